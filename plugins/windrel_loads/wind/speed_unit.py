"""The unit of a column of wind speeds."""

import re
from contextlib import suppress
from itertools import pairwise
from typing import Literal, get_args

import windrel
from windrel import InputError
from windrel_loads.tables import DataTable

SpeedUnit = Literal["m/s", "mph", "km/h", "knots", "ft/s"]


def _size(unit: str) -> float | None:
    """The unit in m/s, if it is one of speed."""
    with suppress(InputError):
        return windrel.unit_factor(re.sub(r"\bms(?=\^?[-⁻])", "m s", unit), "m/s")
    return None


def _mentioned(text: str) -> str | None:
    """The unit of speed among the words of a title, such as "speed_km_h"."""
    sizes = {_size(unit): unit for unit in get_args(SpeedUnit)}
    words = [word for word in re.findall("[a-z]+", text.lower()) if word != "kn"]
    return next(
        (sizes[size] for word in (*words, *map("/".join, pairwise(words))) if (size := _size(word)) in sizes), None
    )


def stated_size(table: DataTable, column: str) -> float | None:
    """The unit that the column or its name states, in m/s."""
    unit = table.unit(column)
    if tenths := re.fullmatch(r"(0\.\d+) ?(\D.*)", unit):
        return float(tenths[1]) * size if (size := _size(tenths[2])) else None
    return _size(unit) or _size(_mentioned(f"{unit} {column}") or "")


def speed_factor(table: DataTable, column: str, unit: SpeedUnit | None) -> float:
    """What turns the column into m/s. `unit` is the user's, which must agree with the table's."""
    stated = stated_size(table, column)
    given = windrel.unit_factor(unit or "m/s", "m/s")
    if stated and unit and stated != given:
        shown = _mentioned(f"{table.unit(column)} {column}") or table.unit(column)
        raise InputError(f"is {unit}, but the column '{column}' is in {shown}.", "unit")
    if not stated and not unit:
        hint = table.unit(column) or _mentioned(" ".join(table.preamble))
        if hint and hint != "m/s" and not re.fullmatch(r"[\d. ]+m", hint):
            choices = ", ".join(get_args(SpeedUnit))
            raise InputError(f"is needed, as {table.path} mentions '{hint}'. Choose from: {choices}.", "unit")
    return stated or given
