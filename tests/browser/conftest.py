import pytest

from browser.driving import chromium_options


@pytest.hookimpl(optionalhook=True)
def pytest_setup_options():
    """For the browser of Dash's own fixtures."""
    return chromium_options()
