"""A progress bar on standard error."""

import sys
from time import perf_counter

WIDTH = 24
SECONDS_BETWEEN = 0.1


class ProgressBar:
    """Draws only on a terminal, so that a log file stays clean."""

    def __init__(self, wanted: bool) -> None:
        self.active = wanted and sys.stderr is not None and sys.stderr.isatty()
        self._due = 0.0
        self._drawn = 0

    def show(self, share: float, text: str) -> None:
        if self.active and perf_counter() >= self._due:
            self._due = perf_counter() + SECONDS_BETWEEN
            share = min(share, 1)
            line = f"[{'#' * int(WIDTH * share):{WIDTH}}] {share:4.0%}  {text}"
            print(f"\r{line:{self._drawn}}", end="", file=sys.stderr, flush=True)
            self._drawn = len(line)

    def clear(self) -> None:
        if self._drawn:
            print(f"\r{'':{self._drawn}}\r", end="", file=sys.stderr, flush=True)
            self._drawn = 0
