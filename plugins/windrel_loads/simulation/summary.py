"""The statistics of one simulation file."""

import logging
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from windrel import InputError
from windrel_loads.simulation.angles import circular_statistics, full_turn
from windrel_loads.simulation.cycles import count_cycles, equivalent_range
from windrel_loads.simulation.files import read_series
from windrel_loads.simulation.series import TimeSeries, require_valid

STATISTICS = ("min", "max", "mean", "std")
Summary = dict[str, Any]
"""A file's entry in the JSON of `windrel loads`."""


@attrs.frozen(kw_only=True)
class Summariser:
    """Turns a file into its summary, or into its `file` and `error`: one bad file costs the others nothing."""

    channels: tuple[str, ...]
    slopes: tuple[float, ...]
    skip: float
    frequency: float
    cycles: float | None

    def __call__(self, file: Path) -> Summary:
        try:
            return {"file": str(file), **self._summary(read_series(file).after(self.skip))}
        except InputError as error:
            return {"file": str(file), "error": str(error).removeprefix(f"{file}: ")}
        except Exception as error:  # such as a fault in a plugin's format
            logging.getLogger("windrel").debug("Reading %s raised an exception.", file, exc_info=True)
            return {"file": str(file), "error": f"{type(error).__name__}: {error}"}

    def _summary(self, series: TimeSeries) -> Summary:
        for name in self.channels:
            require_valid(name, series.unit(name))
        names = dict.fromkeys(_as_in_file(series, name) for name in self.channels) or series.names
        cycles = self.cycles or self.frequency * series.duration
        with np.errstate(all="ignore"):
            channels = [self._channel(series, name, cycles) for name in names]
        return {
            "samples": series.time.size,
            "dt": series.dt,
            "duration": series.duration,
            "equivalent_cycles": cycles,
            "warnings": [*series.warnings, *_without_figures(series, channels)],
            "channels": channels,
        }

    def _channel(self, series: TimeSeries, name: str, cycles: float) -> Summary:
        if name in series.names:  # by its place, which is faster in a file of many channels
            i = series.names.index(name)
            x = series.values[:, i]
            found: Summary = {"name": name, "unit": series.units[i]}
            if series.descriptions:
                found["description"] = series.descriptions[i]
        else:
            x = series.channel(name)
            found = {"name": name, "unit": series.unit(name)}
        low, high = x.min(), x.max()
        if math.isfinite(high - low) and not is_invalid(found):
            mean = x.mean() if high > low else low
            std = np.sqrt(np.square(x - mean).mean())
            if turn := full_turn(x, found["unit"]):
                mean, std = circular_statistics(x, turn)
                found["circular"] = True
            ranges, _, counts = count_cycles(x)
            statistics = [low, high, mean, std]
            loads = [equivalent_range(ranges, counts, m, cycles) for m in self.slopes]
        else:
            statistics, loads = [math.nan] * len(STATISTICS), [math.nan] * len(self.slopes)
        found.update(zip(STATISTICS, map(_known, statistics), strict=True))
        return found | {"del": {f"{m:.12g}": _known(load) for m, load in zip(self.slopes, loads, strict=True)}}


def _as_in_file(series: TimeSeries, name: str) -> str:
    """A channel's name as the file spells it, or an expression as it was given."""
    try:
        return series.names[series.index(name)]
    except InputError:
        return name


def is_invalid(channel: Summary) -> bool:
    """Whether OpenFAST could not compute the channel, and has filled it with zeros."""
    return str(channel["unit"]).casefold() == "invalid"


def _without_figures(series: TimeSeries, channels: list[Summary]) -> Iterator[str]:
    """Why channels have no figures, where the series does not say so itself."""
    if invalid := [channel["name"] for channel in channels if is_invalid(channel)]:
        yield f"Marked INVALID, and so without figures: {', '.join(invalid)}. Correct the run's list of outputs."
    for channel in channels:
        if channel["name"] not in series.names and channel["max"] is None:
            first = series.time[np.isfinite(series.channel(channel["name"])).argmin()]
            yield f"'{channel['name']}' is NaN or infinite, first at {first:g} s."


def _known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def figures(channel: Summary) -> dict[str, float | None]:
    """A channel's numbers by the names of their columns: min, max, mean, std, del4, ..."""
    return {key: channel[key] for key in STATISTICS} | {f"del{m}": load for m, load in channel["del"].items()}
