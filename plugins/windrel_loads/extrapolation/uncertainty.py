"""An annual maximum whose level and scatter are uncertain."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np
import scipy

from windrel import Array, InvertedVariable, RandomVariable, normal_score

_NODES = np.linspace(-9, 9, 361)


class Spread(NamedTuple):
    """A shifted lognormal law: median + slope · (exp(skew · z) − 1) / skew at the normal score z."""

    median: float
    slope: float
    skew: float

    @classmethod
    def of(cls, values: Array, *, positive: bool = False) -> "Spread":
        """The one through the quantiles of `values` at z = 0 and 2, and at −2 unless that would bound it above."""
        low, median, high = np.quantile(values, scipy.special.ndtr([-2, 0, 2]), method="nearest")
        with np.errstate(all="ignore"):
            ratio = np.fmax((high - median) / (median - low), high / median if positive else 1)
            skew = np.log(np.nan_to_num(ratio, posinf=1)) / 2
            return cls(median, (high - median) / (2 * scipy.special.exprel(2 * skew)), skew)

    def at(self, z: Array) -> Array:
        return np.asarray(self.median + self.slope * z * scipy.special.exprel(self.skew * z))


@attrs.frozen(kw_only=True, eq=False)
class UncertainMaximum(InvertedVariable):
    """`best_fit`, moved and stretched by the standard normal variable named `parent`. Alone, it is the predictive.

    `median` is the law of the annual maximum's median, and `reach` that of the distance on to the 50-year load.
    """

    best_fit: RandomVariable
    median: Spread
    reach: Spread
    parent: str

    @property
    def depends_on(self) -> tuple[str, ...]:
        return (self.parent,)

    def given(self, x: Mapping[str, Any]) -> RandomVariable:
        z = np.clip(x[self.parent], _NODES[0], _NODES[-1])
        median, load_50 = self.best_fit.ppf([0.5, 0.98])
        factor = self.reach.at(z) / (load_50 - median)
        return _Stretched(variable=self.best_fit, shift=self.median.at(z) - factor * median, factor=factor)

    def score(self, x: Array) -> Array:
        u = self.given({self.parent: _NODES}).to_normal(np.asarray(x)[..., None])
        weights = scipy.special.softmax(-(_NODES**2) / 2)
        below = scipy.special.ndtr(u) @ weights
        above = scipy.special.ndtr(-u) @ weights
        return normal_score(below, above)

    def typical(self) -> tuple[float, float]:
        return self.median.median, self.reach.median


@attrs.frozen(kw_only=True, eq=False)
class _Stretched(RandomVariable):
    """shift + factor · variable."""

    variable: RandomVariable
    shift: Array
    factor: Array

    def from_normal(self, u: Array) -> Array:
        return np.asarray(self.shift + self.factor * self.variable.from_normal(u))

    def to_normal(self, x: Array) -> Array:
        return self.variable.to_normal((x - self.shift) / self.factor)
