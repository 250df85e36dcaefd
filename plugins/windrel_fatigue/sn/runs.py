"""Simulation runs, reduced to their rainflow cycles."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from windrel import Array
from windrel_fatigue.sn.directions import DIRECTIONS
from windrel_loads import ExaminedRuns, RunFiles, RunSignals, count_cycles, projected


class Cycles(NamedTuple):
    """What `count_cycles` returns."""

    ranges: Array
    means: Array
    counts: Array

    @classmethod
    def of(cls, signal: Array) -> "Cycles":
        return cls(*count_cycles(signal))

    @classmethod
    def together(cls, parts: Sequence["Cycles"]) -> "Cycles":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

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


CountedFiles = ExaminedRuns[list[Run]]
"""Each file's run in each direction. One channel has one direction."""

_IN_USE: WeakValueDictionary[object, CountedFiles] = WeakValueDictionary()


def count_files(files: RunFiles, time_step: float = math.inf) -> CountedFiles:
    """The runs in these files. While the result is in use and no file changes, asking again reads nothing."""
    if (counted := _IN_USE.get((files, time_step))) is None:
        counted = files.read(partial(_count, time_step=time_step))
        _IN_USE[files, time_step] = counted
    return counted


def _count(run: RunSignals, time_step: float) -> list[Run]:
    x, y = run.loads[0], run.loads[-1]
    parts = min(math.ceil(0.999 * run.duration / time_step), len(x) - 1) or 1  # 0.999 allows for rounded times
    counted = []
    for load in [x] if len(run.loads) == 1 else (projected(x, y, angle) for angle in DIRECTIONS):
        pieces = _count_pieces(load, parts)
        cycles = pieces[0].cycles if parts == 1 else Cycles.of(load)
        counted.append(Run(run.wind.mean(), run.wind.std(), run.duration, load.mean(), cycles, pieces, run.file))
    return counted


def _count_pieces(load: Array, parts: int) -> list[Piece]:
    cuts = np.linspace(0, len(load) - 1, parts + 1).round().astype(int)
    return [Piece.of(load[first : last + 1]) for first, last in pairwise(cuts)]
