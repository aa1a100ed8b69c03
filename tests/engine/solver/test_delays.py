"""Delay equations, against closed forms and the method of steps."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import lambertw

import pestpulse
from pestpulse.engine.analyses.indicators.readings import indicator_values
from pestpulse.engine.runs import kernel_call, run_options
from pestpulse.engine.runs.simulation import simulate
from pestpulse.service.files.scenario import case_of

from helpers import order_of, typed

SPRAY = [{"every": "T", "set": {"x": "(1 - p)*x"}}]


def hutchinson(rules=(), t_end=50, **values):
    return typed({"x": "r*x*(1 - x(t - tau))"}, {"x": 0.5}, rules, t_end, **{"r": 1, "tau": 1} | values)


def maturing(rules=SPRAY, **values):
    usual = {"b": 1.2, "d": 0.5, "tau": 1.7, "T": 3, "p": 0.4}
    return typed({"x": "b*x(t - tau) - d*x - 0.1*x^2"}, {"x": 1}, rules, 30, **usual | values)


def linear_growth(lag, time):
    """x' = x(t - lag), from the constant past 1."""
    terms = (n * math.log(time - (n - 1) * lag) - math.lgamma(n + 1) for n in range(1, math.ceil(time / lag) + 1))
    return 1 + sum(map(math.exp, terms))


def by_steps(rate, start, lag, period, factor, t_end):
    """SciPy between every pulse and each of its propagated discontinuities."""
    pulses = np.arange(0, t_end + 1e-9, period)
    stops = np.unique(np.round(np.add.outer(pulses, lag * np.arange(t_end / lag + 1)), 10))
    pieces, state = [], start
    for begin, end in zip(stops, [*stops[1:][stops[1:] < t_end], t_end], strict=False):
        middle = (begin + end) / 2 - lag
        past = next((piece for first, piece in reversed(pieces) if first < middle), lambda _: [start])
        run = solve_ivp(
            lambda t, x, past=past: rate(x, past(t - lag)[0]),
            (begin, end),
            [state],
            "DOP853",
            rtol=1e-12,
            atol=0,
            dense_output=True,
        )
        pieces.append((begin, run.sol))
        state = run.y[0, -1] * (factor if np.isclose(pulses[1:], end).any() else 1)
    return state


@pytest.mark.parametrize("lag", [3, 1, 0.37, 0.02, 1e-3])
def test_linear_growth_is_the_closed_form(lag):
    run = pestpulse.simulate(typed({"x": "x(t - tau)"}, {"x": 1}, t_end=7.3, tau=lag))
    assert run.final["pest"] == pytest.approx(linear_growth(lag, 7.3), rel=1e-9)


@pytest.mark.parametrize("lag", [1e-6, 1e-12, 0])
def test_a_lag_goes_down_to_zero(lag):
    rate = lambertw(lag).real / lag if lag else 1
    run = pestpulse.simulate(typed({"x": "x(t - tau)"}, {"x": 1}, t_end=5, tau=lag))
    assert run.final["pest"] == pytest.approx(math.exp(5 * rate), rel=1e-9)


def test_the_order_of_convergence():
    case = case_of(typed({"x": "8*x(t - 0.5)"}, {"x": 1}, t_end=20))
    assert order_of(case, linear_growth(4, 160), [0.25, 0.125]) > 6.5


@pytest.mark.parametrize(("lag", "period"), [(1.7, 3), (3, 3), (4.5, 1.5), (0.31, 2)])
def test_jumps_and_their_echoes(lag, period):
    exact = by_steps(lambda x, past: 1.2 * past - 0.5 * x - 0.1 * x**2, 1.0, lag, period, 0.6, 13)
    run = pestpulse.simulate(maturing(tau=lag, T=period), set={"t_end": 13})
    assert run.final["pest"] == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize(("lag", "period"), [(1.7, 3), (20, 1), (0, 2)])
@pytest.mark.thorough(one_in=3)
def test_mu_pest_without_a_kill_is_the_characteristic_root(lag, period):
    root = brentq(lambda rate: 1.2 * math.exp(-rate * lag) - 0.5 - rate, 0, 1)
    found = pestpulse.indicators(maturing(tau=lag, T=period, p=0))
    assert found.mu_pest == pytest.approx(math.exp(root * period), rel=1e-6)


