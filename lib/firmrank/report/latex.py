"""A table as LaTeX, for the booktabs and longtable packages."""

import re
import textwrap
import unicodedata
from dataclasses import replace
from decimal import Decimal, InvalidOperation
from math import isfinite
from typing import Any

import pyarrow as pa

from firmrank.report.exhibit import Column, Exhibit, Kind
from firmrank.report.grids import plain_column
from firmrank.report.wording import filled

_ROWS_ON_A_PAGE = 35
_HEADING_WIDTH = 14
_ESCAPES = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    # After the \\ that ends a row, these would be read as its arguments.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "−": "$-$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    **{sign: f"$\\{unicodedata.name(sign).split()[-1].lower()}$" for sign in "αβγδεθμρστψω"},
    "λ": r"$\lambda$",
    "Ψ": r"$\Psi$",
}
_TRANSLATION = str.maketrans(_ESCAPES)
_BLANKS = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")


def escaped(text: str) -> str:
    return _BLANKS.sub(" ", text).translate(_TRANSLATION)


def to_latex(name: str, table: pa.Table, exhibit: Exhibit | None, value: str = "value") -> str:
    """`value` fills `{value}`. Figures that come as text are already rounded, and keep their digits."""
    exhibit = exhibit or Exhibit(name, name, "", {})
    columns = {field.name: exhibit.columns.get(field.name) or plain_column(field) for field in table.schema}
    exhibit = replace(exhibit, columns=columns)
    alignment = "".join("l" if column.kind == "label" else "r" for column in columns.values())
    headings = [
        _heading(filled(column.heading, value), side) for column, side in zip(columns.values(), alignment, strict=True)
    ]
    head = [r"\toprule", _line(headings), r"\midrule"]
    body = [
        _line([_cell(row[key], exhibit.kind_of(key, row), column) for key, column in columns.items()])
        for row in table.to_pylist()
    ]
    caption = rf"\caption{{{escaped(filled(exhibit.title, value))}}}\label{{tab:{re.sub(r'[^A-Za-z0-9_]', '-', name)}}}"
    note = [rf"\par\smallskip{{\footnotesize {escaped(filled(exhibit.caption, value))}\par}}"]
    if len(body) > _ROWS_ON_A_PAGE:
        start = [rf"\begin{{longtable}}{{{alignment}}}", caption + r" \\", *head, r"\endfirsthead", *head, r"\endhead"]
        lines = [*start, *body, r"\bottomrule", r"\end{longtable}", *note]
    else:
        start = [r"\begin{table}[htbp]", r"\centering\small", caption, rf"\begin{{tabular}}{{{alignment}}}", *head]
        lines = [*start, *body, r"\bottomrule", r"\end{tabular}", *note, r"\end{table}"]
    return "\n".join(lines) + "\n"


def _line(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _heading(text: str, side: str) -> str:
    lines = [
        escaped(line) for line in textwrap.wrap(text, _HEADING_WIDTH, break_long_words=False, break_on_hyphens=False)
    ]
    return "".join(lines) if len(lines) < 2 else rf"\shortstack[{side}]{{" + r"\\".join(lines) + "}"


def _cell(item: Any, kind: Kind, column: Column) -> str:
    if item is None or (isinstance(item, float) and not isfinite(item)):
        return ""
    if kind == "label":
        return escaped(f"{item:g}" if isinstance(item, float) else str(item))
    try:
        number = Decimal(str(item)).scaleb(2 if kind == "share" else 0)
    except InvalidOperation:
        return escaped(str(item))
    digits = column.digits if kind == column.kind else None
    digits = {"count": 0, "share": 1}.get(kind, 3) if digits is None else digits
    text = f"{number:,f}" if isinstance(item, str) else f"{number:,.{digits}f}"
    # No minus before a figure that rounds to zero.
    return text.replace("-", "$-$" if text.strip("-0.") else "") + (r"\%" if kind == "share" else "")
