"""Plots while a slider moves, at rest, enlarged and exported."""

import base64
import io
import re

import numpy as np
import pytest
from PIL import Image, ImageFilter
from selenium.webdriver import ActionChains, Keys

from pestpulse.service.files.scenario import case_of

# The page tells a drag by its pace. With its clock stopped, any number of moves is one drag that never rests.
STOP_THE_CLOCK = """
const {drag} = pestpulse.page;
Object.defineProperty(drag, "stillFor", {value: 0, configurable: true});
drag.end = () => {};
window.letGo = () => { delete drag.stillFor; delete drag.end; drag.end(); };
window.paints = {};
document.addEventListener("painted", ({target}) => {
  const {figure} = target.closest("[data-figure]").dataset;
  paints[figure] = (paints[figure] ?? 0) + 1;
});
"""
CAUGHT_UP = "return paints.phase && paints.diagram && !pestpulse.page.panel('diagram').busy"

MOVE_FASTER_THAN_THE_SERVER = """
const [done] = arguments;
const batches = [], periods = [], plainFetch = fetch;
window.fetch = async (address, options) => {
  const { view, batch } = JSON.parse(options.body);
  if (view === "overview") batches.push(batch?.values ?? []);
  return Response.json({ ...(await (await plainFetch(address, options)).json()), largest_batch: 8 });
};
document.querySelector('[data-figure="phase"]').addEventListener("painted", () => {
  periods.push(document.getElementById("cards").textContent.match(/T = (\\d+)/)[1]);
  if (periods.at(-1) === "8") done([batches, periods]);
});
const slider = pestpulse.page.widget("T");
for (const period of [4, 5]) slider.set(period);
while (!batches.length) await Promise.resolve();
for (const period of [6, 7, 8]) slider.set(period);
"""


def move(page, name):
    page.field(name, "[type=range]").send_keys(Keys.PAGE_UP)
    page.until(lambda: page.script(CAUGHT_UP))


def ink(page, figure):
    picture = Image.open(io.BytesIO(page.find(f'[data-figure="{figure}"] .stage').screenshot_as_png))
    return picture.convert("L").point(lambda grey: 255 * (grey < 190))


def strays(one, other):
    """The share of one picture's ink that has none of the other's within a pixel."""
    near = np.array(other.filter(ImageFilter.MaxFilter(3))) > 0
    return ((np.array(one) > 0) & ~near).sum() / (np.array(one) > 0).sum()


def diagram_image(page):
    source = page.script("return pestpulse.page.panel('diagram').figures.get('diagram').figure.layout.images[0].source")
    return np.array(Image.open(io.BytesIO(base64.b64decode(source.partition(",")[2]))))


def plot_area(page):
    return page.script("return arguments[0].querySelector('.nsewdrag').getBoundingClientRect()", page.plot("diagram"))


@pytest.mark.parametrize(("model", "name"), [("extra-food?preset=fig-4", "delta"), ("economic-threshold", "tau")])
@pytest.mark.thorough(one_in=2)
def test_the_picture_stays_as_it_is_when_a_drag_ends(page, model, name):
    page.open(f"models/{model}").script(STOP_THE_CLOCK)
    before = ink(page, "time-series")
    move(page, name)
    assert page.script("return [paints['time-series'], paints.phase, paints.diagram]") == [1, 1, 1]
    assert page.find('[data-figure="phase"] canvas').is_displayed()
    assert diagram_image(page).shape[1] == 64
    sketched = {figure: ink(page, figure) for figure in ("time-series", "phase")}
    place = page.plot("phase").location
    assert strays(sketched["time-series"], before) > 0.1

    page.script("letGo()")
    assert not page.settle().find('[data-figure="phase"] canvas').is_displayed()
    assert (page.script("return paints.phase"), page.plot("phase").location) == (1, place)
    for figure, sketch in sketched.items():
        assert max(strays(sketch, ink(page, figure)), strays(ink(page, figure), sketch)) < 0.02, figure


def test_the_moves_made_during_a_request_go_with_the_next_and_are_each_drawn_in_turn(page):
    page.open("models/multi-pulse?preset=fig-7").script(STOP_THE_CLOCK)
    batches, periods = page.driver.execute_async_script(MOVE_FASTER_THAN_THE_SERVER)
    assert batches == [[], [6, 7]]
    assert periods == ["5", "6", "7", "8"]
    page.script("letGo()")
    assert "T = 8" in page.settle().text("#cards")


