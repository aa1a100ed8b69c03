import numpy as np

import pestpulse
from pestpulse.engine.text import Number, Symbol, Text
from pestpulse.service.exports import plots
from pestpulse.service.figures.description import Figure, Line, Panel
from pestpulse.service.figures.notation import as_markup, for_page, lines_of
from pestpulse.service.figures.screen import to_plotly
from pestpulse.service.views.index import VIEWS

from helpers import DATA, scenario


def test_typed_parts_are_typeset_and_the_same_letters_as_plain_text_are_not():
    assert as_markup(Symbol("R", "s") + " = " + Number(463400, 4), str) == "R<sub>s</sub> = 4.634×10⁵"
    assert as_markup("Rs = 4.634e+05", str) == "Rs = 4.634e+05"
    lines = lines_of(Text("a long name with ", Symbol("p", "M"), " in it"), 21)
    assert list(map(for_page, lines)) == [["a long name with ", "p", {"sub": "M"}], "in it"]


def test_plots_typeset_symbols_but_never_a_name_s_own_markup():
    line = Line(Symbol("R", "s") + r" $\nonsense$", np.arange(2.0), np.arange(2.0))
    panel = Panel(Symbol("μ", "enemy"), (line,), rows=(Symbol("p", "N"), "$"))
    figure = Figure("one", "One", Symbol("p", "P") + " <b>", (panel,))
    assert to_plotly(figure)["layout"]["xaxis"]["title"]["text"] == "p<sub>P</sub> &lt;b&gt;"
    drawn = plots.figure_file(figure, "svg").decode()
    assert line.name in drawn
    assert ">μ enemy<" not in drawn
    assert "μ enemy" in plots.figure_file(figure, "csv").decode()


def test_an_exponent_that_is_only_rounding_is_shown_as_zero():
    report = VIEWS["attractor"].run(scenario("multi-pulse", "fig-7"), {})
    assert [row[1] for row in report.tables[0].rows if row[0] == "lyapunov"] == ["0"]
    assert 0 < abs(report.data["lyapunov"]) < 1e-6


def test_every_threshold_curve_is_in_view():
    (panel,) = VIEWS["threshold"].run(pestpulse.load(DATA / "format-2" / "infection.toml"), {}).figures[0].panels
    low, high = panel.y_range or (0, 0)
    assert [((low < one.y) & (one.y < high)).any() for one in panel.layers if isinstance(one, Line)] == [True, True]
