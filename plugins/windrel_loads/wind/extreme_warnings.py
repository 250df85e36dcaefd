"""What in a wind record can falsify its extremes."""

import numpy as np
from numpy.typing import NDArray

from windrel_loads.wind.mast import rare_mean
from windrel_loads.wind.record import FASTEST, ExaminedWind, ceiling, shown_step


def of_step(record: ExaminedWind) -> list[str]:
    """A warning unless the rows are about ten minutes apart."""
    if 450 < record.step <= 900:
        return []
    effect = "miss the highest ten-minute means, and the 50-year wind is too low"
    if record.step < 600:
        effect = "have higher peaks than ten-minute means, and the 50-year wind is too high"
    return [
        f"{record.table.path}: the rows are {shown_step(record.step)} apart, so they {effect}. Give ten-minute means, "
        "or an `averaging_factor` that makes up for it."
    ]


def of_speeds(record: ExaminedWind, factor: float, peaks: NDArray[np.intp]) -> list[str]:
    """The warnings about gaps and doubtful speeds. `factor` gives m/s, and `peaks` are the rows that are fitted."""
    speeds = record.speeds[record.rows]
    found = [*ceiling(speeds, record.wind), *rare_mean(factor * speeds.mean())]
    if record.gap_share > 0.1:
        found.append(
            f"{record.gap_share:.0%} of the record is missing or faulty. The gaps are taken to be as windy as the "
            "rest, which is non-conservative if the sensor failed in storms. Fill them from another sensor."
        )
    peaks = peaks[np.argsort(-record.speeds[peaks], kind="stable")]
    if record.step <= 3600:
        fault = "is over twice the speed before and after it, like a fault. It is used; if it is one, empty its cell"
        found += _of_rows(record, _spikes(record, peaks), fault)
    fault = "is a peak next to a gap, so the storm may have been stronger. Fill the gap from another sensor"
    found += _of_rows(record, _cut_off(record, peaks), fault)
    if record.faulty.any():
        too_fast = np.flatnonzero(factor * record.table.numbers(record.wind, missing=True) > FASTEST)
        fault = f"is above {FASTEST:g} m/s and is left out. Check `unit`; if it is a code, add it to `sentinels`"
        found += _of_rows(record, too_fast, fault)
    return found


def _of_rows(record: ExaminedWind, rows: NDArray[np.intp], fault: str) -> list[str]:
    if not rows.size:
        return []
    table, row = record.table, int(rows[0])
    more = f" The same goes for {len(rows) - 1} more rows." if len(rows) > 1 else ""
    return [f"{table.path}, row {table.lines[row]}: {table.text(row, record.wind)} {fault}.{more}"]


def _spikes(record: ExaminedWind, peaks: NDArray[np.intp]) -> NDArray[np.intp]:
    """The peaks that are over twice the speed in both rows next to them."""
    speeds = np.pad(record.speeds[record.rows], 1)
    places = np.searchsorted(record.seconds[record.rows], record.seconds[peaks])
    return np.asarray(peaks[record.speeds[peaks] > 2 * np.maximum(speeds[places], speeds[places + 2])])


def _cut_off(record: ExaminedWind, peaks: NDArray[np.intp]) -> NDArray[np.intp]:
    """The peaks next to a gap of over an hour, as when a sensor fails in the storm."""
    seconds = record.seconds[record.rows]
    gaps = np.pad(np.diff(seconds), 1) - record.step
    places = np.searchsorted(seconds, record.seconds[peaks])
    return np.asarray(peaks[np.maximum(gaps[places], gaps[places + 1]) > 3600])
