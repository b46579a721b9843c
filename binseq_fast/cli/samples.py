"""What the measuring commands read: chips or samples, a filter, and the settings of both."""

from argparse import ArgumentParser, Namespace
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._features.filter import Filtered
from .._measure.filter import Filter
from .._measure.inputs import Inputs
from .._model.settings import RECEIVERS, Settings, settings_of
from .._model.waveform import Waveform
from .._problem.alphabet import BINARY
from .._problem.checks import Chips
from .._problem.terms import exact_of
from .._problem.units import checked_rate
from .._runtime.archive import as_damage, from_record, restored_arrays, stored_problem
from ..io.conventions import RAW, Conventions
from ..io.reading import FOR_SAMPLES, Reading
from ..result import Result
from . import files, units
from .overwrites import NamedFile

# The end of a message that refuses samples in the place of codes.
FOR_OTHER_CODES = f"if these are polyphase codes, give their phases=, and otherwise {FOR_SAMPLES}"


def add_samples(parser: ArgumentParser, with_filter: bool = True) -> None:
    add = parser.add_argument_group("waveforms").add_argument
    add(
        "--samples-per-chip",
        type=float,
        metavar="N",
        help="how many stand for one chip; with it, a table of 0 and 1 is an on-off code",
    )
    add(
        "--mainlobe",
        type=int,
        metavar="LAGS",
        help="its half width (default: as stated or measured)",
    )
    add("--sample-rate", metavar="RATE", help="such as 4MHz (default: as the file states)")
    add("--dtype", choices=list(RAW), help="read the file as raw I and Q; rtl_sdr writes cu8")
    if with_filter:
        add("--filter", type=Path, metavar="FILE", help="the taps, or the pulse that was sent")
    add(
        "--echo",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="a further capture or impaired copy that the same filter will meet; repeat it for "
        "others, and each figure is the worst of all. --dtype and --variable hold for it if it has "
        "the extension of the input",
    )
    add(
        "--receiver",
        choices=RECEIVERS,
        help="for a cyclic correlation under Doppler: a window that slides with the lag "
        "(default), or one fixed block, as in an FFT receiver",
    )


def add_measuring(parser: ArgumentParser, with_plot: bool = True) -> None:
    """Add the flags for the arguments of `analyze`."""
    files.add_sidelobes(parser, with_plot)
    files.add_weights(parser)
    files.add_complementary(parser)
    units.add_doppler(parser)
    units.add_spectrum(parser)
    add_samples(parser)
    files.add_reading(parser)


def input_files(arguments: Namespace) -> list[NamedFile]:
    """Return the files that `read`, `read_filter` and `read_echoes` open."""
    echoes: list[NamedFile] = [("--echo", path) for path in arguments.echo]
    return [("the input", arguments.file), ("--filter", vars(arguments).get("filter")), *echoes]


class Source(NamedTuple):
    """What the input file holds."""

    x: Chips | Waveform | Result
    # The filter of a result whose chips have been edited since.
    stored_filter: Filter | None = None

    def filter_for(self, correlation: str | None) -> Filter | None:
        """Return the filter of the design, unless the command asks for another correlation."""
        found = self.x.filter if isinstance(self.x, Result) else self.stored_filter
        if found and correlation not in (None, found.correlation):
            files.warn(f"the design's filter is for {found.correlation} codes, and is left out")
            return None
        return found


def read(arguments: Namespace) -> Source:
    """Read the input file as chips or as samples, whichever it holds."""
    samples_per_chip = arguments.samples_per_chip
    conventions = files.conventions_of(arguments, arguments.dtype or arguments.format)
    if samples_per_chip is not None:
        conventions = replace(conventions, wants_samples=True)
    with files.reading(arguments.file, conventions) as found:
        if found.header.holds == "taps":
            conventions.notes.append("these are the taps of a filter; --filter applies them")
        if samples_per_chip is not None or (found.holds_samples() and not found.alphabet):
            return Source(found.waveform(samples_per_chip))
        return codes_with_design(found, "if these are samples, pass --samples-per-chip")


