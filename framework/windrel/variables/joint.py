"""The joint distribution of a problem's variables."""

import graphlib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from windrel.errors import InputError, shown, suggest, texts, within
from windrel.validators import require_list, require_number
from windrel.variables.derived import Moved
from windrel.variables.distributions import LognormalStack
from windrel.variables.formula import CONSTANTS
from windrel.variables.nataf import cholesky, normal_correlation
from windrel.variables.random_variable import RandomVariable, as_variables
from windrel.variables.standard_normal import Array, standard_normal

MAX_VARIABLES = 2000


def as_correlation(pairs: Iterable[Any]) -> tuple[tuple[str, str, float], ...]:
    """The converter of a `correlation` field."""
    found = []
    if isinstance(pairs, Mapping):
        pairs = [(*key, rho) if isinstance(key, tuple) else (key, rho) for key, rho in pairs.items()]
    for position, pair in enumerate(require_list(pairs, "correlation")):
        match pair:
            case (str(first), str(second), rho):
                found.append((first, second, require_number(rho, "correlation", position)))
            case _:
                message = f'must be two names and a number, such as ["R", "S", 0.3], not {shown(pair)}.'
                raise InputError(message, "correlation", position)
    return tuple(found)


def as_names(names: str | Iterable[str]) -> tuple[str, ...]:
    """The converter of a field that lists names."""
    listed = [names] if isinstance(names, str) else require_list(names)
    if not all(isinstance(name, str) for name in listed):
        raise InputError(f"a name must be text in quotes, but the list is {shown(listed)}.")
    return tuple(dict.fromkeys(listed))


def _unreserved(_: object, field: "attrs.Attribute[Any]", names: Iterable[str]) -> None:
    """Names that an expression does not take for one of its own constants."""
    for name in names:
        if name in CONSTANTS:
            message = f"is the constant {CONSTANTS[name]:g} in every expression. Remove this variable, or rename it."
            raise InputError(message, field.alias or field.name, name)


def _at_medians(variable: RandomVariable, medians: Mapping[str, float]) -> RandomVariable:
    """A conditional variable given the others' medians. It is tried with arrays too, which is how solvers use it."""
    given = variable.given(medians)
    try:
        variable.given({name: np.full(3, medians[name]) for name in variable.depends_on}).from_normal(np.zeros(3))
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"must take arrays for {', '.join(variable.depends_on)}, but: {error}") from error
    return given


