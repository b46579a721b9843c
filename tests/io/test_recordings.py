"""SigMF, WAV and raw files as other programs write them."""

import hashlib
import json
import shutil
import struct
from pathlib import Path

import numpy as np
import pytest
import soundfile

import binseq_fast as bf

PARTS = np.random.default_rng(0).integers(-120, 120, (30, 2))
SAMPLES = PARTS @ [1, 1j]
DATA = PARTS.astype("<i2").tobytes()


def record(name, captures, data=DATA, **facts):
    facts = {f"core:{key}": value for key, value in ({"datatype": "ci16_le"} | facts).items()}
    captures = [{f"core:{key}": value for key, value in capture.items()} for capture in captures]
    metadata = {
        "global": facts | {"core:version": "1.2.0"},
        "captures": captures,
        "annotations": [],
    }
    Path(name).parent.mkdir(exist_ok=True)
    Path(f"{name}.sigmf-meta").write_text(json.dumps(metadata))
    Path(f"{name}.sigmf-data").write_bytes(data)
    return f"{name}.sigmf-meta"


def samples_in(path, **options):
    return bf.load_waveform(path, **options).samples * 2**15


def test_captures_at_different_frequencies_are_not_joined(command):
    first, second = {"sample_start": 0, "frequency": 915e6}, {"sample_start": 10}
    assert np.array_equal(samples_in(record("a", [first, first | second])), SAMPLES)
    path = record("a", [first, second | {"frequency": 2.4e9}])
    err = command(f"analyze {path}", 2)[1]
    assert "915000000, 2400000000 Hz" in err and "'capture1' with --variable" in err
    assert np.array_equal(samples_in(path, variable="capture1"), SAMPLES[10:])


@pytest.mark.parametrize(
    "captures, facts",
    [
        ([], {}),
        ([{"sample_start": 500}, {"sample_start": 510}], {"offset": 500}),
        ([{"sample_start": 0}], {"offset": 500, "sha512": hashlib.sha512(DATA).hexdigest()}),
    ],
)
def test_all_the_samples_of_a_recording_are_read(command, captures, facts):
    assert np.array_equal(samples_in(record("a", captures, **facts)), SAMPLES)
    assert np.array_equal(samples_in("a.sigmf-data"), SAMPLES)


@pytest.mark.parametrize(
    "captures, facts, cause",
    [
        ([], {"sha512": "0" * 128}, "hash does not match"),
        ([], {"data": DATA[:-1]}, "integer number of samples"),
        ([], {"dataset": "../a.sigmf-data"}, "same folder"),
        ([], {"num_channels": 0}, "damaged"),
        ([{"sample_start": 0}, {"sample_start": 50}], {}, "cut off"),
        ([{"sample_start": 0, "header_bytes": -4}], {}, "cut off|damaged"),
    ],
)
def test_a_faulty_recording_is_refused(command, captures, facts, cause):
    with pytest.raises(ValueError, match=cause):
        bf.load_waveform(record("a", captures, **facts))


@pytest.mark.parametrize(
    "packing, suffix", [("tar", ""), ("gztar", ".gz"), ("xztar", ".xz"), ("zip", ".zip")]
)
def test_an_archive_of_one_recording_is_read(command, packing, suffix):
    def packed():
        return Path(shutil.make_archive("p", packing, ".", "in")).replace(f"a.sigmf{suffix}")

    captures = [{"sample_start": 0, "header_bytes": 8}]
    record("in/a", captures, b"a header" + DATA + b"tail", trailing_bytes=4)
    assert np.array_equal(samples_in(packed()), SAMPLES)
    record("in/b", captures)
    with pytest.raises(ValueError, match="'in/[ab].sigmf-meta'.*unpack it"):
        bf.load_waveform(packed())


def test_metadata_under_another_name_is_no_code(command):
    shutil.copy(record("a", [], sha512=hashlib.sha512(DATA).hexdigest()), "a.json")
    with pytest.raises(ValueError, match="SigMF metadata"):
        bf.load("a.json")


def test_the_dataset_of_a_recording_is_not_written_over(command):
    Path("data.npy").write_bytes(DATA)
    assert (
        "would write over"
        in command(f"filter {record('a', [], dataset='data.npy')} -o data.npy", 2)[1]
    )


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
@pytest.mark.parametrize("container", ["WAV", "WAVEX", "RF64"])
def test_wav_files_of_every_type(tmp_path, subtype, container):
    soundfile.write(path := tmp_path / "a.wav", PARTS / 128, 8000, subtype, format=container)
    found = bf.load_waveform(path)
    np.testing.assert_allclose(
        found.samples / abs(found.samples).max(), SAMPLES / abs(SAMPLES).max(), atol=0.01
    )
    assert found.sample_rate == 8000


@pytest.mark.parametrize("size", [0, 0x7FFF_F000, 0x7FFF_FFFF, 0x8000_0000, 0xFFFF_FFDB])
@pytest.mark.parametrize("rest", [b"", b"\1"])
def test_a_streamed_wav_file_is_read_to_its_end(tmp_path, size, rest):
    form = struct.pack("<IHHIIHH", 16, 1, 2, 8000, 32000, 4, 16)
    sizes = struct.pack("<I", size + 36), struct.pack("<I", size)
    (path := tmp_path / "a.wav").write_bytes(
        b"RIFF%bWAVEfmt %bdata%b" % (sizes[0], form, sizes[1]) + DATA + rest
    )
    assert np.array_equal(bf.load_waveform(path), SAMPLES)


@pytest.mark.parametrize("size", [1, 2, 40])
def test_the_bytes_of_rtl_sdr(command, size):
    (PARTS // size + 128).astype(np.uint8).tofile("capture.bin")
    assert "--dtype cu8 for the unsigned bytes of rtl_sdr" in command("analyze capture.bin", 2)[1]
    assert np.array_equal(bf.load_waveform("capture.bin", dtype="cu8"), PARTS // size @ [1, 1j])
    assert "1 x 30 samples" in command("analyze capture.bin --dtype cu8")[0]


def test_a_wav_file_that_does_not_fit_its_size(tmp_path):
    soundfile.write(path := tmp_path / "a.wav", PARTS / 128, 8000, format="RF64")
    path.write_bytes(path.read_bytes()[:-8])
    with pytest.raises(ValueError, match="cut off"):
        bf.load_waveform(path)
    soundfile.write(path, PARTS / 128, 8000)
    path.write_bytes(path.read_bytes() + DATA)
    with pytest.warns(bf.GuessWarning, match="120 bytes past its stated size"):
        bf.load_waveform(path)
