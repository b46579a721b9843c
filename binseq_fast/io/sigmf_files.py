"""SigMF recordings, through the sigmf package. The codes of a set are its channels."""

import json
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._model.settings import KEPT_WITH_SAMPLES, Settings
from .._runtime.archive import as_damage, check_size
from .._runtime.atomic import Files
from .header import checked_settings

# The key of each setting.
KEYS = {name: f"binseq:{name}" for name in KEPT_WITH_SAMPLES} | {"sample_rate": "core:sample_rate"}
TYPE = re.compile(r"([rc])(?:[iu](8)|(?:f(32|64)|[iu](16|32))_[lb]e)")


def _package() -> Any:
    try:
        import sigmf
    except ImportError as error:
        raise ImportError(
            f"SigMF files need sigmf: pip install 'binseq-fast[sigmf]' ({error})"
        ) from None
    return sigmf


def paths_of(path: Path) -> list[Path]:
    """The two files of a recording: that of its metadata, and that of its samples."""
    return [path.with_suffix(".sigmf-meta"), path.with_suffix(".sigmf-data")]


def read(path: Path) -> tuple[NDArray[Any], Settings]:
    sigmf = _package()
    meta, data = paths_of(path)
    text, size = meta.read_bytes(), data.stat().st_size
    check_size(size)
    with as_damage("SigMF file"):
        metadata = json.loads(text)
        facts = dict(metadata["global"])
        kind, channels = str(facts["core:datatype"]), int(facts.get("core:num_channels", 1))
    if not (match := TYPE.fullmatch(kind)):
        raise ValueError(f"its SigMF type {kind[:40]!a} is unknown; types look like cf32_le or ri8")
    bits = int(match[2] or match[3] or match[4]) * (2 if match[1] == "c" else 1)
    if channels < 1 or not size or 8 * size % (bits * channels):
        raise ValueError(
            f"its data is cut off: {size} bytes do not make {channels} × {kind} samples"
        )
    with as_damage("SigMF file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        samples = np.array(sigmf.SigMFFile(metadata, data_file=str(data)).read_samples())
    stated = {name: facts[key] for name, key in KEYS.items() if key in facts}
    return samples.T, checked_settings(stated)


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
    meta, data = paths_of(path)
    samples = rows.T.astype("<c8" if is_complex else "<f4")
    return {data: samples.tobytes(), meta: recording.dumps().encode()}
