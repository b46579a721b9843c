"""run the designs of a TOML file, here, under MPI or on a Dask cluster"""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._call import flat
from .._design.dispatch import run_requests
from .._design.entry import checked_jobs
from .._design.job import seed_of
from .._design.request import Request, thread_count
from .._design.restarts import restart_path
from .._in_use import in_use
from .._problem.terms import value_name
from .._runtime.atomic import check_writable, write_files
from .._runtime.checkpoint import differences
from .._runtime.signals import Interruption
from ..io import load_result, save
from ..io.codes import CodesTarget
from ..io.options import WriteOptions
from ..result import JobsFailed, Result
from . import cluster, files, summary
from .delivery import BRIEF_SECONDS
from .jobfile import JobFile, read_jobs
from .overwrites import NamedFile, refuse_overwrites
from .table import check_table, write_table

EXAMPLES = """\
binseq-fast batch jobs.toml -o results --table results.csv
mpiexec -n 65 binseq-fast batch jobs.toml -o results --mpi --checkpoint
binseq-fast batch jobs.toml -o results --dask tcp://127.0.0.1:8786

# jobs.toml: each [[job]] holds the arguments of design()
seed = 1
[defaults]
time_limit = 10
[[job]]
name = "pulse"
length = 1024
repeat = 100
[[job]]
name = "moving"
chip_rate = "1MHz"
[job.sweep]
length = [128, 256, 512]
doppler = ["1kHz", "2kHz"]"""
# The exit status if a job has failed or has not met its limits.
SOME_FELL_SHORT = 1


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("jobs", type=Path, metavar="JOBS.toml")
    add(
        "-o", "--output", type=Path, required=True, metavar="DIR", help="gets NAME.npz for each job"
    )
    add("--table", type=Path, metavar="FILE.csv", help="write a row of figures for each job")
    add("--seed", type=int, help="if the file has none")
    add("--threads", type=int, metavar="N", help="in all; on a cluster, for each job (default: 1)")
    add("--checkpoint", action="store_true", help="save unfinished jobs in DIR as they go")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--mpi", action="store_true", help="rank 0 hands the jobs to the others")
    where.add_argument("--dask", metavar="ADDRESS", help="of a Dask scheduler")


def run(arguments: Namespace) -> int:
    if arguments.mpi:
        with cluster.mpi_executor() as executor:
            if executor is None:
                return 0  # This rank has served as a worker.
            return _run_jobs(arguments, executor)
    if arguments.dask:
        with cluster.dask_executor(arguments.dask) as executor:
            return _run_jobs(arguments, executor)
    tasks = cluster.tasks_launched()
    if tasks > 1:
        files.warn(
            f"this is one of {tasks} tasks, and it runs every job of {arguments.jobs} by itself; "
            "pass --mpi if the tasks are to share one file's jobs"
        )
    return _run_jobs(arguments, None)


def _run_jobs(arguments: Namespace, executor: Executor | None) -> int:
    """Run the jobs that have no result yet, and return the exit status."""
    folder = arguments.output
    threads = thread_count(arguments.threads)
    job_file, requests = _checked_requests(arguments)
    if arguments.table:
        check_table(arguments.table)
        refuse_overwrites(job_file.files_of_codes, [("--table", arguments.table)])
    outputs = [("--table", arguments.table), *_outputs(folder, requests)]
    refuse_overwrites([("the job file", arguments.jobs)], outputs)

    batch = Batch(
        folder,
        job_file.jobs,
        requests,
        arguments.interruption,
        as_json=arguments.json,
        keeps_rows=arguments.table is not None,
    )
    batch.skip_finished_jobs()
    try:
        batch.run(threads, executor)
    except KeyboardInterrupt:
        files.tell(f"interrupted; run the same command again to go on from what is in {folder}")
        return arguments.interruption.exit_status
    finally:
        if arguments.table:
            write_table(arguments.table, batch.table(job_file.comments))
    batch.print_summary()
    return SOME_FELL_SHORT if batch.errors or batch.over_limits else 0


def _checked_requests(arguments: Namespace) -> tuple[JobFile, dict[str, Request]]:
    """Read the job file and make the folder. Return what the file holds, and each job's request."""
    folder = arguments.output
    job_file = read_jobs(arguments.jobs, seed_of(arguments.seed))
    jobs = job_file.jobs
    # If the user has chosen no seed, a checkpoint or a result with any seed belongs to its job.
    any_seed = not job_file.has_seed and arguments.seed is None
    folder.mkdir(parents=True, exist_ok=True)
    first_name = next(iter(jobs))
    check_writable(_result_path(folder, first_name))
    for name, job in jobs.items():
        checkpoint = _checkpoint_path(folder, name)
        if arguments.checkpoint or checkpoint.exists():
            job.setdefault("checkpoint", checkpoint)
    return job_file, dict(zip(jobs, checked_jobs(jobs, job_file.seeds, any_seed), strict=True))


