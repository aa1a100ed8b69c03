"""Ctrl+C, pressed inside work that ends only when it is told to."""

import _thread
import threading
import time

import pytest

import pestpulse
from pestpulse import cli
from pestpulse.engine import tasks
from pestpulse.pages.shell import server
from pestpulse.service.questions.view import View
from pestpulse.service.runtime.panels import Panels

from helpers import scenario

LOOKS = 500  # which only a failing test uses up


@pytest.fixture
def stopped(monkeypatch):
    """Makes every view behave as a kernel does: deaf to signals, but watching the stop flag."""
    noticed = threading.Event()

    def kernel(*_):
        try:
            _thread.interrupt_main()
            for _ in range(LOOKS):
                tasks.current().check()
                noticed.wait(0.01)
        except KeyboardInterrupt:
            pytest.fail("The work ran in the one thread that can hear Ctrl+C.")
        except tasks.CancelledError:
            noticed.set()
            raise

    monkeypatch.setattr(View, "run", kernel)
    return noticed


@pytest.mark.parametrize("arguments", ["simulate", "report --out r.html", "plot --view phase --out p.png"])
def test_on_the_command_line(stopped, arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.toml").write_text('model = "extra-food"')
    assert cli.run([*arguments.split(), "s.toml"]) == 130
    assert stopped.wait(5)
    assert [path.name for path in tmp_path.iterdir()] == ["s.toml"]


def test_in_python_and_the_next_call_is_unharmed(stopped, monkeypatch):
    with pytest.raises(KeyboardInterrupt):
        pestpulse.simulate(scenario("extra-food"))
    assert stopped.wait(5)
    monkeypatch.undo()
    assert pestpulse.simulate(scenario("extra-food")).status == "ok"


def test_work_that_watches_no_flag_has_ended_before_the_caller_goes_on(monkeypatch):
    ended_by = []

    def compile_for_long(*_):
        try:
            time.sleep(0.1)
            _thread.interrupt_main()
            for _ in range(LOOKS):
                time.sleep(0.01)
        except KeyboardInterrupt as error:
            ended_by.append(type(error))
            raise

    monkeypatch.setattr(View, "run", compile_for_long)
    with pytest.raises(KeyboardInterrupt):
        pestpulse.simulate(scenario("extra-food"))
    assert ended_by == [KeyboardInterrupt]


def test_a_server_that_stops_cancels_its_jobs(monkeypatch):
    class Stopped:
        effective_port = 1

        def run(self):
            pass

    cancelled = []
    monkeypatch.setattr(server, "create_server", lambda *_, **__: Stopped())
    monkeypatch.setattr(server, "warm_up_all", lambda: None)
    monkeypatch.setattr(server, "announce_compiling", lambda: None)
    monkeypatch.setattr(Panels, "cancel_all", lambda panels: cancelled.append(panels))
    pestpulse.serve(browser=False)
    assert len(cancelled) == 1
