"""The default time model."""

from contextlib import suppress

import attrs
import numpy as np

from windrel import (
    AnalysisError,
    Array,
    Context,
    InputError,
    Lifetime,
    Problem,
    Result,
    Solver,
    TimeModel,
    independent_parts,
)
from windrel_lifetime.histories import Histories
from windrel_lifetime.in_series import Part, coupled_parts, in_series
from windrel_lifetime.years import ROUGH, ages_of, annual_pf, from_lines, lifetime, pf_limits, solve_years, unchanging
from windrel_solvers import (
    Auto,
    LineIntegral,
    integrate,
    integrate_lines,
    is_default,
    is_first_order,
    with_elasticities,
)

_LIKELY = 0.3  # past this probability of failure, the survivors are simulated and not found by subtraction
_RESOLVED = 2e-3  # how far the two halves of a quadrature's cells may disagree on a year's probability


@attrs.frozen(kw_only=True)
class Exact(TimeModel):
    """Keeps the variables that are drawn once through the whole life, and draws the annual ones anew each year.

    A limit state that depends on time is taken at the end of each year. All years are integrated at once, by
    quadrature or along sampled lines. Where neither suits, or with yearly variables and a solver other than `auto`,
    the solver gives each P(failure in year t), and P(no earlier failure | failure in year t) is sampled.
    """

    def check(self, problem: Problem, solver: Solver) -> None:
        if solver.frugal and not problem.limit_state.vectorized and not (unchanging(problem) or _renewed(problem)):
            raise InputError(
                "the exact time model calls the limit state many thousands of times, which this solver was chosen "
                'to avoid. Use time_model = "correlated-bernoulli" or "independent".'
            )

    def lifetime(self, problem: Problem, years: int, solver: Solver, context: Context) -> Lifetime:
        self.check(problem, solver)
        if is_default(solver) and (parts := self._parts(problem, years, solver, context)):
            life = in_series(problem, parts, context.seed)
            return attrs.evolve(life, result=solver.completed(life.result, context))
        return self._whole(problem, years, solver, context)

    def _whole(self, problem: Problem, years: int, solver: Solver, context: Context) -> Lifetime:
        ages = ages_of(problem, years)
        ratios = _integrated(problem, years)
        found = _by_lines(problem, ages, solver, context) if ratios is None else None
        if found is not None:
            life = _from_lines(problem, found, years, solver, context)
        else:
            results = solve_years(problem, range(1, years + 1), solver, context)
            if ratios is None:
                life = _sampled(problem, results, solver, context)
            else:
                pf = ratios * [result.pf for result in results]
                limits = pf_limits(results)
                limits = None if limits is None else limits * ratios
                life = lifetime(problem, results, pf, limits, "exact, by quadrature", warnings=unchanging(problem))
        return _with_elasticities(life, problem, ages, found, context)

    def _parts(self, problem: Problem, years: int, solver: Auto, context: Context) -> list[Part]:
        """Those of a series that can be solved apart; none if it is no such series."""
        if len(problem.limit_state.series_parts()) < 2:
            return []
        independent = independent_parts(problem)
        parts = []
        for own in independent:
            if coupled := coupled_parts(own, years, solver.precision, context):
                parts += coupled
            elif len(independent) > 1:
                parts.append(Part(own, self._whole(own, years, solver, context)))
        return parts


def _with_elasticities(
    life: Lifetime, problem: Problem, ages: tuple[int, ...], found: LineIntegral | None, context: Context
) -> Lifetime:
    """The worst year's result keeps its own where its β is the one that is reported."""
    until_worst = tuple(age for age in ages if age <= life.worst_year)
    if found is not None:
        is_own = len(until_worst) == 1 and is_first_order(life.result)
    else:
        is_unconditional = not (problem.known_age or problem.observations)
        is_own = is_unconditional and abs(life.beta - life.result.beta) < 0.02
    if is_own or _renewed(problem) or unchanging(problem):
        return life
    return attrs.evolve(life, result=with_elasticities(life.result, context, problem, until_worst, found))