def test_the_search_for_a_period_stays_where_a_lag_holds_few_and_says_so():
    found = pestpulse.indicators(maturing(tau=6, T=1, p=0))
    assert found.longest_period is None
    assert "from 0.1526 to 1." in found.notes["longest_period"]


def test_a_lag_of_one_period_has_a_closed_form_for_mu_pest_and_the_least_dose():
    """Then x(t - T) = x/μ."""
    found = pestpulse.indicators(maturing(tau=3, p=0.4))
    assert found.mu_pest == pytest.approx(0.6 * math.exp(3 * (1.2 / found.mu_pest - 0.5)), rel=1e-6)
    assert found.least_dose == pytest.approx(1 - math.exp(-3 * 0.7), rel=1e-6)
    assert "mu_enemy" not in found


def test_hutchinsons_equation_cycles_beyond_half_pi():
    resting, cycling = (pestpulse.attractor(hutchinson(tau=lag)) for lag in (1.4, 2))
    assert (resting.kind, resting.outcomes["mean_pest"]) == ("equilibrium", pytest.approx(1))
    assert (cycling.kind, cycling.outcomes["mean_pest"]) == ("limit-cycle", pytest.approx(1, rel=1e-6))
    assert cycling.duration == pytest.approx(2 * 4.4029, rel=1e-4)


@pytest.mark.parametrize(
    ("lag", "kind"), [(0.2, "stable node"), (1.2, "stable focus"), (2, "unstable focus"), (40, "unstable focus")]
)
def test_the_roots_of_hutchinsons_equation_are_lamberts(lag, kind):
    empty, full = pestpulse.indicators(hutchinson(tau=lag)).equilibria
    assert (empty["type"], empty["growth"]) == ("unstable node", pytest.approx(1))
    assert (full["type"], full["growth"]) == (kind, pytest.approx(lambertw(-lag).real / lag, rel=1e-8))
    for root in (complex(*pair) for pair in full["eigenvalues"]):
        assert root == pytest.approx(-np.exp(-root * lag), rel=1e-6)


@pytest.mark.thorough(one_in=4)
def test_mackey_and_glass_are_chaotic_at_a_lag_of_17():
    rate = {"x": "0.2*x(t - 17)/(1 + x(t - 17)^10) - 0.1*x"}
    found = pestpulse.attractor(typed(rate, {"x": 1.2}, [{"every": 20, "set": {"x": "x"}}]))
    assert (found.kind, found.lyapunov / 20) == ("chaotic", pytest.approx(0.0052, abs=5e-4))


def test_a_cycles_exponent_is_the_leading_characteristic_root():
    """Without a kill the cycle is the equilibrium 7."""
    found = pestpulse.attractor(maturing(p=0))
    root = brentq(lambda rate: 1.2 * math.exp(-1.7 * rate) - 1.9 - rate, -1, 0)
    assert (found.kind, found.period, found.lyapunov) == ("periodic", 1, pytest.approx(3 * root, rel=1e-7))
    roots = lambertw(1.2 * 1.7 * math.exp(1.9 * 1.7), np.arange(-5, 6)) / 1.7 - 1.9
    assert len(found.multipliers) >= 3
    assert all(np.abs(np.exp(3 * roots) - complex(*pair)).min() < 1e-6 for pair in found.multipliers)
    assert "infinitely many" in found.notes["multipliers"]


@pytest.mark.thorough(one_in=8)
def test_a_long_plateau_is_not_taken_for_a_cycle():
    """x rests on each step of a staircase for 200 returns."""
    stairs = typed({"x": "5*(1 + 0.5*x(t - 200) - x)"}, {"x": 0.1}, [{"every": 1, "set": {"x": "x"}}])
    quick, slow = (
        pestpulse.sweep(stairs, "start.x=0.1:0.2:2", transient=2000, keep=1, early_exit=exits).table["pest"]
        for exits in (True, False)
    )
    assert quick == pytest.approx(slow, rel=1e-6)
    assert pestpulse.attractor(stairs).outcomes["mean_pest"] == pytest.approx(2, rel=1e-5)


