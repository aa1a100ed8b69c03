import json
import os
import pickle
import shutil
import subprocess
import sys
import time

import diskcache
import numpy as np
import pytest

import pestpulse
from pestpulse.engine import tasks
from pestpulse.engine.solver.compile import store as kernel_store
from pestpulse.service.figures.screen import to_plotly
from pestpulse.service.report import from_arrays, to_arrays
from pestpulse.service.runtime import cache
from pestpulse.service.views.index import VIEWS

from helpers import command, scenario

BIG = np.arange(20_000.0)  # kept in a file of its own, where a small value is kept in the database


@pytest.fixture(autouse=True)
def keep_everything(own_cache, monkeypatch):
    monkeypatch.setattr(cache, "WORTH_KEEPING", 0)
    yield
    cache.store.flush()


def fetch(value=BIG):
    """(the value is right, it had to be computed)"""
    computed = []
    found = cache.cached(("test", len(value)), lambda: computed.append(1) or {"value": value})
    cache.store.flush()
    return np.array_equal(found["value"], value), bool(computed)


def test_a_second_question_is_a_hit_unless_the_cache_is_off():
    assert [fetch(), fetch()] == [(True, True), (True, False)]
    with cache.enabled(False):
        assert fetch() == (True, True)


def test_changing_a_result_does_not_change_what_is_kept():
    fetch()
    cache.store._writer.submit(time.sleep, 0.3)  # so that the next write is still waiting
    pestpulse.sweep(scenario("extra-food"), "tau=4:5:3").table["pest"][:] = -1
    cache.store.flush()
    assert pestpulse.sweep(scenario("extra-food"), "tau=4:5:3").table["pest"].min() > 0


def test_keys_cover_the_whole_scenario_and_the_options():
    base = {"model": "multi-pulse", "preset": "fig-8"}
    assert [pestpulse.attractor(base, set=v).period for v in ({}, {"start.pest": 6, "start.enemy": 9}, {})] == [1, 2, 1]
    assert len({pestpulse.attractor(base, set={"costs.visit": price}).outcomes["cost_rate"] for price in (1, 2)}) == 2
    assert [len(pestpulse.sweep(base, "q=1:2:2", keep=keep).table["pest"]) for keep in (1, 2)] == [2, 4]


@pytest.mark.parametrize(
    ("view", "options"), [("overview", {}), ("regimes", {"size": 5}), ("optimise", {}), ("sobol", {"samples": 8})]
)
def test_a_report_comes_back_as_it_went_in(view, options):
    report = VIEWS[view].run(scenario("interval-control"), options)
    again = from_arrays(to_arrays(report))
    assert (again.data, again.tables, again.cards, again.suggests) == (
        report.data,
        report.tables,
        report.cards,
        report.suggests,
    )
    assert json.dumps([*map(to_plotly, again.figures)]) == json.dumps([*map(to_plotly, report.figures)])
    np.testing.assert_equal(again.columns, report.columns)


def _flip_a_bit(path):
    content = bytearray(path.read_bytes() or b"0")
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


DAMAGE = {
    "truncated": lambda path: path.write_bytes(path.read_bytes()[:100]),
    "garbage": lambda path: path.write_bytes(os.urandom(4096)),
    "one bit": _flip_a_bit,
    "deleted": lambda path: path.unlink(),
}


