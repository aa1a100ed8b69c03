"""Tables as field workers keep them: which column is what, when each row was counted, and what was left out."""

import io

import openpyxl
import pytest

import pestpulse


def read(*lines, **options):
    return pestpulse.counts("\n".join(lines).encode(), **options)


def series(found, role="pest"):
    return found[role] and list(zip(found[role]["t"], found[role]["values"], strict=True))


APHIDS, LADYBIRDS = [(0, 5), (7, 9), (14, 30)], [(0, 1), (7, 0), (14, 2)]
LAYOUTS = {
    "ids first": ("cage,plot,day,aphids,ladybirds", "3,11,0,5,1", "3,11,7,9,0", "3,11,14,30,2"),
    "a parasitoid named like its host": ("day,Aphidius,Aphis", "0,1,5", "7,0,9", "14,2,30"),
    "errors and weather": ("day,temp,aphids,aphids_se,ladybirds", "0,21,5,1,1", "7,23,9,2,0", "14,19,30,4,2"),
    "row names": ('"day" "aphids" "ladybirds"', '"1" 0 5 1', '"2" 7 9 0', '"3" 14 30 2'),
    "across the top": ("species,0,7,14", "aphid,5,9,30", "ladybird,1,0,2"),
    "means with errors": ("day,aphids,ladybirds", "0,5 ± 1,1 ± 0.2", "7,9 ± 2,0", "14,30 ± 4,2 ± 1"),
    "an enemy named after its prey": ("day,aphid lions,greenfly", "0,1,5", "7,0,9", "14,2,30"),
    "labels like comments": ("trap,day,aphids,ladybirds", "#2,0,5,1", "#2,7,9,0", "#2,14,30,2"),
    "long": (
        "day,species,count",
        *("0,ladybird,1", "0,aphid,5", "7,ladybird,0", "7,aphid,9", "14,ladybird,2", "14,aphid,30"),
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_counts(name):
    found = read(*LAYOUTS[name])
    assert (series(found), series(found, "enemy")) == (APHIDS, LADYBIRDS)


@pytest.mark.parametrize(
    ("header", "cells", "times"),
    [
        ("month", "Oct-23 Nov-23 Dec-23 Jan-24", [0, 31, 61, 92]),
        ("year,month,day", "2023,12,30 2024,1,2 2024,3,1", [0, 3, 62]),
        ("year,doy", "2024,365 2025,1 2025,40", [0, 2, 41]),
        ("date", "20240228 20240301 20240513", [0, 2, 75]),
        ("week", "51 52 1 2", [0, 1, 2, 3]),
        ("SMW", "51 52 1 2", [0, 1, 2, 3]),
        ("week", "202351 202352 202401", [0, 1, 2]),
        ("week", "2023-01 2023-02 2023-04", [0, 1, 3]),
        ("month", "202311 202312 202401", [0, 30, 61]),
        ("month", "2023.11 2023.12 2024.01", [0, 30, 61]),
        ("date", "2023359 2024001 2024008", [0, 7, 14]),
        ("date", "0520 0527 0603", [0, 7, 14]),
        ("date", "20.05 27.05 03.06", [0, 7, 14]),
        ("month,week", "May,3 May,4 June,1", [0, 7, 17]),
        ("date", "27-Dec 3-Jan 10-Jan", [0, 7, 14]),
        ("date", "01/02/24 13/02/24 01/03/24", [0, 12, 29]),
        ("date", "12/30/99 1/6/00 1/13/00", [0, 7, 14]),
    ],
)
def test_times(header, cells, times):
    assert read(f"{header},aphids", *(f"{cell},{3 + n * n}" for n, cell in enumerate(cells.split()))).pest["t"] == times


def test_it_asks_when_several_columns_may_be_the_pest():
    lines = ("site,day,ABC,DEF,GHI", "a,0,5,1,7", "a,7,9,0,3", "a,14,30,2,4")
    with pytest.raises(pestpulse.InputError, match=r"'ABC', 'DEF', 'GHI'\. Say which with --pest"):
        read(*lines)
    assert series(read(*lines, pest="ABC")) == APHIDS
    assert series(read(*lines, pest="DEF+GHI")) == [(0, 8), (7, 3), (14, 6)]


TRIAL = ("treatment,day,aphids", "control,0,5", "control,7,9", "control,14,30", "oil,0,4", "oil,7,2", "oil,14,-9")


def test_groups_are_never_merged_in_silence():
    assert read(*TRIAL, missing=["-9"]).pooled == ["treatment"]
    kept = read(*TRIAL, where=["treatment=control"])
    assert (series(kept), kept.pooled) == (APHIDS, [])
    with pytest.raises(pestpulse.InputError, match="would be pooled"):
        pestpulse.fit({"model": "multi-pulse"}, "\n".join(TRIAL).encode(), "a", missing=["-9"])


def test_rows_that_are_left_out_are_named():
    found = read("day,aphids", "0,5", "# rained", "7,9", "10,NA", "14,30", "Total,44")
    assert series(found) == APHIDS
    assert [note.split()[-1] for note in found.notes] == ["3.", "7.", "5."]


def test_a_workbook_is_read_from_its_visible_sheet_and_to_its_end():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    hidden, visible = book.active, book.create_sheet()
    for row in (("day", "aphids"), (0, 100), (1, 200)):
        hidden.append(row)
    hidden.sheet_state = "hidden"
    for row in (("day", "aphids"), *APHIDS[:2]):
        visible.append(row)
    visible["A30000"], visible["B30000"] = APHIDS[2]
    book.active = 1
    book.save(buffer)
    assert series(pestpulse.counts(buffer.getvalue())) == APHIDS


@pytest.mark.parametrize(
    ("lines", "pooled"),
    [
        ("Control|day,aphids|0,3|7,9||Sprayed|day,aphids|0,3|7,2", "block"),
        ("day,predator_species,prey|0,none,3|7,none,8|0,ladybird,3|7,ladybird,1", "predator_species"),
        ("day,predator,aphids|0,0,3|7,0,8|9,0,9|0,1,3|7,1,1|9,1,0", "predator"),
        ("day,stage,aphids|0,nymph,3|7,nymph,8|0,adult,3|7,adult,1", "stage"),
        ("treatment,day,aphids|control,0,3|,7,9|spray,0,3|,7,1", "treatment"),
    ],
)
def test_a_fit_does_not_pool_what_are_no_replicates(lines, pooled):
    assert read(*lines.split("|")).pooled == [pooled]
    with pytest.raises(pestpulse.InputError, match="would be pooled"):
        pestpulse.fit({"model": "multi-pulse"}, lines.replace("|", "\n").encode(), "a")


def test_places_that_were_counted_on_different_days_are_told_of():
    assert read("day,side,aphids", "0,north,3", "7,north,8", "1,south,4", "8,south,6").pooled == ["side"]


@pytest.mark.parametrize(
    "lines",
    [
        "day,1,2,3,4|0,3,4,2,3|7,9,8,7,11|14,20,22,19,25",
        "day,aphid instar 1,aphid instar 2|0,3,0|7,8,1",
        "week,aphids 2022,aphids 2023|20,3,0|21,8,1",
        "day,control,sprayed|0,3,0|7,8,1",
        ",Control,Sprayed|day,aphids,aphids|0,3,3|7,9,2",
        "day,aphids,day,aphids|0,3,1,3|7,9,8,2",
        "sample_date,date,aphids|2020-06-29,2020-06-15,25|2020-06-30,2020-06-19,6",
    ],
)
def test_what_could_be_read_in_two_ways_is_asked(lines):
    with pytest.raises(pestpulse.InputError, match=r"--pest|--time"):
        read(*lines.split("|"))


def test_totals_among_the_plots_are_left_out():
    assert series(read("day,plot,aphids", "0,1,5", "0,Total,5", "7,1,9", "7,Total,9", "14,1,30")) == APHIDS
    across = read("species,Nov,Dec,Jan,Total", "aphids,5,9,30,44", "ladybirds,1,0,2,3")
    assert series(across) == [(0, 5), (1, 9), (2, 30)]


def test_a_mistyped_year_is_warned_of():
    found = read("date,aphids", "2023-05-01,3", "2023-05-08,8", "2032-05-15,21", "2023-05-22,55", "2023-05-29,60")
    assert "goes back in line 5" in found.warnings[0]
