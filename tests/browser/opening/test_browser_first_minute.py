"""What a newcomer sees first, and a lecturer's link."""

import csv
from pathlib import Path

import pytest
from selenium.webdriver import Keys

import pestpulse

from browser import accessibility

FORMAT_3 = Path(__file__).parents[2] / "data" / "format-3"
BOTTOMS = "return [...document.querySelectorAll('.pane.open .plot')].map((one) => one.getBoundingClientRect().bottom)"
CUT_SHORT = """
const labels = document.querySelectorAll("h1, h2, .label, .chosen, .hint, .side-of, button, summary, [role=tab]");
const isCut = (one) => one.clientWidth > 1 && one.scrollWidth > one.clientWidth + 1;
const isOff = (one) => one.getBoundingClientRect().right > innerWidth;
return [...labels].filter((one) => one.checkVisibility() && (isCut(one) || isOff(one))).map((one) => one.textContent);
"""


def shown(page, selector, attribute):
    return [one.get_attribute(attribute) for one in page.all(selector) if one.is_displayed()]


@pytest.mark.parametrize("route", ["models/multi-pulse", "models/interval-control", "custom", "examples/coffee-rust"])
def test_the_verdict_and_four_plots_fit_a_laptop_and_no_label_is_cut(page, route):
    page.resize(1366, 768)
    page.open(route)
    if route == "custom":
        page.press("Equations and rules").settle()
    bottoms = page.script(BOTTOMS)
    assert len(bottoms) == 4
    assert max(bottoms) <= 768
    assert len(page.all("[role=tab]")) <= 6
    for size in ((1366, 768), (390, 844)):
        page.resize(*size)
        assert page.settle().script(CUT_SHORT) == []


def test_the_least_release_is_said_marked_and_within_reach(page):
    page.open("").leave_by(page.find('.model-card a[href$="multi-pulse"]').click)
    assert "eradicated from q = 36.46" in page.text("#verdict")
    assert len(page.all('[data-key="q"] .marks span')) == len(page.all(".marks span")) == 1
    assert not page.all(".changed")
    page.field("q", "[type=range]").send_keys(Keys.END)
    assert page.settle().text("#outcome") == "The pest is eradicated."
    assert page.all('[data-key="preset"].changed')
    assert "from T = 0.64373 to " in page.type("T", "11").text("#verdict")  # below it the enemy is unbounded
    assert len(page.all('[data-key="T"] .marks span')) == len(page.all(".marks span")) == 1
    assert "from q = 36.46" in page.undo().text("#verdict")
    assert not page.undo().all(".changed")


def is_the_lesson(page):
    assert (page.text("#lesson h2"), page.text("#lesson p")) == ("How <b>many</b>?", "Find the least release.\nWhy?")
    assert shown(page, "#form .field:not(.group)", "data-key") == ["q", "K"]
    assert shown(page, ".figure", "data-figure") == ["time-series", "diagram", "basins"]
    assert not shown(page, "#verdict, #cards, .marks, [role=tab], .headline", "id")
    assert page.document.to_dict()["parameters"]["q"] == 12
    return True


def test_a_lesson_opens_just_so_from_its_link_and_its_file(page):
    page.open("models/multi-pulse").tab("basins").type("basins/option.size", "8").tab("overview").type("q", "12")
    page.press("Save").press("Link for a class…")
    page.find("[name=title]").send_keys("How <b>many</b>?")
    page.find("[name=question]").send_keys("Find the least release.\nWhy?")
    for tick in ("[value=K]", "[value=phase]", "[value=threshold]", "[value=basins]", "[name=hide_verdict]"):
        page.find(f"#lesson-dialog {tick}").click()
    assert accessibility.findings(page, "#lesson-dialog") == []
    saved = page.download("Save as a file", None, "#lesson-dialog")
    page.reload().press("Save").press("Link for a class…").press("Preview").settle()
    assert is_the_lesson(page)
    assert accessibility.findings(page) == []
    link = page.driver.current_url.removeprefix(page.address)
    page.open("").script("sessionStorage.clear(); localStorage.clear()")
    assert is_the_lesson(page.open(link))
    assert is_the_lesson(page.open("papers").leave_by(lambda: page.find("#open-file").send_keys(str(saved))))
    assert "36.46" in page.press("Show the verdict").find("#verdict").text
    assert page.type("q", "13").undo().find("#verdict").is_displayed()
    assert len(shown(page.press("Show the whole page").settle(), ".figure", "data-figure")) == 4


def test_a_lesson_that_was_saved_in_format_3_opens(page):
    assert is_the_lesson(page.open((FORMAT_3 / "lesson.link").read_text().strip()))
    page.open("").leave_by(lambda: page.find("#open-file").send_keys(str(FORMAT_3 / "lesson.toml")))
    assert is_the_lesson(page)


def test_an_exported_plot_opens_on_its_values_and_its_view(page):
    page.open("models/extra-food").type("tau", "3.25").tab("regimes").type("regimes/option.size", "6")
    picture = page.download("PNG", "Export", '[data-figure="regimes"]')
    page.open("").leave_by(lambda: page.find("#open-file").send_keys(str(picture)))
    assert (page.value("tau"), page.value("regimes/option.size")) == ("3.25", "6")
    assert page.plot("regimes").is_displayed()


def test_a_price_brings_the_costs_and_the_tables_export_in_full(page):
    page.open("models/extra-food").add_to_comparison()
    assert "cost" not in page.text("#results").lower()
    assert "injury" not in page.text("#results")
    assert "total cost" in page.type("0/costs.spray", "5").text(".tables")
    rows = {row[0]: row[1:] for row in csv.reader(page.download("Tables as CSV", None, "main").open()) if row}
    costs = [strategy["over_horizon"]["cost"] for strategy in pestpulse.compare(page.document).strategies]
    assert [float(cell) for cell in rows["total cost"]] == costs
    assert "verdict" in rows
