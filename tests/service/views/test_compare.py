import math

import pytest

import pestpulse
from pestpulse.engine.assembly.strategies import STRATEGIES
from pestpulse.engine.models import MODELS
from pestpulse.service.files.comparison import (
    comparison_from,
    example_comparisons,
    strategies_on,
    strategy_of,
    under_strategy,
)
from pestpulse.service.files.scenario import case_of, scenario_from, with_values
from pestpulse.service.views.horizon.ranking import Standing, ranking
from pestpulse.service.views.index import VIEWS

from helpers import DATA, custom, scenario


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
        | {"action_cost": 0, "scout_cost": 0}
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
        for name, (_, make) in example_comparisons().items()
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


STAGES = {"equations": {"J": "b*A - J", "A": "J - A"}, "roles": {"pest": ["J", "A"]}, "start": {"J": 1, "A": 1}}


@pytest.mark.parametrize(
    ("name", "lacking"),
    [
        ("interval.json", set()),
        ("infection.toml", {"interval"}),
        ("rust.json", {"interval"}),
        ("every-key.toml", {"interval", "release", "calendar", "multi-pulse"}),
    ],
)
def test_a_system_is_offered_the_strategies_that_its_roles_allow(name, lacking):
    one = pestpulse.load(DATA / "format-2" / name)
    assert set(STRATEGIES) - set(strategies_on(one)) == lacking
    for strategy in strategies_on(one):
        changed = under_strategy(one, strategy)
        assert strategy_of(changed) == strategy
        if strategy == "threshold":  # the rust starts at its peak, below any level guessed from the start
            changed = with_values(changed, {"level": case_of(changed).values["level"] / 2})
        assert bool(pestpulse.simulate(changed).events) == (strategy != "none")
    for strategy in lacking:
        with pytest.raises(pestpulse.InputError, match="needs"):
            under_strategy(one, strategy)


def test_descriptions_start_formulas_and_doses_survive_a_change_of_strategy():
    sprayed = with_values(under_strategy(pestpulse.load(DATA / "format-2" / "infection.toml"), "spray"), {"kill": 0.9})
    case = case_of(with_values(under_strategy(sprayed, "threshold"), {"K": 30}))
    assert (case.parameters["r"].unit, case.start[0], case.values["kill"]) == ("1/day", 15, 0.9)


@pytest.mark.parametrize(
    "entries",
    [
        {"equations": {"x": "x - kill", "kill": "-kill"}, "start": {"x": 1, "kill": 1}},
        {"definitions": {"kill": "x/2"}},
        {"equations": {"x": "x - kill*x"}, "parameters": {"kill": 0.1}},
        {"start": {"x": "kill"}, "parameters": {"kill": 0.1}},
    ],
    ids=["variable", "definition", "parameter", "start"],
)
def test_a_strategy_does_not_take_over_a_name_of_the_ecology(entries):
    one = scenario_from({"equations": {"x": "x"}, "start": {"x": 1}} | entries)
    with pytest.raises(pestpulse.InputError, match="use 'kill', which this control needs"):
        under_strategy(one, "spray")


def test_sets_of_rules_on_one_shared_ecology():
    halving = {"set": {"J": "p*J", "A": "p*A"}}
    strategies = [
        {"name": "Nothing"},
        {"name": "Twice", "rules": [halving | {"on": [1, 2], "cost": 7}]},
        {"name": "Scouted", "rules": [halving | {"every": 1, "when": "pest > 1"}], "parameters": {"p": 0.25}},
    ]
    shared = STAGES | {"t_end": 3.5, "parameters": {"b": 1, "p": 0.5}, "costs": {"scout": 2, "spray": 100}}
    scores = [one["over_horizon"] for one in pestpulse.compare(shared | {"strategies": strategies}).strategies]
    # With b = 1 and J = A nothing grows, so the pest is 2 times what the sprays leave.
    assert [score["mean_pest"] * 3.5 for score in scores] == pytest.approx([7, 2 + 1 + 0.75, 2 + 1.25])
    assert [score["cost"] for score in scores] == pytest.approx([0, 14, 75 + 3 * 2])


def test_a_shared_parameter_that_no_strategy_uses_is_a_slip():
    table = {"model": "multi-pulse", "parameters": {"bta": 1}, "strategies": [{}, {"preset": "fig-8"}]}
    with pytest.raises(pestpulse.InputError, match="Did you mean 'beta'"):
        comparison_from(table)


@pytest.mark.parametrize(
    ("scores", "said"),
    [
        ([(1, 30), (4, 40)], "“A” wins: 75% fewer pests than “B”, the runner-up, at 25% less total cost (30 against"),
        ([(1, 30), (1, 40)], "“A” wins: as many pests as “B”"),
        ([(2, 0), (0, 0)], "“B” wins: 100% fewer pests than “A”, the runner-up, at the same total cost (0)."),
        ([(1e-9, 90), (4, 30)], "“A” leaves over 99% fewer pests than “B”, the cheapest, at 3 times the total cost"),
        ([(1, 5), (2, 0)], "None wins on both pests and cost: “A” leaves 50% fewer pests than “B”, the cheapest, at a"),
        ([(1, 3), (2, 4), (1, 3)], "“A” and “C” tie for first: 50% fewer pests than “B”"),
        ([(1, 3), (1 + 1e-9, 3)], "“A” and “B” do equally well"),
        ([(1, 3), (1, 3), None], "“C” stopped early and is not ranked."),
        ([None, (1, 3)], "Only “B” ran to the horizon"),
        ([None, None], "No strategy ran to the horizon"),
    ],
)
def test_the_headline_says_who_wins_by_how_much_and_at_what_price(scores, said):
    named = dict(zip("ABC", scores, strict=False))
    standings = [Standing(name, *score) for name, score in named.items() if score]
    assert said in ranking(standings, [name for name, score in named.items() if not score])


def test_spending_nothing_earns_no_star_and_cost_is_plotted_against_pests():
    report = VIEWS["compare"].run(example_comparisons()["calendar-or-threshold"][1](), {})
    assert report.headline.startswith("“At the threshold” wins: 40% fewer pests than “By the calendar”")
    assert [row[0] for row in report.tables[0].rows if "★" in row[1].text] == ["mean enemy (more is better)"]
    (dots,) = (figure.panels[0].layers for figure in report.figures if figure.id == "compare-cost")
    scores = [strategy["over_horizon"] for strategy in report.data["strategies"]]
    assert [(dot.x[0], dot.y[0]) for dot in dots] == [(score["mean_pest"], score["cost"]) for score in scores]
    assert "different models" in repr(pestpulse.compare(scenario("extra-food"), scenario("multi-pulse")))
