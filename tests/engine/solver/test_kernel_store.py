"""The files that are replaced or evicted."""

import os
import stat
import uuid

import pytest

import pestpulse
from pestpulse.engine.solver.compile import kernels
from pestpulse.engine.solver.compile.signatures import Signature
from pestpulse.engine.solver.compile.store import MOST_DRIVERS, KernelFile, MachineCode

from helpers import scenario

MORE_THAN_FIT = 450


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.setenv("PESTPULSE_CACHE", str(tmp_path))
    (tmp_path / "kernels").mkdir(0o700)
    return tmp_path / "kernels"


def load_generated(source=None):
    """As a new process would: from the store if it is there."""
    source = source or f"def f():  # {uuid.uuid4()}\n    pass"
    kernels.generated_address.__wrapped__(source, "f", Signature(()))
    return source


def flood(store, prefix):
    """Files last used at 1000, 1001, ... seconds."""
    for index in range(MORE_THAN_FIT):
        path = store / f"{prefix}{index}-0"
        path.touch()
        os.utime(path, (1000 + index, 1000 + index))


def only_file(store):
    """Made older than any other."""
    (path,) = store.iterdir()
    os.utime(path, (1, 1))
    return path


def test_generated_kernels_never_displace_a_driver(store):
    (store / "run_job-0").touch()
    driver = only_file(store)
    flood(store, "generated_")
    load_generated()
    assert driver.exists()
    assert len(list(store.glob("generated_*"))) == 400


def test_the_least_recently_used_goes_first(store):
    source = load_generated()
    written_first = only_file(store)
    flood(store, "generated_")
    load_generated(source)
    load_generated()
    assert written_first.exists()
    assert not (store / "generated_0-0").exists()


def test_drivers_of_other_versions_go_but_never_the_one_in_use(store):
    KernelFile("driver").write(MachineCode("f", [], b""))
    in_use = only_file(store)
    flood(store, "run_job-")
    load_generated()
    assert in_use.exists()
    assert len(list(store.glob("run_job-*"))) == MOST_DRIVERS


def test_another_writers_draft_does_not_stop_eviction(store):
    (store / ".pestpulse-draft").mkdir()
    draft = only_file(store)
    flood(store, "generated_")
    load_generated()
    assert draft.exists()
    assert len(list(store.glob("generated_*"))) == 400


WRITERS = {
    "run.csv": lambda out: pestpulse.simulate(scenario("extra-food"), out=out),
    "plot.svg": lambda out: pestpulse.plot(scenario("extra-food"), "time-series", out),
}


@pytest.mark.parametrize("mode", [0o600, 0o664])
@pytest.mark.parametrize("name", WRITERS)
def test_a_replaced_file_keeps_its_permissions_and_owner(tmp_path, name, mode):
    target = tmp_path / name
    target.touch()
    target.chmod(mode)
    if os.geteuid() == 0:
        os.chown(target, 1234, 5678)
    before = target.stat()
    WRITERS[name](target)
    after = target.stat()
    assert after.st_size > 0
    assert (stat.S_IMODE(after.st_mode), after.st_uid, after.st_gid) == (mode, before.st_uid, before.st_gid)


def test_a_read_only_file_is_not_replaced(tmp_path, monkeypatch):
    target = tmp_path / "run.csv"
    target.write_text("old")
    target.chmod(0o444)
    monkeypatch.setattr(os, "access", lambda path, _: path != target)  # root may write to anything
    with pytest.raises(pestpulse.InputError, match="Permission denied"):
        WRITERS["run.csv"](target)
    assert target.read_text() == "old"
