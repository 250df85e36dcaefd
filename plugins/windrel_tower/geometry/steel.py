"""What a tower's steel can be, by its name and by its numbers."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from windrel import InputError


class Property(NamedTuple):
    """A number of the steel: its field in a `Shape`, its unit, its range and its default."""

    attribute: str
    unit: str
    least: float
    most: float
    default: float | None


PROPERTIES = {
    "E": Property("modulus", "Pa", 150e9, 250e9, 210e9),
    "density": Property("density", "kg/m3", 7000, 12000, 7850),
    "fy": Property("fy", "Pa", 100e6, 1500e6, None),
    "outfitting": Property("outfitting", "", 1, 3, 1),
}

_GRADE = re.compile(r"(?<![a-z])(?:s|q|sm)[ _-]?(\d{3})(?!\d)", re.IGNORECASE)
_STEEL = re.compile(r"steel|stahl|staal|stål|acier|acero|(?<![a-z])a[ -]?(?:36|572|709)(?!\d)", re.IGNORECASE)
_OTHER = re.compile(r"concrete|beton|grout|wood|timber|glass|[cg]frp|composite|alumin", re.IGNORECASE)


def check_property(name: str, value: float, *place: str) -> None:
    """Refuse a value that no steel tower has."""
    wanted = PROPERTIES[name]
    if wanted.least <= value <= wanted.most:
        return
    span = f"from {wanted.least:g} to {wanted.most:g}"
    if not wanted.unit:
        raise InputError(f"{name} must be a factor {span}, as 1.07 for 7 % more mass, not {value:g}.", *place)
    raise InputError(
        f"{name} is {value:g} {wanted.unit}, but that of steel is {span} {wanted.unit}. "
        "It is in the wrong unit, or the tower is of another material.",
        *place,
    )


def names_other_material(name: str) -> bool:
    """Whether the name says that this is no steel."""
    return bool(_OTHER.search(name))


def names_steel(name: str) -> bool:
    """Whether the name says that this is steel."""
    return bool(_STEEL.search(name) or _GRADE.search(name)) and not names_other_material(name)


def grades(names: Iterable[str]) -> set[float]:
    """The nominal strengths in Pa that names such as S355J2 state."""
    return {float(found[1]) * 1e6 for name in names if (found := _GRADE.search(name))}
