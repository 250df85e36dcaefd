"""The probability of failure at each age, from as many lines as its precision needs."""

import math
from collections.abc import Sequence
from contextlib import suppress

import attrs
import numpy as np

from windrel import Array, Context, DesignPoint, Problem, Result, plausibility, reliability_index
from windrel_solvers.lines.modes import STREAM, Modes, find_modes, refined, search_scales
from windrel_solvers.lines.plan import Plan, fitted, plans
from windrel_solvers.lines.points import RUNS, Points
from windrel_solvers.lines.rivals import Rivals
from windrel_solvers.lines.sample import Draws, Sample
from windrel_solvers.lines.space import Space, UnsuitedError
from windrel_solvers.sampling.regions import unseen

FEW_FAILED = 0.7  # while this share survives, it is known better from the failures than from its own samples
_T95 = 2.365  # Student's t for eight runs
_SKEW = 1.25  # the runs' errors are not quite normal
FIRST = 64  # points of each run
EVEN = 0.007  # the most relative error that the first lines leave where the surface is nearly plane
_MOST_CELLS = 2**20  # lines times ages, in all
_BATCH_VALUES = 2**22


@attrs.frozen(kw_only=True, eq=False)
class LineIntegral:
    """`pf` is the probability of failure at each age, given survival of those before and the problem's observations.

    `error` is its 95 % half-width. `worst` is the place of the highest among the ages that lie ahead.
    """

    pf: Array
    error: Array
    worst: int
    lines: int
    warnings: tuple[str, ...]
    space: Space = attrs.field(repr=False)
    modes: Modes = attrs.field(repr=False)
    last: Sample = attrs.field(repr=False)
    is_quick: bool = attrs.field(repr=False)

    @property
    def calls(self) -> int:
        return self.space.g.calls

    @property
    def half_width(self) -> float:
        """That of the worst age's β."""
        low, beta, high = self._betas
        return max(beta - low, high - beta) if math.isfinite(beta) else math.inf

    @property
    def _betas(self) -> list[float]:
        pf = self.pf[self.worst] + self.error[self.worst] * np.array([1, 0, -1])
        return list(reliability_index(pf.clip(0, 1)).tolist())

    def result(self, method: str) -> Result:
        """That of the worst age."""
        problem = self.space.problem.at(self.space.ages[self.worst])
        low, beta, high = self._betas
        with np.errstate(all="ignore"):
            points = self._design_points(problem)
        return Result(
            problem=problem,
            beta=beta,
            beta_interval=(low, high),
            calls=self.calls,
            method=method + unseen(problem, search_scales(self.space)),
            design_points=points,
            warnings=(*self.space.g.warnings, *self.warnings),
        )

    def lives(self, count: int) -> tuple[dict[str, Array], Array]:
        """The variables and the weights of at least `count` lives that end at each age, where none is yearly.

        The arrays have one row for each age and then one for survival, each with eight independent runs. A row's
        weights sum to the probability of failing then, and of the observations.
        """
        space = self.space
        plan = self.last.draws.plan
        rng = space.context.rng(STREAM, 1)
        size = 2 ** max(math.ceil(math.log2(count / RUNS / len(plan.mixture))), 0)
        with np.errstate(all="ignore"):
            sample = Sample(space, Draws(space, plan, Points(space.size, rng).take(size), rng), plan.start)
            survivors, share = sample.survivors
            x = space.values(np.vstack([sample.failures(slice(None)), survivors[None]]), space.times[:1])
        weights = np.vstack([sample.failing, share * sample.weights])
        return {name: sample.by_run(values) for name, values in x.items()}, sample.by_run(weights) / len(share)

    def _design_points(self, problem: Problem) -> tuple[DesignPoint, ...]:
        """Those of the worst age. Observations and corners have none, so the mean failure point stands in."""
        space = self.space
        modes = self.modes
        row = modes.rows[0] if self.is_quick else self.worst % len(space.times)
        own = np.flatnonzero(modes.rows == row)
        own = own[np.argsort(np.abs(modes.beta[own]))]
        if not problem.observations and len(own) and modes.smooth[own[0]]:
            modes = modes.chosen(own[modes.smooth[own] & (modes.beta[own] ** 2 < modes.beta[own[0]] ** 2 + 14)])
            modes = modes if self.is_quick else refined(space, modes)
            planes = zip(modes.beta, modes.alpha, strict=True)
            return tuple(DesignPoint(problem=problem, beta=beta, direction=alpha) for beta, alpha in planes)
        weights = self.last.failing[self.worst]
        u = space.u(weights @ self.last.failures(self.worst) / weights.sum())
        if not (np.isfinite(u).all() and u.any()):
            return ()
        return (DesignPoint(problem=problem, beta=np.linalg.norm(u), direction=u),)


