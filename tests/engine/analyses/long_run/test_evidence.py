"""What each verdict rests on, and what is said where there is none."""

import math

import numpy as np
import pytest
from scipy.special import lambertw

import pestpulse
from pestpulse.engine.models import MODELS
from pestpulse.service.files.examples import LIBRARY
from pestpulse.service.files.scenario import case_of, example_scenario
from pestpulse.service.views.index import VIEWS

from short_forms import every, typed, when

OUTBREAKS = {"x": "x*(1 - x/4) - x*y/(1 + x)", "y": "0.5*x*y/(1 + x) - 0.2*y"}
FULL_LOGISTIC_MAP = every(1, x="3.999999*x*(1 - x)")


def exponents(found):
    return {name: one["exponent"] for name, one in found.evidence["invasion"].items()}


def test_each_absent_variable_has_its_own_exponent():
    """Stages that feed each other share one, and a variable that started at zero would invade."""
    equations = {"x": "x*(0.5 - x)", "J": "0.2*A - J", "A": "0.5*J - 0.4*A", "y": "y*(x - 0.3)", "z": "z*(0.1 - z)"}
    found = pestpulse.attractor(typed(equations, every(2, x="0.2*x"), start={"z": 0}))
    stages = max(np.linalg.eigvals([[-1, 0.2], [0.5, -0.4]]))
    assert (found.kind, found.absent) == ("pest-free", list(equations))
    assert list(exponents(found).values()) == pytest.approx([0.5 + math.log(0.2) / 2, stages, stages, -0.3, 0.1])
    assert found.evidence["residual"] < 1e-9
    assert found.evidence["multiplier"] == pytest.approx(math.exp(2 * stages))
    assert "exactly 0" in found.notes["spectral_radius"]


def test_an_invader_of_a_limit_cycle_grows_by_its_mean():
    found = pestpulse.attractor(typed(OUTBREAKS | {"z": "z*(0.1*x - 0.14)"}))
    assert (found.kind, exponents(found)) == (
        "limit-cycle",
        {"z": pytest.approx(0.1 * found.outcomes["mean_pest"] - 0.14)},
    )
    assert found.evidence["time"] == pytest.approx(found.duration)


def test_chaos_has_its_exponents_with_errors_that_cover_the_truth():
    """The mean of the full logistic map is a half."""
    found = pestpulse.attractor(typed({"x": "0", "y": "y*(x - 0.7)"}, FULL_LOGISTIC_MAP, start={"x": 0.3}))
    evidence = found.evidence
    assert (found.kind, found.absent, "residual" in evidence) == ("chaotic", ["y"], False)
    assert abs(evidence["exponent"] - math.log(2)) < 0.002 + 4 * evidence["exponent_error"] < 0.03
    assert abs(exponents(found)["y"] + 0.2) < 4 * evidence["invasion"]["y"]["error"] < 0.05


def test_lorenz_has_his_exponent_per_unit_time_whatever_the_horizon():
    table = {"equations": {"z": "x*y - 8/3*z", "x": "10*(y - x)", "y": "x*(28 - z) - y"}}
    table |= {"start": dict.fromkeys("xyz", 1), "roles": {"pest": ["z"], "signed": ["x", "y"]}}
    short, long = (pestpulse.attractor(table | {"t_end": horizon}) for horizon in (0.1, 1e6))
    assert (short.kind, short.lyapunov) == ("chaotic", pytest.approx(0.9056, abs=4 * short.evidence["exponent_error"]))
    assert short.evidence == long.evidence


def test_mackey_and_glass_need_no_rule_to_be_chaotic():
    found = pestpulse.attractor(typed({"x": "0.2*x(t - 17)/(1 + x(t - 17)^10) - 0.1*x"}, start={"x": 1.2}))
    assert (found.kind, found.lyapunov) == ("chaotic", pytest.approx(0.0052, abs=3e-4))


def test_a_steep_response_has_its_equilibrium():
    found = pestpulse.indicators(typed({"x": "0.2*x/(1 + x^30) - 0.1*x"}, start={"x": 1.2}))
    assert found.x_star == pytest.approx(1)


