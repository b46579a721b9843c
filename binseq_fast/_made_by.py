"""How some codes or samples were made, as the text of a call."""

import textwrap
from typing import Any

import numpy as np

from ._call import NOT_KEPT
from ._model.waveform import Waveform
from .result import Result

# Within another call, that of the codes is cut to so many characters.
LONGEST_INNER_CALL = 1000


def call_text(function: str, *arguments: Any, **keywords: Any) -> str:
    """Write a call of one of our functions. A keyword that is None, False or 0 is left out."""
    words = [_argument_text(argument) for argument in arguments]
    words += [f"{name}={_argument_text(value)}" for name, value in keywords.items() if value]
    return f"bf.{function}({', '.join(words)})"


def _argument_text(value: Any) -> str:
    """A number or a name as it is, codes as the call that made them, and anything else as dots."""
    if isinstance(value, Result):
        return textwrap.shorten(design_call(value), LONGEST_INNER_CALL, placeholder=" ...)")
    if isinstance(value, Waveform):
        return textwrap.shorten(value.made_by or "...", LONGEST_INNER_CALL, placeholder=" ...)")
    if isinstance(value, tuple) and value and isinstance(value[0], str):
        # This is a window with its parameters.
        return repr(tuple(np.asarray(entry).tolist() for entry in value))
    if isinstance(value, np.generic):
        value = value.item()
    return repr(value) if isinstance(value, str | int | float) else "..."


def design_call(result: Result) -> str:
    """Return the call that made a result, with dots for its arrays and functions."""
    arguments = result.arguments
    words = [repr(arguments.pop("length"))]
    for name, value in arguments.items():
        words.append(f"{name}={NOT_KEPT if isinstance(value, np.ndarray) else value!r}")
    # The dots lose their quotes, also among the options.
    return f"bf.design({', '.join(words)})".replace(repr(NOT_KEPT), NOT_KEPT)
