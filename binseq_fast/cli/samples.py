"""The flags that read a file as a waveform, and a filter to receive it."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from .._problem.checks import Chips
from ..io.samples import ONLY_SAMPLES, RAW, load_waveform
from ..waveforms import Waveform
from . import files, units
from .overwrites import NamedFile


def add_samples(parser: ArgumentParser, with_filter: bool = True) -> None:
    add = parser.add_argument_group("waveforms").add_argument
    add("--samples-per-chip", type=int, metavar="N", help="read the file as any samples")
    add("--mainlobe", type=int, metavar="LAGS", help="its half width (default: one chip)")
    add("--dtype", choices=list(RAW), help="read the file as raw samples of this type")
    if with_filter:
        add("--filter", type=Path, metavar="FILE", help="the taps that receive the codes")


def add_measuring(parser: ArgumentParser, with_plot: bool = True) -> None:
    """The flags for the arguments of `analyze`."""
    files.add_sidelobes(parser, with_plot)
    files.add_weights(parser)
    files.add_complementary(parser)
    units.add_doppler(parser)
    units.add_spectrum(parser)
    add_samples(parser)
    files.add_reading(parser)


def inputs(arguments: Namespace) -> list[NamedFile]:
    """The files that `read` and `read_filter` open."""
    return [("the input", arguments.file), ("--filter", arguments.filter)]


def read(arguments: Namespace) -> Chips | Waveform:
    path: Path = arguments.file
    asked = arguments.samples_per_chip, arguments.mainlobe, arguments.dtype
    if asked == (None, None, None) and path.suffix.lower()[1:] not in ONLY_SAMPLES:
        units.resolve_lags(arguments)
        return files.read_codes(path, arguments, arguments.format)
    variable, *further = arguments.variable or [None]
    if further:
        raise ValueError("a waveform is one array, so --variable cannot be repeated for it")
    found = load_waveform(
        path,
        samples_per_chip=arguments.samples_per_chip,
        variable=variable,
        dtype=arguments.dtype,
    )
    if found.sample_rate and arguments.chip_rate is None:
        arguments.chip_rate = repr(found.chip_rate)
    units.resolve_lags(arguments, found.samples_per_chip)
    rate = units.chip_rate(arguments)
    return Waveform(
        found.samples,
        found.samples_per_chip,
        mainlobe=found.mainlobe if arguments.mainlobe is None else arguments.mainlobe,
        sample_rate=rate and rate * found.samples_per_chip,
    )


def read_filter(arguments: Namespace) -> Waveform | None:
    return load_waveform(arguments.filter) if arguments.filter else None


def chips_in(x: Chips | Waveform) -> float:
    """How long each code lasts."""
    return x.rows.shape[1] / x.samples_per_chip if isinstance(x, Waveform) else x.shape[-1]
