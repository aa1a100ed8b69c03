"""Every page that is registered with Dash, opened by Dash's own test fixtures."""

import dash
import pytest

from pestpulse.pages.shell.application import build_app

from browser.driving import chromedriver

TIMEOUT = 120  # seconds, which only a failing test uses up
RESULT = ".js-plotly-plot .main-svg, .tables table"


@pytest.fixture
def installed_driver(monkeypatch):
    """Or Selenium would look for one on the internet."""
    monkeypatch.setenv("SE_CHROMEDRIVER", chromedriver())
    monkeypatch.setenv("SE_OFFLINE", "true")


def test_every_page_opens_on_a_result_without_an_error(installed_driver, dash_duo):
    dash_duo.start_server(build_app(may_compile=True), host="127.0.0.1")
    pages = [page for page in dash.page_registry.values() if page["module"] != "not_found_404"]
    assert len(pages) > 20
    for page in pages:
        dash_duo.driver.get(dash_duo.server_url + page["path"])
        dash_duo.wait_for_element(RESULT, TIMEOUT)
        assert dash_duo.driver.title.endswith("pestpulse")
        assert dash_duo.find_element("h1").text
        assert [one.text for one in dash_duo.find_elements(".problem") if one.text] == [], page["path"]
        assert not dash_duo.get_logs(), page["path"]
