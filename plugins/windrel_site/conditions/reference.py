"""A long series of wind speeds, which says how a record's time compares with the long term."""

import re
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from windrel import Array, InputError
from windrel_loads import DataTable, FromTable

_WHOLE = 0.9  # of a year's days, or of a record's periods
_LONG = 10  # years
_MONTH = re.compile(r"(\d{4})[-/.](\d\d?)")


class Daily(NamedTuple):
    """Each day's mean wind from `first` since 1970, or NaN. In a series by months it is the month's."""

    first: int
    wind: Array
    is_monthly: bool
    warnings: tuple[str, ...]


def yearly_means(first: int, sums: Array, counts: Array) -> Array:
    """Of the calendar years that are nearly whole, from each day's sum and its share of a day's values."""
    years = (first + np.arange(len(sums))).astype("datetime64[D]").astype("datetime64[Y]").astype(int)
    total, days = (np.bincount(years - years[0], values) for values in (sums, counts))
    return np.asarray(total[days >= _WHOLE * 365] / days[days >= _WHOLE * 365])


def months_of(first: int, count: int) -> Array:
    """Each day's month since 1970."""
    return (first + np.arange(count)).astype("datetime64[D]").astype("datetime64[M]").astype(int)


@attrs.frozen(kw_only=True, slots=False)
class Reference(FromTable):
    """The columns `time` and `wind` of a series such as ERA5, by the hour, the day or the month, in any unit."""

    time: str
    wind: str

    def __attrs_post_init__(self) -> None:
        if len(self.years) < 2:
            raise InputError(f"has {len(self.years)} whole calendar years, so it says nothing of the long term.")

    @cached_property
    def years(self) -> Array:
        """The mean wind of each whole year."""
        first, wind = self._daily[:2]
        return yearly_means(first, np.nan_to_num(wind), ~np.isnan(wind))

    @property
    def scatter(self) -> float:
        """The cov of a year's mean wind."""
        return float(self.years.std(ddof=1) / self.years.mean())

    @property
    def warnings(self) -> tuple[str, ...]:
        short = f"The reference has only {len(self.years)} whole years. The long term takes {_LONG} or more."
        return (*self._daily.warnings, *([short] if len(self.years) < _LONG else []))

    def compared(self, first: int, counts: Array, sums: Array) -> tuple[float, float | None]:
        """The long-term wind over that of a record's periods, and their correlation if there are values enough.

        The record has, for each day from `first`, its count of periods and the sum of their wind speeds.
        """
        daily = self._daily
        places = first - daily.first + np.arange(len(counts))
        inside = (places >= 0) & (places < len(daily.wind))
        wind = np.where(inside, daily.wind[places.clip(0, len(daily.wind) - 1)], np.nan)
        known = ~np.isnan(wind) & (counts > 0)
        if (share := counts[known].sum() / counts.sum()) < _WHOLE:
            raise InputError(f"covers only {share:.0%} of the record's time, and must cover {_WHOLE:.0%}.", "reference")
        groups = (months_of(first, len(counts)) if daily.is_monthly else np.arange(len(counts)))[known]
        groups = np.unique(groups, return_inverse=True)[1]
        own, theirs, periods = (np.bincount(groups, values[known]) for values in (sums, wind * counts, counts))
        with np.errstate(all="ignore"):
            correlation = (
                np.nan_to_num(np.corrcoef(own / periods, theirs / periods)[0, 1]) if len(periods) >= 6 else None
            )
        return float(self.years.mean() * periods.sum() / theirs.sum()), correlation and float(correlation)

    @cached_property
    def _daily(self) -> Daily:
        table = self.read(self.time, self.wind)
        wind = table.numbers(self.wind, missing=True)
        days = _days(table, self.time)
        known = (wind >= 0) & (wind < 20 * np.nanmedian(wind[wind > 0]))
        steps = np.diff(np.unique(days))
        is_monthly = bool(len(steps) and np.median(steps) >= 28)
        if is_monthly and np.median(steps) > 31:
            raise InputError("must have a value for each month at least.", "time")
        first = int(days.min()) - 31
        spread = months_of(first, int(days.max()) + 32 - first) if is_monthly else np.arange(first, days.max() + 1)
        spread -= spread[0]
        places = spread[days[known] - first]
        with np.errstate(invalid="ignore"):
            means = np.bincount(places, wind[known], spread[-1] + 1) / np.bincount(places, minlength=spread[-1] + 1)
        zeros = f"The reference is 0 on {(means[spread] == 0).sum()} whole days, which are taken as missing."
        warnings = (*table.warnings, *([zeros] if (means == 0).any() else []))
        return Daily(first, np.where(means > 0, means, np.nan)[spread], is_monthly, warnings)


def _days(table: DataTable, column: str) -> Array:
    if _MONTH.fullmatch(table.text(0, column)):
        months = [_MONTH.fullmatch(text) for text in table.texts(column)]
        if all(match and 1 <= int(match[2]) <= 12 for match in months):
            numbers = [12 * (int(match[1]) - 1970) + int(match[2]) - 1 for match in months if match]
            return np.array(numbers).astype("datetime64[M]").astype("datetime64[D]").astype(int)
    return table.times(column).astype("datetime64[D]").astype(int)
