"""The call that made a result, as far as its problem does not state it."""

import numbers
from collections.abc import Mapping
from typing import Any

# Arguments of `design` by name, as plain JSON values.
Call = Mapping[str, Any]
# How a problem was solved. The threads, the executor and the watchers change no result.
RUN_ARGUMENTS = ("method", "options", "max_iter", "time_limit", "target", "restarts")
# A problem holds these as plain numbers, which fit only its own length and chip rate.
CONVERTED_ARGUMENTS = ("length", "lags", "doppler", "taps")
# `Result.arguments` leaves out arguments that are None or False, or have these values.
USUAL_VALUES = {
    "count": 1,
    "correlation": "aperiodic",
    "objective": "psl",
    "method": "auto",
    "options": {},
    "restarts": 1,
    "doppler": 0,
}
# A call keeps this in the place of an array or a function.
NOT_KEPT = "..."


def call_of(given: Mapping[str, Any]) -> Call:
    """Keep the checked arguments of `design` that say how to run, and those that have units."""
    call = {name: _plain(given[name]) for name in RUN_ARGUMENTS}
    # With a range of lengths, even a default such as that of the taps differs between them.
    is_range = isinstance(given["length"], str)
    for name in CONVERTED_ARGUMENTS:
        if is_range or isinstance(given[name], str):
            call[name] = _plain(given[name])
    if given["x0"] is not None:
        call["x0"] = NOT_KEPT
    return call


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value)
    if isinstance(value, Mapping):
        return {str(name): _plain(entry) for name, entry in value.items()}
    # A numpy bool is no number.
    return bool(value) if getattr(value, "shape", None) == () else NOT_KEPT


def rules_out_structure(call: Call) -> bool:
    """Whether the call asked for codes without any algebraic structure."""
    return (call.get("options") or {}).get("structured") is False


def is_default(name: str, value: Any) -> bool:
    if value is None or value is False:
        return True
    # An array would be compared entry by entry.
    return name in USUAL_VALUES and value == USUAL_VALUES[name]


def flat(record: Mapping[str, Any]) -> dict[str, Any]:
    """Give each entry of a dict in the record a key of its own, such as "limits.1-20".

    A list of text is joined by commas. Other lists and arrays are left out.
    """
    row: dict[str, Any] = {}
    for name, value in record.items():
        if isinstance(value, Mapping):
            row |= {f"{name}.{key}": entry for key, entry in flat(value).items()}
        elif isinstance(value, list) and value and isinstance(value[0], str):
            row[name] = ",".join(value)
        elif value is None or isinstance(value, str | numbers.Real):
            row[name] = value
    return row
