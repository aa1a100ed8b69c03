"""Lags that vary, integrals, delayed weather and [past], against closed forms and SciPy's method of steps."""

import math
from datetime import date

import numpy as np
import pytest
from scipy.integrate import quad

import pestpulse
from pestpulse.engine.runs import orbits
from pestpulse.engine.runs.derivatives import along_each, differentiate
from pestpulse.engine.runs.run_options import Run
from pestpulse.engine.runs.simulation import simulate
from pestpulse.engine.runs.status import Status
from pestpulse.service.files.scenario import case_of

from oracles.method_of_steps import solve

SPRAY = [{"every": 7, "set": {"x": "(1 - p)*x"}}]


def system(equations, start, t_end, rules=(), parameters=None, **more):
    table = {"equations": equations, "start": start, "t_end": t_end, "rules": list(rules), "roles": {"pest": ["x"]}}
    return case_of(pestpulse.load(table | {"parameters": parameters or {}} | more))


def final(case):
    run = simulate(case, max_steps=50_000)
    assert run.status == Status.OK
    return run.final.density


LAGS = {
    "4 + 2*sin(t/5)": lambda t, x: 4 + 2 * math.sin(t / 5),
    "4 + 3*sin(t)": lambda t, x: 4 + 3 * math.sin(t),  # what it reads goes back and forth over the jumps
    "1 + 5*x/(10 + x)": lambda t, x: 1 + 5 * x / (10 + x),
    "if(t < 10, 2, 9)": lambda t, x: 2 if t < 10 else 9,
    "1 + t^2/20": lambda t, x: 1 + t**2 / 20,
}


@pytest.mark.parametrize("lag", LAGS)
def test_a_lag_that_varies_under_sprays(lag):
    def rate(t, x, at):
        return 0.5 * at(t - LAGS[lag](t, x[0])) - 0.1 * x - 0.01 * x**2

    equations = {"x": "0.5*x(t - tau) - 0.1*x - 0.01*x^2"}
    case = system(equations, {"x": 3}, 30, SPRAY, {"p": 0.6}, definitions={"tau": lag}, past={"x": "2 + sin(t)"})
    expected = solve(rate, [3], 30, 1, lambda t: [2 + math.sin(t)], lambda x: 0.4 * x, 7)
    assert final(case) == pytest.approx(expected, rel=1e-7)


def test_a_lag_that_begins_at_zero_gives_the_pantograph_series():
    series = sum(0.5 ** (n * (n - 1) / 2) * 3**n / math.factorial(n) for n in range(30))
    assert final(system({"x": "x(t - t/2)"}, {"x": 1}, 3)) == pytest.approx([series], rel=1e-9)


INTEGRANDS = {
    "x": lambda t, x: x,
    "x^2/(1 + x)*(2 + sin(t))": lambda t, x: x**2 / (1 + x) * (2 + math.sin(t)),
    "if(x > 4, 6, 0)": lambda t, x: 6.0 * (x > 4),
    "max(x - 4, 0)": lambda t, x: max(x - 4, 0),
}


@pytest.mark.parametrize("integrand", INTEGRANDS)
def test_an_integral_under_sprays(integrand):
    """SciPy keeps the integral since time 0 as a second variable."""
    f = INTEGRANDS[integrand]

    def rate(t, state, at):
        x, total = state
        return [0.5 * x * (1 - (total - at(t - 5)[1]) / 40), f(t, x)]

    def before(t):
        return [2, quad(f, 0, t, args=(2,))[0]]

    expected = solve(rate, [2, 0], 25, 1, before, lambda state: state * [0.4, 1], 7)
    case = system({"x": f"0.5*x*(1 - integral({integrand}, 5)/40)"}, {"x": 2}, 25, SPRAY, {"p": 0.6})
    assert final(case) == pytest.approx(expected[:1], rel=1e-7)


