"""Steps a second of the relaxation and the search, beside those of commit e3af674.

python benchmarks/beside_release.py PYTHON, where that interpreter has e3af674 installed. The two
take turns on one core, from the same chips, and the figure is the median ratio of their times.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from measure import heading, row

import binseq_fast as bf

START = """
from binseq_fast._kernels.core.stepper import advance
from binseq_fast._problem.problem import Problem
from binseq_fast._runtime.budget import Budget
from binseq_fast._runtime.run import Run
from binseq_fast.solvers._search.anneal import Relaxations, from_structure
from binseq_fast.solvers._search.walkers import choose_walkers
run = Run(Problem.checked(*x.shape[::-1]), "search", 0, None, Budget(time_limit=1), None, 1)
walker = choose_walkers(run).team[0]
"""
THEN = START + "relaxations = Relaxations(run, from_structure(run.problem), '')"
NOW = START + "relaxations = Relaxations(run, from_structure(run.problem))"
SERVER = """
import os, sys, time, numpy as np
os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:1])
x = np.load(sys.argv[1])
{}
walker.start(x)
relaxations.start([x])
steppers = {{"relaxation": relaxations.team[0], "search": walker}}
steppers["relaxation"].position = 0.5
for line in sys.stdin:
    name, steps = line.split(",")
    began = time.perf_counter()
    advance([steppers[name]], int(steps), 1)
    print(time.perf_counter() - began, flush=True)
"""


def seconds(server: subprocess.Popen[str], name: str, steps: int) -> float:
    assert server.stdin and server.stdout
    print(f"{name},{steps}", file=server.stdin, flush=True)
    return float(server.stdout.readline())


def main(release: str, start: Path) -> None:
    heading("kernel", "set", "steps a second, e3af674", "now", "ratio")
    for length, count in (300, 4), (1024, 1), (65535, 1), (1000, 16):
        np.save(start, bf.design(length, count, max_iter=600, rng=0).sequences.astype(np.int8))
        # -I keeps this project's folder off the path of the release.
        commands = (
            [release, "-I", "-c", SERVER.format(THEN)],
            [sys.executable, "-P", "-c", SERVER.format(NOW)],
        )
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        servers = [subprocess.Popen([*command, start], **pipes) for command in commands]
        for name in "relaxation", "search":
            steps = max(4, 1_000_000 // (length * count**2))
            times = [[seconds(server, name, steps) for server in servers] for _ in range(51)]
            then, now = np.transpose(times)
            rates = steps / np.median(then), steps / np.median(now)
            row([name, f"{count} × {length}", *rates, np.median(then / now)])
        for server in servers:
            server.communicate()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(sys.argv[1], Path(folder, "start.npy"))
