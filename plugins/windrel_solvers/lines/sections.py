"""Problems that differ only in constants, such as the sections of a tower, integrated along one set of lines."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import scipy

from windrel import AnalysisError, Array, Context, DesignPoint, Problem, Result, Solver, reliability_index
from windrel_solvers.lines.integration import EVEN, FIRST, half_widths
from windrel_solvers.lines.modes import STREAM, Modes, find_modes, search_scales, sharpened
from windrel_solvers.lines.plan import Plan, plans
from windrel_solvers.lines.points import RUNS, Points
from windrel_solvers.lines.sample import Draws
from windrel_solvers.lines.space import Space, UnsuitedError
from windrel_solvers.lines.thresholds import RESOLVED, Lines
from windrel_solvers.sampling.regions import unseen

_COMMON = 0.16  # beyond it, an error in pf is a large one in β
_REMOTE = 7  # a β above it is too far from any target for its error to matter


class _Sections(Space):
    """A row is a section where it would be an age, so `times` holds the sections' places."""

    def __init__(self, problem: Problem, constants: Mapping[str, Array], count: int, context: Context) -> None:
        super().__init__(problem, None, context)
        self._constants = constants
        self._count = count

    @property
    def times(self) -> Array:
        return np.arange(self._count)[:, None]

    def values(self, v: Array, time: Array) -> dict[str, Array]:
        shape = np.broadcast_shapes(v.shape[:-1], time.shape)
        own = {name: np.broadcast_to(values[time], shape) for name, values in self._constants.items()}
        return super().values(v, time) | own


def are_sections(problems: Sequence[Problem]) -> bool:
    """Whether they are one plain problem of one period, but for the values of its constants."""
    first = problems[0]
    is_plain = first.limit_state.vectorized and not any(v.depends_on for v in first.joint.random.values())
    return is_plain and all(
        not (one.observations or one.time_dependent or one.rate)
        and one.joint.names == first.joint.names
        and one.joint.constants.keys() == first.joint.constants.keys()
        and one.correlation == first.correlation
        and _is_same((one.limit_state, one.joint.random), (first.limit_state, first.joint.random))
        for one in problems
    )


def _is_same(one: Any, other: Any) -> bool:
    """Stricter than ==, which fails on arrays and overlooks what a plain subclass adds to an attrs class."""
    if one is other or type(one) is not type(other):
        return one is other
    if isinstance(one, str | float | int):
        return bool(one == other)
    if isinstance(one, tuple | list):
        return len(one) == len(other) and all(map(_is_same, one, other))
    if isinstance(one, Mapping):
        return _is_same(list(one.items()), list(other.items()))
    fields = vars(type(one)).get("__attrs_attrs__")
    return fields is not None and all(_is_same(getattr(one, f.name), getattr(other, f.name)) for f in fields if f.init)


class _Found(NamedTuple):
    """Each section's probability and its 95 % half-width, and whether these lines resolve it."""

    pf: Array
    error: Array
    resolved: Array
    modes: Modes
    lines: int


def integrate_sections(problems: Sequence[Problem], context: Context, precision: float) -> dict[int, Result]:
    """Results by place, for the sections that have one smooth failure mode and that the first lines resolve."""
    constants = {name: [one.variables[name] for one in problems] for name in problems[0].joint.constants}
    differing = {name: np.array(values) for name, values in constants.items() if len(set(values)) > 1}
    space = _Sections(problems[0], differing, len(problems), context)
    with np.errstate(all="ignore"):
        found = _integrated(space)
        return {} if found is None else _results(space, problems, found, min(EVEN, precision))


