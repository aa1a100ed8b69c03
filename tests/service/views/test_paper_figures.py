"""Several values at once, three dimensions, contours, and the files and axes that they go into."""

import csv
import io
import math

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

import pestpulse
from pestpulse.service.figures.contours import contours_of
from pestpulse.service.figures.description import Cloud, Line, legend
from pestpulse.service.views.index import VIEWS

from helpers import typed

RULES = [{"every": "T", "set": {"y": "y + q"}}]
PLANE = {
    "equations": {"x": "x*(r - y - x)", "y": "-0.5*y"},
    "definitions": {"R0": "exp(r*T - 2*q)", "crowding": "x*y"},
    "start": {"x": 1, "y": 1},
    "parameters": {"r": 1, "T": 2, "q": 0.5},
    "rules": RULES,
    "t_end": 10,
}
DECAYS = {"x": "-k*x", "y": "-2*k*y", "z": "1 - z"}


def decays(k=0.1):
    return typed(DECAYS, {"x": 1, "y": 1, "z": 3}, k=k)


def figures(view, scenario, **options):
    return VIEWS[view].run(pestpulse.load(scenario), options).figures


def lines(panel):
    return {layer.name: layer for layer in panel.layers if isinstance(layer, Line)}


def rows_of(scenario, view, tmp_path, **options):
    pestpulse.plot(scenario, view, tmp_path / "plot.csv", **options)
    return list(csv.reader(io.StringIO((tmp_path / "plot.csv").read_text("utf-8-sig"))))


@pytest.mark.parametrize("values", ["k=0.1, 0.25", "k = 0.1 0.25", {"k": np.array([0.1, 0.25])}])
def test_a_time_series_overlays_a_line_for_each_value(values):
    series, portrait = figures("overview", decays(), values=values)
    assert [key.name for key in legend(series)] == [key.name for key in legend(portrait)] == ["k = 0.1", "k = 0.25"]
    for rate, line in zip((0.1, 0.25), lines(series.panels[0]).values(), strict=True):
        assert line.y == pytest.approx(np.exp(-rate * line.x))


def test_values_as_panels_are_lettered_and_keep_their_data(tmp_path):
    options = {"values": "k=0.1,0.2,0.3,0.4", "layout": "apart"}
    drawn = pestpulse.figure(decays(), "time-series", **options)
    assert [title for axes in drawn.axes if (title := axes.get_title("left"))] == [
        f"({letter}) k = 0.{digit}" for letter, digit in zip("abcd", "1234", strict=True)
    ]
    last = [row for row in rows_of(decays(), "time-series", tmp_path, **options) if row[0] == "k = 0.4: pest"][-1]
    assert float(last[4]) == pytest.approx(math.exp(-4))
    assert len([key for key in pestpulse.figure(decays(), "phase", "plotly", **options).layout if "xaxis" in key]) == 4


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ("k", "such as p=0.1"),
        ("kk=1", "kk"),
        ("k=1,two", "Each value"),
        ("k=1,2,3,4,5,6,7", "1 to 6"),
        ("start.x=-1", "start"),
    ],
)
def test_faulty_values_are_refused_at_their_box(values, words):
    with pytest.raises(pestpulse.InputError, match=words) as refusal:
        figures("overview", decays(), values=values)
    assert refusal.value.field == "option.values"


def test_pins_are_labelled_by_what_differs_and_can_stand_apart():
    pins = [decays(0.3).to_dict(), typed({"x": "-x"}, {"x": 1}).to_dict()]
    assert "k = 0.3" in lines(figures("overview", decays(), pins=pins[:1])[0].panels[0])
    assert {"pinned 1", "pinned 2"} <= lines(figures("overview", decays(), pins=pins)[0].panels[0]).keys()
    apart = figures("overview", decays(), pins=pins[:1], layout="apart")[0]
    assert [part.subtitle for part in apart.parts] == ["k = 0.3", "k = 0.1"]


def test_threshold_curves_for_several_values_and_beside_the_user_s_formula():
    (figure,) = figures("threshold", PLANE, vary="q=0:3", values="T=1,4")
    for period in (1, 4):
        line = lines(figure.panels[0])[f"T = {period}"]
        assert line.y == pytest.approx(np.exp(period - 2 * line.x))
    ours, own = lines(figures("threshold", PLANE, vary="q=0:3", of="mu_pest,R0")[0].panels[0]).values()
    assert (own.name, own.dash, own.y) == ("R₀", "dash", pytest.approx(ours.y))
    with pytest.raises(pestpulse.InputError, match="q is on the axis"):
        figures("threshold", PLANE, vary="q=0:3", values="q=1,2")


