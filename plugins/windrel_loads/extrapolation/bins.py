"""Runs sorted into wind bins."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from windrel import Array, InputError, RandomVariable, Rayleigh
from windrel_loads.extrapolation.long_term import PERIOD
from windrel_loads.gaps import wind_gaps
from windrel_loads.runs import Runs
from windrel_loads.runs.speeds import edge_warnings

_FEWEST_PEAKS = 10


class Bin(NamedTuple):
    """`weight` is the share of the time with a wind in the bin, and `per_period` its extremes in ten minutes.

    Where there is a `cut`, the extremes are all the peaks above it. They come from `contributing` of the runs, which
    hold `found` peaks above their own thresholds and have the mean load `level`.
    """

    low: float
    high: float
    weight: float
    runs: int
    per_period: float
    extremes: Array
    maxima: Array
    found: int
    contributing: int
    cut: float | None
    level: float

    @property
    def name(self) -> str:
        return f"{self.low:g}-{self.high:g} m/s"


def wind_climate(mean_wind: float | None, wind_speed: RandomVariable | None) -> RandomVariable:
    """The distribution of the ten-minute mean wind speed, from the two fields that can give it."""
    if (mean_wind is None) == (wind_speed is None):
        raise InputError("give either `mean_wind`, for a Rayleigh distribution, or a distribution as `wind_speed`.")
    return wind_speed or Rayleigh(mean=mean_wind)


def members(wind: Array, edges: Sequence[float]) -> tuple[list[Array], list[str]]:
    """The rows in each bin, and a warning about those in none. A bin holds its lower edge; the last holds both."""
    if len(edges) < 2 or edges[0] < 0 or not np.all(np.diff(edges) > 0):
        raise InputError(f"must be two or more rising wind speeds, the bins' edges, not {list(edges)}.", "bins")
    index = np.where(wind == edges[-1], len(edges) - 2, np.searchsorted(edges, wind, side="right") - 1)
    outside = wind[(index < 0) | (index > len(edges) - 2)]
    warnings = []
    if outside.size:
        speeds = f"{outside.min():.4g} to {outside.max():.4g} m/s"
        warnings.append(f"{outside.size} of {wind.size} runs lie outside the bins ({speeds}) and were not used.")
    return [np.flatnonzero(index == i) for i in range(len(edges) - 1)], warnings


def sort_into_bins(
    runs: Runs, edges: Sequence[float], climate: RandomVariable, *, fewest: int, pooled: bool = False
) -> tuple[list[Bin], list[str]]:
    """The bins, each with at least `fewest` extremes, and warnings. `pooled` bins share one cut."""
    rows_by_bin, warnings = members(runs.wind, edges)
    warnings += edge_warnings(runs.wind, edges)
    used = np.concatenate(rows_by_bin)
    largest = runs.largest
    bins = []
    uncut = []
    for (low, high), rows in zip(pairwise(edges), rows_by_bin, strict=True):
        cut = _common_cut(runs, used if pooled else rows)
        by_run = [largest[[row]] if cut is None else runs.extremes[row][runs.extremes[row] > cut] for row in rows]
        extremes = np.concatenate([np.empty(0), *by_run])
        if not len(rows) or (cut is None and len(extremes) < fewest):
            message = (
                f"the bin {low:g}-{high:g} m/s has {len(rows)} runs with {len(extremes)} extremes, and the fit needs "
                f"{fewest}. Add runs, or change the edges; the runs' wind goes from {runs.wind.min():.4g} to "
                f"{runs.wind.max():.4g} m/s."
            )
            raise InputError(" ".join([message, *runs.warnings]), "bins")
        durations = runs.durations[rows]
        if cut is None and durations.max() > 1.1 * durations.min():
            lengths = f"{durations.min():g} to {durations.max():g} s"
            warnings.append(
                f"The runs in the bin {low:g}-{high:g} m/s last from {lengths}, so their maxima are not alike."
            )
        found = Bin(
            low=low,
            high=high,
            weight=float(climate.sf(low) - climate.sf(high)),
            runs=len(rows),
            per_period=len(extremes) * PERIOD / durations.sum(),
            extremes=extremes,
            maxima=largest[rows],
            found=sum(len(runs.extremes[row]) for row in rows),
            contributing=sum(len(own) > 0 for own in by_run),
            cut=cut,
            level=np.nan if runs.means is None else float(runs.means[rows].mean()),
        )
        bins.append(found)
        if cut is None and runs.thresholds is not None:
            uncut.append(found.name)
    for gap in wind_gaps(runs.wind[used]):
        warnings += gap.warnings(climate)
    if uncut:
        warnings.append(
            f"Fewer than {_FEWEST_PEAKS} peaks pass the highest threshold of the runs at {', '.join(uncut)}, so each "
            "run's largest value was fitted there. Lower `threshold`, or leave it out."
        )
    if (covered := sum(found.weight for found in bins)) < 0.7:
        warnings.append(
            f"The bins cover only {covered:.0%} of the time. At other wind speeds there is taken to be no load."
        )
    return bins, warnings


def _common_cut(runs: Runs, rows: Array) -> float | None:
    """The highest of these runs' thresholds, above which no run has lost a peak; None if too few peaks pass it."""
    if runs.thresholds is None or not len(rows):
        return None
    cut = float(runs.thresholds[rows].max())
    return cut if sum(np.sum(runs.extremes[row] > cut) for row in rows) >= _FEWEST_PEAKS else None
