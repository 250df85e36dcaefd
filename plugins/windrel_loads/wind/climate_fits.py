"""The fits of a wind climate: a Weibull distribution of the speed, and lines through the moments of σ."""

import math
from typing import NamedTuple

import numpy as np

import windrel
from windrel import Array, InputError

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

    values, counts = np.unique(speeds, return_counts=True)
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


def fit_turbulence(speed: Array, sigma: Array) -> TurbulenceFit:
    """Straight lines with no negative coefficient through the moments in bins of 1 m/s."""
    from scipy import optimize

    centres = np.round(speed)
    bins = [rows for centre in np.unique(centres) if len(rows := np.flatnonzero(centres == centre)) >= FEWEST]
    if len(bins) < 3:
        raise InputError(f"turbulence needs 3 bins of 1 m/s with {FEWEST} records each, but there are {len(bins)}.")
    counts = np.array([len(rows) for rows in bins], float)
    speeds = np.array([speed[rows].mean() for rows in bins])
    weights = np.sqrt(np.minimum(counts, 200))  # capped, or light winds would settle the line for strong ones

    def line(values: Array) -> Array:
        return np.asarray(optimize.nnls(np.column_stack([weights, weights * speeds]), weights * values)[0])

    means = np.array([sigma[rows].mean() for rows in bins])
    mean = line(means)
    stds = np.array([(sigma[rows] - mean[1] * speed[rows]).std(ddof=1) for rows in bins])  # less the trend in the bin
    if stds.max() < 1e-6 * means.max():
        raise InputError("the turbulence has no scatter at a given wind speed, so it cannot be a measured one.")
    quantiles = np.array([np.quantile(sigma[rows], 0.9) for rows in bins])
    return TurbulenceFit(mean, line(stds), speeds, counts, means, stds, quantiles)
