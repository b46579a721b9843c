"""design a sequence or a set"""

import json
import math
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from .. import bounds
from .._design import cautions
from .._design.entry import DEFAULTS, design
from .._design.lengths.argument import is_range
from .._design.lengths.job import JobTemplate
from .._design.lengths.nearby import better_neighbour
from .._design.request import MOST_RESTARTS
from .._design.restarts import restart_path
from .._in_use import in_use
from .._limits import LimitChecks
from .._problem import checks
from .._problem.alphabet import Alphabet
from .._problem.traits import has_mask
from .._problem.units import Units
from .._runtime.archive import describe, naming
from ..filters import Filter
from ..io.codes import RESULT_FORMATS
from ..io.conventions import Conventions
from ..io.formats import read_file
from ..io.polyphase import PolyphaseTarget
from ..io.taps import TapsTarget
from ..report.entry import check_page
from ..result import Interrupted, Result
from ..solvers import METHODS
from . import files, report, samples, summary, taps, units
from .delivery import BRIEF_SECONDS, Delivery
from .overwrites import NamedFile, is_among, refuse_overwrites

EXAMPLES = """\
binseq-fast design 1024
binseq-fast design 2048 --lags 1-512,1024-1536 --time-limit 10 -o pulse.mat --plot pulse.png
binseq-fast design 4092 --count 50 --correlation even+odd --balanced --zero-first-sidelobe \\
    --time-limit 120 --checkpoint run.npz -o family.hex
binseq-fast design 1024 --limit 1-200=14 --limit 201-1023=40 --time-limit 10
binseq-fast design 4000-4096 --count 4 --correlation periodic --lags 0-1000
binseq-fast design 200-2000 --limit 1-20=-40dB --limit 21-=-30dB --time-limit 10
binseq-fast design 512 --chip-rate 100MHz --carrier 77GHz --doppler 70m/s --lags 0-150m
binseq-fast design 1023 --chip-rate 1.023MHz --doppler 500Hz --time-limit 5
binseq-fast design 128 --taps 384 --max-loss-db 1.5 -o code.csv --taps-output taps.npy
binseq-fast design 1024 --chip-rate 1MHz --spectrum 200kHz-210kHz=-20 --max-run 6 --pinned ++--
binseq-fast design 256 --phases 16 -o symbols.coe
binseq-fast design 250 --count 2 --complementary
binseq-fast design 1024 --method lp_box_admm --option form=blockwise --option rho=2"""
# The exit status if the result does not meet its limits.
LIMITS_BROKEN = 1
# The look at neighbouring lengths gets the longer of this share of the run, and these seconds.
SHARE_FOR_NEIGHBOURS = 0.05
LEAST_SECONDS_FOR_NEIGHBOURS = 0.2


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "length",
        type=files.number_or_text,
        nargs="?",
        help="chips in a sequence, or a range such as 4000-4096 to choose from (default: those of "
        "--x0)",
    )
    add("--count", type=int, help="sequences in the set (default: 1)")
    files.add_phases(parser, "phases that a chip can have, from 2 (default) to 4096, or free")
    files.add_sidelobes(parser, from_file=False)
    add(
        "--objective",
        help="psl for the peak (default), isl for the energy, psl_sum, a norm such as l6, or "
        "blend:<theta>",
    )
    files.add_weights(parser)
    files.add_complementary(parser)
    units.add_doppler(parser)
    taps.add_filter(parser, "design a mismatched filter of so many taps together with each code")
    units.add_spectrum(parser)
    add("--max-run", type=int, metavar="N", help="the most equal chips in a row")
    add("--ones", type=int, metavar="K", help="each code has exactly so many 1 bits; see --zero")
    add("--pinned", metavar="CHIPS", help="the first chips, such as ++--..+; commas separate codes")
    add("--balanced", action="store_true", help="keep each sum at 0, +1 or -1")
    add("--zero-first-sidelobe", action="store_true", help="keep each periodic r(1) at its least")
    add("--fixed", type=Path, metavar="FILE", help="existing codes to correlate little with")
    add("--x0", type=Path, metavar="FILE", help="chips to start from, without their settings")
    add("--method", choices=list(METHODS), metavar="M", help=", ".join(METHODS))
    add(
        "--option",
        "--options",
        action="append",
        dest="options",
        metavar="KEY=VALUE",
        help="a setting of the method",
    )
    add(
        "--seed",
        "--rng",
        type=int,
        dest="rng",
        metavar="SEED",
        help="fixes the result, if there is no time limit",
    )
    add("--time-limit", type=float, metavar="SECONDS", help="use this much time")
    add("--max-iter", type=int, metavar="N", help="stop after this many steps")
    add(
        "--target",
        type=files.number_or_text,
        metavar="VALUE",
        help="stop at this value of the objective, or level such as -35dB",
    )
    add("--restarts", type=int, metavar="N", help="independent runs, of which the best is kept")
    add("--threads", type=int, metavar="N", help="(default: all available cores)")
    add("--checkpoint", type=Path, metavar="FILE", help="save the run here, and go on from it")
    add("--no-progress", action="store_false", dest="progress", help="draw no progress bar")
    add("-o", "--output", type=Path, metavar="FILE", help="save here (default: print the chips)")
    add("--report", type=Path, metavar="PAGE", help="write the report as an .html page")
    files.add_reading(parser, length=False, format=False, phases=False)
    files.add_writing(parser)
    taps.add_file_beside_codes(parser)