@dataclass
class Batch:
    """The jobs of one command, by name, and what has become of each."""

    folder: Path
    jobs: dict[str, dict[str, Any]]
    requests: dict[str, Request]
    interruption: Interruption
    as_json: bool
    keeps_rows: bool
    # The row of the table for each job that has a result, from an earlier command too.
    rows: dict[str, dict[str, Any]] = field(default_factory=dict)
    # The jobs that no earlier command has finished.
    to_run: list[str] = field(default_factory=list)
    # The value of the objective, for each result that this command has saved.
    values: dict[str, float] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)
    # The jobs whose results, earlier ones too, do not meet their limits.
    over_limits: list[str] = field(default_factory=list)
    # The results whose files could not be written.
    unsaved: dict[str, Result] = field(default_factory=dict)

    def skip_finished_jobs(self) -> None:
        """Fill `to_run` with the jobs that have no result in the folder."""
        for name, request in self.requests.items():
            earlier = _earlier_result(_result_path(self.folder, name), request)
            if earlier is None:
                self.to_run.append(name)
            else:
                self._take_note(name, earlier)

    def _take_note(self, name: str, result: Result) -> None:
        if not result.meets_limits:
            self.over_limits.append(name)
        if self.keeps_rows:
            self.rows[name] = result.to_dict()

    def run(self, threads: int | None, executor: Executor | None) -> None:
        if not self.to_run:
            return
        requests = [self.requests[name] for name in self.to_run]
        try:
            run_requests(requests, threads, executor, on_result=self._deliver)
        except JobsFailed as failure:
            for index, error in sorted(failure.errors.items()):
                self.errors[self.to_run[index]] = str(error)

    def _deliver(self, index: int, result: Result) -> None:
        """Save the result of a job as soon as it arrives, or failing that print its chips."""
        name = self.to_run[index]
        checkpoint_path = _checkpoint_path(self.folder, name)
        slow_to_count = result._seconds_to_count > BRIEF_SECONDS
        no_time_to_count = slow_to_count and self.interruption.received
        unfinished = result.status == "interrupted" or no_time_to_count
        try:
            if (slow_to_count or unfinished) and not self.jobs[name].get("checkpoint"):
                # The chips go to the disk first, so that a signal cannot lose them.
                checkpoint = CodesTarget(checkpoint_path, "npz", WriteOptions())
                write_files(checkpoint.files(result, figures=False))
            if unfinished:
                return
            save(_result_path(self.folder, name), result)
        except (OSError, ValueError):
            self._keep_unsaved(name, result)
            raise

        self.values[name] = result.value
        self._take_note(name, result)
        for restart in range(self.requests[name].restarts):
            restart_path(checkpoint_path, restart).unlink(missing_ok=True)
        if not self.as_json:
            line = f"{name}: {value_name(result.problem)} {result.value:.7g}"
            if isinstance(self.jobs[name].get("length"), str):
                line += f" at {result.problem.length} chips"
            print(line, *summary.other_receiver_lines(in_use(result)), sep="; ", flush=True)

    def _keep_unsaved(self, name: str, result: Result) -> None:
        self.unsaved[name] = result._provisional_winner()
        if not self.as_json:
            print(f"# {name}, which could not be saved:")
            print(*files.code_lines(self.unsaved[name]), sep="\n", flush=True)

    def table(self, comments: dict[str, str]) -> list[dict[str, Any]]:
        """Return a row for each job, in the order of the job file."""
        table = []
        for name, job in self.jobs.items():
            row = {"name": name, "comment": comments.get(name)} if comments else {"name": name}
            # A job without a result has only these arguments. A result has its `rng` as "seed".
            row |= flat({key: value for key, value in job.items() if key != "rng"})
            if name in self.errors:
                row |= {"status": "failed", "error": self.errors[name]}
            else:
                row |= self.rows.get(name, {"status": "unfinished"})
            table.append(row)
        return table

    def print_summary(self) -> None:
        for name, error in self.errors.items():
            files.tell(f"error: job {name}: {error}")
        for name in self.over_limits:
            files.warn(f"job {name} does not meet its limits")
        skipped = len(self.jobs) - len(self.to_run)
        if not self.as_json:
            print(f"{len(self.values)} done, {skipped} skipped, {len(self.errors)} failed")
            return
        record = {"done": self.values, "skipped": skipped, "failed": self.errors}
        if self.unsaved:
            # The imaginary parts of polyphase codes go under "unsaved_imag".
            parts: dict[str, dict[str, Any]] = {}
            for name, result in self.unsaved.items():
                for key, part in files.as_json("unsaved", result.sequences).items():
                    parts.setdefault(key, {})[name] = part
            record |= parts
        print(json.dumps(record))


def _outputs(folder: Path, requests: dict[str, Request]) -> Iterator[NamedFile]:
    for name, request in requests.items():
        yield f"job {name}'s result", _result_path(folder, name)
        yield f"job {name}'s checkpoint", request.job.checkpoint


def _result_path(folder: Path, name: str) -> Path:
    return folder / f"{name}.npz"


def _checkpoint_path(folder: Path, name: str) -> Path:
    return folder / f"{name}.checkpoint"


def _earlier_result(path: Path, request: Request) -> Result | None:
    """Load the result that an earlier command has left, if any. Refuse one of another job."""
    if not path.exists():
        return None
    result = load_result(path)
    difference = differences(result, request.job.provenance)
    if not difference and result.chip_rate != request.job.problem.units.chip_rate:
        difference = f"another chip rate ({result.chip_rate})"
    if difference:
        raise ValueError(f"{path} is the result of {difference}; move it, or rename the job")
    return result
