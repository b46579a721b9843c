"""What to do about each caution. The advice depends on what can be designed for the problem."""

from dataclasses import dataclass

from .._features.filter import Filtered
from .._measure.measurement import Measurement
from .._problem.problem import Problem
from .._problem.term import OwnObjective
from ..result import Result

TAKE_THE_SHIFT_OUT = "take the target's Doppler shift out before the filter"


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
        if self.measurement.chips is not None:
            return "design under limits, with one for those lags too"
        if self._is_summed:
            return "design the set with those lags counted too"
        return "design a mismatched filter for all lags"

    @property
    def far_doppler(self) -> str:
        if self.result:
            is_structured = self.result.method.startswith("auto: ") and self._allowed_structure
        else:
            is_structured = self.measurement.chips is not None
        if is_structured:
            return "design with the option structured=False"
        if self.measurement.chips is None:
            return f"{TAKE_THE_SHIFT_OUT}, as a chirp turns that shift into an error in range"
        return TAKE_THE_SHIFT_OUT

    @property
    def _allowed_structure(self) -> bool:
        assert self.result
        options = dict(self.result._call).get("options")
        return not (isinstance(options, dict) and options.get("structured") is False)

    def slow_doppler(self, shift: float) -> str:
        if self._is_summed or self._is_own_measure or self.measurement.chips is None:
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
            return "use a shorter pulse for the nearest ranges"
        return "design a mismatched filter for the eclipsed echoes too (bf.impairments.eclipse)"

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
