"""Chips, their waveform and the chain in numpy agree, and so do they and their files."""

import pickle
import tracemalloc
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import chips, problems, seeds, spectra

import binseq_fast as bf
from binseq_fast._measure import reception
from binseq_fast._measure.measurement import Measurement

SHAPES = st.sampled_from(["rect", "msk", "gmsk:0.5", "rrc:0.5", "boc:2", [0, 1, 0, -1.0] * 3])


@st.composite
def calls(draw):
    """Some chips, and every argument of `analyze` but the filter."""
    problem = draw(problems(40, 3, ["psl"], fixed=False))
    designed = problem.arguments()
    arguments = {key: designed.get(key) for key in ("lags", "correlation", "weights", "limits")}
    arguments |= {
        "doppler": draw(st.sampled_from([0, 0, 0.3])),
        "complementary": draw(st.booleans()),
        "spectrum": draw(st.none() | spectra()),
        "mainlobe": draw(st.sampled_from([None, None, None, 2])),
    }
    return chips(draw(seeds), problem.count, problem.length), arguments


def outcome(function, x, **arguments):
    try:
        return function(x, **arguments).to_dict()
    except ValueError as error:
        return str(error)


def assert_close(found, expected, name="", tolerance=1e-7):
    if isinstance(expected, dict):
        assert found.keys() == expected.keys(), name
        for key in expected:
            assert_close(found[key], expected[key], f"{name} {key}", tolerance)
    elif "_db" in name or "spectrum" in name or "random" in name:
        # A zero is None, or a rounding error far down.
        sizes = [0 if level is None else 10 ** (level / 20) for level in (found, expected)]
        assert sizes[0] == pytest.approx(sizes[1], tolerance, 10 * tolerance), name
    elif "merit_factor" in name:
        shares = [1 / (value or np.inf) for value in (found, expected)]
        assert shares[0] == pytest.approx(shares[1], tolerance, tolerance), name
    elif expected is None or isinstance(expected, str):
        assert found == expected, name
    else:
        np.testing.assert_allclose(found, expected, tolerance, tolerance, err_msg=name)


@pytest.mark.parametrize("function", [bf.analyze, bf.report])
@given(calls(), st.booleans())
def test_chips_and_their_waveform_have_the_same_figures(function, call, filtered):
    x, arguments = call
    if filtered:
        arguments["filter"] = x + np.random.default_rng(0).normal(0, 0.2, x.shape)
    assert outcome(function, bf.Waveform(x), **arguments) == outcome(function, x, **arguments)


@pytest.mark.parametrize("function", [bf.analyze, bf.report])
@given(calls())
def test_the_kernels_give_the_figures_of_the_chain(function, call):
    x, arguments = call
    expected = outcome(function, x, **arguments)
    with mock.patch.object(Measurement, "problem", None):
        found = outcome(function, bf.Waveform(x), **arguments)
    if isinstance(expected, dict):
        # Rounding can put a figure on either side of the threshold of a caution.
        found["cautions"] = expected["cautions"] = None
    assert_close(found, expected)
    if function is bf.analyze and isinstance(expected, dict) and not arguments["doppler"]:
        assert [type(found[name]) for name in ("psl", "isl", "psl_sum")] == [int] * 3


@st.composite
def waveforms(draw):
    count, length = draw(st.integers(1, 3)), draw(st.integers(16, 24))
    settings = {
        "correlation": draw(st.sampled_from(["aperiodic", "aperiodic", "periodic", "even+odd"])),
        "lags": draw(st.sampled_from([None, "0-5,7"])),
        "doppler": draw(st.sampled_from([0, 0.2])),
        "sample_rate": draw(st.sampled_from([None, 1.023e6])),
    }
    settings["complementary"] = not settings["doppler"] and draw(st.booleans())
    codes = bf.Waveform(chips(draw(seeds), count, length), **settings)
    sent = bf.modulate(codes, 4, draw(SHAPES))
    return draw(st.sampled_from([codes, sent, sent, bf.Waveform(sent.samples, 4)]))


def levels(x, **arguments):
    """The figures that do not depend on the scale."""
    metrics = bf.analyze(x, **arguments)
    return {name: getattr(metrics, name) for name in ("psl_db", "pslr_db", "islr_db", "loss_db")}


@pytest.mark.parametrize("kind", ["sigmf-meta", "mat", "csv", "npy"])
@given(waveforms())
def test_a_waveform_keeps_its_figures_in_its_file(tmp_path, kind, w):
    bf.save(tmp_path / f"w.{kind}", w)
    back = bf.load_waveform(tmp_path / f"w.{kind}")
    assert back._settings == w._settings
    if kind == "sigmf-meta":
        assert_close(levels(back), levels(w), tolerance=1e-5)
    else:
        assert_close(bf.analyze(back).to_dict(), bf.analyze(w).to_dict())
        assert_close(bf.report(back).figures, bf.report(w).figures)


