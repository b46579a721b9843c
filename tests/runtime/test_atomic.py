"""A file that another program has open, which Windows does not replace."""

import os
import time
from pathlib import Path

import pytest

import binseq_fast as bf


@pytest.fixture
def held(tmp_path, monkeypatch):
    """A saved file, and a reader of it. Other systems are made to refuse as Windows does."""
    path, replace = tmp_path / "a.csv", Path.replace
    bf.save(path, [1, 1, -1])

    def unless_open(source, target):
        if not reader.closed:
            raise PermissionError
        return replace(source, target)

    if os.name != "nt":
        monkeypatch.setattr(Path, "replace", unless_open)
    with path.open() as reader:
        yield path, reader


def test_a_save_waits_for_a_reader(held, monkeypatch):
    path, reader = held
    monkeypatch.setattr(time, "sleep", lambda seconds: seconds and reader.close())
    bf.save(path, [1, -1, -1])
    assert bf.load(path).tolist() == [[1, -1, -1]]


def test_a_file_that_stays_open_is_kept(held):
    path, _ = held
    with pytest.raises(PermissionError, match=r"open in another program.*a\.csv"):
        bf.save(path, [1, -1, -1])
    assert bf.load(path).tolist() == [[1, 1, -1]]
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.skipif(os.name != "nt", reason="only Windows locks a file against writers")
def test_a_locked_file_is_refused_before_the_work(held):
    import _winapi

    path, reader = held
    reader.close()
    share_reading = 1
    handle = _winapi.CreateFile(
        str(path), _winapi.GENERIC_READ, share_reading, 0, _winapi.OPEN_EXISTING, 0, 0
    )
    try:
        with pytest.raises(ValueError, match="open in another program"):
            bf.design(64, time_limit=600, checkpoint=path)
    finally:
        _winapi.CloseHandle(handle)
