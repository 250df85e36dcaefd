"""The one way in which a set of simulation files is read."""

import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

import attrs
import numpy as np

from windrel import Array, InputError, is_unit, unit_factor
from windrel_loads.runs.examination import RunFacts, examine_runs
from windrel_loads.simulation import TimeSeries, find_files, read_series
from windrel_loads.simulation.files import source_files
from windrel_loads.simulation.series import require_valid

T = TypeVar("T")


def as_paths(paths: "str | os.PathLike[str] | Iterable[str | os.PathLike[str]]") -> tuple[Path, ...]:
    """The converter of a field that takes one path or pattern, or several."""
    try:
        return (Path(paths),) if isinstance(paths, str | os.PathLike) else tuple(map(Path, paths))
    except TypeError:
        raise InputError(f"files must be given by a path or a list of paths, not {paths!r:.80}.") from None


def _names(names: str | Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


class RunSignals(NamedTuple):
    """One run: its seconds, its wind in m/s (one NaN if none was named), and its loads in the order asked for."""

    file: Path
    duration: float
    wind: Array
    loads: list[Array]


@attrs.frozen(eq=False)
class ExaminedRuns(Generic[T]):
    """What was kept of each sound run, the unit of the loads, and what was found."""

    runs: list[T]
    unit: str
    warnings: tuple[str, ...]


@attrs.frozen(kw_only=True)
class RunFiles:
    """The `loads` and the `wind`, channels or expressions, of simulation `files` less their first `skip` seconds.

    Runs of `events` need not be stationary. Two of these are equal until a file changes, so one can key a cache.
    """

    files: tuple[Path, ...] = attrs.field(converter=as_paths)
    loads: tuple[str, ...] = attrs.field(converter=_names)
    wind: str | None = None
    skip: float = 0.0
    events: bool = False
    _stamps: tuple[object, ...] = attrs.field(init=False, repr=False)

    @_stamps.default
    def _stamp(self) -> tuple[object, ...]:
        stats = {file.resolve(): file.stat() for file in source_files(self.files) if file.is_file()}
        return tuple((file, s.st_ino, s.st_size, s.st_mtime_ns, s.st_ctime_ns) for file, s in stats.items())

    def read(self, reduce: Callable[[RunSignals], T]) -> ExaminedRuns[T]:
        """Reads one file at a time, and keeps what `reduce` makes of it. All loads must be in one unit.

        A run that is given twice, is dead or has gone unstable is left out, with a warning.
        """
        reduced, facts, notes = [], [], []
        unit = None
        for file in find_files(self.files):
            series = read_series(file)
            try:
                series = series.after(self.skip)
                wind = wind_of(series, self.wind) if self.wind else None
                unit = series.unit(self.loads[0]) if unit is None else unit
                loads = {name: _load(series, name, unit) for name in self.loads}
            except InputError as error:
                raise InputError(f"{file}: {error}") from None
            facts.append(RunFacts.of(file, series.time, loads, wind))
            speeds = np.full(1, np.nan) if wind is None else wind
            reduced.append(reduce(RunSignals(file, series.duration, speeds, [loads[name] for name in self.loads])))
            notes.append(series.warnings)
        if unit is None:
            raise InputError("names no file.")
        kept, warnings = examine_runs(facts, skip=self.skip, events=self.events)
        warnings += [note for i in kept for note in notes[i]]
        return ExaminedRuns([reduced[i] for i in kept], unit, tuple(dict.fromkeys(warnings)))


def require_unit(name: str, given: str, wanted: str) -> None:
    """Refuses a load in another unit than the others, since `scale` and a bare model would suit only one of them."""
    with suppress(InputError):
        if unit_factor(given, wanted) == 1:
            return
    if "".join(filter(str.isalnum, given)) != "".join(filter(str.isalnum, wanted)):
        raise InputError(f"the loads are in different units: '{name}' in '{given}', others in '{wanted}'. Use one.")


def finite_channel(series: TimeSeries, name: str) -> Array:
    require_valid(name, series.unit(name))
    values = series.channel(name)
    if not np.isfinite(values).all():
        raise InputError(f"'{name}' holds NaN or infinity, so the run has probably diverged.")
    return values


def _load(series: TimeSeries, name: str, unit: str) -> Array:
    values = finite_channel(series, name)
    require_unit(name, series.unit(name), unit)
    return values


def wind_of(series: TimeSeries, name: str) -> Array:
    values = finite_channel(series, name)
    unit = series.unit(name)
    try:
        return values * unit_factor(unit, "m/s") if is_unit(unit) and unit != "-" else values
    except InputError as error:
        raise InputError(f"'{name}' is no wind speed: {error.message}") from None
