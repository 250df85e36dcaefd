"""Annual probabilities of a component that only deteriorates, with no variable drawn anew each year.

Along one coordinate, the component has failed by each age beyond some threshold. The probability between two ages'
thresholds is that of failing in between, so it is integrated exactly, and only the other coordinates are sampled.
The same samples serve every year, so the curve is smooth, and no two sampled probabilities are subtracted.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy

from windrel import AnalysisError, Array, Context, Evaluator, Problem, plausibility
from windrel_lifetime.modes import Modes, find_modes

_REACH = 8.5
_RUNS = 8
_T95 = 2.365  # Student's t for eight runs
_GOAL = 0.01  # the relative error of the years that matter
_STREAM = 2**31 + 2


class Deterioration(NamedTuple):
    """The probability of failure by each age given survival to the one before, and its 95 % half-width.

    `several_modes` says, for the few ages that were searched, whether each has more than one failure mode.

    `lives(count)` gives the variables and the weights of a sample of lives, of at least `count` for each age of
    failure. The arrays have one row for each age and then one for survival, each with eight independent runs.
    A row's weights sum to the probability of failing then, and of the observations.
    """

    pf: Array
    error: Array
    calls: int
    warnings: list[str]
    several_modes: dict[int, bool]
    lives: Callable[[int], tuple[dict[str, Array], Array]]


class _Lines:
    """Lines along the coordinate `axis`, turned by `sign` so that failure lies at its high end."""

    def __init__(self, g: Evaluator, modes: Modes, u: Array) -> None:
        self.g, self.axis, self.sign, self.frame, self.u = g, modes.axis, modes.sign, modes.frame, u
        self.joint, self.name = g.problem.joint, g.problem.joint.names[self.axis]
        self.one_variable = self.joint.independent and self.frame is None  # the others stay as they are along a line
        self.x = self.joint.from_normal(u) if self.one_variable else {}

    def values(self, rows: Array | slice, c: Array) -> dict[str, Array]:
        if self.one_variable:
            x = {name: values[rows] for name, values in self.x.items()}
            return x | {self.name: self.joint.random[self.name].from_normal(self.sign * c)}
        u = self.u[rows].copy()
        u[:, self.axis] = self.sign * c
        return self.joint.from_normal(u if self.frame is None else u @ self.frame.T)

    def margin(self, rows: Array | slice, c: Array, age: float) -> Array:
        margins = self.g.margin(self.values(rows, c), age)
        if np.isnan(margins).any():
            raise AnalysisError("The margin is undefined on a line.")
        return margins

    def thresholds(self, ages: Sequence[int]) -> Array:
        """Where each line fails at each age, with one row an age."""
        if (found := self._straight(np.array(ages, float))) is not None:
            return found
        rows, slope = [np.zeros(len(self.u))], np.full(len(self.u), np.nan)
        for age in ages:
            rows.append(self._search(age, rows[-1], slope))
        return np.array(rows[1:])

    def _straight(self, ages: Array) -> Array | None:
        """The thresholds in three calls, if the margin is linear in the variable and the age, as Miner's rule is.

        Three more calls test that on every line, at the thresholds themselves.
        """
        if not self.one_variable or len(ages) < 3:
            return None
        variable, size = self.joint.random[self.name], len(self.u)
        low, median, high = variable.from_normal(np.array([-1.0, 0.0, 1.0]))

        def margin(values: Any, age: float) -> Array:
            return self.g.margin(self.x | {self.name: values + np.zeros(size)}, age)

        first = margin(median, ages[0])
        slope = (margin(high, ages[0]) - first) / (high - median)
        ageing = (margin(median, ages[-1]) - first) / (ages[-1] - ages[0])
        if not np.all(slope * self.sign < 0):
            return None
        values = median - (first + (ages - ages[0])[:, None] * ageing) / slope
        for row in (0, len(ages) // 3, -1):
            slack = 1e-9 * np.abs(slope) * (high - low + np.abs(values[row] - median))
            if not np.all(np.abs(margin(values[row], ages[row])) <= slack):
                return None
        return np.asarray(self.sign * variable.to_normal(values))

    def _search(self, age: float, start: Array, slope: Array) -> Array:
        """Where each line fails, by the secant method within a bracket. `slope` is a guess, and is updated."""
        found, rows = np.empty(len(start)), np.arange(len(start))
        c = start.clip(-_REACH, _REACH)
        f, low, high = self.margin(slice(None), c, age), np.full(len(c), -_REACH - 1), np.full(len(c), _REACH + 1)
        steady = np.zeros(len(c), bool)  # two secants agree; beside a cliff or a pole, a short step proves nothing
        for step in range(90):
            low, high = np.where(f > 0, c, low), np.where(f > 0, high, c)
            ahead = c - f / slope[rows]
            useful = (ahead >= low) & (ahead <= high) & (step < 10 or step % 2 == 0)
            beyond = (low >= _REACH) | (high <= -_REACH)
            done = beyond | (high - low < 2e-7) | (useful & (np.abs(ahead - c) < 1e-6) & steady)
            found[rows[done]] = np.where(beyond, np.copysign(np.inf, c), np.where(useful, ahead, c))[done]
            if done.all():
                return found
            edge = np.where(
                f > 0,
                np.where(high > _REACH, _REACH, (low + high) / 2),
                np.where(low < -_REACH, -_REACH, (low + high) / 2),
            )
            ahead = np.where(np.abs(ahead - c) < 1e-7, c + np.where(f > 0, 1e-7, -1e-7), ahead)
            ahead = np.where(useful, ahead, edge).clip(-_REACH, _REACH)
            if done.any():
                rows, c, f, low, high, ahead = (part[~done] for part in (rows, c, f, low, high, ahead))
            after = self.margin(rows if len(rows) < len(found) else slice(None), ahead, age)
            secant = (after - f) / (ahead - c)
            steady = np.abs(secant - slope[rows]) < -secant / 2
            slope[rows] = np.where(np.isfinite(secant) & (secant < 0), secant, np.nan)
            c, f = ahead, after
        raise AnalysisError("A line's threshold was not found.")


def deterioration(problem: Problem, ages: Sequence[int], context: Context) -> Deterioration | None:
    """The probabilities at rising `ages`, given the problem's observations.

    None if the problem does not suit the method: it has annual variables, is not vectorised, has no design point,
    or does not fail from one threshold on along any one direction.
    """
    if problem.annual or not problem.time_dependent or not problem.limit_state.vectorized:
        return None
    soon = next((age for age in ages[1:] if age > problem.known_age), ages[-1])
    g = Evaluator(problem, context)
    for modes in find_modes(problem, dict.fromkeys((ages[-1], soon)), context):
        sampler = _Sampler(g, ages, modes, context)
        with np.errstate(all="ignore"), suppress(AnalysisError):
            proposal = sampler.adapted([sampler.around(centre) for centre in (0 * modes.centres[0], *modes.centres)])
            found = sampler.run(proposal)
            break
    else:
        return None
    masses, warnings = found.mean(axis=0), []
    if problem.observations:
        warnings = plausibility(problem, float(masses[np.searchsorted(ages, problem.known_age, side="right") :].sum()))
    pf, error = _annual(found)
    error = np.maximum(error, 1e-4 * pf)  # what the thresholds' tolerance leaves, where all runs agree
    calls = modes.calls + sampler.g.calls
    return Deterioration(pf, error, calls, warnings, modes.several, partial(sampler.lives, proposal))


def _annual(runs: Array) -> tuple[Array, Array]:
    """Annual probabilities and their errors, from each run's probabilities of the ages of failure and of survival."""
    alive = np.cumsum(runs[:, ::-1], axis=1)[:, :0:-1]
    total = np.maximum(alive.mean(axis=0), 1e-300)
    pf = np.where(alive.any(axis=0), runs[:, :-1].mean(axis=0) / total, 1.0)
    return np.minimum(pf, 1), _T95 * (runs[:, :-1] - pf * alive).std(axis=0, ddof=1) / math.sqrt(len(runs)) / total


