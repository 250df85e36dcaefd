"""The abstract solver."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from functools import partial
from typing import ClassVar

import attrs
import numpy as np
import scipy

from windrel.errors import AnalysisError, InputError, shown, texts
from windrel.model.limit_state import TIME, LimitState
from windrel.model.problem import Problem
from windrel.parallel.context import Context
from windrel.plugin.pluggable import Pluggable
from windrel.plugin.slips import slips_of
from windrel.plugin.varying import objects_in
from windrel.solving.result import Result
from windrel.solving.updating import updated
from windrel.variables.conditional import Conditional


class Solver(Pluggable):
    """Turns a problem into a result. A subclass writes `solve`; callers use `run`."""

    kind = "solver"
    hook = "windrel_solvers"

    frugal: ClassVar[bool] = False
    """Whether it is chosen for needing few calls. A time model then spends no thousands on a costly limit state."""

    @abstractmethod
    def solve(self, problem: Problem, context: Context) -> Result:
        """The result, or AnalysisError where there is no trustworthy one. An Evaluator calls the limit state."""

    def check(self, problem: Problem) -> None:
        """Raise InputError, with the reason, for a problem that this solver cannot take."""

    def near(self, result: Result) -> "Solver":
        """A solver for problems that differ little from that of `result`. It may reuse what that search found."""
        return self

    def solve_observed(self, problem: Problem, context: Context) -> Result:
        """The result given the problem's observations. By default `solve` gets two problems that have none."""
        return updated(problem, partial(_solved, self, context))

    def run(self, problem: Problem, context: Context) -> Result:
        """Check and solve the problem, and put the settings and the model's own warnings on the result."""
        if problem.time_dependent:
            raise InputError(f"depends on {TIME}. Give `years`, or a constant named {TIME}.", "limit_state")
        self.check(problem)
        result = self.solve_observed(problem, context) if problem.observations else _solved(self, context, problem)
        return self.completed(result if problem.rate is None else _times_rate(result, problem.rate), context)

    def run_all(self, problems: Sequence[Problem], context: Context) -> list[Result]:
        """`run` for each. A solver may take at once those that differ only in constants, such as a tower's sections."""
        return [self.run(problem, context) for problem in problems]

    def completed(self, result: Result, context: Context) -> Result:
        """The result with the settings and the model's own warnings on it."""
        warnings = (
            *slips_of(type(self)),
            *result.problem.warnings,
            *_validity(result),
            *_undefined(result),
            *result.warnings,
        )
        return attrs.evolve(result, warnings=warnings, solver=self, seed=context.seed)


def _solved(solver: Solver, context: Context, problem: Problem) -> Result:
    result = solver.solve(problem, context)
    name = type(solver).__name__
    if not isinstance(result, Result):
        raise AnalysisError(f"{name}.solve returned {shown(result)}, not a windrel.Result.")
    low, high = (result.beta, result.beta) if result.beta_interval is None else result.beta_interval
    if low > high or (math.isfinite(result.beta) and not low - 1e-6 <= result.beta <= high + 1e-6):
        warning = f"{name} gave β = {result.beta:.3f} the interval {low:.3g} to {high:.3g}, which does not hold it."
        return attrs.evolve(result, beta_interval=None, warnings=(*result.warnings, f"{warning} It was dropped."))
    return result


def _times_rate(result: Result, rate: float) -> Result:
    def annual(beta: float) -> float:
        return float(-scipy.special.ndtri_exp(min(scipy.special.log_ndtr(-beta) + math.log(rate), 0.0)))

    interval = result.beta_interval
    warnings = list(result.warnings)
    if (expected := rate * result.pf) > 0.1:
        warnings += [f"The rate times one event's probability is {expected:.3g}. Near 1, that is no probability."]
    return attrs.evolve(
        result,
        beta=annual(result.beta),
        beta_interval=interval and (annual(interval[0]), annual(interval[1])),
        method=f"{result.method}; one event's probability times {rate:g} a year",
        warnings=warnings,
    )


def _validity(result: Result) -> tuple[str, ...]:
    """What the limit state and the variables say of the design point, or of the medians where there is none."""
    state = result.problem.limit_state
    joint = result.problem.joint
    conditional = {name: variable for name, variable in joint.random.items() if variable.depends_on}
    if type(state).warnings is LimitState.warnings and not conditional:
        return ()
    point = result.design_points[0].u if result.design_points else np.zeros(len(joint.names))
    with np.errstate(all="ignore"):
        x = {name: float(values[0]) for name, values in joint.from_normal(point[None]).items()}
        outside = [
            f"{name} is extrapolated at the design point: {why}"
            for name, v in conditional.items()
            for why in v.outside(x)
        ]
        return (*texts(state.warnings(x)), *outside)


def _undefined(result: Result) -> list[str]:
    """The conditional variables whose parameters are impossible often enough to matter."""
    joint = result.problem.joint
    conditional = [name for name, variable in joint.random.items() if variable.depends_on]
    if not any(isinstance(part, Conditional) for name in conditional for part in objects_in(joint.random[name])):
        return []
    u = np.random.default_rng(0).standard_normal((2048, len(joint.names)))
    parents = [
        i for i, name in enumerate(joint.names) if any(name in joint.random[own].depends_on for own in conditional)
    ]
    u[1024:, parents] *= 2.5  # half of the samples look far into the tails
    weights = 2 / (1 + np.exp(0.42 * (u[:, parents] ** 2).sum(axis=1)) / 2.5 ** len(parents)) / len(u)
    found = []
    with np.errstate(all="ignore"):
        x = joint.from_normal(u)
    for name in conditional:
        names = joint.random[name].depends_on
        rows = np.flatnonzero(np.isnan(x[name]) & np.all([np.isfinite(x[parent]) for parent in names], axis=0))
        if (share := weights[rows].sum()) > 0.02 * result.pf:
            where = ", ".join(f"{parent} = {x[parent][rows[weights[rows].argmax()]]:.3g}" for parent in names)
            found.append(
                f"{name} has no distribution with a probability of about {share:.1g}, as at {where}: its parameters "
                "are impossible there. Sampling counts that as failure. Bound them with max(), or truncate the parent."
            )
    return found
