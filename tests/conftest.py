import contextlib
import os
import shutil
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import sampling

# Kernels are kept from run to run, because they take half a minute to compile. Results are not.
CACHE = Path(__file__).parents[1] / ".pytest_cache" / "pestpulse"
os.environ["PESTPULSE_CACHE"] = str(CACHE)
os.environ["OPENBLAS_NUM_THREADS"] = "1"
# A run started in the background ignores Ctrl+C, and so would every process that a test starts.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="run all the slow cases, and not a sample")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--thorough"):
        skipped = set(sampling.left_out(items, sampling.turn_of_commit()))
        config.hook.pytest_deselected(items=list(skipped))
        items[:] = [item for item in items if item not in skipped]


def pytest_terminal_summary(terminalreporter, config):
    if not config.getoption("--thorough"):
        terminalreporter.line(f"The slow cases were sampled with PESTPULSE_TEST_TURN={sampling.turn_of_commit()}.")


def pytest_sessionstart(session):
    if not hasattr(session.config, "workerinput"):
        from pestpulse.service.warm_up import warm_up

        shutil.rmtree(CACHE / "results", ignore_errors=True)
        warm_up()


@pytest.fixture(autouse=True)
def _unhurried(monkeypatch):
    """No answer in a test depends on the machine's speed."""
    monkeypatch.setattr("pestpulse.service.views.long_run.overview.BRIEF_LOOK", 3600)


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    """A cache folder that a test may damage, with the kernels in it."""
    folder = tmp_path / "cache"
    (folder / "kernels").mkdir(mode=0o700, parents=True)
    for kernel in (CACHE / "kernels").glob("[!.]*"):
        with contextlib.suppress(FileNotFoundError):  # the other worker may have evicted it
            shutil.copy2(kernel, folder / "kernels")
    monkeypatch.setenv("PESTPULSE_CACHE", str(folder))
    return folder


@pytest.fixture(scope="session")
def chromium():
    from browser.driving import start_chromium

    with start_chromium() as driver:
        yield driver


@pytest.fixture
def driver(chromium):
    """A new tab with nothing stored. Tests share Chromium itself, which keeps its compiled scripts."""
    home = chromium.current_window_handle
    chromium.switch_to.new_window("tab")
    chromium.get_log("browser")
    yield chromium
    stored = "local_storage,indexeddb"
    for window in set(chromium.window_handles) - {home}:
        chromium.switch_to.window(window)
        origin = chromium.execute_script("return location.origin")
        chromium.execute_script("Storage.prototype.setItem = () => {}")  # or it would save once more on the way out
        chromium.get("about:blank")
        chromium.execute_cdp_cmd("Storage.clearDataForOrigin", {"origin": origin, "storageTypes": stored})
        chromium.close()
    chromium.switch_to.window(home)


@pytest.fixture(scope="session")
def address():
    from helpers import served

    with served() as (address, _):
        yield address


@pytest.fixture
def page(driver, address, tmp_path):
    """Every browser test ends with no error in the console, and no request that left this server."""
    from browser.driving import Page

    page = Page(driver, address, tmp_path)
    yield page
    page.check_clean()
