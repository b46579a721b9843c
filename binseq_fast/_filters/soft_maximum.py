"""A smooth form of the largest of some powers."""

import math

import numpy as np
from numpy.typing import NDArray

from .products import weighted_sum

# A term under this share of the largest is left out, which spares most of the exponentials.
LEAST_SHARE = 1e-12


def soft_maximum(
    powers: NDArray[np.float64], sharpness: float
) -> tuple[float, NDArray[np.float64]]:
    """The logarithm of (Σ powersˢ)^(1/s) for the sharpness s, and its slope by each power.

    At a sharpness of 1 this is the sum, and it tends to the maximum as the sharpness grows.
    """
    highest = powers.max()
    if not highest:
        return -math.inf, np.zeros_like(powers)
    shares = powers / highest
    if sharpness == 1:
        slopes = np.ones_like(shares)
    else:
        matters = shares > LEAST_SHARE ** (1 / (sharpness - 1))
        slopes = np.zeros_like(shares)
        slopes[matters] = shares[matters] ** (sharpness - 1)
    total = float(weighted_sum(slopes.ravel(), shares.ravel()))
    slopes /= total * highest
    return math.log(highest) + math.log(total) / sharpness, slopes
