"""The one step from the contents of a file to chips, a waveform or a filter."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._measure.filter import Filter
from .._model.samples import checked_samples, is_bits, widened
from .._model.settings import Settings, checked_samples_per_chip, settings_of
from .._model.waveform import Waveform
from .._problem.alphabet import TOLERANCE, Alphabet
from .._problem.checks import Chips
from .._runtime.archive import as_damage, stored_problem
from . import levels, shape
from .contents import NUMERIC_KINDS, Contents, MissingVariable, Rank, Table, Variable, listing
from .conventions import Conventions
from .taps import in_order

# Fewer chips than this may well all be the same, as those of the Barker code of 2 are.
FEWEST_SUSPICIOUS_CHIPS = 5
# The end of a message that refuses samples in the place of chips.
FOR_SAMPLES = "load_waveform reads samples"


class Reading:
    """The tables that were chosen from a file, to be taken as chips, a waveform or a filter.

    The codes have the same count and length in each of these forms.
    """

    def __init__(self, contents: Contents, conventions: Conventions) -> None:
        self.conventions = conventions
        self.record = contents.record
        self.names = _chosen_names(contents.variables, conventions)
        self.tables = [_as_matrix(contents.variables[name].read()) for name in self.names]
        self.header = self.tables[0].header
        # That of polyphase codes, if the caller or the file says that it holds such.
        self.alphabet = conventions.alphabet or self.header.alphabet

    def holds_samples(self) -> bool:
        """Whether the file states that it holds samples, or its values can be nothing else."""
        if self.alphabet:
            return True
        if self.header.holds:
            return self.header.holds != "codes"
        return any(levels.are_plainly_samples(table.values) for table in self.tables)

    def chips(self, way_out: str = FOR_SAMPLES) -> Chips:
        """Return the codes as ±1. The message that refuses other values ends in `way_out`."""
        for table in self.tables:
            if alphabet := table.header.alphabet:
                raise ValueError(f"it holds codes in {alphabet.caption()}, and not ±1; {way_out}")
        if self.header.holds in ("waveform", "taps"):
            what = "a waveform" if self.header.holds == "waveform" else "the taps of a filter"
            raise ValueError(f"it holds {what}, and not chips; {way_out}")
        for table in self.tables:
            if cause := levels.why_no_chips(table):
                raise ValueError(f"{cause}; {way_out}")
        chips = self._rows("chips")
        may_be_empty = chips.size >= FEWEST_SUSPICIOUS_CHIPS and chips.min() == chips.max()
        if may_be_empty and not self.header.holds:
            self.conventions.guesses.append(
                f"all {chips.size} chips are the same, so this may be an empty table; if the file "
                "has another, choose it with variable="
            )
        return chips

    def chips_for_design(self) -> Chips:
        """Return the codes for `x0` or `fixed`, as chips of the caller's alphabet.

        That is the alphabet of the design, and the file may also hold ±1 in any of its forms.
        """
        alphabet = self.conventions.alphabet
        if not alphabet:
            stated = self.header.alphabet
            return self.chips(f"design with phases={stated.argument!r}" if stated else FOR_SAMPLES)
        table = self.tables[0]
        may_be_symbols = self.conventions.phases_of_symbols(table.header)
        if table.is_decoded:
            if may_be_symbols:
                self.conventions.notes.append("it is read as chips of ±1, and not as symbols")
            return _in_alphabet(self.chips(), alphabet)
        if not table.header.holds and is_bits(table.values):
            if may_be_symbols and self.conventions.zero is None:
                raise ValueError(
                    "it holds only 0 and 1, which may be bits or symbols; convert it to a file of "
                    f"ours first, with phases={alphabet.argument} for symbols, or zero= for bits"
                )
            return _in_alphabet(self.chips(), alphabet)
        return self.waveform()._rows

    def waveform(self, samples_per_chip: float | None = None) -> Waveform:
        """Return the numbers as they are, so that a table of 0 and 1 is an on-off code.

        Only symbols are turned into their chips.
        """
        settings = self._settings()
        alphabet = self.conventions.alphabet
        if alphabet:
            if self.header.holds == "taps" or settings.is_oversampled:
                what = "the taps of a filter" if self.header.holds == "taps" else "a waveform"
                raise ValueError(f"it holds {what}, and not chips in {alphabet.caption()}")
            self._refuse_words_of_bits("symbols")
            rows = _in_alphabet(self._rows("samples"), alphabet)
            settings = settings._replace(samples_per_chip=1, phases=alphabet.argument)
        else:
            rows = checked_samples("samples", self._rows("samples"))
        if self.header.holds == "taps":
            rows = in_order(rows, self.header.order)
        if samples_per_chip not in (None, settings.samples_per_chip):
            # The stored mainlobe was for another number of samples per chip.
            samples_per_chip = checked_samples_per_chip("samples_per_chip", samples_per_chip)
            settings = settings._replace(samples_per_chip=samples_per_chip, mainlobe=None)
        samples = rows[0] if len(rows) == 1 else rows
        if not samples.flags.writeable:
            samples = samples.copy()
        return Waveform._of(samples, settings, self.header.made_by)

    def filter(self, order: str | None = None) -> Filter:
        """Return the numbers as taps. `order` overrides the order that the file states."""
        header = self.header
        if header.holds in ("waveform", "symbols"):
            raise ValueError("it holds a waveform; load_waveform reads it, and filter= takes that")
        self._refuse_words_of_bits("taps")
        taps = checked_samples("the taps", self._rows("taps"))
        taps = widened(in_order(taps, order or header.order))
        if header.sequences is None:
            return Filter(taps, _settings=header.settings()) if header.holds else Filter(taps)
        with as_damage("header"):
            settings = header.settings()
            return Filter.of(taps, header.sequences, settings, header.fixed, header.echoes)

    def receiver(self) -> Filter | Waveform:
        """Return a filter if the file is known to hold taps, or else the pulse that was sent."""
        self._refuse_words_of_bits("taps")
        # Only taps have an order. A .coe file has one even without our header.
        return self.filter() if self.header.order else self.waveform()

    def _refuse_words_of_bits(self, noun: str) -> None:
        """Refuse taps or symbols in hex or in binary, whose bits have been decoded as chips."""
        if self.tables[0].is_decoded and not self.header.holds:
            raise ValueError(f"it holds bits or hex words, and {noun} must be decimal numbers")

    def _settings(self) -> Settings:
        """Return the settings of the waveform: those of a stored design, or those of the header."""
        if self.record and self.names == ["sequences"]:
            with as_damage("result"):
                problem = stored_problem(*self.record())
                return Settings(**settings_of(problem).kept_with_samples())
        if self.header.holds == "codes":
            return Settings(samples_per_chip=1)
        return self.header.settings()

    def _rows(self, unit: str) -> NDArray[Any]:
        """Return a row for each code of all the tables. `unit` is "chips", "samples" or "taps"."""
        named_tables = zip(self.names, self.tables, strict=True)
        parts = [self._rows_of_table(name, table, unit) for name, table in named_tables]
        lengths = [rows.shape[1] for rows in parts]
        if len(set(lengths)) > 1:
            listed = ", ".join(map(str, lengths))
            raise ValueError(f"the tables cannot be stacked, since they have {listed} {unit}")
        return parts[0] if len(parts) == 1 else np.vstack(parts)

    def _rows_of_table(self, name: str, table: Table, unit: str) -> NDArray[Any]:
        conventions = self.conventions.with_header(table.header)
        if self.conventions.length and table.header.holds == "waveform":
            # The caller may split our own waveform, whose header counts it as one.
            conventions = replace(conventions, count=None)
        if unit == "chips":
            rows = levels.as_chips(table.values, conventions)
        else:
            rows = _as_samples(table, conventions)
        if not table.has_code_per_row:
            rows = shape.arranged(rows, conventions, table.usual_orientation)
        _check_shape(rows, conventions, unit)
        if name not in ("", "sequences", "samples", "taps"):
            count, length = rows.shape
            conventions.notes.append(f"read {name!a}, which holds {count} x {length} {unit}")
        return rows


def _as_samples(table: Table, conventions: Conventions) -> NDArray[Any]:
    """Return the values of a table, or the chips that they stand for if they are symbols."""
    values = table.values
    phases = conventions.phases_of_symbols(table.header)
    if phases is None:
        return values
    # Without our header, the table may also hold the chips themselves.
    is_chips = np.iscomplexobj(values) or (values.min() < 0 and levels.are_chips(values))
    if is_chips and not table.header.holds:
        return values
    return Alphabet(phases).chips_of(levels.as_symbols(table, phases))


def _in_alphabet(rows: NDArray[Any], alphabet: Alphabet) -> Chips:
    """Return the chips that the samples are, at any one amplitude, such as a converter's."""
    rows = rows.astype(np.complex128)
    amplitude = np.median(abs(rows))
    has_one_amplitude = abs(abs(rows) - amplitude).max() < amplitude / 2
    if has_one_amplitude and abs(amplitude - 1) > TOLERANCE:
        rows /= amplitude
    return alphabet.checked_set("its chips", rows)