def _by_lines(problem: Problem, ages: tuple[int, ...], solver: Solver, context: Context) -> LineIntegral | None:
    """With yearly variables, lines stand in only for the default solver, and only if they reach its precision."""
    if not is_default(solver):
        return None if problem.annual else integrate_lines(problem, ages, context)
    found = solver.integrate(problem, ages, context)
    return found if found and (found.half_width <= solver.precision or not problem.annual) else None


def _from_lines(problem: Problem, found: LineIntegral, years: int, solver: Solver, context: Context) -> Lifetime:
    """A solver other than the default only says what drives the worst year."""
    if is_default(solver):
        result = found.result(f"exact, integrated along {found.lines} sampled lines")
        return from_lines(problem, found, years, solver.completed(result, context))
    result = solver.run(problem.at(found.space.ages[found.worst]), context.quiet())
    return from_lines(problem, found, years, result, calls=found.calls)


def _renewed(problem: Problem) -> bool:
    """Whether the years have nothing in common, so that each one's own probability is its annual one."""
    return problem.rate is not None or (not problem.time_dependent and set(problem.annual) == set(problem.joint.names))


def _integrated(problem: Problem, years: int) -> Array | None:
    """Each year's probability over the first year's, where that needs no sampling."""
    if unchanging(problem):
        return np.asarray(np.arange(years) == 0, float)
    if _renewed(problem):
        return np.ones(years)
    if len(problem.annual) == 1:
        with suppress(InputError, AnalysisError):
            integral = integrate(problem, problem.annual[0])
            weights, given = integral.weights, integral.given
            if len(weights) == 1:
                return np.ones(years)
            # The cells suit year 1. Later failures come from a band as narrow as the annual variable's scatter.
            pf, even, odd = (annual_pf(weights[i::n], given[i::n], years) for i, n in ((0, 1), (0, 2), (1, 2)))
            if np.all(np.abs(even - odd) < _RESOLVED * pf):
                return np.asarray(np.minimum(pf / pf[0], 1))
    return None


def _sampled(problem: Problem, results: list[Result], solver: Solver, context: Context) -> Lifetime:
    histories = Histories(problem, len(results), context)
    pf, limits = np.array([result.pf for result in results]), pf_limits(results)
    at_start = solver.run(problem.at(0), context).pf if histories.start == 0 else 0.0
    shares, errors = histories.first_failure_shares(pf > 0)
    first = pf * shares
    alive = 1 - at_start - np.concatenate([[0], np.cumsum(first)[:-1]])
    late = alive < 1 - _LIKELY
    alive[late] = 1.0
    annual = np.minimum(first / alive, 1)
    ahead = ~late & (np.arange(len(pf)) >= problem.known_age)
    warnings = _rough(first[ahead], (pf * errors)[ahead])
    converged = not warnings
    if limits is not None:  # the solver's error and the share's are independent, and both reach the survivors too
        limits = first + [[-1], [1]] * np.hypot((limits - pf) * shares, pf * errors)
        limits /= np.maximum(alive - (np.cumsum(limits - first, axis=1) - (limits - first)), 1e-9)
    if late.any():
        counted, counted_limits, found = histories.count_failures()
        warnings += found
        annual = np.where(late, counted, annual)
        limits = None if limits is None else np.where(late, counted_limits, limits)
    if not problem.time_dependent:  # survival can only be good news, whatever the sampling noise
        annual = np.minimum.accumulate(annual)
    warnings += histories.warnings
    method = "exact, by sampling"
    calls = histories.calls
    return lifetime(problem, results, annual, limits, method, calls=calls, warnings=warnings, converged=converged)


def _rough(first: Array, errors: Array) -> list[str]:
    """A warning if the sampled shares leave the lifetime's probability uncertain."""
    if not errors.sum() > ROUGH * first.sum():
        return []
    return [
        "Nearly every sampled failure had already failed in an earlier year, so the annual probabilities are rough: "
        f"their sum is {first.sum():.2g} ± {errors.sum():.1g}."
    ]
