"""Design sets of ±1 or polyphase sequences with low auto- and cross-correlation."""

# This comes first, so that the command handles Ctrl-C during the other imports.
from . import _startup  # noqa: F401

# isort: split
# Importing `_features` fills the table of the features that a problem can have.
from . import _features, bounds, families, impairments, plot, reference  # noqa: F401
from ._design.entry import design, design_many
from ._model.waveform import Waveform
from ._version import __version__
from .bits import from_bits, to_bits
from .chirps import chirp
from .correlation import ambiguity, correlate, correlation_lags
from .evaluation import evaluate
from .filters import Filter, mismatched_filter
from .io import GuessWarning, load, load_filter, load_result, load_waveform, save
from .matching import Comparison, Match, compare
from .metrics import Metrics, analyze
from .modulation import modulate
from .report import Report, report
from .result import Interrupted, JobsFailed, Result

__all__ = [
    "Comparison",
    "Filter",
    "GuessWarning",
    "Interrupted",
    "JobsFailed",
    "Match",
    "Metrics",
    "Report",
    "Result",
    "Waveform",
    "__version__",
    "ambiguity",
    "analyze",
    "bounds",
    "chirp",
    "compare",
    "correlate",
    "correlation_lags",
    "design",
    "design_many",
    "evaluate",
    "families",
    "from_bits",
    "impairments",
    "load",
    "load_filter",
    "load_result",
    "load_waveform",
    "mismatched_filter",
    "modulate",
    "plot",
    "reference",
    "report",
    "save",
    "to_bits",
]
