"""The Season page in Chromium."""

import pytest
from selenium.webdriver import Keys
from test_browser_access import findings
from test_browser_files import DROP
from weather_files import as_file, made_up

import pestpulse
from pestpulse.service.files.scenario import case_of


def test_from_a_dropped_weather_file_to_a_calendar(page):
    page.open("season").script(DROP, "station.csv", as_file(made_up()))
    page.until(lambda: "The season now begins on 2019-05-15" in page.text("#banner"))
    assert "in 3 years" in page.settle().text("#verdict")
    assert "1 Jul" in page.layout("season", "xaxis.ticktext")
    assert findings(page) == []

    page.type("scout_from", "2019-06-10").field("scout_from", "input[type=range]").send_keys(Keys.ARROW_RIGHT)
    assert page.settle().value("scout_from") == "2019-06-11"
    page.choose("plan/option.year", "2021")
    calendar = page.download("Calendar (.ics)", None, "#pane-overview").read_text()
    actions = pestpulse.plan(page.document).seasons[2]["actions"]
    assert actions and calendar.count("BEGIN:VEVENT") == len(actions)
    assert all(f"DTSTART;VALUE=DATE:{action['date'].replace('-', '')}" in calendar for action in actions)

    page.leave_by(lambda: page.press("Add to comparison"))
    assert page.layout("compare-pest", "xaxis.title.text") == "date"


def test_unclear_degrees_are_asked_for_beside_the_file(page):
    page.open("season").script(DROP, "station.csv", as_file(made_up(1), convert=lambda value: 50))
    page.until(lambda: "°C or °F" in page.text('[data-key="weather"] .message'))
    assert set(page.choose("weather", "F").plotted("season", "mean temperature")) == {10}


@pytest.mark.thorough
def test_weather_that_is_too_large_for_a_link_outlasts_a_reload(page):
    page.open("season").script(DROP, "station.csv", as_file(made_up(20)))
    page.until(lambda: "too large for a link" in page.text("#banner"))
    assert "in 20 years" in page.type("q", "7").reload().text("#verdict")
    saved = page.download("Parameters as TOML")
    assert case_of(pestpulse.load(saved)).values["q"] == 7
    page.open("papers").leave_by(lambda: page.find("#open-file").send_keys(str(saved)))
    assert "in 20 years" in page.text("#verdict")


def test_a_date_takes_a_model_to_the_season_page_and_a_rule_s_date_gets_a_slider(page):
    page.open("custom")
    page.leave_by(lambda: page.field("begins", "input").send_keys("2027-04-01", Keys.TAB))
    assert "/season?" in page.driver.current_url
    page.choose("rules/1/more", "until").type("rules.1.until", "2027-04-20", "textarea")
    assert page.value("release_last") == "2027-04-20"
    assert "Release 3: expect four" in page.text("#verdict")
