import pytest
from selenium.webdriver import Keys

from pestpulse.service.files.documents import pack

from browser.accessibility import findings
from helpers import TABS

each_screen = pytest.mark.parametrize(("theme", "width"), [("light", 1440), ("dark", 390)])


@each_screen
@pytest.mark.parametrize("route", ["custom", "", "compare", "papers"])
@pytest.mark.thorough(one_in=8)
def test_nothing_serious_and_nothing_wider_than_the_screen(page, route, theme, width):
    page.resize(width, 850)
    page.prefer(theme)
    assert findings(page.open(route)) == []
    assert page.script("return document.documentElement.scrollWidth") <= width


@each_screen
@pytest.mark.thorough
def test_nothing_serious_and_nothing_too_wide_on_any_tab(page, theme, width):
    page.resize(width, 850)
    page.prefer(theme)
    page.open(f"models/extra-food?o={pack({'regimes': {'size': 20}, 'basins': {'size': 20}})}")
    for tab in TABS:
        assert page.tab(tab).script("return document.documentElement.scrollWidth") <= width
    page.script("for (const pane of document.querySelectorAll('[role=tabpanel], .pane')) pane.classList.add('open')")
    assert all(page.find(f"#pane-{tab}").is_displayed() for tab in TABS)
    assert findings(page) == []


def test_tabs_and_menus_work_by_keyboard(page):
    page.open("models/extra-food").find("#tab-what-happens").send_keys(Keys.ARROW_RIGHT)
    assert page.settle().find("#pane-indicators table").is_displayed()
    menu = page.find("#actions summary")
    menu.send_keys(Keys.ENTER)
    assert page.find('[data-kind="toml"]').is_displayed()
    menu.send_keys(Keys.ESCAPE)
    assert not page.find('[data-kind="toml"]').is_displayed()


def test_a_link_opens_its_answer_under_its_question_and_the_tab_remembers_it(page):
    tab = page.open("models/extra-food?tab=return-map").find('[aria-selected="true"]')
    assert tab.text == "Why?"
    tab.send_keys(Keys.END)
    page.driver.switch_to.active_element.send_keys(Keys.ARROW_LEFT)
    assert page.find('[aria-selected="true"]').text == "How sure?"
    tab.click()
    assert page.settle().find("#pane-return-map").is_displayed()


@pytest.mark.parametrize("route", ["models/multi-pulse", "models/interval-control", "custom", "compare"])
@pytest.mark.thorough(one_in=2)
def test_a_phone_s_first_screen_holds_a_slider_and_a_whole_plot(page, route):
    page.resize(390, 844)
    edges = """const box = (place) => document.querySelector(place).getBoundingClientRect();
        return [box("#form > .slider").bottom, box(".side").bottom, box(".plot").top, box(".plot").bottom, 844]"""
    found = page.open(route).script(edges)
    assert found == sorted(found)
