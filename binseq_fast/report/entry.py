"""The function `report`, and what it returns."""

import html
import math
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike

from .._in_use import in_use
from .._machine.progress import ProgressBar
from .._measure.measurement import Measurement
from .._problem import checks
from .._problem.lags import Lags, format_lags
from .._runtime.atomic import PathLike, as_path, check_writable, write_files
from ..result import Result
from .cautions import cautions_within
from .figures import NAMES, Figures
from .page import Context, render


@dataclass(frozen=True, repr=False)
class Report:
    """What a code will do in use. It prints as a table, and shows in a notebook.

    Attributes
    ----------
    figures : dict
        The figures in dB, by name. Those without a meaning for the problem are left out.
    cautions : dict of str
        One sentence, with the figure and a way out, for each of "outside", "far_doppler",
        "mainlobe" and "fragile" that holds.
    random : dict
        For some of the figures, the same one of random chips with a matched filter.
    notes : dict of str
        For each figure that comes from a sample of the codes or shifts, what that sample is.
    title : str
        The problem, in words.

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
    _context: Context = field(compare=False)

    def _rows(self) -> list[tuple[str, str, str, str]]:
        """The words, the value, that of random chips, and any note."""
        rows = []
        for name, figure in self.figures.items():
            random = f"{self.random[name]:.1f}" if name in self.random else ""
            for key, value in figure.items() if isinstance(figure, dict) else [(0, figure)]:
                if name != "random_db":
                    rows.append(
                        (NAMES[name].format(key), f"{value:.1f}", random, self.notes.get(name, ""))
                    )
        return rows

    def __repr__(self) -> str:
        rows = [("", "dB", "random", ""), *self._rows()]
        table = [
            f"{words:38}{value:>7}{random:>8}  {note}".rstrip()
            for words, value, random, note in rows
        ]
        cautions = [textwrap.fill(f"Caution: {text}", 100) for text in self.cautions.values()]
        return "\n".join([self.title, *table, *cautions])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"

    def to_dict(self) -> dict[str, Any]:
        """All of it as plain JSON values; an infinite figure becomes None."""
        names = "title", "figures", "random", "cautions", "notes"
        return {name: _plain(getattr(self, name)) for name in names}

    def save(self, path: PathLike) -> None:
        """Write one HTML page, with pictures, that needs no network. It needs the [plot] extra."""
        check_page(path := as_path("path", path))
        page = render(self._context, self.title, self._rows(), list(self.cautions.values()))
        write_files({path: page.encode(errors="replace")})


def check_page(path: PathLike) -> None:
    """Fail now, rather than after the work."""
    if (path := as_path("path", path)).suffix.lower() not in (".html", ".htm"):
        raise ValueError(f"cannot write {path}: a report is a page, so its name must end in .html")
    check_writable(path)
    try:
        import jinja2  # noqa: F401
        import matplotlib  # noqa: F401
    except ImportError as error:
        raise ImportError(f"the page needs {error.name}: pip install 'binseq-fast[plot]'") from None


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _plain(entry) for key, entry in value.items()}
    return value if isinstance(value, str) or math.isfinite(value) else None


def report(
    x: ArrayLike | Result,
    *,
    filter: Any = None,
    chip_rate: float | None = None,
    lags: Lags = None,
    correlation: str | None = None,
    weights: Mapping[str, float] | ArrayLike | None = None,
    limits: Mapping[str, float] | None = None,
    doppler: float | None = None,
    spectrum: Mapping[str, float] | None = None,
    complementary: bool | None = None,
    progress: bool = False,
    mainlobe: int | None = None,
) -> Report:
    """Say what a code will do in use, and give a caution where a good peak hides a bad code.

    Parameters
    ----------
    x : array_like, Result or Waveform
        The codes, which bring their settings as in `analyze`. A `Result` also brings its filter.
    filter : Filter, Waveform or array_like, optional
        The taps that receive each code, as in `analyze`.
    chip_rate : float, optional
        In hertz. The page then has seconds, metres and hertz too.
    lags, correlation, doppler, complementary, progress, mainlobe : optional
        As in `analyze`.
    weights, limits, spectrum : optional
        As in `analyze`. The page lists and draws them, and the figures stay unweighted.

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
        lags=lags,
        correlation=correlation,
        weights=weights,
        limits=limits,
        doppler=doppler,
        spectrum=spectrum,
        complementary=complementary,
        mainlobe=mainlobe,
    )
    # The page may be saved after the caller has filled its arrays with other samples.
    return report_on(measurement.with_own_arrays(), x if isinstance(x, Result) else None, progress)


def report_on(measurement: Measurement, result: Result | None, progress: bool) -> Report:
    bar = ProgressBar(checks.flag("progress", progress))
    found: dict[str, Any] = {}
    figures = Figures(
        measurement, lambda share: bar.show((len(found) + share) / len(NAMES), "reporting")
    )
    try:
        for name in NAMES:
            found[name] = getattr(figures, name)
            figures.advance(0)
        cautions = dict(cautions_within(figures, math.inf))
    finally:
        bar.clear()
    found = {name: value for name, value in found.items() if value is not None}
    random = {"psl_db": figures.random_db} | {
        name: getattr(figures, f"random_{name}")
        for name in ("outside_db", "far_doppler_db")
        if name in found
    }
    title = _title(measurement)
    return Report(found, cautions, random, figures.notes, title, Context(measurement, result))


def _title(measurement: Measurement) -> str:
    settings, taps = measurement.settings, measurement.inputs.taps
    noun = "samples" if measurement.chips is None else "chips"
    lags = "all lags" if measurement.has_all_lags else f"lags {format_lags(measurement.ranges)}"
    parts = [
        "{} x {} ".format(*measurement.samples.shape) + noun,
        str(settings.correlation),
        textwrap.shorten(lags, 50),
    ]
    parts += ["summed"] if settings.complementary else []
    parts += [f"Doppler up to {settings.doppler:g}"] if settings.doppler else []
    parts += [f"mainlobe {settings.mainlobe}"] if settings.mainlobe != 1 else []
    parts += ["envelope"] if settings.envelope else []
    parts += [] if taps is None else [f"{taps.shape[1]} taps"]
    return ", ".join(parts)
