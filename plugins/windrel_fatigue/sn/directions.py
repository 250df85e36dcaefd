"""The cycles around a circular section, of which the worst direction counts."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import attrs
import numpy as np

from windrel import Array, Assumption
from windrel_fatigue.sn.spectrum import Branch, Spectrum

_STEP = 10
DIRECTIONS = tuple(range(0, 180, _STEP))
"""In degrees. The opposite side has the same ranges."""

IN_STEPS = Assumption(
    name="channel",
    text=f"The section is circular, the worst of its directions {_STEP}° apart counts, and the turbine never turns.",
    source="two channels of bending",
    effect="A direction in between has up to 0.4 % more stress. Wind from many directions spreads the damage.",
)


@attrs.frozen(kw_only=True, eq=False)
class WorstDirection(Spectrum):
    """A spectrum for each direction. Its damage is the largest of theirs, on whichever curve is asked for.

    Its own ranges are their envelope: no direction has more cycles above any range. So a use that needs one list of
    cycles, such as a sum with other cycles, is conservative. It has no means, which differ on opposite sides.
    """

    directions: Mapping[int, Spectrum] = attrs.field(repr=False)

    @classmethod
    def of(cls, directions: Mapping[int, Spectrum]) -> "WorstDirection":
        spectra = list(directions.values())
        ranges = np.unique(np.concatenate([spectrum.ranges for spectrum in spectra]))[::-1]
        above = np.max([_cycles_from(ranges, spectrum) for spectrum in spectra], axis=0)
        cycles = np.diff(above, prepend=0)
        return cls(ranges=ranges[cycles > 0], cycles=cycles[cycles > 0], unit=spectra[0].unit, directions=directions)

    def damage(self, branches: Sequence[Branch], scale: Any = 1.0, factor: Any = 1.0) -> Array:
        return reduce(np.maximum, (one.damage(branches, scale, factor) for one in self.directions.values()))

    def equivalent_range(self, m: float, cycles: float = 1e7) -> float:
        return max(one.equivalent_range(m, cycles) for one in self.directions.values())

    def scaled(self, factor: float) -> "WorstDirection":
        """The spectrum with each stress times `factor`, in every direction."""
        return self.of({a: attrs.evolve(one, ranges=abs(factor) * one.ranges) for a, one in self.directions.items()})

    def worst(self, damage: Callable[[Spectrum], float]) -> int:
        """The direction in degrees that does most damage."""
        return max(self.directions, key=lambda angle: damage(self.directions[angle]))


def _cycles_from(ranges: Array, spectrum: Spectrum) -> Array:
    """The spectrum's cycles at or above each of these ranges."""
    order = np.argsort(-spectrum.ranges)
    above = np.append(0, np.cumsum(spectrum.cycles[order]))
    return np.asarray(above[np.searchsorted(-spectrum.ranges[order], -ranges, side="right")])
