"""The fatigue of the welds at both ends of every can."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np

from windrel import AnalysisError, Array, Context, DesignCase
from windrel_components import section_modulus
from windrel_design import Check
from windrel_fatigue import Dlc12, StressRanges, StressSum
from windrel_tower.checks.base import TowerCheck
from windrel_tower.geometry import Shape
from windrel_tower.loads import TowerLoad

_SPACING = 0.1  # in ln z; the cubic between such values is within 0.001 of β
_CUBIC = np.linalg.inv(np.vander([-1, 0, 1, 2]))


def cycles_of(loads: Sequence[TowerLoad], heights: Array, m: float) -> tuple[list[StressRanges], Array, Array]:
    """The distinct shapes of the year's cycles; and for each height, the place of its shape and the factor on it.

    The cycles of several loads add up.
    """
    sources: dict[object, StressRanges] = {}
    places = []
    factors = []
    for height in heights.tolist():
        parts = [load.cycles_at(height, m) for load in loads]
        largest = max(factor for _, factor in parts)
        key = tuple((id(source), round(factor / largest, 3)) for source, factor in parts)
        if key not in sources:
            scaled = [StressSum(parts=[source], scale=factor / largest) for source, factor in parts]
            sources[key] = parts[0][0] if len(parts) == 1 else StressSum(parts=scaled)
        places.append(list(sources).index(key))
        factors.append(largest)
    return list(sources.values()), np.array(places), np.array(factors)


@attrs.frozen(kw_only=True, eq=False)
class WeldCheck(TowerCheck):
    """Each section has the case at its place in `places`, whose stresses are multiplied by its one of `factors`.

    Sections with one case differ only in z, the modulus over all factors on the stress. So β is tabulated against it.
    """

    cases: tuple[Dlc12, ...]
    places: Array
    factors: Array
    years: int
    _known: dict[tuple[int, float, int], tuple[float, float]] = attrs.field(factory=dict, init=False)

    @property
    def example(self) -> DesignCase:
        return self.cases[0]

    def z(self, walls: Array) -> Array:
        thickness = walls[self.sections.can]
        on_stress = self.factors * self.cases[0].curve.size_factor(1000 * thickness)
        return np.asarray(section_modulus(self.sections.diameter, thickness) / on_stress)

    def betas(self, shape: Shape, walls: Array, context: Context) -> Array:
        found: list[tuple[Any, float]] = []
        for place, position in zip(self.places.tolist(), (np.log(self.z(walls)) / _SPACING).tolist(), strict=True):
            below = math.floor(position)
            betas, widths = zip(*(self._beta(place, below + i, context) for i in (-1, 0, 1, 2)), strict=True)
            if np.ptp(betas) < 2 and np.abs(np.diff(betas, 3)[0]) < 0.05:
                found.append((np.polyval(_CUBIC @ betas, position - below), max(widths)))
            else:  # it is not smooth here
                found.append(self._beta(place, position, context))
        return np.array(found).T

    def utilisations(self, shape: Shape, walls: Array) -> Array:
        return np.asarray(self._required[self.places] / self.z(walls))

    def alone(self, shape: Shape, row: int) -> Check:
        return self._check(int(self.places[row]), float(self.z(shape.walls)[row]))

    def changed(self, change: Callable[[DesignCase], DesignCase]) -> Self:
        cases: Any = tuple(map(change, self.cases))
        return self if all(a is b for a, b in zip(cases, self.cases, strict=True)) else attrs.evolve(self, cases=cases)

    def with_loads(self, factor: float) -> Self:
        return attrs.evolve(self, factors=factor * self.factors)

    def uncertainties(self) -> dict[str, str]:
        return {name: name for name, variable in self.example.problem.joint.random.items() if not variable.depends_on}

    @cached_property
    def _required(self) -> Array:
        """The z of each case's design equation."""
        return np.array([case.utilisation() * case.problem.joint.constants["z"] for case in self.cases])

    def _check(self, place: int, z: float) -> Check:
        return Check(case=attrs.evolve(self.cases[place], z=z), years=self.years, target_beta=self.target)

    def _beta(self, place: int, position: float, context: Context) -> tuple[float, float]:
        if (key := (place, position, context.seed)) not in self._known:
            check = self._check(place, math.exp(position * _SPACING))
            found = check.estimate_all([check.subject], context, None)[0]
            low, high = found.beta_interval or (found.beta, found.beta)
            if not (found.result.converged or abs(found.beta) == math.inf or high < 0):
                raise AnalysisError(f"A weld has no trustworthy β: {' '.join(found.warnings)}")
            self._known[key] = found.beta, (high - low) / 2 if math.isfinite(high - low) else 0.0
        return self._known[key]
