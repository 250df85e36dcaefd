"""The abstract limit state, and limit states from functions."""

import inspect
import re
import textwrap
from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache, partial
from types import MappingProxyType
from typing import Any, Self

import attrs

from windrel.assumption import Assumption
from windrel.errors import InputError, shown
from windrel.model.inputs import Input, Role
from windrel.model.products import Product
from windrel.plugin.pluggable import Pluggable, attribute
from windrel.validators import parameters_of
from windrel.variables.branches import Branch
from windrel.variables.distributions import Lognormal
from windrel.variables.random_variable import RandomVariable, as_variables
from windrel.variables.standard_normal import Array

TIME = "time"


class LimitState(Pluggable):
    """The margin against one kind of failure, which is a margin ≤ 0.

    A subclass names its `inputs`, as text or as `Input`s that say what each one is, and writes `margin`. The input
    called `time` is the age in years, and needs no variable. These are optional:

    - `vectorized = False`: `margin` gets one number for each input, not arrays. Slow calls go to other processes.
    - `thread_safe = False`: `margin` is never called from two threads at once.
    - `defaults` maps inputs to the variables or numbers that they take unless the user gives others.
    - `redundant` says that it is a system which survives the failure of some part.
    - `load_input` ("F" by default), `strength_input` and `parameter` name the inputs through which a design case
      applies its load, its characteristic strength and its design equation.
    - `material_factor` is its partial factor on resistance, where a case's usual one does not suit it.
    - `settles` holds other limit states' warnings that are answered by checking this one.
    - `closed_form = True`: `margin` is arithmetic that takes arrays of any shapes that broadcast, and has no failure
      region that `failure_branches` does not show. That is faster over many years. A subclass does not inherit it.
    """

    kind = "limit state"
    hook = "windrel_limit_states"

    # With Any, a type checker lets a subclass give each of these as a class attribute, a field or a property.
    inputs: Any = ()
    optional_inputs: Any = ()
    vectorized: Any = True
    thread_safe: Any = True
    defaults: Any = MappingProxyType({})
    redundant: Any = False
    load_input: Any = "F"
    strength_input: Any = None
    parameter: Any = None
    material_factor: Any = None
    settles: Any = ()
    closed_form: Any = False

    @classmethod
    def build(cls, spec: Any) -> Self:
        """As for every pluggable class; an expression or a function is taken too."""
        if isinstance(spec, cls):
            return spec
        if isinstance(spec, str):
            registered = re.fullmatch(r"[\w.-]+", spec) and spec in cls.installed()
            spec = spec if registered else {"type": "expression", "text": spec}
            try:
                return super().build(spec)
            except InputError as error:
                raise InputError(error.message) from None
        if callable(spec) and not isinstance(spec, type):
            return super().build(Function(function=spec))
        return super().build(spec)

    @abstractmethod
    def margin(self, x: Mapping[str, Array]) -> Array:
        """The margin at each point. `x` holds one read-only array for each input, all of one length."""

    @attribute
    def equation(self) -> str:
        """The model in words and symbols, for a report. By default it is the class's docstring."""
        return inspect.cleandoc(type(self).__doc__ or type(self).__name__)

    @property
    def declared_inputs(self) -> Mapping[str, Input]:
        """What each input is, the optional ones too. A plain name keeps what a base class declares for it."""
        inherited = _inherited_inputs(type(self))
        roles: dict[str, Role] = {self.strength_input: "strength", self.parameter: "dimension", TIME: "other"}
        return {
            str(name): name if isinstance(name, Input) else inherited.get(name) or Input(name, role=roles.get(name))
            for name in (*self.inputs, *self.optional_inputs)
        }

    @attribute
    def assumptions(self) -> tuple[Assumption, ...]:
        """One for each of its `defaults`. A result lists those that the user has not replaced."""
        declared = self.declared_inputs
        defaults = as_variables(self.defaults).items()
        return tuple(_assumed(declared[name], value, self) for name, value in defaults if name in declared)

    def map_parts(self, change: Callable[[str, "LimitState"], "LimitState"]) -> "LimitState":
        """It with `change(label, part)` for each part that is no system. If it is none itself, its label is ""."""
        return change("", self)

    def modes(self, x: Mapping[str, Array]) -> Mapping[str, Array]:
        """The margins of its parts by name, if it is a system. A check then gives each one's contribution."""
        return {}

    def series_parts(self) -> tuple["LimitState", ...]:
        """Limit states of which any one fails exactly when this one does. Those that share nothing are solved apart."""
        return (self,)

    def failure_branches(self) -> tuple[Branch, ...]:
        """Where to look for failure, beside the obvious: the parts of a series, and the cases of a formula."""
        return ()

    def products(self) -> tuple[Product, Product] | None:
        """Resistance and load, if the margin has the sign of one product minus another. That allows quadrature."""
        return None

    def warnings(self, x: Mapping[str, float]) -> tuple[str, ...]:
        """What may be wrong with the model at the point `x`, such as a value outside its range of validity."""
        return ()


@lru_cache(maxsize=1024)
def _inherited_inputs(cls: type) -> Mapping[str, Input]:
    listed = [vars(base).get("inputs") for base in reversed(cls.__mro__)]
    return {name: name for names in listed if isinstance(names, tuple) for name in names if isinstance(name, Input)}


def _assumed(name: Input, value: RandomVariable | float, owner: LimitState) -> Assumption:
    stated = partial(Assumption, name=str(name), source=name.source or f"the default of {owner.registered_name}")
    if isinstance(value, RandomVariable):
        moments = "" if value.depends_on else f" with a mean of {value.mean:.4g} and a std of {value.std:.2g}"
        return stated(text=f"{name} is {value.registered_name}{moments}.", variables=(str(name),))
    if value == 0:
        return stated(text=f"{name} is 0.", effect="It is left out, so β holds only if there is none.")
    if name.role == "model uncertainty":
        changes = {f"variables.{name}": Lognormal(mean=value, cov=0.1)}
        return stated(text=f"{name} is {value:g}, with no uncertainty.", alternative="a cov of 0.1", changes=changes)
    unit = "" if name.unit in ("", "1") else f" {name.unit}"
    return stated(text=f"{name} is {value:.4g}{unit}.", variables=(str(name),))


@attrs.frozen(kw_only=True)
class Function(LimitState):
    """A Python function whose parameters are variable names. One with a default needs no variable."""

    function: Callable[..., Any]
    vectorized: bool = True
    thread_safe: bool = True

    def __attrs_post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"must be a function, not {shown(self.function)}.", "function")
        self._parameters  # noqa: B018 - computing them checks the function

    @cached_property
    def _parameters(self) -> list[inspect.Parameter]:
        return parameters_of(self.function, "function")

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        return tuple(p.name for p in self._parameters if p.default is p.empty)

    @cached_property
    def optional_inputs(self) -> tuple[str, ...]:
        return tuple(p.name for p in self._parameters if p.default is not p.empty)

    @property
    def equation(self) -> str:
        try:
            return textwrap.dedent(inspect.getsource(self.function)).strip()
        except (OSError, TypeError):
            return f"A function of {', '.join(self.inputs)}"

    def margin(self, x: Mapping[str, Array]) -> Array:
        margin: Array = self.function(**{name: x[name] for name in self.inputs + self.optional_inputs if name in x})
        return margin
