"""Reading the samples of radios and sound cards: raw I and Q, and WAV."""

import io
from typing import IO

import numpy as np

from .._runtime.archive import LARGEST_FILE, as_damage
from .contents import Contents, Table
from .conventions import RAW, Conventions
from .header import Header

# The unsigned byte that stands for no signal, as in SigMF.
MIDDLE_BYTE = 128
# soundfile gives fractions of full scale, and we give the integers of the converter.
FULL_SCALES = {"PCM_U8": 2**7, "PCM_16": 2**15, "PCM_24": 2**23, "PCM_32": 2**31}
# The size that a WAV file states while it has its header and nothing else.
EMPTY_WAV = 100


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


def read_wav(stream: IO[bytes], _: Conventions) -> Contents:
    """A file that was streamed states a size of nothing, or a huge one. It is read to its end."""
    import soundfile

    data = stream.read()
    stated_size = 8 + int.from_bytes(data[4:8], "little")
    if data.startswith(b"RIFF") and len(data) < stated_size <= LARGEST_FILE:
        raise ValueError(f"it is cut off: it has {len(data)} bytes, and states {stated_size}")
    if stated_size <= EMPTY_WAV:
        data = data.replace(b"data\0\0\0\0", b"data\xff\xff\xff\xff", 1)
    with as_damage("WAV file"), soundfile.SoundFile(io.BytesIO(data)) as sound:
        channels = sound.read(always_2d=True)
        channels *= FULL_SCALES.get(sound.subtype, 1)
    if sound.channels > 2:
        raise ValueError(f"it has {sound.channels} channels; one is real, and two are I and Q")
    samples = channels.view(np.complex128) if sound.channels == 2 else channels
    return Contents.of(Table(samples, Header("waveform", stated={"sample_rate": sound.samplerate})))
