"""Mismatched filters, which trade a little signal-to-noise ratio for lower sidelobes."""

import warnings

from numpy.typing import ArrayLike

from ._features.filter import Filtered
from ._filters.design import best_taps
from ._filters.filter import Filter
from ._filters.response import Response
from ._problem import checks
from ._problem.lags import Lags
from ._problem.shape import WRAPS
from ._problem.shifts import checked_shift
from .waveforms.waveform import as_waveform

__all__ = ["Filter", "mismatched_filter"]
# An oversampled waveform has almost no power outside its band, where a filter without a cap on its
# loss would only amplify noise. Other samples get a warning from the second figure on.
OVERSAMPLED_LOSS_DB, ALARMING_LOSS_DB = 3.0, 10.0


def mismatched_filter(
    x: ArrayLike,
    taps: int | None = None,
    *,
    objective: str = "isl",
    lags: Lags = None,
    correlation: str = "aperiodic",
    max_loss_db: float | None = None,
    doppler: float = 0,
) -> Filter:
    """Design the receive filter with the lowest sidelobes, for a code or for each code of a set.

    The output of a filter h is y(l) = Σ x[k+l]·h[k], with x in the middle of h. With y(0) held at
    N, this minimises Σ y(l)² or max |y(l)| over the sidelobes. In a set, the outputs for the other
    codes are sidelobes too. The loss is 10·log10(N·Σh² / y(0)²).

    Parameters
    ----------
    x : array_like
        Chips of ±1, of shape (length,) or (count, length); a `Result`; a `Waveform`; or any other
        samples. Taps and lags count in samples, N is their energy, and h is conjugated.
    taps : int, optional
        The length of the filter, at least that of the code. By default three times that. For the
        cyclic kinds of correlation, it is the length of the code.
    objective : {"isl", "psl"}
        Least squares, or minimax.
    lags : str or iterable of int, optional
        The lags that count, on both sides. They run up to (taps + length) / 2 − 1.
    correlation : {"aperiodic", "periodic", "odd", "even+odd"}
        The kind of correlation.
    max_loss_db : float, optional
        The largest loss to allow. By default it is 3 dB for a `Waveform` with several samples in
        a chip or in its mainlobe, and otherwise there is no limit.
    doppler : float
        The sidelobes count at every Doppler shift up to this many cycles per code, as in `design`.
        They are still taken relative to the mainlobe at rest.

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
    waveform = as_waveform("x", x)
    chips, mainlobe = waveform.rows, waveform.mainlobe
    if max_loss_db is None and max(mainlobe, waveform.samples_per_chip) > 1:
        max_loss_db = OVERSAMPLED_LOSS_DB
    checks.choice("objective", objective, ("isl", "psl"))
    checks.choice("correlation", correlation, WRAPS)
    wanted = Filtered.parsed(chips.shape[1], correlation, lags, taps, max_loss_db)
    doppler = checked_shift(doppler, chips.shape[1])
    wanted.require_memory(len(chips), doppler)
    response = Response(chips, wanted.taps, wanted.lags, correlation, doppler, mainlobe=mainlobe)
    if not response.sidelobes(0).any():
        if mainlobe > 1:
            raise ValueError(f"mainlobe={mainlobe} leaves no sidelobe among these lags; lower it")
        raise ValueError("lags holds only 0, where one sequence has no sidelobes; add a lag")
    one_cyclic_view = response.cyclic and len(response.wraps) == 1
    if max_loss_db is None and response.all_lags and one_cyclic_view and not doppler:
        _refuse_spectral_null(response)
    rows = best_taps(response, len(chips), objective, wanted.most_loss)
    found = Filter.of(rows, chips, wanted.lags, correlation, doppler, mainlobe=mainlobe)
    if max_loss_db is None and found.loss_db > ALARMING_LOSS_DB and (abs(chips) != 1).any():
        warnings.warn(
            f"this filter loses {found.loss_db:.0f} dB; pass max_loss_db, and if the samples are "
            "oversampled, say so with bf.Waveform(x, samples_per_chip)",
            RuntimeWarning,
            stacklevel=2,
        )
    return found


def _refuse_spectral_null(response: Response) -> None:
    # The transform has twice the length: even bins are the periodic spectrum, and odd ones the odd.
    first = int(response.wraps[0] < 0)
    power = (abs(response.spectra[:, first::2]) ** 2).sum(axis=0)
    if power.min() < 1e-12 * power.mean():
        frequency = (2 * power.argmin() + first) / response.size
        raise ValueError(
            f"the spectrum has a null at {frequency:g} cycles per chip, so no cyclic filter can "
            "cancel the sidelobes (a balanced code has one at 0); use another code, or pass "
            "max_loss_db or lags for the best compromise"
        )
