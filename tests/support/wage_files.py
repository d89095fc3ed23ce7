"""One small set of wage records, to be written in every format and read back."""

import pandas as pd
import pytest

from firmrank.errors import InputError
from support.reading import read

ROWS = [(f"0{71234500 + k}", f"Société {k % 7}", 2003 + k % 2, 1 + k % 4, 1000.25 + 37 * k) for k in range(60)]
NAMES = ["worker_id", "firm_id", "year", "quarter", "earnings"]
RECORDS = [(worker, firm, 4 * year + quarter - 1, pay) for worker, firm, year, quarter, pay in ROWS]


def frame():
    return pd.DataFrame(ROWS, columns=NAMES)


def lines(delimiter=",", rows=ROWS):
    return [delimiter.join(map(str, row)) for row in [NAMES, *rows]]


def text(delimiter=",", end="\n", rows=ROWS):
    return end.join(lines(delimiter, rows)) + end


def saved(folder, content, name="wages.csv"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def assert_refused(given, message, **settings):
    with pytest.raises(InputError, match=message) as caught:
        read("wages", given, **settings)
    assert "712345" not in str(caught.value)
