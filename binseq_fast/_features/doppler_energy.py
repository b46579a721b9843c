"""The ISL over all lags under Doppler, in closed form.

docs/internals/features.md has the formula.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._kernels.terms.doppler_energy import EnergyForm
from .._problem.checks import Chips
from .._problem.problem import Problem
from .._problem.spectra import from_spectra, spectra

CHIPS_PER_BATCH = 1 << 18


def summed_autocorrelation(chips: Chips) -> NDArray[np.float64]:
    """Return the sum of the codes' aperiodic autocorrelations, at the lags from 1 to N - 1."""
    length = chips.shape[1]
    total = np.zeros(length - 1)
    codes_per_batch = max(1, CHIPS_PER_BATCH // length)
    for first in range(0, len(chips), codes_per_batch):
        power = (abs(spectra(chips[first : first + codes_per_batch])) ** 2).sum(axis=0)
        # The power is already a product of spectra, so its partner is 1.
        total += from_spectra(power, np.ones(1), length)[length:]
    return total


class ClosedForm(NamedTuple):
    """The ISL as constant + Σ A(m)·(same[m]·A(m) + across[m]·A(N − m)), for m from 1 to N − 1.

    A is the summed aperiodic autocorrelation, of which `fixed` is the fixed codes' part.

    To derive it, write out Σ|χ_ij(l, f)|² over all lags and ordered pairs, and group the products
    by the distance m between their two chips of code j. That gives Σ cos(2π·f·m/N)·A(m)·P(m) over
    |m| < N, where P(m) = A(m) + wrap·A(N − |m|). The ISL is the mean of that over the shifts f,
    without the mainlobes and the pairs of two fixed codes.
    """

    same: NDArray[np.float64]
    across: NDArray[np.float64]
    fixed: NDArray[np.float64]
    constant: float

    @classmethod
    def of(cls, problem: Problem, shift: float, doppler_shift_count: int) -> "ClosedForm":
        """Work out the coefficients for evenly spaced shifts from 0 to `shift`."""
        length = problem.length
        wrap_count = len(problem.wraps)
        lags = np.arange(1, length)
        mean_cosine = _mean_cosine(lags, length, shift, doppler_shift_count)
        form = cls(
            # Each m stands for -m as well.
            same=2 * wrap_count * mean_cosine,
            across=sum(problem.wraps) * (mean_cosine + mean_cosine[::-1]),
            fixed=summed_autocorrelation(problem.fixed),
            constant=0,
        )
        # The term m = 0 is A(0)². Pairs of two fixed codes count neither there nor at any other m.
        at_lag_zero = length**2 * (problem.count_with_fixed**2 - len(problem.fixed) ** 2)
        among_fixed_codes = form._sum_over_lags(form.fixed)
        # The energy of each mainlobe is |Σₖ exp(2πi·f·k/N)|² = Σ (N − |m|)·cos(2π·f·m/N).
        mainlobes = problem.count * (length + float(2 * mean_cosine @ (length - lags)))
        return form._replace(constant=wrap_count * (at_lag_zero - mainlobes) - among_fixed_codes)

    def _sum_over_lags(self, summed: NDArray[np.float64]) -> float:
        """Return the sum over m, without the constant, for this summed autocorrelation A."""
        return float(summed @ (self.same * summed + self.across * summed[::-1]))

    def energy(self, chips: Chips) -> float:
        """Return the ISL of these new codes, beside the fixed ones."""
        summed = summed_autocorrelation(chips) + self.fixed
        # Rounding could take an ISL of 0 below it.
        return max(0.0, float(self.constant) + self._sum_over_lags(summed))

    def kernel(self, problem: Problem) -> EnergyForm:
        """Hand the coefficients to the kernels, with the aperiodic layout over all lags."""
        plain_layout = Problem.checked(problem.length, problem.count).layout()
        return EnergyForm(plain_layout, self.same, self.across, self.fixed, self.constant)


def _mean_cosine(
    lags: NDArray[np.intp], length: int, shift: float, shift_count: int
) -> NDArray[np.float64]:
    """Return for each lag m the mean of cos(2π·f·m/N), over evenly spaced f from 0 to `shift`.

    The phasors form a geometric series. With K of them, s cycles apart, their mean is the phasor
    of the middle shift times the Dirichlet kernel sin(π·K·s) / (K·sin(π·s)).
    """
    cycles_apart = shift / (shift_count - 1) * lags / length
    at_middle_shift = np.cos(np.pi * shift * lags / length)
    return at_middle_shift * np.sinc(shift_count * cycles_apart) / np.sinc(cycles_apart)
