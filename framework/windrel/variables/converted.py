"""A variable in another unit."""

from collections.abc import Callable
from typing import Any

import attrs

from windrel.assumption import Assumption
from windrel.errors import InputError, within
from windrel.plugin.building import fields_of
from windrel.plugin.varying import parts_of
from windrel.units import Quantity, in_unit, is_unit, unit_factor
from windrel.variables.derived import Wrapper
from windrel.variables.random_variable import RandomVariable
from windrel.variables.standard_normal import Array


@attrs.frozen(kw_only=True)
class Scaled(Wrapper):
    """`variable` times a positive `factor`."""

    factor: float

    def from_normal(self, u: Array) -> Array:
        return self.factor * self.variable.from_normal(u)

    def to_normal(self, x: Array) -> Array:
        return self.variable.to_normal(x / self.factor)

    @property
    def mean(self) -> float:
        return self.factor * self.variable.mean

    @property
    def std(self) -> float:
        return self.factor * self.variable.std


@attrs.frozen(kw_only=True)
class Converted(Scaled):
    """`variable`, whose data is in its `stated_unit`, for a model that takes `unit`.

    With a `factor` of 1 and another unit, it was left as it is, for the reason in `doubt` or because the model's other
    values suit its own unit.
    """

    unit: str
    doubt: str = ""

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.variable.warnings, *filter(None, [self.doubt]))

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        given = self.variable.stated_unit
        if not is_unit(given):
            return ()
        if self.factor == 1:
            text = f"Data in {given} is not turned into {self.unit}, since the model's other values suit {given}."
            effect = "β holds only if they all do, the defaults too. Write each value with its unit to be sure."
        else:
            text = f"Data in {given} is turned into {self.unit}."
            effect = "Each value without a unit must be in the model's own. An explicit `scale` turns this off."
        return (Assumption(name="unit", text=text, source="the unit that the data states", effect=effect),)

    def details(self) -> dict[str, Any]:
        return {**self.variable.details(), "unit": self.variable.stated_unit, "unit_factor": self.factor}


def stated_factor(variable: RandomVariable, unit: str) -> float | None:
    """What turns its data into this unit. None if what it states is no unit, as in "moment (base)" or "load (min)"."""
    given = variable.stated_unit
    try:
        return unit_factor(given, unit)
    except InputError as error:
        if " or " in given and all(map(is_unit, given.split(" or "))):
            raise InputError(f"the rows of its data are in {given}. Pick those of one unit with `where`.") from None
        if not (is_unit(given) and is_unit(unit)) or given.casefold() in ("min", "-"):
            return None
        raise InputError(f"the unit of its data does not fit: {error.message} Check it, or give `scale`.") from None


def converted(variable: RandomVariable, unit: str) -> RandomVariable:
    """A model without units takes data as it is, and refuses parameters with units."""
    if variable._is_written:
        return _with_parameters_in(variable, unit)

    def turned(data: RandomVariable) -> RandomVariable:
        factor = stated_factor(data, unit) if unit else None
        return data if factor in (None, 1) else Converted(variable=data, factor=factor or 1, unit=unit)

    return with_data(variable, turned)


def data_of(variable: RandomVariable) -> list[RandomVariable]:
    """The variable, or else its parts, whose data states a unit."""
    return [variable] if variable.stated_unit else [data for part in variable._alike for data in data_of(part)]


def with_data(variable: RandomVariable, change: Callable[[RandomVariable], RandomVariable]) -> RandomVariable:
    """The variable with each of `data_of` changed on its own."""
    if variable.stated_unit:
        return change(variable)
    parts = tuple(with_data(part, change) for part in variable._alike)
    is_same = all(new is old for new, old in zip(parts, variable._alike, strict=True))
    return variable if is_same else variable._with_alike(parts)


def bare_sizes(variable: RandomVariable) -> list[float]:
    """The limits, and the medians of the parts, that stand beside its data without a unit."""
    if variable.stated_unit:
        return []
    if not variable.carries_unit:
        return [] if variable.depends_on else [float(variable.ppf(0.5))]
    return [*variable._bare_limits, *(size for part in variable._alike for size in bare_sizes(part))]


def _with_parameters_in(variable: RandomVariable, unit: str) -> RandomVariable:
    parts = parts_of(variable)
    sized = {name: parts[name] for name, field in fields_of(type(variable)).items() if "unit" in field.metadata}
    changes = {}
    for name, part in parts.items():
        with within(name):
            if name in sized and part and not isinstance(part, Quantity):
                raise InputError(f"is {part:g} with no unit, where other parameters have one. Give it its unit too.")
            if not isinstance(part, str) and (new := in_unit(part, unit)) is not part:
                changes[name] = new
    return attrs.evolve(variable, **changes)  # type: ignore[misc]
