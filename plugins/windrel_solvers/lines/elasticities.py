"""The elasticities of a β that no single design point explains: differences on one fixed set of lines."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from windrel import Array, Context, Problem, Result, reliability_index
from windrel_solvers.lines.differences import LARGE, SMALL, Elasticities, differences
from windrel_solvers.lines.integration import FEW_FAILED, STREAM, LineIntegral
from windrel_solvers.lines.modes import find_modes
from windrel_solvers.lines.plan import Plan, plans
from windrel_solvers.lines.points import Points
from windrel_solvers.lines.sample import Draws, Sample
from windrel_solvers.lines.space import Space, UnsuitedError
from windrel_solvers.lines.thresholds import Lines
from windrel_solvers.sampling.density import Component, Density

_MOST_VARIABLES = 60


@attrs.frozen(kw_only=True, eq=False)
class LineElasticities:
    """Those of the last of `ages`, given survival of the others. A call gives NaN where they cannot be found,
    and None where there are too many variables or calls are costly.

    A `plan` that has been checked saves the search, and `kept` lists the places of the ages that count.
    """

    problem: Problem
    ages: tuple[int, ...] | None
    seed: int
    plan: Plan | None = None
    kept: Array | None = None

    def __call__(self) -> Elasticities | None:
        if not self.problem.limit_state.vectorized or self.problem.dimension > _MOST_VARIABLES:
            return None
        space = Space(self.problem, self.ages, Context(seed=self.seed, workers=1))
        with np.errstate(all="ignore"), suppress(UnsuitedError):
            for plan in [self.plan] if self.plan else plans(space, find_modes(space, space.context.rng(STREAM))):
                with suppress(UnsuitedError):
                    return _along_lines(space, plan, self.kept)
        with np.errstate(all="ignore"):
            if len(space.ages) == 1 and not self.problem.observations:
                return _by_counting(Space(self.problem.at(space.ages[0]), None, space.context))
        return differences(space, np.zeros(space.size), SMALL[:0], lambda _: np.empty(0))


def with_elasticities(
    result: Result,
    context: Context,
    problem: Problem,
    ages: tuple[int, ...] | None = None,
    found: LineIntegral | None = None,
) -> Result:
    """The result, which finds its elasticities when they are first read: along the lines `found`, or along new ones."""
    known: dict[str, Any] = {"plan": found.last.draws.plan, "kept": found.last.deciding(found.worst)} if found else {}
    return attrs.evolve(result, sensitivity=LineElasticities(problem=problem, ages=ages, seed=context.seed, **known))


def _along_lines(space: Space, plan: Plan, kept: Array | None) -> Elasticities:
    problem = space.problem
    rows = len(space.times)
    is_smooth = plan.uncrossed[:rows].max() == 0 and all(seen.measured for seen in problem.observations)
    if not is_smooth and space.posterior is not None and np.linalg.det(space.posterior.factor) < 0.2:
        raise UnsuitedError  # a large step would move what was measured off the lines
    rng = space.context.rng(STREAM, 3)
    is_plain = is_smooth and problem.shows_branches and not (problem.observations or problem.failure_branches())
    count = 16 if is_plain and not (problem.limit_state.redundant or problem.known_age) else 256
    draws = Draws(space, plan, Points(space.size, rng).take(count), rng)
    if kept is None:
        base = Sample(space, draws, plan.start[:rows])
        base.check(rng)
        kept = base.deciding(len(space.ages) - 1)
    start = plan.start[kept if rows > 1 else [0]]

    def betas(spaces: Sequence[Space]) -> Array:
        lines = [Lines(one, plan.direction, draws.v[None], one.times) for one in spaces]
        thresholds = lines[0].thresholds_with(lines, start)
        samples = [Sample(one, draws, start, own) for one, own in zip(spaces, thresholds, strict=True)]
        failing = np.array([sample.failing.sum(axis=1) for sample in samples]) / len(draws.v)
        alive = 1 - failing[:, :-1].sum(axis=1)
        if problem.observations or alive[0] < FEW_FAILED:
            alive = np.array([sample.alive[-1].mean() for sample in samples])
        return _beta(problem, failing[:, -1] / alive)

    centre = plan.across @ plan.mixture[0].centre + start[-1] * plan.direction
    return differences(space.varied(space.joint, space.ages[kept]), centre, SMALL if is_smooth else LARGE, betas)


def _by_counting(space: Space) -> Elasticities:
    """Those of one period, from the weighted failures among one set of samples."""
    from windrel_solvers.sampling.survey import survey  # it builds on this module

    rng = space.context.rng(STREAM, 4)
    density = survey(space.g, rng, 10**6).density or Density([Component(1.0, np.zeros(space.size))])
    u = density.sample(rng, min(2**17, 2**24 // space.size**2))
    weights = np.exp(density.log_weights(u)) / len(u)

    def betas(spaces: Sequence[Space]) -> Array:
        return _beta(space.problem, np.array([weights @ ~(one.margin(u, one.times[0]) > 0) for one in spaces]))

    return differences(space, max(density.components, key=lambda one: one.weight).mean, LARGE, betas)


def _beta(problem: Problem, pf: Array) -> Array:
    return reliability_index(np.minimum(pf * (problem.rate or 1), 1))
