"""Writing a waveform. docs/waveforms.md describes each format."""

import io
from pathlib import Path
from typing import IO

import numpy as np

from .._model.samples import Samples
from .._model.waveform import Waveform
from .._problem import checks
from .._runtime.atomic import Files, check_writable
from . import matlab, sigmf_files
from .arrays import write_npy
from .conventions import HARDWARE, RAW
from .full_scale import as_floats, as_integers
from .hardware import COMMENT_MARKS, write_image, write_signed_array
from .header import Header
from .options import WriteOptions
from .recordings import MIDDLE_BYTE
from .table import write_numbers

# The bits of each part, in the formats of integers.
INTEGER_BITS = {"cs16": 16, "cs8": 8, "cu8": 8, "wav": 16}
# These never hold plain chips.
ONLY_SAMPLES = (*sigmf_files.PAIR, "wav", *RAW)
FORMATS = (*ONLY_SAMPLES, "npy", "mat", "csv", *HARDWARE)
MEMORIES = ("coe", "mem", "memh")
TERNARY_BITS, WIDEST_TERNARY_WORD = 2, 32


class SamplesTarget:
    """A file to write, checked when it is made, so that a command can fail before its work."""

    def __init__(self, path: Path, format: str | None, options: WriteOptions) -> None:
        self.path, self.name = path, options.name
        self.kind = checks.choice("format for samples", format or path.suffix.lower()[1:], FORMATS)
        honoured = {"width": (*INTEGER_BITS, *MEMORIES), "name": ("h",)}
        options.refuse_unused(self.kind, "samples", honoured)
        # The bits of a sample, in the formats that hold integers.
        self.width = INTEGER_BITS.get(self.kind, TERNARY_BITS)
        if options.width is not None:
            widest = INTEGER_BITS.get(self.kind, WIDEST_TERNARY_WORD)
            self.width = checks.whole(f"the width of {self.kind} samples", options.width, 2, widest)
        for each_path in sigmf_files.pair_of(path) if self.kind in sigmf_files.PAIR else [path]:
            check_writable(each_path)

    def files(self, waveform: Waveform) -> Files:
        if self.kind in sigmf_files.PAIR:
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
        rows, stated = waveform.rows, waveform._settings.kept_with_samples()
        layout = {"count": len(rows), "length": rows.shape[1], "orientation": "rows"}
        header = Header("waveform", layout, stated)
        if self.kind == "npy":
            write_npy(stream, waveform.samples, header)
        elif self.kind == "mat":
            scalars = {name: float(stated[name]) for name in matlab.SETTINGS if name in stated}
            matlab.write_mat(stream, rows * 1.0, header, **scalars)
        elif self.kind == "csv":
            stream.write(
                header._replace(layout=layout | {"orientation": "columns"}).as_comments("#")
            )
            is_i_and_q = np.iscomplexobj(rows) and len(rows) == 1
            write_numbers(stream, _pairs(rows[0]) if is_i_and_q else rows.T)
        elif self.kind in HARDWARE:
            stream.write(self._for_a_pulser(rows, header))
        elif self.kind == "cf32":
            stream.write(as_floats(rows).astype("<c8").tobytes())
        elif self.kind in RAW:
            integers = as_integers(_pairs(rows[0]), self.width)
            middle = MIDDLE_BYTE if self.kind == "cu8" else 0
            stream.write((integers + middle).astype(RAW[self.kind]).tobytes())
        else:
            self._write_wav(stream, rows[0], waveform.sample_rate)

    def _write_wav(self, stream: IO[bytes], samples: Samples, rate: float | None) -> None:
        from scipy.io import wavfile

        if not rate or rate % 1 or rate >= 2**30:
            raise ValueError(
                "a WAV file needs a sample rate of a whole number of hertz below 2³⁰, not "
                f"{rate}; give the chip rate or the sample rate"
            )
        channels = as_integers(_pairs(samples) if np.iscomplexobj(samples) else samples, self.width)
        wavfile.write(stream, int(rate), channels.astype("<i2"))

    def _for_a_pulser(self, rows: Samples, header: Header) -> bytes:
        levels = np.sign(rows.real).astype(np.int64)
        if not np.array_equal(levels * abs(rows).max(), rows):
            raise ValueError(
                f"a .{self.kind} file is for a pulser, whose samples are -a, 0 and +a, and these "
                "have other values; round them, or use a format such as .cs16 or .csv"
            )
        layout = {**header.layout, "format": self.kind}
        if self.kind == "h":
            note = "Each row is one waveform, with the levels -1, 0 and 1."
            name = str(self.name or self.path.stem)
            image = write_signed_array(levels, TERNARY_BITS, name, "sample")
        else:
            note = "Each word is one sample in two's complement: -1, 0 or 1."
            layout["width"] = self.width
            bits = (levels[..., None] >> np.arange(self.width)[::-1] & 1).astype(bool)
            image = write_image(bits.reshape(len(rows), -1), self.kind, self.width, "")
        return header._replace(layout=layout).as_comments(COMMENT_MARKS[self.kind], [note]) + image


def _pairs(samples: Samples) -> Samples:
    return np.column_stack([samples.real, samples.imag])
