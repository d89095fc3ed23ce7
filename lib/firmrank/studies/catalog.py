"""The studies by name."""

import difflib
from importlib import import_module
from typing import TYPE_CHECKING, Any

from firmrank.errors import InputError
from firmrank.report.outline import OUTLINES, Outline
from firmrank.storage.results import Results

if TYPE_CHECKING:
    from firmrank.studies.running import Study

NAMES = ("rent-sharing", "roy-search", "putty-clay", "wage-setting", "labor-demand")


def find_study(name: str) -> "Study[Any]":
    if name not in NAMES:
        nearest = difflib.get_close_matches(name, NAMES, n=1, cutoff=0)[0]
        raise InputError(f"There is no study '{name}'. The nearest is '{nearest}'.")
    return import_module(f"firmrank.studies.{name.replace('-', '_')}.study").STUDY


def outline_of(results: Results) -> Outline:
    command = results.manifest["command"]
    if command in OUTLINES:
        return OUTLINES[command]
    if command.removeprefix("study ") not in NAMES:
        raise InputError(f"This firmrank does not know the runs of '{command}'. Upgrade firmrank.")
    return find_study(command.removeprefix("study ")).outline
