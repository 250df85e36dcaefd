"""Limit states written as expressions."""

from collections.abc import Mapping
from functools import cached_property

import attrs

from windrel.errors import InputError, within
from windrel.model.limit_state import LimitState
from windrel.model.products import Product, product_of
from windrel.variables.formula import CONDITIONS, Chain, Formula
from windrel.variables.standard_normal import Array


@attrs.frozen(kw_only=True)
class Expression(LimitState):
    """A margin written as arithmetic, such as "z * R - S"."""

    text: str

    def __attrs_post_init__(self) -> None:
        with within("text"):
            tree = self._formula.tree
            if isinstance(tree, Chain) and tree.rest[0][0] in CONDITIONS:
                raise InputError(f'"{self.text}" is a comparison. Write the margin, which fails at or below 0: R - S.')

    @cached_property
    def _formula(self) -> Formula:
        return Formula(self.text)

    @property
    def inputs(self) -> tuple[str, ...]:
        return self._formula.names

    @property
    def equation(self) -> str:
        return f"margin = {self.text}"

    def margin(self, x: Mapping[str, Array]) -> Array:
        return self._formula(x)

    def products(self) -> tuple[Product, Product] | None:
        if type(self).margin is not Expression.margin:
            return None
        match self._formula.tree:
            case Chain(first, [("-", second)]):
                resistance, load = product_of(first), product_of(second)
                return (resistance, load) if resistance and load else None
        return None
