"""Inspections that have been made, as observations."""

from collections.abc import Mapping

import attrs
import numpy as np
import scipy

import windrel
from windrel import Array, Checked, InputError, LimitState, Observation, RandomVariable, as_declared, number
from windrel_fatigue.cracks.detection import STEEP, check_curve, detection_score
from windrel_fatigue.cracks.paris import Paris, in_unit_of_c


@attrs.frozen(kw_only=True)
class Inspection(Checked):
    """An inspection at the age `year`, of a component that had not failed. Nothing was repaired.

    It `found` a crack or did not, by a method with this `detectable_size`; or it measured a crack's `size` with a
    normal error of `std`. With both, the crack was first found and then measured. Inspections err independently.
    """

    year: int = attrs.field(validator=number(at_least=0, whole=True))
    found: bool | None = None
    detectable_size: RandomVariable | float | None = attrs.field(
        default=None, converter=as_declared, validator=check_curve, metadata={"unit": "any"}
    )
    size: float | None = attrs.field(
        default=None, converter=as_declared, validator=number(above=0), metadata={"unit": "any"}
    )
    std: float | None = attrs.field(
        default=None, converter=as_declared, validator=number(above=0), metadata={"unit": "any"}
    )

    def __attrs_post_init__(self) -> None:
        if (self.size is None) != (self.std is None):
            raise InputError("a measured `size` and the `std` of its error go together.")
        if self.size is None and (self.found is None or self.detectable_size is None):
            raise InputError("give `found` and `detectable_size`, or a measured `size` and its `std`.")
        if self.size is not None and self.found is not None and not self.found:
            raise InputError("cannot be false for a crack whose size was measured.", "found")

    @property
    def outcome(self) -> str:
        if self.size is not None:
            return f"measured {self.size:g} ± {self.std:g}"
        return "crack found" if self.found else "nothing found"

    def in_unit(self, unit: str | None) -> "Inspection":
        """The inspection with its sizes in the crack's unit of length."""
        sizes = {name: getattr(self, name) for name in ("detectable_size", "size", "std")}
        converted = {name: in_unit_of_c(size, unit, name) for name, size in sizes.items()}
        return self if all(converted[name] is sizes[name] for name in sizes) else attrs.evolve(self, **converted)

    def observations(self, law: Paris) -> list[Observation]:
        seen: list[Observation] = []
        if self.detectable_size is not None:
            found = bool(self.found) or self.size is not None
            seen.append(_Detection(year=self.year, law=law, curve=self.detectable_size, found=found))
        if self.size is not None and self.std is not None:
            seen.append(windrel.Measurement(year=self.year, quantity=_Size(law=law), value=self.size, std=self.std))
        return seen


@attrs.frozen(kw_only=True)
class _Size(LimitState):
    law: Paris

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.law.inputs

    def margin(self, x: Mapping[str, Array]) -> Array:
        return self.law.size(x)


@attrs.frozen(kw_only=True)
class _Detection(Observation):
    """A crack that had not reached the critical size was found, or was missed."""

    law: Paris
    curve: RandomVariable | float
    found: bool

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.law.inputs

    def likelihood(self, x: Mapping[str, Array]) -> Array:
        return np.asarray(scipy.special.ndtr(self._score(x)) * (self.law.margin(x) > 0))

    def mismatch(self, x: Mapping[str, Array], noise: Array) -> Array:
        unlike = noise - self._score(x)
        scale = 1 if isinstance(self.curve, RandomVariable) else STEEP
        return np.asarray(np.maximum(unlike / scale, -self.law.margin(x)))

    def _score(self, x: Mapping[str, Array]) -> Array:
        return detection_score(self.curve, self.law.size(x)) * (1 if self.found else -1)
