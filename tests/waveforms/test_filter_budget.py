"""The time limit, the progress bar and Ctrl-C in the design of a filter."""

import itertools
import math
import sys
from functools import partial

import numpy as np
import pytest
from direct_sums import figures, noise, of_filter
from support import chips

import binseq_fast as bf
from binseq_fast._filters.budget import FilterBudget
from binseq_fast._machine.progress import ProgressBar

CAP_DB = 1.0
LENGTH = 12
TAP_COUNT = 24


class Job:
    """The design of the filters for some codes, with the check of what it returns."""

    def __init__(self, objective, count, echo_count):
        self.objective = objective
        self.x = chips(0, count, LENGTH)
        margin = (TAP_COUNT - LENGTH) // 2
        self.matched_taps = np.pad(self.x, ((0, 0), (margin, margin)))
        self.echoes = [self.x + 0.1 * noise(seed, self.x.shape) for seed in range(echo_count)]

    def design(self, **budget):
        return bf.mismatched_filter(
            self.x,
            TAP_COUNT,
            objective=self.objective,
            max_loss_db=CAP_DB,
            echoes=self.echoes,
            **budget,
        )

    def true_level(self, found):
        """The objective in dB, of a filter whose figures must be true and within the cap."""
        assert isinstance(found, bf.Filter)
        assert found.taps.shape == (len(self.x), TAP_COUNT)
        expected = figures([self.x, *self.echoes], found.taps, pulse=self.x)
        assert of_filter(found) == pytest.approx(expected, abs=1e-8)
        assert expected["loss_db"] <= CAP_DB + 1e-8
        # The taps have the mainlobe of the matched filter.
        np.testing.assert_allclose((found.taps * self.matched_taps).sum(axis=1), LENGTH)
        return expected[f"{self.objective}_db"]


@pytest.fixture(
    params=list(itertools.product(["isl", "psl"], [1, 2], [0, 2])),
    ids=lambda case: "{}-{}-codes-{}-echoes".format(*case),
)
def job(request):
    return Job(*request.param)


class Steps:
    """Counts the steps of a design, and presses Ctrl-C at one of them."""

    def __init__(self):
        self.taken = 0
        self.interrupt_at = None

    def take(self):
        self.taken += 1
        if self.taken == self.interrupt_at:
            raise KeyboardInterrupt


@pytest.fixture
def steps(monkeypatch):
    counter = Steps()
    check = FilterBudget.check

    def counted_check(budget):
        counter.take()
        check(budget)

    monkeypatch.setattr(FilterBudget, "check", counted_check)
    return counter


def test_a_time_limit_ends_the_design_with_a_true_filter(job, ticking, steps):
    best = job.true_level(job.design())
    all_steps = steps.taken
    levels = []
    for ticks in 0, 2, all_steps // 4, 3 * all_steps // 4:
        steps.taken = 0
        found = job.design(time_limit=ticks * ticking.tick)
        # Each step reads the clock, and so takes a tick.
        assert steps.taken <= ticks + 1
        levels.append(job.true_level(found))
    assert best - 0.05 <= levels[-1] < levels[0]


def test_a_limit_that_is_never_reached_changes_nothing(job, ticking):
    np.testing.assert_array_equal(job.design(time_limit=1e6).taps, job.design().taps)


def test_without_time_the_filter_is_the_matched_one(ticking):
    job = Job("psl", count=2, echo_count=0)
    np.testing.assert_allclose(job.design(time_limit=0).taps, job.matched_taps)


@pytest.mark.parametrize("echo_count", [0, 2])
def test_each_code_of_a_set_gets_a_share_of_the_time(echo_count, ticking, steps):
    job = Job("psl", count=3, echo_count=echo_count)
    untouched = job.design(time_limit=0)
    job.design()
    found = job.design(time_limit=0.75 * steps.taken * ticking.tick)
    assert (abs(found.taps - untouched.taps).max(axis=1) > 0.01).all()


def test_a_short_time_limit_gains_at_least_half_of_what_ctrl_c_does(ticking, steps):
    """The stages of a design must not each spend their share on a start that they throw away."""
    pulse = bf.Waveform(bf.chirp(48, 0.5), mainlobe=5)
    echoes = [bf.impairments.droop(pulse, 1, 10)]
    design = partial(bf.mismatched_filter, pulse, objective="psl", echoes=echoes)
    start_db = design(time_limit=0).psl_db
    limited = design(time_limit=150 * ticking.tick)
    steps.interrupt_at = steps.taken + 150
    with pytest.raises(bf.Interrupted) as stop:
        design()
    assert start_db - limited.psl_db >= (start_db - stop.value.result.psl_db) / 2


def test_ctrl_c_gives_the_best_filter_so_far(job, steps):
    best = job.true_level(job.design())
    all_steps = steps.taken
    levels = []
    for step in 1, all_steps // 4, all_steps:
        steps.taken = 0
        steps.interrupt_at = step
        with pytest.raises(bf.Interrupted) as stop:
            job.design()
        assert steps.taken == step
        levels.append(job.true_level(stop.value.result))
    assert levels[-1] < levels[0]
    assert levels[-1] == pytest.approx(best, abs=0.3)


@pytest.mark.parametrize("echo_count", [0, 1])
def test_ctrl_c_with_a_measured_mainlobe_and_doppler_gives_true_figures(echo_count, steps):
    pulse = bf.chirp(32, 0.5)
    echoes = [bf.impairments.droop(pulse, 1, 10)] * echo_count
    steps.interrupt_at = 30
    with pytest.raises(bf.Interrupted) as stop:
        bf.mismatched_filter(pulse, objective="psl", echoes=echoes, doppler=0.05, max_loss_db=1)
    found = stop.value.result
    expected = figures(
        [pulse, *echoes], found.taps, pulse=pulse, doppler=0.05, mainlobe=found.mainlobe
    )
    assert of_filter(found) == pytest.approx(expected, abs=1e-8)
    assert expected["loss_db"] <= 1 + 1e-8


def test_the_progress_rises_and_stays_within_the_bar(job, monkeypatch):
    shares = []
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(ProgressBar, "show", lambda _bar, share, _text: shares.append(share))
    job.design(progress=True)
    assert shares == sorted(shares)
    assert 0 < shares[0] < shares[-1] <= 1


@pytest.mark.parametrize("is_terminal", [False, True])
@pytest.mark.parametrize("progress", [False, True])
def test_the_bar_is_drawn_only_on_request_and_on_a_terminal(
    progress, is_terminal, capsys, monkeypatch
):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    Job("isl", count=1, echo_count=0).design(progress=progress)
    out, err = capsys.readouterr()
    assert not out
    assert ("designing the filter" in err) == (progress and is_terminal)


@pytest.mark.parametrize(
    ("name", "value"),
    [("time_limit", -1), ("time_limit", math.nan), ("time_limit", "soon"), ("progress", "yes")],
)
def test_a_bad_budget_is_refused_by_name(name, value):
    with pytest.raises((TypeError, ValueError), match=name):
        bf.mismatched_filter(bf.families.barker(13), **{name: value})
