"""The time of each row of a record, in whichever columns it is written."""

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np

import windrel
from windrel import Array, InputError
from windrel_loads.tables import DataTable

DAY = 86400.0

_NAMED = re.compile("date|time|stamp|epoch|unix|utc", re.IGNORECASE)
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d\d?|(?:19|20)\d\d[01]\d[0-3]\d(?:$|[-T_ ]?\d\d)")
_OTHER_DATE = re.compile(r"\d[-/ ][A-Za-z]{3,9}[-/ ]\d\d|[A-Za-z]{3,9} \d\d?,? \d{4}")
_PARTS = (  # only its case tells MM, the month, from mm
    "(?i:#?(?:yy|yyyy|yr|year))", "MM|(?i:mo|mon|month)", "(?i:dd|dy|day)", "(?i:hh|hr|hour)", "mm|(?i:mi|mn|minute)",
)  # fmt: skip
_SOURCE = re.compile(r"(?:wind.?)?(?:turbine|wtg|mast|station|site|sensor).?(?:name|id|no\.?|nr|number)?", re.I)
_DAYS_TO_1970 = 25569  # in a spreadsheet
_SAMPLED = 200  # rows that show what a column holds


class Stamps(NamedTuple):
    """Each row's time in seconds: since 1970 if it is `dated`, and else since any start."""

    seconds: Array
    dated: bool = True


def distinct(seconds: Array) -> Array:
    """In order, and each once. It is quick where they are nearly in order."""
    ordered = np.sort(seconds, kind="stable")
    return np.asarray(ordered[np.diff(ordered, prepend=np.nan) != 0])


def find_stamps(table: DataTable, time: str | None) -> tuple[Stamps | None, str]:
    """The stamps in the column `time` or in any that holds some; or None, and why a likely column was of no use."""
    if time:
        return _read(table, time), ""
    fault = ""
    best, most = None, 1
    for name in sorted(table.columns, key=lambda name: not _NAMED.search(name)):
        cell = _cell(table, len(table) // 2, name)
        if _DATE.match(cell) or _OTHER_DATE.search(cell) or _NAMED.match(name):
            try:
                stamps = _read(table, name)
            except InputError as error:
                fault = fault or str(error)
                continue
            if (count := len(distinct(stamps.seconds))) > most:  # one date in every row is that of an export
                best, most = stamps, count
            if 2 * most > len(table):
                break
    best = best or _from_parts(table)
    return best, "" if best else fault


def source_column(table: DataTable, seconds: Array | None) -> tuple[str, str] | None:
    """A column that tells several turbines or masts apart, and one of its values.

    That is one whose name says so, or one with few values that differ where the `seconds` are the same.
    """
    rows = np.linspace(0, len(table) - 1, _SAMPLED).astype(int)
    pairs = np.empty((0, 2), int)
    if seconds is not None:
        order = np.argsort(seconds, kind="stable")
        twins = np.flatnonzero(np.diff(seconds[order]) == 0)
        twins = twins[:: 1 + len(twins) // _SAMPLED]
        pairs = np.column_stack([order[twins], order[twins + 1]])
    for name in sorted(table.columns, key=lambda name: not _SOURCE.fullmatch(name)):
        values = {_cell(table, row, name) for row in (*rows, *range(min(len(table), _SAMPLED)))} - {""}
        if len(values) < 2 or any(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", value) for value in values):
            continue
        if _SOURCE.fullmatch(name):
            return name, min(values)
        if len(pairs) and len(values) < 50 and all(_cell(table, a, name) != _cell(table, b, name) for a, b in pairs):
            return name, min(values)
    return None


def _cell(table: DataTable, row: int, name: str) -> str:
    """Unlike `DataTable.text`, it adds no warning about the spelling in a column that is not used."""
    with suppress(InputError):  # two columns of one name
        return str(table._cell(int(row), table._index(name)))
    return ""


def _read(table: DataTable, name: str) -> Stamps:
    try:
        seconds = table.times(name).astype("datetime64[s]").astype(float)
    except InputError:
        if counted := _counted(table, name):
            return counted
        raise
    return _through_the_day(table, seconds)


def _through_the_day(table: DataTable, seconds: Array) -> Stamps:
    """The stamps, spread over the day where many rows share a bare date."""
    has_clock = (np.floor(seconds / DAY) * DAY != seconds).any()  # many times quicker than %
    if has_clock or 2 * len(days := distinct(seconds)) > len(seconds):
        return Stamps(seconds)
    name, label = source_column(table, seconds) or ("", "0")
    is_stacked = _SOURCE.fullmatch(name) or not label[0].isdigit()  # other digits may be hours
    if len(days) == 1 or is_stacked:
        return Stamps(seconds)
    return Stamps(_spread(seconds, days))


def _counted(table: DataTable, name: str) -> Stamps | None:
    """Numbers with a unit of time, the seconds since 1970, or a spreadsheet's days since 1900."""
    with suppress(InputError, ValueError):
        numbers = table.numbers(name, missing=True)
        for row in np.flatnonzero(np.isnan(numbers)):  # a time such as 999 is no sentinel
            numbers[row] = float(_cell(table, int(row), name))
        if np.isnan(numbers).any():
            return None
        if numbers.min() > 3e8 and numbers.max() < 4e9:
            return Stamps(numbers)
        if numbers.min() > 2e4 and numbers.max() < 8e4 and not table.unit(name):
            return Stamps(60 * np.round((numbers - _DAYS_TO_1970) * DAY / 60))
        return Stamps(np.round(numbers * windrel.unit_factor(table.unit(name), "s")), dated=False)
    return None


def _spread(seconds: Array, days: Array) -> Array:
    """Rows that have only a date follow each other through the day, as closely as on the usual day."""
    order = np.argsort(seconds, kind="stable")
    starts = np.searchsorted(seconds[order], days)
    counts = np.diff(starts, append=len(seconds))
    spread = seconds.copy()
    spread[order] += np.round((np.arange(len(seconds)) - np.repeat(starts, counts)) * DAY / np.quantile(counts, 0.75))
    return spread


def _from_parts(table: DataTable) -> Stamps | None:
    """From columns of the year, the month and the day, and of the hour and the minute if there are any."""
    names = [next((name for name in table.columns if re.fullmatch(part, name)), None) for part in _PARTS]
    if not all(names[:3]):
        return None
    with suppress(InputError):
        year, month, day, hour, minute = (table.numbers(name) if name else np.zeros(len(table)) for name in names)
        year = year + np.select([year < 69, year < 100], [2000, 1900])
        months = (12 * (year - 1970) + month - 1).astype(int).astype("datetime64[M]")
        seconds = months.astype("datetime64[s]").astype(float) + DAY * (day - 1) + 3600 * hour + 60 * minute
        return _through_the_day(table, seconds)
    return None
