"""The quadratic response surface."""

import math
from functools import partial

import attrs
import numpy as np
import scipy

from windrel import Array, Context, Problem, Result
from windrel_solvers.surrogates.experiment import BATCH, PROBES, Experiment
from windrel_solvers.surrogates.surrogate import Margin, SurrogateSolver, sampler, solve_band

_ROUNDS = 6


@attrs.frozen(kw_only=True)
class ResponseSurface(SurrogateSolver):
    """A full quadratic in standard normal space, refitted to calls on its failure surface, for a costly limit state.

    Each round of calls first tests the last fit, and the misfit that it finds sets `beta_interval`. Far probes then
    look for other failure regions. It warns unless β is known to ± `precision` within `max_calls`.
    """

    def fewest_calls(self, dimension: int) -> int:
        return 2 * dimension + 1 + _terms(dimension) + 2 * _round(dimension) + PROBES + BATCH + 2

    def solve(self, problem: Problem, context: Context) -> Result:
        experiment, size = Experiment(problem, context, self.max_calls, "response surface"), _round(problem.dimension)
        experiment.start(_terms(problem.dimension))
        weights = 1 / (0.3 + np.abs(experiment.margins)) ** 2 / 100
        for rounds_left in reversed(range(min(_ROUNDS, (experiment.left - PROBES) // size))):
            surface = _fit(experiment.u, experiment.margins, weights)
            _, sums = sampler(experiment, surface)
            u, logs = sums.draw(4000)
            beta, misfit, bracketed = sums.estimate.beta, math.inf, True
            if not len(u):
                break
            # Samples come region by region, so even steps through their probability give each region its share.
            rows = np.searchsorted(np.cumsum(scipy.special.softmax(logs)), (np.arange(size) + 0.5) / size)
            # The calls lie just either side of the surface: a small misfit means nothing unless the sign changes there.
            offsets = np.resize([self.precision, -self.precision], size)
            u, slope = _near(surface, u[rows], offsets)
            margins, fitted = experiment.add(u), surface(u)
            misfit = abs(np.mean(margins - fitted)) + np.std(margins - fitted, ddof=1)
            bracketed = bool(np.mean((margins > 0) != (fitted > 0)) < 0.1)
            if (bracketed and misfit < slope * self.precision / 2) or not rounds_left:
                break
            weights = np.concatenate([weights / 3, np.ones(size)])
        surprises = experiment.probe(surface, beta)
        solution = solve_band(experiment, surface, lambda u: (surface(u), np.full(len(u), min(misfit, 1e30))))
        warnings = []
        if solution.estimate.half_width > self.precision:
            warnings.append(
                f"The quadratic fits the failure surface only to ±{solution.estimate.half_width:.2g} in β, not the "
                f"±{self.precision:g} asked for. Use `kriging`{', or allow more calls' * (experiment.left < size)}."
            )
        elif not bracketed:
            warnings += ["The margin does not change sign where the quadratic does, so β is in doubt. Use `kriging`."]
        if len(surprises):
            warnings.append(
                "A probe found a region that the quadratic has on the wrong side of the failure surface, so β may lie "
                "outside its interval. Use `kriging`."
            )
        return self.result(experiment, solution, "quadratic response surface, then sampled", warnings)


def _terms(dimension: int) -> int:
    return (dimension + 1) * (dimension + 2) // 2


def _round(dimension: int) -> int:
    """The number of calls that test and refine one fit."""
    return BATCH * max(2, math.ceil(_terms(dimension) / 2 / BATCH))


def _fit(u: Array, margins: Array, weights: Array) -> Margin:
    """The quadratic of weighted least squares."""
    x, (rows, columns), roots = _with_ones(u), np.triu_indices(u.shape[1] + 1), np.sqrt(weights)
    form = np.zeros((x.shape[1], x.shape[1]))
    form[rows, columns] = np.linalg.lstsq(x[:, rows] * x[:, columns] * roots[:, None], margins * roots)[0]
    return partial(_quadratic, form)


def _quadratic(form: Array, u: Array) -> Array:
    x = _with_ones(u)
    return np.asarray(np.einsum("ij,ij->i", x @ form, x))


def _with_ones(u: Array) -> Array:
    return np.column_stack([np.ones(len(u)), u])


def _near(surface: Margin, u: Array, offsets: Array) -> tuple[Array, float]:
    """The points moved to these distances from the failure surface by short Newton steps, and the typical slope."""
    for _ in range(4):
        gradient = np.column_stack([surface(u + h) - surface(u - h) for h in np.eye(u.shape[1]) / 2])
        slopes = np.maximum(np.linalg.norm(gradient, axis=1), 1e-12)
        u = u - (np.clip(surface(u) / slopes - offsets, -0.5, 0.5) / slopes)[:, None] * gradient
    return u, float(np.median(slopes))
