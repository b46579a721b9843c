"""The restarts of one call: their seeds, checkpoints and shared time limit, and their best."""

import math
from dataclasses import replace
from pathlib import Path

from .._machine import clock
from .._problem.tolerance import at_most
from .._runtime.archive import Archive
from .._runtime.checkpoint import Checkpoint
from .._runtime.run import goal_of
from ..result import Result, best_of
from .job import Job, spawn_seeds
from .request import Request

# A restart that is under way when the shared time is up gets this long to end by itself.
GRACE_SECONDS = 0.03
# A shorter restart would end before its first step, so fewer restarts of this length run instead.
LEAST_SECONDS = 0.005
GOALS = ("target", "optimal")


class Restarts:
    """A restart that reaches the target or a bound ends the others.

    Without a time limit it ends only the later ones, and their results are left out. The first
    restart to reach the goal, by number, then decides the result however many run side by side.
    """

    def __init__(self, request: Request, side_by_side: int) -> None:
        self.request, self.first, self.count = request, request.job, request.restarts
        self.results: dict[int, Result] = {}
        # How many restarts have neither ended nor been left out.
        self.open = self.count
        # The restarts from this number on are not needed, for the reason in `status`.
        self.needed, self.status = self.count, ""
        self.deadline = math.inf
        self.resumed: set[int] = set()
        if self.count == 1:
            return
        if self.timed:
            seconds = self.first.time_limit / math.ceil(self.count / side_by_side)
            seconds = max(seconds, min(self.first.time_limit, LEAST_SECONDS))
            self.first = replace(self.first, time_limit=seconds, seconds_spent=0)
        if stored := self._stored(self.first):
            self.first = self.first.with_seed(stored.result.seed)
        self.seeds = spawn_seeds(self.first.seed, self.count - 1)
        for restart in range(self.count if self.first.checkpoint else 0):
            if stored := self._stored(self.job(restart)):
                self._resume(restart, stored)

    @property
    def timed(self) -> bool:
        return self.request.job.time_limit < math.inf

    def job(self, restart: int) -> Job:
        if not restart:
            return self.first
        job = self.first.with_seed(self.seeds[restart - 1])
        if job.checkpoint:
            return replace(job, checkpoint=restart_path(job.checkpoint, restart))
        return job

    def _stored(self, job: Job) -> Archive | None:
        return Checkpoint(job.checkpoint, job.origin).stored if job.checkpoint else None

    def _resume(self, restart: int, stored: Archive) -> None:
        self.resumed.add(restart)
        job, state, status = self.request.job, stored.state, stored.result.status
        if self.count <= state.get("restarts", 0) and job.time_limit <= state["time_limit"]:
            self.needed, self.status = 0, self.status or "time_limit"
        if status in GOALS and at_most(stored.result.value, goal_of(job.problem, job.target)):
            self._reached(restart, status)

    def _reached(self, restart: int, status: str) -> None:
        self.needed, self.status = 0 if self.timed else min(self.needed, restart + 1), status

    def may_start(self, restart: int) -> bool:
        return restart < self.needed and (not self.timed or clock.now() < self.deadline)

    def must_stop(self, restart: int) -> bool:
        return restart >= self.needed or clock.now() > self.deadline + GRACE_SECONDS

    def keep(self, restart: int, result: Result, seconds: float) -> None:
        """Take the result of a restart that has just run for so many seconds."""
        self.results[restart] = result
        self.open -= 1
        if self.count == 1:
            return
        if self.timed:
            job = self.request.job
            began = clock.now() - seconds - job.seconds_spent
            self.deadline = min(self.deadline, began + job.time_limit)
        if result.status in GOALS and restart < self.needed:
            self._reached(restart, result.status)
        elif result.status == "interrupted" and self.must_stop(restart):
            self.status = self.status or "time_limit"

    def leave_out(self, count: int) -> None:
        self.open -= count
        self.status = self.status or "time_limit"

    def best(self, interrupted: bool = False) -> Result | None:
        """The result of the call. It has the seed of the first restart, which repeats them all."""
        if self.count == 1:
            return self.results.get(0)
        for restart in self.resumed - self.results.keys():
            self.results[restart] = self.job(restart).restored(1)[0].result()
        if not self.results:
            return None
        self._update_checkpoints()
        results = [result for _, result in sorted(self.results.items())]
        statuses, best = {result.status for result in results}, best_of(results)
        if interrupted and self.open:
            statuses, self.status = {"interrupted"}, ""
        stopped = max(statuses & {"callback", "interrupted"}, default="")
        best.status = self.status or stopped or best.status
        best.seed = self.first.seed
        return best

    def _update_checkpoints(self) -> None:
        """Leave the files so that the same call, made again, gives the same result."""
        path = self.first.checkpoint
        for restart in [] if self.timed else self.results.keys() - self.resumed:
            if restart >= self.needed:
                del self.results[restart]
                if path:
                    restart_path(path, restart).unlink(missing_ok=True)
        if path and self.status == "time_limit" and not self.open:
            checkpoint = Checkpoint(path, self.first.origin)
            if checkpoint.stored and self.needed:
                ended = {"restarts": self.count, "time_limit": self.request.job.time_limit}
                checkpoint.write(checkpoint.stored._replace(state=checkpoint.stored.state | ended))


def restart_path(checkpoint: Path, restart: int) -> Path:
    return checkpoint.with_name(f"{checkpoint.name}.{restart}") if restart else checkpoint
