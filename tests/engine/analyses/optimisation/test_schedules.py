"""Optimal schedules against closed forms, most from Pontryagin's principle, and the scenarios that state them."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import pestpulse
from pestpulse.engine import tasks
from pestpulse.engine.errors import InputError

thorough = pytest.mark.thorough


def model(rate, t_end, parameters, outcomes=None, start=1, **more):
    table = {"equations": {"x": rate}, "roles": {"pest": ["x"]}, "start": {"x": start}, "t_end": t_end}
    return table | {"parameters": parameters, "outcomes": outcomes or {}, "costs": {"damage": 0}} | more


def sprayed(cost, every=2, **rule):
    """The logarithm of the pest grows by 9.3 up to the horizon, and each dose takes its own size from that."""
    rules = [{"every": every, "set": {"x": "x*exp(-u)"}, "cost": cost, **rule}]
    values = {"r": 0.3, "u": 0.5} | ({"T": 2} if every == "T" else {})
    return model("r*x", 31, values, {"left": {"final": "x"}}, 2, rules=rules)


NEEDED = 9.3 + math.log(4)
"""The sum of the doses that leaves 0.5."""
GROWING = model("(r - u)*x", 10, {"r": 0.3, "u": 0.1}, {"effort": {"integral": "u^2"}, "left": {"final": "x"}})


def values(found, name="u"):
    return np.array(found.schedule[name]["values"])


def assert_simulates_alike(found):
    run = pestpulse.simulate(found.scenario)
    simulated = run.get("outcomes", {}) | {name: run.totals[name] for name in ("cost", "pest_time")}
    assert simulated == pytest.approx({name: found.outcomes[name] for name in simulated}, rel=1e-6, abs=1e-9)


def test_the_linear_quadratic_regulator_is_met_to_second_order():
    regulator = model("-u", 1, {"u": 0.1}, {"J": {"integral": "x^2 + u^2"}}, 1)
    coarse, fine = (pestpulse.optimise(regulator, minimise="J", schedule=f"u=0:0.9:{parts}") for parts in (10, 20))
    middles = np.array(fine.schedule["u"]["t"]) + 0.025
    assert values(fine) == pytest.approx(np.sinh(1 - middles) / math.cosh(1), abs=1e-3)
    assert (coarse.objective - math.tanh(1)) / (fine.objective - math.tanh(1)) == pytest.approx(4, rel=0.01)
    assert "local optimum" in fine.notes["optimum"]


def test_bang_bang_grows_until_one_unit_of_time_is_left_and_then_harvests():
    stock = model("(1 - u)*x", 3, {"u": 0.5}, {"crop": {"integral": "u*x"}})
    found = pestpulse.optimise(stock, maximise="crop", schedule="u=0:1:30")
    assert values(found).tolist() == [0] * 20 + [1] * 10
    assert found.objective == pytest.approx(math.exp(2), rel=1e-8)
    assert found.no_control["objective"] == 0


def test_each_dose_is_inverse_to_its_price():
    found = pestpulse.optimise(sprayed("(1 + t/10)*u^2"), schedule="u=0:3", at_most={"left": 0.5})
    times = np.arange(2, 31, 2)
    cheapness = 1 / (1 + times / 10)
    assert found.schedule["u"]["t"] == times.tolist()
    assert values(found) == pytest.approx(NEEDED * cheapness / cheapness.sum(), rel=1e-3)
    assert found.objective == pytest.approx(NEEDED**2 / cheapness.sum(), rel=1e-6)
    assert found.constant["objective"] == pytest.approx((NEEDED / 15) ** 2 * (1 / cheapness).sum(), rel=1e-6)
    assert found.outcomes["left"] <= 0.5
    assert_simulates_alike(found)


def test_a_limit_on_the_peak_is_ridden_along():
    """Control that is paid for later is cheaper, so the pest grows freely up to its limit and is held there."""
    patient = GROWING | {"outcomes": {"effort": {"integral": "u*exp(-t/10)"}}}
    found = pestpulse.optimise(patient, minimise="effort", schedule="u=0:1:10", at_most={"peak": math.exp(1.2)})
    assert values(found) == pytest.approx([0] * 4 + [0.3] * 6, abs=1e-5)


@thorough
def test_the_least_peak_on_a_budget():
    found = pestpulse.optimise(GROWING, minimise="peak", schedule="u=0:1:8", at_most={"effort": 0.4})
    assert found.objective == pytest.approx(math.e, rel=1e-5)


@thorough
def test_the_time_until_a_level_is_made_longest_and_shortest():
    table = GROWING | {"outcomes": {"lost": {"first": "x > exp(1)"}, "effort": {"integral": "u"}}}
    latest = pestpulse.optimise(table, maximise="lost", schedule="u=0:0.25:10", at_most={"effort": 0.6})
    assert latest.objective == pytest.approx(1.6 / 0.3, rel=1e-5)
    least = pestpulse.optimise(table, minimise="effort", schedule="u=0:0.25:10", at_least={"lost": 8})
    assert least.objective == pytest.approx(1.4, rel=1e-5)
    never = pestpulse.optimise(table, maximise="lost", schedule="u=0:0.25:10")
    assert (never.status, never.objective) == ("ok", None)


@thorough
def test_a_time_is_found_though_the_run_only_touches_its_level_or_never_reaches_it():
    outcomes = {"lost": {"first": "x > exp(0.6)"}, "down": {"first": "x < exp(-0.6)"}, "effort": {"integral": "u"}}
    table = model("(0.3 - u)*x", 20, {"u": 0}, outcomes | {"late": {"integral": "u*exp(-t/10)"}})
    soonest = pestpulse.optimise(table, minimise="down", schedule="u=0:0.5:20", at_most={"effort": 2})
    assert soonest.objective == pytest.approx(3, rel=1e-6)
    assert soonest.constant["objective"] is None
    held = pestpulse.optimise(table, minimise="late", schedule="u=0:0.5:10", at_least={"lost": 20})
    assert values(held) == pytest.approx([0] + [0.3] * 9, abs=1e-4)


@thorough
def test_a_search_that_failing_runs_hold_up_says_so():
    table = model("0.1*x - u", 10, {"u": 0}, {"J": {"integral": "x + 0.1*u^2"}})
    assert "held up" in pestpulse.optimise(table, minimise="J", schedule="u=0:5:10").notes["optimum"]


@thorough
def test_the_peak_is_limited_while_the_number_of_actions_changes():
    found = pestpulse.optimise(sprayed("u^2 + 4", "T"), "T=3:12", schedule="u=0.1:6", at_most={"peak": 50})
    assert found.outcomes["peak"] == pytest.approx(50, rel=1e-5)
    assert_simulates_alike(found)


def test_with_a_price_on_each_visit_some_sprays_are_left_out():
    found = pestpulse.optimise(sprayed("u^2 + if(u > 0, 4, 0)", 4), schedule="u=0:6", at_most={"left": 0.5})
    assert found.objective == pytest.approx(min(NEEDED**2 / count + 4 * count for count in range(1, 8)), rel=1e-6)
    assert found.outcomes["sprays"] == 5


@thorough
def test_a_limit_on_the_sprays_keeps_the_cheapest():
    found = pestpulse.optimise(sprayed("(1 + t/10)*u^2"), schedule="u=0:6", at_most={"left": 0.5, "sprays": 4})
    assert found.objective == pytest.approx(NEEDED**2 / sum(1 / (1 + time / 10) for time in (2, 4, 6, 8)), rel=1e-6)


@thorough
def test_the_period_is_varied_with_a_dose_for_each_action():
    found = pestpulse.optimise(sprayed("u^2 + 4", "T"), "T=3:12", schedule="u=0.1:6", at_most={"left": 0.5})
    assert found.objective == pytest.approx(NEEDED**2 / 5 + 20, rel=1e-6)
    assert found.schedule["u"]["t"] == pytest.approx(found.best["T"] * np.arange(1, 6))
    assert_simulates_alike(found)


def test_two_schedules_and_a_constant_share_the_work_by_their_prices():
    outcomes = {"J": {"integral": "u^2 + 2*v^2 + 4*w^2"}, "left": {"final": "x"}}
    table = model("(r - u - v - w)*x", 10, {"r": 0.7, "u": 0, "v": 0, "w": 0}, outcomes)
    found = pestpulse.optimise(table, "w=0:1", minimise="J", schedule=["u=0:1:4", "v=0:1:3"], at_most={"left": 1})
    assert [*values(found), *values(found, "v"), found.best["w"]] == pytest.approx(
        [0.4] * 4 + [0.2] * 3 + [0.1], rel=1e-3
    )


def test_constant_values_take_an_aim_and_limits_too():
    least = pestpulse.optimise(GROWING, "u=0:1", minimise="effort", at_most={"left": 1})
    most = pestpulse.optimise(GROWING, "u=0:1", maximise="effort", at_least={"left": math.e})
    assert (least.objective, most.objective) == pytest.approx((0.9, 0.4), rel=1e-5)
    assert pestpulse.simulate(most.scenario).outcomes["effort"] == pytest.approx(most.objective, rel=1e-9)


@pytest.mark.parametrize("choice", [{"vary": "u=0:0.2"}, {"schedule": "u=0:0.2:5"}])
def test_a_limit_that_cannot_be_met_is_named_with_the_nearest_plan(choice):
    found = pestpulse.optimise(GROWING, **choice, minimise="effort", at_most={"left": 1, "effort": 5})
    assert (found.status, found.objective) == ("infeasible", None)
    assert found.broken_limits == [{"outcome": "left", "at_most": 1, "value": pytest.approx(math.e, rel=1e-6)}]
    assert found.nearest["objective"] == pytest.approx(0.4, rel=1e-6)
    assert "left must be at most 1, but is 2.7183" in found.notes["best"]


def test_each_generation_has_the_value_of_the_time_that_it_spans():
    outcomes = {"J": {"integral": "(1 + t)*u^2", "final": "log(x)"}}
    table = model("0", 4, {"u": 0}, outcomes, next={"x": "2*x*exp(-u)"})
    found = pestpulse.optimise(table, minimise="J", schedule="u=0:1:4")
    assert values(found) == pytest.approx(1 / (2 * np.array([1.5, 2.5, 3.5, 4.5])), rel=1e-4)
    assert_simulates_alike(found)


@thorough
def test_scipy_finds_the_same_objective_and_no_slope_there():
    table = model("x*(1 - x/10 - u)", 6, {"u": 0.1}, {"J": {"integral": "x + 8*u^2", "final": "x"}})
    found = pestpulse.optimise(table, minimise="J", schedule="u=0:3:6")

    def objective(doses):
        state = [1.0, 0.0]
        for u in doses:
            rates = lambda _, y, u=u: [y[0] * (1 - y[0] / 10 - u), y[0] + 8 * u**2]  # noqa: E731
            state = solve_ivp(rates, (0, 1), state, "DOP853", rtol=1e-11, atol=1e-12).y[:, -1]
        return sum(state)

    best = values(found)
    assert found.objective == pytest.approx(objective(best), rel=1e-8)
    assert all(objective(best + step) > found.objective for step in 1e-3 * np.vstack([np.eye(6), -np.eye(6)]))


WITH_EFFORT = {"J": {"integral": "pest + 5*u^2"}}
DAYS = {"first": "2020-01-01", "temp": [10 + day % 7 for day in range(40)]}
KINDS = {
    "lag": (model("x*(1 - x(t - 1)/5 - u)", 10, {"u": 0.1}, WITH_EFFORT), "u=0:1:6"),
    "switch": (model("x*(if(x > 2*u, 0.5, 0.3) - x/10 - u)", 10, {"u": 0.1}, WITH_EFFORT), "u=0:1:6"),
    "weather": (
        model("x*(temp/30 - u - x/9)", 30, {"u": 0}, WITH_EFFORT, begins="2020-01-01", weather=DAYS),
        "u=0:1:7",
    ),
    "family": (
        model("", 8, {"u": 0.1, "K": [2, 4, 8]}, WITH_EFFORT, indices={"k": {"count": 3, "ends": "ring"}})
        | {"equations": {"x[k]": "x[k]*(1 - x[k]/K[k] - u) + 0.1*(x[k-1] - x[k])"}},
        "u=0:2:5",
    ),
    "rule on the edges of parts": (
        model("0.5*x", 3, {"u": 0.1}, WITH_EFFORT, rules=[{"every": 0.1, "first": 0, "set": {"x": "x*exp(-u/5)"}}]),
        "u=0:2:10",
    ),
    "scouting": (
        model("0.3*x", 20, {"u": 0.5}, {"J": {"integral": "x"}})
        | {"rules": [{"every": 2, "when": "x > 2", "after": 0.5, "set": {"x": "x*exp(-u)"}, "cost": "u^2"}]},
        "u=0.1:2",
    ),
    "threshold": (
        model("0.3*x", 20, {"u": 3}, {"J": {"integral": "x + 20/u"}}, rules=[{"when": "x > u", "set": {"x": "x/3"}}]),
        "u=2:9:3",
    ),
    "inflow": (
        model("", 10, {"u": 0.1}, WITH_EFFORT, roles={"pest": ["x"], "enemy": ["y"]})
        | {"equations": {"x": "x*(0.3 - y)", "y": "u - y"}, "start": {"x": 1, "y": 0}},
        "u=0:2:8",
    ),
}


@thorough(one_in=2)
@pytest.mark.parametrize("kind", KINDS)
def test_the_saved_scenario_gives_the_same_outcomes(kind):
    table, schedule = KINDS[kind]
    found = pestpulse.optimise(table, minimise="J", schedule=schedule)
    assert found.objective <= found.constant["objective"]
    assert_simulates_alike(found)


@thorough
@pytest.mark.parametrize(("name", "schedule"), [("multi-pulse", "q=0:20"), ("economic-threshold", "xi=0.15:0.49:3")])
def test_a_built_in_model_s_schedule_is_saved_as_typed_equations(name, schedule, tmp_path):
    found = pestpulse.optimise(name, schedule=schedule, set={"t_end": 60}, save=tmp_path / "best.toml")
    assert found.objective <= found.constant["objective"]
    assert pestpulse.simulate(tmp_path / "best.toml").totals["cost"] == pytest.approx(found.objective, rel=1e-7)


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (GROWING, {"schedule": "u=0:1"}, "equal parts"),
        (GROWING, {"schedule": "u=0:1:300"}, "limit is 256"),
        (GROWING, {"schedule": "start.x=1:2:3"}, "sets the start"),
        (GROWING, {"schedule": "u=0:1:3", "vary": "u=0:1"}, "chosen twice"),
        (GROWING, {"schedule": "u=0:1:3", "over": "long-run"}, "goes with"),
        (GROWING, {"vary": "u=0:1", "minimise": "efort"}, "effort"),
        (GROWING, {"vary": "u=0:1", "minimise": "effort", "maximise": "left"}, "one aim"),
        (GROWING, {"vary": "u=0:1", "at_most": "left=1", "at_least": "left=2"}, "cannot be"),
        (sprayed("1", "T"), {"schedule": "T=1:3:4"}, "how often"),
        (sprayed("1", 40), {"schedule": "u=0:1"}, "no values"),
        (model("1 - x(t - u)", 9, {"u": 1}), {"schedule": "u=0:1:4"}, "lag"),
        (model("1 - f(t - 1)", 9, {"u": 1}, definitions={"f": "u*x"}), {"schedule": "u=0:1:4"}, "in the past"),
    ],
)
def test_what_makes_no_sense_is_refused_with_its_reason(table, options, words):
    with pytest.raises(InputError, match=words):
        pestpulse.optimise(table, **options)


@thorough
def test_the_example_s_schedule_saves_sterile_males():
    found = pestpulse.optimise("release-schedule")
    released = 1000 * np.array([found.constant["objective"], found.objective])
    assert released == pytest.approx([647_000, 405_000], abs=500)
    assert values(found, "R").argmax() == 9
    left = [pestpulse.simulate("release-schedule", set={"R": size}).outcomes["females"] for size in (10_000, 20_000)]
    assert left[0] > 10 > left[1]


def test_it_reports_progress_and_can_be_cancelled():
    task = tasks.Task(progress=lambda share: task.cancel() if share > 0.3 else None)
    with tasks.running(task), pytest.raises(tasks.CancelledError):
        pestpulse.optimise(GROWING, minimise="effort", schedule="u=0:1:9", at_most={"left": 1}, cache=False)
