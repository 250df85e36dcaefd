"""Rows of a measured record in which the sensor was dead or stuck."""

import numpy as np
from numpy.typing import NDArray

from windrel import Array
from windrel_loads.tables.table import DataTable

_LONGEST = 48 * 3600.0  # s; a calm, or a wind rounded to whole m/s, can keep one value for a day
_FEWEST_ROWS = 12  # with a long time step, fewer can be equal by chance
_NAMED = 3


def stuck_rows(table: DataTable, name: str, speeds: Array, seconds: Array) -> tuple[NDArray[np.bool_], list[str]]:
    """Which rows keep one value for two days or more, and a warning about them.

    `speeds` are those of the column `name`, with NaN where there is none, and `seconds` are the rows' times.
    """
    stuck = np.zeros(len(speeds), bool)
    rows = np.flatnonzero(~np.isnan(speeds))
    rows = rows[np.argsort(seconds[rows], kind="stable")]
    if not (steps := np.diff(np.unique(seconds))).size:
        return stuck, []
    step = float(np.median(steps))
    places = []
    for spell in np.split(rows, np.flatnonzero(np.diff(speeds[rows])) + 1):
        if len(spell) >= _FEWEST_ROWS and (duration := len(np.unique(seconds[spell])) * step) >= _LONGEST:
            stuck[spell] = True
            lines = f"rows {table.lines[spell.min()]} to {table.lines[spell.max()]}"
            places.append(f"at {speeds[spell[0]]:g} for {duration / 3600:.0f} h in {lines}")
    if not places:
        return stuck, []
    more = f" and {len(places) - _NAMED} more times" if len(places) > _NAMED else ""
    return stuck, [
        f"{table.path}: '{name}' stays {', '.join(places[:_NAMED])}{more}, as from a dead or iced sensor. Those "
        f"{stuck.sum()} rows are taken as missing. Empty their cells, or fill them from another sensor."
    ]
