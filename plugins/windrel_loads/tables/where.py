"""Picking rows by the values of their cells."""

import re
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from windrel import InputError
from windrel_loads.tables.cells import FLAGS, read_number

Value = bool | float | str
Where = Mapping[str, Value | tuple[Value, ...]]

_MOST_LISTED = 20


def as_values(given: Any, *place: str) -> tuple[Value, ...]:
    """One number, text or flag, or a list of them, as a tuple."""
    listed = given if isinstance(given, Iterable) and not isinstance(given, str | Mapping) else [given]
    values = tuple(value.item() if isinstance(value, np.generic) else value for value in listed)
    if not all(isinstance(value, int | float | str) for value in values):
        raise InputError(f"must be a number, a text or a list of them, not {given!r}.", *place)
    return values


def fitting(wanted: Value, numbers: Mapping[str, float]) -> set[str]:
    """The cells that `wanted` picks. `numbers` has each cell's number, or NaN.

    A text counts as it is written, or else in any case, with * and ? as wildcards.
    """
    if isinstance(wanted, bool):
        return {cell for cell, value in numbers.items() if FLAGS.get(cell.casefold(), value) == wanted}
    if not isinstance(wanted, str):
        return {cell for cell, value in numbers.items() if value == wanted}
    if wanted in numbers:
        return {wanted}
    pattern = re.sub(r"\[", "[[]", wanted.strip().casefold())
    found = {cell for cell in numbers if fnmatchcase(cell.casefold(), pattern)}
    number = read_number(wanted, ".")
    return found if found or number is None else fitting(number, numbers)


def shown_values(cells: Iterable[str]) -> str:
    values = [f"'{cell[:40]}'" for cell in dict.fromkeys(cells)]
    more = f" and {len(values) - _MOST_LISTED} more" if len(values) > _MOST_LISTED else ""
    return ", ".join(values[:_MOST_LISTED]) + more
