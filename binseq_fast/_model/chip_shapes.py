"""The shapes in which chips are sent, each sampled at any number of samples a chip."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._problem import checks
from .pulse_form import with_measured_form
from .samples import ON_THE_EDGE, Samples, chip_and_place, widened
from .settings import UNSTATED, Settings

# Times in chips.
Times = NDArray[np.float64]


class _ShapeNumber(NamedTuple):
    """What may follow a colon in the name of a shape, such as "rrc:0.35"."""

    example: str
    least: float
    most: float


GAUSSIAN_BANDWIDTH = _ShapeNumber(example="0.3", least=0.05, most=100)
SHAPE_NUMBERS = {
    "rect": (),
    "msk": (),
    "gmsk": (GAUSSIAN_BANDWIDTH,),
    "gfsk": (GAUSSIAN_BANDWIDTH, _ShapeNumber(example="0.5", least=0.01, most=100)),
    "rrc": (_ShapeNumber(example="0.35", least=0, most=1),),
    "boc": (_ShapeNumber(example="2", least=1, most=math.inf),),
}
# In these shapes the chips steer the frequency. All others are sums of pulses, times any chips.
NONLINEAR = ("gmsk", "gfsk")
# A root raised cosine is cut off so many chips from its centre.
RRC_REACH = 8
# A Gaussian is cut off no nearer than so many standard deviations from its centre.
GAUSSIAN_REACH = 5
# The Gaussian widens the mainlobe of MSK, which is two chips, by so many standard deviations.
GAUSSIAN_WIDENING = 2.5


class Modulator(NamedTuple):
    """A shape of the chips, at some number of samples a chip."""

    # Takes codes of shape (count, length), a number of chips to skip, and a number of samples.
    # It gives so many samples of the signal, from the start of the first chip that is not skipped.
    apply: Callable[[Samples, int, int], Samples]
    # How many samples the signal of one chip has. Each further chip adds `samples_per_chip`.
    samples_of_one_chip: float
    # How many chips to either side have a part in a sample.
    reach: int
    # The first lag past the mainlobe, or None where it is to be measured on the waveform.
    mainlobe: int | None
    # How far the main lobe of the spectrum reaches to either side, in cycles per chip. It is None
    # for the caller's own pulse.
    half_band: float | None
    # Gives the cycles by which the phase of each code moves on over one period, as a column.
    cycles_per_period: Callable[[Samples], Any] = lambda _: 0
    # Whether the pulse is real and on a carrier.
    envelope: bool = False
    # Whether negated chips give the negated signal, which is not so if they steer the frequency.
    keeps_sign: bool = True


class _Pulse(NamedTuple):
    """The pulse of one chip."""

    # Its values at times in chips from its start.
    at: Callable[[Times], Samples]
    # How long it lasts, in samples.
    duration: float


def modulator_of(shape: Any, samples_per_chip: float, is_polyphase: bool = False) -> Modulator:
    """The modulator for the name of a shape, or for the samples of a pulse."""
    if not isinstance(shape, str):
        return _own_pulse(shape, samples_per_chip)
    kind, numbers = _kind_and_numbers(shape)
    if is_polyphase and kind in NONLINEAR:
        raise ValueError(
            f"shape {shape!r} is for chips of ±1, and these codes have more than two phases; use "
            '"rect", "rrc:β", "boc:k" or the samples of a pulse'
        )
    return _MODULATORS[kind](samples_per_chip, *numbers)


def _kind_and_numbers(shape: str) -> tuple[str, list[float]]:
    """Check a name such as "rrc:0.35", and split it."""
    name, *texts = shape.split(":")
    kind = checks.choice("shape", name, SHAPE_NUMBERS)
    rules = SHAPE_NUMBERS[kind]
    if texts and not rules:
        raise ValueError(f"shape {kind!r} takes no number, but is given as {shape!r}")
    try:
        given = [(float(text), rule) for text, rule in zip(texts, rules, strict=True)]
    except ValueError:
        needed = "a number" if len(rules) == 1 else "two numbers, BT and the modulation index h"
        example = ":".join([kind, *(rule.example for rule in rules)])
        raise ValueError(f'shape {shape!r} needs {needed}, as in "{example}"') from None
    what = f"the number in shape {shape!r}"
    return kind, [checks.real(what, number, rule.least, rule.most) for number, rule in given]


def _sum_of_pulses(
    codes: Samples, skipped: int, sample_count: int, *, pulse: _Pulse, samples_per_chip: float
) -> Samples:
    """Linear modulation: Σ x[k]·p(t − k), from t = `skipped` on."""
    if isinstance(samples_per_chip, int):
        # Every chip then has the same samples of the pulse, and a polyphase filter is far faster.
        from scipy.signal import upfirdn

        taps = pulse.at(np.arange(pulse.duration) / samples_per_chip)
        first = skipped * samples_per_chip
        samples = upfirdn(taps, codes, up=samples_per_chip)[:, first : first + sample_count]
        return samples.astype(np.result_type(taps, codes))
    chips, places = chip_and_place(sample_count, samples_per_chip)
    reach = math.ceil(pulse.duration / samples_per_chip)
    padded = np.pad(codes, ((0, 0), (reach, reach)))
    total: Any = 0
    for chips_back in range(reach):
        into_pulse = places + chips_back * samples_per_chip
        values = np.where(into_pulse < pulse.duration, pulse.at(into_pulse / samples_per_chip), 0)
        total = total + padded[:, reach + skipped + chips - chips_back] * values
    return total


def _linear(pulse: _Pulse, samples_per_chip: float, half_band: float | None) -> Modulator:
    """The modulator that sends each chip as this pulse, with a mainlobe of one chip."""
    return Modulator(
        apply=partial(_sum_of_pulses, pulse=pulse, samples_per_chip=samples_per_chip),
        samples_of_one_chip=pulse.duration,
        reach=math.ceil(pulse.duration / samples_per_chip),
        mainlobe=math.ceil(samples_per_chip),
        half_band=half_band,
    )


def _rect(samples_per_chip: float) -> Modulator:
    pulse = _Pulse(partial(np.ones_like, dtype=np.int64), duration=samples_per_chip)
    return _linear(pulse, samples_per_chip, half_band=1)


def _boc(samples_per_chip: float, half_periods: float) -> Modulator:
    """The modulator for BOC, whose chip has equal parts that alternate between +1 and -1."""
    if isinstance(samples_per_chip, int):
        # Unequal parts would be the same in every chip, and give the pulse a mean.
        fits = samples_per_chip % half_periods == 0
    else:
        fits = samples_per_chip > half_periods
    if half_periods % 1 or not fits:
        raise ValueError(
            f"boc:{half_periods:g} needs a whole number of half periods that divides "
            f"samples_per_chip={samples_per_chip:g}, or is below it if that is a fraction"
        )

    def square_wave(time: Times) -> Samples:
        part = np.floor((time + ON_THE_EDGE / samples_per_chip) * half_periods)
        return np.where(part % 2, -1, 1)

    pulse = _Pulse(square_wave, duration=samples_per_chip)
    return _linear(pulse, samples_per_chip, half_band=half_periods / 2 + 1)


def _rrc(samples_per_chip: float, roll_off: float) -> Modulator:
    # The sample at the end of the pulse counts too, which makes it symmetric.
    duration = 2 * RRC_REACH * samples_per_chip + 1

    def cut_off(time: Times) -> NDArray[np.float64]:
        is_within = time <= 2 * RRC_REACH + ON_THE_EDGE
        return np.where(is_within, _root_raised_cosine(time, roll_off), 0)

    return _linear(_Pulse(cut_off, duration), samples_per_chip, half_band=(1 + roll_off) / 2)


def _root_raised_cosine(time: Times, roll_off: float) -> NDArray[np.float64]:
    """The root raised cosine with the roll-off β, as the inverse transform of its spectrum.

    In cycles per chip, the spectrum is 1 up to |f| = (1 − β) / 2. At |f| = ½ + u, for |u| ≤ β / 2,
    it is cos(π·u / 2β + π / 4). The flat part gives (1 − β)·sinc((1 − β)·t). The edges give

        2·∫ cos(π·u / 2β + π / 4)·cos(2π·(½ + u)·t) du = β·Σ± sinc(β·t ± ¼)·cos(π·(t ± ¼)).

    Unlike the usual single fraction, this sum has no 0 / 0 at t = 0 or at t = ±1 / 4β.
    """
    time = time - RRC_REACH
    flat = (1 - roll_off) * np.sinc((1 - roll_off) * time)
    edges = sum(
        np.sinc(roll_off * time + side / 4) * np.cos(np.pi * (time + side / 4)) for side in (1, -1)
    )
    return flat + roll_off * edges


def _own_pulse(shape: Any, samples_per_chip: float) -> Modulator:
    """The modulator for the caller's own samples of one pulse."""
    values = checks.numeric("shape", shape)
    if values.ndim != 1 or not values.any() or not np.isfinite(values).all():
        raise ValueError("shape must be a name, or one row of finite samples that are not all zero")
    if not isinstance(samples_per_chip, int):
        raise ValueError(
            f"the samples of a pulse need a whole samples_per_chip, not {samples_per_chip:g}, "
            "since its values between them are not known; use a named shape, or another rate"
        )
    values = np.pad(widened(values), (0, max(0, samples_per_chip - len(values))))
    # With whole samples a chip, the pulse is only ever asked for at its own samples.
    modulator = _linear(_Pulse(lambda _: values, len(values)), samples_per_chip, half_band=None)
    # With a mainlobe stated, only the carrier is left to be measured. A pulse that is given as a
    # Waveform may state that too.
    stated = Settings(
        samples_per_chip=samples_per_chip,
        mainlobe=samples_per_chip,
        envelope=getattr(shape, "_settings", UNSTATED).envelope,
    )
    if with_measured_form(stated, values[None]).envelope:
        # The ringing of a transducer has no minimum, and sinks among the sidelobes of the code.
        return modulator._replace(mainlobe=None, envelope=True)
    return modulator._replace(mainlobe=_baseband_mainlobe(values, samples_per_chip))


