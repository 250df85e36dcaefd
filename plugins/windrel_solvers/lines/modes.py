"""The failure modes of every age."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from windrel import Array, Branch, Problem
from windrel_solvers.design_points.search import Search
from windrel_solvers.lines.space import Space, UnsuitedError
from windrel_solvers.sampling.event import Event
from windrel_solvers.sampling.regions import SCALES, find_regions

FARTHEST = 9.0
_STEP = 1e-5
_MOST_VALUES = 2**22  # in one array
_CURVATURE = 0.02  # a surface that bends towards the origin by no more than this is still one mode


class Modes(NamedTuple):
    """Planes v · alpha = beta, each at the age in `rows`. One that is not `smooth` only marks a corner or a jump.

    `scales` holds the scatter of each of the points that looked for other modes.
    """

    rows: Array
    beta: Array
    alpha: Array
    smooth: Array
    scales: Array


class AtAge:
    """The margin of one age, as a search takes it."""

    vectorized = True

    def __init__(self, space: Space, row: int) -> None:
        self.space = space
        self.problem: Problem = space.problem
        self.time = space.times[row]

    @property
    def calls(self) -> int:
        return self.space.g.calls

    def __call__(self, v: Array) -> Array:
        return self.space.margin(v, self.time) if len(v) else np.empty(0)


def search_at(space: Space, row: int) -> Search:
    return Search(AtAge(space, row), iterations=40)  # type: ignore[arg-type]


def find_modes(space: Space, rng: np.random.Generator) -> Modes:
    """Each age's design points: from the origin for each part of a series, and then from failures of wide samples."""
    times = space.times
    if len(times) * space.size**2 > _MOST_VALUES:
        raise UnsuitedError
    count = 3072 if len(times) == 1 or not space.problem.closed_form else 768
    scales = np.resize([1.0, 1.0, *SCALES], min(count, max(2**19 // len(times), 768)))
    samples = (rng.standard_normal((space.size, len(scales))) * scales).T
    x = space.values(samples[None], times)
    branches = space.problem.limit_state.failure_branches()
    if any(_is_hidden(space, branch, x) for branch in branches if branch.conditions):
        raise UnsuitedError
    parts = [partial(_of_part, space, branch.margin) for branch in branches if not branch.conditions]
    found = [_descend(margin, times, space.size)[0] for margin in (space.margin, *parts)]
    rows, beta, alpha = (np.concatenate(part) for part in zip(*found, strict=True))
    modes = Modes(rows, beta, alpha, np.ones(len(rows), bool), scales)
    failed = ~(np.broadcast_to(space.g.grid(x, times), (len(times), len(scales))) > 0)
    left = np.flatnonzero(failed.any(axis=0))
    while len(left := left[~_explained(samples[left], modes)]):
        row = int(failed[:, left].sum(axis=1).argmax())
        modes = _extended(modes, space, row, samples[left[failed[row, left]]], rng)
        left = left[~failed[row, left]]
    return modes


def _of_part(space: Space, margin: Callable[[Mapping[str, Array]], Array], v: Array, time: Array) -> Array:
    shape = np.broadcast_shapes(v.shape[:-1], time.shape)
    x = {"time": time} | space.values(v, time)
    space.g.calls += int(np.prod(shape))
    flat = {name: np.broadcast_to(values, shape).ravel() for name, values in x.items()}
    return (margin(flat) + np.zeros(np.prod(shape))).reshape(shape)


def _is_hidden(space: Space, branch: Branch, x: Mapping[str, Array]) -> bool:
    """Whether the branch applies at some age, but in too few of the samples for them to show it."""
    shape = (len(space.times), next(iter(x.values())).shape[1])
    flat = {name: np.broadcast_to(values, shape).ravel() for name, values in ({"time": space.times} | dict(x)).items()}
    gaps = [(gap(flat) + np.zeros(np.prod(shape))).reshape(shape) for gap in branch.conditions]
    rare = np.all([gap <= 0 for gap in gaps], axis=0).mean(axis=1) < 0.04
    for condition, gap in zip(branch.conditions, gaps, strict=True):
        if (unseen := rare & (gap > 0).all(axis=1)).any():
            is_far = _descend(partial(_of_part, space, condition), space.times, space.size)[1]
            rare &= ~(unseen & (is_far | (np.ptp(gap, axis=1) == 0)))
    return bool(rare.any())


def _descend(
    margin: Callable[[Array, Array], Array], times: Array, size: int
) -> tuple[tuple[Array, Array, Array], Array]:
    """Rough design points of all ages at once, by damped Rackwitz-Fiessler steps; and the ages with none near."""
    offsets = _STEP * np.eye(size + 1, size, -1)
    v = np.zeros((len(times), size))
    last = v
    damping = np.ones(len(times))
    for _ in range(16):
        margins = margin(v[:, None] + offsets, times)
        descent = (margins[:, :1] - margins[:, 1:]) / _STEP
        slope = np.sqrt((descent**2).sum(axis=1))
        alpha = descent / slope[:, None]
        distance = margins[:, 0] / slope
        beta = distance + (v * alpha).sum(axis=1)
        step = beta[:, None] * alpha - v
        length = np.sqrt((step**2).sum(axis=1))
        is_far = ((v**2).sum(axis=1) > FARTHEST**2) & (np.abs(beta) > FARTHEST)
        moving = (length > 0.15) & (length < np.inf) & ~is_far
        if not moving.any():
            break
        damping[(step * last).sum(axis=1) < 0] /= 2
        last = np.where(moving[:, None], step * np.minimum(damping, 4 / length)[:, None], 0)
        v = v + last
    rows = np.flatnonzero((length <= 0.15) | ((np.abs(distance) < 0.1) & (length < 1)))
    return (rows, beta[rows], alpha[rows]), is_far


def _explained(v: Array, modes: Modes) -> Array:
    """Whether each point lies beyond one of the surfaces, allowing for some curvature."""
    near = modes.beta < FARTHEST
    along = v @ modes.alpha[near].T
    across = (v**2).sum(axis=1)[:, None] - along**2
    beta = modes.beta[near]
    return np.asarray((along >= beta - np.minimum(0.1 + _CURVATURE * across, 0.1 + np.abs(beta))).any(axis=1))


def _extended(modes: Modes, space: Space, row: int, failures: Array, rng: np.random.Generator) -> Modes:
    """The modes, and those that a full search finds from these failures of one age."""
    search = search_at(space, row)
    planes, strays = find_regions(search, Event(search.g), failures, rng)
    found = [(plane.beta, plane.direction, True) for plane in planes]
    for v in strays[np.argsort(np.linalg.norm(strays, axis=1))]:
        radius = np.linalg.norm(v)
        if 0 < radius < FARTHEST and all(np.linalg.norm(v - b * a) > (1 if smooth else 3) for b, a, smooth in found):
            found.append((radius, v / radius, False))
    if not found:
        return modes
    more = ([row] * len(found), *zip(*found, strict=True))
    return Modes(*(np.concatenate([old, new]) for old, new in zip(modes, more, strict=False)), modes.scales)  # type: ignore[call-arg]
