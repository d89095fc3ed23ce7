"""The commands that look after a store and an output folder."""

from typing import Annotated

from typer import Argument, Option, Typer, echo

import firmrank
from firmrank.cli import options
from firmrank.cli.printing import show

app = Typer()

_Folder = Annotated[str | None, Argument(metavar="[DIR]", help="The folder, in place of the flag.", show_default=False)]


@app.command()
def ingest(
    store: Annotated[str, Option(metavar="DIR", help="The store. It is made if need be.", show_default=False)],
    wages: options.Wages = None,
    workers: options.Workers = None,
    firms: options.Firms = None,
    config: options.Config = None,
    sets: options.Sets = None,
    columns: options.Columns = None,
) -> None:
    """Check a delivery, and add it to a store. A delivered quarter replaces the stored one."""
    settings = options.overrides(sets, columns)
    done = firmrank.ingest(wages, workers=workers, firms=firms, store=store, config=config, settings=settings)
    show(("Delivery", change) for change in done.changes or ["Nothing new: the store holds it already"])
    show([("Store", f"{done.store}, version {done.version}")])


@app.command()
def status(
    folder: _Folder = None, store: options.Store = None, config: options.Config = None, sets: options.Sets = None
) -> None:
    """Show what a store holds, and which years it can estimate."""
    path = store or folder
    if path is None or (store and folder):
        raise firmrank.InputError("Name one store, as in `firmrank status --store DIR`.")
    echo(str(firmrank.status(path, config=config, settings=options.overrides(sets))))


@app.command()
def compare(
    before: Annotated[str, Argument(metavar="RUN", help="The earlier run, or an output folder for its latest.")],
    after: Annotated[str, Argument(metavar="RUN", help="The later run.")],
    config: options.Config = None,
    sets: options.Sets = None,
) -> None:
    """Show what changed between two runs."""
    found = firmrank.compare(before, after, config=config, settings=options.overrides(sets))
    echo(str(found))
    for warning in found.warnings:
        echo(f"warning: {warning}", err=True)


@app.command()
def prune(
    folder: _Folder = None,
    out: Annotated[str | None, Option(metavar="DIR", help="An output folder.", show_default=False)] = None,
    store: options.Store = None,
    keep: Annotated[
        int | None, Option(metavar="N", help="Also remove all but the newest N runs and versions.", show_default=False)
    ] = None,
    config: options.Config = None,
    sets: options.Sets = None,
) -> None:
    """Free space: remove kept stages and what killed jobs left. LATEST and the newest version always stay."""
    paths = [path for path in (folder, out, store) if path is not None]
    if not paths:
        raise firmrank.InputError("Name what to prune, with --out DIR or --store DIR.")
    for path in paths:
        done = firmrank.prune(path, keep=keep, config=config, settings=options.overrides(sets))
        removed = f"{len(done.runs)} runs and {len(done.versions)} versions removed"
        detail = removed if keep else "all finished runs and versions stay without --keep"
        show([("Freed", f"{done.bytes_freed / 1e6:,.1f} MB in {path}; {detail}")])
