"""The one call that a script needs."""

import os
import warnings
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

import attrs

from windrel.cache.inputs import reread
from windrel.cache.seals import telling_reuse
from windrel.errors import ResultWarning, texts, within
from windrel.model.design_case import CustomCase, DesignCase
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
    if isinstance(limit_state, Problem):
        case = None
        problem = limit_state.with_variables(variables or {})
    elif isinstance(limit_state, DesignCase):
        case = limit_state.with_variables(variables or {})
        problem = case.problem
    else:
        case = CustomCase(limit_state=limit_state, variables=variables or {})
        problem = case.problem
    if pairs := as_correlation(correlation):
        problem = attrs.evolve(problem, correlation=(*problem.correlation, *pairs))
    if keep is not None:
        problem = reread(problem, {})
    with within("solver"):
        solver = Solver.build(solver)
    context = Context(seed=seed, workers=workers, keep=keep, executor=executor)
    with telling_reuse(context.keep):
        result = solver.run(problem, context)
    if case is not None:
        result = attrs.evolve(result, case=case, warnings=(*texts(case.warnings), *result.warnings))
    for warning in result.warnings:
        warnings.warn(warning, ResultWarning, stacklevel=2)
    return result
