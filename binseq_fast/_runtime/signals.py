"""A scheduler's SIGTERM, treated like Ctrl-C so that a run can save its work."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def sigterm_as_interrupt(then_terminate: bool = True) -> Iterator[list[int]]:
    """Let SIGTERM raise KeyboardInterrupt in the block, and give the list of signals received.

    With `then_terminate`, the signal has its usual effect once the block has been left.
    """
    received: list[int] = []
    previous = signal.getsignal(signal.SIGTERM)
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or previous in (None, signal.SIG_IGN):
        yield received
        return

    def handle(number: int, _: Any) -> None:
        received.append(number)
        if len(received) == 1:
            raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, handle)
    try:
        yield received
    finally:
        signal.signal(signal.SIGTERM, previous)
        if received and then_terminate:
            signal.raise_signal(signal.SIGTERM)
