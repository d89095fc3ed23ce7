"""The flags of `firmrank study roy-search`."""

from typing import Annotated

import firmrank
from firmrank.cli import options
from firmrank.cli.printing import show_results


def command(
    out: options.Out,
    spells: Annotated[str | None, options.path("Job spells: worker_id, firm_id, start_date, end_date, wage.")] = None,
    main_run: options.MainRun = None,
    config: options.Config = None,
    sets: options.Sets = None,
    columns: options.Columns = None,
) -> None:
    """Skill, search and preferences in wages and utility (Taber and Vejlin 2020)."""
    settings = options.overrides(sets, columns)
    show_results(
        firmrank.study("roy-search", spells=spells, main_run=main_run, out=out, config=config, settings=settings)
    )
