"""One checked design: everything that can be refused is refused before one of these exists."""

import math
import numbers
import secrets
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._call import NOT_KEPT, Call, call_of
from .._machine.memory import require_memory
from .._machine.threads import usable_threads
from .._problem import checks
from .._problem.caching import cached_attribute
from .._problem.checks import Chips
from .._problem.levels import checked_target
from .._problem.problem import MOST_CACHED_CHIPS, Problem
from .._problem.terms import exact_seconds, needs_exact_values
from .._problem.traits import CORRELATION_TRAITS, is_uncoupled, unsupported
from .._runtime.atomic import as_path
from .._runtime.budget import Budget, default_work
from .._runtime.checkpoint import Checkpoint, Provenance
from .._runtime.driver import Watchers, drive, from_the_start
from .._runtime.estimated_run import EstimatedRun
from .._runtime.kernels import Kernels
from .._runtime.run import GOALS, Driven, Run, Steps
from .._runtime.short import JobOutline, ShortJob, ShortPlan, run_together, shared_layout
from ..result import Result, best_of
from ..solvers.method import Method, from_callable, refuse_unsupported

# A job of fewer seconds than this would be over before a second thread had started.
NOT_WORTH_A_THREAD = 2e-3
# The estimate of a job's time adds so many steps for what it does besides its iterations.
OVERHEAD_STEPS = 10
# A larger max_iter is cut to this, which fits into a 64-bit integer.
MOST_ITERATIONS = 1 << 62
# The bits of a seed that is drawn for a call, and of one that is derived from another.
# Both fit a double exactly, so a seed survives any reader of JSON.
DRAWN_SEED_BITS = 48
# Several integers that make one seed together.
ListOfSeeds = list | tuple | range | np.ndarray
SPAWNED_SEED_BITS = 53


