"""Choosing how many threads share a kernel, by the steps that they make. No result depends on it.

If other processes occupy the cores, or the tasks are very small, fewer threads are faster. CPU time
cannot tell this, because a thread that waits for another spins.
"""

# Trying another size may cost about this share of a run's time.
TRIAL_COST = 0.02
# The first trial follows so many slices, and each size that stands the test is kept 3 times longer.
FIRST_WAIT, WAIT_GROWTH = 2, 3


class TeamSize:
    """Now and then, one slice of work runs on half or twice the threads, and the faster size stays.

    The trial is compared with the slice before it and the slice after it, since the time of a
    step drifts in the course of a run.
    """

    def __init__(self, most: int) -> None:
        self.most = self.chosen = self.threads = most
        self.wait = self.slices_left = float(FIRST_WAIT)
        self.upwards = False
        self.begin()

    def begin(self) -> None:
        """Call this before the first slice of another kernel, whose steps take another time."""
        self.threads, self.before = self.chosen, 0.0
        self.trial: tuple[int, float] | None = None

    def record(self, seconds: float) -> None:
        """Take the time of a step in the last slice, and set `threads` for the next."""
        if self.most == 1:
            return
        if self.threads != self.chosen:
            self.trial, self.threads = (self.threads, seconds), self.chosen
        elif self.trial:
            self._decide(*self.trial, usual=(self.before + seconds) / 2)
        else:
            self.slices_left -= 1
            if self.before and self.slices_left <= 0:
                self.upwards = self.chosen == 1 or (self.upwards and self.chosen < self.most)
                self.threads = min(2 * self.chosen, self.most) if self.upwards else self.chosen // 2
            self.before = seconds

    def _decide(self, tried: int, seconds: float, usual: float) -> None:
        if seconds < usual:
            self.chosen, self.wait = tried, FIRST_WAIT
        else:
            self.upwards = not self.upwards
            affordable = (seconds / usual - 1) / TRIAL_COST
            self.wait = max(FIRST_WAIT, min(WAIT_GROWTH * self.wait, affordable))
        self.slices_left = self.wait
        self.begin()
