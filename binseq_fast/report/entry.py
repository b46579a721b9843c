"""The function `report`, and what it returns."""

import html
import math
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._in_use import in_use, size_in_words
from .._limits import LimitChecks
from .._machine.progress import ProgressBar
from .._measure.measurement import Measurement
from .._problem import checks
from .._problem.lags import Lags, format_lags
from .._runtime.atomic import PathLike, as_path, check_writable, write_files
from ..result import Result
from .cautions import cautions_within
from .figures import LABELS, Figures
from .page import Context, render
from .tables import FigureRow, figure_rows, limit_rows, mainlobe_in_words


@dataclass(frozen=True, repr=False)
class Report:
    """What a code will do in use. It prints as a table, and shows in a notebook.

    Attributes
    ----------
    figures : dict
        The figures by name, in dB if the name ends so. "resolution" is in samples, and
        "occupied_bandwidth" in cycles per sample. Those without a meaning here are left out.
        "percentiles_db" and "eclipsed_db" are dicts in turn, by percentile and by the share lost.
    cautions : dict of str
        One sentence, with the figure and a way out, for each of "outside", "far_doppler",
        "mainlobe", "fragile", "straddle" and "block" that holds.
    random : dict
        For some of the figures, the same one of random chips with a matched filter.
    notes : dict of str
        For each figure that comes from a sample of the codes or shifts, what that sample is.
        With echoes, that of "psl_db" says which of them has the peak.
    title : str
        The problem, in words.
    mainlobe : int
        The lags with ``abs(lag) < mainlobe`` count as the mainlobe, and not as sidelobes.
    limits, spectrum : dict
        For each limit on the sidelobes, and for each band: its "peak", its "limit", and whether
        that is "met".
    meets_limits : bool
        Whether all of those are met.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> list(report(bf.families.barker(13), doppler=1).cautions)
    ['mainlobe']
    """

    figures: dict[str, Any]
    cautions: dict[str, str]
    random: dict[str, float]
    notes: dict[str, str]
    title: str
    mainlobe: int
    limits: dict[str, dict[str, Any]]
    spectrum: dict[str, dict[str, Any]]
    meets_limits: bool
    _context: Context = field(compare=False)

    def _rows(self) -> list[FigureRow]:
        sample_rate = self._context.measurement.settings.sample_rate
        return figure_rows(self.figures, self.random, self.notes, sample_rate)

    def __repr__(self) -> str:
        heading = FigureRow(label="in dB, unless stated", value="value", random="random", note="")
        lines = [self.title]
        for row in [heading, *self._rows()]:
            lines.append(f"{row.label:38}{row.value:>7}{row.random:>8}  {row.note}".rstrip())
        lines.append(f"The mainlobe is {mainlobe_in_words(self.mainlobe)}.")
        for limit in limit_rows(self._context.limits, self._context.measurement.settings):
            lines.append(
                f"{limit.label}: {limit.peak} for a limit of {limit.limit}, {limit.verdict}"
            )
        lines += [textwrap.fill(f"Caution: {text}", 100) for text in self.cautions.values()]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"

    def to_dict(self) -> dict[str, Any]:
        """Return the whole report as plain JSON values; an infinite figure becomes None."""
        names = [item.name for item in fields(self) if not item.name.startswith("_")]
        return {name: _as_json(getattr(self, name)) for name in names}

    def save(self, path: PathLike) -> None:
        """Write one HTML page, with pictures, that needs no network. It needs the [plot] extra."""
        path = as_path("path", path)
        check_page(path)
        page = render(self._context, self.title, self._rows(), list(self.cautions.values()))
        write_files({path: page.encode(errors="replace")})


def check_page(path: PathLike) -> None:
    """Refuse a page that cannot be written, before any work is done."""
    path = as_path("path", path)
    if path.suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"cannot write {path}: a report is a page, so its name must end in .html")
    check_writable(path)
    try:
        import jinja2  # noqa: F401
        import matplotlib  # noqa: F401
    except ImportError as error:
        raise ImportError(f"the page needs {error.name}: pip install 'binseq-fast[plot]'") from None