@pytest.mark.parametrize("lag", [0.5, 7, 40])
def test_the_multipliers_of_a_lag_of_any_number_of_periods(lag):
    """The rule does nothing, and deviations from 7 follow x' = 1.2 x(t - lag) - 1.9 x."""
    found = pestpulse.attractor(typed({"x": f"1.2*x(t - {lag}) - 0.5*x - 0.1*x^2"}, every(2, x="x")))
    root = lambertw(1.2 * lag * math.exp(1.9 * lag)).real / lag - 1.9
    assert found.spectral_radius == pytest.approx(math.exp(2 * root), rel=1e-6)
    assert ("sizes" in found.notes["multipliers"]) == (lag == 40)


@pytest.mark.parametrize("lag", [0.4, 3])
def test_under_a_threshold_the_multiplier_with_a_lag_is_how_fast_the_run_closes_in(lag):
    equations = {"x": "x*(1 - x/10 - 0.3*y)", "y": f"0.02*x(t - {lag})*y(t - {lag}) - 0.3*y"}
    scenario = typed(equations, when("x >= 3", x="x/2", y="y + 0.2"), t_end=150)
    found = pestpulse.attractor(scenario)
    gaps = np.abs(np.diff([event["t"] for event in pestpulse.simulate(scenario).events]) - found.duration)
    last = np.flatnonzero(gaps > 1e-7)[-1]
    assert (found.period, found.spectral_radius) == (1, pytest.approx(gaps[last] / gaps[last - 1], rel=2e-3))


def test_a_jump_in_the_history_moves_with_newtons_method():
    """The pest's own past holds its jumps, whose times change with the state."""
    scenario = typed({"x": "0.3*x(t - 2.5) - 0.02*x^2"}, when("x >= 5", x="0.7*x"), t_end=400)
    found = pestpulse.attractor(scenario)
    times = [event["t"] for event in pestpulse.simulate(scenario).events]
    assert found.duration == pytest.approx(times[-1] - times[-1 - found.period], rel=1e-7)


@pytest.mark.thorough(one_in=4)
def test_rare_sexes_still_meet_however_rare():
    equations = {"F": "3*min(F, M)/(1 + F + M) - 0.5*F", "M": "2*min(F, M)/(1 + F + M) - 0.6*M"}
    scenario = typed(equations, every(1, F="0.1*F", M="0.2*M"), pest="FM")
    sizes = [pestpulse.simulate(scenario | {"t_end": end}).final["log10_pest"] for end in (100, 101, 5000, 5001)]
    growth = math.log(10) * (sizes[1] - sizes[0])
    assert math.log(10) * (sizes[3] - sizes[2]) == pytest.approx(growth, rel=1e-6)
    assert pestpulse.indicators(scenario).mu_pest == pytest.approx(math.exp(growth), rel=1e-6)
    assert exponents(pestpulse.attractor(scenario)) == pytest.approx({"F": growth, "M": growth}, rel=1e-6)


def test_a_start_that_is_exactly_on_an_unstable_equilibrium_is_told_so():
    found = pestpulse.attractor(typed({"x": "x*(1 - x(t - 2))"}))
    assert found.kind == "equilibrium"
    assert "unstable" in found.notes["multiplier"]


def test_scouts_who_never_find_enough_leave_a_limit_cycle():
    scouted = pestpulse.attractor(typed(OUTBREAKS, every(3, x="x/2") | {"when": "x >= 5"}, costs={"scout": 6}))
    assert (scouted.kind, scouted.acts, scouted.outcomes["cost_rate"]) == ("limit-cycle", False, pytest.approx(2))
    assert scouted.duration == pytest.approx(pestpulse.attractor(typed(OUTBREAKS)).duration)


@pytest.mark.parametrize(("level", "kind"), [(5000, "pest-free"), (1e8, "unresolved")])
def test_a_rule_that_waits_for_a_running_total_is_waited_for(level, kind):
    last_spray = when(f"age >= {level}", x="0") | {"times": 1}
    found = pestpulse.attractor(typed({"x": "x*(1 - x)", "age": "1"}, every(1, x="0.8*x"), last_spray))
    assert found.kind == kind
    assert kind == "pest-free" or "running total" in found.notes["kind"]


