"""A damage-equivalent range, which holds for its own slope only."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from windrel import Array, InputError, as_declared, in_unit, number, within
from windrel_fatigue.sn.spectrum import Branch, Spectrum
from windrel_fatigue.sn.stress import StressRanges
from windrel_fatigue.sn.units import Measure, Unit, base_of, check_scale, to_base

_ROUNDING = 1e-6


@attrs.frozen(kw_only=True)
class EquivalentStress(StressRanges):
    """`cycles` of one `stress` that do the damage of so many `years`, on a straight S-N curve of slope `m`.

    `stress` times any `scale` is a range or an amplitude, as `measure` says, in `unit`. It tells Σ nᵢ Sᵢᵐ and nothing
    else. So a curve with a knee or a cut-off counts as its branch of slope m, extended to all ranges, which can only
    overstate the damage. Any other curve, and a mean-stress correction, is refused.
    """

    stress: float = attrs.field(converter=as_declared, validator=number(above=0), metadata={"unit": "any"})
    m: float = attrs.field(validator=number(at_least=0.5, at_most=60))
    cycles: float = attrs.field(converter=as_declared, validator=number(above=0), metadata={"unit": "1"})
    years: float = attrs.field(converter=as_declared, validator=number(above=0), metadata={"unit": "year"})
    measure: Measure
    unit: Unit
    scale: float | None = attrs.field(default=None, validator=check_scale)

    def __attrs_post_init__(self) -> None:
        with within("stress"):
            object.__setattr__(self, "stress", in_unit(self.stress, self.unit))

    @cached_property
    def spectrum(self) -> Spectrum:
        size = self.stress * abs(self.scale or 1) * to_base(self.unit, self.measure)
        return EquivalentSpectrum(ranges=size, cycles=self.cycles / self.years, unit=base_of(self.unit), m=self.m)


@attrs.frozen(kw_only=True, eq=False)
class EquivalentSpectrum(Spectrum):
    """Cycles that stand for others with the same Σ nᵢ Sᵢᵐ."""

    m: float

    @property
    def slopes(self) -> tuple[float, ...]:
        return (self.m,)

    def equivalent_range(self, m: float, cycles: float = 1e7) -> float:
        if not math.isclose(m, self.m, rel_tol=_ROUNDING):
            raise self._refusal(f"not for m = {m:g}")
        return super().equivalent_range(m, cycles)

    def damage(self, branches: Sequence[Branch], scale: Any = 1.0, factor: Any = 1.0) -> Array:
        return super().damage([self._line(branches)], scale, factor)

    def binned(self) -> Spectrum:
        return self

    def _line(self, branches: Sequence[Branch]) -> Branch:
        """The branch of slope m at all ranges, if no range then does less damage than on the curve."""
        if any(np.ndim(branch.m) for branch in branches):
            raise self._refusal(f"but the curve's slope is uncertain. Fit it with m = {self.m:g}")
        own = [branch for branch in branches if math.isclose(branch.m, self.m, rel_tol=_ROUNDING)]
        if not own:
            slopes = " and ".join(f"{branch.m:.7g}" for branch in branches)
            raise self._refusal(f"but the curve has m = {slopes}")
        for branch in own:
            line = Branch(branch.m, branch.log_k)
            if all(_is_safe(line, other) for other in branches):
                return line
        raise self._refusal("but beyond a knee the curve gives shorter lives than that slope does")

    def _refusal(self, reason: str) -> InputError:
        return InputError(
            f"a damage-equivalent load holds only for its own slope, m = {self.m:g}, {reason}. Give the equivalent "
            "load for the curve's slope, or the cycles themselves as a histogram or a Markov matrix."
        )


def _is_safe(line: Branch, branch: Branch) -> bool:
    """Whether `line` gives no longer a life over the branch's ranges. Both are straight, so one end settles it."""
    steeper = branch.m - line.m
    end = branch.high if steeper > 0 else branch.low
    if steeper and not 0 < end < math.inf:
        return False
    gain = branch.log_k - line.log_k - (steeper * math.log10(end) if steeper else 0)
    return bool(np.all(gain >= -_ROUNDING))
