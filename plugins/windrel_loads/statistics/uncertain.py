"""A distribution whose parameters are uncertain."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import scipy

import windrel
from windrel import Array, RandomVariable
from windrel_loads.statistics.estimation import POSITIVE, variable
from windrel_loads.statistics.likelihood import Likelihood

_STEPS = {1: (0.05,), 2: (0.125, 0.25), 3: (0.5, 0.5, 0.5)}  # of the quadrature over the parameters' scores
_REACH = 10


@attrs.frozen(kw_only=True, eq=False)
class Uncertain(RandomVariable):
    """The predictive distribution F(x) = E[F(x | θ)], where `coordinates` maps standard normal scores to θ."""

    likelihood: Likelihood
    coordinates: Callable[[Array], Array]

    def parameters(self, z: Array) -> Array:
        """θ at the scores `z`; both lie along the last axis."""
        return self.likelihood.parameters(self.coordinates(z))

    def at(self, z: Array) -> RandomVariable:
        """The distribution given the parameters' scores."""
        parameters = self.parameters(z)
        if self.likelihood.distribution == "lognormal":  # far out in a tiny sample's posterior, exp would overflow
            parameters[..., 0] = parameters[..., 0].clip(-699, 699)
        return variable(self.likelihood.distribution, parameters)

    def expand(self, name: str) -> Mapping[str, RandomVariable]:
        scores = {f"{name}.u_{parameter}": windrel.Normal(mean=0, std=1) for parameter in self.likelihood.free}
        return {**scores, name: _GivenScores(whole=self, scores=tuple(scores))}

    def from_normal(self, u: Array) -> Array:
        scores, values, centre, width = self._table
        with np.errstate(over="ignore"):
            y = centre + width * np.sinh(np.interp(u, scores, values, -np.inf, np.inf))
            return np.asarray(np.exp(y) if self._positive else y)

    def to_normal(self, x: Array) -> Array:
        scores, values, centre, width = self._table
        return np.asarray(np.interp(np.arcsinh((self._open(x) - centre) / width), values, scores, -np.inf, np.inf))

    @property
    def _positive(self) -> bool:
        return self.likelihood.distribution in POSITIVE

    def _open(self, x: Array) -> Array:
        """x on an axis without bounds."""
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(x, 0)) if self._positive else x

    @cached_property
    def _table(self) -> tuple[Array, Array, float, float]:
        """A fine table of u and asinh((y − centre) / width), which is smooth even where the tails are heavy."""
        u, y = self._points()
        low, centre, high = np.interp([-1, 0, 1], u, y)
        width = 2 * (high - low)
        scores = np.linspace(u[0], u[-1], 40_001)
        values = scipy.interpolate.PchipInterpolator(u, np.arcsinh((y - centre) / width))(scores)
        first = values[0] + (-40 - u[0]) * (values[1000] - values[0]) / (scores[1000] - u[0])
        last = values[-1] + (40 - u[-1]) * (values[-1000] - values[-1]) / (scores[-1000] - u[-1])
        return np.r_[-40, scores, 40], np.r_[first, values, last], centre, width

    def _points(self) -> tuple[Array, Array]:
        """Points (u, y) of the predictive distribution, by the trapezoidal rule over the parameters' scores."""
        axes = [np.arange(-_REACH, _REACH + step / 2, step) for step in _STEPS[len(self.likelihood.free)]]
        z = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))
        z = z[(z**2).sum(axis=1) <= _REACH**2]
        z = z[np.isfinite(self.parameters(z)).all(axis=1)]
        square, family = (z**2).sum(axis=1), self.at(z)
        weights = scipy.special.softmax(-square / 2)
        with np.errstate(all="ignore"):
            # The extreme x on a sphere of radius r has u near ±r, so these are about evenly spaced in u.
            radii = np.arange(0.25, _REACH, 0.5)
            upper = [np.fmax.reduce(family.from_normal(np.sqrt(r**2 - square))) for r in radii]
            lower = [np.fmin.reduce(family.from_normal(-np.sqrt(r**2 - square))) for r in radii]
            y = self._open(np.array([*lower[::-1], *upper]))
            if self._positive:
                y = y.clip(-700, 700)
            y = np.unique(y[np.isfinite(y)])
            middle = self._open(np.array([lower[0], upper[0]]))
            centre, width = middle.mean(), 8 * np.ptp(middle)
            knots = np.arcsinh((y - centre) / width)
            y = centre + width * np.sinh(np.interp(np.arange(4 * len(y) - 3) / 4, np.arange(len(y)), knots))
            side = np.where(y < centre, 1, -1)
            tails = [
                weights @ scipy.special.ndtr(sign * family.to_normal(x))
                for sign, x in zip(side, np.exp(y) if self._positive else y, strict=True)
            ]
        u, kept = np.unique(side * scipy.special.ndtri(tails), return_index=True)
        return u[abs(u) < 12], y[kept][abs(u) < 12]


@attrs.frozen(kw_only=True, eq=False)
class _GivenScores(RandomVariable):
    """An uncertain distribution, given the variables that stand for its parameters."""

    whole: Uncertain
    scores: tuple[str, ...]

    @property
    def depends_on(self) -> tuple[str, ...]:
        return self.scores

    def given(self, x: Mapping[str, Any]) -> RandomVariable:
        z = np.stack(np.broadcast_arrays(*(x[name] for name in self.scores)), axis=-1)
        return self.whole.at(z.clip(-_REACH, _REACH))

    def from_normal(self, u: Array) -> Array:
        return self.whole.from_normal(u)

    def to_normal(self, x: Array) -> Array:
        return self.whole.to_normal(x)
