"""docs/api.md claims to be the whole public surface."""

import inspect
import re
from pathlib import Path

from typer.main import get_command

import firmrank
from firmrank.cli.commands import app

WORDS = set(re.findall(r"[\w-]+", (Path(__file__).resolve().parents[2] / "docs" / "api.md").read_text("utf-8")))


def names_in(command):
    yield from (flag for parameter in command.params for flag in parameter.opts if flag.startswith("--"))
    for name, subcommand in getattr(command, "commands", {}).items():
        yield name
        yield from names_in(subcommand)


def test_every_command_and_flag_is_in_the_manual():
    names = set(names_in(get_command(app)))
    assert {"run", "--wages"} <= names
    assert names - WORDS == set()


def test_every_public_name_and_argument_is_in_the_manual():
    functions = filter(inspect.isfunction, (getattr(firmrank, name) for name in firmrank.__all__))
    arguments = [name for function in functions for name in inspect.signature(function).parameters]
    members = [name for name in dir(firmrank.Results) if not name.startswith("_")]
    assert {*firmrank.__all__, *arguments, *members} - WORDS == set()
