"""The cautions of a report. Each is one sentence, with its figure and a way out."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from .figures import SLOW_DOPPLER, Figures

# A figure gets a caution if it is so many dB above that of random chips, or above the peak.
ABOVE_RANDOM, FRAGILE = 3, 10
MOST_MAINLOBE_LOSS, SLIGHT_ECLIPSE = 3, 0.05
# The mainlobe of a matched filter has fallen by 3 dB just past this shift.
HALF_POWER_SHIFT = 0.44
# About what one output of a filter takes, and the first import of scipy.fft.
SECONDS_PER_VALUE, SECONDS_TO_IMPORT = 2e-8, 0.1


def _outside(figures: Figures) -> str | None:
    found = figures.outside_db
    if found is None or found <= figures.random_outside_db + ABOVE_RANDOM:
        return None
    return (
        f"Outside the chosen lags there is a sidelobe of {found:.1f} dB, where random chips have "
        f"{figures.random_outside_db:.1f} dB; design under limits, with one for those lags too."
    )


def _far_doppler(figures: Figures) -> str | None:
    found = figures.far_doppler_db
    if found is None or found <= figures.random_far_doppler_db + ABOVE_RANDOM:
        return None
    return (
        f"At a large Doppler shift there is a sidelobe of {found:.1f} dB, where random chips have "
        f"{figures.random_far_doppler_db:.1f} dB; if such offsets can occur, design with the "
        "option structured=False."
    )


def _mainlobe(figures: Figures) -> str | None:
    loss = figures.mainlobe_loss_db
    if loss is None or loss <= MOST_MAINLOBE_LOSS:
        return None
    fall = f"falls by {loss:.1f} dB" if loss < 200 else "falls to zero"
    return (
        f"The mainlobe {fall} within {figures.doppler:g} cycles of Doppler; use a bank of "
        f"Doppler filters, or a code so short that the shift stays under {HALF_POWER_SHIFT} cycles."
    )


def _fragile(figures: Figures) -> str | None:
    peak = figures.psl_db
    eclipsed = peak if figures.near.cyclic else figures.eclipsed_by(SLIGHT_ECLIPSE)
    causes, ways = [], []
    if figures.slow_doppler_db > peak + FRAGILE:
        causes.append(f"{figures.slow_doppler_db:.1f} dB at {SLOW_DOPPLER} cycles of Doppler")
        ways.append(f"design with doppler={SLOW_DOPPLER}")
    if eclipsed > peak + FRAGILE:
        causes.append(f"{eclipsed:.1f} dB with {SLIGHT_ECLIPSE:.0%} of the echo eclipsed")
        ways.append("fit a mismatched filter to the eclipsed echo for the nearest ranges")
    if not causes:
        return None
    before = f"{peak:.1f} dB" if peak > -200 else "zero"
    return f"The peak rises from {before} to {', and to '.join(causes)}; {', and '.join(ways)}."


class Caution(NamedTuple):
    sentence: Callable[[Figures], str | None]
    # About how many outputs it has to compute.
    values: Callable[[Figures], float]


def _shifts(figures: Figures) -> float:
    return 1 + 8 * figures.doppler


CAUTIONS = {
    "mainlobe": Caution(_mainlobe, lambda f: 2 * f.measurement.samples.size * _shifts(f)),
    "outside": Caution(_outside, lambda f: 2 * f.values * _shifts(f)),
    "fragile": Caution(_fragile, lambda f: 4 * f.values),
    "far_doppler": Caution(_far_doppler, lambda f: max(f.far.points / 2, 2e6)),
}


def cautions_within(figures: Figures, seconds: float) -> Iterator[tuple[str, str]]:
    """The names and sentences of those that hold, and that there is time for."""
    seconds -= SECONDS_TO_IMPORT
    for name, caution in CAUTIONS.items():
        if seconds > 0 and (cost := SECONDS_PER_VALUE * caution.values(figures)) <= seconds:
            seconds -= cost
            if sentence := caution.sentence(figures):
                yield name, sentence
