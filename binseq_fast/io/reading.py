"""The one step from the contents of a file to chips, a waveform or a filter."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._measure.filter import Filter
from .._model.samples import checked_samples, widened
from .._model.settings import Settings, settings_of
from .._model.waveform import Waveform
from .._problem import checks
from .._problem.checks import Chips
from .._runtime.archive import as_damage, stored_problem
from . import levels, shape
from .contents import Contents, MissingVariable, Rank, Table, Variable, listing
from .conventions import Conventions
from .taps import in_order

# Fewer chips than this may well all be the same, as those of the Barker code of 2 are.
FEWEST_DOUBTED = 5
FOR_SAMPLES = "load_waveform reads samples"


class Reading:
    """The tables that were chosen from a file. They have the same shape in each form."""

    def __init__(self, contents: Contents, conventions: Conventions) -> None:
        self.conventions, self.record = conventions, contents.record
        self.names = _chosen(contents.variables, conventions)
        self.tables = [_of_numbers(contents.variables[name].read()) for name in self.names]
        self.header = self.tables[0].header

    def holds_samples(self) -> bool:
        """Whether the file says so, or its values leave no doubt."""
        if self.header.holds:
            return self.header.holds != "codes"
        return any(levels.are_plainly_samples(table.values) for table in self.tables)

    def chips(self, way_out: str = FOR_SAMPLES) -> Chips:
        if self.header.holds in ("waveform", "taps"):
            what = "a waveform" if self.header.holds == "waveform" else "the taps of a filter"
            raise ValueError(f"it holds {what}, and not chips; {way_out}")
        for table in self.tables:
            if cause := levels.why_no_chips(table):
                raise ValueError(f"{cause}; {way_out}")
        chips = self._rows("chips")
        if chips.size >= FEWEST_DOUBTED and chips.min() == chips.max() and not self.header.holds:
            self.conventions.guesses.append(
                f"all {chips.size} chips are the same, so this may be an empty table; if the file "
                "has another, choose it with variable="
            )
        return chips

    def waveform(self, samples_per_chip: int | None = None) -> Waveform:
        """The numbers as they are, so that a table of 0 and 1 is an on-off code."""
        rows = checked_samples("samples", self._rows("samples"))
        if self.header.holds == "taps":
            rows = in_order(rows, self.header.order)
        settings = self._settings()
        if samples_per_chip not in (None, settings.samples_per_chip):
            step = checks.whole("samples_per_chip", samples_per_chip)
            settings = settings._replace(samples_per_chip=step, mainlobe=None)
        values = rows[0] if len(rows) == 1 else rows
        return Waveform._of(values if values.flags.writeable else values.copy(), settings)

    def filter(self, order: str | None = None) -> Filter:
        header = self.header
        if header.holds == "waveform":
            raise ValueError("it holds a waveform; load_waveform reads it, and filter= takes that")
        self._refuse_words_of_bits()
        taps = checked_samples("the taps", self._rows("taps"))
        taps = widened(in_order(taps, order or header.order))
        if header.sequences is None:
            return Filter(taps, _settings=header.settings()) if header.holds else Filter(taps)
        with as_damage("header"):
            return Filter.of(taps, header.sequences, header.settings(), header.fixed)

    def receiver(self) -> Filter | Waveform:
        """Whatever can receive some codes: taps, or the pulse that was sent."""
        self._refuse_words_of_bits()
        return self.filter() if self.header.order else self.waveform()

    def _refuse_words_of_bits(self) -> None:
        """Taps in hex would otherwise be taken for chips."""
        table = self.tables[0]
        if table.is_arranged and table.values.dtype == np.int8 and not self.header.holds:
            raise ValueError("it holds bits or hex words, and taps must be decimal numbers")

    def _settings(self) -> Settings:
        if self.record and self.names == ["sequences"]:
            with as_damage("result"):
                return Settings(**settings_of(stored_problem(*self.record())).kept_with_samples())
        if self.header.holds == "codes":
            return Settings(samples_per_chip=1)
        return self.header.settings()

    def _rows(self, unit: str) -> NDArray[Any]:
        """A row for each code. `unit` is "chips", "samples" or "taps"."""
        parts = []
        for name, table in zip(self.names, self.tables, strict=True):
            conventions = self.conventions.with_header(table.header)
            if self.conventions.length and table.header.holds == "waveform":
                # The caller may split our own waveform, whose header counts it as one.
                conventions = replace(conventions, count=None)
            rows = levels.as_chips(table.values, conventions) if unit == "chips" else table.values
            if not table.is_arranged:
                rows = shape.arranged(rows, conventions, table.usual_orientation)
            _confirm(rows, conventions, unit)
            if name not in ("", "sequences", "samples", "taps"):
                count, length = rows.shape
                conventions.notes.append(f"read {name!a}, which holds {count} x {length} {unit}")
            parts.append(rows)
        if len({rows.shape[1] for rows in parts}) > 1:
            lengths = ", ".join(str(rows.shape[1]) for rows in parts)
            raise ValueError(f"the tables cannot be stacked, since they have {lengths} {unit}")
        return parts[0] if len(parts) == 1 else np.vstack(parts)


def _of_numbers(table: Table) -> Table:
    values = table.values
    if not values.size:
        raise ValueError("it holds no chips and no samples")
    if values.dtype.kind not in "biufc" or values.squeeze().ndim > 2:
        raise ValueError(f"it holds {values.dtype} of shape {values.shape}, not a table of numbers")
    return table._replace(values=np.atleast_2d(values if values.ndim < 3 else values.squeeze()))


def _confirm(rows: NDArray[Any], conventions: Conventions, unit: str) -> None:
    count, length = rows.shape
    stated = conventions.count or count, conventions.length or length
    if stated != rows.shape:
        wanted = "its header says {} × {}".format(*stated)
        if not conventions.is_ours:
            wanted = f"these make no codes of length={conventions.length}"
        raise ValueError(f"it holds {count} × {length} {unit}, but {wanted}; it may be cut off")
    if length < 2:
        raise ValueError(f"a code needs at least two {unit}, and these have one")


def _chosen(variables: Mapping[str, Variable], conventions: Conventions) -> list[str]:
    """The names that were asked for, or else that of the one likeliest table."""
    if list(variables) == [""]:
        if len(conventions.variables) > 1:
            raise ValueError("it has no named tables to stack")
        return [""]
    if conventions.variables:
        return [_named(wanted, variables) for wanted in conventions.variables]
    ranks = {name: variable.rank for name, variable in variables.items()}
    if not ranks:
        raise ValueError("it holds no chips: it has no table of codes, and no real, dense array")
    best = max(ranks.values())
    if conventions.wants_samples and best < Rank.OURS:
        best = min(best, Rank.NO_CHIPS)
    likeliest = [name for name in ranks if ranks[name] >= best]
    if len(likeliest) > 1:
        fitting = [name for name in ranks if variables[name].fits]
        likeliest = [name for name in fitting if name in likeliest] or fitting or likeliest
    name = _the_only(likeliest, variables)
    others = [other for other in ranks if other != name and ranks[other] >= Rank.NO_CHIPS]
    if others and best < Rank.OURS:
        conventions.notes.append(f"{_shapes(others, variables)} left out; see variable=")
    return [name]


def _named(wanted: str, variables: Mapping[str, Variable]) -> str:
    """A name may also be given without its struct, its number or its capitals."""
    if wanted in variables:
        return wanted
    pattern = re.compile(rf"\b{re.escape(wanted)}\d*\b", re.IGNORECASE)
    if not (names := list(filter(pattern.search, variables))):
        raise MissingVariable(f"it has no table {wanted!r}, only {_shapes(variables, variables)}")
    return _the_only(names, variables)


def _the_only(names: list[str], variables: Mapping[str, Variable]) -> str:
    if len(names) > 1:
        raise ValueError(
            f"{_shapes(names, variables)} could each be meant; choose one with variable=, or "
            "name several to stack them"
        )
    return names[0]


def _shapes(names: Iterable[str], variables: Mapping[str, Variable]) -> str:
    sizes = {name: " x ".join(map(str, variables[name].shape)) for name in names}
    return listing(f"{name!a} ({size})" if size else ascii(name) for name, size in sizes.items())
