"""Mismatched filters, which trade a little signal-to-noise ratio for lower sidelobes."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._features.filter import Filtered, reach, tap_count
from ._filters.design import best_filter
from ._measure.filter import Filter, reception_of
from ._measure.inputs import Inputs
from ._measure.measurement import refuse_no_sidelobes
from ._model.samples import Samples, in_double
from ._model.settings import Settings
from ._problem import checks
from ._problem.lags import Lags, lags_below, parse_lags
from ._problem.shifts import checked_shift
from .result import Result

__all__ = ["Filter", "mismatched_filter"]
# An oversampled waveform has almost no power outside its band, where a filter could lower the
# sidelobes only by amplifying noise.
OVERSAMPLED_LOSS_DB = 3.0
# Inside a mainlobe, a rise of 1 dB after a dip is a lobe of its own.
INNER_RISE = 10 ** (1 / 20)
# The next design then has at most this share of the mainlobe.
NARROWING = 0.85


def mismatched_filter(
    x: ArrayLike | Result,
    taps: int | None = None,
    *,
    objective: str = "isl",
    lags: Lags = None,
    correlation: str | None = None,
    max_loss_db: float | None = None,
    doppler: float | None = None,
    mainlobe: int | None = None,
    complementary: bool | None = None,
) -> Filter:
    """Design the receive filter with the lowest sidelobes, for a code or for each code of a set.

    The output of a filter h is y(l) = Σ x[k+l]·h[k], with x in the middle of h. With y(0) held at
    N, this minimises Σ y(l)² or max |y(l)| over the sidelobes. In a set, the outputs for the other
    codes are sidelobes too. The loss is 10·log10(N·Σh² / y(0)²).

    A `Result` or a `Waveform` brings its own lags, correlation and Doppler shift. A `Result` that
    was designed with a filter also brings `taps` and `max_loss_db`.

    Parameters
    ----------
    x : array_like, Result or Waveform
        Chips of ±1, of shape (length,) or (count, length), or any other samples. Taps and lags
        count in samples, N is their energy, and h is conjugated. For real samples on a carrier,
        the filter lowers the envelope of the output.
    taps : int, optional
        The length of the filter, at least that of the code. By default three times that. For the
        cyclic kinds of correlation, it is the length of the code.
    objective : {"isl", "psl"}
        Least squares, or minimax.
    lags : str or iterable of int, optional
        The lags that count, on both sides. They run up to (taps + length) / 2 − 1.
    correlation : {"aperiodic", "periodic", "odd", "even+odd"}, optional
        The kind of correlation; by default "aperiodic".
    max_loss_db : float, optional
        The largest loss to allow. By default it is 4 dB, or 3 dB for oversampled samples.
        `math.inf` lifts the cap.
    doppler : float, optional
        The sidelobes count at every Doppler shift up to this many cycles per code, as in `design`.
        They are still taken relative to the mainlobe at rest.
    mainlobe : int, optional
        The lags below this are no sidelobes, as in `Waveform`. A wider mainlobe allows lower
        sidelobes, and costs resolution. A mainlobe that is only measured is narrowed where the
        filter would put a sidelobe inside it.
    complementary : bool, optional
        A complementary set is refused. With False, each of its codes gets a filter of its own.

    Returns
    -------
    Filter
        The taps and their figures.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> found = mismatched_filter(bf.families.barker(13), 39)
    >>> round(found.psl_db, 2), round(found.isl_db, 2), round(found.loss_db, 3)
    (-38.47, -30.03, 0.204)
    """
    checks.choice("objective", objective, ("isl", "psl"))
    given = Settings.checked(
        lags=lags,
        correlation=correlation,
        doppler=doppler,
        mainlobe=mainlobe,
        complementary=complementary,
    )
    inputs = Inputs.of(x)
    sequences, _, _, settings = inputs.with_given(given)
    if settings.complementary:
        raise ValueError(
            "a complementary set has no mismatched filter, since its sidelobes are those of a sum; "
            "for a filter of each code by itself, pass complementary=False (--no-complementary)"
        )
    length, kind = sequences.shape[1], settings.correlation or "aperiodic"
    lags = settings.lags
    if designed := _designed_filter(x, kind):
        taps = designed.taps if taps is None else taps
        max_loss_db = designed.max_loss_db if max_loss_db is None else max_loss_db
        lags = designed.lags if given.lags is None else lags
    lag_count = reach(tap_count(taps, length, kind), length)
    if given.lags is None:
        lags = lags_below(lags, lag_count)
    is_oversampled = max(settings.mainlobe or 1, settings.samples_per_chip or 1) > 1
    if max_loss_db is None and is_oversampled:
        max_loss_db = OVERSAMPLED_LOSS_DB
    wanted = Filtered.parsed(length, kind, lags, taps, max_loss_db)
    doppler = checked_shift(settings.doppler or 0, length)
    settings = settings._replace(lags=wanted.lags, correlation=kind, doppler=doppler)
    if len(sequences) == 1:
        refuse_no_sidelobes(settings, parse_lags(wanted.lags, lag_count), lag_count)
    wanted.require_memory(len(sequences), doppler)
    inverts_spectrum = kind in ("periodic", "odd") and wanted.lags is None and not doppler
    if inverts_spectrum and wanted.max_loss_db == math.inf:
        _refuse_spectral_null(sequences, kind)
    is_measured = given.mainlobe is None and inputs.settings.mainlobe is None
    while True:
        found = best_filter(sequences, settings, wanted.taps, objective, wanted.most_loss)
        narrower = _before_inner_sidelobe(found) if is_measured else None
        if narrower is None:
            return found
        settings = settings._replace(mainlobe=narrower)


def _before_inner_sidelobe(found: Filter) -> int | None:
    """A narrower mainlobe, if the output rises again inside this one to above its peak sidelobe.

    The filter is free inside the mainlobe, and would otherwise put false targets there.
    """
    least = found._settings.samples_per_chip or 1
    if found.mainlobe <= least:
        return None
    assert found.sequences is not None
    reception = reception_of(found.taps, found.sequences, found._settings, None)
    block, lobes = reception.one_block, []
    for j in range(reception.filter_count):
        levels = block.sizes(j, own=True).max(axis=(0, 1)) / reception.mainlobe_heights[j]
        for side in 1, -1:
            inside = levels.take(side * np.arange(found.mainlobe) - block.first, mode="wrap")
            # The top of the mainlobe may lie a little to one side of lag 0.
            dips = np.minimum.accumulate(np.where(inside < 0.5, inside, np.inf))
            is_lobe = inside > np.maximum(INNER_RISE * dips, 10 ** (found.psl_db / 20))
            if is_lobe.any():
                lobes.append(int(np.argmax(inside * is_lobe)))
    return max(least, min(int(NARROWING * found.mainlobe), *lobes)) if lobes else None


def _designed_filter(x: Any, correlation: str) -> Filtered | None:
    """What a Result's own filter was designed to, if that is for this kind of correlation."""
    if isinstance(x, Result) and x.problem.correlation == correlation:
        return Filtered.of(x.problem)
    return None


def _refuse_spectral_null(sequences: Samples, correlation: str) -> None:
    # The transform has twice the length: even bins are the periodic spectrum, and odd ones the odd.
    size, first = 2 * sequences.shape[1], int(correlation == "odd")
    power = (abs(np.fft.fft(in_double(sequences), size)[:, first::2]) ** 2).sum(axis=0)
    nulls = np.flatnonzero(power < 1e-12 * power.mean())
    if len(nulls):
        raise ValueError(
            f"the spectrum has a null at {(2 * nulls[0] + first) / size:g} cycles per chip, so no "
            "cyclic filter can cancel the sidelobes (a balanced code has one at 0); use another "
            "code, or give a finite max_loss_db or lags for the best compromise"
        )
