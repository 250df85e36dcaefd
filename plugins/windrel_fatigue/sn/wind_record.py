"""The order in which wind speeds follow each other: measured, or synthetic."""

import math
import re
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import attrs
import numpy as np

from windrel import Array, InputError, as_declared, number
from windrel_loads import DataTable, FromTable, stuck_rows

HOUR = 3600.0
YEAR = 365.25 * 86400
STEPS = 20 * 8766
"""How many steps of wind are counted: 20 years of hours."""

_SHORTEST_STEP = 600.0  # s; faster changes are turbulence, which the runs already hold
_FASTEST = 8.0  # times the median; a value above it is taken for a fault
_FEWEST = 100
_NO_SPEED = r"°.?|deg.*|rad|%|[kM]?W|[hk]?Pa|rpm"


def synthetic_scores(correlation_hours: float) -> Array:
    """Hourly normal scores whose correlation is exp(−lag / correlation_hours). They are the same in every run."""
    kept = math.exp(-1 / correlation_hours)
    noise = np.random.default_rng(0).standard_normal(STEPS)
    noise[1:] *= math.sqrt(1 - kept**2)
    return np.array(list(accumulate(noise.tolist(), lambda last, new: kept * last + new)))


class _Record(NamedTuple):
    speeds: Array
    step: float
    warnings: tuple[str, ...]


@attrs.frozen(kw_only=True, slots=False)
class WindRecord(FromTable):
    """Mean wind speeds in the column `wind` of a `table`, `time_step` seconds apart or at the stamps in `time`.

    Only their ranks are used: each stands for the same quantile of the site's climate, whatever the unit and height.
    Empty cells, `sentinels`, impossible speeds and a value that stays for two days are gaps, across which the record
    is joined.
    """

    wind: str
    time: str | None = None
    time_step: float | None = attrs.field(default=None, validator=number(above=0))
    sentinels: tuple[float, ...] = attrs.field(default=(99.9, 99.99, 999.0, 999.9, 9999.0), converter=as_declared)

    def __attrs_post_init__(self) -> None:
        self._record  # noqa: B018 - reads, so that bad input is refused now

    @property
    def speeds(self) -> Array:
        """The usable speeds in the order of time, in the table's unit."""
        return self._record.speeds

    @property
    def step(self) -> float:
        """The seconds from one speed to the next."""
        return self._record.step

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._record.warnings

    @cached_property
    def _record(self) -> _Record:
        table = self.read(*filter(None, (self.wind, self.time)))
        if re.fullmatch(_NO_SPEED, unit := table.unit(self.wind), re.IGNORECASE):
            raise InputError(f"the column '{self.wind}' is in {unit}, so it is not a wind speed.", "wind")
        speeds = table.numbers(self.wind, missing=True)
        usable = (speeds >= 0) & ~np.isin(speeds, self.sentinels)
        times = self._times(table)
        stuck, warnings = stuck_rows(table, self.wind, np.where(usable, speeds, np.nan), times)
        usable &= ~stuck
        if (windy := speeds[usable & (speeds > 0)]).size:
            usable &= speeds < _FASTEST * np.median(windy)
        if usable.sum() < _FEWEST or np.ptp(speeds[usable]) == 0:
            message = f"needs {_FEWEST} usable speeds, not all equal, but has {usable.sum()}."
            raise InputError(" ".join([message, *warnings]), "wind")
        step = self._step(times)
        kept, rows = np.unique(times[usable], return_index=True)
        if (repeats := usable.sum() - len(kept)) > 0.01 * len(kept):
            raise InputError(f"{repeats} rows repeat a time stamp. Give the record of one sensor.", "time")
        if (missing := 1 - len(kept) * step / (np.ptp(times) + step)) > 0.1:
            warnings.append(f"{missing:.0%} of the wind record is missing or faulty, and it is joined across the gaps.")
        if (seconds := len(kept) * step) < 0.9 * YEAR:
            warnings.append(f"The wind record has {seconds / 86400:.0f} days of data. Give a whole year or more.")
        if step > 3 * HOUR:
            warnings.append(
                f"The wind record misses the cycles within its step of {step / HOUR:g} h. Give hourly data."
            )
        return _Record(speeds[usable][rows], step, (*table.warnings, *warnings))

    def _times(self, table: DataTable) -> Array:
        """Each row's time in seconds: by `time`, by a column that is named like time stamps, or by `time_step`."""
        if self.time:
            return table.times(self.time).astype(float)
        fault = ""
        for name in table.columns:
            if re.match("date|time", name, re.IGNORECASE):
                try:
                    times = table.times(name).astype(float)
                except InputError as error:
                    fault = f" {error}"
                    continue
                if 2 * len(np.unique(times)) > len(times):  # not dates with the hour in another column
                    return times
        if self.time_step is None:
            raise InputError(f"give `time`, a column of time stamps, or `time_step`, the seconds between rows.{fault}")
        return self.time_step * np.arange(len(table), dtype=float)

    def _step(self, times: Array) -> float:
        if np.ptp(times) == 0:
            raise InputError("all rows have the same time stamp.", "time")
        step = float(np.median(np.diff(np.unique(times))))
        if self.time_step is not None and not math.isclose(step, self.time_step, rel_tol=0.01):
            raise InputError(f"is {self.time_step:g} s, but the time stamps are {step:g} s apart.", "time_step")
        if step < 0.99 * _SHORTEST_STEP:
            raise InputError(
                f"the record has a step of {step:g} s, and so holds turbulence that the runs hold too. Give means "
                f"over {_SHORTEST_STEP:g} s or more, and `time_step` in seconds."
            )
        return step
