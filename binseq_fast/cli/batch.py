"""run the designs of a TOML file, here, under MPI or on a Dask cluster"""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from concurrent.futures import Executor
from pathlib import Path

from .._design.dispatch import run_requests
from .._design.entry import checked_jobs
from .._design.job import seed_of
from .._design.request import Request, thread_count
from .._design.restarts import restart_path
from .._problem.terms import value_name
from .._runtime.atomic import check_writable, write_files
from .._runtime.checkpoint import differences
from ..io import load_result, save
from ..io.codes import CodesTarget
from ..io.options import WriteOptions
from ..io.strings import as_strings
from ..result import JobsFailed, Result
from . import cluster, files
from .delivery import BRIEF_SECONDS
from .jobfile import read_jobs
from .overwrites import NamedFile, refuse_overwrites

EXAMPLES = """\
binseq-fast batch jobs.toml -o results
mpiexec -n 65 binseq-fast batch jobs.toml -o results --mpi --checkpoint
binseq-fast batch jobs.toml -o results --dask tcp://127.0.0.1:8786

# jobs.toml: each [[job]] holds the arguments of design()
seed = 1
[defaults]
time_limit = 10
[[job]]
name = "pulse"
length = 1024
repeat = 100"""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("jobs", type=Path, metavar="JOBS.toml")
    add(
        "-o", "--output", type=Path, required=True, metavar="DIR", help="gets NAME.npz for each job"
    )
    add("--seed", type=int, help="if the file has none")
    add("--threads", type=int, metavar="N", help="in all; on a cluster, for each job (default: 1)")
    add("--checkpoint", action="store_true", help="save unfinished jobs in DIR as they go")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--mpi", action="store_true", help="rank 0 hands the jobs to the others")
    where.add_argument("--dask", metavar="ADDRESS", help="of a Dask scheduler")


def run(arguments: Namespace) -> int:
    if arguments.mpi:
        with cluster.mpi_executor() as executor:
            return 0 if executor is None else _run_jobs(arguments, executor)
    if arguments.dask:
        with cluster.dask_executor(arguments.dask) as executor:
            return _run_jobs(arguments, executor)
    if (tasks := cluster.tasks_launched()) > 1:
        files.warn(
            f"this is one of {tasks} tasks, and it runs every job of {arguments.jobs} by itself; "
            "pass --mpi if the tasks are to share one file's jobs"
        )
    return _run_jobs(arguments, None)


def _run_jobs(arguments: Namespace, executor: Executor | None) -> int:
    folder, threads = arguments.output, thread_count(arguments.threads)
    jobs, seeds, seeded = read_jobs(arguments.jobs, seed_of(arguments.seed))
    any_seed = not seeded and arguments.seed is None
    folder.mkdir(parents=True, exist_ok=True)
    check_writable(folder / f"{next(iter(jobs))}.npz")
    for name, job in jobs.items():
        if arguments.checkpoint or _checkpoint(folder, name).exists():
            job.setdefault("checkpoint", _checkpoint(folder, name))
    requests = dict(zip(jobs, checked_jobs(jobs, seeds, any_seed), strict=True))
    refuse_overwrites([("the job file", arguments.jobs)], _outputs(folder, requests))
    finished = {name: _finished(folder / f"{name}.npz", requests[name]) for name in jobs}
    names = [name for name in jobs if finished[name] is None]
    broken = [name for name, met in finished.items() if met is False]
    values: dict[str, float] = {}
    errors: dict[str, str] = {}
    interruption = arguments.interruption
    unsaved: dict[str, Result] = {}

    def write(index: int, result: Result) -> None:
        name = names[index]
        slow = result._seconds_to_count > BRIEF_SECONDS
        unfinished = result.status == "interrupted" or (slow and interruption.received)
        try:
            if (slow or unfinished) and not jobs[name].get("checkpoint"):
                checkpoint = CodesTarget(_checkpoint(folder, name), "npz", WriteOptions())
                write_files(checkpoint.files(result, figures=False))
            if unfinished:
                return
            save(folder / f"{name}.npz", result)
        except (OSError, ValueError):
            unsaved[name] = result._likeliest()
            if not arguments.json:
                print(f"# {name}, which could not be saved:")
                print(*as_strings(unsaved[name]._chips, "+-"), sep="\n", flush=True)
            raise
        values[name] = result.value
        if not result.meets_limits:
            broken.append(name)
        for restart in range(requests[name].restarts):
            restart_path(_checkpoint(folder, name), restart).unlink(missing_ok=True)
        if not arguments.json:
            print(f"{name}: {value_name(result.problem)} {result.value:.7g}", flush=True)

    try:
        if names:
            run_requests([requests[name] for name in names], threads, executor, on_result=write)
    except KeyboardInterrupt:
        files.tell(f"interrupted; run the same command again to go on from what is in {folder}")
        return interruption.exit_status
    except JobsFailed as failure:
        errors = {names[index]: str(error) for index, error in sorted(failure.errors.items())}
    for name, error in errors.items():
        files.tell(f"error: job {name}: {error}")
    for name in broken:
        files.warn(f"job {name} does not meet its limits")
    skipped = len(jobs) - len(names)
    if arguments.json:
        record = {"done": values, "skipped": skipped, "failed": errors}
        if unsaved:
            record["unsaved"] = {name: lost.sequences.tolist() for name, lost in unsaved.items()}
        print(json.dumps(record))
    else:
        print(f"{len(values)} done, {skipped} skipped, {len(errors)} failed")
    return 1 if errors or broken else 0


def _outputs(folder: Path, requests: dict[str, Request]) -> Iterator[NamedFile]:
    for name, request in requests.items():
        yield f"job {name}'s result", folder / f"{name}.npz"
        yield f"job {name}'s checkpoint", request.job.checkpoint


def _checkpoint(folder: Path, name: str) -> Path:
    return folder / f"{name}.checkpoint"


def _finished(path: Path, request: Request) -> bool | None:
    """Whether an earlier run's result meets its limits; None if there is none."""
    if not path.exists():
        return None
    result = load_result(path)
    other = differences(result, request.job.origin)
    if result.chip_rate != request.job.problem.chip_rate:
        other = other or f"another chip rate ({result.chip_rate})"
    if other:
        raise ValueError(f"{path} is the result of {other}; move it, or rename the job")
    return result.meets_limits
