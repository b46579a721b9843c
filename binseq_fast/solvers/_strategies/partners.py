"""Complementary sets of which some codes are given whole, as pins: the others cancel those."""

from collections.abc import Generator

import numpy as np

from ..._features.pinned import Pinned
from ..._problem.checks import Chips
from ..._problem.traits import ALL_TRAITS
from ..._runtime.run import Steps
from ...constraints import feasible_signs
from ...families.complementary import complementary_count, complementary_set, find_partner
from ...metrics import analyze
from .strategy import Strategy

# Choosing one pair of chips of a partner takes about so many seconds.
SECONDS_PER_PAIR = 5e-5


class Partners(Strategy):
    name, ranked = "partner of the pinned code", False
    supports, requires = ALL_TRAITS, frozenset({"complementary", "pinned"})

    def fits(self) -> bool:
        pinned = Pinned.of(self.problem)
        assert pinned
        self.pins, self.given = pinned.rows, np.asarray(pinned.rows.all(axis=1))
        return 0 < self.given.sum() < len(self.given)

    def work(self, until: float) -> Steps:
        """It succeeds or fails as a whole, and soon, so it runs to its end in one turn."""
        run, problem, self.done = self.run, self.problem, True
        partners = yield from self._partners(self.pins[self.given])
        spare = int(np.count_nonzero(~self.given)) - len(partners or ())
        if partners is None or spare < 0:
            return
        covered = complementary_count(problem.length, spare)
        if covered:
            partners += list(complementary_set(problem.length, covered))
        chips = run.best.chips.copy()
        for row, code in zip(np.flatnonzero(~self.given), partners, strict=False):
            chips[row] = code if code @ self.pins[row].astype(int) >= 0 else -code
        run.accept(feasible_signs(chips, problem, run.rng), self.name)
        yield

    def _partners(self, codes: Chips) -> Generator[None, None, list[Chips] | None]:
        """None if the codes cancel already; else one for all of them; else one for each."""
        if analyze(codes).psl_complementary == 0:
            return []
        for groups in [codes], codes[:, None]:
            partners = []
            for group in groups:
                if (partner := (yield from self._find(group))) is None:
                    break
                partners.append(partner)
            else:
                return partners
        return None

    def _find(self, codes: Chips) -> Generator[None, None, Chips | None]:
        budget, search = self.run.budget, find_partner(codes)
        while budget.used() < 1:
            try:
                next(search)
            except StopIteration as end:
                return end.value
            budget.charge(SECONDS_PER_PAIR)
            yield
        return None