def run(arguments: Namespace) -> int:
    # With an input file, flags such as --zero describe that as well as the output.
    shared = files.CONVENTION_FLAGS if arguments.x0 or arguments.fixed else ()
    alphabet = Alphabet.checked(2 if arguments.phases is None else arguments.phases)
    target = files.target(arguments.output, arguments, shared=shared, alphabet=alphabet)
    has_filter = arguments.taps is not None or arguments.max_loss_db is not None
    taps_target = taps.target_beside_codes(target, has_filter, arguments)
    files.check_picture(arguments.plot)
    if arguments.report:
        check_page(arguments.report)
    _refuse_overwrites(arguments, taps_target)
    given = _design_arguments(arguments, target)
    given_units = Units.checked(arguments.chip_rate, arguments.carrier, arguments.wave_speed)
    units.tell_conversions(arguments, given_units)
    if isinstance(target, PolyphaseTarget):
        count = len(given["x0"]) if "x0" in given else given.get("count", 1)
        target.check(count, given_units.chip_rate)
    delivery = Delivery(arguments, target, taps_target, arguments.interruption)
    try:
        return _design_and_deliver(given, delivery)
    except KeyboardInterrupt:
        if delivery.result is None:
            raise
        return arguments.interruption.exit_status
    finally:
        delivery.rescue()


def _refuse_overwrites(arguments: Namespace, taps_target: TapsTarget | None) -> None:
    """Refuse to write one file twice, or over an input, except for new codes over their start."""
    codes: list[NamedFile] = [("--output", arguments.output)]
    if arguments.checkpoint:
        restarts = 1 if arguments.restarts is None else arguments.restarts
        for restart in range(checks.whole("restarts", restarts, 1, MOST_RESTARTS)):
            codes.append(("--checkpoint", restart_path(arguments.checkpoint, restart)))
    others: list[NamedFile] = [
        ("the file of taps", taps_target.path if taps_target else None),
        ("--plot", arguments.plot),
        ("--report", arguments.report),
    ]
    refuse_overwrites([("--fixed", arguments.fixed)], codes + others)
    refuse_overwrites([("--x0", arguments.x0)], others)
    # Better codes may take the place of their start, unless its file holds more than that.
    replaces_start = arguments.x0 and is_among(arguments.x0, codes)
    if replaces_start and (arguments.variable or _has_several_variables(arguments)):
        refuse_overwrites([("the other variables of --x0", arguments.x0)], codes)


