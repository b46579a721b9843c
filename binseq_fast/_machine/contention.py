"""Using fewer threads while other processes hold the cores. No result depends on their number."""

from collections.abc import Callable
from time import perf_counter, process_time

# Threads that get less than this share of their cores are competing with something.
BUSY = 0.8
# A choice is kept for this many slices of work, and then all threads are tried again.
SLICES_KEPT = 24


class ThreadsThatPay:
    """Runs the slices of one kernel, on as many threads as have lately been the fastest."""

    def __init__(self, threads: int) -> None:
        self.most = self.threads = threads
        self.slices_left, self.seconds_on_all = 0, 0.0

    def run(self, work: Callable[[int], None], steps: int) -> float:
        """Call work(threads), and return the seconds of each of its steps."""
        began, processor = perf_counter(), process_time()
        work(self.threads)
        wall = max(perf_counter() - began, 1e-9)
        cores, seconds = (process_time() - processor) / wall, wall / steps
        self.slices_left -= 1
        if self.threads < self.most:
            slower = self.slices_left == SLICES_KEPT - 1 and seconds > 1.3 * self.seconds_on_all
            if slower or self.slices_left <= 0:
                self.threads = self.most
        elif self.slices_left <= 0 and cores < BUSY * self.most:
            self.threads = max(1, min(int(cores + 0.3), self.most - 1))
            self.slices_left, self.seconds_on_all = SLICES_KEPT, seconds
        return seconds
