"""A server that has no kernel on disk. It is stopped long before it has compiled the solver."""

import pytest
from selenium.webdriver import Keys

import pestpulse

from browser.driving import Page
from helpers import served


@pytest.mark.thorough(one_in=2)
def test_a_model_answers_its_sliders_while_the_solver_compiles(driver, tmp_path, monkeypatch):
    expected = pytest.approx(pestpulse.simulate("extra-food", set={"delta": 0.7}).final["enemy"], rel=1e-3)
    monkeypatch.setenv("PESTPULSE_CACHE", str(tmp_path / "empty"))
    with served() as (address, _):
        page = Page(driver, address, tmp_path)
        driver.get(address)
        page.until(lambda: len(page.all(".model-card .js-plotly-plot")) >= 4)
        driver.get(address + "models/extra-food")
        assert page.until(lambda: page.all('[data-figure="phase"] .scatterlayer path'))
        assert page.plotted("time-series", "enemy")[-1] != expected
        page.field("delta", "input[type=text]").send_keys(Keys.CONTROL, "a", Keys.NULL, "0.7", Keys.TAB)
        page.until(lambda: page.plotted("time-series", "enemy")[-1] == expected)
        assert "The verdict and the others come" in page.text("#summary")
        assert page.standing("overview") == "partial"
        assert list((tmp_path / "empty").rglob("run_orbits*")) == []
        page.check_clean()
        driver.get("about:blank")
