import numpy as np
import pytest
from selenium.webdriver import ActionChains, Keys

import pestpulse
from pestpulse.engine.models import MODELS, OPENINGS
from pestpulse.engine.text import Number, Symbol
from pestpulse.service.figures.notation import pieces
from pestpulse.service.files.scenario import case_of

from helpers import scenario, served
from oracles.twin import Twin

SLIDERS = {
    "extra-food": "delta",
    "saturating-pulse": "w2",
    "multi-pulse": "pP",
    "economic-threshold": "tau",
    "interval-control": "p",
}


@pytest.mark.thorough
def test_home_shows_five_real_plots(page):
    page.open("")
    for model in MODELS:
        assert page.plotted(model, "enemy")[-1] == pytest.approx(
            pestpulse.simulate({"model": model, "preset": OPENINGS.get(model)}).final["enemy"], rel=1e-4
        )
    page.leave_by(page.find(".model-card a").click)
    assert page.text("h1") == "Extra food for the enemy"


def test_on_each_model_a_slider_repaints_to_the_right_numbers(page):
    for model, name in SLIDERS.items():
        page.open(f"models/{model}")
        before, image = page.plotted("time-series", "enemy")[-1], page.layout("diagram", "images[0].source")
        page.field(name, "[type=range]").send_keys(Keys.PAGE_UP)
        case = case_of(page.settle().document)
        assert case.values[name] > MODELS[model].parameter[name].default
        assert (
            page.plotted("time-series", "enemy")[-1]
            == pytest.approx(pestpulse.simulate(page.document).final["enemy"], rel=1e-6)
            != before
        )
        after_one_return = Twin(model, case.complete).step(*case.start)[1]
        assert np.nanmin(np.abs(page.plotted("phase", "orbit") / after_one_return - 1)) < 1e-7
        assert page.layout("diagram", "images[0].source") != image
        assert page.script("return arguments[0].getBoundingClientRect().bottom", page.plot("threshold")) < 900
        assert page.find("#equations mjx-container svg")
        assert not page.all("[data-mjx-error]")


def test_a_drag_repaints_on_the_way_ends_on_its_value_and_keeps_the_zoom(page):
    page.open("models/extra-food").zoom("time-series", (20, 0.7), (60, 0.1))
    zoomed = page.layout("time-series", "xaxis.range")
    page.script("window.paints = 0; arguments[0].addEventListener('painted', () => paints++)", page.plot("phase"))
    mouse = ActionChains(page.driver, 0).click_and_hold(page.field("tau", "[type=range]"))
    for _ in range(25):
        mouse.move_by_offset(-4, 0).pause(0.1)
    mouse.perform()
    page.until(lambda: page.script("return paints") >= 3)  # the button is still down
    ActionChains(page.driver).release().perform()
    tau = case_of(page.settle().document).values["tau"]
    assert tau == float(page.field("tau", "[type=range]").get_attribute("value")) < 4
    assert f"τ = {tau:g}" in page.text("#cards")
    assert page.layout("time-series", "xaxis.range") == zoomed == pytest.approx([20, 60], abs=1)
    page.press("Reset zoom")
    assert page.layout("time-series", "xaxis.range")[1] > 100


def test_boxes_invalid_values_notes_and_reload(page):
    page.open("models/extra-food").type("nu", "0,900002")
    good = page.plotted("time-series", "pest")
    page.type("kappa1", "1.5")
    assert "kappa1 must be at least 0 and at most 1" in page.field("kappa1", ".message").text
    assert (page.plotted("time-series", "pest") == good).all()
    assert page.document == scenario("extra-food", nu=0.900002)
    page.type("kappa1", "0.2").type("d", "0.5")
    assert page.text('[data-key="kappa1"] .message') == ""
    assert "paper assumes" in page.text("#notes")
    page.reload()
    assert page.value("nu") == "0,900002"
    assert page.field("nu", "[type=range]").get_attribute("step") == "0.00001"
    assert page.press("Reset").settle().document == scenario("extra-food")


@pytest.mark.thorough
def test_clicks_zooms_and_overlays(page):
    page.open("models/multi-pulse").choose("preset", "fig-8").click_at("phase", 6, 9)
    assert case_of(page.document).start == pytest.approx((6, 9), abs=0.6)
    assert "repeating every 2 periods" in page.text("#verdict")
    assert case_of(page.click_at("diagram", 24, 1).document).values["q"] == pytest.approx(24, abs=0.1)
    assert page.layout("diagram", "shapes[0].x0") == case_of(page.document).values["q"]
    page.zoom("diagram", (8, 6), (12, 1))
    assert [page.layout("diagram", f"images[0].{key}") for key in ("x", "sizex")] == pytest.approx([8, 4], abs=0.2)
    pinned = page.type("q", "24").plotted("time-series", "enemy")[-1]
    page.press("Pin").type("q", "3")
    for option in ("uncontrolled", "log"):
        page.field(f"overview/option.{option}", "input").click()
    assert 10 ** page.settle().plotted("phase", "q = 24")[-1] == pytest.approx(pinned, rel=1e-4)
    assert page.reload().plotted("time-series", "without control")[0] == pytest.approx(np.log10(6), abs=0.05)