def _baseband_mainlobe(pulse: Samples, samples_per_chip: int) -> int:
    """The lag of the first minimum of the pulse's autocorrelation, from one chip on."""
    from_lag_zero = abs(np.correlate(pulse, pulse, "full"))[len(pulse) - 1 :]
    # Two of the zeros beyond the last lag make sure that there is a minimum.
    from_one_chip = np.append(from_lag_zero[samples_per_chip:], [0, 0])
    stops_falling = np.diff(from_one_chip) >= 0
    return samples_per_chip + int(np.argmax(stops_falling))


def _msk(samples_per_chip: float) -> Modulator:
    """The modulator for MSK: Σ x[k]·jᵏ·p(t − k), with p(t) = sin(π·t / 2) over two chips.

    Two pulses overlap at any time, one a sine and the other a cosine. The factors jᵏ put one of
    them on each axis, so the envelope is constant and the phase moves by ±π/2 in each chip.
    """
    half_sine = _Pulse(lambda time: np.sin(np.pi * time / 2), duration=2 * samples_per_chip)
    linear = _linear(half_sine, samples_per_chip, half_band=0.75)

    def apply(codes: Samples, skipped: int, sample_count: int) -> Samples:
        rotated = codes * np.resize([1, 1j, -1, -1j], codes.shape[1])
        return linear.apply(rotated, skipped, sample_count)

    return linear._replace(
        apply=apply, mainlobe=math.ceil(2 * samples_per_chip), cycles_per_period=_quarter_per_chip
    )


