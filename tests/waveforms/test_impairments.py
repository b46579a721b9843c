"""Impaired copies, against signals that are known between their samples."""

import math
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import chips

import binseq_fast as bf
from binseq_fast.impairments import attenuate, delay, droop, eclipse, stretch

TIMES = np.arange(160)
CENTRE = 80
WIDTH = 10
PERIOD = 32
IMPAIRMENTS = {
    "droop": partial(droop, db=1, degrees=10),
    "eclipse": partial(eclipse, share=0.1),
    "delay": partial(delay, samples=0.4),
    "attenuate": partial(attenuate, db_per_hz=1e-6),
    "stretch": partial(stretch, factor=1.01),
}
each_impairment = pytest.mark.parametrize("impair", IMPAIRMENTS.values(), ids=IMPAIRMENTS)
# A whole number of cycles repeats, and a half more repeats with its sign changed.
each_cyclic_tone = pytest.mark.parametrize(
    ("correlation", "cycles"), [("periodic", 3), ("odd", 2.5), ("even+odd", 3)]
)


def gaussian(times, frequency=0.1):
    """A Gaussian pulse, which is silent at both ends and far below half the sample rate."""
    from_centre = times - CENTRE
    return np.exp(-(from_centre**2) / (2 * WIDTH**2) + 2j * np.pi * frequency * from_centre)


def tone(times, cycles):
    return np.exp(2j * np.pi * cycles * times / PERIOD)


def test_droop_lowers_the_level_and_turns_the_phase_at_steady_rates():
    x = chips(0, 2, 21)
    ratios = np.asarray(droop(x, 3, 40)) / x
    assert_allclose(20 * np.log10(abs(ratios)), [np.linspace(0, -3, 21)] * 2, atol=1e-12)
    assert_allclose(np.angle(ratios, deg=True), [np.linspace(0, 40, 21)] * 2, atol=1e-12)


def test_droop_without_a_phase_keeps_real_samples_real():
    samples = np.asarray(droop([1, -1, 1], -40))
    assert samples.dtype == np.float64
    assert_allclose(samples, [1, -10, 100])


def test_droop_turns_the_phase_of_a_carrier():
    pulse = gaussian(TIMES, frequency=0.2)
    # The pulse lasts for as long as it is within 20 dB of its peak.
    loud = np.flatnonzero(abs(pulse.real) >= 0.1)
    elapsed = np.interp(TIMES, loud[[0, -1]], [0, 1])
    gains = 10 ** (-2 / 20 * elapsed) * np.exp(1j * np.pi / 2 * elapsed)
    found = droop(bf.Waveform(pulse.real, envelope=True), 2, 90)
    assert_allclose(found, (gains * pulse).real, atol=1e-10)


@pytest.mark.parametrize("name", ["droop", "eclipse"])
def test_silence_around_a_pulse_is_no_part_of_its_duration(name):
    pulse = np.asarray(bf.chirp(50, 0.5))
    impair = IMPAIRMENTS[name]
    assert_allclose(impair(np.pad(pulse, (30, 70))), np.pad(impair(pulse), (30, 70)))


@each_cyclic_tone
def test_droop_turns_the_phase_of_a_cyclic_carrier(correlation, cycles):
    period = tone(np.arange(PERIOD), cycles)
    found = droop(bf.Waveform(period.real, envelope=True, correlation=correlation), 0, 90)
    assert_allclose(
        found, (period * np.exp(1j * np.linspace(0, np.pi / 2, PERIOD))).real, atol=1e-12
    )


@pytest.mark.parametrize(("share", "lost"), [(0, 0), (0.1, 2), (0.14, 3), (0.95, 19)])
def test_eclipse_silences_one_end(share, lost):
    x = chips(0, 2, 20)
    is_kept = np.arange(20) >= lost
    assert_array_equal(eclipse(x, share), x * is_kept)
    assert_array_equal(eclipse(x, share, end=True), x * is_kept[::-1])


def test_a_whole_delay_is_exact_and_an_early_echo_loses_only_silence():
    assert_array_equal(delay([1, -1, 1], 2), [0, 0, 1, -1, 1])
    assert_array_equal(delay([0, 0, 2, -1, 1], -1), [0, 2, -1, 1])
    assert_array_equal(delay([0, 0, 2, -1, 1], -4), [2, -1, 1])


@pytest.mark.parametrize("samples", [0.5, 1 / 3, 7.25, -0.3, -4.6])
@pytest.mark.parametrize("part", [np.real, np.asarray], ids=["real", "complex"])
def test_a_fraction_of_a_sample_moves_a_gaussian_pulse(samples, part):
    # Exact zeros at the start leave room for an early echo.
    pulse = part(gaussian(TIMES)).round(12)
    found = np.asarray(delay(pulse, samples))
    assert found.dtype == pulse.dtype
    assert len(found) >= len(pulse) + math.floor(samples)
    assert_allclose(found, part(gaussian(np.arange(len(found)) - samples)), atol=1e-10)


def test_a_delay_keeps_the_ringing_of_sharp_edges_down_to_60_db():
    x = np.array([1, 1, -1, 1, -1, -1, -1, -1, 1])
    times = np.arange(-2000, 2000)
    ideal = np.sinc(times[:, None] - np.arange(len(x)) - 0.5) @ x
    found = np.asarray(delay(x, 0.5))
    first = np.correlate(ideal, found).argmax()
    padded = np.pad(found, (first, len(ideal) - len(found) - first))
    assert abs(padded - ideal).max() < 1.5e-3 * abs(ideal).max()


