"""Whatever the user has typed or loaded is still there, or one Undo away."""

import json

import pytest
from selenium.webdriver import ActionChains, Keys

import pestpulse
from pestpulse.service.files.scenario import case_of

from browser.walking import STARTS, Walk

FAULTY = "x' = r x (1 - x/K) - b x y\ny' = e b x y - m y ("
SPELT = "x' = r x (1 - x/K) - b x y\n\ny′ = e b x y − 2 m y"
HOLD_EDITS = """
const plainFetch = fetch;
const released = new Promise((release) => (window.releaseEdits = release));
window.fetch = async (address, options) => {
  if (String(options?.body).includes('"action":"form"')) await released;
  return plainFetch(address, options);
};
"""


def equations(page):
    return page.value("equations", "textarea")


def names(page):
    return [strategy.name for strategy in page.document.strategies]


def follow(page, text):
    return page.leave_by(page.driver.find_element("link text", text).click)


@pytest.mark.thorough
def test_a_faulty_line_outlasts_other_edits_undo_and_a_reload(page):
    first = equations(page.open("custom"))
    page.write(FAULTY)
    for change in (
        lambda: page.click("rules/0/remove"),
        lambda: page.choose("control", "threshold"),
        page.undo,
        page.reload,
    ):
        assert equations(change()) == FAULTY
        assert "Line 2" in page.text('[data-key="equations"] .message')
        assert page.standing("overview") == "old"
    assert len(case_of(page.document).system.rules) == 1
    assert equations(page.undo()) == FAULTY
    assert (equations(page.undo()), page.standing("overview")) == (first, "current")
    assert equations(page.undo("redo")) == FAULTY


@pytest.mark.thorough
def test_a_faulty_clause_stays_with_its_rule_when_another_is_removed(page):
    page.open("custom").type("rules.1.every", "2*(", "textarea").click("rules/0/remove")
    assert page.value("rules.0.every", "textarea") == "2*("
    assert page.text('[data-key="rules.0.every"] .message')


def test_an_edit_is_made_while_a_box_holds_a_fault(page):
    page.open("custom").type("m", "abc").type("r", "1.5").write(SPELT)
    assert (page.value("m"), page.value("r")) == ("abc", "1.5")
    assert page.text('[data-key="m"] > .message')
    case = case_of(page.type("m", "0.3").document)
    assert (dict(case.ecology.equations)["y"], case.values["r"]) == ("e*b*x*y − 2*m*y", 1.5)


@pytest.mark.thorough
def test_a_chosen_range_stays_until_its_parameter_goes(page):
    page.open("custom").choose("diagram/option.vary", "m").type("diagram/option.vary", "0.12").choose(
        "rules/add", "scout"
    )
    assert page.value("diagram/option.vary") == "0.12"
    page.write("x' = r x (1 - x/K) - b x y", "y' = e b x y - y")
    assert (page.value("diagram/option.vary", "select") != "m", page.standing("diagram")) == (True, "current")


@pytest.mark.thorough
def test_a_range_typed_while_its_parameter_is_being_removed_is_one_undo_away(page):
    page.open("custom").choose("diagram/option.vary", "m").script(HOLD_EDITS)
    page.field("equations", "textarea").send_keys(Keys.CONTROL, "a", Keys.NULL, "x' = r x\ny' = e b x y - y")
    page.field("diagram/option.vary", "input[type=text]").send_keys(Keys.CONTROL, "a", Keys.NULL, "0.12", Keys.TAB)
    page.script("releaseEdits()")
    assert page.settle().value("diagram/option.vary", "select") != "m"
    assert (page.undo().value("diagram/option.vary", "select"), page.value("diagram/option.vary")) == ("m", "0.12")


@pytest.mark.thorough
def test_saving_says_what_it_leaves_out(page):
    first = page.open("custom").document
    assert pestpulse.load(page.write(FAULTY).type("m", "abc").download("Parameters as TOML")) == first
    assert "without what you typed under “Equations”, “m”" in page.text("#banner")


