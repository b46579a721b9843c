"""turn codes into the samples that a transmitter sends"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from .._model.waveform import as_waveform
from .._problem.shape import WRAPS
from ..io.conventions import Conventions
from ..io.reading import Reading
from ..modulation import modulate
from . import files, samples, waveform_output
from .overwrites import refuse_overwrites

EXAMPLES = """\
binseq-fast modulate pulse.npz --shape gmsk:0.3 --chip-rate 1MHz -o pulse.sigmf-meta
binseq-fast modulate +++++--++-+-+ --samples-per-chip 8 --shape rrc:0.35 -o barker.cs16
binseq-fast modulate 0x1ACFFC1D --chip-rate 1kHz --sample-rate 44.1kHz --carrier 5kHz -o ping.wav"""
DEFAULT_SAMPLES_PER_CHIP = 4


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, help=files.SOURCE_HELP)
    add(
        "--samples-per-chip",
        type=float,
        metavar="N",
        help=f"(default: the sample rate over the chip rate, or else {DEFAULT_SAMPLES_PER_CHIP})",
    )
    shapes = parser.add_mutually_exclusive_group().add_argument
    shapes(
        "--shape",
        default="rect",
        help="rect (default), msk, gmsk:BT, gfsk:BT:H, rrc:BETA or boc:K",
    )
    shapes("--pulse", type=Path, metavar="FILE", help="the samples of your own pulse")
    add("--chip-rate", metavar="RATE", help="such as 1.023MHz (default: that of a result)")
    add(
        "--correlation",
        choices=list(WRAPS),
        help="a cyclic kind gives exactly one period (default: that of a result, or aperiodic)",
    )
    waveform_output.add_arguments(parser)
    files.add_reading(parser)


def run(arguments: Namespace) -> None:
    target = waveform_output.target(arguments)
    refuse_overwrites(
        [("the input", arguments.file), ("--pulse", arguments.pulse)], [("--output", target.path)]
    )
    with files.reading(arguments.file, files.conventions_of(arguments, arguments.format)) as found:
        x = found.waveform() if _holds_other_chips(found) else samples.codes_with_design(found).x
    shape = arguments.shape
    if arguments.pulse:
        with files.reading(arguments.pulse, Conventions(wants_samples=True)) as found:
            shape = found.waveform()

    has_chip_rate = bool(arguments.chip_rate or as_waveform("x", x).chip_rate)
    samples_per_chip = arguments.samples_per_chip
    if samples_per_chip is None and not (arguments.sample_rate and has_chip_rate):
        samples_per_chip = DEFAULT_SAMPLES_PER_CHIP
    waveform = modulate(
        x,
        samples_per_chip,
        shape,
        chip_rate=arguments.chip_rate,
        sample_rate=arguments.sample_rate,
        carrier=arguments.carrier,
        correlation=arguments.correlation,
    )
    waveform_output.deliver(waveform, target, arguments.json)


def _holds_other_chips(found: Reading) -> bool:
    """Whether the file is a waveform of ours with one sample a chip, and of no stated alphabet."""
    is_waveform = found.header.holds == "waveform" and not found.alphabet
    return is_waveform and found.header.settings().samples_per_chip == 1
