"""The default time model."""

from contextlib import suppress

import attrs
import numpy as np

from windrel import AnalysisError, Array, Context, InputError, Lifetime, Problem, Result, Solver, TimeModel
from windrel_lifetime.histories import Histories
from windrel_lifetime.thresholds import Deterioration, deterioration
from windrel_lifetime.years import annual_pf, lifetime, pf_limits, solve_years, unchanging
from windrel_solvers import Auto, Form, integrate

_LIKELY = 0.3  # past this probability of failure, the survivors are simulated and not found by subtraction
_RESOLVED = 2e-3  # how far the two halves of a quadrature's cells may disagree on a year's probability
_ROUGH = 0.1  # the relative error in a probability that earns a warning: about 0.03 in β


@attrs.frozen(kw_only=True)
class Exact(TimeModel):
    """Keeps the variables that are drawn once through the whole life, and draws the annual ones anew each year.

    P(first failure in year t) = P(failure in year t) · P(no earlier failure | failure in year t). The solver gives
    the first factor. The second is integrated where the margin is one product minus another with one annual
    variable, and is otherwise sampled. A limit state that depends on time is taken at the end of each year.
    If it has no annual variable either, all years are integrated at once, and the solver only gives α.
    """

    def check(self, problem: Problem, solver: Solver) -> None:
        if solver.frugal and not problem.limit_state.vectorized and not (unchanging(problem) or _renewed(problem)):
            raise InputError(
                "the exact time model calls the limit state many thousands of times, which this solver was chosen "
                'to avoid. Use time_model = "correlated-bernoulli" or "independent".'
            )

    def lifetime(self, problem: Problem, years: int, solver: Solver, context: Context) -> Lifetime:
        self.check(problem, solver)
        start = 0 if problem.age is not None or problem.known_age else 1
        if problem.rate is None and (found := deterioration(problem, range(start, years + 1), context)):
            return _deteriorating(problem, found, years, solver, context)
        results = solve_years(problem, range(1, years + 1), solver, context)
        pf, limits = np.array([result.pf for result in results]), pf_limits(results)
        if (ratios := _integrated(problem, years)) is None:
            return _sampled(problem, results, solver, context)
        limits = None if limits is None else limits * ratios
        return lifetime(problem, results, pf * ratios, limits, "exact, by quadrature", warnings=unchanging(problem))


def _deteriorating(problem: Problem, found: Deterioration, years: int, solver: Solver, context: Context) -> Lifetime:
    """The solver only says what drives the worst year."""
    pf, error = found.pf[-years:], found.error[-years:]
    worst = problem.known_age + int(np.argmax(pf[problem.known_age :]))
    result, warnings = _drivers(problem, worst + 1, found, solver, context.quiet()), found.warnings
    converged = bool(0 < error[worst] <= _ROUGH * pf[worst])
    result = attrs.evolve(result, converged=converged)  # the years' probabilities do not come from the solver
    if not converged:
        warnings = [*warnings, f"The worst year's probability is rough: {pf[worst]:.2g} ± {error[worst]:.1g}."]
    method = "exact, integrated along one variable and sampled over the rest"
    limits = pf + np.array([[-1], [1]]) * error
    return lifetime(problem, [result] * years, pf, limits, method, calls=found.calls, warnings=warnings)


def _drivers(problem: Problem, age: int, found: Deterioration, solver: Solver, context: Context) -> Result:
    """A result for its design point. The default solver would go on to sample a probability that is not needed."""
    problem, several = problem.at(age), found.several_modes.get(age, any(found.several_modes.values()))
    if isinstance(solver, Auto) and not problem.observations and not several:
        with suppress(AnalysisError):
            return attrs.evolve(Form(verify=False).run(problem, context), method="FORM, for α alone")
    return solver.run(problem, context)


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
    if not errors.sum() > _ROUGH * first.sum():
        return []
    return [
        "Nearly every sampled failure had already failed in an earlier year, so the annual probabilities are rough: "
        f"their sum is {first.sum():.2g} ± {errors.sum():.1g}."
    ]
