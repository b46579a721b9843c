"""The classical constructions. A 0 bit is the chip +1 throughout.

A single sequence has shape (length,), and a set has shape (count, length).
"""

from .barker import barker
from .registers import gold, gps_ca, kasami, m_sequence
from .residues import legendre, sidelnikov, twin_prime, weil

__all__ = [
    "barker",
    "gold",
    "gps_ca",
    "kasami",
    "legendre",
    "m_sequence",
    "sidelnikov",
    "twin_prime",
    "weil",
]
