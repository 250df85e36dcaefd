"""Which variables of a system's cases are one physical thing."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import attrs

from windrel import DesignCase, InputError, Problem, RandomVariable, suggest
from windrel_components.systems.own_variables import kind_of, leaves_of, model_in

Place = tuple[str, ...]
"""The labels that lead to a part from the outermost system, whose own place is ()."""


class Rule(NamedTuple):
    """What one system says about the cases in it."""

    failures: int
    shared: tuple[str, ...] | None


def is_within(place: Place, system: Place) -> bool:
    return place[: len(system)] == system


def labels_of(places: Iterable[Place]) -> dict[Place, str]:
    """Each case's own label, after those of the systems around it if another case has that label too."""
    places = list(places)
    uses = Counter(place[-1] for place in places)
    return {place: place[-1] if uses[place[-1]] == 1 else ".".join(place) for place in places}


def spellings(place: Place, name: str) -> list[str]:
    """The variable's name after each run of the labels in `place`."""
    return [".".join((*place[start:end], name)) for start, end in combinations(range(len(place) + 1), 2)]


@attrs.frozen(kw_only=True)
class Sharing:
    """The `cases` at any depth of a system, and the `rules` of that system and of those in it.

    Whether two cases share a variable is for the smallest system that holds both to say. What one case shares with
    two others, those share too.
    """

    cases: Mapping[Place, DesignCase]
    rules: Mapping[Place, Rule]

    @cached_property
    def names(self) -> dict[Place, dict[str, str]]:
        """For each case, the system's name for each of its variables: its own if all that have it share it."""
        labels = labels_of(self.cases)
        ageing = any(case.problem.time_dependent for case in self.cases.values())
        labelled = {f"{labels[place]}.{name}" for name, places in self._users.items() for place in places}
        names: dict[Place, dict[str, str]] = {place: {} for place in self.cases}
        for name, firsts in self._firsts().items():
            is_one = len(set(firsts.values())) == 1 and not (name == "time" and ageing) and name not in labelled
            for place, first in firsts.items():
                names[place][name] = name if is_one else f"{labels[first]}.{name}"
        return names

    def meant_by(self, name: str) -> list[tuple[Place, str]]:
        """The cases' variables that a name with labels stands for. It may be written as an inner system has it."""
        known = [(place, own) for place in self.cases for own in self.names[place]]
        spelt = [(place, own) for place, own in known if name in spellings(place, own)]
        return (
            [(place, own) for place, own in known if self.names[place][own] == name]
            or [(place, own) for place, own in spelt if name.startswith(f"{place[0]}.")]
            or spelt
        )

    def uses(self, system: Place) -> dict[str, list[str]]:
        """For each name in a system's cases, the outermost system's names for it, once for each part that has it."""
        found: dict[str, list[str]] = {}
        for name, places in self._users.items():
            inside = [place for place in places if is_within(place, system)]
            by_part = dict.fromkeys((place[len(system)], self.names[place][name]) for place in inside)
            found[name] = [own for _, own in by_part]
        return found

    @cached_property
    def _users(self) -> dict[str, list[Place]]:
        users: dict[str, list[Place]] = {}
        for place, case in self.cases.items():
            for name in case.problem.variables:
                users.setdefault(name, []).append(place)
        return users

    def _firsts(self) -> dict[str, dict[Place, Place]]:
        """For each name and each case that has it, the first case that has the same variable."""
        firsts = {name: {place: place for place in places} for name, places in self._users.items()}
        listed = self._listed()
        pairs = [(name, a, b) for name, places in self._users.items() for a, b in combinations(places, 2)]
        waiting = [pair for pair in pairs if pair in listed or self._is_one_by_default(*pair)]

        def has_same_parents(name: str, a: Place, b: Place) -> bool:
            parents = getattr(self.cases[a].problem.variables[name], "depends_on", ())
            return all(firsts[parent].get(a) == firsts[parent].get(b) for parent in parents if parent in firsts)

        while ready := {pair for pair in waiting if has_same_parents(*pair)}:
            waiting = [pair for pair in waiting if pair not in ready]
            for name, a, b in ready:
                if firsts[name][a] != firsts[name][b]:
                    first, other = sorted((firsts[name][a], firsts[name][b]), key=self._users[name].index)
                    firsts[name] = {place: first if one == other else one for place, one in firsts[name].items()}
        return firsts

    def _listed(self) -> set[tuple[str, Place, Place]]:
        """The pairs that a `shared` joins. It may name a case of an inner system, as in "dlc6.1.F"."""
        pairs = set()
        for system, rule in self.rules.items():
            for entry in rule.shared or ():
                found: dict[str, list[Place]] = {}
                for name, places in self._users.items():
                    for place in places:
                        if is_within(place, system) and entry in (name, *spellings(place[len(system) + 1 :], name)):
                            found.setdefault(name, []).append(place)
                if not found:
                    raise InputError(f"'{entry}' is in no part. {suggest(entry, self._users)}", "shared")
                for name, places in found.items():
                    _check_shared(name, [self.cases[place].problem for place in places])
                    pairs |= {(name, a, b) for a, b in combinations(places, 2)}
        return pairs

    def _is_one_by_default(self, name: str, a: Place, b: Place) -> bool:
        first, second = self.cases[a].problem, self.cases[b].problem
        if first.variables[name] != second.variables[name]:
            return False
        if not isinstance(first.variables[name], RandomVariable):
            return True
        depth = next(depth for depth, (one, other) in enumerate(zip(a, b, strict=False)) if one != other)
        rule = self.rules[a[:depth]]
        if rule.shared is not None or name in first.annual or name in second.annual:
            return False
        apart = self._kept_apart(name, a, depth), self._kept_apart(name, b, depth)
        if rule.failures > 1:  # where one failure is not enough, sharing is the safe side
            return apart[0] == apart[1]
        return not any(apart) and self._thing(name, a) == self._thing(name, b)

    def _kept_apart(self, name: str, place: Place, depth: int) -> Place:
        """Its place in a system below that depth whose `shared` gives each part its own, or () if there is none."""
        for end in range(depth + 1, len(place)):
            shared = self.rules[place[:end]].shared
            if shared is not None and name not in shared:
                parts = {other[end] for other in self._users[name] if is_within(other, place[:end])}
                if len(parts) > 1:
                    return place[end:]
        return ()

    def _thing(self, name: str, place: Place) -> tuple[object, ...]:
        """It is equal for two cases in series if an equal variable is one thing in both."""
        role = self._roles[place].get(name)
        if role is None:
            return ()
        if role == "model uncertainty":
            return role, self._models[place] if name.endswith("X_R") else None
        return "section", self._sections[place]

    @cached_property
    def _roles(self) -> dict[Place, dict[str, str | None]]:
        declared = {place: case.problem.limit_state.declared_inputs for place, case in self.cases.items()}
        return {place: {name: one.role for name, one in inputs.items()} for place, inputs in declared.items()}

    @cached_property
    def _models(self) -> dict[Place, list[object]]:
        leaves = {place: leaves_of(model_in(case.problem.limit_state)) for place, case in self.cases.items()}
        return {place: [kind_of(leaf) for leaf in own.values()] for place, own in leaves.items()}

    @cached_property
    def _sections(self) -> dict[Place, object]:
        """Each case's dimensions, if cases that have them are one section under different loads or in other modes."""
        dimensions: dict[Place, dict[str, Any]] = {}
        for place, case in self.cases.items():
            roles = self._roles[place]
            dimensions[place] = {n: v for n, v in case.problem.variables.items() if roles.get(n) == "dimension"}
        kinds = {place: (type(case), self._models[place], dimensions[place]) for place, case in self.cases.items()}
        sections: dict[Place, object] = {}
        for place, case in self.cases.items():
            is_repeated = list(kinds.values()).count(kinds[place]) > 1
            sections[place] = place if is_repeated or not case.problem.annual else dimensions[place]
        return sections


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
