"""The abstract random variable."""

import math
import numbers
from abc import abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any, Self, cast

import numpy as np
import scipy

from windrel.errors import InputError, within
from windrel.output.presentable import Presentable
from windrel.plugin.pluggable import Pluggable, attribute
from windrel.plugin.slips import slips_of
from windrel.plugin.varying import parts_of
from windrel.units import Quantity, as_quantity
from windrel.validators import require_number
from windrel.variables.branches import Margin
from windrel.variables.standard_normal import Array, standard_normal

# Nodes and weights of the trapezoidal rule for an expectation over a standard normal variable.
NODES = np.linspace(-12, 12, 2401)
WEIGHTS = np.exp(-(NODES**2) / 2) / np.exp(-(NODES**2) / 2).sum()


class RandomVariable(Pluggable, Presentable):
    """One uncertain quantity.

    A subclass writes `from_normal` and `to_normal`. Both work element by element and should stay accurate to
    u = ±9, which rules out going through Φ(u) when u is positive. Everything else follows from those two.
    """

    kind = "variable"
    hook = "windrel_variables"

    @classmethod
    def build(cls, spec: Any) -> Self:
        """As for every pluggable class; a scipy distribution is taken too, and a function as a conditional variable."""
        if isinstance(spec, cls):
            return spec
        if hasattr(spec, "support"):
            spec = {"type": "scipy", "distribution": spec}
        elif callable(spec) and not isinstance(spec, type):
            spec = {"type": "conditional", "variable": spec}
        return super().build(spec)

    @abstractmethod
    def from_normal(self, u: Array) -> Array:
        """x = F⁻¹(Φ(u))."""

    @abstractmethod
    def to_normal(self, x: Array) -> Array:
        """u = Φ⁻¹(F(x)); −inf below the support and +inf above it."""

    def cdf(self, x: Any) -> Any:
        """P(X ≤ x)."""
        return scipy.special.ndtr(self.to_normal(np.asarray(x, float)))

    def sf(self, x: Any) -> Any:
        """P(X > x)."""
        return scipy.special.ndtr(-self.to_normal(np.asarray(x, float)))

    def ppf(self, p: Any) -> Any:
        """The value that is not exceeded with probability `p`."""
        with np.errstate(divide="ignore"):
            return self.from_normal(np.asarray(scipy.special.ndtri(p)))[()]

    def isf(self, p: Any) -> Any:
        """The value that is exceeded with probability `p`."""
        with np.errstate(divide="ignore"):
            return self.from_normal(np.asarray(-scipy.special.ndtri(p)))[()]

    def pdf(self, x: Any) -> Any:
        """The probability density, φ(u) du/dx, by central differences unless a subclass knows better."""
        u = self.to_normal(np.asarray(x, float))
        inside = np.abs(u) < 37
        u = np.where(inside, u, 0.0)
        slope = (self.from_normal(u + 1e-4) - self.from_normal(u - 1e-4)) / 2e-4
        with np.errstate(divide="ignore"):
            return np.where(inside, np.exp(-(u**2) / 2) / np.sqrt(2 * np.pi) / slope, 0.0)[()]

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        """Independent draws. Override it where there is a faster way than through the normal distribution."""
        return self.from_normal(standard_normal(rng, size).astype(float))

    @cached_property
    def _values(self) -> Array:
        return at_nodes(self)

    @attribute
    def mean(self) -> float:
        return _expectation(self._values)

    @attribute
    def std(self) -> float:
        mean = self.mean
        return math.sqrt(_expectation((self._values - mean) ** 2)) if math.isfinite(mean) else math.inf

    @attribute
    def cov(self) -> float:
        """The coefficient of variation, std / |mean|."""
        return self.std / abs(self.mean) if self.mean else float("inf")

    def with_moments(self, mean: float, std: float) -> "RandomVariable | None":
        """The variable of this family with other moments, or None if that is only a shift and a stretch."""
        return None

    @attribute
    def depends_on(self) -> tuple[str, ...]:
        """The names of the variables on which this one's distribution depends."""
        return ()

    def given(self, x: Mapping[str, Any]) -> "RandomVariable":
        """The distribution given numbers or arrays for the names in `depends_on`."""
        return self

    def outside(self, x: Mapping[str, float]) -> tuple[str, ...]:
        """Why the distribution given the point `x` is an extrapolation from its data, if it is one."""
        return ()

    def branch_conditions(self) -> tuple[tuple[Margin, ...], ...]:
        """For each case in the formulas of its parameters, functions of other variables that are all ≤ 0 there."""
        return ()

    def expand(self, name: str) -> "Mapping[str, RandomVariable]":
        """What stands for this variable, called `name`, in a problem: by default itself.

        One with uncertain parameters returns them too, under names that start with `name` and a dot, and under
        `name` itself given them. They are drawn once, even where the variable is drawn anew each year.
        """
        return {name: self}

    @property
    def _unexpanded(self) -> tuple[str, ...]:
        """What to say of this variable as a part of one that cannot `expand` it."""
        text = (
            "Inside a mixture or a conditional variable, statistical uncertainty is no variable of its own: an "
            "extrapolated load loses it, and a fitted one draws it anew each year. Define the part as a variable."
        )
        return (text,) if len(self.expand("part")) > 1 else ()

    @attribute
    def stated_unit(self) -> str:
        """The unit that its data states, such as a column's, or "". A model that states another one converts it."""
        return ""

    def in_unit(self, unit: str) -> "RandomVariable":
        """The variable in this unit, if its data or its parameters carry one. "" stands for a model without units."""
        from windrel.variables.converted import converted  # it builds on this module

        return converted(self, unit) if self.carries_unit else self

    @cached_property
    def carries_unit(self) -> bool:
        """Whether it or a part of it has a `stated_unit`, or parameters that were written with units."""
        return bool(self.stated_unit) or self._is_written or any(part.carries_unit for part in self._alike)

    @cached_property
    def _is_written(self) -> bool:
        parts = (inner for part in parts_of(self).values() for inner in (part if type(part) is tuple else (part,)))
        return any(map(_is_written_with_unit, parts)) and not self.stated_unit

    @property
    def _alike(self) -> "tuple[RandomVariable, ...]":
        """The variables that it is made of and that have its unit."""
        return ()

    def _with_alike(self, parts: "tuple[RandomVariable, ...]") -> "RandomVariable":
        return self

    @property
    def _bare_limits(self) -> tuple[float, ...]:
        """Its own numbers that stand beside `_alike` without a unit."""
        return ()

    def details(self) -> dict[str, Any]:
        """Named values for the JSON output, such as those of a fit."""
        return {}

    @attribute
    def warnings(self) -> tuple[str, ...]:
        """What may be wrong with this variable. It appears on every result that uses it."""
        return ()

    @cached_property
    def _slips(self) -> tuple[str, ...]:
        """Where a subclass breaks the rules that every solver relies on."""
        name = type(self).__name__
        if self.depends_on:
            return slips_of(type(self))
        with np.errstate(all="ignore"), suppress(NotImplementedError):
            x = np.asarray(self.from_normal(np.array([-2.0, 0.3, 2.0])))
            if x[0] > x[2]:
                return (f"{name}.from_normal falls as u rises, so α has the wrong sign and β may be wrong.",)
            again = self.from_normal(self.to_normal(x))
            if np.abs(again - x).max() > 1e-3 * (x[2] - x[0]) + 1e-9 * np.abs(x).max():
                return (f"{name}.to_normal does not undo from_normal, so β may be wrong.",)
        return slips_of(type(self))


