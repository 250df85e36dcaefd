"""Finding a design point: the point of the failure surface that is nearest to the origin of standard normal space."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from windrel import AnalysisError, Array, Evaluator

MAX_RADIUS = 37.0  # beyond it, Φ(−u) is too small for a float
_LONGEST_STEP = 5.0


class Plane(NamedTuple):
    """The tangent plane at a design point. `slope` is the length of the margin's gradient there."""

    beta: float
    direction: Array
    slope: float

    @property
    def u(self) -> Array:
        return self.beta * self.direction


class Search:
    """Minimises |u| on g(u) = 0 by sequential quadratic programming, with a line search.

    The first steps are those of Hasofer, Lind, Rackwitz and Fiessler; near the surface, BFGS updates learn its
    curvature. Every test is a distance in standard normal space, so the margin's units do not matter.
    """

    def __init__(self, g: Evaluator, *, step: float = 1e-5, tolerance: float = 1e-3, iterations: int = 100) -> None:
        self.g, self.step, self.tolerance, self.iterations = g, step, tolerance, iterations
        self.max_calls = math.inf
        self.origin = np.zeros(g.problem.dimension)
        self._offsets = step * np.eye(len(self.origin) + 1, len(self.origin), -1)
        self._at_origin = g(self._offsets)
        self.side = 1.0 if self._at_origin[0] > 0 else -1.0
        """1 if the origin is safe, and otherwise −1."""

    def crossed(self, u: Array) -> Array:
        """Whether each point lies on the other side of the surface than the origin."""
        safe = self.g(u) > 0
        return ~safe if self.side > 0 else safe

    def first(self) -> Plane:
        """A design point, sought from the origin and then from wherever a ray meets the surface."""
        if np.isnan(self._at_origin[0]):
            raise AnalysisError("The margin is undefined (NaN) with every variable at its median.")
        if plane := self.descend():
            return plane
        met = False
        for start in self.crossings():
            met = True
            if plane := self.descend(start):
                return plane
        if met:
            raise AnalysisError(
                "The search for a design point did not converge. The surface may have a corner, a jump or noise "
                "there (for noise, try a larger `step`). The solver `auto` needs no design point."
            )
        raise AnalysisError(
            f"No failure surface was found: the margin stayed {'above' if self.side > 0 else 'at or below'} 0 on "
            "every ray that was tried. The solver `auto` searches more widely and gives a bound."
        )

    def crossings(self) -> Iterator[Array]:
        """A few points just on the origin's side of the surface, from the nearest rays that cross it."""
        rays = unit_rays(len(self.origin))
        descent = -self.side * (self._at_origin[1:] - self._at_origin[0])
        if 0 < (length := float(np.linalg.norm(descent))) < math.inf:
            rays = np.vstack([descent / length, rays])
        inner = 0.0
        for radius in (0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 10, 13, 17, 22, 29, MAX_RADIUS):
            if len(hits := rays[self.crossed(radius * rays)][:16]):
                near = self.bisect(inner * hits, radius * hits)
                yield from near[np.argsort(np.linalg.norm(near, axis=1))[:4]]
                return
            inner = radius

    def bisect(self, near: Array, far: Array, halvings: int = 10) -> Array:
        """Move each point of `near`, on the origin's side, towards its partner in `far` until it is at the surface."""
        for _ in range(halvings):
            middle = (near + far) / 2
            over = self.crossed(middle)[:, None]
            near, far = np.where(over, near, middle), np.where(over, middle, far)
        return near

    def descend(self, start: Array | None = None) -> Plane | None:
        """The design point that the search reaches from `start` or the origin; None if it does not converge."""
        u = self.origin if start is None else start
        with np.errstate(all="ignore"):
            margin, gradient = self._linearise(u, self._at_origin if start is None else self.g(u + self._offsets))
            inverse: Array | None = None  # of the Lagrangian's Hessian; None stands for the identity
            for _ in range(self.iterations):
                slope = norm(gradient)
                if not (0 < slope < math.inf and math.isfinite(margin)) or self.g.calls > self.max_calls:
                    return None
                normal, distance = gradient / slope, margin / slope
                if plane := self._converged(u, normal, distance, slope):
                    return plane if plane.beta * self.side >= -1e-9 else None
                h_u, h_normal = (u, normal) if inverse is None else (inverse.dot(u), inverse.dot(normal))
                multiplier = float((distance - normal.dot(h_u)) / normal.dot(h_normal))
                step = -(h_u + multiplier * h_normal)
                found = self._line_search(u, step, abs(margin), (2 * max(abs(multiplier), norm(u)) + 1) / slope)
                if found is None:
                    if inverse is None:
                        return None
                    inverse = None
                    continue
                share, margins = found
                before, step = u, share * step
                u = u + step
                margin, gradient = self._linearise(u, margins)
                if abs(distance) < 0.3:
                    change = step + multiplier * (gradient / slope - normal)
                    inverse = _bfgs(inverse, step, change, -share * (before + multiplier * normal))
        return None

    def plane_at(self, u: Array) -> Plane | None:
        """The tangent plane if `u`, however it was found, is a design point."""
        with np.errstate(all="ignore"):
            margin, gradient = self._linearise(u, self.g(u + self._offsets))
            slope = norm(gradient)
            plane = self._converged(u, gradient / slope, margin / slope, slope) if 0 < slope < math.inf else None
        return plane if plane and plane.beta * self.side >= -1e-9 else None

    def _converged(self, u: Array, normal: Array, distance: float, slope: float) -> Plane | None:
        along = float(u.dot(normal))
        if abs(distance) < self.tolerance / 10 and norm(u - along * normal) < self.tolerance:
            return Plane(distance - along, -normal, slope)
        return None

    def _linearise(self, u: Array, margins: Array) -> tuple[float, Array]:
        """The margin and its gradient by forward differences, or backward ones where it is undefined ahead."""
        if len(margins) == 1:
            margins = np.concatenate([margins, self.g(u + self._offsets[1:])])
        gradient = (margins[1:] - margins[0]) / self.step
        if not math.isfinite(norm(gradient)) and math.isfinite(margins[0]):
            blind = ~np.isfinite(gradient)
            gradient[blind] = (margins[0] - self.g(u - self._offsets[1:][blind])) / self.step
        return float(margins[0]), gradient

    def _line_search(self, u: Array, step: Array, excess: float, penalty: float) -> tuple[float, Array] | None:
        """The share of `step` that lowers |u|²/2 + penalty |g|, and the margins found there."""
        length = norm(step)
        share, merit = min(1.0, _LONGEST_STEP / (length or 1)), u.dot(u) / 2 + penalty * excess
        # Where calls are cheap, the first trial brings its gradient along, since it is nearly always accepted.
        offsets = self._offsets if self.g.vectorized else self._offsets[:1]
        while share * length > self.tolerance * 1e-3:
            trial = u + share * step
            if (square := trial.dot(trial)) < MAX_RADIUS**2:
                margins = self.g(trial + offsets)
                if square / 2 + penalty * abs(margins[0]) < merit:
                    return share, margins
            share, offsets = share / 2, self._offsets[:1]
        return None