@pytest.mark.thorough(one_in=8)
def test_maps_and_mu_pest_agree_and_a_lag_can_be_swept_from_zero():
    found = pestpulse.regimes(maturing(), "p=0.5:0.99:5", "tau=0:4:4").table
    for dose, lag, regime in zip(found["p"], found["tau"], found["regime"], strict=True):
        mu_pest = pestpulse.indicators(maturing(p=dose, tau=lag)).mu_pest
        assert regime == ("pest-free" if mu_pest < 1 else "period 1") or abs(mu_pest - 1) < 0.02


def test_under_a_threshold():
    scenario = hutchinson([{"when": "x >= 0.9", "set": {"x": "0.3*x"}}], t_end=200)
    found, times = pestpulse.attractor(scenario), [event["t"] for event in pestpulse.simulate(scenario).events]
    assert (found.kind, found.duration) == ("periodic", pytest.approx(times[-1] - times[-2], rel=1e-6))
    assert pestpulse.indicators(scenario).cycle_period == pytest.approx(found.duration, rel=1e-5)


def test_a_rule_can_watch_the_past_by_name():
    rules = [{"when": "ago >= 2", "times": 1, "set": {"x": "0.1*x"}}]
    table = {"equations": {"x": "x"}, "definitions": {"ago": "x(t - 1.5)"}, "start": {"x": 1}, "rules": rules}
    run = pestpulse.simulate(table | {"t_end": 5})
    assert [event["t"] for event in run.events] == pytest.approx([math.log(2) + 1.5])


def test_a_lag_is_fitted(tmp_path):
    run = simulate(case_of(hutchinson(tau=1.8, t_end=25)))
    times = np.arange(26.0)
    rows = (f"{time},{pest}" for time, pest in zip(times, run.at(times).density[:, 0], strict=True))
    (tmp_path / "counts.csv").write_text("\n".join(["time,pest", *rows]))
    found = pestpulse.fit(hutchinson(tau=1.5, r=0.9), tmp_path / "counts.csv", free="r,tau")
    assert found.parameters == pytest.approx({"r": 1, "tau": 1.8}, rel=1e-5)


@pytest.mark.thorough(one_in=16)
def test_the_cheapest_dose_that_eradicates_is_the_least():
    found = pestpulse.optimise(maturing(tau=3), "p=0.8:0.99", eradicate=True)
    assert 0 <= found.best["p"] - (1 - math.exp(-2.1)) < 0.01


def test_memory_grows_with_the_lag_and_not_with_the_horizon():
    def room(lag, returns):
        call = kernel_call.KernelCall(case_of(maturing(tau=lag, T=1)), {}, returns, returns - 1, 1, run_options.USUAL)
        assert call().ok.all()
        return call.record["past_room"]

    assert room(2, 10) == room(2, 20_000) < room(500, 1000)


@pytest.mark.thorough
def test_a_spray_that_kills_all_leaves_those_still_to_come():
    total, nearly = (maturing(b=1, d=0.3, tau=1.5, T=4, p=dose) for dose in (1, 1 - 1e-9))
    found = pestpulse.indicators(total)
    assert found.mu_pest == pytest.approx(pestpulse.indicators(nearly).mu_pest, rel=1e-6)
    assert found.mu_pest > 1 and found.least_dose is None
    one, other = map(pestpulse.attractor, (total, nearly))
    assert one.outcomes["mean_pest"] == pytest.approx(other.outcomes["mean_pest"], rel=1e-5)
    assert pestpulse.attractor(maturing(tau=1.5, T=0.5, p=1)).kind == "pest-free"


def test_a_latent_infection_is_cleared_by_total_culls():
    equations = {"y": "y*(1 - y) - 2*y*x", "x": "2*exp(-0.2)*y(t - 2)*x(t - 2) - 0.5*x"}
    found = pestpulse.attractor(typed(equations, {"y": 1, "x": 0.1}, [{"every": 1, "set": {"x": "0*x"}}]))
    assert (found.status, found.kind) == ("ok", "pest-free")


