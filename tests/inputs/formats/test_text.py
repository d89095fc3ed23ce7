import codecs
import gzip

import pytest

from firmrank.inputs import ledger
from firmrank.inputs.formats import encoding
from firmrank.inputs.formats import text as text_format
from support.reading import read
from support.wage_files import NAMES, RECORDS, ROWS, assert_refused, lines, saved, text

POSITIONS = {name: str(k + 1) for k, name in enumerate(NAMES)}
HEADER, *BODY = lines()
FORMS = {
    "clean": text(),
    "no last line end": text().rstrip(),
    "CRLF": text(end="\r\n"),
    "CR": text(end="\r"),
    "CR CR LF": text(end="\r\r\n"),
    "end-of-file mark": text() + "\x1a",
    "tabs": text("\t"),
    "bars": text("|"),
    "semicolons and decimal commas": text(";").replace(".", ","),
    "spaces": text(" , "),
    "sep line": "sep=;\n" + text(";"),
    "titles": 'Wage records, 2003\n\n"Source: the state",,,,\n' + text(),
    "empty rows": text(end="\n\n,,,,\n  \n"),
    "closing delimiters": text(end=",\n"),
    "closing delimiters in the data": HEADER + "\n" + ",\n".join(BODY) + ",\n",
    "all quoted": '"' + text('","', '"\n"')[:-1],
    "quotes after spaces": '"' + text('", "', '"\n"')[:-1],
    "line breaks in quotes": HEADER + ",note\n" + "".join(f'{line},"one\n""two"""\n' for line in BODY),
    "NULs after a field": text().replace(",200", "\0\0,200"),
    "inch marks": HEADER + ",note\n" + "".join(f'{line},5" nail\n' for line in BODY),
    "UTF-8 mark": text().encode("utf-8-sig"),
    "UTF-16": text(end="\r\n").encode("utf-16"),
    "UTF-16 without a mark": text().encode("utf-16-le"),
    "UTF-16 big-endian": codecs.BOM_UTF16_BE + text().encode("utf-16-be"),
    "UTF-32": text().encode("utf-32"),
    "Windows-1252": text().encode("cp1252"),
    "gzip": gzip.compress(text().encode()),
    "gzip of UTF-16": gzip.compress(text().encode("utf-16")),
    "joined files": text(rows=ROWS[:9]).encode("utf-8-sig") + text(rows=ROWS[9:]).encode("utf-8-sig"),
    "joined gzip files": gzip.compress(text(rows=ROWS[:9]).encode()) + gzip.compress(text(rows=ROWS[9:]).encode()),
}


@pytest.fixture(params=["whole", "in pieces"])
def _sizes(request, monkeypatch):
    if request.param == "in pieces":
        monkeypatch.setattr(text_format, "_PIECE_BYTES", 301)
        monkeypatch.setattr(encoding, "_BLOCK_BYTES", 301)


@pytest.mark.usefixtures("_sizes")
@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_records(tmp_path, form):
    result = read("wages", saved(tmp_path, FORMS[form]))
    assert result.rows() == RECORDS
    assert bool(result.warnings) == (form == "Windows-1252")
    assert result.count(ledger.REPEATED_HEADER) == form.startswith("joined")


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_byte_ranges_give_each_row_once_wherever_they_are_cut(tmp_path, monkeypatch, end):
    path = saved(tmp_path, "Wages" + end + text(end=end, rows=ROWS[:6]))
    for size in range(50, 100):
        monkeypatch.setattr(text_format, "_PIECE_BYTES", size)
        result = read("wages", path)
        assert len(result.reading.parts[0].tasks) > 2
        assert (result.rows(), result.count(ledger.READ)) == (RECORDS[:6], 6)


def test_a_named_encoding_is_used(tmp_path):
    path = saved(tmp_path, text().encode("cp850"))
    assert read("wages", path, input={"encoding": "cp850"}).rows() == RECORDS
    assert_refused(path, "not valid utf-8", input={"encoding": "utf-8"})
    assert_refused(path, "no known text encoding", input={"encoding": "morse"})


@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_a_file_without_a_header_takes_positions(tmp_path, mark):
    path = saved(tmp_path, mark + "\n".join(BODY))
    assert read("wages", path, columns=POSITIONS).rows() == RECORDS
    assert_refused(path, "no header")


def test_the_veneto_file_is_read_as_it_is(shared_data):
    path = shared_data / "veneto.csv"
    columns = {"worker_id": "1", "firm_id": "2", "year": "3", "log_earnings": "4"}
    cells = (line.split(",") for line in path.read_text().splitlines())
    assert read("panel", path, columns=columns).rows() == [(c[0], c[1], int(c[2]), float(c[3])) for c in cells]


@pytest.mark.usefixtures("_sizes")
@pytest.mark.parametrize("column", range(6))
@pytest.mark.parametrize("opened", [[0], [20], [20, 21], [20, 22], [58]])
def test_an_unclosed_quote_never_swallows_rows(tmp_path, column, opened):
    rows = [[*map(str, row), "note"] for row in ROWS]
    for row in opened:
        rows[row][column] = '"' + rows[row][column]
    assert_refused(saved(tmp_path, text(rows=rows).replace("earnings", "earnings,note")), "quote")


def test_rows_of_the_wrong_width_are_counted_and_limited(tmp_path):
    path = saved(tmp_path, text() + "071234599,A,2003\n")
    assert_refused(path, "wrong number of fields in 1 of 61 rows")
    result = read("wages", path, input={"max_unreadable": 0.1})
    assert (result.rows(), result.count(ledger.MALFORMED)) == (RECORDS, 1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: "x" * 3 * 2**20, "line of more than"),
        (lambda: text() * 300 + "x" * (2**20 + 1) + "\n" + text(), "line of more than"),
        (lambda: HEADER + ",x" * 10_000 + "\n", "more than 10,000 columns"),
        (lambda: gzip.compress(text().encode())[:-30], "damaged or unfinished gzip"),
        (lambda: text().encode("utf-16")[:-1], "not valid utf-16"),
        (lambda: bytes(range(256)), "not in a format"),
        (lambda: '"Wage records\n' + text(), "quote that is not closed"),
        (lambda: "", "is empty"),
        (lambda: "\ufeff\n,,\n", "is empty"),
    ],
)
def test_what_cannot_be_read_is_refused(tmp_path, content, message):
    assert_refused(saved(tmp_path, content()), message)


def test_codes_that_were_saved_as_doubles_are_whole_again(tmp_path):
    result = read("firms", saved(tmp_path, "firm_id,industry,county\nA,445110.0,6001.0\nB,,\n"))
    assert (result.rows("industry"), result.rows("county")) == ([("A", "445110", 1)], [("A", "06001", 1)])