def codes_with_design(found: Reading, way_out: str = FOR_OTHER_CODES) -> Source:
    """Read ±1 or polyphase codes, and join them to what their file says of their design.

    The file of a result gives the `Result`. If its chips have been edited since, they still get
    its settings, and its filter if that fits them.
    """
    codes = found.waveform() if found.alphabet else found.chips(way_out)
    if not found.record:
        return Source(codes)
    try:
        facts, arrays = found.record()
        with as_damage("result"):
            problem = stored_problem(facts, arrays)
            stored = restored_arrays(problem, arrays)
    except ValueError as error:
        files.warn(f"the design's own settings are not used, since they cannot be read: {error}")
        return Source(codes)
    chips = np.atleast_2d(codes)
    alphabet = found.alphabet or BINARY
    with suppress(ValueError):
        result = from_record(facts, arrays).result
        if alphabet == problem.alphabet and np.array_equal(result._chips, chips):
            return Source(result)
    # A Waveform can carry the settings along with the chips.
    phases = None if alphabet.is_binary else alphabet.argument
    edited = Waveform._of(chips, settings_of(problem)._replace(phases=phases))
    if not Filtered.of(problem):
        return Source(edited)
    if chips.shape != (problem.count, problem.length) or alphabet != problem.alphabet:
        files.warn("the design's filter is for other codes, and is left out")
        return Source(edited)
    return Source(edited, exact_of(chips, problem, stored=stored).design)


def read_filter(arguments: Namespace) -> Filter | Waveform | Result | None:
    """Read the file of --filter, which holds taps, the pulse that was sent, or a result."""
    if not arguments.filter:
        return None
    with files.reading(arguments.filter, Conventions(wants_samples=True)) as found:
        if found.record:
            return from_record(*found.record()).result
        return found.receiver()


def read_echoes(arguments: Namespace) -> list[Waveform]:
    """Read the file of each --echo. Like the input, it may hold chips or samples."""
    echoes = []
    for path in arguments.echo:
        conventions = Conventions(zero=arguments.zero, wants_samples=True)
        # These flags describe the input, and so any echo that has the same extension.
        if path.suffix == arguments.file.suffix:
            conventions = replace(conventions, format=arguments.dtype).choosing(arguments.variable)
        with files.reading(path, conventions) as found:
            if found.header.holds == "taps":
                raise ValueError("it holds the taps of a filter, and --echo takes samples")
            holds_chips = arguments.samples_per_chip is None and not found.holds_samples()
            echoes.append(Waveform(found.chips()) if holds_chips else found.waveform())
    return echoes


def inputs_of(x: Any, filter: Any, echoes: list[Waveform], arguments: Namespace) -> Inputs:
    inputs = Inputs.of(x, filter)
    if arguments.sample_rate is not None:
        inputs = inputs.at_sample_rate(checked_rate("sample_rate", arguments.sample_rate))
    return inputs.at_chip_rate(arguments.chip_rate).with_echoes(echoes)


def given_sidelobes(inputs: Inputs, x: Any, arguments: Namespace) -> dict[str, Any]:
    """Return the flags that choose the sidelobes, in samples and cycles. None is one not given."""
    given = Settings.checked(
        lags=arguments.lags,
        correlation=arguments.correlation,
        doppler=_doppler(inputs, x, arguments),
        carrier=arguments.carrier,
        wave_speed=arguments.wave_speed,
    )
    converted = inputs.converted(given)
    units.tell_conversions(arguments, given.with_defaults(inputs.settings).units)
    return {
        "lags": converted.lags,
        "correlation": arguments.correlation,
        "doppler": converted.doppler,
        "carrier": given.carrier,
        "wave_speed": given.wave_speed,
        "mainlobe": arguments.mainlobe,
        "receiver": arguments.receiver,
    }


def _doppler(inputs: Inputs, x: Any, arguments: Namespace) -> float | str | None:
    """Return --doppler as the library takes it.

    With a known rate, the library refuses text without a unit, which could be in hertz or in
    cycles. But if only a result or a filter states the rate, a plain number is taken as cycles.
    """
    text = arguments.doppler
    sample_rate = inputs.settings.sample_rate
    is_stated = arguments.chip_rate or arguments.sample_rate or isinstance(x, Waveform)
    if text is None or is_stated or not sample_rate:
        return text
    shift = files.number_or_text(text)
    if shift and not isinstance(shift, str):
        hertz = shift * sample_rate / inputs.pulse_length
        files.tell(f"note: --doppler {shift:g} is in cycles per code, which is {hertz:.6g} Hz")
    return shift


def given_settings(inputs: Inputs, x: Any, arguments: Namespace) -> Settings:
    """Return the settings that the flags of `add_measuring` state."""
    return Settings.checked(
        **given_sidelobes(inputs, x, arguments),
        **files.weights_and_masks(arguments),
        complementary=arguments.complementary,
    )