@pytest.mark.parametrize("lag", [28, 100])
@pytest.mark.thorough(one_in=6)
def test_a_lag_of_many_periods(lag):
    """Then x(t - lag) = x/μ^(lag/4). With the longer lag, the critical values take minutes."""
    model = maturing(b=1, d=0.3, tau=lag, T=4, p=0.5)
    ((mu_pest,),) = indicator_values(case_of(pestpulse.load(model)), {"p": np.array([0.5])}, ["mu_pest"])
    assert mu_pest == pytest.approx(0.5 * math.exp(4 * (mu_pest ** (-lag / 4) - 0.3)), rel=1e-5)
    if lag < 100:
        found = pestpulse.indicators(model)
        assert (found.mu_pest, found.least_dose) == pytest.approx((mu_pest, 1 - math.exp(-2.8)), rel=1e-5)


@pytest.mark.parametrize(("release", "kind"), [(1, "pest-free"), (0.1, "periodic")])
@pytest.mark.thorough(one_in=6)
def test_aiello_and_freedmans_juveniles_stay_positive(release, kind):
    equations = {"j": "x - 0.2*j - exp(-0.2)*x(t - 1)", "x": "exp(-0.2)*x(t - 1) - 0.5*x^2 - x*y", "y": "-0.3*y"}
    table = {"equations": equations, "start": {"j": "(1 - exp(-0.2))/0.2", "x": 1, "y": 1}, "t_end": 400}
    table |= {"rules": [{"every": 2, "set": {"y": f"y + {release}"}}], "roles": {"pest": ["j", "x"], "enemy": ["y"]}}
    adults = pestpulse.indicators(table | {"roles": {"pest": ["x"], "enemy": ["y"]}})
    assert (pestpulse.simulate(table).status, pestpulse.attractor(table).kind) == ("ok", kind)
    assert pestpulse.indicators(table).mu_pest == pytest.approx(adults.mu_pest, rel=1e-6)


def test_a_delayed_relay_cycles():
    found = pestpulse.attractor(typed({"x": "if(x(t - 1) > 2, -1, 1)"}, {"x": 1}, t_end=50))
    assert (found.kind, found.duration, found.outcomes["mean_pest"]) == (
        "limit-cycle",
        pytest.approx(4),
        pytest.approx(2),
    )


@pytest.mark.parametrize(("inflow", "loss", "lag"), [(2.4, 24, 30), (0, 5, 30), (0, 40, 50), (1e-9, 3, 20)])
def test_generations_that_are_far_apart_all_come_round(inflow, loss, lag):
    """Each generation's integral is 0.9 times the last one's."""
    equations = {"x": f"{inflow} + {0.9 * loss}*x(t - {lag}) - {loss}*x"}
    rest = 10 * inflow / loss
    scenario = typed(equations, {"x": rest}, [{"on": [1], "set": {"x": "x + 100"}}], t_end=14.9 * lag)
    run = pestpulse.simulate(scenario)
    exact = rest * 14.9 * lag + 100 / loss * (1 - 0.9**15) / 0.1
    assert (run.status, run.totals["pest_time"]) == ("ok", pytest.approx(exact, rel=1e-7))


def test_a_generation_that_crowds_itself_comes_round_after_the_last_has_gone_below_1e_minus_300():
    scenario = typed({"x": "30*x(t - 50)*exp(-x(t - 50)) - 20*x"}, {"x": 0}, [{"on": [1], "set": {"x": "2"}}], t_end=90)
    assert pestpulse.simulate(scenario).totals["pest_time"] == pytest.approx(0.1 + 30 * (1 - math.exp(-2)) / 400)


@pytest.mark.parametrize("rules", [[{"every": 3, "set": {"x": "x/2"}}], [{"when": "x >= 3", "set": {"x": "x/2"}}], []])
@pytest.mark.parametrize("lag", [0, 0.01, 1.7, 3, 11])
def test_a_run_is_resumed_from_its_state(rules, lag):
    case = case_of(typed({"x": "1.2*x(t - tau) - 0.5*x - 0.1*x^2"}, {"x": 1}, rules, tau=lag))
    stopped = simulate(case, 7.3).final
    resumed = simulate(case, 8.4, state=stopped, since=7.3).final
    assert resumed.density == pytest.approx(simulate(case, 15.7).final.density, rel=1e-9)
