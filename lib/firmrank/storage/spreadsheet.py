"""Text that a spreadsheet would run as a formula is written behind an apostrophe."""

import pyarrow as pa
import pyarrow.compute as pc

# Text that starts with apostrophes before such a sign gets one more, so that the escape can be undone.
_FORMULA = r"^'*[=+\-@\t\r]"
_NUMBER = r"^[-+]\d+(\.\d+)?$"


def without_formulas(table: pa.Table) -> pa.Table:
    columns = [_escaped(column) if _is_text(column) else column for column in table.columns]
    return pa.table(columns, _escaped(pa.array(table.column_names, pa.string())).to_pylist())


def with_original_text(table: pa.Table) -> pa.Table:
    def restored(texts: pa.Array) -> pa.Array:
        return pc.replace_substring_regex(texts, rf"^'({_FORMULA[1:]})", r"\1")

    columns = [restored(column) if _is_text(column) else column for column in table.columns]
    return pa.table(columns, restored(pa.array(table.column_names, pa.string())).to_pylist())


def _is_text(column: pa.ChunkedArray) -> bool:
    return pa.types.is_string(column.type) or pa.types.is_large_string(column.type)


def _escaped(texts: pa.Array) -> pa.Array:
    is_formula = pc.and_not(pc.match_substring_regex(texts, _FORMULA), pc.match_substring_regex(texts, _NUMBER))
    return pc.if_else(is_formula, pc.utf8_replace_slice(texts, 0, 0, "'"), texts)
