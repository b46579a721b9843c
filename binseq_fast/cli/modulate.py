"""turn codes into the samples that a transmitter sends"""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

from .._problem.shape import WRAPS
from .._runtime.atomic import write_files
from ..io.options import WriteOptions
from ..io.samples import FORMATS, RAW, SamplesTarget, load_waveform
from ..modulation import modulate
from . import files, samples, summary, units
from .overwrites import refuse_overwrites

EXAMPLES = """\
binseq-fast modulate pulse.npz --shape gmsk:0.3 --chip-rate 1MHz -o pulse.sigmf-meta
binseq-fast modulate +++++--++-+-+ --samples-per-chip 8 --shape rrc:0.35 -o barker.cs16"""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, help=files.SOURCE_HELP)
    add("--samples-per-chip", type=int, default=4, metavar="N", help="(default: 4)")
    shapes = parser.add_mutually_exclusive_group().add_argument
    shapes("--shape", default="rect", help="rect (default), msk, gmsk:BT, rrc:BETA or boc:K")
    shapes("--pulse", type=Path, metavar="FILE", help="the samples of your own pulse")
    add("--chip-rate", metavar="RATE", help="such as 1.023MHz (default: that of a result)")
    add(
        "--correlation",
        choices=list(WRAPS),
        help="a cyclic kind gives exactly one period (default: that of a result, or aperiodic)",
    )
    add("-o", "--output", type=Path, required=True, metavar="FILE", help=f".{', .'.join(FORMATS)}")
    add(
        "--width",
        type=int,
        metavar="BITS",
        help="bits of the DAC, such as 12 for a bladeRF (default: 16 in .cs16 and .wav, 8 in .cs8)",
    )
    files.add_reading(parser)


def run(arguments: Namespace) -> None:
    target = SamplesTarget(arguments.output, None, WriteOptions(width=arguments.width))
    refuse_overwrites(
        [("the input", arguments.file), ("--pulse", arguments.pulse)], [("--output", target.path)]
    )
    x = samples.read_chips(arguments).x
    shape = load_waveform(arguments.pulse) if arguments.pulse else arguments.shape
    waveform = modulate(
        x,
        arguments.samples_per_chip,
        shape,
        chip_rate=units.chip_rate(arguments),
        correlation=arguments.correlation,
    )
    write_files(target.files(waveform))
    if target.kind in (*RAW, "wav"):
        kept = waveform._settings._replace(
            correlation=waveform.correlation, mainlobe=waveform.mainlobe
        )
        files.tell(
            f"note: a .{target.kind} file does not keep these settings; give them to measure it: "
            f"{waveform.samples_per_chip} samples a chip, {summary.sidelobes_in_words(kept)}"
        )
    count, length = waveform.rows.shape
    facts = {"count": count, "samples": length, "samples_per_chip": waveform.samples_per_chip}
    record = facts | {"mainlobe": waveform.mainlobe, "sample_rate": waveform.sample_rate}
    if arguments.json:
        print(json.dumps(record))
    else:
        print(f"{count} x {length} samples written to {target.path}; mainlobe {waveform.mainlobe}")
