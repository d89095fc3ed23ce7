"""A price index by month or quarter: plain, or as FRED and BLS give it."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from firmrank.errors import InputError
from firmrank.inputs import ledger
from firmrank.inputs.columns import MONTHS, Column
from firmrank.inputs.fields import Field, Rows
from firmrank.inputs.layouts.layout import Choices, Layout, When
from firmrank.inputs.values import periods
from firmrank.inputs.values.cells import each_distinct
from firmrank.inputs.values.numbers import Number
from firmrank.runtime.exchange import Tables

_BLS_PERIOD = re.compile(r"[MQSA]\d\d", re.IGNORECASE)
_AVERAGE = -1


@dataclass(frozen=True)
class _BlsPeriod:
    """M01 to M12 and Q01 to Q04 as a month. The other codes are averages over a year or half of one."""

    def learn(self, values: pa.Array) -> "_BlsPeriod":
        return self

    def __call__(self, values: pa.Array) -> pa.Array:
        months = {f"M{k:02}": k for k in range(1, 13)} | {f"Q{k:02}": 3 * k - 2 for k in range(1, 5)}
        return each_distinct(
            values,
            lambda text: months.get(text.upper(), _AVERAGE if _BLS_PERIOD.fullmatch(text) else None),
            pa.int32(),
        )


@dataclass(frozen=True)
class DatedIndex(Layout):
    title = "a row a month or quarter"
    index: Field
    when: When | None = None
    year: Field | None = None
    month: Field | None = None

    def read(self, rows: Rows) -> Tables:
        if self.year is not None and self.month is not None:
            year, month = rows.required(self.year), rows.required(self.month)
            rows.drop(month.fill_null(0).to_numpy() == _AVERAGE, ledger.AVERAGE)
            months = pc.add(pc.multiply(year, 12), pc.subtract(month, 1))
        else:
            assert self.when is not None
            months = rows.required(self.when.period) if self.when.period else pc.multiply(self.when.read(rows), 3)
        return {"prices": rows.table({"month": months.cast(pa.int32()), "index": rows.required(self.index)})}


@dataclass(frozen=True)
class YearsByMonths(Layout):
    title = "a row a year, a column a month"
    year: Field
    months: tuple[Field, ...]

    def read(self, rows: Rows) -> Tables:
        year = rows.required(self.year).fill_null(0).to_numpy()
        tables = [
            rows.table({"month": pa.array(12 * year + k, pa.int32()), "index": rows.optional(field)})
            for k, field in enumerate(self.months)
        ]
        return {"prices": pa.concat_tables(tables)}


def deflator_layout(choices: Choices) -> Layout:
    columns = choices.columns
    level = Number(
        choices.settings.input.decimal,
        reaches_thousands=False,
        comma_delimited=True,
        lowest=float(np.finfo(float).tiny),
    )

    def index_field(column: Column) -> Field:
        # BLS marks a month without an index by a dash.
        return Field(column, level, (*choices.field(column, level).missing, "-"))

    if (series := columns.locate("series_id")) is not None and len(choices.sampled(series)) > 1:
        raise InputError(f"The deflator {columns.file} holds several series. Keep one of them.")
    by_month = [columns.matching(f"{name}[a-z]*") for name in MONTHS]
    if all(by_month):
        fields = tuple(
            index_field(columns.take(name, found[0][0])) for name, found in zip(MONTHS, by_month, strict=True)
        )
        return YearsByMonths(choices.field(columns.require("year"), periods.YEAR), fields)

    period, month = columns.locate("period", required=True), columns.locate("month", required=True)
    if columns.locate("year", required=True) is not None:
        is_bls = period is not None and any(map(_BLS_PERIOD.fullmatch, choices.sampled(period)))
        if is_bls or month is not None:
            year = choices.field(columns.require("year"), periods.YEAR)
            months = choices.field(
                columns.require("period" if is_bls else "month"), _BlsPeriod() if is_bls else periods.MONTH
            )
            return DatedIndex(index_field(_index_column(choices)), year=year, month=months)
    if period is None and month is not None:
        when = When(period=choices.field(columns.take("period", month), periods.Period(choices.dates, "month")))
    else:
        when = When.of(choices)
    return DatedIndex(index_field(_index_column(choices)), when)


def _index_column(choices: Choices) -> Column:
    """FRED names the column after the series, so the one column of numbers that is left will do."""
    columns = choices.columns
    if column := columns.find("index", required=True):
        return column
    taken = {column.position for column in columns.found.values()}
    numeric = [
        position
        for position in range(len(columns.names))
        if position not in taken
        and any(re.fullmatch(r"[\d.,]+([eE][-+]?\d+)?", text) for text in choices.sampled(position))
    ]
    if len(numeric) != 1:
        raise columns.missing("index")
    return columns.take("index", numeric[0])
