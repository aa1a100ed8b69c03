"""The examples in Chromium, on a server that compiles and on one that does not."""

import threading
from html import escape

import pytest
from selenium.webdriver import Keys
from werkzeug.serving import make_server

import pestpulse
from pestpulse.pages.shell.application import build_app
from pestpulse.service.files.comparison import example_comparison
from pestpulse.service.files.examples import LIBRARY, pictured
from pestpulse.service.files.scenario import case_of, example_scenario

from browser.accessibility import findings
from browser.driving import Page

each_example = pytest.mark.parametrize("example", LIBRARY.values(), ids=LIBRARY)


def each_example_when_thorough(usual):
    slow = pytest.mark.thorough(one_in=len(LIBRARY))
    cases = [pytest.param(one, marks=() if one.id == usual else slow) for one in LIBRARY.values()]
    return pytest.mark.parametrize("example", cases, ids=LIBRARY)


@pytest.fixture(scope="module")
def public_address():
    """On loopback, but set up as for other machines."""
    server = make_server("127.0.0.1", 0, build_app(may_compile=False).server, threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield f"http://127.0.0.1:{server.port}/"
    server.shutdown()


@pytest.fixture
def public_page(driver, public_address, tmp_path):
    page = Page(driver, public_address, tmp_path)
    yield page
    page.check_clean()


def bottom(page, selector):
    return page.script("return arguments[0].getBoundingClientRect().bottom", page.find(selector))


@each_example
@pytest.mark.thorough
def test_it_opens_on_its_plots_where_nothing_typed_is_compiled(public_page, example):
    page = public_page.open(example.route)
    for text in (example.about.question, example.about.shows, example.about.source):
        assert text in page.text(".introduction")
    if example.about.tab:
        assert page.find(f"#pane-{example.about.tab} .plot").is_displayed()
        page.tab("overview")
    is_dated = "begins" in example.table
    assert bottom(page, f'[data-figure="{"season" if is_dated else "time-series"}"]') < 900
    assert page.plot("threshold") and (is_dated or page.plot("diagram"))
    assert not page.all(".problem, #to-own-model")


@each_example_when_thorough("residue")
def test_it_slides_resets_and_compares_where_nothing_typed_is_compiled(public_page, example):
    page = public_page.open(example.route)
    assert findings(page) == []
    page.field(example.about.vary, "input[type=range]").send_keys(Keys.END)
    assert case_of(page.settle().reload().document).values[example.about.vary] == pytest.approx(example.varied[2])
    assert f"/{example.route}?" in page.driver.current_url
    assert page.press("Back to the example").settle().document == example_scenario(example)

    page.leave_by(page.find("#to-comparison").click)
    assert page.document == example_comparison(example)
    assert example.about.comparison.shows in page.text("#form")
    for strategy in example.about.comparison.strategies:
        assert len(page.plotted("compare-pest", strategy.name)) > 10
    assert findings(page) == []


def test_the_home_page_offers_each_question_with_a_picture(public_page):
    page = public_page.open("")
    cards = page.all(".example-card")
    assert [card.find_element("tag name", "h3").text for card in cards] == [e.about.question for e in pictured()]
    assert len(cards) + len(page.all(".example-list a")) == len(LIBRARY)
    assert all(len(card.find_elements("css selector", ".trace")) >= 2 for card in cards)
    page.leave_by(cards[-1].click)
    assert page.text("h1") == pictured()[-1].title


@each_example_when_thorough("degree-days")
def test_a_phone_reaches_it_by_the_menu_and_sees_a_whole_plot(page, example):
    page.resize(390, 844)
    page.prefer("dark")
    page.open("").press("Examples", "header")
    assert page.script("return document.documentElement.scrollWidth") <= 390
    page.leave_by(page.find(f'header a[href$="{example.route}"]').click)
    assert bottom(page, ".plot") <= 844


@pytest.mark.thorough
def test_a_changed_example_is_saved_opened_and_reported(page):
    example = LIBRARY["scouting"]
    page.open(example.route).type("level", "300")
    saved = page.download("Parameters as TOML")
    assert escape(example.about.source) in page.download("Report as HTML").read_text("utf-8")
    page.open("papers").leave_by(lambda: page.find("#open-file").send_keys(str(saved)))
    assert page.text("h1") == example.title
    assert page.document == pestpulse.load(example_scenario(example), set={"level": 300})


@pytest.mark.thorough
def test_its_equations_go_on_to_your_model(page):
    page.open("examples/scouting").type("level", "300").reload()
    page.leave_by(page.find("#to-own-model").click)
    assert "/custom?" in page.driver.current_url
    assert "r*x*(1 - x/K)" in page.value("equations", "textarea")
    assert case_of(page.document).values["level"] == 300
    page.choose("copy", "residue").reload()
    assert page.text("h1") == "Your own model"
    assert case_of(page.document).ecology == LIBRARY["residue"].ecology


def test_the_ready_made_menu_offers_the_comparisons(page):
    assert page.open("compare").choose("example", "residue").document == example_comparison(LIBRARY["residue"])
