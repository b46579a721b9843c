"""SigMF recordings, through the sigmf package. The codes of a set are its channels."""

import io
import json
import re
import tarfile
import warnings
import zipfile
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .._model.settings import KEPT_WITH_SAMPLES, Settings
from .._runtime.archive import as_damage, check_size
from .._runtime.atomic import Files
from .contents import Contents, Rank, Table, Variable, listing
from .conventions import Conventions
from .header import Header
from .lines import decode

# The extensions of the two files of a recording.
PAIR = ("sigmf-meta", "sigmf-data")
# The global key under which each setting is stored.
KEYS = {name: f"binseq:{name}" for name in KEPT_WITH_SAMPLES} | {"sample_rate": "core:sample_rate"}
MADE_BY_KEY = "binseq:made_by"
# The valid types of samples. They are checked here, since the package takes any text for one.
DATATYPE = re.compile(r"[rc]([iu]8(_[lb]e)?|(f32|f64|[iu]16|[iu]32)_[lb]e)")


def package() -> Any:
    """Import the optional sigmf package."""
    try:
        import sigmf
    except ImportError as error:
        raise ImportError(
            f"SigMF files need sigmf: pip install 'binseq-fast[sigmf]' ({error})"
        ) from None
    return sigmf


def pair_of(path: Path) -> list[Path]:
    """Return the path of the metadata of a recording, and that of its samples."""
    return [path.with_suffix(f".{extension}") for extension in PAIR]


def paths_behind(path: Path) -> list[Path]:
    """Return the files that a name stands for. A recording may name any file for its samples."""
    if path.suffix.lower().removeprefix(".") not in PAIR:
        return [path]
    meta, data = pair_of(path)
    with suppress(OSError, ValueError, KeyError, TypeError):
        metadata = json.loads(decode(meta.read_bytes()))
        data = meta.with_name(metadata["global"]["core:dataset"])
    return [meta, data]


def read_pair(path: Path) -> Contents:
    """Read a recording from its two files, given the path of either."""
    sigmf = package()
    meta, data = paths_behind(path)
    check_size(meta.stat().st_size)
    with as_damage("SigMF file"):
        recording = sigmf.SigMFFile(decode(meta.read_bytes()))
    if recording.get_global_field("core:dataset", data.name) != data.name:
        raise ValueError("its core:dataset must be the name of a file in the same folder")
    check_size(data.stat().st_size)
    # The file is attached without set_data_file. That fails if the core:header_bytes before the
    # samples are no whole number of samples, and if given their size, has them skipped twice.
    recording.data_file = data
    recording.data_size_bytes = None
    if recording.get_global_field("core:sha512"):
        with as_damage("SigMF file"):
            # This raises an error if the samples do not have the stated hash.
            recording.calculate_hash()
    return _contents(recording)


def read_archive(stream: IO[bytes], _: Conventions) -> Contents:
    """Read the one recording in a tar or zip archive."""
    sigmf = package()
    data = stream.read()
    with as_damage("SigMF archive"):
        sizes = _unpacked_sizes(data)
    check_size(sum(sizes.values()))
    recordings = [ascii(name) for name in sizes if name.endswith(".sigmf-meta")]
    # Of several, the package would pair the last metadata with the first samples.
    if len(recordings) > 1:
        raise ValueError(f"it holds the recordings {listing(recordings)}; unpack it, and read one")
    with as_damage("SigMF archive"), warnings.catch_warnings(action="ignore"):
        recording = sigmf.SigMFArchiveReader(archive_buffer=io.BytesIO(data)).sigmffile
    # The bounds of each capture leave out core:header_bytes and core:trailing_bytes already. With
    # the offset and the size that the archive reader has set, they would be left out twice.
    recording.data_offset = 0
    recording.data_size_bytes = None
    return _contents(recording)


def _unpacked_sizes(data: bytes) -> dict[str, int]:
    """Return the size of each file in a zip or tar archive, by its name."""
    if data.startswith(b"PK"):
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        return {member.filename: member.file_size for member in members}
    with tarfile.open(fileobj=io.BytesIO(data)) as archive:
        return {member.name: member.size for member in archive}


def _contents(recording: Any) -> Contents:
    """Return the captures end to end as "samples", and each alone as "capture0" and so on."""
    global_fields = recording.get_global_info()
    datatype = str(global_fields.get("core:datatype"))
    if not DATATYPE.fullmatch(datatype):
        raise ValueError(
            f"its SigMF type {datatype[:40]!a} is unknown; types look like cf32_le or ri8"
        )
    with as_damage("SigMF file"):
        captures = _captures_from_zero(recording, global_fields)
        frequencies = {
            float(capture["core:frequency"]) for capture in captures if "core:frequency" in capture
        }
    stated = {name: global_fields[key] for name, key in KEYS.items() if key in global_fields}
    made_by = str(global_fields.get(MADE_BY_KEY) or "") or None
    header = Header("waveform", layout={"orientation": "columns"}, stated=stated, made_by=made_by)

    def read(indices: range) -> Table:
        if len(indices) > 1 and len(frequencies) > 1:
            hertz = listing(f"{frequency:.12g}" for frequency in sorted(frequencies))
            raise ValueError(
                f"its captures are not at one frequency, but at {hertz} Hz; choose one of "
                f"'capture0' to 'capture{indices[-1]}' with variable="
            )
        # The package only warns of a capture that is cut off.
        with as_damage("SigMF file"), warnings.catch_warnings(action="error", category=UserWarning):
            parts = [recording.read_samples_in_capture(index) for index in indices]
        samples = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return Table(samples, header)

    variables = {"samples": Variable(partial(read, range(len(captures))))}
    for index in range(len(captures)):
        read_one = partial(read, range(index, index + 1))
        variables[f"capture{index}"] = Variable(read_one, rank=Rank.ONLY_BY_NAME)
    return Contents(variables)


def _captures_from_zero(recording: Any, global_fields: dict[str, Any]) -> list[dict[str, Any]]:
    """Make the captures of a recording start at its first sample, check them, and return them."""
    if not recording.get_captures():
        recording.set_metadata({"global": global_fields, "captures": [{"core:sample_start": 0}]})
    captures = recording.get_captures()
    # The package takes no account of the offset from which the samples may be numbered.
    offset = min(global_fields["core:offset"], captures[0]["core:sample_start"])
    for capture in captures:
        capture["core:sample_start"] -= offset
    captures[0]["core:sample_start"] = 0
    bounds = [recording.get_capture_byte_boundaries(index) for index in range(len(captures))]
    if not all(0 <= start <= end for start, end in bounds):
        raise ValueError("its captures do not fit its data, which may be cut off")
    return captures


def files(path: Path, rows: NDArray[Any], settings: Settings, made_by: str | None) -> Files:
    """Return the bytes of the two files of a recording, with a channel for each row."""
    is_complex = np.iscomplexobj(rows)
    global_fields = {
        "core:datatype": "cf32_le" if is_complex else "rf32_le",
        "core:num_channels": len(rows),
        "core:extensions": [{"name": "binseq", "version": "2.0.0", "optional": True}],
    }
    global_fields |= {KEYS[name]: value for name, value in settings.kept_with_samples().items()}
    if made_by:
        global_fields[MADE_BY_KEY] = made_by
    recording = package().SigMFFile(global_info=global_fields)
    recording.add_capture(0)
    recording.validate()
    meta, data = pair_of(path)
    samples = rows.T.astype("<c8" if is_complex else "<f4")
    return {data: samples.tobytes(), meta: recording.dumps().encode()}
