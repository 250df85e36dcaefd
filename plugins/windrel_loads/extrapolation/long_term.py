"""The long-term distribution of a load: fits in wind bins weighted by the wind climate."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

import windrel
from windrel import Array, RandomVariable, normal_score

PERIOD = 600.0  # seconds in which the wind is taken as stationary
PERIODS_A_YEAR = 365.25 * 24 * 3600 / PERIOD


class Term(NamedTuple):
    """A share `weight` of all periods, each with `per_period` extremes that follow `law`.

    For a bootstrap, the law's parameters are columns with one row a resample.
    """

    weight: float
    per_period: float | Array
    law: RandomVariable

    def exceedance(self, load: Array) -> Array:
        """The probability that a period is of this kind and exceeds `load`."""
        log_below = scipy.special.log_ndtr(self.law.to_normal(load))
        return np.asarray(-self.weight * np.expm1(self.per_period * log_below))


def exceedance(terms: Sequence[Term], load: Array) -> Array:
    """P(a period's largest load > `load`) = Σ weight · (1 − F(load)^per_period)."""
    return np.asarray(sum(term.exceedance(load) for term in terms))


def return_load(terms: Sequence[Term], years: float, centre: float, scale: float) -> Array:
    """The load that a year exceeds with probability 1 / years, by bisection; NaN where a fit has failed."""
    wanted = -np.expm1(np.log1p(-1 / years) / PERIODS_A_YEAR)
    with np.errstate(all="ignore"):
        start = 0 * exceedance(terms, np.asarray(centre))
        low, high = start - 30, start + 30
        for _ in range(45):
            middle = (low + high) / 2
            under = exceedance(terms, centre + scale * np.sinh(middle)) > wanted
            low, high = np.where(under, middle, low), np.where(under, high, middle)
    return np.asarray(centre + scale * np.sinh(low))


def ranked(values: Array, weights: Array) -> tuple[Array, Array]:
    """Weighted values in order along the last axis, and the probability of a lower value at each."""
    order = np.argsort(values, axis=-1)
    masses = (weights / weights.sum())[order]
    return np.take_along_axis(values, order, -1), np.cumsum(masses, axis=-1) - masses / 2


def pooled_count(n: int, tail: float | None) -> int:
    """How many of n values a pooled fit uses. Without a share it is 1.5 √n, so more runs move it into the tail."""
    return max(5, round(tail * n if tail else 1.5 * n**0.5))


def fit_tail(values: Array, weights: Array, distribution: str, tail: float | None) -> RandomVariable:
    """The least-squares line, on probability paper, through the largest `tail` share of weighted values.

    `values` has one row a sample.

    A shape parameter is the best of a grid.
    """
    x, below = ranked(values, weights)
    top = slice(-pooled_count(x.shape[-1], tail), None)
    x, u = x[..., top], normal_score(below, 1 - below)[..., top]
    if distribution in ("lognormal", "weibull"):
        reduced = u if distribution == "lognormal" else np.log(-scipy.special.log_ndtr(-u))
        start, slope, _ = _line(reduced, np.log(x))
        if distribution == "lognormal":
            return windrel.Lognormal(log_mean=start, log_std=slope)
        return windrel.Weibull(scale=np.exp(start), shape=1 / slope)
    if distribution == "normal":
        start, slope, _ = _line(u, x)
        return windrel.Normal(mean=start, std=slope)
    if distribution == "gumbel":
        start, slope, _ = _line(windrel.Gumbel(loc=0, scale=1).from_normal(u), x)
        return windrel.Gumbel(loc=start, scale=slope)
    family, shapes = (
        (windrel.GEV, np.linspace(-0.5, 0.5, 101))
        if distribution == "gev"
        else (windrel.Weibull, np.geomspace(0.6, 10, 60))
    )
    lines = np.array([_line(family(loc=0, scale=1, shape=shape).from_normal(u), x) for shape in shapes])
    best = lines[:, 2].argmin(axis=0)
    start, slope, _ = np.take_along_axis(lines, best[None, None], 0)[0]
    return family(loc=start, scale=slope, shape=shapes[best])


def _line(y: Array, x: Array) -> tuple[float, float, float]:
    """Intercept, slope and squared residual of x against y: numbers for one sample, and columns for several."""
    y_mean, x_mean = y.mean(axis=-1, keepdims=True), x.mean(axis=-1, keepdims=True)
    slope = ((y - y_mean) * (x - x_mean)).sum(axis=-1, keepdims=True) / ((y - y_mean) ** 2).sum(axis=-1, keepdims=True)
    residual = ((x - x_mean - slope * (y - y_mean)) ** 2).sum(axis=-1, keepdims=True)
    start, slope, residual = (part if x.ndim > 1 else part[0] for part in (x_mean - slope * y_mean, slope, residual))
    return start, slope, residual
