"""Who waits for whom. Places are held until a test lets go of them, so nothing here depends on speed."""

import contextlib
import os
import sys
import threading

import pytest

from pestpulse.pages.shell.exchange import Exchange
from pestpulse.service.runtime import scheduler
from pestpulse.service.runtime.jobs import Jobs, Queue

PATIENCE = 10  # seconds, which only a failing test uses up
SCENARIO = {"model": "multi-pulse"}


@contextlib.contextmanager
def occupied(jobs, queue):
    began = threading.Event()
    release = threading.Event()
    jobs.ask("holder", "slow", lambda: began.set() or release.wait(), queue, 0)
    assert began.wait(PATIENCE)
    try:
        yield
    finally:
        release.set()


def test_overtaken_questions_leave_the_line_and_hand_on_their_wait():
    jobs = Jobs()
    queue = Queue(1, longest_wait=3600)
    done = []
    with occupied(jobs, queue):
        asked = []
        for number in range(9):
            jobs.ask("me", str(number), lambda number=number: done.append(number), queue, 0.01)
            asked.append(jobs._jobs["me"])
        assert all(job.ended.wait(PATIENCE) for job in asked[:-1])
        assert asked[-1].in_line_since == asked[0].in_line_since
    assert asked[-1].ended.wait(PATIENCE)
    assert done == [8]


def test_a_page_that_asks_anew_keeps_its_place():
    jobs = Jobs()
    queue = Queue(1)
    served = []
    with occupied(jobs, queue):
        for owner, question in (("me", "old"), ("them", "other"), ("me", "new")):
            while jobs.ask(owner, question, lambda q=question: served.append(q), queue, 0.01).waiting_for != "turn":
                pass
    assert all(job.ended.wait(PATIENCE) for job in jobs._jobs.values())
    assert served == ["new", "other"]


def test_a_panel_never_has_two_jobs_at_work():
    jobs = Jobs()
    queue = Queue(5)
    with occupied(jobs, queue):  # its work ignores being cancelled
        for question in "abc":
            assert not jobs.ask("holder", question, lambda: 1, queue, 0.02).finished
    assert jobs.ask("holder", "c", lambda: 1, queue, PATIENCE).result == 1


def queue_of(monkeypatch, **request):
    queues = []
    ask = Jobs.ask
    with monkeypatch.context() as patch:
        patch.setattr(
            Jobs, "ask", lambda jobs, o, q, _, queue, p: queues.append(queue) or ask(jobs, o, q, dict, queue, p)
        )
        Exchange(True).answer({"client": "a", "channel": "c", "document": SCENARIO} | request)
    return queues[0]


@pytest.mark.parametrize(
    "request_",
    [
        *({"action": "export", "kind": kind, "view": "regimes"} for kind in ("toml", "json", "python")),
        {"action": "export", "kind": "png", "view": "overview"},
        {"action": "export", "kind": "html", "options": {"overview": {}, "diagram": {}}},
        {"action": "view", "view": "attractor"},
        {"action": "view", "view": "fit", "options": {"run": False}},
    ],
)
def test_light_work_shares_no_queue_with_maps(monkeypatch, request_):
    heavy = [
        queue_of(monkeypatch, action="view", view="regimes"),
        queue_of(monkeypatch, action="export", kind="png", view="regimes"),
        queue_of(monkeypatch, action="export", kind="html", options={"overview": {}, "regimes": {}}),
    ]
    assert queue_of(monkeypatch, **request_) not in heavy


@pytest.mark.skipif(sys.platform != "linux", reason="only there is priority per thread")
def test_heavy_work_gets_its_share_beside_other_programs(monkeypatch):
    def priority():
        return os.getpriority(os.PRIO_PROCESS, threading.get_native_id())

    heavy = queue_of(monkeypatch, action="view", view="regimes")
    assert Jobs().ask("me", "map", priority, heavy, PATIENCE).result == priority()


def test_the_floor_goes_to_whoever_is_due_first(monkeypatch):
    monkeypatch.setattr(scheduler, "LONGEST_HOLD", PATIENCE)
    monkeypatch.setattr(scheduler, "SHORTEST_TURN", 0)
    shared = scheduler.Floor()
    served = []

    def speak(delay):
        with scheduler.Seat(shared, delay).taken():
            served.append(delay)

    holder = scheduler.Seat(shared, 500)
    threads = [threading.Thread(target=speak, args=(delay,)) for delay in (1000, 100, 0)]
    with holder.taken():
        for thread in threads:
            thread.start()
        while len(shared._waiting) < len(threads):
            pass
        holder.give_way()
        served.append(500)
    for thread in threads:
        thread.join()
    assert served == [0, 100, 500, 1000]


def test_work_that_never_gives_way_holds_nobody_up():
    jobs = Jobs()
    with occupied(jobs, Queue(1)):
        assert jobs.ask("me", "quick", lambda: 1, Queue(1), PATIENCE).result == 1
