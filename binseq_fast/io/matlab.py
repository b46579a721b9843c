"""MATLAB's .mat files, which hold chips × codes."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Callable, Mapping
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .._problem.checks import Chips
from .._runtime.archive import LARGEST_FILE, as_damage, check_size
from .arrays import pick
from .conventions import Conventions, header

DESCRIPTION = 116
HDF5 = b"\x89HDF\r\n\x1a\n"
NUMERIC = {
    "double",
    "single",
    "logical",
    *(f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64)),
}
# The tags of the version 5 format for a matrix, a compressed element, and the kinds of number.
MATRIX, COMPRESSED, NUMBERS = 14, 15, {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
# With this many times as many columns as rows, the columns are not believable as codes.
LOPSIDED = 4


def read_mat(data: bytes, conventions: Conventions) -> Chips:
    conventions = conventions.with_header(data[:DESCRIPTION].decode("latin-1"))
    if data.startswith(b"# Created by Octave"):
        raise ValueError("it is in Octave's text format; save it with save -v7")
    hdf5 = HDF5 in (data[:8], data[512:520])
    values = pick(_from_hdf5(data) if hdf5 else _from_version_7(data), conventions)
    rows, columns = np.atleast_2d(values).shape[:2]
    if conventions.orientation is None and conventions.length is None:
        across = rows == 1 or columns >= LOPSIDED * rows
        conventions = conventions.assuming("rows" if across else "columns")
        if columns >= rows > 1:
            conventions.notes.append(f"the codes are taken to be the {conventions.orientation}")
    return (conventions.assuming("columns") if rows == columns else conventions).from_values(values)


def write_mat(stream: IO[bytes], chips: Chips) -> None:
    from scipy.io import savemat

    # Doubles, since MATLAB's integer arithmetic saturates.
    savemat(stream, {"sequences": chips.T.astype(np.float64)}, do_compression=False)
    stream.seek(0)
    stream.write(
        f"MATLAB 5.0 MAT-file, {header(chips, orientation='columns')}".ljust(DESCRIPTION).encode()
    )


def _from_version_7(data: bytes) -> Mapping[str, NDArray[Any]]:
    from scipy.io import loadmat, whosmat

    with as_damage(".mat file"), warnings.catch_warnings(action="ignore"):
        if data[126:128] in (b"IM", b"MI") and 0 not in data[:4]:
            data = _plain_matrices(data, "<" if data[126:128] == b"IM" else ">")
        listed = [entry for entry in whosmat(io.BytesIO(data)) if entry[2] in NUMERIC]
    check_size(sum(math.prod(shape) for _, shape, _ in listed))
    with as_damage(".mat file"), warnings.catch_warnings(action="ignore"):
        found = loadmat(io.BytesIO(data), variable_names=[name for name, _, _ in listed])
        return {name: _logical(found[name], kind) for name, _, kind in listed}


def _logical(values: NDArray[Any], kind: str) -> NDArray[Any]:
    return values != 0 if kind == "logical" else values


def _plain_matrices(data: bytes, order: str) -> bytes:
    """The file with only its real, dense matrices, unpacked and with their tags checked.

    scipy trusts these tags, and a damaged one can crash the interpreter.
    """
    tag: Callable[[bytes, int], Any] = struct.Struct(f"{order}II").unpack_from
    kept, position, room = [data[:128]], 128, LARGEST_FILE
    while position < len(data):
        kind, size = tag(data, position)
        element, position = data[position : position + 8 + size], position + 8 + size
        if kind == COMPRESSED:
            unpacked = tag(zlib.decompressobj().decompress(element[8:], 8), 0)[1]
            check_size(LARGEST_FILE - room + unpacked)
            unpacker = zlib.decompressobj()
            element = unpacker.decompress(element[8:], unpacked + 16)
            if not unpacker.eof:
                raise ValueError("a variable is cut off")
        kind, size = tag(element, 0)
        if kind != MATRIX or len(element) != 8 + size:
            raise ValueError("a variable is cut off")
        room -= size
        flags = tag(element, 16)[0]
        if 6 <= flags & 0xFF <= 15 and not flags & 0x800:
            start = 24
            for _ in ("dimensions", "name"):
                kind, size = tag(element, start)
                start += 8 if kind >> 16 else 8 + -(-size // 8) * 8
            kind, size = tag(element, start)
            if kind & 0xFFFF not in NUMBERS or (not kind >> 16 and start + 8 + size > len(element)):
                raise ValueError("a variable has no valid numbers")
            kept.append(element)
    return b"".join(kept)


def _from_hdf5(data: bytes) -> Mapping[str, NDArray[Any]]:
    try:
        import h5py
    except ImportError:
        raise ValueError(
            "it is a version 7.3 file, which needs h5py; pip install 'binseq-fast[hdf5]', "
            "or save it in MATLAB with save(..., '-v7')"
        ) from None
    with as_damage("version 7.3 .mat file"), h5py.File(io.BytesIO(data)) as file:
        links = [name for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink)]
        tables = {name: file[name] for name in links if isinstance(file[name], h5py.Dataset)}
        kinds = {
            name: np.asarray(table.attrs.get("MATLAB_class", "double")).astype(str).item()
            for name, table in tables.items()
            if table.dtype.kind in "biuf" and not (table.external or table.is_virtual)
        }
        check_size(sum(tables[name].size * tables[name].dtype.itemsize for name in kinds))
        # HDF5 lists the dimensions in the other order.
        return {
            name: _logical(tables[name][()].T, kind)
            for name, kind in kinds.items()
            if kind in NUMERIC
        }
