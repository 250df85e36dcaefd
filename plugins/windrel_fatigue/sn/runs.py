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

    @classmethod
    def of(cls, signal: Array) -> "Cycles":
        return cls(*count_cycles(signal))

    @property
    def closed(self) -> "Cycles":
        """The full cycles."""
        return Cycles(*(values[self.counts == 1] for values in self))


class Piece(NamedTuple):
    """The cycles of a signal, and its residue: the ends of its half cycles, in the order of time."""

    cycles: Cycles
    residue: Array

    @classmethod
    def of(cls, signal: Array) -> "Piece":
        cycles = Cycles.of(signal)
        ranges, means, _ = (values[cycles.counts == 0.5] for values in cycles)
        signs = np.sign(means[:1] - signal[0]) * (-1) ** np.arange(len(means))
        return cls(cycles, np.append(signal[0], means + signs * ranges / 2))


class Run(NamedTuple):
    """The wind's mean and standard deviation, the seconds, and the channel's mean and cycles in its own unit.

    `pieces` are equal parts of the run, none of which outlasts a step of the wind record.
    """

    speed: float
    sigma: float
    duration: float
    mean: float
    cycles: Cycles
    pieces: list[Piece]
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
        parts = min(math.ceil(0.999 * series.duration / time_step), len(load) - 1)  # 0.999 allows for rounded times
        pieces = _count_pieces(load, parts)
        cycles = pieces[0].cycles if parts == 1 else Cycles.of(load)
        runs.append(Run(speed.mean(), speed.std(), series.duration, load.mean(), cycles, pieces, file, series.warnings))
        units.add(series.unit(channel))
    if len({"".join(filter(str.isalnum, unit)) for unit in units}) > 1:
        raise InputError(f"give '{channel}' in different units: {', '.join(sorted(units))}.")
    return runs


def _count_pieces(load: Array, parts: int) -> list[Piece]:
    cuts = np.linspace(0, len(load) - 1, parts + 1).round().astype(int)
    return [Piece.of(load[first : last + 1]) for first, last in pairwise(cuts)]
