"""Programs that were written against release 771160f keep working."""

import argparse
import importlib
import inspect
import json
from pathlib import Path

import numpy as np
import pytest

import binseq_fast as bf
from binseq_fast.cli import build_parser

DATA = Path(__file__).parent / "data"
RELEASED = json.loads((DATA / "interface_771160f.json").read_text())


@pytest.mark.parametrize("name", RELEASED["names"])
def test_a_name_keeps_its_arguments_and_attributes(name):
    module, _, last = name.rpartition(".")
    module, then = importlib.import_module(module), RELEASED["names"][name]
    assert last in module.__all__
    now = getattr(module, last)
    assert set(then.get("attributes", [])) <= {*dir(now), *getattr(now, "__annotations__", ())}
    if "parameters" in then:
        parameters = dict(inspect.signature(now).parameters)
        order = list(parameters)
        for place, (key, kind, default) in enumerate(then["parameters"]):
            parameter = parameters.pop(key)
            assert default is None or repr(parameter.default) == default
            if kind == "POSITIONAL_OR_KEYWORD":
                assert (order.index(key), parameter.kind.name) == (place, kind)
        assert all(new.default is not new.empty for new in parameters.values())


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_a_command_keeps_its_flags(command):
    [commands] = [a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction)]
    actions = commands.choices[command]._option_string_actions
    for flag, choices in RELEASED["flags"][command].items():
        assert set(choices) <= set(actions[flag].choices or choices)


def test_the_released_way_to_add_a_method(monkeypatch):
    from binseq_fast.constraints import random_chips
    from binseq_fast.solvers import METHODS, costs
    from binseq_fast.solvers.method import Method, check_names

    def settle(problem, options):
        check_names("guess", options, ())

    def solve(run, settings):
        while run.budget.used() < 1:
            run.offer(random_chips(run.problem, run.rng), "guess")
            run.budget.spend(1, costs.survey(run.problem))
            yield

    monkeypatch.setitem(METHODS, "guess", Method(settle, solve))
    assert bf.design(32, method="guess", max_iter=100).iterations == 100


def test_a_checkpoint_from_the_middle_of_an_anneal_resumes_there(tmp_path):
    path = tmp_path / "run.npz"
    path.write_bytes((DATA / "checkpoint_v1_anneal.npz").read_bytes())
    stored, iterates = bf.load_result(path), []
    result = bf.design(
        200,
        10,
        objective="l6",
        max_iter=1000,
        rng=3,
        checkpoint=path,
        callback=lambda so_far: iterates.append((so_far.iterations, so_far.relaxed)),
    )
    first = next(x for iterations, x in iterates if iterations > stored.iterations)
    assert np.mean(np.sign(first) == np.sign(stored.relaxed)) > 0.8
    assert (result.iterations, result.value < stored.value) == (1000, True)