@dataclass(frozen=True)
class Job:
    """One run of one method on one problem. A job can be pickled and sent to an executor."""

    problem: Problem
    # The name of the method.
    name: str
    method: Method
    # What the method made of the options.
    settings: Any
    x0: Chips | None
    seed: int
    # These two are infinite if they were not given.
    max_iter: float
    time_limit: float
    target: float | None
    checkpoint: Path | None
    # Whether the seed was drawn for lack of one, so that a checkpoint's own may take its place.
    any_seed: bool
    call: Call
    # What the checks of the call have taken, which counts against its time limit.
    seconds_spent: float = 0.0

    @classmethod
    def checked(
        cls, problem: Problem, methods: Mapping[str, Method], given: Mapping[str, Any]
    ) -> "Job":
        """Check the arguments that say how to solve a problem, and the memory.

        `given` has the arguments of `design`. A batch that derives the job's seed from its own
        adds "any_seed", since the job's `rng` then no longer shows whether the user chose one.
        """
        name, method = _checked_method(given["method"], methods)
        refuse_unsupported(name, problem, method.supports)
        options = given["options"]
        job = cls(
            problem=problem,
            name=name,
            method=method,
            settings=method.parse_options(problem, options),
            x0=given["x0"],
            seed=seed_of(given["rng"]),
            max_iter=_checked_max_iter(given["max_iter"]),
            time_limit=_checked_time_limit(given["time_limit"]),
            target=checked_target(given["target"], problem),
            checkpoint=checked_checkpoint_path(given["checkpoint"]),
            any_seed=given.get("any_seed", not is_seed(given["rng"])),
            call=call_of(given),
        )
        require_memory(job.memory, job.method.memory_advice)
        return job

    @property
    def provenance(self) -> Provenance:
        """What a checkpoint must have been produced by, for this job to resume from it."""
        seed = None if self.any_seed else self.seed
        return Provenance(
            problem_at=lambda length: self.at_length(length).problem,
            lengths=self.call.get("length"),
            method=self.name,
            options_key=_options_checksum(self.call["options"] or {}),
            seed=seed,
        )

    def opened_checkpoint(self) -> Checkpoint | None:
        """Return the job's checkpoint, if it has one, with what that file holds."""
        return Checkpoint(self.checkpoint, self.provenance) if self.checkpoint else None

    def at_length(self, length: int) -> "Job":
        """Return the job by which a result of this length is judged. Only a range has several."""
        return self

    def is_final(self, result: Result) -> bool:
        """Whether a result makes any further restart needless."""
        return result.status in GOALS

    def best_of(self, results: list[Result]) -> Result:
        """Return the best result of the job's restarts."""
        return best_of(results)

    @cached_attribute
    def memory(self) -> float:
        """The bytes that the method expects to need."""
        return self.method.memory(self.problem, self.settings)

    @cached_attribute
    def short_plan(self) -> ShortPlan | None:
        """The plan by which the kernels can run the whole job, or None if there is none."""
        problem = self.problem
        plan_short = self.method.plan_short
        needs_watching = self.time_limit < math.inf or self.target is not None or self.checkpoint
        is_large = problem.count_with_fixed * problem.length > MOST_CACHED_CHIPS
        if not plan_short or needs_watching or is_large:
            return None
        # Only a Run keeps codes apart whose pairs weigh nothing.
        if unsupported(problem, CORRELATION_TRAITS) or is_uncoupled(problem):
            return None
        has_x0 = self.x0 is not None
        outline = JobOutline(
            problem, shared_layout(problem), self.name, self.max_iter, has_x0, self.call
        )
        return plan_short(outline, self.settings)

    def with_seed(self, seed: int) -> "Job":
        """Return a copy with another seed, which shares the cached short plan."""
        # This takes a fraction of the time of `dataclasses.replace`.
        job = object.__new__(type(self))
        vars(job).update(vars(self), seed=seed)
        return job

    def __getstate__(self) -> dict[str, Any]:
        """Leave the short plan out of a pickle, since it holds kernels."""
        return {name: value for name, value in vars(self).items() if name != "short_plan"}

    def plan_on(self, threads: int | None) -> ShortPlan | None:
        """Return the short plan, which uses one thread; None if the job would gain from more."""
        plan = self.short_plan
        if plan is None:
            return None
        if threads == 1 or plan.seconds < NOT_WORTH_A_THREAD or usable_threads(threads) == 1:
            return plan
        return None

    def run(self, threads: int | None, watchers: Watchers | None = None) -> Result:
        """Run the job: wholly in the kernels if it is short and unwatched, or else in slices."""
        watchers = watchers or Watchers()
        is_watched = watchers.callback or watchers.progress
        plan = None if is_watched else self.plan_on(threads)
        if plan:
            [result] = run_together([ShortJob(plan, self.seed, self.x0)])
            # There is no result if the plan did not bring the job to an end.
            if result:
                return result
        return self.in_slices(threads, watchers)

    def in_slices(self, threads: int | None, watchers: Watchers) -> Result:
        """Run the job in slices of work, with Python between them. Any job can run this way."""
        step_seconds = self.method.step_cost(self.problem, self.settings)
        seconds = min(self.time_limit, (self.max_iter + OVERHEAD_STEPS) * step_seconds)
        # A user's function need not be thread-safe, and would hold the GIL anyway.
        if seconds < NOT_WORTH_A_THREAD or self.problem.main_term.is_users_code:
            threads = 1
        run, checkpoint = self.make_run(usable_threads(threads, self.memory))
        steps = self.steps(run, watchers.progress)
        # A long step, or the long exact count for which time is reserved, is worth a helper
        # thread. The caller can then leave on Ctrl-C or at the deadline.
        exact = exact_seconds(self.problem) if self.problem.main_term.is_estimated else 0
        long_slices = max(step_seconds, exact) > NOT_WORTH_A_THREAD
        return drive(run, steps, watchers, checkpoint, long_slices=long_slices)

    def steps(self, run: Any, progress: bool) -> Steps:
        """Return the slices of work for a run from `make_run`."""
        run.compute_options = run.compute_options._replace(progress=progress)
        return from_the_start(run, self.method.solve(run, self.settings))

    def make_run(self, threads: int) -> tuple[Driven, Checkpoint | None]:
        """Make the run, as it begins or as its checkpoint has it, and return both."""
        budget = self.new_budget()
        checkpoint = self.opened_checkpoint()
        seed = self.seed
        if checkpoint and checkpoint.stored:
            seed = checkpoint.stored.result.seed
        run = self.new_run(seed, budget, threads)
        run.call = self.call
        if checkpoint:
            checkpoint.restore(run)
        return run, checkpoint

    def new_budget(self) -> Budget:
        budget = Budget(self.max_iter, self.time_limit)
        budget.started -= self.seconds_spent
        if self.max_iter == math.inf and self.time_limit == math.inf:
            budget.max_work = self.default_work
        return budget

    @property
    def default_work(self) -> float:
        return default_work(self.problem.chip_count)

    def new_run(
        self, seed: int, budget: Budget, threads: int, kernels: Kernels | None = None
    ) -> Run:
        run_type = EstimatedRun if needs_exact_values(self.problem) else Run
        return run_type(
            self.problem, self.name, seed, self.x0, budget, self.target, threads, kernels
        )


