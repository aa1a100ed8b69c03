"""A seeded random walk through the pages, with answers delayed. It finds its controls on the page, so new ones join it.

At every rest it holds two things: each result equals that of a fresh load of the same work or is marked, and all that
was typed or loaded is still there or can be reached by Undo.
In tests/, `python -m browser.walking FIRST LAST STEPS` walks many seeds.
"""

import contextlib
import random
import time
from collections import Counter
from dataclasses import dataclass

from selenium.common import exceptions
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select

from pestpulse.pages.forms.season_edits import first_season
from pestpulse.service.files.documents import pack
from pestpulse.service.files.scenario import scenario_as_given

from weather_files import as_file, made_up

SMALL = pack({"regimes": {"size": 44}, "basins": {"size": 42}, "noise": {"runs": 20}, "fit": {"starts": 2}})
RING = {
    "t_end": 20,
    "indices": {"i": {"count": 6, "ends": "ring"}},
    "equations": {"x[i]": "r*x[i]*(1 - x[i]/K[i]) + D*(x[i-1] - x[i])", "y": "e*y*sum(x[i]) - m*y - y^2"},
    "start": {"x": 1, "x[1]": 5, "y": 1},
    "parameters": {"r": 1, "K": [4, 9, 2, 4, 9, 2], "D": 0.1, "e": 0.1, "m": 0.4},
    "rules": [{"name": "winter", "natural": True, "every": 5, "set": {"x[i]": "x[i]/2"}}],
}
UNDER_WAY = scenario_as_given(first_season()) | {
    "record": {"today": "2012-06-13", "counts": [{"date": "2012-06-09", "x": 30}], "done": []}
}
STARTS = (
    "models/multi-pulse?preset=fig-8&",
    "custom?",
    "season?",
    "compare?",
    "examples/cages?",
    f"custom?s={pack(RING)}&",
    f"season?s={pack(UNDER_WAY)}&",
)
LONGEST_BURST, LONGEST_PATIENCE = 16, 3.0
NEW_GESTURE = 1.1  # seconds, after which more typing in the same field is a step of its own
OUT_OF_REACH = (
    exceptions.StaleElementReferenceException,
    exceptions.ElementNotInteractableException,
    exceptions.ElementClickInterceptedException,
    exceptions.InvalidElementStateException,
    exceptions.MoveTargetOutOfBoundsException,
    exceptions.NoSuchElementException,
)
LINES = (
    "x' = r x (1 - x/K) - b x y\ny' = e b x y - m y",
    "dx/dt = g x (1 - x/K) - b x y\ndy/dt = e b x y - m y",
    "x' = r x (1 - x/K - b x y\ny' = e b x y - m y",
    "x' = r x (1 - x/K)",
    "x' = r x +",
    "x[i]' = r x[i] (1 - x[i]/K[i]) - b x[i-1] y\ny' = e y sum(x[i]) - m y\ni = 1..7 ring",
    "x[i]' = r x[i-1]\ni = 1..7",
    "x(t+1) = x(t) exp(r (1 - x(t)/K))",
    r"\dot x = rx(1 - x/K) - bxy \\ \dot y = ebxy - my \\ \Delta y = q, & t = nT",
    r"\dot x = \tan x",
)
MEMBERS = ("4, 2, …", "1, 2, 3, 4, 5, 6", "1, 2", "abc, 1, …")
FORMULAS = ("2", "0.5", "dose", "0.5*(", "1 +")
TYPOS = ("abc", "-1", "1e99")
DATES = ("2012-06-10", "2019-10-01", "2012-13-01")
COUNTS = "time,pest,enemy\n" + "".join(f"{t},{5 + t},{2 + t % 3}\n" for t in range(12))
GOOD_FILES = {"counts.csv": COUNTS, "more.csv": COUNTS + "12,20,3\n", "saved.toml": 'model = "extra-food"'}
BAD_FILES = {"empty.csv": "", "letter.txt": "Dear all,\nno counts today.", "broken.toml": "model = "}

