"""Files of real or complex samples. docs/waveforms.md describes each format."""

import io
import warnings
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._problem import checks
from .._runtime.archive import as_damage, check_size, naming, read_array
from .._runtime.atomic import Files, PathLike, as_path, check_writable
from ..waveforms import Waveform
from . import sample_text, sigmf_files
from .full_scale import as_floats, as_integers
from .lines import decode
from .mat_contents import leaves
from .options import WriteOptions
from .sample_text import SETTINGS, Contents

# The type of each of the two parts of a raw sample.
RAW = {"cf32": "<f4", "cs16": "<i2", "cs8": "i1"}
# The bits of each part, in the formats of integers.
INTEGER_BITS = {"cs16": 16, "cs8": 8, "wav": 16}
SIGMF = ("sigmf-meta", "sigmf-data")
# These never hold plain chips.
ONLY_SAMPLES = (*SIGMF, "wav", *RAW)
FORMATS = (*ONLY_SAMPLES, "npy", "mat", "csv")


def load_waveform(
    path: PathLike,
    *,
    samples_per_chip: int | None = None,
    variable: str | None = None,
    dtype: str | None = None,
) -> Waveform:
    """Read real or complex samples from a file.

    Parameters
    ----------
    path : str or os.PathLike
        SigMF (.sigmf-meta, with the [sigmf] extra), .wav, .npy, .mat, .csv, or raw interleaved
        .cf32, .cs16 or .cs8.
    samples_per_chip : int, optional
        By default that which a file of ours has, and otherwise 1.
    variable : str, optional
        The array to take from a .mat file that has several.
    dtype : {"cf32", "cs16", "cs8"}, optional
        Read the file as raw samples of this type, whatever its name.

    Returns
    -------
    Waveform
        The samples, with the sample rate if the file has one.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> bf.save("pulse.cf32", bf.modulate([1, 1, -1], 4, "msk"))
    >>> load_waveform("pulse.cf32", samples_per_chip=4).rows.shape
    (1, 16)
    """
    path = as_path("path", path)
    kind = path.suffix.lower()[1:] if dtype is None else checks.choice("dtype", dtype, RAW)
    with naming(path):
        if kind not in (*FORMATS, "txt", "tsv"):
            raise ValueError(
                f"its extension names no format of samples; use .{', .'.join(FORMATS)}, or for raw "
                "samples pass dtype="
            )
        check_size(path.stat().st_size)
        samples, settings = _read(path, kind, variable)
        if samples_per_chip not in (None, settings.get("samples_per_chip")):
            settings = settings | {"samples_per_chip": samples_per_chip, "mainlobe": None}
        return Waveform(
            samples[0] if samples.ndim == 2 and len(samples) == 1 else samples, **settings
        )


def _read(path: Path, kind: str, variable: str | None) -> Contents:
    if kind in SIGMF:
        return sigmf_files.read(path)
    data = path.read_bytes()
    if kind in RAW:
        if len(data) % (size := 2 * np.dtype(RAW[kind]).itemsize):
            raise ValueError(
                f"it is cut off: its {len(data)} bytes are no whole number of {kind} samples, "
                f"which have {size} each"
            )
        with np.errstate(invalid="ignore"):
            return np.frombuffer(data, RAW[kind]).astype(float).view(complex), {}
    if kind == "npy":
        with as_damage(".npy file"):
            values = read_array(io.BytesIO(data), len(data))
        return (values.T if values.shape[1:] == (1,) else values), {}
    if kind == "mat":
        return _read_mat(data, variable)
    return _read_wav(data) if kind == "wav" else sample_text.read(decode(data))


def _read_mat(data: bytes, variable: str | None) -> Contents:
    found = {".".join(path): values for path, values in leaves(data)}
    arrays = {name: values for name, values in found.items() if values.size > 1}
    name = variable or (next(iter(arrays)) if len(arrays) == 1 else "samples")
    if name not in arrays:
        raise ValueError(f"its arrays are {list(arrays)[:12]!a}; choose one with variable=")
    numbers = {key: found[key].item() for key in SETTINGS if key in found and found[key].size == 1}
    values = arrays[name]
    return (values.T if len(values) > values.shape[-1] else values), sample_text.settings_of(
        numbers
    )


def _read_wav(data: bytes) -> Contents:
    from scipy.io import wavfile

    with as_damage("WAV file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.filterwarnings("error", "Reached EOF")
        rate, values = wavfile.read(io.BytesIO(data))
    # Of all its types, only that of eight bits has no sign.
    values = values - (128.0 if values.dtype == np.uint8 else 0.0)
    if values.ndim == 2:
        if values.shape[1] != 2:
            raise ValueError(f"it has {values.shape[1]} channels; one is real, and two are I and Q")
        values = values[:, 0] + 1j * values[:, 1]
    return values, {"sample_rate": rate}


class SamplesTarget:
    """A file to write, checked when it is made, so that a command can fail before its work."""

    def __init__(self, path: Path, format: str | None, options: WriteOptions) -> None:
        self.path = path
        self.kind = checks.choice("format for samples", format or path.suffix.lower()[1:], FORMATS)
        options.refuse_unused(self.kind, "samples", {"width": INTEGER_BITS})
        # The bits that an integer sample uses. It is None for the formats of floats.
        self.width = INTEGER_BITS.get(self.kind)
        if options.width is not None:
            self.width = checks.whole(
                f"the width of {self.kind} samples", options.width, 2, INTEGER_BITS[self.kind]
            )
        for each_path in paths_of(path, self.kind):
            check_writable(each_path)

    def files(self, waveform: Waveform) -> Files:
        settings = {key: value for key in SETTINGS if (value := getattr(waveform, key))}
        if self.kind in SIGMF:
            return sigmf_files.files(self.path, as_floats(waveform.rows), settings)
        if self.kind in ONLY_SAMPLES and len(waveform.rows) > 1:
            raise ValueError(
                f"a .{self.kind} file holds one waveform, and this is a set of "
                f"{len(waveform.rows)}; save each alone, or use SigMF, .npy or .mat"
            )
        stream = io.BytesIO()
        self._write(stream, waveform, settings)
        return {self.path: stream.getvalue()}

    def _write(self, stream: IO[bytes], waveform: Waveform, settings: dict[str, Any]) -> None:
        from scipy.io import savemat, wavfile

        rows = waveform.rows
        pairs = np.column_stack([rows[0].real, rows[0].imag])
        if self.kind == "npy":
            np.save(stream, waveform.samples)
        elif self.kind == "mat":
            savemat(stream, {"samples": rows.T * 1.0} | {k: float(v) for k, v in settings.items()})
        elif self.kind == "csv":
            sample_text.write(stream, rows, settings)
        elif self.width is None:
            stream.write(as_floats(rows).astype("<c8").tobytes())
        elif self.kind in RAW:
            stream.write(as_integers(pairs, self.width).astype(RAW[self.kind]).tobytes())
        elif not waveform.sample_rate or waveform.sample_rate % 1 or waveform.sample_rate >= 2**30:
            raise ValueError(
                "a WAV file needs a sample rate of a whole number of hertz below 2³⁰, not "
                f"{waveform.sample_rate}; give the chip rate or the sample rate"
            )
        else:
            channels = as_integers(pairs if np.iscomplexobj(rows) else rows[0], self.width)
            wavfile.write(stream, int(waveform.sample_rate), channels.astype("<i2"))


def paths_of(path: Path, format: str) -> list[Path]:
    """The files that a name stands for. A SigMF recording is two."""
    return sigmf_files.paths_of(path) if format in SIGMF else [path]