@each_cyclic_tone
@pytest.mark.parametrize("samples", [5, 0.3, -2.75, 40.5])
def test_a_delay_wraps_round_in_one_period(correlation, cycles, samples):
    times = np.arange(PERIOD)
    found = delay(bf.Waveform(tone(times, cycles), correlation=correlation), samples)
    assert_allclose(found, tone(times - samples, cycles), atol=1e-12)


@pytest.mark.parametrize("sample_rate", [None, 40e6])
@pytest.mark.parametrize(
    ("part", "frequency"), [(np.real, 0.2), (np.asarray, 0.2), (np.asarray, -0.1)]
)
def test_attenuation_moves_the_spectrum_of_a_gaussian_pulse_down(part, frequency, sample_rate):
    db_per_cycle = 60
    # A Gaussian spectrum times exp(−slope·f) is the same Gaussian, at a lower frequency.
    slope = db_per_cycle * math.log(10) / 20
    variance = 1 / (2 * np.pi * WIDTH) ** 2
    gain = math.exp(-slope * frequency + slope**2 * variance / 2)
    expected = gain * gaussian(TIMES, frequency - slope * variance)
    w = bf.Waveform(part(gaussian(TIMES, frequency)), sample_rate=sample_rate)
    assert_allclose(attenuate(w, db_per_cycle / (sample_rate or 1)), part(expected), atol=1e-10)


@each_cyclic_tone
def test_attenuation_scales_a_cyclic_tone(correlation, cycles):
    period = tone(np.arange(PERIOD), cycles).real
    found = attenuate(bf.Waveform(period, correlation=correlation), 50)
    assert_allclose(found, period * 10 ** (-50 * cycles / PERIOD / 20), atol=1e-12)


@pytest.mark.parametrize("factor", [0.5, 0.97, 1, 1.002, 2.5])
@pytest.mark.parametrize("part", [np.real, np.asarray], ids=["real", "complex"])
def test_a_stretch_scales_the_time_of_a_gaussian_pulse(factor, part):
    pulse = part(gaussian(TIMES))
    found = np.asarray(stretch(pulse, factor))
    times = np.arange(math.ceil(len(pulse) * factor))
    assert found.dtype == pulse.dtype
    assert_allclose(found, part(gaussian(times / factor)), atol=1e-8)


def test_a_shorter_echo_loses_the_frequencies_that_would_alias():
    found = stretch(gaussian(TIMES, 0.05) + gaussian(TIMES, 0.4), 0.5)
    assert_allclose(found, gaussian(TIMES[::2], 0.05), atol=1e-8)


@each_cyclic_tone
@pytest.mark.parametrize("factor", [0.9, 1.05])
def test_a_stretched_period_keeps_its_length(correlation, cycles, factor):
    times = np.arange(PERIOD)
    found = stretch(bf.Waveform(tone(times, cycles), correlation=correlation), factor)
    assert_allclose(found, tone(times / factor, cycles), atol=1e-10)


@each_impairment
@pytest.mark.parametrize("correlation", ["aperiodic", "odd"])
@pytest.mark.parametrize("envelope", [False, True])
def test_a_copy_keeps_the_settings_and_leaves_the_original(impair, correlation, envelope):
    stated = {
        "samples_per_chip": 4,
        "mainlobe": 6,
        "sample_rate": 8e6,
        "envelope": envelope,
        "lags": "6-30",
        "correlation": correlation,
        "doppler": 0.2,
    }
    w = bf.Waveform(gaussian(TIMES).real, **stated)
    found = impair(w)
    assert {name: getattr(found, name) for name in stated} == stated
    assert found.samples.ndim == 1
    assert_array_equal(w, gaussian(TIMES).real)


@each_impairment
def test_each_code_of_a_set_is_impaired_as_it_would_be_alone(impair):
    rows = np.array([gaussian(TIMES, 0.1), 3 * gaussian(TIMES, -0.05)])
    assert_allclose(impair(rows), [np.asarray(impair(row)) for row in rows], atol=1e-12)


@each_impairment
@pytest.mark.parametrize("samples", [[], [1, math.nan, 1], [0, 0, 0], np.ones((2, 2, 2))])
def test_bad_samples_are_refused(impair, samples):
    with pytest.raises(ValueError, match=r"\bw\b"):
        impair(samples)


@pytest.mark.parametrize(
    ("impair", "amounts", "words"),
    [
        (droop, [math.nan], "db"),
        (droop, [1000], "db"),
        (droop, [1, math.inf], "degrees"),
        (eclipse, [-0.1], "share"),
        (eclipse, [10], "share"),
        (eclipse, [1], "leaves nothing"),
        (delay, [math.inf], "samples"),
        (attenuate, [math.nan], "db_per_hz"),
        (attenuate, [1000], "1 dB/MHz is 1e-6"),
        (stretch, [0], "factor"),
        (stretch, [11], "factor"),
    ],
)
def test_a_bad_amount_is_refused(impair, amounts, words):
    with pytest.raises(ValueError, match=words):
        impair(gaussian(TIMES), *amounts)
