"""The posterior distribution of the three parameters of a GEV or Weibull distribution."""

from functools import cached_property

import attrs
import numpy as np
import scipy

from windrel import Array, Normal, Truncated
from windrel_loads.statistics.likelihood import Likelihood
from windrel_loads.statistics.posterior import scores_of

PRIOR_STD = 0.5
"""The prior of the GEV shape ξ is normal about 0 and cut off at −1. A Weibull shape is −1 / ξ."""

PARETO_PRIOR = {"shape": Truncated(variable=Normal(mean=0, std=PRIOR_STD), lower=-1)}
"""The same for the generalised Pareto distribution, whose ξ is that of its maxima."""

_STEP = 0.5
_SCORES = np.arange(-8, 8.1, _STEP)
_GRID = np.sinh(np.linspace(-4.5, 4.5, 55))  # in standard errors


@attrs.frozen(kw_only=True, eq=False)
class ShapePosterior:
    """ξ, the scale's coordinate given ξ, and the location's given both, in tables over their scores (Rosenblatt)."""

    likelihood: Likelihood
    tables: tuple[Array, Array, Array]

    @cached_property
    def _splines(self) -> list[Array]:
        return [scipy.ndimage.spline_filter(table, mode="mirror") for table in self.tables[1:]]

    def __call__(self, z: Array) -> Array:
        z = z.clip(_SCORES[0], _SCORES[-1])
        places = (z.reshape(-1, 3).T - _SCORES[0]) / _STEP
        xi = scipy.interpolate.pchip_interpolate(_SCORES, self.tables[0], z[..., 0].ravel())
        others = [
            scipy.ndimage.map_coordinates(spline, places[: spline.ndim], mode="mirror", prefilter=False)
            for spline in self._splines
        ]
        return np.stack([_coordinate(self.likelihood, xi), *others], axis=-1).reshape(z.shape)


def integrate_shape(likelihood: Likelihood, covariance: Array) -> ShapePosterior:
    """The posterior, on a grid that is laid out by the `covariance` of the coordinates at the likelihood's peak."""
    likelihood = likelihood.condensed()
    shape = likelihood.origin[2]
    is_gev = likelihood.distribution == "gev"
    peak = shape if is_gev else -1 / shape
    root = np.linalg.cholesky(covariance)
    error = root[0, 0] * (1 if is_gev else 1 / shape)
    limits = np.array([min(-1, peak - error), max(peak, 0) + 3 if is_gev else max(-1e-3, peak / 2)])
    low, high = np.arcsinh(((limits - peak) / error).clip(_GRID[0], _GRID[-1]))
    xis = peak + error * np.sinh(low + (high - low) * np.sin(np.linspace(0, np.pi / 2, 65)) ** 2)

    def coordinates(xi: Array, second: Array, third: Array) -> Array:
        steps = np.stack(np.broadcast_arrays((xi - peak) / error, second, third), axis=-1)
        w = steps @ root.T
        w[..., 0] = _coordinate(likelihood, xi)
        return np.asarray(w)

    def log_density(xi: Array, second: Array) -> Array:
        """Along the last axis lies the grid of the third coordinate."""
        w = coordinates(xi[..., None], second[..., None], _GRID)
        return np.asarray(likelihood.log_density(w) - (xi[..., None] / PRIOR_STD) ** 2 / 2)

    first = _quantiles(xis, _marginal(_marginal(log_density(xis[:, None], _GRID))))
    second = _quantiles(_GRID, _marginal(log_density(first[:, None], _GRID)))
    third = _quantiles(_GRID, log_density(first[:, None], second))
    w = coordinates(first[:, None, None], second[..., None], third)
    return ShapePosterior(likelihood=likelihood, tables=(first, w[..., 0, 1], w[..., 2]))


def _coordinate(likelihood: Likelihood, xi: Array) -> Array:
    shape = likelihood.origin[2]
    return np.asarray(xi - shape if likelihood.distribution == "gev" else -np.log(-xi * shape))


def _marginal(log_density: Array) -> Array:
    return np.asarray(scipy.special.logsumexp(log_density + np.log(np.gradient(_GRID)), axis=-1))


def _quantiles(grid: Array, log_density: Array) -> Array:
    """The values at _SCORES of each density, which lies along the last axis."""
    scores = scores_of(grid, np.maximum(log_density, -1e300))
    return np.apply_along_axis(lambda z: np.interp(_SCORES, z, grid[1:-1]), -1, scores)
