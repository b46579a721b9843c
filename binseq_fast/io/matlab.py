"""MATLAB's .mat files, which hold chips × codes."""

from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .._problem.checks import Chips
from . import shape
from .arrays import holds_chips, pick
from .conventions import Conventions, header
from .mat_contents import Leaf, leaves

DESCRIPTION = 116


def read_mat(data: bytes, conventions: Conventions) -> Chips:
    conventions = conventions.with_header(data[:DESCRIPTION].decode("latin-1"))
    if data.startswith(b"# Created by Octave"):
        raise ValueError("it is in Octave's text format; save it with save -v7")
    arrays, stacked = _variables(leaves(data), conventions)
    values = pick(arrays, conventions)
    table = shape.as_chips(values, conventions)
    rows, columns = table.shape
    if any(values is each for each in stacked):
        return table
    if conventions.orientation is None and conventions.length is None:
        # With many times as many columns as rows, the columns are not believable as codes.
        across = rows == 1 or columns >= shape.LOPSIDED * rows
        conventions = conventions.assuming("rows" if across else "columns")
        if across and rows > 1:
            conventions.notes.append("the codes are taken to be the rows")
        elif columns >= rows > 1:
            shape.doubt_orientation(table.shape, "columns", conventions)
    return shape.oriented(
        table, conventions.assuming("columns") if rows == columns else conventions
    )


def _variables(
    found: list[Leaf], conventions: Conventions
) -> tuple[dict[str, NDArray[Any]], list[NDArray[Any]]]:
    """The arrays by name, and those of them that are stacked from one vector for each code.

    Vectors are stacked if they are in one cell array, in one field of a struct array, or the only
    codes in the fields of one struct.
    """
    groups: dict[str, list[NDArray[Any]]] = {}
    for path, values in found:
        if values.size > 1 and not np.iscomplexobj(values):
            groups.setdefault(".".join(path), []).append(values)
    for struct in dict.fromkeys(name.rpartition(".")[0] for name in groups if "." in name):
        names = [n for n in groups if n.rpartition(".")[0] == struct and holds_chips(groups[n][0])]
        single = all(len(groups[n]) == 1 and groups[n][0].squeeze().ndim == 1 for n in names)
        if names and (len(names) == 1 or single) and conventions.variable not in names:
            groups[struct] = [values for name in names for values in groups.pop(name)]
    arrays, stacked = {}, []
    for name, parts in groups.items():
        if len(parts) > 1 and all(part.squeeze().ndim == 1 for part in parts):
            parts = [part for part in parts if part.size == conventions.length] or parts
            if len({part.size for part in parts}) == 1:
                stacked.append(np.array([part.ravel() for part in parts]))
                arrays[name] = stacked[-1]
                continue
        arrays |= {f"{name}{{{k}}}" if len(parts) > 1 else name: p for k, p in enumerate(parts, 1)}
    return arrays, stacked


def write_mat(stream: IO[bytes], chips: Chips, small: bool) -> None:
    from scipy.io import savemat

    # Doubles, since MATLAB's integer arithmetic saturates.
    savemat(
        stream,
        {"sequences": chips.T.astype(np.float64 if small else np.int8)},
        do_compression=False,
    )
    stream.seek(0)
    stream.write(
        f"MATLAB 5.0 MAT-file, {header(chips, orientation='columns')}".ljust(DESCRIPTION).encode()
    )
