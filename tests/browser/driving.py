"""Drives a page in Chromium as a user does."""

import base64
import os
import shutil

import numpy as np
import pytest
from selenium.common.exceptions import JavascriptException, TimeoutException
from selenium.webdriver import ActionChains, Chrome, ChromeOptions, ChromeService, Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

import pestpulse

FLAGS = (
    "headless",
    "disable-gpu",
    "disable-quic",
    "disable-dev-shm-usage",
    "no-first-run",
    "disable-background-networking",
    "disable-component-update",
    "disable-sync",
)
IDLE = """
const page = window.pestpulse?.page, done = arguments[0];
const isAtWork = (panel) => panel.busy || [...panel.figures.values()].some((figure) => figure.isSketched);
const isLoading = () => document.querySelector('#banner')?.textContent.includes('Working…') || document.body.inert;
// Text that is typed over a fault shows the old refusal, without a version, until it has its own answer.
const isEditing = () => page.edits.unapplied.some(({ key }) => !page.edits.waitingFor(key).refusal?.version);
const busy = () => isLoading() || isEditing() || [...page.panels.values()].some(isAtWork);
const aMoment = () => new Promise((then) => setTimeout(() => requestAnimationFrame(() => setTimeout(then)), 160));
if (!page || busy()) done(false);
else page.keeper.done.then(() => busy() || aMoment().then(busy)).then((was) => done(!was));
"""
DROP = """
const files = new DataTransfer();
files.items.add(new File([arguments[1]], arguments[0]));
document.body.dispatchEvent(new DragEvent("drop", {dataTransfer: files, bubbles: true, cancelable: true}));
"""


def _installed(*names):
    """A missing browser is a failure, never a skip."""
    found = next(filter(None, map(shutil.which, names)), None)
    return found or pytest.fail("The browser tests need Chromium and chromedriver on PATH: scripts/test installs them.")


def chromedriver():
    return _installed("chromedriver")


def chromium_options():
    options = ChromeOptions()
    options.binary_location = _installed("chromium", "chromium-browser", "google-chrome")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    for flag in FLAGS:
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    return options


def start_chromium():
    return Chrome(chromium_options(), ChromeService(chromedriver()))


