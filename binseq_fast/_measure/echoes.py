"""The checks of `echoes`: further captures or impaired copies that one filter will meet."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .._model.pulse_form import is_plain_chips
from .._model.samples import Samples
from .._model.settings import Settings
from .._model.waveform import Waveform, as_waveform

# Two rates that differ by less than this share are the same but for rounding.
RATE_TOLERANCE = 1e-9


def checked_echoes(echoes: Any, samples: Samples, settings: Settings) -> list[Waveform]:
    """Each echo as a waveform, which must have the count and the rates of x.

    `samples` and `settings` are those of x.
    """
    if isinstance(echoes, Waveform):
        echoes = [echoes]
    if isinstance(echoes, str) or not isinstance(echoes, Iterable):
        raise TypeError(f"echoes must be a list of waveforms or arrays, not {echoes!r}")
    found = []
    for index, echo in enumerate(echoes):
        if np.isscalar(echo):
            raise TypeError(
                f"echoes must be a list of waveforms or arrays, and it holds {echo!r}; for one "
                "echo, write echoes=[echo], and read a file with bf.load_waveform"
            )
        name = f"echoes[{index}]"
        waveform = as_waveform(name, echo)
        if len(waveform._rows) != len(samples):
            raise ValueError(
                f"{name} has a count of {len(waveform._rows)}, and x has {len(samples)}; an echo "
                "needs one row for each code"
            )
        _refuse_other_rates(name, waveform, samples, settings)
        found.append(waveform)
    return found


def _refuse_other_rates(name: str, echo: Waveform, x: Samples, of_x: Settings) -> None:
    """Refuse an echo that has another sample rate than x, or other samples per chip."""
    of_echo = echo._settings
    if differ(of_echo.sample_rate, of_x.sample_rate):
        raise ValueError(
            f"{name} has a sample rate of {of_echo.sample_rate:.10g} Hz, and x has "
            f"{of_x.sample_rate:.10g} Hz; resample the echo to the rate of x"
        )
    if not differ(of_echo.samples_per_chip, of_x.samples_per_chip):
        return
    # One sample a chip is what a plain array says, whatever it holds, so only chips bear it out.
    sides = (echo._rows, of_echo), (x, of_x)
    if all(settings.samples_per_chip != 1 or is_plain_chips(rows) for rows, settings in sides):
        raise ValueError(
            f"{name} has samples_per_chip={of_echo.samples_per_chip:g}, and x has "
            f"{of_x.samples_per_chip:g}; resample the echo to the rate of x"
        )


def differ(first: float | None, second: float | None) -> bool:
    """Whether both are stated, and are not the same."""
    if first is None or second is None:
        return False
    return not math.isclose(first, second, rel_tol=RATE_TOLERANCE)


def fitted_echoes(
    echoes: Sequence[Samples], samples: Samples, settings: Settings
) -> tuple[Samples, ...]:
    """The echoes, checked against the final settings of x. On a carrier, they are made real."""
    is_cyclic = settings.correlation not in (None, "aperiodic")
    for index, echo in enumerate(echoes):
        if is_cyclic and echo.shape[1] != samples.shape[1]:
            raise ValueError(
                f"echoes[{index}] has {echo.shape[1]} samples, and x has {samples.shape[1]}; for a "
                "cyclic correlation, each echo must be one period. An impaired copy is that if "
                f'it is made of bf.Waveform(x, correlation="{settings.correlation}")'
            )
        # A file of I and Q holds real samples with a Q of zero.
        if settings.envelope and np.iscomplexobj(echo) and echo.imag.any():
            raise ValueError(
                f"echoes[{index}] is complex, and x is real and on a carrier; give both as real "
                "samples, or both at baseband"
            )
    return tuple(echo.real if settings.envelope else echo for echo in echoes)