def section_betas(problem: Problem, constants: Mapping[str, Array], solver: Solver, context: Context) -> Array:
    """The β of a problem of one period for each entry of these arrays of its constants, and its interval's half-width.

    The sections are integrated together, to 0.003 in β and less closely above 5. One that the lines do not resolve
    goes to the `solver`.
    """
    count = len(next(iter(constants.values())))
    betas = np.full((2, count), np.nan)
    waiting = [np.arange(count)]
    while waiting:
        rows = waiting.pop()
        own = {name: values[rows] for name, values in constants.items()}
        with np.errstate(all="ignore"):
            if are_sections([problem]) and (found := _integrated(_Sections(problem, own, len(rows), context))):
                beta, low = reliability_index(np.array([found.pf, found.pf + found.error]).clip(0, 1))
                is_done = found.resolved & (beta - low <= 0.003 + 0.01 * np.maximum(beta - 5, 0))
                betas[:, rows[is_done]] = beta[is_done], (beta - low)[is_done]
                if is_done.any():
                    waiting += [] if is_done.all() else [rows[~is_done]]
                    continue
        if len(rows) > 1:
            waiting += np.array_split(rows, 2)
        else:
            result = solver.run(problem.with_variables({name: float(one[0]) for name, one in own.items()}), context)
            low, high = result.beta_interval or (result.beta, result.beta)
            if not (result.converged or result.beta == np.inf or low > _REMOTE or high < 0):
                raise AnalysisError(f"A section has no trustworthy β: {' '.join(result.warnings)}")
            betas[:, rows[0]] = result.beta, (high - low) / 2 if np.isfinite(high - low) else 0
    return betas


def _integrated(space: Space) -> _Found | None:
    with suppress(UnsuitedError):
        modes = find_modes(space, space.context.rng(STREAM))
        for plan in plans(space, modes) if space.g.vectorized else ():
            pf, error = _probabilities(space, plan)
            resolved = (pf > RESOLVED * pf.max()) & (pf < _COMMON)
            return _Found(pf, error, resolved, modes, FIRST * RUNS * len(plan.mixture))
    return None


def _probabilities(space: Space, plan: Plan) -> tuple[Array, Array]:
    """Those of the sections, and their 95 % half-widths."""
    rng = space.context.rng(STREAM, 2)
    draws = Draws(space, plan, Points(space.size, rng).take(FIRST), rng)
    lines = Lines(space, plan.direction, draws.v[None], space.times)
    thresholds = lines.thresholds(plan.start)
    beyond = scipy.special.ndtr(-thresholds)
    lines.check(thresholds, draws.weights, beyond @ draws.weights, rng.random(len(draws.weights)))
    by_run = (beyond * draws.weights).reshape(len(beyond), len(plan.mixture), RUNS, FIRST).mean(axis=(1, 3))
    pf = by_run.mean(axis=1)
    error = np.hypot(half_widths(by_run - pf[:, None]), 3 * plan.uncrossed / (RUNS * FIRST))
    return pf, np.maximum(error, 1e-4 * pf)


def _only_modes(modes: Modes, rows: Array) -> Modes:
    """The mode of each of these rows that has just one, which is smooth and not near the origin."""
    chosen = []
    for row in rows:
        own = np.flatnonzero(modes.rows == row)
        if modes.smooth[own].all() and len(modes.chosen(own).distinct().rows) == 1 and modes.beta[own].min() > 1:
            chosen.append(own[0])
    return modes.chosen(np.array(chosen, int))


def _results(space: Space, problems: Sequence[Problem], found: _Found, precision: float) -> dict[int, Result]:
    pf, error = found.pf, found.error
    modes = _only_modes(found.modes, np.flatnonzero(found.resolved & (error <= precision * pf)))
    if not len(modes.rows):
        return {}
    modes = sharpened(space, modes)
    lows, betas, highs = reliability_index(np.array([pf + error, pf, pf - error]).clip(0, 1)).tolist()
    method = f"integrated along {found.lines} sampled lines{unseen(space.problem, search_scales(space))}"
    return {
        row: Result(
            problem=problems[row],
            beta=betas[row],
            beta_interval=(lows[row], highs[row]),
            calls=space.g.calls // len(problems),
            method=method,
            design_points=(DesignPoint(problem=problems[row], beta=beta, direction=alpha),),
            warnings=space.g.warnings,
        )
        for row, beta, alpha in zip(modes.rows.tolist(), modes.beta, modes.alpha, strict=True)
    }
