"""Distributions of peaks that were cut off at a threshold, and their fits."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import attrs
import numpy as np
import scipy

from windrel import Array, InputError, RandomVariable
from windrel_loads.statistics.condensing import condense
from windrel_loads.statistics.estimation import least_cost


class _Excess(NamedTuple):
    """The law of a scaled excess y ≥ 0 with a shape a. Its cumulative hazard is h = −ln P(Y > y)."""

    shapes: tuple[float, float]
    hazard: Callable[[Any, Any], Any]
    quantile: Callable[[Any, Any], Any]
    log_density: Callable[[Any, Any], Any]


def _normal_log_sf(v: Any) -> Any:
    return scipy.special.log_ndtr(-v)


def _gumbel_log_sf(v: Any) -> Any:
    return np.log(scipy.special.exprel(-np.exp(-v))) - v


def _pareto_hazard(y: Any, a: Any) -> Any:
    return np.where(a == 0, y, np.log1p(np.maximum(a * y, -1)) / a)


# For the normal and the Gumbel distribution, a is the threshold in standard units.
_NORMAL = _Excess(
    shapes=(-6, 12),
    hazard=lambda y, a: _normal_log_sf(a) - _normal_log_sf(a + y),
    quantile=lambda h, a: -scipy.special.ndtri_exp(_normal_log_sf(a) - h) - a,
    log_density=lambda y, a: -((a + y) ** 2 + np.log(2 * np.pi)) / 2 - _normal_log_sf(a),
)
_WEIBULL = _Excess(  # on a logarithmic axis; exp(a) is the cumulative hazard at the cut
    shapes=(-16, 5),
    hazard=lambda y, a: np.exp(a) * np.expm1(y),
    quantile=lambda h, a: np.log1p(h * np.exp(-a)),
    log_density=lambda y, a: a + y - np.exp(a) * np.expm1(y),
)
_EXCESSES = {
    "normal": _NORMAL,
    "lognormal": _NORMAL,
    "gumbel": _Excess(
        shapes=(-3, 6),
        hazard=lambda y, a: _gumbel_log_sf(a) - _gumbel_log_sf(a + y),
        quantile=lambda h, a: -np.log(-np.log1p(-np.exp(_gumbel_log_sf(a) - h))) - a,
        log_density=lambda y, a: -(a + y) - np.exp(-(a + y)) - _gumbel_log_sf(a),
    ),
    "weibull": _WEIBULL,
    "weibull3": _WEIBULL,
    "gev": _Excess(  # the generalised Pareto distribution, which is that of the peaks where maxima are GEV
        shapes=(-0.9, 0.45),
        hazard=_pareto_hazard,
        quantile=lambda h, a: h * scipy.special.exprel(a * h),
        log_density=lambda y, a: -(1 + a) * _pareto_hazard(y, a),
    ),
}
_NODES = np.linspace(-8, 14, 221)  # normal scores, for moments


@attrs.frozen(kw_only=True, eq=False)
class Peaks(RandomVariable):
    """A `distribution` conditional on lying above `cut`. For a bootstrap, `shape` and `scale` are columns.

    A Weibull distribution starts at `level`, the mean load, as that of a Gaussian process's peaks does.
    """

    distribution: str
    cut: float
    level: float
    shape: Any = np.nan
    scale: Any = np.nan

    @property
    def _origin(self) -> float | None:
        """The load from which a logarithmic axis is measured."""
        return {"lognormal": 0.0, "weibull": self.level, "weibull3": self.level}.get(self.distribution)

    def excess(self, x: Array) -> Array:
        over = np.maximum(x - self.cut, 0)
        return np.asarray(over if self._origin is None else np.log1p(over / (self.cut - self._origin)))

    def from_normal(self, u: Array) -> Array:
        with np.errstate(all="ignore"):
            excess = self.scale * _EXCESSES[self.distribution].quantile(-_normal_log_sf(u), self.shape)
            over = excess if self._origin is None else np.expm1(excess) * (self.cut - self._origin)
        return np.asarray(self.cut + over)

    def to_normal(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            hazard = _EXCESSES[self.distribution].hazard(self.excess(x) / self.scale, self.shape)
            return np.asarray(-scipy.special.ndtri_exp(-np.maximum(hazard, 0)))

    def fit(self, x: Array, method: str, *, used: int, above: Array | None = None) -> "Peaks":
        """The fit to sorted peaks above the cut, of shape (n,) or (batch, n).

        "tail" fits the largest `used`, which are exceeded with the probabilities `above`, or else at i / (n + 1).
        """
        if self.distribution == "lognormal" and self.cut <= 0:
            raise InputError(f"a lognormal fit needs values above 0, but the threshold is {self.cut:g}.")
        law = _EXCESSES[self.distribution]
        excess = self.excess(np.atleast_2d(x))
        if x.ndim == 1 and x[-used] == x[-1]:
            raise InputError(f"the {used} peaks to be fitted are all the same, so they show no scatter.")
        if above is None:
            above = np.arange(x.shape[-1], 0, -1) / (x.shape[-1] + 1)
        with np.errstate(all="ignore"):
            if method == "tail":
                shape, scale = _least_squares(law, excess[:, -used:], -np.log(above[..., -used:]))
            else:
                shape, scale = _moments(law, excess) if method == "moments" else _most_likely(law, excess)
        if x.ndim == 1:
            return attrs.evolve(self, shape=shape.item(), scale=scale.item())
        return attrs.evolve(self, shape=shape, scale=scale)


def _moment_table(law: _Excess) -> tuple[Array, Array, Array]:
    """Shapes, and the mean and the coefficient of variation at each. The latter rises with the shape."""
    shapes = np.linspace(*law.shapes, 400)
    weights = scipy.special.softmax(-(_NODES**2) / 2)
    y = law.quantile(-_normal_log_sf(_NODES), shapes[:, None])
    mean = y @ weights
    return shapes, mean, np.sqrt(y**2 @ weights / mean**2 - 1)


def _moments(law: _Excess, excess: Array) -> tuple[Array, Array]:
    shapes, means, covs = _moment_table(law)
    mean = excess.mean(axis=1, keepdims=True)
    shape = np.interp(excess.std(axis=1, ddof=1, keepdims=True) / mean, covs, shapes)
    return shape, mean / np.interp(shape, shapes, means)


def _most_likely(law: _Excess, excess: Array) -> tuple[Array, Array]:
    """Searches the shape and the mean excess in turn, since their estimates are nearly independent."""
    shapes, means, _ = _moment_table(law)
    values, weights = condense(excess)
    sample_mean = excess.mean(axis=1, keepdims=True)

    def scale(shape: Array, factor: Array) -> Array:
        return np.asarray(factor * sample_mean / np.interp(shape, shapes, means))

    def cost(shape: Array, factor: Array) -> Array:
        s = scale(shape, factor)
        return np.asarray(np.log(s) - law.log_density(values / s, shape) @ weights[:, None] / weights.sum())

    factor = np.ones_like(sample_mean)
    for _ in range(2):
        shape = least_cost(partial(cost, factor=factor), np.linspace(*law.shapes, 10), len(excess))
        factor = least_cost(partial(cost, shape), np.geomspace(0.5, 2, 3), len(excess))
    return shape, scale(shape, factor)


def _least_squares(law: _Excess, excess: Array, hazard: Array) -> tuple[Array, Array]:
    """The line through the cut on the probability paper that makes it fit best."""
    values, weights = condense(excess)
    hazard = condense(hazard)[0]

    def line(shape: Array) -> tuple[Array, Array]:
        y = law.quantile(hazard, shape)
        slope = (y * values) @ weights[:, None] / (y**2 @ weights[:, None])
        return slope, (values - slope * y) ** 2 @ weights[:, None]

    shape = least_cost(lambda a: line(a)[1], np.linspace(*law.shapes, 10), len(excess))
    return shape, line(shape)[0]
