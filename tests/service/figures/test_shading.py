"""The diagram's image, against maps whose density is known."""

import numpy as np
import pytest

import pestpulse
from pestpulse.service.figures.description import Cloud
from pestpulse.service.figures.shading import FAINTEST, SOLID_AT, raster
from pestpulse.service.views.index import VIEWS

# Nothing happens between the pulses, so the returns are those of the logistic map.
LOGISTIC = {
    "equations": {"x": "0"},
    "start": {"x": 0.31},
    "parameters": {"r": 3.9},
    "rules": [{"every": 1, "set": {"x": "r*x*(1 - x)"}}],
}


def panel_of(**options):
    return VIEWS["diagram"].run(pestpulse.load(LOGISTIC), options).figures[0].panels[0]


def clouds_of(panel):
    return [layer for layer in panel.layers if isinstance(layer, Cloud)]


def test_shades_follow_the_invariant_density():
    """At r = 4 it is 1/(pi sqrt(x (1 - x)))."""
    panel = panel_of(vary="r=3.9999999:3.99999999", detail="sharp", pixels=[200, 50])
    opacity = raster(clouds_of(panel), (0, 1), (0, 1), 50).pixels[..., 3].mean(1) / 255
    density = np.diff(2 / np.pi * np.arcsin(np.sqrt(np.linspace(0, 1, 51)))) * 50
    expected = np.minimum(FAINTEST + (1 - FAINTEST) * density / SOLID_AT, 1)
    assert opacity == pytest.approx(expected, abs=0.04)


def test_a_cycle_is_an_unbroken_solid_line_where_it_belongs():
    panel = panel_of(vary="r=1.5:2.9", fine=True)
    opacity = raster(clouds_of(panel), (1.5, 2.9), (0, 1), 640).pixels[..., 3]
    rows = ((np.arange(640) + 0.5) @ opacity) / opacity.sum(0)
    assert opacity.max(0).tolist() == [255] * 2000
    assert 1 - rows / 640 == pytest.approx(1 - 1 / np.linspace(1.5, 2.9, 2000), abs=2 / 640)


def test_the_range_on_screen_stays_only_while_it_suits():
    assert panel_of(vary="r=3:4", near=[-0.1, 1.1]).y_range == (-0.1, 1.1)
    for unsuitable in ([-0.1, 0.8], [-1, 3]):
        assert panel_of(vary="r=3:4", near=unsuitable).y_range == pytest.approx((-0.05, 1.05), abs=0.01)


@pytest.mark.parametrize("limits", ["x=3", "x=2:1", "z=0:1", {"y": (0, "a")}, {"y7": (0, 1)}, 5])
def test_limits_that_make_no_sense_are_refused(limits, tmp_path):
    with pytest.raises(pestpulse.InputError, match=r"limit|axis"):
        pestpulse.plot(LOGISTIC, "time-series", tmp_path / "a.png", limits=limits)
