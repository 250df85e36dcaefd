"""What each variable of a case is, whatever label a part of its limit state puts before its name."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import attrs

from windrel import DesignCase, LimitState, RandomVariable
from windrel_components.systems.own_variables import kind_of, leaves_of, model_in


class Mode(NamedTuple):
    """One way in which a case fails. Two cases that have equal ones are two like sections."""

    case: type
    model: object
    dimensions: Mapping[str, Any]


@attrs.frozen
class Identity:
    """The quantity that each variable of `case` is, and the modes that it belongs to."""

    case: DesignCase

    def quantity(self, name: str) -> str:
        """The name without its part's label. A constant keeps that, since sharing one changes nothing."""
        label = self._label(name)
        is_random = isinstance(self.case.problem.variables[name], RandomVariable)
        return name.removeprefix(f"{label}.") if label and is_random else name

    def role(self, name: str) -> str | None:
        return getattr(self.case.problem.limit_state.declared_inputs.get(name), "role", None)

    def modes_of(self, name: str) -> list[Mode]:
        """The modes that take the variable. One that none of them names is the case's, and so belongs to all."""
        if label := self._label(name):
            return [self.modes[label]]
        left = [label for label in self._leaves if f"{label}.{name}" not in self.case.problem.variables]
        takers = [label for label in left if name in self._leaves[label].declared_inputs]
        return [self.modes[label] for label in takers or left]

    @cached_property
    def modes(self) -> dict[str, Mode]:
        dimensions: dict[str, dict[str, Any]] = {label: {} for label in ("", *self._leaves)}
        for name, value in self.case.problem.variables.items():
            if self.role(name) == "dimension":
                label = self._label(name)
                dimensions[label][name.removeprefix(f"{label}.")] = value
        return {
            label: Mode(type(self.case), kind_of(leaf), dimensions[""] | dimensions[label])
            for label, leaf in self._leaves.items()
        }

    @cached_property
    def _leaves(self) -> dict[str, LimitState]:
        return leaves_of(model_in(self.case.problem.limit_state))

    def _label(self, name: str) -> str:
        return max((label for label in self._leaves if name.startswith(f"{label}.")), key=len, default="")