class _Sampler:
    """Randomly shifted Sobol points, through a mixture of normal distributions given by centres and factors."""

    def __init__(self, g: Evaluator, ages: Sequence[int], modes: Modes, context: Context) -> None:
        self.g, self.ages, self.modes, self.axis, self.context = g, ages, modes, modes.axis, context
        self.rng, self.others = context.rng(_STREAM), np.arange(g.problem.dimension) != modes.axis
        self.ahead = np.array(ages) > g.problem.known_age

    def around(self, centre: Array) -> tuple[Array, Array]:
        """A wide normal distribution. Its first Sobol coordinate points to a mode, and so stratifies what matters."""
        size, others = len(centre), np.flatnonzero(self.others)
        towards = centre if np.linalg.norm(centre[others]) > 0.5 else self.modes.centres[0]
        factor, turn = np.eye(size), np.linalg.qr(np.column_stack([towards[others], np.eye(len(others))]))[0]
        factor[np.ix_(others, others)] = turn * (1 + 0.6 / math.sqrt(size))
        return centre, factor

    def adapted(self, proposal: list[tuple[Array, Array]]) -> list[tuple[Array, Array]]:
        if self.g.problem.observations and self.others.any():
            for _ in range(2):
                proposal = [*proposal[: 1 + len(self.modes.centres)], *self._refitted(proposal)]
        return proposal

    def run(self, proposal: list[tuple[Array, Array]]) -> Array:
        engine = scipy.stats.qmc.Sobol(len(self.others), scramble=False, bits=30)
        shifts = self.rng.integers(2**30, size=(_RUNS, 1, len(self.others)))
        sums, largest = np.zeros((_RUNS, len(self.ages) + 1)), max(2**16 // len(self.others) // len(proposal), 512)
        while engine.num_generated < largest:
            points = (engine.random(min(max(engine.num_generated, 128), 1024)) * 2**30).astype(np.int64)
            _, masses, _ = self._masses(((points ^ shifts) + 0.5).reshape(-1, len(self.others)) / 2**30, proposal)
            sums += masses.reshape(-1, len(proposal), _RUNS, len(points)).sum(axis=(1, 3)).T / len(proposal)
            pf, error = (part[self.ahead] for part in _annual(sums))
            if np.all(error <= np.maximum(_GOAL * pf, np.minimum(5 * _GOAL * pf, 1e-4 * pf.max())) + 1e-12):
                break
            self.context.progress("years", engine.num_generated / largest)
        return np.asarray(sums / engine.num_generated)

    def lives(self, proposal: list[tuple[Array, Array]], count: int) -> tuple[dict[str, Array], Array]:
        size, power = len(self.others), max(math.ceil(math.log2(count / _RUNS / len(proposal))), 0)
        engines = [scipy.stats.qmc.Sobol(size, seed=self.context.rng(_STREAM, run)) for run in range(_RUNS)]
        uniform = np.vstack([engine.random_base2(power) for engine in engines]) + 2.0**-31
        with np.errstate(all="ignore"):
            lines, masses, points = self._masses(uniform, proposal)
            rows = [lines.values(slice(None), c) for c in points()]

        def by_run(values: Array) -> Array:
            return values.reshape(len(rows), len(proposal), _RUNS, -1).swapaxes(1, 2).reshape(len(rows), _RUNS, -1)

        x = {name: by_run(np.array([row[name] for row in rows])) for name in rows[0]}
        return x, by_run(masses) / masses.shape[1]

    def _refitted(self, proposal: list[tuple[Array, Array]]) -> list[tuple[Array, Array]]:
        """Normal distributions around the lines that explain the observations, and around those that also fail."""
        lines, masses, _ = self._masses(self.rng.random((1024, len(self.others))), proposal)
        u, fitted = lines.u, []
        for weights in (masses[-1] + masses[:-1][self.ahead].sum(axis=0), masses[:-1][self.ahead].sum(axis=0)):
            if weights.sum() > 0:
                weights = weights / weights.sum()
                centred, doubt = u - weights @ u, min(1.0, 5 * len(self.others) * (weights @ weights))
                spread = 1.5 * (1 - doubt) * (centred.T * weights) @ centred + (doubt + 1e-4) * np.eye(len(self.others))
                fitted.append((weights @ u, spread))
        return [(centre, self._factor(spread)) for centre, spread in fitted]

    def _factor(self, covariance: Array) -> Array:
        factor, both = np.eye(len(covariance)), np.ix_(self.others, self.others)
        factor[both] = np.linalg.cholesky(covariance[both])
        return factor

    def _masses(self, uniform: Array, proposal: list[tuple[Array, Array]]) -> tuple[_Lines, Array, Callable[[], Array]]:
        """The lines, and for each age and then survival their weighted probabilities, times the likelihood.

        The function gives the random point of each line that stands for each of those probabilities.
        """
        normal, both = scipy.special.ndtri(uniform[:, self.others]), np.ix_(self.others, self.others)
        parts = [(centre[self.others], factor[both]) for centre, factor in proposal]
        drawn = np.vstack([centre + normal @ factor.T for centre, factor in parts])
        exponents = [(((drawn - centre) @ np.linalg.inv(factor).T) ** 2).sum(axis=1) for centre, factor in parts]
        logs = [
            -square / 2 - np.linalg.slogdet(factor)[1] for square, (_, factor) in zip(exponents, parts, strict=True)
        ]
        weights = len(parts) * np.exp(-(drawn**2).sum(axis=1) / 2 - np.logaddexp.reduce(logs, axis=0))
        u = np.zeros((len(drawn), len(self.others)), order="F")
        u[:, self.others] = drawn
        lines = _Lines(self.g, self.modes, u)
        edges = lines.thresholds(self.ages)
        self._verify(lines, edges[-1], weights)
        tails = np.zeros((len(edges) + 2, len(u)))
        tails[-1] = 1.0
        for row in range(1, len(edges)):  # what has failed stays failed
            np.minimum(edges[row], edges[row - 1], out=edges[row])
        scipy.special.ndtr(np.negative(edges, out=tails[1:-1]), out=tails[1:-1])
        masses, within = np.diff(tails, axis=0), np.tile(uniform[:, self.axis], len(parts))
        masses[-1] = scipy.special.ndtr(edges[-1])

        def points() -> Array:
            return np.asarray(-scipy.special.ndtri((tails[:-1] + within * masses).clip(max=1)).clip(-_REACH, _REACH))

        weighted = masses * weights
        for row, c in enumerate(points() if self.g.problem.observations else ()):
            x = lines.values(slice(None), c)
            weighted[row] *= math.prod(seen.likelihood(seen.at_year(x)) for seen in self.g.problem.observations)
        return lines, weighted, points

    def _verify(self, lines: _Lines, thresholds: Array, weights: Array) -> None:
        """Test, at random points of the lines, that failure is what lies beyond the last threshold."""
        c = self.rng.uniform(-7, 7, len(thresholds))
        odds, beyond = weights * np.exp(-(c**2) / 2), c >= thresholds
        wrong = beyond != (lines.margin(slice(None), c, self.ages[-1]) <= 0)
        if odds @ wrong > 1e-3 * (odds @ beyond):
            raise AnalysisError("Failure is not one end of each line.")
