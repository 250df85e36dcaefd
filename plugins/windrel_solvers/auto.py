"""The default solver."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import TypeGuard

import attrs

from windrel import AnalysisError, Context, DesignPoint, Evaluator, InputError, Problem, Result, Solver, number
from windrel_solvers.design_points.first_order import design_points, union_beta
from windrel_solvers.lines.elasticities import is_first_order, with_elasticities
from windrel_solvers.lines.integration import LineIntegral, integrate_lines, integrate_near
from windrel_solvers.lines.sections import are_sections, integrate_sections
from windrel_solvers.quadrature import Quadrature
from windrel_solvers.sampling.importance import WeightedSum
from windrel_solvers.sampling.monte_carlo import simulate
from windrel_solvers.sampling.regions import unseen
from windrel_solvers.sampling.sampler import UNCOVERED
from windrel_solvers.sampling.survey import STREAM, Survey, survey

_LINES_BUDGET = 300_000  # the most calls that they take, short of a very high precision


@attrs.frozen(kw_only=True)
class Auto(Solver):
    """Exact where the problem's form allows, and otherwise sampled until β is known to ± `precision` (95 %).

    It looks for every failure region with wide samples and design points, and integrates along lines that cross them.
    Where there are no such lines, it looks further by subset simulation and in each branch of an expression.
    `max_calls` is 10⁷ by default, or 10⁶ if the limit state is not vectorised.
    """

    precision: float = attrs.field(default=0.01, validator=number(above=0))
    max_calls: int | None = attrs.field(default=None, validator=number(at_least=200, whole=True))

    def solve(self, problem: Problem, context: Context) -> Result:
        with suppress(InputError, AnalysisError):
            return Quadrature().solve(problem, context)
        return self._by_lines(problem, context) or self._by_sampling(problem, context)

    def solve_observed(self, problem: Problem, context: Context) -> Result:
        is_measured = is_default(self) and all(seen.measured for seen in problem.observations)
        result = self._by_lines(problem, context) if is_measured else None
        return result or with_elasticities(super().solve_observed(problem, context), context, problem)

    def run_all(self, problems: Sequence[Problem], context: Context) -> list[Result]:
        is_worth_it = len(problems) > 1 and is_default(self) and self._affords_lines and problems[0].products is None
        if not (is_worth_it and are_sections(problems)):
            return super().run_all(problems, context)
        found = integrate_sections(problems, context, self.precision)
        return [
            self.completed(found[place], context) if place in found else self.run(problem, context)
            for place, problem in enumerate(problems)
        ]

    def near(self, result: Result) -> Solver:
        if type(self) is not Auto or not result.design_points:
            return self
        return _Near(precision=self.precision, max_calls=self.max_calls, points=result.design_points)

    def integrate(self, problem: Problem, ages: Sequence[int] | None, context: Context) -> LineIntegral | None:
        """The probabilities at these ages, or of one period, along lines. None where those do not suit."""
        return integrate_lines(problem, ages, context, self.precision)

    @property
    def _affords_lines(self) -> bool:
        return self.max_calls is None or self.max_calls >= _LINES_BUDGET

    def _by_lines(self, problem: Problem, context: Context) -> Result | None:
        found = self.integrate(problem, None, context) if self._affords_lines else None
        if found is None or not found.half_width <= self.precision:
            return None
        result = found.result(f"integrated along {found.lines} sampled lines")
        return result if is_first_order(result) else with_elasticities(result, context, problem, found=found)

    def _by_sampling(self, problem: Problem, context: Context) -> Result:
        g, rng = Evaluator(problem, context), context.rng(STREAM)
        found = survey(g, rng, self._budget(g) // 2)
        surveyed, left = g.calls, max(self._budget(g) - g.calls, 1)
        warnings = []
        if found.density is None:
            estimate = simulate(g, left, self.precision)
            method = f"Monte Carlo, {estimate.samples} samples"
            if math.isinf(estimate.beta):
                method += ", after a wider search that also found no failure surface"
        else:
            sums = WeightedSum(found.event, found.density, rng)
            estimate = sums.run(left, self.precision)
            points = f"{len(found.planes)} design point{'s' * (len(found.planes) > 1)}"
            shape = "from a density fitted to the failures" if found.adapted else f"around {points}"
            method = f"importance sampling {shape}, {estimate.samples} samples"
            missed = len(found.subset_points) and found.log_probability > sums.log_probability + math.log(30)
            if sums.dominated or missed or found.overlooked(sums.log_probability, estimate.samples / 10) > 0.05:
                warnings.append(UNCOVERED)
        if self._budget(g) < 20_000:
            warnings.append(f"{self._budget(g)} calls allow only a short search, which may miss a failure region.")
        return estimate.result(
            g,
            method + unseen(problem, found.scales),
            precision=self.precision,
            points=_telling_points(found, estimate.beta),
            warnings=warnings,
            calls=surveyed + estimate.samples,
        )

    def _budget(self, g: Evaluator) -> int:
        return self.max_calls or (10**7 if g.vectorized else 10**6)


@attrs.frozen(kw_only=True)
class _Near(Auto):
    """It takes the design points of a like problem for its own, where the form of the margin is declared."""

    points: tuple[DesignPoint, ...]

    def integrate(self, problem: Problem, ages: Sequence[int] | None, context: Context) -> LineIntegral | None:
        found = integrate_near(problem, ages, context, self.precision, self.points)
        return found or super().integrate(problem, ages, context)


def is_default(solver: Solver) -> TypeGuard[Auto]:
    """Whether it is `auto` itself, for which a time model may integrate all years at once."""
    return type(solver) in (Auto, _Near)


def _telling_points(found: Survey, beta: float) -> tuple[DesignPoint, ...]:
    """The design points that matter, or none if they are far from explaining the sampled β."""
    if not found.planes or not abs(union_beta(found.planes) - beta) < 1:
        return ()
    nearest = min(abs(plane.beta) for plane in found.planes)
    return design_points(found.event.g.problem, [p for p in found.planes if p.beta**2 - nearest**2 < 14])
