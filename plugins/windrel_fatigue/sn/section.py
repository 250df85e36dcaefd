"""A section that follows from dimensions, with the size effect of its wall."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import scipy

from windrel import Array, Expression, Input, InputError, LimitState, suggest, within
from windrel_fatigue.sn.curves import SnCurve

TUBE = "pi * (diameter^4 - max(diameter - 2 * thickness, 0)^4) / (32 * diameter)"


def as_section(spec: Any) -> LimitState | None:
    with within("section"):
        section = None if spec is None else LimitState.build(spec)
    return Expression(text=TUBE, units={"diameter": "m"}) if getattr(section, "text", "") == "tube" else section


@attrs.frozen(kw_only=True)
class Section(LimitState):
    """The z that divides the stresses: `formula` over the size effect that `curve` has in a `wall`, in m."""

    formula: LimitState
    curve: SnCurve
    wall: str

    closed_form = True

    def __attrs_post_init__(self) -> None:
        if self.wall not in self.formula.inputs:
            advice = f"Name the wall's thickness in `wall`. {suggest(self.wall, self.formula.inputs)}"
            raise InputError(f"does not depend on '{self.wall}'. {advice}", "section")

    @property
    def inputs(self) -> tuple[str, ...]:
        declared = self.formula.declared_inputs
        units = {name: "m" if name == self.wall else declared[name].unit for name in self.formula.inputs}
        return tuple(Input(name, unit, "dimension") for name, unit in units.items())

    @property
    def equation(self) -> str:
        return f"{getattr(self.formula, 'text', self.formula.equation)}, over the size effect of {self.wall}"

    def margin(self, x: Mapping[str, Array]) -> Array:
        return np.asarray(self.formula.margin(x) / self.curve.size_factor(np.maximum(1000 * x[self.wall], 1e-9)))[()]

    def warnings(self, x: Mapping[str, float]) -> tuple[str, ...]:
        return (f"{self.wall} is {x[self.wall]:.4g}. It must be in metres.",) if x[self.wall] > 1 else ()

    def z_at(self, dimensions: Mapping[str, float]) -> float:
        return float(self.margin({name: np.array([value]) for name, value in dimensions.items()})[0])

    def wall_for(self, z: float, dimensions: Mapping[str, float]) -> float:
        """The thinnest wall that gives this z."""
        walls = np.geomspace(1e-6, 10, 400)
        with np.errstate(all="ignore"):
            x = {name: np.full(len(walls), value) for name, value in dimensions.items()}
            first = int(np.argmax(self.margin({**x, self.wall: walls}) >= z))
        if not first:
            raise InputError(f"no {self.wall} gives the z = {z:.4g} that is needed. Check the units.", "section")
        low, high = walls[first - 1 : first + 1]
        return float(
            scipy.optimize.brentq(lambda wall: self.z_at({**dimensions, self.wall: wall}) - z, low, high, xtol=1e-14)
        )
