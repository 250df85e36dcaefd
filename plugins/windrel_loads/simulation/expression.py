"""Expressions of channels or columns, and the units that follow from theirs."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from windrel import Array, Formula, InputError, is_unit, unit_factor

_ODD_NAME = re.compile(r"""'([^']+)'|"([^"]+)"|(\w+(?:#\d+)+)""")
_PURE_FACTORS = (0.02, 50)  # any other number is taken to change the unit, as `scale` does
_ALIKE = ("abs", "hypot", "min", "max", "floor", "ceil")
_ROOTS = {"sqrt": 1 / 2, "cbrt": 1 / 3}
_ANGLE_TAKEN = {"sin": "rad", "cos": "rad", "tan": "rad", "degrees": "rad", "radians": "deg"}
_ANGLE_GIVEN = {"degrees": "deg", "radians": "rad", "atan2": "rad", "atan": "rad", "asin": "rad", "acos": "rad"}


class _Unit(NamedTuple):
    """The power of each stated unit, or None if they are unknown. A number has `scaled` it, and may have a unit."""

    powers: Mapping[str, float] | None = None
    scaled: bool = False

    @property
    def text(self) -> str:
        powers = self.powers or {}
        if list(powers.values()) == [1]:
            return next(iter(powers))
        if any(power != 1 for power in powers.values()) or any("/" in unit for unit in powers):
            return " ".join(f"({unit})^{power:g}" for unit, power in powers.items())
        return " ".join(powers)


class ChannelExpression:
    """An expression such as `hypot(Mx, My)`. A name with spaces or signs in it goes in quotes.

    `unit_of` gives a channel's unit. Channels of one dimension are converted into the unit of the first.
    """

    def __init__(self, text: str, unit_of: Callable[[str], str]) -> None:
        self.text = text
        self._formula, self._names = parse(text)
        stated = {symbol: unit_of(name) for symbol, name in self._names.items()}
        self._units = {symbol: _first_of_its_kind(unit, list(stated.values())) for symbol, unit in stated.items()}
        self._factors = {symbol: unit_factor(stated[symbol], unit) for symbol, unit in self._units.items()}
        self._converts = any(factor != 1 for factor in self._factors.values())
        self.unit = self._unit(self._formula.tree).text

    def __call__(self, values_of: Callable[[str], Array]) -> Array:
        return self._formula({symbol: self._factors[symbol] * values_of(name) for symbol, name in self._names.items()})

    def _unit(self, node: Any) -> _Unit:
        if isinstance(node, str):
            return _Unit() if self._units[node] in ("", "-") else _Unit({self._units[node]: 1})
        if isinstance(node, float):
            return self._of_factor(node)
        if hasattr(node, "arguments"):
            return self._of_call(node.name, node.arguments)
        operator = node.rest[0][0]
        operands = [node.first, *(operand for _, operand in node.rest)]
        if operator == "^":
            return self._of_call("pow", operands)
        if operator in ("*", "/"):
            signs = [1, *(1 if symbol == "*" else -1 for symbol, _ in node.rest)]
            return _product([self._unit(operand) for operand in operands], signs)
        common = self._common(operands)
        return common if operator in ("+", "-") else _Unit({})

    def _of_factor(self, number: float) -> _Unit:
        if number == 0 or _PURE_FACTORS[0] <= abs(number) <= _PURE_FACTORS[1]:
            return _Unit({}, scaled=abs(number) != 1)
        if self._converts:
            raise InputError(
                f"'{self.text}' has channels in different units, which are converted, and the factor {number:g}, which "
                "may convert them again. Leave it out, or give it as `scale`."
            )
        return _Unit()

    def _of_call(self, name: str, arguments: Sequence[Any]) -> _Unit:
        if name in _ALIKE:
            return self._common(arguments)
        if name == "where":
            self._unit(arguments[0])
            return self._common(arguments[1:])
        first = self._common(arguments) if name == "atan2" else self._unit(arguments[0])
        if name in _ROOTS:
            return _product([first], [_ROOTS[name]])
        if name == "pow":
            return _product([first], [arguments[1]]) if isinstance(arguments[1], float) else _Unit()
        if (angle := _ANGLE_TAKEN.get(name)) and _factor(first.text, angle) not in (None, 1):
            remedy = "Put radians(...) around the angle." if angle == "rad" else "Leave it out."
            raise InputError(f"in '{self.text}', {name} takes {angle}, but is given {first.text}. {remedy}")
        return _Unit({_ANGLE_GIVEN[name]: 1} if name in _ANGLE_GIVEN else {})

    def _common(self, terms: Sequence[Any]) -> _Unit:
        """The unit of terms that are added or compared. Those without a factor must agree."""
        units = [self._unit(term) for term in terms if not isinstance(term, float)]
        if plain := [unit for unit in units if unit.powers and not unit.scaled]:
            if other := next((unit for unit in plain if _factor(unit.text, plain[0].text) != 1), None):
                raise InputError(f"'{self.text}' joins {plain[0].text} with {other.text}. Check the channels.")
            return plain[0]
        return units[0] if units and all(unit.powers == units[0].powers for unit in units) else _Unit()


def parse(text: str) -> tuple[Formula, dict[str, str]]:
    """The formula, and the channel or column that each of its symbols stands for."""
    quoted: dict[str, str] = {}

    def symbol(match: re.Match[str]) -> str:
        name = f"_{len(quoted) + 1}_"
        quoted[name] = match[match.lastindex or 0]
        return name

    formula = Formula(_ODD_NAME.sub(symbol, text))
    return formula, {name: quoted.get(name, name) for name in formula.names}


def is_expression(text: str, known: Callable[[str], bool]) -> bool:
    """Whether a text is meant as an expression of `known` names, and is neither one of them nor a misspelt one."""
    if known(text):
        return False
    try:
        return any(map(known, parse(text)[1].values())) or bool(re.match(r"\s*\w+\(.*,", text))
    except InputError:
        return bool(re.match(r"\s*\w+\(", text)) or ("*" in text and any(map(known, re.findall(r"\w+", text))))


def _factor(given: str, wanted: str) -> float | None:
    with suppress(InputError):
        return unit_factor(given, wanted)
    return None


def _first_of_its_kind(unit: str, units: Sequence[str]) -> str:
    if unit == "-" or not is_unit(unit):
        return unit
    # A force in kN is not a speed in knots, though a wind speed may be written so.
    return next(other for other in units if other != "-" and _factor(unit, other) and _factor(other, unit))


def _product(units: Sequence[_Unit], exponents: Sequence[float]) -> _Unit:
    powers: dict[str, float] = defaultdict(float)
    for unit, exponent in zip(units, exponents, strict=True):
        if unit.powers is None:
            return _Unit()
        for name, power in unit.powers.items():
            powers[name] += power * exponent
    kept = {name: round(power, 9) for name, power in powers.items() if not math.isclose(power, 0, abs_tol=1e-9)}
    return _Unit(kept, scaled=any(unit.scaled for unit in units))