def _has_several_variables(arguments: Namespace) -> bool:
    """Whether the file of --x0 holds more than one table. A Result counts as one."""
    if not arguments.x0.is_file():
        return False
    with naming(arguments.x0):
        contents = read_file(arguments.x0, _conventions(arguments))
    return len(contents.variables) > 1 and not contents.record


def _conventions(arguments: Namespace) -> Conventions:
    """Return how to read --x0 and --fixed. A range does not say how long their codes are."""
    length = None if is_range(arguments.length) else arguments.length
    return files.conventions_of(Namespace(**vars(arguments) | {"length": length}), format=None)


def _design_arguments(arguments: Namespace, target: files.Target | None) -> dict[str, Any]:
    """Turn the flags into the keywords of `design`, with their files read."""
    given = {
        key: value
        for key, value in vars(arguments).items()
        if key in DEFAULTS and value is not None
    }
    given |= files.weights_and_masks(arguments)
    given["options"] = _method_options(arguments.options)
    start = None
    for key in given.keys() & {"x0", "fixed"}:
        conventions = replace(_conventions(arguments), is_for_design=True)
        with files.reading(given[key], conventions) as found:
            given[key] = found.chips_for_design()
            if key == "x0" and found.record:
                start = samples.codes_with_design(found).x
    for warning in cautions.about_start(given | {"x0": start}):
        files.warn(warning)
    if "doppler" in given and "chip_rate" not in given:
        # With a chip rate, the library refuses the text of a plain number as ambiguous.
        given["doppler"] = files.number_or_text(given["doppler"])
    if "pinned" in given:
        given["pinned"] = given["pinned"].strip().split(",")
    length = given.get("length") or (given["x0"].shape[-1] if "x0" in given else 0)
    if "ones" in given and arguments.zero == -1 and length not in (0, 1):
        given["ones"] = _inverted_ones(arguments, length, target)
    return given


def _inverted_ones(arguments: Namespace, length: Any, target: files.Target | None) -> int:
    """Return the library's `ones` under --zero -1. It counts the chips of -1, now the 0 bits."""
    if is_range(length):
        raise ValueError(
            "--ones with --zero -1 needs one length, and not a range; leave out --zero"
        )
    ones = checks.whole("ones", arguments.ones, 1, length - 1)
    if arguments.checkpoint or (target and target.kind in RESULT_FORMATS):
        raise ValueError(
            "a result file or a checkpoint cannot keep --zero -1, so it would later give "
            f"{length - ones} ones and not {ones}; leave out --zero"
        )
    return length - ones


def _method_options(flags: list[str] | None) -> dict[str, Any]:
    """Parse the --option flags, each of which has KEY=VALUE pairs between commas."""
    options = {}
    for pair in files.entries_of(flags, ","):
        key, equals, text = map(str.strip, pair.partition("="))
        if not equals:
            raise ValueError(f"--option takes KEY=VALUE, such as q=6, not {pair!r}")
        options[key] = _option_value(text)
    return options


def _option_value(text: str) -> bool | int | float | str:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    return files.number_or_text(text)


