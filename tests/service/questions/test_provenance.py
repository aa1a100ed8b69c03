"""An exported plot holds its scenario and its view."""

import io
import json

import pytest
from PIL import Image

import pestpulse
from pestpulse import cli
from pestpulse.service.files import documents
from pestpulse.service.files.opening import opening_in
from pestpulse.service.views.index import VIEWS

AWKWARD = {
    "model": "multi-pulse",
    "preset": "fig-8",
    "name": 'α (1) \\ <b> & "q" /Subject (x',
    "parameters": {"q": 1 / 3},
}


@pytest.mark.parametrize("kind", ["png", "svg", "pdf"])
def test_every_command_takes_a_plot_and_the_same_plot_is_made_again(kind, tmp_path, capsys):
    plot = tmp_path / f"plot.{kind}"
    pestpulse.plot(AWKWARD, "threshold", plot, vary={"T": (2, 9)}, limits="y=0.1:100", set={"pP": 0.4})
    assert pestpulse.load(plot) == pestpulse.load(AWKWARD, set={"pP": 0.4})
    opening = opening_in(documents.table_from(plot))
    assert (opening.tab, opening.options) == ("overview", {"threshold": {"vary": "T=2:9"}})
    again = pestpulse.figure(plot, "threshold").axes[0]
    assert (again.get_xlabel()[0], again.get_ylim()) == ("T", pytest.approx((0.1, 100)))
    assert pestpulse.figure(plot, "threshold", vary="q=1:2").axes[0].get_xlabel()[0] == "q"
    assert cli.run(["indicators", str(plot), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["R_s"] == pestpulse.indicators(AWKWARD, set={"pP": 0.4}).R_s


@pytest.mark.parametrize(("source", "view"), [("degree-days", "season"), ("compare", "compare-pest")])
def test_weather_and_strategies_are_held_also_by_a_figure_that_the_user_saves(source, view, tmp_path):
    two = {"model": "extra-food", "strategies": [{"name": "a"}, {"name": "b", "parameters": {"tau": 2}}]}
    document = pestpulse.load(two if source == "compare" else source)
    pestpulse.figure(document, view).savefig(tmp_path / "own.pdf")
    assert pestpulse.load(tmp_path / "own.pdf") == document


def test_counts_stay_out_of_it(tmp_path):
    counts = tmp_path / "counts.csv"
    counts.write_text("time,pest,enemy\n" + "".join(f"{t},{7771 + t},3\n" for t in range(6)))
    pestpulse.plot("extra-food", "fit", tmp_path / "fit.svg", data=counts, run=False)
    assert opening_in(documents.table_from(tmp_path / "fit.svg")).options == {"fit": {"run": False}}


def test_a_picture_without_a_scenario_says_so():
    png = io.BytesIO()
    Image.new("RGB", (2, 2)).save(png, "PNG")
    for content in (png.getvalue(), png.getvalue()[:20], b"%PDF-1.4 /Subject (aphids)", b"<svg></svg>"):
        with pytest.raises(pestpulse.InputError, match="holds no scenario"):
            documents.table_in(content)


def test_a_seasons_plot_and_calendar_speak_in_words():
    season = pestpulse.load("soybean-aphid", set={"level": 300})
    report = VIEWS["plan"].run(season, {})
    assert " ".join(pestpulse.figure(season, "season").get_supxlabel().split()) == report.headline
    assert "Act only at 300 aphids per plant." in report.data["calendar"][0]["about"]


@pytest.mark.parametrize("width", ["single", "double"])
@pytest.mark.parametrize("plot", ["compare-pest", "compare-actions"])
def test_six_long_names_are_whole_and_on_the_paper(width, plot):
    names = [f"Strategy {n}: weekly releases of ladybirds, with a selective spray in May" for n in range(6)]
    six = {"model": "extra-food", "strategies": [{"name": name} for name in names]}
    figure = pestpulse.figure(six, plot, width=width)
    figure.draw_without_rendering()
    labels = figure.legends[0].get_texts() if plot == "compare-pest" else figure.axes[0].get_yticklabels()
    assert [" ".join(label.get_text().split()) for label in labels] == names
    boxes = [label.get_window_extent() for label in labels]
    assert all(box.x0 >= 0 and box.x1 <= figure.bbox.x1 for box in boxes)
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
