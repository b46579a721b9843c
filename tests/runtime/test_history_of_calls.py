"""Whatever happens to a run with a checkpoint, the next call loses nothing."""

import contextlib
import shutil
import tempfile
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
import support
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

import binseq_fast as bf
from binseq_fast._machine import clock
from binseq_fast.solvers import METHODS

# The kernels rank in single precision.
ROUNDING = 1 + 1e-5


class Killed(Exception):
    pass


class Calls(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp())
        self.lowest = self.start_value = np.inf
        self.finished = None

    def teardown(self):
        shutil.rmtree(self.folder)

    @initialize(
        data=st.data(),
        method=st.sampled_from([*METHODS, "auto", "auto"]),
        budget=st.sampled_from([{"max_iter": 7}, {"max_iter": 60}, {"time_limit": 0.2}]),
        seed=st.none() | support.seeds,
        with_x0=st.booleans(),
    )
    def choose(self, data, method, budget, seed, with_x0):
        searches = method in ("auto", "search")
        self.problem = data.draw(
            support.problems(40, 14 if searches else 3, fixed=searches, constraints=searches)
        )
        self.given = support.arguments(self.problem) | budget
        self.given |= {"method": method, "rng": seed, "restarts": 1, "threads": 1}
        self.given["checkpoint"] = self.folder / "run.npz"
        if with_x0:
            self.new_start(0)

    def design(self, tick=0.005, callback=None):
        with patch.object(clock, "now", support.Clock(tick)):
            return bf.design(**self.given, callback=callback)

    def check(self, result):
        assert result.value == pytest.approx(support.value(result.sequences, self.problem))
        assert support.meets_constraints(result.sequences, self.problem)
        assert result.value <= min(self.lowest, self.start_value) * ROUNDING
        assert result.iterations <= self.given.get("max_iter", np.inf)
        if self.finished is not None:
            assert np.array_equal(result.sequences, self.finished)
        self.lowest = result.value
        self.note_stored()

    def note_stored(self):
        stored = [bf.load_result(path).value for path in self.folder.iterdir()]
        self.lowest = min([self.lowest, *stored])

    @rule(tick=st.sampled_from([0.002, 0.01, 0.3]))
    def run_to_the_end(self, tick):
        """With the longest tick, the deadline passes before anything has been scored."""
        result = self.design(tick if "time_limit" in self.given else 1e-4)
        self.check(result)
        if result.status == "max_iter":
            assert result.iterations == self.given["max_iter"]
        self.finished = result.sequences

    @rule(slices=st.integers(0, 6), how=st.sampled_from([StopIteration, KeyboardInterrupt]))
    def stop(self, slices, how):
        calls = iter(range(slices))

        def callback(_):
            if next(calls, None) is None:
                raise how

        try:
            self.check(self.design(callback=callback))
        except bf.Interrupted as stop:
            self.check(stop.result)

    @precondition(lambda self: self.finished is None)
    @rule(slices=st.integers(0, 6))
    def kill(self, slices):
        """The files go back to what they were at that moment."""
        calls, files = iter(range(slices)), {}

        def callback(_):
            if next(calls, None) is None and not files:
                files.update((path, path.read_bytes()) for path in self.folder.iterdir())
                raise Killed

        with contextlib.suppress(Killed, bf.JobsFailed):
            self.design(callback=callback)
        for path in list(self.folder.iterdir()) if files else ():
            path.write_bytes(files[path]) if path in files else path.unlink()
        self.note_stored()

    @rule()
    def extend_the_budget(self):
        self.given |= {
            key: 2 * self.given[key] for key in {"max_iter", "time_limit"} & {*self.given}
        }
        self.finished = None

    @rule(more=st.integers(1, 2))
    def add_restarts(self, more):
        self.given["restarts"] += more
        self.finished = None

    @rule(share=st.sampled_from([0.8, 1, 1.3]))
    def set_a_target(self, share):
        if self.lowest < np.inf:
            self.given["target"], self.finished = share * self.lowest, None

    @rule(seed=support.seeds)
    def new_start(self, seed):
        self.given["x0"] = x0 = support.chips(seed, self.problem.count, self.problem.length)
        self.finished = None
        feasible = support.meets_constraints(x0, self.problem)
        self.start_value = support.value(x0, self.problem) if feasible else np.inf


TestCalls = Calls.TestCase
TestCalls.settings = settings(max_examples=50, stateful_step_count=9)
