"""Writing a waveform. docs/guide/files.md describes each format."""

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
from .hardware import COMMENT_MARKS, as_words, write_image, write_signed_array
from .header import Header
from .options import WriteOptions
from .recordings import MIDDLE_BYTE
from .table import write_numbers

# The bits of an I or a Q, in the formats of integers.
INTEGER_BITS = {"cs16": 16, "cs8": 8, "cu8": 8, "wav": 16}
# The formats that have no room for our header.
WITHOUT_SETTINGS = ("wav", *RAW)
# The formats that never hold ±1 as chips.
ONLY_SAMPLES = (*sigmf_files.PAIR, *WITHOUT_SETTINGS)
FORMATS = (*ONLY_SAMPLES, "npy", "mat", "csv", *HARDWARE)
MEMORIES = ("coe", "mem", "memh")
FORMATS_BY_OPTION = {"width": (*INTEGER_BITS, *MEMORIES), "name": ("h",)}
# The bits of a sample of -1, 0 or +1: by default, and at most.
TERNARY_BITS = 2
WIDEST_TERNARY_WORD = 32
# A WAV file states its bytes per second in 32 bits, and a complex sample has 4 bytes.
WAV_RATE_LIMIT = 2**30


class SamplesTarget:
    """A file of samples to write, checked when it is made, so that a command can fail early."""

    def __init__(self, path: Path, format: str | None, options: WriteOptions) -> None:
        self.path = path
        self.name = options.name
        extension = path.suffix.lower().removeprefix(".")
        self.kind = checks.choice("format for samples", format or extension, FORMATS)
        options.refuse_unused(self.kind, "samples", FORMATS_BY_OPTION)
        # The bits of a sample, in the formats that hold integers.
        self.width = INTEGER_BITS.get(self.kind, TERNARY_BITS)
        if options.width is not None:
            widest = INTEGER_BITS.get(self.kind, WIDEST_TERNARY_WORD)
            self.width = checks.whole(f"the width of {self.kind} samples", options.width, 2, widest)
        written_paths = sigmf_files.pair_of(path) if self.kind in sigmf_files.PAIR else [path]
        for written_path in written_paths:
            check_writable(written_path)

    def check(self, count: int, sample_rate: float | None) -> None:
        """Refuse a number of waveforms or a rate that the format cannot hold."""
        if self.kind in sigmf_files.PAIR:
            sigmf_files.package()
        elif self.kind in ONLY_SAMPLES and count > 1:
            raise ValueError(
                f"a .{self.kind} file holds one waveform, and this is a set of "
                f"{count}; save each alone, or use SigMF, .npy or .mat"
            )
        fits_wav = sample_rate and not sample_rate % 1 and sample_rate < WAV_RATE_LIMIT
        if self.kind == "wav" and not fits_wav:
            raise ValueError(
                "a WAV file needs a sample rate of a whole number of hertz below 2³⁰, not "
                f"{sample_rate}; give the chip rate or the sample rate"
            )

    def files(self, waveform: Waveform) -> Files:
        """Return the bytes of the file, or of the two files of SigMF, under their paths."""
        self.check(len(waveform.rows), waveform.sample_rate)
        # An impaired copy of polyphase codes still has their settings, and no longer their phases.
        settings = waveform._settings._replace(phases=waveform.phases)
        waveform = Waveform._of(waveform.samples, settings, waveform.made_by)
        if self.kind in sigmf_files.PAIR:
            rows = as_floats(waveform.rows)
            return sigmf_files.files(self.path, rows, settings, waveform.made_by)
        stream = io.BytesIO()
        self._write(stream, waveform)
        return {self.path: stream.getvalue()}

    def _write(self, stream: IO[bytes], waveform: Waveform) -> None:
        rows = waveform.rows
        count, length = rows.shape
        layout = {"count": count, "length": length, "orientation": "rows"}
        stated = waveform._settings.kept_with_samples()
        header = Header("waveform", layout, stated, made_by=waveform.made_by)
        if self.kind == "npy":
            write_npy(stream, waveform.samples, header)
        elif self.kind == "mat":
            scalars = {name: float(stated[name]) for name in matlab.SETTINGS if name in stated}
            # The factor turns integers into doubles, and leaves complex samples complex.
            matlab.write_mat(stream, rows * 1.0, header, **scalars)
        elif self.kind == "csv":
            header = header._replace(layout=layout | {"orientation": "columns"})
            stream.write(header.as_comments("#"))
            is_i_and_q = np.iscomplexobj(rows) and count == 1
            write_numbers(stream, _i_and_q_columns(rows[0]) if is_i_and_q else rows.T)
        elif self.kind in HARDWARE:
            stream.write(self._for_a_pulser(rows, header))
        elif self.kind == "cf32":
            stream.write(as_floats(rows).astype("<c8").tobytes())
        elif self.kind in RAW:
            integers = as_integers(_i_and_q_columns(rows[0]), self.width)
            middle = MIDDLE_BYTE if self.kind == "cu8" else 0
            stream.write((integers + middle).astype(RAW[self.kind]).tobytes())
        else:
            self._write_wav(stream, rows[0], int(waveform.sample_rate or 0))

    def _write_wav(self, stream: IO[bytes], samples: Samples, rate: int) -> None:
        from scipy.io import wavfile

        channels = _i_and_q_columns(samples) if np.iscomplexobj(samples) else samples
        wavfile.write(stream, rate, as_integers(channels, self.width).astype("<i2"))

    def _for_a_pulser(self, rows: Samples, header: Header) -> bytes:
        """Return a memory image or a C array of samples that have only three levels."""
        levels = np.sign(rows.real).astype(np.int64)
        if not np.array_equal(levels * abs(rows).max(), rows):
            raise ValueError(
                f"a .{self.kind} file is for a pulser, whose samples are -a, 0 and +a, and these "
                "have other values; use a format such as .cs16 or .csv"
            )
        layout = {**header.layout, "format": self.kind}
        if self.kind == "h":
            note = "Each row is one waveform, with the levels -1, 0 and 1."
            name = str(self.name or self.path.stem)
            image = write_signed_array(levels, TERNARY_BITS, name, noun="sample")
        else:
            note = "Each word is one sample in two's complement: -1, 0 or 1."
            layout["width"] = self.width
            image = write_image(as_words(levels, self.width), self.kind, self.width, name="")
        comments = header._replace(layout=layout).as_comments(COMMENT_MARKS[self.kind], [note])
        return comments + image


def _i_and_q_columns(samples: Samples) -> Samples:
    return np.column_stack([samples.real, samples.imag])
