"""Pictures of families and points of generations, against closed forms."""

import base64
import csv
import io
import math

import numpy as np
import orjson
import pytest
from PIL import Image

import pestpulse
from pestpulse.engine.analyses.indicators import numerical
from pestpulse.engine.errors import InputError
from pestpulse.service.figures.description import Dots, legend
from pestpulse.service.figures.screen import to_plotly
from pestpulse.service.report import from_arrays, to_arrays
from pestpulse.service.views.index import VIEWS
from pestpulse.service.views.long_run import overview


def decaying(count, **more):
    """x[i] = i exp(-r t), beside a single enemy."""
    return {
        "format": 3,
        "t_end": 4,
        "indices": {"i": count},
        "equations": {"x[i]": "-r*x[i]", "y": "-y"},
        "roles": {"pest": ["x"], "enemy": ["y"]},
        "start": {"x[i]": "i", "y": 1},
        "parameters": {"r": 0.5},
    } | more


RICKER = {"format": 3, "t_end": 12, "next": {"x": "x*exp(r*(1 - x))"}, "start": {"x": 0.1}, "parameters": {"r": 2.3}}
WINTER = {"name": "winter", "natural": True, "every": 4, "first": 2.5, "set": {"x": "0.5*x"}}
SPRAY = {"name": "spray", "every": 6, "first": 1.5, "set": {"x": "0.9*x"}}


def report(scenario, **options):
    return VIEWS["overview"].run(pestpulse.load(scenario), {"quick": True, **options})


def figures(scenario, **options):
    return report(scenario, **options).figures


def layers(panel):
    return {layer.name: layer for layer in panel.layers}


def ricker(x):
    return x * np.exp(2.3 * (1 - x))


@pytest.mark.parametrize("log", [False, True])
def test_a_family_is_a_picture_below_its_total(log):
    series, portrait = figures(decaying(20), log=log)
    total, picture, enemy = series.panels
    scaled = np.log10 if log else np.asarray
    (line,) = total.layers
    assert line.y == pytest.approx(scaled(210 * np.exp(-0.5 * line.x)), abs=1e-6)
    cells = picture.heatmap
    assert cells.z == pytest.approx(scaled(np.arange(1, 21)[:, None] * np.exp(-0.5 * cells.x)), abs=1e-7)
    assert (picture.y_label, cells.name.endswith("x[i]"), enemy.heatmap) == ("i", True, None)
    assert [key.name for key in legend(series)] == ["pest", "enemy"]
    assert "total pest" in total.y_label
    assert "total pest" in portrait.x_label


def test_a_few_members_are_lines():
    total, _ = figures(decaying(3))[0].panels
    lines = layers(total)
    assert list(lines) == ["x[1]", "x[2]", "x[3]", "pest"]
    assert lines["x[2]"].y == pytest.approx(2 * np.exp(-0.5 * lines["x[2]"].x))


def test_a_family_is_chosen_by_its_name_and_pictured_once():
    series, portrait = figures(decaying(20), show="pest,x,x[3]", across="x[2]", up="x")
    assert [panel.y_label for panel in series.panels] == ["total pest", "total x", "i", "x[3]"]
    orbit = layers(portrait.panels[0])["orbit"]
    assert orbit.y == pytest.approx(105 * orbit.x)
    with pytest.raises(InputError, match="variable"):
        figures(decaying(20), show="x[21]")


def test_pulses_finer_than_a_column_show_their_peaks_and_no_false_rhythm():
    refill = {"every": 0.0037, "set": {"x[i]": "i"}}
    cells = figures(decaying(20, rules=[refill], parameters={"r": 200}))[0].panels[1].heatmap
    assert cells.name == "highest x[i]"
    assert cells.z == pytest.approx(np.tile(np.arange(1, 21)[:, None], len(cells.x)))


def test_several_values_share_their_colours():
    series = figures(decaying(20), values="r=-0.5, 0.5", layout="apart")[0]
    ranges = [part.panels[1].heatmap.z_range for part in series.parts]
    assert ranges[0] == ranges[1] == pytest.approx((0, 20 * math.e**2), rel=0.01)
    assert [trace["showscale"] for trace in to_plotly(series)["data"] if trace["type"] == "heatmap"] == [True, False]


def test_in_a_drag_the_picture_is_a_small_image_with_the_first_member_lowest():
    series = from_arrays(to_arrays(report(decaying(20)))).figures[0]
    shown = to_plotly(series, is_fleeting=True)
    assert len(orjson.dumps(shown)) < 30_000
    (placed,) = shown["layout"]["images"]
    assert [placed[key] for key in ("x", "sizex", "y", "sizey")] == pytest.approx([0, 4, 20.5, 20])
    image = Image.open(io.BytesIO(base64.b64decode(placed["source"].partition(",")[2])))
    assert np.asarray(image)[::-1, 0] / np.asarray(image).max() == pytest.approx(np.arange(1, 21) / 20, abs=0.005)
    assert image.convert("RGB").getpixel((0, 0)) == (0xFD, 0xE7, 0x25)


def test_a_large_system_hands_its_cards_to_the_next_moves():
    sprayed = decaying(20, rules=[{"every": 1, "set": {"x[i]": "0.5*x[i]"}}])
    first = report(sprayed)
    assert report(sprayed | {"parameters": {"r": 1}}, warm_start=first.warm_start).cards == first.cards != ()
    assert report(sprayed | {"parameters": {"r": 1}}).cards != first.cards
    with pytest.raises(InputError, match="page's own use"):
        report(sprayed, warm_start=[*first.warm_start[:-1], "[[1]]"])


