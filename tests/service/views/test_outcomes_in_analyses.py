"""Outcomes of the user's own in files and in each analysis, on exponential growth."""

import math
from pathlib import Path

import numpy as np
import pytest

import pestpulse
from pestpulse.pages.shell.exchange import Exchange
from pestpulse.service.files import documents
from pestpulse.service.files.comparison import under_strategy
from pestpulse.service.views.index import VIEWS
from pestpulse.service.views.own_outcomes import NOT_REACHED, quantiles

FORMAT_3 = Path(__file__).parents[2] / "data" / "format-3"
R, END, LEVEL = 0.3, 10, 8
PLAIN = {"t_end": END, "equations": {"x": "r*x"}, "start": {"x": 1}, "parameters": {"r": R}}
OUTCOMES = {"T": {"first": "x >= level"}, "J": {"integral": "c*x", "final": "x"}}
GROWTH = PLAIN | {"parameters": {"r": R, "level": LEVEL, "c": 2}, "outcomes": OUTCOMES}
LATE_BELOW = math.log(LEVEL) / END


def test_a_saved_file_and_link_open_and_keep_them():
    scenario, link = pestpulse.load(FORMAT_3 / "outcomes.toml"), (FORMAT_3 / "outcomes.link").read_text().strip()
    assert scenario == pestpulse.load(link) == pestpulse.load(GROWTH)
    table = documents.table_in(documents.as_toml(under_strategy(scenario, "none")).encode())
    assert (table["format"], table["outcomes"], table["parameters"]) == (3, OUTCOMES, GROWTH["parameters"])


@pytest.mark.parametrize(
    ("outcomes", "said", "field"),
    [
        ({"peak": {"final": "x"}}, "built-in outcome", "outcomes.peak"),
        ({"J": "x > 5"}, "as in {first = ", "outcomes.J"),
        ({"first": "x > 5"}, "a name of its own", "outcomes"),
        ({"J": {}}, "says nothing", "outcomes.J"),
        ({"J": {"intergal": "x"}}, "Did you mean 'integral'", "outcomes.J"),
        ({"J": {"first": "x"}}, "comparison is missing", "outcomes.J.first"),
        ({"J": {"first": "x" + "+0" * 495 + ">2"}}, "the limit is", "outcomes.J.first"),
        ({"J": {"final": "level*x"}}, "level has no value", "level"),
        ({"J": {"final": "x + cost"}}, "no formula can read", "cost"),
        ({f"J{n}": {"final": "x"} for n in range(13)}, "the limit is 12", "outcomes"),
    ],
)
def test_a_slip_is_refused_at_its_place(outcomes, said, field):
    with pytest.raises(pestpulse.InputError, match=said) as raised:
        pestpulse.load(PLAIN | {"outcomes": outcomes})
    assert raised.value.field == field


@pytest.mark.thorough
def test_a_public_server_compiles_none():
    with pytest.raises(pestpulse.InputError, match="--allow-compile"):
        Exchange(may_compile=False).allowed(
            pestpulse.load({"model": "extra-food", "outcomes": {"J": {"integral": "x"}}})
        )


def test_a_map_tells_a_time_that_does_not_come_from_the_others():
    found = pestpulse.regimes(GROWTH, "r=0.1:0.4:4", "c=1:2:2", of="T")
    rates, times = (np.asarray(found.table[name]) for name in ("r", "T"))
    assert times == pytest.approx(np.where(rates > LATE_BELOW, math.log(LEVEL) / rates, np.nan), nan_ok=True)
    assert list(found.table[f"T ({NOT_REACHED})"]) == list(rates < LATE_BELOW)
    assert (found.never, found.greatest, found.least_at["r"]) == (4, None, 0.4)
    assert pestpulse.regimes(GROWTH, "r=0.1:0.2:2", "c=1:2:2", of="T").least is None


def test_a_curve_marks_it_at_the_horizon():
    report = VIEWS["threshold"].run(pestpulse.load(GROWTH), {"vary": "r=0.1:0.4:4", "of": "T"})
    line, marks, _ = report.figures[0].panels[0].layers
    assert line.y[2:] == pytest.approx(math.log(LEVEL) / line.x[2:])
    assert (marks.x, list(marks.y)) == (pytest.approx([0.1, 0.2]), [END, END])


