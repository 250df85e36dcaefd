"""The extremes of channels over a set of runs, with the loads that occur at the same time."""

from collections.abc import Iterable
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from windrel import Presentable, Table
from windrel_loads.design_loads.reading import Files, Run, read_runs


class Extreme(NamedTuple):
    """A channel's "max" or "min". `concurrent` has every channel's value in that `file` at that `time`."""

    channel: str
    side: str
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
        rows = [
            [e.channel, e.side, *e.concurrent.values(), f"{round(e.time, 4):.14g}", str(e.file)] for e in self.extremes
        ]
        title = f"Envelope of {self.runs} runs, with concurrent values and no load factor"
        return [Table(title=title, columns=["channel", "", *loads, "time [s]", "file"], rows=rows)]


def load_envelope(files: Files, channels: str | Iterable[str], *, skip: float | str = 0) -> Envelope:
    """The largest and smallest value of each channel or expression in the `files`, less their first `skip` seconds.

    Of equal values, the first in the first file is taken. Each channel has the unit that it has in the first file.
    """
    runs, units, warnings = read_runs(files, channels, _extremes, skip=skip, wind=None)
    return Envelope(
        maxima={name: max((run[name, "max"] for run in runs), key=attrgetter("value")) for name in units},
        minima={name: min((run[name, "min"] for run in runs), key=attrgetter("value")) for name in units},
        units=units,
        runs=len(runs),
        warnings=tuple(warnings),
    )


def _extremes(run: Run) -> dict[tuple[str, str], Extreme]:
    found = {}
    for name, load in run.loads.items():
        for side, sample in (("max", load.argmax()), ("min", load.argmin())):
            concurrent = {other: float(values[sample]) for other, values in run.loads.items()}
            found[name, side] = Extreme(name, side, concurrent[name], run.file, float(run.time[sample]), concurrent)
    return found
