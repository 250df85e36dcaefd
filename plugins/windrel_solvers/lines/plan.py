"""Which way the lines run, and where they are drawn."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from windrel import Array
from windrel_solvers.lines.modes import FARTHEST, Modes
from windrel_solvers.lines.space import Space, UnsuitedError

_CROSSING = 0.1  # the least cosine between the lines and a mode's α
_MOST_CENTRES = 16
_APART = 0.8
_WIDTH = 1.5


class Normal(NamedTuple):
    """centre + factor · standard normal, across the lines."""

    centre: Array
    factor: Array


class Plan(NamedTuple):
    """Lines along `direction`, through points of the `mixture` in the coordinates of the columns of `across`.

    For each age, `start` is a guess of the threshold, and `uncrossed` the probability of the modes that the lines run
    along. Those are only counted, not integrated.
    """

    direction: Array
    across: Array
    mixture: tuple[Normal, ...]
    start: Array
    uncrossed: Array


def plans(space: Space, modes: Modes, axes: Sequence[int] | None = None) -> Iterator[Plan]:
    """The plans that are worth trying, with the most promising first. With `axes`, only along one of those."""
    pf = scipy.special.ndtr(-modes.beta) * (modes.beta < FARTHEST)
    largest = np.zeros(len(space.times))
    np.maximum.at(largest, modes.rows, pf)
    if not largest.any():
        raise UnsuitedError
    matter = np.flatnonzero(pf > np.maximum(1e-3 * largest[modes.rows], 1e-7 * largest.max()))
    matter = matter[np.argsort(modes.beta[matter])]
    modes = modes.chosen(matter)
    is_common = largest.max() * (len(space.ages) if space.yearly.any() else 1) > 0.1
    with_origin = is_common or bool(space.problem.observations or space.rivals) or not modes.smooth.all()
    if space.rivals:
        directions: Iterable[Array] = [space.rivals.direction]
    else:
        directions = _directions(space, modes, axes)
    for direction in directions:
        yield _plan(space, modes, direction, with_origin=with_origin)


def _directions(space: Space, modes: Modes, allowed: Sequence[int] | None) -> Iterator[Array]:
    """A line runs along yearly variables or along lasting ones, never both. One variable's lines are the cheapest."""
    weights = scipy.special.ndtr(-modes.beta)
    weights /= weights.sum()
    axes = np.diag(np.where(weights @ modes.alpha < 0, -1.0, 1.0))

    def scores(directions: Array) -> Array:
        cosines = directions @ modes.alpha.T
        least = cosines.min(axis=1)
        otherwise = 0.01 * np.maximum(cosines @ weights, 0) * (least > -0.05)
        return np.asarray(np.where(least > _CROSSING, least, otherwise))

    own = scores(axes)
    if allowed is not None:
        own *= np.isin(np.arange(space.size), allowed)
    loads = own * [name in space.problem.annual for name in space.joint.names]
    # A yearly load comes first. Sampling its years would make the lines of another variable noisy.
    if loads.max() > (0.01 if space.yearly.any() else 1) * _CROSSING:
        yield axes[loads.argmax()]
        own[loads.argmax()] = 0
    own *= ~space.yearly * np.where(_linear(space, modes), 6, 1)
    own *= [0.3 if space.is_observed(axis) else 1 for axis in range(space.size)]
    found = [(own.max(), axes[own.argmax()])]
    factor = 0.1 if modes.smooth.all() else 12
    if own.max() > factor:  # no oblique direction can do better
        yield found.pop()[1]
    between = np.linalg.lstsq(modes.alpha * ~space.yearly, np.ones(len(weights)), rcond=0.2)[0] * ~space.yearly
    if np.count_nonzero(between) > 1 and allowed is None:
        between /= np.linalg.norm(between)
        found.append((scores(between[None])[0] * factor, between))
    yield from (direction for score, direction in sorted(found, key=lambda pair: -pair[0]) if score > 0)