def test_sensitivities():
    found = pestpulse.sensitivity(GROWTH, "T")
    assert found.elasticities == pytest.approx({"r": -1, "level": 1 / math.log(LEVEL), "c": 0})
    with pytest.raises(pestpulse.InputError, match="does not come by the horizon"):
        pestpulse.sensitivity(GROWTH, "T", set={"r": 0.1})


@pytest.mark.thorough
def test_prcc_ranks_late_samples_last_and_sobol_refuses_them():
    ranges = ["r=0.1:0.5", "c=1:2"]
    found = pestpulse.prcc(GROWTH, "T", ranges, samples=200)
    assert found.never == pytest.approx(200 * (LATE_BELOW - 0.1) / 0.4, abs=1)
    assert found.prcc["r"] < -0.98 and found.undefined == 0
    with pytest.raises(pestpulse.InputError, match="or use PRCC"):
        pestpulse.sobol(GROWTH, "T", ranges, samples=16)
    assert pestpulse.sobol(GROWTH, "T", ["r=0.3:0.5", "c=1:2"], samples=64).indices["c"]["total"] < 1e-9


def test_a_comparison_shares_them():
    strategies = [{"name": "fast"}, {"name": "slow", "parameters": {"r": 0.1}, "outcomes": {"dose": {"final": 7}}}]
    found = pestpulse.compare(GROWTH | {"strategies": strategies})
    fast, slow = found.strategies
    assert (fast["outcomes"]["T"], slow["outcomes"]["T"]) == (pytest.approx(math.log(LEVEL) / R), None)
    assert fast["over_horizon"]["T"] == fast["outcomes"]["T"]
    assert (slow["outcomes"]["dose"], slow["over_horizon"]["dose"]) == (7, 0)


def test_a_quantile_that_touches_a_late_run_is_late():
    assert quantiles(np.array([1, 2, 3, math.inf, math.nan])) == pytest.approx([1.15, 2.5, math.inf])


@pytest.mark.thorough
def test_under_noise_they_follow_the_law_of_geometric_brownian_motion():
    size, runs = 0.2, 4000
    noisy = GROWTH | {"noise": {"x": f"{size}*x"}, "outcomes": {"T": OUTCOMES["T"], "left": {"final": "c*x/2"}}}
    found = pestpulse.noise(noisy, runs=runs)
    drift, height, spread = R - size**2 / 2, math.log(LEVEL), size * math.sqrt(2 * END)
    reached = math.erfc((height - drift * END) / spread) / 2
    reached += math.exp(2 * drift * height / size**2) * math.erfc((height + drift * END) / spread) / 2
    assert found.outcomes["T"]["never"] == pytest.approx(1 - reached, abs=3 * math.sqrt(reached * (1 - reached) / runs))
    assert found.outcomes["T"]["quantiles"][2] is None
    assert found.outcomes["left"]["quantiles"] == pytest.approx(found.final["x"]["quantiles"], rel=1e-6)


def test_each_move_of_a_drag_has_its_own_cards():
    scenarios = [pestpulse.load(GROWTH, set={"r": rate}) for rate in (0.1, 0.3, 0.4)]
    reports = VIEWS["overview"].run_each(scenarios, {"quick": True})
    assert [report.cards[0].value for report in reports] == [NOT_REACHED, "6.9315", "5.1986"]


def test_the_long_run_is_as_without_them():
    model = {"model": "extra-food"}
    measured = pestpulse.attractor(model | {"outcomes": {"J": {"integral": "x*t", "first": "x(t - 1) > 1"}}})
    assert dict(measured) == dict(pestpulse.attractor(model))


@pytest.mark.thorough
def test_the_write_up_states_them(tmp_path):
    pestpulse.report(GROWTH, out=tmp_path / "report.html")
    assert "<mo>∫</mo>" in (tmp_path / "report.html").read_text("utf-8")
    text = pestpulse.latex(GROWTH)
    assert r"\int_{0}^{10}" in text and r"\inf\{t \ge 0 : " in text
