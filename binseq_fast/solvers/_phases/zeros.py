"""Taking sidelobes that are 0 in single precision down to 0 in double precision, in numpy."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._filters.quasi_newton import descend
from ..._problem.counting import seconds_to_count
from ..._problem.problem import Problem
from ..._problem.spectra import spectra
from ..._problem.weights import AUTO, CROSS, at_negative_lags
from ..._runtime.candidates import Candidate
from ..._runtime.run import Run, Steps

MOST_STEPS = 20_000
# The descent ends once the root of the energy is below this share of the length.
DEPTH = 1e-13
# The run holds the chips so far after every so many steps, in case it ends.
STEPS_PER_HOLD = 20


def can_refine(problem: Problem) -> bool:
    """Whether the objective is that of the sidelobes at rest, which free phases may cancel."""
    return problem.main_term == problem.sidelobes and problem.sidelobes.doppler_shift_count == 1


def refine(run: Run, start: Candidate) -> Steps:
    """Descend on the energy of the sidelobes that count, and offer the result to the run."""
    problem = run.problem
    phases = np.angle(start.chips)
    source = "refinement"
    descent = descend(partial(energy_and_slopes, problem), phases, MOST_STEPS)
    for step, (phases, energy) in enumerate(descent):
        run.budget.spend(1, seconds_to_count(problem))
        if energy < (DEPTH * problem.length) ** 2 or run.budget.used() >= 1:
            break
        if step % STEPS_PER_HOLD == 0:
            run.hold(np.exp(1j * phases), start.found_by, source)
        yield
    # Chips with a source get their exact value, by which alone they can be told from the start.
    run.accept(np.exp(1j * phases), start.found_by, source=source)


def energy_and_slopes(problem: Problem, phases: NDArray[Any]) -> tuple[float, NDArray[Any]]:
    """Return the energy of the rows of each new code with all codes, and its slope by each phase.

    Every sidelobe that counts weighs 1 here, since all are to be 0.
    """
    chips = np.exp(1j * phases)
    count = problem.count
    codes = spectra(np.vstack([chips, problem.fixed]))
    by_codes = np.zeros_like(codes)
    energy = 0.0
    if problem.sidelobes.summed:
        energy, by_row = _weighted(problem, (abs(codes) ** 2).sum(axis=0, keepdims=True), AUTO)
        by_codes += 2 * by_row.real * codes
    else:
        for i in range(count):
            for kind, others in (AUTO, slice(i, i + 1)), (CROSS, slice(i + 1, None)):
                if problem.weights[kind].any() and len(codes[others]):
                    of_rows, by_rows = _weighted(problem, codes[others] * codes[i].conj(), kind)
                    energy += of_rows
                    by_codes[others] += by_rows * codes[i]
                    by_codes[i] += (by_rows.conj() * codes[others]).sum(axis=0)
    gradient = 2 * np.fft.ifft(by_codes[:count])[:, : problem.length]
    return energy, (gradient * chips.conj()).imag


def _weighted(problem: Problem, products: NDArray[Any], kind: int) -> tuple[float, NDArray[Any]]:
    """Return the energy of some rows, given their spectra, and the spectra of half its gradient."""
    length = problem.length
    rows = np.fft.ifft(products)
    ahead = rows[:, :length]
    # Place l has the lag l - N.
    behind = rows[:, -length:]
    by_rows = np.zeros_like(rows)
    for wrap, counts in zip(problem.wraps, problem.weights[kind] > 0, strict=True):
        sidelobes = counts * (ahead + wrap * behind)
        by_rows[:, :length] += sidelobes
        by_rows[:, -length:] += wrap * sidelobes if wrap else at_negative_lags(counts) * behind
    return float(np.vdot(by_rows, rows).real), np.fft.fft(by_rows)
