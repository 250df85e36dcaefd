"""Measurements for the solvers that approximate at design points."""

import math

import attrs
import numpy as np
import scipy

from windrel import Context, Problem, Result, Solver
from windrel_solvers.design_points.laplace import NormalPosterior

_LARGEST_CORRECTION = 0.25  # in β; beyond it, the design points are not those of the true posterior
_NOT_NORMAL = (
    "Given the measurements, the variables are far from normal in standard normal space, so β may be far off. "
    "Use the solver `auto`."
)


class DesignPointSolver(Solver):
    """A solver that approximates at design points. Given measurements, it solves one ordinary problem.

    That is the problem under a normal approximation of the posterior. β is then corrected by the ratio of the true
    density to the normal one beyond the design points, which takes no calls of the limit state.
    """

    def solve_observed(self, problem: Problem, context: Context) -> Result:
        posterior = NormalPosterior.of(problem)
        if posterior is None:
            return super().solve_observed(problem, context)
        result = self.solve(posterior.standardised, context)
        shift = _corrected(result, posterior) - result.beta if math.isfinite(result.beta) else 0.0
        warnings = [] if posterior.is_close and abs(shift) < _LARGEST_CORRECTION else [_NOT_NORMAL]
        if math.isfinite(shift):
            interval = result.beta_interval and (result.beta_interval[0] + shift, result.beta_interval[1] + shift)
            result = attrs.evolve(result, beta=result.beta + shift, beta_interval=interval)
        result = posterior.restored(result)
        method = f"{result.method}, whose error added {shift:+z.2f} to β"
        return attrs.evolve(result, method=method, warnings=(*result.warnings, *warnings))


def _corrected(result: Result, posterior: NormalPosterior) -> float:
    """β with the mean weight of the points beyond the tangent planes. It is NaN if there are no planes."""
    if not result.design_points:
        return math.nan
    side = math.copysign(1, result.beta)
    draws = posterior.draws
    tails = scipy.special.log_ndtr(-np.abs([point.beta for point in result.design_points]))
    means = []
    for point, tail in zip(result.design_points, tails, strict=True):
        along = side * draws @ point.direction
        depth = -scipy.special.ndtri_exp(tail + scipy.special.log_ndtr(-along))
        logs = posterior.log_weights(draws + np.outer(depth - along, side * point.direction))
        means.append(scipy.special.logsumexp(logs) - math.log(len(logs)))
    log_weight = scipy.special.logsumexp(scipy.special.log_softmax(tails) + means)
    return -side * float(scipy.special.ndtri_exp(scipy.special.log_ndtr(-abs(result.beta)) + log_weight))
