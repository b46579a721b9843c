"""The job of a design that may have any of some lengths."""

import bisect
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ..._call import call_of
from ..._problem import checks
from ..._problem.lags import FURTHEST, format_lags, parse_lags
from ..._problem.tolerance import at_most
from ..._problem.traits import has_mask
from ..._runtime.budget import WORK_AT_1024_CHIPS
from ..._runtime.checkpoint import Checkpoint
from ..._runtime.run import GOALS, Steps
from ...result import Result
from ...solvers.method import Method
from ..arguments import checked_job, checked_start
from ..job import Job, checked_checkpoint_path, is_seed, seed_of
from .argument import Lengths, checked_lengths, format_lengths
from .constructed import Constructed, screen_lengths
from .orders import MOST_LENGTHS_LOOKED_AT
from .race import run_best_length, run_brief_trials
from .run import RangeRun
from .shorten import double_until_met, shorten

# These arguments of `design` have no part in the job of one length, and may not survive a pickle.
WATCHERS = ("executor", "callback", "checkpoint")
# Under limits with a target below 1, this share of the budget goes into the margin.
MARGIN_SHARE = 0.3
# If the rounds end further above the limits than this, the run goes for the nearest code.
NEAR_LIMITS_DB = 1.5
# The length of x0 has the first trial, with this share of the budget.
SHARE_FOR_X0 = 0.1
# So many lengths are tried, at most, to find one that the other arguments allow.
MOST_LENGTHS_CHECKED = 4096
MOST_EQUAL_ERRORS = 4


@dataclass(frozen=True)
class JobTemplate:
    """The arguments of a design but its length, from which the job of any length follows."""

    given: Mapping[str, Any]
    methods: Mapping[str, Method]
    compiled: bool = True

    def checked_at(self, length: int) -> Job:
        """Return the job of one length. An x0 of another length is left out."""
        x0 = self.given["x0"]
        fits = x0 is not None and x0.shape[1] == length
        given = {**self.given, "length": length, "x0": x0 if fits else None}
        return checked_job(given, self.methods, self.compiled)

    def job_at(self, length: int) -> Job | None:
        """Return the job of one length, or None if the other arguments rule that length out."""
        try:
            return self.checked_at(length)
        except (ValueError, MemoryError):
            return None

    def longest_job(self, lengths: Lengths) -> Job:
        """Return the job of the longest allowed length. If none is, raise the last one's error."""
        stride = math.ceil(len(lengths) / MOST_LENGTHS_CHECKED)
        errors: list[Exception] = []
        named = [length for length in self._named_lengths() if length in lengths]
        for length in sorted({*lengths[::-stride], lengths[0], *named}, reverse=True):
            try:
                return self.checked_at(length)
            except (ValueError, MemoryError) as error:
                errors.append(error)
            # A mistake that has nothing to do with the length gives the same message for each.
            if len(errors) == MOST_EQUAL_ERRORS and len(set(map(str, errors))) == 1:
                break
        raise errors[0]

    def _named_lengths(self) -> list[int]:
        """Return the lengths that other arguments name, and that may be the longest allowed."""
        taps, weights = self.given["taps"], self.given["weights"]
        named = [taps] if isinstance(taps, int) else []
        if isinstance(weights, list | np.ndarray):
            named.append(np.size(weights))
        return named


