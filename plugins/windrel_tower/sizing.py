"""The thinnest walls, by reliability and by partial factors."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

from windrel import AnalysisError, Array, Checked, Context, InputError, as_declared, number
from windrel_tower.checks.base import TowerCheck
from windrel_tower.geometry import Shape

Margins = Callable[[Shape, Array], Array]
"""For the weight of a shape and these walls, each can's β above its target, or the like."""

_SLOPE = 3.0  # β gains about this much for each factor of e on a wall
_SETTLED = 0.003
_MATTERS = 0.9  # a check that needs less than this share of every wall is not followed closely
_THINNEST = 0.001  # m
_THICKEST = 0.2  # of the diameter


@attrs.frozen(kw_only=True)
class TowerSize(Checked):
    """Walls in multiples of `step`, none below `least_wall`, with a first frequency within the window `frequency`.

    With `savings`, the tower is sized again for each uncertainty halved and for each assumption's alternative.
    """

    step: float = attrs.field(
        default=0.001, converter=as_declared, validator=number(at_least=1e-5, at_most=0.02), metadata={"unit": "m"}
    )
    least_wall: float = attrs.field(
        default=0.0, converter=as_declared, validator=number(at_least=0, at_most=0.3), metadata={"unit": "m"}
    )
    frequency: tuple[float, float] | None = attrs.field(default=None, converter=as_declared, metadata={"unit": "Hz"})
    savings: bool = False

    def __attrs_post_init__(self) -> None:
        if self.frequency and not 0 <= self.frequency[0] < self.frequency[1]:
            raise InputError(f"must be a lower and a higher frequency, not {list(self.frequency)}.", "frequency")


@attrs.frozen(kw_only=True)
class Sizer:
    size: TowerSize
    top_mass: float
    rotational_stiffness: float | None

    def by_factors(self, start: Shape, checks: Sequence[TowerCheck]) -> Shape:
        return self._sized(start, {check.name: partial(_of_factors, check) for check in checks if check.sized})

    def by_reliability(self, start: Shape, checks: Sequence[TowerCheck], context: Context) -> Shape:
        """A case without a stochastic model still counts by its factors."""
        margins = {check.name: partial(_of_reliability, check, context) for check in checks if check.sized}
        return self._sized(start, margins)

    def binds(self, check: TowerCheck, shape: Shape, context: Context) -> bool:
        """Whether the check would stop any wall from being a step thinner."""
        thinner = np.maximum(shape.walls - self.size.step, _THINNEST)
        return bool(_of_reliability(check, context, shape, thinner).min() < 0)

    def _sized(self, start: Shape, margins: dict[str, Any]) -> Shape:
        least = self._in_steps(np.full(len(start.cans), max(self.size.least_wall, _THINNEST)))
        shape = self._passing(self._near(start, margins, least), margins)
        lowest = self.size.frequency[0] if self.size.frequency else 0
        for _ in range(10):  # stiffer walls weigh on the cans below, and those are thickened in turn
            if not lowest or shape.frequency(self.top_mass, self.rotational_stiffness) >= lowest:
                return shape
            stiffer = shape.stiffened(lowest, self.top_mass, self.rotational_stiffness, self.size.step)
            shape = self._passing(stiffer, margins)
        raise AnalysisError(f"No walls were found that give a frequency of {lowest:g} Hz.")

    def _in_steps(self, walls: Array) -> Array:
        return np.asarray(np.round(np.ceil(walls / self.size.step - 1e-6) * self.size.step, 9))

    def _near(self, shape: Shape, margins: dict[str, Margins], least: Array) -> Shape:
        """Walls that are the thinnest or a hair less. Each check follows its own, under the weight of the thickest."""
        most = _thickest(shape)
        walls = dict.fromkeys(margins, np.clip(shape.walls, least, most))
        before: dict[str, tuple[Array, Array]] = {}
        waiting = list(margins)
        for _ in range(25):
            for name in list(waiting):
                own = walls[name]
                found = margins[name](shape, own).clip(-9, 9)
                slope = np.full(len(own), _SLOPE)
                if name in before:
                    moved = np.log(own / before[name][0])
                    np.divide(found - before[name][1], moved, out=slope, where=np.abs(moved) > 0.002)
                before[name] = own, found
                walls[name] = np.clip(own * np.exp(np.clip(-found / slope.clip(0.3, 12), -0.5, 0.5)), least, most)
            needed = np.max([least, *walls.values()], axis=0)
            shape = shape.with_walls(self._in_steps(np.maximum(needed * (1 - _SETTLED / 2), least)))
            changes = {name: np.abs(np.log(walls[name] / before[name][0])) for name in margins}
            waiting = [
                name
                for name in margins
                if np.any((changes[name] > _SETTLED) & (walls[name] * np.exp(changes[name]) > _MATTERS * needed))
            ]
            if not waiting:
                break
        return shape

    def _passing(self, shape: Shape, margins: dict[str, Margins]) -> Shape:
        """The walls, with each that fails a plain check made thicker."""
        for _ in range(200):
            found = {name: margin(shape, shape.walls) for name, margin in margins.items()}
            least = np.min([np.full(len(shape.cans), np.inf), *found.values()], axis=0)
            if least.min() >= 0:
                return shape
            growth = np.maximum(shape.walls * np.minimum(-least, 1) / (4 * _SLOPE), self.size.step)
            walls = np.where(least < 0, self._in_steps(shape.walls + growth), shape.walls)
            if (beyond := walls > _thickest(shape)).any():
                can = int(beyond.argmax())
                name = min(found, key=lambda name: found[name][can])
                raise AnalysisError(
                    f"No wall is enough for can {can + 1}, which fails by {name}. Check the loads' units."
                )
            shape = shape.with_walls(walls)
        raise AnalysisError("The walls did not settle.")


def _thickest(shape: Shape) -> Array:
    return np.array([_THICKEST * min(can.bottom_diameter, can.top_diameter) for can in shape.cans])


def _of_factors(check: TowerCheck, shape: Shape, walls: Array) -> Array:
    with np.errstate(divide="ignore"):
        return check.sections.least_by_can(-_SLOPE * np.log(check.utilisations(shape, walls)), len(walls))


def _of_reliability(check: TowerCheck, context: Context, shape: Shape, walls: Array) -> Array:
    if check.target is None:
        return _of_factors(check, shape, walls)
    return check.sections.least_by_can(check.betas(shape, walls, context)[0] - check.target, len(walls))
