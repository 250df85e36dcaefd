"""What the checks of a tower have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import attrs
import numpy as np

from windrel import Array, CaseAnalysis, Context, DesignCase, InputError
from windrel_tower.geometry import Shape

SAME_HEIGHT = 0.011  # m; a step in a windIO file is a millimetre or so high


class Sections(NamedTuple):
    """For each section: the place of its can, its height and its outer diameter."""

    can: Array
    height: Array
    diameter: Array

    @classmethod
    def of(cls, shape: Shape, heights: Sequence[float] = ()) -> "Sections":
        """Both ends of every can; or those `heights`, where a joint belongs to both its cans."""
        cans = list(enumerate(shape.cans))
        found = [(i, height) for i, can in cans for height in (can.bottom, can.top)] if not heights else []
        for height in heights:
            own = [(i, height) for i, can in cans if can.bottom - SAME_HEIGHT <= height <= can.top + SAME_HEIGHT]
            if not own:
                span = f"{shape.cans[0].bottom:g} to {shape.cans[-1].top:g} m"
                raise InputError(f"{height:g} m is not on the tower, which goes from {span}.", "heights")
            found += own
        diameters = [shape.cans[i].diameter_at(min(max(z, shape.cans[i].bottom), shape.cans[i].top)) for i, z in found]
        return cls(np.array([i for i, _ in found]), np.array([z for _, z in found], float), np.array(diameters))

    def chosen(self, rows: Array) -> "Sections":
        return Sections(*(values[rows] for values in self))

    def least_by_can(self, values: Array, count: int) -> Array:
        """It is infinite for a can without a section."""
        least = np.full(count, np.inf)
        np.minimum.at(least, self.can, values)
        return least


@attrs.frozen(kw_only=True, eq=False)
class TowerCheck(ABC):
    """A `mode` under the load with this `label`. Without a `target`, it is checked by partial factors alone.

    The methods take the `shape` whose weight acts, and the `walls` to try in it. They give a value for each section.
    """

    mode: str
    label: str
    sections: Sections
    target: float | None
    sized: bool = True
    place: str = ""

    @property
    @abstractmethod
    def example(self) -> DesignCase:
        """The case of any one section."""

    @abstractmethod
    def betas(self, shape: Shape, walls: Array, context: Context) -> Array:
        """The least annual β, and under it the half-width of its interval."""

    @abstractmethod
    def utilisations(self, shape: Shape, walls: Array) -> Array:
        """By partial factors, as a ratio of stresses."""

    @abstractmethod
    def alone(self, shape: Shape, row: int) -> CaseAnalysis:
        """One section as an ordinary check."""

    @abstractmethod
    def changed(self, change: Callable[[DesignCase], DesignCase]) -> Self:
        """The check with each of its cases changed; itself if none is."""

    @abstractmethod
    def with_loads(self, factor: float) -> Self:
        """The check with its loads multiplied, but not the weight."""

    @abstractmethod
    def uncertainties(self) -> dict[str, str]:
        """The tower's name for each of its random variables, by the case's."""

    def warnings(self, shape: Shape) -> dict[str, list[int]]:
        """What the model says of its sections, with their cans."""
        return {}

    def is_relevant(self, warning: str) -> bool:
        """Whether a warning on one section holds for the tower, which judges the utilisation as a whole."""
        return not warning.startswith("The utilisation is")

    def known_as(self, name: str) -> str:
        """The tower's name for a variable of the case."""
        return self.uncertainties().get(name, name)

    @property
    def name(self) -> str:
        return f"{self.mode}{self.place} in {self.label}"
