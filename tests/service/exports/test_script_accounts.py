"""The exported script's costs, outcomes and noise, against closed forms; and what it says that it lacks."""

import math

import numpy as np
import pytest

import pestpulse

PRICES = {"release": 3, "spray": 100, "visit": 7, "damage": 2, "scout": 0.5}
STILL = {
    "equations": {"x": "0", "y": "0", "s": "0"},
    "start": {"x": 8, "y": 4, "s": 0},
    "costs": PRICES,
    "t_end": 2.5,
}
ITEMS = {
    "a spray that kills enemies too": ([{"set": {"x": "x/4", "y": "y/2"}}], {"spray": 75, "visit": 7}),
    "a release beside a kill": ([{"set": {"y": "y/2 + 1"}}], {"release": 3, "visit": 7}),
    "a proportional release": ([{"set": {"y": "1.5*y + 1"}}], {"release": 9, "visit": 7}),
    "a top-up": ([{"set": {"y": "max(y, 6)"}}], {"release": 6, "visit": 7}),
    "a top-up that is not needed": ([{"set": {"y": "max(y, 2)"}}], {}),
    "one visit for two": (
        [{"set": {"x": "x/2"}}, {"set": {"y": "y + 2"}}],
        {"spray": 50, "release": 6, "visit": 7},
    ),
    "its own cost": ([{"set": {"x": "x/2"}, "cost": "x + 1"}], {"own": 9}),
    "nature": ([{"set": {"x": "x/2", "y": "y + 1"}, "natural": True, "when": "x > 0"}], {}),
    "sterile males": ([{"set": {"s": "s + 5"}, "kind": "release"}], {"release": 15, "visit": 7}),
    "infected pests": ([{"set": {"x": "x + 5"}, "kind": "release"}], {"release": 15, "visit": 7}),
    "a counter": ([{"set": {"s": "s + 1"}}], {"visit": 7}),
    "a look in vain": ([{"set": {"x": "x/2"}, "when": "x > 9"}], {"scout": 0.5}),
}


def script_of(source):
    names = {"__name__": "script"}
    exec(compile(pestpulse.script(source), "script", "exec", dont_inherit=True), names)
    return names


@pytest.mark.parametrize(("rules", "expected"), ITEMS.values(), ids=ITEMS)
def test_each_item_is_priced(rules, expected):
    script = script_of(STILL | {"rules": [rule | {"on": 1} for rule in rules]})
    ledger = script["Ledger"]()
    final, _ = script["run"](script["RULES"], ledger)
    expected = expected | {"damage": 2 * (8 + 1.5 * final[0])}
    assert ledger.costs == pytest.approx(dict.fromkeys(ledger.costs, 0) | expected)
    assert script["COST_GIVEN"] == pytest.approx(sum(expected.values()))


def test_the_noise_has_the_law_of_itos_equation():
    """Geometric and plain Brownian motion, for which any interval is exact."""
    source = {
        "equations": {"x": "0.3*x", "w": "0"},
        "noise": {"x": "noise*x", "w": "2"},
        "roles": {"signed": ["w"]},
        "start": {"x": 1, "w": 0},
        "parameters": {"noise": 0.8},
        "t_end": 2,
    }
    script, runs = script_of(source), 300

    def end(seed):
        rules = script["with_noise"](script["RULES"], seed, interval=1)
        return script["advance"](rules, 0.0, np.array(script["START"], float), 2, longest_step=math.inf)[1]

    x, w = np.transpose([end(seed) for seed in range(runs)])
    for values, mean, variance in ((np.log(x), 2 * (0.3 - 0.32), 2 * 0.64), (w, 0, 8)):
        assert values.mean() == pytest.approx(mean, abs=3 * math.sqrt(variance / runs))
        assert values.var() == pytest.approx(variance, rel=3 * math.sqrt(2 / runs))


@pytest.mark.thorough
def test_outcomes_are_measured_again():
    """The pest doubles in each unit of time, and is halved at 4."""
    outcomes = {
        "passes": {"first": "x > 3"},
        "touches": {"first": "pest >= 4"},
        "never": {"first": "x > 5"},
        "above": {"integral": "if(x > level, 1, 0)", "final": "10*x"},
        "earlier": {"final": "x(t - 2)"},
    }
    rules = [{"when": "x >= 4", "set": {"x": "x/2"}}]
    source = {"equations": {"x": "log(2)*x"}, "start": {"x": 1}, "parameters": {"level": 3}, "t_end": 2.5}
    script = script_of(source | {"rules": rules, "outcomes": outcomes})
    ledger = script["OutcomeLedger"]()
    final, _ = script["run"](script["RULES"], ledger)
    expected = [math.log2(3), 2, math.inf, 2 - math.log2(3) + 10 * 2**1.5, 2**0.5]
    assert [ledger.value(outcome, final) for outcome in script["OUTCOMES"]] == pytest.approx(expected)
    assert [outcome.given for outcome in script["OUTCOMES"]] == pytest.approx(expected)


def test_what_it_lacks_is_said_at_its_top():
    record = {"counts": [{"date": "2026-06-02", "x": 30}]}
    source = STILL | {"begins": "2026-06-01", "t_end": 3}
    top, _, rest = pestpulse.script(source | {"record": record}).partition("import")
    assert "Missing here: [record]" in top
    assert rest == pestpulse.script(source).partition("import")[2]
    assert "Missing" not in pestpulse.script(source)
