import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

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
