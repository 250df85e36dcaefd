"""The wind speeds that simulation runs stand for."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from windrel import Array, InputError, RandomVariable
from windrel_fatigue.sn.runs import Run
from windrel_loads import members, wind_gaps

_WIDE = 4.0  # m/s; a wider bin gets the tolerances of one that is this wide
_ONE_BIN = 0.3  # of the width: how far off the middle the runs of one bin may lie
_ALL_BINS = 0.08  # of the width: how far to the same side those of all bins may lie


class Bins(NamedTuple):
    """The edges in m/s and the runs between them. `moved` says that these are not the edges that were given."""

    edges: Array
    runs: list[list[Run]]
    moved: bool
    warnings: list[str]


def sort_runs(runs: Sequence[Run], given: Sequence[float], climate: RandomVariable) -> Bins:
    """The runs in the given bins or, if they lie off the middles of those, in bins drawn around the runs."""
    speeds = np.array([run.speed for run in runs])
    rows, warnings = members(speeds, given)
    for (low, high), one in zip(pairwise(given), rows, strict=True):
        if not len(one):
            span = f"the runs' wind goes from {speeds.min():.4g} to {speeds.max():.4g} m/s"
            raise InputError(f"no run lies in {low:g}-{high:g} m/s. Add runs or change the edges; {span}.", "bins")
    edges = np.array(given, float)
    groups = [[runs[row] for row in one] for one in rows]
    widths = np.minimum(np.diff(edges), _WIDE)
    moved = _off_middle(edges, groups, climate, widths)
    if moved:
        edges, groups = _around([run for group in groups for run in group], edges)
    for (low, high), group in zip(pairwise(edges), groups, strict=True):
        width = widths[np.searchsorted(given[1:-1], _speed(group), side="right")]
        if moved and abs(_offset(low, high, group, climate)) > _ONE_BIN * width:
            warnings.append(
                f"The runs at {_speed(group):.3g} m/s stand for {low:.3g}-{high:.3g} m/s, but lie far from its middle. "
                "Add runs, or change `bins`."
            )
        if (spread := np.ptp([run.speed for run in group])) > _WIDE:
            warnings.append(
                f"The runs in the bin {low:.3g}-{high:.3g} m/s are up to {spread:.3g} m/s apart. They are not weighted "
                "by the wind climate, and most cycles between them are left out. Use narrower `bins`."
            )
    for gap in wind_gaps(speeds[np.concatenate(rows)]):
        warnings += gap.warnings(climate)
    return Bins(edges, groups, moved, warnings)


def _speed(group: Sequence[Run]) -> float:
    return float(np.average([run.speed for run in group], weights=[run.duration for run in group]))


def _offset(low: float, high: float, group: Sequence[Run], climate: RandomVariable) -> float:
    """How far in m/s the runs' wind lies beyond both the middle of the bin and the climate's mean within it."""
    if np.isinf(high):
        return 0.0
    points = np.linspace(low, high, 33)
    chances = np.diff(climate.cdf(points))
    middle = (low + high) / 2
    mean = np.average((points[1:] + points[:-1]) / 2, weights=chances) if chances.sum() > 0 else middle
    speed = _speed(group)
    return float(speed - np.clip(speed, min(mean, middle), max(mean, middle)))


def _standard_error(values: Sequence[float] | Array) -> float:
    return float(np.std(values) / np.sqrt(max(len(values) - 1, 1)))


def _off_middle(edges: Array, groups: list[list[Run]], climate: RandomVariable, widths: Array) -> bool:
    """Whether the runs of one bin, or of all bins together, are further off the middle than their scatter explains."""
    offsets = np.array([_offset(*ends, group, climate) for ends, group in zip(pairwise(edges), groups, strict=True)])
    errors = np.array([_standard_error([run.speed for run in group]) for group in groups])
    if np.any(np.abs(offsets) > _ONE_BIN * widths + errors):
        return True
    shares = offsets / widths
    return len(shares) > 2 and bool(abs(shares.mean()) > _ALL_BINS + 2 * _standard_error(shares))


def _around(runs: Sequence[Run], given: Array) -> tuple[Array, list[list[Run]]]:
    """Runs grouped by the nearest given edge or middle, with new edges halfway between the groups."""
    marks = np.union1d(given, (given[1:] + given[:-1]) / 2)
    nearest = [np.abs(marks - run.speed).argmin() for run in runs]
    groups = [[run for run, own in zip(runs, nearest, strict=True) if own == mark] for mark in np.unique(nearest)]
    speeds = np.array([_speed(group) for group in groups])
    return np.concatenate([given[:1], (speeds[1:] + speeds[:-1]) / 2, given[-1:]]), groups
