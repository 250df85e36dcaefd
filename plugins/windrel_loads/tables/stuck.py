"""Rows of a measured record in which the sensor was dead or stuck."""

import numpy as np
from numpy.typing import NDArray

from windrel import Array
from windrel_loads.tables.table import DataTable

_LONGEST = 48 * 3600.0  # s; a calm, or a wind rounded to whole m/s, can keep one value for a day
_FEWEST_ROWS = 12  # with a long time step, fewer can be equal by chance
_RARE = 9  # times the length that 99 % of the record's spells of one value stay within, or 2 rows if that is more
_CALM = 0.3  # of the median; below it a sound cup can stand still and show its offset
_NAMED = 3


def stuck_rows(table: DataTable, name: str, speeds: Array, seconds: Array) -> tuple[NDArray[np.bool_], list[str]]:
    """Which rows keep one value for two days, or in wind for far longer than is usual in this record; and a warning.

    `speeds` are those of the column `name`, with NaN where there is none, and `seconds` are the rows' times.
    """
    stuck = np.zeros(len(speeds), bool)
    order = np.argsort(seconds, kind="stable")
    rows = order[~np.isnan(speeds[order])]
    steps = np.diff(seconds[order])
    if not rows.size or not steps.any():
        return stuck, []
    starts = np.flatnonzero(np.diff(speeds[rows], prepend=np.nan))
    sizes = np.diff(starts, append=len(rows))
    if sizes.max() < _FEWEST_ROWS:
        return stuck, []
    values = speeds[rows[starts]]
    is_new_stamp = np.diff(seconds[rows], prepend=np.nan) != 0
    is_new_stamp[starts] = True
    lengths = np.add.reduceat(is_new_stamp, starts, dtype=int)
    durations = lengths * np.median(steps[steps > 0])
    is_stuck = (sizes >= _FEWEST_ROWS) & (durations >= _LONGEST)
    if (windy := values > _CALM * np.median(values)).any():
        usual = max(2, int(np.quantile(lengths[windy], 0.99, method="lower")))
        is_stuck |= windy & (lengths >= _RARE * usual)
    if not is_stuck.any():
        return stuck, []
    stuck[rows] = np.repeat(is_stuck, sizes)
    places = []
    for i in np.flatnonzero(is_stuck)[:_NAMED]:
        spell = rows[starts[i] : starts[i] + sizes[i]]
        lines = f"rows {table.lines[spell.min()]} to {table.lines[spell.max()]}"
        places.append(f"at {values[i]:g} for {durations[i] / 3600:.0f} h in {lines}")
    more = f" and {is_stuck.sum() - _NAMED} more times" if is_stuck.sum() > _NAMED else ""
    return stuck, [
        f"{table.path}: '{name}' stays {', '.join(places)}{more}, as from a dead or iced sensor. Those "
        f"{stuck.sum()} rows are taken as missing. Empty their cells, or fill them from another sensor."
    ]
