"""The units of a cycle's size. Inside the package a size is a range, and a stress is in MPa."""

from contextlib import suppress
from typing import Any, Literal

import attrs

from windrel import Assumption, InputError, number, unit_factor

Unit = Literal["MPa", "Pa", "kPa", "GPa", "psi", "ksi", "strain", "microstrain", "K"]
Measure = Literal["range", "amplitude"]
SectionKind = Literal["modulus", "any"]
"""What z is: a section modulus in m³, or else that or an area in m², whichever the load needs."""

# Each unit's base unit, and its size in that one.
UNITS = {
    "MPa": ("MPa", 1.0),
    "Pa": ("MPa", 1e-6),
    "kPa": ("MPa", 1e-3),
    "GPa": ("MPa", 1e3),
    "psi": ("MPa", 6.894757293168e-3),
    "ksi": ("MPa", 6.894757293168),
    "strain": ("strain", 1.0),
    "microstrain": ("strain", 1e-6),
    "K": ("K", 1.0),
}
_MEASURES = {"range": 1.0, "amplitude": 2.0}


def base_of(unit: str) -> str:
    return UNITS[unit][0]


def to_base(unit: str, measure: str = "range") -> float:
    """The factor that gives a range in the base unit."""
    return UNITS[unit][1] * _MEASURES[measure]


def section_factor(stated: str, unit: str, section: SectionKind | None) -> float | None:
    """What turns a moment into `unit` on 1 m³, or a force on 1 m². None without a section, and for any other unit."""
    for load, size in (("Nm", "m3"), ("N", "m2")) if section else ():
        factor = None
        with suppress(InputError):
            factor = unit_factor(stated, load) * unit_factor(f"{load}/{size}", unit)
        if factor and load == "N" and section == "modulus":
            raise InputError(f"a tube needs a moment, but the load is in {stated}. Check it, or give `scale`.")
        if factor:
            return factor
    return None


def on_a_section(what: str, stated: str, unit: str) -> Assumption:
    return Assumption(
        name="scale",
        text=f"{what} is turned from {stated} into {unit} on the section.",
        source="the unit that the data states",
        effect="The section must be in m³ for a moment, and in m² for a force. An explicit `scale` turns this off.",
    )


def check_scale(_: object, field: "attrs.Attribute[Any]", scale: float | None) -> None:
    """The validator of a `scale` from a load to a stress. A negative one turns the means over."""
    number()(_, field, scale)
    if scale == 0:
        raise InputError("cannot be 0, which leaves no stress.", field.name)
