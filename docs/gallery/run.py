"""Run the pages that show their output, and put that output in place.

The arguments are the paths of pages: by default, the gallery and Getting
started.
"""

import contextlib
import io
import re
import shlex
import sys
import tempfile
from pathlib import Path
from typing import Any

import matplotlib
from binseq_fast.cli import main
from matplotlib import pyplot

# A block of code, and the block with its output if one follows.
BLOCK = re.compile(
    r"^```(python|sh)\n(.*?)^```\n(?:\n```text\n.*?^```\n)?", re.M | re.S
)
STYLE = {
    "figure.figsize": (7.5, 3.8),
    "figure.constrained_layout.use": True,
    "savefig.dpi": 90,
}


def run(page: str) -> tuple[str, dict[str, bytes]]:
    """The page with its output, and the pictures that it shows."""
    names: dict[str, Any] = {}

    def with_output(block: re.Match[str]) -> str:
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            if block[1] == "python":
                exec(block[2], names)
            elif main(shlex.split(block[2].replace("\\\n", ""))[1:]):
                raise RuntimeError(f"this command failed: {block[2]}")
        output = (
            f"\n```text\n{printed.getvalue()}```\n"
            if printed.getvalue()
            else ""
        )
        return f"```{block[1]}\n{block[2]}```\n{output}"

    matplotlib.use("Agg")
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        pyplot.rc_context(STYLE),
    ):
        page = BLOCK.sub(with_output, page)
        pyplot.close("all")
        return page, {
            name: Path(name).read_bytes()
            for name in re.findall(r"\]\(([\w-]+\.png)", page)
        }


if __name__ == "__main__":
    folder = Path(__file__).resolve().parent
    every_page = [folder.parent / "getting-started.md", *folder.glob("*.md")]
    for path in [Path(name) for name in sys.argv[1:]] or sorted(every_page):
        text, figures = run(path.read_text(encoding="utf-8"))
        path.write_text(text, encoding="utf-8")
        for name, picture in figures.items():
            path.with_name(name).write_bytes(picture)
