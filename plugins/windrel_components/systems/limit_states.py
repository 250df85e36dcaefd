"""Systems of limit states."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property, partial, reduce
from typing import Any

import attrs
import numpy as np

from windrel import Array, Assumption, Branch, InputError, LimitState, RandomVariable, as_declared, as_variables, number
from windrel_components.systems.own_variables import (
    OwnVariables,
    filled_defaults,
    keepers_of,
    kept_default,
    leaves_of,
    needs,
)


@attrs.frozen(kw_only=True)
class System(LimitState):
    """Parts that share the variables of the same name. `parts` is a list, or a table that names them.

    A part takes "label.name" where that is given, and keeps its own defaults.
    """

    parts: tuple[LimitState, ...] | Mapping[str, LimitState] = attrs.field(converter=as_declared)

    def __attrs_post_init__(self) -> None:
        if not 1 <= self.failures <= len(self.parts):
            raise InputError(f"has {len(self.parts)} parts, so {max(self.failures, 1)} cannot fail.", "parts")

    @property
    @abstractmethod
    def failures(self) -> int:
        """How many parts must fail for the system to fail."""

    @cached_property
    def _named(self) -> Mapping[str, LimitState]:
        """Those of a list are named by their text or their type, with their place if that repeats."""
        if isinstance(self.parts, Mapping):
            return {str(name): part for name, part in self.parts.items()}
        named: dict[str, LimitState] = {}
        for place, part in enumerate(self.parts, 1):
            name = getattr(part, "text", part.registered_name)
            named[name if name not in named else f"{name} #{place}"] = part
        return named

    @cached_property
    def _parts(self) -> Mapping[str, LimitState]:
        """The parts with their own variables. Those of an inner system have them from the outermost."""
        leaves = leaves_of(self)
        if any(isinstance(leaf, OwnVariables) for leaf in leaves.values()):
            return self._named
        filled = filled_defaults(leaves, redundant=self.redundant)
        return self._mapped(lambda label, leaf: OwnVariables(component=leaf, label=label, filled=filled[label]))

    def map_parts(self, change: Callable[[str, LimitState], LimitState]) -> LimitState:
        return attrs.evolve(self, parts=self._mapped(change))

    def _mapped(self, change: Callable[[str, LimitState], LimitState]) -> dict[str, LimitState]:
        def labelled(name: str, label: str, leaf: LimitState) -> LimitState:
            return change(f"{name}.{label}" if label else name, leaf)

        return {name: part.map_parts(partial(labelled, name)) for name, part in self._named.items()}

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for part in self._parts.values() for name in part.inputs))

    @cached_property
    def optional_inputs(self) -> tuple[str, ...]:
        names = dict.fromkeys(name for part in self._parts.values() for name in part.optional_inputs)
        return tuple(name for name in names if name not in self.inputs)

    @cached_property
    def defaults(self) -> Mapping[str, Any]:
        return {name: value for part in self._parts.values() for name, value in part.defaults.items()}

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        """The defaults that a part keeps from the others, or borrows from them. The parts state the rest."""
        leaves = leaves_of(self)
        names = dict.fromkeys(name for leaf in leaves.values() for name in leaf.defaults)
        kept = [kept_default(label, name) for name in names for label in keepers_of(name, leaves)]
        borrowed = (
            Assumption(
                name=name,
                text=f"{part.label} has no default for {name}, and takes that of another part.",
                source="the system",
                effect="Give it as a variable to see.",
            )
            for part in self._parts.values()
            if isinstance(part, OwnVariables)
            for name in part.filled
            if name not in part.component.defaults
        )
        return (*kept, *borrowed)

    @property
    def vectorized(self) -> bool:
        return all(part.vectorized for part in self._named.values())

    @property
    def thread_safe(self) -> bool:
        return all(part.thread_safe for part in self._parts.values())

    @property
    def redundant(self) -> bool:
        return self.failures > 1 or any(part.redundant for part in self._named.values())

    @property
    def load_input(self) -> str:
        return self._common("load_input") or "F"

    @property
    def strength_input(self) -> str | None:
        return self._common("strength_input")

    @property
    def parameter(self) -> str | None:
        return self._common("parameter")

    @property
    def material_factor(self) -> Any:
        factors = {part.material_factor for part in self._named.values()}
        return factors.pop() if len(factors) == 1 else None

    @property
    def equation(self) -> str:
        parts = "\n\n".join(f"{name}:\n{part.equation}" for name, part in self._parts.items())
        return f"It fails when at least {self.failures} of these {len(self._parts)} fail.\n\n{parts}"

    def modes(self, x: Mapping[str, Array]) -> Mapping[str, Array]:
        if self.vectorized or np.ndim(next(iter(x.values()))):
            return {name: part.margin(x) for name, part in self._parts.items()}
        arrays = {name: np.atleast_1d(value) for name, value in x.items()}  # one point, for parts of both sorts
        return {name: np.ravel(part.margin(arrays if part.vectorized else x))[0] for name, part in self._parts.items()}

    def margin(self, x: Mapping[str, Array]) -> Array:
        parts = self.modes(x).values()
        if self.failures == 1:
            return np.asarray(reduce(np.minimum, parts), float)
        margins = np.array(np.broadcast_arrays(*parts), float)
        undefined = np.isnan(margins)  # such a part counts as failed, and the system is undefined if that decides it
        if_safe = np.sort(np.where(undefined, np.inf, margins), axis=0)[self.failures - 1]
        if_failed = np.sort(np.where(undefined, -np.inf, margins), axis=0)[self.failures - 1]
        return np.where((if_safe > 0) != (if_failed > 0), np.nan, if_failed)

    def series_parts(self) -> tuple[LimitState, ...]:
        if self.failures > 1 or type(self).margin is not System.margin:
            return (self,)
        return tuple(Series(parts={name: one}) for name, part in self._parts.items() for one in part.series_parts())

    def failure_branches(self) -> tuple[Branch, ...]:
        parts = self._parts.values()
        inner = [branch for part in parts for branch in part.failure_branches()]
        if self.failures == 1:
            return (*(Branch(part.margin) for part in parts), *inner)
        return tuple(Branch(self.margin, branch.conditions) for branch in inner if branch.conditions)

    def warnings(self, x: Mapping[str, float]) -> tuple[str, ...]:
        found = [f"{name}: {warning}" for name, part in self._parts.items() for warning in part.warnings(x)]
        leaves = leaves_of(self)
        displaced: dict[str, dict[str, Any]] = {}
        for label, leaf in leaves.items():
            for name, value in as_variables(leaf.defaults).items():
                if name in x and f"{label}.{name}" not in x and f"{label}.{name}" in self.defaults:
                    displaced.setdefault(name, {})[label] = value
        for name, defaults in displaced.items():
            values = list(defaults.values())
            needing = [label for label, leaf in leaves.items() if needs(leaf, name) and f"{label}.{name}" not in x]
            if any(value != values[0] for value in values):
                found.append(
                    f'The parts share one {name}, though their defaults differ. Give each its own, as "part.{name}".'
                )
            elif needing and isinstance(values[0], RandomVariable):
                found.append(
                    f"The {name} that {needing[0]} needs also replaces the default of {', '.join(defaults)}. "
                    f'Give each its own, as "{needing[0]}.{name}".'
                )
        return tuple(found)

    def _common(self, attribute: str) -> str | None:
        """What all the parts that have it agree on."""
        values = {getattr(part, attribute) for part in self._named.values()} - {None}
        return values.pop() if len(values) == 1 else None


@attrs.frozen(kw_only=True)
class Series(System):
    """Fails when any of its `parts` fails. They are limit states, and share the variables given by one name."""

    failures = 1
    closed_form = True


@attrs.frozen(kw_only=True)
class Parallel(System):
    """Fails when all of its `parts` fail, with no shift of load between them. They share variables by name."""

    closed_form = True

    @property
    def failures(self) -> int:
        return len(self.parts)


@attrs.frozen(kw_only=True)
class KOutOfN(System):
    """Fails when `k` or more of its `parts` fail, with no shift of load between them. They share variables by name."""

    k: int = attrs.field(validator=number(at_least=1, whole=True))

    closed_form = True

    @property
    def failures(self) -> int:
        return self.k
