"""Every page that is registered with Dash, opened by Dash's own test fixtures."""

from urllib.parse import urljoin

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


def test_every_page_opens_on_a_result_without_an_error(installed_driver, dash_br, address):
    """The server has a process of its own: `dash_duo` would end by killing every new thread, the scheduler's too."""
    build_app(may_compile=True)
    pages = [page for page in dash.page_registry.values() if page["module"] != "not_found_404"]
    assert len(pages) > 20
    for page in pages:
        dash_br.driver.get(urljoin(address, page["path"]))
        dash_br.wait_for_element(RESULT, TIMEOUT)
        assert dash_br.driver.title.endswith("pestpulse")
        assert dash_br.find_element("h1").text
        assert [one.text for one in dash_br.find_elements(".problem") if one.text] == [], page["path"]
        assert not dash_br.get_logs(), page["path"]
