"""The form that every ultimate load case shares."""

import math
from abc import abstractmethod
from functools import cached_property, lru_cache
from typing import Any, ClassVar, Literal

import attrs

import windrel
from windrel import (
    Assumption,
    InputError,
    Lognormal,
    NotGiven,
    Problem,
    RandomVariable,
    Target,
    as_declared,
    as_variables,
    number,
)
from windrel_iec.case_assumptions import assumptions_of
from windrel_iec.case_units import converted, has_written_units, refuse_written_units
from windrel_iec.quantities import Quantity, characteristic, is_conditional, scaled, value_of
from windrel_iec.targets import IecTarget
from windrel_iec.under_case import STEEL_FACTOR, UnderCase

# By component class, from Nielsen et al. 2023.
CONSEQUENCE_FACTORS = {1: 0.9, 2: 1.0, 3: 1.2}
_STRENGTH_COV = {"steel": 0.05, "frp": 0.10}
_GENERIC_DESIGN = "    design equation:  z · Rk / gamma_m = gamma_n · gamma_f · Fk"
_COMPONENT_DESIGN = """\
    design equation:  the margin is 0 under the load gamma_n · gamma_f · Fk, with X_R = 1 / gamma_m

The strength is then its 5 % quantile. A weight takes gamma_g or gamma_g_favourable, whichever is worse."""
_ROLES = {"z": "dimension", "R": "strength", "F": "variable load"}


def model_uncertainties(**covs: float) -> dict[str, Quantity]:
    """Unbiased lognormal factors."""
    return {name: _unbiased(cov) for name, cov in covs.items()}


@lru_cache(maxsize=64)
def _unbiased(cov: float) -> Lognormal:
    return Lognormal(mean=1, cov=cov)


def _positive() -> Any:
    return attrs.field(default=None, validator=number(above=0))


