"""Writing a file so that it is either whole or as it was."""

import errno
import os
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

PathLike = str | os.PathLike[str]
# Windows does not replace a file while it is being read, as by a virus scanner. These are the
# seconds to wait before each further try.
PAUSES = 0.01, 0.03, 0.1, 0.3
IN_USE = "it is protected, or open in another program"


def as_path(name: str, path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"{name} must be a file name, not {type(path).__name__}")
    return Path(path)


def check_writable(path: Path) -> None:
    """Fail now, rather than after the work."""
    try:
        if path.exists() and not path.is_file():
            raise ValueError(f"cannot write {path}: it is a directory or a device, not a file")
        if not path.resolve().parent.is_dir():
            raise ValueError(f"cannot write {path}: the directory {path.parent} does not exist")
        if path.exists() and not os.access(path, os.W_OK):
            raise ValueError(f"cannot write {path}: it is read-only")
        probe = _beside(path.resolve())
        probe.touch(exist_ok=False)
        probe.unlink()
        if path.exists() and _is_locked(path):
            raise ValueError(f"cannot write {path}: {IN_USE}")
    except OSError as error:
        raise ValueError(f"cannot write {path}: {error.strerror}") from None


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream that takes the place of `path` once all of it is on disk."""
    path = path.resolve()
    temporary = _beside(path)
    try:
        with temporary.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if path.exists():
            shutil.copymode(path, temporary)
        _replace(path, temporary)
    finally:
        temporary.unlink(missing_ok=True)


def _replace(path: Path, temporary: Path) -> None:
    for pause in 0, *PAUSES:
        time.sleep(pause)
        with suppress(PermissionError):
            temporary.replace(path)
            return
    raise PermissionError(errno.EACCES, IN_USE, str(path))


def _is_locked(path: Path) -> bool:
    """As it is on Windows while a spreadsheet shows it."""
    try:
        path.open("r+b").close()
    except PermissionError:
        return True
    return False


def _beside(path: Path) -> Path:
    return path.with_name(f".{path.name[:50]}.{secrets.token_hex(4)}.tmp")
