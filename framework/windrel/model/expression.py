"""Limit states written as expressions."""

from collections.abc import Mapping
from functools import cached_property
from itertools import islice
from typing import Any

import attrs

from windrel.errors import InputError, suggest, within
from windrel.model.inputs import Input, Role
from windrel.model.limit_state import LimitState
from windrel.model.products import Product, product_of
from windrel.plugin.building import as_declared
from windrel.variables.branches import MOST_BRANCHES, Branch, as_function, failure_cases
from windrel.variables.formula import CONDITIONS, Chain, Formula, Node
from windrel.variables.standard_normal import Array


@attrs.frozen(kw_only=True)
class Expression(LimitState):
    """A margin written as arithmetic, such as "z * R - S".

    `roles` may say what its names are, for a load case. For a name in `units`, a value may carry a unit of its own.
    """

    text: str
    roles: Mapping[str, Role] = attrs.field(factory=dict, converter=as_declared, hash=False)
    units: Mapping[str, str] = attrs.field(factory=dict, converter=as_declared, hash=False)

    def __attrs_post_init__(self) -> None:
        with within("text"):
            tree = self._formula.tree
            if isinstance(tree, Chain) and tree.rest[0][0] in CONDITIONS:
                raise InputError(f'"{self.text}" is a comparison. Write the margin, which fails at or below 0: R - S.')
        for field, declared in (("roles", self.roles), ("units", self.units)):
            for name in declared.keys() - self._formula.names:
                raise InputError(f"is not in the expression. {suggest(name, self._formula.names)}", field, name)

    @cached_property
    def _formula(self) -> Formula:
        return Formula(self.text)

    @property
    def inputs(self) -> tuple[str, ...]:
        if not (self.roles or self.units):
            return self._formula.names
        return tuple(Input(name, self.units.get(name, ""), self.roles.get(name)) for name in self._formula.names)

    @property
    def equation(self) -> str:
        return f"margin = {self.text}"

    def margin(self, x: Mapping[str, Array]) -> Array:
        return self._formula(x)

    def _as_first_released(self) -> tuple[type, dict[str, Any]]:
        return Expression, {"text": self.text}  # roles and units change no margin

    @property
    def closed_form(self) -> bool:
        return len(self._cases) <= MOST_BRANCHES

    def failure_branches(self) -> tuple[Branch, ...]:
        return tuple(Branch(as_function(node), tuple(map(as_function, gaps))) for node, gaps in self._cases)

    @cached_property
    def _cases(self) -> list[tuple[Node, list[Node]]]:
        return list(islice(failure_cases(self._formula.tree), MOST_BRANCHES + 1))

    def products(self) -> tuple[Product, Product] | None:
        match self._formula.tree:
            case Chain(first, [("-", second)]):
                resistance, load = product_of(first), product_of(second)
                return (resistance, load) if resistance and load else None
        return None
