"""A result read back from the cache is the one that was written. This runs on the oldest NumPy too."""

import numpy as np

import pestpulse
from pestpulse.service.runtime import cache


def test_the_second_run_of_a_sweep_is_a_hit_and_the_same(monkeypatch):
    monkeypatch.setattr(cache, "WORTH_KEEPING", 0)
    cache.store.flush()  # a write is dropped while too many of other tests are waiting
    hits = []
    read = cache.store.read
    monkeypatch.setattr(cache.store, "read", lambda key: hits.append(read(key)) or hits[-1])
    first = pestpulse.sweep("multi-pulse", "q=1.25:7:5", keep=3)
    cache.store.flush()
    hits.clear()
    second = pestpulse.sweep("multi-pulse", "q=1.25:7:5", keep=3)
    assert hits and all(hit and "allow_pickle" not in hit for hit in hits)
    for name, column in first.table.items():
        np.testing.assert_array_equal(column, second.table[name])
