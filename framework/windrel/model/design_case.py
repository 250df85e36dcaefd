"""The abstract design case."""

import inspect
from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self, cast

import attrs

from windrel.assumption import Assumption
from windrel.errors import InputError, shown, within
from windrel.model.declared_units import in_declared_units
from windrel.model.limit_state import LimitState
from windrel.model.problem import Problem
from windrel.model.products import Product
from windrel.model.target import Target, as_target
from windrel.model.wrapper import LimitStateWrapper
from windrel.output.presentable import Presentable
from windrel.plugin.building import as_declared, fields_of
from windrel.plugin.pluggable import Pluggable, attribute
from windrel.units import ANY, in_unit
from windrel.variables.distributions import Lognormal
from windrel.variables.joint import as_correlation
from windrel.variables.random_variable import RandomVariable, as_variables


@attrs.frozen(kw_only=True)
class DesignCase(Pluggable, Presentable):
    """A limit state with its stochastic model, design equation, factors and target.

    A subclass writes `model`, and `utilisation` if it has a design equation. `variables` replace the model's own.
    `target_beta` is an annual reliability index. With a field `limit_state`, it can put its load on a component.
    """

    kind = "case"
    hook = "windrel_design_cases"

    variables: Mapping[str, RandomVariable | float] = attrs.field(
        factory=dict, converter=as_variables, metadata={"unit": ANY}
    )
    target_beta: float | Target | None = attrs.field(default=None, converter=as_target)
    name: str = attrs.field(default="", converter=str)

    def __attrs_post_init__(self) -> None:
        self.convert_units()
        self.problem  # noqa: B018 - building it checks the fields

    def convert_units(self) -> None:
        """Put what carries a unit into that of the model, before it is built. The problem converts what is left."""
        if isinstance(state := getattr(self, "limit_state", None), LimitState):
            own = {name: value for name, value in self.variables.items() if name in state.declared_inputs}
            object.__setattr__(self, "variables", {**self.variables, **in_declared_units(state, own)})
        for name, unit in self.variable_units().items():
            if name in self.variables:
                with within("variables", name):
                    object.__setattr__(self, "variables", {**self.variables, name: in_unit(self.variables[name], unit)})

    def variable_units(self) -> Mapping[str, str]:
        """The units of those `variables` that the case reads itself, beside the inputs of a field `limit_state`."""
        return {}

    def units(self) -> dict[str, str]:
        """The unit of each variable, field and detail that has one."""
        fields = {name: field.metadata.get("unit", ANY) for name, field in fields_of(type(self)).items()}
        return {name: unit for name, unit in fields.items() if unit != ANY} | self.problem.units

    @abstractmethod
    def model(self) -> Problem:
        """The case's own limit state and variables."""

    @cached_property
    def problem(self) -> Problem:
        """The model, with `variables` in place of its own."""
        if not isinstance(model := self.model(), Problem):
            raise TypeError(f"{type(self).__name__}.model must return a windrel.Problem, not {shown(model)}.")
        return model.with_variables(self.variables)

    def with_variables(self, variables: Mapping[str, Any]) -> Self:
        """The case with more of its variables or constants replaced."""
        return attrs.evolve(self, variables={**self.variables, **variables}) if variables else self

    def variable_name(self, name: str) -> str:
        """What the problem calls a variable that may be written in several ways, as in a nested system."""
        return name

    def given_variables(self) -> Mapping[str, RandomVariable | float]:
        """The value of each name that `variables` may replace. A sweep's path, such as "F.cov", starts from it."""
        variables = self.problem.variables
        found = dict(variables)
        for name, variable in variables.items():
            stem = name.rpartition(".")[2]
            if stem not in found and all(variables[other] == variable for other in self.problem.named(stem)):
                found[stem] = variable
        return found

    def with_limit_state(self, limit_state: LimitState, variables: Mapping[str, Any]) -> Self:
        """The case applied to another limit state, such as a component's, with the variables that this needs."""
        if "limit_state" not in attrs.fields_dict(type(self)):
            message = f"{self.registered_name} cannot take another: it has no field `limit_state`."
            raise InputError(f"{message} Give a case or a limit state.", "limit_state")
        changes: dict[str, Any] = {"limit_state": limit_state, "variables": {**self.variables, **variables}}
        return attrs.evolve(self, **changes)

    def target(self) -> float | None:
        """The annual β to meet: `target_beta`, unless a subclass derives one from its other fields."""
        return None if self.target_beta is None else float(self.target_beta)

    @attribute
    def parameter(self) -> str | None:
        """The constant that is the design parameter, unless an analysis names another."""
        return None

    def equivalent_factors(self) -> dict[str, float]:
        """The partial factors, by name, with which the design equation would just give this design."""
        return {}

    def characteristic_values(self) -> dict[str, float]:
        """Each random variable's characteristic value: the one that it was given by, or else its mean."""
        return {
            name: getattr(variable, "characteristic", None) or variable.mean
            for name, variable in self.problem.variables.items()
            if isinstance(variable, RandomVariable) and not variable.depends_on
        }

    def utilisation(self) -> float | None:
        """Design load over design resistance, by partial factors; None without a design equation."""
        return None

    @attribute
    def equation(self) -> str:
        """The model and the design equation in words and symbols, for a report. By default it is the docstring."""
        return inspect.cleandoc(type(self).__doc__ or "")

    def details(self) -> dict[str, Any]:
        """Named values to show with a result, such as factors and characteristic values."""
        return {}

    @attribute
    def warnings(self) -> tuple[str, ...]:
        """What may be wrong with this case. It appears on every answer that uses it."""
        return self.target_beta.warnings if isinstance(self.target_beta, Target) else ()

    @attribute
    def assumptions(self) -> tuple[Assumption, ...]:
        """Its own defaults and unconfirmed constants. The objects in its fields state theirs."""
        return ()


@attrs.frozen(kw_only=True)
class CustomCase(DesignCase):
    """A limit state of your own with its `variables`, where a case is wanted. It has no design equation."""

    limit_state: LimitState = attrs.field(converter=as_declared)
    correlation: tuple[tuple[str, str, float], ...] = attrs.field(default=(), converter=as_correlation)
    annual: tuple[str, ...] = attrs.field(default=(), converter=as_declared)

    def model(self) -> Problem:
        return Problem(
            limit_state=self.limit_state, variables=self.variables, correlation=self.correlation, annual=self.annual
        )

    @cached_property
    def problem(self) -> Problem:
        return self.model()

    @property
    def parameter(self) -> str | None:
        return cast(str | None, self.limit_state.parameter)

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        """With no load case around it, a component's load has no model uncertainty."""
        declared = self.limit_state.declared_inputs
        loads = [name for name in self.variables if name in declared and declared[name].yearly]
        if not loads or "X_load" in (*declared, *self.variables):
            return ()
        factored = {name: Product(powers={name: 1, "X_load": 1}) for name in loads}
        changes = {
            "limit_state": LimitStateWrapper(component=self.limit_state, substitutions=factored),
            "variables": {**self.variables, "X_load": Lognormal(mean=1, cov=0.1)},
        }
        text = f"{', '.join(loads)} has no model uncertainty beyond its own distribution."
        stated = Assumption(name="case", text=text, source="no load case is given")
        return (attrs.evolve(stated, alternative="a factor that has a cov of 0.1", changes=changes),)

    def with_variables(self, variables: Mapping[str, Any]) -> Self:
        self.problem.with_variables(variables)  # refuses a name that is not one of its own
        return super().with_variables(variables)
