import numpy as np
import pytest

import pestpulse
from pestpulse.engine.analyses.uncertainty.noise import Chance, noisy_run

from helpers import case, custom, scenario
from oracles.twin import Twin

FIG_9 = scenario("multi-pulse", "fig-9")


def test_each_pulse_draws_its_own_dose_within_the_range():
    released = noisy_run(case("extra-food", t_end=5000), Chance({"delta": 0.5}, seed=3)).events.released
    assert len(set(released)) == 1000
    assert (released.min(), released.mean(), released.max()) == pytest.approx((0.5, 1, 1.5), abs=0.03)
    doses = noisy_run(case("interval-control", t_end=300), Chance({"p": 0.1}, seed=3)).events.dose
    assert (doses[doses > 0].min(), doses.max()) == pytest.approx((0.3, 0.5), abs=0.01)
    assert noisy_run(case("extra-food"), Chance({"delta": 50}, seed=3)).events.released.min() == 0


def test_a_seed_gives_the_same_result_on_any_number_of_threads():
    one, three, other = (
        pestpulse.noise(FIG_9, {"q": 3}, runs=70, seed=s, threads=n, cache=False) for s, n in ((5, 1), (5, 3), (6, 3))
    )
    assert dict(one) == dict(three)
    assert (one.table["pest_q95"] == three.table["pest_q95"]).all()
    assert (one.table["pest_q95"] != other.table["pest_q95"]).any()


@pytest.mark.thorough
def test_switching_grows_with_the_noise():
    none, some, most = (pestpulse.noise(FIG_9, {"q": size}).switch_probability for size in (0.14319, 2, 4))
    assert none == 0
    assert 0.05 < some < 0.3
    assert most > 0.85


def test_the_chance_of_passing_a_level():
    control = {"kind": "calendar", "period": 1, "pulses": [{"pest": "x + u"}]}
    found = pestpulse.noise(custom("0*x", "0", control, t_end=1, u=1), {"u": 1}, runs=1000, level=2.5)
    assert found.exceed_probability == pytest.approx(0.25, abs=0.04)


def test_elasticities_of_a_closed_form():
    found = pestpulse.sensitivity(scenario("extra-food"), "mu_pest").elasticities
    assert {n: e for n, e in found.items() if e} == pytest.approx({"tau": 1.25, "r": 1.25, "kappa1": -1}, rel=1e-6)


@pytest.mark.parametrize(
    ("model", "preset", "name"), [("economic-threshold", "fig-7", "xi"), ("multi-pulse", "fig-8", "T")]
)
def test_elasticities_hold_for_parameters_that_move_the_pulses(model, preset, name):
    values, logs = case(model, preset).complete, []
    for factor in (0.9999, 1.0001):
        twin = Twin(model, values | {name: values[name] * factor})
        start = twin.steps(*pestpulse.attractor(scenario(model, preset)).points[0], 5)
        logs.append(-np.log(twin.step(*start)[2]))
    found = pestpulse.sensitivity(scenario(model, preset), "spray_rate").elasticities[name]
    assert found == pytest.approx((logs[1] - logs[0]) / 2e-4, rel=1e-4)


def test_chaos_has_no_elasticity():
    with pytest.raises(pestpulse.InputError, match="chaotic"):
        pestpulse.sensitivity(scenario("saturating-pulse", "fig-5"), "mean_pest")


def test_sobol_indices_of_a_sum():
    control = {"kind": "calendar", "period": 1, "pulses": [{"enemy": "y + u + 2*v"}]}
    found = pestpulse.sobol(
        custom("x*(1 - x)", "-y", control, u=1, v=1), "mean_enemy", {"u": (1, 2), "v": (1, 2)}, samples=512
    )
    assert [found.indices[name][key] for name in "uv" for key in ("first", "total")] == pytest.approx(
        [0.2, 0.2, 0.8, 0.8], abs=0.02
    )
