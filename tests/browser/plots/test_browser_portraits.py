"""A portrait in three dimensions, and several values at once."""

import base64

import numpy as np
import pytest
from selenium.webdriver import ActionChains, Keys

from pestpulse.service.files.documents import link

from helpers import typed

SPIRAL = typed({"x": "x*(1 - y)", "y": "y*(x - 1)", "z": "k*x - z"}, {"x": 1, "y": 2, "z": 1}, k=1)
IN_PLACE = """
const [plot, done] = arguments;
import("/assets/scripts/plots/turning.js").then(({ seenFrom }) => {
  const figure = pestpulse.page.panel("overview").figures.get("phase").figure;
  done(seenFrom(figure.data.find((one) => one.name === "orbit"), figure.camera).y.bdata);
});
"""


def test_a_portrait_is_turned_by_hand_and_exported_as_it_is_seen(page):
    page.open(link(SPIRAL)).choose("overview/option.depth", "z").press("Options")
    before = page.plotted("phase", "orbit")
    stage = page.find("[data-figure=phase] .stage")
    ActionChains(page.driver, 20).drag_and_drop_by_offset(stage, -40, 20).perform()
    page.settle().plot("phase").send_keys(Keys.ARROW_LEFT)
    turned = page.settle().reload().plotted("phase", "orbit")
    assert np.abs(turned - before).max() > 0.1
    # The page's own projection, which it draws while the pointer moves, is the server's.
    sketched = page.driver.execute_async_script(IN_PLACE, page.plot("phase"))
    assert np.frombuffer(base64.b64decode(sketched), "f4") == pytest.approx(turned, abs=1e-5)
    drawing = page.download("SVG", "Export", "[data-figure=phase]").read_text("utf-8")
    assert '"turn": 70' in drawing
    assert '"tilt": 32' in drawing


@pytest.mark.thorough(one_in=2)
def test_several_values_are_typed_laid_apart_and_undone(page):
    page.open(link(SPIRAL)).type("overview/option.values", "k=0.5, 2")
    assert "k = 0.5" in page.text("[data-figure=time-series] .legend")
    page.choose("overview/option.layout", "apart")
    assert [note["text"] for note in page.layout("phase", "annotations")] == ["(a) k = 0.5", "(b) k = 2"]
    assert "kk" in page.type("overview/option.values", "kk=1").field("overview/option.values", ".message").text
    page.undo().undo().undo()
    assert page.plotted("time-series", "pest")[0] == 1