@attrs.frozen(kw_only=True)
class JointModel:
    """Variables, their Pearson correlations (Nataf) and their conditional distributions (Rosenblatt).

    A point u has one independent standard normal coordinate for each of `names`. The variables that are drawn once
    depend only on their own coordinates, so a new year is a new draw of the coordinates of those in `annual`.
    """

    variables: Mapping[str, RandomVariable | float] = attrs.field(converter=as_variables, validator=_unreserved)
    correlation: tuple[tuple[str, str, float], ...] = attrs.field(default=(), converter=as_correlation)
    annual: tuple[str, ...] = attrs.field(default=(), converter=as_names)

    def __attrs_post_init__(self) -> None:
        if len(self.variables) > MAX_VARIABLES:
            raise InputError(f"{len(self.variables)} are more than the limit of {MAX_VARIABLES}.", "variables")
        for name in self.annual:
            self._require_random(name, "annual")
        self._check_pairs()
        if not self.independent:
            self.warnings  # noqa: B018 - computing them checks the correlations and the conditional variables

    @cached_property
    def random(self) -> dict[str, RandomVariable]:
        given = {name: v for name, v in self.variables.items() if isinstance(v, RandomVariable)}
        expanded = [part for name, variable in given.items() for part in variable.expand(name).items()]
        if len(dict(expanded)) < len(expanded):
            raise InputError("a name with a dot is also that of another variable's parameter. Rename it.", "variables")
        return dict(expanded)

    @cached_property
    def constants(self) -> dict[str, float]:
        return {name: v for name, v in self.variables.items() if name not in self.random and isinstance(v, float)}

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The random variables, in the order of the coordinates."""
        return tuple(self.random)

    @cached_property
    def independent(self) -> bool:
        return not self.correlation and not any(variable.depends_on for variable in self.random.values())

    @cached_property
    def cholesky(self) -> Array | None:
        """The L that turns u into the variables' correlated normal scores, z = L u; None without correlation."""
        if not self.correlation:
            return None
        order = np.argsort([name in self.annual for name in self.names], kind="stable")
        factor = np.empty((len(order), len(order)))
        factor[np.ix_(order, order)] = cholesky(self._nataf[0][np.ix_(order, order)])
        return factor

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        found = list(self._nataf[1]) if self.cholesky is not None else []
        medians: dict[str, Any] = dict(self.constants)
        parents = {parent for variable in self.random.values() for parent in variable.depends_on}
        for _, name, variable in self._order:
            if variable.depends_on:
                with within("variables", name):
                    variable = _at_medians(variable, medians)
                found += [f"{name}: {warning}" for warning in variable._unexpanded]
            if name in parents:
                medians[name] = float(variable.ppf(0.5))
            own = self.variables.get(name)
            if own is not variable and isinstance(own, RandomVariable):
                found += [f"{name}: {warning}" for warning in texts(own.warnings)]
            found += [f"{name}: {warning}" for warning in (*texts(variable.warnings), *variable._slips)]
        return texts(found)

    def from_normal(self, u: Array, constants: Mapping[str, Any] | None = None) -> dict[str, Array]:
        """The values of every variable and constant at the points `u`, which has one row a point."""
        return self.from_scores(u if self.cholesky is None else (self.cholesky @ u.T).T, constants)

    def moved(self, name: str, shift: float, stretch: float, x: Mapping[str, float]) -> "JointModel":
        """The model with `shift` added to a constant or a mean, and the share `stretch` to a standard deviation.

        The correlations stay. A conditional variable is stretched about its mean given the point `x`.
        """
        changed: RandomVariable | float | None
        if name in self.constants:
            changed = self.constants[name] + shift
        else:
            variable = self.random[name]
            given = variable.given(x)
            changed = None
            with suppress(InputError):
                changed = variable.with_moments(given.mean + shift, given.std * (1 + stretch))
            changed = changed or Moved(variable=variable, about=given.mean, shift=shift, stretch=1 + stretch)
        variables = {**self.constants, **self.random, name: changed}
        return JointModel(variables=variables, correlation=self.correlation, annual=self.annual)

    def from_scores(self, z: Array, constants: Mapping[str, Any] | None = None) -> dict[str, Array]:
        """The values at which each variable has the normal score `z`, given the variables that it depends on.

        `constants` gives some constants other values, one for all points or one for each.
        """
        x = {name: np.full(len(z), value) for name, value in {**self.constants, **(constants or {})}.items()}
        stacked = self._stack(z) if len(z) <= 256 and self._stack else {}
        for column, name, variable in self._order:
            if name in stacked:
                x[name] = stacked[name]
            else:
                x[name] = (variable if self.independent else variable.given(x)).from_normal(z[:, column])
        return x

    def sample(self, rng: np.random.Generator, size: int) -> tuple[dict[str, Array], Callable[[Any], Array]]:
        """Random values of every variable, and a function that gives the points u of chosen rows."""
        if not self.independent:
            u = standard_normal(rng, size * len(self.names)).astype(float).reshape(len(self.names), size).T
            return self.from_normal(u), lambda rows: u[rows]
        x = {name: np.full(size, value) for name, value in self.constants.items()}
        x |= {name: variable.sample(rng, size) for name, variable in self.random.items()}
        return x, lambda rows: np.array([v.to_normal(x[name][rows]) for name, v in self.random.items()]).T.clip(-9, 9)

    @cached_property
    def _stack(self) -> LognormalStack | None:
        stack = LognormalStack(self.random)
        return stack if len(stack.names) > 2 else None

    @cached_property
    def _nataf(self) -> tuple[Array, list[str]]:
        return normal_correlation(self.random, self.correlation)

    @cached_property
    def _order(self) -> list[tuple[int, str, RandomVariable]]:
        """The random variables with their columns, each after those that it depends on."""
        steps = {name: (column, name, variable) for column, (name, variable) in enumerate(self.random.items())}
        if self.independent:
            return list(steps.values())
        for name, variable in self.random.items():
            for parent in variable.depends_on:
                if parent not in self.variables and parent not in self.random:
                    message = f"depends on '{parent}', which is not defined. {suggest(parent, self.variables)}"
                    raise InputError(message, "variables", name)
                if parent in self.annual and name not in self.annual:
                    raise InputError(f"'{name}' depends on '{parent}', so it must be drawn each year too.", "annual")
        graph = graphlib.TopologicalSorter({name: variable.depends_on for name, variable in self.random.items()})
        try:
            return [steps[name] for name in graph.static_order() if name in steps]
        except graphlib.CycleError as error:
            raise InputError(f"depend on each other in a circle: {' → '.join(error.args[1])}.", "variables") from None

    def _require_random(self, name: str, *place: str | int) -> None:
        if name not in self.random:
            reason = "is a constant." if name in self.variables else f"is not defined. {suggest(name, self.random)}"
            raise InputError(f"'{name}' {reason}", *place)

    def _check_pairs(self) -> None:
        seen: dict[frozenset[str], float] = {}
        for position, (first, second, rho) in enumerate(self.correlation):
            with within("correlation", position):
                for name in (first, second):
                    self._require_random(name)
                    if self.random[name].depends_on:
                        raise InputError(f"'{name}' is conditional: put the dependence in its parameters.")
                if first == second:
                    raise InputError(f"names '{first}' twice.")
                if abs(rho) > 1:
                    raise InputError(f"must lie between -1 and 1, not {rho:g}.")
                if seen.setdefault(frozenset((first, second)), rho) != rho:
                    raise InputError(f"{first} and {second} already have another correlation than {rho:g}.")
