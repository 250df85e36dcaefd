"""What the surrogate solvers share: their settings, and solving a surrogate in place of the limit state."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from windrel import Array, DesignPoint, Evaluator, InputError, Problem, Result, Solver, number
from windrel_solvers.design_points.first_order import design_points, union_beta
from windrel_solvers.sampling.density import Component, Density
from windrel_solvers.sampling.estimate import Estimate
from windrel_solvers.sampling.importance import WeightedSum
from windrel_solvers.sampling.survey import Survey, survey
from windrel_solvers.surrogates.experiment import Experiment

Margin = Callable[[Array], Array]
Band = Callable[[Array], tuple[Array, Array]]
"""A surrogate's margin at points of standard normal space, and how far off it may be (95 %)."""


class Cheap(Evaluator):
    """Evaluates a surrogate for the sampling methods. It never calls the problem's limit state."""

    def __init__(self, problem: Problem, surrogate: Margin) -> None:
        super().__init__(problem)
        self.surrogate, self.vectorized = surrogate, True

    def __call__(self, u: Array, time: float | None = None) -> Array:
        self.calls += len(u)
        return self.surrogate(u) if len(u) else np.empty(0)


class Solution(NamedTuple):
    """A surrogate's β. The interval holds the sampling error and the β of both edges of its band."""

    estimate: Estimate
    points: tuple[DesignPoint, ...]
    covered: bool


@attrs.frozen(kw_only=True)
class SurrogateSolver(Solver):
    """Fits a surrogate to at most `max_calls` calls, until β is known to ± `precision`."""

    frugal = True
    max_calls: int = attrs.field(default=300, validator=number(at_least=1, at_most=10_000, whole=True))
    precision: float = attrs.field(default=0.05, validator=number(at_least=0.02))

    @abstractmethod
    def fewest_calls(self, dimension: int) -> int:
        """The smallest budget for this many random variables."""

    def check(self, problem: Problem) -> None:
        if self.max_calls < (fewest := self.fewest_calls(problem.dimension)):
            raise InputError(
                f"must be at least {fewest} for {problem.dimension} random variable{'s' * (problem.dimension > 1)}, "
                f"not {self.max_calls}. Allow more calls, make minor variables constants, or use `form`.",
                "max_calls",
            )

    def result(self, experiment: Experiment, solution: Solution, method: str, doubts: Sequence[str]) -> Result:
        estimate, warnings = solution.estimate, [*experiment.warnings, *doubts]
        points = solution.points
        if not math.isfinite(estimate.beta):
            warnings.append("The surrogate has no failure surface, so β is unknown.")
        elif not points and estimate.centre is not None and estimate.centre.any():
            points = (DesignPoint(problem=experiment.g.problem, beta=estimate.beta, direction=estimate.centre),)
            method += "; α from the mean failure point"
        if not solution.covered:
            warnings.append("The samples do not cover the surrogate's failure regions, so β may be too high.")
        return Result(
            problem=experiment.g.problem,
            beta=estimate.beta,
            beta_interval=(estimate.low, estimate.high),
            calls=experiment.calls,
            method=method,
            design_points=points,
            warnings=warnings,
            converged=not doubts and solution.covered and math.isfinite(estimate.beta),
        )


def edge(band: Band, sign: float) -> Margin:
    """The upper (1) or the lower (−1) edge of a band."""

    def margin(u: Array) -> Array:
        middle, width = band(u)
        return middle + sign * width

    return margin


def solve_band(experiment: Experiment, surrogate: Margin, band: Band) -> Solution:
    middle = _solve(experiment, surrogate, 0.005)
    low, high = (_solve(experiment, edge(band, sign), 0.01).estimate for sign in (-1, 1))
    worst, best = min(low.low, middle.estimate.low), max(high.high, middle.estimate.high)
    return middle._replace(estimate=attrs.evolve(middle.estimate, low=worst, high=best))


def sampler(experiment: Experiment, surrogate: Margin) -> tuple[Survey, WeightedSum]:
    """The regions of a surrogate's rare side, and importance sampling that covers them."""
    found = survey(Cheap(experiment.g.problem, surrogate), experiment.rng, 30_000)
    crude = Density([Component(1.0, np.zeros(experiment.dimension))])
    return found, WeightedSum(found.event, found.density or crude, experiment.rng)


def _solve(experiment: Experiment, surrogate: Margin, precision: float) -> Solution:
    found, sums = sampler(experiment, surrogate)
    estimate = sums.run(round(500 / precision), precision)
    planes = found.planes if found.planes and abs(union_beta(found.planes) - estimate.beta) < 1 else []
    nearest = min((abs(plane.beta) for plane in planes), default=0.0)
    points = design_points(experiment.g.problem, [plane for plane in planes if plane.beta**2 - nearest**2 < 14])
    missed = sums.dominated or found.overlooked(sums.log_probability, estimate.samples / 10) > 0.05
    return Solution(estimate, points, covered=not (missed and math.isfinite(estimate.beta)))