def _is_written_with_unit(value: Any) -> bool:
    if value is None or type(value) is float:
        return False
    return isinstance(value, Quantity) or (isinstance(value, RandomVariable) and value._is_written)


def at_nodes(variable: RandomVariable) -> Array:
    """The variable's values at NODES. Where a far tail is lost to rounding, its last finite value stands in."""
    with np.errstate(all="ignore"):
        x = variable.from_normal(NODES)
    finite = np.isfinite(x)
    return x if finite.all() or not finite.any() else np.asarray(np.interp(NODES, NODES[finite], x[finite]))


def _expectation(values: Array) -> float:
    """The mean of `values` at NODES; infinite where the terms still grow at an end, as the integral then diverges."""
    terms = WEIGHTS * values
    ends = [end for end, inner in (terms[:2], terms[:-3:-1]) if abs(end) > max(abs(inner), 1e-9 * abs(terms).max())]
    return sum(math.copysign(math.inf, end) for end in ends) or float(terms.sum())


def as_random(spec: Any) -> RandomVariable:
    """The converter of a field that holds a random variable."""
    return RandomVariable.build(spec)


def as_variable(spec: Any) -> RandomVariable | float:
    """A random variable, or a constant where `spec` is a number."""
    if isinstance(spec, RandomVariable):
        return spec
    if isinstance(spec, numbers.Number) or (isinstance(spec, str) and spec.lstrip("+-. ")[:1].isdigit()):
        spec = as_quantity(spec)
        return spec if isinstance(spec, Quantity) else require_number(spec)
    return RandomVariable.build(spec)


def as_variables(specs: Mapping[str, Any]) -> Mapping[str, RandomVariable | float]:
    """The converter of a `variables` field."""
    if not isinstance(cast(object, specs), Mapping):
        raise InputError("must map each name to a variable or a number.", "variables")
    variables = dict(specs)
    for name, spec in specs.items():
        is_number = type(spec) is float and math.isfinite(spec)
        if not is_number and not isinstance(spec, RandomVariable):
            with within("variables", name):
                variables[name] = as_variable(spec)
    return variables