def test_an_integral_that_is_delayed_and_whose_length_varies():
    def rate(t, state, at):
        x = state[0]
        return [0.5 * x * (1 - (at(t - 2)[1] - at(t - 2 - (3 + math.sin(t - 2)))[1]) / 20), x]

    definitions = {"S": "integral(x, 3 + sin(t))"}
    case = system({"x": "0.5*x*(1 - S(t - 2)/20)"}, {"x": 2}, 25, SPRAY, {"p": 0.6}, definitions=definitions)
    expected = solve(rate, [2, 0], 25, 1, lambda t: [2, 2 * t], lambda state: state * [0.4, 1], 7)
    assert final(case) == pytest.approx(expected[:1], rel=1e-7)


def test_an_integral_of_what_is_delayed_is_the_difference_of_two():
    def run(integral):
        return final(
            system({"x": f"0.5*x*(1 - ({integral})/20)"}, {"x": 2}, 25, SPRAY, {"p": 0.6}, past={"x": "exp(t)"})
        )

    assert run("integral(x(t - 2), 3)") == pytest.approx(run("integral(x, 5) - integral(x, 2)"), rel=1e-8)


def test_an_integral_keeps_its_digits_as_the_pest_fades():
    """x' = -2x + b integral(x, 1) has the solution exp(-t) for this b."""
    case = system({"x": "b*integral(x, 1) - 2*x"}, {"x": 1}, 1500, (), {"b": 1 / (math.e - 1)}, past={"x": "exp(-t)"})
    assert simulate(case).final.log[0] == pytest.approx(-1500, abs=1e-6)


@pytest.mark.parametrize(
    ("past", "gained"),
    [
        ("0", 0),
        ("-t", 4.5),
        ("if(t > -1, 2, 0)", 2),
        ("max(t + 1, 0)", 0.5),
        ("exp(-50*(t + 1)^2)", 0.02**0.5 * math.pi**0.5),
    ],
)
def test_the_past_is_what_is_read_first(past, gained):
    assert final(system({"x": "x(t - 3)"}, {"x": 1}, 3, past={"x": past})) == pytest.approx([1 + gained], rel=1e-8)


def test_the_weather_of_earlier_days():
    rain = np.random.default_rng(0).uniform(0, 9, 40).round(1)
    weather = {"first": date(2020, 1, 1), "rain": rain.tolist()}
    equations = {"x": "rain(t - 2.5)", "y": "integral(rain, 3)", "z": "rain(t - 9)"}
    case = system(equations, dict.fromkeys(equations, 0), 10, begins=date(2020, 1, 6), weather=weather)

    def until(time):
        return np.interp(time + 5, np.arange(41), np.cumsum([0, *rain]))

    over_three_days = quad(lambda t: until(t) - until(t - 3), 0, 10, points=range(10))[0]
    before_the_file = 4 * rain[0]
    assert final(case) == pytest.approx(
        [until(7.5) - until(-2.5), over_three_days, before_the_file + until(1)], rel=1e-9
    )


@pytest.mark.parametrize("formula", ["x(t - (2 - t))", "x(t - (3 - x))", "integral(x, 2 - t)"])
def test_a_lag_that_falls_below_zero_stops_the_run(formula):
    assert simulate(system({"x": formula}, {"x": 1}, 5)).status == Status.NEGATIVE_LAG


def test_a_past_below_zero_is_no_density():
    assert simulate(system({"x": "x(t - 3)"}, {"x": 1}, 3, past={"x": "1 + t"})).status == Status.NEGATIVE


THRESHOLD = [{"when": "x >= 6", "set": {"x": "(1 - p)*x"}}]
MOVING = {
    "season": ("b*x(t - (w + 3*sin(t))) - 0.1*x - 0.01*x^2", SPRAY),
    "state": ("b*x(t - w*x/(3 + x)) - 0.1*x - 0.01*x^2", THRESHOLD),
    "integral": ("b*x*(1 - integral(x, w)/40)", THRESHOLD),
    "switched integral": ("b*x*(1 - integral(if(x > 8*b, 9, 0), w)/20)", SPRAY),
    "both": ("b*x*(1 - integral(b*x^2, w*x/(3 + x))/40)", SPRAY),
}


