"""Running many jobs on threads or on an executor, so that a failure loses no other job's work."""

import os
import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import nullcontext, suppress
from typing import Any, NamedTuple

from .._machine.memory import how_many_fit, threads_that_fit
from .._machine.pool import POLL_SECONDS, Pool
from .._machine.progress import ProgressBar
from .._machine.threads import default_threads
from .._runtime.driver import Watchers
from .._runtime.short import ShortJob, ShortPlan, run_together
from .._runtime.signals import sigterm_as_interrupt
from ..result import Interrupted, JobsFailed, Result
from ..solvers._search.slices import SLICE_SECONDS
from .job import Job
from .request import Request

# So many short jobs share one task of a thread, and one release of the GIL.
MOST_AT_ONCE = 16


def run_requests(
    requests: Sequence[Request],
    threads: int | None,
    executor: Executor | None,
    progress: bool = False,
    on_result: Callable[[int, Result], None] | None = None,
) -> list[Result]:
    """`on_result` is called in this thread as soon as each request is complete."""
    batch = _Batch(requests, threads, executor, on_result)
    bar = ProgressBar(progress)
    saving = any(request.job.checkpoint for request in requests)
    try:
        with sigterm_as_interrupt() if saving else nullcontext():
            batch.run(bar)
    except KeyboardInterrupt:
        results = batch.results(interrupted=True)
        raise Interrupted(next(filter(None, results), None), results) from None
    finally:
        bar.clear()
    results = batch.results()
    if batch.errors:
        raise JobsFailed(results, batch.errors) from min(batch.errors.items())[1]
    return [result for result in results if result]


def check_executor(executor: Any, requests: Sequence[Request]) -> None:
    if not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    if any(request.callback for request in requests):
        raise ValueError("a callback cannot follow a job to an executor; leave out one of them")


def run_job(job: Job, threads: int) -> Result:
    return _best_so_far_if_interrupted(job.run, threads)


def _best_so_far_if_interrupted(run: Callable[..., Result], *arguments: Any) -> Result:
    try:
        return run(*arguments)
    except Interrupted as stop:
        assert stop.result is not None
        return stop.result


class _Task(NamedTuple):
    """One restart of the request with this number."""

    number: int
    restart: int
    job: Job
    threads: int
    plan: ShortPlan | None


def _run_tasks(tasks: Sequence[_Task], watchers: Watchers) -> list[Result | Exception]:
    """One job, or several short ones. A job that is interrupted gives its best so far."""
    short = [ShortJob(plan, job.seed, job.x0) for _, _, job, _, plan in tasks if plan]
    outcomes: list[Result | Exception] = []
    for task, result in zip(tasks, run_together(short) if short else [None], strict=True):
        try:
            outcomes.append(
                result or _best_so_far_if_interrupted(task.job.in_slices, task.threads, watchers)
            )
        except Exception as error:
            outcomes.append(error)
    return outcomes


