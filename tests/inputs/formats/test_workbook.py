import datetime

import openpyxl

from firmrank.inputs.formats import workbook
from support.reading import read
from support.wage_files import NAMES, RECORDS, ROWS, assert_refused, saved


def book(folder, formats=None, **sheets):
    made = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = made.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for column, shown in (formats or {}).items():
            for cell in sheet[column]:
                cell.number_format = shown
    made.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def test_the_first_sheet_with_our_columns_is_read_below_its_titles(tmp_path):
    rows = [["Wage records"], [], NAMES, *ROWS[:9], [], NAMES, *ROWS[9:]]
    result = read("wages", book(tmp_path, Notes=[["Source"], ["The state"]], Data=rows))
    assert (result.rows(), result.warnings) == (RECORDS, [])


def test_a_sheet_left_unread_is_named(tmp_path):
    result = read("wages", book(tmp_path, A=[NAMES, *ROWS[:9]], B=[NAMES, *ROWS[9:]]))
    assert result.rows() == RECORDS[:9]
    assert "and not 'B'" in result.warnings[0]


def test_a_sheet_named_for_the_input_comes_first(tmp_path):
    path = book(tmp_path, Wages=[NAMES, *ROWS], Workers=[["pik", "sex"], ["a", "F"]])
    assert read("workers", path).rows("workers") == [("a", None, "F")]


def test_numbers_dates_and_text_mix_in_a_column(tmp_path):
    rows = [
        ["worker_id", "firm_id", "period", "earnings"],
        ["a", 12, datetime.datetime(2004, 7, 1), 1.234],
        ["b", "X1", "2004Q3", "$1,234.50"],
        ["c", 12.0, 20043, 7],
        ["d", 12, 20043, "#N/A"],
    ]
    expected = [("a", "12", 8018, 1.234), ("b", "X1", 8018, 1234.5), ("c", "12", 8018, 7)]
    assert read("wages", book(tmp_path, Data=rows)).rows() == expected


def test_a_format_of_zeros_keeps_them(tmp_path):
    path = book(tmp_path, {"A": "000\\-00\\-0000", "B": "00000"}, Data=[NAMES, [1234567, 42, 2004, 3, 5]])
    assert read("wages", path).rows() == [("001-23-4567", "00042", 8018, 5)]


def test_a_damaged_empty_or_large_workbook_is_refused(tmp_path, monkeypatch):
    assert_refused(book(tmp_path), "is empty")
    path = book(tmp_path, Data=[NAMES, *ROWS])
    assert_refused(saved(tmp_path, path.read_bytes()[:-99], "cut.xlsx"), "damaged or unfinished")
    monkeypatch.setattr(workbook, "MAX_WORKBOOK_BYTES", 1000)
    assert_refused(path, "Save the sheet as CSV")
