"""A record of mean wind speeds, examined before any model believes it."""

import re
from functools import cached_property

import attrs
import numpy as np
from numpy.typing import NDArray

from windrel import Array, InputError, as_declared
from windrel_loads.tables import DataTable, FromTable, stuck_rows
from windrel_loads.tables.fill import fill_values
from windrel_loads.wind.stamps import DAY, Stamps, distinct, find_stamps, source_column

YEAR = 365 * DAY
FASTEST = 75.0  # m/s; a mean above it is taken for a fault

_FASTEST_RATIO = 8.0  # times the median, where the unit is unknown
_NO_SPEED = r"°.?|deg.*|rad|%|[kM]?W|[hk]?Pa|rpm"


@attrs.frozen(kw_only=True, slots=False, eq=False)
class ExaminedWind:
    """What `FromWindRecord.examine` finds. Each array has one entry for each row of `table`.

    `speeds` are those of the column `wind` in its unit, and NaN where a row is `missing` (empty or stuck) or `faulty`
    (a sentinel or an impossible speed). `seconds` are since 1970 if the record is `dated`. Unless it is `stamped`, they
    only count the rows. `step` is the usual time from one row to the next. `warnings` name a stuck sensor, and stamps
    that were of no use.
    """

    table: DataTable
    wind: str
    speeds: Array
    missing: NDArray[np.bool_]
    faulty: NDArray[np.bool_]
    seconds: Array
    step: float
    stamped: bool
    dated: bool
    warnings: tuple[str, ...]
    _settled: frozenset[str] = frozenset()

    @property
    def table_warnings(self) -> tuple[str, ...]:
        """Those of the table so far, less those about fill values that are left out as impossible speeds."""
        return tuple(warning for warning in self.table.warnings if warning not in self._settled)

    @cached_property
    def usable(self) -> NDArray[np.bool_]:
        """Which rows have a speed."""
        return ~(self.missing | self.faulty)

    @cached_property
    def rows(self) -> NDArray[np.intp]:
        """The usable rows in the order of time, with only the first of those that share a stamp."""
        rows = np.flatnonzero(self.usable)
        if (self.seconds[1:] > self.seconds[:-1]).all():
            return rows
        rows = rows[np.argsort(self.seconds[rows], kind="stable")]
        return np.asarray(rows[np.diff(self.seconds[rows], prepend=np.nan) != 0])

    @property
    def repeats(self) -> int:
        """How many usable rows have the stamp of an earlier one."""
        return int(self.usable.sum()) - len(self.rows)

    @property
    def duration(self) -> float:
        """The seconds that have data."""
        return len(self.rows) * self.step

    @property
    def gap_share(self) -> float:
        """The share of the time from the first stamp to the last that has no data."""
        return float(1 - self.duration / (np.ptp(self.seconds) + self.step))

    @cached_property
    def month_shares(self) -> Array:
        """The share of the data in each calendar month."""
        days = np.floor(self.seconds[self.rows] / DAY).astype(int)
        months = np.arange(days[0], days[-1] + 1).astype("datetime64[D]").astype("datetime64[M]").astype(int) % 12
        return np.bincount(months[days - days[0]], minlength=12) / len(days)

    @cached_property
    def stacked(self) -> str:
        """What to say if the rows are those of several turbines or masts, or else ""."""
        if self.repeats > 0.01 * len(self.rows):  # a change of the clocks repeats only an hour a year
            later = self.usable.copy()
            later[self.rows] = False
            found = f"{self.repeats} rows repeat a time stamp, from row {self.table.lines[later.argmax()]} on"
            source = source_column(self.table, self.seconds)
        elif self.stamped and self.step >= 600:  # clocks that differ a little would shorten the step
            return ""
        elif (source := source_column(self.table, None)) and source[0].casefold() != self.wind.casefold():
            found = f"the column '{source[0]}' has several values"
        else:
            return ""
        example = ' = {{ "{}" = "{}" }}'.format(*source) if source else ""
        return f"{self.table.path}: {found}, as when turbines or masts are stacked. Pick one with `where{example}`."

    @property
    def seasonal(self) -> str:
        """What to say if over a tenth of the data would have to move for the months to be equal, or else ""."""
        shares = self.month_shares
        if np.abs(shares - 1 / 12).sum() / 2 <= 0.1:
            return ""
        return (
            f"the record is seasonal: calendar months hold from {shares.min():.1%} to {shares.max():.1%} of it, "
            "and not 8.3% each. Use whole years."
        )


