"""Search from random chips, after one long anneal unless the problem is small."""

from ..._problem.problem import Problem
from ..._runtime.run import Run, Steps
from .. import costs
from .._search import anneal
from .._search.restarts import random_starts, search_from
from .._search.walkers import choose_walkers, scores_every_flip
from . import cosets, legendre

FEWEST_STEPS_BESIDE_COSETS = 2000
NAME_WITHOUT_RELAXATION = "random + search"


def fits(problem: Problem) -> bool:
    """Everywhere but over all lags of one long sequence, where Legendre starts always win."""
    return not (
        legendre.fits(problem)
        and problem.all_lags
        and not (problem.fixed_chips or problem.weighted)
    )


def worthwhile(run: Run) -> bool:
    """Cosets reach the same quality far sooner, unless they must drop many of their codes."""
    rival = cosets.fits(run.problem) and cosets.best_code(run.problem).exact
    return not rival or costs.gradients_left(run) >= FEWEST_STEPS_BESIDE_COSETS


def search(run: Run, until: float) -> Steps:
    walkers, name, relax = choose_walkers(run), NAME_WITHOUT_RELAXATION, None
    if not scores_every_flip(run.problem):
        name = "random + relaxation + search"
        relax = anneal.Relaxations(run, anneal.from_noise(run.problem)).stage(name, until)
    return search_from(walkers, random_starts(run), name, until=until, relax=relax)