def _linear(space: Space, modes: Modes) -> Array:
    """Whether the margin seems linear in each variable. Its thresholds then take one step, and have no poles."""
    steps = np.eye(space.size)[:, None] * [[-1], [0], [1]]
    time = space.times[modes.rows[0]]
    x = space.values(modes.beta[0] * modes.alpha[0] + steps, time)
    values = np.array([x[name][axis] for axis, name in enumerate(space.joint.names)])
    first, second = (np.diff(space.g.grid(x, time)) / np.diff(values)).T
    return np.asarray(np.abs(first - second) < 1e-6 * np.abs(first))


def _plan(space: Space, modes: Modes, direction: Array, *, with_origin: bool) -> Plan:
    across = _frame(direction)[:, 1:]
    points = (np.maximum(modes.beta, 0)[:, None] * modes.alpha) @ across
    mixture = _mixture(np.vstack([points, 0 * points[:1]]) if with_origin else points, modes.alpha[0] @ across)
    cosines = modes.alpha @ direction
    start = np.full(len(space.times), modes.beta[0] * cosines[0])
    start[modes.rows[::-1]] = (modes.beta * cosines)[::-1]
    uncrossed = np.zeros(len(start))
    np.maximum.at(uncrossed, modes.rows, scipy.special.ndtr(-modes.beta) * (cosines < _CROSSING))
    start[uncrossed > 0] = 6  # on the safe side, such a mode's margin may be the least, and it does not change
    return Plan(direction, across, mixture, start[:, None].clip(-6, 6), uncrossed)


def _mixture(points: Array, steepest: Array) -> tuple[Normal, ...]:
    """One normal distribution for each ray from the origin that has points on it, wide enough to cover them.

    The first Sobol coordinate runs along the ray. The weights vary with it alone, and it is so even that they add
    next to no error.
    """
    mixture = []
    while len(points):
        squares = (points**2).sum(axis=1)
        axis = points[squares.argmax()] if squares.max() > 0.5**2 else steepest
        axis = axis / (np.linalg.norm(axis) or 1)
        along = points @ axis
        is_near = (squares - np.maximum(along, 0) ** 2 <= _APART**2) | (squares.max() <= 0.5**2)
        low, high = along[is_near].min(), along[is_near].max()
        factor = _frame(axis)
        factor[:, :1] *= math.hypot(_WIDTH, 0.3 * (high - low))
        mixture.append(Normal((low + high) / 2 * axis, factor))
        points = points[~is_near]
    if len(mixture) > _MOST_CENTRES:
        raise UnsuitedError
    return tuple(mixture)


def _frame(first: Array) -> Array:
    """Orthonormal columns, of which the first lies along `first`: Householder's reflection, with that one moved up."""
    frame = np.eye(len(first))
    if not first.any():
        return frame
    order = np.argsort(-np.abs(first))
    mirror = first + math.copysign(math.sqrt(first @ first), first[order[0]]) * frame[order[0]]
    return np.asarray((frame - 2 * np.outer(mirror, mirror) / (mirror @ mirror))[:, order])


def draw(plan: Plan, uniform: Array) -> tuple[Array, Array]:
    """Each of the mixture's parts at all these uniform points, and the weights that make them standard normal."""
    normal = scipy.special.ndtri(uniform)
    points = np.vstack([centre + normal @ factor.T for centre, factor in plan.mixture])
    squares = np.einsum("ij,ij->i", points, points)
    density = np.zeros(len(points))
    for centre, factor in plan.mixture:
        own = normal if len(plan.mixture) == 1 else (points - centre) @ np.linalg.inv(factor).T
        density += np.exp((squares - np.einsum("ij,ij->i", own, own)) / 2 - np.linalg.slogdet(factor)[1])
    return points @ plan.across.T, len(plan.mixture) / density


def fitted(points: Array, weights: Array) -> Normal:
    """A wide normal distribution around weighted points. The fewer of them count, the nearer it is to the standard."""
    weights = weights / weights.sum()
    centred = points - weights @ points
    size = points.shape[1]
    doubt = min(1.0, 5 * (size + 1) * (weights @ weights))
    covariance = 1.5 * (1 - doubt) * (centred.T * weights) @ centred + (doubt + 1e-4) * np.eye(size)
    return Normal(weights @ points, np.linalg.cholesky(covariance))
