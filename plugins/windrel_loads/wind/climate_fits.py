"""The fits of a wind climate: a Weibull distribution of the speed, and lines through the moments of σ."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import windrel
from windrel import Array, InputError
from windrel_loads.tables.levels import counted

FEWEST = 30  # records for a fit, or for a bin of turbulence


class TurbulenceFit(NamedTuple):
    """The intercept and slope of σ's mean and standard deviation, and the bins that they were fitted to."""

    mean: Array
    std: Array
    speeds: Array
    counts: Array
    means: Array
    stds: Array
    quantiles: Array


def fit_weibull(speeds: Array, calms: int, calm_limit: float) -> windrel.Weibull:
    """Maximise Σ ln f(vᵢ) + calms · ln F(calm_limit)."""
    from scipy import optimize

    values, counts = counted(speeds)
    logs, total = np.log(values), len(speeds) + calms

    def cost(p: Array) -> float:
        shape, log_scale = math.exp(p[0]), p[1]
        z = shape * (logs - log_scale)
        with np.errstate(over="ignore", divide="ignore"):
            below = calms * np.log(-np.expm1(-np.exp(shape * (math.log(calm_limit) - log_scale)))) if calms else 0
            return -float((counts * (p[0] + z - np.exp(z))).sum() + below) / total

    start = [-1.086 * math.log(speeds.std() / speeds.mean()), math.log(speeds.mean())]
    best = optimize.minimize(cost, start, method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-12, "maxiter": 999})
    if not best.success:
        raise InputError("no Weibull distribution fits these wind speeds.", "wind")
    return windrel.Weibull(shape=math.exp(best.x[0]), scale=math.exp(best.x[1]))


def _rows_by_bin(speed: Array) -> list[NDArray[np.intp]]:
    """The rows of each bin of 1 m/s, from the lowest."""
    centres = np.round(speed)
    centres = centres.astype(np.min_scalar_type(int(centres.max(initial=0))))  # small integers sort in linear time
    order = np.argsort(centres, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(centres[order])) + 1)


def fit_turbulence(speed: Array, sigma: Array) -> TurbulenceFit:
    """Straight lines with no negative coefficient through the moments in bins of 1 m/s."""
    from scipy import optimize

    bins = [(speed[rows], sigma[rows]) for rows in _rows_by_bin(speed) if len(rows) >= FEWEST]
    if len(bins) < 3:
        raise InputError(f"turbulence needs 3 bins of 1 m/s with {FEWEST} records each, but there are {len(bins)}.")
    counts = np.array([len(v) for v, _ in bins], float)
    speeds = np.array([v.mean() for v, _ in bins])
    weights = np.sqrt(np.minimum(counts, 200))  # capped, or light winds would settle the line for strong ones

    def line(values: Array) -> Array:
        return np.asarray(optimize.nnls(np.column_stack([weights, weights * speeds]), weights * values)[0])

    means = np.array([s.mean() for _, s in bins])
    mean = line(means)
    stds = np.array([(s - mean[1] * v).std(ddof=1) for v, s in bins])  # less the trend in the bin
    if stds.max() < 1e-6 * means.max():
        raise InputError("the turbulence has no scatter at a given wind speed, so it cannot be a measured one.")
    quantiles = np.array([np.quantile(s, 0.9) for _, s in bins])
    return TurbulenceFit(mean, line(stds), speeds, counts, means, stds, quantiles)
