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
# The key of each setting.
KEYS = {name: f"binseq:{name}" for name in KEPT_WITH_SAMPLES} | {"sample_rate": "core:sample_rate"}
# The package takes any other text for one of these.
TYPE = re.compile(r"[rc]([iu]8(_[lb]e)?|(f32|f64|[iu]16|[iu]32)_[lb]e)")


def _package() -> Any:
    try:
        import sigmf
    except ImportError as error:
        raise ImportError(
            f"SigMF files need sigmf: pip install 'binseq-fast[sigmf]' ({error})"
        ) from None
    return sigmf


def pair_of(path: Path) -> list[Path]:
    """The file of the metadata, and that of the samples."""
    return [path.with_suffix(f".{extension}") for extension in PAIR]


def paths_behind(path: Path) -> list[Path]:
    """The files that a name stands for. The samples of a recording may be in one of any name."""
    if path.suffix.lower()[1:] not in PAIR:
        return [path]
    meta, data = pair_of(path)
    with suppress(OSError, ValueError, KeyError, TypeError):
        data = meta.with_name(json.loads(decode(meta.read_bytes()))["global"]["core:dataset"])
    return [meta, data]


def read_pair(path: Path) -> Contents:
    sigmf = _package()
    meta, data = paths_behind(path)
    check_size(meta.stat().st_size)
    with as_damage("SigMF file"):
        recording = sigmf.SigMFFile(decode(meta.read_bytes()))
    if recording.get_global_field("core:dataset", data.name) != data.name:
        raise ValueError("its core:dataset must be the name of a file in the same folder")
    check_size(data.stat().st_size)
    # set_data_file fails on a header that is no whole number of samples, and skips another twice.
    recording.data_file, recording.data_size_bytes = data, None
    if recording.get_global_field("core:sha512"):
        with as_damage("SigMF file"):
            recording.calculate_hash()
    return _captures(recording)


def read_archive(stream: IO[bytes], _: Conventions) -> Contents:
    sigmf = _package()
    data = stream.read()
    with as_damage("SigMF archive"):
        if data.startswith(b"PK"):
            sizes = {m.filename: m.file_size for m in zipfile.ZipFile(io.BytesIO(data)).infolist()}
        else:
            with tarfile.open(fileobj=io.BytesIO(data)) as archive:
                sizes = {member.name: member.size for member in archive}
    check_size(sum(sizes.values()))
    # Of several, the package would pair the last metadata with the first samples.
    if len(recordings := [ascii(name) for name in sizes if name.endswith(".sigmf-meta")]) > 1:
        raise ValueError(f"it holds the recordings {listing(recordings)}; unpack it, and read one")
    with as_damage("SigMF archive"), warnings.catch_warnings(action="ignore"):
        recording = sigmf.SigMFArchiveReader(archive_buffer=io.BytesIO(data)).sigmffile
    recording.data_offset, recording.data_size_bytes = 0, None
    return _captures(recording)


def _captures(recording: Any) -> Contents:
    """The captures end to end, or each by itself under the names capture0, capture1 and so on."""
    facts = recording.get_global_info()
    if not TYPE.fullmatch(kind := str(facts.get("core:datatype"))):
        raise ValueError(f"its SigMF type {kind[:40]!a} is unknown; types look like cf32_le or ri8")
    with as_damage("SigMF file"):
        if not recording.get_captures():
            recording.set_metadata({"global": facts, "captures": [{"core:sample_start": 0}]})
        captures = recording.get_captures()
        # The package takes no account of the offset from which the samples may be numbered.
        offset = min(facts["core:offset"], captures[0]["core:sample_start"])
        for capture in captures:
            capture["core:sample_start"] -= offset
        captures[0]["core:sample_start"] = 0
        bounds = [recording.get_capture_byte_boundaries(index) for index in range(len(captures))]
        if not all(0 <= start <= end for start, end in bounds):
            raise ValueError("its captures do not fit its data, which may be cut off")
        frequencies = {float(c["core:frequency"]) for c in captures if "core:frequency" in c}
    header = Header("waveform", stated={n: facts[key] for n, key in KEYS.items() if key in facts})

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
        return Table(samples, header._replace(layout={"orientation": "columns"}))

    variables = {"samples": Variable(partial(read, range(len(captures))))}
    for index in range(len(captures)):
        one = partial(read, range(index, index + 1))
        variables[f"capture{index}"] = Variable(one, rank=Rank.ONLY_BY_NAME)
    return Contents(variables)


def files(path: Path, rows: NDArray[Any], settings: Settings) -> Files:
    is_complex = np.iscomplexobj(rows)
    facts = {
        "core:datatype": "cf32_le" if is_complex else "rf32_le",
        "core:num_channels": len(rows),
        "core:extensions": [{"name": "binseq", "version": "2.0.0", "optional": True}],
    }
    facts |= {KEYS[name]: value for name, value in settings.kept_with_samples().items()}
    recording = _package().SigMFFile(global_info=facts)
    recording.add_capture(0)
    recording.validate()
    meta, data = pair_of(path)
    samples = rows.T.astype("<c8" if is_complex else "<f4")
    return {data: samples.tobytes(), meta: recording.dumps().encode()}
