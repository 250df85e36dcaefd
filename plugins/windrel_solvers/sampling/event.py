"""The rare side of a limit state, and Markov chains that stay on it."""

import math
from typing import TYPE_CHECKING

import numpy as np

from windrel import Array, Evaluator

if TYPE_CHECKING:
    from windrel_solvers.sampling.estimate import Estimate


class Event:
    """Failure, or survival where that is the rarer (`side` = −1), as a function that is ≤ 0 exactly in the event."""

    def __init__(self, g: Evaluator, side: float = 1.0) -> None:
        self.g, self.side, self.dimension = g, side, g.problem.dimension
        self.undefined = 0
        """How many margins were NaN. They count as failures."""

    @classmethod
    def rarer(cls, g: Evaluator, rng: np.random.Generator) -> "Event":
        """The side that a hundred samples show to be the rarer."""
        return cls(g, 1.0 if np.mean(g(rng.standard_normal((100, g.problem.dimension))) > 0) > 0.5 else -1.0)

    def failure(self, estimate: "Estimate") -> "Estimate":
        """The estimate of failure, from that of this event."""
        return estimate if self.side > 0 else estimate.mirrored()

    def __call__(self, u: Array) -> Array:
        return self.of(self.g(u))

    def of(self, margins: Array) -> Array:
        if (undefined := np.isnan(margins)).any():
            self.undefined += int(undefined.sum())
            margins = np.where(undefined, -np.inf, margins)
        return margins if self.side > 0 else np.where(margins == 0, np.finfo(float).tiny, -margins)


class Chains:
    """Markov chains in the standard normal distribution below a level of an event's function.

    A move is u' = √(1 − σ²) u + σ ξ, which leaves that distribution unchanged in any dimension, and σ adapts to the
    share of moves that are accepted (Papaioannou, Betz, Zwirglmaier and Straub 2015).
    """

    def __init__(self, event: Event, rng: np.random.Generator) -> None:
        self.event, self.rng, self.sigma = event, rng, 0.6

    def move(self, u: Array, values: Array, level: float) -> tuple[Array, Array]:
        # Each chain has its own step, so that narrow and wide regions both get moves that suit them.
        sigma = np.minimum(self.sigma * np.exp(self.rng.uniform(-0.7, 0.7, (len(u), 1))), 1)
        proposed = np.sqrt(1 - sigma**2) * u + sigma * self.rng.standard_normal(u.shape)
        found = self.event(proposed)
        accepted = found <= level
        self.sigma = min(self.sigma * math.exp(accepted.mean() - 0.4), 1.0)
        return np.where(accepted[:, None], proposed, u), np.where(accepted, found, values)


def descend_levels(event: Event, rng: np.random.Generator, size: int, max_calls: float) -> tuple[float, Array]:
    """Subset simulation: ln P(event) and points in it, through levels that each keep a fifth of the points.

    If the levels stall or the calls run out first, there are no points and the probability is only an upper bound.
    """
    u = rng.standard_normal((size, event.dimension))
    values, chains, log_p = event(u), Chains(event, rng), 0.0
    while True:
        level = np.partition(values, size // 5 - 1)[size // 5 - 1]
        if level == values.max():  # a plateau: go on from whatever lies below it
            level = values[values < level].max(initial=-np.inf)
        if level <= 0 or log_p < -70 or event.g.calls + size > max_calls:
            inside = values <= 0
            return log_p + (math.log(inside.mean()) if inside.any() else 0.0), u[inside]
        seeds = np.flatnonzero(values <= level)
        log_p += math.log(len(seeds) / size)
        seeds = np.resize(rng.permutation(seeds), size // 5)
        steps = [(u[seeds], values[seeds])]
        for _ in range(5):
            steps.append(chains.move(*steps[-1], level))
        u, values = (np.concatenate(part) for part in zip(*steps[1:], strict=True))
        size = len(u)
