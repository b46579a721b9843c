"""The numeric arrays in a .mat file, including those inside cells and structs.

The version 5 format is walked here, because scipy trusts the tags of a file, and a damaged one can
crash the interpreter.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._runtime.archive import as_damage, check_size

# An array, with the names of the variable and the fields that it lies in. A cell adds no name.
Leaf = tuple[tuple[str, ...], NDArray[Any]]
HDF5 = b"\x89HDF\r\n\x1a\n"
NUMERIC = {
    "double",
    "single",
    "logical",
    *(f"{u}int{n}" for u in ("", "u") for n in (8, 16, 32, 64)),
}
# The tags of version 5: kinds of element, classes of matrix, and flags.
MATRIX, COMPRESSED = 14, 15
NUMBERS = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
CELL, STRUCT, NUMERIC_CLASSES = 1, 2, range(6, 16)
LOGICAL, COMPLEX = 0x200, 0x800
DEEPEST = 8


def leaves(data: bytes) -> list[Leaf]:
    if HDF5 in (data[:8], data[512:520]):
        return _from_hdf5(data)
    with as_damage(".mat file"):
        if data[126:128] in (b"IM", b"MI") and 0 not in data[:4]:
            return list(_from_version_5(memoryview(data), "<" if data[126:128] == b"IM" else ">"))
        return _from_version_4(data)


def _from_version_4(data: bytes) -> list[Leaf]:
    from scipy.io import loadmat, whosmat

    if 0 not in data[:4]:
        raise ValueError("it has no MATLAB header")
    listed = [entry for entry in whosmat(io.BytesIO(data)) if entry[2] in NUMERIC]
    check_size(sum(math.prod(shape) for _, shape, _ in listed))
    found = loadmat(io.BytesIO(data), variable_names=[name for name, _, _ in listed])
    return [((name,), found[name]) for name, _, _ in listed]


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    position = 0
    while position < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, position)
        if kind >> 16:  # A small element has its size and its data in the tag.
            yield kind & 0xFFFF, data[position + 4 : position + 8][: kind >> 16]
            position += 8
            continue
        if position + 8 + size > len(data):
            raise ValueError("a variable is cut off")
        yield kind, data[position + 8 : position + 8 + size]
        position += 8 + size + (0 if kind == COMPRESSED else -size % 8)


def _from_version_5(data: memoryview, order: str) -> Iterator[Leaf]:
    unpacked = 0
    for kind, body in _elements(data[128:], order):
        if kind == COMPRESSED:
            size = struct.unpack_from(f"{order}II", zlib.decompressobj().decompress(body, 8))[1]
            check_size(unpacked := unpacked + size)
            # Some writers leave out zlib's end marker, so the size alone shows a cut.
            whole = memoryview(zlib.decompressobj().decompress(body, size + 16))
            kind, body = next(_elements(whole, order))
        if kind != MATRIX:
            raise ValueError("it holds something other than variables")
        yield from _matrix(body, order, (), 0)


def _matrix(body: memoryview, order: str, path: tuple[str, ...], depth: int) -> Iterator[Leaf]:
    if not body or depth > DEEPEST:
        return
    parts = _elements(body, order)
    flags = struct.unpack_from(f"{order}I", next(parts)[1])[0]
    if flags & 0xFF not in (CELL, STRUCT, *NUMERIC_CLASSES):
        return
    shape, name = np.frombuffer(next(parts)[1], f"{order}i4").tolist(), _name(next(parts)[1])
    path = path or (name,)
    if flags & 0xFF in NUMERIC_CLASSES:
        kind, numbers = next(parts)
        values = np.frombuffer(numbers, order + NUMBERS[kind]).reshape(shape, order="F")
        if flags & COMPLEX:
            kind, numbers = next(parts)
            values = values + 1j * np.frombuffer(numbers, order + NUMBERS[kind]).reshape(
                shape, order="F"
            )
        yield path, values != 0 if flags & LOGICAL else values
        return
    fields: list[tuple[str, ...]] = [()]
    if flags & 0xFF == STRUCT:
        size, names = struct.unpack_from(f"{order}i", next(parts)[1])[0], next(parts)[1]
        fields = [(_name(names[k : k + size]),) for k in range(0, len(names), max(size, 1))] or [()]
    for index, (_, inner) in enumerate(parts):
        yield from _matrix(inner, order, path + fields[index % len(fields)], depth + 1)


def _name(text: memoryview) -> str:
    return bytes(text).partition(b"\0")[0].decode("latin-1")


def _from_hdf5(data: bytes) -> list[Leaf]:
    try:
        import h5py
    except ImportError:
        raise ValueError(
            "it is a version 7.3 file, which needs h5py; pip install 'binseq-fast[hdf5]', "
            "or save it in MATLAB with save(..., '-v7')"
        ) from None
    size = 0

    def walk(node: Any, path: tuple[str, ...], depth: int) -> Iterator[Leaf]:
        nonlocal size
        # Each visit counts towards the limit, since links can lead to one node many times.
        check_size(size := size + 4096)
        if depth > DEEPEST or "MATLAB_empty" in node.attrs:
            return
        if isinstance(node, h5py.Group):
            for name in node:
                if name[0] != "#" and isinstance(node.get(name, getlink=True), h5py.HardLink):
                    yield from walk(node[name], (*path, name), depth + 1)
        elif isinstance(node, h5py.Dataset) and not (node.external or node.is_virtual):
            check_size(size := size + node.size * node.dtype.itemsize)
            kind = np.asarray(node.attrs.get("MATLAB_class", "double")).astype(str).item()
            if h5py.check_ref_dtype(node.dtype):
                for reference in np.ravel(node[()]):
                    yield from walk(node.file[reference], path, depth + 1)
            elif node.dtype.names == ("real", "imag") and kind in NUMERIC:
                yield path, (node["real"] + 1j * node["imag"]).T
            elif node.dtype.kind in "biuf" and kind in NUMERIC:
                # HDF5 lists the dimensions in the other order.
                yield path, node[()].T != 0 if kind == "logical" else node[()].T

    with as_damage("version 7.3 .mat file"), h5py.File(io.BytesIO(data)) as file:
        return list(walk(file, (), 0))
