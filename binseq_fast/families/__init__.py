"""The classical constructions. A 0 bit is the chip +1 throughout.

A single sequence has shape (length,), and a set has shape (count, length).
"""

from .barker import barker
from .complementary import golay
from .conics import almost_perfect, conic, kloosterman
from .difference_sets import difference_set
from .gps import gps_ca
from .orthogonal import hadamard
from .polyphase import frank, milewski, p3, p4, zadoff_chu
from .quaternary import family_a, interleaved_kerdock, kerdock
from .registers import galois_lfsr, gold, kasami, large_kasami, m_sequence
from .residues import legendre, sidelnikov, twin_prime, weil
from .zones import zero_zone

__all__ = [
    "almost_perfect",
    "barker",
    "conic",
    "difference_set",
    "family_a",
    "frank",
    "galois_lfsr",
    "golay",
    "gold",
    "gps_ca",
    "hadamard",
    "interleaved_kerdock",
    "kasami",
    "kerdock",
    "kloosterman",
    "large_kasami",
    "legendre",
    "m_sequence",
    "milewski",
    "p3",
    "p4",
    "sidelnikov",
    "twin_prime",
    "weil",
    "zadoff_chu",
    "zero_zone",
]
