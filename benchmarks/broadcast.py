"""The four peaks of the sets in best/, beside those of the broadcast families."""

from measure import heading, recount_peaks, row
from problems import FOUR_PEAKS, ROWS
from scoreboard import BEST

import binseq_fast as bf

if __name__ == "__main__":
    heading("id", "codes × chips", "seconds", *FOUR_PEAKS)
    for name, problem in ROWS.items():
        if tuple(limits := problem.arguments.get("limits", ())) == tuple(FOUR_PEAKS):
            x = bf.load(BEST / f"{name}.hex")
            peaks = recount_peaks(x, "even+odd", limits)
            cells = [
                f"{ours} ({theirs})" for ours, theirs in zip(peaks, limits.values(), strict=True)
            ]
            row([name, " × ".join(map(str, x.shape)), problem.seconds, *cells])
