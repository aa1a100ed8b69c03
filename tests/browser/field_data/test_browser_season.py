"""The Season page in Chromium."""

import json

import pytest
from selenium.webdriver import Keys
from selenium.webdriver.support.ui import Select

import pestpulse
from pestpulse.service.files.scenario import case_of

from browser.accessibility import findings
from weather_files import as_file, days_of, made_up


def test_from_a_dropped_weather_file_to_a_calendar(page):
    assert len(page.open("season").driver.current_url) < 4000
    page.drop("station.csv", as_file(made_up()))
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
    page.open("season").drop("station.csv", as_file(made_up(1), convert=lambda value: 50))
    page.until(lambda: "°C or °F" in page.text('[data-key="weather"] .message'))
    Select(page.find(".station .degrees")).select_by_value("F")
    assert set(page.settle().plotted("season", "mean temperature")) == {10}


@pytest.mark.thorough
def test_what_was_read_is_shown_with_its_units_and_can_be_corrected(page):
    def choose(name, heading):
        Select(page.driver.find_element("xpath", f"//*[@class='station']/label[span='{name}']/select")).select_by_value(
            heading
        )
        return page.settle()

    content = as_file(made_up(1), "date,a,b,c,Precip (in)", "{day},5,15,25,1")
    page.open("season").drop("station.dat", content).settle()
    assert "Choose them below" in page.text('[data-key="weather"] .message')
    choose("tmin", "a")
    assert set(choose("tmax", "b").plotted("season", "mean temperature")) == {10}
    assert "rain is 'Precip (in)', in inches" in page.reload().text(".station")
    assert set(choose("tmax", "c").plotted("season", "mean temperature")) == {15}
    assert findings(page) == []
    assert set(page.undo().plotted("season", "mean temperature")) == {10}


@pytest.mark.thorough
def test_weather_that_is_too_large_for_a_link_outlasts_a_reload(page):
    page.open("season").drop("station.csv", as_file(made_up(20)))
    page.until(lambda: "too large for a link" in page.text("#banner"))
    assert "in 20 years" in page.type("q", "7").reload().text("#verdict")
    saved = page.download("Parameters as TOML")
    assert case_of(pestpulse.load(saved)).values["q"] == 7
    page.open("custom").leave_by(lambda: page.find("#open-file").send_keys(str(saved)))
    assert "in 20 years" in page.text("#verdict")


@pytest.mark.thorough
def test_a_date_takes_a_model_to_the_season_page_and_a_rule_s_date_gets_a_slider(page):
    page.open("custom")
    page.leave_by(lambda: page.field("begins", "input").send_keys("2027-04-01", Keys.TAB))
    assert "/season?" in page.driver.current_url
    page.choose("rules/1/more", "until").type("rules.1.until", "2027-04-20", "textarea")
    assert page.value("release_last") == "2027-04-20"
    assert "Release 3: expect four" in page.text("#verdict")


def load(page, content):
    before = page.text('[data-key="season/"] .hint')
    page.drop("station.csv", content).until(lambda: page.text('[data-key="season/"] .hint') != before)
    return page.settle()


def test_the_season_moves_to_one_month_of_weather_and_its_line_follows(page):
    load(page.open("season"), days_of(made_up(), "2020-06-01", "2020-06-30"))
    assert (page.value("begins"), page.value("t_end"), page.standing("plan")) == ("2020-06-01", "2020-07-01", "current")
    assert "from 2020-06-01 to 2020-06-30" in page.text('[data-key="season/"] .hint')
    assert "from 2012-" in page.undo().text('[data-key="season/"] .hint')


@pytest.mark.thorough
def test_a_long_gap_is_named(page):
    load(page.open("season"), days_of(made_up(), "2019-01-01", "2019-12-31", without=["2019-08"]))
    assert "for 2019-08-01 to 2019-08-31" in page.text("#banner")
    assert (page.value("begins"), page.value("t_end")) == ("2019-05-15", "2019-08-01")


@pytest.mark.thorough
def test_a_date_that_waits_for_its_weather_is_taken_with_it(page):
    page.open("season").type("begins", "2020-05-01")
    assert "the weather only from" in page.text('[data-key="begins"] .message')
    assert str(case_of(load(page, as_file(made_up())).document).dates.begins) == "2020-05-01"


@pytest.mark.thorough
def test_moving_the_start_leaves_the_other_dates_or_says_that_it_took_them_along(page):
    def dates():
        return page.value("scout_from"), page.value("t_end")

    page.open("season").type("begins", "2012-05-01")
    assert dates() == ("2012-06-01", "2012-09-12")
    page.type("begins", "2012-10-01")
    assert dates() == ("2012-11-01", "2013-02-12")
    assert "ends on 2013-02-12. scout_from is now 2012-11-01" in page.text("#banner")


@pytest.mark.thorough
def test_optimise_takes_the_year_that_is_shown(page):
    page.open("season").choose("plan/option.year", "2014").tab("optimise")
    options = page.script("return pestpulse.page.panel('optimise').options")
    moved = pestpulse.optimise(page.document, options["vary"], set={"begins": "2014-05-15"})
    assert pestpulse.optimise(page.document, options["vary"], year=2014).cost == pytest.approx(moved.cost, rel=1e-6)
    assert moved.cost != pytest.approx(pestpulse.optimise(page.document, options["vary"]).cost, rel=1e-3)
    assert "That is for 2014" in page.text("#pane-optimise .headline")


@pytest.mark.thorough
def test_back_tells_two_scenarios_apart_that_are_too_large_for_a_link(page):
    saved = load(page.open("season"), as_file(made_up(20))).download("Parameters as JSON").read_text()
    for q in (7, 8):
        table = json.loads(saved)
        table["parameters"]["q"]["value"] = q
        page.leave_by(lambda table=table: page.drop("large.json", json.dumps(table)))
    assert (page.value("q"), page.leave_by(page.driver.back).value("q")) == ("8", "7")
