"""Reading the samples of radios and sound cards: raw I and Q, and WAV."""

import io
from typing import IO

import numpy as np

from .._runtime.archive import LARGEST_FILE
from .contents import Contents, Table
from .conventions import RAW, Conventions
from .header import Header
from .lines import HEAD

# The unsigned byte that stands for no signal, as in SigMF.
MIDDLE_BYTE = 128
# soundfile gives fractions of full scale, and we give the integers of the converter.
FULL_SCALES = {"PCM_U8": 2**7, "PCM_16": 2**15, "PCM_24": 2**23, "PCM_32": 2**31}


def read_raw_samples(stream: IO[bytes], kind: str) -> Contents:
    """Single precision holds each of these types exactly. Floats are read without a copy."""
    data = np.empty(stream.seek(0, io.SEEK_END), np.uint8)
    stream.seek(0)
    stream.readinto(data)  # type: ignore[attr-defined]
    if len(data) % (size := 2 * np.dtype(RAW[kind]).itemsize):
        raise ValueError(
            f"it is cut off: its {len(data)} bytes are no whole number of {kind} samples, "
            f"which have {size} each"
        )
    parts = data.view(RAW[kind]).astype(np.float32, copy=False)
    if kind == "cu8":
        parts -= MIDDLE_BYTE
    return Contents.of(Table(parts.view(np.complex64), Header("waveform")))


def read_wav(stream: IO[bytes], conventions: Conventions) -> Contents:
    """A file that was streamed states a size of nothing, or a huge one. It is read to its end."""
    import soundfile

    data = stream.read()
    size_field = {b"RIFF": data[4:8], b"RIFX": data[4:8][::-1], b"RF64": data[20:28]}.get(data[:4])
    size = 8 + int.from_bytes(size_field, "little") if size_field else len(data)
    if len(data) < size <= LARGEST_FILE:
        raise ValueError(f"it is cut off: it has {len(data)} bytes, and states a size of {size}")
    if size < len(data) and b"data\0\0\0\0" in data[:HEAD]:
        data = data.replace(b"data\0\0\0\0", b"data\xff\xff\xff\xff", 1)
    elif size + 8 < len(data):
        conventions.guesses.append(f"{len(data) - size} bytes past its stated size are left out")
    try:
        with soundfile.SoundFile(io.BytesIO(data)) as sound:
            channels = sound.read(always_2d=True) * FULL_SCALES.get(sound.subtype, 1)
    except soundfile.LibsndfileError as error:
        raise ValueError(f"it is damaged, or not a valid WAV file ({error.error_string})") from None
    if not len(channels):
        raise ValueError("it states a size of no samples")
    if sound.channels > 2:
        raise ValueError(f"it has {sound.channels} channels; one is real, and two are I and Q")
    samples = channels.view(np.complex128) if sound.channels == 2 else channels
    return Contents.of(Table(samples, Header("waveform", stated={"sample_rate": sound.samplerate})))
