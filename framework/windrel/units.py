"""Units as engineers and their files spell them, such as kNm, kN-m, N/mm² and 10^6 cycles."""

import math
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from windrel.errors import InputError, shown

ANY = "any"
"""The unit of a field whose class finds it out, from another field or from the model, and then calls `in_unit`."""

_BASES = ("kg", "m", "s", "K", "rad", "°C")  # °C has another zero than K, so neither turns into the other
_DERIVED = {  # each from those above it
    "g": (1e-3, "kg"), "t tonne tonnes": (1e3, "kg"), "lb": (0.45359237, "kg"),
    "mm": (1e-3, "m"), "cm": (1e-2, "m"), "km": (1e3, "m"), "μm um": (1e-6, "m"), "metre metres meter meters": (1, "m"),
    "in inch inches": (0.0254, "m"), "ft feet": (0.3048, "m"), "mi": (1609.344, "m"),
    "sec second seconds": (1, "s"), "min minute minutes": (60, "s"), "h hr hrs hour hours": (3600, "s"),
    "d day days": (24, "h"), "a y yr yrs year years": (365.25, "d"), "month months": (1 / 12, "year"), "Hz": (1, "1/s"),
    "N": (1, "kg m/s2"), "daN": (10, "N"), "kN": (1e3, "N"), "MN": (1e6, "N"), "GN": (1e9, "N"),
    "lbf": (4.4482216152605, "N"), "kip kips": (1e3, "lbf"), "kgf": (9.80665, "N"), "tf": (1e3, "kgf"),
    "Nm": (1, "N m"), "daNm": (1, "daN m"), "kNm": (1, "kN m"), "MNm": (1, "MN m"), "GNm": (1, "GN m"),
    "Nmm": (1, "N mm"), "kNmm": (1, "kN mm"), "kNcm": (1, "kN cm"),
    "Pa": (1, "N/m2"), "hPa": (1e2, "Pa"), "kPa": (1e3, "Pa"), "MPa": (1e6, "Pa"), "GPa": (1e9, "Pa"),
    "bar": (1e5, "Pa"), "psi": (1, "lbf/in2"), "ksi": (1e3, "psi"),
    "W": (1, "Nm/s"), "kW": (1e3, "W"), "MW": (1e6, "W"), "kWh": (1, "kW h"), "MWh": (1, "MW h"),
    "mps": (1, "m/s"), "kph kmh": (1, "km/h"), "mph": (1, "mi/h"), "kt kts knot knots": (1852, "m/h"),
    "° deg degree degrees": (math.pi / 180, "rad"), "rpm": (360, "deg/min"), "degC": (1, "°C"),
    "cycle cycles count counts rev revs revolutions strain": (1, "1"), "% percent": (1e-2, "1"),
    "microstrain με μstrain ustrain": (1e-6, "1"), "thousand thousands kcycles": (1e3, "1"),
    "million millions mio Mcycles": (1e6, "1"),
}  # fmt: skip
_KINDS = {
    "1": "a pure number", "m": "a length", "m2": "an area", "m3": "a volume", "kg": "a mass", "s": "a time",
    "N": "a force", "Nm": "a moment", "Pa": "a stress", "m/s": "a speed", "rad": "an angle", "Hz": "a frequency",
}  # fmt: skip
_SPELLING = str.maketrans("µ−–⁻⁰¹²³⁴⁵⁶⁷⁸⁹·⋅•_º", "μ---0123456789    °")
_POWER_OF_TEN = re.compile(r"(?<![\w^.-])(?:[x×*] ?)?(?:10\^(-?\d\d?)|1e([-+]?\d\d?)|1(000(?:000)*))(?![\d.])", re.I)
_FACTOR = re.compile(r"[ *.-]*(°C|[°%]|[^\W\d]+|1(?![\w^]))(?:\^?(-?\d))?(?![\d^])[ *]*")
_QUANTITY = re.compile(
    r"\s*([-+−]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*((?![eE][-+]?\d)(?:[^\W\d_]|[%°/]|1/).*)", re.DOTALL
)


class _Unit(NamedTuple):
    size: float
    powers: tuple[int, ...]


class Quantity(float):
    """A number that was written with a unit, as in "32 mm". Its value is in SI units."""

    written: str
    unit: str


