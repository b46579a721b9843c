"""The figures of a receiver for several echoes, by plain sums that use nothing of the library."""

import numpy as np
from scipy.signal import hilbert

WRAPS = {"aperiodic": [0], "periodic": [1], "odd": [-1], "even+odd": [1, -1]}
# The silence at each end of an echo on a carrier, which holds the tails of its analytic signal.
ROOM_FOR_TAILS = 4096


def named(psl_db, isl_db, loss_db):
    return {"psl_db": psl_db, "isl_db": isl_db, "loss_db": loss_db}


def noise(seed, shape, is_complex=False):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=shape)
    return values + 1j * rng.normal(size=shape) if is_complex else values


def endless(code, times, wrap):
    """The code at any whole times, where each period is `wrap` times the one before."""
    periods, places = np.divmod(times, len(code))
    if wrap == 0:
        return np.where(periods == 0, code[places], 0)
    return np.where(periods % 2, wrap, 1) * code[places]


def peak_place(echo, taps, wrap):
    """The sample of the echo that lies under the first tap when the output is highest."""
    places = np.arange(0 if wrap else 1 - len(taps), len(echo))
    windows = endless(echo, places[:, None] + np.arange(len(taps)), wrap)
    return places[abs(windows @ taps.conj()).argmax()]


def analytic(echo):
    return hilbert(np.pad(echo, ROOM_FOR_TAILS))


def figures(
    echoes,
    taps,
    *,
    pulse=None,
    correlation="aperiodic",
    doppler=0,
    lags=None,
    mainlobe=1,
    receiver="sliding",
    envelope=False,
    matched=False,
):
    """The worst figures over the echoes, of which the first is x.

    Lag 0 is where the taps' output peaks. If they were designed for a `pulse`, it is where the echo
    matches that pulse in their middle. With `matched`, the taps are x itself.
    """
    taps = np.atleast_2d(taps)
    echoes = [np.atleast_2d(echo) for echo in echoes]
    templates = taps if pulse is None else np.atleast_2d(pulse)
    pulse_length = min(echoes[0].shape[1], templates.shape[1])
    found = []
    for index, rows in enumerate(echoes):
        receiving = _Receiver(rows, taps, templates, correlation, envelope)
        receiving.count(lags, mainlobe, receiver, pulse_length)
        is_two_sided = envelope or np.iscomplexobj(rows) or np.iscomplexobj(taps)
        may_refine = index > 0 or not matched
        peak, energy = _over_doppler(receiving.levels, doppler, is_two_sided, may_refine)
        found.append([peak, energy, receiving.loss])
    return named(*10 * np.log10(np.max(found, axis=0)))


def _over_doppler(levels, doppler, is_two_sided, may_refine):
    """The peak and the energy at 8 shifts a cycle, or at 128 if the peak rises between those."""
    lowest = -doppler if is_two_sided else 0
    steps = int(np.ceil(8 * doppler)) * (2 if is_two_sided else 1)
    usual = levels(np.linspace(lowest, doppler, steps + 1))
    if not (doppler and may_refine):
        return usual
    allowed = usual[0] * 10 ** (0.5 / 10)
    midway_peak, _ = levels(np.linspace(lowest, doppler, 2 * steps + 1)[1::2])
    is_deep = allowed <= 10 ** (-50 / 10)
    if midway_peak <= allowed and not is_deep:
        return usual
    fine = levels(np.linspace(lowest, doppler, 16 * steps + 1))
    return fine if fine[0] > allowed else usual


