"""Importance sampling: the estimate from a density, and the density from design points."""

import math
from collections.abc import Sequence

import numpy as np
import scipy

from windrel import Array
from windrel_solvers.design_points.search import Plane
from windrel_solvers.sampling.density import Component, Density
from windrel_solvers.sampling.estimate import Estimate
from windrel_solvers.sampling.event import Event


def around(planes: Sequence[Plane]) -> Density:
    """Standard normal components at design points, weighted by their probability. A minor one still gets a little."""
    shares = scipy.special.softmax(scipy.special.log_ndtr(-np.abs([plane.beta for plane in planes])))
    weights = np.where(shares > 1e-7, shares + 0.1 / len(planes), 0)
    return Density([Component(weight, plane.u) for weight, plane in zip(weights, planes, strict=True)])


def guarded(density: Density) -> Density:
    """`density` with a tenth of its samples spent elsewhere, which bounds the weight of whatever it overlooks."""
    mean = max(density.components, key=lambda component: component.weight).mean
    wide = math.sqrt(1 + mean @ mean / len(mean))
    stretch = 1 + 1 / math.sqrt(len(mean))
    stretched = [c._replace(scale=c.scale * stretch) for c in density.part(0.04) if c.axes is None]
    return Density([*density.part(0.9), *stretched, Component(0.05, 0 * mean, wide), Component(0.01, 0 * mean)])


class WeightedSum:
    """The running importance-sampling estimate of an event's probability."""

    def __init__(self, event: Event, density: Density, rng: np.random.Generator) -> None:
        self.event, self.density, self.rng = event, density, rng
        self.samples = self.undefined = 0
        self._log_largest = -math.inf  # the sums are in units of the largest weight, so nothing underflows
        self._sum = self._squares = 0.0
        self._moment = np.zeros(event.dimension)

    def draw(self, size: int) -> tuple[Array, Array]:
        """Add samples. It returns those in the event, with the logarithms of their weights."""
        u = self.density.sample(self.rng, size)
        margins = self.event.g(u)
        self.samples += size
        if self.event.side < 0:  # the event is survival, so an undefined margin lies outside it
            self.undefined += int(np.isnan(margins).sum())
        u, margins = u[inside := self.event.of(margins) <= 0], margins[inside]
        logs = self.density.log_weights(u)
        if len(u):
            top = max(self._log_largest, logs.max())
            shrink, weights = math.exp(self._log_largest - top), np.exp(logs - top)
            self._log_largest = top
            self._sum = self._sum * shrink + weights.sum()
            self._squares = self._squares * shrink**2 + weights @ weights
            self._moment = self._moment * shrink + weights @ u
            self.undefined += int((weights[np.isnan(margins)] > 1e-6).sum())
        return u, logs

    @property
    def log_probability(self) -> float:
        return self._log_largest + math.log(self._sum / self.samples) if self._sum else -math.inf

    @property
    def relative_variance(self) -> float:
        """The squared coefficient of variation of one sample."""
        return max(self.samples * self._squares / self._sum**2 - 1, 0.0) if self._sum else math.inf

    @property
    def estimate(self) -> Estimate:
        """The estimate of failure, whichever side the event is."""
        # One more sample as heavy as the heaviest is allowed for, since skewed weights understate their variance.
        cov = math.sqrt(self.relative_variance / self.samples + self._sum**-2) if self._sum else math.inf
        centre = self._moment / self._sum if self._sum else None
        estimate = Estimate.of_mean(self.log_probability, cov, self.samples, centre, self.undefined)
        return self.event.failure(estimate)

    @property
    def dominated(self) -> bool:
        """Whether one sample carries so much of the estimate that its error cannot be judged."""
        return self._sum < 20

    def run(self, samples: int, precision: float | None) -> Estimate:
        """Sample until the precision is reached, or `samples` are drawn in all."""
        largest = max(1024, 2**19 // max(self.event.dimension, 16))
        done = 0.0
        while self.samples < samples and done < 1:
            wanted = self.samples * (1.03 / done - 1) if done else largest if precision is None else self.samples
            self.draw(int(min(max(wanted, 2048), largest, samples - self.samples)))
            if precision is not None and not self.dominated:
                done = (precision / self.estimate.half_width) ** 2
            self.event.g.context.progress("importance sampling", min(1.0, max(done, self.samples / samples)))
        return self.estimate
