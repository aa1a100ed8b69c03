"""Which variables die out, and the long-run mean of each, against closed forms."""

import math

import numpy as np
import pytest

import pestpulse
from pestpulse.service.views.index import VIEWS

PREY = {"x": "x*(1 - x) - x*y", "y": "0.2*x*y - 0.5*y"}
TWO_PESTS = {"x": "x*(1 - x - y)", "w": "w*(2 - w - y)", "y": "-0.5*y"}
RELEASE = {"every": 2, "set": {"y": "y + 1.5"}}
LORENZ = {"x": "10*(v - x)", "v": "x*(28 - z) - v", "z": "x*v - 8/3*z"}


def model(equations, *rules, pest="x", signed="", **start):
    roles = {"pest": list(pest), "enemy": ["y"] if "y" in equations else [], "signed": list(signed)}
    start = dict.fromkeys(equations, 0.5) | start
    return pestpulse.load({"equations": equations, "rules": list(rules), "roles": roles, "start": start, "t_end": 20})


def verdicts(source):
    """During a drag, and at rest."""
    return [str(VIEWS["overview"].run(source, {"quick": quick}).headline) for quick in (True, False)]


def test_one_of_two_pests_dies_out():
    source = model(TWO_PESTS, RELEASE, pest="xw")
    found = pestpulse.attractor(source)
    # Over a cycle the enemy's losses equal its release, and the pest's growth adds up to 0.
    assert (found.absent, found.means) == (["x"], pytest.approx({"x": 0, "w": 0.5, "y": 1.5}, rel=1e-9, abs=0))
    assert verdicts(source) == ["The pest persists, the same each period. Of the pests, x dies out."] * 2


def test_what_was_never_there_does_not_die_out():
    assert verdicts(model(PREY)) == ["Without control the pest settles at 1. The enemy (y) dies out."] * 2
    assert verdicts(model(PREY, y=0)) == ["Without control the pest settles at 1."] * 2
    found = pestpulse.attractor(model(PREY, y=0))
    assert (found.absent, found.never_present, found.means) == (["y"], ["y"], pytest.approx({"x": 1, "y": 0}))


@pytest.mark.parametrize("later", [[], [{"on": [5], "set": {"y": "0"}}]])
def test_what_starts_at_zero_may_come_and_go(later):
    found = pestpulse.attractor(model(PREY, {"on": [3], "set": {"y": "y + 1"}}, *later, y=0))
    assert (found.absent, found.never_present) == (["y"], [])
    assert "The enemy (y) dies out." in repr(found)


def test_pests_that_come_and_go_were_not_absent_from_the_start():
    assert "is eradicated" in verdicts(model(PREY, RELEASE, {"on": [3], "set": {"x": "x + 1"}}, x=0))[1]
    assert verdicts(model(PREY, RELEASE, x=0)) == ["The pest is absent from the start."] * 2


@pytest.mark.thorough
def test_the_verdict_stays_short():
    equations = {"x": "x*(1 - x)"} | {name: f"-{name}" for name in "abcdfghk"}
    assert verdicts(model(equations))[1] == "Without control the pest settles at 1. a, b, c and 5 others die out."


@pytest.mark.thorough
@pytest.mark.parametrize("rate", [0.1, 30, 3000])
def test_a_brief_residue_a_constant_and_a_running_total(rate):
    equations = {"x": "x*(k - x)", "c": f"-{rate}*c", "k": "0", "total": "x"}
    found = pestpulse.attractor(model(equations, {"every": 4, "set": {"c": "c + 2"}}))
    assert [found.means[name] for name in "xck"] == pytest.approx([0.5, 0.5 / rate, 0.5], rel=1e-9)
    assert found.means["total"] is None


@pytest.mark.thorough
def test_a_limit_cycle():
    equations = {"x": "u^2 - x", "u": "u*(1 - u^2 - v^2) - v", "v": "v*(1 - u^2 - v^2) + u"}
    found = pestpulse.attractor(model(equations, signed="uv"))
    assert (found.kind, found.means) == ("limit-cycle", pytest.approx({"x": 0.5, "u": 0, "v": 0}, abs=1e-8))


@pytest.mark.thorough
def test_a_torus():
    source = model(TWO_PESTS, RELEASE, {"every": "pi", "set": {"y": "y + 0.2"}}, pest="xw")
    found = pestpulse.attractor(source)
    enemy = 1.5 + 0.4 / math.pi
    assert (found.kind, found.absent) == ("quasi-periodic", ["x"])
    assert found.means == pytest.approx({"x": 0, "w": 2 - enemy, "y": enemy}, rel=1e-6, abs=0)


@pytest.mark.thorough
def test_chaos():
    """The logistic map at 4 has the mean 1/2, and z holds its last value."""
    found = pestpulse.attractor(model({"x": "0", "z": "5*(x - z)"}, {"every": 1, "set": {"x": "4*x*(1 - x)"}}, x=0.3))
    assert found.kind == "chaotic"
    assert all(abs(found.means[name] - 0.5) < 4 * found.mean_errors[name] < 0.05 for name in "xz")


def test_there_is_no_mean_without_a_long_run():
    found = pestpulse.attractor(model({"x": "x"}))
    assert (found.means, found.absent, "means" in found.notes) == ({"x": None}, [], True)


@pytest.mark.thorough
@pytest.mark.parametrize("options", [{"length": 200}, {"transient": 20, "length": 200}])
def test_a_length_fills_the_attractor_in(options):
    source = model(LORENZ, pest="z", signed="xv")
    line = VIEWS["attractor"].run(source, options | {"across": "z", "up": "x"}).figures[0].panels[0].layers[0]
    turns = np.count_nonzero(np.diff(np.sign(np.diff(line.x))) < 0)
    # Lorenz's orbit takes about 0.75 for a turn, and its start is far below the attractor.
    assert turns == pytest.approx(200 / 0.75, rel=0.05)
    assert line.x.min() > 1
