"""Finding every region of a rare event, from scouts drawn with an inflated scatter."""

import math

import numpy as np

from windrel import Array, Problem
from windrel_solvers.design_points.first_order import is_new
from windrel_solvers.design_points.search import MAX_RADIUS, Plane, Search
from windrel_solvers.sampling.event import Event

SCALES = (1.5, 2.0, 3.0, 5.0)


def scout(event: Event, rng: np.random.Generator, count: int) -> Array:
    """The points in the event among `count` whose scatter is inflated, which makes a far region likely."""
    u = rng.standard_normal((event.dimension, count)).T * np.resize(SCALES, count)[:, None]
    return np.asarray(u[event(u) <= 0])


def unseen(problem: Problem, scales: Array) -> str:
    """What samples of these scatters could have missed, at 95 %, where the limit state cannot be looked into."""
    if problem.shows_branches:
        return ""
    count = float((scales ** -float(problem.dimension)).sum())  # they are sparsest at the origin
    return f"; a narrow failure region elsewhere, of a probability up to {min(3 / count, 1):.1g}, could be missed"


def every_plane(search: Search, rng: np.random.Generator, scouts: int = 2048) -> tuple[list[Plane], Array]:
    """The design points and strays of the far side of the surface."""
    event = Event(search.g, search.side)
    return find_regions(search, event, scout(event, rng, scouts), rng)


def find_regions(search: Search, event: Event, scouts: Array, rng: np.random.Generator) -> tuple[list[Plane], Array]:
    """The design points, and strays: points of the event that lead to none, as at a corner or a jump.

    A scout that lies beyond a known tangent plane is accounted for. Batches of the others are drawn in towards the
    origin, and a search starts from each that is still unaccounted for. That goes on while it finds something new.
    """
    smooth = search.side == event.side  # with the origin inside the event, a design point says nothing
    planes = [plane] if smooth and (plane := search.descend()) else []
    strays: list[Array] = []
    dimension = event.dimension
    scouts = scouts[np.argsort(np.linalg.norm(scouts, axis=1))]
    while len(scouts := scouts[~beyond(scouts, planes, event.side)]):
        size = int(min(64, max(4, 2e6 / dimension**2), (search.max_calls - event.g.calls) / (8 * (dimension + 13))))
        # More design points than this are a ring or a sphere of them, which only a fitted density covers.
        if not smooth or size < 1 or len(strays) >= 64 or len(planes) > 2 * dimension + 16:
            strays += list(scouts[:64])
            break
        chosen = np.concatenate([np.arange(len(scouts))[: size // 2], rng.permutation(len(scouts))[: (size + 1) // 2]])
        nearer, scouts = _draw_in(event, scouts[np.unique(chosen)]), np.delete(scouts, chosen, axis=0)
        known, failed = len(planes), 0
        for u in nearer[np.argsort(np.linalg.norm(nearer, axis=1))]:
            if beyond(u[None], planes, event.side, slack=0.05)[0]:
                continue
            plane = search.descend(u) if failed < 4 else None
            if plane and is_new(plane, planes):
                planes.append(plane)
            if not (plane and u @ plane.u > 0.8 * math.hypot(*u) * abs(plane.beta)):
                failed += 1
                strays.append(u)
        if len(planes) == known:
            break
    return planes, np.array(strays).reshape(-1, dimension)


def beyond(u: Array, planes: list[Plane], side: float, slack: float = 0.0) -> Array:
    """Whether each point lies past one of the planes, as seen from the origin."""
    if not planes:
        return np.zeros(len(u), bool)
    depth = side * (u @ np.array([plane.direction for plane in planes]).T - [plane.beta for plane in planes])
    return np.asarray(depth.max(axis=1) >= -slack)


def _draw_in(event: Event, u: Array) -> Array:
    """Move points towards the origin without letting any leave the event, and so its own failure mode.

    Each aims for the design point of its own linearised margin, and takes the best of a few trial points.
    """
    count, dimension = u.shape
    offsets, rows = 1e-5 * np.eye(dimension + 1, dimension, -1), np.arange(count)
    for _ in range(6):
        with np.errstate(all="ignore"):
            values = event((u[:, None] + offsets).reshape(-1, dimension)).reshape(count, -1)
            gradient = (values[:, 1:] - values[:, :1]) / 1e-5
            slope = np.linalg.norm(gradient, axis=1, keepdims=True)
            inward = -gradient / slope
            target = ((u * inward).sum(axis=1, keepdims=True) + values[:, :1] / slope) * inward
            aims = [u + s * (target + depth * inward - u) for s in (1, 0.5, 0.2) for depth in (0.02, 0.3, 1.5)]
            trials = np.stack([*aims, 0.95 * u, 0.8 * u, 0.5 * u], axis=1)
            trials = np.where(np.abs(trials).max(axis=2, keepdims=True) < MAX_RADIUS, trials, u[:, None])
        inside = event(trials.reshape(-1, dimension)).reshape(count, -1) <= 0
        radii = np.where(inside, np.linalg.norm(trials, axis=2), np.inf)
        best = radii.argmin(axis=1)
        u = np.where((radii[rows, best] < np.linalg.norm(u, axis=1))[:, None], trials[rows, best], u)
    return u
