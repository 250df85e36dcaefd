"""A stack of cans and its steel: mass, weight and frequency."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Self

import attrs
import numpy as np

from windrel import Array, InputError, as_declared, number, within
from windrel_tower.geometry.beam import Beam
from windrel_tower.geometry.can import THICKEST_WALL, Can
from windrel_tower.geometry.steel import PROPERTIES, check_property
from windrel_tower.geometry.stiffening import lightest_walls

GRAVITY = 9.81


@attrs.frozen(kw_only=True)
class Shape:
    """Cans from the bottom up, of one steel. `outfitting` is a factor on the mass, and adds no stiffness."""

    cans: tuple[Can, ...] = attrs.field(converter=as_declared)
    modulus: float = attrs.field(converter=as_declared, validator=number(), metadata={"unit": "Pa"})
    density: float = attrs.field(converter=as_declared, validator=number(), metadata={"unit": "kg/m3"})
    fy: float = attrs.field(converter=as_declared, validator=number(), metadata={"unit": "Pa"})
    outfitting: float = attrs.field(validator=number())

    def __attrs_post_init__(self) -> None:
        with within("cans"):
            check_stack(self.cans)
        for name, wanted in PROPERTIES.items():
            check_property(name, getattr(self, wanted.attribute), wanted.attribute)

    @property
    def walls(self) -> Array:
        """Each can's wall in m."""
        return np.array([can.thickness for can in self.cans])

    @property
    def masses(self) -> Array:
        """Each can's mass in kg: density · outfitting · π (mean diameter − t) · t · height."""
        return self._masses_above(np.array(self.cans[0].bottom))

    @property
    def mass(self) -> float:
        """The tower's mass in kg, with its outfitting."""
        return float(self.masses.sum())

    def with_walls(self, walls: Sequence[float] | Array) -> Self:
        """The same outer shape and steel with other walls, one for each can."""
        if len(walls) != len(self.cans):
            raise InputError(f"must be {len(self.cans)}, one for each can, not {len(walls)}.", "walls")
        cans = tuple(
            can if wall == can.thickness else attrs.evolve(can, thickness=float(wall))
            for can, wall in zip(self.cans, walls, strict=True)
        )
        return attrs.evolve(self, cans=cans)

    def weight_at(self, heights: Sequence[float] | Array, top_mass: float) -> Array:
        """The axial force in N at each height: 9.81 · (top_mass + all of the tower that is above it)."""
        _check_top_mass(top_mass)
        above = self._masses_above(np.asarray(heights, dtype=float)[..., None])
        weights: Array = GRAVITY * (top_mass + above.sum(axis=-1))
        return weights

    def frequency(self, top_mass: float, rotational_stiffness: float | None = None) -> float:
        """The first bending frequency in Hz, with `top_mass` in kg as a point at the top.

        The base is clamped, or turns against `rotational_stiffness` in Nm/rad. Shear deformation and the softening
        by the weight are left out.
        """
        return self._beam(top_mass, rotational_stiffness).mode(self.walls).frequency

    def stiffened(self, frequency: float, top_mass: float, rotational_stiffness: float | None, step: float) -> Self:
        """The lightest walls, in multiples of `step` and none thinner than now, that reach this frequency."""
        _check_positive(frequency, "frequency")
        _check_positive(step, "step")
        narrowest = np.array([min(can.bottom_diameter, can.top_diameter) for can in self.cans])
        most = np.minimum(THICKEST_WALL, narrowest / 4)
        if step > most.min():
            raise InputError(f"is {step:g} m, which is more than any wall. A bare number is in m.", "step")
        beam = self._beam(top_mass, rotational_stiffness)
        return self.with_walls(lightest_walls(beam, frequency, self.walls, most, step))

    def _columns(self) -> Array:
        rows = [(can.bottom, can.top, can.bottom_diameter, can.top_diameter, can.thickness) for can in self.cans]
        return np.array(rows).T

    def _masses_above(self, height: Array) -> Array:
        bottoms, tops, bottom_diameters, top_diameters, walls = self._columns()
        lengths = tops - np.clip(height, bottoms, tops)
        diameters = top_diameters + (bottom_diameters - top_diameters) * lengths / (tops - bottoms) / 2
        masses: Array = self.density * self.outfitting * math.pi * (diameters - walls) * walls * lengths
        return masses

    def _beam(self, top_mass: float, rotational_stiffness: float | None) -> Beam:
        _check_top_mass(top_mass)
        if rotational_stiffness is not None:
            _check_positive(rotational_stiffness, "rotational_stiffness")
        bottoms, tops, bottom_diameters, top_diameters, _ = self._columns()
        cans, shares, lengths = Beam.points(tops - bottoms)
        return Beam(
            cans=cans,
            heights=bottoms[cans] - bottoms[0] + shares * (tops - bottoms)[cans],
            lengths=lengths,
            diameters=bottom_diameters[cans] + shares * (top_diameters - bottom_diameters)[cans],
            height=tops[-1] - bottoms[0],
            modulus=self.modulus,
            density=self.density * self.outfitting,
            top_mass=top_mass,
            base_flexibility=0.0 if rotational_stiffness is None else 1 / rotational_stiffness,
        )


def check_stack(cans: Sequence[Can]) -> None:
    """Refuse cans that do not stand on each other."""
    if not cans:
        raise InputError("there is no can.")
    for position, (lower, upper) in enumerate(pairwise(cans), start=2):
        if upper.bottom < lower.bottom:
            raise InputError(
                f"the heights are in the wrong order: can {position} starts at {upper.bottom:g} m, "
                f"below can {position - 1} at {lower.bottom:g} m. List the cans from the bottom up."
            )
    for position, (lower, upper) in enumerate(pairwise(cans), start=2):
        if abs(upper.bottom - lower.top) > 1e-9:
            fault = "a gap" if upper.bottom > lower.top else "an overlap"
            raise InputError(
                f"there is {fault}: can {position - 1} ends at {lower.top:.10g} m, "
                f"and can {position} starts at {upper.bottom:.10g} m."
            )


def _check_top_mass(top_mass: float) -> None:
    if not 0 <= top_mass < math.inf:
        raise InputError(f"must be at least 0 and finite, not {top_mass:g}.", "top_mass")


def _check_positive(value: float, name: str) -> None:
    if not 0 < value < math.inf:
        raise InputError(f"must be above 0 and finite, not {value:g}.", name)
