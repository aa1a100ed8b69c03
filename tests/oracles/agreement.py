"""What it means for an answer to agree with the twin's."""

import numpy as np
import pytest


def assert_same_run(found, twin, units=1.0, time=1.0):
    assert found.status == "ok"
    assert found.variables == twin.variables
    assert [event["rule"] for event in found.events] == [event.rule for event in twin.events]
    for event, expected in zip(found.events, twin.events, strict=True):
        assert event["t"] / time == pytest.approx(expected.t, abs=1e-6)
        np.testing.assert_allclose(np.divide(event["before"], units), expected.before, rtol=1e-6)
        np.testing.assert_allclose(np.divide(event["after"], units), expected.after, rtol=1e-6)
    final = [found.final["state"][name] for name in twin.variables]
    np.testing.assert_allclose(np.divide(final, units), twin.state, rtol=1e-6)
    pest = np.broadcast_to(units, len(final))[twin.is_pest][0]
    scales = {"cost": 1, "pest_time": pest * time, "peak_pest": pest}
    assert {key: found.totals[key] / scale for key, scale in scales.items()} == pytest.approx(twin.totals, rel=1e-6)


def assert_same_cycle(found, twin):
    assert (found.kind, found.period) == ("periodic", len(twin.points))
    assert found.duration == pytest.approx(twin.duration, rel=1e-7)
    assert {key: found.outcomes[key] for key in twin.outcomes} == pytest.approx(twin.outcomes, rel=1e-6, abs=1e-9)
    marks = twin.stops if any(rule.after for rule in twin.start.rules) else twin.points
    for point in found.points:
        assert np.isclose(marks, point, rtol=1e-6, atol=1e-8).all(axis=1).any()
    # Sums of powers fix the multipliers in any order, and ignore the twin's extra zeros.
    multipliers = np.array([complex(*pair) for pair in found.multipliers])
    powers = np.arange(1, len(twin.multipliers) + 1)[:, None]
    np.testing.assert_allclose((multipliers**powers).sum(axis=1), (twin.multipliers**powers).sum(axis=1), atol=2e-5)
    assert found.spectral_radius == pytest.approx(twin.spectral_radius, abs=2e-5)
