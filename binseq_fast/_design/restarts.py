"""The restarts of one call: their seeds, checkpoints and shared time limit, and their best."""

import math
from dataclasses import replace
from pathlib import Path

from .._machine import clock
from .._problem.tolerance import at_most
from .._runtime.archive import Archive
from .._runtime.checkpoint import Checkpoint
from .._runtime.run import goal_of
from ..result import Result
from .job import Job, spawn_seeds
from .request import Request

# A restart that is under way when the shared time is up gets this long to end by itself.
GRACE_SECONDS = 0.03
# A shorter restart would end before its first step, so fewer restarts of this length run instead.
LEAST_SECONDS = 0.005


class Restarts:
    """The restarts of one request, numbered from 0: which may still run, and what they found.

    A restart that reaches the target or a bound ends the others. Without a time limit it ends only
    the later ones, and their results are left out. The first restart to reach the goal, by number,
    then decides the result however many run side by side.
    """

    def __init__(self, request: Request, side_by_side: int) -> None:
        self.request = request
        self.count = request.restarts
        self.first_job = request.job
        self.results: dict[int, Result] = {}
        # How many restarts have neither ended nor been left out.
        self.pending = self.count
        # The restarts from this number on are not needed, for the reason in `status`.
        self.first_unneeded = self.count
        # One of GOALS, or "time_limit"; empty while nothing has cut the restarts short.
        self.status = ""
        # When the shared time is up. This is known only once some restart has ended.
        self.deadline = math.inf
        # The restarts that have a checkpoint from an earlier call.
        self.resumed: set[int] = set()
        if self.count == 1:
            return
        if self.timed:
            self._share_time_limit(side_by_side)
        # A call that resumes goes on with the earlier call's seed, from which all others follow.
        if stored := _stored_run(self.first_job):
            self.first_job = self.first_job.with_seed(stored.result.seed)
        self.later_seeds = spawn_seeds(self.first_job.seed, self.count - 1)
        if self.first_job.checkpoint:
            for restart in range(self.count):
                if stored := _stored_run(self.job(restart)):
                    self._resume(restart, stored)

    @property
    def timed(self) -> bool:
        """Whether the request has a time limit."""
        return self.request.job.time_limit < math.inf

    def _share_time_limit(self, side_by_side: int) -> None:
        """Give each restart its part of the time limit, if so many of them run at once."""
        time_limit = self.request.job.time_limit
        rounds = math.ceil(self.count / side_by_side)
        seconds = max(time_limit / rounds, min(time_limit, LEAST_SECONDS))
        self.first_job = replace(self.first_job, time_limit=seconds, seconds_spent=0)

    def job(self, restart: int) -> Job:
        """Return the job of one restart, which has its own seed and checkpoint file."""
        if restart == 0:
            return self.first_job
        job = self.first_job.with_seed(self.later_seeds[restart - 1])
        if job.checkpoint:
            return replace(job, checkpoint=restart_path(job.checkpoint, restart))
        return job

    def _resume(self, restart: int, stored: Archive) -> None:
        """Take note of a restart's checkpoint, which may show that others need not run."""
        self.resumed.add(restart)
        job = self.request.job
        # If an earlier call used up as much time on as many restarts, nothing is left to do.
        # Such a call has stored these two entries by `_record_that_time_is_up`.
        had_as_many_restarts = self.count <= stored.state.get("restarts", 0)
        if had_as_many_restarts and job.time_limit <= stored.state["time_limit"]:
            self.first_unneeded = 0
            self._blame_time_limit()
        result = stored.result
        judge = job.at_length(result.problem.length)
        if job.is_final(result) and at_most(result.value, goal_of(judge.problem, judge.target)):
            self._reached_goal(restart, result.status)

    def _reached_goal(self, restart: int, status: str) -> None:
        """End all other restarts, or without a time limit only the later ones."""
        if self.timed:
            self.first_unneeded = 0
        else:
            self.first_unneeded = min(self.first_unneeded, restart + 1)
        self.status = status

    def _blame_time_limit(self) -> None:
        """Give the time limit as the reason why restarts were cut short, unless there is one."""
        if not self.status:
            self.status = "time_limit"

    def may_start(self, restart: int) -> bool:
        """Whether this restart is still needed, and there is time left for it."""
        if restart >= self.first_unneeded:
            return False
        return not self.timed or clock.now() < self.deadline

    def must_stop(self, restart: int) -> bool:
        """Whether this restart, which is under way, is no longer needed or is overdue."""
        return restart >= self.first_unneeded or clock.now() > self.deadline + GRACE_SECONDS

    def keep(self, restart: int, result: Result, seconds: float) -> None:
        """Take the result of a restart that has just run for so many seconds."""
        self.results[restart] = result
        self.pending -= 1
        if self.count == 1:
            return
        if self.timed:
            job = self.request.job
            call_began = clock.now() - seconds - job.seconds_spent
            self.deadline = min(self.deadline, call_began + job.time_limit)
        if self.first_job.is_final(result) and restart < self.first_unneeded:
            self._reached_goal(restart, result.status)
        elif result.status == "interrupted" and self.must_stop(restart):
            self._blame_time_limit()

    def leave_out(self, count: int) -> None:
        """Take note that so many restarts will not run."""
        self.pending -= count
        self._blame_time_limit()

    def best(self, interrupted: bool = False) -> Result | None:
        """Return the result of the whole request, or None if no restart has one.

        It has the seed of the first restart, which repeats them all.
        """
        if self.count == 1:
            return self.results.get(0)
        # A restart that did not run in this call still has the result in its checkpoint.
        for restart in self.resumed - self.results.keys():
            run, _ = self.job(restart).make_run(threads=1)
            self.results[restart] = run.result()
        if not self.results:
            return None
        # These two steps see to it that repeating the call gives the same result.
        self._drop_unneeded_results()
        self._record_that_time_is_up()
        results = [self.results[restart] for restart in sorted(self.results)]
        statuses = {result.status for result in results}
        best = self.first_job.best_of(results)
        # Whatever ended the whole request comes before what ended its best restart.
        if interrupted and self.pending:
            self.status = ""
            best.status = "interrupted"
        elif self.status:
            best.status = self.status
        elif "interrupted" in statuses:
            best.status = "interrupted"
        elif "callback" in statuses:
            best.status = "callback"
        best.seed = self.first_job.seed
        return best

    def _drop_unneeded_results(self) -> None:
        """Without a time limit, forget the restarts after the first that reached the goal.

        Their checkpoints are deleted too, but not those that an earlier call left.
        """
        if self.timed:
            return
        path = self.first_job.checkpoint
        for restart in self.results.keys() - self.resumed:
            if restart >= self.first_unneeded:
                del self.results[restart]
                if path:
                    restart_path(path, restart).unlink(missing_ok=True)

    def _record_that_time_is_up(self) -> None:
        """If the time ran out for some restarts, say so in the checkpoint of the first."""
        path = self.first_job.checkpoint
        if not path or self.status != "time_limit" or self.pending:
            return
        checkpoint = Checkpoint(path, self.first_job.provenance)
        stored = checkpoint.stored
        # If no restart was needed, an earlier call has written this already.
        if stored and self.first_unneeded > 0:
            ended = {"restarts": self.count, "time_limit": self.request.job.time_limit}
            checkpoint.write(stored._replace(state=stored.state | ended))


def _stored_run(job: Job) -> Archive | None:
    """Read the job's checkpoint. Return None if the job has none, or the file does not exist."""
    checkpoint = job.opened_checkpoint()
    return checkpoint.stored if checkpoint else None


def restart_path(checkpoint: Path, restart: int) -> Path:
    """Return the checkpoint file of a restart: the given one for the first, then name.1, name.2."""
    return checkpoint.with_name(f"{checkpoint.name}.{restart}") if restart else checkpoint
