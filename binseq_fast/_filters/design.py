"""The exact filters of some codes, in double precision, and the best that a design has so far."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from .._measure.alignment import distinct, in_the_middle
from .._measure.correlator import Shifts
from .._measure.filter import Filter, receptions_of
from .._measure.reception import Reception
from .._model.samples import Samples, in_double
from .._model.settings import Settings
from .._problem.checks import Chips
from .._problem.shifts import AT_REST, signed_doppler_shifts, subdivided
from .budget import FilterBudget
from .echo_losses import EchoLosses
from .echo_response import EchoResponse
from .least_squares import least_squares
from .many_echoes import EchoDescent
from .minimax import minimax
from .response import Response
from .toeplitz import Vector, energy

# The usual Doppler shifts are those of _problem/shifts.py. If a filter's peak rises between them,
# it is designed again, with each step between two shifts split into so many.
DESIGN_STEPS = 4
# A filter for many echoes is designed at most so many times at the same shifts.
MOST_PASSES = 3
# A least-squares filter with less than this share of the allowed energy is well within its cap.
WELL_WITHIN = 0.8

# Takes taps that are within the cap on the loss, and better than any that it was given before.
Keep = Callable[[Vector], None]


class FilterRequest(NamedTuple):
    """What the filters of some codes are to do."""

    sequences: Samples
    settings: Settings
    tap_count: int
    # "isl" or "psl".
    objective: str
    # The cap on the loss of SNR, as a ratio of powers.
    most_loss: float
    # Codes whose echoes count as sidelobes.
    fixed: Chips | None = None
    # Further echoes of the sequences, over which the worst figures count.
    echoes: tuple[Samples, ...] = ()
    # The most threads that the design may use, or None for all that are usable.
    threads: int | None = None

    @property
    def has_many_echoes(self) -> bool:
        """Whether the filter meets more than one echo. A block receiver has one at each delay."""
        settings = self.settings
        return bool(self.echoes or (settings.receiver == "block" and settings.doppler))

    def receptions(self, taps: Samples) -> list[Reception]:
        return receptions_of(taps, self.sequences, self.settings, self.fixed, self.echoes)


class FilterDesign:
    """The design of a filter for each code. It can be cut short at any time, and has its best.

    All taps here are scaled to the mainlobe of the matched filter, Σ x*·h = Σ|x|².
    """

    def __init__(self, request: FilterRequest, budget: FilterBudget) -> None:
        self.request = request
        self.budget = budget
        # For each code, the taps with the least loss. They meet the cap if any taps do.
        self.safe_taps = in_the_middle(in_double(request.sequences), request.tap_count)
        if request.has_many_echoes:
            self.safe_taps = _least_loss_for_all_echoes(request, self.safe_taps)
        # The taps that each pass over the codes has reached, of which the last may be unfinished.
        self.passes: list[Samples] = []
        # For many echoes, each echo at each lag 0 for which the next pass designs.
        self.to_serve: list[Reception] = []

    def run(self) -> Filter:
        """Design the filters for the present request, and return the best.

        Once the budget is spent, this only counts the figures of the passes so far.
        """
        request = self.request
        # For real samples without an envelope, a negative shift gives the sizes of a positive one.
        two_sided = bool(request.settings.envelope) or np.iscomplexobj(self.safe_taps)
        usual = signed_doppler_shifts(request.settings.doppler or 0, two_sided)
        earlier_count = len(self.passes)
        found = []
        self.to_serve = request.receptions(self.safe_taps) if request.has_many_echoes else []
        for shifts in usual, subdivided(usual, DESIGN_STEPS):
            needs_finer_shifts = False
            for receptions in self._passes_at(shifts):
                found.append(Filter._of_receptions(receptions, request.settings, request.echoes))
                # A reception adds shifts only where the peak rises between the usual ones.
                needs_finer_shifts = any(len(each.shifts) > len(usual) for each in receptions)
            if not needs_finer_shifts:
                break
        if self.budget.is_spent:
            # A pass that was cut short may be worse than one for an earlier request.
            earlier = self.passes[:earlier_count] if self.passes else [self.safe_taps]
            for taps in earlier:
                receptions = request.receptions(taps)
                found.append(Filter._of_receptions(receptions, request.settings, request.echoes))
        best = min(found, key=lambda candidate: candidate.value(request.objective))
        return replace(best, cut_short=self.budget.is_spent or self.budget.has_cut_a_part)

    def _passes_at(self, shifts: Shifts) -> Iterator[list[Reception]]:
        """Design at these shifts while there is time, and yield the receptions of each pass.

        If a filter has its top beside the lag 0 of an echo, the next pass serves that lag too.
        """
        for _ in range(MOST_PASSES):
            if self.budget.is_spent:
                return
            receptions = self.request.receptions(self._design_pass(shifts))
            yield receptions
            widened = distinct(self.to_serve + receptions)
            if not self.request.echoes or len(widened) == len(self.to_serve):
                return
            self.to_serve = widened

    def _design_pass(self, shifts: Shifts) -> Samples:
        """Design each code's filter at these Doppler shifts, in an equal share of the time."""
        request = self.request
        taps = (self.passes[-1] if self.passes else self.safe_taps).copy()
        self.passes.append(taps)
        design_one = (
            self._for_many_echoes(shifts) if request.has_many_echoes else self._for_one_echo(shifts)
        )
        for index in range(len(taps)):
            if self.budget.is_spent:
                break
            with self.budget.part(index, len(taps)):
                design_one(index, partial(taps.__setitem__, index))
        return taps

    def _for_one_echo(self, shifts: Shifts) -> Callable[[int, Keep], None]:
        request = self.request
        codes = request.sequences
        if request.fixed is not None:
            codes = np.vstack([codes, request.fixed])
        response = Response(
            codes, request.tap_count, request.settings, shifts, self.budget.check, request.threads
        )
        return partial(_design_for_one_echo, response, request)

    def _for_many_echoes(self, shifts: Shifts) -> Callable[[int, Keep], None]:
        request = self.request
        response = EchoResponse(self.to_serve, shifts)
        codes = in_the_middle(in_double(request.sequences), request.tap_count)

        def design_one(index: int, keep: Keep) -> None:
            descent = EchoDescent(
                response,
                index,
                request.objective,
                request.most_loss,
                self.safe_taps[index],
                self.budget,
                keep=lambda taps: keep(_scaled_for(codes[index], taps)),
            )
            if self.budget.seconds < math.inf:
                descent.offer(self._quick_taps(index))
            descent.run()

        return design_one

    def _quick_taps(self, index: int) -> Vector:
        """The least-squares filter for x alone and at rest, as far as half the time allows.

        For a long pulse, the descent needs many times as long to get as far.
        """
        request = self.request
        latest = deque([self.safe_taps[index]], maxlen=1)
        with self.budget.part(0, 2):
            response = Response(
                request.sequences, request.tap_count, request.settings, AT_REST, self.budget.check
            )
            most_energy = request.most_loss * energy(response.codes[index])
            latest.append(least_squares(response, index, most_energy, latest.append))
        return latest[0]


