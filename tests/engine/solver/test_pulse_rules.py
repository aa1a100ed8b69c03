import math

import numpy as np
import pytest

import pestpulse

from helpers import custom, scenario

GROWTH = ("a*x", "b*y")


def run(control, start=(1, 1), t_end=10, a=1, b=0):
    return pestpulse.simulate(custom(*GROWTH, control, start, t_end, a=a, b=b))


def calendar(period, *pulses):
    return {"kind": "calendar", "period": period, "pulses": list(pulses)}


def test_pulse_times_are_products_and_none_is_at_zero():
    events = run(calendar(0.1, {"at": 0, "pest": "x/2"}, {"at": 0.3, "enemy": "y + 1"}), t_end=500).events
    assert [e["t"] for e in events] == [k * 0.1 + f * 0.1 for k in range(5000) for f in (0.3, 1)]


def test_a_spray_comes_before_a_release_at_the_same_instant():
    events = run(
        calendar(1, {"at": 0.5, "enemy": "y + 1"}, {"at": 0.5, "pest": "x/2", "enemy": "y/2"}), t_end=1, a=0
    ).events
    assert [(e["t"], e["kind"], e["before"], e["after"]) for e in events] == [
        (0.5, "spray", [1, 1], [0.5, 0.5]),
        (0.5, "release", [0.5, 0.5], [0.5, 1.5]),
    ]


def test_both_species_jump_from_the_state_before():
    assert run(calendar(1, {"pest": "y", "enemy": "x"}), (2, 3), 1, a=0).events[0]["after"] == [3, 2]


@pytest.mark.parametrize("start", [1, 1e-200])
def test_threshold_times_are_exact(start):
    first = math.log(2 / start)
    events = run({"kind": "threshold", "level": 2, "pest": "x/4"}, (start, 1), first + 10).events
    assert [e["t"] for e in events] == pytest.approx(first + math.log(4) * np.arange(8), rel=1e-10)
    assert {e["before"][0] for e in events} == {2}


@pytest.mark.parametrize(("margin", "events"), [(1e-9, 1), (1e-5, 1), (-1e-9, 0)])
def test_a_threshold_that_is_only_grazed(margin, events):
    peak = math.exp(2 * math.log(2) - 1)  # of x' = x*(2 - y), y' = y from (1, 1)
    control = {"kind": "threshold", "level": peak * (1 - margin), "pest": "x/2"}
    assert len(pestpulse.simulate(custom("x*(2 - y)", "y", control, t_end=2)).events) == events


def test_acting_again_at_one_instant():
    assert [
        (e["t"], e["after"][0]) for e in run({"kind": "threshold", "level": 1, "pest": "x/2"}, (4, 1), 0.1).events
    ] == [(0, 2), (0, 1), (0, 0.5)]
    assert (
        len(run({"kind": "threshold", "level": 1, "pest": "x/2"}, (4, 1), 0.1, a=-1).events) == 2
    )  # on it, but falling


def test_chattering_stops_after_a_thousand():
    result = run({"kind": "threshold", "level": 2})
    assert (result.status, len(result.events)) == ("chattering", 1000)
    assert "stronger" in result.notes["status"]


def test_zero_stays_zero_until_a_release():
    result = run(calendar(1, {"at": 0.5, "pest": "0*x"}, {"enemy": "y + 1"}), (1, 0), 2, b=1)
    assert [e["before"][1] for e in result.events[:2]] == [0, 0]
    enemy = pytest.approx(math.e + 1)
    assert result.final == {"pest": 0, "enemy": enemy, "log10_pest": None, "state": {"x": 0, "y": enemy}}


def test_a_release_of_nothing_keeps_a_tiny_density():
    revived = custom("0*x", "y*(t - 100)", calendar(7, {"enemy": "y + q"}), t_end=200, q=0)
    assert pestpulse.simulate(revived).final["enemy"] == pytest.approx(1, rel=1e-7)  # by way of e^-5000


def test_a_ratio_is_kept_while_both_densities_underflow():
    pair = custom("x*(-1 - y/(x + y))", "y*(-0.5 - y/x)", None, (1, 1), 2000)
    assert pestpulse.simulate(pair).final["log10_pest"] == pytest.approx(-1.5 * 2000 / math.log(10), rel=1e-9)


@pytest.mark.parametrize(
    ("pest", "control", "status"),
    [
        ("-1", None, "negative"),
        ("a*x", calendar(1, {"pest": "x - 5"}), "negative"),
        ("x^2", None, "unbounded"),
        ("x*sqrt(y - 2)", None, "undefined"),
        ("1e6*x*cos(1e7*t)", None, "step-limit"),
        ("a*x", calendar(1e-6, {"pest": "0.9*x"}), "pulse-limit"),
    ],
)
def test_failure_is_a_named_status(pest, control, status):
    result = pestpulse.simulate(custom(pest, "0", control, **({"a": 0} if "a*" in pest else {})))
    assert result.status == status
    assert result.notes["status"]
    assert np.isfinite(result.table["pest"]).all()
    assert result.table["pest"].min() >= 0


def test_interval_control_releases_at_the_start_and_counts_two_events():
    events = pestpulse.simulate(scenario("interval-control", "fig-10", start_pest=45, start_enemy=0.01, t_end=3)).events
    assert (events[0]["t"], events[0]["kind"]) == (0, "release")
    assert [e["kind"] for e in events[-2:]] == ["spray", "release"]
    assert events[-2]["t"] == events[-1]["t"]
