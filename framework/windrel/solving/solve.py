"""The one call that a script needs."""

import os
import warnings
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

import attrs

from windrel.cache.inputs import reread
from windrel.errors import ResultWarning, within
from windrel.model.design_case import DesignCase
from windrel.model.problem import Problem
from windrel.parallel.context import DEFAULT_SEED, Context
from windrel.solving.result import Result
from windrel.solving.solver import Solver
from windrel.variables.joint import as_correlation


def solve(
    limit_state: Any,
    variables: Mapping[str, Any] | None = None,
    *,
    solver: Solver | str | Mapping[str, Any] = "auto",
    correlation: Iterable[Any] = (),
    seed: int = DEFAULT_SEED,
    workers: int | None = None,
    keep: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
) -> Result:
    """The reliability of a limit state, which is a LimitState, an expression or a function of the variables.

    A DesignCase or a Problem may stand in its place; `variables` then replace its own. Each of the result's
    warnings is also issued as a ResultWarning. Calls of a limit state that is not vectorised are kept in the folder
    `keep`, so that an interrupted run resumes. An `executor` takes the place of the local workers.
    """
    if isinstance(limit_state, DesignCase):
        limit_state = limit_state.with_variables(variables or {}).problem
        variables = None
    if isinstance(limit_state, Problem):
        problem = limit_state.with_variables(variables or {})
        if pairs := as_correlation(correlation):
            problem = attrs.evolve(problem, correlation=(*problem.correlation, *pairs))
    else:
        problem = Problem(limit_state=limit_state, variables=variables or {}, correlation=correlation)
    if keep is not None:
        problem = reread(problem, {})
    with within("solver"):
        solver = Solver.build(solver)
    result = solver.run(problem, Context(seed=seed, workers=workers, keep=keep, executor=executor))
    for warning in result.warnings:
        warnings.warn(warning, ResultWarning, stacklevel=2)
    return result
