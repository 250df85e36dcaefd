"""Loads of several kinds, such as forces and moments, from an examined set of runs."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple, TypeVar

from windrel import Array, InputError, in_unit, unit_factor
from windrel_loads.runs import RunFacts, as_paths, examine_runs
from windrel_loads.runs.reading import finite_channel, wind_of
from windrel_loads.simulation import TimeSeries, find_files, read_series

T = TypeVar("T")
Files = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


class Run(NamedTuple):
    """The `loads` by name, and the mean wind `speed` in m/s, which is NaN if no wind was named."""

    file: Path
    time: Array
    duration: float
    speed: float
    loads: dict[str, Array]


def read_runs(
    files: Files, channels: str | Iterable[str], reduce: Callable[[Run], T], *, skip: float | str, wind: str | None
) -> tuple[list[T], dict[str, str], list[str]]:
    """What `reduce` makes of each sound run, the loads' units, which are those in the first file, and warnings.

    Without a `wind` the runs may be of events, which need not be stationary.
    """
    names = [channels] if isinstance(channels, str) else list(channels)
    if not names:
        raise InputError("must name at least one channel.", "channels")
    seconds = in_unit(skip, "s")
    reduced, facts, notes = [], [], []
    units: dict[str, str] = {}
    for file in find_files(as_paths(files)):
        series = read_series(file)
        try:
            series = series.after(seconds)
            speeds = wind_of(series, wind) if wind else None
            loads = {name: _load(series, name, units.setdefault(name, series.unit(name))) for name in names}
        except InputError as error:
            raise InputError(f"{file}: {error}") from None
        facts.append(RunFacts.of(file, series.time, loads, speeds))
        reduced.append(reduce(Run(file, series.time, series.duration, facts[-1].speed, loads)))
        notes.append([f"{file}: {warning}" for warning in series.warnings])
    if not facts:
        raise InputError("names no file.", "files")
    kept, warnings = examine_runs(facts, skip=seconds, events=not wind)
    return [reduced[i] for i in kept], units, warnings + [note for i in kept for note in notes[i]]


def _load(series: TimeSeries, name: str, unit: str) -> Array:
    values = finite_channel(series, name)
    try:
        return values * unit_factor(series.unit(name), unit)
    except InputError:
        raise InputError(f"'{name}' is in '{series.unit(name)}' here, and in '{unit}' in the first file.") from None
