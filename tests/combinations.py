"""What `design` combines. Two arguments that this table does not set apart must work together."""

from itertools import product

CONSTRAINTS = ["balanced", "zero_first_sidelobe", "max_run", "pinned", "ones"]
FILTER = ["taps", "max_loss_db"]
ADMM = ["lp_box_admm", "penalty_box_admm", "box_admm"]
BASELINES = ["bist", "mm_wecorr"]
OTHER_OBJECTIVES = ["psl_sum", "l1", "l3", "l6", "blend:0.5"]

# Nothing on the left of a row combines with anything on its right. An entry is the name of an
# argument, or a value of `method` or `objective`. "function" is a user's own objective.
APART = [
    (["function"], ["fixed", "weights", "limits", "doppler", "complementary", *FILTER]),
    (["limits"], ["weights", "isl", *OTHER_OBJECTIVES]),
    (FILTER, ["weights", "limits", "complementary", *OTHER_OBJECTIVES]),
    (["complementary"], ["fixed", "doppler"]),
    (ADMM + BASELINES, ["function", "spectrum", *FILTER, *CONSTRAINTS]),
    (BASELINES, ["doppler", "complementary"]),
    (["mm_wecorr"], ["fixed"]),
    # This row is for a whole number of phases above 2. "mm_wecorr" does take free ones.
    (["phases"], [*CONSTRAINTS, "search", *ADMM, *BASELINES]),
    # `structured` is an option of the default method alone.
    (["search", *ADMM, *BASELINES], ["structured"]),
]


def words_of(given):
    """The arguments of a call, as the table names them."""
    objective = given.get("objective", "psl")
    objective = "function" if callable(objective) else objective
    return {*given, objective, given.get("method", "auto"), *given.get("options", ())}


def idle_arguments(length, count, given):
    """The arguments whose values ask for nothing. They combine with anything."""
    idle = set()
    if given.get("max_run", 0) >= length:
        idle.add("max_run")
    pins = given.get("pinned", "")
    if not (pins.strip(".") if isinstance(pins, str) else pins.any()):
        idle.add("pinned")
    # The sum over one code at rest is that code's own correlation.
    if count == 1 and not given.keys() & {"fixed", "doppler"}:
        idle.add("complementary")
    return idle


def conflicts(length, count, given):
    """Each reason to refuse this call, as the two words that the message must have."""
    words = words_of(given) - idle_arguments(length, count, given)
    found = [pair for row in APART for pair in product(*row) if set(pair) <= words]
    correlation = given.get("correlation", "aperiodic")
    if correlation != "aperiodic" and given.get("taps", length) != length:
        found.append((correlation, "tap"))
    return found


def names_a_conflict(error, pairs):
    # A method calls any filter "taps", also one that was asked for by its loss.
    message = str(error).replace("cannot honour taps", "cannot honour taps or max_loss_db")
    return any(first in message and second in message for first, second in pairs)