def test_a_diagram_has_a_panel_for_each_species():
    (figure,) = figures("diagram", PLANE, vary="q=1.5:3:8", of="x,y", branches=True, detail="settled")
    pest, enemy, _ = figure.panels
    (dots,) = [layer for layer in enemy.layers if isinstance(layer, Cloud) and len(layer.x)]
    for layer in (dots, lines(enemy)["pest-free"]):
        assert layer.y == pytest.approx(layer.x / (1 - math.exp(-1)), nan_ok=True)
    assert np.nanmax(lines(pest)["pest-free"].y) == 0


@pytest.mark.parametrize("name", ["mu_pest", "R0"])
def test_the_threshold_over_two_parameters_has_its_line_at_one(name):
    options = {"x": "q=0.1:3", "y": "T=1:4", "of": name, "size": 9}
    found = pestpulse.regimes(PLANE, **options)
    assert (found.least, found.least_at) == (pytest.approx(math.exp(-5)), {"T": 1, "q": 3})
    (line,) = lines(figures("regimes", PLANE, **options)[0].panels[0]).values()
    assert line.y == pytest.approx(2 * line.x)


def test_a_definition_that_reads_the_state_colours_no_map():
    with pytest.raises(pestpulse.InputError, match="crowding"):
        pestpulse.regimes(PLANE, of="crowding", size=3)


@pytest.mark.parametrize("values", [[0.5, 3.0], [1e-9, 1e4], [0.0, 50.0], [2.0, 9.0], [0.1, 0.2], [4.0, 4.0]])
def test_contours_change_colour_at_their_limit(values):
    found = contours_of(np.linspace(*values, 200), 1.0)
    assert len(found.colours) == len(found.levels) + 1
    inside = np.append(found.levels, np.inf) - 1e-9
    is_green = [bytes.fromhex(colour[1:])[1] > bytes.fromhex(colour[1:])[0] for colour in found.colours]
    assert is_green[:-1] == (inside < found.scaled(np.array(1.0))).tolist()[:-1]


def test_a_portrait_takes_a_transient_and_a_length_and_three_axes(tmp_path):
    options = {"across": "x", "depth": "y", "up": "z", "transient": 2, "length": 30}
    header, *rows = rows_of(decays(), "phase", tmp_path, **options)
    x, y, z = np.array([row[1:] for row in rows], float).T
    assert (header, x[[0, -1]]) == (["series", "x", "y", "z"], pytest.approx(np.exp([-0.2, -3.2])))
    assert np.array([y, z]) == pytest.approx(np.array([x**2, 1 + 2 * x**10]), rel=1e-6)


@pytest.mark.parametrize(("turn", "tilt", "axes"), [(0, 0, (0, 2)), (90, 0, (1, 2)), (0, 90, (0, 1))])
def test_a_portrait_seen_along_an_axis_shows_the_other_two(turn, tilt, axes):
    portrait = figures("overview", decays(), across="x", depth="y", up="z", turn=turn, tilt=tilt)[1]
    orbit = lines(portrait.panels[0])["orbit"]
    assert np.column_stack([orbit.x, orbit.y]) == pytest.approx(orbit.in_cube[:, axes], abs=1e-12)


def test_a_plot_goes_into_the_user_s_own_axes():
    canvas = Figure()
    left, right = canvas.subplots(1, 2)
    assert pestpulse.figure(PLANE, "phase", ax=left) is canvas
    pestpulse.figure(PLANE, "time-series", ax=right)
    assert [axes.get_ylabel() for axes in canvas.axes] == ["enemy density", "pest", "enemy"]
    assert right.lines[0].get_ydata()[0] == 1
    for wrong, words in (([left] * 3, "needs 2 axes"), ("left", "matplotlib axes")):
        with pytest.raises(pestpulse.InputError, match=words):
            pestpulse.figure(PLANE, "time-series", ax=wrong)


def test_tiff_and_eps_are_as_journals_want_them(tmp_path, caplog):
    options = {"width": "single", "uncontrolled": True}
    for ending in ("tiff", "eps"):
        pestpulse.plot(PLANE, "time-series", tmp_path / f"plot.{ending}", **options)
    with Image.open(tmp_path / "plot.tiff") as image:
        assert (image.mode, image.info["dpi"], image.info["compression"]) == ("RGB", (600, 600), "tiff_lzw")
        assert image.width == pytest.approx(85 / 25.4 * 600, abs=1)
    assert (tmp_path / "plot.eps").read_bytes().startswith(b"%!PS-Adobe-3.0 EPSF")
    assert "transparency" not in caplog.text


def test_an_exported_plot_says_that_its_run_stopped_early(tmp_path):
    exploding = typed({"x": "a*x^2"}, {"x": 1}, a=1)
    for options, words in (({}, "The run stopped at t = 1"), ({"values": "a=0,2"}, "With a = 2: The run stopped")):
        figure = pestpulse.figure(exploding, "time-series", **options)
        assert any(words in text.get_text() for text in figure.texts)