class _Receiver:
    """One echo of each code, through the filter of each code."""

    def __init__(self, rows, taps, templates, correlation, envelope):
        self.taps = taps
        self.wraps = WRAPS[correlation]
        self.length = rows.shape[1]
        self.rows = [analytic(row) for row in rows] if envelope else rows
        self.times = np.arange(taps.shape[1])
        wrap = self.wraps[0]
        taps_before = (taps.shape[1] - templates.shape[1]) // 2
        self.origins = []
        mainlobes = []
        for row, template, own_taps in zip(self.rows, templates, taps, strict=True):
            origin = peak_place(row, template, wrap) - taps_before
            self.origins.append(origin)
            mainlobes.append(endless(row, origin + self.times, wrap) @ own_taps.conj())
        if correlation == "even+odd":
            # Such an echo is periodic, and the code in it begins at its lag 0 for both wraps.
            self.rows = [np.roll(row, -at) for row, at in zip(self.rows, self.origins, strict=True)]
            self.origins = [0] * len(rows)
        self.mainlobe_powers = np.abs(mainlobes) ** 2
        echo_energies = (abs(rows) ** 2).sum(axis=1)
        tap_energies = (abs(taps) ** 2).sum(axis=1)
        self.loss = (echo_energies * tap_energies / self.mainlobe_powers).max()

    def count(self, lags, mainlobe, receiver, pulse_length):
        """Choose the sidelobes, and the delays of the echo."""
        self.pulse_length = pulse_length
        self.is_block = receiver == "block"
        if self.wraps == [0]:
            reach = self.length + len(self.times)
            self.lags = np.arange(-reach, reach + 1)
            behind = -self.lags
        else:
            self.lags = np.arange(self.length)
            behind = self.length - self.lags
        chosen = self.lags if lags is None else list(lags)
        is_chosen = np.isin(self.lags, chosen) | np.isin(behind, chosen)
        is_mainlobe = np.minimum(abs(self.lags), abs(behind)) < mainlobe
        is_own = np.eye(len(self.taps), dtype=bool)
        # As [code, lag, filter].
        self.is_sidelobe = is_chosen[:, None] & ~(is_own[:, None, :] & is_mainlobe[:, None])
        self.delays = np.union1d([0], chosen)

    def levels(self, shifts):
        """The peak power and the energy of the sidelobes, each over its filter's mainlobe."""
        outputs_at = self._in_blocks if self.is_block else self._sliding
        peak = 0
        energy_by_delay = 0
        for wrap in self.wraps:
            for code in range(len(self.rows)):
                for outputs in outputs_at(code, wrap, shifts):
                    powers = abs(outputs) ** 2 * self.is_sidelobe[code] / self.mainlobe_powers
                    peak = max(peak, powers.max())
                    energy_by_delay += powers.sum(axis=(1, 2))
        return peak, energy_by_delay.max() / len(shifts) / len(self.taps)

    def _doppler_phases(self, shift):
        return np.exp(2j * np.pi * shift * self.times / self.pulse_length)

    def _sliding(self, code, wrap, shifts):
        """For each shift, the outputs of a window that moves with the lag, as [1, lag, filter]."""
        places = self.origins[code] + self.lags[:, None] + self.times
        windows = endless(self.rows[code], places, wrap)
        for shift in shifts:
            yield (windows @ (self.taps.conj() * self._doppler_phases(shift)).T)[None]

    def _in_blocks(self, code, wrap, shifts):
        """For each shift, the cyclic correlation of one fixed block, as [delay, lag, filter]."""
        places = self.origins[code] + self.times - self.delays[:, None]
        blocks = endless(self.rows[code], places, wrap)
        # The filter is tried at each place of the block, and lag 0 is where the echo has arrived.
        moved = [endless(row, self.times[:, None] - self.times, wrap).conj() for row in self.taps]
        place_of_lag = (self.delays[:, None] + self.lags) % self.length
        for shift in shifts:
            received = blocks * self._doppler_phases(shift)
            by_place = np.stack([received @ matrix for matrix in moved], axis=-1)
            yield np.take_along_axis(by_place, place_of_lag[..., None], axis=1)


def of_metrics(metrics):
    """The three figures of `analyze`."""
    return named(metrics.psl_db, metrics.islr_db, metrics.loss_db)


def of_filter(found):
    """The three figures that a `Filter` states."""
    return named(found.psl_db, found.isl_db, found.loss_db)
