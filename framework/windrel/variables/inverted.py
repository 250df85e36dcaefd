"""Random variables whose quantiles have no closed form."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from windrel.errors import AnalysisError
from windrel.variables.random_variable import RandomVariable
from windrel.variables.standard_normal import Array


class InvertedVariable(RandomVariable):
    """A variable that is known by its distribution function. A subclass writes `score` and `typical`.

    Both transformations interpolate in a table of `score`, which is made at first use and good to about 10⁻⁶ in u.
    """

    @abstractmethod
    def score(self, x: Array) -> Array:
        """u = Φ⁻¹(F(x)), however slow."""

    @abstractmethod
    def typical(self) -> tuple[float, float]:
        """A typical value and a typical scatter, right to within a few orders of magnitude."""

    def from_normal(self, u: Array) -> Array:
        table = self._tables[0]
        return np.asarray(table(np.clip(u, table.x[0], table.x[-1])))

    def to_normal(self, x: Array) -> Array:
        table = self._tables[1]
        u = np.asarray(table(np.clip(x, table.x[0], table.x[-1])))
        for outside, end in ((x < table.x[0], table.x[0]), (x > table.x[-1], table.x[-1])):
            if np.any(outside):  # past a far tail nothing is left, but a table may also end at a jump
                with np.errstate(all="ignore"):
                    u[outside] = np.sign(table(end)) * np.inf if abs(table(end)) > 30 else self.score(x[outside])
        return u

    @cached_property
    def _tables(self) -> tuple[Any, Any]:
        centre, scale = self.typical()
        with np.errstate(all="ignore"):
            x = centre + scale * np.sinh(np.linspace(-40, 40, 161))
            u = self.score(x).clip(-38, 38)
            for _ in range(60):  # halve each step that is too long in u; the far tails need fewer points
                nearest = np.where(u[:-1] * u[1:] < 0, 0, np.minimum(np.abs(u[:-1]), np.abs(u[1:])))
                middle = (x[:-1] + x[1:]) / 2
                long = np.flatnonzero((np.diff(u) > np.where(nearest < 10, 0.015, 0.5)) & (x[:-1] < middle))
                if not (long := long[middle[long] < x[1:][long]]).size or len(x) > 20_000:
                    break
                x = np.insert(x, long + 1, middle[long])
                u = np.insert(u, long + 1, self.score(middle[long]).clip(-38, 38))
        x, u = x[np.abs(u) < 38], u[np.abs(u) < 38]
        rises = np.diff(np.maximum.accumulate(u)) > 1e-9
        keep = np.concatenate([[False], rises])
        if keep.sum() < 2:
            raise AnalysisError(f"{type(self).__name__} has no scatter that could be found.")
        keep[np.argmax(rises)] = True  # the end of a flat start, where a variable with a chance of "none" begins
        return scipy.interpolate.PchipInterpolator(u[keep], x[keep]), scipy.interpolate.PchipInterpolator(x, u)
