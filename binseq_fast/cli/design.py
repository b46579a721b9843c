"""design a sequence or a set"""

import json
import signal
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import bounds
from .._design.entry import DEFAULTS, design
from .._problem import counting
from .._problem.traits import has_mask
from .._runtime.archive import describe
from .._runtime.signals import Interruption
from ..filters import Filter
from ..io._save import Target
from ..io.taps import TapsTarget
from ..metrics import peaks_under_limits
from ..report.entry import check_page
from ..result import Interrupted, Result
from ..solvers import METHODS
from . import files, report, summary, taps, units

EXAMPLES = """\
binseq-fast design 1024
binseq-fast design 2048 --lags 1-512,1024-1536 --time-limit 10 -o pulse.mat --plot pulse.png
binseq-fast design 4092 --count 50 --correlation even+odd --balanced --zero-first-sidelobe \\
    --time-limit 120 --checkpoint run.npz -o family.hex
binseq-fast design 1024 --limit 1-200=14 --limit 201-1023=40 --time-limit 10
binseq-fast design 1023 --chip-rate 1.023MHz --doppler 500Hz --time-limit 5
binseq-fast design 128 --taps 384 --max-loss-db 1.5 -o code.csv --taps-output taps.npy
binseq-fast design 1024 --chip-rate 1MHz --spectrum 200kHz-210kHz=-20 --max-run 6 --pinned ++--
binseq-fast design 250 --count 2 --complementary
binseq-fast design 1024 --method lp_box_admm --option form=blockwise --option rho=2"""
# After a signal, figures that take longer than this to count are left out.
BRIEF_SECONDS = 0.2


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("length", type=int, nargs="?", help="chips in a sequence (default: those of --x0)")
    add("--count", type=int, help="sequences in the set (default: 1)")
    files.add_sidelobes(parser)
    add("--objective", help="psl (default), psl_sum, isl, l<q> such as l6, or blend:<theta>")
    files.add_weights(parser)
    files.add_complementary(parser)
    units.add_doppler(parser)
    taps.add_filter(parser, "design a mismatched filter of so many taps together with each code")
    units.add_spectrum(parser)
    add("--max-run", type=int, metavar="N", help="the most equal chips in a row")
    add("--ones", type=int, metavar="K", help="exactly so many chips of each code are the bit 1")
    add("--pinned", metavar="CHIPS", help="the first chips, such as ++--..+; commas separate codes")
    add("--balanced", action="store_true", help="keep each sum at 0, +1 or -1")
    add("--zero-first-sidelobe", action="store_true", help="keep each periodic r(1) at its least")
    add("--fixed", type=Path, metavar="FILE", help="existing codes to correlate little with")
    add("--x0", type=Path, metavar="FILE", help="codes to start from")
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
    add("--target", type=float, metavar="VALUE", help="stop at this value of the objective")
    add("--restarts", type=int, metavar="N", help="independent runs, of which the best is kept")
    add("--threads", type=int, metavar="N", help="(default: all available cores)")
    add("--checkpoint", type=Path, metavar="FILE", help="save the run here, and go on from it")
    add("--no-progress", action="store_false", dest="progress", help="draw no progress bar")
    add("-o", "--output", type=Path, metavar="FILE", help="save here (default: print the chips)")
    add("--report", type=Path, metavar="PAGE", help="write the report as an .html page")
    add("--taps-output", type=Path, metavar="FILE", help=f"save the filter as {taps.FORMATS}")
    add("--taps-width", type=int, default=16, metavar="BITS", help="in .coe and .h (default: 16)")
    files.add_reading(parser, length=False, format=False)
    files.add_writing(parser)


def run(arguments: Namespace) -> int:
    target = files.target(arguments.output, arguments)
    taps_target = _taps_target(arguments)
    files.check_picture(arguments.plot)
    if arguments.report:
        check_page(arguments.report)
    units.resolve_lags(arguments)
    given = {
        key: value
        for key, value in vars(arguments).items()
        if key in DEFAULTS and value is not None
    }
    given |= files.weights_and_limits(arguments)
    given["options"] = _options(arguments.options or [])
    for key in given.keys() & {"x0", "fixed"}:
        given[key] = files.read_codes(given[key], arguments, None)
    length = given["x0"].shape[-1] if "x0" in given else given.get("length", 0)
    given["doppler"] = units.doppler(arguments, length)
    given["spectrum"] = units.spectrum(arguments)
    if "pinned" in given:
        given["pinned"] = given["pinned"].strip().split(",")
    with Interruption(signal.SIGINT, signal.SIGTERM) as interruption:
        delivery = _Delivery(arguments, target, taps_target, interruption)
        try:
            with files.warnings_as_lines():
                delivery.design(given)
            return delivery.in_full()
        except KeyboardInterrupt:
            if delivery.result is None:
                raise
            return interruption.exit_status
        finally:
            delivery.at_least_the_chips()


