"""design a mismatched filter for the codes in a file"""

import json
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from .._measure.measurement import Measurement
from .._model.settings import Settings
from .._runtime.atomic import write_files
from ..filters import Filter, mismatched_filter
from ..io.options import WriteOptions
from ..io.taps import TapsTarget, in_order
from ..result import Interrupted
from . import files, samples, summary, taps, units
from .overwrites import refuse_overwrites

EXAMPLES = """\
binseq-fast filter pulse.npz -o taps.npy
binseq-fast filter +++++--++-+-+ --taps 39 --objective psl -o taps.coe
binseq-fast filter pulse.csv --lags 1-200 --max-loss-db 0.5 -o taps.mat --plot filtered.png
binseq-fast filter chirp.npy --echo cold.cs16 --echo hot.cs16 --objective psl -o taps.coe"""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, help=files.SOURCE_HELP)
    taps.add_filter(parser, "(default: three times the length; the length if cyclic)")
    add(
        "--objective",
        choices=("isl", "psl"),
        default="isl",
        help="isl for the lowest sidelobe energy (default), or psl for the lowest peak",
    )
    files.add_sidelobes(parser)
    files.add_complementary(parser)
    units.add_doppler(parser)
    add("--time-limit", type=float, metavar="SECONDS", help="stop then, with the best so far")
    add("--no-progress", action="store_false", dest="progress", help="draw no progress bar")
    add("-o", "--output", type=Path, metavar="FILE", help=taps.FORMATS_HELP)
    add("--width", type=int, help=taps.WIDTH_HELP)
    add("--name", help="the stem of the names in a .h file")
    taps.add_order(parser)
    samples.add_samples(parser, with_filter=False)
    files.add_reading(parser)


def run(arguments: Namespace) -> int:
    """Design the filter, and deliver it even after a signal. Return the exit status."""
    target = _target(arguments)
    files.check_picture(arguments.plot)
    refuse_overwrites(
        samples.input_files(arguments), [("--output", arguments.output), ("--plot", arguments.plot)]
    )
    x = samples.read(arguments).x
    echoes = samples.read_echoes(arguments)
    inputs = samples.inputs_of(x, None, echoes, arguments)
    status = 0
    try:
        designed = mismatched_filter(
            x,
            arguments.taps,
            objective=arguments.objective,
            max_loss_db=arguments.max_loss_db,
            complementary=arguments.complementary,
            echoes=echoes,
            time_limit=arguments.time_limit,
            progress=arguments.progress,
            **samples.given_sidelobes(inputs, x, arguments),
        )
    except Interrupted as stop:
        designed = stop.result
        status = arguments.interruption.exit_status
        files.tell("interrupted; this is the best filter so far")
    if designed.cut_short and not status:
        files.tell("the time limit cut the design short; more time may give a better filter")
    if target:
        try:
            write_files(target.files(designed))
        except OSError:
            # The taps may have taken minutes, so they go to the screen, in the file's order.
            _print_filter(designed, saved_in=None, order=target.order, as_json=arguments.json)
            raise
    _print_filter(designed, saved_in=target, order=arguments.order, as_json=arguments.json)
    if arguments.plot and not status:
        # Each code has a filter of its own, even if the file states that the set is complementary.
        delivered = target.as_written(designed) if target else designed
        inputs = samples.inputs_of(x, delivered, echoes, arguments)
        measurement = Measurement.checked(inputs, Settings(complementary=False))
        files.save_picture(arguments.plot, measurement)
    return status


def _target(arguments: Namespace) -> TapsTarget | None:
    """Return the file for the taps, or None if they are to be printed."""
    if arguments.output:
        options = WriteOptions(width=arguments.width, name=arguments.name, order=arguments.order)
        return TapsTarget(
            arguments.output, format=None, options=options, default_width=taps.DEFAULT_BITS
        )
    if arguments.width is not None or arguments.name is not None:
        raise ValueError("--width and --name are for a .coe or .h file; name one with -o")
    return None


def _print_filter(
    designed: Filter, saved_in: TapsTarget | None, order: str | None, as_json: bool
) -> None:
    """Print the figures of a filter, and its taps too unless they are in a file."""
    columns = taps.columns(designed, saved_in)
    ordered_taps = in_order(designed.taps, order)
    count, tap_count = ordered_taps.shape
    assert designed.sequences is not None
    length = designed.sequences.shape[1]
    if as_json:
        record: dict[str, Any] = {"count": count, "length": length, "tap_count": tap_count}
        record |= designed.to_dict()
        if "rounded" in columns:
            record["rounded"] = columns["rounded"].to_dict()
        if not saved_in:
            record |= files.as_json("taps", ordered_taps)
        print(json.dumps(record))
        return
    sidelobes = summary.sidelobes_in_words(designed._settings)
    title = f"{count} x {length}, {sidelobes}, {tap_count} taps"
    # After a time limit or Ctrl-C, the user is not kept waiting for further figures.
    if not designed.cut_short:
        columns = {"matched": designed.matched()} | columns
    lines = [title + summary.echoes_in_words(designed.echoes), *taps.table(columns)]
    if not saved_in:
        lines = summary.above_data(lines) + taps.as_lines(ordered_taps)
    print(*lines, sep="\n")
