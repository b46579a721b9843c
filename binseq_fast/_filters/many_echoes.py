"""One filter for several echoes, under a cap on the loss for each of them.

Each echo's sidelobes count against its own mainlobe, which depends on the taps. So the equations of
least_squares.py and minimax.py do not hold. This module descends on a smooth form of the worst
figure, which it sharpens in stages, and holds the loss to its cap by an augmented Lagrangian.

All figures here are natural logarithms of ratios of powers, and none depends on the taps' scale.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from .budget import FilterBudget
from .echo_losses import ROUNDING, EchoLosses, Reals
from .echo_response import EchoResponse
from .least_squares import LEAST_LOADING
from .preconditioner import near_inverse
from .quasi_newton import descend
from .soft_maximum import soft_maximum
from .toeplitz import Vector, energy

# `benchmarks/echoes.py constants` varies the chief of these constants on random problems.
# The sharpness of the soft maximum in each stage. For the peak it is over all sidelobes, so that
# the first stage is least squares. For the ISL it is over the echoes.
SHARPNESSES = {"psl": (1, 4, 16, 64, 256), "isl": (1, 16, 256)}
# A descent ends when its last SETTLING_STEPS have gained less than LEAST_GAIN, which is 0.01 dB.
SETTLING_STEPS = 20
LEAST_GAIN = 2.3e-3
MOST_STEPS = 1000
# A stage whose descent ends above the cap on the loss has further rounds, each with a stiffer
# penalty on that loss.
MOST_ROUNDS = 4
FIRST_STIFFNESS = 300
STIFFENING = 5
# The descent aims this far below the cap, which is 0.002 dB, so that it ends within it.
MARGIN = 5e-4
# The objective also counts the noise that the filter lets through, at this share of the matched
# filter's mainlobe. Where many filters cancel all sidelobes, that picks the one of least loss.
NOISE = 1e-11
# The preconditioner is loaded as if the multipliers added up to at least this.
LEAST_MULTIPLIER = 0.1
# The loading of the preconditioner is a power of this. It is chosen anew whenever the cost has
# fallen by LARGE_FALL, which is 20 dB.
LOADING_STEP = 10.0
LARGE_FALL = 4.6

# The axes of `EchoResponse`'s outputs over which the ISL of one echo at one delay is summed.
WITHIN_ONE_ISL = 0, 1, 4, 5
ALL_BUT_THE_ECHO = 0, 1, 3, 4, 5


class EchoDescent:
    """The design of the filter of code `index`, which gives each better one to `keep`.

    `safe` are taps that meet the cap for all echoes, which `most_loss` gives as a ratio of powers.
    """

    def __init__(
        self,
        response: EchoResponse,
        index: int,
        objective: str,
        most_loss: float,
        safe: Vector,
        budget: FilterBudget,
        keep: Callable[[Vector], None],
    ) -> None:
        self.cost = _Cost(response, index, objective, math.log(most_loss), keep)
        self.stages = SHARPNESSES[objective]
        self.safe = safe
        self.budget = budget
        # Where the descent is now. These taps may be above the cap.
        self.taps = safe
        self.preconditioner_for = lru_cache(maxsize=1)(
            partial(near_inverse, response, index, check=budget.check)
        )

    def offer(self, taps: Vector) -> None:
        """Move these taps within the cap, and keep them if they are the best so far."""
        cost = self.cost
        cost(cost.losses.within_cap(taps, self.safe, cost.target_loss))

    def run(self) -> None:
        for stage, sharpness in enumerate(self.stages):
            if self.budget.is_spent:
                return
            self.cost.sharpness = sharpness
            # The first stage gains the most, and the others make little headway without it.
            with self.budget.part(stage, len(self.stages), is_rationed=stage > 0):
                self._run_stage()

    def _run_stage(self) -> None:
        """Descend, each time with a stiffer penalty, until a descent ends within the cap."""
        cost = self.cost
        for _ in range(MOST_ROUNDS):
            try:
                self._descend()
            finally:
                # A descent that is cut short may have met no good taps within the cap.
                self.offer(self.taps)
            losses = cost.losses(self.taps)
            cost.multipliers = cost.pulls(losses)
            if losses.max() <= cost.cap:
                return
            cost.stiffness *= STIFFENING

    def _descend(self) -> None:
        """Take steps until the cost settles, with a new preconditioner after each large fall."""
        steps_left = MOST_STEPS
        while steps_left > 0:
            # Loadings are rounded to powers of LOADING_STEP, so that one serves for long.
            exponent = round(math.log(self.cost.loading_at(self.taps), LOADING_STEP))
            precondition = self.preconditioner_for(LOADING_STEP**exponent)
            values: list[float] = []
            for taps, value in descend(self.cost, self.taps, steps_left, precondition):
                self.taps = taps
                values.append(value)
                self.budget.check()
                if (
                    len(values) > SETTLING_STEPS
                    and values[-1 - SETTLING_STEPS] - value < LEAST_GAIN
                ):
                    return
                if values[0] - value > LARGE_FALL:
                    break
            else:
                return
            steps_left -= len(values)


class _Cost:
    """The soft maximum of the objective over the echoes, plus a penalty on losses above the cap.

    Whenever it is evaluated at taps within the cap whose true objective is the lowest so far, it
    gives them to `keep`.
    """

    def __init__(
        self,
        response: EchoResponse,
        index: int,
        objective: str,
        cap: float,
        keep: Callable[[Vector], None],
    ) -> None:
        self.response = response
        self.losses = EchoLosses(response, index)
        self.counted = response.sidelobes(index).astype(np.float64)
        self.objective = objective
        self.cap = cap
        self.target_loss = cap - MARGIN
        self.keep = keep
        self.sharpness = 1
        self.stiffness = FIRST_STIFFNESS
        # For each echo, the estimate of how much the objective would gain from more loss.
        self.multipliers = np.zeros(len(self.losses.rows))
        # The lowest objective within the cap so far, as a ratio of powers.
        self.lowest = math.inf

    def pulls(self, losses: Reals) -> Reals:
        """The slope of the penalty by each loss, which is the next estimate of its multiplier."""
        return np.maximum(self.multipliers + self.stiffness * (losses - self.target_loss), 0)

    def __call__(self, taps: Vector) -> tuple[float, Vector]:
        """The cost of these taps, and its gradient."""
        outputs = self.response(taps)
        # These turn the squared outputs into squared sidelobes over the mainlobe of their echo.
        mainlobe_powers = abs(self.losses.mainlobes(taps)) ** 2
        weights = self.counted / mainlobe_powers[:, None, None, None]
        powers = (outputs.real**2 + outputs.imag**2) * weights
        if self.objective == "isl":
            powers = powers.sum(axis=WITHIN_ONE_ISL, keepdims=True)
        losses = self.losses(taps)
        noise = NOISE * np.exp(losses)
        objective = powers.max() + noise.mean()
        if objective < self.lowest and losses.max() <= self.cap + ROUNDING:
            self.lowest = objective
            self.keep(taps)

        log_sidelobes, slopes = soft_maximum(powers, self.sharpness)
        sidelobes = math.exp(log_sidelobes)
        total = sidelobes + noise.mean()
        slopes *= sidelobes / total
        gradient = self.response.adjoint(outputs * (2 * slopes * weights))
        # A higher mainlobe lowers all the powers of its echo.
        gradient -= self.losses.mainlobe_gradient(taps, (slopes * powers).sum(ALL_BUT_THE_ECHO))
        pulls = self.pulls(losses)
        gradient += self.losses.gradient(taps, pulls + noise / len(noise) / total)
        return math.log(total) + float(pulls @ pulls) / (2 * self.stiffness), gradient

    def loading_at(self, taps: Vector) -> float:
        """The loading with which R + loading·I is near the Hessian here, but for a factor.

        The logarithm of the sidelobes' energy S has about the Hessian R / S, with the Gram matrix
        R. The penalty adds about its multipliers over the energy of the taps, on the diagonal.
        """
        sidelobe_energy = energy(self.response(taps) * self.counted)
        multiplier = max(self.multipliers.sum(), LEAST_MULTIPLIER)
        least = LEAST_LOADING * self.response.gram_column[0].real
        return max(multiplier * sidelobe_energy / energy(taps), least)
