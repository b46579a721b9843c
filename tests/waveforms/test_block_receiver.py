"""The receiver that correlates one fixed block, against a simulation of that block."""

import numpy as np
import pytest
from direct_sums import WRAPS, endless, figures, noise, of_filter, of_metrics
from hypothesis import given, settings
from hypothesis import strategies as st
from support import AWKWARD, chips, seeds

import binseq_fast as bf
from binseq_fast._kernels.core.delay_sweep import DelaySweep
from binseq_fast._kernels.core.team import Team
from binseq_fast._measure import fft_receiver

CYCLIC = ["periodic", "odd", "even+odd"]


@st.composite
def scenes(draw):
    """Chips or other samples, and the arguments that choose their sidelobes."""
    length = draw(st.integers(7, 33))
    count = draw(st.integers(1, 3))
    kind = draw(st.sampled_from(["chips", "real", "complex"]))
    if kind == "chips":
        x = chips(draw(seeds), count, length).astype(np.int64)
    else:
        x = noise(draw(seeds), (count, length), kind == "complex")
    some_lags = st.sets(st.integers(0, length - 1), max_size=6).map(lambda lags: sorted(lags | {3}))
    sidelobes = {
        "correlation": draw(st.sampled_from(CYCLIC)),
        "doppler": draw(st.sampled_from([0.05, 0.25, 0.5, 1, 1.3])),
        "lags": draw(st.none() | some_lags),
        "mainlobe": draw(st.integers(1, 3)),
        "receiver": "block",
    }
    return x, sidelobes


def analyzed(x, **arguments):
    return of_metrics(bf.analyze(bf.Waveform(x, envelope=False), **arguments))


@given(scenes())
def test_matched_filters_see_what_the_simulation_does(scene):
    x, sidelobes = scene
    expected = figures([x], x, matched=True, **sidelobes)
    assert analyzed(x, **sidelobes) == pytest.approx(expected, abs=1e-7)


@settings(max_examples=30)
@given(scenes(), seeds, st.booleans(), st.integers(0, 6))
def test_any_taps_see_what_the_simulation_does(scene, seed, complex_taps, rotation):
    x, sidelobes = scene
    wrap = WRAPS[sidelobes["correlation"]][0]
    # Rotated taps have their lag 0 elsewhere than at the first sample.
    rotated = np.array([endless(code, np.arange(len(code)) + rotation, wrap) for code in x])
    taps = rotated + 0.3 * noise(seed, x.shape, complex_taps)
    expected = figures([x], taps, **sidelobes)
    assert analyzed(x, filter=taps, **sidelobes) == pytest.approx(expected, abs=1e-7)


@settings(max_examples=20)
@given(scenes(), seeds, st.integers(0, 6))
def test_further_echoes_count_in_the_block_too(scene, seed, delay):
    x, sidelobes = scene
    wrap = WRAPS[sidelobes["correlation"]][0]
    delayed = np.array([endless(code, np.arange(len(code)) - delay, wrap) for code in x])
    echo = 0.1 * (delayed + 0.3 * noise(seed, x.shape))
    expected = figures([x, echo], x, matched=True, **sidelobes)
    assert analyzed(x, echoes=[echo], **sidelobes) == pytest.approx(expected, abs=1e-7)


@settings(max_examples=20)
@given(scenes(), st.sampled_from([1, 50, 300]))
def test_slices_of_the_delays_change_no_figure(scene, steps_per_call):
    x, sidelobes = scene
    expected = figures([x], x, matched=True, **sidelobes)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fft_receiver, "STEPS_PER_CALL", steps_per_call)
        assert analyzed(x, **sidelobes) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("correlation", CYCLIC)
def test_threads_change_no_figure(correlation, monkeypatch):
    # Each call of the kernel then takes about half of the delays, with a task for each code.
    monkeypatch.setattr(fft_receiver, "STEPS_PER_CALL", 600)
    monkeypatch.setattr(fft_receiver, "LEAST_STEPS_FOR_THREADS", 0)
    monkeypatch.setattr(fft_receiver, "usable_threads", lambda _: 2)
    x = noise(0, (3, 19), is_complex=True)
    sidelobes = {"correlation": correlation, "doppler": 0.125, "receiver": "block"}
    expected = figures([x], x, matched=True, **sidelobes)
    assert analyzed(x, mainlobe=1, **sidelobes) == pytest.approx(expected, abs=1e-7)


# The kernel takes 512 lags at a time. The last case has a stretch in which no lag counts.
@pytest.mark.parametrize(
    ("count", "length", "correlation", "lags"),
    [
        (1, 523, "periodic", None),
        (2, 515, "odd", [*range(20), *range(250, 260), 514]),
        (1, 1100, "periodic", range(1, 30)),
    ],
)
def test_long_codes_see_what_the_simulation_does(count, length, correlation, lags, monkeypatch):
    asked = []

    def two_threads(_):
        asked.append(True)
        return 2

    monkeypatch.setattr(fft_receiver, "usable_threads", two_threads)
    x = noise(length, (count, length))
    sidelobes = {"correlation": correlation, "doppler": 0.125, "lags": lags, "receiver": "block"}
    expected = figures([x], x, matched=True, **sidelobes)
    assert analyzed(x, mainlobe=1, **sidelobes) == pytest.approx(expected, abs=1e-7)
    # Only all the lags at all the delays are enough work for threads.
    assert bool(asked) == (lags is None)


