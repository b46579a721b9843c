"""Choosing the reader of a file."""

import gzip
import io
import re
from pathlib import Path
from typing import IO

from .._runtime.archive import as_damage, check_size
from . import sigmf_files
from .arrays import is_raw_chips, read_npy, read_npz, read_raw_chips
from .contents import Contents
from .conventions import RAW, Conventions
from .json_files import read_json
from .lines import HEAD, decode, plain
from .matlab import read_mat
from .recordings import read_raw_samples, read_wav
from .text import read_text

SIGNATURES = {b"PK\x03\x04": "npz", b"\x93NUMPY": "npy", b"MATLAB 5.0 MAT": "mat"}
SPREADSHEETS = ("xlsx", "xls", "ods")


def read_file(path: Path, conventions: Conventions) -> Contents:
    if path.suffix.lower()[1:] in sigmf_files.PAIR and not conventions.format:
        return sigmf_files.read_pair(path)
    check_size(path.stat().st_size)
    with path.open("rb") as stream:
        return read_stream(stream if path.is_file() else in_memory(stream), path, conventions)


def in_memory(stream: IO[bytes] | gzip.GzipFile) -> io.BytesIO:
    """Read in blocks, since a pipe or a packed file has no size to check first."""
    copy = io.BytesIO()
    while copy.write(stream.read(1 << 24)):
        check_size(copy.tell())
    copy.seek(0)
    return copy


def read_stream(stream: IO[bytes], name: Path, conventions: Conventions) -> Contents:
    """The stream must be able to seek."""
    start, extension = _start_of(stream), name.suffix.lower()[1:]
    # Raw samples may begin with any bytes.
    may_be_packed = extension == "gz" or (conventions.format or extension) not in RAW
    if may_be_packed and start.startswith(b"\x1f\x8b"):
        with as_damage("gzip file"), gzip.open(stream) as unpacked:
            stream = in_memory(unpacked)
        start, name = _start_of(stream), name.with_suffix("") if extension == "gz" else name
    format = conventions.format or _format(start, name)
    if format in SPREADSHEETS:
        raise ValueError("spreadsheets cannot be read directly; save the sheet as CSV")
    if format in RAW:
        return read_raw_samples(stream, format)
    binary = {"npz": read_npz, "npy": read_npy, "mat": read_mat, "wav": read_wav}
    if reader := (binary | {"sigmf": sigmf_files.read_archive}).get(format):
        return reader(stream, conventions)
    if conventions.format == "bin" or is_raw_chips(start):
        return read_raw_chips(stream, conventions)
    text = plain(decode(stream.read()))
    if re.search(r'"core:(datatype|version)"', text[:HEAD]):
        raise ValueError(
            "it is SigMF metadata; load_waveform reads a .sigmf-meta file or a .sigmf archive"
        )
    if format == "json":
        return read_json(text, conventions)
    return read_text(text, conventions, format)


def _start_of(stream: IO[bytes]) -> bytes:
    start = stream.read(HEAD)
    stream.seek(0)
    return start


def _format(start: bytes, name: Path) -> str:
    """The signature of the file if it has one, and otherwise its extension."""
    extension = name.suffix.lower()[1:]
    if name.name.lower().endswith((".sigmf", ".sigmf.xz", ".sigmf.zip")):
        return "sigmf"
    if extension in (*SPREADSHEETS, *RAW):
        return extension
    if start[8:12] == b"WAVE" and start.startswith(b"RIFF"):
        return "wav"
    if start.startswith(b"# binseq-fast"):
        return "txt"
    if start.startswith(b'{"') and extension not in ("c", "h", "py", "m"):
        return "json"
    return next((name for mark, name in SIGNATURES.items() if start.startswith(mark)), extension)
