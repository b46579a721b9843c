"""GFSK, carriers, fractional samples a chip, and the spectrum of oversampled samples."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import cumulative_trapezoid
from scipy.signal import fftconvolve
from support import chips

import binseq_fast as bf

[CODE] = chips(0, 1, 20)
# The simulation of GFSK has so many points in a chip, and so many silent chips at each end.
POINTS_PER_CHIP = 1000
SILENT_CHIPS = 6


def gfsk_phase(code, times, bandwidth, index):
    """The integral of the chips through a Gaussian filter, at these times in chips."""
    frequency = np.repeat(np.pad(code, SILENT_CHIPS), POINTS_PER_CHIP)
    offsets = np.arange(-5 * POINTS_PER_CHIP, 5 * POINTS_PER_CHIP + 1) / POINTS_PER_CHIP
    # This filter is 3 dB down at `bandwidth` cycles per chip.
    gaussian = np.exp(-2 * (np.pi * bandwidth * offsets) ** 2 / math.log(2))
    smooth = fftconvolve(frequency, gaussian / gaussian.sum(), "same")
    integral = cumulative_trapezoid(smooth, dx=1 / POINTS_PER_CHIP, initial=0)
    grid = (np.arange(len(smooth)) + 0.5) / POINTS_PER_CHIP - SILENT_CHIPS
    return np.pi * index * np.interp(times, grid, integral)


@pytest.mark.parametrize("samples_per_chip", [4, 5, 4.41])
@pytest.mark.parametrize(("bandwidth", "index"), [(0.5, 0.5), (0.3, 0.32), (0.15, 1), (2, 1.7)])
def test_gfsk_integrates_the_chips_through_a_gaussian(samples_per_chip, bandwidth, index):
    codes = chips(1, 2, 20)
    times = np.arange(math.ceil(20 * samples_per_chip)) / samples_per_chip
    expected = [np.exp(1j * gfsk_phase(code, times, bandwidth, index)) for code in codes]
    found = bf.modulate(codes, samples_per_chip, f"gfsk:{bandwidth}:{index}")
    assert_allclose(found, expected, atol=2e-5)


@pytest.mark.parametrize("index", [0.32, 0.5, 0.9])
def test_each_chip_of_a_run_turns_the_phase_by_its_sign_times_pi_h(index):
    code = np.repeat([1, -1], 7)
    at_edges = np.asarray(bf.modulate(code, 8, f"gfsk:0.5:{index}"))[::8]
    turns = np.angle(at_edges[1:] / at_edges[:-1])
    assert_allclose(turns[[3, 10]], [np.pi * index, -np.pi * index])


@pytest.mark.parametrize("samples_per_chip", [4, 4.5])
@pytest.mark.parametrize("excess_of_ones", [0, 1, 2, 3])
def test_one_period_of_gfsk_is_the_endless_signal_with_its_phase_closed(
    samples_per_chip, excess_of_ones
):
    code = np.random.default_rng(0).permutation([1] * (8 + excess_of_ones) + [-1] * 8)
    code = np.tile(code, 2)
    length = len(code)
    times = np.arange(round(length * samples_per_chip)) / samples_per_chip
    phase = gfsk_phase(np.tile(code, 3), length + times, 0.4, 0.35)
    cycles = 0.35 / 2 * code.sum()
    expected = np.exp(1j * phase - 2j * np.pi * (cycles - round(cycles)) * times / length)
    found = bf.modulate(code, samples_per_chip, "gfsk:0.4:0.35", correlation="periodic")
    assert found.correlation == "periodic"
    # A period may start at any phase.
    assert_allclose(found.samples / found.samples[0], expected / expected[0], atol=2e-5)


@pytest.mark.parametrize("shape", ["rect", "rrc:0.35", "boc:2", "msk", "gmsk:0.3", "gfsk:0.5:0.5"])
def test_a_carrier_gives_i_cos_minus_q_sin(shape):
    baseband = np.asarray(bf.modulate(CODE, 12, shape))
    phase = 2 * np.pi * 0.23 * np.arange(len(baseband))
    found = bf.modulate(CODE, 12, shape, carrier=0.23)
    assert found.envelope
    assert found.samples.dtype == np.float64
    assert_allclose(
        found, baseband.real * np.cos(phase) - baseband.imag * np.sin(phase), atol=1e-11
    )


def test_a_sound_card_gets_each_chip_for_its_own_time():
    found = bf.modulate(CODE, chip_rate=1000, sample_rate=44_100, carrier=5000)
    samples = np.arange(882)
    expected = CODE[samples * 1000 // 44_100] * np.cos(2 * np.pi * 5000 * samples / 44_100)
    assert_allclose(found, expected, atol=1e-11)
    assert (found.samples_per_chip, found.chip_rate, found.sample_rate) == (44.1, 1000, 44_100)
    assert found.mainlobe == 45


@pytest.mark.parametrize("shape", ["rect", "rrc:0.35", "msk", "gmsk:0.3", "gfsk:0.5:0.5"])
@pytest.mark.parametrize("correlation", ["aperiodic", "periodic"])
def test_a_fractional_rate_takes_every_tenth_sample_of_a_whole_one(shape, correlation):
    fine = np.asarray(bf.modulate(CODE, 441, shape, correlation=correlation))
    found = bf.modulate(
        CODE, None, shape, chip_rate=1000, sample_rate=44_100, correlation=correlation
    )
    expected = fine[::10]
    assert len(found.samples) - len(expected) in (0, 1)
    assert_allclose(found.samples[: len(expected)], expected, atol=1e-6)


@pytest.mark.parametrize(("correlation", "wrap"), [("periodic", 1), ("odd", -1)])
def test_one_period_on_a_carrier_is_the_middle_of_the_endless_signal(correlation, wrap):
    three_periods = np.concatenate([wrap * CODE, CODE, wrap * CODE])
    endless = np.asarray(bf.modulate(three_periods, 8, "rrc:0.35", carrier=0.25))
    found = bf.modulate(CODE, 8, "rrc:0.35", carrier=0.25, correlation=correlation)
    assert_allclose(found, endless[160:320], atol=1e-11)


def test_a_carrier_of_a_quarter_of_the_rate_has_exact_zeros():
    assert_array_equal(bf.modulate([1, -1], 4, carrier=0.25), [1, 0, -1, 0, -1, 0, 1, 0])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"shape": "gfsk"}, "two numbers"),
        ({"shape": "gfsk:0.5"}, "two numbers"),
        ({"shape": "gfsk:0.5:h"}, "two numbers"),
        ({"shape": "gfsk:0:0.5"}, "number in shape"),
        ({"shape": "gfsk:0.5:0"}, "number in shape"),
        ({"shape": "gfsk:0.5:8"}, "aliases"),
        ({"shape": "gfsk:0.5:0.5", "correlation": "odd"}, "no odd correlation"),
        ({"shape": "gfsk:0.5:0.5", "x": [1, 0.5, -1]}, "every chip must be"),
        ({"carrier": 0.4}, "aliases.*above half the sample rate"),
        ({"carrier": 0.1}, "aliases.*below zero"),
        ({"carrier": 5000}, "for hertz, give the sample rate"),
        ({"carrier": -0.25}, "carrier"),
        ({"carrier": 0.251, "correlation": "periodic"}, "nearest is carrier=0.25$"),
        ({"samples_per_chip": 4.41, "correlation": "periodic"}, "88.2 samples"),
        ({"samples_per_chip": 4.41, "shape": [1, 2, 1]}, "whole samples_per_chip"),
        ({"samples_per_chip": None, "sample_rate": 44_100}, "both chip_rate and sample_rate"),
        ({"samples_per_chip": None, "chip_rate": 2, "sample_rate": 1}, "sample_rate / chip_rate"),
        ({"chip_rate": 1000, "sample_rate": 44_100}, "leave out one of the three"),
    ],
)
def test_a_bad_modulation_is_refused(arguments, words):
    with pytest.raises(ValueError, match=words):
        bf.modulate(**{"x": CODE, "samples_per_chip": 8} | arguments)


def band_peak_db(rows, low, high):
    """The highest power over the mean, at either sign of a band in cycles per sample."""
    length = rows.shape[1]
    grid = np.arange(8 * length + 1) / (16 * length)
    inside = np.append([low, high], grid[(low <= grid) & (grid <= high)])
    phasors = np.exp(-2j * np.pi * np.outer(np.arange(length), [inside, -inside]))
    powers = abs(rows @ phasors) ** 2 / (abs(rows) ** 2).sum(axis=1, keepdims=True)
    return 10 * np.log10(powers.max())


@pytest.mark.parametrize(
    ("samples_per_chip", "shape", "carrier"),
    [(4, "rect", 0), (4, "gfsk:0.5:0.5", 0), (4.41, "gmsk:0.3", 0), (8, "msk", 0.25)],
)
def test_the_bands_of_oversampled_samples_reach_half_the_sample_rate(
    samples_per_chip, shape, carrier
):
    w = bf.modulate(chips(2, 2, 13), samples_per_chip, shape, carrier=carrier)
    bands = [(0, 0.3), (0.41, 0.77), (1.234, 1.234), (1.5, samples_per_chip / 2)]
    expected = {
        f"{low}-{high}": band_peak_db(w.rows, low / samples_per_chip, high / samples_per_chip)
        for low, high in bands
    }
    found = bf.analyze(w, spectrum=dict.fromkeys(expected, 0))
    assert found.spectrum_peaks == pytest.approx(expected, abs=1e-7)


def test_the_bands_of_a_chirp_are_in_cycles_per_sample():
    w = bf.chirp(61, 0.4, taper="hamming")
    found = bf.analyze(w, spectrum={"0.3-0.5": -20})
    assert found.spectrum_peaks == pytest.approx({"0.3-0.5": band_peak_db(w.rows, 0.3, 0.5)})


def test_a_band_above_half_the_sample_rate_is_refused():
    with pytest.raises(ValueError, match="beyond 2, which is half the sample rate"):
        bf.analyze(bf.modulate(CODE, 4), spectrum={"1-2.1": -20})