@pytest.mark.parametrize("name", MOVING)
def test_derivatives_in_the_parameters_are_the_differences(name):
    formula, rules = MOVING[name]
    values = {"b": 0.5, "w": 4.3, "p": 0.6, "u": 1.3}
    case = system({"x": formula}, {"x": 3}, 20, rules, values, past={"x": "if(t > -u, 2 + u*sin(t), 1)"})
    run = Run(moments=np.array([20.0]), sampling=20.0, from_the_start=True, tolerance=1e-12)
    varied, direction = along_each({}, {one: np.ones(1) for one in values})
    found = differentiate(case, varied, direction, 0, 1, run)[1].states[:, 0, 0]
    steps = 1e-5 * np.vstack([np.eye(4), -np.eye(4)])
    near = {one: value + steps[:, place] for place, (one, value) in enumerate(values.items())}
    up, down = orbits.iterate(case, near, 0, 1, run).final.log[:, 0].reshape(2, 4)
    assert found == pytest.approx((up - down) / 2e-5, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("name", MOVING)
def test_a_run_goes_on_from_its_own_history(name):
    formula, rules = MOVING[name]
    case = system({"x": formula}, {"x": 3}, 30, rules, {"b": 0.5, "w": 4.3, "p": 0.6})
    half = simulate(case, 15.5).final
    assert simulate(case, 14.5, state=half, since=15.5).final.density == pytest.approx(final(case), rel=1e-7)


def test_a_lag_that_outgrows_all_time_reads_the_start():
    case = system({"x": "-x", "y": "1 + x(t - 2/x)"}, {"x": 1, "y": 1}, 50)  # the lag passes 1e22
    assert final(case)[1] == pytest.approx(101, rel=1e-9)


def test_a_lag_that_holds_still_on_a_jump_reads_the_state_after_it():
    rules = [{"every": 0.7, "set": {"x": "0.9*x"}}]
    case = system({"x": "0.2*x(t - mod(t, 0.7))"}, {"x": 1}, 70.35, rules)
    assert final(case) == pytest.approx([(1.14 * 0.9) ** 100 * 1.07], rel=1e-9)


def test_a_past_need_hold_only_as_far_back_as_it_is_read():
    case = system({"x": "x(t - 3)"}, {"x": 3}, 2, past={"x": "3 + t"})
    assert final(case) == pytest.approx([5], rel=1e-9)
    assert simulate(system({"x": "x(t - 4)"}, {"x": 3}, 2, past={"x": "3 + t"})).status == Status.NEGATIVE


def test_a_lag_that_outruns_the_time_from_zero_reads_the_past():
    assert final(system({"x": "x(t - 2*t)"}, {"x": 1}, 3, past={"x": "2 - t"})) == pytest.approx([11.5], rel=1e-9)


@pytest.mark.parametrize("lag", ["3*abs(sin(pi*t/10))", "1 + sin(pi*t/2)", "min(t, 1)", "2.5 + sin(pi*t/5)"])
def test_no_lag_stalls_among_the_discontinuities_that_it_spreads(lag):
    equations = {"x": "x(t - tau)*exp(-integral(x*y, tau)/100) - 0.2*x - 0.02*x*y", "y": "0.01*x*y - 0.1*y"}
    rules = [{"every": 5, "set": {"x": "0.5*x"}}, {"upon": "x >= 8", "set": {"x": "0.4*x", "y": "y + 1"}}]
    case = system(equations, {"x": 2, "y": 1}, 30, rules, definitions={"tau": lag})
    fine, coarse = (simulate(case, tolerance=tolerance, max_steps=20_000) for tolerance in (1e-10, 1e-7))
    assert (fine.status, coarse.status) == (Status.OK, Status.OK)
    assert coarse.final.density == pytest.approx(fine.final.density, rel=1e-4)


def test_a_season_that_is_read_at_a_lag_that_varies_still_repeats():
    case = system({"x": "wave(t - x/(1 + x)) - x"}, {"x": 1}, 5, definitions={"wave": "2 + sin(2*pi*t/12)"})
    assert case.timetable.period == pytest.approx(12)
