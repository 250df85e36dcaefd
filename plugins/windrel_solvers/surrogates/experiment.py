"""The calls of a costly limit state: where the first ones go, what they gave, and probes for what a fit has missed."""

import math
from collections.abc import Callable

import numpy as np

from windrel import Array, Context, Evaluator, Problem

BATCH = 8  # the most calls that are made at once. It is fixed, so that the number of workers changes no result.
PROBES = 40
_REACH = 5.5  # of the first design, in standard deviations


class Experiment:
    """Calls the limit state within a budget. `u` and `margins` hold the calls that a surrogate is to fit.

    Margins are in units of a typical one of the first design, and one that is NaN or infinite is −1.
    """

    def __init__(self, problem: Problem, context: Context, max_calls: int, label: str) -> None:
        self.g, self.label, self.dimension = Evaluator(problem, context), label, problem.dimension
        self.rng = context.rng(2**31 + 1)
        # The evaluator's test of whether a function takes arrays may repeat a batch and two points.
        self.budget = max_calls - (BATCH + 2) * self.g.vectorized
        self.probes = min(PROBES, 10 * self.dimension)
        self.calls = self.undefined = 0
        self.u, self.margins = np.empty((0, self.dimension)), np.empty(0)
        self._unit = 0.0

    @property
    def left(self) -> int:
        return int(self.budget - self.calls)

    def start(self, scattered: int) -> None:
        """Call the medians, both ends of each axis, and points scattered in direction and distance."""
        axes, reach = _REACH * np.eye(self.dimension), math.hypot(_REACH, math.sqrt(self.dimension))
        radii = self.rng.permutation(np.linspace(0.3, 1, scattered))[:, None] * reach
        rays = np.resize(_spread(self._rays(), scattered), (scattered, self.dimension))  # one variable has only two
        self.add(np.vstack([np.zeros(self.dimension), axes, -axes, radii * rays]))

    def add(self, u: Array) -> Array:
        """Call the limit state at as many of the points as the budget allows, and keep them for the fit."""
        margins = self._call(u := u[: self.left])
        self._keep(u, margins)
        return margins

    def probe(self, surrogate: Callable[[Array], Array], beta: float) -> Array:
        """Call far points that the surrogate puts well on the medians' side. It keeps and returns those that are not.

        A failure region widens outwards, so it is met far more easily there than at its design point. Half the probes
        are corners of a cube, which meet the regions where several variables must be extreme together.
        """
        side, reach = math.copysign(1, beta), min(abs(beta), 7) + 2.5
        radius, clear = reach * max(1, math.sqrt(self.dimension) / 2), abs(surrogate(0 * self.u[:1])[0]) / 4
        corners = self.rng.permutation(np.unique(np.sign(self._rays()), axis=0)) * radius / math.sqrt(self.dimension)
        others = np.clip(self._rays() * radius, -reach, reach)
        corners, others = (u[side * surrogate(u) > clear] for u in (corners, others))
        count = min(self.probes, self.left)
        corners = _spread(corners, count // 2)
        margins = self._call(u := np.vstack([corners, _spread(others, count - len(corners))]))
        wrong = (margins > 0) != (side > 0)
        self._keep(u[wrong], margins[wrong])
        return np.asarray(u[wrong])

    @property
    def warnings(self) -> list[str]:
        warnings = list(self.g.warnings)
        if self.undefined:
            warnings.append(
                f"The margin was NaN or infinite in {self.undefined} of {self.calls} calls. They count as failures; "
                "check that the limit state means that."
            )
        if (self.margins > 0).all() or (self.margins <= 0).all():
            seen = "No call failed" if self.margins[0] > 0 else "Every call failed"
            warnings.append(f"{seen}, so β rests on extrapolation. Check the sign and the units of the margin.")
        return warnings

    def _rays(self) -> Array:
        rays = self.rng.standard_normal((2000, self.dimension))
        return np.asarray(rays / np.linalg.norm(rays, axis=1, keepdims=True))

    def _call(self, u: Array) -> Array:
        margins = np.empty(len(u))
        for start in range(0, len(u), BATCH):
            margins[start : start + BATCH] = self.g(batch := u[start : start + BATCH])
            self.calls += len(batch)
            self.g.context.progress(self.label, self.calls / self.budget)
        finite = np.isfinite(margins)
        self.undefined += int((~finite).sum())
        if not self._unit:
            sizes = np.abs(margins[finite & (margins != 0)])
            self._unit = float(np.median(sizes)) if len(sizes) else 1.0
        return np.where(finite, margins / self._unit, -1.0)

    def _keep(self, u: Array, margins: Array) -> None:
        self.u, self.margins = np.vstack([self.u, u]), np.concatenate([self.margins, margins])


def _spread(u: Array, count: int) -> Array:
    """Up to `count` of the points, each the farthest from those before it."""
    chosen: list[int] = []
    distances = np.full(len(u), np.inf)
    while len(chosen) < count and distances.any():
        chosen.append(int(distances.argmax()))
        distances = np.minimum(distances, np.linalg.norm(u - u[chosen[-1]], axis=1))
    return u[chosen]