@attrs.frozen(kw_only=True)
class UltimateCase(windrel.DesignCase):
    """An ultimate limit state of IEC 61400-1, after Nielsen, Toft and Violato 2023, eq. 1 and 2.

        margin:           z · delta · R · X_str − X_site · X_aero · X_dyn · X_mat · X_wind · X_sim · F
        design equation:  z · Rk / gamma_m = gamma_n · gamma_f · Fk

    F, the year's largest load effect, is drawn anew each year and the rest once. Rk is the 5 % quantile of R. Both
    characteristic values are 1 unless `load` and `resistance` give physical variables, in any units in which z · R
    compares with F. `characteristic_load` or `characteristic_resistance` alone scales the case's own. Without a `z`,
    it follows from the design equation.

    With a `limit_state`, such as a component's, that takes the place of z · R, and its own `parameter` that of z.
    Its load input gets gamma_f and the load's uncertainties, and so do the inputs named in `other_loads`. A permanent
    load takes `gamma_g` where it harms and `gamma_g_favourable` where it helps; both are 1 unless given. `gamma_m` is
    1.2 unless it is given or the component has its own.

    `factored` is the load factor that `characteristic_load` and `load` already include, as in most load reports.

    A subclass writes `own_load` and `own_gamma_f`.
    """

    load_quantile: ClassVar[float | None] = 0.98
    """The quantile of F that is characteristic; None for the mean."""

    material: Literal["steel", "frp"] = "steel"
    component_class: Literal[1, 2, 3] = 2
    gamma_f: float | None = _positive()
    gamma_m: float = attrs.field(default=NotGiven(STEEL_FACTOR), validator=number(above=0))
    gamma_n: float | None = _positive()
    gamma_g: float | None = _positive()
    gamma_g_favourable: float | None = _positive()
    other_loads: tuple[str, ...] = attrs.field(default=(), converter=windrel.as_names)
    z: float | None = _positive()
    load: Quantity | None = attrs.field(default=None, converter=as_declared, metadata={"unit": "any"})
    resistance: Quantity | None = attrs.field(default=None, converter=as_declared, metadata={"unit": "any"})
    characteristic_load: float | None = attrs.field(
        default=None, converter=as_declared, validator=number(above=0), metadata={"unit": "any"}
    )
    characteristic_resistance: float | None = attrs.field(
        default=None, converter=as_declared, validator=number(above=0), metadata={"unit": "any"}
    )
    factored: float | None = attrs.field(default=None, validator=number(above=0, at_most=3))
    limit_state: windrel.LimitState | None = attrs.field(default=None, converter=as_declared)

    def __attrs_post_init__(self) -> None:
        if isinstance(self.gamma_m, NotGiven):
            own = self.limit_state.material_factor if self.limit_state else None
            object.__setattr__(self, "gamma_m", NotGiven(own or STEEL_FACTOR))
        if self.factored and self.load is None and self.characteristic_load is None:
            raise InputError("is the factor in a `characteristic_load` or a `load`, but neither is given.", "factored")
        if self.limit_state is not None or not has_written_units(self):  # an analysis may yet add a limit state
            super().__attrs_post_init__()

    def convert_units(self) -> None:
        if self.limit_state is not None:
            for name, value in converted(self, self.limit_state).items():
                object.__setattr__(self, name, value)

    def units(self) -> dict[str, str]:
        own = super().units()
        named = {"characteristic_load": "F", "characteristic_resistance": self._strength_name}
        return own | {field: own[name] for field, name in named.items() if name in own}

    @abstractmethod
    def own_load(self) -> Quantity:
        """F, where the user gives none. A `characteristic_load` scales it."""

    @abstractmethod
    def own_gamma_f(self) -> float:
        """The load factor, where the user gives none."""

    def own_characteristic_load(self) -> float | None:
        """Fk, where the user gives none. It may be None for a case that is `dimensioned`."""
        return characteristic(self.effect, self.load_quantile, "load")

    @property
    def dimensioned(self) -> bool:
        """Whether the section is given, and need not follow from the design equation."""
        return self.z is not None or self.parameter in self.variables or self.parameter is None

    def resistance_uncertainties(self) -> dict[str, Quantity]:
        return model_uncertainties(delta=0.05, X_str=0.05)

    def load_uncertainties(self) -> dict[str, Quantity]:
        return model_uncertainties(X_site=0.10, X_aero=0.10, X_dyn=0.05, X_mat=0.05, X_wind=0.10, X_sim=0.05)

    def model(self) -> Problem:
        if self.limit_state is not None:
            return self._component_model()
        refuse_written_units(self)
        self.utilisation()  # refuses a z or a characteristic value that makes no sense
        resisting = {"z": self._z, "R": self._resistance or 1.0, **self.resistance_uncertainties()}
        loading = {**self.load_uncertainties(), "F": self.effect}
        given = (self.effect, self._resistance, *self.variables.values())
        needed = {name for v in given if isinstance(v, RandomVariable) for name in v.depends_on}
        parents = {name: value for name, value in self.variables.items() if name in needed}
        roles = {name: _ROLES.get(name, "model uncertainty") for name in (*resisting, *loading)}
        return Problem(
            limit_state=windrel.Expression(text=f"{' * '.join(resisting)} - {' * '.join(loading)}", roles=roles),
            variables={**resisting, **loading, **parents},
            annual=["F"] if isinstance(self.effect, RandomVariable) else [],
        )

    def target(self) -> float:
        return float(self._target)

    @property
    def equation(self) -> str:
        own = _GENERIC_DESIGN if self.limit_state is None else _COMPONENT_DESIGN
        return f"{super().equation}\n\n{own}"

    @property
    def parameter(self) -> str | None:
        return "z" if self.limit_state is None else self.limit_state.parameter

    def equivalent_factors(self) -> dict[str, float]:
        utilisation = self.utilisation()
        return {"gamma_f": self._factors["gamma_f"] / utilisation} if utilisation else {}

    def characteristic_values(self) -> dict[str, float]:
        own = dict(zip(("F", self._strength_name), self._characteristic_values.values(), strict=True))
        if self.limit_state is not None:
            own |= self._component.characteristic_strengths
        return {name: own.get(name) or value for name, value in super().characteristic_values().items()}

    @property
    def _target(self) -> float | Target:
        return IecTarget(component_class=self.component_class) if self.target_beta is None else self.target_beta

    def utilisation(self) -> float | None:
        if self.limit_state is not None:
            return self._component.design.utilisation
        z = characteristic(self._z, None, "z")
        return None if self._required_z is None else self._required_z / z

    def details(self) -> dict[str, Any]:
        if self.limit_state is None:
            return {"z": characteristic(self._z, None, "z"), **self._factors, **self._characteristic_values}
        under = self._component
        factors = {f"{label}.gamma_m": under.material_factor(part) for label, part in under.parts.items()}
        factors = {name: value for name, value in factors.items() if value != self.gamma_m}
        given = {"gamma_g": self.gamma_g, "gamma_g_favourable": self.gamma_g_favourable}
        factors |= {name: value for name, value in given.items() if value}
        return {**under.dimension, **self._factors, **factors, **self._characteristic_values}

    @property
    def warnings(self) -> tuple[str, ...]:
        warnings = list(self._target.warnings) if isinstance(self._target, Target) else []
        if not 0.1 < (utilisation := self.utilisation() or 1) < 10:
            warnings.append(f"The utilisation is {utilisation:.3g}. Check that load and resistance have the same unit.")
        for field, value, quantity, quantile in (
            ("load", self._given_load, self.effect, self.load_quantile),
            ("resistance", self.characteristic_resistance, self._resistance, 0.05),
        ):
            if (
                value
                and quantity is not None
                and not is_conditional(quantity)
                and not value / 3 < (own := value_of(quantity, quantile)) < value * 3
            ):
                warnings.append(
                    f"characteristic_{field} is {value:.4g}, but that of the {field}'s distribution is {own:.4g}. It "
                    f"enters only the design equation: give `{field}` in the same unit."
                )
        if self._seems_factored:
            warnings.append(
                f"factored = {self.factored:g} does not divide variables.F, which seems to include that factor. Give "
                "it as `load`, or without the factor."
            )
        if self.limit_state is None and (self.gamma_g or self.gamma_g_favourable or self.other_loads):
            warnings.append("gamma_g, gamma_g_favourable and other_loads have no effect without a component.")
        elif (self.gamma_g or self.gamma_g_favourable) and not self._component.weights():
            warnings.append("gamma_g has no effect: the limit state has no permanent load that is declared and not 0.")
        for names in self._component.found_strengths.values() if self.limit_state else ():
            if len(names) > 1:
                warnings.append(
                    f"{' and '.join(names)} all enter the design equation at their 5 % quantiles, which is too "
                    "cautious if only one is a strength. Give that one by `characteristic`, or declare its role."
                )
        return tuple(warnings)

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        return assumptions_of(self, self._component if self.limit_state else None)

    @cached_property
    def effect(self) -> Quantity:
        """F, whichever way it was given."""
        if "F" in self.variables:
            return self.variables["F"]
        return self._default_load() if self.load is None else scaled(self.load, 1 / (self.factored or 1))

    @property
    def _seems_factored(self) -> bool:
        """Whether variables.F is nearer to the given load with its factor than without."""
        given = self.characteristic_load or self.load
        if self.factored in (None, 1) or given is None or "F" not in self.variables:
            return False
        if is_conditional(given) or is_conditional(self.effect):
            return self.effect == given
        own, factored = (value_of(quantity, self.load_quantile) for quantity in (self.effect, given))
        return abs(own - factored) < abs(own - factored / (self.factored or 1))

    @property
    def _given_load(self) -> float | None:
        """`characteristic_load`, without the factor that it includes."""
        return self.characteristic_load and self.characteristic_load / (self.factored or 1)

    def _default_load(self) -> Quantity:
        """The case's own load, with the size that `characteristic_load` gives it."""
        own = self.own_load()
        if self._given_load is None or is_conditional(own):
            return own
        return scaled(own, self._given_load / characteristic(own, self.load_quantile, "load"))

    @cached_property
    def _resistance(self) -> Quantity | None:
        """The strength. A component has only what it is given."""
        own: Quantity | None = Lognormal(
            characteristic=self.characteristic_resistance or 1, quantile=0.05, cov=_STRENGTH_COV[self.material]
        )
        if self.limit_state is not None and self.characteristic_resistance is None:
            own = as_variables(self.limit_state.defaults).get(self._strength_name)
        return self.variables.get(self._strength_name, own if self.resistance is None else self.resistance)

    @property
    def _strength_name(self) -> str:
        return "R" if self.limit_state is None else self.limit_state.strength_input or ""

    @cached_property
    def _factors(self) -> dict[str, float]:
        gamma_n = self.gamma_n or CONSEQUENCE_FACTORS[self.component_class]
        return {"gamma_f": self.gamma_f or self.own_gamma_f(), "gamma_m": float(self.gamma_m), "gamma_n": gamma_n}

    @cached_property
    def _characteristic_values(self) -> dict[str, Any]:
        return {
            "characteristic_load": self._given_load or self.own_characteristic_load(),
            "characteristic_resistance": self.characteristic_resistance
            or (None if self._resistance is None else characteristic(self._resistance, 0.05, "resistance")),
        }

    @property
    def _required_z(self) -> float | None:
        load, resistance = self._characteristic_values.values()
        return None if load is None else math.prod(self._factors.values()) * load / resistance

    @property
    def _z(self) -> Quantity:
        return self.variables.get("z", self.z or self._required_z or math.nan)

    @cached_property
    def _component(self) -> UnderCase:
        assert self.limit_state is not None
        variables = dict(self.variables)
        if self.resistance is not None or self.characteristic_resistance is not None:
            variables = {self._strength_name: self._resistance or 1.0, **variables}
        return UnderCase(
            state=self.limit_state,
            variables=variables,
            loading={**self.load_uncertainties(), "F": self.effect},
            resisting=self.resistance_uncertainties(),
            load=self._characteristic_values["characteristic_load"],
            gamma_load=self._factors["gamma_f"] * self._factors["gamma_n"],
            strength=self.characteristic_resistance,
            gamma_m=None if isinstance(self.gamma_m, NotGiven) else self.gamma_m,
            weight_factors=tuple({self.gamma_g or 1.0, self.gamma_g_favourable or 1.0}),
            other_loads=self.other_loads,
        )

    def _component_model(self) -> Problem:
        under = self._component
        if self.z is not None:
            raise InputError(f"belongs to the generic margin. Give variables.{self.parameter or 'NAME'}.", "z")
        if self.generic_load:
            raise InputError("a component needs a physical load: give the case `load` or `characteristic_load`.")
        if not self._strength_name and (self.resistance or self.characteristic_resistance):
            raise InputError("names no `strength_input`, so give its strength among the variables.", "limit_state")
        return Problem(limit_state=under.loaded, variables={**under.dimension, **under.problem_variables})

    @property
    def generic_load(self) -> bool:
        """Whether the load is only the case's own, with a characteristic value of 1."""
        return self.load is None and self.characteristic_load is None and "F" not in self.variables