DELAY = """
const plainFetch = fetch;
let state = SEED + history.length;
const pause = () => new Promise((done) => setTimeout(done, ((state = (state * 48271) % 2147483647) % 8) ** 3));
window.fetch = async (address, options) => {
  if (!String(address).endsWith("_ask")) return plainFetch(address, options);
  await pause();
  return plainFetch(address, options).finally(pause);
};
"""
CONTROLS = """
const folds = document.querySelectorAll("main details:not(.menu), #tab-bar .menu");
if (arguments[0]) for (const fold of folds) fold.open = true;
const all = document.querySelectorAll("main :is(input, select, textarea, button):not([role=tab], :disabled)");
const leftAlone = "[data-pane], .head .menu, .chooser button:not([aria-label^=Remove])";
const isUsable = (one) => one.checkVisibility() && !one.closest(leftAlone);
return [...all].filter((one) => isUsable(one) && !one.matches(".takes-result, [aria-label=Dismiss]")).map((one) => ({
  element: one, type: one.type, key: one.closest("[data-key]")?.dataset.key ?? "", value: one.value,
  label: one.tagName === "BUTTON" ? one.textContent : "", isResult: Boolean(one.closest(".panel")),
}));
"""
TYPED = """
const typed = { route: pestpulse.page.route };
for (const one of document.querySelectorAll("[data-key] :is(input, select, textarea, .file-name, .hint)")) {
  if (one.matches("[type=range], [type=file], .station *")) continue;
  const value = one.type === "checkbox" ? one.checked : (one.value ?? one.textContent);
  (typed[one.closest("[data-key]").dataset.key] ??= []).push(value);
}
return typed;
"""
RESULTS = """
const hash = (text) => [...text].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) | 0, 0);
const drawn = (plot) => plot.data && [
  plot.layout.xaxis.title.text,
  plot.data.map((trace) => [trace.name, hash(JSON.stringify([trace.x, trace.y, trace.z]))]),
  plot.layout.shapes?.filter((shape) => shape.name === "marker").map((shape) => shape.x0),
];
const results = {};
for (const panel of pestpulse.page.panels.values()) {
  const { element } = panel.display;
  if (!panel.isVisible && !panel.about.leads) continue;
  const parts = [...element.querySelectorAll(".headline, .notes, .tables, .legend")];
  if (panel.about.leads) parts.push(...document.querySelectorAll("#outcome, #lead .evidence, #notes, #cards"));
  if (panel.about.in_verdict) parts.push(element);
  results[panel.view] = {
    isMarked: element.dataset.standing !== "current",
    isBusy: panel.busy,
    words: parts.map((part) => part.textContent),
    plots: [...element.querySelectorAll(".plot")].filter((one) => one.checkVisibility()).map(drawn),
    offers: element.querySelectorAll(".takes-result:enabled, .headline button:enabled").length,
  };
}
return results;
"""
LESSON = """
const press = (text) => [...document.querySelectorAll("button")].findLast((one) => one.textContent === text).click();
press("Link for a class…");
const ticks = document.querySelectorAll("#lesson-dialog [type=checkbox]");
ticks[Math.floor(arguments[0] * ticks.length)].click();
press("Preview");
"""
UNFINISHED = """
const { panels, edits } = pestpulse.page;
const messages = [...document.querySelectorAll(".message")].map((one) => one.textContent).filter(Boolean);
return [[...panels.keys()].filter((view) => panels.get(view).busy), edits.unapplied, messages, location.href];
"""
FAULTS = """
const kept = ".field:is(.slider, .box, .text, .clause, .members, .equations) > .message";
return [...document.querySelectorAll(`:is(#form, #editor-form) ${kept}`)].filter((one) => one.textContent).length > 0;
"""