def parts(values, axis=0):
    return np.stack([values.real, values.imag], axis=axis)


@pytest.mark.parametrize("threads", [1, 3])
def test_the_kernel_is_the_direct_sum_on_each_vector_path(vector_path, threads):
    echo_count = 3
    delay_count = 5
    for lag_count in [1, *AWKWARD, 511, 512, 513, 1024, 1543]:
        mask = (noise(0, (echo_count, lag_count)) > -0.5).astype(float)
        mask[1, :512] = 0
        start = noise(1, mask.shape, is_complex=True)
        steps = noise(2, (echo_count, delay_count), is_complex=True)
        taps = noise(3, delay_count + lag_count - 1, is_complex=True)
        met = taps[np.arange(delay_count)[:, None] + np.arange(lag_count)]
        # As [echo, delay, lag].
        expected = start[:, None] + np.cumsum(steps[..., None] * met, axis=1)
        powers = mask[:, None] * abs(expected) ** 2

        sweep = DelaySweep(mask, Team(threads))
        outputs = parts(start)
        # The second call goes on from the first, and must keep its peaks.
        early = sweep.advance(outputs, parts(steps[:, :2], axis=-1), parts(taps))
        late = sweep.advance(outputs, parts(steps[:, 2:], axis=-1), parts(taps[2:]))
        np.testing.assert_allclose(np.append(early, late), powers.sum(axis=(0, 2)), rtol=1e-11)
        np.testing.assert_allclose(sweep.peaks, powers.max(axis=1), rtol=1e-11)
        np.testing.assert_allclose(mask * outputs, mask * parts(expected[:, -1]), atol=1e-12)


def test_the_kernel_takes_a_mask_in_which_nothing_counts():
    sweep = DelaySweep(np.zeros((1, 9)), Team(2))
    energies = sweep.advance(np.ones((2, 1, 9)), np.ones((1, 3, 2)), np.ones((2, 11)))
    assert energies.tolist() == [0, 0, 0]
    assert not np.any(sweep.peaks)


@pytest.mark.parametrize("correlation", CYCLIC)
def test_each_vector_path_sees_what_the_simulation_does(vector_path, correlation):
    x = noise(0, (2, 37), is_complex=True)
    sidelobes = {"correlation": correlation, "doppler": 0.2, "receiver": "block"}
    expected = figures([x], x, matched=True, **sidelobes)
    assert analyzed(x, mainlobe=1, **sidelobes) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("correlation", CYCLIC)
def test_at_rest_both_receivers_see_the_same(correlation):
    x = chips(0, 2, 31)
    sliding = bf.analyze(x, correlation=correlation)
    block = bf.analyze(x, correlation=correlation, receiver="block")
    assert (block.psl, block.isl) == (sliding.psl, sliding.isl)


@pytest.mark.parametrize("objective", ["isl", "psl"])
@pytest.mark.parametrize("correlation", ["periodic", "odd"])
def test_a_filter_for_the_block_beats_one_that_was_made_to_slide(correlation, objective):
    x = chips(1, 1, 47)
    sidelobes = {"correlation": correlation, "doppler": 0.125, "lags": range(1, 9)}
    design = {"objective": objective, "max_loss_db": 2, **sidelobes}
    for_sliding = bf.mismatched_filter(x, **design)
    for_block = bf.mismatched_filter(x, receiver="block", **design)
    before = figures([x], for_sliding.taps, pulse=x, receiver="block", **sidelobes)
    after = figures([x], for_block.taps, pulse=x, receiver="block", **sidelobes)
    assert for_block.receiver == "block"
    assert of_filter(for_block) == pytest.approx(after)
    assert of_metrics(bf.analyze(x, filter=for_block)) == pytest.approx(after)
    assert after["loss_db"] <= 2 + 1e-8
    assert after[f"{objective}_db"] < before[f"{objective}_db"] - 0.5

    # Each filter also states its peak in the other receiver.
    sliding = figures([x], for_block.taps, pulse=x, **sidelobes)
    assert for_sliding.to_dict()["block_db"] == pytest.approx(before["psl_db"])
    assert for_block.to_dict()["sliding_db"] == pytest.approx(sliding["psl_db"])


@pytest.mark.parametrize("call", [bf.analyze, bf.mismatched_filter])
@pytest.mark.parametrize("correlation", [None, "aperiodic"])
def test_a_block_receiver_for_a_pulse_is_refused(call, correlation):
    with pytest.raises(ValueError, match='receiver="block" is for a cyclic correlation'):
        call(chips(0, 1, 16), correlation=correlation, doppler=0.1, receiver="block")


@pytest.mark.parametrize("call", [bf.analyze, bf.mismatched_filter])
def test_an_unknown_receiver_is_refused(call):
    with pytest.raises(ValueError, match=r"receiver.*sliding.*block"):
        call(chips(0, 1, 16), correlation="periodic", receiver="fft")
