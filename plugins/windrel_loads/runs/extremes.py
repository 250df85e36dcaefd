"""The extremes of simulated runs, from a table with one row a run or from the simulation files."""

from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

from windrel import Array, InputError, NotGiven, as_declared, number, within
from windrel_loads.runs.columns import examine_rows, extreme_column, read_with
from windrel_loads.runs.reading import RunFiles, RunSignals, as_paths, require_unit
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


@attrs.frozen(kw_only=True, slots=False)
class FromRuns(FromTable):
    """Fields for something that is made from runs: a `table`, or simulation `files` less their first `skip` seconds.

    `wind`, `maximum` and `minimum` name columns of the table, or channels of the files. With `minimum` alone the
    extreme is minus the minimum, and with both it is the largest absolute value. `scale` multiplies the loads, and
    then the unit that they state is not used. A channel may be an expression, such as `hypot(Mx, My)`.
    """

    files: tuple[Path, ...] = attrs.field(default=(), converter=as_paths)
    skip: float = attrs.field(default=0.0, converter=as_declared, validator=number(at_least=0), metadata={"unit": "s"})
    wind: str | None = None
    maximum: str | None = None
    minimum: str | None = None
    scale: float = attrs.field(default=NotGiven(1), validator=number(above=0))

    _stationary = False
    """Whether the runs are of steady operation, and not of an event."""

    def input_files(self) -> list[Path]:
        return source_files(self.files)

    def read_runs(self, *, turbulence: str | None = None, threshold: float | None = None) -> Runs:
        """The runs. `turbulence` names a column; in files it is the standard deviation of the wind channel.

        With a `threshold`, the extremes are the peaks between upcrossings of mean + threshold · standard deviation.
        """
        if (self.table is None) == (not self.files):
            raise InputError("give either `table` or `files`.")
        sides = [(name, sign) for name, sign in ((self.maximum, 1), (self.minimum, -1)) if name]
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

    def _stated_unit(self, runs: Runs) -> str:
        return runs.unit if isinstance(self.scale, NotGiven) else ""

    def _from_table(self, sides: list[tuple[str, int]], turbulence: str | None) -> Runs:
        table = read_with(self, [name for name in (self.wind, turbulence) if name], [name for name, _ in sides])

        def column(name: str | None, unit: str) -> Array:
            return table.numbers(name) * table.factor(name, unit) if name else np.full(len(table), np.nan)

        columns = [extreme_column(table, name, "max" if sign > 0 else "min") for name, sign in sides]
        unit = next((unit for _, unit in columns if unit), "")
        loads = []
        for (name, sign), (values, own) in zip(sides, columns, strict=True):
            require_unit(name, own or unit, unit)
            loads.append(sign * values)
        wind = column(self.wind, "m/s")
        sigma = column(turbulence, "m/s")
        durations = column("duration" if "duration" in table else None, "s")
        extremes = np.max(loads, axis=0)
        rows, warnings = examine_rows(table, wind, durations, sigma, extremes)
        if isinstance(self.scale, NotGiven):
            warnings += [warning for name, _ in sides if name in table for warning in table.unit_warnings(name)]
        return Runs(
            wind=wind[rows],
            turbulence=sigma[rows],
            durations=durations[rows],
            extremes=list(self.scale * extremes[rows, None]),
            unit=unit if self.scale == 1 else "",
            warnings=(*table.warnings, *warnings),
        )

    def _from_files(self, sides: list[tuple[str, int]], threshold: float | None) -> Runs:
        names, signs = zip(*sides, strict=True)
        with within("files"):
            files = RunFiles(files=self.files, loads=names, wind=self.wind, skip=self.skip, events=not self._stationary)
            runs = _read_files(files, tuple(sign * self.scale for sign in signs), threshold)
        return runs if self.scale == 1 else runs._replace(unit="")


@lru_cache(maxsize=16)
def _read_files(files: RunFiles, factors: tuple[float, ...], threshold: float | None) -> Runs:
    """Cached, so that a copy of a variable reads nothing again."""

    def reduce(run: RunSignals) -> tuple[tuple[float, ...], Array]:
        load = np.max([factor * own for factor, own in zip(factors, run.loads, strict=True)], axis=0)
        extremes = load.max(keepdims=True) if threshold is None else peaks(load, threshold)
        return (run.wind.mean(), run.wind.std(), run.duration, load.mean(), load.std()), extremes

    found = files.read(reduce)
    wind, turbulence, durations, means, stds = np.array([row for row, _ in found.runs]).T
    runs = Runs(wind, turbulence, durations, [extremes for _, extremes in found.runs], found.unit, found.warnings)
    return runs if threshold is None else runs._replace(thresholds=means + threshold * stds, means=means)


def peaks(load: Array, threshold: float) -> Array:
    """The largest value between each two upcrossings of the mean, where it passes mean + threshold · std.

    The run's largest value always counts.
    """
    above = load > load.mean()
    tops = np.maximum.reduceat(load, np.flatnonzero(np.concatenate([[True], above[1:] & ~above[:-1]])))
    return np.asarray(tops[tops >= min(load.mean() + threshold * load.std(), tops.max())])
