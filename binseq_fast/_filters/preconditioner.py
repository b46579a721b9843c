"""A matrix near the inverse of R + loading·I, where hᴴ·R·h is the energy of a filter's sidelobes.

The Gram matrix of all outputs is Toeplitz, and its inverse is quick to apply. But it also counts
the lags inside the mainlobe, where the filter is free. So it takes a change in the shape of the
mainlobe for far more costly than it is, and a descent stalls up to 20 dB short of its minimum.
Those few changes are therefore solved for exactly, and added.
"""

from collections.abc import Callable

import numpy as np

from . import toeplitz
from .echo_response import EchoResponse
from .least_squares import with_loading
from .products import each_row_times, weighted_sum
from .toeplitz import Vector

# A direction that adds less than this share to the span of the others is rounding.
LEAST_SINGULAR_VALUE = 1e-7


def near_inverse(
    response: EchoResponse, index: int, loading: float, check: Callable[[], None]
) -> Callable[[Vector], Vector]:
    """A function that multiplies by that matrix, for the filter of code `index`.

    `check` is called at short intervals, and may raise.
    """
    of_all_outputs = toeplitz.inverse(with_loading(response.gram_column, loading), check)
    # These changes of the taps move the output inside the mainlobe, and all others the least.
    changes = np.array([of_all_outputs(row) for row in response.rows_across_mainlobe(index)])
    _, singular_values, basis = np.linalg.svd(changes, full_matrices=False)
    basis = basis[singular_values > LEAST_SINGULAR_VALUE * singular_values[0]]

    is_sidelobe = response.sidelobes(index)
    images = []
    for change in basis:
        images.append(response.adjoint(is_sidelobe * response(change)) + loading * change)
        check()
    curvatures, mixtures = np.linalg.eigh(basis.conj() @ np.transpose(images))
    # Within the span of the basis, the inverse is the sum of the outer products of these rows.
    rows = (mixtures / np.sqrt(np.maximum(curvatures, loading))).T @ basis
    conjugates = rows.conj()
    return lambda vector: (
        of_all_outputs(vector) + weighted_sum(each_row_times(conjugates, vector), rows)
    )
