"""The extremes of simulated runs, from a table with one row a run or from the simulation files."""

import os
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

from windrel import Array, InputError, number, within
from windrel_loads.simulation import TimeSeries, find_files, read_series
from windrel_loads.simulation.files import source_files
from windrel_loads.tables import FromTable


class Runs(NamedTuple):
    """For each run: its mean wind speed, its turbulence, its length in seconds, and its extremes.

    A run has one extreme, or its peaks where a threshold was given. `turbulence` is NaN where it is not known.
    With peaks, `thresholds` are the loads at which each run's were cut off, and `means` the runs' mean loads.
    """

    wind: Array
    turbulence: Array
    durations: Array
    extremes: list[Array]
    unit: str
    warnings: tuple[str, ...]
    thresholds: Array | None = None
    means: Array | None = None

    @property
    def largest(self) -> Array:
        return np.array([extremes.max() for extremes in self.extremes])


def as_paths(paths: "str | os.PathLike[str] | Iterable[str | os.PathLike[str]]") -> tuple[Path, ...]:
    """The converter of a field that takes one path or pattern, or several."""
    try:
        return (Path(paths),) if isinstance(paths, str | os.PathLike) else tuple(map(Path, paths))
    except TypeError:
        raise InputError(f"files must be given by a path or a list of paths, not {paths!r:.80}.") from None


@attrs.frozen(kw_only=True, slots=False)
class FromRuns(FromTable):
    """Fields for something that is made from runs: a `table`, or simulation `files` less their first `skip` seconds.

    `wind`, `maximum` and `minimum` name columns of the table, or channels of the files. With `minimum` alone the
    extreme is minus the minimum, and with both it is the largest absolute value. `scale` multiplies the loads.
    """

    files: tuple[Path, ...] = attrs.field(default=(), converter=as_paths)
    skip: float = attrs.field(default=0.0, validator=number(at_least=0))
    wind: str | None = None
    maximum: str | None = None
    minimum: str | None = None
    scale: float = attrs.field(default=1.0, validator=number(above=0))

    def input_files(self) -> list[Path]:
        return source_files(self.files)

    def read_runs(self, *, turbulence: str | None = None, threshold: float | None = None) -> Runs:
        """The runs. `turbulence` names a column; in files it is the standard deviation of the wind channel.

        With a `threshold`, the extremes are the peaks between upcrossings of mean + threshold · standard deviation.
        """
        if (self.table is None) == (not self.files):
            raise InputError("give either `table` or `files`.")
        sides = [(name, sign * self.scale) for name, sign in ((self.maximum, 1), (self.minimum, -1)) if name]
        if not sides:
            raise InputError("name the load in `maximum`, in `minimum`, or in both for its absolute value.")
        if not self.files and (threshold is not None or self.skip):
            raise InputError("`threshold` and `skip` need the time series, so give `files` in place of `table`.")
        runs = self._from_files(sides, threshold) if self.files else self._from_table(sides, turbulence)
        if np.median(runs.largest) < 0:
            other = "minimum" if self.maximum else "maximum"
            warning = f"Most of the extremes lie on the other side of 0. If that side is the load, give `{other}`."
            return runs._replace(warnings=(*runs.warnings, warning))
        return runs

    def _from_table(self, sides: list[tuple[str, float]], turbulence: str | None) -> Runs:
        table = self.read(*(name for name in (self.wind, turbulence, *dict(sides)) if name))
        unknown = np.full(len(table), np.nan)
        extremes = np.max([factor * table.numbers(name) for name, factor in sides], axis=0)
        return Runs(
            wind=table.numbers(self.wind) if self.wind else unknown,
            turbulence=table.numbers(turbulence) if turbulence else unknown,
            durations=table.numbers("duration") if "duration" in table else unknown,
            extremes=list(extremes[:, None]),
            unit=table.unit(sides[0][0]) if self.scale == 1 else "",
            warnings=tuple(table.warnings),
        )

    def _from_files(self, sides: list[tuple[str, float]], threshold: float | None) -> Runs:
        with within("files"):
            stats = [(file.resolve(), file.stat()) for file in source_files(self.files)]
            stamps = tuple((file, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns) for file, stat in stats)
            runs = _read_files(tuple(find_files(self.files)), self.skip, self.wind, tuple(sides), threshold, stamps)
        return runs if self.scale == 1 else runs._replace(unit="")


@lru_cache(maxsize=16)
def _read_files(
    files: tuple[Path, ...],
    skip: float,
    wind_channel: str | None,
    sides: tuple[tuple[str, float], ...],
    threshold: float | None,
    stamps: object,
) -> Runs:
    """Cached, so that a copy of a variable reads nothing again. `stamps` change when a file does."""
    rows, extremes, warnings, units = [], [], list[str](), set()
    for file in files:
        series = read_series(file).after(skip)
        wind = _finite(series, wind_channel, file) if wind_channel else np.full(1, np.nan)
        load = np.max([factor * _finite(series, name, file) for name, factor in sides], axis=0)
        rows.append((wind.mean(), wind.std(), series.duration, load.mean(), load.std()))
        extremes.append(load.max(keepdims=True) if threshold is None else peaks(load, threshold))
        warnings += series.warnings
        units.add(series.unit(sides[0][0]))
    if len({"".join(filter(str.isalnum, unit)) for unit in units}) > 1:
        raise InputError(f"give '{sides[0][0]}' in different units: {', '.join(sorted(units))}.")
    wind, turbulence, durations, means, stds = np.array(rows).T
    runs = Runs(wind, turbulence, durations, extremes, min(units), tuple(dict.fromkeys(warnings)))
    return runs if threshold is None else runs._replace(thresholds=means + threshold * stds, means=means)


def _finite(series: TimeSeries, name: str, file: Path) -> Array:
    values = series.channel(name)
    if not np.isfinite(values).all():
        raise InputError(f"{file}: '{name}' holds NaN or infinity, so the run has probably diverged.")
    return values


def peaks(load: Array, threshold: float) -> Array:
    """The largest value between each two upcrossings of the mean, where it passes mean + threshold · std.

    The run's largest value always counts.
    """
    above = load > load.mean()
    tops = np.maximum.reduceat(load, np.flatnonzero(np.concatenate([[True], above[1:] & ~above[:-1]])))
    return np.asarray(tops[tops >= min(load.mean() + threshold * load.std(), tops.max())])
