"""The elasticities of a β that no single design point explains: differences on one fixed set of lines."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import attrs
import numpy as np

from windrel import Array, Context, Problem, Result, reliability_index
from windrel_solvers.lines.integration import FEW_FAILED, STREAM, LineIntegral
from windrel_solvers.lines.modes import find_modes
from windrel_solvers.lines.plan import Plan, plans
from windrel_solvers.lines.points import Points
from windrel_solvers.lines.sample import Draws, Sample
from windrel_solvers.lines.space import Space, UnsuitedError
from windrel_solvers.lines.thresholds import Lines

_MOST_VARIABLES = 60
_SMALL = 1e-3  # steps, in standard deviations: where the integrand is smooth, and where it is not
_LARGE = 0.15

Elasticities = dict[str, dict[str, float]]


@attrs.frozen(kw_only=True, eq=False)
class LineElasticities:
    """Those of the last of `ages`, given survival of the others. A call gives None where lines do not suit.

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
                    return _Differences(space, plan, self.kept).elasticities()
        return None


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


class _Change(NamedTuple):
    """A parameter, with the `shift` and the `stretch` of one step, and its own `size` in such steps."""

    group: str
    name: str
    shift: float
    stretch: float
    size: float


class _Differences:
    def __init__(self, space: Space, plan: Plan, kept: Array | None) -> None:
        problem = space.problem
        rows = len(space.times)
        is_smooth = plan.uncrossed[:rows].max() == 0 and all(seen.measured for seen in problem.observations)
        if not is_smooth and space.posterior is not None and np.linalg.det(space.posterior.factor) < 0.2:
            raise UnsuitedError  # a large step would move what was measured off the lines
        self.steps = np.array([_SMALL] if is_smooth else [_LARGE, -_LARGE])
        rng = space.context.rng(STREAM, 3)
        count = 16 if is_smooth and problem.is_declared and not (problem.known_age or problem.observations) else 256
        self.draws = Draws(space, plan, Points(space.size, rng).take(count), rng)
        if kept is None:
            base = Sample(space, self.draws, plan.start[:rows])
            base.check(rng)
            kept = base.deciding(len(space.ages) - 1)
        self.space = space.varied(space.joint, space.ages[kept])
        self.start = plan.start[kept if rows > 1 else [0]]
        centre = plan.across @ plan.mixture[0].centre + self.start[-1] * plan.direction
        self.point = {name: float(value) for name, value in space.values(centre, np.array(space.ages[-1])).items()}

    def elasticities(self) -> Elasticities:
        """A step that changes β by much is tried again, smaller."""
        found: Elasticities = {"mean": {}, "std": {}, "constant": {}}
        left = list(self._changes())
        for change in left:
            found[change.group][change.name] = change.size and math.nan
        left = [change for change in left if 0 < abs(change.size) < math.inf]
        for steps in (self.steps * scale for scale in (1, 0.1, 0.01, 1e-3) if left):
            beta, *others = self._betas([self.space, *(self._varied(one, step) for one in left for step in steps)])
            for change, gains in zip(list(left), np.reshape(others, (len(left), -1)) - beta, strict=True):
                if max(abs(gains)) < 0.4:
                    found[change.group][change.name] = float(sum(gains / steps) / len(steps) * change.size / beta)
                    left.remove(change)
        return found

    def _changes(self) -> Iterator[_Change]:
        problem = self.space.problem
        for name, variable in self.space.joint.random.items():
            variable = variable.given(self.point)
            std = variable.std if 0 < variable.std < math.inf else math.nan
            yield _Change("mean", name, std, 0.0, variable.mean / std)
            yield _Change("std", name, 0.0, 0.3, std / std / 0.3)
        for name, value in self.space.joint.constants.items():
            if name in problem.variables:
                yield _Change("constant", name, 0.1 * value, 0.0, 10.0 * (value != 0))
        if problem.time_dependent:  # all ages grow together, which means nothing if a formula picks some
            is_picking = any(branch.conditions for branch in problem.limit_state.failure_branches())
            yield _Change("constant", "time", 0.0, 0.1, math.nan if is_picking else 10.0)

    def _varied(self, change: _Change, step: float) -> Space:
        space = self.space
        if change.name not in space.problem.variables and change.name == "time":
            return space.varied(space.joint, space.ages * (1 + step * change.stretch))
        joint = space.joint.moved(change.name, step * change.shift, step * change.stretch, self.point)
        return space.varied(joint, space.ages)

    def _betas(self, spaces: list[Space]) -> list[float]:
        lines = [Lines(space, self.draws.plan.direction, self.draws.v[None], space.times) for space in spaces]
        thresholds = lines[0].thresholds_with(lines, self.start)
        samples = [Sample(space, self.draws, self.start, own) for space, own in zip(spaces, thresholds, strict=True)]
        failing = np.array([sample.failing for sample in samples]).mean(axis=2)
        alive = 1 - failing[:, :-1].sum(axis=1)
        if self.space.problem.observations or alive[0] < FEW_FAILED:
            alive = np.array([sample.alive[-1].mean() for sample in samples])
        return list(reliability_index(np.minimum(failing[:, -1] / alive * (self.space.problem.rate or 1), 1)))
