"""A limit state made from another, such as a component under a case's load."""

from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any, cast

import attrs
import numpy as np

from windrel.errors import InputError, suggest, texts
from windrel.model.expression import Expression
from windrel.model.inputs import Input
from windrel.model.limit_state import LimitState
from windrel.model.products import Product, multiply, product_of
from windrel.plugin.building import as_declared
from windrel.variables.branches import Branch, Margin
from windrel.variables.formula import Formula
from windrel.variables.standard_normal import Array


@attrs.frozen(kw_only=True)
class LimitStateWrapper(LimitState):
    """`component`, with some of its inputs worked out from others.

    `substitutions` maps each such input to an expression, a function or a `Product`, as in {"M": "X_ice * F"}. All
    that the component declares is passed on: its other inputs, defaults, flags, modes, warnings and products.
    """

    component: LimitState = attrs.field(converter=as_declared)
    substitutions: Mapping[str, Product | LimitState] = attrs.field(factory=dict, converter=as_declared)

    closed_form = True

    def __attrs_post_init__(self) -> None:
        known = (*self.component.inputs, *self.component.optional_inputs)
        for name in self.substitutions:
            if name not in known:
                raise InputError(f"has no input {name} to take a value. {suggest(name, known)}", "limit_state")

    def component_values(self, x: Mapping[str, Any]) -> dict[str, Any]:
        """What the component gets at these values of the wrapper's inputs."""
        found = dict(x)
        for name, formula in self.substitutions.items():
            found[name] = formula(x) if isinstance(formula, Product) else formula.margin(x)
        return found

    def margin(self, x: Mapping[str, Array]) -> Array:
        return self.component.margin(self.component_values(x))

    def modes(self, x: Mapping[str, Array]) -> Mapping[str, Array]:
        return self.component.modes(self.component_values(x))

    def failure_branches(self) -> tuple[Branch, ...]:
        found = [branch.after(self.component_values) for branch in self.component.failure_branches()]
        for name, formula in self.substitutions.items():
            for branch in formula.failure_branches() if isinstance(formula, LimitState) else ():
                found.append(branch._replace(margin=partial(self._margin_with, name, branch.margin)))
        return tuple(found)

    def _margin_with(self, name: str, formula: Margin, x: Mapping[str, Array]) -> Array:
        values = self.component_values(x)
        return self.component.margin(values | {name: formula(x) + np.zeros_like(values[name])})

    def warnings(self, x: Mapping[str, float]) -> tuple[str, ...]:
        own = [warning for formula in self._formulas for warning in texts(formula.warnings(x))]
        return (*texts(self.component.warnings(self.component_values(x))), *own)

    def products(self) -> tuple[Product, Product] | None:
        cls = type(self)
        plain = cls.margin is LimitStateWrapper.margin and cls.component_values is LimitStateWrapper.component_values
        if not plain or (sides := self.component.products()) is None:
            return None
        resistance, load = map(self._substituted, sides)
        return (resistance, load) if resistance and load else None

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        declared = self.component.declared_inputs
        names = [name for name in self.component.inputs if name not in self.substitutions]
        for formula in self.substitutions.values():
            names += formula.powers if isinstance(formula, Product) else formula.inputs
        return tuple(dict.fromkeys(name if isinstance(name, Input) else declared.get(name, name) for name in names))

    @cached_property
    def optional_inputs(self) -> tuple[str, ...]:
        declared = self.component.declared_inputs
        own = [declared[name] for name in self.component.optional_inputs if name not in self.substitutions]
        own += [name for formula in self._formulas for name in formula.optional_inputs]
        return tuple(name for name in dict.fromkeys(own) if name not in self.inputs)

    @property
    def defaults(self) -> Mapping[str, Any]:
        return {name: value for name, value in self.component.defaults.items() if self._passed_on(name)}

    @property
    def vectorized(self) -> bool:
        return all(state.vectorized for state in (self.component, *self._formulas))

    @property
    def thread_safe(self) -> bool:
        return all(state.thread_safe for state in (self.component, *self._formulas))

    @property
    def redundant(self) -> bool:
        return bool(self.component.redundant)

    @property
    def load_input(self) -> str:
        return self._passed_on(self.component.load_input) or "F"

    @property
    def strength_input(self) -> str | None:
        return self._passed_on(self.component.strength_input)

    @property
    def parameter(self) -> str | None:
        return self._passed_on(self.component.parameter)

    @property
    def material_factor(self) -> float | None:
        return cast(float | None, self.component.material_factor)

    assumptions = ()  # the component states its own

    @property
    def equation(self) -> str:
        lines = [f"Here {name} = {_in_words(formula)}" for name, formula in self.substitutions.items()]
        return "\n\n".join([self.component.equation, *lines])

    @property
    def _formulas(self) -> list[LimitState]:
        return [formula for formula in self.substitutions.values() if isinstance(formula, LimitState)]

    def _passed_on(self, name: str | None) -> str | None:
        return name if name not in self.substitutions or name in self.inputs else None

    def _substituted(self, side: Product) -> Product | None:
        factors: list[tuple[Product | None, float]] = [(Product(coefficient=side.coefficient), 1.0)]
        for name, power in side.powers.items():
            formula = self.substitutions.get(name, Product(powers={name: 1.0}))
            if type(formula) is Expression:
                factors.append((product_of(Formula(formula.text).tree), power))
            else:
                factors.append((formula if isinstance(formula, Product) else None, power))
        return multiply(factors)


def _in_words(formula: LimitState | Product) -> str:
    if isinstance(formula, Product):
        return str(formula)
    return formula.text if isinstance(formula, Expression) else formula.equation
