"""Fit the ranking of the strategies to a survey in which each runs alone on random problems.

python benchmarks/ranking.py survey FILE [--seed S --problems N --seconds LOW HIGH] adds to FILE.
python benchmarks/ranking.py fit FILE ... writes binseq_fast/solvers/ranking.csv.
python benchmarks/ranking.py judge FILE ... says how much the first choices lose on those problems.

After a change to one strategy, give survey and fit `--strategy CLASS`. The survey then draws only
problems that this strategy fits, and the fit changes only its row.
"""

import csv
import json
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from measure import QUICK, heading, new_parser, row
from random_problems import Arguments, between, draw, level, strategies_for
from scipy.optimize import Bounds, minimize
from scipy.special import log_softmax, softmax

import binseq_fast as bf
from binseq_fast._problem.traits import PHASES
from binseq_fast.solvers import auto, ranking
from binseq_fast.solvers._strategies import STRATEGIES, Strategy

# A strategy that is so many dB behind the best counts as e times less likely to be the best.
SOFTNESS_DB = 0.2
# A greater loss counts as this, and a loss of 1 dB as this much of the logarithmic error.
MOST_LOSS_DB, COST_OF_LOSS = 6, 1.5
# Of two equal peaks, that of a plain walk has the lower ISL, and so counts as this much better.
PLAIN_WALK_DB = 0.15
# These keep the table sparse: the price of a weight, and the least that is written.
PRICE, LEAST_WEIGHT = 0.6, 0.15


def alone(kind: type[Strategy], run: Any, _: Any) -> Any:
    strategy = kind(run, auto.solve)
    strategy.fits()
    yield from strategy.alone()


def contest(given: Arguments, seconds: float) -> dict[str, Any]:
    warnings.simplefilter("ignore")
    kinds = [type(strategy) for strategy in strategies_for(given) if strategy.needs_ranking]
    budget = {"time_limit": seconds, "threads": 1, "rng": 0}
    levels = {}
    if len(kinds) > 1:
        for kind in kinds:
            result = bf.design(**given, **budget, method=partial(alone, kind))
            levels[kind.__name__] = round(level(result), 3)
    return {"given": given, "seconds": seconds, "levels": levels}


def draw_for(strategy: str | None, rng: np.random.Generator, longest: int) -> Arguments:
    while True:
        given = draw(rng, longest)
        if not strategy or any(type(one).__name__ == strategy for one in strategies_for(given)):
            return given


def survey(
    path: Path, seed: int, count: int, seconds: list[float], longest: int, only: str | None = None
) -> None:
    rng = np.random.default_rng(seed)
    problems = [draw_for(only, rng, longest) for _ in range(count)]
    limits = [float(f"{between(rng, *seconds):.2g}") for _ in problems]
    with ProcessPoolExecutor(2) as pool, path.open("a") as file:
        for record in pool.map(contest, problems, limits):
            if record["levels"]:
                print(json.dumps(record), file=file, flush=True)


def read(paths: list[Path]) -> list[tuple[dict[str, ranking.Predictors], dict[str, float]]]:
    """For each problem and strategy: the figures that the ranking sees, and the loss in dB."""
    found = []
    for line in (line for path in paths for line in path.read_text().splitlines()):
        given, seconds, levels = json.loads(line).values()
        strategies = {
            type(one).__name__: one for one in strategies_for(given, 1e9) if one.needs_ranking
        }
        names = [name for name in levels if name in strategies]
        if len(names) < 2:
            continue
        first = strategies[names[0]]
        known = ranking.predictors_of(first.problem, type(first.run.budget)(max_work=seconds))
        best = min(levels[name] for name in names)
        figures = {name: known | {"hint": strategies[name].hint()} for name in names}
        found.append((figures, {name: min(levels[name] - best, MOST_LOSS_DB) for name in names}))
    return found


def fit(paths: list[Path], table_path: Path = ranking.TABLE, only: str | None = None) -> None:
    records = read(paths)
    for_two_phases = [kind for kind in STRATEGIES if PHASES not in kind.requires]
    names = [kind.__name__ for kind in for_two_phases if kind.needs_ranking]
    keys = list(next(iter(records[0][0].values())))
    x = np.zeros((len(records), len(names), len(keys)))
    losses = np.full(x.shape[:2], np.inf)
    for index, (figures, lost) in enumerate(records):
        for name in lost:
            x[index, names.index(name)] = list(figures[name].values())
            losses[index, names.index(name)] = lost[name]
    losses[:, names.index("RandomWalk")] -= PLAIN_WALK_DB
    fits, aim = np.isfinite(losses), softmax(-losses / SOFTNESS_DB, axis=1)
    costs = COST_OF_LOSS * np.where(fits, losses, 0)

    def error(parts: np.ndarray) -> tuple[float, np.ndarray]:
        """Each weight is the difference of two positive parts, which makes its price smooth."""
        weights = np.subtract(*parts.reshape(2, len(names), -1))
        logs = log_softmax(np.where(fits, (x * weights).sum(axis=2), -1e3), axis=1)
        chances = np.exp(logs)
        expected = (chances * costs).sum(axis=1, keepdims=True)
        slope = np.einsum("ps,psk->sk", chances - aim + chances * (costs - expected), x).ravel()
        total = expected.sum() - (aim * logs).sum() + PRICE * parts.sum()
        return total, np.concatenate([slope, -slope]) + PRICE

    shape = 2, len(names), len(keys)
    lowest, highest = np.zeros(shape), np.full(shape, np.inf)
    for index, name in enumerate(names):
        if only and name != only:
            # Equal bounds hold a row at its present weights.
            present = np.array([ranking.weights().get(name, {}).get(key, 0) for key in keys])
            lowest[:, index] = highest[:, index] = np.maximum([present, -present], 0)
    bounds = Bounds(lowest.ravel(), highest.ravel())
    parts = minimize(error, lowest.ravel(), jac=True, bounds=bounds).x
    with table_path.open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["strategy", *keys])
        for name, weights in zip(
            names, np.subtract(*parts.reshape(2, len(names), -1)), strict=True
        ):
            table.writerow([name, *(f"{w:.1f}" if abs(w) >= LEAST_WEIGHT else "" for w in weights)])


def judge(paths: list[Path]) -> None:
    losses = []
    for figures, lost in read(paths):
        order = sorted(lost, key=lambda name: -ranking.log_odds(name, figures[name]))
        losses.append([min(lost[name] for name in order[:first]) for first in (1, 2, 3)])
    heading("the best of the first", "mean loss, dB", "share over 0.5 dB", "share over 2 dB")
    for first, column in enumerate(np.transpose(losses), 1):
        row([first, column.mean(), (column > 0.5).mean(), (column > 2).mean()])


def try_every_action() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "survey.jsonl")
        survey(path, seed=0, count=6, seconds=[0.002, 0.004], longest=200)
        fit([path], Path(folder, "ranking.csv"))
        judge([path])


def main() -> None:
    if QUICK:
        return try_every_action()
    parser = new_parser(__doc__)
    parser.add_argument("action", choices=["survey", "fit", "judge"])
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--problems", type=int, default=1000)
    parser.add_argument("--seconds", type=float, nargs=2, default=[0.003, 0.3])
    parser.add_argument("--longest", type=int, default=8000)
    parser.add_argument("--strategy", metavar="CLASS")
    given = parser.parse_args()
    if given.action == "survey":
        path = given.files[0]
        survey(path, given.seed, given.problems, given.seconds, given.longest, given.strategy)
    elif given.action == "fit":
        fit(given.files, only=given.strategy)
    else:
        judge(given.files)


if __name__ == "__main__":
    main()
