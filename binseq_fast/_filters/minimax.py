"""The filter with the lowest peak sidelobe, under a cap on the energy of its taps."""

import math
from collections.abc import Callable

import numpy as np

from . import toeplitz
from .least_squares import LEAST_LOADING, with_loading, within_cap
from .response import Response
from .toeplitz import Vector, energy

# The minimax iteration ends when its peak is within this share of the level that it clips to.
MINIMAX_GAP = 2e-4
# It also ends when its lowest peak has fallen by less than this share over the latter half of the
# iterations.
LEAST_GAIN = 8e-3
FEWEST_ITERATIONS = 60
MOST_ITERATIONS = 3000
# Short filters converge less steadily, so iterations × outputs must also reach this number.
FEWEST_OUTPUTS = 100_000
# The aims move so many times the plain step. Any factor above 0 and below 2 converges.
OVER_RELAXATION = 1.7
# Sidelobes under this share of the mainlobe count as cancelled, and minimax has nothing to gain.
CANCELLED = 1e-6
# Under a cap on the loss, the distance of the taps from their capped copy has this weight, as a
# share of the diagonal of the Gram matrix.
COUPLING_UNDER_A_CAP = 0.1


def minimax(
    response: Response,
    index: int,
    start: Vector,
    most_energy: float,
    keep: Callable[[Vector], None],
) -> Vector:
    """The taps with the lowest peak sidelobe, among those with no more than this energy.

    The filter is that of code `index`, and keeps the mainlobe of its matched filter, as `start`
    must. The method is ADMM in its Douglas-Rachford form. It treats the outputs y and the taps h
    as separate variables, and splits the problem into two parts that are each easy:

    - Minimise the largest sidelobe of y, with h within the cap.
    - Make y the response to h, with the right mainlobe.

    Its state is an `aim` for y, and a `copy_aim` for h. Each iteration has three steps:

    1. Take the proximal step of the first part. The y that minimises excess·max|y| + ½·‖y − aim‖²
       is the aim with its sidelobes clipped to one level, such that `excess` is cut off in all.
       The `copy` is `copy_aim` moved within the cap.
    2. Reflect each aim about that result, and project the two onto the second part. That is a
       least-squares problem in h, whose matrix is Toeplitz.
    3. Move each aim by the difference between the results of these two steps.

    `keep` is given the taps whenever their peak falls, in case the design is cut short.
    """
    code = response.codes[index]
    is_sidelobe = response.sidelobes(index)
    column = response.gram_column()
    output = response(start)
    best = start
    lowest_peak = float(abs(output[is_sidelobe]).max())
    if lowest_peak < CANCELLED * energy(code):
        return start
    coupling = column[0].real * (COUPLING_UNDER_A_CAP if most_energy < math.inf else LEAST_LOADING)
    inverse = toeplitz.inverse(with_loading(column, coupling), response.check)
    # This change of the taps raises the mainlobe by 1 at the least cost in the outputs.
    mainlobe_direction = inverse(code)
    mainlobe_direction /= np.vdot(code, mainlobe_direction)
    # What each clipping takes off in all, which sets the step. A tenfold change either way moves
    # the result by under 0.01 dB.
    excess = math.sqrt(np.count_nonzero(is_sidelobe) * np.sum(abs(output[is_sidelobe]) ** 2))
    aim = output
    copy_aim = start
    level = 0.0
    lowest_peaks: list[float] = []
    fewest = max(FEWEST_ITERATIONS, FEWEST_OUTPUTS / output.size)
    for iteration in range(MOST_ITERATIONS):
        response.check()
        sizes = np.where(is_sidelobe, abs(aim), 0)
        level = _clipping_level(sizes, excess, level)
        clipped = aim * np.divide(level, sizes, out=np.ones_like(sizes), where=sizes > level)
        copy = within_cap(copy_aim, code, most_energy)

        taps = inverse(response.adjoint(2 * clipped - aim) + coupling * (2 * copy - copy_aim))
        taps += mainlobe_direction * (energy(code) - np.vdot(code, taps))
        output = response(taps)

        capped = within_cap(taps, code, most_energy)
        capped_output = output if capped is taps else response(capped)
        peak = abs(capped_output[is_sidelobe]).max()
        if peak < lowest_peak:
            best = capped
            lowest_peak = peak
            keep(best)
        lowest_peaks.append(lowest_peak)
        peak_at_half_time = lowest_peaks[iteration // 2]
        has_stalled = iteration >= fewest and peak_at_half_time < (1 + LEAST_GAIN) * lowest_peak
        outputs_agree = abs(output - clipped).max() < MINIMAX_GAP * level
        peak_is_at_level = peak - level < MINIMAX_GAP * level
        if has_stalled or (outputs_agree and peak_is_at_level):
            break

        aim = aim + OVER_RELAXATION * (output - clipped)
        copy_aim = copy_aim + OVER_RELAXATION * (taps - copy)
    return best


def _clipping_level(sizes: Vector, excess: float, guess: float) -> float:
    """The level at which Σ max(size − level, 0) = excess, by Newton's method from a guess.

    It is 0 if all the sizes add up to less than that.
    """
    level = guess
    above = sizes[sizes > (guess if guess < sizes.max() else 0)]
    is_first_step = True
    while len(above):
        count = len(above)
        level = max(0.0, (above.sum() - excess) / count)
        above = sizes[sizes > level]
        # After the first step the level only rises, so a longer list is from rounding alone.
        if len(above) == count or (len(above) > count and not is_first_step):
            break
        is_first_step = False
    return level
