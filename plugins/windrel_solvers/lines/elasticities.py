"""The elasticities of a β that no single design point explains: differences on one fixed set of lines."""

import math
from collections.abc import Iterator
from contextlib import suppress

import attrs
import numpy as np

from windrel import Array, Context, JointModel, Problem, Result, reliability_index
from windrel_solvers.lines.integration import STREAM, annual
from windrel_solvers.lines.modes import find_modes
from windrel_solvers.lines.plan import Plan, plans
from windrel_solvers.lines.points import Points
from windrel_solvers.lines.sample import Draws, Sample
from windrel_solvers.lines.space import Space, UnsuitedError

_MOST_VARIABLES = 60
_SMALL = 1e-3  # steps, in standard deviations: where the integrand is smooth, and where it is not
_LARGE = 0.15

Elasticities = dict[str, dict[str, float]]


@attrs.frozen(kw_only=True, eq=False)
class LineElasticities:
    """Those of the last of `ages`, given survival of the others. A call gives None where lines do not suit."""

    problem: Problem
    ages: tuple[int, ...] | None
    seed: int
    plan: Plan | None = None

    def __call__(self) -> Elasticities | None:
        if not self.problem.limit_state.vectorized or self.problem.dimension > _MOST_VARIABLES:
            return None
        space = Space(self.problem, self.ages, Context(seed=self.seed, workers=1))
        with np.errstate(all="ignore"), suppress(UnsuitedError):
            for plan in [self.plan] if self.plan else plans(space, find_modes(space, space.context.rng(STREAM))):
                with suppress(UnsuitedError):
                    return _Differences(space, plan).elasticities()
        return None


def with_elasticities(
    result: Result, context: Context, problem: Problem, ages: tuple[int, ...] | None = None, plan: Plan | None = None
) -> Result:
    """The result, which finds its elasticities along lines when they are first read."""
    return attrs.evolve(result, sensitivity=LineElasticities(problem=problem, ages=ages, seed=context.seed, plan=plan))


class _Differences:
    def __init__(self, space: Space, plan: Plan) -> None:
        rows = len(space.times)
        is_smooth = plan.uncrossed[:rows].max() == 0 and all(seen.measured for seen in space.problem.observations)
        if not is_smooth and space.posterior is not None and np.linalg.det(space.posterior.factor) < 0.2:
            raise UnsuitedError  # a large step would move what was measured off the lines
        self.steps = (_SMALL,) if is_smooth else (_LARGE, -_LARGE)
        rng = space.context.rng(STREAM, 3)
        count = 16 if is_smooth and not (space.problem.known_age or space.problem.observations) else 128
        self.draws = Draws(space, plan, Points(space.size, rng).take(count), rng)
        base = Sample(space, self.draws, plan.start[:rows])
        base.check(rng)
        kept: Array = np.arange(rows)
        if not space.yearly.any() and rows > 2:  # only the last age and the weakest earlier ones count
            kept = np.union1d(rows - 2 - base.thresholds[-2::-1].argmin(axis=0), [rows - 1])
            space = space.varied(space.joint, space.ages[kept])
        self.space = space
        self.starts = plan.start[kept], None
        self.beta = self._beta(space.joint)
        weights = base.failing[-1]
        point = space.values(weights @ base.failures(-1) / weights.sum(), space.ages[-1:].reshape(()))
        self.point = {name: float(value) for name, value in point.items()}

    def elasticities(self) -> Elasticities:
        found: Elasticities = {"mean": {}, "std": {}, "constant": {}}
        for group, name, shift, stretch, size in self._changes():
            found[group][name] = size and size * self._slope(name, shift, stretch) / self.beta
        return found

    def _changes(self) -> Iterator[tuple[str, str, float, float, float]]:
        """Each parameter, with the shift and the stretch of one step, and its own size in steps."""
        joint = self.space.joint
        for name, variable in joint.random.items():
            variable = variable.given(self.point)
            is_finite = 0 < variable.std < math.inf
            yield "mean", name, variable.std, 0.0, variable.mean / variable.std if is_finite else math.nan
            yield "std", name, 0.0, 0.3, 1 / 0.3 if is_finite else math.nan
        for name, value in joint.constants.items():
            if name in self.space.problem.variables:
                yield "constant", name, 0.1 * value, 0.0, 10.0 * (value != 0)

    def _slope(self, name: str, shift: float, stretch: float) -> float:
        if not math.isfinite(shift):
            return math.nan
        for scale in (1, 0.1, 0.01, 1e-3):
            steps = [scale * step for step in self.steps]
            joints = [self.space.joint.moved(name, step * shift, step * stretch, self.point) for step in steps]
            changes = [self._beta(joint) - self.beta for joint in joints]
            if max(map(abs, changes)) < 0.4:
                return float(np.mean(np.divide(changes, steps)))
        return math.nan

    def _beta(self, joint: JointModel) -> float:
        space = self.space.varied(joint, self.space.ages)
        sample = Sample(space, self.draws, *self.starts)
        count = len(self.draws.v) / len(self.draws.plan.mixture) / 8
        pf = annual(space, sample.sums() / count)[0][-1]
        return float(reliability_index(min(pf * (space.problem.rate or 1), 1.0)))
