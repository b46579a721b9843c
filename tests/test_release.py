"""Programs that were written against releases 771160f, 406585c and e3af674 keep working."""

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
RELEASES = {path.stem[-7:]: json.loads(path.read_text()) for path in DATA.glob("interface_*.json")}
# These are now None, so that a format can refuse any value that it would ignore. Codes are still
# written in rows and in words of 32 bits, which tests/io/test_options.py holds them to.
DEFAULTS_OF_THE_FORMAT = {("save", "orientation"), ("save", "width")}
# These are now None too, so that a Result, a Filter or a Waveform can bring its own. For an array
# they are as they were.
DEFAULTS_OF_THE_CODES = {
    (function, argument)
    for function in ("analyze", "mismatched_filter")
    for argument in ("correlation", "doppler", "complementary")
}


def each(part):
    return [(release, name) for release in sorted(RELEASES) for name in RELEASES[release][part]]


@pytest.mark.parametrize("release, name", each("names"))
def test_a_name_keeps_its_arguments_and_attributes(release, name):
    module, _, last = name.rpartition(".")
    module, then = importlib.import_module(module), RELEASES[release]["names"][name]
    assert last in module.__all__
    now = getattr(module, last)
    assert set(then.get("attributes", [])) <= {*dir(now), *getattr(now, "__annotations__", ())}
    if "parameters" in then:
        parameters = dict(inspect.signature(now).parameters)
        order = list(parameters)
        for place, (key, kind, default) in enumerate(then["parameters"]):
            parameter = parameters.pop(key)
            if (last, key) not in DEFAULTS_OF_THE_FORMAT | DEFAULTS_OF_THE_CODES:
                assert default is None or repr(parameter.default) == default
            if kind == "POSITIONAL_OR_KEYWORD":
                assert (order.index(key), parameter.kind.name) == (place, kind)
        assert all(new.default is not new.empty for new in parameters.values())


@pytest.mark.parametrize("release, command", each("flags"))
def test_a_command_keeps_its_flags(release, command):
    [commands] = [a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction)]
    actions = commands.choices[command]._option_string_actions
    for flag, choices in RELEASES[release]["flags"][command].items():
        assert set(choices) <= set(actions[flag].choices or choices)


@pytest.mark.parametrize(
    "version, given",
    [
        (1, {}),
        (2, {"weights": {"auto": 1.5}, "balanced": True, "options": {"structured": False}}),
        (3, {"doppler": 0.2, "max_run": 7, "options": {"structured": False}}),
    ],
)
def test_a_checkpoint_from_the_middle_of_an_anneal_resumes_there(tmp_path, version, given):
    path = tmp_path / "run.npz"
    path.write_bytes((DATA / f"checkpoint_v{version}_anneal.npz").read_bytes())
    stored, iterates = bf.load_result(path), []
    result = bf.design(
        200,
        10,
        objective="l6",
        max_iter=1000,
        rng=3,
        checkpoint=path,
        **given,
        callback=lambda so_far: iterates.append((so_far.iterations, so_far.relaxed)),
    )
    first = next(x for iterations, x in iterates if iterations > stored.iterations)
    assert np.mean(np.sign(first) == np.sign(stored.relaxed)) > 0.8
    assert (result.iterations, result.value < stored.value) == (1000, True)
