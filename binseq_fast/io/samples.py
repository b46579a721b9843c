"""Files of real or complex samples. docs/waveforms.md describes each format."""

import io
import warnings
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from .._model.samples import Samples, checked_samples
from .._model.settings import UNSTATED, Settings
from .._model.waveform import Waveform
from .._problem import checks
from .._runtime.archive import as_damage, check_size, naming
from .._runtime.atomic import Files, PathLike, as_path, check_writable
from . import sample_text, sigmf_files
from .full_scale import as_floats, as_integers
from .header import (
    FIRST_LINE,
    Header,
    checked_settings,
    header_in,
    header_in_array,
    header_of_npy,
    read_npy,
    write_npy,
)
from .lines import decode
from .mat_contents import leaves
from .options import WriteOptions
from .taps import HEADER_VARIABLE, in_order

# The type of each of the two parts of a raw sample.
RAW = {"cf32": "<f4", "cs16": "<i2", "cs8": "i1"}
# The bits of each part, in the formats of integers.
INTEGER_BITS = {"cs16": 16, "cs8": 8, "wav": 16}
SIGMF = ("sigmf-meta", "sigmf-data")
# These never hold plain chips.
ONLY_SAMPLES = (*SIGMF, "wav", *RAW)
FORMATS = (*ONLY_SAMPLES, "npy", "mat", "csv")
READABLE = (*FORMATS, "txt", "tsv")
# In a .mat file these settings are variables of their own, for a MATLAB program to use.
MAT_VARIABLES = ("samples_per_chip", "mainlobe", "sample_rate")


class Contents(NamedTuple):
    values: Samples
    header: Header | None = None
    # What the format itself states, outside our header.
    settings: Settings = UNSTATED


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
        By default that which a file of ours has. If nothing states it, the mainlobe is measured
        wherever the samples turn out to be oversampled.
    variable : str, optional
        The array to take from a .mat file that has several.
    dtype : {"cf32", "cs16", "cs8"}, optional
        Read the file as raw samples of this type, whatever its name.

    Returns
    -------
    Waveform
        The samples, with all the settings that the file has.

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
        return waveform_of(read_samples(path, kind, variable), samples_per_chip)


def holds_waveform(path: Path) -> bool:
    """Whether the format or our own header says that the file holds samples, and not chips."""
    kind = path.suffix.lower()[1:]
    if kind in ONLY_SAMPLES or not (kind in READABLE and path.is_file()):
        return kind in ONLY_SAMPLES
    with naming(path):
        check_size(size := path.stat().st_size)
    # The reader of chips says what is wrong with any other file.
    with suppress(ValueError), path.open("rb") as stream:
        if kind == "npy":
            return header_of_npy(stream, size) is not None
        if kind == "mat":
            names = {names[0] for names, _ in leaves(stream.read())}
            return HEADER_VARIABLE in names or {"samples", "samples_per_chip"} <= names
        return FIRST_LINE.search(decode(stream.read())) is not None
    return False


def waveform_of(contents: Contents, samples_per_chip: int | None = None) -> Waveform:
    values, header, settings = contents
    values = checked_samples("samples", values)
    if header:
        values, settings = in_order(values, header.order), settings.with_defaults(header.settings)
    if samples_per_chip not in (None, settings.samples_per_chip):
        step = checks.whole("samples_per_chip", samples_per_chip)
        settings = settings._replace(samples_per_chip=step, mainlobe=None)
    values = values[0] if values.ndim == 2 and len(values) == 1 else values
    return Waveform._of(values if values.flags.writeable else values.copy(), settings)


def read_samples(path: Path, kind: str, variable: str | None) -> Contents:
    if kind not in READABLE:
        raise ValueError(
            f"its extension names no format of samples; use .{', .'.join(FORMATS)}, or for raw "
            "samples pass dtype="
        )
    check_size(size := path.stat().st_size)
    if kind in SIGMF:
        values, settings = sigmf_files.read(path)
        return Contents(values, settings=settings)
    if kind in RAW:
        return Contents(_read_raw(path, kind))
    if kind == "npy":
        with path.open("rb") as stream:
            values, header = read_npy(stream, size)
        return Contents(values.T if values.shape[1:] == (1,) else values, header)
    data = path.read_bytes()
    if kind == "mat":
        return _read_mat(data, variable)
    if kind == "wav":
        return _read_wav(data)
    header = header_in(text := decode(data))
    return Contents(sample_text.read(text, header), header)


def _read_raw(path: Path, kind: str) -> Samples:
    """Single precision holds each of these types exactly."""
    data = np.fromfile(path, np.uint8) if path.is_file() else np.frombuffer(path.read_bytes(), "u1")
    if len(data) % (size := 2 * np.dtype(RAW[kind]).itemsize):
        raise ValueError(
            f"it is cut off: its {len(data)} bytes are no whole number of {kind} samples, "
            f"which have {size} each"
        )
    return data.view(RAW[kind]).astype(np.float32, copy=False).view(np.complex64)


def _read_mat(data: bytes, variable: str | None) -> Contents:
    found = {".".join(path): values for path, values in leaves(data)}
    header = header_in_array(found.pop(HEADER_VARIABLE)) if HEADER_VARIABLE in found else None
    arrays = {name: values for name, values in found.items() if values.size > 1}
    ours = "taps" if header and header.holds == "taps" else "samples"
    name = variable or (next(iter(arrays)) if len(arrays) == 1 else ours)
    if name not in arrays:
        raise ValueError(f"its arrays are {list(arrays)[:12]!a}; choose one with variable=")
    numbers = {key: found[key].item() for key in MAT_VARIABLES if np.size(found.get(key, ())) == 1}
    values = arrays[name]
    if header and header.holds == "taps" and name != ours:
        header = None
    in_columns = values.shape[-1] == header.count if header else False
    if in_columns or len(values) > values.shape[-1]:
        values = values.T
    return Contents(values, header, checked_settings(numbers))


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
    return Contents(values, settings=Settings.checked(sample_rate=rate))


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
        if self.kind in SIGMF:
            return sigmf_files.files(self.path, as_floats(waveform.rows), waveform._settings)
        if self.kind in ONLY_SAMPLES and len(waveform.rows) > 1:
            raise ValueError(
                f"a .{self.kind} file holds one waveform, and this is a set of "
                f"{len(waveform.rows)}; save each alone, or use SigMF, .npy or .mat"
            )
        stream = io.BytesIO()
        self._write(stream, waveform)
        return {self.path: stream.getvalue()}

    def _write(self, stream: IO[bytes], waveform: Waveform) -> None:
        from scipy.io import savemat, wavfile

        rows, header = waveform.rows, Header("waveform", len(waveform.rows), waveform._settings)
        pairs = np.column_stack([rows[0].real, rows[0].imag])
        if self.kind == "npy":
            write_npy(stream, waveform.samples, header)
        elif self.kind == "mat":
            stated = waveform._settings.kept_with_samples()
            variables = {name: float(stated[name]) for name in MAT_VARIABLES if name in stated}
            arrays = {"samples": rows.T * 1.0, HEADER_VARIABLE: header.as_array()}
            savemat(stream, arrays | variables)
        elif self.kind == "csv":
            sample_text.write(stream, rows, header)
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
