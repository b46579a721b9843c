"""Fuzz the file readers with atheris: python benchmarks/fuzz.py CORPUS -max_total_time=600

Any bytes must give a set of chips or a ValueError. The first byte picks the file's extension.
With SOURCES_ONLY=1 in the environment, all the time goes to the reader of source code.
"""

import os
import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["binseq_fast.io"]):
    import binseq_fast as bf

SOURCES = ["txt", "c", "py", "m", "v", "json"]
OTHERS = ["csv", "hex", "coe", "mif", "mem", "h", "npy", "npz", "mat", "bin", "gz"]
EXTENSIONS = SOURCES + OTHERS * (not os.environ.get("SOURCES_ONLY"))
FOLDER = tempfile.TemporaryDirectory()


def read(data: bytes) -> None:
    if not data:
        return
    path = Path(FOLDER.name, f"codes.{EXTENSIONS[data[0] % len(EXTENSIONS)]}")
    path.write_bytes(data[1:])
    with suppress(ValueError):
        chips = bf.load(path, **({"length": 8} if data[0] > 200 else {}))
        assert chips.ndim == 2
        assert (abs(chips) == 1).all()


def seed_corpus(corpus: Path) -> None:
    corpus.mkdir(exist_ok=True)
    for path in (Path(__file__).parents[1] / "tests" / "data").rglob("*.*"):
        if path.suffix[1:] in EXTENSIONS and path.stat().st_size < 4000:
            first = bytes([EXTENSIONS.index(path.suffix[1:])])
            (corpus / path.name).write_bytes(first + path.read_bytes())


if __name__ == "__main__":
    warnings.simplefilter("ignore", bf.GuessWarning)
    seed_corpus(Path(sys.argv[1]))
    atheris.Setup(sys.argv, read)
    atheris.Fuzz()
