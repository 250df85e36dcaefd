"""Which variables of a system's cases are one physical thing."""

from collections.abc import Collection, Mapping, Sequence
from functools import cache
from typing import Any

from windrel import DesignCase, InputError, Problem, RandomVariable, suggest
from windrel_components.systems.own_variables import kind_of, leaves_of, model_in


def system_names(
    cases: Mapping[str, DesignCase], shared: Collection[str] | None, *, redundant: bool
) -> dict[str, dict[str, str]]:
    """For each case, the system's name for each of its variables: its own if all that have it share it."""
    problems = {label: case.problem for label, case in cases.items()}
    users: dict[str, list[str]] = {}
    for label, problem in problems.items():
        for name in problem.variables:
            users.setdefault(name, []).append(label)
    for name in shared or ():
        if name not in users:
            raise InputError(f"'{name}' is in no part. {suggest(name, users)}", "shared")
        _check_shared(name, [problems[label] for label in users[name]])
    declared = {label: problem.limit_state.declared_inputs for label, problem in problems.items()}

    @cache
    def identity(label: str, name: str) -> tuple[Any, ...]:
        """It is equal for two parts if they share the variable."""
        variable = problems[label].variables[name]
        if not isinstance(variable, RandomVariable):
            return (variable,)
        parents = [identity(label, parent) for parent in variable.depends_on]
        if shared is not None:
            return (parents,) if name in shared else (label,)
        if name in problems[label].annual:
            return (label,)
        role = getattr(declared[label].get(name), "role", None)
        if redundant or role is None:  # where one failure is not enough, sharing is the safe side
            return variable, parents
        if role == "model uncertainty":
            return variable, parents, _models(cases[label]) if name.endswith("X_R") else None
        return variable, parents, section(label)

    @cache
    def section(label: str) -> object:
        """Its dimensions, if parts that have them are one section under different loads or in different modes."""
        same = [other for other in cases if dimensions(other) == dimensions(label)]
        kinds = [(type(cases[other]), _models(cases[other])) for other in same]
        is_repeated = kinds.count(kinds[same.index(label)]) > 1
        return label if is_repeated or not problems[label].annual else dimensions(label)

    @cache
    def dimensions(label: str) -> dict[str, Any]:
        roles = {name: one.role for name, one in declared[label].items()}
        return {name: v for name, v in problems[label].variables.items() if roles.get(name) == "dimension"}

    ageing = any(problem.time_dependent for problem in problems.values())
    names: dict[str, dict[str, str]] = {label: {} for label in cases}
    for name, labels in users.items():
        firsts = [next(first for first in labels if identity(first, name) == identity(label, name)) for label in labels]
        is_one = len(set(firsts)) == 1 and not (name == "time" and ageing)
        for label, first in zip(labels, firsts, strict=True):
            names[label][name] = name if is_one else f"{first}.{name}"
    return names


def _models(case: DesignCase) -> list[object]:
    return [kind_of(leaf) for leaf in leaves_of(model_in(case.problem.limit_state)).values()]


def _check_shared(name: str, problems: Sequence[Problem]) -> None:
    variables = [problem.variables[name] for problem in problems]
    yearly = {name in problem.annual for problem in problems}
    if len(yearly) == 1 and all(variable == variables[0] for variable in variables):
        return
    if yearly != {True}:
        raise InputError(f"'{name}' differs between the parts, and only a yearly load may.", "shared")
    for problem, variable in zip(problems, variables, strict=True):
        is_parent = any(name in other.depends_on for other in problem.joint.random.values())
        if is_parent or not isinstance(variable, RandomVariable) or variable.expand(name)[name].depends_on:
            message = (
                f"'{name}' differs between the parts, and is conditional, a condition, or has uncertain parameters."
            )
            raise InputError(f"{message} Give each part the same one, times a constant in its limit state.", "shared")