@dataclass(frozen=True, kw_only=True)
class RangeJob(Job):
    """A job that chooses among `lengths`. The fields of `Job` are those of the longest."""

    lengths: Lengths
    template: JobTemplate

    @classmethod
    def of(
        cls, given: Mapping[str, Any], methods: Mapping[str, Method], compiled: bool
    ) -> "RangeJob":
        """Check the arguments of `design`, whose length is a range."""
        lengths = checked_lengths(given["length"])
        given = {**given, "length": format_lengths(lengths), "lags": _as_text(given["lags"])}
        x0 = checked_start(given)
        shared = given | dict.fromkeys(WATCHERS) | {"x0": x0, "rng": seed_of(given["rng"])}
        if x0 is not None:
            shared["count"] = len(x0) if given["count"] is None else given["count"]
        template = JobTemplate(shared, methods, compiled)
        if x0 is not None:
            _refuse_other_length("x0", x0.shape[1], lengths)
            template.checked_at(x0.shape[1])
        if np.size(fixed := checks.codes_of("fixed", given["fixed"])) > 1:
            # A new code is as long as the fixed ones.
            _refuse_other_length("fixed", np.shape(fixed)[-1], lengths)
            lengths = (np.shape(fixed)[-1],)
        longest = template.longest_job(lengths)
        values = {item.name: getattr(longest, item.name) for item in fields(Job)}
        values |= {
            "x0": x0,
            "checkpoint": checked_checkpoint_path(given["checkpoint"]),
            "any_seed": given.get("any_seed", not is_seed(given["rng"])),
            "call": call_of(given),
        }
        allowed = lengths[: bisect.bisect_right(lengths, longest.problem.length)]
        return cls(**values, lengths=allowed, template=template)

    @property
    def short_plan(self) -> None:
        return None

    @property
    def default_work(self) -> float:
        """Short codes get more than one length would, so that there is room for many trials."""
        return max(super().default_work, WORK_AT_1024_CHIPS)

    def at_length(self, length: int) -> Job:
        """A stored result whose length is ruled out now is held to this job, and so refused."""
        return self.template.job_at(length) or self

    def is_final(self, result: Result) -> bool:
        """Under limits, another restart may find a shorter code, unless this is the shortest."""
        may_be_shorter = has_mask(self.problem) and result.problem.length > self.lengths[0]
        return result.status in GOALS and not may_be_shorter

    def best_of(self, results: list[Result]) -> Result:
        return min(results, key=lambda result: result._standing)

    def make_run(self, threads: int) -> tuple[RangeRun, Checkpoint | None]:
        checkpoint = self.opened_checkpoint()
        stored = checkpoint.stored if checkpoint else None
        job = self.with_seed(stored.result.seed) if stored else self
        run = RangeRun(job, self.lengths, self.template.job_at, self.new_budget(), threads)
        if stored:
            run.resume(stored)
        return run, checkpoint

    def steps(self, run: RangeRun, progress: bool) -> Steps:
        """Screen the lengths and race them. Under limits, look for the shortest that will do."""
        is_mask = has_mask(self.problem)
        if self.x0 is not None and not run.has_seen_x0:
            yield from run.trial(self.template.checked_at(self.x0.shape[1]), SHARE_FOR_X0)
        if is_mask:
            yield from double_until_met(run)
        constructed = yield from screen_lengths(run)
        yield from run_brief_trials(run, constructed)
        if is_mask and _is_near_limits(run):
            yield from self._shortest(run, constructed)
            # That keeps time back for a margin, which is left over if no length met the limits.
            yield from run_best_length(run, constructed)
        else:
            yield from run_best_length(run, constructed)
            if is_mask and run.has_met_goal:
                yield from self._shortest(run, constructed)
        run.record()
        run.status = run.status or self._status_at_end(run)

    def _shortest(self, run: RangeRun, constructed: Constructed) -> Steps:
        """Look for the shortest length that meets the limits, and then for any margin there."""
        wants_margin = self.target is not None and self.target < 1
        yield from shorten(run, constructed, end=1 - MARGIN_SHARE if wants_margin else 1)
        if wants_margin and run.best and run.has_met_goal and not run.is_spent:
            job = self.template.checked_at(run.best.standing.length)
            yield from run.trial(replace(job, x0=run.best.result._chips), 1, for_margin=True)

    def _status_at_end(self, run: RangeRun) -> str:
        assert run.best
        standing, value, _ = run.best
        target = self.template.checked_at(standing.length).target
        if run.has_met_goal and target is not None and at_most(value, target):
            return "target"
        if run.is_perfect:
            return "optimal"
        if run.is_spent:
            return run.budget.status()
        is_short_range = len(run.lengths) <= MOST_LENGTHS_LOOKED_AT
        is_proven = is_short_range and not any(map(run.job_if_it_can_win, run.lengths))
        return "optimal" if is_proven else "converged"


def _is_near_limits(run: RangeRun) -> bool:
    """Whether a length has met the limits, or come so near that a longer trial might."""
    if not run.best:
        return False
    standing = run.best.standing
    return run.has_met_goal or (standing.level_db < NEAR_LIMITS_DB and not standing.violation)


def _as_text(lags: Any) -> Any:
    """Return lags that can be read again for each length, which an iterator cannot."""
    return (
        lags if lags is None or isinstance(lags, str) else format_lags(parse_lags(lags, FURTHEST))
    )


def _refuse_other_length(name: str, length: int, lengths: Lengths) -> None:
    if length not in lengths:
        raise ValueError(
            f"{name} has codes of {length} chips, which is not among the lengths "
            f"{format_lengths(lengths)}"
        )