def integrate_lines(
    problem: Problem,
    ages: Sequence[int] | None,
    context: Context,
    precision: float = 0.01,
    rivals: Rivals | None = None,
) -> LineIntegral | None:
    """The probabilities at rising `ages`, with the worst β to ± `precision` if that can be had.

    Without ages there is one period. It is None if the problem does not suit the method: it is not vectorised, has no
    design point or a narrow branch, or does not fail from one threshold on along any one direction.
    """
    if not problem.limit_state.vectorized:
        return None
    space = Space(problem, ages, context, rivals)
    found: list[LineIntegral] = []
    with np.errstate(all="ignore"), suppress(UnsuitedError):
        modes = find_modes(space, context.rng(STREAM))
        if ages is None and not (modes.smooth.all() and modes.beta.min(initial=np.inf) > 1):
            return None
        for plan in plans(space, modes) if space.g.vectorized else ():
            with suppress(UnsuitedError):
                found.append(_integrate(space, modes, plan, precision))
                if found[-1].half_width <= precision:
                    break
    return min(found, key=lambda one: one.half_width, default=None)


def integrate_near(
    problem: Problem, ages: Sequence[int] | None, context: Context, precision: float, points: Sequence[DesignPoint]
) -> LineIntegral | None:
    """As `integrate_lines`, in one small batch around a like problem's design points; None if that is not enough."""
    if problem.observations or not problem.is_declared or problem.failure_branches():
        return None
    space = Space(problem, ages, context)
    alpha = np.array([point.direction_in(problem) for point in points])
    own = np.flatnonzero((alpha**2).sum(axis=1) > 0.99)
    beta = np.array([points[i].beta for i in own.tolist()])
    modes = Modes(np.full(len(own), len(space.times) - 1), beta, alpha[own], np.ones(len(own), bool))
    with np.errstate(all="ignore"), suppress(UnsuitedError):
        for plan in plans(space, modes):
            found = _integrate(space, modes, plan, precision, is_quick=True)
            return found if found.half_width <= precision else None
    return None


