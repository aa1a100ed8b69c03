import base64
import csv
import io
import re
import tomllib
from html import unescape
from xml.etree import ElementTree

import numpy as np
import pypdf
import pytest
from PIL import Image

import pestpulse
from pestpulse import cli
from pestpulse.service.exports import plots, saving
from pestpulse.service.exports.snippet import python_snippet
from pestpulse.service.exports.version import VERSION
from pestpulse.service.figures.description import Figure, Grid, Panel, legend
from pestpulse.service.figures.screen import to_plotly
from pestpulse.service.files.comparison import compare_scenarios
from pestpulse.service.html_report import html_report
from pestpulse.service.views.index import VIEWS

from helpers import HOSTILE, scenario

NAMED = compare_scenarios([pestpulse.load({"model": "extra-food", "name": HOSTILE}), scenario("extra-food", tau=2)])
SMALL = {"regimes": {"size": 8}, "basins": {"size": 8}, "noise": {"runs": 5}, "sobol": {"samples": 8}}
SMALL["fit"] = {"data": b"t,pest\n0,0.1\n1,0.2\n2,0.3\n3,0.3", "free": "alpha1", "starts": 1}


@pytest.mark.parametrize("view", [view for view in VIEWS.values() if view.figures], ids=lambda view: view.id)
@pytest.mark.thorough(one_in=4)
def test_every_plot_as_pdf_and_csv(view):
    one = {"compare": NAMED, "plan": pestpulse.load("degree-days")}.get(view.id)
    one = one or scenario("economic-threshold", "table-1")
    figures = view.run(one, SMALL.get(view.id, {})).figures
    assert figures
    for figure in figures:
        assert figure.id in view.figures
        (page,) = pypdf.PdfReader(io.BytesIO(plots.figure_file(figure, "pdf", "single"))).pages
        assert float(page.mediabox.width) == pytest.approx(85 / 25.4 * 72, abs=0.01)
        assert figure.x_label in page.extract_text()
        assert len(plots.figure_file(figure, "csv").splitlines()) > 2
        drawn = plots.figure_file(plots.styled(figure, "black-and-white"), "png", "single")
        assert not np.ptp(np.asarray(Image.open(io.BytesIO(drawn)).convert("RGB")), axis=2).any(), figure.id


@pytest.mark.thorough
def test_lines_are_vectors_and_dense_dots_an_image(tmp_path):
    for view in ("time-series", "diagram"):
        for kind in ("svg", "png"):
            pestpulse.plot(scenario("saturating-pulse", "fig-5"), view, tmp_path / f"{view}.{kind}")
    assert "<image" not in (tmp_path / "time-series.svg").read_text()
    assert "<image" in (tmp_path / "diagram.svg").read_text()
    assert "w₂ (fixed release)" in (tmp_path / "diagram.svg").read_text()
    assert Image.open(tmp_path / "diagram.png").width == int(175 / 25.4 * 600)


def test_the_csv_holds_the_plotted_numbers_in_full(tmp_path):
    pestpulse.plot(scenario("extra-food"), "time-series", tmp_path / "data.csv")
    rows = list(csv.DictReader((tmp_path / "data.csv").open()))
    assert float([row for row in rows if row["series"] == "pest"][-1]["y"]) == pytest.approx(
        0.40269519029964185, rel=1e-8
    )


def test_a_name_stays_text_everywhere():
    figure = VIEWS["compare"].run(NAMED, {"layout": "apart"}).figures[0]
    texts = [element.text for element in ElementTree.fromstring(plots.figure_file(figure, "svg")).iter()]
    assert HOSTILE in texts
    assert next(csv.DictReader(io.StringIO(plots.figure_file(figure, "csv").decode())))["series"] == f"'{HOSTILE}"
    screen = to_plotly(figure)
    assert not re.search("[<$%]", screen["data"][0]["name"] + screen["layout"]["annotations"][0]["text"])
    assert re.fullmatch(r"[\w-]+\.pdf", saving.file_name(NAMED.strategies[0], "phase", "pdf"))
    page = html_report(NAMED, {}).decode()
    assert "<script" not in page
    assert HOSTILE in unescape(page)


def test_the_report_is_whole_and_needs_no_network(tmp_path):
    pestpulse.report(scenario("multi-pulse", "fig-8"), tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    sources = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert len(sources) >= 4
    assert all(
        ElementTree.fromstring(base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"))) is not None
        for source in sources
    )
    assert "R<sub>s</sub>" in page
    assert all(part in page for part in ("Scorecard", "doi:10.20944", f"pestpulse {VERSION}"))
    assert pestpulse.load(tomllib.loads(unescape(re.findall("<pre>(.*)</pre>", page, re.DOTALL)[0]))) == scenario(
        "multi-pulse", "fig-8"
    )


def test_the_python_snippet_makes_the_plot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    exec(python_snippet(NAMED, "compare-phase", {"log": True}), namespace)
    assert namespace["scenario"] == NAMED
    assert "log₁₀ pest" in pypdf.PdfReader(tmp_path / "compare-phase.pdf").pages[0].extract_text()


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    target = tmp_path / "out.csv"
    target.write_text("old")

    def fill_the_disk(path, content):
        with path.open("wb") as file:
            file.write(content[:5])
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(type(target), "write_bytes", fill_the_disk)
    with pytest.raises(pestpulse.InputError, match="No space left"):
        pestpulse.simulate(scenario("extra-food"), out=target)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.csv", "old")]


def test_an_exported_diagram_is_fine_and_unmarked_unless_asked(tmp_path):
    source, out = tmp_path / "one.toml", tmp_path / "diagram.csv"
    source.write_text('model = "extra-food"')

    def exported(*flags):
        assert cli.run(["plot", str(source), "--view", "diagram", "--out", str(out), *flags]) == 0
        series = [row["series"] for row in csv.DictReader(out.open(encoding="utf-8-sig"))]
        return series.count("Lyapunov exponent"), "present value" in series

    assert exported() == (2000, False)
    assert exported("--marker", "--no-fine") == (400, True)
    assert exported("--vary", "tau=1:5:30", "--style", "black-and-white") == (30, False)
    with pytest.raises(pestpulse.InputError, match="black-and-white"):
        pestpulse.plot(source, "phase", out, style="sepia")


def test_a_map_of_many_classes_has_its_largest_regions_hatched():
    classes = tuple((str(number), "#FF0000") for number in range(8))
    cells = np.array([[0, 1, 2, 3, 4, 5], [7, 7, 7, 6, 6, 7], [6, 7, 7, 7, 6, 6]], float)
    grid = Grid("", np.arange(6.0), np.arange(3.0), cells, classes)
    figure = plots.styled(Figure("map", "", "x", (Panel("y", (grid,)),)), "black-and-white")
    keys = {key.name: key for key in legend(figure)}
    assert len({key.colour for key in keys.values()}) == 8
    assert (keys["7"].hatch, keys["6"].hatch, keys["5"].hatch) == ("", "////", "")
    assert plots.figure_file(figure, "svg").count(b"<pattern ") == 8  # four regions, and their keys


def test_six_strategies_stay_apart_in_black_and_white():
    six = compare_scenarios([scenario("extra-food", tau=tau) for tau in range(1, 7)])
    for figure in VIEWS["compare"].run(six, {}).figures[:2]:
        keys = to_plotly(plots.styled(figure, "black-and-white"))["legend"]
        assert len({(key["colour"], key["look"]) for key in keys}) == len(keys) >= 6
