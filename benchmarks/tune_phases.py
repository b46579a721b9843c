"""What each setting of the search in more than two phases is worth, on random problems.

Each setting is halved and doubled in turn. A positive figure is a loss against the present value.
The runs have a fixed amount of work and no time limit, so other load does not change them.
"""

import math
import warnings
from collections.abc import Callable
from typing import Any
from unittest import mock

import numpy as np
import phase_problems
from measure import heading, pick, row, run_parts
from random_problems import Arguments

import binseq_fast as bf
from binseq_fast._design import job
from binseq_fast.solvers._phases import descents, polygons

PROBLEMS = pick(24, quick=1)
CORE_SECONDS = pick(0.4, quick=0.002)
# A run that finds exact zeros, or misses a spectrum, must not decide the mean by itself.
LARGEST_CHANGE_DB = 3


def levels(problems: list[Arguments]) -> list[float]:
    with (
        mock.patch.object(job, "default_work", return_value=CORE_SECONDS),
        warnings.catch_warnings(action="ignore"),
    ):
        results = bf.design_many(problems, rng=0)
    return [phase_problems.level(result) for result in results]


def scaled(settings_of: Callable[..., Any], field: str, factor: float) -> Callable[..., Any]:
    """Wrap a function that returns settings, so that one of them is scaled."""

    def wrapped(*arguments: Any, **keywords: Any) -> Any:
        settings = settings_of(*arguments, **keywords)
        value = getattr(settings, field)
        changed = math.ceil(value * factor) if isinstance(value, int) else value * factor
        return settings._replace(**{field: changed})

    return wrapped


def vary(module: Any, function: str, fields: list[str], **given: Any) -> None:
    rng = np.random.default_rng(0)
    longest = pick(1000, quick=20)
    problems = [phase_problems.draw(rng, longest) | given for _ in range(PROBLEMS)]
    present = np.array(levels(problems))
    heading(function, "halved, dB", "doubled, dB")
    for field in fields[: pick(None, quick=1)]:
        changes = []
        for factor in 0.5, 2:
            changed = scaled(getattr(module, function), field, factor)
            with mock.patch.object(module, function, changed):
                losses = levels(problems) - present
            changes.append(f"{losses.clip(-LARGEST_CHANGE_DB, LARGEST_CHANGE_DB).mean():+.2f}")
        row([field, *changes])


def descent() -> None:
    fields = ["tolerance", "margin", "temperature", "first_noise", "most_noise", "slips", "memory"]
    vary(descents, "hopping", fields, phases="free")


def anneal() -> None:
    fields = ["first_deficit", "last_deficit", "step", "stiffness", "trust", "gain", "adaptation"]
    vary(polygons, "cooling", fields)


def walk() -> None:
    vary(polygons, "walk", ["trials", "fewest_tabu", "tabu_spread", "steps_per_visit"])


if __name__ == "__main__":
    run_parts(__doc__, descent, anneal, walk)
