"""Chips that are given."""

import reprlib
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._kernels.constraints.chips import Pins
from .._machine.memory import require_memory
from .._problem import checks
from .._problem.checks import Chips
from .._problem.constraints import Constraint
from .._problem.problem import Problem

# The table of pins, with the copies that checking it makes.
BYTES_PER_PIN = 16


@dataclass(frozen=True)
class Pinned(Constraint):
    name = "pinned"
    # One row for all codes or one for each, with 0 at a free chip. Bytes compare by value.
    chips: bytes = field(repr=False)
    length: int

    @classmethod
    def checked(cls, value: Any, problem: Problem) -> Self | None:
        if value is None or not (pins := _pins(value, problem.count, problem.length)).any():
            return None
        return cls((pins[:1] if (pins == pins[0]).all() else pins).tobytes(), problem.length)

    @property
    def rows(self) -> Chips:
        return np.frombuffer(self.chips, np.int8).reshape(-1, self.length)

    def arguments(self) -> dict[str, Any]:
        letters = np.frombuffer(b".+-", np.uint8)[self.rows]
        texts = [row.tobytes().decode().rstrip(".") for row in letters]
        return {self.name: texts if len(texts) > 1 else texts[0]}

    def nearest(self, x: NDArray[Any], problem: Problem, rng: np.random.Generator) -> NDArray[Any]:
        # No other change can be as costly as that of one pinned chip.
        pins = np.resize(self.rows, x.shape) * (2.0 * self.length)
        return np.where(pins, pins, np.clip(x, -1, 1))

    def kernel(self, problem: Problem) -> Pins:
        return Pins(self.rows)

    def distinct_rows(self) -> int:
        return len(self.rows)

    def label_if_left_out(self) -> str:
        return "without limits"

    def aligned(self, chips: Chips, shiftable: bool) -> Chips:
        if shiftable:
            matches = np.fft.irfft(np.fft.rfft(chips) * np.fft.rfft(self.rows).conj(), self.length)
            shifts = abs(matches).round().argmax(axis=1)
            chips = np.array([np.roll(code, -k) for code, k in zip(chips, shifts, strict=True)])
        return np.where((chips * self.rows).sum(axis=1, keepdims=True) < 0, -chips, chips)


def pins_of(problem: Problem, code: int) -> Chips:
    """The pinned chips of one code, with 0 at a free chip."""
    pinned = Pinned.of(problem)
    return pinned.rows[code % len(pinned.rows)] if pinned else np.zeros(problem.length, np.int8)


def _pins(value: Any, count: int, length: int) -> Chips:
    """One row if the same pins are given for all codes, and otherwise one for each."""
    texts = [value] if isinstance(value, str) else value
    if isinstance(texts, list | tuple) and texts and all(isinstance(t, str) for t in texts):
        for text in texts:
            if text.strip("+-."):
                raise ValueError(f"pinned must be of +, - and . alone, not {reprlib.repr(text)}")
            if len(text) > length:
                raise ValueError(f"pinned has {len(text)} chips, and a code has only {length}")
        require_memory(BYTES_PER_PIN * len(texts) * length, "use a smaller length or count")
        letters = np.array([np.frombuffer(t.ljust(length, ".").encode(), np.uint8) for t in texts])
        value = (letters == ord("+")).astype(np.int8) - (letters == ord("-"))
    pins = checks.numeric("pinned", value)
    if pins.dtype.kind == "b" or not np.isin(pins, (-1, 0, 1)).all():
        raise ValueError("pinned must hold only +1, -1, and 0 for a free chip")
    try:
        pins = np.broadcast_to(pins.real.astype(np.int8), (count, length))
        return pins if pins.strides[0] else pins[:1]
    except ValueError:
        raise ValueError(
            f"pinned has shape {pins.shape}, which does not broadcast to {(count, length)}; "
            'a string such as "++-" pins only the first chips'
        ) from None
