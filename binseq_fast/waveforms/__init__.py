"""Real and complex samples: the type, modulation, and what a receiver makes of them."""

from .modulation import modulate
from .waveform import Waveform

__all__ = ["Waveform", "modulate"]
