"""The descents on free phases. docs/internals/algorithms.md describes them."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..._kernels.phases.cost import Cost
from ..._kernels.phases.descent import PhaseDescent
from ..._problem.checks import Chips
from ..._problem.problem import Problem
from ..._runtime.run import Run, Steps
from .. import costs
from .._search.exponents import chases_peak, exponent
from .steppers import collect, costs_of_walkers, take_steps
from .zeros import can_refine, refine

# Takes the index of a walker, and gives the chips that its descents start from.
Origins = Callable[[int], Chips]

# The exponents for a peak. As q - 2 is 0 or a power of two, the gradient takes only squarings.
LADDER = (2, 4, 6, 10, 18, 34, 66, 130, 258, 1026)
# Any other objective has so many stages at its own exponent, which differ in their tolerance.
STAGES_OF_ONE_EXPONENT = 6


class Hopping(NamedTuple):
    """How the hops of a descent proceed. _kernels/phases/descent.pyx describes them.

    A noise is the standard deviation of the angle by which each chip is turned, in radians. The
    other sizes are differences of the cost, which is the logarithm of a power.
    """

    # A stage ends when 20 steps gain less than tolerance / tightening**stage.
    tolerance: float
    # A hop ends after a stage whose cost is this much above the lowest of that stage.
    margin: float
    # The mean rise of the cost with which a first stage still becomes the home.
    temperature: float
    # The noise of the first hop. It takes a chirp off its saddle, and leaves its structure.
    first_noise: float = 0.2
    # The noise of a restart lies between the first noise and this one.
    restart_noise: float = 1.2
    # The noise of any other hop lies between these two.
    least_noise: float = 0.05
    most_noise: float = 0.4
    # The share of the kicks that are slips, and the share that lie at an end of the code.
    slips: float = 0.85
    at_ends: float = 0.3
    tightening: float = 1.6
    # After so many hops without a new lowest cost, a descent restarts.
    patience: int = 60
    # Each restart draws the stage with which its hops begin, from so many of the lowest.
    first_stages: int = 4
    # How many of the last steps make up the estimate of the Hessian.
    memory: int = 8


def exponents(problem: Problem) -> tuple[int, ...]:
    """Return the exponent of each stage."""
    if chases_peak(problem):
        return LADDER
    return (int(exponent(problem, for_peak=2)),) * STAGES_OF_ONE_EXPONENT


def hopping(problem: Problem) -> Hopping:
    """Return the settings for a problem, as `benchmarks/tune_phases.py` chose them.

    A kick changes the cost by about the share of the chips that it spoils, so the sizes fall with
    the number of chips.
    """
    per_chip = 1 / problem.chip_count
    return Hopping(
        tolerance=min(max(0.6 * per_chip, 1e-4), 1e-2),
        margin=0.02 + 5 * per_chip,
        temperature=4 * per_chip,
        at_ends=0.15 if problem.length < 150 else 0.7,
    )


def started_descents(
    run: Run, walker_costs: Sequence[Cost], origins: Origins, highest_q: float = math.inf
) -> list[PhaseDescent]:
    """Make and start a descent on each cost. A peak is followed only up to `highest_q`."""
    ladder = exponents(run.problem)
    stages = [q for q in ladder if q <= max(highest_q, ladder[0])]
    descents = []
    for index, cost in enumerate(walker_costs):
        descent = PhaseDescent(cost, run.draws.seed(), stages, hopping(run.problem))
        descent.start(origins(index))
        descents.append(descent)
    return descents


class Descents:
    """The search for free phases. Each call of `work` goes on from the last."""

    def __init__(self, run: Run, origins: Origins, found_by: str) -> None:
        self.run = run
        self.found_by = found_by
        self.steppers = started_descents(run, costs_of_walkers(run), origins)
        self.may_refine = can_refine(run.problem)

    def work(self, until: float) -> Steps:
        run = self.run

        def fetch() -> None:
            collect(run, self.steppers, self.found_by)

        for descent in self.steppers:
            descent.resume()
        for _ in take_steps(run, self.steppers, costs.gradient(run.problem), fetch, until):
            # The kernels give 0 for sidelobes that single precision cannot tell from it.
            if self.may_refine and run.best.score[:2] == (0, 0) and not run.status:
                self.may_refine = False
                yield from refine(run, run.best)
            yield
