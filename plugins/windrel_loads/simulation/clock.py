"""The time axis of a table: numbers in a unit of time, time stamps, or times of day."""

import re
from typing import NamedTuple

import numpy as np

from windrel import Array, InputError
from windrel_loads.simulation.text import seconds_in
from windrel_loads.tables import DataTable
from windrel_loads.tables.cells import is_number, split_unit
from windrel_loads.tables.dates import is_clock, is_date

_NAME = re.compile(
    r"(?:(?:elapsed|rel|relative|sim|unix|utc|date)[ _/-]?)?(?:t|time|zeit|tid|tijd|temps|tiempo|tempo|elapsed|epoch)"
    r"(?:[ _]?stamps?)?(?:[ _/]+(?:in[ _])?(?P<unit>\w+))?|(?P<alone>s|secs?|seconds|ms|milliseconds|minutes|hours)",
    re.IGNORECASE,
)
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d{8}[T_ ]\d")
_CLOCK = re.compile(r"(\d+):(\d\d)(?::(\d\d))?(?:[.,](\d+))? ?([AP]M)?", re.IGNORECASE)
_FRACTION = re.compile(r":\d\d:\d\d[.,](\d+)")
_DAY = 86400.0


class Axis(NamedTuple):
    """The seconds of each row, the columns that they came from, and warnings."""

    time: Array
    columns: list[str]
    notes: list[str]


def time_axis(table: DataTable) -> Axis:
    """From a column of numbers that is named as time, or else from stamps, or else from a first column of time."""
    first = {name: table.text(0, name) for name in table.columns}
    numeric = [name for name, cell in first.items() if is_number(cell)]
    dates = [name for name, cell in first.items() if _DATE.match(cell) and name not in numeric]
    clocks = [name for name, cell in first.items() if _CLOCK.fullmatch(cell)]
    for name in numeric:
        if (unit := _named_unit(table, name)) is not None and (unit or not (dates or clocks)):
            return _from_numbers(table, name, unit)
    if dates:
        joined = [name for name in clocks if is_clock(name, first[name]) and is_date(first[dates[0]])]
        columns = [dates[0], *joined[:1]]
        return Axis(_stamps(table, columns), columns, [])
    if clocks:
        time = np.unwrap(_times_of_day(table, clocks[0]), period=_DAY)
        return Axis(time - time.min(), clocks[:1], [])
    if numeric and (unit := table.unit(numeric[0])) and seconds_in(unit) and numeric[0] == table.columns[0]:
        return _from_numbers(table, numeric[0], unit)
    raise InputError(
        f"has no column of time among {', '.join(table.columns[:12])}. Name one 'Time [s]', with its own unit, or "
        "give time stamps."
    )


def _named_unit(table: DataTable, name: str) -> str | None:
    """The unit of a column such as "Time [s]" or "time_ms". None for another, such as "T [°C]" or "t_wall"."""
    if not (match := _NAME.fullmatch(split_unit(name)[0])):
        return None
    in_name = match["unit"] or match["alone"] or ""
    unit = table.unit(name) or in_name
    return unit if seconds_in(in_name) and seconds_in(unit) else None


def _from_numbers(table: DataTable, name: str, unit: str) -> Axis:
    time = table.numbers(name) * (seconds_in(unit) or 1.0)
    notes = []
    like_days = 30_000 < time[0] < 60_000 and np.ptp(time) < 31  # as a spreadsheet counts them
    if not unit and (like_days or time[0] > 1e11):
        likely = "d" if like_days else "ms"
        notes.append(
            f"The column '{name}' starts at {time[0]:g} and states no unit, so it was read as seconds. Put the unit in "
            f"its name, as in '{name} [{likely}]'."
        )
    return Axis(time, [name], notes)


def _stamps(table: DataTable, columns: list[str]) -> Array:
    """The seconds from the earliest stamp, with their fractions. The table joins a clock to its date."""
    whole = table.times(columns[0]).astype(np.int64)
    cells = table.texts(columns[-1])
    fractions = [float(f"0.{match[1]}") if (match := _FRACTION.search(cell)) else 0.0 for cell in cells]
    time = whole - whole.min() + np.array(fractions)
    return np.asarray(time - time.min())


def _times_of_day(table: DataTable, name: str) -> Array:
    """From 14:10:05.5, 2:10 PM, or 10:05.5, which is how a spreadsheet shows minutes and seconds."""
    seconds = []
    for line, cell in zip(table.lines, table.texts(name), strict=True):
        if not (match := _CLOCK.fullmatch(cell)):
            raise InputError(f"row {line}, column '{name}': '{cell[:40]}' is not a time such as 14:10:05.")
        hour, minute, second = (int(part) for part in match.groups("0")[:3])
        if match[4] and not match[3]:
            hour, minute, second = 0, hour, minute
        if match[5]:
            hour = hour % 12 + 12 * (match[5].upper() == "PM")
        seconds.append(3600 * hour + 60 * minute + second + float(f"0.{match[4] or 0}"))
    return np.array(seconds)
