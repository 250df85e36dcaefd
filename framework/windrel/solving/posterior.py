"""Where measurements put the variables, and whether the model can explain them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from windrel.model.observation import Observation
from windrel.model.problem import Problem
from windrel.variables.standard_normal import Array

_ROUNDS = 80
_NARROW = 0.5  # the standard deviation below which a direction counts as measured
_WIDER = 1.25


class Posterior(NamedTuple):
    """Coordinates v in which the measurements leave about a standard normal distribution: u = mean + factor v.

    They differ from u only in the directions that were measured well. `agreement` is the probability that the model
    gives measurements as far from it and from each other, by χ². `log_evidence` is a rough ln E[likelihood].
    """

    mean: Array
    factor: Array
    agreement: float
    log_evidence: float


def log_likelihood(problem: Problem, observations: Sequence[Observation], u: Array) -> Array:
    with np.errstate(all="ignore"):
        x = problem.joint.from_normal(u)
        return np.asarray(sum(seen.log_likelihood(seen.at_year(x)) for seen in observations))


def fit_posterior(problem: Problem) -> Posterior:
    """Fit a normal distribution to weighted samples, while the measurements' weight rises in steps from 0 to 1."""
    measured = [seen for seen in problem.observations if seen.measured]
    joint = problem.joint
    names = {name for seen in measured for name in seen.inputs}
    lasting = [i for i, name in enumerate(joint.names) if name not in problem.annual]
    columns = [i for i in lasting if joint.names[i] in names or not joint.independent]
    if not columns:
        return Posterior(np.zeros(problem.dimension), np.eye(problem.dimension), 1.0, 0.0)
    rng = np.random.default_rng(0)
    u = np.zeros((2048 + 128 * len(columns), problem.dimension))
    mean = np.zeros(len(columns))
    root = np.eye(len(columns))
    power = 0.0
    misfit = np.inf
    for _ in range(_ROUNDS):
        draws = rng.standard_normal((len(u), len(columns)))
        draws[0] = 0.0
        u[:, columns] = points = mean + draws @ root.T
        logs = log_likelihood(problem, measured, u).clip(-1e300)
        squares = (points**2).sum(axis=1)
        misfit = min(misfit, (squares - 2 * logs).min())
        base = ((draws**2).sum(axis=1) - squares) / 2
        before, power = power, _next_power(base, logs, power)
        weights = scipy.special.softmax(base + power * logs)
        log_evidence = scipy.special.logsumexp(base + logs) + np.linalg.slogdet(root)[1] - np.log(len(u))
        mean = weights @ points
        variances, axes = np.linalg.eigh(((points - mean).T * weights) @ (points - mean))
        spreads = np.sqrt(np.maximum(variances, 1e-20))
        root = axes * spreads * (1 + 0.3 / len(columns))
        if before == 1 or np.abs(mean).max() > 30:
            break
    centre = np.zeros(problem.dimension)
    centre[columns] = mean
    factor = np.eye(problem.dimension)
    if (narrow := spreads < _NARROW).any():
        shrink = axes[:, narrow] * (_WIDER ** (1 / narrow.sum()) * spreads[narrow] - 1)
        factor[np.ix_(columns, columns)] += shrink @ axes[:, narrow].T
    return Posterior(centre, factor, float(scipy.special.chdtrc(len(measured), misfit)), float(log_evidence))


def _next_power(base: Array, logs: Array, power: float) -> float:
    """The highest power of the likelihood, up to 1, that leaves the samples half of their effective number."""

    def effective(power: float) -> float:
        weights = scipy.special.softmax(base + power * logs)
        return float(1 / (weights @ weights))

    least = effective(power) / 2
    step = 1 - power
    while step > 1e-30 and effective(power + step) < least:
        step /= 2
    return min(power + step, 1.0)
