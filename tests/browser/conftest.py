from browser.driving import chromium_options


def pytest_setup_options():
    """For the browser of Dash's own fixtures."""
    return chromium_options()
