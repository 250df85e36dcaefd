"""Simulation runs, reduced to their rainflow cycles."""

import math
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from weakref import WeakValueDictionary

import attrs
import numpy as np

from windrel import Array, InputError
from windrel_loads import count_cycles, find_files, read_series, source_files


class Cycles(NamedTuple):
    """What `count_cycles` returns."""

    ranges: Array
    means: Array
    counts: Array


class Run(NamedTuple):
    """The wind's mean and standard deviation, the seconds, and the channel's mean and cycles in its own unit.

    `pieces` are the cycles of equal parts of the run, none of which outlasts a step of the wind record.
    """

    speed: float
    sigma: float
    duration: float
    mean: float
    cycles: Cycles
    pieces: list[Cycles]
    file: Path
    warnings: tuple[str, ...]


@attrs.frozen(eq=False)
class CountedFiles:
    runs: list[Run]


_IN_USE: WeakValueDictionary[object, CountedFiles] = WeakValueDictionary()


def count_files(files: Sequence[Path], *, wind: str, channel: str, skip: float, time_step: float) -> CountedFiles:
    """The runs in these files. While the result is in use and no file changes, asking again reads nothing."""
    found = find_files(files)
    stats = {file: file.stat() for file in source_files(files) if file.is_file()}
    stamps = tuple(
        (file, stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns) for file, stat in stats.items()
    )
    key = (tuple(found), stamps, wind, channel, skip, time_step)
    if (counted := _IN_USE.get(key)) is None:
        counted = CountedFiles(_read(found, wind, channel, skip, time_step))
        _IN_USE[key] = counted
    return counted


def _read(files: Sequence[Path], wind: str, channel: str, skip: float, time_step: float) -> list[Run]:
    runs = []
    units = set()
    for file in files:
        series = read_series(file).after(skip)
        speed = series.channel(wind)
        load = series.channel(channel)
        if not (np.isfinite(speed).all() and np.isfinite(load).all()):
            raise InputError(f"{file}: a channel holds NaN or infinity, so the run has probably diverged.")
        cycles = Cycles(*count_cycles(load))
        parts = min(math.ceil(0.999 * series.duration / time_step), len(load) - 1)  # 0.999 allows for rounded times
        pieces = [cycles] if parts == 1 else _count_pieces(load, parts)
        runs.append(Run(speed.mean(), speed.std(), series.duration, load.mean(), cycles, pieces, file, series.warnings))
        units.add(series.unit(channel))
    if len({"".join(filter(str.isalnum, unit)) for unit in units}) > 1:
        raise InputError(f"give '{channel}' in different units: {', '.join(sorted(units))}.")
    return runs


def _count_pieces(load: Array, parts: int) -> list[Cycles]:
    cuts = np.linspace(0, len(load) - 1, parts + 1).round().astype(int)
    return [Cycles(*count_cycles(load[first : last + 1])) for first, last in pairwise(cuts)]
