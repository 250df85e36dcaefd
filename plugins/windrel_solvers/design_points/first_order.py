"""From design points to a first-order result, and the checks that say when that result misleads."""

import math
from collections.abc import Mapping, Sequence

import attrs
import numpy as np
import scipy

from windrel import Array, Branch, DesignPoint, Evaluator, LimitStateWrapper, Problem, Result
from windrel_solvers.design_points.search import Plane, Search, fixed_normals, unit_rays

TOLERATED_ERROR = 0.05  # in β


def design_points(problem: Problem, planes: Sequence[Plane]) -> tuple[DesignPoint, ...]:
    nearest_first = sorted(planes, key=lambda plane: abs(plane.beta))
    return tuple(DesignPoint(problem=problem, beta=p.beta, direction=p.direction) for p in nearest_first)


def is_new(plane: Plane, known: Sequence[Plane]) -> bool:
    return all(math.dist(plane.u, other.u) > 0.1 for other in known)


def union_beta(planes: Sequence[Plane]) -> float:
    """The β of the region beyond any of the planes, as seen from the origin.

    Each plane's probability is shared with the others that cover the same points: Σ Φ(−βₖ) E[1 / planes crossed].
    """
    if len(planes) == 1:
        return planes[0].beta
    side = math.copysign(1, max((p.beta for p in planes), key=abs))
    radii, directions = side * np.array([p.beta for p in planes]), np.array([p.direction for p in planes])
    count = 2048
    scores = fixed_normals(count, directions.shape[1]) @ directions.T
    cosines, logs = directions @ directions.T, scipy.special.log_ndtr(-radii)
    for k in range(len(planes)):
        depth = -scipy.special.ndtri_exp(logs[k] + np.log((np.arange(count) + 0.5) / count))
        crossed = (scores + (depth - scores[:, k])[:, None] * cosines[k] >= radii).sum(axis=1)
        logs[k] += math.log(np.mean(1 / np.maximum(crossed, 1)))
    return -side * float(scipy.special.ndtri_exp(min(scipy.special.logsumexp(logs), 0.0)))


@attrs.frozen(kw_only=True)
class _OneMode(LimitStateWrapper):
    branch: Branch

    def margin(self, x: Mapping[str, Array]) -> Array:
        return self.branch.margin(x) + np.zeros_like(next(iter(x.values())))


def mode_planes(search: Search, plane: Plane) -> list[Plane]:
    """The design points of a series' other modes. Probes miss those that lie in nearly the same direction."""
    problem = search.g.problem
    found: list[Plane] = []
    for branch in problem.limit_state.failure_branches() if search.g.vectorized and search.side > 0 else ():
        if not branch.conditions:
            mode = attrs.evolve(problem, limit_state=_OneMode(component=problem.limit_state, branch=branch))
            g = Evaluator(mode, search.g.context)
            own = Search(g, step=search.step, tolerance=search.tolerance, iterations=search.iterations).descend()
            search.g.calls += g.calls
            if own and own.beta < plane.beta + 2 and is_new(own, [plane, *found]):
                found += filter(None, [search.plane_at(own.u)])
    return found


def other_planes(search: Search, plane: Plane) -> tuple[list[Plane], bool]:
    """The design points found by probing away from `plane`, and whether they explain all that was seen."""
    radius, outward = abs(plane.beta), search.side * plane.direction
    mirrored = outward - 2 * np.diag(outward)
    rays = np.concatenate([-outward[None], mirrored, unit_rays(len(outward))])
    rays = rays[rays.dot(outward) < 0.75 * radius / (radius + 2)]
    rays = rays[search.crossed((radius + 2) * rays)]
    found = mode_planes(search, plane)
    searches, explained = 0, True
    if not len(rays):
        return found, explained
    starts = search.bisect(0 * rays, (radius + 2) * rays)
    for start in starts[np.argsort(np.linalg.norm(starts, axis=1))]:
        if any(search.side * start @ other.direction > abs(other.beta) - 0.1 for other in found):
            continue
        if (searches := searches + 1) > 8:
            return found, explained and len(found) <= 6
        other = search.descend(start)
        if other and is_new(other, [plane, *found]):
            found.append(other)
        elif math.hypot(*start) < radius + 0.5 and (not other or start @ other.u < 0):
            explained = False
    return found, explained


def surface_offsets(search: Search, plane: Plane) -> tuple[Array, Array]:
    """Steps across α from the design point, and roughly how far along α the surface then lies from the plane."""
    size = len(plane.direction)
    across = fixed_normals(16, size)
    across = across - across.dot(plane.direction)[:, None] * plane.direction
    across *= math.sqrt((size - 1) * len(across) / max(np.vdot(across, across), 1e-300))
    across = np.concatenate([across, -across])
    with np.errstate(all="ignore"):
        first = search.g(plane.u + across)
        if np.abs(shift := first / plane.slope).max() < 0.25:  # so near that the linear guess will do
            return across, shift
        shift = np.where(np.isnan(shift), -1.0, shift).clip(-1, 1)
        second = search.g(plane.u + across + shift[:, None] * plane.direction)
        secant = shift * first / (first - second)  # one secant step; where it is of no use, the first guess stands
        return across, np.where(secant / shift > 0, np.clip(secant, -2, 2), shift)


def mean_beta(betas: Array, side: float) -> float:
    """The β of the mean of the probabilities, taken on the far side of the surface."""
    log_sum = np.logaddexp.reduce(scipy.special.log_ndtr(-side * betas))
    return -side * float(scipy.special.ndtri_exp(log_sum - math.log(len(betas))))


def curved_beta(search: Search, plane: Plane) -> float:
    """A rough β that allows for curvature, from where a few lines parallel to α meet the surface."""
    if len(plane.direction) == 1:
        return plane.beta
    return mean_beta(plane.beta + surface_offsets(search, plane)[1], search.side)


def thin(search: Search, plane: Plane) -> list[str]:
    """A warning if the region past the design point soon ends."""
    if search.crossed(plane.u + np.array([[0.2], [0.6]]) * search.side * plane.direction).all():
        return []
    return ["The margin changes sign again just past the design point. Use the solver `auto`."]


def first_order_result(search: Search, plane: Plane, method: str, *, verify: bool) -> Result:
    """The result for a design point. With `verify`, a nearer one replaces it, and doubts become warnings."""
    planes, warnings = [plane], []
    advice = "FORM does not suit this problem: use the solver `auto`."
    if verify:
        others, explained = other_planes(search, plane)
        planes = sorted([plane, *others], key=lambda p: round(abs(p.beta), 4))
        plane = planes[0]
        together, curved = union_beta(planes), curved_beta(search, plane)
        error = (together - plane.beta) + (curved - plane.beta)
        method += f"; probes of the surface would add about {error:+z.2f} to β"
        if not explained:
            warnings.append(f"There is another failure region about as near as the design point. {advice}")
        elif not max(abs(error), abs(together - plane.beta), abs(curved - plane.beta)) < TOLERATED_ERROR:
            several = abs(together - plane.beta) > abs(curved - plane.beta)
            cause = f"There are at least {len(planes)} design points" if several else "The failure surface is curved"
            warnings.append(f"{cause}, which moves β to roughly {plane.beta + error:.2f}. {advice}")
        warnings += thin(search, plane)
    return Result(
        problem=search.g.problem,
        beta=plane.beta,
        calls=search.g.calls,
        method=method if verify else f"{method}, not verified",
        design_points=design_points(search.g.problem, planes),
        warnings=(*search.g.warnings, *warnings),
    )
