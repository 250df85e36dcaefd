"""What any source says of a tower, and how its intervals become cans."""

from collections.abc import Mapping
from typing import Literal, Self

import attrs
import numpy as np

from windrel import Array, Assumption, InputError
from windrel_tower.geometry.can import THICKEST_WALL, THINNEST_WALL, Can
from windrel_tower.geometry.shape import check_stack

Reading = Literal["mean", "below", "above"]

STEP = 0.02
"""An interval of up to this many m is a step in the wall, and no can."""

_JOINT = 0.0015  # by which a can may miss the one below it, as heights are rounded
_DIAMETERS = (0.05, 50.0)
_TALLEST = 500.0
_BARE = "A bare number is in m, unless a table's header or `units` states another unit."


@attrs.frozen(kw_only=True, eq=False)
class Outline:
    """Intervals from the bottom up, with a row of two values for each. `walls` holds those for each reading.

    `steel` has what the source states of E, density, fy and outfitting, and `material` says where it does.
    """

    heights: Array
    diameters: Array
    walls: Mapping[Reading, Array]
    steel: Mapping[str, float] = attrs.field(factory=dict)
    material: str = ""
    nominal_strength: float | None = None
    mass_per_volume: float | None = None
    warnings: tuple[str, ...] = ()
    assumptions: tuple[Assumption, ...] = ()

    @classmethod
    def of_nodes(cls, heights: Array, diameters: Array, walls: Array) -> Self:
        """From values at nodes. There is a wall for each node, or one for each interval."""
        if len(heights) < 2:
            raise InputError("a tower needs at least two heights.")
        ends = _pairs(walls) if len(walls) == len(heights) else np.column_stack([walls, walls])
        return cls(heights=_pairs(heights), diameters=_pairs(diameters), walls=readings(ends))

    @classmethod
    def of_cans(cls, rows: Array) -> Self:
        """From rows of bottom, top, bottom diameter, top diameter and wall."""
        return cls(heights=rows[:, :2], diameters=rows[:, 2:4], walls=readings(rows[:, [4, 4]]))

    def cans(self, reading: Reading) -> tuple[Can, ...]:
        """The cans. A step belongs to the can above it, and at the very top to the can below."""
        self._check_heights()
        cans: list[Can] = []
        bottom = end = float(self.heights[0, 0])
        for (low, high), diameters, wall in zip(
            self.heights.tolist(), self.diameters, self.walls[reading], strict=True
        ):
            if abs(low - end) > _JOINT:
                bottom = low  # a gap or an overlap, which is refused below
            end = high
            if high - low > STEP:
                cans.append(_can(bottom, high, diameters, float(wall)))
                bottom = high
            elif high - bottom > 3 * STEP:
                raise InputError(f"the heights above {bottom:g} m are too close for cans. Are they in the wrong unit?")
        check_stack(cans)
        if abs(end - cans[-1].top) <= 3 * STEP:
            cans[-1] = attrs.evolve(cans[-1], top=max(end, cans[-1].top))
        return tuple(cans)

    def _check_heights(self) -> None:
        for low, high in self.heights:
            if high < low:
                raise InputError(
                    f"the heights are in the wrong order: {high:.10g} m comes after {low:.10g} m. "
                    "List them from the bottom up."
                )
        if (height := np.ptp(self.heights)) > _TALLEST:
            raise InputError(f"the tower is {height:g} m tall. Are its heights in the wrong unit? {_BARE}")


def readings(walls: Array) -> dict[Reading, Array]:
    """The wall of each interval by each reading of the values at its two ends."""
    return {"mean": walls.mean(axis=1), "below": walls[:, 1], "above": walls[:, 0]}


def _pairs(values: Array) -> Array:
    return np.column_stack([values[:-1], values[1:]])


def _can(bottom: float, top: float, diameters: Array, wall: float) -> Can:
    place = f"the can from {bottom:g} m to {top:g} m"
    for diameter in diameters:
        if not _DIAMETERS[0] <= diameter <= _DIAMETERS[1]:
            raise InputError(f"{place} has a diameter of {diameter:g} m. Is it in the wrong unit? {_BARE}")
    if not THINNEST_WALL <= wall <= THICKEST_WALL or 2 * wall >= diameters.min():
        raise InputError(
            f"{place} has a wall of {wall:g} m, where {1000 * THINNEST_WALL:g} to {1000 * THICKEST_WALL:g} mm and "
            f"less than the radius are possible. Is it in the wrong unit? {_BARE}"
        )
    lower, upper = diameters.tolist()
    return Can(bottom=bottom, top=top, bottom_diameter=lower, top_diameter=upper, thickness=wall)
