"""Reading the taps of a filter back."""

import re
from pathlib import Path

import numpy as np

from .._measure.filter import Filter
from .._model.samples import Samples, checked_samples, widened
from .._model.waveform import Waveform
from .._problem import checks
from .._runtime.archive import as_damage, check_size, naming
from .._runtime.atomic import PathLike, as_path
from ..result import Result
from ._load import load_result
from .codes import RESULT_FORMATS
from .header import ORDERS, header_in
from .lines import decode, shown
from .samples import Contents, read_samples, waveform_of
from .taps import FIXED_POINT, FORMATS, in_order

# The first comment of our files in fixed point.
SHAPE = re.compile(r"(\d+) x (\d+) taps of \d+ bits, in the (reverse )?order of the chips")
TABLES = {
    "coe": re.compile(r"radix\s*=\s*10\s*;.*?coefdata\s*=([^;]*);", re.DOTALL | re.IGNORECASE),
    "h": re.compile(r"_taps\[.*?= \{(.*?)\};", re.DOTALL),
}
COMMENT_LINE = re.compile(r"^\s*(;[^\n]*\w|//).*", re.MULTILINE)


def load_filter(path: PathLike, *, order: str | None = None, variable: str | None = None) -> Filter:
    """Read a Filter back from a file of taps, or from the file of a Result.

    Parameters
    ----------
    path : str or os.PathLike
        An .npy, .mat, .csv, .coe or .h file of taps, or an .npz or .json file of a `Result`.
    order : {"correlation", "convolution"}, optional
        The order of the stored taps, as in `save`. Our files state it. For any other, the default
        is "convolution" in .coe, and otherwise "correlation".
    variable : str, optional
        The array to take from a .mat file that has several.

    Returns
    -------
    Filter
        The taps in the order of the chips. From a file of ours it has its codes and its settings,
        and its figures are counted afresh. Any other file gives only the taps.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> barker = bf.families.barker(13)
    >>> bf.save("taps.coe", bf.mismatched_filter(barker, 39), width=16)
    >>> round(bf.analyze(barker, filter=load_filter("taps.coe")).psl_db, 1)
    -38.5
    """
    path = as_path("path", path)
    if order is not None:
        checks.choice("order", order, ORDERS)
    if _kind(path) in RESULT_FORMATS:
        if not (found := load_result(path).filter):
            raise ValueError(f"{path}: this result was designed without a filter")
        return found
    with naming(path):
        if _kind(path) not in (*FORMATS, "txt", "tsv"):
            raise ValueError(f"its extension names no format of taps; use .{', .'.join(FORMATS)}")
        contents = _read(path, variable, order)
        if contents.header and contents.header.holds == "waveform":
            raise ValueError("it holds a waveform; load_waveform reads it, and filter= takes that")
        return _filter_of(contents, order)


def load_receiver(path: Path) -> Filter | Waveform | Result:
    """Whatever a file holds that can receive some codes: taps, or what was sent."""
    if _kind(path) in RESULT_FORMATS:
        return load_result(path)
    with naming(path):
        contents = _read(path, None, None)
        states_taps = contents.header and contents.header.holds == "taps"
        if states_taps or _kind(path) in FIXED_POINT:
            return _filter_of(contents, None)
        return waveform_of(contents)


def _kind(path: Path) -> str:
    return path.suffix.lower()[1:]


def _read(path: Path, variable: str | None, order: str | None) -> Contents:
    if _kind(path) not in FIXED_POINT:
        return read_samples(path, _kind(path), variable)
    check_size(path.stat().st_size)
    text = decode(path.read_bytes())
    header, stated = header_in(text), SHAPE.search(text)
    taps = _fixed_point_taps(text, _kind(path), stated)
    if header or order:
        return Contents(taps, header=header)
    if stated:
        # Without a header, our taps for a convolution are reversed and not conjugated.
        return Contents(taps[:, ::-1] if stated[3] else taps)
    return Contents(in_order(taps, "convolution"))


def _fixed_point_taps(text: str, kind: str, stated: re.Match[str] | None) -> Samples:
    table = TABLES[kind].search(COMMENT_LINE.sub("", text))
    if not table or (kind == "h" and not stated):
        wanted = "radix=10; and coefdata=...;" if kind == "coe" else "table that binseq-fast wrote"
        raise ValueError(f"it has no {wanted} of taps, or it is cut off")
    words = re.findall(r"[^\s,{}]+", table[1])
    for word in words:
        if not re.fullmatch(r"[-+]?(\d{1,18}|\d*\.\d+(e[-+]?\d+)?)", word, re.IGNORECASE):
            raise ValueError(f"it has {shown(word)} among its taps, which is no number")
    values = np.array(words, float if "." in table[1] else np.int64)
    if not stated:
        return values[None]
    count, length = int(stated[1]), int(stated[2])
    parts = 2 if "and then its Q taps" in text else 1
    if len(values) != count * parts * length:
        raise ValueError(f"it has {len(values)} numbers, and says {count * parts} x {length}")
    taps = values.reshape(count, parts, length)
    return taps[:, 0] + 1j * taps[:, 1] if parts == 2 else taps[:, 0]


def _filter_of(contents: Contents, order: str | None) -> Filter:
    header = contents.header
    taps = np.atleast_2d(checked_samples("the taps", contents.values))
    taps = widened(in_order(taps, order or (header.order if header else None)))
    if header is None:
        return Filter(taps)
    if taps.shape != (header.count, header.taps):
        raise ValueError(
            f"it has {len(taps)} x {taps.shape[1]} taps, and its header says {header.count} x "
            f"{header.taps}; to read taps that you have edited, remove that header"
        )
    if header.sequences is None:
        return Filter(taps, _settings=header.settings)
    with as_damage("header"):
        return Filter.of(taps, header.sequences, header.settings, header.fixed)
