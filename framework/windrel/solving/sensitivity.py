"""First-order sensitivities at a design point.

They are taken in the variables' own normal scores z = L u, so they do not depend on the order of correlated variables.
"""

import math
from typing import Any

import numpy as np

from windrel.model.problem import Problem
from windrel.solving.evaluator import Evaluator
from windrel.variables.random_variable import RandomVariable
from windrel.variables.standard_normal import Array

_STEP = 1e-4


def _score_gradient(g: Evaluator, z: Array) -> Array:
    steps = _STEP * np.eye(len(z))
    with np.errstate(all="ignore"):
        margins = g.margin(g.problem.joint.from_scores(np.vstack([z + steps, z - steps])))
        return np.asarray((margins[: len(z)] - margins[len(z) :]) / (2 * _STEP))


def alpha(problem: Problem, u: Array, direction: Array) -> Array:
    """The unit vector of steepest descent in z: Der Kiureghian's importance vector."""
    factor = problem.joint.cholesky
    if factor is None:
        return direction
    descent = np.linalg.lstsq(factor.T, direction, rcond=None)[0]
    if np.diag(factor).min() < 0.3:  # u hardly tells such dependent variables apart, so ask the limit state
        gradient = _score_gradient(Evaluator(problem), factor @ u)
        descent = -gradient if np.isfinite(gradient).all() and gradient.any() else descent
    return np.asarray(descent / np.linalg.norm(descent))


def omission_factors(problem: Problem, alpha: Array) -> Array:
    """The linearised margin's standard deviation over that without each variable: 1/√(1 − α²) if independent."""
    factor = np.eye(len(alpha)) if problem.joint.cholesky is None else problem.joint.cholesky
    shared = factor @ (factor.T @ alpha)
    variance = alpha @ shared
    with np.errstate(divide="ignore"):
        return np.asarray(np.sqrt(variance / np.maximum(variance - 2 * alpha * shared + alpha**2, 0)))


def log_derivatives(problem: Problem, u: Array) -> dict[str, dict[str, float]]:
    """θ dβ/dθ = θ (∂g/∂θ) / |∇g| for each mean, standard deviation and constant θ, the others held fixed."""
    joint = problem.joint
    g = Evaluator(problem)
    z = u if joint.cholesky is None else joint.cholesky @ u
    gradient = _score_gradient(g, z)
    found: dict[str, dict[str, float]] = {"mean": {}, "std": {}, "constant": {}}
    with np.errstate(all="ignore"):
        steepness = np.linalg.norm(gradient if joint.cholesky is None else joint.cholesky.T @ gradient)
        x = {name: float(values[0]) for name, values in joint.from_scores(z[None]).items()}
        if any(map(math.isnan, x.values())):  # a conditional variable has no distribution there
            return {
                group: dict.fromkeys(joint.constants if group == "constant" else joint.names, math.nan)
                for group in found
            }
        for i, (name, variable) in enumerate(joint.random.items()):
            for moment, shift in _score_shifts(variable.given(x), z[i]).items():
                found[moment][name] = float(gradient[i] * shift / steepness) + 0.0
        for name in {name for pair in joint.correlation for name in pair[:2]}:  # the scores' correlation moves too
            for moment, change in {"mean": (_STEP * joint.random[name].mean, 0.0), "std": (0.0, _STEP)}.items():
                factor: Any = joint.moved(name, *change, x).cholesky
                found[moment][name] += float(gradient @ (factor @ u - z) / _STEP / steepness)
        if joint.constants:
            factors = 1 + _STEP * np.hstack([np.eye(len(joint.constants)), -np.eye(len(joint.constants))])
            changed = {name: value * row for (name, value), row in zip(joint.constants.items(), factors, strict=True)}
            above, below = g.margin(joint.from_scores(np.tile(z, (factors.shape[1], 1)), changed)).reshape(2, -1)
            found["constant"] = dict(zip(changed, ((above - below) / (2 * _STEP) / steepness).tolist(), strict=True))
    return found


def _score_shifts(variable: RandomVariable, z: float) -> dict[str, float]:
    """θ (∂x/∂θ) / (∂x/∂z) for the mean and the standard deviation: the step in z that a change in θ amounts to."""
    below, x, above = variable.from_normal(z + _STEP * np.array([-1.0, 0.0, 1.0]))
    mean = variable.mean
    std = variable.std
    moves = {"mean": mean, "std": x - mean}
    if not math.isfinite(std):
        return dict.fromkeys(moves, math.nan)
    for moment, moments in {"mean": (mean * (1 + 1e-6), std), "std": (mean, std * (1 + 1e-6))}.items():
        if changed := variable.with_moments(*moments):
            moves[moment] = (changed.from_normal(np.asarray(z)) - x) / 1e-6
    return {moment: move * 2 * _STEP / (above - below) for moment, move in moves.items()}