@dataclass
class _Delivery:
    """The figures can take far longer than the search, and the chips never wait for them."""

    arguments: Namespace
    target: Target | None
    taps_target: TapsTarget | None
    interruption: Interruption
    result: Result | None = None
    interrupted: bool = False
    # Whether the chips are in the file or on the screen, and whether the figures are.
    delivered: bool = False
    reported: bool = False

    def design(self, given: dict[str, Any]) -> None:
        try:
            self.result = design(**given)
        except Interrupted as stop:
            self.result, self.interrupted = stop.result, True

    def in_full(self) -> int:
        result = self.result
        slow = result is None or result._seconds_to_count > BRIEF_SECONDS
        if result is None or (slow and self.interrupted):
            raise KeyboardInterrupt
        if self.target:
            for figures in (False, True) if slow else (True,):
                self.target.write(result, figures)
                self.delivered = True
        filters = taps.write(result.filter, self.taps_target) if result.filter else {}
        text, met = _report(result, filters, self.arguments, with_chips=not self.target)
        with self.interruption.deferred():
            print(text, end="")
            self.delivered = self.reported = True
        if warning := summary.ghost_warning(result._chips, result.problem, result.metrics):
            files.warn(warning)
        files.save_picture(self.arguments.plot, result, chip_rate=units.chip_rate(self.arguments))
        if not self.interrupted:
            report.after_design(result, self.arguments, ["outside"] if warning else [])
        return self.interruption.exit_status if self.interrupted else int(not met)

    def at_least_the_chips(self) -> None:
        """If they cannot go to the file, they go to the screen."""
        if self.result is None or self.reported:
            return
        with suppress(KeyboardInterrupt), self.interruption.deferred():
            if self.target and not self.delivered:
                with suppress(OSError, ValueError):
                    self.target.write(self.result, False)
                    self.delivered = True
            likeliest = self.result._uncounted()[0]
            if self.arguments.json:
                chips = {} if self.delivered else {"sequences": likeliest.sequences.tolist()}
                print(json.dumps(describe(likeliest, metrics=False) | chips))
            elif not self.delivered:
                files.print_codes(likeliest._chips, self.arguments)
            elif self.target and self.interruption.received:
                files.tell(f"the best chips are in {self.target.path}; analyze gives their figures")


def _taps_target(arguments: Namespace) -> TapsTarget | None:
    path = arguments.taps_output
    if path and arguments.taps is None and arguments.max_loss_db is None:
        raise ValueError("--taps-output needs a filter; pass --taps or --max-loss-db")
    if path and arguments.output and path.resolve() == arguments.output.resolve():
        raise ValueError(f"--taps-output and --output are both {path}; name two files")
    if arguments.order and not path:
        raise ValueError("--order is that of the taps in --taps-output, which is missing")
    return taps.target(path, arguments.taps_width, None, arguments)


def _options(pairs: list[str]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for pair in ",".join(pairs).split(",") if pairs else []:
        key, equals, value = map(str.strip, pair.partition("="))
        if not equals:
            raise ValueError(f"--option takes KEY=VALUE, such as q=6, not {pair!r}")
        options[key] = {"true": True, "false": False}.get(value.lower(), value)
        with suppress(ValueError):
            options[key] = int(value) if value.isdecimal() else float(value)
    return options


def _report(
    result: Result, filters: dict[str, Filter], arguments: Namespace, with_chips: bool
) -> tuple[str, bool]:
    """What to print, and whether every limit is met."""
    problem = result.problem
    limits = {}
    if has_mask(problem):
        peaks = counting.lag_peaks(result._chips, problem, result._effort)
        limits = summary.limits_met(problem, peaks_under_limits(peaks, problem))
    bands = summary.bands_met(problem, result.metrics)
    if arguments.json:
        record = describe(result) | {
            "initial_metrics": result.initial_metrics.to_dict(),
            "bounds": summary.bounds_of(problem),
            **summary.published(problem),
        }
        record |= {"limits": limits} if limits else {}
        record |= {"spectrum": bands} if bands else {}
        record |= {key: found.to_dict() for key, found in filters.items()}
        record |= {"taps": result.filter.taps.tolist()} if result.filter and with_chips else {}
        record |= {"sequences": result.sequences.tolist()} if with_chips else {}
        lines = [json.dumps(record)]
    else:
        lines = [*_summary(result), *summary.limits_table(limits, bands)]
        if result.filter:
            lines += taps.table({"matched": result.filter.matched()} | filters)
        if with_chips:
            lines = [*summary.above_data(lines), *files.code_lines(result._chips, arguments)]
    met = all(entry["met"] for entry in (*limits.values(), *bands.values()))
    return "".join(f"{line}\n" for line in lines), met


def _summary(result: Result) -> list[str]:
    problem, extra = result.problem, []
    label = problem.objective.name
    if problem.weighting:
        label = "peak / limit" if has_mask(problem) else f"weighted {label}"
    if problem.fixed_chips and not result.filter:
        label += " with fixed"
    if label not in ("psl", "isl"):
        extra = [[label, result.value, None, bounds.of_problem(problem)]]
    columns = {"result": result.metrics, "start": result.initial_metrics}
    return [
        f"{summary.title(problem)}; {result.method}",
        *summary.metrics_table(problem, columns, extra),
        f"{result.status} after {result.iterations} steps and {result.elapsed:.2f} s; "
        f"seed {result.seed}",
    ]
