"""What a receiver sees that correlates one fixed block cyclically, as an FFT does.

The block holds one period of N samples. If the echo has the delay d, sample m of its code lies at
the place (m + d) mod N of the block, and has the Doppler phase of that place. The last d samples of
the code come first in the block, so their phase is a whole period behind. But for a common phase,
the filter thus meets a signal at rest with the period

    e_d[m] = a[m]·exp(2πi·f·m / N), times exp(−2πi·f) if m ≥ N − d.

Its output is y_d(l) = Σₘ e_d[m]·conj(h[m − l]), in which the taps h repeat with the wrap's sign.
From one delay to the next only the sample m = N − 1 − d changes, so each output gains one product.
"""

import numpy as np
from numpy.typing import NDArray

from .._kernels.core.delay_sweep import DelaySweep
from .._kernels.core.team import Team
from .._machine.threads import usable_threads
from .._model.pulse_form import analytic_weights
from .._model.samples import Samples, in_double
from .._problem.lags import ONLY_LAG_ZERO, Ranges
from .._problem.shape import WRAPS
from .._problem.shifts import doppler_phasors
from .correlator import DopplerCorrelator
from .scenario import Scenario

# One call of the kernel updates about so many outputs, which lets Ctrl-C in every 0.1 s or less.
STEPS_PER_CALL = 1 << 27
# Fewer updates than this are done before a second thread would have started.
LEAST_STEPS_FOR_THREADS = 1 << 18


def delays_among(lags: Ranges) -> Ranges:
    """The delays of an echo that count for a block receiver: 0, and each of these lags."""
    (low, high), *others = lags
    return ((0, high), *others) if low <= 1 else ONLY_LAG_ZERO + lags


def listed(delays: Ranges) -> NDArray[np.int64]:
    """Every delay in the ranges, in rising order."""
    return np.concatenate([np.arange(low, high + 1) for low, high in delays])


def spread_over(delays: Ranges, count: int) -> list[int]:
    """At most `count` of the delays, evenly spread from the first to the last."""
    every = listed(delays)
    return np.unique(every[np.linspace(0, len(every) - 1, count).round().astype(int)]).tolist()


def periods(scenario: Scenario, wrap: int) -> Samples:
    """The scenario's `periods`, or under an envelope their analytic signals for this wrap."""
    rows = in_double(scenario.periods)
    if not scenario.envelope:
        return rows
    length = rows.shape[1]
    spectra = np.fft.fft(np.hstack([rows, wrap * rows]))
    return np.fft.ifft(spectra * analytic_weights(2 * length))[:, :length]


def in_the_block(codes: Samples, shift: float, delay: int) -> NDArray[np.complex128]:
    """The period e_d of each code, under this Doppler shift and at this delay."""
    length = codes.shape[1]
    times = np.arange(length)
    times[length - delay :] -= length
    return codes * doppler_phasors(np.array([shift]), times, length)


def worst_over_delays(
    scenario: Scenario, j: int, shift: float, counted: NDArray[np.bool_]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The largest sidelobes of filter j as [wrap, echo, lag], and their energy at each delay.

    `counted` says which outputs are sidelobes, as [echo, lag].
    """
    assert scenario.delays
    is_large = counted.sum() * scenario.delay_count >= LEAST_STEPS_FOR_THREADS
    team = Team(usable_threads(None) if is_large else 1)
    peaks = []
    energies = np.zeros(scenario.delay_count)
    for wrap in WRAPS[scenario.correlation]:
        sweep = DelaySweep(counted.astype(np.float64), team)
        codes = periods(scenario, wrap)
        energies += np.concatenate(
            [
                _sweep(sweep, codes, scenario.taps[j], wrap, shift, delays)
                for delays in _slices(scenario.delays, int(counted.sum()))
            ]
        )
        peaks.append(np.sqrt(sweep.peaks))
    return np.array(peaks), energies


def _slices(delays: Ranges, output_count: int) -> list[range]:
    """Runs of consecutive delays, each of which is one call of the kernel."""
    most = max(1, STEPS_PER_CALL // max(output_count, 1))
    return [
        range(first, min(first + most, high + 1))
        for low, high in delays
        for first in range(low, high + 1, most)
    ]


def _sweep(
    sweep: DelaySweep, codes: Samples, taps: Samples, wrap: int, shift: float, delays: range
) -> NDArray[np.float64]:
    """Take the outputs through these delays, and return the energy of the sidelobes at each."""
    length = codes.shape[1]
    first = in_the_block(codes, shift, delays.start)
    outputs = DopplerCorrelator(first, length, length, (wrap,)).outputs(taps[None])[0, 0]

    # The step to the delay d changes the sample m = N − d. The first delay needs no step.
    changed = length - np.array(delays[1:], np.int64)
    steps = np.zeros((len(codes), len(delays)), complex)
    steps[:, 1:] = first[:, changed] * (np.exp(-2j * np.pi * shift) - 1)
    # At the lag l, that sample meets h[N − d − l], which is entry d + l of these reversed taps.
    backwards = in_double(taps[::-1]).conj()
    met = np.concatenate([[0], backwards, wrap * backwards])[delays.start :]
    return sweep.advance(
        np.array([outputs.real, outputs.imag]),
        steps.view(np.float64).reshape(*steps.shape, 2),
        np.array([met.real, met.imag]),
    )
