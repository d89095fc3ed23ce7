"""The chapters as one run fills them: numbered exhibits with their figures and tables, and what is left out."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

import pyarrow as pa
from markupsafe import Markup

from firmrank.report.exhibit import Chapter, Exhibit
from firmrank.report.grids import Grid, grid_of
from firmrank.report.plots import is_cut
from firmrank.report.wording import filled


@dataclass(frozen=True)
class Shown:
    number: str
    exhibit: Exhibit
    grid: Grid | None
    svg: Markup | None = None
    pdf: bytes | None = None
    note: str = ""


@dataclass(frozen=True)
class Section:
    number: int
    chapter: Chapter
    shown: list[Shown]
    omitted: dict[str, list[str]]
    """The titles of the exhibits that are left out, by reason."""


def sections_of(
    chapters: Sequence[Chapter], tables: Mapping[str, pa.Table], omitted: Mapping[str, str], value: str, figures: bool
) -> Iterator[Section]:
    numbers = count(1)
    for chapter in [*chapters, _undeclared(chapters, [*tables, *omitted])]:
        made = [exhibit for exhibit in chapter.exhibits if exhibit.table in tables]
        reasons: dict[str, list[str]] = {}
        for exhibit in chapter.exhibits:
            if exhibit.table in omitted and exhibit.table not in tables:
                reasons.setdefault(omitted[exhibit.table], []).append(filled(exhibit.title, value))
        if made or reasons:
            number = next(numbers)
            shown = [_show(f"{number}.{i}", one, tables[one.table], value, figures) for i, one in enumerate(made, 1)]
            yield Section(number, chapter, shown, reasons)


def _show(number: str, exhibit: Exhibit, table: pa.Table, value: str, figures: bool) -> Shown:
    shown = Shown(number, exhibit, grid_of(exhibit, table, value))
    if not (figures and exhibit.charts):
        return shown
    # matplotlib is slow to import, and `rank` has no charts.
    from firmrank.report.figures import draw

    try:
        files = draw(exhibit, table, ("svg", "pdf"), value)
    except Exception as error:  # A picture must not cost the user a run of hours.
        return replace(shown, note=f"The figure could not be drawn: {error!r}.")
    if not files:
        return shown
    note = "The figure has room for only the first groups." if is_cut(exhibit, table) else ""
    grid = shown.grid if exhibit.show_table else None
    return Shown(number, exhibit, grid, _inline(files["svg"].decode()), files["pdf"], note)


def _inline(svg: str) -> Markup:
    """matplotlib has escaped the text. Its groups' ids would repeat from figure to figure."""
    return Markup(re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :]))


def _undeclared(chapters: Sequence[Chapter], names: list[str]) -> Chapter:
    declared = {exhibit.table for chapter in chapters for exhibit in chapter.exhibits}
    others = [name for name in dict.fromkeys(names) if name not in declared]
    exhibits = tuple(Exhibit(name, name.replace("_", " ").capitalize(), "", {}) for name in others)
    return Chapter("Other tables", "This version of firmrank has no description of these.", exhibits)