def test_the_evidence_opens_behind_the_verdict_and_follows_it(page):
    page.open("models/multi-pulse").choose("preset", "fig-8")
    assert page.find("#summary .evidence").text == "Evidence"
    radius = pestpulse.attractor(page.document).spectral_radius
    assert f"leading multiplier is {radius:.6g}" in page.press("Evidence", "#summary").find("#summary .evidence").text
    assert "invasion exponent" in page.type("q", "200").find("#summary .evidence").text
    assert (
        "residual" in page.tab("attractor").press("Evidence", "#pane-attractor").find("#pane-attractor .evidence").text
    )


@pytest.mark.thorough
def test_editing_the_calendar_and_the_control(page):
    page.open("models/multi-pulse").field("rules/spray", "button").click()
    page.settle().type("control.pulses.2.pest", "(1 - extra)*x", "textarea")
    assert page.field("extra", "[type=range]")
    assert len(page.document.to_dict()["control"]["pulses"]) == 3
    card = pieces(Symbol("R", "s") + " = " + Number(pestpulse.indicators(page.document).R_s, 4))
    assert "".join(piece.text + piece.subscript for piece in card) in page.text("#cards")
    assert page.choose("control", "none").text("#verdict").startswith("Without control")
    page.open("models/economic-threshold").field("linked", "input").click()
    assert page.settle().document.to_dict()["parameters"]["p_max"] == 0.75


@pytest.mark.thorough
def test_each_analysis_tab(page):
    page.open("models/multi-pulse?preset=fig-8").tab("indicators")
    assert "unstable focus" in page.text("#pane-indicators")
    assert np.hypot(
        *(page.tab("attractor").plotted("multipliers", "multiplier", axis)[0] for axis in "xy")
    ) == pytest.approx(0.824156, abs=1e-5)
    assert page.tab("return-map").plotted("section", "long run")[-1] == pytest.approx(29.5574857, rel=1e-6)
    assert "2 different ways" in page.tab("basins").text("#pane-basins .headline")
    assert "Of 7 runs" in page.tab("noise").type("noise/option.runs", "7").text("#pane-noise .headline")
    assert "whole number" in page.type("noise/option.runs", "7.5").field("noise/option.runs", ".message").text
    assert page.tab("sensitivity").plotted("sensitivity", "elasticity", "x")[1] == pytest.approx(18)  # a*T
    assert page.plotted("sobol", "with interactions (total)", "x")[0] > 0.9
    assert "repeating every 2" in page.tab("basins").click_at("basins", 30, 30).text("#verdict")
    assert page.reload().find("#show-basins").get_attribute("aria-pressed") == "true"


@pytest.mark.thorough
def test_a_map_refines_can_be_cancelled_and_loads_a_clicked_point(page):
    page.open("models/multi-pulse?preset=fig-7").go_to("regimes")
    page.field("regimes/option.size", "input").send_keys(Keys.CONTROL, "a", Keys.NULL, "900", Keys.TAB)
    assert len(page.plotted("regimes", "regime", "x")) < 100
    page.field("pP", "[type=text]").send_keys(Keys.CONTROL, "a", Keys.NULL, "1", Keys.TAB)
    page.until(lambda: "eradicated" in page.text("#verdict"))
    page.field("pP", "[type=text]").send_keys(Keys.CONTROL, "a", Keys.NULL, "0.3", Keys.TAB)
    page.until(lambda: "never quite repeat" in page.text("#verdict"))
    assert page.press("Cancel", "#pane-regimes").settle().find("#pane-regimes .cancelled").is_displayed()
    page.type("regimes/option.size", "30").click_at("regimes", 25, 3)
    assert [case_of(page.document).values[name] for name in ("q", "T")] == pytest.approx([25, 3], abs=0.2)
    assert "eradicated" in page.text("#verdict")


def test_optimise_and_apply(page):
    page.open("models/economic-threshold?preset=table-1").tab("optimise").press("Apply")
    assert case_of(page.settle().document).values["xi"] == pytest.approx(0.389, abs=1e-4)
    assert "Nothing feasible was found" in page.type("optimise/option.peak", "0.1").text("#pane-optimise .headline")


