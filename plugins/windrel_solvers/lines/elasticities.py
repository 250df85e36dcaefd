"""The elasticities of a β that no single design point explains: differences on one fixed set of lines."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import attrs
import numpy as np

from windrel import Array, Context, Problem, Result, reliability_index
from windrel_solvers.lines.differences import LARGE, SMALL, Differences, Elasticities
from windrel_solvers.lines.integration import FEW_FAILED, LineIntegral, adapted
from windrel_solvers.lines.modes import STREAM, find_modes
from windrel_solvers.lines.plan import Plan, plans
from windrel_solvers.lines.points import RUNS, Points
from windrel_solvers.lines.rivals import Rivals
from windrel_solvers.lines.sample import Draws, Sample
from windrel_solvers.lines.space import Space, UnsuitedError
from windrel_solvers.lines.thresholds import Lines
from windrel_solvers.sampling.density import Component, Density

_MOST_VARIABLES = 60
_COUNTS = (32, 256, 1024, 4096)  # points of each run, tried in turn
_MOST_CALLS = 2 * 10**7
_MOST_CELLS = 2**19  # lines times ages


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
    rivals: Rivals | None = None

    def __call__(self) -> Elasticities | None:
        if not self.problem.limit_state.vectorized or self.problem.dimension > _MOST_VARIABLES:
            return None
        space = Space(self.problem, self.ages, Context(seed=self.seed, workers=1), self.rivals)
        found = Differences()
        with np.errstate(all="ignore"), suppress(UnsuitedError):
            for plan, kept in self._plans(space):
                with suppress(UnsuitedError):
                    _along_lines(found, space, plan, kept)
                if found.is_precise or space.g.calls > _MOST_CALLS:
                    return found.elasticities()
        with np.errstate(all="ignore"):
            if len(space.ages) == 1 and not (self.problem.observations or self.rivals):
                _by_counting(found, Space(self.problem.at(space.ages[0]), None, space.context))
            found.improve(space, np.zeros(space.size), SMALL[:0], lambda _: np.empty(0))  # names them all
        return found.elasticities()

    def _plans(self, space: Space) -> Iterator[tuple[Plan, Array | None]]:
        """Where the margin may jump across the lines, those that move several variables are the least noisy."""
        if self.plan and not _may_jump(self.problem):
            yield self.plan, self.kept
        others = plans(space, find_modes(space, space.context.rng(STREAM)))
        if _may_jump(self.problem):
            others = iter(sorted(others, key=lambda plan: bool(space.yearly @ np.abs(plan.direction))))
        yield from ((plan, None) for plan in others)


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


def is_first_order(result: Result) -> bool:
    """Whether one design point explains β well enough to give its elasticities."""
    problem = result.problem
    if len(result.design_points) != 1 or problem.observations or _may_jump(problem):
        return False
    return problem.rate is not None or abs(result.design_points[0].beta - result.beta) < 0.15


def _may_jump(problem: Problem) -> bool:
    """Whether its form shows that a line's threshold may jump, which small steps would overlook."""
    return problem.limit_state.redundant or any(branch.conditions for branch in problem.failure_branches())