@pytest.mark.thorough
def test_a_renamed_parameter_keeps_its_value_and_the_editor_its_spelling(page):
    renamed = SPELT.replace("m y", "μ y")
    page.open("custom").type("m", "0.37").write(SPELT).write(renamed).reload()
    assert (case_of(page.document).values["mu"], equations(page)) == (0.37, renamed)


@pytest.mark.thorough
def test_text_typed_just_before_a_reload_is_kept(page):
    page.open("custom").field("equations", "textarea").send_keys(Keys.CONTROL, "a", Keys.NULL, SPELT)
    assert equations(page.reload()) == SPELT
    assert "2*m*y" in dict(case_of(page.document).ecology.equations)["y"]


@pytest.mark.thorough
def test_the_history_outlasts_a_reload_and_a_change_of_page(page):
    page.open("models/extra-food").type("tau", "3").reload()
    page.open("custom").type("m", "0.3").undo()
    assert page.value("m") == "0.4"
    assert "extra-food" in page.leave_by(page.undo).driver.current_url
    assert page.value("tau") != "3"
    assert page.undo("redo").value("tau") == "3"
    assert page.leave_by(lambda: page.undo("redo")).value("m") == "0.3"


@pytest.mark.thorough
def test_an_opened_file_and_a_move_to_the_season_page_are_steps(page):
    page.open("custom").write(SPELT)
    page.leave_by(lambda: page.drop("other.toml", 'model = "extra-food"'))
    assert equations(page.leave_by(page.undo)) == SPELT
    page.leave_by(lambda: page.field("begins", "input").send_keys("2027-04-01", Keys.TAB))
    assert equations(page) == SPELT
    assert (page.leave_by(page.undo).value("begins"), equations(page)) == ("", SPELT)


@pytest.mark.thorough
def test_the_header_opens_ones_own_model_and_comparison(page):
    page.open("custom").write(FAULTY)
    page.open("models/extra-food").add_to_comparison()
    own = names(page)
    assert equations(follow(page, "Your model")) == FAULTY
    assert names(follow(page, "Compare")) == own

    page.open("compare?example=releases")
    assert names(follow(page, "Compare")) == own
    page.open("compare?example=releases").type("injury", "2")
    assert "Your earlier one is under Kept" in page.text("#banner")
    page.press("Kept").leave_by(lambda: page.driver.find_element("partial link text", own[1]).click())
    assert names(page) == own


@pytest.mark.thorough
def test_what_an_earlier_version_kept_in_the_browser_still_opens(page):
    comparison = page.open("compare?example=releases").document
    link = page.open("models/multi-pulse?preset=fig-8").driver.current_url.removeprefix(page.address)
    for key, value in {"comparison": comparison.to_dict(), "kept": [{"name": "old", "link": link}]}.items():
        page.script("localStorage.setItem(...arguments)", f"pestpulse.{key}", json.dumps(value))
    assert follow(page, "Compare").document == comparison
    assert follow(page.press("Kept"), "old").document.to_dict()["preset"] == "fig-8"


@pytest.mark.thorough
def test_keep_asks_before_it_replaces(page):
    def kept_value():
        kept = json.loads(page.script("return localStorage['pestpulse.kept']"))
        return [one["work"]["valid"]["parameters"]["tau"] for one in kept]

    page.open("models/extra-food").type("tau", "3").press("Kept").find("header form input").send_keys("a", Keys.ENTER)
    page.settle().type("tau", "4").press("Keep")
    assert ("is taken" in page.settle().text("header .message"), kept_value()) == (True, [3])
    page.press("Replace").settle().find('[aria-label="Forget a"]').click()
    assert kept_value() == []
    page.press("Bring it back")
    assert kept_value() == [4]


