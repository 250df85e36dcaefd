"""A variable whose distribution depends on other variables."""

import inspect
from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import islice
from typing import Any, cast

import attrs
import numpy as np

from windrel.errors import InputError, shown, within
from windrel.plugin.registry import registry
from windrel.validators import parameters_of
from windrel.variables.branches import MOST_BRANCHES, Margin, as_function, cases
from windrel.variables.formula import Formula
from windrel.variables.random_variable import RandomVariable
from windrel.variables.standard_normal import Array


def _returned(variable: Any) -> RandomVariable:
    if not (isinstance(variable, RandomVariable) or hasattr(variable, "support")):
        raise InputError(f"must return a random variable, not {shown(variable)}.", "variable")
    return RandomVariable.build(variable)


class DependentVariable(RandomVariable):
    """A variable that has a distribution only given others. A subclass writes `depends_on` and `given`."""

    def from_normal(self, u: Array) -> Array:
        raise self._unconditioned()

    def to_normal(self, x: Array) -> Array:
        raise self._unconditioned()

    def _unconditioned(self) -> InputError:
        return InputError(f"this variable has a distribution only given {', '.join(self.depends_on)}.")


@attrs.frozen(kw_only=True)
class Conditional(DependentVariable):
    """A variable given others: one step of the Rosenblatt transformation.

    `variable` is a table whose parameters may be expressions, such as
    `{ type = "normal", mean = "2 * V", std = 1 }`. In a script it may also be a function whose parameters are
    variable names and which returns a RandomVariable; it is called with arrays.
    """

    variable: Any

    def __attrs_post_init__(self) -> None:
        if not self.depends_on:
            advice = "Write it as an ordinary variable."
            if isinstance(self.variable, Mapping) and "variable" in self.variable:
                outer = self.variable["type"]
                advice = f"To make the inner variable conditional, put the conditional inside the {outer}."
            raise InputError(f"depends on no other variable. {advice}", "variable")

    @cached_property
    def _recipe(self) -> tuple[tuple[str, ...], Callable[[Mapping[str, Any]], RandomVariable], list[Formula]]:
        if callable(self.variable):
            names = tuple(parameter.name for parameter in parameters_of(self.variable, "variable"))
            return names, lambda x: _returned(self.variable(**{name: x[name] for name in names})), []
        with within("variable"):
            if not isinstance(self.variable, Mapping) or not isinstance(self.variable.get("type"), str):
                raise InputError(f"must be a table with a `type`, or a function, not {shown(self.variable)}.")
            fields = dict(self.variable)
            family: Any = registry().find(RandomVariable, fields.pop("type"))
            numeric = {field.alias for field in attrs.fields(family) if "float" in str(field.type)}
            formulas = {}
            for name, value in fields.items():
                if isinstance(value, str) and (name in numeric or name not in inspect.signature(family).parameters):
                    with within(name):
                        formulas[name] = Formula(value)

        def make(x: Mapping[str, Any]) -> RandomVariable:
            values = {name: formula(x)[()] for name, formula in formulas.items()}
            if any(np.ndim(value) for value in values.values()):
                return cast(RandomVariable, family(**fields | values))
            return RandomVariable.build({**self.variable, **values})  # the builder explains unknown fields

        names = tuple(dict.fromkeys(name for formula in formulas.values() for name in formula.names))
        return names, make, list(formulas.values())

    @property
    def depends_on(self) -> tuple[str, ...]:
        return self._recipe[0]

    @cached_property
    def _alike(self) -> tuple[RandomVariable, ...]:
        if callable(self.variable) or "variable" not in self.variable:
            return ()
        if not getattr(registry().find(RandomVariable, self.variable["type"]), "keeps_unit", False):
            return ()
        with within("variable", "variable"):
            return (RandomVariable.build(self.variable["variable"]),)

    def _with_alike(self, parts: tuple[RandomVariable, ...]) -> RandomVariable:
        return attrs.evolve(self, variable={**self.variable, "variable": parts[0]})

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(warning for part in self._alike for warning in part.warnings)

    def branch_conditions(self) -> tuple[tuple[Margin, ...], ...]:
        found = (gaps for formula in self._recipe[2] for _, gaps in cases(formula.tree))
        return tuple(tuple(map(as_function, gaps)) for gaps in islice(found, MOST_BRANCHES))

    def given(self, x: Mapping[str, Any]) -> RandomVariable:
        return self._recipe[1](x)