@pytest.mark.parametrize("switch", ["if(t < 30, 0, 0.4)", "0.04*min(t, 10)", "0.4 + max(0, 50 - t)"])
def test_a_switch_in_time_only_lengthens_the_transient(switch):
    found = pestpulse.attractor(typed({"x": f"x*(1 - x - ({switch}))"}))
    assert (found.kind, found.points) == ("equilibrium", [pytest.approx([0.6])])


def test_a_condition_on_the_time_of_year_makes_a_season():
    rule = every(1, x="x/2") | {"when": "mod(t, 4) < 1.5"}
    assert pestpulse.indicators(typed({"x": "0.5*x*(1 - x)"}, rule)).mu_pest == pytest.approx(math.exp(2) / 4)


def test_three_rivals_that_take_turns_for_ever_longer_get_no_verdict():
    """May and Leonard's heteroclinic cycle: each is small and falling for most of the time, and comes back."""
    equations = {a: f"{a}*(1 - {a} - 0.8*{b} - 1.4*{c})" for a, b, c in ("xyz", "yzx", "zxy")}
    found = pestpulse.attractor(typed(equations, start={"x": 0.5, "y": 0.3, "z": 0.1}))
    assert (found.kind, found.evidence["unresolved"]) == ("unresolved", "wandering")
    assert min(found.evidence["last_state"].values()) > 0


def test_the_remedy_for_a_slow_orbit_works():
    scenario = typed({"x": "2e-5*x*(1 - x)"}, every(1, x="x"), start={"x": 0.8})
    found = pestpulse.attractor(scenario)
    assert (found.kind, found.evidence["unresolved"]) == ("unresolved", "slow")
    assert 1e5 < found.evidence["time_needed"] < 1e6
    for _ in range(4):
        if found.kind == "unresolved":
            found = pestpulse.attractor(scenario, set=found.evidence["last_state"])
    assert (found.kind, found.points) == ("periodic", [pytest.approx([1])])


def test_a_map_says_why_points_are_unresolved_and_has_the_evidence_of_the_rest():
    found = pestpulse.regimes(typed({"x": "r*x*(1 - x)"}, every(1, x="p*x"), r=1, p=1), "p=0.5:1:2", "r=0:1:2")
    table = found.table
    assert list(table["regime"]) == ["pest-free", "period 1", "period 1", "period 1"]
    assert table["multiplier"] == pytest.approx([0.5, 1, 2 / math.e, 1 / math.e], rel=1e-4)
    assert (table["invasion_exponent"][0], table["residual"].max() < 1e-5) == (pytest.approx(math.log(0.5)), True)
    assert "At 1 point" in found.notes["unique"]
    stuck = pestpulse.regimes(typed({"x": "-r*x^2"}, every(1, x="p*x"), r=1, p=1), "p=0.5:1:2", "r=1:2:2")
    assert stuck.notes["unresolved"].startswith("2 of 4")


def test_the_pages_sentence_has_its_evidence_also_during_a_drag():
    scenario = pestpulse.load({"model": "multi-pulse"}, set={"T": 16})
    quick = VIEWS["overview"].run(scenario, {"quick": True})
    assert quick.provisional
    assert VIEWS["overview"].run(scenario, {"warm_start": quick.warm_start}).evidence == quick.evidence != ()
    said = " ".join(VIEWS["overview"].run(scenario, {}).evidence)
    assert f"{math.log(pestpulse.indicators(scenario).R_s) / 16:.4g}" in said


SHIPPED = {model: pestpulse.load({"model": model}) for model in MODELS}
SHIPPED |= {name: example_scenario(example) for name, example in LIBRARY.items()}


OPEN_ON_AN_OUTCOME = ("blowflies", "larval-competition", "warm-and-cold", "two-parasitoids")
"""Their maps of regimes take from half an hour up, so none is their default."""
MAPPED = [name for name, one in SHIPPED.items() if not case_of(one).system.forced and name not in OPEN_ON_AN_OUTCOME]


@pytest.mark.parametrize("name", MAPPED)
@pytest.mark.thorough(one_in=6)
def test_a_default_map_leaves_under_one_in_a_hundred_unresolved(name):
    assert VIEWS["regimes"].run(SHIPPED[name], {"size": 30, "of": "regime"}).data["shares"].get("unresolved", 0) <= 0.01
