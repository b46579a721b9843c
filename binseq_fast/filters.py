"""Mismatched filters, which trade a little signal-to-noise ratio for lower sidelobes."""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._features.filter import Filtered, reach, tap_count
from ._filters.budget import FilterBudget
from ._filters.design import FilterDesign, FilterRequest
from ._machine.progress import ProgressBar
from ._measure.filter import Filter
from ._measure.inputs import Inputs
from ._measure.mainlobe import inner_lobes
from ._measure.measurement import refuse_no_sidelobes
from ._model.samples import Samples, in_double
from ._model.settings import Settings
from ._problem import checks
from ._problem.lags import Lags, lags_below, parse_lags
from ._problem.shifts import checked_shift
from .result import Interrupted, Result

__all__ = ["Filter", "mismatched_filter"]
# An oversampled waveform has almost no power outside its band, where a filter could lower the
# sidelobes only by amplifying noise.
OVERSAMPLED_LOSS_DB = 3.0
# After a lobe inside the mainlobe, the next design has at most this share of that mainlobe.
NARROWING = 0.85
# A bin with less than this share of the mean power is a null of the spectrum.
NULL_POWER = 1e-12


def mismatched_filter(
    x: ArrayLike | Result,
    taps: int | None = None,
    *,
    objective: str = "isl",
    lags: Lags = None,
    correlation: str | None = None,
    max_loss_db: float | None = None,
    doppler: float | str | None = None,
    mainlobe: int | None = None,
    complementary: bool | None = None,
    echoes: Iterable[ArrayLike] | None = None,
    receiver: str | None = None,
    chip_rate: float | str | None = None,
    carrier: float | str | None = None,
    wave_speed: float | str | None = None,
    time_limit: float | None = None,
    progress: bool = False,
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
    doppler : float or str, optional
        The sidelobes count at every Doppler shift up to this many cycles per code, as in `design`.
        They are still taken relative to the mainlobe at rest.
    mainlobe : int, optional
        The lags below this are no sidelobes, as in `Waveform`. A wider mainlobe allows lower
        sidelobes, and costs resolution. A mainlobe that is only measured is narrowed where the
        filter would put a sidelobe inside it.
    complementary : bool, optional
        A complementary set is refused. With False, each of its codes gets a filter of its own.
    echoes : list of Waveform or array_like, optional
        Further captures or impaired copies of `x`, which the same filter will meet. Each has its
        own lag 0 and mainlobe level. The objective and the loss are then the worst over `x` and all
        of them. `bf.impairments` makes such copies.
    receiver : {"sliding", "block"}, optional
        How a cyclic correlation is taken under Doppler, as in `analyze`; by default "sliding".
    chip_rate, carrier, wave_speed : float or str, optional
        As in `design`. With them, the lags and the Doppler shift may have units.
    time_limit : float, optional
        Stop after so many seconds, with the best filter so far. Its figures are counted after that.
    progress : bool
        Draw a bar on standard error, if that is a terminal.

    Returns
    -------
    Filter
        The taps and their figures.

    Raises
    ------
    Interrupted
        On Ctrl-C, once the inputs have been checked. Its `result` is the best `Filter` so far.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> found = mismatched_filter(bf.families.barker(13), 39)
    >>> round(found.psl_db, 2), round(found.isl_db, 2), round(found.loss_db, 3)
    (-38.47, -30.03, 0.204)
    """
    checks.choice("objective", objective, ("isl", "psl"))
    seconds = math.inf if time_limit in (None, math.inf) else checks.real("time_limit", time_limit)
    shows_progress = checks.flag("progress", progress)
    given = Settings.checked(
        lags=lags,
        correlation=correlation,
        doppler=doppler,
        mainlobe=mainlobe,
        complementary=complementary,
        receiver=receiver,
        carrier=carrier,
        wave_speed=wave_speed,
    )
    inputs = Inputs.of(x).at_chip_rate(chip_rate).with_echoes(echoes)
    is_mainlobe_stated = given.mainlobe is not None or inputs.settings.mainlobe is not None
    # This also measures the mainlobe, if neither the call nor x states it.
    inputs = inputs.with_given(given)
    sequences = inputs.samples
    settings = inputs.settings
    if settings.complementary:
        raise ValueError(
            "a complementary set has no mismatched filter, since its sidelobes are those of a sum; "
            "for a filter of each code by itself, pass complementary=False (--no-complementary)"
        )
    count, length = sequences.shape
    correlation = settings.correlation or "aperiodic"
    lags = settings.lags
    if designed := _designed_filter(x, correlation):
        taps = designed.taps if taps is None else taps
        max_loss_db = designed.max_loss_db if max_loss_db is None else max_loss_db
        lags = designed.lags if given.lags is None else lags
    lag_count = reach(tap_count(taps, length, correlation), length)
    if given.lags is None:
        # The lags that x brings may reach beyond the output of this filter.
        lags = lags_below(lags, lag_count)
    if max_loss_db is None and settings.is_oversampled:
        max_loss_db = OVERSAMPLED_LOSS_DB
    wanted = Filtered.parsed(length, correlation, lags, taps, max_loss_db)
    doppler = checked_shift(settings.doppler or 0, length)
    settings = settings._replace(lags=wanted.lags, correlation=correlation, doppler=doppler)

    if count == 1:
        refuse_no_sidelobes(settings, parse_lags(wanted.lags, lag_count), lag_count)
    wanted.require_memory(count, doppler)
    inverts_spectrum = correlation in ("periodic", "odd") and wanted.lags is None and not doppler
    if inverts_spectrum and not inputs.echoes and wanted.max_loss_db == math.inf:
        _refuse_spectral_null(sequences, correlation)

    request = FilterRequest(
        sequences, settings, wanted.taps, objective, wanted.most_loss, echoes=inputs.echoes
    )
    with ProgressBar(shows_progress) as bar:
        design = FilterDesign(request, FilterBudget(seconds, bar))
        finish = design.run if is_mainlobe_stated else partial(_without_inner_lobes, design)
        try:
            return finish()
        except KeyboardInterrupt:
            design.budget.is_cancelled = True
            raise Interrupted(finish()) from None


def _without_inner_lobes(design: FilterDesign) -> Filter:
    """Design with a narrower mainlobe each time, until the filter has no sidelobe inside it.

    The filter is free inside the mainlobe, and would otherwise put false targets there.
    """
    while True:
        found = design.run()
        request = design.request
        narrower = _narrower_mainlobe(found, request)
        if narrower is None:
            return found
        design.request = request._replace(settings=request.settings._replace(mainlobe=narrower))


def _narrower_mainlobe(found: Filter, request: FilterRequest) -> int | None:
    """The mainlobe for the next design, of at least one chip; None if this one will do."""
    one_chip = math.ceil(request.settings.samples_per_chip or 1)
    if found.mainlobe <= one_chip:
        return None
    peak_sidelobe = 10 ** (found.psl_db / 20)
    lags = [
        lobe.lag
        for reception in request.receptions(found.taps)
        for lobe in inner_lobes(reception, peak_sidelobe)
    ]
    if not lags:
        return None
    return max(one_chip, min(int(NARROWING * found.mainlobe), *lags))


def _designed_filter(x: Any, correlation: str) -> Filtered | None:
    """What a Result's own filter was designed to, if that is for this kind of correlation."""
    if isinstance(x, Result) and x.problem.correlation == correlation:
        return Filtered.of(x.problem)
    return None


def _refuse_spectral_null(sequences: Samples, correlation: str) -> None:
    """Refuse codes whose spectra all vanish at one frequency, where no filter can invert them."""
    # The transform has twice the length: even bins are the periodic spectrum, and odd ones the odd.
    size = 2 * sequences.shape[1]
    first = 1 if correlation == "odd" else 0
    power = (abs(np.fft.fft(in_double(sequences), size)[:, first::2]) ** 2).sum(axis=0)
    nulls = np.flatnonzero(power < NULL_POWER * power.mean())
    if len(nulls):
        raise ValueError(
            f"the spectrum has a null at {(2 * nulls[0] + first) / size:g} cycles per chip, so no "
            "cyclic filter can cancel the sidelobes (a balanced code has one at 0); use another "
            "code, or give a finite max_loss_db or lags for the best compromise"
        )
