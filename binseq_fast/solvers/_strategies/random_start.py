"""Search from random chips, after one long anneal unless the problem is small."""

from functools import partial

from ..._problem.problem import Problem
from ..._runtime.run import Run, Steps
from .._search import anneal
from .._search.exponents import chases_peak
from .._search.restarts import random_starts, search_from
from .._search.walkers import choose_walkers, scores_every_flip
from . import legendre

# The anneal's share of the time. It all but settles a norm, while a peak still gains from a search.
SHARE_FOR_PEAK, SHARE_FOR_NORM = 0.65, 0.93


def fits(problem: Problem) -> bool:
    """Everywhere but over all lags of one long sequence, where Legendre starts always win."""
    return not (legendre.fits(problem) and problem.all_lags and not problem.fixed_chips)


def search(run: Run, until: float) -> Steps:
    walkers, name, relax = choose_walkers(run), "random + search", None
    if not scores_every_flip(run.problem):
        name = "random + relaxation + search"
        share = SHARE_FOR_PEAK if chases_peak(run.problem) else SHARE_FOR_NORM
        relaxations = anneal.Relaxations(run, anneal.from_noise(run.problem))
        relax = partial(relaxations.relax, found_by=name, share=share, until=until)
    return search_from(walkers, random_starts(run), name, until=until, relax=relax)