class Page:
    def __init__(self, driver, address, downloads):
        self.driver = driver
        self.address = address
        self.downloads = downloads
        self.expected_errors = ()
        self.driver.execute_cdp_cmd("Page.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(downloads)})
        self.resize(1440, 900)

    def resize(self, width, height):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def prefer(self, theme):
        features = [{"name": "prefers-color-scheme", "value": theme}]
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})

    def check_clean(self):
        errors = [entry["message"] for entry in self.driver.get_log("browser") if entry["level"] == "SEVERE"]
        unexpected = [error for error in errors if not any(part in error for part in self.expected_errors)]
        assert not unexpected, unexpected
        requests = self.script("return performance.getEntriesByType('resource').map((entry) => entry.name)")
        assert [url for url in requests if not url.startswith((self.address, "data:", "blob:"))] == []

    def script(self, source, *arguments):
        return self.driver.execute_script(source, *arguments)

    def until(self, condition):
        return WebDriverWait(self.driver, 60, 0.05).until(lambda _: condition())

    def settle(self):
        self.until(self.is_idle)
        return self

    def is_idle(self):
        return self.is_true(IDLE)

    def is_true(self, waiting):
        """What an asynchronous script says, or False if its page is left first."""
        try:
            return self.driver.execute_async_script(waiting)
        except (JavascriptException, TimeoutException) as error:
            if not any(word in str(error) for word in ("unloaded", "navigat", "timeout")):
                raise
            return False

    def open(self, route):
        if self.driver.current_url.startswith("http"):
            self.check_clean()
        self.driver.get(self.address + route)
        return self.settle()

    def reload(self):
        self.driver.refresh()
        return self.settle()

    def find(self, selector):
        return self.until(lambda: self.all(selector))[0]

    def all(self, selector):
        return self.driver.find_elements("css selector", selector)

    def text(self, selector):
        return self.find(selector).get_attribute("textContent")

    def field(self, key, part):
        element = self.find(f'[data-key="{key}"] {part}')
        self.script(
            "for (let d = arguments[0].closest('details'); d; d = d.parentElement.closest('details')) d.open = true",
            element,
        )
        return element

    def type(self, key, text, part="input[type=text]"):
        self.field(key, part).send_keys(Keys.CONTROL, "a", Keys.NULL, text, Keys.TAB)
        if part != "input[type=text]":
            self.driver.execute_async_script("setTimeout(arguments[0], 650)")  # formulas and names wait for a pause
        return self.settle()

    def write(self, *lines):
        """Replace the equations in the editor."""
        return self.type("equations", "\n".join(lines), "textarea")

    def click(self, key, part="button"):
        self.field(key, part).click()
        return self.settle()

    def value(self, key, part="input[type=text]"):
        return self.field(key, part).get_attribute("value")

    def choose(self, key, value):
        Select(self.field(key, "select")).select_by_value(value)
        return self.settle()

    def press(self, text, within="body"):
        def shown():
            return [
                b
                for b in self.find(within).find_elements("xpath", f".//*[self::button or self::summary][.='{text}']")
                if b.is_displayed()
            ]

        self.until(shown)[0].click()
        return self

    def tab(self, name):
        return self.go_to(name).settle()

    def go_to(self, pane):
        """Without waiting for its answer."""
        choice = self.find(f"#show-{pane}")
        tab = self.script("return arguments[0].closest('[role=tabpanel]').getAttribute('aria-labelledby')", choice)
        # Both at once, or the tab's first pane would begin to compute.
        self.script("for (const one of arguments) one.click()", self.find(f"#{tab}"), choice)
        return self

    def undo(self, way="undo"):
        self.find(f"#{way}").click()
        return self.settle()

    def standing(self, view):
        return self.find(f'[data-view="{view}"]').get_attribute("data-standing")

    def drop(self, name, content):
        self.script(DROP, name, content)
        return self

    def leave_by(self, action):
        """Do something that loads another page."""
        self.script("window.left = false")
        action()
        self.until(lambda: self.script("return window.left === undefined"))
        return self.settle()

    def add_to_comparison(self):
        return self.press("Options").leave_by(lambda: self.press("Add to comparison"))

    @property
    def document(self):
        """What the address holds."""
        return pestpulse.load(self.driver.current_url)

    def plot(self, figure):
        return self.find(f'[data-figure="{figure}"] .js-plotly-plot')

    def layout(self, figure, path):
        return self.script(f"return arguments[0].layout.{path}", self.plot(figure))

    def plotted(self, figure, name, axis="y"):
        packed = self.script(
            "return arguments[0].data.find((t) => t.name === arguments[1])[arguments[2]].bdata",
            self.plot(figure),
            name,
            axis,
        )
        return np.frombuffer(base64.b64decode(packed))

    def _pointer_at(self, figure, x, y):
        plot = self.plot(figure)
        source = """const [plot, x, y] = arguments, {xaxis, yaxis} = plot.layout;
            plot.scrollIntoView({block: "center"});
            const whole = plot.getBoundingClientRect(), area = plot.querySelector(".nsewdrag").getBoundingClientRect();
            const share = (value, [low, high]) => (value - low) / (high - low);
            return [area.left + share(x, xaxis.range) * area.width - whole.left - whole.width / 2,
                    area.bottom - share(y, yaxis.range) * area.height - whole.top - whole.height / 2].map(Math.round)"""
        return plot, *self.script(source, plot, x, y)

    def click_at(self, figure, x, y):
        before = self.driver.current_url
        ActionChains(self.driver, 0).move_to_element_with_offset(*self._pointer_at(figure, x, y)).click().perform()
        self.until(lambda: self.driver.current_url != before)
        return self.settle()

    def zoom(self, figure, corner, other):
        mouse = (
            ActionChains(self.driver, 50)
            .move_to_element_with_offset(*self._pointer_at(figure, *corner))
            .click_and_hold()
        )
        mouse.move_by_offset(9, 9).move_to_element_with_offset(*self._pointer_at(figure, *other)).release().perform()
        return self.settle()

    def download(self, item, menu="Save", within="header"):
        before = set(self.downloads.iterdir())
        if menu:
            self.press(menu, within)
        self.press(item, within)

        def is_whole(path):
            """Chromium holds the name with an empty file until the download is complete."""
            return path.name.startswith("pestpulse") and path.suffix != ".crdownload" and path.stat().st_size

        return self.until(lambda: list(filter(is_whole, set(self.downloads.iterdir()) - before)))[0]
