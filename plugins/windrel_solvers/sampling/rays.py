"""Directional and line sampling: the failure probability along straight lines is integrated, not sampled."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
import scipy

from windrel import Array, Context, Evaluator, Problem, Result
from windrel_solvers.design_points.first_order import design_points
from windrel_solvers.design_points.search import Plane, Search
from windrel_solvers.sampling.event import Event
from windrel_solvers.sampling.regions import every_plane
from windrel_solvers.sampling.sampler import UNCOVERED, Sampler, mean_of, repeat


def _integrate(
    inside: Callable[[Array, Array], Array], count: int, edges: Array, law: Any, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The probability of an event along each of `count` lines, and that times its typical position.

    `inside(lines, positions)` tests points, and `law` is the distribution of the position. Where a cell's two ends
    differ, the boundary is found by bisection. One more point in each cell, drawn from `law`, makes up for what
    that overlooks, so the estimate is unbiased for any shape.
    """
    lines, cells = np.arange(count), len(edges) - 1
    state = inside(np.repeat(lines, len(edges)), np.tile(edges, count)).reshape(count, -1)
    line, cell = np.nonzero(state[:, :-1] != state[:, 1:])
    low, high = edges[cell], edges[cell + 1]
    for _ in range(12):
        middle = (low + high) / 2
        same = inside(line, middle) == state[line, cell]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    split = np.tile(edges[1:], (count, 1))
    split[line, cell] = (low + high) / 2
    tails, at_split = law.sf(edges), law.sf(split)
    found = state[:, :-1] * (tails[:-1] - at_split) + state[:, 1:] * (at_split - tails[1:])
    masses = -np.diff(tails)
    spots = law.isf(tails[1:] + masses * rng.random((count, cells)))
    assumed = np.where(spots < split, state[:, :-1], state[:, 1:])
    corrections = masses * (inside(np.repeat(lines, cells), spots.ravel()).reshape(count, -1) - 1.0 * assumed)
    ends = state[:, 0] * (1 - tails[0]) + state[:, -1] * tails[-1]
    return (found + corrections).sum(axis=1) + ends, (found * split).sum(axis=1)


@attrs.frozen(kw_only=True)
class DirectionalSampling(Sampler):
    """Directional sampling, for problems with few variables and any number of failure regions.

    A sample is one direction, which takes about 40 calls. It stops after `samples` (at most 200,000 by default), or
    at ± `precision` in β (0.01 if neither is given).
    """

    def solve(self, problem: Problem, context: Context) -> Result:
        g, rng, law = Evaluator(problem, context), context.rng(), scipy.stats.chi(problem.dimension)
        event = Event.rarer(g, rng)
        edges = np.linspace(law.ppf(1e-9), law.isf(1e-19), 16)

        def draw(size: int) -> tuple[Array, Array]:
            rays = rng.standard_normal((size, problem.dimension))
            rays /= np.linalg.norm(rays, axis=1, keepdims=True)
            values, moments = _integrate(lambda i, r: event(r[:, None] * rays[i]) <= 0, size, edges, law, rng)
            return values, moments @ rays

        values, centre = repeat(draw, 512, self.samples or 200_000, self.goal, context)
        estimate = mean_of(values, len(values), centre, event.undefined)
        method = f"directional sampling, {len(values)} directions"
        return event.failure(estimate).result(g, method, precision=self.goal, warnings=_dominated(values))


@attrs.frozen(kw_only=True)
class LineSampling(Sampler):
    """Line sampling along the direction of each design point, for many variables and a nearly flat surface.

    A sample is one line, which takes about 30 calls. It stops after `samples` (at most 200,000 by default), or at
    ± `precision` in β (0.01 if neither is given).
    """

    def solve(self, problem: Problem, context: Context) -> Result:
        g, rng = Evaluator(problem, context), context.rng()
        search = Search(g)
        planes, strays = every_plane(search, rng)
        points, side = design_points(problem, planes), search.side
        if not planes and len(strays):  # no design point: the nearest failure gives the direction
            radius = np.linalg.norm(strays, axis=1)
            planes = [Plane(side * radius.min(), side * strays[radius.argmin()] / radius.min(), 1.0)]
        planes = planes or [search.first()]
        event, radii = Event(g, side), np.abs([plane.beta for plane in planes])
        axes = side * np.array([plane.direction for plane in planes])
        odds = scipy.special.softmax(scipy.special.log_ndtr(-radii))
        odds = 0.9 * odds + 0.1 / len(planes)
        edges = np.array([-9, -3, -1.5, *np.linspace(0, radii.min() + 1.3, 6), radii.min() + 3, radii.max() + 6])

        def draw(size: int) -> tuple[Array, Array]:
            own = rng.choice(len(planes), size, p=odds)
            feet = rng.standard_normal((size, problem.dimension))
            feet -= np.einsum("ij,ij->i", feet, axes[own])[:, None] * axes[own]

            def inside(lines: Array, positions: Array) -> Array:
                u = feet[lines] + positions[:, None] * axes[own[lines]]
                # Each point belongs to the plane that it is farthest past, so no failure is counted twice.
                return np.asarray((event(u) <= 0) & ((u @ axes.T - radii).argmax(axis=1) == own[lines]))

            values, moments = _integrate(inside, size, edges, scipy.stats.norm, rng)
            return values / odds[own], (values / odds[own]) @ feet + (moments / odds[own]) @ axes[own]

        values, centre = repeat(draw, 256, self.samples or 200_000, self.goal, context)
        estimate = mean_of(values, len(values), centre, event.undefined)
        warnings = _dominated(values) or ([UNCOVERED] if len(strays) and points else [])
        return event.failure(estimate).result(
            g, f"line sampling, {len(values)} lines", precision=self.goal, points=points, warnings=warnings
        )


def _dominated(values: Array) -> list[str]:
    return [UNCOVERED] if values.max() > max(0.1, 3 / len(values)) * values.sum() > 0 else []
