"""The flags and the file of a waveform, for the subcommands that make one."""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

from .._model.waveform import Waveform
from .._runtime.atomic import write_files
from ..io.conventions import RAW
from ..io.options import WriteOptions
from ..io.waveforms import FORMATS, WITHOUT_SETTINGS, SamplesTarget
from . import files, summary


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--sample-rate", metavar="RATE", help="such as 44.1kHz")
    add(
        "--carrier",
        default="0",
        metavar="FREQUENCY",
        help="real samples on this carrier: in hertz with a rate, or else in cycles per sample",
    )
    add("-o", "--output", type=Path, required=True, metavar="FILE", help=f".{', .'.join(FORMATS)}")
    add(
        "--width",
        type=int,
        metavar="BITS",
        help="bits of the DAC, such as 12 for a bladeRF (default: all that the format has); in "
        ".mem and .coe, which hold only -1, 0 and 1, the bits of a word (default: 2)",
    )


def target(arguments: Namespace) -> SamplesTarget:
    return SamplesTarget(arguments.output, None, WriteOptions(width=arguments.width))


def deliver(waveform: Waveform, target: SamplesTarget, as_json: bool) -> None:
    """Write the file, and say what it holds."""
    write_files(target.files(waveform))
    if target.kind in WITHOUT_SETTINGS:
        _tell_lost_settings(waveform, target.kind)
    count, length = waveform.rows.shape
    if as_json:
        record = {
            "count": count,
            "samples": length,
            "samples_per_chip": waveform.samples_per_chip,
            "mainlobe": waveform.mainlobe,
            "sample_rate": waveform.sample_rate,
        }
        print(json.dumps(record))
    else:
        print(f"{count} x {length} samples written to {target.path}; mainlobe {waveform.mainlobe}")


def _tell_lost_settings(waveform: Waveform, kind: str) -> None:
    """Print the settings that a file of bare samples has no place for."""
    settings = waveform._settings._replace(
        correlation=waveform.correlation, mainlobe=waveform.mainlobe
    )
    words = summary.sidelobes_in_words(settings)
    if settings.samples_per_chip:
        words = f"{settings.samples_per_chip:.15g} samples a chip, {words}"
    if settings.sample_rate and kind in RAW:
        words = f"a sample rate of {settings.sample_rate:.15g} Hz, {words}"
    files.tell(
        f"note: a .{kind} file does not keep these settings; give them to measure it: {words}"
    )
