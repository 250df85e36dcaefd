"""Systems of whole cases, such as one component over its load cases."""

import math
from abc import abstractmethod
from collections import Counter
from collections.abc import Mapping
from functools import cached_property, partial
from types import MappingProxyType
from typing import Any

import attrs
import numpy as np

import windrel
from windrel import (
    Array,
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
from windrel_components.systems.limit_states import KOutOfN
from windrel_components.systems.sharing import system_names


@attrs.frozen(kw_only=True)
class _Part(windrel.LimitStateWrapper):
    """A case's limit state under the system's names for its variables, in units of its own scatter.

    Its case has given it all its inputs, so it takes no default and nothing of another part's.
    """

    scale: float

    optional_inputs = ()
    closed_form = True
    defaults = MappingProxyType({})

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        formulas = self.substitutions.values()
        return tuple(name for one in formulas for name in (one.powers if isinstance(one, Product) else one.inputs))

    @property
    def equation(self) -> str:
        return self.component.equation

    def component_values(self, x: Mapping[str, Any]) -> dict[str, Any]:
        values = super().component_values(x)
        return {name: values[name] for name in self.substitutions}

    def margin(self, x: Mapping[str, Array]) -> Array:
        return super().margin(x) / self.scale


@attrs.frozen(kw_only=True)
class _SameQuantile(LimitState):
    """the part's own load, at the quantile that the shared one has."""

    inputs: tuple[str]
    shared: Any
    own: Any

    closed_form = True

    def margin(self, x: Mapping[str, Array]) -> Array:
        return np.asarray(self.own.from_normal(self.shared.to_normal(np.asarray(x[self.inputs[0]])).clip(-37, 37)))[()]


@attrs.frozen(kw_only=True)
class _Renamed(windrel.DependentVariable):
    """A conditional variable under the system's names for those that it depends on."""

    variable: RandomVariable
    names: Mapping[str, str]

    @property
    def depends_on(self) -> tuple[str, ...]:
        return tuple(self.names.get(name, name) for name in self.variable.depends_on)

    def given(self, x: Mapping[str, Any]) -> RandomVariable:
        return self.variable.given(self._own(x))

    def outside(self, x: Mapping[str, float]) -> tuple[str, ...]:
        return self.variable.outside(self._own(x))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self.variable.warnings)

    def _own(self, x: Mapping[str, Any]) -> dict[str, Any]:
        return {name: x[self.names.get(name, name)] for name in self.variable.depends_on}


