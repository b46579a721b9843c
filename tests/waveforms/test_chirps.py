"""Chirps, and the polyphase codes that sample them, against their formulas."""

import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import get_window

import binseq_fast as bf
from binseq_fast.families import frank, p3, p4, zadoff_chu


def linear_phase(length, bandwidth, carrier=0):
    time = np.arange(length) - (length - 1) / 2
    return np.pi * bandwidth * time**2 / length + 2 * np.pi * carrier * time


@pytest.mark.parametrize("length", [2, 3, 64, 101])
@pytest.mark.parametrize("bandwidth", [0.05, 0.5, 1])
def test_a_linear_chirp_has_a_quadratic_phase(length, bandwidth):
    expected = np.exp(1j * linear_phase(length, bandwidth))
    assert_allclose(bf.chirp(length, bandwidth), expected, atol=1e-11)


@pytest.mark.parametrize("length", [64, 101])
@pytest.mark.parametrize("taper", [None, "hamming", "hann", ("kaiser", 6)])
def test_a_chirp_has_a_constant_envelope_and_rises_within_its_band(length, taper):
    samples = np.asarray(bf.chirp(length, 0.4, taper=taper))
    frequencies = np.angle(samples[1:] / samples[:-1]) / (2 * np.pi)
    assert_allclose(abs(samples), 1)
    assert (np.diff(frequencies) > 0).all()
    assert 0.12 < frequencies[-1] < 0.2
    assert_allclose(frequencies, -frequencies[::-1], atol=1e-9)


@pytest.mark.parametrize("taper", ["boxcar", "hamming", "triang", ("kaiser", 6)])
def test_the_power_spectrum_has_the_shape_of_the_taper(taper):
    samples = np.asarray(bf.chirp(8000, 0.5, taper=taper))
    power = np.fft.fftshift(abs(np.fft.fft(samples)) ** 2)
    # The band is the middle half of the bins. Each twentieth of it has its share of the power.
    shares = power[2000:6000].reshape(20, -1).sum(axis=1) / power.sum()
    window = get_window(taper, 4000, fftbins=False)
    assert_allclose(shares, window.reshape(20, -1).sum(axis=1) / window.sum(), atol=0.003)


@pytest.mark.parametrize("length", [64, 101])
@pytest.mark.parametrize("taper", [None, "hamming"])
def test_a_chirp_that_sweeps_down_is_the_conjugate(length, taper):
    up = bf.chirp(length, 0.3, taper=taper)
    assert_allclose(bf.chirp(length, 0.3, taper=taper, down=True), np.conj(up), atol=1e-11)


@pytest.mark.parametrize("length", [64, 101])
@pytest.mark.parametrize("down", [False, True])
def test_a_chirp_on_a_carrier_is_a_real_cosine(length, down):
    w = bf.chirp(length, 0.1, carrier=0.21, down=down)
    assert w.envelope
    assert w.samples.dtype == np.float64
    assert_allclose(w, np.cos(linear_phase(length, -0.1 if down else 0.1, 0.21)), atol=1e-11)


def test_levels_clip_the_cosine_for_a_pulser():
    cosine = np.cos(linear_phase(301, 0.1, carrier=0.13))
    two = bf.chirp(301, 0.1, carrier=0.13, levels=2)
    three = bf.chirp(301, 0.1, carrier=0.13, levels=3)
    assert_array_equal(two, np.sign(cosine))
    assert_array_equal(three, np.rint(cosine))
    assert two.samples.dtype == three.samples.dtype == np.int64
    assert two.envelope
    assert three.envelope


def test_with_a_sample_rate_the_frequencies_are_in_hertz():
    w = bf.chirp(200, 3e6, carrier=5e6, sample_rate=40e6)
    assert w.sample_rate == 40e6
    assert_allclose(w, np.cos(linear_phase(200, 3 / 40, carrier=5 / 40)), atol=1e-11)


def test_the_mainlobe_of_a_linear_chirp_is_one_over_its_bandwidth():
    w = bf.chirp(800, 0.125)
    assert w.mainlobe == 8
    assert bf.analyze(w).psl_db == pytest.approx(-13.3, abs=0.4)