@pytest.mark.thorough
def test_the_papers_page_opens_a_figure_in_its_view(page):
    page.open("papers")
    assert "not reproduced" in page.text(".headline")
    page.leave_by(page.driver.find_element("link text", "Fig. 5: first doubling in w₂").click)
    assert "10.20358" in page.text("[data-view=diagram] .tables")


@pytest.mark.thorough
def test_wrong_addresses_get_a_helpful_message(page):
    assert "damaged or cut short" in page.open("models/extra-food?s=eyJtb2Rl").text("#banner")
    assert "Did you mean 'fig-3'" in page.open("models/extra-food?preset=fig3").text("#banner")
    assert page.plotted("time-series", "pest")[0] == 0.1
    page.expected_errors = ("404",)
    page.driver.get(page.address + "models/nothing")
    assert page.text("h1") == "There is no such page"


FAIL_WITH = """
const status = arguments[0];
window.realFetch ??= window.fetch;
window.refused = 0;
window.fetch = (address, options) =>
  options?.body?.includes('"view":"overview"')
    ? ((window.refused += 1), Promise.resolve(new Response("<h1>Error</h1>", { status })))
    : window.realFetch(address, options);
"""


def test_a_fault_of_the_server_is_said_once_and_a_proxy_that_lost_it_is_asked_again(page):
    page.open("models/extra-food").script(FAIL_WITH, 500)
    page.field("tau", "[type=text]").send_keys(Keys.CONTROL, "a", Keys.NULL, "3", Keys.TAB)
    page.until(lambda: page.text("#notes") or page.text("#banner"))
    assert page.text("#banner") == ""
    assert "HTTP 500" in page.settle().text("#notes")
    assert page.script("return window.refused") == 1
    page.script(FAIL_WITH, 502)
    page.field("tau", "[type=text]").send_keys(Keys.CONTROL, "a", Keys.NULL, "2", Keys.TAB)
    page.until(lambda: "does not answer" in page.text("#banner"))
    page.script("window.fetch = window.realFetch")
    assert "eradicated" in page.settle().text("#verdict")


@pytest.mark.thorough
def test_a_huge_number_is_refused_beside_its_box_and_its_link_opens(page):
    page.open("models/extra-food").type("kappa1", "1e20")
    assert "1e+20" in page.text('[data-key="kappa1"] .message')
    page.open("models/extra-food?tab=noise").type("noise/option.runs", "1e20")
    assert "1e+20" in page.reload().text("#pane-noise")


@pytest.mark.thorough
def test_behind_a_prefix_and_through_the_loss_of_the_server(page):
    page.expected_errors = ("ERR_CONNECTION", "ERR_EMPTY_RESPONSE")
    with served("--url-prefix", "/lab/pests") as (page.address, _):
        page.open("").leave_by(page.find(".model-card a").click)
        assert page.driver.current_url.startswith(page.address + "models/extra-food?s=")
        assert page.find("#equations mjx-container svg")
    page.field("tau", "[type=text]").send_keys(Keys.CONTROL, "a", Keys.NULL, "2", Keys.TAB)
    page.until(lambda: "does not answer" in page.text("#banner"))
    with served("--url-prefix", "/lab/pests", port=page.address.split(":")[2].split("/")[0]):
        assert "eradicated" in page.settle().text("#verdict")
        assert page.text("#banner") == ""


def test_symbols_are_typeset_and_no_choice_is_cut_off(page):
    page.open("models/multi-pulse?preset=fig-7")
    assert [page.text(f"{place} sub") for place in ("#cards", '[data-key="pP"]', ".compact .legend")] == ["s", "P", "s"]
    assert "×10" in page.text("#cards")
    select = page.choose("diagram/option.vary", "pM").field("diagram/option.vary", "select")
    text_width = """const pen = document.createElement("canvas").getContext("2d");
        pen.font = getComputedStyle(arguments[0]).font;
        return pen.measureText(arguments[0].selectedOptions[0].text).width"""
    assert select.size["width"] > page.script(text_width, select)


@pytest.mark.thorough
def test_a_page_opens_with_pests_in_sight_and_the_defaults_stay(page):
    assert page.open("models/multi-pulse").document == scenario("multi-pulse", "fig-7")
    assert page.plotted("time-series", "pest").max() > 1
    assert page.choose("preset", "").plotted("time-series", "pest")[0] == pytest.approx(1e-10, abs=0, rel=1e-6)
    assert page.reload().document == scenario("multi-pulse")
    gap = """const box = (part) => part.getBoundingClientRect(), plot = arguments[0];
        const ticks = [...plot.querySelectorAll(".ytick text")].map((tick) => box(tick).left);
        return Math.min(...ticks) - box(plot.querySelector(".ytitle")).right"""
    for figure in ("time-series", "phase", "diagram", "threshold"):
        assert page.script(gap, page.plot(figure)) >= 0, figure
