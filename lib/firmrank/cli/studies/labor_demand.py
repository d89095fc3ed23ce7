"""The flags of `firmrank study labor-demand`."""

from typing import Annotated

import firmrank
from firmrank.cli import options
from firmrank.cli.printing import show_results


def command(
    out: options.Out,
    persons: Annotated[str | None, options.path("A row for each person and survey year, employed or not.")] = None,
    config: options.Config = None,
    sets: options.Sets = None,
    columns: options.Columns = None,
) -> None:
    """Cities' labor demand, and a city's minimum wage (Beaudry, Green and Sand)."""
    settings = options.overrides(sets, columns)
    show_results(firmrank.study("labor-demand", persons=persons, out=out, config=config, settings=settings))