class _Batch:
    def __init__(
        self,
        requests: Sequence[Request],
        threads: int | None,
        executor: Executor | None,
        on_result: Callable[[int, Result], None] | None,
    ) -> None:
        self.requests, self.executor, self.on_result = requests, executor, on_result
        if executor is None:
            memory = max(request.job.memory for request in requests)
            cores = threads_that_fit(threads or default_threads(), memory)
            wanted = min(cores, sum(request.restarts for request in requests))
            self.workers = how_many_fit(memory, wanted)
            self.threads = cores // self.workers
        else:
            check_executor(executor, requests)
            # A worker shares its node with others, so it takes one thread unless told otherwise.
            self.workers, self.threads = _worker_count(executor), threads or 1
        self.jobs = [request.jobs(self.workers) for request in requests]
        self.done: list[dict[int, Result]] = [{} for _ in requests]
        self.errors: dict[int, BaseException] = {}
        self.futures: dict[Future[Any], list[_Task]] = {}
        self.finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()
        self.taken = 0
        self.cancel = threading.Event()

    def run(self, bar: ProgressBar) -> None:
        pool = self.executor or Pool(self.workers)
        total = sum(map(len, self.jobs))
        try:
            callbacks = [each.callback and _shared(each.callback) for each in self.requests]
            for tasks in self._groups(total):
                self._submit(pool, tasks, Watchers(callbacks[tasks[0].number], cancel=self.cancel))
            while self.futures:
                with suppress(queue.Empty):
                    self._take(self.finished.get(timeout=POLL_SECONDS))
                bar.show(self.taken / total, f"{self.taken} of {total}")
        finally:
            self.cancel.set()
            for future in self.futures:
                future.cancel()
            if self.executor is None:
                pool.shutdown()
            for future in list(self.futures):
                if future.done() and not future.cancelled():
                    self._take(future)

    def _groups(self, left: int) -> Iterator[list[_Task]]:
        """Short jobs go to a thread several at a time, and fewer towards the end of the batch."""
        group: list[_Task] = []
        seconds = 0.0
        for number, request in enumerate(self.requests):
            threads = request.threads or self.threads
            for restart, job in enumerate(self.jobs[number]):
                plan = None if self.executor or request.callback else job.plan_on(threads)
                task, left = _Task(number, restart, job, threads, plan), left - 1
                if not plan:
                    yield [task]
                    continue
                group.append(task)
                seconds += plan.seconds
                most = min(MOST_AT_ONCE, left / self.workers / 2)
                if seconds > SLICE_SECONDS or len(group) >= most:
                    yield group
                    group, seconds = [], 0.0
        if group:
            yield group

    def _submit(self, pool: Executor, tasks: list[_Task], watchers: Watchers) -> None:
        future: Future[Any]
        try:
            if self.executor:
                future = pool.submit(run_job, tasks[0].job, tasks[0].threads)
            else:
                future = pool.submit(_run_tasks, tasks, watchers)
        except Exception as error:
            self.errors.update((task.number, error) for task in tasks)
        else:
            self.futures[future] = list(tasks)
            future.add_done_callback(self.finished.put)

    def _take(self, future: Future[Any]) -> None:
        """After Ctrl-C it is called again, and goes on with the tasks that are left."""
        tasks = self.futures[future]
        try:
            outcomes = [future.result()] if self.executor else future.result()
        except Exception as error:
            outcomes = [error] * len(tasks)
        for outcome in outcomes[len(outcomes) - len(tasks) :]:
            number, restart, *_ = tasks[0]
            if isinstance(outcome, Exception):
                self.errors[number] = outcome
            else:
                self._keep(number, restart, outcome)
            del tasks[0]
            self.taken += 1
        del self.futures[future]

    def _keep(self, number: int, restart: int, result: Result) -> None:
        self.done[number][restart] = result
        if self.on_result and len(self.done[number]) == len(self.jobs[number]):
            try:
                self.on_result(number, self._best(number))
            except Exception as error:
                self.errors[number] = error

    def _best(self, index: int) -> Result:
        if self.requests[index].restarts == 1:
            return self.done[index][0]
        results = [result for _, result in sorted(self.done[index].items())]
        return self.requests[index].best_of(results, self.jobs[index][0].seed)

    def results(self, interrupted: bool = False) -> list[Result | None]:
        results = [self._best(index) if done else None for index, done in enumerate(self.done)]
        for result, done, jobs in zip(results, self.done, self.jobs, strict=True):
            if interrupted and result and len(done) < len(jobs):
                result.status = "interrupted"
        return results


def _shared(callback: Callable[[Result], Any]) -> Callable[[Result], None]:
    """The restarts of a call take turns at its callback, and one StopIteration stops them all."""
    lock, stopped = threading.Lock(), threading.Event()

    def call(result: Result) -> None:
        with lock:
            if stopped.is_set():
                raise StopIteration
            try:
                callback(result)
            except StopIteration:
                stopped.set()
                raise

    return call


def _worker_count(executor: Any) -> int:
    """Executors have no common way to tell this; these are Dask's, mpi4py's and Python's own."""
    if client := getattr(executor, "_client", None):
        return max(1, sum(client.nthreads().values()))
    known = getattr(executor, "num_workers", None) or getattr(executor, "_max_workers", None)
    return known or os.cpu_count() or 1
