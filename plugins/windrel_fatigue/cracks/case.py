"""The crack growth case."""

from functools import cached_property
from typing import Literal

import attrs

import windrel
from windrel import (
    Assumption,
    DesignCase,
    InputError,
    LimitState,
    Problem,
    RandomVariable,
    Table,
    as_declared,
    number,
    within,
)
from windrel_fatigue.cracks.detection import curve_warnings
from windrel_fatigue.cracks.inspection import Inspection
from windrel_fatigue.cracks.paris import Paris, check_geometry, crack_inputs, in_unit_of_c


@attrs.frozen(kw_only=True)
class CrackGrowth(DesignCase):
    """A crack that grows by Paris' law until it has the critical size: da/dN = C (Y(a) ΔS √(πa))^m.

    ΔS = `model_factor` · `stress_range` / `z`, where `stress_range` is the equivalent range E[ΔS^m]^(1/m), not an
    amplitude, and `z` is the design parameter. `ln_c` is ln C. The `geometry_factor` Y is a number, or an expression
    or a function of `a`. Units are those of C, usually mm and MPa. Every variable is drawn once for the whole life.

    `length_unit` states that C and Y are for that unit and for MPa. Sizes and the stress may then carry their own.
    """

    initial_size: RandomVariable | float = attrs.field(converter=as_declared, metadata={"unit": "any"})
    critical_size: RandomVariable | float = attrs.field(converter=as_declared, metadata={"unit": "any"})
    stress_range: RandomVariable | float = attrs.field(converter=as_declared, metadata={"unit": "any"})
    cycles_per_year: RandomVariable | float = attrs.field(converter=as_declared, metadata={"unit": "1/year"})
    ln_c: RandomVariable | float = attrs.field(converter=as_declared)
    m: float = attrs.field(validator=number(above=0))
    geometry_factor: float | LimitState = attrs.field(default=1.0, converter=as_declared, validator=check_geometry)
    model_factor: RandomVariable | float = attrs.field(default=1.0, converter=as_declared)
    z: float = attrs.field(default=1.0, validator=number(above=0))
    inspections: tuple[Inspection, ...] = attrs.field(default=(), converter=as_declared)
    length_unit: Literal["mm", "m"] | None = None

    def convert_units(self) -> None:
        units = {str(name): name.unit for name in crack_inputs(self.length_unit)}
        variables = dict(self.variables)
        for name in ("initial_size", "critical_size", "stress_range"):
            object.__setattr__(self, name, in_unit_of_c(getattr(self, name), units[name], name))
            if name in variables:
                variables[name] = in_unit_of_c(variables[name], units[name], "variables", name)
        inspections = []
        for place, made in enumerate(self.inspections):
            with within("inspections", place):
                inspections.append(made.in_unit(self.length_unit))
        object.__setattr__(self, "variables", variables)
        object.__setattr__(self, "inspections", tuple(inspections))

    @cached_property
    def law(self) -> Paris:
        critical = self.variables.get("critical_size", self.critical_size)
        if isinstance(critical, RandomVariable) and critical.depends_on:
            raise InputError("cannot depend on other variables.", "critical_size")
        largest = float(critical.isf(1e-17)) if isinstance(critical, RandomVariable) else critical
        return Paris(m=self.m, geometry_factor=self.geometry_factor, largest=largest, length_unit=self.length_unit)

    def model(self) -> Problem:
        own = {str(name): getattr(self, name) for name in crack_inputs(self.length_unit) if name != "time"}
        given = {name: self.variables.get(name, value) for name, value in own.items()}
        self._check(given)
        seen = [observation for inspection in self.inspections for observation in inspection.observations(self.law)]
        # A field may be conditional on one of `variables`, and all fields may be constants that those replace.
        parents = {name for v in given.values() if isinstance(v, RandomVariable) for name in v.depends_on}
        given |= {name: value for name, value in self.variables.items() if name in parents}
        return Problem(limit_state=self.law, variables=given, observations=seen)

    parameter = "z"

    @property
    def warnings(self) -> tuple[str, ...]:
        return (
            *super().warnings,
            *(warning for made in self.inspections for warning in curve_warnings(made.detectable_size)),
        )

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        if self.model_factor != 1:
            return ()
        stated = Assumption(name="model_factor", text="The stress has no model uncertainty.", source="the default")
        changes = {"variables.model_factor": windrel.Lognormal(mean=1, cov=0.1)}
        return (attrs.evolve(stated, alternative="a cov of 0.1", changes=changes),)

    def tables(self) -> list[Table]:
        rows = [[made.year, made.outcome] for made in self.inspections]
        return [Table(title="Inspections", columns=["year", "outcome"], rows=rows)] if rows else []

    def _check(self, given: dict[str, RandomVariable | float]) -> None:
        medians = {
            name: float(value.ppf(0.5)) if isinstance(value, RandomVariable) else value
            for name, value in given.items()
            if not (isinstance(value, RandomVariable) and value.depends_on)
        }
        for name, median in medians.items():
            if name != "ln_c" and median <= 0:
                raise InputError(f"must be above 0, but its median is {median:g}.", name)
        if medians.get("ln_c", -1) > 0:
            raise InputError("is the natural logarithm of C, and so is negative: about -29 for steel in mm.", "ln_c")
        if (critical := medians.get("critical_size")) and medians.get("initial_size", 0) >= critical:
            raise InputError(f"must be below the critical size of {critical:g}. Check the units.", "initial_size")


def as_crack(case: DesignCase) -> CrackGrowth:
    """The case, if it has a crack."""
    if not isinstance(case, CrackGrowth):
        message = "must be a crack-growth case, since no other has a crack size. `calibrate_crack` fits one to it."
        raise InputError(message, "case")
    return case