def _integrate(space: Space, modes: Modes, plan: Plan, precision: float, *, is_quick: bool = False) -> LineIntegral:
    rng = space.context.rng(STREAM, 2)
    ahead = np.flatnonzero(space.ages > space.problem.known_age)
    is_adapted = is_quick or space.size == 1
    is_deteriorating = len(space.ages) > 1 and not space.yearly.any() and not space.rivals
    first = FIRST // 2 if is_quick else FIRST
    points = Points(space.size, rng)
    sums = np.zeros((2, len(space.ages), RUNS))
    while True:
        cells = RUNS * len(plan.mixture) * (len(space.ages) if len(space.ages) > 1 else 32)  # for each point of a run
        largest = 2 ** max(int(math.log2(_BATCH_VALUES / cells / space.size)), 2)
        uniform = points.take(min(max(points.count, first), largest))
        sample = Sample(space, Draws(space, plan, uniform, rng), plan.start)
        sample.check(rng)
        sums += sample.sums()[:, :, 0]
        pf, error = _annual(space, sums / points.count)
        error = np.hypot(error, 3 * plan.uncrossed / (RUNS * points.count))
        worst = int(ahead[pf[ahead].argmax()])
        if not is_adapted and (space.problem.observations or not error[worst] <= EVEN * pf[worst]):
            # The lines did not lie where failure does, and rare heavy ones would make the error look too small.
            plan = adapted(sample, ahead, len(uniform) // RUNS, rng)
            points = Points(space.size, rng)
            sums[:] = 0
            is_adapted = True
            continue
        is_adapted = True
        if not 0 <= pf[worst] <= 1:
            raise UnsuitedError
        if is_quick:
            is_precise = error[worst] <= _share(pf[worst], precision) * pf[worst] or points.count >= 4 * first
        else:
            is_precise = _is_precise(pf[ahead], error[ahead], precision, is_deteriorating, points.count <= first)
        is_whole = points.count >= first and points.count.bit_count() == 1
        if is_whole and (is_precise or points.count * cells >= _MOST_CELLS):
            break
        space.context.progress("lines", min(points.count * cells / _MOST_CELLS, 1))
    return LineIntegral(
        pf=pf,
        error=np.maximum(error, 1e-4 * pf),  # what the thresholds' tolerance leaves, where all runs agree
        worst=worst,
        lines=points.count * RUNS * len(plan.mixture),
        warnings=_of_observations(space, float(sums[1, ahead[0]].mean() / points.count)),
        space=space,
        modes=modes,
        last=sample,
        is_quick=is_quick,
    )


def _of_observations(space: Space, evidence: float) -> tuple[str, ...]:
    if not space.problem.observations:
        return ()
    scale = math.exp(max(space.posterior.log_evidence, -600)) if space.posterior else 1.0
    return tuple(plausibility(space.problem, evidence * scale))


def _share(pf: float, precision: float) -> float:
    """The relative error in pf that moves β by at most `precision`."""
    return precision * max(0.9 * float(reliability_index(pf)), 1)


def _is_precise(pf: Array, error: Array, precision: float, is_deteriorating: bool, is_cheap: bool) -> bool:
    """Whether each age is known to the share of its pf that is `precision` in β, and a minor one to thrice that.

    A deteriorating component's β changes little from year to year, so its years must be known better.
    """
    worst = pf.argmax()
    share = precision if is_deteriorating else _share(pf[worst], precision)
    allowed = np.maximum(np.minimum(pf, 1.2 * (1 - pf)), np.minimum(3 * pf, 0.01 * pf[worst])) * share
    if is_deteriorating and is_cheap:
        allowed[worst] *= 0.3
    return bool(pf[worst] > 0 and np.all(error <= allowed + 1e-6 * pf[worst]))


def _annual(space: Space, means: Array) -> tuple[Array, Array]:
    """The probabilities given survival, and their errors, from each run's means of `failing` and `alive`."""
    failing, alive = means
    if not (space.problem.observations or space.rivals):
        rest = 1 - (np.cumsum(failing, axis=0) - failing)
        alive = np.where(rest.mean(axis=1, keepdims=True) > FEW_FAILED, rest, alive)
    total = alive.mean(axis=1)
    pf = np.where(total > 0, failing.mean(axis=1) / total, 1.0)
    return np.minimum(pf, 1), np.where(total > 0, half_widths(failing - pf[:, None] * alive) / total, 1.0)


def half_widths(residuals: Array) -> Array:
    """The 95 % half-width of each row's mean, from the runs' deviations from it."""
    return np.asarray(_SKEW * _T95 * np.sqrt((residuals**2).sum(axis=1) / (RUNS * (RUNS - 1))))


def adapted(sample: Sample, ahead: Array, count: int, rng: np.random.Generator) -> Plan:
    """The plan with more lines around those that fail, and around the survivors where those are not most."""
    space = sample.space
    first = plan = sample.draws.plan
    for attempt in range(2):
        if attempt:
            sample = Sample(space, Draws(space, plan, Points(space.size, rng).take(count), rng), plan.start)
        wanted = [sample.failing[ahead].sum(axis=0)]
        if space.problem.observations or space.rivals or sample.failing.mean(axis=1).sum() > 1 - FEW_FAILED:
            wanted.append(sample.alive[ahead[0]])
        more = [fitted(sample.draws.v @ plan.across, weights) for weights in wanted if weights.sum() > 0]
        plan = first._replace(mixture=(*first.mixture, *more))
    return plan
