import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmrank.inputs.values.cells import AmbiguityError
from firmrank.inputs.values.numbers import LARGEST, Number

seeded = settings(derandomize=True, deadline=None, max_examples=60, database=None)
MARKS = [(".", ","), (".", ""), (".", "'"), (",", "."), (",", " "), (",", "\u00a0"), (",", "")]
FORMS = [("{}", "-{}"), ("${}", "-${}"), ("$ {}", "$-{}"), ("{} €", "-{} €"), ("+{}", "({})"), ("EUR {}", "{}-")]


def parse(texts, **traits):
    return Number(**traits)(pa.array(texts, pa.string())).to_pylist()


@seeded
@given(st.lists(st.integers(-(10**13), 10**13), min_size=1), st.sampled_from(MARKS), st.sampled_from(FORMS))
def test_an_amount_is_read_back_however_it_is_written(cents, marks, forms):
    def written(amount):
        digits = f"{abs(amount) // 100:,}".replace(",", marks[1]) + f"{marks[0]}{abs(amount) % 100:02}"
        return forms[amount < 0].format(digits)

    assert parse([written(amount) for amount in cents]) == [amount / 100 for amount in cents]


@seeded
@given(st.lists(st.floats(-LARGEST, LARGEST)))
def test_doubles_survive_text(numbers):
    assert parse([repr(number) for number in numbers], decimal=".") == numbers


@seeded
@given(st.lists(st.text("0123456789.,-+()$€ eE'x", max_size=8), max_size=40), st.sampled_from(".,"))
def test_any_text_is_a_number_or_null_whatever_its_neighbours(texts, mark):
    numbers = parse(texts, decimal=mark)
    assert numbers == [parse([text], decimal=mark)[0] for text in texts]
    assert all(number is None or abs(number) <= LARGEST for number in numbers)


@pytest.mark.parametrize("text", ["12,34.5", "1.2.3", "--5", "5 5", "inf", "nan", "1e400", "0x10", "12%", "(5", "$"])
def test_a_malformed_number_is_not_guessed(text):
    assert parse([text], decimal=".") == [None]


def test_a_mark_before_three_digits_needs_evidence_or_the_setting():
    with pytest.raises(AmbiguityError, match=r"input\.decimal"):
        parse(["1.234", "5.678"])
    assert parse(["1.234", "12,5"]) == [1234, 12.5]
    assert parse(["1.234"], decimal=",") == [1234]
    assert parse(["4,567"], reaches_thousands=False) == [4.567]
