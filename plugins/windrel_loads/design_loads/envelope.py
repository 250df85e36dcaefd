"""The extremes of channels over a set of runs, with the loads that occur at the same time."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, NamedTuple

import attrs
import numpy as np

from windrel import Array, Presentable, Table, in_unit
from windrel_loads.design_loads.arguments import Files, as_channels
from windrel_loads.runs import RunFiles, RunSignals
from windrel_loads.simulation import read_series


class Extreme(NamedTuple):
    """A channel's largest or smallest value. `concurrent` has every channel's value in that `file` at that `time`."""

    channel: str
    side: Literal["max", "min"]
    value: float
    file: Path
    time: float
    concurrent: dict[str, float]


@attrs.frozen(kw_only=True)
class Envelope(Presentable):
    """What `load_envelope` returns: the extremes of each channel over so many `runs`, with no load factor."""

    maxima: dict[str, Extreme]
    minima: dict[str, Extreme]
    units: dict[str, str]
    runs: int
    warnings: tuple[str, ...]

    @property
    def extremes(self) -> list[Extreme]:
        return [side[name] for name in self.units for side in (self.maxima, self.minima)]

    def to_dict(self) -> dict[str, Any]:
        extremes = [extreme._asdict() | {"file": str(extreme.file)} for extreme in self.extremes]
        return {"runs": self.runs, "units": self.units, "extremes": extremes, "warnings": list(self.warnings)}

    def tables(self) -> list[Table]:
        loads = [f"{name} [{unit}]" if unit else name for name, unit in self.units.items()]
        rows = [[e.channel, e.side, *e.concurrent.values(), f"{e.time:.10g}", str(e.file)] for e in self.extremes]
        title = f"Envelope of {self.runs} runs, with concurrent values and no load factor"
        return [Table(title=title, columns=["channel", "", *loads, "time [s]", "file"], rows=rows)]


class _Peaks(NamedTuple):
    """The sample at which each channel of a run peaks on one side, and a row of all channels' values for each."""

    file: Path
    samples: Array
    values: Array


def load_envelope(files: Files, channels: str | Iterable[str], *, skip: float | str = 0) -> Envelope:
    """The largest and smallest value of each channel or expression in the `files`, less their first `skip` seconds.

    Of equal values, the first in the first file is taken. Each channel has the unit that it has in the first file.
    """
    names = as_channels(channels)
    seconds = in_unit(skip, "s")
    examined = RunFiles(files=files, loads=names, skip=seconds, events=True).read(_peaks)
    highs, lows = zip(*examined.runs, strict=True)
    highest = [highs[i] for i in np.argmax([peaks.values.diagonal() for peaks in highs], axis=0)]
    lowest = [lows[i] for i in np.argmin([peaks.values.diagonal() for peaks in lows], axis=0)]
    times = {file: read_series(file).after(seconds).time.copy() for file in {peaks.file for peaks in highest + lowest}}

    def extreme(i: int, side: Literal["max", "min"], peaks: _Peaks) -> Extreme:
        concurrent = dict(zip(names, peaks.values[i].tolist(), strict=True))
        time = float(times[peaks.file][peaks.samples[i]])
        return Extreme(names[i], side, concurrent[names[i]], peaks.file, time, concurrent)

    return Envelope(
        maxima={name: extreme(i, "max", highest[i]) for i, name in enumerate(names)},
        minima={name: extreme(i, "min", lowest[i]) for i, name in enumerate(names)},
        units=dict(zip(names, examined.units, strict=True)),
        runs=len(examined.runs),
        warnings=examined.warnings,
    )


def _peaks(run: RunSignals) -> list[_Peaks]:
    loads = np.column_stack(run.loads)
    return [_Peaks(run.file, samples, loads[samples]) for samples in (loads.argmax(axis=0), loads.argmin(axis=0))]
