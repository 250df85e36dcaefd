"""A limit state with its stochastic model."""

import re
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from windrel.errors import InputError, suggest, texts
from windrel.model.declared_units import in_declared_units, unconverted_parents
from windrel.model.expression import Expression
from windrel.model.limit_state import TIME, LimitState
from windrel.model.observation import Observation, in_units_of
from windrel.model.products import Product
from windrel.model.wrapper import LimitStateWrapper
from windrel.plugin.building import as_declared
from windrel.plugin.pluggable import Pluggable
from windrel.plugin.slips import slips_of
from windrel.plugin.varying import parts_of
from windrel.units import ANY
from windrel.validators import number
from windrel.variables.branches import Branch
from windrel.variables.joint import JointModel, as_correlation, as_names
from windrel.variables.random_variable import RandomVariable, as_variables


@attrs.frozen(kw_only=True)
class Problem:
    """What a solver solves.

    `correlation` lists (name, name, Pearson correlation). `annual` names the variables that are drawn anew each
    year, beside those that the limit state declares yearly; the others are drawn once. `age` is an age in years that
    the component is known to have reached, and 0 says that it was whole when new. Only time models use those two.

    Every probability is given the `observations`.

    With a `rate`, the problem is that of one event, and a year's probability is its probability times the rate. That
    takes all events as independent, and so all years.
    """

    limit_state: LimitState = attrs.field(converter=as_declared)
    variables: Mapping[str, RandomVariable | float] = attrs.field(converter=as_variables, metadata={"unit": ANY})
    correlation: tuple[tuple[str, str, float], ...] = attrs.field(default=(), converter=as_correlation)
    annual: tuple[str, ...] = attrs.field(default=(), converter=as_names)
    age: int | None = attrs.field(default=None, validator=number(at_least=0, whole=True))
    rate: float | None = attrs.field(default=None, validator=number(above=0))
    observations: tuple[Observation, ...] = attrs.field(default=(), converter=as_declared)

    def __attrs_post_init__(self) -> None:
        state = self.limit_state
        object.__setattr__(self, "variables", in_declared_units(state, self.variables))
        if missing := {name: v for name, v in as_variables(state.defaults).items() if self._takes_default(name, v)}:
            object.__setattr__(self, "variables", {**self.variables, **missing})
        if isinstance(state.inputs, str) or not (state.inputs or state.optional_inputs):
            raise InputError('names no inputs. A subclass lists them, as in inputs = ("R", "S").', "limit_state")
        for name in state.inputs:
            if name not in self.variables and name != TIME and not self._given_by_part(name):
                raise InputError(f"'{name}' is not among the variables. {self._advice(name)}", "limit_state")
        if self.observations:
            object.__setattr__(self, "observations", in_units_of(state, self.observations))
        for position, seen in enumerate(self.observations):
            for name in set(seen.inputs) - {TIME}:
                if name not in self.variables:
                    message = f"'{name}' is not among the variables. {suggest(name, self.variables)}"
                    raise InputError(message, "observations", position)
                if name in self.annual:
                    message = f"'{name}' is drawn anew each year, so seeing it says nothing of later years."
                    raise InputError(message, "observations", position)
                if name in self.ageing:
                    message = f"the distribution of '{name}' names {TIME}. Write that change in the expressions."
                    raise InputError(message, "observations", position)
        self._draw_yearly()
        if not self.joint.names:
            raise InputError("all are constants, so nothing is uncertain. Give one a distribution.", "variables")

    def _takes_default(self, name: str, default: RandomVariable | float) -> bool:
        """A part's default gives way to a variable for all the parts.

        Its own distribution stays where that variable is there for other parts, which declare it in another unit.
        """
        stem = _stem(name)
        if name in self.variables or stem not in self.variables:
            return name not in self.variables
        declared = self.limit_state.declared_inputs
        supplied = {*self.variables, *self.limit_state.defaults}
        needed = {one.unit for one in declared.values() if one.endswith(f".{stem}") and one not in supplied}
        unit = declared[name].unit if name in declared else ""
        return isinstance(default, RandomVariable) and bool(unit and needed - {unit, ""})

    def _given_by_part(self, name: str) -> bool:
        own = [other for other in self.limit_state.optional_inputs if other.endswith(f".{name}")]
        return bool(own) and all(other in self.variables for other in own)

    def _draw_yearly(self) -> None:
        """Add the yearly inputs to `annual`, with all that depends on them. One that was observed lasts."""
        random = {name: v for name, v in self.variables.items() if isinstance(v, RandomVariable)}
        observed = {name for seen in self.observations for name in seen.inputs}
        declared = self.limit_state.declared_inputs
        annual = list(self.annual)
        added = [name for name in random if name in declared and declared[name].yearly and name not in observed]
        while added := [name for name in added if name not in annual]:
            annual += added
            added = [name for name, variable in random.items() if not set(added).isdisjoint(variable.depends_on)]
        if observed.isdisjoint(annual):
            object.__setattr__(self, "annual", tuple(annual))

    def named(self, name: str) -> list[str]:
        """The variables called `name`: itself, and in a system each part's own, such as "weld.Delta"."""
        return [known for known in self.variables if known == name or known.endswith(f".{name}")]

    @cached_property
    def joint(self) -> JointModel:
        """Where a distribution changes with age, it is that of year 1."""
        variables = {**self.variables, TIME: 1.0} if self.ageing else self.variables
        return JointModel(variables=variables, correlation=self.correlation, annual=self.annual)

    @cached_property
    def ageing(self) -> frozenset[str]:
        """The variables whose distributions change with age."""
        found = set() if TIME in self.variables else {TIME}
        random = {name: v for name, v in self.variables.items() if isinstance(v, RandomVariable)}
        while more := {name for name, v in random.items() if not found.isdisjoint(v.depends_on)} - found:
            found |= more
        return frozenset(found - {TIME})

    @cached_property
    def closed_form(self) -> bool:
        """Whether the limit state and all its parts declare that they are."""
        return all("closed_form" in vars(type(part)) and part.closed_form for part in self._states)

    @cached_property
    def _states(self) -> list[LimitState]:
        return list(_states_in(self.limit_state))

    def failure_branches(self) -> tuple[Branch, ...]:
        """Those of the limit state, and those in the parameters of conditional variables."""
        conditions = (gaps for variable in self.joint.random.values() for gaps in variable.branch_conditions())
        return (*self.limit_state.failure_branches(), *(Branch(self.limit_state.margin, c) for c in conditions if c))

    @cached_property
    def shows_branches(self) -> bool:
        """Whether no narrow region can hide in the code of the limit state or of a conditional variable."""
        return self.closed_form and not any(variable.depends_on for variable in self.joint.random.values())

    @cached_property
    def is_declared(self) -> bool:
        """Whether it shows its branches, and has no expression of time or of a random variable."""
        names = (name for part in self._states if isinstance(part, Expression) for name in part.inputs)
        return self.shows_branches and all(isinstance(self.variables.get(name), float) for name in names)

    @cached_property
    def products(self) -> tuple[Product, Product] | None:
        """The limit state's `products`, unless they are not those of its margin."""
        state = self.limit_state
        sides = None if self.time_dependent else state.products()
        parts = self._states if sides else []
        stated = [part for part in parts if not isinstance(part, Expression | LimitStateWrapper)]
        if sides is None or any(map(_margin_is_newer, parts)):
            return None
        return sides if not stated or not state.vectorized or self._is_zero_where_equal(*sides) else None

    def _is_zero_where_equal(self, resistance: Product, load: Product) -> bool:
        """A guard against a slip: move one input of some points to just either side of where the products meet."""
        name = min(load.powers.keys() ^ resistance.powers.keys(), default=None)
        if name is None:
            return False
        with np.errstate(all="ignore"):
            x = self.joint.from_normal(1.5 * np.random.default_rng(0).standard_normal((32, self.dimension)))
            power = load.powers.get(name, 0) - resistance.powers.get(name, 0)
            ratio = resistance(x) / load(x) * np.resize([0.9999, 1.0001], 32)
            x[name] = x[name] * ratio ** (1 / power)
            agrees = (self.limit_state.margin(x) > 0) == (resistance(x) > load(x))
        return bool(np.all(agrees | ~(ratio > 0)))

    @cached_property
    def units(self) -> dict[str, str]:
        """Those that the limit state declares for its variables and constants, but for pure numbers."""
        declared = self.limit_state.declared_inputs
        return {
            name: one.unit for name, one in declared.items() if name in self.variables and one.unit not in ("", "1")
        }

    @property
    def dimension(self) -> int:
        """The number of random variables."""
        return len(self.joint.names)

    @property
    def known_age(self) -> int:
        """The age that the component is known to have reached: `age`, or that of its last observation."""
        return max([self.age or 0, *(seen.year for seen in self.observations)])

    @property
    def time_dependent(self) -> bool:
        return (TIME in self._inputs and TIME not in self.variables) or bool(self.ageing)

    @property
    def is_whole_when_new(self) -> bool:
        """Whether it only deteriorates, and is known not to have failed at age 0."""
        return self.age == 0 and self.time_dependent and not self.annual

    def at(self, time: float) -> "Problem":
        """The problem at an age in years."""
        return attrs.evolve(self, variables={**self.variables, TIME: time}) if self.time_dependent else self

    def with_variables(self, variables: Mapping[str, Any]) -> "Problem":
        """The problem with some variables or constants replaced. A constant is neither annual nor correlated."""
        if not variables:
            return self
        new = as_variables(variables)
        parents = {name for v in new.values() if isinstance(v, RandomVariable) for name in v.depends_on}
        for name in new:
            if name not in {*self.variables, *parents, *self._inputs} and not (name == TIME and self.ageing):
                raise InputError(f"there is no such variable. {suggest(name, self.variables)}", "variables", name)
        fixed = {name for name, value in new.items() if isinstance(value, float)}
        annual = [name for name in self.annual if name not in fixed]
        correlation = [pair for pair in self.correlation if fixed.isdisjoint(pair[:2])]
        defaults = self.limit_state.defaults  # a part's default gives way to a variable for all the parts
        gone = {
            name
            for name in defaults
            if "." in name and _stem(name) in new and self.variables.get(name) == defaults[name]
        }
        kept = {name: variable for name, variable in self.variables.items() if name not in gone}
        return attrs.evolve(self, variables=kept | dict(new), annual=annual, correlation=correlation)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What is legal but probably a slip."""
        used = set(self._inputs)
        used.update(name for variable in self.joint.random.values() for name in variable.depends_on)
        used.update(name for seen in self.observations for name in seen.inputs)
        found = [*self.joint.warnings, *texts(slip for part in self._states for slip in slips_of(type(part)))]
        found += unconverted_parents(self.limit_state, self.variables)
        for name in self.variables:
            if name not in used:
                near = get_close_matches(name, sorted(used), n=1, cutoff=0.8)
                advice = f" Did you mean '{near[0]}'?" if near else ""
                found.append(f"{name} is defined but the limit state does not use it.{advice}")
        return tuple(found)

    @property
    def _inputs(self) -> tuple[str, ...]:
        return (*self.limit_state.inputs, *self.limit_state.optional_inputs)

    def _advice(self, name: str) -> str:
        state = self.limit_state
        if isinstance(state, Expression) and re.fullmatch(r"[a-z]{3,}(-[a-z]{2,})+", state.text):  # reads like a name
            return f'Nor is "{state.text}" an installed limit state. {suggest(state.text, LimitState.installed())}'
        special = {"t": "The age in years is called 'time'.", "e": "For Euler's number, write exp(1)."}
        spare = [known for known in self.variables if known not in self._inputs]
        near = suggest(name, spare)
        return f"Define it as variables.{name}. {special.get(name, near if spare else '')}".strip()


def _margin_is_newer(state: LimitState) -> bool:
    """Whether a subclass has changed the margin since its base wrote `products`."""
    owner = next(cls for cls in type(state).__mro__ if {"margin", "products"} & vars(cls).keys())
    return "products" not in vars(owner)


def _stem(name: str) -> str:
    """The name without its part's label."""
    return name.rpartition(".")[2]


def _states_in(value: Any) -> Iterator[LimitState]:
    """A limit state and those that it is made of. Other models in it, such as an S-N curve, hold none."""
    if isinstance(value, LimitState):
        yield value
    if not isinstance(value, Pluggable) or isinstance(value, LimitState):
        for part in parts_of(value).values():
            yield from _states_in(part)