@attrs.frozen(kw_only=True)
class CaseSystem(DesignCase):
    """Whole cases as the parts of a system.

    `shared` names the variables that are one and the same in every part that has them. A yearly load that differs
    between the parts then has the same quantile in each. By default the parts share the uncertainty of a model, and
    all that belongs to one section under several load cases. The others are named after their part, as in "dlc6.1.F",
    or after the first of the parts that share them. Each of `variables` goes to the parts that have it.
    """

    parts: tuple[DesignCase, ...] = attrs.field(converter=as_declared)
    shared: tuple[str, ...] | None = attrs.field(default=None, converter=attrs.converters.optional(windrel.as_names))

    @property
    @abstractmethod
    def failures(self) -> int:
        """How many parts must fail for the system to fail."""

    def model(self) -> Problem:
        variables: dict[str, RandomVariable | float] = {}
        states = {}
        annual: list[str] = []
        pairs: list[tuple[str, str, float]] = []
        # A series system is whole at age 0 exactly when its parts are, so it can say that for all of them at once.
        together = self.failures == 1 and all(_whole_when_new(case.problem) for case in self._cases.values())
        for label, case in self._cases.items():
            own = case.problem
            if own.rate is not None:
                raise InputError(f"{label} multiplies by a rate: use approach C.", "parts")
            if own.observations or own.age:
                raise InputError(f"{label} has observations or an age: give the system those.", "parts")
            names = self._names[label]
            declared = own.limit_state.declared_inputs
            substitutions: dict[str, Any] = {}
            if own.time_dependent and "time" in declared:
                substitutions["time"] = Product(powers={declared["time"]: 1})
            for name, variable in own.variables.items():
                if isinstance(variable, RandomVariable) and variable.depends_on:
                    variable = _Renamed(variable=variable, names=names)
                first = variables.setdefault(names[name], variable)
                if name in declared and (isinstance(variable, _Renamed) or first == variable):
                    substitutions[name] = Product(powers={declared[name].renamed(names[name]): 1})
                elif name in declared:
                    substitutions[name] = _SameQuantile(inputs=(declared[name],), shared=first, own=variable)
            annual += [names[name] for name in own.annual]
            pairs += [(names[first], names[second], rho) for first, second, rho in own.correlation]
            state = own.limit_state
            if _whole_when_new(own) and not together:
                state = windrel.WholeWhenNew(component=state)
            states[label] = _Part(component=state, substitutions=substitutions, scale=_scatter(own))
        system = KOutOfN(parts=states, k=self.failures)
        return Problem(
            limit_state=system,
            variables=variables,
            correlation=dict.fromkeys(pairs).keys(),
            annual=annual,
            age=0 if together else None,
        )

    @cached_property
    def problem(self) -> Problem:
        return self.model().with_variables({name: v for name, v in self.variables.items() if not self._routes[name]})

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
        used = [case.utilisation() for case in self._cases.values()]
        return None if None in used else sorted(value or 0.0 for value in used)[-self.failures]

    def details(self) -> dict[str, Any]:
        return {"shared": ", ".join(self._shared) or "nothing"}

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        if self.shared is not None:
            return ()
        stated = partial(Assumption, name="shared", source="the roles that the parts declare")
        random = self.problem.joint.random
        uses = Counter(own for names in self._names.values() for own in names.values())
        shared = ", ".join(own for own, count in uses.items() if count > 1 and own in random)
        apart = {
            name: None for names in self._names.values() for name, own in names.items() if own != name and own in random
        }
        found = []
        if shared and self.failures == 1:
            found.append(stated(text=f"Parts share {shared}.", alternative="nothing shared", changes={"shared": ()}))
        if apart:
            effect = "It is on the safe side." if self.failures == 1 else "If they are one, β is lower."
            found.append(stated(text=f"Parts have their own, independent {', '.join(apart)}.", effect=effect))
        return tuple(found)

    @property
    def warnings(self) -> tuple[str, ...]:
        warnings = [f"{label}: {warning}" for label, case in self._cases.items() for warning in case.warnings]
        if (name := self.parameter) and name not in self._shared:
            warnings.append(f"The parts do not share one {name}. If they are one component, give variables.{name}.")
        yearly = [name for case in self._cases.values() for name in case.problem.annual if name not in self._shared]
        if self.failures > 1 and self.shared is None and (twice := {name for name in yearly if yearly.count(name) > 1}):
            warnings.append(
                f"Each part has its own independent {', '.join(sorted(twice))}. If one load strikes them all, β is "
                "too high: list it in `shared`, with the other variables that they share."
            )
        return (*super().warnings, *warnings)

    @cached_property
    def _labelled(self) -> dict[str, DesignCase]:
        labels = [case.name or case.registered_name for case in self.parts]
        places = enumerate(zip(labels, self.parts, strict=True), 1)
        return {label if labels.count(label) == 1 else f"{label} #{place}": case for place, (label, case) in places}

    @cached_property
    def _routes(self) -> dict[str, list[tuple[str, str]]]:
        """For each of `variables`, the parts that it goes to and its name there."""
        cases = self._labelled
        routes = {
            name: [(label, name) for label in cases if cases[label].problem.named(name)] for name in self.variables
        }
        if "time" in routes:  # it holds the parts that age, too
            routes["time"] += [(label, "time") for label, case in cases.items() if case.problem.time_dependent]
        if labelled := [name for name, found in routes.items() if "." in name and not found]:
            names = system_names(self._given(routes), self.shared, redundant=self.failures > 1)
            for name in labelled:
                sharing = [(label, own) for label in cases for own, known in names[label].items() if known == name]
                routes[name] = sharing or [
                    (label, own) for label in cases for own in names[label] if f"{label}.{own}" == name
                ]
        for name, variable in self.variables.items():
            for parent in self.variables.keys() & set(getattr(variable, "depends_on", ())):
                routes[parent] += [(label, parent) for label, _ in routes[name]]
        return routes

    def _given(self, routes: Mapping[str, list[tuple[str, str]]]) -> dict[str, DesignCase]:
        given: dict[str, dict[str, Any]] = {label: {} for label in self._labelled}
        for name in sorted(routes, key=lambda name: "." in name):  # a part's own comes last, and so counts
            for label, own in routes[name]:
                given[label][own] = self.variables[name]
        return {label: case.with_variables(given[label]) for label, case in self._labelled.items()}

    @cached_property
    def _cases(self) -> dict[str, DesignCase]:
        return self._given(self._routes)

    @cached_property
    def _names(self) -> dict[str, dict[str, str]]:
        return system_names(self._cases, self.shared, redundant=self.failures > 1)

    @property
    def _shared(self) -> list[str]:
        return list(dict.fromkeys(name for names in self._names.values() for name, own in names.items() if own == name))


def _whole_when_new(problem: Problem) -> bool:
    return problem.age == 0 and problem.time_dependent and not problem.annual


def _scatter(problem: Problem) -> float:
    """A rough standard deviation of the margin. The parts' margins have different units, which solvers dislike."""
    if not problem.limit_state.vectorized:
        return 1.0
    margins = windrel.Evaluator(problem)(np.random.default_rng(0).standard_normal((64, problem.dimension)), 10.0)
    scatter = float(np.ptp(np.quantile(np.nan_to_num(margins, posinf=1e300, neginf=-1e300), [0.16, 0.84])))
    return scatter if 0 < scatter < 1e299 and math.isfinite(scatter) else 1.0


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
