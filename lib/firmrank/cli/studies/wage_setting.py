"""The flags of `firmrank study wage-setting`."""

from typing import Annotated

import firmrank
from firmrank.cli import options
from firmrank.cli.printing import show_results


def command(
    out: options.Out,
    spells: Annotated[str | None, options.path("Spells in jobs and out of work, to estimate the model on.")] = None,
    config: options.Config = None,
    sets: options.Sets = None,
    columns: options.Columns = None,
) -> None:
    """Bargaining and posting firms under a minimum wage (Flinn, Mabli and Mullins 2017)."""
    settings = options.overrides(sets, columns)
    show_results(firmrank.study("wage-setting", spells=spells, out=out, config=config, settings=settings))
