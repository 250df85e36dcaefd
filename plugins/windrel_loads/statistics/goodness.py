"""How well a distribution fits: a test by parametric bootstrap, and a probability plot."""

import math

import numpy as np
import scipy

from windrel import Array, Axes, RandomVariable
from windrel_loads.statistics.estimation import POSITIVE, estimate_parameters, tail_count, variable
from windrel_loads.statistics.likelihood import Likelihood

RESAMPLES = 499


def anderson_darling(fit: RandomVariable, x: Array, tail: float | None = None) -> Array:
    """A² of sorted values along the last axis. For an upper `tail` it is Σ (F − p)² / (p (1 − p)), p = i / (n + 1)."""
    n, u = x.shape[-1], fit.to_normal(x)
    i = np.arange(1, n + 1)
    if tail is None:
        return np.asarray(-n - (scipy.special.log_ndtr(u) + scipy.special.log_ndtr(-u[..., ::-1])) @ (2 * i - 1) / n)
    p = i / (n + 1)
    return np.asarray(((scipy.special.ndtr(u) - p) ** 2 / (p * (1 - p)))[..., -tail_count(n, tail) :].sum(axis=-1))


def resample(distribution: str, parameters: Array, n: int, method: str, tail: float) -> tuple[Array, Array, int]:
    """The parameters and A² of samples drawn from the fit and fitted again, and the size of those samples.

    Large samples are stood in for by smaller ones, as neither A² nor n times the covariance then depends on n.
    """
    share = tail if method == "tail" else None
    size = resample_size(n, method, tail)
    rng, fit = np.random.default_rng(0), variable(distribution, parameters)
    refits, statistics = [], []
    for rows in np.array_split(np.arange(RESAMPLES), min(RESAMPLES, math.ceil(RESAMPLES * size / 1e6))):
        x = np.sort(fit.from_normal(rng.standard_normal((len(rows), size))))
        found = estimate_parameters(x, distribution, method, tail=tail)
        fitted = np.isfinite(found).all(axis=(1, 2))
        refits.append(found[fitted, 0])
        statistics.append(anderson_darling(variable(distribution, found), x, share)[fitted])
    return np.concatenate(refits), np.concatenate(statistics), size


def resample_size(n: int, method: str, tail: float) -> int:
    """The size of the resamples that stand for a sample of n values."""
    return min(n, math.ceil(250 / tail) if method == "tail" else 500)


def completed(sample: Likelihood, fit: RandomVariable) -> Array:
    """The sorted values, each censored one replaced by a draw from the part of `fit` in which it lies."""
    x, rng = sample.x.copy(), np.random.default_rng(1)
    for sign, chosen in ((1, sample.left), (-1, sample.right)):
        log_share = scipy.special.log_ndtr(sign * fit.to_normal(x[chosen])) - rng.standard_exponential(chosen.sum())
        x[chosen] = fit.from_normal(sign * scipy.special.ndtri_exp(log_share))
    return np.sort(x)


def p_value(statistic: float, resampled: Array) -> float:
    """The share of resamples that fit as badly or worse, the sample itself included."""
    return float((1 + np.sum(resampled >= statistic)) / (1 + len(resampled)))


def plotting_positions(sample: Likelihood) -> tuple[Array, Array]:
    """The uncensored values in order, and their probabilities: i / (n + 1), generalised to censored samples.

    Each censored value shares its weight among the values beyond it, in proportion to theirs (self-consistency).
    """
    observed = np.sort(sample.x[~(sample.left | sample.right)])
    places = len(observed) + 1  # the last one lies above every value
    starts = np.searchsorted(observed, sample.x[sample.right], "right")
    stops = np.searchsorted(observed, sample.x[sample.left], "right")
    lowest = np.sum(stops == 0)  # these lie below every uncensored value
    above, below = np.bincount(starts, minlength=places), np.bincount(stops[stops > 0] - 1, minlength=places)
    weights = np.ones(places)
    for _ in range(1000):
        gains = np.cumsum(above / np.cumsum(weights[::-1])[::-1])
        gains += np.cumsum((below / (lowest + np.cumsum(weights)))[::-1])[::-1]
        weights, before = 1 + weights * gains, weights
        if np.allclose(weights, before, rtol=1e-9):
            break
    return observed, 1 - np.cumsum(weights[::-1])[-2::-1] / (len(sample.x) + 1)


def draw_paper(ax: Axes, sample: Likelihood, curves: dict[str, RandomVariable], label: str) -> None:
    """The sample and the curves on the probability paper of the first curve, on which that one is straight."""
    x, p = plotting_positions(sample)
    paper, ticks = next(iter(curves.values())), np.array([0.001, 0.01, 0.1, 0.5, 0.9, 0.99, 0.999])
    rank = np.arange(len(x))
    shown = (rank % (1 + len(x) // 2000) == 0) | (np.minimum(rank, rank[::-1]) < 200)  # the tails keep every point
    ax.plot(x[shown], paper.ppf(p[shown]), "o", markersize=3, label=f"{len(x)} uncensored values")
    reach = max(2.5, -scipy.special.ndtri(0.5 / len(sample.x)))
    u = np.linspace(-reach, reach, 101)
    for (name, curve), style in zip(curves.items(), ("-", "--"), strict=False):
        ax.plot(curve.from_normal(u), paper.from_normal(u), style, label=name)
    if sample.distribution in POSITIVE and (x > 0).all():
        ax.set(xscale="log", yscale="log")
        ax.minorticks_off()
        ax.set_xticks(levels := np.geomspace(*ax.get_xlim(), 6), [f"{level:.3g}" for level in levels])
    ticks = ticks[abs(scipy.special.ndtri(ticks)) <= reach]
    ax.set_yticks(paper.ppf(ticks), [f"{tick:g}" for tick in ticks])
    ax.set(xlabel=label, ylabel="probability of a lower value")
    ax.legend()
