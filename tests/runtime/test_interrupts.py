import _thread
import pickle
import signal
import threading

import pytest
import support

import binseq_fast as bf
from binseq_fast._problem.problem import Problem


@pytest.fixture
def press_ctrl_c():
    """A callback that does what the key does, once the run is under way."""
    previous, pressed = signal.signal(signal.SIGINT, signal.default_int_handler), []

    def callback(result):
        if result.iterations > 20 and not pressed:
            pressed.append(True)
            _thread.interrupt_main()

    yield callback
    signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize("given", [{"threads": 1}, {"threads": 2}, {"restarts": 3}])
def test_ctrl_c_leaves_a_feasible_best_so_far(press_ctrl_c, given):
    problem = Problem.checked(400, 12, None, "even+odd", "psl", True, True)
    with pytest.raises(bf.Interrupted) as caught:
        bf.design(**problem.arguments(), **given, time_limit=600, callback=press_ctrl_c)
    result = pickle.loads(pickle.dumps(caught.value)).result
    assert result.status == "interrupted"
    assert support.meets_constraints(result.sequences, problem)
    assert result.value <= result.initial_metrics.psl


def test_ctrl_c_while_a_thread_is_started_keeps_its_work(monkeypatch):
    start, under_way = threading.Thread.start, threading.Event()

    def start_slowly(thread):
        monkeypatch.undo()
        start(thread)
        assert under_way.wait(60)
        raise KeyboardInterrupt

    monkeypatch.setattr(threading.Thread, "start", start_slowly)
    with pytest.raises(bf.Interrupted) as caught:
        bf.design(400, restarts=3, time_limit=600, callback=lambda _: under_way.set())
    assert caught.value.result.status == "interrupted"


def test_ctrl_c_keeps_the_jobs_that_were_done(press_ctrl_c):
    long = {"length": 500, "time_limit": 600, "callback": press_ctrl_c}
    with pytest.raises(bf.Interrupted) as caught:
        bf.design_many([{"length": 13}, long, long], threads=1)
    assert [r and r.status for r in caught.value.results] == ["optimal", "interrupted", None]