@pytest.mark.parametrize("kind", ["npy", "mat", "csv", "coe", "h"])
@given(waveforms(), st.sampled_from(["correlation", "convolution"]))
def test_a_filter_keeps_its_figures_in_its_file(tmp_path, kind, w, order):
    w = bf.Waveform(w, complementary=False)
    found = bf.mismatched_filter(w, max_loss_db=1)
    bf.save(tmp_path / f"t.{kind}", found, order=order)
    back = bf.load_filter(tmp_path / f"t.{kind}")
    found = found.quantized(32) if kind in ("coe", "h") else found
    assert np.array_equal(back.taps, found.taps) and np.array_equal(back.sequences, w.rows)
    assert back._settings == found._settings
    assert_close(back.to_dict(), found.to_dict())
    measured = levels(w.samples * 0.5, filter=back)
    assert_close([measured["psl_db"], measured["islr_db"]], [found.psl_db, found.isl_db], "", 1e-4)


@pytest.mark.parametrize("kind", ["npz", "json"])
@given(calls(), st.booleans())
def test_a_result_keeps_its_figures_in_its_file(tmp_path, kind, call, filtered):
    x, arguments = call
    arguments = {key: arguments[key] for key in ("lags", "correlation", "weights", "doppler")}
    arguments |= {"weights": None, "max_loss_db": 1} if filtered else {}
    result = bf.design(*x.shape[::-1], **arguments, chip_rate=2e6, max_iter=2, rng=0)
    bf.save(tmp_path / f"r.{kind}", result)
    back = bf.load_result(tmp_path / f"r.{kind}")
    assert (back.chip_rate, bf.analyze(back).to_dict()) == (2e6, result.metrics.to_dict())
    assert_close(bf.report(back).figures, bf.report(result).figures)
    if filtered:
        assert np.array_equal(bf.load_filter(tmp_path / f"r.{kind}").taps, result.filter.taps)


@given(waveforms(), seeds, st.booleans())
def test_blocks_give_the_figures_of_one_transform(w, seed, designed):
    w = bf.Waveform(w, correlation="aperiodic", complementary=False)
    rng, receiver = np.random.default_rng(seed), bf.mismatched_filter(w) if designed else w
    delays = rng.integers(0, 3000, len(w.rows))
    capture = np.array([np.pad(row, (d, 3000 - d)) for row, d in zip(w.rows, delays, strict=True)])
    capture = capture + rng.normal(0, 0.05, capture.shape)
    expected = bf.analyze(capture, filter=receiver, limits={"0-12": 5}).to_dict()
    with mock.patch.multiple(reception, LEAST_BLOCK=1, BLOCK_PER_TAP=3):
        found = bf.analyze(capture, filter=receiver, limits={"0-12": 5}).to_dict()
    # The envelope of noise at the edge of a block depends a little on where that edge is.
    assert_close(found, expected, tolerance=2e-2 if w.envelope else 1e-7)


@pytest.mark.parametrize("dtype", [np.complex64, np.int16])
def test_a_long_capture_is_not_copied(dtype):
    sent, capture = bf.modulate(chips(0, 1, 200)[0], 4), np.zeros(1 << 23, dtype)
    capture[-5000:-4200] = sent
    tracemalloc.start()
    found, (_, peak) = bf.analyze(capture, filter=sent), tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert found.psl_db == pytest.approx(bf.analyze(sent).psl_db) and peak < capture.nbytes / 2


def test_figures_do_not_follow_an_array_that_is_filled_again():
    x = np.random.default_rng(0).normal(size=(2, 50))
    kept = x.copy()
    metrics, found, w = bf.analyze(x, lags="0-5"), bf.report(x), bf.Waveform(x)
    x[:] = 1
    assert metrics == bf.analyze(kept, lags="0-5")
    assert np.array_equal(w, kept) and np.array_equal(found._context.measurement.samples, kept)


def test_a_result_with_several_finalists_is_a_plain_result():
    result = bf.design(64, max_iter=500, rng=0)
    worse = replace(result._winner, chips=np.ones((1, 64), np.int8), method="auto: random")
    both = replace(result, _finalists=[worse, result._winner])
    for copy in pickle.loads(pickle.dumps(both)), both:
        assert type(copy) is bf.Result and copy.iterations == 500 and len(copy._finalists) == 2
        assert (copy.method, copy.metrics) == (result.method, result.metrics)
