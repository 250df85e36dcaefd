"""Which variables of a system's cases are one physical thing."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import combinations, product
from typing import NamedTuple

import attrs

from windrel import DesignCase, InputError, RandomVariable, suggest
from windrel_components.systems.identity import Identity

Place = tuple[str, ...]
"""The labels that lead to a part from the outermost system, whose own place is ()."""


class Member(NamedTuple):
    """A variable of one case, by the name that it has there."""

    place: Place
    name: str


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
    two others, those share too. Two variables of one case stay two.
    """

    cases: Mapping[Place, DesignCase]
    rules: Mapping[Place, Rule]

    @cached_property
    def names(self) -> dict[Place, dict[str, str]]:
        """For each case, the system's name for each of its variables: its own if all that have it share it."""
        labels = labels_of(self.cases)
        ageing = any(case.problem.time_dependent for case in self.cases.values())
        firsts = self._firsts()
        labelled = {f"{labels[place]}.{name}" for place, name in firsts}
        meanings = Counter(name for name, _ in {(member.name, first) for member, first in firsts.items()})
        names: dict[Place, dict[str, str]] = {place: {} for place in self.cases}
        for member, (place, name) in firsts.items():
            is_one = meanings[name] == 1 and not (name == "time" and ageing) and name not in labelled
            names[member.place][member.name] = name if is_one else f"{labels[place]}.{name}"
        return names

    def quantity(self, place: Place, name: str) -> str:
        return self._identities[place].quantity(name)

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
        """For each quantity in a system's cases, the outermost system's names for it, once for each part with it."""
        found: dict[str, list[str]] = {}
        for quantity, members in self._users.items():
            inside = [member for member in members if is_within(member.place, system)]
            by_part = dict.fromkeys((place[len(system)], self.names[place][name]) for place, name in inside)
            found[quantity] = [own for _, own in by_part]
        return found

    @cached_property
    def _identities(self) -> dict[Place, Identity]:
        return {place: Identity(case) for place, case in self.cases.items()}

    @cached_property
    def _users(self) -> dict[str, list[Member]]:
        users: dict[str, list[Member]] = {}
        for place, case in self.cases.items():
            for name in case.problem.variables:
                users.setdefault(self.quantity(place, name), []).append(Member(place, name))
        return users

    def _variable(self, member: Member) -> RandomVariable | float:
        return self.cases[member.place].problem.variables[member.name]

    def _firsts(self) -> dict[Member, Member]:
        """For each variable of each case, the first that is the same variable."""
        groups = {member: [member] for members in self._users.values() for member in members}
        order = {member: position for position, member in enumerate(groups)}
        listed = self._listed()
        pairs = [(a, b) for members in self._users.values() for a, b in combinations(members, 2) if a.place != b.place]
        waiting = sorted((pair for pair in pairs if pair in listed or self._is_one_by_default(*pair)), key=self._rank)

        def has_same_parents(a: Member, b: Member) -> bool:
            parents = getattr(self._variable(a), "depends_on", ())
            return all(groups.get(Member(a.place, name)) is groups.get(Member(b.place, name)) for name in parents)

        while ready := dict.fromkeys(pair for pair in waiting if has_same_parents(*pair)):
            waiting = [pair for pair in waiting if pair not in ready]
            for a, b in ready:
                if groups[a] is not groups[b]:
                    joined = sorted(groups[a] + groups[b], key=order.__getitem__)
                    if len({member.place for member in joined}) == len(joined):
                        groups |= dict.fromkeys(joined, joined)
        return {member: group[0] for member, group in groups.items()}

    def _rank(self, pair: tuple[Member, Member]) -> tuple[bool, ...]:
        """Where a variable could be either of two in another case, it is one in use, of its model, section and name."""
        first, second = (self._identities[place].modes_of(name) for place, name in pair)
        alike = [a.dimensions == b.dimensions for a, b in product(first, second) if a.model == b.model]
        return not (first and second), not alike, not any(alike), pair[0].name != pair[1].name

    def _listed(self) -> set[tuple[Member, Member]]:
        """The pairs that a `shared` joins. It may name a case of an inner system, as in "dlc6.1.F"."""
        pairs = set()
        for system, rule in self.rules.items():
            for entry in rule.shared or ():
                found: dict[str, dict[Place, list[Member]]] = {}
                for quantity, members in self._users.items():
                    for place, name in members:
                        inner = place[len(system) + 1 :]
                        spelt = (name, quantity, *spellings(inner, name), *spellings(inner, quantity))
                        if is_within(place, system) and entry in spelt:
                            found.setdefault(quantity, {}).setdefault(place, []).append(Member(place, name))
                if not found:
                    raise InputError(f"'{entry}' is in no part. {suggest(entry, self._users)}", "shared")
                for quantity, by_case in found.items():
                    for first, second in combinations(by_case.values(), 2):
                        every = list(product(first, second))
                        alike = [(a, b) for a, b in every if a.name == b.name or self._variable(a) == self._variable(b)]
                        for pair in alike or every:
                            self._check_shared(quantity, pair)
                            pairs.add(pair)
        return pairs

    def _is_one_by_default(self, a: Member, b: Member) -> bool:
        if self._variable(a) != self._variable(b):
            return False
        if not isinstance(self._variable(a), RandomVariable):
            return True
        depth = next(depth for depth, (one, other) in enumerate(zip(a.place, b.place, strict=False)) if one != other)
        rule = self.rules[a.place[:depth]]
        if rule.shared is not None or self._is_yearly(a) or self._is_yearly(b):
            return False
        apart = self._kept_apart(a, depth), self._kept_apart(b, depth)
        if rule.failures > 1:  # where one failure is not enough, sharing is the safe side
            return apart[0] == apart[1]
        return not any(apart) and any(thing in self._things(b) for thing in self._things(a))

    def _is_yearly(self, member: Member) -> bool:
        return member.name in self.cases[member.place].problem.annual

    def _kept_apart(self, member: Member, depth: int) -> Place:
        """Its place in a system below that depth whose `shared` gives each part its own, or () if there is none."""
        place = member.place
        quantity = self.quantity(*member)
        for end in range(depth + 1, len(place)):
            shared = self.rules[place[:end]].shared
            if shared is not None and member.name not in shared and quantity not in shared:
                parts = {other[end] for other, _ in self._users[quantity] if is_within(other, place[:end])}
                if len(parts) > 1:
                    return place[end:]
        return ()

    def _things(self, member: Member) -> list[object]:
        """Two cases in series have one of these in common if an equal variable is one thing in both.

        That is a model for its uncertainty, and otherwise a section under different loads or in other modes.
        """
        place, name = member
        role = self._identities[place].role(name)
        modes = self._identities[place].modes_of(name)
        if role is None:
            return [None]
        if role == "model uncertainty":
            return [mode.model for mode in modes] if name.endswith("X_R") else [role]
        others = [mode for other, one in self._identities.items() if other != place for mode in one.modes.values()]
        if not self.cases[place].problem.annual or any(mode in others for mode in modes):
            return []
        return [mode.dimensions for mode in modes]

    def _check_shared(self, quantity: str, pair: tuple[Member, Member]) -> None:
        yearly = set(map(self._is_yearly, pair))
        if len(yearly) == 1 and self._variable(pair[0]) == self._variable(pair[1]):
            return
        if yearly != {True}:
            raise InputError(f"'{quantity}' differs between the parts, and only a yearly load may.", "shared")
        for place, name in pair:
            problem = self.cases[place].problem
            variable = problem.variables[name]
            is_parent = any(name in other.depends_on for other in problem.joint.random.values())
            if is_parent or not isinstance(variable, RandomVariable) or variable.expand(name)[name].depends_on:
                raise InputError(
                    f"'{name}' differs between the parts, and is conditional, a condition, or has uncertain "
                    "parameters. Give each part the same one, times a constant in its limit state.",
                    "shared",
                )
