"""A series system as groups of parts that can be solved apart."""

from collections.abc import Iterable, Mapping
from functools import reduce

import attrs
import numpy as np

from windrel.errors import texts
from windrel.model.limit_state import TIME, LimitState
from windrel.model.problem import Problem
from windrel.model.wrapper import LimitStateWrapper
from windrel.plugin.varying import objects_in, replaced
from windrel.variables.branches import Branch
from windrel.variables.random_variable import RandomVariable
from windrel.variables.standard_normal import Array


@attrs.frozen(kw_only=True)
class WholeWhenNew(LimitStateWrapper):
    """`component`, which never fails where it would have failed at age 0, as with a negative Miner's sum.

    It does for one part of a system what `age = 0` does for a whole problem.
    """

    applies: bool = True

    closed_form = True

    @property
    def equation(self) -> str:
        return self.component.equation

    def margin(self, x: Mapping[str, Array]) -> Array:
        margin = self.component.margin(x)
        if not self.applies:
            return margin
        return np.where(self.component.margin({**x, TIME: 0 * x[TIME]}) <= 0, 1 + np.abs(margin), margin)


@attrs.frozen(kw_only=True)
class _Group(LimitState):
    parts: tuple[LimitState, ...]

    closed_form = True

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for part in self.parts for name in part.inputs))

    @property
    def optional_inputs(self) -> tuple[str, ...]:
        names = dict.fromkeys(name for part in self.parts for name in part.optional_inputs)
        return tuple(name for name in names if name not in self.inputs)

    def margin(self, x: Mapping[str, Array]) -> Array:
        return reduce(np.minimum, (part.margin(x) for part in self.parts))

    @property
    def redundant(self) -> bool:
        return any(part.redundant for part in self.parts)

    def series_parts(self) -> tuple[LimitState, ...]:
        return self.parts

    def failure_branches(self) -> tuple[Branch, ...]:
        return tuple(branch for part in self.parts for branch in part.failure_branches())

    def warnings(self, x: Mapping[str, float]) -> tuple[str, ...]:
        return tuple(warning for part in self.parts for warning in texts(part.warnings(x)))


def independent_parts(problem: Problem) -> list[Problem]:
    """Problems that all survive exactly when `problem` does, and that share nothing. Most problems are just one."""
    parts = problem.limit_state.series_parts()
    if len(parts) < 2 or problem.rate is not None or not problem.limit_state.vectorized:
        return [problem]
    random = {name: v for name, v in problem.variables.items() if isinstance(v, RandomVariable)}
    used = [random.keys() & {*part.inputs, *part.optional_inputs} for part in parts]
    links: list[Iterable[str]] = [*used, *(pair[:2] for pair in problem.correlation)]
    links += [(name, *variable.depends_on) for name, variable in random.items()]
    links += [seen.inputs for seen in problem.observations]
    groups: list[set[str]] = []
    for link in links:
        names = random.keys() & set(link)
        joined = names.union(*(group for group in groups if group & names))
        groups = [*(group for group in groups if not group & names), joined]
    members = [[part for part, names in zip(parts, used, strict=True) if names & group] for group in groups]
    observed = {name for seen in problem.observations for name in seen.inputs}
    is_lost = any(group & observed and not own for own, group in zip(members, groups, strict=True))
    if is_lost or not all(used) or sum(map(bool, members)) < 2:
        return [problem]
    return [_part(problem, tuple(own), group) for own, group in zip(members, groups, strict=True) if own]


def yearly_parts(problem: Problem) -> list[Problem]:
    """A series as groups of parts that share no yearly variable. Each keeps all the variables that are drawn once."""
    parts = problem.limit_state.series_parts()
    tied = {name for pair in problem.correlation for name in pair[:2]}
    tied.update(name for own, v in problem.joint.random.items() if v.depends_on for name in (own, *v.depends_on))
    if not problem.annual or problem.ageing or problem.rate is not None or not tied.isdisjoint(problem.annual):
        return [problem]
    groups: list[tuple[set[str], tuple[LimitState, ...]]] = []
    for part in parts:
        names = {*part.inputs, *part.optional_inputs}.intersection(problem.annual)
        joined = [group for group in groups if group[0] & names]
        members = (*(member for _, own in joined for member in own), part)
        groups = [group for group in groups if not group[0] & names]
        groups.append((names.union(*(own for own, _ in joined)), members))
    found = []
    for names, members in groups if len(groups) > 1 else ():
        state, age = _together(problem, members, is_yearly=bool(names))
        found.append(attrs.evolve(problem, limit_state=state, annual=sorted(names), age=age))
    return found or [problem]


def _together(problem: Problem, parts: tuple[LimitState, ...], *, is_yearly: bool) -> tuple[LimitState, int | None]:
    """Some parts as one limit state, and its age. If all were whole when new, the age of 0 says so."""
    state = _Group(parts=parts)
    age = problem.known_age or problem.age
    rules = [[one for one in objects_in(part) if isinstance(one, WholeWhenNew)] for part in parts]
    if is_yearly or not all(rules):
        return state, age
    return replaced(state, {id(one): {"applies": False} for own in rules for one in own}), age or 0


def _part(problem: Problem, parts: tuple[LimitState, ...], names: set[str]) -> Problem:
    annual = [name for name in problem.annual if name in names]
    state, age = _together(problem, parts, is_yearly=bool(annual))
    observations = [seen for seen in problem.observations if names & set(seen.inputs)]
    needed = {*names, *state.inputs, *state.optional_inputs, *(name for seen in observations for name in seen.inputs)}
    needed.update(parent for name in names for parent in getattr(problem.variables[name], "depends_on", ()))
    return Problem(
        limit_state=state,
        variables={name: variable for name, variable in problem.variables.items() if name in needed},
        correlation=[pair for pair in problem.correlation if pair[0] in names],
        annual=annual,
        age=age,
        observations=observations,
    )
