"""The peak in the other kind of receiver, which stands beside each cyclic peak under Doppler."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from .._problem.shape import WRAPS
from .._problem.shifts import signed_doppler_shifts
from .fft_receiver import delays_among, spread_over
from .reception import Reception
from .sums import decibels

# Nobody has asked for this figure, so it may take only about so many outputs, which is a second.
# Beyond that, it comes from the first codes, and then from some of the delays.
MOST_OUTPUTS = 2.5e7
FEWEST_DELAYS = 3
# A delay that does not follow the last one needs its own phasors and transforms, and takes as long
# as about so many outputs.
COST_OF_LONE_DELAY = 5


class OtherReceiver(NamedTuple):
    """The peak sidelobe in a "block" or a "sliding" receiver."""

    receiver: str
    psl_db: float
    # Which of the codes and delays the peak comes from, or "" if it is from all.
    note: str

    @property
    def name(self) -> str:
        """The name of the figure, such as "block_db"."""
        return f"{self.receiver}_db"

    def to_dict(self) -> dict[str, Any]:
        """The figure, and any note, as entries of JSON; an infinite level becomes None."""
        level = self.psl_db if math.isfinite(self.psl_db) else None
        return {self.name: level} | ({f"{self.receiver}_note": self.note} if self.note else {})

    def in_words(self) -> str:
        words = f"peak in a {self.receiver} receiver: {self.psl_db:.2f} dB"
        return f"{words} ({self.note})" if self.note else words


def other_receiver(receptions: Sequence[Reception]) -> OtherReceiver | None:
    """The worst peak in the receiver that these are not for, or None if both see the same."""
    own = receptions[0]
    if not (own.cyclic and own.doppler) or own.summed:
        return None
    delays = None if own.delays else delays_among(own.ranges)
    other = replace(own, delays=delays)

    shift_count = len(signed_doppler_shifts(own.doppler, own.is_two_sided))
    outputs_per_pair = len(receptions) * shift_count * len(WRAPS[own.correlation]) * own.span[1]
    affordable_pairs = MOST_OUTPUTS / outputs_per_pair / other.cost_of_output
    # A set keeps two codes, and so a cross-correlation.
    count = min(max(int(math.sqrt(affordable_pairs)), 2), own.code_count)
    sampled = []
    if count < own.code_count:
        sampled.append(f"the first {count} codes")
    if delays and count**2 > affordable_pairs:
        affordable_delays = int(MOST_OUTPUTS / outputs_per_pair / count**2 / COST_OF_LONE_DELAY)
        spread = spread_over(delays, max(affordable_delays, FEWEST_DELAYS))
        sampling_is_cheaper = COST_OF_LONE_DELAY * len(spread) < other.cost_of_output
        if sampling_is_cheaper:
            sampled.append(f"{len(spread)} of {other.delay_count} delays")
            delays = tuple((delay, delay) for delay in spread)

    peak_ratio = max(
        replace(reception.first(count), delays=delays).sums().peak_ratio for reception in receptions
    )
    note = f"from {' and '.join(sampled)}" if sampled else ""
    return OtherReceiver("block" if delays else "sliding", decibels(peak_ratio), note)
