"""Detection curves. A curve is the distribution of the smallest crack that an inspection finds: PoD(a) = F(a)."""

from typing import Any, Literal

import attrs
import numpy as np
import scipy

from windrel import Array, Assumption, InputError, RandomVariable, as_declared, number

STEEP = 1e6
_METHODS = {
    "eddy-current-good": (0.40, 1.43),
    "eddy-current-normal": (0.45, 0.90),
    "eddy-current-poor": (1.16, 0.90),
    "ultrasonic": (0.410, 0.642),
}


@attrs.frozen(kw_only=True)
class DnvPod(RandomVariable):
    """The detectable crack size of DNV-RP-C210: PoD(a) = 1 − 1 / (1 + (a / x0)^b).

    Give `x0` and `b`, or a `method`, whose sizes are depths in mm. The eddy current curves also serve for magnetic
    particle inspection and alternating current field measurement.
    """

    method: Literal["eddy-current-good", "eddy-current-normal", "eddy-current-poor", "ultrasonic"] | None = None
    x0: float | None = attrs.field(
        default=None, converter=as_declared, validator=number(above=0), metadata={"unit": "any"}
    )
    b: float | None = attrs.field(default=None, validator=number(above=0))

    def __attrs_post_init__(self) -> None:
        self._parameters  # noqa: B018 - finding them checks the fields

    @property
    def _parameters(self) -> tuple[float, float]:
        if self.method is not None and self.x0 is None and self.b is None:
            return _METHODS[self.method]
        if self.method is None and self.x0 is not None and self.b is not None:
            return self.x0, self.b
        raise InputError(f"give either `x0` and `b`, or a `method`: {', '.join(_METHODS)}.")

    @property
    def stated_unit(self) -> str:
        return "" if self.method is None else "mm"

    def from_normal(self, u: Array) -> Array:
        x0, b = self._parameters
        return np.asarray(x0 * np.exp((scipy.special.log_ndtr(u) - scipy.special.log_ndtr(-u)) / b))

    def to_normal(self, x: Array) -> Array:
        x0, b = self._parameters
        with np.errstate(divide="ignore"):
            odds = b * np.log(np.maximum(x, 0) / x0)
        return np.asarray(np.copysign(scipy.special.ndtri(scipy.special.expit(-np.abs(odds))), odds))

    @property
    def warnings(self) -> tuple[str, ...]:
        warning = "The ultrasonic detection curve is not confirmed against DNV-RP-C210. Check its x0 and b."
        return (warning,) if self.method == "ultrasonic" else ()

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        if self.method is None:
            return ()
        x0, b = self._parameters
        curve = Assumption(
            name="method",
            text=f"The detection curve {self.method} has x0 = {x0:g} mm of crack depth and b = {b:g}.",
            source="unconfirmed" if self.warnings else "DNV-RP-C210, as a public implementation gives it",
            effect="With a larger x0, an inspection that finds nothing raises β less.",
            warning="".join(self.warnings),
        )
        return (curve,)


def check_curve(_: object, field: "attrs.Attribute[Any]", curve: RandomVariable | float | None) -> None:
    """The validator of a `detectable_size`. A number is a size from which on every crack is found."""
    if not isinstance(curve, RandomVariable):
        number(above=0)(_, field, curve)
    elif curve.depends_on:
        raise InputError("cannot depend on other variables.", field.name)


def detection_score(curve: RandomVariable | float, size: Array) -> Array:
    """Φ⁻¹(PoD(size)). A sharp limit has a steep slope in place of its step, to give solvers a direction."""
    if isinstance(curve, RandomVariable):
        return np.asarray(curve.to_normal(size).clip(-40, 40))
    return np.asarray(STEEP * (size / curve - 1))


def curve_warnings(curve: RandomVariable | float | None) -> tuple[str, ...]:
    return curve.warnings if isinstance(curve, RandomVariable) else ()
