"""pestpulse as a library: ids, signatures, figures and data frames."""

import inspect
import json
import typing

import numpy as np
import pandas as pd
import pytest

import pestpulse
from pestpulse import cli
from pestpulse.engine.models import MODELS
from pestpulse.service.api.outputs import PlotOptions
from pestpulse.service.console import progress
from pestpulse.service.files.examples import LIBRARY
from pestpulse.service.questions import asking
from pestpulse.service.views.index import PLOTS, VIEWS

from helpers import COMMANDS, HOSTILE, typed

FUNCTIONS = [name for name in pestpulse.__all__ if name != "InputError"]
FOR_THE_PAGE = {"quick", "warm_start", "pixels", "near", "detail", "table"}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_argument_is_typed_and_documented(name):
    function = getattr(pestpulse, name)
    for parameter in inspect.signature(function).parameters.values():
        assert parameter.annotation is not parameter.empty
        assert parameter.kind != parameter.VAR_KEYWORD or parameter.annotation == typing.Unpack[PlotOptions]
        assert parameter.name in function.__doc__, parameter.name


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_is_a_named_argument(name):
    flags = {option.name for option in VIEWS[name].options if option.flag == "always"}
    assert flags <= set(inspect.signature(getattr(pestpulse, name.replace("-", "_"))).parameters)


def test_every_option_of_a_plot_is_typed():
    options = {option.name for view in PLOTS.values() for option in view.options}
    assert options - set(PlotOptions.__annotations__) == FOR_THE_PAGE | {"calendar_year", "numbers_only"}


def test_an_id_is_a_scenario_unless_a_file_has_that_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert pestpulse.load("multi-pulse") == pestpulse.load({"model": "multi-pulse"})
    (tmp_path / "scouting").write_text('model = "extra-food"')
    assert pestpulse.load("scouting") == pestpulse.load("extra-food")
    with pytest.raises(pestpulse.InputError, match="Did you mean 'multi-pulse'"):
        pestpulse.load("multipulse")


def test_models_lists_them_all_and_writes_one_out(tmp_path, capsys):
    assert cli.run(["models", "--json"]) == 0
    listed = json.loads(capsys.readouterr().out)
    assert [one["id"] for one in (*listed["models"], *listed["examples"])] == [*MODELS, *LIBRARY]
    assert cli.run(["models", "multi-pulse", "--preset", "fig-7", "--out", str(tmp_path / "mine.toml")]) == 0
    assert "fig-8" in capsys.readouterr().out
    assert pestpulse.load(tmp_path / "mine.toml") == pestpulse.load({"model": "multi-pulse", "preset": "fig-7"})


def test_a_result_shows_as_a_table_with_names_as_text():
    shown = pestpulse.simulate(
        typed({"x": "x"}, {"x": 1}, [{"name": HOSTILE, "on": [1], "set": {"x": "x"}}])
    )._repr_html_()
    assert "<table>" in shown and "&lt;script&gt;" in shown and "<script" not in shown
    assert "the first 8 of" in pestpulse.regimes("multi-pulse", size=4)._repr_html_()


def test_figures_hold_the_run_and_can_be_edited():
    final = pestpulse.simulate("scouting").final["pest"]
    drawn = pestpulse.figure("scouting", "time-series")
    assert drawn.axes[0].lines[0].get_ydata()[-1] == pytest.approx(final)
    live = pestpulse.figure("scouting", "time-series", library="plotly").update_layout(title="Mine")
    assert (live.data[0].y[-1], live.layout.title.text) == (pytest.approx(final), "Mine")
    assert [trace.name for trace in live.data if trace.showlegend is not False] == ["pest", "spray", "level of spray"]


@pytest.mark.parametrize(
    ("scenario", "view", "options"),
    [
        ("degree-days", "season", {}),
        ("multi-pulse", "diagram", {"fine": False}),
        ("multi-pulse", "regimes", {"size": 5}),
        ("economic-threshold", "phase", {}),
        ("economic-threshold", "sobol", {"samples": 8}),
    ],
)
def test_plotly_takes_every_kind_of_layer(scenario, view, options):
    assert json.loads(pestpulse.figure(scenario, view, "plotly", **options).to_json())["data"]


def test_counts_and_weather_as_data_frames():
    days = pd.date_range("2024-05-01", periods=5)
    frame = pd.DataFrame({"aphids": pd.array([1, 2, None, 8, 16], "Int64")}, index=days)
    for data in (
        frame,
        frame.rename_axis("when").reset_index().iloc[::-1],
        {"day": range(5), "aphids": [1, 2, np.nan, 8, 16]},
    ):
        assert pestpulse.fit(typed({"x": "r*x"}, {"x": 1}, r=1), data, "r").parameters["r"] == pytest.approx(np.log(2))
    weather = pd.DataFrame({"tmin": [1.234, 2, 3, 4, 5], "tmax": 15.0}, index=days)
    heat = {"equations": {"x": "temp"}, "start": {"x": 0}, "begins": days[0], "t_end": 5}
    assert pestpulse.simulate(heat, weather=weather).final["pest"] == pytest.approx(weather.to_numpy().sum() / 2)


def test_long_work_shows_progress_only_where_it_is_watched(monkeypatch, capsys):
    monkeypatch.setattr(progress, "SILENT_FOR", 0)
    pestpulse.plan("degree-days")
    assert "done" not in capsys.readouterr().err
    monkeypatch.setattr(asking, "is_watched", lambda: True)
    pestpulse.plan("degree-days")
    assert "25% done" in capsys.readouterr().err