def _quarter_per_chip(codes: Samples) -> float:
    """The cycles of the factors jᵏ over one period."""
    return codes.shape[1] / 4


def _gmsk(samples_per_chip: float, bandwidth: float) -> Modulator:
    """The modulator for MSK with its phase smoothed by a Gaussian of this `bandwidth`, or BT.

    MSK moves at a steady rate from x[k]·jᵏ to x[k+1]·jᵏ⁺¹, which is by x[k]·x[k+1]·π/2 in phase.
    With that move centred on the edge between the two chips, the signal is

        x[0]·exp(j·π/2·Σ x[k]·x[k+1]·q(t − k − 1)).
    """
    moves = _GaussianMoves(samples_per_chip, bandwidth)

    def apply(codes: Samples, skipped: int, sample_count: int) -> Samples:
        codes = checks.sequence_set("x", codes)
        # The last chip has no neighbour to move towards.
        directions = np.pad(codes[:, 1:] * codes[:, :-1], ((0, 0), (0, 1)))
        quarter_cycles = moves.summed(directions, skipped, sample_count, centre=1)
        return codes[:, :1] * np.exp(0.5j * np.pi * quarter_cycles)

    return Modulator(
        apply,
        samples_of_one_chip=samples_per_chip,
        reach=moves.reach,
        mainlobe=math.ceil((2 + GAUSSIAN_WIDENING * moves.sigma) * samples_per_chip),
        half_band=moves.half_band(index=0.5),
        cycles_per_period=_quarter_per_chip,
    )