@pytest.mark.parametrize("pattern", ["cache.db", "*.val"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_cache_is_a_miss_and_heals(own_cache, damage, pattern):
    fetch()
    for opened in cache.store._open.values():
        opened.close()
        cache.store._writer.submit(opened.close).result()
    for path in (own_cache / "results").rglob(pattern):
        DAMAGE[damage](path)
    answers = [fetch() for _ in range(3)]
    assert all(right for right, _ in answers)
    assert answers[-1] == (True, False)


def test_a_cache_deleted_while_in_use(own_cache):
    fetch()
    shutil.rmtree(own_cache)
    assert [fetch(), fetch()] == [(True, True), (True, False)]


@pytest.mark.parametrize(
    "error", [PermissionError(30, "Read-only file system"), OSError(28, "No space left on device")]
)
def test_a_cache_that_cannot_be_written(monkeypatch, error):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(diskcache.Disk, "_write", fail)
    monkeypatch.setattr(kernel_store, "write_atomically", fail)
    assert [fetch(), fetch()] == [(True, True)] * 2
    fresh = {"model": "custom", "ecology": {"pest": f"x*tanh(y)^{error.errno % 3 + 2}", "enemy": "0"}, "t_end": 1}
    assert pestpulse.simulate(fresh).final["pest"] == pytest.approx(np.exp(np.tanh(1) ** (error.errno % 3 + 2)))


def test_a_folder_that_others_can_write_to_is_not_used(own_cache):
    fetch()
    (own_cache / "results").chmod(0o777)
    assert fetch() == (True, True)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (self.path,)


def test_a_pickle_in_the_cache_is_never_loaded(own_cache, tmp_path):
    fetch()
    with diskcache.Cache(own_cache / "results") as planted:
        planted.set(cache.key_for("test", len(BIG)), Trap(str(tmp_path / "sprung")))
    assert fetch() == (True, True)
    assert not (tmp_path / "sprung").exists()
    pickle.loads(pickle.dumps(Trap(str(tmp_path / "sprung"))))
    assert (tmp_path / "sprung").exists()


def test_the_size_is_bounded(own_cache, monkeypatch):
    monkeypatch.setattr(cache, "SIZE_LIMIT", 1_000_000)
    for extra in range(40):
        fetch(np.arange(20_000.0 + extra))
    assert sum(path.stat().st_size for path in own_cache.rglob("*.val")) <= 1_200_000


_WRITER = """
import itertools, numpy as np
from pestpulse.service.runtime.cache import store
for n in itertools.count():
    store.write(f"key {n % 8}", {"value": np.full(300_000, n % 8)})
    print(flush=True)
"""


def test_two_processes_share_it_and_a_killed_writer_leaves_it_sound():
    writers = [subprocess.Popen([sys.executable, "-c", _WRITER], stdout=subprocess.PIPE) for _ in range(2)]
    for writer in writers:
        with writer:
            for _ in range(30):
                writer.stdout.readline()
            time.sleep(0.002)
            writer.kill()
    found = {n: cache.store.read(f"key {n}") for n in range(8)}
    assert sum(entry is not None for entry in found.values()) >= 6
    assert all((entry["value"] == n).all() for n, entry in found.items() if entry)


@pytest.mark.thorough
def test_damaged_kernels_are_compiled_again(own_cache, tmp_path):
    (tmp_path / "s.toml").write_text('model = "saturating-pulse"')
    for path, damage in zip(own_cache.glob("kernels/generated_*"), list(DAMAGE.values()) * 100, strict=False):
        damage(path)
    first, second = (command("simulate", tmp_path / "s.toml", "--json") for _ in range(2))
    assert json.loads(first.stdout) == json.loads(second.stdout) == dict(pestpulse.simulate(tmp_path / "s.toml"))
    assert ("Compiling" in first.stderr, second.stderr) == (True, "")


def test_an_interrupted_sweep_resumes_from_its_chunks(monkeypatch):
    arguments, options = (scenario("interval-control"), "q=0.1:0.6:10240"), {"keep": 2, "threads": 1}

    def interrupt(share):
        if share >= 0.6:
            raise KeyboardInterrupt

    with tasks.running(tasks.Task(progress=interrupt)), pytest.raises(KeyboardInterrupt):
        pestpulse.sweep(*arguments, **options)
    cache.store.flush()
    computed, run_alone = [], tasks._run_alone
    monkeypatch.setattr(tasks, "_run_alone", lambda *chunk: computed.append(1) or run_alone(*chunk))
    resumed = pestpulse.sweep(*arguments, **options)
    assert len(computed) == 4
    np.testing.assert_equal(resumed.table, pestpulse.sweep(*arguments, **options, cache=False).table)
