import json
import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from support import chips

import binseq_fast as bf
from binseq_fast._problem.problem import Problem
from binseq_fast.io import codes
from binseq_fast.io.conventions import GENERAL_FORMATS

DATA = Path(__file__).parents[1] / "data"
sets = arrays(
    np.int64, st.tuples(st.integers(1, 9), st.integers(2, 40)), elements=st.sampled_from([1, -1])
)
choices = st.fixed_dictionaries(
    {
        "zero": st.sampled_from([1, -1]),
        "pad": st.sampled_from(["left", "right"]),
        "orientation": st.sampled_from(["rows", "columns"]),
    }
)


@pytest.mark.filterwarnings("ignore::binseq_fast.GuessWarning")
@pytest.mark.parametrize("format", GENERAL_FORMATS)
@given(sets, choices, st.sampled_from([None, "dat", "hex"]))
def test_whatever_we_write_reads_back_with_no_options(tmp_path, format, x, options, extension):
    path = tmp_path / f"codes.{extension or format}"
    options = {key: options[key] for key in options if format in codes.FORMATS_BY_OPTION[key]}
    bf.save(path, x, format=format if extension else None, **options)
    loaded = bf.load(path)
    assert loaded.dtype == np.int64
    assert loaded.tolist() == x.tolist()


@pytest.mark.parametrize("format", ["csv", "hex", "runs"])
@given(st.text(max_size=40) | st.just("x\n1,1,1\nbinseq-fast: count=9 zero=-1"))
def test_a_comment_stays_text(tmp_path, format, comment):
    x, path = chips(0, 2, 13), tmp_path / f"codes.{format}"
    bf.save(path, x, comment=comment)
    assert np.array_equal(bf.load(path), x)


@pytest.mark.parametrize("format", ["npz", "json"])
@pytest.mark.parametrize("method", ["auto", "lp_box_admm", "mm_wecorr"])
def test_a_result_comes_back_whole(tmp_path, format, method):
    fixed = None if method == "mm_wecorr" else chips(0, 1, 30)
    given = {"lags": "0-9,20", "correlation": "odd", "objective": "l6", "fixed": fixed}
    result = bf.design(30, 2, **given, method=method, max_iter=20, rng=2**70)
    bf.save(tmp_path / f"r.{format}", result)
    loaded = bf.load_result(tmp_path / f"r.{format}")
    names = "problem metrics initial_metrics value status method iterations elapsed seed"
    for name in names.split():
        assert getattr(loaded, name) == getattr(result, name), name
    for name in ("sequences", "history", "relaxed"):
        np.testing.assert_equal(getattr(loaded, name), getattr(result, name))


@pytest.mark.parametrize("name", ["result_v1.npz", "result_v1.json", "checkpoint_v1.npz"])
def test_results_of_format_version_1_open(name):
    result = bf.load_result(DATA / name)
    assert (result.problem.length, result.problem.count, result.seed) == (21, 2, 1)
    assert result.value == result.history["value"][-1] < result.initial_metrics.psl
    assert np.array_equal(result.sequences, bf.load(DATA / name))


@pytest.mark.parametrize("format", ["hex", "csv", "runs", "mat"])
def test_stored_codes_open(format):
    assert np.array_equal(bf.load(DATA / f"codes_v1.{format}"), bf.load(DATA / "result_v1.npz"))


def test_a_checkpoint_of_format_version_1_resumes(tmp_path):
    stored, path = bf.load_result(DATA / "checkpoint_v1.npz"), tmp_path / "run.npz"
    path.write_bytes((DATA / "checkpoint_v1.npz").read_bytes())
    result = bf.design(21, 2, max_iter=stored.iterations + 5, checkpoint=path)
    assert (result.iterations, result.value <= stored.value) == (stored.iterations + 5, True)


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "r.json").write_text(json.dumps({"format_version": 5, "sequences": [[1, -1]]}))
    with pytest.raises(ValueError, match="upgrade"):
        bf.load(tmp_path / "r.json")


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "codes.hex"
    path.write_text("precious")
    monkeypatch.setattr(codes, "write_hex", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        bf.save(path, [1, -1])
    assert (path.read_text(), os.listdir(tmp_path)) == ("precious", ["codes.hex"])


@pytest.mark.filterwarnings("ignore::binseq_fast.GuessWarning")
@pytest.mark.parametrize("format", GENERAL_FORMATS)
@settings(max_examples=150)
@given(st.data())
def test_any_bytes_give_a_set_or_a_value_error(tmp_path, format, data):
    path = tmp_path / f"codes.{format}"
    bf.save(path, chips(0, 3, 13))
    content = bytearray(path.read_bytes())
    for _ in range(data.draw(st.integers(0, 3))):
        place = data.draw(st.integers(0, len(content) - 1))
        content[place : place + data.draw(st.integers(0, 1))] = data.draw(
            st.binary(min_size=1, max_size=1)
        )
    texts = st.text("01+-,; \t\n[]\"'.:=#xeaF2{}", max_size=60).map(str.encode)
    cuts = st.integers(0, len(content)).map(lambda end: content[:end])
    path.write_bytes(data.draw(st.just(content) | cuts | texts | st.binary(max_size=200)))
    try:
        loaded = bf.load(path, format="runs" if format == "runs" else None)
    except ValueError as error:
        assert str(error).startswith(str(path))
    else:
        assert loaded.ndim == 2
        assert (abs(loaded) == 1).all()


@pytest.mark.parametrize("name", ["result_v3.npz", "result_v3.json"])
def test_results_of_format_version_3_open(name):
    result = bf.load_result(DATA / name)
    given = {"doppler": 0.25, "taps": 40, "max_loss_db": 1, "max_run": 4, "pinned": "++.-"}
    assert result.problem == Problem.checked(21, **given, spectrum={"0.2-0.22": -5})
    assert result.value == pytest.approx(result.history["value"][-1])
    assert result.meets_limits and result.filter.taps.shape == (1, 40)


def test_a_checkpoint_of_format_version_3_resumes(tmp_path):
    stored, path = bf.load_result(DATA / "checkpoint_v3.npz"), tmp_path / "run.npz"
    path.write_bytes((DATA / "checkpoint_v3.npz").read_bytes())
    result = bf.design(70, 3, complementary=True, max_iter=stored.iterations + 50, checkpoint=path)
    assert result.iterations > stored.iterations and result.value <= stored.value


def test_a_comment_that_cannot_be_written_is_refused(tmp_path):
    code = bf.families.barker(13)
    for content in bf.modulate(code, 2), bf.mismatched_filter(code):
        with pytest.raises(ValueError, match="'comment' has no effect"):
            bf.save(tmp_path / "file.csv", content, comment="Barker")