def _as_matrix(table: Table) -> Table:
    """Return the table with values in two dimensions, or refuse it if it is no table of numbers."""
    values = table.values
    if not values.size:
        raise ValueError("it holds no chips and no samples")
    if values.dtype.kind not in NUMERIC_KINDS or values.squeeze().ndim > 2:
        raise ValueError(f"it holds {values.dtype} of shape {values.shape}, not a table of numbers")
    if values.ndim > 2:
        values = values.squeeze()
    return table._replace(values=np.atleast_2d(values))


def _check_shape(rows: NDArray[Any], conventions: Conventions, unit: str) -> None:
    """Refuse codes of another count or length than the caller or our header has stated."""
    count, length = rows.shape
    stated_count = conventions.count or count
    stated_length = conventions.length or length
    if count != stated_count or length != stated_length:
        if conventions.is_ours:
            conflict = f"its header says {stated_count} × {stated_length}"
        else:
            conflict = f"these make no codes of length={conventions.length}"
        raise ValueError(f"it holds {count} × {length} {unit}, but {conflict}; it may be cut off")
    if length < 2:
        raise ValueError(f"a code needs at least two {unit}, and these have one")


def _chosen_names(variables: Mapping[str, Variable], conventions: Conventions) -> list[str]:
    """Return the names of the tables that were asked for, or else that of the likeliest one."""
    if list(variables) == [""]:
        if len(conventions.variables) > 1:
            raise ValueError("it has no named tables to stack")
        return [""]
    if conventions.variables:
        return [_full_name(wanted, variables) for wanted in conventions.variables]
    return [_likeliest_name(variables, conventions)]