def _design_and_deliver(given: dict[str, Any], delivery: Delivery) -> int:
    """Run the design, save and print its result, and return the exit status.

    After a KeyboardInterrupt, the caller's `Delivery.rescue` still delivers the chips.
    """
    arguments = delivery.arguments
    interrupted = False
    with files.warnings_as_lines():
        try:
            delivery.result = design(**given)
        except Interrupted as stop:
            delivery.result = stop.result
            interrupted = True
    result = delivery.result
    if result is None:
        raise KeyboardInterrupt

    if result._seconds_to_count > BRIEF_SECONDS:
        if interrupted:
            # The user is not kept waiting for the figures: `rescue` delivers the chips alone.
            raise KeyboardInterrupt
        # The chips go to the disk first, so that a signal during the count cannot lose them.
        delivery.save(result, figures=False)
    delivery.save(result, figures=True)

    filters = taps.columns(result.filter, delivery.taps_target) if result.filter else {}
    limits = LimitChecks.of_design(result)
    if arguments.json:
        lines = [json.dumps(_json_record(result, limits, filters, delivery))]
    else:
        lines = _text_lines(result, limits, filters, delivery)
    delivery.print_in_full(lines)
    files.tell_lost_phases(delivery.codes_target)

    warning = summary.outside_lags_warning(result._chips, result.problem, result.metrics)
    if warning:
        files.warn(warning)
    delivered = filters.get("rounded", result.filter)
    if arguments.plot:
        files.save_picture(arguments.plot, in_use(result, delivered), result)
    if interrupted:
        return delivery.interruption.exit_status
    report.after_design(result, delivered, arguments, already_given=["outside"] if warning else [])
    if not is_range(arguments.length):
        _tell_of_better_length(result, given)
    return 0 if limits.all_met else LIMITS_BROKEN


def _tell_of_better_length(result: Result, given: dict[str, Any]) -> None:
    """Say so if a construction of nearly the same length is far better than the result."""
    arguments = (
        DEFAULTS
        | given
        | {"count": result.problem.count, "x0": None, "method": "auto", "options": None}
    )
    seconds = max(LEAST_SECONDS_FOR_NEIGHBOURS, SHARE_FOR_NEIGHBOURS * result.elapsed)
    neighbour = better_neighbour(result, JobTemplate(arguments, METHODS), seconds)
    if not neighbour:
        return
    length, name, gain_db = neighbour
    verdict = "has no sidelobes at all" if gain_db == math.inf else f"is {gain_db:.1f} dB better"
    low, high = sorted([length, result.problem.length])
    files.tell(
        f"note: at {length} chips, a construction ({name}) {verdict}; design that length, or give "
        f"a range such as {low}-{high}"
    )


def _json_record(
    result: Result, limits: LimitChecks, filters: dict[str, Filter], delivery: Delivery
) -> dict[str, Any]:
    return {
        **describe(result),
        "initial_metrics": result.initial_metrics.to_dict(),
        "bounds": summary.bounds_of(result.problem),
        **summary.published(result.problem),
        **summary.other_receiver_record(summary.matched_measurement(result)),
        **limits.to_dict(),
        **{name: column.to_dict() for name, column in filters.items()},
        **delivery.unsaved_as_json(result),
    }


def _text_lines(
    result: Result, limits: LimitChecks, filters: dict[str, Filter], delivery: Delivery
) -> list[str]:
    lines = [*_summary(result), *summary.limits_table(limits)]
    if result.filter:
        lines += taps.table({"matched": result.filter.matched()} | filters)
    if not delivery.chips_saved:
        lines = summary.above_data(lines)
    return lines + delivery.unsaved_as_lines(result)


def _summary(result: Result) -> list[str]:
    """Return the title, the metrics of the result and of its start, and how the run ended."""
    problem = result.problem
    label = problem.objective.name
    if problem.weighting:
        label = "peak / limit" if has_mask(problem) else f"weighted {label}"
    if problem.fixed_chips and not result.filter:
        label += " with fixed"
    # The objective gets a row of its own, unless it is one of the metrics.
    extra_rows = []
    if label not in ("psl", "isl"):
        # Its column for the start stays empty.
        extra_rows.append([label, result.value, None, bounds.of_problem(problem)])
    columns = {"result": result.metrics, "start": result.initial_metrics}
    lengths = result._call.get("length")
    choice = f"; chosen from the lengths {lengths}" if lengths else ""
    return [
        f"{summary.title(problem)}; {result.method}{choice}",
        *summary.metrics_table(problem, columns, extra_rows),
        *summary.other_receiver_lines(summary.matched_measurement(result)),
        f"{result.status} after {result.iterations} steps and {result.elapsed:.2f} s; "
        f"seed {result.seed}",
    ]