@pytest.mark.thorough
def test_another_ecology_keeps_the_strategies(page):
    before = names(page.open("compare").type("1/period", "7"))
    calendar = case_of(page.choose("on", "multi-pulse").document.strategies[1])
    assert (names(page), calendar.model.id, calendar.values["period"]) == (before, "multi-pulse", 7)


@pytest.mark.parametrize("pause", [0, 0.25])
@pytest.mark.thorough
def test_a_double_click_on_remove_removes_one(page, pause):
    before = names(page.open("compare?example=releases"))
    place = page.script(
        """arguments[0].scrollIntoView();
        const {x, y} = arguments[0].getBoundingClientRect();
        return {x: x + 9, y: y + 9}""",
        page.field("1/remove", "button"),
    )
    for count in (1, 2):
        for kind in ("mousePressed", "mouseReleased"):
            click = {"type": kind, "button": "left", "clickCount": count, **place}
            page.driver.execute_cdp_cmd("Input.dispatchMouseEvent", click)
        ActionChains(page.driver).pause(pause).perform()
    assert names(page.settle()) == [before[0], *before[2:]]


@pytest.mark.thorough
def test_undo_by_keys_keeps_the_focus(page):
    slider = page.open("models/extra-food").field("tau", "[type=range]")
    before = page.value("tau")
    slider.send_keys(Keys.PAGE_UP)
    ActionChains(page.settle().driver).key_down(Keys.CONTROL).send_keys("z").key_up(Keys.CONTROL).perform()
    assert (page.settle().value("tau"), page.driver.switch_to.active_element) == (before, slider)


@pytest.mark.thorough
def test_a_swipe_over_a_slider_scrolls_and_a_sideways_one_slides(page):
    def touch(key, *moves):
        box = page.script(
            "arguments[0].scrollIntoView({block: 'nearest'}); return arguments[0].getBoundingClientRect()",
            page.field(key, "[type=range]"),
        )
        points = [{"x": box["right"] - 30 + x, "y": box["y"] + 10 + y} for x, y in ((0, 0), *moves)]
        kinds = ["touchStart", *["touchMove"] * len(moves), "touchEnd"]
        for kind, touching in zip(kinds, [*([point] for point in points), []], strict=True):
            page.driver.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touching})
        return page.settle().value(key), page.value(key, "[type=range]")

    page.resize(390, 800)
    page.driver.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": True})
    before = page.open("models/extra-food").value("tau"), page.value("tau", "[type=range]")
    assert touch("tau", (1, -10), (2, -30), (3, -60)) == before
    assert page.script("return document.querySelector('.side').scrollTop") > 0
    assert not page.find("#undo").is_enabled()
    slid = touch("tau", (-20, 1), (-50, 2))
    assert slid[0] == slid[1] != before[0]
    assert float(touch("tau")[0]) > float(slid[0])


@pytest.mark.thorough
def test_a_failed_write_to_the_storage_is_said(page):
    page.open("models/extra-food").script("Storage.prototype.setItem = () => { throw new Error('full'); }")
    assert "storage is off or full" in page.type("tau", "3").text("#banner")
    assert case_of(page.reload().document).values["tau"] == 3


@pytest.mark.parametrize("seed", range(len(STARTS)))
@pytest.mark.thorough(one_in=5)
def test_a_random_walk_shows_nothing_old_as_new_and_loses_nothing(page, seed):
    walk = Walk(page, seed)
    # A fault that is typed early leaves no current result to compare, so the walk then goes on.
    checked = (walk.go(steps) for steps in range(20, 200, 10))
    assert any(counts["current"] and counts["undone and redone to check"] for counts in checked)


@pytest.mark.thorough
def test_the_browser_is_told_to_restore_no_control_after_back(page):
    restored = "main [data-key] :is(input, select, textarea):not([autocomplete=off])"
    assert page.open("custom").all("main [data-key] [type=checkbox]") and not page.all(restored)
