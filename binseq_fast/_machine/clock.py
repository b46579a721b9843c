"""The one clock that budgets and checkpoints read, so that a test can put its own in its place."""

from time import perf_counter

now = perf_counter
