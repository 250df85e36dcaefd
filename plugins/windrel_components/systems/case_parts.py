"""A case's limit state and variables, as they appear in a system of cases."""

import math
from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any

import attrs
import numpy as np

import windrel
from windrel import Array, LimitState, Problem, Product, RandomVariable


@attrs.frozen(kw_only=True)
class CasePart(windrel.LimitStateWrapper):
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
class SameQuantile(LimitState):
    """the part's own load, at the quantile that the shared one has."""

    inputs: tuple[str]
    shared: Any
    own: Any

    closed_form = True

    def margin(self, x: Mapping[str, Array]) -> Array:
        return np.asarray(self.own.from_normal(self.shared.to_normal(np.asarray(x[self.inputs[0]])).clip(-37, 37)))[()]


@attrs.frozen(kw_only=True)
class RenamedVariable(windrel.DependentVariable):
    """A conditional variable under the system's names for those that it depends on."""

    variable: RandomVariable
    names: Mapping[str, str]

    @property
    def depends_on(self) -> tuple[str, ...]:
        return tuple(self.names.get(name, name) for name in self.variable.depends_on)

    def given(self, x: Mapping[str, Any]) -> RandomVariable:
        return self.variable.given(self._own(x))

    def branch_conditions(self) -> tuple[tuple[Any, ...], ...]:
        def renamed(gap: Any) -> Any:
            return lambda x: gap(self._own(x))

        return tuple(tuple(map(renamed, gaps)) for gaps in self.variable.branch_conditions())

    def outside(self, x: Mapping[str, float]) -> tuple[str, ...]:
        return self.variable.outside(self._own(x))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self.variable.warnings)

    def _own(self, x: Mapping[str, Any]) -> dict[str, Any]:
        return {name: x[self.names.get(name, name)] for name in self.variable.depends_on}


def scatter_of(problem: Problem) -> float:
    """A rough standard deviation of the margin. The parts' margins have different units, which solvers dislike."""
    if not problem.limit_state.vectorized:
        return 1.0
    margins = windrel.Evaluator(problem)(np.random.default_rng(0).standard_normal((64, problem.dimension)), 10.0)
    scatter = float(np.ptp(np.quantile(np.nan_to_num(margins, posinf=1e300, neginf=-1e300), [0.16, 0.84])))
    return scatter if 0 < scatter < 1e299 and math.isfinite(scatter) else 1.0
