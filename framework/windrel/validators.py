"""attrs validators that name the field and the value. They let None pass."""

import inspect
import math
import numbers
from collections.abc import Callable, Iterable
from typing import Any
from weakref import WeakKeyDictionary

import attrs

from windrel.errors import InputError, shown, suggest

Validator = Callable[[Any, "attrs.Attribute[Any]", Any], None]
_SIGNATURES: WeakKeyDictionary[Any, inspect.Signature] = WeakKeyDictionary()


def require_number(value: Any, *place: str | int) -> float:
    """`value` as a float, if it is a finite real number."""
    if isinstance(value, bool) or not isinstance(value, float | int | numbers.Real):
        hint = " Write it without quotes and units; decimals take a point." if isinstance(value, str) else ""
        if hint and "%" in str(value):
            hint = " Write a share as a fraction without quotes: 0.05 for 5 %."
        raise InputError(f"must be a number, not {shown(value)}.{hint}", *place)
    try:
        x = float(value)
    except OverflowError:
        x = math.inf
    if not math.isfinite(x):
        raise InputError(f"must be a finite number, not {shown(value)}.", *place)
    return x


def require_list(values: Any, *place: str | int) -> list[Any]:
    """`values` as a list, if it is a collection other than text."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"must be a list in square brackets, not {shown(values)}.", *place)
    return list(values)


def _signature(function: Callable[..., Any]) -> inspect.Signature:
    """Kept for as long as a plain function lives, since a loop over designs asks for it each time."""
    if not inspect.isfunction(function):
        return inspect.signature(function)
    return _SIGNATURES.get(function) or _SIGNATURES.setdefault(function, inspect.signature(function))


def parameters_of(function: Callable[..., Any], *place: str | int) -> list[inspect.Parameter]:
    """The parameters of a function, if each can be passed by a variable's name."""
    try:
        parameters = list(_signature(function).parameters.values())
    except ValueError:
        raise InputError(f"{shown(function)} does not name its parameters. Wrap it in a lambda.", *place) from None
    for parameter in parameters:
        if parameter.kind not in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
            raise InputError(f"each parameter must be a variable's name, which '{parameter}' is not.", *place)
    return parameters


def number(
    *,
    above: float = -math.inf,
    at_least: float = -math.inf,
    below: float = math.inf,
    at_most: float = math.inf,
    whole: bool = False,
) -> Validator:
    """A finite number within the given bounds."""
    bounds = {"above": above, "at least": at_least, "below": below, "at most": at_most}
    wanted = " and ".join(f"{word} {bound:g}" for word, bound in bounds.items() if math.isfinite(bound))

    def validate(_: object, field: "attrs.Attribute[Any]", value: Any) -> None:
        if value is None:
            return
        name = field.alias or field.name
        x = require_number(value, name)
        if whole and not isinstance(value, numbers.Integral):
            raise InputError(f"must be a whole number, not {value!r}.", name)
        if not (above < x < below and at_least <= x <= at_most):
            raise InputError(f"must be {wanted}, not {shown(value)}.", name)

    return validate


def one_of(*choices: object) -> Validator:
    """One of a few fixed values."""

    def validate(_: object, field: "attrs.Attribute[Any]", value: Any) -> None:
        if value is not None and (isinstance(value, bool) or value not in choices):
            advice = suggest(str(value), map(str, choices))
            raise InputError(f"cannot be {shown(value)}. {advice}", field.alias or field.name)

    return validate


class NotGiven(float):
    """A default that equals its number. Only its type shows that the user did not give it."""

    __slots__ = ()
