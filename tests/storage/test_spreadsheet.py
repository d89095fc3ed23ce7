import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmrank.storage.spreadsheet import with_original_text, without_formulas


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "\r=1", "-1\n=2"])
def test_a_formula_is_disarmed_in_a_cell_and_in_a_heading(text):
    assert without_formulas(pa.table({text: [text]})).to_pydict() == {f"'{text}": [f"'{text}"]}


def test_numbers_and_plain_text_are_left_alone():
    table = pa.table({"text": ["-12", "+1.5", "a=b", "'quoted'", "", None], "number": [-1.0] * 6})
    assert without_formulas(table).equals(table)


@settings(deadline=None)
@given(st.text("'=+-@\t\r\n1.a", max_size=5))
def test_the_escape_can_be_undone(text):
    table = pa.table({text: [text]})
    assert with_original_text(without_formulas(table)).equals(table)