def _likeliest_name(variables: Mapping[str, Variable], conventions: Conventions) -> str:
    """Return the name of the table of the highest rank.

    Among several, a given length decides. If it fits none of those, it may choose a lower rank.
    """
    if not variables:
        raise ValueError("it holds no chips: it has no table of codes, and no real, dense array")
    ranks = {name: variable.rank for name, variable in variables.items()}
    needed_rank = max(ranks.values())
    has_ours = needed_rank == Rank.OURS
    if conventions.wants_samples and not has_ours:
        # Any numbers may be samples, and chips are no likelier than others.
        needed_rank = min(needed_rank, Rank.NO_CHIPS)
    candidates = [name for name, rank in ranks.items() if rank >= needed_rank]
    if len(candidates) > 1:
        fitting = [name for name, variable in variables.items() if variable.fits]
        fitting_candidates = [name for name in fitting if name in candidates]
        if fitting_candidates:
            candidates = fitting_candidates
        elif fitting:
            candidates = fitting
    chosen = _the_only(candidates, variables)

    others = [name for name, rank in ranks.items() if name != chosen and rank >= Rank.NO_CHIPS]
    if others and not has_ours:
        conventions.notes.append(f"{_with_shapes(others, variables)} left out; see variable=")
    return chosen


def _full_name(wanted: str, variables: Mapping[str, Variable]) -> str:
    """Find the table of a name, which may be given without its struct, number or capitals."""
    if wanted in variables:
        return wanted
    pattern = re.compile(rf"\b{re.escape(wanted)}\d*\b", re.IGNORECASE)
    names = [name for name in variables if pattern.search(name)]
    if not names:
        raise MissingVariable(
            f"it has no table {wanted!r}, only {_with_shapes(variables.keys(), variables)}"
        )
    return _the_only(names, variables)


def _the_only(names: list[str], variables: Mapping[str, Variable]) -> str:
    """Return the one name in the list, or refuse to choose among several."""
    if len(names) > 1:
        raise ValueError(
            f"{_with_shapes(names, variables)} could each be meant; choose one with variable=, or "
            "name several to stack them"
        )
    return names[0]


def _with_shapes(names: Iterable[str], variables: Mapping[str, Variable]) -> str:
    """List tables for a message, as in "'a' (2 x 31), 'b' (1 x 13)"."""
    entries = []
    for name in names:
        size = " x ".join(map(str, variables[name].shape))
        entries.append(f"{name!a} ({size})" if size else ascii(name))
    return listing(entries)
