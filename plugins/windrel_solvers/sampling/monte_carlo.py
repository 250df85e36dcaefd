"""Crude Monte Carlo simulation."""

from collections.abc import Iterator
from contextlib import closing
from functools import partial
from typing import NamedTuple

import attrs
import numpy as np

from windrel import Array, Context, Evaluator, Problem, Result
from windrel_solvers.sampling.estimate import Estimate
from windrel_solvers.sampling.sampler import Sampler

_BLOCK_VALUES = 2**20  # a block of 8 MB stays in the last-level cache; smaller ones make the threads queue for the GIL
_BLOCKS_A_TASK = 2
_POINTS_FOR_ALPHA = 2048  # failures of one block that are turned back into standard normal space


class _Tally(NamedTuple):
    samples: int
    failures: int
    undefined: int
    total: Array  # the sum of u over the failures


@attrs.frozen(kw_only=True)
class MonteCarlo(Sampler):
    """Crude Monte Carlo simulation on every core or on a cluster, with the Clopper-Pearson interval.

    It stops after `samples`, or once the 95 % interval of β is within ± `precision`. With neither, the precision is
    0.01. Without `samples` it takes at most 10⁸, or 10⁶ if the limit state is not vectorised.
    """

    def solve(self, problem: Problem, context: Context) -> Result:
        g = Evaluator(problem, context)
        estimate = simulate(g, self.samples, self.goal)
        method = f"Monte Carlo, {estimate.samples} samples"
        return estimate.result(g, method, precision=self.goal, calls=estimate.samples)


def simulate(g: Evaluator, samples: int | None, precision: float | None) -> Estimate:
    """Each task has its own random stream and the tasks are added up in order, so the workers change nothing."""
    # Once glibc has freed a large array, it keeps that much memory between blocks. Otherwise it hands each block's
    # arrays back to the system, and faulting them in again doubles the run time.
    np.empty(30 * 2**20, np.uint8)
    first = _task(g, (0, min(samples or 1024, 1024)))  # alone, since it shows whether the limit state takes arrays
    limit = samples or (10**8 if g.vectorized else 10**6)
    tasks = _tasks(first.samples, limit, _BLOCKS_A_TASK * _block(g) if g.vectorized else 1024)
    threaded = g.vectorized and g.problem.limit_state.thread_safe
    context = g.context if threaded else attrs.evolve(g.context, workers=1, executor=None)
    tally = first
    with closing(context.map(partial(_task, g), tasks, threads=True)) as tallies:
        for part in tallies:
            tally = _Tally(*(a + b for a, b in zip(tally, part, strict=True)))  # type: ignore[operator]
            done = tally.samples / limit
            if precision is not None:
                done = max(done, (precision / Estimate.of_counts(tally.failures, tally.samples).half_width) ** 2)
            if done >= 1:
                break
            context.progress("Monte Carlo", done)
    # The mean of all points is 0, so the failures' sum gives the mean of whichever event is the rarer.
    rarer = min(tally.failures, tally.samples - tally.failures)
    return Estimate.of_counts(tally.failures, tally.samples, tally.total / rarer if rarer else None, tally.undefined)


def _block(g: Evaluator) -> int:
    return max(2048, _BLOCK_VALUES // max(g.problem.dimension, 8))


def _tasks(done: int, limit: int, largest: int) -> Iterator[tuple[int, int]]:
    """Numbered tasks that start small, so that an easy problem stops early."""
    index = 0
    while done < limit:
        size, index = min(max(done, 1024), largest, limit - done), index + 1
        done += size
        yield index, size


def _task(g: Evaluator, task: tuple[int, int]) -> _Tally:
    (index, size), block = task, _block(g)
    rng, failures, undefined, total = g.context.rng(index), 0, 0, np.zeros(g.problem.dimension)
    with np.errstate(all="ignore"):
        for start in range(0, size, block):
            x, points = g.problem.joint.sample(rng, min(block, size - start))
            margins = g.margin(x)
            failed = ~(margins > 0)
            rows = np.flatnonzero(failed)
            failures, undefined = failures + len(rows), undefined + int(np.isnan(margins[rows]).sum())
            sign = 1 if 2 * len(rows) <= len(margins) else -1
            rows = rows if sign > 0 else np.flatnonzero(~failed)
            if len(rows):
                total += sign * len(rows) * np.nan_to_num(points(rows[:_POINTS_FOR_ALPHA])).mean(axis=0)
    return _Tally(size, failures, undefined, total)