def norm(vector: Array) -> float:
    """The length, without overflow or underflow at any scale."""
    return math.hypot(*vector.tolist())


def _bfgs(inverse: Array | None, step: Array, change: Array, predicted: Array) -> Array | None:
    """The BFGS update of an inverse Hessian, with Powell's damping to keep it positive definite."""
    curvature, expected = step.dot(change), step.dot(predicted)
    if not (math.isfinite(curvature) and expected > 0):
        return None
    if curvature < 0.2 * expected:
        mix = 0.8 * expected / (expected - curvature)
        change, curvature = mix * change + (1 - mix) * predicted, 0.2 * expected
    inverse = np.eye(len(step)) if inverse is None else inverse
    h_change = inverse.dot(change)
    half = step[:, None] * (((1 + change.dot(h_change) / curvature) / 2 * step - h_change) / curvature)
    return np.asarray(inverse + half + half.T)


@lru_cache(maxsize=8)
def fixed_normals(count: int, dimension: int) -> Array:
    """Standard normal points that are the same in every run, for methods that take no seed."""
    return _shared(np.random.Generator(np.random.SFC64(dimension)).standard_normal((count, dimension)))


@lru_cache(maxsize=2)
def unit_rays(dimension: int) -> Array:
    """Directions to probe: the axes, the main diagonal and scattered ones, each both ways."""
    rays = np.eye(dimension)
    if dimension > 1:
        rays = np.vstack([rays, np.ones(dimension), fixed_normals(15, dimension)])
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    return _shared(np.vstack([rays, -rays]))


def _shared(array: Array) -> Array:
    array.setflags(write=False)
    return array