@dataclass
class Action:
    said: str
    steps: int = 1
    """The most that it adds to the history."""
    text: str = ""
    """What the user typed or loaded."""
    ends_burst: bool = False


def _kind_of(control):
    """Each kind is used as often as any other."""
    return control["type"], control["isResult"], control["key"] == "equations", control["key"].endswith("/members")


def _holds(typed, text):
    return any(text in str(value) for values in typed.values() for value in values)


def _differences(one, other):
    return {key: (one.get(key), other.get(key)) for key in one | other if one.get(key) != other.get(key)}


def _expect_same(one, other, what):
    assert one == other, f"{what}: {_differences(one, other)}"


class Walk:
    def __init__(self, page, seed):
        self.page = page
        self.driver = page.driver
        self.random = random.Random(seed)
        self.counts = Counter()
        self.log = []
        self.last_typed_in = None
        self.driver.execute_cdp_cmd(
            "Page.addScriptToEvaluateOnNewDocument", {"source": "{" + DELAY.replace("SEED", str(seed + 1)) + "}"}
        )
        page.open(f"{STARTS[seed % len(STARTS)]}o={SMALL}")

    def _text_for(self, control):
        if control["key"] == "equations":
            return self.random.choice(LINES)
        if control["key"].endswith("/members"):
            return self.random.choice(MEMBERS)
        if control["key"] == "begins" or control["value"].count("-") == 2:
            return self.random.choice(DATES)
        with contextlib.suppress(ValueError):
            number = float(control["value"] or 1) * self.random.choice((0.5, 1.25, 2)) or 0.25
            if control["type"] == "text" and self.random.random() < 0.8:
                return f"{number:.3g}" if 1e-3 < abs(number) < 1e3 else "3"
        return self.random.choice(FORMULAS if control["type"] == "textarea" else TYPOS)

    def _use_a_control(self):
        controls = self.page.script(CONTROLS, self.random.random() < 0.3)
        kind = self.random.choice(sorted(set(map(_kind_of, controls))))
        control = self.random.choice([one for one in controls if _kind_of(one) == kind])
        element, key = control["element"], control["key"]
        self.page.script("arguments[0].scrollIntoView({block: 'center'})", element)
        if control["type"] in ("text", "textarea"):
            text = self._text_for(control)
            time.sleep(NEW_GESTURE if key == self.last_typed_in else 0)
            self.last_typed_in = key
            counts_when_left = control["type"] == "text" or key.endswith("/members")
            element.send_keys(Keys.CONTROL, "a", Keys.NULL, text, *[Keys.TAB] * counts_when_left)
            return Action(f"type {text!r} in {key}", 2, text, ends_burst=key == "begins")
        if control["type"] == "range":
            element.send_keys(self.random.choice((Keys.PAGE_UP, Keys.PAGE_DOWN)) * self.random.choice((1, 3)))
            return Action(f"slide {key}", 2)
        if control["type"] == "select-one":
            menu = Select(element)
            menu.select_by_index(place := self.random.randrange(len(menu.options)))
            return Action(f"choose {place} in {key}", ends_burst=key in ("copy", "preset"))
        element.click()
        may_leave = key == "reset" or control["label"] == "Add to comparison"
        return Action(f"press {control['label']} {key}", ends_burst=may_leave)

    def _open_a_tab(self):
        tabs = [tab for tab in self.page.all("[role=tab], [data-pane]") if tab.is_displayed()]
        if not tabs:
            return self._use_a_control()
        tab = self.random.choice(tabs + tabs[:1] * 3)
        self.page.script("arguments[0].click()", tab)
        return Action(f"tab {tab.get_attribute('id')}", 0)

    def _click_in_a_plot(self):
        plots = [plot for plot in self.page.all(".plot") if plot.is_displayed()]
        if not plots:
            return self._use_a_control()
        plot = self.random.choice(plots)
        self.page.script("arguments[0].scrollIntoView({block: 'center'})", plot)
        offset = self.random.randint(-90, 90), self.random.randint(-50, 20)
        ActionChains(self.driver, 0).move_to_element_with_offset(plot, *offset).click().pause(0.4).perform()
        return Action(f"click in a plot at {offset}")

    def _drop_a_file(self):
        files = GOOD_FILES | BAD_FILES | {"station.csv": as_file(made_up(2))}
        name = self.random.choice(sorted(files))
        self.page.drop(name, files[name])
        time.sleep(0.1)
        return Action(f"drop {name}", ends_burst=True)

    def _make_a_lesson(self):
        if not self.page.all("#undo"):
            return self._use_a_control()
        self.page.script(LESSON, self.random.random())
        return Action("lesson", 0)

    def _cancel(self):
        for button in self.page.all(".status:not([hidden]) button"):
            with contextlib.suppress(*OUT_OF_REACH):
                self.page.script("arguments[0].click()", button)
                self.counts["cancelled"] += 1
        return Action("cancel", 0)

    def _wait(self):
        time.sleep(self.random.uniform(0.2, 1.0))
        return Action("wait", 0)

    def _burst(self):
        """Actions in quick succession, with no regard for what the page is still doing."""
        weights = {self._use_a_control: 12, self._open_a_tab: 4, self._click_in_a_plot: 1}
        weights |= {self._drop_a_file: 2, self._cancel: 1, self._wait: 1, self._make_a_lesson: 0.3}
        actions = []
        for act in self.random.choices(list(weights), list(weights.values()), k=self.random.randint(1, LONGEST_BURST)):
            try:
                actions.append(act())
                self.counts[actions[-1].said.split()[0]] += 1
            except OUT_OF_REACH:
                actions.append(Action("missed its control"))
            self.log.append(actions[-1].said)
            if actions[-1].ends_burst:
                break
        return actions

    def _rest(self):
        """Work that takes long is cancelled, as a user would."""
        began = time.monotonic()

        def is_at_rest():
            if time.monotonic() - began > LONGEST_PATIENCE:
                self._cancel()
            return self.page.is_idle()

        try:
            self.page.until(is_at_rest)
        except exceptions.TimeoutException:
            raise AssertionError(f"The page never came to rest: {self.page.script(UNFINISHED)}") from None
        return self.page.script(TYPED)

    def _travel(self, way):
        """Says whether there was a step to take."""
        button = self.page.find(f"#{way}")
        return self.page.script("const [one] = arguments, can = !one.disabled; one.click(); return can", button)

    def _typed_after(self, way):
        """Without waiting for results."""
        self._travel(way)
        waiting = """const page = window.pestpulse?.page, done = arguments[0];
            if (!page || document.body.inert) done(false);
            else page.keeper.done.then(() => page.edits.done).then(() => done(!document.body.inert));"""
        self.page.until(lambda: self.page.is_true(waiting))
        return self.page.script(TYPED)

    def _interrupt(self):
        """Leaves the page's state in mid-computation. Returns the way back, and the steps that this adds."""
        kind = self.random.choice(("nothing", "nothing", "undo", "undo", "reload", "link"))
        self.log.append(kind)
        if kind == "undo" and self._travel("undo"):
            self.counts["undo"] += 1
            return lambda: self._travel("redo"), 0
        if kind == "reload":
            self.counts["reload"] += 1
            self.driver.refresh()
        if kind == "link":
            links = self.page.all("header nav a:not([href$=papers], [aria-current])")
            address = self.random.choice(links[:1] + links[-3:]).get_attribute("href")
            self.counts.update(["link", "back"])
            self.driver.get(address)
            return self.driver.back, 1
        return None, 0

    def _check_against_a_fresh_load(self):
        page = self.page
        results, typed, has_faults = page.script(RESULTS), page.script(TYPED), page.script(FAULTS)
        current = {view: result for view, result in results.items() if not result["isMarked"]}
        assert not any(result["offers"] for result in results.values() if result["isMarked"]), results
        assert not (has_faults and current), "A result is shown as current beside a fault."
        self.counts.update(current=len(current), marked=len(results) - len(current))
        address, work = page.script("return [location.href, history.state.work]")
        home, others = self.driver.current_window_handle, set(self.driver.window_handles)
        page.script("window.open()")  # with a copy of this tab's storage
        self.driver.switch_to.window((set(self.driver.window_handles) - others).pop())
        try:
            page.resize(1440, 900)
            self.driver.get(f"{address}&work={work}")
            page.until(lambda: page.script("return Boolean(window.pestpulse)"))
            page.until(lambda: not any(page.script(RESULTS)[view]["isBusy"] for view in current))
            _expect_same(typed, self._rest(), "The controls after a fresh load")
            assert page.script(FAULTS) == has_faults
            fresh = page.script(RESULTS)
            for view, result in current.items():
                _expect_same(result, fresh[view], f"{view} after a fresh load")
        finally:
            self.driver.close()
            self.driver.switch_to.window(home)

    def _check_nothing_is_lost(self, before, actions, more_steps):
        after = self.page.script(TYPED)
        passed = [after]
        # An edit that takes away what was chosen while it was under way is one more step.
        most = sum(action.steps + action.said.startswith(("press", "choose")) for action in actions) + more_steps

        def lost():
            texts = [action.text for action in actions if not any(_holds(one, action.text) for one in passed)]
            return texts + [_differences(before, passed[-1])] * (before not in passed)

        while lost() and len(passed) <= most and self.page.find("#undo").is_enabled():
            passed.append(self._typed_after("undo"))
        assert not lost(), f"Lost: {lost()}"
        for expected in reversed(passed[:-1]):
            redone = self._typed_after("redo")
            # Undo may have left another page for this step. Redo shows the work that it changes.
            if expected is after or redone["route"] == expected["route"]:
                _expect_same(expected, redone, "The controls after Redo")
        self.counts["undone and redone to check"] += len(passed) - 1

    def _round(self):
        before = self._rest()
        actions = self._burst()
        way_back, more_steps = (None, 0) if actions[-1].ends_burst else self._interrupt()
        self._rest()
        self._check_against_a_fresh_load()
        if way_back:
            way_back()
            self._rest()
        self._check_nothing_is_lost(before, actions, more_steps)
        if self.random.random() < 0.15:
            way = self.random.choice(("undo", "undo", "redo"))
            self.counts[way] += self._travel(way)
            self.log.append(f"then {way}")
        self.counts["rests"] += 1
        self.page.check_clean()

    @property
    def steps(self):
        kinds = ("type", "slide", "choose", "press", "tab", "click", "drop", "cancel", "undo", "redo", "reload")
        return sum(self.counts[kind] for kind in (*kinds, "link", "back"))

    def go(self, steps):
        try:
            while self.steps < steps:
                self.log.append("|")
                self._round()
        except Exception as error:
            error.add_note(f"The walk ended with: {self.log[-25:]}")
            with contextlib.suppress(exceptions.WebDriverException):
                error.add_note(f"Unfinished: {self.page.script(UNFINISHED)}")
            raise
        return self.counts


def main(first, last, steps):
    import tempfile
    import traceback
    from pathlib import Path

    from browser.driving import Page, start_chromium
    from helpers import served

    total = Counter()
    with served() as (address, _), tempfile.TemporaryDirectory() as downloads:
        for seed in range(first, last):
            with start_chromium() as driver:
                walk = Walk(Page(driver, address, Path(downloads)), seed)
                try:
                    walk.go(steps)
                except Exception:
                    total["failed walks"] += 1
                    traceback.print_exc(limit=-3)
                total.update(walk.counts + Counter(steps=walk.steps))
                print(seed, dict(total), flush=True)


if __name__ == "__main__":
    import sys

    main(*map(int, sys.argv[1:]))
