"""The figures of any samples through any taps."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._features.spectrum import Spectrum
from .._features.spectrum_kernels import DENSITY
from .._filters.filter import decibels
from .._problem.lags import format_lags, ranges_of
from .._problem.problem import Problem
from .._problem.shifts import phases
from .._problem.weights import Weighting, select, with_mirror_images
from .reception import Reception, power_spectrum
from .waveform import Waveform


def figures(reception: Reception, doppler: float) -> dict[str, Any]:
    """The fields of `Metrics` that every call has."""
    pairs, peaks, energies = reception.sums(doppler)
    mainlobes, several, isl = reception.mainlobes, len(pairs) > 1, energies.sum().item()
    total, sums = float(mainlobes @ mainlobes), abs(reception.codes.sum(axis=1))
    return {
        "psl": pairs.max().item(),
        "psl_auto": pairs.diagonal().max().item() if reception.own.any() else None,
        "psl_cross": pairs[~np.eye(len(pairs), dtype=bool)].max().item() if several else None,
        "psl_sum": pairs.sum().item(),
        "isl": isl,
        "merit_factor": total / isl if isl else math.inf,
        "psl_db": decibels((peaks / mainlobes).max() ** 2),
        "pslr_db": decibels(float(pairs.sum()) ** 2 / total),
        "islr_db": decibels(np.mean(energies / mainlobes**2)),
        "pair_psl": pairs,
        "imbalance": sums.max().item(),
        "loss_db": reception.loss_db,
    }


def outside(reception: Reception) -> str | None:
    """The lags that do not count, if there are sidelobes among them."""
    left_out = ~reception.counted
    if reception.count == 1:
        left_out &= reception.distances >= reception.waveform.mainlobe
    mask = np.zeros(reception.last_lag + 1, bool)
    mask[reception.distances[left_out]] = True
    return format_lags(ranges_of(mask)) or None


def weighted(reception: Reception, doppler: float, weights: Any, limits: Any) -> dict[str, Any]:
    length, correlation = reception.last_lag + 1, reception.correlation
    if not (weighting := Weighting.checked(weights, limits, length)):
        return {}
    peaks = reception.lag_peaks(doppler)
    found: dict[str, Any] = {
        "weighted_psl": float((peaks * weighting.table(length, correlation)).max())
    }
    for selector, _ in weighting.entries if weighting.is_mask else ():
        named = select(selector, length, correlation)
        named = with_mirror_images(named) if reception.cyclic else named
        found.setdefault("peaks", {})[selector] = float(peaks[named].max())
    return found


def spectrum_peaks(waveform: Waveform, spectrum: Mapping[str, float] | None) -> dict[str, Any]:
    """A band holds both signs of its frequencies, and its edges are among those that count."""
    length = waveform.rows.shape[1]
    if not (limits := Spectrum.of(Problem.checked(length, spectrum=spectrum))):
        return {}
    (frequencies, powers), peaks = power_spectrum(waveform, DENSITY), {}
    energies = (abs(waveform.rows * 1.0) ** 2).sum(axis=1)
    for name, low, high, _ in limits.bands:
        inside = powers[(low <= abs(frequencies)) & (abs(frequencies) <= high)]
        turns = phases(
            np.array([low, high, -low, -high]), np.arange(length), waveform.samples_per_chip
        )
        peaks[name] = decibels(
            inside.max(initial=(abs(turns @ waveform.rows.T) ** 2 / energies).max())
        )
    return {"spectrum_peaks": peaks}
