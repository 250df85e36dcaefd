"""A three-parameter distribution that is skewed either way, and normal in between."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np

from windrel import Array, RandomVariable

_STRAIGHT_FROM = 2.0


@attrs.frozen(kw_only=True, eq=False)
class Skewed(RandomVariable):
    """A shifted lognormal, x = a + b · exp(shape · u), with the mean `centre` and the standard deviation `scatter`.

    A negative shape mirrors it. That would give it an upper bound, which runs cannot prove, so from u = 2 it goes on
    along its tangent, as a normal tail. This adds less than 0.003 `scatter` to either moment.
    """

    centre: Any  # each a number, or an array for a conditional variable
    scatter: Any
    shape: Any

    @cached_property
    def _form(self) -> tuple[Any, Any, Any, Any]:
        """x = median + slope · (exp(shape · u) − 1) / shape, up to u = end."""
        shape = np.where(np.abs(self.shape) < 1e-8, 1e-8, self.shape)
        slope = self.scatter * np.abs(shape) / np.sqrt(np.exp(shape**2) * np.expm1(shape**2))
        median = self.centre - slope * np.expm1(shape**2 / 2) / shape
        return median, slope, shape, np.where(shape < 0, _STRAIGHT_FROM, np.inf)

    def from_normal(self, u: Array) -> Array:
        median, slope, shape, end = self._form
        curved = np.expm1(shape * np.minimum(u, end)) / shape
        straight = np.where(u > end, u - _STRAIGHT_FROM, 0) * np.exp(shape * _STRAIGHT_FROM)
        return np.asarray(median + slope * (curved + straight))

    def to_normal(self, x: Array) -> Array:
        median, slope, shape, end = self._form
        y = (x - median) / slope
        beyond = (y - np.expm1(shape * _STRAIGHT_FROM) / shape) / np.exp(shape * _STRAIGHT_FROM)
        with np.errstate(divide="ignore"):
            u = np.log1p(np.maximum(shape * y, -1)) / shape
        return np.asarray(np.where(u > end, _STRAIGHT_FROM + beyond, u))


def skewness(shape: Any) -> Any:
    """That of the shifted lognormal with this shape."""
    return np.sign(shape) * (np.exp(shape**2) + 2) * np.sqrt(np.expm1(shape**2))
