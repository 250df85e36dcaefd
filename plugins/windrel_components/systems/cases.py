"""Systems of whole cases, such as one component over its load cases."""

import copy
from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any, TypeGuard, TypeVar

import attrs

import windrel
from windrel import (
    Assumption,
    DesignCase,
    InputError,
    LimitState,
    Problem,
    Product,
    RandomVariable,
    as_declared,
    number,
)
from windrel_components.systems.case_parts import CasePart, RenamedVariable, SameQuantile, scatter_of
from windrel_components.systems.limit_states import KOutOfN
from windrel_components.systems.own_variables import keepers_of, kept_default
from windrel_components.systems.sharing import Place, Rule, Sharing, is_within, labels_of

T = TypeVar("T")


@attrs.frozen(kw_only=True)
class CaseSystem(DesignCase):
    """Whole cases as the parts of a system.

    `shared` names the variables that are one and the same in every part that has them. A yearly load that differs
    between the parts then has the same quantile in each. By default the parts share the uncertainty of a model, and
    all that belongs to one section under several load cases. The others are named after their part, as in "dlc6.1.F",
    or after the first of the parts that share them. Each of `variables` goes to the parts that have it.

    A part may be such a system. The outermost one names the variables of all the cases, at any depth.
    """

    parts: tuple[DesignCase, ...] = attrs.field(converter=as_declared)
    shared: tuple[str, ...] | None = attrs.field(default=None, converter=attrs.converters.optional(windrel.as_names))
    _is_inner: bool = attrs.field(default=False, init=False, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        object.__setattr__(self, "parts", tuple(map(_as_inner, self.parts)))
        super().__attrs_post_init__()

    @property
    @abstractmethod
    def failures(self) -> int:
        """How many parts must fail for the system to fail."""

    def model(self) -> Problem:
        variables: dict[str, RandomVariable | float] = {}
        states: dict[Place, LimitState] = {}
        annual: list[str] = []
        pairs: list[tuple[str, str, float]] = []
        # A series system is whole at age 0 exactly when its parts are, so it can say that for all of them at once.
        together = not self._redundant and all(case.problem.is_whole_when_new for case in self._cases.values())
        for place, case in self._cases.items():
            label = self._labels[place]
            own = case.problem
            if own.rate is not None:
                raise InputError(f"{label} multiplies by a rate: use approach C.", "parts")
            if own.observations or own.age:
                raise InputError(f"{label} has observations or an age: give the system those.", "parts")
            names = self._sharing.names[place]
            declared = own.limit_state.declared_inputs
            substitutions: dict[str, Any] = {}
            if own.time_dependent and "time" in declared:
                substitutions["time"] = Product(powers={declared["time"]: 1})
            for name, variable in own.variables.items():
                if isinstance(variable, RandomVariable) and variable.depends_on:
                    variable = RenamedVariable(variable=variable, names=names)
                first = variables.setdefault(names[name], variable)
                if name in declared and (isinstance(variable, RenamedVariable) or first == variable):
                    substitutions[name] = Product(powers={declared[name].renamed(names[name]): 1})
                elif name in declared:
                    substitutions[name] = SameQuantile(
                        inputs=(declared[name].renamed(names[name]),), shared=first, own=variable
                    )
            annual += [names[name] for name in own.annual]
            pairs += [(names[first], names[second], rho) for first, second, rho in own.correlation]
            state = own.limit_state
            if own.is_whole_when_new and not together:
                state = windrel.WholeWhenNew(component=state)
            states[place] = CasePart(component=state, substitutions=substitutions, scale=scatter_of(own))
        return Problem(
            limit_state=self._combined(states, lambda parts, k: KOutOfN(parts=parts, k=k)),
            variables=variables,
            correlation=dict.fromkeys(pairs).keys(),
            annual=annual,
            age=0 if together else None,
        )

    @cached_property
    def problem(self) -> Problem:
        return self.model().with_variables({name: v for name, v in self.variables.items() if not self._routes[name]})

    def variable_name(self, name: str) -> str:
        """A name may also be written as in the one part that has it."""
        found = self._sharing.meant_by(name)
        for label, part in self._labelled.items() if not found else ():
            if name in part.problem.variables:
                inside = part._sharing.meant_by(name) if _is_system(part) else [((), name)]
                found += [((label, *place), own) for place, own in inside]
        meant = {self._sharing.names[place][own] for place, own in found}
        return meant.pop() if len(meant) == 1 else name

    def given_variables(self) -> Mapping[str, RandomVariable | float]:
        each = [case.given_variables() for case in self._cases.values()]
        return {name: v for own in each for name, v in own.items() if all(other.get(name, v) == v for other in each)}

    def target(self) -> float | None:
        """The highest of the parts' targets, unless it has its own."""
        targets = [target for case in self.parts if (target := case.target()) is not None]
        return max(targets, default=None) if self.target_beta is None else super().target()

    @property
    def parameter(self) -> str | None:
        names = {case.parameter for case in self.parts}
        return names.pop() if len(names) == 1 else None

    def utilisation(self) -> float | None:
        """That of the part which completes the system's failure."""
        used = {place: case.utilisation() for place, case in self._cases.items()}
        known = {place: value for place, value in used.items() if value is not None}
        return self._combined(known, lambda parts, k: sorted(parts.values())[-k]) if known == used else None

    def details(self) -> dict[str, Any]:
        shared = (name for names in self._sharing.names.values() for name, own in names.items() if own == name)
        return {"shared": ", ".join(dict.fromkeys(shared)) or "nothing"}

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        """Only the outermost system knows what the cases share, so it states that for those in it."""
        kept = [kept_default(self._labels[place], name) for name in self.variables for place in self._keepers(name)]
        return (*kept, *([] if self._is_inner else self._assumed_sharing()))

    def _assumed_sharing(self) -> list[Assumption]:
        random = self.problem.joint.random
        shared: list[str] = []
        apart: list[str] = []
        for place, system in self._systems.items():
            for name, uses in self._sharing.uses(place).items() if system.shared is None else ():
                shared += [own for own in uses if uses.count(own) > 1 and own in random and system.failures == 1]
                apart += [name for own in uses if len(set(uses)) > 1 and own in random]
        stated = partial(Assumption, name="shared", source="the roles that the parts declare")
        found = []
        if shared:
            text = f"Parts share {', '.join(dict.fromkeys(shared))}."
            found.append(stated(text=text, alternative="nothing shared", changes=self._nothing_shared()))
        if apart:
            text = f"Parts have their own, independent {', '.join(dict.fromkeys(apart))}."
            effect = "If they are one, β may be lower." if self._redundant else "It is on the safe side."
            found.append(stated(text=text, effect=effect))
        return found

    @property
    def warnings(self) -> tuple[str, ...]:
        warnings = [f"{self._labels[place]}: {text}" for place, case in self._cases.items() for text in case.warnings]
        for place, system in self._systems.items():
            label = f"{'.'.join(place)}: " if place else ""
            warnings += [label + text for text in self._warnings_of(place, system)]
        return tuple(warnings)

    def _warnings_of(self, place: Place, system: "CaseSystem") -> list[str]:
        """Those of itself or of a system in it, as the cases are here."""
        warnings = list(super(CaseSystem, system).warnings)
        uses = self._sharing.uses(place)
        if (name := system.parameter) and len(set(uses.get(name, ()))) != 1:
            warnings.append(f"The parts do not share one {name}. If they are one component, give variables.{name}.")
        yearly: dict[str, set[str]] = {}
        for inside, case in self._cases.items():
            for name in case.problem.annual if is_within(inside, place) else ():
                yearly.setdefault(self._sharing.quantity(inside, name), set()).add(inside[len(place)])
        twice = sorted(name for name, parts in yearly.items() if len(parts) > 1 and len(set(uses[name])) > 1)
        if system.failures > 1 and system.shared is None and twice:
            warnings.append(
                f"Each part has its own independent {', '.join(twice)}. If one load strikes them all, β is "
                "too high: list it in `shared`, with the other variables that they share."
            )
        return warnings

    def _nothing_shared(self) -> dict[str, Any]:
        """The fields with which its cases share only what a `shared` lists."""
        changes: dict[str, Any] = {"shared": self.shared or ()}
        if len(self._systems) > 1:
            changes["parts"] = [attrs.evolve(p, **p._nothing_shared()) if _is_system(p) else p for p in self.parts]
        return changes

    def _combined(self, values: Mapping[Place, T], combine: Callable[[dict[str, T], int], T], place: Place = ()) -> T:
        """The cases' values, put together in each system by `combine(its parts' values, its failures)`."""
        if place in values:
            return values[place]
        system = self._systems[place]
        parts = {label: self._combined(values, combine, (*place, label)) for label in system._labelled}
        return combine(parts, system.failures)

    @cached_property
    def _labelled(self) -> dict[str, DesignCase]:
        labels = [case.name or case.registered_name for case in self.parts]
        places = enumerate(zip(labels, self.parts, strict=True), 1)
        return {label if labels.count(label) == 1 else f"{label} #{place}": case for place, (label, case) in places}

    @property
    def _systems(self) -> dict[Place, "CaseSystem"]:
        """Itself and the systems in it, at any depth."""
        found: dict[Place, CaseSystem] = {(): self}
        for label, part in self._labelled.items():
            if _is_system(part):
                found |= {(label, *place): system for place, system in part._systems.items()}
        return found

    @property
    def _redundant(self) -> bool:
        return any(system.failures > 1 for system in self._systems.values())

    @cached_property
    def _leaves(self) -> dict[Place, DesignCase]:
        """The cases at any depth, before its own `variables`."""
        found: dict[Place, DesignCase] = {}
        for label, part in self._labelled.items():
            inner: Mapping[Place, DesignCase] = part._cases if _is_system(part) else {(): part}
            found |= {(label, *place): case for place, case in inner.items()}
        return found

    @cached_property
    def _labels(self) -> dict[Place, str]:
        return labels_of(self._leaves)

    @cached_property
    def _routes(self) -> dict[str, list[tuple[Place, str]]]:
        """For each of `variables`, the cases that it goes to and its name there."""
        cases = self._leaves
        routes = {}
        for name in self.variables:
            keepers = self._keepers(name)
            routes[name] = [(p, name) for p, case in cases.items() if case.problem.named(name) and p not in keepers]
        if "time" in routes:  # it holds the parts that age, too
            routes["time"] += [(place, "time") for place, case in cases.items() if case.problem.time_dependent]
        if labelled := [name for name, found in routes.items() if "." in name and not found]:
            sharing = self._sharing_of(self._given(routes))
            routes |= {name: sharing.meant_by(name) for name in labelled}
        if inner := [name for name in routes if "." in name and name not in labelled]:  # a limit state's part's
            sharing = self._sharing_of(self._given({name: routes[name] for name in routes if "." not in name}))
            for name in inner:
                routes[name] += [(p, own) for p, own in sharing.meant_by(name) if sharing.names[p][own] == name]
        for name, variable in self.variables.items():
            for parent in self.variables.keys() & set(getattr(variable, "depends_on", ())):
                routes[parent] += [(place, parent) for place, _ in routes[name]]
        return routes

    def _keepers(self, name: str) -> list[Place]:
        """The cases in which `name` is another quantity than in those that it is given for."""
        places = [place for place, label in self._labels.items() if f"{label}.{name}" not in self.variables]
        return keepers_of(name, {place: self._leaves[place].problem.limit_state for place in places})

    def _given(self, routes: Mapping[str, list[tuple[Place, str]]]) -> dict[Place, DesignCase]:
        given: dict[Place, dict[str, Any]] = {place: {} for place in self._leaves}
        for name in sorted(routes, key=lambda name: "." in name):  # a part's own comes last, and so counts
            for place, own in routes[name]:
                given[place][own] = self.variables[name]
        return {place: case.with_variables(given[place]) for place, case in self._leaves.items()}

    @cached_property
    def _cases(self) -> dict[Place, DesignCase]:
        return self._given(self._routes)

    @cached_property
    def _sharing(self) -> Sharing:
        return self._sharing_of(self._cases)

    def _sharing_of(self, cases: Mapping[Place, DesignCase]) -> Sharing:
        rules = {place: Rule(system.failures, system.shared) for place, system in self._systems.items()}
        return Sharing(cases=cases, rules=rules)


def _is_system(case: DesignCase) -> TypeGuard[CaseSystem]:
    """A subclass with a model of its own is one case."""
    return isinstance(case, CaseSystem) and type(case).model is CaseSystem.model


def _as_inner(case: DesignCase) -> DesignCase:
    if not _is_system(case) or case._is_inner:
        return case
    inner = copy.copy(case)
    object.__setattr__(inner, "_is_inner", True)
    return inner


@attrs.frozen(kw_only=True)
class SeriesCase(CaseSystem):
    """Fails when any of its `parts` fails. They are whole cases, such as one component's load cases."""

    failures = 1


@attrs.frozen(kw_only=True)
class ParallelCase(CaseSystem):
    """Fails when all of its `parts`, which are whole cases, fail in the same year."""

    @property
    def failures(self) -> int:
        return len(self.parts)


@attrs.frozen(kw_only=True)
class KOutOfNCase(CaseSystem):
    """Fails when `k` or more of its `parts`, which are whole cases, fail in the same year."""

    k: int = attrs.field(validator=number(at_least=1, whole=True))

    @property
    def failures(self) -> int:
        return self.k
