"""The failure modes of every age."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from windrel import Array, Branch, Evaluator, Problem
from windrel_solvers.design_points.search import Search
from windrel_solvers.lines.space import Space, UnsuitedError
from windrel_solvers.sampling.event import Event
from windrel_solvers.sampling.regions import SCALES, find_regions

STREAM = 2**31 + 2
FARTHEST = 9.0
_STEP = 1e-5
_MOST_VALUES = 2**22  # in one array
_CURVATURE = 0.02  # a surface that bends towards the origin by no more than this is still one mode


class Modes(NamedTuple):
    """Planes v · alpha = beta, each at the age in `rows`. One that is not `smooth` only marks a corner or a jump."""

    rows: Array
    beta: Array
    alpha: Array
    smooth: Array

    def chosen(self, which: Array) -> "Modes":
        return Modes(*(part[which] for part in self))

    def distinct(self) -> "Modes":
        """The nearest first, and each place once."""
        v = self.beta[:, None] * self.alpha
        kept: list[int] = []
        for i in np.argsort(np.abs(self.beta)):
            if all(math.dist(v[i], v[known]) > 0.5 for known in kept):
                kept.append(i)
        return self.chosen(np.array(kept, int))


class _AtAge:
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


def search_scales(space: Space) -> Array:
    """The scatter of each of the samples that look for failure at every age."""
    if space.problem.is_declared:
        return np.resize([1.0, 1.0, *SCALES], 256)
    count = 2048 if space.problem.shows_branches else min(max(60_000 // space.size, 2048), 20_000)
    count = min(count, max(2**20 // len(space.times), 512))
    return np.append(np.resize(SCALES, min(1536, count * 3 // 4)), np.ones(count))[:count]


def find_modes(space: Space, rng: np.random.Generator) -> Modes:
    """Each age's design points, for each part of a series: from the origin, and from the failures of wide samples."""
    times = space.times
    if len(times) * space.size**2 > _MOST_VALUES:
        raise UnsuitedError
    scales = search_scales(space)
    samples = (rng.standard_normal((space.size, len(scales))) * scales).T
    x = space.values(samples[None], times)
    branches = space.problem.failure_branches()
    if any(_is_hidden(space, branch, x) for branch in branches if branch.conditions):
        raise UnsuitedError
    failed = ~(np.broadcast_to(space.g.grid(x, times), (len(times), len(scales))) > 0)
    parts = [partial(_of_part, space, branch.margin) for branch in branches if not branch.conditions]
    found = []
    left = failed.any(axis=0)
    for margin in parts if len(parts) > 1 else [space.margin]:
        own = failed & ~(margin(samples[None], times) > 0) if len(parts) > 1 else failed
        modes, is_settled = _modes_of(margin, times, samples, own)
        found.append(modes)
        if is_settled and space.problem.shows_branches and not any(branch.conditions for branch in branches):
            left &= ~own.any(axis=0)  # a smooth margin hides no mode behind the scale of another
    modes = _joined(found)
    rest = np.flatnonzero(left)
    while len(rest := rest[~_explained(samples[rest], modes)]):
        row = int(failed[:, rest].sum(axis=1).argmax())
        modes = _joined([modes, _searched(space, row, samples[rest[failed[row, rest]]], rng)])
        rest = rest[~failed[row, rest]]
    return modes


def _modes_of(
    margin: Callable[[Array, Array], Array], times: Array, samples: Array, failed: Array
) -> tuple[Modes, bool]:
    """The modes that quick searches find, and whether the last ones all ended at a known mode or in company."""
    modes = _descend(margin, times, np.zeros((len(times), samples.shape[1])))[0]
    left = np.flatnonzero(failed.any(axis=0))
    left = left[np.argsort((samples[left] ** 2).sum(axis=1))]
    for _ in range(4):
        if not len(left := left[~_explained(samples[left], modes)]):
            return modes, True
        chosen = left[np.unique(np.geomspace(1, len(left), 12).astype(int)) - 1]
        left = np.setdiff1d(left, chosen, assume_unique=True)
        rows = len(times) - 1 - failed[::-1, chosen].argmax(axis=0)  # the last age at which each one fails
        more, is_far = _descend(margin, times[rows], samples[chosen])
        gaps = (more.beta[:, None] * more.alpha)[:, None] - modes.beta[:, None] * modes.alpha
        is_known = ((gaps**2).sum(axis=2) < 1).any(axis=1)
        modes = _joined([modes, more._replace(rows=rows[more.rows])])
        gaps = (more.beta[:, None] * more.alpha)[:, None] - more.beta[:, None] * more.alpha
        if np.all(is_known | (((gaps**2).sum(axis=2) < 1).sum(axis=1) > 3)):
            return modes, len(more.rows) + is_far.sum() >= len(chosen)
    return modes, False