def test_a_plot_that_cannot_follow_a_drag_is_pale_until_it_has_caught_up(page):
    page.open("models/multi-pulse?preset=fig-7").script(STOP_THE_CLOCK)
    page.script("pestpulse.page.panel('threshold').updater.took = Infinity")
    move(page, "T")
    page.until(lambda: float(page.plot("threshold").value_of_css_property("opacity")) < 0.5)
    page.script("letGo()")
    assert page.settle().plot("threshold").value_of_css_property("opacity") == "1"


@pytest.mark.thorough
def test_dragging_the_diagrams_own_parameter_moves_only_its_marker(page):
    page.open("models/saturating-pulse?preset=fig-5").script(STOP_THE_CLOCK)
    sharp = diagram_image(page)
    move(page, "w2")
    assert page.script("return paints.diagram") == 1
    assert np.array_equal(diagram_image(page), sharp)
    page.script("letGo()")
    assert page.settle().layout("diagram", "shapes[0].x0") == case_of(page.document).values["w2"] > 14


@pytest.mark.thorough
def test_an_enlarged_diagram_has_a_value_for_each_device_pixel_and_live_sliders(page):
    metrics = {"width": 1440, "height": 900, "deviceScaleFactor": 1.5, "mobile": False}
    page.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    page.open("models/saturating-pulse?preset=fig-5").press("Enlarge", '[data-figure="diagram"]').settle()
    area = plot_area(page)
    assert area["width"] > 950 and 450 < area["height"] < area["bottom"] < 900
    assert not page.plot("phase").is_displayed()
    image = diagram_image(page)
    assert image.shape[:2] == pytest.approx((1.5 * area["height"], 1.5 * area["width"]), abs=1)
    assert len(np.unique(image[..., 3])) > 50
    assert not np.array_equal(diagram_image(page.type("T", "2")), image)
    assert "T = 2 " in page.text("#cards")
    assert plot_area(page.reload()) == area
    ActionChains(page.driver).send_keys(Keys.ESCAPE).perform()
    assert page.settle().plot("phase").is_displayed()
    assert "enlarged" not in page.driver.current_url


@pytest.mark.thorough
def test_plots_on_other_tabs_and_on_compare_enlarge_too(page):
    for route, figure in (("models/multi-pulse?tab=return-map", "section"), ("compare", "compare-pest")):
        page.open(route).press("Enlarge", f'[data-figure="{figure}"]').settle()
        assert page.layout(figure, "width") > 1000 and page.layout(figure, "height") > 600
        assert page.press("Back to all plots").settle().layout(figure, "height") < 500


def test_an_export_is_zoomed_as_the_screen_is(page):
    card = '[data-figure="time-series"]'
    page.open("models/extra-food").zoom("time-series", (38, 0.7), (52, 0.1))
    labels = re.findall(r">(\d\d+)</text>", page.download("SVG", "Export", card).read_text("utf-8"))
    assert labels and all(38 <= int(label) <= 52 for label in labels)
    page.script("navigator.clipboard.writeText = async (text) => { window.copied = text; }")
    page.press("Export", card).press("Copy as Python", card)
    assert "limits={'x': (3" in page.until(lambda: page.script("return window.copied"))


def test_any_zoom_is_undone_and_kept_in_the_link(page):
    whole = page.open("models/extra-food").layout("time-series", "xaxis.range")
    page.type("delta", "0.4").zoom("time-series", (38, 0.7), (52, 0.1))
    zoomed = page.layout("time-series", "xaxis.range")
    assert zoomed == pytest.approx([38, 52], abs=1)
    page.find("#undo").click()
    assert page.settle().layout("time-series", "xaxis.range") == whole
    assert page.value("delta") == "0.4"
    page.find("#redo").click()
    assert page.settle().reload().layout("time-series", "xaxis.range") == zoomed


def test_a_link_keeps_the_ranges_that_were_worked_out_before_a_slider_moved(page):
    page.open("custom?tab=noise").type("q", "8")
    before = page.text("#pane-noise .tables"), page.script("return pestpulse.page.panel('noise').options")
    page.reload()
    assert (page.text("#pane-noise .tables"), page.script("return pestpulse.page.panel('noise').options")) == before


@pytest.mark.thorough
def test_a_plot_that_no_longer_applies_gives_way_to_the_reason(page):
    assert page.open("custom").plot("threshold").is_displayed()
    page.write("dJ/dt = b A - g J - m J", "dA/dt = g J - u A - c A^2")
    assert not page.all('[data-figure="threshold"]')
    assert page.find('[data-view="threshold"] .problem').is_displayed()
