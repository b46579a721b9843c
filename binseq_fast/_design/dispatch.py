"""Running many jobs on threads or on an executor, so that a failure loses no other job's work."""

import os
import queue
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from contextlib import nullcontext, suppress
from typing import Any

from .._machine.memory import how_many_fit, threads_that_fit
from .._machine.pool import POLL_SECONDS, Pool
from .._machine.progress import ProgressBar
from .._machine.threads import default_threads
from .._runtime.driver import Watchers
from .._runtime.signals import sigterm_as_interrupt
from ..result import Interrupted, JobsFailed, Result
from .job import Job
from .request import Request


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


def run_job(job: Job, threads: int, watchers: Watchers | None = None) -> Result:
    try:
        return job.run(threads, watchers)
    except Interrupted as stop:
        assert stop.result is not None
        return stop.result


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
        self.futures: dict[Future[Result], tuple[int, int]] = {}
        self.finished: queue.SimpleQueue[Future[Result]] = queue.SimpleQueue()
        self.cancel = threading.Event()

    def run(self, bar: ProgressBar) -> None:
        pool = self.executor or Pool(self.workers)
        total = sum(map(len, self.jobs))
        try:
            for index, request in enumerate(self.requests):
                self._submit(pool, index, request)
            while self.futures:
                with suppress(queue.Empty):
                    self._take(self.finished.get(timeout=POLL_SECONDS))
                bar.show(1 - len(self.futures) / total, f"{total - len(self.futures)} of {total}")
        finally:
            self.cancel.set()
            for future in self.futures:
                future.cancel()
            if self.executor is None:
                pool.shutdown()
            for future in list(self.futures):
                if future.done() and not future.cancelled():
                    self._take(future)

    def _submit(self, pool: Executor, index: int, request: Request) -> None:
        callback = request.callback and _shared(request.callback)
        watchers = None if self.executor else Watchers(callback, cancel=self.cancel)
        for restart, job in enumerate(self.jobs[index]):
            try:
                future = pool.submit(run_job, job, request.threads or self.threads, watchers)
            except Exception as error:
                self.errors[index] = error
            else:
                self.futures[future] = index, restart
                future.add_done_callback(self.finished.put)

    def _take(self, future: Future[Result]) -> None:
        index, restart = self.futures[future]
        try:
            self.done[index][restart] = future.result()
            if self.on_result and len(self.done[index]) == len(self.jobs[index]):
                self.on_result(index, self._best(index))
        except Exception as error:
            self.errors[index] = error
        del self.futures[future]

    def _best(self, index: int) -> Result:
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
