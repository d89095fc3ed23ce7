import pandas as pd
import pytest

from firmrank.errors import InputError
from support.reading import read, read_all

IDS = ["000000007", "001234567", "987654321"]


def wages(ids):
    return pd.DataFrame({"worker_id": ids, "firm_id": "f", "year": 2004, "quarter": 1, "earnings": 5000})


def ids_read(wage_ids, worker_ids, **settings):
    found = read_all({"wages": wages(wage_ids), "workers": pd.DataFrame({"worker_id": worker_ids})}, **settings)
    return [row[0] for row in found["wages"].rows()], [row[0] for row in found["workers"].rows("workers")]


@pytest.mark.parametrize("stored", [float, int, lambda text: str(float(text))])
def test_numbers_join_zero_padded_text(stored):
    numbers = [stored(text) for text in IDS]
    assert ids_read(IDS, numbers) == ids_read(numbers, IDS) == (IDS, IDS)


def test_text_is_never_taken_for_a_number():
    assert ids_read(["007", "7", "7.0"], ["07", "1e3"]) == (["007", "7", "7.0"], ["07", "1e3"])


def test_text_of_several_widths_beside_numbers_needs_the_setting():
    with pytest.raises(InputError, match=r"input\.worker_id_digits"):
        ids_read(["007", "0008"], [7.0, 8.0])
    assert ids_read(["007", "0008"], [7.0], input={"worker_id_digits": 3})[1] == ["007"]


@pytest.mark.parametrize("ids", [[2.0**53, 1.0], ["1.23457E+11", "1.23458E+11"]])
def test_identifiers_that_were_rounded_are_refused(ids):
    with pytest.raises(InputError, match="worker_id"):
        read("wages", wages(ids))
