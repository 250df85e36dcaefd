"""Simulated lives: the variables that are drawn once stay, and the annual ones are drawn anew each year."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import scipy

from windrel import Array, Context, Evaluator, Problem, with_observations
from windrel_lifetime.years import ages_of
from windrel_solvers import failure_samples

_Z95 = 1.96
_RELATIVE_ERROR = 0.025  # of a share, at 95 %: about 0.007 in β
_MAX_BATCHES = 60
_STREAM = 2**31 + 1


class Histories:
    def __init__(self, problem: Problem, years: int, context: Context) -> None:
        self.problem, self.years, self.context = problem, years, context
        self.g = Evaluator(problem, context)
        self.rng = context.rng(_STREAM)
        self.annual = [i for i, name in enumerate(problem.joint.names) if name in problem.annual]
        self.start = ages_of(problem, 1)[0]
        self.warnings: list[str] = []

    @property
    def calls(self) -> int:
        return self.g.calls

    def first_failure_shares(self, possible: Array) -> tuple[Array, Array]:
        """P(no earlier failure | failure in year t) for each year, and the half-width of its 95 % interval."""
        shares, errors = np.ones(self.years), np.zeros(self.years)
        if self.problem.time_dependent:
            for year in range(self.start + 1, self.years + 1):
                self.context.progress(f"earlier failures, year {year}", year / self.years)
                if possible[year - 1]:
                    found = self._shares(self.problem.at(year), range(year - 1, self.start - 1, -1), every=False)
                    shares[year - 1], errors[year - 1] = found[0][-1], found[1][-1]
        elif possible[0] and self.years > 1:  # the years are alike, so one set of failures serves them all
            shares[1:], errors[1:] = self._shares(self.problem, range(1, self.years), every=True)
        return shares, errors

    def count_failures(self) -> tuple[Array, Array, list[str]]:
        """Annual probabilities, their limits and warnings from crude simulation, for lives that often end."""
        size = 2**15 if self.g.vectorized else 2**10
        alive = np.zeros(self.years + 2 - self.start)
        for _ in range(16):
            u = self.rng.standard_normal((size, self.problem.dimension))
            for seen in self.problem.observations:
                with np.errstate(all="ignore"):
                    u = u[self.rng.random(len(u)) < seen.likelihood(seen.at_year(self.problem.joint.from_normal(u)))]
            alive += [len(u), *map(len, self._survivors(u, range(self.start, self.years + 1)))]
        before, failed = alive[-self.years - 1 : -1], -np.diff(alive)[-self.years :]
        known = before >= 100
        pf = np.where(known, failed / np.maximum(before, 1), 1.0)
        error = np.where(known, _Z95 * np.sqrt((pf * (1 - pf) + 1 / (before + 1)) / (before + 1)), 1.0)
        limits = np.clip([pf - error, pf + error], 0, 1)
        if not self.problem.time_dependent:  # the true values never rise, so years that seem to are pooled
            pf[known] = scipy.optimize.isotonic_regression(pf[known], weights=before[known], increasing=False).x
        warning = f"Next to nothing survives to year {np.argmin(known) + 1}; from then on the annual values are bounds."
        return pf, limits, [] if known.all() else [warning]

    def _shares(self, problem: Problem, ages: Sequence[int], *, every: bool) -> tuple[Array, Array]:
        """The weighted share of `problem`'s failures that survive each of `ages` in turn, and its error."""
        sums, squares = np.zeros(len(ages) + 1), np.zeros(len(ages) + 1)
        shares, errors = np.ones(len(ages)), np.ones(len(ages))
        batches = failure_samples(with_observations(problem) if problem.observations else problem, self.context.quiet())
        for u, weights in islice(batches, _MAX_BATCHES):
            kept = [weights, *(weights[rows] for rows in self._survivors(u[:, : problem.dimension], ages))]
            sums += [w.sum() for w in kept]
            squares += [w @ w for w in kept]
            if sums[0] > 0:
                shares = sums[1:] / sums[0]
                # The variance of a ratio, with one more survivor allowed for, so that a share of 0 has an error too.
                spread = squares[1:] * (1 - shares) ** 2 + (squares[0] - squares[1:]) * shares**2
                errors = _Z95 * np.sqrt(spread + (squares[0] / sums[0]) ** 2) / sums[0]
                if np.all((errors <= _RELATIVE_ERROR * shares)[0 if every else -1 :]):
                    break
        if not sums[0] > 0:
            self.warnings.append("No failure could be sampled, so survival in earlier years was given no credit.")
        return shares, errors

    def _survivors(self, u: Array, ages: Sequence[int]) -> Iterator[Array]:
        """The rows of `u` that are still whole after each of `ages`."""
        rows = np.arange(len(u))
        for age in ages:
            u = np.asfortranarray(u)
            u[:, self.annual] = self.rng.standard_normal((len(u), len(self.annual)))
            whole = self.g(u, age) > 0
            u, rows = u[whole], rows[whole]
            yield rows