def test_the_moves_of_a_large_system_s_drag_seek_no_indicators(monkeypatch):
    moves = [decaying(20, rules=[{"every": 1, "set": {"y": "y + 1"}}], parameters={"r": r}) for r in (0.5, 0.6, 0.7)]
    options = {"quick": True, "warm_start": report(moves[0]).warm_start}
    monkeypatch.delattr(numerical, "pest_free_cycles")
    for r, one in zip((0.5, 0.6, 0.7), VIEWS["overview"].run_each([*map(pestpulse.load, moves)], options), strict=True):
        cells = one.figures[0].panels[1].heatmap
        assert cells.z[0] == pytest.approx(np.exp(-r * cells.x), rel=1e-5)


def test_the_picture_is_exported(tmp_path):
    pestpulse.plot(decaying(20), "time-series", tmp_path / "a.csv")
    rows = [row for row in csv.reader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines()) if row[0] == "x[i]"]
    times, places, values = np.array([(row[2], row[4], row[5]) for row in rows], float).T
    assert values == pytest.approx(places * np.exp(-0.5 * times))
    cells = pestpulse.figure(decaying(20), "time-series", "plotly").data[1]
    assert cells.z[4] == pytest.approx(5 * np.exp(-0.5 * np.asarray(cells.x)))
    canvas = pestpulse.figure(decaying(20), "time-series", style="black-and-white")
    canvas.savefig(tmp_path / "a.png", dpi=60)
    pixels = np.asarray(Image.open(tmp_path / "a.png").convert("RGB"), int)
    assert np.ptp(pixels, axis=2).max() == 0
    assert len({round(axes.get_position().x1, 6) for axes in canvas.axes}) == 1


@pytest.mark.thorough(one_in=4)
@pytest.mark.parametrize("kind", ["svg", "pdf", "eps", "tiff"])
def test_each_kind_of_file(kind, tmp_path):
    for scenario in (decaying(20), RICKER):
        pestpulse.plot(scenario, "time-series", tmp_path / f"a.{kind}", width="single")
        assert 1000 < (tmp_path / f"a.{kind}").stat().st_size < 3e6


def test_generations_are_points_and_one_variable_has_a_cobweb():
    expected = [0.1]
    for _ in range(12):
        expected.append(ricker(expected[-1]))
    series, cobweb = figures(RICKER, uncontrolled=True)
    (line,) = series.panels[0].layers
    assert line.point_size
    assert (line.x, line.y) == (pytest.approx(range(13)), pytest.approx(expected))
    drawn = layers(cobweb.panels[0])
    assert (drawn["orbit"].x, drawn["orbit"].y) == (pytest.approx(expected[:-1]), pytest.approx(expected[1:]))
    assert drawn["next generation"].y == pytest.approx(ricker(drawn["next generation"].x))


def test_a_portrait_of_generations_has_no_flow():
    pair = RICKER | {"next": {"x": "0.5*x", "y": "x"}, "start": {"x": 1, "y": 2}, "parameters": {}}
    drawn = layers(figures(pair)[1].panels[0])
    assert drawn["orbit"].point_size
    assert (drawn["orbit"].x, drawn["orbit"].y) == (
        pytest.approx(0.5 ** np.arange(13)),
        pytest.approx(2 * drawn["orbit"].x),
    )
    assert not [name for name in drawn if "flow" in name or "steady" in name or "jumps" in name]


def test_a_family_of_generations_has_a_column_for_each():
    halving = {"format": 3, "t_end": 12, "generation": 2, "indices": {"i": 5}, "next": {"x[i]": "0.5*x[i]"}}
    cells = figures(halving | {"start": {"x[i]": "i"}, "roles": {"pest": ["x"]}})[0].panels[1].heatmap
    assert cells.x == pytest.approx(range(0, 13, 2))
    assert cells.z == pytest.approx(np.arange(1, 6)[:, None] * 0.5 ** np.arange(7))


def test_beside_a_flow_a_generation_is_no_action_and_winter_is_no_spray():
    mixed = RICKER | {"equations": {"x": "-0.1*x"}, "next": {"x": "2*x"}, "parameters": {}, "rules": [WINTER, SPRAY]}
    series, cobweb = figures(mixed, uncontrolled=True)
    drawn = layers(series.panels[0])
    marks = {name: (one.symbol, one.x.tolist()) for name, one in drawn.items() if isinstance(one, Dots)}
    assert marks == {"winter": ("circle-open", [2.5, 6.5, 10.5]), "spray": ("triangle-down", [1.5, 7.5])}
    without = 0.1 * 2**12 * 0.5**3 * math.exp(-1.2)
    assert (drawn["without control"].y[-1], drawn["pest"].y[-1]) == pytest.approx((without, 0.81 * without))
    curve = layers(cobweb.panels[0])["next generation, without rules"]
    assert curve.y == pytest.approx(2 * math.exp(-0.1) * curve.x)
    assert "without control" not in layers(figures(mixed | {"rules": [WINTER]}, uncontrolled=True)[0].panels[0])


def test_the_plots_of_a_costly_system_do_not_wait_for_its_verdict(monkeypatch):
    monkeypatch.setattr(overview, "BRIEF_LOOK", 0)
    scenario = pestpulse.load("maturation")
    brief, moved = VIEWS["overview"].run_each([scenario, pestpulse.load(scenario, set={"tau": 2})], {"quick": True})
    assert brief.headline == moved.headline == overview.STILL_SOUGHT
    assert brief.provisional
    assert brief.figures[0].panels[0].layers
    assert VIEWS["overview"].run(scenario, {}).headline.startswith("The pest")
