"""What to do about each caution. The advice depends on what can be designed for the problem."""

from dataclasses import dataclass

from .._call import rules_out_structure
from .._features.filter import Filtered
from .._in_use import alphabet_of
from .._measure.measurement import Measurement
from .._problem.problem import Problem
from .._problem.term import OwnObjective
from ..result import Result

TAKE_THE_SHIFT_OUT = "take the target's Doppler shift out before the filter"
SHORTER_PULSE = "use a shorter pulse for the nearest ranges"


def lowering_outside(problem: Problem, limits: str = "limits") -> str:
    """The way to lower the sidelobes that a design leaves out. `limits` names that argument."""
    if _has_own_measure(problem):
        return "let your own measure count those lags too"
    if Filtered.of(problem) or problem.objective.name != "psl":
        return "let those lags count too"
    return f"design under {limits}, with one for those lags too"


def _has_own_measure(problem: Problem) -> bool:
    return bool(OwnObjective.of(problem)) and not Filtered.of(problem)


@dataclass(frozen=True)
class WaysOut:
    """The advice for one measurement. `result` is the design of its codes, if that is known."""

    measurement: Measurement
    result: Result | None

    @property
    def _is_chips(self) -> bool:
        """Whether the samples are codes of a kind that `design` gives."""
        return alphabet_of(self.measurement) is not None

    @property
    def _is_summed(self) -> bool:
        return bool(self.measurement.settings.complementary)

    @property
    def _is_joint_design(self) -> bool:
        """Whether the codes were designed together with their filter."""
        return bool(self.result and Filtered.of(self.result.problem))

    @property
    def _is_own_measure(self) -> bool:
        return bool(self.result and _has_own_measure(self.result.problem))

    @property
    def outside(self) -> str:
        if not self.measurement.matched:
            return "let those lags count too in the design"
        if self.result:
            return lowering_outside(self.result.problem)
        if self._is_chips:
            return "design under limits, with one for those lags too"
        if self._is_summed:
            return "design the set with those lags counted too"
        return "design a mismatched filter for all lags"

    @property
    def far_doppler(self) -> str:
        if self.measurement.matched and self._may_be_structured:
            return "design with the option structured=False"
        if not self._is_chips and not self.measurement.settings.samples_per_chip:
            return f"{TAKE_THE_SHIFT_OUT} (in a chirp, this is the target itself, at a wrong range)"
        return TAKE_THE_SHIFT_OUT

    @property
    def _may_be_structured(self) -> bool:
        """Whether the codes are chips that may come from a construction."""
        if not self.result:
            return self._is_chips
        method = self.result.method
        is_ruled_out = rules_out_structure(self.result._call)
        is_from_nothing = method.startswith(("auto: random", "auto: x0"))
        return method.startswith("auto: ") and not (is_ruled_out or is_from_nothing)

    def slow_doppler(self, shift: float) -> str:
        if self._is_summed or self._is_own_measure or not self._is_chips:
            is_designable = False
        else:
            is_designable = self.measurement.matched or self._is_joint_design
        if is_designable:
            return f"design with doppler={shift}"
        if self.measurement.matched or self._is_summed:
            return TAKE_THE_SHIFT_OUT
        return f"design the filter with doppler={shift}"

    @property
    def eclipsing(self) -> str:
        if self._is_summed:
            return SHORTER_PULSE
        return f"{SHORTER_PULSE}, or design a filter for the eclipsed echoes too, at both ends"

    def straddling(self, samples: float) -> str:
        late = f"bf.impairments.delay(x, {samples})"
        if self.measurement.inputs.echoes:
            return f"design the filter with {late} among its echoes, and such a copy of each echo"
        return f"design the filter with echoes=[{late}]"

    @property
    def block(self) -> str:
        way_out = f"slide the window with the lag, or {TAKE_THE_SHIFT_OUT}"
        if self.measurement.matched:
            return way_out
        return f'{way_out}, or design the filter with receiver="block"'
