"""Files of the taps of a mismatched filter."""

import io
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .._problem import checks
from .._runtime.atomic import Files, check_writable
from ..filters import Filter
from .arrays import write_npy
from .hardware import COMMENT_MARKS, write_signed_array
from .header import I_THEN_Q, ORDERS, Header
from .matlab import write_mat
from .options import WriteOptions
from .table import write_numbers

FLOATING_POINT = ("npy", "mat", "csv")
FIXED_POINT = ("coe", "h")
FORMATS = FLOATING_POINT + FIXED_POINT
FORMATS_BY_OPTION = {"width": FIXED_POINT, "name": ("h",), "order": FORMATS}
DEFAULT_TAP_BITS = 32
MOST_TAP_BITS = 32


def path_beside(codes: Path, format: str) -> Path:
    """Return the path for the taps that a file of codes in this format cannot hold.

    The extension of the codes stays in the name, so that code.hex and code.csv share no taps.
    """
    if format in FORMATS and codes.suffix.lower() == f".{format}":
        return codes.with_suffix(f".taps{codes.suffix}")
    return codes.with_name(f"{codes.name}.taps.csv")


def in_order(taps: NDArray[Any], order: str | None) -> NDArray[Any]:
    """Convert taps from the order of the chips to the given order, or back, which is the same.

    To correlate with h is to convolve with h reversed and conjugated. The order "reversed" is that
    of files of version 1, which did not conjugate.
    """
    if order == "reversed":
        return taps[..., ::-1]
    if order == "convolution":
        return taps[..., ::-1].conj()
    return taps


class TapsTarget:
    """A file of taps to write, checked when it is made, so that a command can fail early."""

    def __init__(
        self,
        path: Path,
        format: str | None,
        options: WriteOptions,
        default_width: int = DEFAULT_TAP_BITS,
    ) -> None:
        self.path = path
        self.name = options.name
        extension = path.suffix.lower().removeprefix(".")
        self.kind = checks.choice("format for taps", format or extension, FORMATS)
        options.refuse_unused(self.kind, "taps", FORMATS_BY_OPTION)
        width = default_width if options.width is None else options.width
        self.width = checks.whole("width", width, 2, MOST_TAP_BITS)
        # A .coe file is read by a FIR core, which convolves.
        default_order = "convolution" if self.kind == "coe" else "correlation"
        order = default_order if options.order is None else options.order
        self.order = checks.choice("order", order, ORDERS)
        check_writable(path)

    def as_written(self, filter: Filter) -> Filter:
        """Return the filter that the file holds, which in fixed point is after rounding."""
        return filter.quantized(self.width) if self.kind in FIXED_POINT else filter

    def files(self, filter: Filter) -> Files:
        """Return the bytes of the file, under its path."""
        stream = io.BytesIO()
        self._write(stream, self.as_written(filter))
        return {self.path: stream.getvalue()}

    def _notes(self, filter: Filter) -> list[str]:
        """Return the comments at the top of a file in fixed point."""
        count, length = filter.taps.shape
        is_complex = np.iscomplexobj(filter.taps)
        if self.order == "convolution":
            order = "the reverse order"
            use = "A FIR filter convolves with them as they are."
            if is_complex:
                use += " They are conjugated already."
        else:
            order = "the order"
            change = "Reverse and conjugate" if is_complex else "Reverse"
            use = f"{change} them for a filter that convolves."
        notes = [
            f"{count} x {length} taps of {self.width} bits, in {order} of the chips.",
            use,
        ]
        if filter.sequences is not None:
            notes.append(
                f"After rounding: peak {filter.psl_db:.2f} dB, ISL {filter.isl_db:.2f} dB, "
                f"loss {filter.loss_db:.3f} dB."
            )
        if filter.echoes:
            notes.append(f"Each is the worst of {1 + len(filter.echoes)} echoes.")
        if filter._other_receiver:
            notes.append(f"The {filter._other_receiver.in_words()}.")
        if is_complex:
            notes.append(I_THEN_Q)
        return notes

    def _write(self, stream: IO[bytes], filter: Filter) -> None:
        table = in_order(filter.taps, self.order)
        count, length = table.shape
        header = Header(
            "taps",
            layout={"count": count, "length": length, "orientation": "rows"},
            stated=filter._settings.kept_with_samples(),
            order=self.order,
            sequences=filter.sequences,
            fixed=filter.fixed,
            echoes=filter.echoes,
        )
        if self.kind == "npy":
            write_npy(stream, table, header)
        elif self.kind == "mat":
            figures = {name: getattr(filter, name) for name in ("psl_db", "isl_db", "loss_db")}
            # The factor turns integers into doubles, and leaves complex taps complex.
            write_mat(stream, table * 1.0, header, **figures)
        elif self.kind == "csv":
            stream.write(header.as_comments("#"))
            write_numbers(stream, table)
        else:
            stream.write(header.as_comments(COMMENT_MARKS[self.kind], self._notes(filter)))
            stream.write(self._in_fixed_point(table))

    def _in_fixed_point(self, table: NDArray[Any]) -> bytes:
        """Return the C array or the .coe statements for taps that are whole numbers already."""
        if np.iscomplexobj(table):
            # Each filter becomes a row of I and then a row of Q.
            table = np.hstack([table.real, table.imag]).reshape(2 * len(table), -1).astype(np.int64)
        if self.kind == "h":
            name = str(self.name or self.path.stem.removesuffix(".taps"))
            return write_signed_array(table, self.width, name, noun="tap")
        values = ",\n".join(map(str, table.ravel().tolist()))
        return f"radix=10;\ncoefdata=\n{values};\n".encode()
