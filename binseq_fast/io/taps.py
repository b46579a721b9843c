"""Files of the taps of a mismatched filter."""

from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from .._problem import checks
from .._runtime.atomic import check_writable, replacing
from ..filters import Filter
from .hardware import c_array

FLOATING, FIXED_POINT = ("npy", "mat", "csv"), ("coe", "h")
ORDERS = ("correlation", "convolution")
UNSTATED_ORDER = (
    "the taps of {} are in the order of the chips, but a FIR core convolves and needs them "
    'reversed; pass order="convolution" for that, or order="correlation" to keep them as they are'
)


@dataclass
class TapsTarget:
    """A file to write, checked when it is made, so that a command can fail before its work."""

    path: Path
    format: str | None = None
    width: int = 32
    name: str | None = None
    order: str | None = None

    def __post_init__(self) -> None:
        kind = self.format or self.path.suffix.lower().lstrip(".")
        self.kind = checks.choice("format for taps", kind, FLOATING + FIXED_POINT)
        checks.whole("width", self.width, 2, 32)
        if self.order is not None:
            checks.choice("order", self.order, ORDERS)
        check_writable(self.path)

    @property
    def warning(self) -> str | None:
        unstated = self.kind == "coe" and self.order is None
        return UNSTATED_ORDER.format(self.path) if unstated else None

    def write(self, found: Filter) -> Filter:
        """Returns the filter that was written, which in fixed point is after rounding."""
        found = found.quantized(self.width) if self.kind in FIXED_POINT else found
        with replacing(self.path) as stream:
            self._write(stream, found)
        return found

    def _write(self, stream: IO[bytes], found: Filter) -> None:
        reverse = self.order == "convolution"
        table = found.taps[:, ::-1] if reverse else found.taps
        count, taps = table.shape
        is_complex = np.iscomplexobj(table)
        if is_complex and self.kind in FIXED_POINT:
            table = np.stack([table.real, table.imag], axis=1).reshape(-1, taps).astype(np.int64)
        order = "the reverse order" if reverse else "the order"
        notes = [
            f"{count} x {taps} taps of {self.width} bits, in {order} of the chips.",
            f"{'Keep this order' if reverse else 'Reverse them'} for a filter that convolves.",
            f"After rounding: peak {found.psl_db:.2f} dB, ISL {found.isl_db:.2f} dB, "
            f"loss {found.loss_db:.3f} dB.",
        ]
        if is_complex:
            notes.append(
                "Each filter has its I taps, and then its Q taps. Conjugate them to apply it."
            )
        if self.kind == "npy":
            np.save(stream, table)
        elif self.kind == "mat":
            from scipy.io import savemat

            figures = {name: getattr(found, name) for name in ("psl_db", "isl_db", "loss_db")}
            # Doubles, since MATLAB's arithmetic on integers rounds every result.
            savemat(stream, {"taps": table.T * 1.0, **figures})
        elif self.kind == "csv":
            np.savetxt(stream, table, ",".join(["%.17g%+.17gj" if is_complex else "%.17g"] * taps))
        elif self.kind == "coe":
            values = ",\n".join(map(str, table.ravel().tolist()))
            top = "".join(f"; {note}\n" for note in notes)
            stream.write(f"{top}radix=10;\ncoefdata=\n{values};\n".encode())
        else:
            rows = [list(map(str, row)) for row in table.tolist()]
            sizes = {"COUNT": len(table), "WIDTH": self.width, "LENGTH": taps}
            array = c_array(str(self.name or self.path.stem), "tap", "int", sizes, rows)
            stream.write(("".join(f"// {note}\n" for note in notes) + array).encode())
