"""The first bending mode of a tower, as an Euler–Bernoulli cantilever with a point mass at its top."""

import math
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from windrel import Array

_PIECES = 200
_GAUSS_POINTS = np.array([0.5 - 0.5 / math.sqrt(3), 0.5 + 0.5 / math.sqrt(3)])


class Mode(NamedTuple):
    """The first mode, with its moments scaled to Σ M²/EI dz = 1 and its deflections to Σ m u² = 1."""

    frequency: float
    moments: Array
    deflections: Array


@attrs.frozen(kw_only=True, eq=False)
class Beam:
    """A tower without its walls, at integration points. Their `heights` count from the base."""

    cans: NDArray[np.intp]
    heights: Array
    lengths: Array
    diameters: Array
    height: float
    modulus: float
    density: float
    top_mass: float
    base_flexibility: float

    @staticmethod
    def points(lengths: Array) -> tuple[NDArray[np.intp], Array, Array]:
        """For each integration point: its can, how far up that can it is from 0 to 1, and its length."""
        pieces = np.ceil(_PIECES * lengths / lengths.sum()).astype(np.intp)
        cans = np.repeat(np.arange(len(lengths)), pieces)
        below = np.arange(len(cans)) - (np.cumsum(pieces) - pieces)[cans]
        shares = (below[:, None] + _GAUSS_POINTS) / pieces[cans, None]
        cans = np.repeat(cans, 2)
        return cans, shares.ravel(), (lengths / pieces / 2)[cans]

    def mode(self, walls: Array) -> Mode:
        """Stodola's iteration: the deflection under the inertia of the last one, until Rayleigh's quotient rests."""
        flexibilities, masses = self._sections(walls)
        heights = np.concatenate([[0.0], self.heights, [self.height]])
        flexibilities = np.concatenate([[self.base_flexibility], flexibilities, [0.0]])
        masses = np.concatenate([[0.0], masses, [self.top_mass]])
        gaps = np.diff(heights)
        moments = np.zeros_like(heights)
        deflections = heights**2
        eigenvalue = 0.0  # 1/ω²
        for _ in range(200):
            deflections /= math.sqrt(masses @ deflections**2)
            shears = np.cumsum((masses * deflections)[:0:-1])
            moments[:-1] = np.cumsum(shears * gaps[::-1])[::-1]
            slopes = np.cumsum(moments * flexibilities)[:-1]
            deflections[1:] = np.cumsum(slopes * gaps)
            previous = eigenvalue
            eigenvalue = float(flexibilities @ moments**2)
            if abs(eigenvalue - previous) <= 1e-12 * eigenvalue:
                break
        return Mode(
            frequency=1 / (2 * math.pi * math.sqrt(eigenvalue)),
            moments=moments[1:-1] / math.sqrt(eigenvalue),
            deflections=deflections[1:-1] / math.sqrt(masses @ deflections**2),
        )

    def shares(self, mode: Mode, walls: Array) -> Array:
        """Three rows by can: its share of the mode's strain energy, its share of the kinetic energy, and its mass.

        To first order, other walls change ln(1/ω²) by as much as they change the sum of the first two rows.
        """
        flexibilities, masses = self._sections(walls)
        rows = (flexibilities * mode.moments**2, masses * mode.deflections**2, masses)
        return np.array([np.bincount(self.cans, row) for row in rows])

    def _sections(self, walls: Array) -> tuple[Array, Array]:
        """dz/EI and the mass at each point."""
        wall = walls[self.cans]
        middle = self.diameters - wall
        area = math.pi * middle * wall
        inertia = area * (middle**2 + wall**2) / 8
        return self.lengths / (self.modulus * inertia), self.density * area * self.lengths
