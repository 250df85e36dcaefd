"""Systems of whole cases, such as one component over its load cases."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any

import attrs
import numpy as np

import windrel
from windrel import Array, DesignCase, InputError, Problem, Product, RandomVariable, as_declared, number
from windrel_components.systems.limit_states import KOutOfN


@attrs.frozen(kw_only=True)
class _Part(windrel.LimitStateWrapper):
    """A case's limit state under the system's names for its variables, in units of its own scatter.

    Its case has given it all its inputs, so it takes no default and nothing of another part's.
    """

    scale: float
    whole_when_new: bool

    optional_inputs = ()
    defaults = MappingProxyType({})

    @property
    def equation(self) -> str:
        return self.component.equation

    def component_values(self, x: Mapping[str, Any]) -> dict[str, Any]:
        values = super().component_values(x)
        return {name: values[name] for name in self.substitutions}

    def margin(self, x: Mapping[str, Array]) -> Array:
        own = self.component_values(x)
        margin = self.component.margin(own) / self.scale
        if not self.whole_when_new:
            return margin
        # The case rules out what has failed at age 0, such as a negative Miner's sum, so that is no failure.
        return np.where(self.component.margin(own | {"time": 0 * own["time"]}) <= 0, np.abs(margin) + 1, margin)


@attrs.frozen(kw_only=True)
class _Renamed(windrel.DependentVariable):
    """A conditional variable under the system's names for those that it depends on."""

    variable: RandomVariable
    names: Mapping[str, str]

    @property
    def depends_on(self) -> tuple[str, ...]:
        return tuple(self.names[name] for name in self.variable.depends_on)

    def given(self, x: Mapping[str, Any]) -> RandomVariable:
        return self.variable.given({name: x[self.names[name]] for name in self.variable.depends_on})


@attrs.frozen(kw_only=True)
class CaseSystem(DesignCase):
    """Whole cases as the parts of a system.

    `shared` names the variables that are one and the same in every part that has them. By default those are the ones
    drawn once that have the same name and distribution, as for one component under several load cases. The others
    are named after their part, as in "dlc6.1.F", or after the first of the parts that agree on them. Each of
    `variables` goes to the parts that have it.
    """

    parts: tuple[DesignCase, ...] = attrs.field(converter=as_declared)
    shared: tuple[str, ...] | None = attrs.field(default=None, converter=attrs.converters.optional(windrel.as_names))

    @property
    @abstractmethod
    def failures(self) -> int:
        """How many parts must fail for the system to fail."""

    def model(self) -> Problem:
        variables: dict[str, RandomVariable | float] = {}
        states, annual, pairs = {}, list[str](), list[tuple[str, str, float]]()
        # A series system is whole at age 0 exactly when its parts are, so it can say that for all of them at once.
        together = self.failures == 1 and all(_whole_when_new(case.problem) for case in self._cases.values())
        for label, case in self._cases.items():
            own = case.problem
            if own.rate is not None:
                raise InputError(f"{label} multiplies by a rate: use approach C.", "parts")
            if own.observations or own.age:
                raise InputError(f"{label} has observations or an age: give the system those.", "parts")
            names = {name: self._name(label, name) for name in own.variables}
            for name, v in own.variables.items():
                variables[names[name]] = (
                    _Renamed(variable=v, names=names) if isinstance(v, RandomVariable) and v.depends_on else v
                )
            annual += [names[name] for name in own.annual]
            pairs += [(names[first], names[second], rho) for first, second, rho in own.correlation]
            taken = (*own.limit_state.inputs, *own.limit_state.optional_inputs)
            renamed = {"time": "time", **own.joint.random, **names}
            states[label] = _Part(
                component=own.limit_state,
                substitutions={name: Product(powers={names.get(name, name): 1}) for name in taken if name in renamed},
                scale=_scatter(own),
                whole_when_new=_whole_when_new(own) and not together,
            )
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
        known = {name for case in self.parts for name in case.problem.variables}
        return self.model().with_variables({name: v for name, v in self.variables.items() if name not in known})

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

    def _name(self, label: str, name: str) -> str:
        """The system's name for a part's variable."""
        if name in self._shared:
            return name
        variable = (own := self._cases[label].problem).variables[name]
        if self.shared is None and name not in own.annual and not getattr(variable, "depends_on", ()):
            problems = ((first, case.problem) for first, case in self._cases.items())
            label = next(first for first, p in problems if p.variables.get(name) == variable and name not in p.annual)
        return f"{label}.{name}"

    @cached_property
    def _cases(self) -> dict[str, DesignCase]:
        labels = [case.name or case.registered_name for case in self.parts]
        return {
            label if labels.count(label) == 1 else f"{label} #{place}": case.with_variables(
                {name: v for name, v in self.variables.items() if name in case.problem.variables}
            )
            for place, (label, case) in enumerate(zip(labels, self.parts, strict=True), 1)
        }

    @cached_property
    def _shared(self) -> list[str]:
        problems = [case.problem for case in self._cases.values()]
        uses: dict[str, list[tuple[Any, bool]]] = {}
        for problem in problems:
            for name, variable in problem.variables.items():
                uses.setdefault(name, []).append((variable, name in problem.annual))
        alike = [name for name, used in uses.items() if all(use == used[0] for use in used)]
        for name in self.shared or ():
            if name not in alike:
                advice = windrel.suggest(name, uses)
                reason = "differs between the parts." if name in uses else f"is in no part. {advice}"
                raise InputError(f"'{name}' {reason}", "shared")
        shared = []
        for name in alike:
            variable, yearly = uses[name][0]
            lasting = not yearly if self.shared is None else name in self.shared
            if lasting or isinstance(variable, float) or len(uses[name]) == 1:
                shared.append(name)
        return [n for n in shared if set(getattr(uses[n][0][0], "depends_on", ())) <= set(shared)]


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