def _design_for_one_echo(
    response: Response, request: FilterRequest, index: int, keep: Keep
) -> None:
    """Design the filter of code `index`, and give each better one to `keep`.

    At the scale of these taps, the loss of SNR is Σ|h|² / Σ|x|². So a cap on the loss is a cap on
    the energy of the taps.
    """
    most_energy = request.most_loss * energy(response.codes[index])

    def keep_if_within_cap(taps: Vector) -> None:
        if energy(taps) <= most_energy:
            keep(taps)

    start = least_squares(response, index, most_energy, keep_if_within_cap)
    keep(start)
    if request.objective == "isl":
        return
    if most_energy < math.inf and energy(start) < WELL_WITHIN * most_energy:
        # Minimax converges faster without a cap, and then seldom breaks one that is this far off.
        free = minimax(response, index, start, math.inf, keep_if_within_cap)
        if energy(free) <= most_energy:
            return
    keep(minimax(response, index, start, most_energy, keep))


def _least_loss_for_all_echoes(request: FilterRequest, matched: Samples) -> Samples:
    """For each code, the taps whose worst loss is least. A cap below that loss is refused."""
    receptions = request.receptions(matched)
    response = EchoResponse(receptions, AT_REST)
    names = [
        "x" if reception.echo_index is None else f"echoes[{reception.echo_index}]"
        for reception in receptions
    ]
    rows = []
    for index, code in enumerate(matched):
        losses = EchoLosses(response, index)
        rows.append(_scaled_for(code, losses.least_within(request.most_loss, code, names)))
    return np.array(rows)


def _scaled_for(code: Vector, taps: Vector) -> Vector:
    """The taps at the scale that gives this code the mainlobe of its matched filter."""
    return taps * (energy(code) / np.vdot(code, taps))