def ceiling(values: Array, column: str) -> list[str]:
    """A warning where the largest value is far more frequent than those just below it."""
    if len(sampled := np.unique(values[::100])) >= 4:  # only the four largest matter, and none is below these four
        values = values[values >= sampled[-4]]
    levels, counts = np.unique(values, return_counts=True)
    if len(levels) < 4 or counts[-1] < 5 * counts[-4:-1].max():
        return []
    return [
        f"the largest value of '{column}', {levels[-1]:g}, occurs {counts[-1]} times, like a logger's limit or "
        "fault code. It is used; add it to `sentinels` to leave it out."
    ]


def shown_step(seconds: float) -> str:
    return f"{seconds / 3600:g} h" if seconds >= 3600 else f"{seconds / 60:.3g} min"


@attrs.frozen(kw_only=True, slots=False)
class FromWindRecord(FromTable):
    """The fields of anything that reads mean wind speeds from the column `wind`, with their stamps in `time`."""

    wind: str
    time: str | None = None
    sentinels: tuple[float | str, ...] = attrs.field(default=(99.9, 99.99, 999.0, 999.9, 9999.0), converter=as_declared)

    def read(self, *columns: str) -> DataTable:
        """The table, which must have `wind`, `time` if that is given, and these columns."""
        return super().read(*filter(None, (self.wind, *columns, self.time)))

    def examine(
        self, table: DataTable, *, factor: float | None = None, time_step: float | None = None, default_step: float = 0
    ) -> ExaminedWind:
        """The record in the table from `read`. `factor` turns its speeds into m/s, if that is known.

        `time_step` is the one that the user gave. Rows with no stamps are that far apart, or else `default_step`.
        """
        if factor is None and re.fullmatch(_NO_SPEED, unit := table.unit(self.wind), re.IGNORECASE):
            raise InputError(f"the column '{self.wind}' is in {unit}, so it is not a wind speed.", "wind")
        found, fault = find_stamps(table, self.time)
        step = time_step or default_step
        if found is None and not step:
            message = "give `time`, a column of time stamps, or `time_step`, the seconds between rows."
            raise InputError(f"{message} {fault}".strip())
        stamps = found or Stamps(step * np.arange(len(table), dtype=float), dated=False)
        spacing = "ten-minute records" if step == 600 else f"records, {shown_step(step)} apart"
        warnings = [f"the rows are taken for consecutive {spacing}. {fault}"] if fault and not time_step else []
        if found is not None:
            step = _step(stamps.seconds, time_step)
        earlier = set(table.warnings)
        written = speeds = table.numbers(self.wind, missing=True)
        empty = np.isnan(speeds)
        faulty = (speeds < 0) | (speeds * (factor or 0) > FASTEST)
        if empty.any():
            faulty |= table.sentinel_rows(self.wind)
        speeds = np.where(faulty, np.nan, speeds)
        stuck, spells = stuck_rows(table, self.wind, speeds, stamps.seconds)
        speeds[stuck] = np.nan
        if factor is None and (speeds > 0).any():
            faulty |= speeds >= _FASTEST_RATIO * np.median(speeds[speeds > 0])
        speeds[faulty] = np.nan
        codes = [f"sentinels = [{code:.15g}]" for code in fill_values(written) if faulty[written == code].all()]
        settled = {warning for warning in set(table.warnings) - earlier if any(code in warning for code in codes)}
        return ExaminedWind(
            table=table,
            wind=self.wind,
            speeds=speeds,
            missing=(empty | stuck) & ~faulty,
            faulty=faulty,
            seconds=stamps.seconds,
            step=step,
            stamped=found is not None,
            dated=stamps.dated,
            warnings=(*warnings, *spells),
            settled=frozenset(settled),
        )


def _step(seconds: Array, given: float | None) -> float:
    if np.ptp(seconds) == 0:
        raise InputError("all rows have the same time stamp.", "time")
    step = float(np.median(np.diff(distinct(seconds))))
    if given is not None and abs(step - given) > 0.01 * max(step, given):
        raise InputError(f"is {given:g} s, but the time stamps are {step:g} s apart.", "time_step")
    return step