def refined(space: Space, modes: Modes) -> Modes:
    """The distinct design points of one age, more precisely."""
    return sharpened(space, modes.distinct()).distinct()


def sharpened(space: Space, modes: Modes) -> Modes:
    """The design points, more precisely. One from which the search strays stays as it is."""
    start = modes.beta[:, None] * modes.alpha
    found = _descend(space.margin, space.times[modes.rows], start, tolerance=2e-3, steps=4)[0]
    near = ((found.beta[:, None] * found.alpha - start[found.rows]) ** 2).sum(axis=1) < 1
    beta, alpha = modes.beta.copy(), modes.alpha.copy()
    beta[found.rows[near]] = found.beta[near]
    alpha[found.rows[near]] = found.alpha[near]
    return modes._replace(beta=beta, alpha=alpha)


def _joined(modes: list[Modes]) -> Modes:
    return Modes(*map(np.concatenate, zip(*modes, strict=True)))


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
            is_far = _descend(partial(_of_part, space, condition), space.times, np.zeros((len(gap), space.size)))[1]
            rare &= ~(unseen & (is_far | (np.ptp(gap, axis=1) == 0)))
    return bool(rare.any())


def _descend(
    margin: Callable[[Array, Array], Array], times: Array, v: Array, tolerance: float = 0.15, steps: int = 16
) -> tuple[Modes, Array]:
    """Rough design points of all ages at once, by damped Rackwitz-Fiessler steps; and the ages with none near."""
    offsets = _STEP * np.eye(v.shape[1] + 1, v.shape[1], -1)
    last = 0 * v
    damping = np.ones(len(times))
    for _ in range(steps):
        margins = margin(v[:, None] + offsets, times)
        descent = (margins[:, :1] - margins[:, 1:]) / _STEP
        slope = np.sqrt((descent**2).sum(axis=1))
        alpha = descent / slope[:, None]
        distance = margins[:, 0] / slope
        beta = distance + (v * alpha).sum(axis=1)
        step = beta[:, None] * alpha - v
        length = np.sqrt((step**2).sum(axis=1))
        is_far = ((v**2).sum(axis=1) > FARTHEST**2) & (np.abs(beta) > FARTHEST)
        moving = (length > tolerance) & (length < np.inf) & ~is_far
        if not moving.any():
            break
        damping[(step * last).sum(axis=1) < 0] /= 2
        last = np.where(moving[:, None], step * np.minimum(damping, 4 / length)[:, None], 0)
        v = v + last
    rows = np.flatnonzero((length <= 0.15) | ((np.abs(distance) < 0.1) & (length < 1)))
    return Modes(rows, beta[rows], alpha[rows], np.ones(len(rows), bool)), is_far


def _explained(v: Array, modes: Modes) -> Array:
    """Whether each point lies beyond one of the surfaces, allowing for some curvature."""
    near = modes.beta < FARTHEST
    along = v @ modes.alpha[near].T
    across = (v**2).sum(axis=1)[:, None] - along**2
    beta = modes.beta[near]
    return np.asarray((along >= beta - np.minimum(0.1 + _CURVATURE * across, 0.1 + np.abs(beta))).any(axis=1))


def _searched(space: Space, row: int, failures: Array, rng: np.random.Generator) -> Modes:
    """The modes that a full search finds from these failures of one age."""
    search = Search(cast(Evaluator, _AtAge(space, row)), iterations=40)
    planes, strays = find_regions(search, Event(search.g), failures, rng)
    points = [plane.u for plane in planes]
    for v in strays[np.argsort(np.linalg.norm(strays, axis=1))]:
        apart = [np.linalg.norm(v - known) > (1 if i < len(planes) else 3) for i, known in enumerate(points)]
        if 0 < np.linalg.norm(v) < FARTHEST and all(apart):
            points.append(v)
    corners = points[len(planes) :]
    beta = np.array([*(plane.beta for plane in planes), *map(np.linalg.norm, corners)])
    alpha = [*(plane.direction for plane in planes), *(v / np.linalg.norm(v) for v in corners)]
    return Modes(np.full(len(beta), row), beta, np.reshape(alpha, (-1, space.size)), np.arange(len(beta)) < len(planes))