def _along_lines(found: Differences, space: Space, plan: Plan, kept: Array | None) -> None:
    """`kept` is None where the plan has not been checked."""
    problem = space.problem
    rows = len(space.times)
    is_narrow = space.posterior is not None and np.linalg.det(space.posterior.factor) < 0.2
    is_smooth = plan.uncrossed[:rows].max() == 0 and all(seen.measured for seen in problem.observations)
    is_smooth = is_smooth and not _may_jump(problem) and (is_narrow or problem.shows_branches)
    if is_narrow and not is_smooth:
        raise UnsuitedError  # a large step would move what was measured off the lines
    rng = space.context.rng(STREAM, 3)
    if kept is None:
        base = Sample(space, Draws(space, plan, Points(space.size, rng).take(_COUNTS[1]), rng), plan.start[:rows])
        base.check(rng)
        kept = base.deciding(len(space.ages) - 1)
        plan = adapted(base, kept[-1:], _COUNTS[1], rng)
    start = plan.start[kept if rows > 1 else [0]]
    centre = plan.across @ plan.mixture[0].centre + start[-1] * plan.direction
    is_plain = is_smooth and not (problem.observations or problem.failure_branches() or problem.known_age)
    is_cheap = is_smooth and len(kept) * len(plan.mixture) <= 4
    for count in _COUNTS[0 if is_plain else 1 + is_cheap :]:
        draws = Draws(space, plan, Points(space.size, rng).take(count), rng)
        steps = SMALL if is_smooth else LARGE
        found.improve(space.varied(space.joint, space.ages[kept]), centre, steps, partial(_betas, draws, start))
        if found.is_precise or 4 * len(draws.v) * len(kept) > _MOST_CELLS or space.g.calls > _MOST_CALLS / 2:
            return


def _betas(draws: Draws, start: Array, spaces: Sequence[Space]) -> Array:
    """Each model's β of the last age, in each run."""
    sums = []
    together = max(_MOST_CELLS // (len(draws.v) * len(start) * spaces[0].size), 1)
    for first in range(0, len(spaces), together):
        some = spaces[first : first + together]
        lines = [Lines(one, draws.plan.direction, draws.v[None], one.times) for one in some]
        thresholds = lines[0].thresholds_with(lines, start)
        if draws.earlier is None and not (some[0].problem.observations or some[0].rivals):
            side_by_side = Sample(some[0], draws.repeated(len(some)), start, np.hstack(thresholds))
            sums += list(np.moveaxis(side_by_side.sums(len(some)), 2, 0))
        else:
            sums += [Sample(one, draws, start, own).sums()[:, :, 0] for one, own in zip(some, thresholds, strict=True)]
    failing, alive = np.moveaxis(np.array(sums), 1, 0) * RUNS * len(draws.plan.mixture) / len(draws.v)
    rest = 1 - failing[:, :-1].sum(axis=1)
    is_rare = not (spaces[0].problem.observations or spaces[0].rivals) and rest[0].mean() > FEW_FAILED
    return _by_run(spaces[0].problem, failing[:, -1], rest if is_rare else alive[:, -1])


def _by_counting(found: Differences, space: Space) -> None:
    """Those of one period, from the weighted failures among one set of samples."""
    from windrel_solvers.sampling.survey import survey  # it builds on this module

    rng = space.context.rng(STREAM, 4)
    density = survey(space.g, rng, 10**6).density or Density([Component(1.0, np.zeros(space.size))])
    u = rng.permutation(density.sample(rng, RUNS * min(2**14, 2**21 // space.size**2)))
    weights = np.exp(density.log_weights(u))

    def betas(spaces: Sequence[Space]) -> Array:
        failed = [weights * ~(one.margin(u, one.times[0]) > 0) for one in spaces]
        pf = np.array([own.reshape(RUNS, -1).mean(axis=1) for own in failed])
        return _by_run(space.problem, pf, np.ones(pf.shape))

    found.improve(space, max(density.components, key=lambda one: one.weight).mean, LARGE, betas)


def _by_run(problem: Problem, failing: Array, alive: Array) -> Array:
    """The jackknife's β of each run, from rows of the runs' probabilities. One run alone may have no failure."""
    pf = failing.sum(axis=1, keepdims=True) / alive.sum(axis=1, keepdims=True)
    without = (failing.sum(axis=1, keepdims=True) - failing) / (alive.sum(axis=1, keepdims=True) - alive)
    whole, others = (reliability_index(np.minimum(own * (problem.rate or 1), 1)) for own in (pf, without))
    return np.asarray(whole + (RUNS - 1) * (others.mean(axis=1, keepdims=True) - others))
