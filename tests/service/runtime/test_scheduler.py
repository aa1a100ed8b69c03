"""Who waits for whom. Places are held until a test lets go of them, so nothing here depends on speed."""

import contextlib
import os
import sys
import threading
import time

import pytest

from pestpulse.engine import tasks
from pestpulse.service.runtime import jobs, scheduler, workers
from pestpulse.service.runtime.jobs import HEAVY, Job, Priority
from pestpulse.service.runtime.panels import Panels
from pestpulse.service.runtime.scheduler import Scheduler
from pestpulse.service.runtime.workers import Workers

TIMEOUT = 60  # seconds, which only a failing test uses up
WORKER = """
import os, time
from pestpulse.service.runtime.workers import serve_as_worker

def answer(question):
    if question == b"die":
        os._exit(1)
    if question == b"hang":
        time.sleep(3600)
    return b"" if question == b"decline" else str(os.getpid()).encode()

serve_as_worker(answer)
"""


def places(count, delay=0.0, **more):
    return Priority(delay=delay, places=count, **more)


def until(holds):
    deadline = time.monotonic() + TIMEOUT
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.fixture
def panels():
    return Panels(Scheduler())


@contextlib.contextmanager
def occupied(panels, priority):
    """Its work neither gives way nor heeds being cancelled."""
    began = threading.Event()
    release = threading.Event()
    panels.ask("holder", "slow", Job(lambda: began.set() or release.wait(), priority), 0)
    assert began.wait(TIMEOUT)
    try:
        yield
    finally:
        release.set()


def until_stopped(stopped):
    try:
        while True:
            tasks.current().progress(0.5)
            time.sleep(0.005)
    finally:
        stopped.set()


def test_a_page_that_asks_anew_keeps_its_place_and_only_its_last_question_is_answered(panels):
    one = places(1)
    served = []
    asked = [("me", "old"), ("them", "other"), ("me", "newer"), ("me", "newest")]
    submitted = [Job(lambda question=question: served.append(question), one) for _, question in asked]
    with occupied(panels, one):
        for (panel, question), job in zip(asked, submitted, strict=True):
            assert panels.ask(panel, question, job, 0).waiting_for == "turn"
    until(lambda: all(job.future.done() for job in submitted))
    assert served == ["newest", "other"]


def test_a_panel_never_has_two_jobs_at_work(panels):
    many = places(5)
    with occupied(panels, many):
        for question in "abc":
            assert not panels.ask("holder", question, Job(lambda: 1, many), 3 * scheduler.LONGEST_TURN).finished
    until(lambda: panels.wait("holder", "c").result == 1)


def test_work_that_never_gives_way_holds_nobody_up(panels):
    with occupied(panels, places(1)):
        assert panels.ask("me", "quick", Job(lambda: 1, places(1)), TIMEOUT).result == 1


def test_after_its_longest_wait_a_job_begins_without_a_place(panels):
    one = places(1, longest_wait=0.1)
    with occupied(panels, one):
        assert panels.ask("me", "quick", Job(lambda: 1, one), TIMEOUT).result == 1


def test_the_turn_goes_to_whoever_is_due_first(monkeypatch):
    monkeypatch.setattr(scheduler, "LONGEST_TURN", TIMEOUT)
    monkeypatch.setattr(scheduler, "SHORTEST_TURN", 0)
    shared = Scheduler()
    served = []
    others = [Job(lambda delay=delay: served.append(delay), places(1, delay)) for delay in (1000, 100, 0)]

    def give_way():
        for job in others:
            shared.submit(job)
        tasks.current().check()
        served.append(500)

    shared.submit(Job(give_way, places(1, 500)))
    others[0].future.result(TIMEOUT)
    assert served == [0, 100, 500, 1000]


@pytest.mark.skipif(sys.platform != "linux", reason="only there is priority per thread")
def test_heavy_work_gets_its_share_beside_other_programs(panels):
    def niceness():
        return os.getpriority(os.PRIO_PROCESS, threading.get_native_id())

    assert panels.ask("me", "map", Job(niceness, HEAVY), TIMEOUT).result == niceness()


def test_a_newer_question_stops_the_older_and_leaves_other_users_alone(panels):
    two, mine, theirs = places(2), threading.Event(), threading.Event()
    panels.ask("them", "map", Job(lambda: until_stopped(theirs), two), 0)
    panels.ask("me", "old", Job(lambda: until_stopped(mine), two), 0.01)
    until(lambda: panels.wait("me", "old").share == 0.5)
    assert panels.ask("me", "new", Job(lambda: 42, two), TIMEOUT).result == 42
    assert (mine.is_set(), theirs.is_set()) == (True, False)
    panels.cancel("them")
    assert theirs.wait(TIMEOUT)


def test_work_for_a_closed_page_stops(panels, monkeypatch):
    stopped = threading.Event()
    panels.ask("gone", "map", Job(lambda: until_stopped(stopped), places(1)), 0.01)
    until(lambda: panels.wait("gone", "map").share)
    monkeypatch.setattr(jobs, "ABANDONED_AFTER", 0.05)
    assert stopped.wait(TIMEOUT)


class Crowd:
    """A scheduler whose turn is never free, so that only its one worker can answer."""

    def __init__(self):
        self.workers = Workers("trial_worker", 1)
        self.scheduler = Scheduler(self.workers)
        self.release = threading.Event()
        self.scheduler.submit(Job(self.release.wait, places(1)))

    def submit(self, question):
        until(self.workers.has_room)
        job = Job(lambda: "by the server", places(1), lambda: question)
        self.scheduler.submit(job)
        return job

    def process_id(self):
        return int(self.submit(b"who").future.result(TIMEOUT))


@pytest.fixture
def crowd(tmp_path, monkeypatch):
    (tmp_path / "trial_worker.py").write_text(WORKER)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(scheduler, "LONGEST_TURN", TIMEOUT)
    monkeypatch.setattr(scheduler, "CROWD", 1)
    monkeypatch.setattr(workers, "TIME_TO_FINISH", 0.1)
    crowd = Crowd()
    yield crowd
    crowd.release.set()


def test_a_worker_that_dies_is_replaced_and_its_job_is_done_by_the_server(crowd):
    first = crowd.process_id()
    declined = crowd.submit(b"decline")
    assert crowd.process_id() == first != os.getpid()
    fatal = crowd.submit(b"die")
    assert crowd.process_id() != first
    crowd.release.set()
    assert [job.future.result(TIMEOUT) for job in (declined, fatal)] == ["by the server"] * 2


def test_a_job_can_be_cancelled_while_a_worker_runs_it(crowd):
    first = crowd.process_id()
    endless = crowd.submit(b"hang")
    crowd.scheduler.cancel(endless)
    assert crowd.process_id() != first
    crowd.release.set()
    assert isinstance(endless.future.exception(TIMEOUT), tasks.CancelledError)
