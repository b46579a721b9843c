"""Periodic sequences that a group of multipliers leaves unchanged: x[h·k] = x[k] for h in H.

Their autocorrelation is the same along each orbit too, so both the chips and the sidelobes that
a search must deal with shrink by the order of H.
"""

import math
from collections.abc import Generator

import numpy as np
from numpy.typing import NDArray

from ..._kernels.core.score import UNSCORED, Score
from ..._kernels.search.tabu_orbits import OrbitTabu
from ..._runtime.run import Steps
from ..._runtime.slices import in_slices
from .._search.exponents import exponent
from .._search.walkers import walker_count
from .strategy import Strategy

# A group is of use if it leaves this many free chips: enough for a good sequence to exist, and few
# enough for a search to find it.
FEWEST_ORBITS, MOST_ORBITS = 16, 160


def partitions(length: int, rng: np.random.Generator) -> list[NDArray[np.intp]]:
    """The orbit of each chip, for distinct groups with one or two random generators."""
    units = np.flatnonzero(np.gcd(np.arange(length), length) == 1)
    divisors = [d for d in range(1, len(units) + 1) if len(units) % d == 0]
    found: dict[frozenset[int], NDArray[np.intp] | None] = {}
    for _ in range(MOST_ORBITS):
        group = {1}
        for unit in rng.choice(units, rng.integers(1, 3)).tolist():
            step = power = pow(unit, int(rng.choice(divisors)), length)
            coset = list(group)
            while power not in coset and len(group) <= length / FEWEST_ORBITS:
                group.update(power * member % length for member in coset)
                power = power * step % length
        if (
            length / MOST_ORBITS < len(group) <= length / FEWEST_ORBITS
            and frozenset(group) not in found
        ):
            least = (np.outer(list(group), np.arange(length)) % length).min(axis=0)
            orbit_of = np.unique(least, return_inverse=True)[1]
            found[frozenset(group)] = orbit_of if orbit_of.max() < MOST_ORBITS else None
    return [orbit_of for orbit_of in found.values() if orbit_of is not None]


def quadratic_form(orbit_of: NDArray[np.intp]) -> tuple[NDArray[np.float32], ...]:
    """The arrays of OrbitTabu, with one sidelobe for each orbit of lags and its mirror image."""
    firsts = np.unique(orbit_of, return_index=True)[1]
    lags = [lag for lag in firsts[1:].tolist() if orbit_of[lag] <= orbit_of[-lag]]
    size, every = len(firsts), np.arange(len(firsts))
    form = np.zeros((size, size, 8 * math.ceil(len(lags) / 8)), np.float32)
    for slot, lag in enumerate(lags):
        meetings = np.bincount(orbit_of * size + np.roll(orbit_of, lag), minlength=size * size)
        form[:, :, slot] = meetings.reshape(size, size)
    constant = form[every, every].sum(axis=0)
    form += form.transpose(1, 0, 2)
    form[every, every] = 0
    sizes, shared = np.bincount(orbit_of), np.zeros_like(constant)
    shared[: len(lags)] = [sizes[list({orbit_of[lag], orbit_of[-lag]})].sum() for lag in lags]
    return form, constant, shared


class Multipliers(Strategy):
    name, supports, narrow = "multipliers + search", frozenset({"cyclic"}), True

    def fits(self) -> bool:
        """Beyond this length, hardly any group is large enough."""
        return self.problem.correlation == "periodic" and self.problem.length <= MOST_ORBITS**2

    def hint(self) -> float:
        """An even length has few large groups."""
        return self.problem.length % 2

    def step_cost(self) -> float:
        """That of one step in each of some twenty groups."""
        return 4e-5

    def prepare(self) -> list[NDArray[np.intp]]:
        """The groups. Each turn puts the most promising ones first."""
        return partitions(self.problem.length, self.run.rng)

    def work(self, until: float) -> Steps:
        """Successive halving: every group gets a short walk, and the better half a longer one."""
        budget, groups, racing = self.run.budget, self.search, len(self.search)
        self.done = not racing
        for rounds_left in range(racing.bit_length(), 0, -1):
            end, scores = budget.partway(1 / rounds_left, until), [UNSCORED] * racing
            began = budget.used()
            for index in range(racing):
                if budget.used() < until:
                    part = (end - began) / racing
                    scores[index] = yield from self._walk(groups[index], max(part, 0), until)
            order = sorted(range(racing), key=scores.__getitem__)
            groups[:racing] = [groups[index] for index in order]
            racing = (racing + 1) // 2

    def _walk(
        self, orbit_of: NDArray[np.intp], share: float, until: float
    ) -> Generator[None, None, Score]:
        run, (form, constant, lags) = self.run, quadratic_form(orbit_of)
        run.budget.charge(1e-8 * form.size)
        q = round(exponent(self.problem, for_peak=4))
        team = [
            OrbitTabu(run.layout, form, constant, lags, orbit_of, run.draws.seed(), q=q)
            for _ in range(walker_count(run))
        ]
        until = min(run.budget.used() + share, until)
        yield from in_slices(run, team, len(form) * (6e-9 + 2.5e-10 * form.shape[2]), until=until)
        best = min(team, key=lambda walker: walker.best_score)
        if best.best_score != UNSCORED:
            run.accept(best.best_sequences(), self.name)
        yield
        return best.best_score
