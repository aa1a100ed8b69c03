import io
import re
import warnings
from datetime import date, timedelta

import openpyxl
import pytest

import pestpulse
from pestpulse.service.tables.counts.reading import HowToReadCounts, read_counts

ROWS = [(0, 12.5, 3), (7, 1250, 0), (14, 8.25, None), (21, 3, 1.5)]
CLEAN = "day,aphids,ladybirds\n0,12.5,3\n7,1250,0\n14,8.25,\n21,3,1.5\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def read(content, **options):
    data = read_counts(
        content.encode() if isinstance(content, str) else content, HowToReadCounts(**options)
    ).observations
    return list(zip(data.times.tolist(), data.series.tolist(), data.counts.tolist(), strict=True))


def dated(pattern):
    return re.sub(r"(?m)^\d+", lambda day: f'"{date(2024, 5, 1) + timedelta(int(day[0])):{pattern}}"', CLEAN)


def workbook(*sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


VARIANTS = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.replace("aphids", "Blattläuse").encode("cp1252"),
    "cyrillic": CLEAN.replace("day,aphids,ladybirds", "день,тля,коровки").encode("cp1251"),
    "space after comma": CLEAN.replace(",", ", "),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": SEMICOLONS,
    "separator hint": "sep=;\r\n" + SEMICOLONS,
    "thousands": SEMICOLONS.replace("1250", "1.250"),
    "quoted thousands": CLEAN.replace("1250", '"1,250"'),
    "spaces": CLEAN.replace(",\n", ",NA\n").replace(",", "   "),
    "title": 'Trial 4, north field,,\n# counted "weekly\n\n' + CLEAN.replace("\n7", "\n\n,,\n7"),
    "units": CLEAN.replace("birds\n", "birds\n(d),(per leaf),(per plant)\n"),
    "commented header": "# " + CLEAN,
    "no header": CLEAN.partition("\n")[2],
    "total": CLEAN + "Total,1273.75,4.5\n",
    "missing": CLEAN.replace(",\n", ",#N/A\n") + "28,NA,NA\n",
    "unsorted": "day,aphids,ladybirds\n21,3,1.5\n0,12.5,3\n14,8.25,\n7,1250,0\n",
    "other order": ",Lynx,Year,Hare\n1,3,1900,12.5\n2,0,1907,1250\n3,,1914,8.25\n4,1.5,1921,3\n",
    "iso dates": dated("%Y-%m-%d"),
    "day first": dated("%d.%m.%Y"),
    "month first": dated("%m/%d/%y"),
    "month names": dated("%b %d, %Y"),
    "xlsx": workbook([["Notes"]], [["Trial 4"], [], ["day", "aphids", "ladybirds"], *ROWS]),
    "xlsx dates": workbook(
        [["date", "aphids", "ladybirds"], *((date(2024, 5, 1) + timedelta(d), *rest) for d, *rest in ROWS)]
    ),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_every_way_of_saving_gives_the_same_counts(name):
    assert read(VARIANTS[name]) == [
        (t, s, count) for t, *counts in ROWS for s, count in enumerate(counts) if count is not None
    ]


def test_many_rows_without_a_count_before_the_first_one():
    assert read("day,aphids\n" + "".join(f"{day},\n" for day in range(60)) + "60,2\n") == [(60, 0, 2)]


def test_blank_rows_do_not_use_up_the_limit():
    assert read(CLEAN.replace("\n14", "\n\t\t" * 25_000 + "\n14")) == read(CLEAN)


def test_reading_a_workbook_is_quiet_about_it_and_about_nothing_else(monkeypatch, recwarn):
    def load(*arguments, **options):
        warnings.warn_explicit("no default style", UserWarning, "styles.py", 1, "openpyxl.styles.stylesheet")
        warnings.warn("from another thread", stacklevel=1)
        return load_workbook(*arguments, **options)

    load_workbook = openpyxl.load_workbook
    monkeypatch.setattr(openpyxl, "load_workbook", load)
    read(workbook([["day", "whitefly"], [0, 1], [1, 2]]))
    assert [str(warning.message) for warning in recwarn] == ["from another thread"]


def test_replicates_in_rows_or_in_columns():
    assert (
        read("t,pest\n0,1\n0,2\n1,3\n1,4")
        == read("t,pest 1,pest 2\n0,1,2\n1,3,4")
        == [(0, 0, 1), (0, 0, 2), (1, 0, 3), (1, 0, 4)]
    )


def test_time_starts_at_the_first_row_even_if_nothing_was_counted():
    assert read("t,pest\n3,NA\n5,1\n6,2") == [(2, 0, 1), (3, 0, 2)]


def test_the_guess_can_be_corrected():
    assert read("t,wasps,grubs\n0,1,5\n1,1,6", enemy="none") == [(0, 0, 5), (1, 0, 6)]
    assert (
        read(CLEAN, pest="LADYBIRDS", enemy="none")
        == read(CLEAN, pest="3", enemy="none")
        == [(0, 0, 3), (7, 0, 0), (21, 0, 1.5)]
    )


@pytest.mark.parametrize(
    ("content", "options", "time"),
    [
        ("t,x\n01/02/2024,5\n01/03/2024,6", {"dates": "day-first"}, 29),
        ("t,x\n01/02/2024,5\n01/03/2024,6", {"dates": "month-first"}, 1),
    ],
)
def test_an_ambiguous_date_can_be_settled(content, options, time):
    assert read(content, **options)[1][0] == time


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("t,x\n01/02/2024,5\n01/03/2024,6", "line 2, '01/02/2024' may have the day or the month first"),
        ("t,x\n13/02/2024,5\n02/14/2024,6", "one order for all dates"),
        ("t;x\n1;1,250\n2;980", "line 2, '1,250' may hold decimals or thousands"),
        ("t;x\n1;1,5\n2;2.5", "mixes decimal points and commas"),
        ("t,x\n1,5\n2,many", "line 3, 'many' under 'x' is not a number"),
        ("t,x\n1,5\n2,-999", "line 3, the count -999"),
        ("t,x,y\n#DIV/0!,5,1\n2,6,1", "line 2, '#DIV/0!'"),
        ("t,x\n1,5\n,6", "Line 3 has a count but no time"),
        ("t,x\n1,5\n2,6,5", "Line 3 has more values"),
        ("", "No row holds"),
        (b"\xd0\xcf\x11\xe0 old", "old xls"),
        (b"PK\x03\x04 cut short", "not a readable xlsx"),
        (bytes(range(256)), "not a text file"),
        ("t,x\n" + "1,2\n" * 20_001, "limit of 20,000 rows"),
        (b"1" * 5_000_001, "limit of 5 MB"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_cannot_be_read_names_the_cause(content, message):
    with pytest.raises(pestpulse.InputError, match=re.escape(message)):
        read(content)
