"""The units of a cycle's size. Inside the package a size is a range, and a stress is in MPa."""

from typing import Any, Literal

import attrs

from windrel import InputError, number

Unit = Literal["MPa", "Pa", "kPa", "GPa", "psi", "ksi", "strain", "microstrain", "K"]
Measure = Literal["range", "amplitude"]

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


def check_scale(_: object, field: "attrs.Attribute[Any]", scale: float | None) -> None:
    """The validator of a `scale` from a load to a stress. A negative one turns the means over."""
    number()(_, field, scale)
    if scale == 0:
        raise InputError("cannot be 0, which leaves no stress.", field.name)
