"""What each setting of the search in more than two phases is worth, on random problems.

Each setting is halved and doubled in turn. A positive figure is a loss against the present value.
The runs have a fixed amount of work and no time limit, so other load does not change them.
"""

import math
import warnings
from collections.abc import Callable
from functools import partial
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


def compare(title: str, changed: dict[str, Callable[[float], Any]], **given: Any) -> None:
    """Print the loss under each patch, which takes the factor on its setting."""
    rng = np.random.default_rng(0)
    longest = pick(1000, quick=20)
    problems = [phase_problems.draw(rng, longest) | given for _ in range(PROBLEMS)]
    present = np.array(levels(problems))
    heading(title, "halved, dB", "doubled, dB")
    for name, patch in list(changed.items())[: pick(None, quick=1)]:
        changes = []
        for factor in 0.5, 2:
            with patch(factor):
                losses = levels(problems) - present
            changes.append(f"{losses.clip(-LARGEST_CHANGE_DB, LARGEST_CHANGE_DB).mean():+.2f}")
        row([name, *changes])


def vary(module: Any, function: str, fields: list[str], **given: Any) -> None:
    def patch(field: str, factor: float) -> Any:
        return mock.patch.object(module, function, scaled(getattr(module, function), field, factor))

    compare(function, {field: partial(patch, field) for field in fields}, **given)


def descent() -> None:
    fields = ["tolerance", "margin", "temperature", "first_noise", "most_noise", "slips", "memory"]
    vary(descents, "hopping", [*fields, "patience", "first_stages"], phases="free")


def anneal() -> None:
    fields = ["first_deficit", "last_deficit", "step", "stiffness", "trust", "gain", "adaptation"]
    vary(polygons, "cooling", fields)


def walk() -> None:
    vary(polygons, "walk_settings", ["trials", "fewest_tabu", "tabu_spread", "steps_per_visit"])


def rounds() -> None:
    def patch(name: str, factor: float) -> Any:
        return mock.patch.object(polygons, name, factor * getattr(polygons, name))

    names = ["ANNEAL_STEPS_PER_CHIP", "WALK_STEPS_PER_CHIP", "FEWEST_WALK_STEPS"]
    names += ["SHORT_WALKS_SHARE", "STEEPENING"]
    compare("constant", {name: partial(patch, name) for name in names})


if __name__ == "__main__":
    run_parts(__doc__, descent, anneal, walk, rounds)
