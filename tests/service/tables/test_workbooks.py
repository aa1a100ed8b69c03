"""What only a workbook can hold: merged cells, durations and formulas."""

import io
from datetime import date, timedelta

import openpyxl
import pytest

import pestpulse


def workbook(rows, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def test_a_merged_date_holds_for_each_of_its_rows():
    rows = [["date", "aphids"], [date(2021, 6, 1), 1], [None, 2], [None, 3], [date(2021, 6, 8), 4], [None, 5]]
    found = pestpulse.counts(workbook(rows, ["A2:A4", "A5:A6"])).pest
    assert (found["t"], found["values"]) == ([0, 0, 0, 7, 7], [1, 2, 3, 4, 5])


@pytest.mark.parametrize(("heading", "times"), [("time", [0, 0.5, 1.5, 3]), ("hours", [0, 12, 36, 72])])
def test_durations_are_times(heading, times):
    rows = [[timedelta(hours=hours), 10 + hours] for hours in (0, 12, 36, 72)]
    assert pestpulse.counts(workbook([[heading, "mites"], *rows])).pest["t"] == times


def test_a_formula_without_a_saved_value_is_said_where_it_is_needed():
    rows = [["day", "aphids", "total"], *([day, day + 1, f"=2*B{day + 2}"] for day in range(4))]
    assert pestpulse.counts(workbook(rows), enemy="none").pest["values"] == [1, 2, 3, 4]
    with pytest.raises(pestpulse.InputError, match="line 2, 'total' is a formula with no saved value"):
        pestpulse.counts(workbook(rows), pest="total", enemy="none")
    rows[3][1] = "=B3+1"
    with pytest.raises(pestpulse.InputError, match="line 4, 'aphids' is a formula"):
        pestpulse.counts(workbook(rows), enemy="none")