def _as_json(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _as_json(entry) for key, entry in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def report(
    x: ArrayLike | Result,
    *,
    filter: Any = None,
    chip_rate: float | str | None = None,
    carrier: float | str | None = None,
    wave_speed: float | str | None = None,
    lags: Lags = None,
    correlation: str | None = None,
    weights: Mapping[str, float] | ArrayLike | None = None,
    limits: Mapping[str, float | str] | None = None,
    doppler: float | str | None = None,
    spectrum: Mapping[str, float | str] | None = None,
    complementary: bool | None = None,
    progress: bool = False,
    mainlobe: int | None = None,
    echoes: Iterable[ArrayLike] | None = None,
    receiver: str | None = None,
) -> Report:
    """Say what a code will do in use, and give a caution where a good peak hides a bad code.

    Parameters
    ----------
    x : array_like, Result or Waveform
        The codes, which bring their settings as in `analyze`. A `Result` also brings its filter.
    filter : Filter, Waveform or array_like, optional
        The taps that receive each code, as in `analyze`.
    chip_rate, carrier, wave_speed : float or str, optional
        As in `design`. With a chip rate, the page has seconds, metres and hertz too.
    lags, correlation, doppler, complementary, progress, mainlobe, receiver : optional
        As in `analyze`.
    echoes : list of Waveform or array_like, optional
        As in `analyze`. Each figure of the output is then the worst over `x` and all of them.
    weights, limits, spectrum : optional
        As in `analyze`. The report says whether each limit is met, and its figures stay unweighted.

    Returns
    -------
    Report
        The figures and the cautions.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> found = report(bf.families.barker(13))
    >>> round(found.figures["psl_db"], 1), round(found.figures["eclipsed_db"][0.25], 1)
    (-22.3, -10.5)
    """
    measurement = in_use(
        x,
        filter,
        chip_rate,
        echoes,
        lags=lags,
        correlation=correlation,
        weights=weights,
        limits=limits,
        doppler=doppler,
        spectrum=spectrum,
        complementary=complementary,
        mainlobe=mainlobe,
        receiver=receiver,
        carrier=carrier,
        wave_speed=wave_speed,
    )
    result = x if isinstance(x, Result) else None
    # The page may be saved after the caller has filled its arrays with other samples.
    return report_on(measurement.with_own_arrays(), result, progress)


def report_on(measurement: Measurement, result: Result | None, progress: bool) -> Report:
    """Work out every figure and caution of a measurement. `result` is its design, if known."""
    bar = ProgressBar(checks.flag("progress", progress))
    levels: dict[str, Any] = {}

    def show_progress(share_of_figure: float) -> None:
        bar.show((len(levels) + share_of_figure) / len(LABELS), "reporting")

    figures = Figures(measurement, show_progress)
    try:
        for name in LABELS:
            levels[name] = getattr(figures, name)
            show_progress(0)
        cautions = dict(cautions_within(figures, result, seconds=math.inf))
    finally:
        bar.clear()

    meaningful = {name: level for name, level in levels.items() if level is not None}
    random = {"psl_db": figures.random_db}
    if "outside_db" in meaningful:
        random["outside_db"] = figures.random_outside_db
    if "far_doppler_db" in meaningful:
        random["far_doppler_db"] = figures.random_far_doppler_db
    limits = _limit_checks(measurement, result)
    by_kind = limits.to_dict(keep_empty=True)
    return Report(
        figures=meaningful,
        cautions=cautions,
        random=random,
        notes=figures.notes,
        title=_title(measurement),
        mainlobe=measurement.settings.mainlobe or 1,
        limits=by_kind["limits"],
        spectrum=by_kind["spectrum"],
        meets_limits=limits.all_met,
        _context=Context(measurement, result, limits),
    )


def _limit_checks(measurement: Measurement, result: Result | None) -> LimitChecks:
    """Check the limits. Those of a design, measured as it was made, cover its fixed codes too."""
    is_as_sent = measurement.matched and not measurement.inputs.echoes
    if result and result.problem.fixed_chips and is_as_sent:
        as_designed = in_use(result)
        settings = measurement.settings._replace(sample_rate=as_designed.settings.sample_rate)
        is_unedited = np.array_equal(measurement.samples, result._chips)
        if is_unedited and settings.limits and settings == as_designed.settings:
            return LimitChecks.of_design(result)
    return LimitChecks.of_measurement(measurement)


def _title(measurement: Measurement) -> str:
    settings = measurement.settings
    taps = measurement.inputs.taps
    lags = "all lags" if measurement.has_all_lags else f"lags {format_lags(measurement.ranges)}"
    parts = [size_in_words(measurement), str(settings.correlation), textwrap.shorten(lags, 50)]
    if settings.complementary:
        parts.append("summed")
    if settings.doppler:
        parts.append(f"Doppler up to {settings.doppler:g} cycles")
    if settings.mainlobe != 1:
        parts.append(f"mainlobe {settings.mainlobe}")
    if settings.envelope:
        parts.append("envelope")
    if settings.receiver == "block":
        parts.append("block receiver")
    if taps is not None:
        parts.append(f"{taps.shape[1]} taps")
    if echoes := measurement.inputs.echoes:
        parts.append(f"worst of {1 + len(echoes)} echoes")
    return ", ".join(parts)
