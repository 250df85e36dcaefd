"""A time series in a table, such as a measured record saved as CSV."""

from collections import Counter
from functools import cached_property
from pathlib import Path

import attrs
import numpy as np
from numpy.typing import NDArray

from windrel import Array, InputError
from windrel_loads.simulation.clock import time_axis
from windrel_loads.simulation.series import TimeSeries
from windrel_loads.tables import DataTable, read_table
from windrel_loads.tables.cells import MISSING, is_number, split_unit
from windrel_loads.tables.fill import fill_values

_GAP = 5.5  # usual time steps
_SURE_FILL = -999  # a fill value above this, such as 999, may be a true peak
_NOT_FOR_SERIES = ("`sentinels`", "check the spelling")  # warnings of tables: one is reworded, one is about text
_MOST_FILLED = 0.05  # of a channel's samples


@attrs.frozen(kw_only=True, eq=False)
class _Record(TimeSeries):
    """A series that may have gaps. They hold no cycles, so they must not count as time."""

    @cached_property
    def duration(self) -> float:
        steps = np.diff(self.time)
        return float(self.time[-1] - self.time[0] - (steps[_gaps(steps)] - _usual(steps)).sum())


def _usual(steps: Array) -> float:
    """The median step, apart from those of 0 between stamps that are coarser than the samples."""
    return float(np.median(steps[steps > 0])) if steps.any() else 0.0


def _gaps(steps: Array) -> NDArray[np.intp]:
    return np.flatnonzero(steps > _GAP * _usual(steps))


def read_measured(path: Path) -> TimeSeries:
    """Each column of numbers is a channel. Columns of text are left out."""
    table = read_table(path)
    time, clock, notes = time_axis(table)
    columns = {title: _channel(table, title, notes) for title in table.columns if title not in clock}
    channels = {title: values for title, values in columns.items() if values is not None}
    if not channels:
        raise InputError(f"has no column of numbers beside '{clock[0]}'.")
    values = np.column_stack(list(channels.values()))
    empty = np.isnan(values).all(axis=1)
    if empty.all():
        raise InputError(f"has no values beside '{clock[0]}'.")
    if empty.any():
        notes.append(
            f"{empty.sum()} rows hold no value and were left out, the first row {table.lines[empty.argmax()]}."
        )
    rows = np.flatnonzero(~empty)
    if (np.diff(time) <= 0).all():  # the newest row is first
        rows = rows[::-1]
    time = time[rows]
    values = values[rows]
    lines = np.array(table.lines)[rows]
    notes += _examine_steps(np.diff(time), lines, clock[-1])
    for title, channel in zip(channels, values.T, strict=True):
        notes += _fill(channel, title, lines)
    of_table = [text for text in table.warnings if not any(words in text for words in _NOT_FOR_SERIES)]
    stems = [split_unit(title)[0] for title in channels]
    return _Record(
        time=time,
        values=values,
        names=[stem if stem and stems.count(stem) == 1 else title for stem, title in zip(stems, channels, strict=True)],
        units=[table.unit(title) for title in channels],
        notes=[*(warning.removeprefix(str(path)).lstrip(":, ") for warning in of_table), *notes],
    )


def _channel(table: DataTable, title: str, notes: list[str]) -> Array | None:
    """The column's numbers, or None if it is blank or mostly text. A word among numbers is an error."""
    try:
        values = table.numbers(title, missing=True)
    except InputError:
        cells = Counter(cell for cell in table.texts(title) if cell.casefold() not in MISSING)
        count = sum(times for cell, times in cells.items() if is_number(cell))
        if 2 * count > cells.total():
            raise
        if count:
            notes.append(f"The column '{title}' was left out: only {count} of its {cells.total()} cells are numbers.")
        return None
    for code in fill_values(values):
        place = f"'{title}' is {code:g} in row {table.lines[(values == code).argmax()]}, far from all its other values"
        if code <= _SURE_FILL:
            values[values == code] = np.nan
            notes.append(f"{place}, so that value was taken as missing. If it is true, change its last digit.")
        else:
            notes.append(f"{place}. If that marks a missing value, the figures are wrong: empty those cells.")
    return None if np.isnan(values).all() and not any(table.texts(title)) else values


def _examine_steps(steps: Array, lines: NDArray[np.intp], title: str) -> list[str]:
    if (back := steps < 0).any():
        raise InputError(
            f"row {lines[back.argmax() + 1]}, column '{title}': time runs backwards, by {-steps[back.argmax()]:g} s. "
            "Sort the rows by time, and give each record a file of its own."
        )
    notes = []
    if (repeats := np.flatnonzero(steps == 0)).size:
        notes.append(
            f"{repeats.size} rows repeat the time before them, the first row {lines[repeats[0] + 1]}. If they are of "
            "different turbines or sensors, the figures mean nothing: give each a file or a column of its own."
        )
    if (gaps := _gaps(steps)).size:
        notes.append(
            f"{gaps.size} {'gap lasts' if gaps.size == 1 else 'gaps last'} {steps[gaps].sum():g} s, from row "
            f"{lines[gaps[0]]}. That time is not in the duration, and the loads in it are unknown."
        )
    return notes


def _fill(channel: Array, title: str, lines: NDArray[np.intp]) -> list[str]:
    """Give a few missing samples the value before them, which adds no cycle and no extreme. Many stay NaN."""
    missing = np.isnan(channel)
    if not missing.any():
        return []
    fault = f"'{title}' lacks {missing.sum()} of {missing.size} values, the first in row {lines[missing.argmax()]}."
    if missing.mean() > _MOST_FILLED:
        return [f"{fault} That is too many to fill in. Delete those rows, or give the channel a file of its own."]
    known = np.flatnonzero(~missing)
    before = np.searchsorted(known, np.flatnonzero(missing)) - 1
    channel[missing] = channel[known[before.clip(min=0)]]
    return [f"{fault} Each was given the value before it, so a peak there is missed."]
