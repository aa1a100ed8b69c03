"""The solver has no limit of its own: its memory is laid out for each system, and its matrices keep their zeros."""

import numpy as np
import pytest
from scipy.linalg import expm

import pestpulse
from pestpulse.engine.runs import orbits, run_options
from pestpulse.engine.runs.inputs.program import program_of
from pestpulse.engine.runs.simulation import simulate
from pestpulse.engine.solver.methods.sparsity import sparsity_of
from pestpulse.service.files.scenario import case_of


def system(equations, start):
    table = {"equations": equations, "start": dict(zip(equations, start, strict=True)), "roles": {"pest": ["x0"]}}
    return case_of(pestpulse.load(table))


def ring(count):
    return [{(i - 1) % count, (i + 1) % count} for i in range(count)]


@pytest.mark.parametrize(
    ("reads", "entries_each", "colours"),
    [
        ([{max(i - 1, 0)} for i in range(200)], 3, 2),
        (ring(200), 5, 5),
        ([one | {100 + i} for i, one in enumerate(ring(100))] + [{i} for i in range(100)], 9, 6),
        ([set(range(201))] + [{0, max(i - 1, 1)} for i in range(1, 201)], 5, 201),
    ],
    ids=["a chain", "a ring", "two species on a ring", "one enemy of all"],
)
def test_the_matrices_grow_like_the_variables(reads, entries_each, colours):
    found = sparsity_of(reads)
    assert found.entries <= entries_each * len(reads)
    assert len(set(found.colours)) <= colours
    assert len(set(found.derivatives["entry"])) == len(found.derivatives)


@pytest.mark.parametrize("count", [12, pytest.param(150, marks=pytest.mark.thorough)])
def test_a_stiff_ring_of_fields_in_a_scrambled_order(count):
    places = np.random.default_rng(1).permutation(count)
    rates = np.diag(-0.1 - places / count - 3e5) + 2e5 * np.eye(count)[np.argsort(places)[(places + 1) % count]]
    rates += 1e5 * np.eye(count)[np.argsort(places)[places - 1]]
    equations = {
        f"x{i}": " + ".join(f"({float(row[j])!r})*x{j}" for j in np.flatnonzero(row)) for i, row in enumerate(rates)
    }
    start = 1.0 + places
    case = system(equations, start.tolist())
    found = orbits.iterate(case, {}, 0, 1, run_options.Run(sampling=5.0, steps=3000 + 200 * count))
    assert found.ok[0]
    assert found.final.density[0] == pytest.approx(expm(5 * rates) @ start, rel=1e-6)


@pytest.mark.thorough
def test_each_of_many_variables_has_its_own_lag_and_switch():
    """Each grows at the rate that its constant past gives, until its own time."""
    count = 70
    equations = {f"x{i}": f"if(z < {2 + i / 50}, x{i}(t - {4 + i / 10}), 0.5)" for i in range(count)}
    run = simulate(system(equations | {"z": "z"}, [1] * (count + 1)), 3)
    times = np.log(2 + np.arange(count) / 50)
    assert run.final.density[:-1] == pytest.approx(1 + times + 0.5 * (3 - times), rel=1e-9)
    assert run.steps.sides(count - 1)[0] != run.steps.sides(count - 1)[-1]


def test_a_small_system_takes_little_memory():
    case = system({"x0": "x0*(1 - x0) - x0*y", "y": "x0*y - y"}, [1, 1])
    assert 8 * program_of(case.system).layout.end < 100_000
