"""Questions at the edge of what an analysis can decide, against closed forms of the logistic equation."""

import math

import pytest

import pestpulse

from short_forms import typed

LOGISTIC = {"x": "x*(1 - x)"}
HALF = {"x": 0.5}


def spray(every, survival="(1 - p)"):
    return {"every": every, "set": {"x": f"{survival}*x"}}


def test_a_cycle_whose_condition_fails_at_exactly_zero_has_its_duration():
    found = pestpulse.attractor(typed(LOGISTIC, {"when": "x > 0", "wait": 1, "set": {"x": "0.1*x"}}, start=HALF))
    assert (found.kind, found.duration) == ("pest-free", pytest.approx(1))


def test_a_cycle_that_an_empty_patch_would_invade_says_so():
    patches = LOGISTIC | {"v": "v*(1 - v)"}
    found = pestpulse.attractor(typed(patches, spray(2), start={"x": 0.5, "v": 0}, pest=("x", "v"), p=0.95))
    assert found.spectral_radius == pytest.approx(math.exp(2))
    assert "exactly 0" in found.notes["spectral_radius"]


@pytest.mark.parametrize("present, period", [(0, 2), (0.001, 2), (0.5, 10), (0.5, 20)])
def test_the_least_dose_is_found_from_nothing_and_next_to_one(present, period):
    found = pestpulse.indicators(typed(LOGISTIC, spray(period), start=HALF, p=present))
    assert found.least_dose == pytest.approx(1 - math.exp(-period), abs=1e-9)


@pytest.mark.parametrize("first", [0, 1])
def test_a_rotation_by_a_switch_has_its_multiplier(first):
    rule = {"every": 1, "set": {"x": "(1 - 0.8*u)*x", "u": "1 - u"}}
    scenario = typed(LOGISTIC | {"u": "0"}, rule, start={"x": 0.5, "u": first})
    assert pestpulse.indicators(scenario).mu_pest == pytest.approx(0.2 * math.exp(2))
    assert pestpulse.attractor(scenario).period == 2


@pytest.mark.parametrize("cap, kinds", [(1000, {"equilibrium"}), (1e6, {"equilibrium", "unresolved"})])
def test_a_count_that_ends_the_sprays_is_not_unbounded(cap, kinds):
    rule = {"every": 1, "when": "u < cap", "set": {"x": "0.2*x", "u": "u + 1"}}
    assert pestpulse.attractor(typed(LOGISTIC | {"u": "0"}, rule, start={"x": 0.5, "u": 0}, cap=cap)).kind in kinds


@pytest.mark.thorough(one_in=4)
def test_eradication_without_a_common_period_is_near_its_limit_and_says_what_is_undecided():
    scenario = typed(LOGISTIC, spray(1), spray(math.pi, 0.9), start=HALF, costs={"spray": 1}, p=0.5)
    found = pestpulse.optimise(scenario, "p=0:1", eradicate=True)
    least = 1 - math.exp(-1 - math.log(0.9) / math.pi)
    assert least < found.best["p"] < least + 0.003
    assert "undecided" in found.notes


@pytest.mark.parametrize(
    "keys, advice", [({"at": 3}, "first acts at 21"), ({"first": 10, "until": 5}, "ends before its first time")]
)
def test_a_schedule_that_is_probably_a_slip_gets_a_word(keys, advice):
    assert advice in str(pestpulse.simulate(typed(LOGISTIC, spray(7) | keys, p=0.5)).notes)


@pytest.mark.parametrize("name", ["t", "pi"])
def test_a_reserved_name_is_called_so(name):
    with pytest.raises(pestpulse.InputError, match="meaning of its own"):
        pestpulse.load(typed(LOGISTIC, **{name: 2}))


def test_counts_that_begin_after_the_schedule_get_a_word_whose_fix_works(tmp_path):
    pest, rows = 0.05, []
    for day in range(1, 30):
        pest = 1 / (1 + (1 / pest - 1) * math.exp(-1)) * (0.3 if day % 7 == 0 else 1)
        rows += [f"{day},{pest!r}"] * (day % 7 > 0)
    scenario, path = typed(LOGISTIC, spray(7), start={"x": 0.05}, p=0.5), tmp_path / "counts.csv"
    path.write_text("\n".join(["day,pest", *rows]))
    assert "is the model's time 0" in str(pestpulse.fit(scenario, path, free=["p"]).warnings)
    path.write_text("\n".join(["day,pest", "0,", *rows]))
    found = pestpulse.fit(scenario, path, free=["p"])
    assert found.parameters["p"] == pytest.approx(0.7, rel=1e-5)


def test_a_sweep_says_that_a_counted_rule_may_outlast_its_transient():
    rule = {"when": "x >= 0.9", "times": 2000, "set": {"x": "(1 - p)*x"}}
    found = pestpulse.sweep(typed(LOGISTIC, rule, p=0.1), {"p": (0.1, 0.2, 2)}, keep=1)
    assert "may still be acting" in found.notes["transient"]
