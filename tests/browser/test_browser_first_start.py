"""A server that has no kernel on disk. It is stopped long before it has compiled one."""

import pytest

import pestpulse

from browser.driving import Page
from helpers import served

PLOTTED = "return document.querySelectorAll('.model-card .js-plotly-plot .scatterlayer path').length"


@pytest.mark.thorough(one_in=2)
def test_a_model_can_be_dragged_while_the_solver_compiles(driver, tmp_path, monkeypatch):
    expected = pestpulse.simulate("multi-pulse", set={"q": 3}).final
    monkeypatch.setenv("PESTPULSE_CACHE", str(tmp_path / "empty"))
    with served() as (address, _):
        page = Page(driver, address, tmp_path)
        driver.get(address)
        page.until(lambda: page.script(PLOTTED) >= 8)
        driver.get(pestpulse.load("multi-pulse").link(address))
        page.until(lambda: "The verdict and the others come" in page.text("#summary"))
        page.until(lambda: page.all("[data-figure=phase] .scatterlayer path"))
        page.check_clean()
        driver.get("about:blank")
