"""The cautions of a report. Each is one sentence, with its figure and a way out."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from .._measure import other_receiver
from .._measure.scenario import STEPS_PER_OUTPUT
from .._problem.shifts import HALF_POWER_SHIFT
from ..result import Result
from .figures import SLOW_DOPPLER, STRADDLE, Figures
from .ways_out import WaysOut

# A peak gets a caution if it is more than this above that of random chips.
MOST_ABOVE_RANDOM_DB = 3
# Slow Doppler, slight eclipsing, straddling and a block receiver each get a caution if they raise
# the peak by more than this.
MOST_RISE_DB = 10
# The share of the echo that slight eclipsing cuts off.
SLIGHT_ECLIPSE = 0.05
MOST_MAINLOBE_LOSS_DB = 3
# A level that is this far down is called zero.
ZERO_DB = -200

# The time of a check is predicted from its outputs, each of which is one filter's response to one
# echo at one lag and shift.
SECONDS_PER_OUTPUT = 2e-8
# The first import of scipy.fft.
SECONDS_TO_IMPORT = 0.1
# About how many shifts a check takes for each cycle of Doppler.
SHIFTS_PER_CYCLE = 8
# The check of far Doppler is reckoned at no fewer outputs than this.
FEWEST_FAR_OUTPUTS = 2e6


def _outside(figures: Figures, ways_out: WaysOut) -> str | None:
    peak_db = figures.outside_db
    if peak_db is None or peak_db <= figures.random_outside_db + MOST_ABOVE_RANDOM_DB:
        return None
    return (
        f"Outside the chosen lags there is a sidelobe of {peak_db:.1f} dB, where random chips have "
        f"{figures.random_outside_db:.1f} dB; {ways_out.outside}."
    )


def _far_doppler(figures: Figures, ways_out: WaysOut) -> str | None:
    peak_db = figures.far_doppler_db
    if peak_db is None or peak_db <= figures.random_far_doppler_db + MOST_ABOVE_RANDOM_DB:
        return None
    return (
        f"At a large Doppler shift there is a sidelobe of {peak_db:.1f} dB, where random chips "
        f"have {figures.random_far_doppler_db:.1f} dB; if such offsets can occur, "
        f"{ways_out.far_doppler}."
    )


def _mainlobe(figures: Figures, _: WaysOut) -> str | None:
    loss_db = figures.mainlobe_loss_db
    if loss_db is None or loss_db <= MOST_MAINLOBE_LOSS_DB:
        return None
    fall = f"falls by {loss_db:.1f} dB" if -loss_db > ZERO_DB else "falls to zero"
    return (
        f"The mainlobe {fall} within {figures.doppler:g} cycles of Doppler; use a bank of "
        f"Doppler filters, or a code so short that the shift stays under {HALF_POWER_SHIFT} cycles."
    )


def _fragile(figures: Figures, ways_out: WaysOut) -> str | None:
    peak_db = figures.psl_db
    reception = figures.near
    # Only a pulse is eclipsed, so the peak of a cyclic code stays as it is.
    eclipsed_db = peak_db if reception.cyclic else figures.eclipsed_by(SLIGHT_ECLIPSE)
    rises = []
    remedies = []
    if figures.slow_doppler_db > peak_db + MOST_RISE_DB:
        rises.append(f"{figures.slow_doppler_db:.1f} dB at {SLOW_DOPPLER} cycles of Doppler")
        remedies.append(ways_out.slow_doppler(SLOW_DOPPLER))
    if eclipsed_db > peak_db + MOST_RISE_DB:
        rises.append(f"{eclipsed_db:.1f} dB with {SLIGHT_ECLIPSE:.0%} of the echo eclipsed")
        remedies.append(ways_out.eclipsing)
    if not rises:
        return None
    return _rise(peak_db, ", and to ".join(rises), ", and ".join(remedies))


def _straddle(figures: Figures, ways_out: WaysOut) -> str | None:
    # A matched filter cancels no sidelobes, so it has nothing to lose between two samples.
    if figures.measurement.matched:
        return None
    peak_db = figures.straddle_db
    if peak_db is None or peak_db <= figures.psl_db + MOST_RISE_DB:
        return None
    after = f"{peak_db:.1f} dB for an echo that falls between two samples"
    return _rise(figures.psl_db, after, ways_out.straddling(STRADDLE))


def _block(figures: Figures, ways_out: WaysOut) -> str | None:
    peak_db = figures.block_db
    if peak_db is None or peak_db <= figures.psl_db + MOST_RISE_DB:
        return None
    after = f"{peak_db:.1f} dB in a receiver that correlates one fixed block, as an FFT does"
    return _rise(figures.psl_db, after, ways_out.block)


def _rise(peak_db: float, after: str, way_out: str) -> str:
    before = f"{peak_db:.1f} dB" if peak_db > ZERO_DB else "zero"
    return f"The peak rises from {before} to {after}; {way_out}."


class Caution(NamedTuple):
    # Gives the sentence, or None if the caution does not hold.
    sentence: Callable[[Figures, WaysOut], str | None]
    # Gives about how many outputs of filters the check has to compute.
    output_count: Callable[[Figures], float]


def _shift_count(figures: Figures) -> float:
    return 1 + SHIFTS_PER_CYCLE * figures.doppler


def _outputs_for_mainlobe(figures: Figures) -> float:
    """Each filter needs only its own echo, at about twice as many lags as that has samples."""
    return 2 * figures.measurement.samples.size * _shift_count(figures)


def _outputs_for_outside(figures: Figures) -> float:
    """The check passes over the codes, and over random chips."""
    return 2 * figures.outputs_per_shift * _shift_count(figures)


def _outputs_for_fragile(figures: Figures) -> float:
    """The check makes about two passes for slow Doppler, and one for each eclipsed end."""
    return 4 * figures.outputs_per_shift


def _outputs_for_far_doppler(figures: Figures) -> float:
    """Each point of the transforms over all whole shifts is reckoned as half an output."""
    return max(figures.far_point_count / 2, FEWEST_FAR_OUTPUTS)


def _outputs_for_straddle(figures: Figures) -> float:
    """The check finds the late echo, and passes twice over it with either sample as lag 0."""
    is_checked = figures.measurement.settings.is_oversampled and not figures.measurement.matched
    return 5 * figures.outputs_per_shift * _shift_count(figures) if is_checked else 0


def _outputs_for_block(figures: Figures) -> float:
    """The check takes each output through all delays at most, and samples a larger problem."""
    if not (figures.measurement.cyclic and figures.doppler):
        return 0
    cost_of_output = 1 + figures.measurement.inputs.pulse_length / STEPS_PER_OUTPUT
    whole = figures.outputs_per_shift * _shift_count(figures) * cost_of_output
    return min(whole, other_receiver.MOST_OUTPUTS)


CAUTIONS = {
    "mainlobe": Caution(_mainlobe, _outputs_for_mainlobe),
    "outside": Caution(_outside, _outputs_for_outside),
    "fragile": Caution(_fragile, _outputs_for_fragile),
    "straddle": Caution(_straddle, _outputs_for_straddle),
    "block": Caution(_block, _outputs_for_block),
    "far_doppler": Caution(_far_doppler, _outputs_for_far_doppler),
}


def cautions_within(
    figures: Figures, result: Result | None, seconds: float
) -> Iterator[tuple[str, str]]:
    """Yield the name and sentence of each caution that holds, of those there is time to check.

    The checks go in the order of `CAUTIONS`, and one that would take too long is skipped. Their
    times are predicted, and no clock is read. `result` is the design of the codes, if it is known.
    """
    ways_out = WaysOut(figures.measurement, result)
    seconds_left = seconds - SECONDS_TO_IMPORT
    for name, caution in CAUTIONS.items():
        if seconds_left <= 0:
            return
        seconds_needed = SECONDS_PER_OUTPUT * caution.output_count(figures)
        if seconds_needed <= seconds_left:
            seconds_left -= seconds_needed
            if sentence := caution.sentence(figures, ways_out):
                yield name, sentence
