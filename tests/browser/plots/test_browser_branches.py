"""Branches as a layer of the diagram, and curves as one of the map."""

import math

import pytest
from selenium.webdriver import Keys

from pestpulse.service.files.documents import pack
from pestpulse.service.files.scenario import case_of

from browser.plots.test_browser_results import COUNT_QUESTIONS, HOLD, shown

FIG_8 = "models/multi-pulse?preset=fig-8"
BRANCHES = "diagram/option.branches"
TORUS = "NS: neimark-sacker"


def test_a_click_near_a_labelled_point_moves_the_slider_right_onto_it(page):
    page.open(FIG_8).click(BRANCHES, "input")
    (x,), (y,) = (page.plotted("diagram", TORUS, axis) for axis in "xy")
    page.click_at("diagram", x + 0.2, y)
    assert case_of(page.document).values["q"] == 10.85555
    before = shown(page, "diagram")
    page.tab("indicators").script(COUNT_QUESTIONS)
    assert (shown(page.tab("overview"), "diagram"), page.script("return asked")) == (before, [])
    rows = page.download("Data as CSV", "Export", "[data-figure=diagram]").read_text("utf-8-sig")
    assert f"{TORUS},q (fixed release),10.85555" in rows
    assert '"period 1, unstable"' in rows


@pytest.mark.thorough(one_in=2)
def test_a_link_to_the_continuation_tab_opens_the_large_diagram_with_its_branches(page):
    page.open(f"{FIG_8}&tab=continuation&o={pack({'continuation': {'vary': 'q=9:12', 'longest': 1}})}")
    assert page.layout("diagram", "xaxis.range") == pytest.approx([9, 12], abs=0.01)
    assert page.value("diagram/option.longest", "input") == "1"
    assert "the range ends" in page.find("[data-view=diagram] .tables").text
    assert page.reload().plotted("diagram", TORUS, "x") == pytest.approx([10.85555], abs=1e-5)


@pytest.mark.thorough(one_in=2)
def test_branches_can_be_cancelled_and_undone_in_mid_computation(page):
    before = shown(page.open(f"{FIG_8}&tab=continuation"), "diagram")
    page.script(HOLD, "diagram", True)
    page.field("pP", "[type=text]").send_keys(Keys.CONTROL, "a", Keys.NULL, "0.5", Keys.TAB)
    page.press("Cancel", "[data-view=diagram]").script("release()")
    assert page.settle().standing("diagram") != "current"
    assert not page.all("[data-view=diagram] [data-kind]:enabled")
    assert (page.undo().standing("diagram"), shown(page, "diagram")[0]) == ("current", before[0])


@pytest.mark.thorough(one_in=2)
def test_where_nothing_can_be_followed_the_diagram_stays_and_says_why(page):
    page.open(f"{FIG_8}&o={pack({'diagram': {'vary': 'm=1:6', 'branches': True}})}")
    assert "No branches are drawn" in page.text("[data-view=diagram] .notes")
    assert page.standing("diagram") == "current"


def test_a_click_near_a_curve_moves_both_sliders_onto_it(page):
    """Rare pests of this model just keep up where tau = -4 ln(1 - kappa1)."""
    page.open(f"models/extra-food?tab=regimes&o={pack({'regimes': {'size': 12, 'curves': 'eradication'}})}")
    assert "limit of eradication (transcritical)" in page.text("[data-figure=regimes] .legend")
    page.click_at("regimes", 4 * math.log(2), 0.508)
    values = case_of(page.document).values
    assert values["tau"] == pytest.approx(-4 * math.log(1 - values["kappa1"]), rel=2e-3)
    drawing = page.download("SVG", "Export", "[data-figure=regimes]").read_text("utf-8")
    assert "limit of eradication" in drawing
