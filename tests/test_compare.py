import math

import pytest
from helpers import custom, scenario

import pestpulse
from pestpulse.engine.models import MODELS
from pestpulse.engine.systems.strategies import STRATEGIES
from pestpulse.service.files.comparison import EXAMPLES, under_strategy


def test_the_scorecard_of_a_system_with_an_exact_solution():
    pulses = [{"pest": "x/2"}, {"enemy": "1.5*y + 2"}]
    sawtooth = custom("log(2)*x", "0", {"kind": "calendar", "period": 1, "pulses": pulses}, t_end=2)
    prices = {"costs.release": 1, "costs.spray": 10, "costs.visit": 100, "costs.damage": 1000}
    found = pestpulse.compare(sawtooth, under_strategy(sawtooth, "none"), injury=1.5, set=prices)
    area = 2 / math.log(2)
    cost = 6.25 + 10 + 200 + 1000 * area
    assert found.strategies[0]["over_horizon"] == pytest.approx(
        {"peak_pest": 2, "mean_pest": area / 2, "time_above_injury": 2 - 2 * math.log2(1.5), "sprays": 2, "dose": 1}
        | {"released": 6.25, "mean_enemy": 2.25, "release_cost": 6.25, "spray_cost": 10, "visit_cost": 200}
        | {"damage_cost": 1000 * area, "cost": cost, "cost_rate": cost / 2}
    )
    first, second = (strategy["name"] for strategy in found.strategies)
    assert (found.best["peak_pest"], found.best["sprays"], found.best["mean_enemy"]) == ([first], [second], [first])


@pytest.mark.parametrize("strategy", [name for name in STRATEGIES if name != "none"])
@pytest.mark.parametrize("model", MODELS)
def test_any_control_starts_from_values_that_act_on_any_ecology(model, strategy):
    found = pestpulse.compare(*(under_strategy(scenario(model), name) for name in (strategy, "none")))
    score = found.strategies[0]["over_horizon"]
    assert score["sprays"] + score["released"] > 0


def test_the_ready_made_comparisons():
    verdicts = {
        name: [s["long_run"]["verdict"] for s in pestpulse.compare(make()).strategies]
        for name, (_, make) in EXAMPLES.items()
    }
    assert [verdict == "pest-free" for verdict in verdicts["releases"]] == [False, False, False, True]
    assert verdicts["calendar-or-threshold"][::2] == ["equilibrium", "order-1 cycle"]
    assert verdicts["mild-or-strong"][0] == "order-3 cycle"


def test_notes_say_where_a_comparison_misleads():
    assert "units" in pestpulse.compare(scenario("extra-food"), scenario("multi-pulse")).notes[0]
    assert (
        "never acts"
        in pestpulse.compare(scenario("economic-threshold"), scenario("economic-threshold", xi=0.9)).notes[0]
    )
    stopped = pestpulse.compare(scenario("economic-threshold"), scenario("economic-threshold", p=0, q=0, tau=0))
    assert stopped.strategies[1]["over_horizon"] is None


@pytest.mark.parametrize("count", [1, 7])
def test_two_to_six(count):
    with pytest.raises(pestpulse.InputError, match="2 to 6"):
        pestpulse.compare(*[scenario("extra-food")] * count)
