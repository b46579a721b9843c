"""MATLAB's .mat files, which hold chips × codes."""

from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from . import levels
from .arrays import as_variable
from .contents import Contents, Table
from .conventions import Conventions
from .header import NO_HEADER, Header, header_in, header_in_array
from .mat_contents import Leaf, leaves

# The header of codes is in the description that starts the file, which has so many bytes.
DESCRIPTION = 116
# The header of a waveform or of taps is longer, and is this variable.
HEADER_VARIABLE = "binseq_fast"
OWN_VARIABLES = {"codes": "sequences", "waveform": "samples", "taps": "taps"}
# These settings are variables of their own too, for a MATLAB program to use. They come first.
SETTINGS = ("samples_per_chip", "mainlobe", "sample_rate")


def read_mat(stream: IO[bytes], conventions: Conventions) -> Contents:
    data = stream.read()
    if data.startswith(b"# Created by Octave"):
        raise ValueError("it is in Octave's text format; save it with save -v7")
    tables = _tables(leaves(data), conventions)
    header = header_in(data[:DESCRIPTION].decode("latin-1"))
    if HEADER_VARIABLE in tables:
        header = header_in_array(tables.pop(HEADER_VARIABLE).values)
    elif {"samples", "samples_per_chip", "mainlobe"} <= tables.keys():
        # In version 1, these variables were all the header of a waveform.
        header = Header("waveform", {"orientation": "columns"})
    scalars = {
        name: table.values.item() for name, table in tables.items() if table.values.size == 1
    }
    stated = {**header.stated, **{name: scalars[name] for name in SETTINGS if name in scalars}}
    variables = {}
    for name, table in tables.items():
        is_only_array = name not in scalars and len(tables) == len(scalars) + 1
        is_ours = is_only_array or name == OWN_VARIABLES.get(header.holds or "")
        its_header = (header if is_ours else NO_HEADER)._replace(stated=stated)
        variables[name] = as_variable(name, table._replace(header=its_header), conventions)
    return Contents(variables)


def _tables(found: list[Leaf], conventions: Conventions) -> dict[str, Table]:
    """Vectors of one length are stacked if they are in one cell array, or in one field of a
    struct array. So are the fields of a struct that are its only codes."""
    groups: dict[str, list[NDArray[Any]]] = {}
    for path, values in found:
        groups.setdefault(".".join(path), []).append(values)
    for struct in dict.fromkeys(name.rpartition(".")[0] for name in groups if "." in name):
        fields = [name for name in groups if name.rpartition(".")[0] == struct]
        codes = [name for name in fields if _holds_chips(groups[name][0])]
        are_vectors = all(len(groups[name]) == 1 and _is_vector(groups[name][0]) for name in codes)
        is_field_wanted = any(name in conventions.variables for name in codes)
        if codes and (len(codes) == 1 or are_vectors) and not is_field_wanted:
            groups[struct] = [values for name in codes for values in groups.pop(name)]
    tables = {}
    for name, group in groups.items():
        cells = {f"{name}{{{index}}}": part for index, part in enumerate(group, 1) if part.size > 1}
        parts = list(cells.values()) or group[:1]
        fitting = [part for part in parts if part.size == conventions.length] or parts
        are_alike = all(map(_is_vector, parts)) and len({part.size for part in fitting}) == 1
        if len(parts) == 1:
            tables[name] = Table(parts[0], usual_orientation="columns")
        elif are_alike and cells.keys().isdisjoint(conventions.variables):
            tables[name] = Table(np.array([part.ravel() for part in fitting]), is_arranged=True)
        else:
            tables |= {cell: Table(cells[cell], usual_orientation="columns") for cell in cells}
    return tables


def _holds_chips(values: NDArray[Any]) -> bool:
    return values.size > 1 and levels.are_chips(values)


def _is_vector(values: NDArray[Any]) -> bool:
    return values.squeeze().ndim == 1


def write_mat(stream: IO[bytes], rows: NDArray[Any], header: Header, **scalars: float) -> None:
    """The rows should be doubles, since MATLAB's arithmetic on integers rounds and saturates."""
    from scipy.io import savemat

    header = header._replace(layout={**header.layout, "orientation": "columns"})
    variables = {OWN_VARIABLES[str(header.holds)]: rows.T, **scalars}
    if header.holds == "codes":
        savemat(stream, variables)
        stream.seek(0)
        stream.write(f"MATLAB 5.0 MAT-file, {header.lines()[0]}".ljust(DESCRIPTION).encode())
    else:
        savemat(stream, variables | {HEADER_VARIABLE: header.as_array()})
