"""The flags of `firmrank study putty-clay`."""

from typing import Annotated

import firmrank
from firmrank.cli import options
from firmrank.cli.printing import show_results


def command(
    out: options.Out,
    wage_path: Annotated[str | None, options.path("Your own path of the minimum wage.")] = None,
    config: options.Config = None,
    sets: options.Sets = None,
    columns: options.Columns = None,
) -> None:
    """Employment after a minimum wage, when machines fix their staffing (Sorkin 2015)."""
    settings = options.overrides(sets, columns)
    show_results(firmrank.study("putty-clay", wage_path=wage_path, out=out, config=config, settings=settings))
