"""The GPS coarse/acquisition codes."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from .._problem import checks
from ..bits import from_bits
from .family import all_shifts
from .registers import register

# The exponents of the two registers' polynomials, as `m_sequence` takes them by default. In the
# "delays" convention of the GPS standard, each exponent k is written as 10 - k.
G1_POLYNOMIAL = (10, 7, 0)
G2_POLYNOMIAL = (10, 8, 7, 4, 2, 1, 0)
# The delay of the G2 register for PRN 1 to 210, as tabled in tomojitakasu/PocketSDR.
G2_DELAYS = (
    5, 6, 7, 8, 17, 18, 139, 140, 141, 251, 252, 254, 255, 256, 257,
    258, 469, 470, 471, 472, 473, 474, 509, 512, 513, 514, 515, 516, 859, 860,
    861, 862, 863, 950, 947, 948, 950, 67, 103, 91, 19, 679, 225, 625, 946,
    638, 161, 1001, 554, 280, 710, 709, 775, 864, 558, 220, 397, 55, 898, 759,
    367, 299, 1018, 729, 695, 780, 801, 788, 732, 34, 320, 327, 389, 407, 525,
    405, 221, 761, 260, 326, 955, 653, 699, 422, 188, 438, 959, 539, 879, 677,
    586, 153, 792, 814, 446, 264, 1015, 278, 536, 819, 156, 957, 159, 712, 885,
    461, 248, 713, 126, 807, 279, 122, 197, 693, 632, 771, 467, 647, 203, 145,
    175, 52, 21, 237, 235, 886, 657, 634, 762, 355, 1012, 176, 603, 130, 359,
    595, 68, 386, 797, 456, 499, 883, 307, 127, 211, 121, 118, 163, 628, 853,
    484, 289, 811, 202, 1021, 463, 568, 904, 670, 230, 911, 684, 309, 644, 932,
    12, 314, 891, 212, 185, 675, 503, 150, 395, 345, 846, 798, 992, 357, 995,
    877, 112, 144, 476, 193, 109, 445, 291, 87, 399, 292, 901, 339, 208, 711,
    189, 263, 537, 663, 942, 173, 900, 30, 500, 935, 556, 373, 85, 652, 310,
)  # fmt: skip


def gps_ca(prn: int | Iterable[int] = range(1, 33)) -> NDArray[np.int64]:
    """The GPS C/A codes: Gold codes of 1023 chips, with a periodic peak of 65.

    Each is G1[t] + G2[t − delay] modulo 2. PRN 34 and 37 are the same code.

    Parameters
    ----------
    prn : int or iterable of int
        One PRN number from 1 to 210, or several.

    Returns
    -------
    numpy.ndarray
        The chips, of shape (1023,) for one number and (count, 1023) for several.

    References
    ----------
    The delays are those of the repository tomojitakasu/PocketSDR, and have not been compared with
    the interface specification of GPS.

    Examples
    --------
    >>> gps_ca(1)[:10]
    array([-1, -1,  1,  1, -1,  1,  1,  1,  1,  1])
    """
    numbers = list(prn) if isinstance(prn, Iterable) else [prn]
    delays = [G2_DELAYS[checks.whole("prn", number, 1, len(G2_DELAYS)) - 1] for number in numbers]
    g1 = register(10, G1_POLYNOMIAL)
    g2 = register(10, G2_POLYNOMIAL)
    # Row -d of the shifts is G2 delayed by d chips.
    codes = from_bits(g1 ^ all_shifts(g2)[-np.array(delays, int)])
    return codes if isinstance(prn, Iterable) else codes[0]
