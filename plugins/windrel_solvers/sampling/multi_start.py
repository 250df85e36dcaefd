"""Solvers that start from every design point: FORM from several starts, and importance sampling."""

import attrs
import numpy as np

from windrel import AnalysisError, Array, Context, Evaluator, Problem, Result, number
from windrel_solvers.design_points.first_order import TOLERATED_ERROR, curved_beta, design_points, thin, union_beta
from windrel_solvers.design_points.form import SearchingSolver
from windrel_solvers.design_points.laplace import NormalPosterior
from windrel_solvers.design_points.search import Search
from windrel_solvers.sampling.density import Density
from windrel_solvers.sampling.event import Event
from windrel_solvers.sampling.importance import WeightedSum, around, guarded
from windrel_solvers.sampling.regions import every_plane
from windrel_solvers.sampling.sampler import UNCOVERED, Sampler

_STRAYS = "Some failure regions have no design point, as at a corner, a jump or a ring of them. Use the solver `auto`."


@attrs.frozen(kw_only=True)
class MultiStartForm(SearchingSolver):
    """FORM from several starts. It reports every design point found, and β is that of their union.

    The starts are the failures among `scouts` points drawn with an inflated scatter.
    """

    scouts: int = attrs.field(default=2048, validator=number(at_least=1, at_most=100_000, whole=True))

    def solve(self, problem: Problem, context: Context) -> Result:
        search = self.search(problem, context)
        planes, strays = every_plane(search, context.rng(), self.scouts)
        if not planes:
            planes = [search.first()]
        beta, warnings = union_beta(planes), [_STRAYS] if len(strays) else []
        near = sorted(planes, key=lambda plane: abs(plane.beta))[:16]
        shift = union_beta([p._replace(beta=curved_beta(search, p)) for p in near]) - union_beta(near)
        if not abs(shift) < TOLERATED_ERROR:
            warnings.append(f"The failure surface is curved, which moves β to roughly {beta + shift:.2f}. Use `auto`.")
        return Result(
            problem=problem,
            beta=beta,
            calls=search.g.calls,
            method=f"FORM from several starts, {len(planes)} found; curvature would add about {shift:+z.2f} to β",
            design_points=design_points(problem, planes),
            warnings=(*search.g.warnings, *warnings, *thin(search, near[0])),
        )


class _Reweighted(Density):
    """A density whose weights lead to the true posterior, and not to its normal approximation."""

    def __init__(self, density: Density, posterior: NormalPosterior) -> None:
        super().__init__(density.components)
        self.posterior = posterior

    def log_weights(self, u: Array) -> Array:
        return super().log_weights(u) + (self.posterior.log_weights(u) if len(u) else 0)


@attrs.frozen(kw_only=True)
class ImportanceSampling(Sampler):
    """Importance sampling around every design point that `multi-start-form` finds, with a tenth spread wider.

    It stops after `samples` (at most 10⁷ by default), or at ± `precision` in β (0.01 if neither is given).
    """

    def solve(self, problem: Problem, context: Context) -> Result:
        return self._sampled(problem, context, None)

    def solve_observed(self, problem: Problem, context: Context) -> Result:
        posterior = NormalPosterior.of(problem)
        if posterior is None or not posterior.is_close:
            return super().solve_observed(problem, context)
        result = self._sampled(posterior.standardised, context, posterior)
        low, high = result.beta_interval or (result.beta, result.beta)
        if np.isfinite([low, high]).all():  # the weights' own error is independent of the samples'
            error = posterior.error_in(result.beta)
            low, high = result.beta + np.hypot([low - result.beta, high - result.beta], error) * [-1, 1]
        return posterior.restored(attrs.evolve(result, beta_interval=(float(low), float(high))))

    def _sampled(self, problem: Problem, context: Context, posterior: NormalPosterior | None) -> Result:
        g, rng = Evaluator(problem, context), context.rng()
        search = Search(g)
        planes, strays = every_plane(search, rng)
        if not planes and not len(strays):
            planes = [search.first()]
        if not planes:
            raise AnalysisError(f"Importance sampling found no design point to sample around. {_STRAYS}")
        density = guarded(around(planes))
        sums = WeightedSum(Event(g, search.side), _Reweighted(density, posterior) if posterior else density, rng)
        estimate = sums.run(self.samples or (10**7 if g.vectorized else 10**6), self.goal)
        heaviest = np.max(sums.density.log_weights(strays), initial=-np.inf) if len(strays) else -np.inf
        uncovered = sums.dominated or heaviest > sums.log_probability + np.log(estimate.samples)
        return estimate.result(
            g,
            f"importance sampling, {estimate.samples} samples",
            precision=self.goal,
            points=design_points(problem, planes),
            warnings=[UNCOVERED] if uncovered else [],
        )