@lru_cache(maxsize=1)
def _symbols() -> dict[str, _Unit]:
    symbols = {name: _Unit(1.0, tuple(int(name == base) for base in _BASES)) for name in _BASES}
    symbols["1"] = _Unit(1.0, (0,) * len(_BASES))
    for names, (size, text) in _DERIVED.items():
        unit = _product(text, symbols)
        assert unit is not None
        symbols |= dict.fromkeys(names.split(), unit._replace(size=size * unit.size))
    # Files write KNM, Mpa and M/S.
    return (
        {name.casefold(): unit for name, unit in symbols.items() if len(name) > 1}
        | {"M": symbols["m"], "S": symbols["s"]}
        | symbols
    )


def _product(text: str, symbols: Mapping[str, _Unit]) -> _Unit | None:
    size = 1.0
    powers = [0] * len(_BASES)
    for place, part in enumerate(text.split("/")):
        if _FACTOR.sub("", part).strip() or not (part.strip() or place == 0):
            return None
        for name, exponent in _FACTOR.findall(part):
            is_exact = re.match("m[A-Z]|Mm$|.$", name)  # mN is not MN, and A, T and G are other units
            if (unit := symbols.get(name) or (None if is_exact else symbols.get(name.casefold()))) is None:
                return None
            power = int(exponent or 1) * (-1 if place else 1)
            size *= unit.size**power
            powers = [known + power * own for known, own in zip(powers, unit.powers, strict=True)]
    return _Unit(size, tuple(powers))


@lru_cache(maxsize=1024)
def _parsed(text: str) -> _Unit | None:
    text = re.sub("(?<=10)(?=[⁻⁰¹²³⁴-⁹])", "^", " ".join(text.split())).translate(_SPELLING).replace("**", "^")
    text = re.sub(r"^in |\bof ", "", text.replace(" per ", "/"))
    if not text or len(text) > 40:
        return None
    exponents = [int(a or b or len(zeros)) for a, b, zeros in _POWER_OF_TEN.findall(text)]
    unit = _product("1" if text == "-" else _POWER_OF_TEN.sub(" ", text), _symbols())
    return unit and unit._replace(size=unit.size * 10.0 ** sum(exponents))


def is_unit(text: str) -> bool:
    """Whether windrel knows this unit."""
    return _parsed(text) is not None


def unit_factor(given: str, wanted: str) -> float:
    """What turns a number in the unit `given` into one in `wanted`. InputError if they are not of one kind."""
    if given == wanted:
        return 1.0
    own, other = _parsed(given), _parsed(wanted)
    if own is None or other is None:
        raise InputError(
            f"'{given if own is None else wanted}' is no unit that windrel knows. Try such as mm, kNm or MPa."
        )
    if own.powers != other.powers:
        if given.casefold() == "kn" and other.powers == _symbols()["knot"].powers:
            return unit_factor("knot", wanted)
        raise InputError(f"{_described(given, own)} cannot be turned into {_described(wanted, other)}.")
    return float(f"{own.size / other.size:.15g}")


def _described(text: str, unit: _Unit) -> str:
    kind = next((kind for name, kind in _KINDS.items() if (_parsed(name) or unit).powers == unit.powers), None)
    return text if kind is None else kind if text == "1" else f"{text} ({kind})"


def as_quantity(value: Any) -> Any:
    """A text such as "32 mm" as a Quantity, and anything else as it is."""
    if isinstance(value, str) and (match := _QUANTITY.fullmatch(value)):
        if (unit := _parsed(match[2].strip())) is None:
            raise InputError(f"must be a number, but {shown(value)} has no unit that windrel knows, such as mm or kNm.")
        quantity = Quantity(f"{float(match[1].replace('−', '-')) * unit.size:.15g}")
        if not math.isfinite(quantity):
            raise InputError(f"must be a finite number, not {shown(value)}.")
        quantity.written = value
        quantity.unit = match[2].strip()
        return quantity
    return value


def in_unit(value: Any, unit: str) -> Any:
    """A value, a variable or a list of them in this unit. What carries no unit of its own stays as it is."""
    value = as_quantity(value)
    if isinstance(value, Quantity):
        if not unit:
            message = f"is {shown(value.written)}, but the model states no unit for it."
            raise InputError(f"{message} Write the number alone, in the unit of the other values.")
        try:
            factor = unit_factor(value.unit, unit) / (_parsed(value.unit) or _Unit(1.0, ())).size
        except InputError as error:
            raise InputError(f"cannot be {shown(value.written)}: {error.message}") from None
        return float(f"{value * factor:.15g}")
    if type(value) in (tuple, list):
        return type(value)(in_unit(item, unit) for item in value)
    return value.in_unit(unit) if hasattr(value, "stated_unit") else value