def test_a_band_may_reach_from_zero_to_half_the_sample_rate():
    assert_allclose(
        bf.chirp(50, 0.5, carrier=0.25), np.cos(linear_phase(50, 0.5, 0.25)), atol=1e-11
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"samples": 1}, "samples"),
        ({"bandwidth": 0}, "bandwidth"),
        ({"bandwidth": -0.1}, "bandwidth"),
        ({"bandwidth": math.nan}, "bandwidth"),
        ({"bandwidth": 1.01}, "above the sample rate.*give sample_rate"),
        ({"bandwidth": 5e6, "sample_rate": 4e6}, "5000000 Hz is above the sample rate"),
        ({"sample_rate": 0}, "sample_rate"),
        ({"carrier": 0.41}, "aliases.*above half the sample rate"),
        ({"carrier": 0.09}, "aliases.*below zero"),
        ({"carrier": -0.2}, "carrier"),
        ({"levels": 2}, "needs a carrier"),
        ({"levels": 4, "carrier": 0.25}, "levels"),
        ({"taper": "nonesuch"}, "no window"),
        ({"taper": "flattop"}, "negative"),
    ],
)
def test_a_bad_chirp_is_refused(arguments, words):
    with pytest.raises(ValueError, match=words):
        bf.chirp(**{"samples": 64, "bandwidth": 0.2} | arguments)


def phases_of(family, length):
    """The phase of each chip in radians, for the root 1."""
    n = np.arange(length)
    if family is frank:
        side = math.isqrt(length)
        return 2 * np.pi * np.outer(range(side), range(side)).ravel() / side
    if family is p4:
        return np.pi * n**2 / length - np.pi * n
    rising = np.pi * n * (n + 1 if length % 2 else n) / length
    return rising if family is p3 else -rising


def periodic_sizes(a, b):
    return np.array([abs(np.vdot(b, np.roll(a, -lag))) for lag in range(len(a))])


CODES = [
    *itertools.product([frank], [4, 9, 16, 49]),
    *itertools.product([p3, p4, zadoff_chu], [2, 3, 15, 16, 30, 63]),
]


@pytest.mark.parametrize(("family", "length"), CODES)
def test_a_polyphase_code_has_its_formula_and_no_periodic_sidelobes(family, length):
    code = family(length)
    assert code.dtype == np.complex128
    assert code.shape == (length,)
    assert_allclose(code, np.exp(1j * phases_of(family, length)), atol=1e-11)
    assert periodic_sizes(code, code)[1:].max() < 1e-11


@pytest.mark.parametrize("family", [frank, p3, p4, zadoff_chu])
@pytest.mark.parametrize(("length", "roots"), [(100, [1, 3, 7, 9]), (81, [1, 2, 4]), (16, [1])])
def test_a_set_has_the_lowest_coprime_roots(family, length, roots):
    codes = family(length, len(roots))
    assert codes.shape == (len(roots), length)
    assert_allclose(codes, np.exp(1j * np.outer(roots, phases_of(family, length))), atol=1e-10)
    for code in codes:
        assert periodic_sizes(code, code)[1:].max() < 1e-11


@pytest.mark.parametrize(
    ("family", "length", "count"), [(frank, 25, 4), (p3, 7, 6), (p4, 7, 6), (zadoff_chu, 7, 6)]
)
def test_a_set_of_a_prime_has_a_flat_cross_correlation(family, length, count):
    for a, b in itertools.combinations(family(length, count), 2):
        assert_allclose(periodic_sizes(a, b), math.sqrt(length))
    with pytest.raises(ValueError, match=f"count must be at most {count}"):
        family(length, count + 1)


@pytest.mark.parametrize(("length", "root"), [(63, 25), (64, 63)])
def test_a_root_multiplies_the_phases_of_zadoff_chu(length, root):
    expected = np.exp(1j * root * phases_of(zadoff_chu, length))
    assert_allclose(zadoff_chu(length, root=root), expected, atol=1e-10)


def test_a_long_code_with_a_high_root_keeps_a_flat_spectrum():
    length = 100_000
    sizes = abs(np.fft.fft(zadoff_chu(length, root=length - 1)))
    assert_allclose(sizes, math.sqrt(length), rtol=1e-11)


@pytest.mark.parametrize(
    ("family", "arguments", "words"),
    [
        (frank, {"length": 15}, "square"),
        (p3, {"length": 1}, "length"),
        (p4, {"length": 8, "count": 0}, "count"),
        (zadoff_chu, {"length": 63, "root": 21}, "factor in common"),
        (zadoff_chu, {"length": 63, "root": 0}, "root"),
        (zadoff_chu, {"length": 63, "root": 64}, "root"),
        (zadoff_chu, {"length": 63, "root": 2, "count": 2}, "root or count"),
    ],
)
def test_a_bad_polyphase_code_is_refused(family, arguments, words):
    with pytest.raises(ValueError, match=words):
        family(**arguments)
