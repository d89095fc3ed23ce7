"""An exhibit's table as rows of text, with the US figures beside the user's."""

import math
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from firmrank.report.exhibit import Column, Exhibit
from firmrank.report.wording import clipped, filled

MAX_ROWS = 120
_MAX_TEXT = 160
# In a table that would get more columns than this, a US figure goes under the user's.
_MAX_BESIDE = 10


@dataclass(frozen=True)
class Cell:
    text: str
    is_label: bool = False
    us: str | None = None
    """None in a column without US figures."""


@dataclass(frozen=True)
class Grid:
    headings: list[Cell]
    rows: list[list[Cell]]
    total_rows: int

    @property
    def us_columns(self) -> int:
        return sum(heading.us is not None for heading in self.headings)

    @property
    def us_beside(self) -> bool:
        return len(self.headings) + self.us_columns <= _MAX_BESIDE


def grid_of(exhibit: Exhibit, table: pa.Table, value: str, *, verbatim: bool = False) -> Grid:
    """Unless `verbatim`, empty columns are dropped, and a label that heads several rows is given once."""
    columns = {field.name: exhibit.columns.get(field.name) or plain_column(field) for field in table.schema}
    labels = [name for name, column in columns.items() if column.kind == "label"]
    records = table.slice(0, MAX_ROWS).to_pylist()
    keys = [tuple("" if record[name] is None else str(record[name]) for name in labels) for record in records]
    us = [exhibit.us_figures.get(key, {}) for key in keys]
    decimals = {name: _decimals([figures[name] for figures in us if name in figures]) for name in set().union(*us)}
    shown = {name: column for name, column in columns.items() if verbatim or table[name].null_count < len(table)}

    rows = []
    for i, (record, key) in enumerate(zip(records, keys, strict=True)):
        row = []
        for name, column in shown.items():
            if column.kind == "label":
                depth = labels.index(name) + 1
                repeats = i > 0 and depth < len(labels) and key[:depth] == keys[i - 1][:depth]
                row.append(Cell("" if repeats and not verbatim else formatted(record[name], column), is_label=True))
                continue
            if name in exhibit.columns and (kind := exhibit.kind_of(name, record)) != column.kind:
                column = Column(column.heading, kind)
            reference = _as_published(us[i].get(name), column, decimals[name]) if name in decimals else None
            row.append(Cell(formatted(record[name], column) or "–", us=reference))
        rows.append(row)
    headings = [
        Cell(filled(column.heading, value), column.kind == "label", "US" if name in decimals else None)
        for name, column in shown.items()
    ]
    return Grid(headings, rows, len(table))


def plain_column(field: pa.Field) -> Column:
    """For a column that nothing declares, such as one saved by another version."""
    heading = field.name.replace("_", " ").capitalize()
    if pa.types.is_floating(field.type):
        return Column(heading)
    return Column(heading, "count" if pa.types.is_integer(field.type) else "label")


def formatted(cell: Any, column: Column) -> str:
    if cell is None or (isinstance(cell, float) and not math.isfinite(cell)):
        return ""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if column.kind == "label" or isinstance(cell, str):
        return f"{cell:g}" if isinstance(cell, float) else clipped(str(cell), _MAX_TEXT)
    scale, unit = (100, "%") if column.kind == "share" else (1, "")
    digits = _digits(column)
    return f"{round(scale * cell, digits) + 0:,.{digits}f}{unit}".replace("-", "−")


def _digits(column: Column) -> int:
    return {"count": 0, "share": 1}.get(column.kind, 3) if column.digits is None else column.digits


def _decimals(figures: list[float]) -> int:
    """How many the paper gives, which is at least two."""
    return max(2, *(len(f"{figure:.6f}".rstrip("0").partition(".")[2]) for figure in figures))


def _as_published(figure: float | None, column: Column, decimals: int) -> str:
    """Without the zeros that would claim more precision than the paper has."""
    digits = min(decimals - 2 * (column.kind == "share"), _digits(column))
    return formatted(figure, Column(column.heading, column.kind, digits))
