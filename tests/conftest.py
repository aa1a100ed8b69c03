import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from selenium.webdriver import ChromeOptions

# Kernels are kept from run to run, because they take half a minute to compile. Results are not.
CACHE = Path(__file__).parents[1] / ".pytest_cache" / "pestpulse"
os.environ["PESTPULSE_CACHE"] = str(CACHE)
os.environ["OPENBLAS_NUM_THREADS"] = "1"

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    if not hasattr(session.config, "workerinput"):
        from pestpulse.service.warm_up import warm_up

        shutil.rmtree(CACHE / "results", ignore_errors=True)
        warm_up()


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    """A cache folder that a test may damage, with the kernels in it."""
    folder = tmp_path / "cache"
    shutil.copytree(CACHE / "kernels", folder / "kernels", ignore=shutil.ignore_patterns(".*"))
    monkeypatch.setenv("PESTPULSE_CACHE", str(folder))
    return folder


def pytest_setup_options():
    """For dash[testing]. A missing browser is a failure, never a skip."""
    browser, driver = (
        shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome"),
        shutil.which("chromedriver"),
    )
    if not (browser and driver):
        pytest.fail(
            "The browser tests need Chromium and chromedriver on PATH. scripts/test installs them, or says how."
        )
    os.environ["SE_CHROMEDRIVER"] = driver
    options = ChromeOptions()
    options.binary_location = browser
    for flag in (
        "headless",
        "disable-gpu",
        "disable-quic",
        "no-first-run",
        "disable-background-networking",
        "disable-component-update",
        "disable-sync",
    ):
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    return options


@pytest.fixture(scope="session")
def address():
    from helpers import served

    with served() as (address, _):
        yield address


@pytest.fixture
def page(dash_br, address, tmp_path):
    """Every browser test ends with no error in the console, and no request that left this server."""
    from browsing import Page

    page = Page(dash_br, address, tmp_path)
    yield page
    page.check_clean()
