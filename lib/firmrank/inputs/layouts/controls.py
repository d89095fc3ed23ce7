"""The columns that `akm.controls` names, each read as numbers or as categories."""

import numpy as np
import pyarrow as pa

from firmrank.errors import InputError
from firmrank.inputs.columns import Column
from firmrank.inputs.fields import Field, Rows, is_null
from firmrank.inputs.layouts.layout import Choices
from firmrank.inputs.tables import CATEGORY, NUMBER
from firmrank.inputs.values.cells import is_number, is_text, tidied
from firmrank.inputs.values.identifiers import Code
from firmrank.inputs.values.numbers import Number

ControlFields = tuple[tuple[str, Field], ...]
"""Each with the name of its column in the checked table."""

# Categories' labels are published, and earnings would explain themselves.
_BARRED = ("worker_id", "firm_id", "birth_date", "earnings", "log_earnings")


def control_fields(choices: Choices, *built_in: str) -> ControlFields:
    """Call it after the layout's own columns are found. The names in `built_in` are not looked for."""
    columns, settings, fields = choices.columns, choices.settings.akm, []
    for name in settings.control_names:
        if name in built_in or (position := columns.locate(name)) is None:
            continue
        ours = next((ours for ours, column in columns.found.items() if column.position == position), name)
        if ours in _BARRED:
            raise InputError(f"akm.controls names '{name}', which is the {ours} of {columns.file}. Remove it.")
        column = columns.take(ours, position)
        if settings.is_categorical(name) or not _holds_numbers(choices, column):
            fields.append((CATEGORY + name, choices.field(column, Code())))
        else:
            fields.append((NUMBER + name, choices.field(column, choices.number())))
    return tuple(fields)


def read_controls(rows: Rows, fields: ControlFields) -> dict[str, pa.Array]:
    return {name: rows.optional(field) for name, field in fields}


def _holds_numbers(choices: Choices, column: Column) -> bool:
    """Text does if half of its rows or half of its distinct values are numbers. The rest are then unreadable."""
    sample = choices.part.sample([column.position]).columns[column.position]
    values = tidied(sample, choices.field(column, Code()).missing).drop_null()
    if len(values) == 0 or is_number(values):
        return True
    if not is_text(values):
        return False
    distinct = values.value_counts()
    texts, rows = distinct.field("values"), distinct.field("counts").to_numpy()
    numeric = ~(is_null(Number(".")(texts)) & is_null(Number(",")(texts)))
    return bool(numeric.mean() >= 0.5 or np.average(numeric, weights=rows) >= 0.5)
