"""Solvers whose samples depend on each other, so that their error comes from independent runs."""

from abc import abstractmethod
from typing import Any

import attrs
import numpy as np
import scipy

from windrel import Array, Context, Evaluator, Problem, Result, Solver, number
from windrel_solvers.sampling.estimate import Estimate
from windrel_solvers.sampling.event import Event, descend_levels
from windrel_solvers.sampling.sampler import UNCOVERED, mean_of, repeat


@attrs.frozen(kw_only=True)
class SubsetSimulation(Solver):
    """Subset simulation, for small probabilities with many variables. It needs no design point.

    Each level has `samples_per_level` points and keeps a fifth. The estimate is the mean of `runs` independent runs,
    whose scatter gives the interval. With a `precision` in β, runs are added until it is reached, up to 1000.
    """

    samples_per_level: int = attrs.field(default=2000, validator=number(at_least=50, at_most=1_000_000, whole=True))
    runs: int = attrs.field(default=20, validator=number(at_least=5, at_most=100_000, whole=True))
    precision: float | None = attrs.field(default=None, validator=number(above=0))

    def solve(self, problem: Problem, context: Context) -> Result:
        g, rng = Evaluator(problem, context), context.rng()
        event = Event.rarer(g, rng)

        def draw(size: int) -> tuple[Array, Array]:
            runs = [descend_levels(event, rng, self.samples_per_level, np.inf) for _ in range(size)]
            values = np.array([np.exp(log_p) if len(u) else 0.0 for log_p, u in runs])
            return values, values @ np.array([u.sum(axis=0) / max(len(u), 1) for _, u in runs])

        limit = self.runs if self.precision is None else max(self.runs, 1000)
        values, centre = repeat(draw, self.runs, limit, self.precision, context)
        if values.any():
            estimate = mean_of(values, g.calls, centre, event.undefined)
        else:  # each run's first level is a crude sample
            estimate = Estimate.of_counts(0, len(values) * self.samples_per_level)
        erratic = values.any() and values.max() > 10 * np.median(values)
        return event.failure(estimate).result(
            g, f"subset simulation, {len(values)} runs", precision=self.precision, warnings=[UNCOVERED] * bool(erratic)
        )


@attrs.frozen(kw_only=True)
class _Stratified(Solver):
    samples: int = attrs.field(default=2**20, validator=number(at_least=32, at_most=1e12, whole=True))

    @abstractmethod
    def _engine(self, dimension: int, seed: int) -> Any:
        """A generator of scipy.stats.qmc."""

    def _run_size(self, dimension: int) -> int:
        return min(self.samples // 16, max(2**21 // dimension, 256))

    def solve(self, problem: Problem, context: Context) -> Result:
        g, rng, size = Evaluator(problem, context), context.rng(), self._run_size(problem.dimension)
        event = Event(g)

        def draw(_: int) -> tuple[Array, Array]:
            uniform = self._engine(problem.dimension, int(rng.integers(2**63))).random(size)
            u = scipy.special.ndtri(np.asfortranarray(uniform).clip(1e-16, 1 - 1e-16))
            failed = event(u) <= 0
            return np.array([failed.mean()]), failed @ u / size

        values, centre = repeat(draw, 1, self.samples // size, None, context)
        estimate = mean_of(values, g.calls, centre, event.undefined, grain=2 / size)
        failures = round(values.sum() * size)
        if min(failures, g.calls - failures) < 50:  # too few for the runs' scatter to mean much
            estimate = Estimate.of_counts(failures, g.calls, estimate.centre, event.undefined)
        return estimate.result(g, f"{self._method}, {len(values)} runs of {size} samples")

    @property
    @abstractmethod
    def _method(self) -> str: ...


@attrs.frozen(kw_only=True)
class LatinHypercube(_Stratified):
    """Latin hypercube sampling: `samples` are split into 16 or more independent designs, which give the interval."""

    _method = "Latin hypercube sampling"

    def _engine(self, dimension: int, seed: int) -> Any:
        return scipy.stats.qmc.LatinHypercube(dimension, rng=seed)


@attrs.frozen(kw_only=True)
class Sobol(_Stratified):
    """Scrambled Sobol sampling: `samples` are split into 16 or more independent scramblings, which give the interval.

    Each holds a power of two, so a few of `samples` may go unused.
    """

    _method = "scrambled Sobol sampling"

    def _run_size(self, dimension: int) -> int:
        return 1 << (super()._run_size(dimension).bit_length() - 1)

    def _engine(self, dimension: int, seed: int) -> Any:
        return scipy.stats.qmc.Sobol(dimension, bits=52, rng=seed)
