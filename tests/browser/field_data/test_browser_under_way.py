"""A season under way, in Chromium."""

from datetime import date

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select

import pestpulse
from pestpulse.service.files.scenario import case_of

from browser.accessibility import findings
from weather_files import days_of, made_up

pytestmark = pytest.mark.thorough
WEATHER = made_up(7)
LOWS, HIGHS = ("date,Minimum temperature (°C)", "{day},{low}"), ("date,Maximum temperature (°C)", "{day},{high}")
DROP_ALL = """
const files = new DataTransfer();
for (const [name, content] of arguments[0]) files.items.add(new File([content], name));
document.body.dispatchEvent(new DragEvent("drop", {dataTransfer: files, bubbles: true, cancelable: true}));
"""


def dates_of(page):
    return case_of(pestpulse.load(page.script("return pestpulse.page.valid"))).dates


def is_today(page, day):
    page.until(lambda: page.value("record/today") == day)
    return page.settle()


def test_an_adviser_s_two_weeks(page):
    page.open("season").drop("years.csv", days_of(WEATHER, "2019-01-01", "2024-12-31"))
    page.until(lambda: "in 6 years" in page.text("#verdict"))
    is_today(page.drop("now.csv", days_of(WEATHER, "2025-05-01", "2025-06-05")), "2025-06-06")
    assert "No further spray is expected (none in 6 years)" in page.text("#verdict")

    ActionChains(page.choose("record/add", "counts 2025-06-06 x").driver).send_keys("12", Keys.TAB).perform()
    page.settle().type("record/counts 2025-06-06 x/date", "2025-06-04")
    page.choose("record/add", "done 2025-06-06 release")
    record = {"counts": [{"date": "2025-06-04", "x": 12}], "done": [{"date": "2025-06-06", "rule": "release"}]}
    assert page.document.to_dict()["record"] == record
    assert list(page.plotted("season", "count")) == pytest.approx([12])
    assert pestpulse.plan(page.document).in_words in page.text("#verdict")
    assert findings(page) == []
    expected = pestpulse.plan(page.document).outlook[1]["median"]
    assert expected.replace("-", "") in page.download("Calendar (.ics)", None, "#pane-overview").read_text()

    saved = page.download("Parameters as TOML")
    page.open("custom").leave_by(lambda: page.find("#open-file").send_keys(str(saved)))
    is_today(page.drop("week.csv", days_of(WEATHER, "2025-06-06", "2025-06-12")), "2025-06-13")
    assert page.document.to_dict()["record"] == record
    assert dates_of(page).weather.first == date(2019, 1, 1)
    page.click("record/done 2025-06-06 release/remove")
    assert dates_of(page).record.done == ()
    assert len(dates_of(page.undo()).record.done) == 1


def test_lows_and_highs_are_joined_whether_they_come_together_or_in_turn(page):
    def files(first, last):
        return [(name, days_of(WEATHER, first, last, *form)) for name, form in (("low.csv", LOWS), ("high.csv", HIGHS))]

    lows, highs = files("2019-01-01", "2020-12-31")
    page.open("season").drop(*lows)
    page.until(lambda: "the highest too" in page.text('[data-key="weather"] .message'))
    page.drop(*highs).until(lambda: "in 2 years" in page.text("#verdict"))
    page.script(DROP_ALL, files("2021-01-01", "2021-06-05"))
    assert "of 2 years" in is_today(page, "2021-06-06").text("#verdict")

    Select(page.find(".station .use")).select_by_value("alone")
    assert dates_of(page.settle()).weather.first == date(2021, 1, 1)
    Select(page.find(".station .use")).select_by_value("joined")
    assert dates_of(page.settle()).weather.first == date(2019, 1, 1)
