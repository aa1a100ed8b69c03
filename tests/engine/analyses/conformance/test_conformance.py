"""The runs and the long run of each subject, against the twin or a closed form."""

import math
import re

import mpmath
import numpy as np
import pytest
from scipy.optimize import brentq, fsolve

import pestpulse

from oracles import rule_twin
from oracles.agreement import assert_same_cycle, assert_same_run
from subjects import SUBJECTS, VALUES, around, assert_same_set, each_size, each_subject, pests_at, plotted, points_of


@each_subject
def test_simulate(subject):
    found = pestpulse.simulate(subject.scenario)
    twin = rule_twin.simulate(subject.scenario)
    assert len(twin.events) >= 5
    assert_same_run(found, twin)
    assert (found.final["pest"], found.final["enemy"]) == pytest.approx((twin.pest, twin.enemy), rel=1e-7)
    assert found.final["log10_pest"] == pytest.approx(math.log10(twin.pest), abs=1e-7)
    times = found.table["t"]
    between = [row for row in range(1, len(times) - 1) if times[row - 1] < times[row] < times[row + 1]]
    again = rule_twin.Run(subject.scenario)
    for row in between[:: len(between) // 20]:
        assert found.table["pest"][row] == pytest.approx(again.to(times[row]).pest, rel=1e-6)


@each_size
def test_equilibria(subject):
    twin = rule_twin.Run(subject.scenario | {"rules": []}, longest_step=5).to(300)

    def rates(state):
        return np.array(twin.rates(0, state))

    rest = fsolve(rates, twin.state)
    slopes = np.transpose([rates(rest + step) - rates(rest - step) for step in 1e-6 * np.eye(len(rest))]) / 2e-6
    found = pestpulse.indicators(subject.scenario).equilibria
    (stable,) = [point for point in found if point["type"].startswith("stable")]
    assert [stable["pest"], stable["enemy"]] == pytest.approx([rest @ twin.is_pest, rest @ twin.is_enemy], abs=1e-7)
    np.testing.assert_allclose(np.poly([complex(*pair) for pair in stable["eigenvalues"]]), np.poly(slopes), rtol=1e-5)
    (origin,) = [point for point in found if point["pest"] == point["enemy"] == 0]
    assert max(real for real, _ in origin["eigenvalues"]) > 0


@each_subject
def test_indicators(subject):
    found = pestpulse.indicators(subject.scenario)
    if subject.scheduled:
        scenario = subject.scenario
        lasting = [rule for rule in scenario["rules"] if not {"on", "times"} & set(rule)]
        assert found.mu_pest == pytest.approx(rule_twin.mu_pest(scenario | {"rules": lasting}), rel=1e-6)
    else:
        assert found.cycle_period == pytest.approx(subject.cycle().duration, rel=1e-6)
        assert abs(found.cycle_multiplier or 0) == pytest.approx(subject.cycle().spectral_radius, abs=2e-5)


def critical(scenario, name, low, high):
    return brentq(lambda value: math.log(rule_twin.mu_pest(scenario, {name: value})), low, high, xtol=1e-9)


@each_size
def test_critical_values(subject):
    found = pestpulse.indicators(subject.scenario)
    assert found.longest_period == pytest.approx(critical(subject.scenario, "T", 0.5, 10), rel=1e-5)
    assert found.least_dose == pytest.approx(critical(subject.scenario, "p", 0.01, 0.99), rel=1e-5)
    if "y" in subject.layout:
        assert found.least_release == pytest.approx(critical(subject.scenario, "q", 0.01, 100), rel=1e-5)
    else:
        assert found.get("least_release") is None


@each_subject
def test_attractor(subject):
    found = pestpulse.attractor(subject.scenario)
    assert_same_cycle(found, subject.cycle())
    if subject.cycle().spectral_radius > 1e-4:
        assert found.lyapunov == pytest.approx(math.log(subject.cycle().spectral_radius) / found.period, abs=1e-3)


@pytest.mark.parametrize("followers", [0, 1, 2, 5])
@pytest.mark.parametrize(
    "timing",
    [{"every": 1}, {"every": 1, "after": 0.3}, {"every": 0.5, "when": "x > 0", "wait": 0.7}, {"when": "clock >= 1"}],
    ids=["calendar", "after", "scouting and wait", "threshold"],
)
@pytest.mark.thorough(one_in=3)
def test_the_lyapunov_exponent_of_the_full_logistic_map_is_ln_2(timing, followers):
    """Between actions x rests, and further variables only follow it."""
    clock = {} if "every" in timing else {"clock": "1"}
    equations = {"x": "0"} | clock | {f"u{i}": f"x - {i + 1}*u{i}" for i in range(followers)}
    rule = timing | {"set": {"x": "3.999999*x*(1 - x)"} | dict.fromkeys(clock, "0")}
    found = pestpulse.attractor({"equations": equations, "start": dict.fromkeys(equations, 0.3), "rules": [rule]})
    returns_per_action = 2 if "wait" in timing else 1
    assert found.kind == "chaotic"
    assert found.lyapunov * returns_per_action == pytest.approx(math.log(2), abs=0.02)
    assert found.outcomes["mean_pest"] == pytest.approx(0.5, abs=0.02)


@each_subject
def test_sweep(subject):
    table = pestpulse.sweep(subject.scenario, around("p", 0.02, 3), transient=300, keep=24).table
    assert set(table["status"]) == {"ok"}
    for value in np.unique(table["p"]):
        assert_same_set(table["pest"][table["p"] == value], pests_at(subject, subject.cycle(p=value).points), 1e-4)


@pytest.mark.parametrize("subject", [subject for subject in SUBJECTS if subject.kind != "campaign"], ids=str)
def test_a_sweep_counts_returns_from_the_start(subject):
    first = subject.layout[0]
    table = pestpulse.sweep(subject.scenario, {f"start.{first}": (0.2, 0.8, 2)}, transient=2, keep=3).table
    twins = [rule_twin.Run(subject.scenario, {f"start.{first}": start}).returns(2) for start in (0.2, 0.8)]
    expected = [(twin.returns(1).pest, twin.enemy) for twin in twins for _ in range(3)]
    np.testing.assert_allclose(np.transpose([table["pest"], table["enemy"]]), expected, rtol=1e-5)


@each_subject
def test_diagram(subject, tmp_path):
    rows = plotted(subject.scenario, "diagram", tmp_path, vary=around("p", 0.02, 3), of="pest")
    dots = points_of(row for row in rows if row["y_is"].startswith("pest"))
    assert len(set(dots[:, 0])) == 3
    for value in set(dots[:, 0]):
        assert_same_set(dots[dots[:, 0] == value, 1], pests_at(subject, subject.cycle(p=value).points), 1e-4)


@each_subject
def test_regimes(subject):
    table = pestpulse.regimes(subject.scenario, around("p", 0.02, 3), {"K": (VALUES["K"], 10.1, 2)}).table
    rows = np.flatnonzero(table["K"] == VALUES["K"])
    assert len(rows) == 3
    for row in rows:
        twin = subject.cycle(p=table["p"][row])
        assert re.fullmatch(r"(period|order) \d.*", table["regime"][row])
        assert table["mean_pest"][row] == pytest.approx(twin.outcomes["mean_pest"], rel=1e-4)
        if twin.spectral_radius > 1e-3:
            assert table["lyapunov"][row] == pytest.approx(math.log(twin.spectral_radius) / len(twin.points), abs=0.02)


@pytest.mark.parametrize("subject", [subject for subject in SUBJECTS if len(subject.layout) > 1], ids=str)
def test_basins(subject):
    across = f"start.{subject.layout[-1]}"
    up = f"start.{subject.layout[0]}"
    found = pestpulse.basins(subject.scenario, {across: (0.2, 1, 3)}, {up: (0.1, 1, 3)})
    assert (set(found.table[across].round(9)), set(found.table[up].round(9))) == ({0.2, 0.6, 1}, {0.1, 0.55, 1})
    corner = rule_twin.cycle(subject.scenario, {across: 1, up: 1})
    reached = next(entry for entry in found.attractors if entry["label"] == found.table["attractor"][-1])
    assert reached["mean_pest"] == pytest.approx(corner.outcomes["mean_pest"], rel=1e-4)
    assert sum(entry["share"] for entry in found.attractors) == pytest.approx(1)
    assert len({round(entry["mean_pest"], 3) for entry in found.attractors}) == len(found.attractors)


@pytest.mark.parametrize("others", [0, 1, 4])
@pytest.mark.parametrize(
    "rule",
    [{"every": 1}, {"when": "x >= 8"}, {"every": 1, "when": "x >= 8"}, {"when": "x >= 8", "after": 0.1, "wait": 0.1}],
    ids=["calendar", "threshold", "scouting", "after and wait"],
)
def test_basins_on_a_slice_have_the_exact_border(rule, others):
    """The pest breeds only where the bistable z tends to 1, which it does from above 0.4."""
    equations = {f"u{i}": f"x - u{i}" for i in range(others)} | {"x": "x*(3*z - 1 - x/5)", "z": "4*z*(1 - z)*(z - 0.4)"}
    rules = [rule | {"set": {"x": "x/2"}}]
    scenario = {"equations": equations, "start": dict.fromkeys(equations, 1), "rules": rules}
    found = pestpulse.basins(scenario, "start.z=0.05:0.95:10", "start.x=1:7:3")
    labels = found.table["attractor"]
    (dying,) = set(labels[found.table["start.z"] < 0.4])
    lasting = set(labels[found.table["start.z"] > 0.4])
    means = {entry["label"]: entry["mean_pest"] for entry in found.attractors}
    assert len(lasting) == 1
    assert means[dying] == pytest.approx(0, abs=1e-6)
    assert means[lasting.pop()] == pytest.approx(pestpulse.attractor(scenario).outcomes["mean_pest"], rel=1e-4)


@each_subject
@pytest.mark.thorough(one_in=2)
def test_continuation(subject):
    period = len(subject.cycle().points)
    found = pestpulse.continuation(subject.scenario, around("p", 0.02), longest=period)
    (branch,) = [branch for branch in found.branches if not branch["pest_free"]]
    assert (branch["period"], all(branch["stable"]), found.bifurcations) == (period, True, [])
    assert (min(branch["values"]), max(branch["values"])) == pytest.approx(around("p", 0.02)["p"], rel=2e-3)
    middle = len(branch["values"]) // 3
    twin = subject.cycle(p=branch["values"][middle])
    for point in branch["points"][middle]:
        assert np.isclose(twin.points, point, rtol=1e-6, atol=1e-8).all(axis=1).any()


@each_size
@pytest.mark.thorough(one_in=3)
def test_continuation_finds_the_dose_that_eradicates(subject):
    found = pestpulse.continuation(subject.scenario, "p=0.3:0.97", longest=1)
    (value,) = [point["value"] for point in found.bifurcations if point["kind"] == "transcritical"]
    assert rule_twin.mu_pest(subject.scenario, {"p": value}) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("stages", [2, 3, 5])
def test_stages_fall_below_1e_minus_1000_together_and_come_back(stages):
    """While an enemy stays, the stages are linear with one matrix, and after it has left with another."""
    names = [f"s{i}" for i in range(stages)]
    gains = [f"6*{names[-1]}", *(f"2*{name}" for name in names[:-1])]
    equations = {
        name: f"{gain} - (1 + 10*y + {i}/10)*{name}" for i, (name, gain) in enumerate(zip(names, gains, strict=True))
    }
    scenario = {
        "equations": equations | {"y": "0"},
        "roles": {"pest": names, "enemy": ["y"]},
        "start": dict.fromkeys(names, 0) | {names[0]: 1, "y": 1},
        "rules": [{"on": [320], "set": {"y": "0", names[0]: f"{names[0]}/2"}}],
    }

    def flow(enemy, time):
        matrix = mpmath.diag([-(1 + 10 * enemy + mpmath.mpf(i) / 10) for i in range(stages)])
        matrix[0, stages - 1] = 6
        for i in range(1, stages):
            matrix[i, i - 1] = 2
        return mpmath.expm(matrix * time)

    with mpmath.workdps(40):
        lowest = flow(1, 320)[:, 0]
        lowest[0] /= 2
        depth = float(mpmath.log10(sum(lowest)))
        growth = float(mpmath.log10(sum(flow(0, 200) * lowest) / sum(flow(0, 100) * lowest))) / 100
        way_back = round(-depth / growth)
        back = [float(value) for value in flow(0, way_back) * lowest]
    assert depth < -1000
    assert pestpulse.simulate(scenario | {"t_end": 320}).final["log10_pest"] == pytest.approx(depth, abs=1e-6)
    final = pestpulse.simulate(scenario | {"t_end": 320 + way_back}).final
    assert [final["state"][name] for name in names] == pytest.approx(back, rel=1e-6)


def test_without_a_common_period_there_are_still_runs_and_means():
    """Since x' = x*(1 - x) between sprays, the mean of x is 1 plus the logarithm that sprays take per unit time."""
    rules = [{"every": 2, "set": {"x": "0.7*x"}}, {"every": "pi", "set": {"x": "0.6*x"}}]
    scenario = {
        "equations": {"x": "x*(1 - x)"},
        "roles": {"pest": ["x"]},
        "start": {"x": 1},
        "rules": rules,
        "t_end": 30,
    }
    assert_same_run(pestpulse.simulate(scenario | {"costs": {}}), rule_twin.simulate(scenario))
    found = pestpulse.attractor(scenario)
    assert found.kind != "periodic"
    assert "common period" in f"{found!r} {found.notes}"
    assert found.outcomes["mean_pest"] == pytest.approx(1 + math.log(0.7) / 2 + math.log(0.6) / math.pi, rel=2e-3)
    assert found.lyapunov < 0


@pytest.mark.parametrize(
    ("equation", "jump"), [("0.1 + x*(1 - x)", "x/2"), ("x*(1 - x)", "x/2 + 0.1"), ("x*(1 - x) + 0.1*y", "x/2")]
)
def test_there_is_no_mu_pest_where_pests_arise_from_nothing(equation, jump):
    rules = [{"every": 1, "set": {"x": jump, "y": "y + 1"}}]
    found = pestpulse.indicators({"equations": {"x": equation, "y": "-y"}, "rules": rules})
    assert found.mu_pest is None
    assert found.notes["mu_pest"]
