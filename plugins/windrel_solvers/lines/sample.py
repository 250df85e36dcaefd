"""One batch of lines, and the probability along each of failing first at each age."""

import copy
from functools import cached_property

import numpy as np
import scipy

from windrel import Array
from windrel_solvers.lines.plan import Plan, draw
from windrel_solvers.lines.points import RUNS
from windrel_solvers.lines.space import Space
from windrel_solvers.lines.thresholds import REACH, Lines


class Draws:
    """The random numbers of a batch. `earlier` holds lines with other yearly values for each year that is survived."""

    def __init__(self, space: Space, plan: Plan, uniform: Array, rng: np.random.Generator) -> None:
        self.plan = plan
        self.v, self.weights = draw(plan, uniform[:, :-1])
        self.within = np.tile(uniform[:, -1], len(plan.mixture))
        self.earlier = None
        if (others := space.yearly & (plan.direction == 0)).any() and len(space.ages) > 1:
            self.earlier = np.tile(self.v, (len(space.ages) - 1, 1, 1))
            self.earlier[:, :, others] = rng.standard_normal((*self.earlier.shape[:2], others.sum()))

    def repeated(self, times: int) -> "Draws":
        """For the thresholds of several models side by side, where only those and the weights count."""
        other = copy.copy(self)
        other.weights = np.tile(self.weights, times)
        return other


class Sample:
    """`failing` and `alive` have one row an age: the weighted probabilities of failing then, and of reaching it whole.

    Along a yearly variable, a year's probability is that beyond its threshold, times that of surviving the earlier
    years. Along one that lasts, it is that between its threshold and the lowest earlier one. No two sampled
    probabilities are subtracted. `start` guesses each age's threshold.
    """

    def __init__(self, space: Space, draws: Draws, start: Array, thresholds: Array | None = None) -> None:
        self.space = space
        self.draws = draws
        self.direction = direction = draws.plan.direction
        count = len(space.ages)
        self.thresholds = self.lines.thresholds(start) if thresholds is None else thresholds
        self.beyond = scipy.special.ndtr(-self.thresholds)
        beyond = self.beyond if len(self.beyond) == count else self.beyond.repeat(count, axis=0)
        before = beyond[:-1]
        if draws.earlier is not None and count > 1:
            lines = Lines(space, direction, draws.earlier[: count - 1], space.times[: count - 1])
            before = scipy.special.ndtr(-lines.thresholds(start))
        self.failed = np.zeros(beyond.shape)
        self.is_yearly = bool(space.yearly @ np.abs(direction))
        if self.is_yearly:
            alive = np.ones(beyond.shape)
            for row, fails in enumerate(before):
                np.multiply(alive[row], 1 - fails, out=alive[row + 1])
            failing = beyond * alive
        else:
            for row, fails in enumerate(before):  # what has failed stays failed
                np.maximum(self.failed[row], fails, out=self.failed[row + 1])
            alive = 1 - self.failed
            failing = np.maximum(beyond - self.failed, 0)
        self._bands = failing
        self.weights = draws.weights
        self.is_observed = any(map(space.is_observed, np.flatnonzero(direction).tolist()))
        if self.is_observed:
            failing = failing * space.likelihood(self.points(self.failed, failing))
            spans = np.diff(self.failed, axis=0, append=1.0)
            if draws.earlier is None:
                spans = np.vstack([failing, self.survivors[1]])
            else:
                spans = spans * space.likelihood(self.points(self.failed, spans))
            alive = np.cumsum(spans[::-1], axis=0)[::-1][:count]
        elif space.problem.observations:
            self.weights = self.weights * space.likelihood(draws.v)
        weights = self.weights * space.rivals.survival(space, draws.v) if space.rivals else self.weights
        self.failing = failing * weights
        self.alive = alive * weights

    @cached_property
    def lines(self) -> Lines:
        return Lines(self.space, self.direction, self.draws.v[None], self.space.times)

    def check(self, rng: np.random.Generator) -> None:
        weights = self.draws.weights
        self.lines.check(self.thresholds, weights, self.beyond @ weights, rng.random(len(weights)))

    def deciding(self, row: int) -> Array:
        """The rows on which the probability of this one rests: without yearly variables, only each line's weakest."""
        if self.space.yearly.any() or row < 2:
            return np.arange(row + 1)
        return np.append(np.unique(row - 1 - self.thresholds[row - 1 :: -1].argmin(axis=0)), row)

    def points(self, tail: Array, mass: Array) -> Array:
        """A random point of each line, in the span with this `mass` that leaves the probability `tail` beyond it."""
        c = -scipy.special.ndtri((tail + self.draws.within * mass).clip(max=1)).clip(-REACH, REACH)
        return np.asarray(self.draws.v + c[..., None] * self.direction)

    def failures(self, rows: int | slice) -> Array:
        """The point of each line that stands for its failures at these ages."""
        mass = np.broadcast_to(self.beyond, self.failed.shape) if self.is_yearly else self._bands
        return self.points(self.failed[rows], mass[rows])

    @cached_property
    def survivors(self) -> tuple[Array, Array]:
        """Where no variable is yearly: a point of each line that outlasts all ages, and its unweighted share."""
        tail = self.failed[-1] + self._bands[-1]
        points = self.points(tail, 1 - tail)
        return points, (1 - tail) * (self.space.likelihood(points) if self.is_observed else 1)

    def by_run(self, values: Array) -> Array:
        """Rows of values for each line, as rows of the eight runs' values."""
        parts = len(self.draws.plan.mixture)
        return values.reshape(len(values), parts, RUNS, -1).swapaxes(1, 2).reshape(len(values), RUNS, -1)

    def sums(self, repeats: int = 1) -> Array:
        """`failing` and `alive`, summed over each run's points, for each repeat of the lines."""
        shape = (len(self.failing), repeats, len(self.draws.plan.mixture), RUNS, -1)
        both = [values.reshape(shape).sum(axis=4).sum(axis=2) for values in (self.failing, self.alive)]
        return np.asarray(np.array(both) / shape[2])
