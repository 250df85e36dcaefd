"""The uncertainty of parameters, as maps from independent standard normal scores z to coordinates w."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import scipy

from windrel import Array, InputError
from windrel_loads.statistics.likelihood import Likelihood

_SCORES = np.linspace(-10, 10, 161)
_DROP = 62  # of the log-density, at which a range ends; that of a normal density falls by 50 up to z = 10


@attrs.frozen(kw_only=True, eq=False)
class Posterior:
    """One or two coordinates at fixed scores: the first by itself, and the second given the first (Rosenblatt)."""

    first: Array
    second: Array | None = None

    @cached_property
    def _splines(self) -> tuple[Any, Any]:
        second = None if self.second is None else scipy.interpolate.RectBivariateSpline(_SCORES, _SCORES, self.second)
        return scipy.interpolate.CubicSpline(_SCORES, self.first), second

    def __call__(self, z: Array) -> Array:
        first, second = self._splines
        z = z.clip(_SCORES[0], _SCORES[-1])
        return np.stack([first(z[..., 0]), *([second.ev(z[..., 0], z[..., 1])] if second else [])], axis=-1)


def integrate(likelihood: Likelihood) -> Posterior:
    """The posterior distribution of one or two parameters, by quadrature."""
    likelihood = likelihood.condensed()
    if len(likelihood.free) == 1:
        return Posterior(first=_quantiles(lambda w: likelihood.log_density(w[..., None]), 1, 2049)[0])

    def given(first: Array) -> Callable[[Array], Array]:
        return lambda w: likelihood.log_density(np.stack(np.broadcast_arrays(first.reshape(-1, 1), w), axis=-1))

    def marginal(first: Array) -> Array:
        w, log_density = _tabulated(given(first), first.size, 65)
        with np.errstate(divide="ignore"):
            return np.asarray(scipy.special.logsumexp(log_density, axis=1) + np.log(w[:, 1] - w[:, 0]))[None]

    first = _quantiles(marginal, 1, 513)[0]
    return Posterior(first=first, second=_quantiles(given(first), len(first), 257))


def _tabulated(log_density: Callable[[Array], Array], rows: int, points: int) -> tuple[Array, Array]:
    """For each row, a grid that just spans its density, and the log-density there."""
    low, high, row = np.full(rows, -4.0), np.full(rows, 4.0), np.arange(rows)
    for _ in range(40):
        w = np.linspace(low, high, 25, axis=1)
        values = log_density(w)
        kept = values >= values.max(axis=1, keepdims=True) - _DROP
        live = np.isfinite(values).any(axis=1)
        start, stop = kept.argmax(axis=1), 24 - kept[:, ::-1].argmax(axis=1)
        low, high, reach = w[row, np.maximum(start - 1, 0)], w[row, np.minimum(stop + 1, 24)], 3 * (high - low)
        low, high = low - reach * (live & kept[:, 0]), high + reach * (live & kept[:, -1])
        if (~live | ((start > 0) & (stop < 24) & (stop - start >= 10))).all():
            break
    w = np.linspace(low, high, points, axis=1)
    return w, log_density(w)


def _quantiles(log_density: Callable[[Array], Array], rows: int, points: int) -> Array:
    """Each row's values at _SCORES."""
    found = []
    for w, values in zip(*_tabulated(log_density, rows, points), strict=True):
        if not np.isfinite(peak := values.max()) or max(values[0], values[-1]) > peak - _DROP / 2:
            advice = "Check the prior's units, or give more values or a prior for each parameter."
            raise InputError(f"the values and the prior give no proper posterior distribution. {advice}")
        z, kept = np.unique(scores_of(w, values), return_index=True)
        found.append(scipy.interpolate.PchipInterpolator(z, w[1:-1][kept])(_SCORES.clip(z[0], z[-1])))
    return np.array(found)


def scores_of(grid: Array, log_density: Array) -> Array:
    """The normal scores of the inner grid points. The density is taken as exponential between them, to suit tails."""
    values = np.maximum(log_density - log_density.max(axis=-1, keepdims=True), -300)
    mass = np.exp(values[..., :-1]) * scipy.special.exprel(np.diff(values)) * np.diff(grid)
    mass /= mass.sum(axis=-1, keepdims=True)
    below = np.cumsum(mass, axis=-1)[..., :-1]
    above = np.cumsum(mass[..., ::-1], axis=-1)[..., -2::-1]
    return np.asarray(np.where(below < above, 1, -1) * scipy.special.ndtri(np.minimum(below, above)))
