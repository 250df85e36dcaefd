"""What the time models share: a solver's results year by year, and annual probabilities from conditional ones."""

from collections.abc import Sequence

import attrs
import numpy as np
import scipy

from windrel import Array, Context, Lifetime, Problem, Result, Solver, failure_probability, reliability_index
from windrel_solvers import LineIntegral

ROUGH = 0.1  # the relative error in a probability that earns a warning: about 0.03 in β


def annual_pf(weights: Array, given: Array, years: int) -> Array:
    """E[p (1 − p)ᵗ⁻¹] / E[(1 − p)ᵗ⁻¹], where p = Φ(−given) is one year's probability given what is drawn once."""
    fails, survives = scipy.special.ndtr(-given), scipy.special.ndtr(given)
    alive, found = weights / weights.sum(), np.ones(years)
    for year in range(years):
        found[year] = min(alive @ fails, 1.0)
        alive = alive * survives
        if not (total := alive.sum()) > 0:
            break
        alive /= total
    return found


def ages_of(problem: Problem, years: int) -> tuple[int, ...]:
    """The ages at which the margin counts: each year's end, and 0 for a component that was whole when new."""
    return tuple(range(0 if problem.is_whole_when_new else 1, years + 1))


def solve_years(problem: Problem, years: Sequence[int], solver: Solver, context: Context) -> list[Result]:
    """Each year's problem on its own. Where time changes nothing, they are one and the same result."""
    if not problem.time_dependent:
        return [solver.run(problem, context)] * len(years)
    results = []
    for done, year in enumerate(years):
        context.progress(f"year {year}", done / len(years))
        results.append(solver.run(problem.at(year), context.quiet()))
    return results


def pf_limits(results: Sequence[Result]) -> Array | None:
    """The lower and upper limits of the results' probabilities, as two rows; None if a result has no interval."""
    intervals = [result.beta_interval for result in results]
    return None if None in intervals else failure_probability(np.array(intervals, float).T[::-1])


def lifetime(
    problem: Problem,
    results: Sequence[Result],
    pf: Array,
    limits: Array | None,
    method: str,
    *,
    rho: float | None = None,
    calls: int = 0,
    warnings: Sequence[str] = (),
    converged: bool = True,
) -> Lifetime:
    """The lifetime from each year's result and probability. The years already survived are set to 0."""
    age = problem.known_age
    ahead = np.arange(len(pf)) >= age
    worst = results[age + int(np.argmax(pf[age:]))]
    upper = (pf if limits is None else limits[1]) * ahead
    if not converged or any(not r.converged and p > 0.1 * pf[age:].max() for r, p in zip(results, upper, strict=True)):
        worst = attrs.evolve(worst, converged=False)  # any year that matters is enough to keep it from a decision
    found = list(warnings)
    doubtful = [year for year, r in enumerate(results, 1) if year > age and set(r.warnings) - set(worst.warnings)]
    if doubtful:
        first = " ".join(w for w in results[doubtful[-1] - 1].warnings if w not in worst.warnings)
        others = f" {len(doubtful) - 1} earlier years have warnings too." if doubtful[1:] else ""
        found.append(f"Year {doubtful[-1]}: {first}{others}")
    return Lifetime(
        annual_pf=pf * ahead,
        annual_pf_interval=None if limits is None else np.clip(limits, [0 * pf, pf], [pf, 0 * pf + 1]) * ahead,
        age=age,
        result=worst,
        calls=calls + sum(result.calls for result in {id(result): result for result in results}.values()),
        method=method,
        rho=rho,
        warnings=tuple(found),
    )


def from_lines(problem: Problem, found: LineIntegral, years: int, result: Result, *, calls: int = 0) -> Lifetime:
    """`result` is that of the worst year. The method says which other years are known only roughly."""
    method = f"exact, integrated along {found.lines} sampled lines"
    pf, error = found.pf[-years:], found.error[-years:]
    worst, worst_error = found.pf[found.worst], found.error[found.worst]
    converged = bool(0 < worst_error <= ROUGH * worst)
    warnings = [warning for warning in found.warnings if warning not in result.warnings]
    rough = np.flatnonzero((error > ROUGH * pf) & (pf > 1e-4 * worst) & (np.arange(years) >= problem.known_age))
    if not converged:
        warnings.append(f"The worst year's probability is rough: {worst:.2g} ± {worst_error:.1g}.")
    elif len(rough):
        spread = np.max(reliability_index(pf[rough]) - reliability_index(np.minimum(pf + error, 1)[rough]))
        method += f"; β of {len(rough)} of the years {rough[0] + 1} to {rough[-1] + 1} only to ±{spread:.1g}"
    results = [attrs.evolve(result, converged=converged)] * years
    return lifetime(problem, results, pf, pf + np.array([[-1], [1]]) * error, method, calls=calls, warnings=warnings)


def unchanging(problem: Problem) -> list[str]:
    """A warning if every year is the same event, which is seldom meant."""
    if problem.annual or problem.time_dependent or problem.rate is not None:
        return []
    return [
        "No variable is drawn anew each year and the limit state does not depend on time, so what survives year 1 "
        'never fails and the lifetime looks too good. Name the yearly loads, as in annual = ["S"].'
    ]
