"""A result on the page is for the present values, or is pale and says so."""

import pytest
from selenium.webdriver import Keys

from pestpulse.service.files.documents import pack
from pestpulse.service.files.scenario import case_of

SMALL = pack({"regimes": {"size": 44}, "basins": {"size": 42}, "noise": {"runs": 20}})
FIG_8 = f"models/multi-pulse?preset=fig-8&o={SMALL}"

# A view's answers come as rough ones, or as news that it is still at work, until `release()`.
HOLD = """
const [held, asRough] = arguments, plainFetch = fetch;
let isHeld = true;
window.release = () => { isHeld = false; };
window.fetch = async (address, options) => {
  const response = await plainFetch(address, options);
  if (!isHeld || JSON.parse(options.body).channel !== held) return response;
  const answer = await response.json();
  await new Promise((done) => setTimeout(done, 100));
  return Response.json({ state: "working", ticket: answer.ticket, report: asRough ? answer.report : undefined });
};
"""
COUNT_QUESTIONS = """
const plainFetch = fetch;
window.asked = [];
window.fetch = (address, options) => (asked.push(JSON.parse(options.body).view), plainFetch(address, options));
"""


def type_without_waiting(page, key, text, part="[type=text]"):
    page.field(key, part).send_keys(Keys.CONTROL, "a", Keys.NULL, text, Keys.TAB)


def shown(page, view):
    plots = page.all(f'[data-view="{view}"] .plot')
    traces = page.script("return arguments[0].map((plot) => plot.data.map((one) => [one.x, one.y, one.z]))", plots)
    return page.text(f'[data-view="{view}"] .headline'), traces


def label(page, selector, side="::after"):
    return page.script("return getComputedStyle(arguments[0], arguments[1]).content", page.find(selector), side)


def is_pale(page, view):
    return float(page.find(f'[data-view="{view}"] .plot').value_of_css_property("opacity")) < 0.5


@pytest.mark.parametrize("view", ["basins", "regimes"])
@pytest.mark.thorough(one_in=3)
def test_undo_in_mid_computation_brings_back_the_earlier_result(page, view):
    key, value = ("q", "40.5") if view == "basins" else ("pP", "0.9")
    before = shown(page.open(f"{FIG_8}&tab={view}"), view)
    page.script(HOLD, view, True)
    type_without_waiting(page, key, value)
    page.until(lambda: page.standing(view) == "partial")
    assert shown(page, view) != before
    assert label(page, f'[data-view="{view}"] .head .hint', "::before") == '"rough"'
    page.script("document.getElementById('undo').click(); release()")
    assert (shown(page.settle(), view), page.standing(view)) == (before, "current")


@pytest.mark.parametrize("view", ["optimise", "noise"])
@pytest.mark.thorough(one_in=3)
def test_after_cancel_an_old_result_is_pale_and_offers_nothing(page, view):
    pane = f"#pane-{view}"
    before = shown(page.open(f"models/economic-threshold?preset=table-1&tab={view}&o={SMALL}"), view)
    page.script(HOLD, view, False)
    type_without_waiting(page, "beta", "0.06")
    page.press("Cancel", pane).script("release()")
    assert (shown(page.settle(), view), page.standing(view)) == (before, "old")
    page.until(lambda: is_pale(page, view))
    assert label(page, f"{pane} .headline") == '"for earlier values"'
    assert page.all(f"{pane} [data-kind=csv]") and not page.all(f"{pane} :is([data-kind], .headline button):enabled")

    assert (page.undo().standing(view), page.find(f"{pane} .cancelled").is_displayed()) == ("current", False)
    assert page.all(f"{pane} [data-kind=csv]:enabled")
    assert shown(page.undo("redo"), view) != before


@pytest.mark.thorough
def test_the_old_model_s_diagram_is_marked_until_the_new_one_comes(page):
    page.open("custom").script(HOLD, "diagram", False)
    type_without_waiting(page, "equations", "x' = r x (1 - x/K) - b x y\ny' = e b x y - 2 m y", "textarea")
    page.until(lambda: "2*m*y" in str(page.document.to_dict()) and page.standing("overview") == "current")
    page.until(lambda: is_pale(page, "diagram"))
    page.script("release()")
    assert not is_pale(page.settle(), "diagram")


@pytest.mark.parametrize(
    ("view", "names", "point"), [("regimes", ("q", "T"), (25, 3)), ("basins", ("start.pest", "start.enemy"), (20, 12))]
)
@pytest.mark.thorough
def test_a_click_in_a_map_moves_only_the_cross(page, view, names, point):
    page.open(f"{FIG_8}&tab={view}").script(COUNT_QUESTIONS)
    page.click_at(view, *point)
    values = [case_of(page.document).values[name] for name in names]
    assert values == pytest.approx(point, abs=0.3)
    assert [page.plotted(view, "present values", axis)[0] for axis in "xy"] == values
    assert view not in page.script("return asked")
    assert (page.standing(view), shown(page, view)) == ("current", shown(page.reload(), view))


@pytest.mark.thorough
def test_the_papers_filter_matches_the_table_after_back(page):
    page.open("papers")
    key = page.find(".options .select").get_attribute("data-key")
    choice = page.all(".options select option")[2].get_attribute("value")
    filtered = page.choose(key, choice).text(".tables")
    page.leave_by(page.find(".tables a").click).leave_by(page.driver.back)
    assert (page.value(key, "select"), page.text(".tables")) == (choice, filtered)
