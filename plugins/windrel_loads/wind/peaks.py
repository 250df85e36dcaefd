"""The independent storms and the yearly maxima of a wind record."""

from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from windrel import Array
from windrel_loads.wind.record import ExaminedWind


class Years(NamedTuple):
    """For each year with data: the calendar year in which it starts, and the row of its largest speed.

    `covered` is the share of the year that has data, and `spanned` the share between the record's ends.
    """

    labels: NDArray[np.int_]
    rows: NDArray[np.intp]
    covered: Array
    spanned: Array


def _largest(speeds: Array, starts: NDArray[np.intp]) -> NDArray[np.intp]:
    """Where the largest speed first occurs in each block."""
    maxima = np.repeat(np.maximum.reduceat(speeds, starts), np.diff(starts, append=len(speeds)))
    places = np.flatnonzero(speeds == maxima)
    return places[np.searchsorted(places, starts)]


def storm_rows(record: ExaminedWind, separation: float) -> NDArray[np.intp]:
    """The rows whose speed is the largest within `separation` seconds on either side, and the first of equal ones."""
    seconds, speeds = record.seconds[record.rows], record.speeds[record.rows]
    slots = np.round((seconds - seconds[0]) / record.step).astype(int)
    reach = int(separation / record.step + 1e-9)
    places = np.cumsum(np.diff(slots, prepend=0).clip(max=reach + 1))  # a long gap needs no more room
    grid = np.full(places[-1] + 1, -np.inf)
    np.maximum.at(grid, places, speeds)
    peaks = np.flatnonzero(speeds == scipy.ndimage.maximum_filter1d(grid, 2 * reach + 1, mode="nearest")[places])
    return record.rows[peaks[np.diff(places[peaks], prepend=-np.inf) > reach]]


def yearly_rows(record: ExaminedWind, first_month: int) -> Years:
    """The years start with this month. Those of a record without dates start with it, and are numbered from 1."""
    seconds = record.seconds[record.rows]
    start = record.seconds.min()
    if record.dated:
        first, last = seconds[[0, -1]].astype("datetime64[s]").astype("datetime64[Y]").astype(int)
        labels = np.arange(first - 1, last + 2)
        edges = (12 * labels + first_month - 1).astype("datetime64[M]").astype("datetime64[s]").astype(float)
        labels += 1970
    else:
        year = 365.25 * 86400
        labels = np.arange(1, (seconds[-1] - start) // year + 3, dtype=int)
        edges = start + year * (labels - 1)
    starts = np.searchsorted(seconds, edges)
    counts = np.diff(starts, append=len(seconds))[:-1]
    has_data = counts > 0
    lengths = np.diff(edges)
    spanned = np.diff(edges.clip(start, record.seconds.max() + record.step)) / lengths
    rows = record.rows[_largest(record.speeds[record.rows], starts[:-1][has_data])]
    return Years(labels[:-1][has_data], rows, (counts * record.step / lengths)[has_data], spanned[has_data])