def _gfsk(samples_per_chip: float, bandwidth: float, index: float) -> Modulator:
    """The modulator for GFSK with the modulation index h: exp(j·π·h·Σ x[k]·q(t − k − ½)).

    Each chip steers the frequency for its own duration, to ±h / 2 cycles per chip.
    """
    if index >= samples_per_chip:
        raise ValueError(
            f"gfsk with h={index:g} deviates by {index / 2:g} cycles per chip, which aliases at "
            f"samples_per_chip={samples_per_chip:g}; use more samples a chip than h"
        )
    moves = _GaussianMoves(samples_per_chip, bandwidth)

    def apply(codes: Samples, skipped: int, sample_count: int) -> Samples:
        codes = checks.sequence_set("x", codes)
        return np.exp(1j * np.pi * index * moves.summed(codes, skipped, sample_count, centre=0.5))

    return Modulator(
        apply,
        samples_of_one_chip=samples_per_chip,
        reach=moves.reach,
        # The width of the mainlobe depends on the index and on the chips.
        mainlobe=None,
        half_band=moves.half_band(index),
        cycles_per_period=lambda codes: index / 2 * codes.real.sum(axis=1, keepdims=True),
        keeps_sign=False,
    )


class _GaussianMoves:
    """Moves of the phase that take one chip each, smoothed by a Gaussian filter.

    Before the filter, a move q rises from 0 to 1 between t = −½ and ½. So q(t) is the difference
    ramp(t + ½) − ramp(t − ½), with ramp(t) = max(t, 0), and the Gaussian smooths each of the ramps.
    The derivative of the smoothed q is twice GMSK's usual frequency pulse g(t), a difference of two
    Q functions. MathWorks gives that formula on its page "GMSK Modulator Baseband".

    The Gaussian is 3 dB down at `bandwidth` cycles per chip, or BT. With the standard deviation σ,
    its power response is exp(−4π²·σ²·f²), so σ = √(ln 2) / (2π·BT).
    """

    def __init__(self, samples_per_chip: float, bandwidth: float) -> None:
        self.samples_per_chip = samples_per_chip
        self.bandwidth = bandwidth
        self.sigma = math.sqrt(math.log(2)) / (2 * math.pi * bandwidth)
        # A move lasts half a chip to either side, and is centred up to a chip late.
        self.reach = math.ceil(GAUSSIAN_REACH * self.sigma) + 2

    def half_band(self, index: float) -> float:
        """Carson's rule: the deviation, plus the highest frequency at which that changes."""
        return index / 2 + min(self.bandwidth, 0.5)

    def summed(
        self, directions: Samples, skipped: int, sample_count: int, centre: float
    ) -> NDArray[np.float64]:
        """Σ directions[k]·q(t − k − centre), from t = `skipped` on.

        A move stays at 1 for ever. It is split into a step at t = k, and a pulse that ends.
        """

        def without_step(time: Times) -> Samples:
            from_chip = time - self.reach
            rising = _smoothed_ramp(from_chip - centre + 0.5, self.sigma)
            levelling = _smoothed_ramp(from_chip - centre - 0.5, self.sigma)
            has_stepped = from_chip > -ON_THE_EDGE / self.samples_per_chip
            return rising - levelling - np.where(has_stepped, 1, 0)

        pulse = _Pulse(without_step, duration=2 * self.reach * self.samples_per_chip)
        smooth = _sum_of_pulses(
            directions.astype(np.float64),
            skipped + self.reach,
            sample_count,
            pulse=pulse,
            samples_per_chip=self.samples_per_chip,
        )
        chips, _ = chip_and_place(sample_count, self.samples_per_chip)
        return smooth + np.cumsum(directions, axis=1, dtype=np.int64)[:, skipped + chips]


def _smoothed_ramp(time: Times, sigma: float) -> NDArray[np.float64]:
    """max(t, 0) through a Gaussian filter: t·Φ(t / σ) + σ·φ(t / σ).

    Φ and φ are the normal distribution and its density. The derivative of this is Φ(t / σ), which
    is the unit step through that filter.
    """
    from scipy.special import ndtr

    scaled = time / sigma
    return time * ndtr(scaled) + sigma * np.exp(-(scaled**2) / 2) / math.sqrt(2 * np.pi)


# Each takes the samples in a chip, and then the numbers in the name of its shape.
_MODULATORS: dict[str, Callable[..., Modulator]] = {
    "rect": _rect,
    "msk": _msk,
    "gmsk": _gmsk,
    "gfsk": _gfsk,
    "rrc": _rrc,
    "boc": _boc,
}