def _checked_method(method: Any, methods: Mapping[str, Method]) -> tuple[str, Method]:
    """Return the name and the `Method` for a `method` argument, which may be a function."""
    if callable(method):
        name = getattr(method, "__name__", type(method).__name__)
        return name, from_callable(method)
    name = checks.choice("method", method, methods)
    return name, methods[name]


def _checked_max_iter(max_iter: Any) -> float:
    if max_iter is None:
        return math.inf
    return min(checks.whole("max_iter", max_iter), MOST_ITERATIONS)


def _checked_time_limit(time_limit: Any) -> float:
    if time_limit is None:
        return math.inf
    seconds = checks.real("time_limit", time_limit, low=-math.inf)
    if seconds <= 0:
        raise ValueError(f"time_limit must be a positive number of seconds, not {time_limit}")
    return seconds


def checked_checkpoint_path(path: Any) -> Path | None:
    if path is None:
        return None
    # A worker on a cluster has a working directory of its own.
    return as_path("checkpoint", path).absolute()


def _options_checksum(options: Mapping[str, Any]) -> int:
    """Return a checksum of the options that are numbers or text, and of the others' names."""
    plain: dict[str, float | str | None] = {}
    for name, value in options.items():
        if isinstance(value, numbers.Real):
            plain[str(name)] = float(value)
        elif isinstance(value, str) and value != NOT_KEPT:
            plain[str(name)] = value
        elif value is not None:
            plain[str(name)] = None
    return zlib.crc32(repr(sorted(plain.items())).encode())


def is_seed(rng: Any) -> bool:
    """Whether `rng` gives the same seed in every call, which a checkpoint must then match.

    None and a generator give another seed each time.
    """
    return isinstance(rng, numbers.Integral | ListOfSeeds | np.random.SeedSequence)


def seed_of(rng: Any) -> int:
    """Return an integer that stands for `rng`, and replays the run."""
    if type(rng) is int and rng >= 0:
        return rng
    if rng is None:
        return secrets.randbits(DRAWN_SEED_BITS)
    if isinstance(rng, np.random.Generator | np.random.SeedSequence | np.random.BitGenerator):
        return int(np.random.default_rng(rng).integers(1 << DRAWN_SEED_BITS))
    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(1 << DRAWN_SEED_BITS, dtype=np.int64))
    if isinstance(rng, ListOfSeeds):
        words = [checks.whole("each of rng", word, 0) for word in np.ravel(np.array(rng, object))]
        return seed_of(np.random.SeedSequence(words))
    if not isinstance(rng, numbers.Integral):
        raise TypeError(f"rng must be None, integers or a numpy Generator, not {rng!r}")
    return checks.whole("rng", rng, 0)


def spawn_seeds(seed: int, count: int) -> list[int]:
    """Derive independent seeds. The first ones do not depend on how many are asked for."""
    words = np.random.SeedSequence(seed).generate_state(count, np.uint64)
    return (words >> np.uint64(64 - SPAWNED_SEED_BITS)).tolist()
