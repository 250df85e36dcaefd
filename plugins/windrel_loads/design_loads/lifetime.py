"""Damage-equivalent loads of a whole life, from runs at several wind speeds."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import attrs
import numpy as np

from windrel import Array, Assumption, InputError, Presentable, RandomVariable, Table, in_unit
from windrel_loads.design_loads.reading import Files, Run, read_runs
from windrel_loads.extrapolation import members, wind_climate
from windrel_loads.gaps import wind_gaps
from windrel_loads.runs.speeds import edge_warnings, wind_bins
from windrel_loads.simulation.cycles import count_cycles, equivalent_range, require_positive

YEAR = 365.25 * 86400
_SHORTEST = 500.0  # seconds in a bin: ten minutes, less a start-up
_OFF_MIDDLE = 0.35  # of a bin's width
_WIDEST_SPREAD = 4.0  # m/s between the runs of a bin


class WindBin(NamedTuple):
    """Wind speeds in m/s, their share of the time, and the number and the seconds of the runs that stand for them."""

    low: float
    high: float
    probability: float
    runs: int
    seconds: float


@attrs.frozen(kw_only=True)
class LifetimeLoads(Presentable):
    """What `lifetime_loads` returns. `loads[channel][m]` is the range that does the damage of `years` in `cycles`."""

    loads: dict[str, dict[float, float]]
    units: dict[str, str]
    years: float
    cycles: float
    bins: tuple[WindBin, ...]
    warnings: tuple[str, ...]

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        outside = 1 - sum(wind_bin.probability for wind_bin in self.bins)
        span = f"{self.bins[0].low:.3g}-{self.bins[-1].high:.3g} m/s"
        return (
            Assumption(
                name="bins",
                text=f"The {outside:.1%} of the time with a wind outside {span} does no damage.",
                source="no run stands for those wind speeds",
                effect="The loads are too low if the turbine runs in such wind, or idles in waves.",
            ),
            Assumption(
                name="low_frequency",
                text="Cycles between runs and between wind speeds are not counted.",
                source="each run is counted alone, with its residue as half cycles",
                effect="A load whose mean follows the wind is too low, most at a high slope. `dlc1.2` counts them.",
            ),
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "years": self.years,
            "equivalent_cycles": self.cycles,
            "channels": [
                {"name": name, "unit": self.units[name], "del": {f"{m:.12g}": load for m, load in by_slope.items()}}
                for name, by_slope in self.loads.items()
            ],
            "bins": [wind_bin._asdict() for wind_bin in self.bins],
            "assumptions": [{"name": a.name, "text": a.text, "effect": a.effect} for a in self.assumptions],
            "warnings": list(self.warnings),
        }

    def tables(self) -> list[Table]:
        slopes = next(iter(self.loads.values()))
        return [
            Table(
                title=f"Lifetime equivalent ranges: {self.years:g} years in {self.cycles:.6g} cycles",
                columns=["channel", "unit", *(f"del{m:.12g}" for m in slopes)],
                rows=[[name, self.units[name], *by_slope.values()] for name, by_slope in self.loads.items()],
            ),
            Table(columns=["from [m/s]", "to [m/s]", "probability", "runs", "simulated [s]"], rows=self.bins),
            Table(columns=["assumed", "effect"], rows=[[a.text, a.effect] for a in self.assumptions]),
        ]


class _Counted(NamedTuple):
    """`ranges[channel, slope]` does the run's damage in one cycle."""

    speed: float
    duration: float
    ranges: Array


def lifetime_loads(
    files: Files,
    channels: str | Iterable[str],
    *,
    wind: str,
    years: float,
    cycles: float,
    slopes: Iterable[float] = (4, 10),
    mean_wind: float | str | None = None,
    wind_speed: RandomVariable | None = None,
    bins: Sequence[float] | None = None,
    skip: float | str = 0,
) -> LifetimeLoads:
    """DEL = (T / n_eq · Σ_bins P · Σ n Sᵐ / Σ t)^(1/m) of channels or expressions, in their units in the first file.

    T is `years` of 365.25 days, and n_eq is `cycles`. Runs go into `bins`, given by their edges in m/s, by the mean of
    the channel `wind`; by default the bins follow the runs. P is a bin's probability under `wind_speed`, or under a
    Rayleigh with `mean_wind`. The inner sums are over the rainflow cycles and the seconds of a bin's runs.
    """
    exponents = tuple(dict.fromkeys(slopes))
    for name, value in (("years", years), ("cycles", cycles), *(("slopes", m) for m in exponents)):
        require_positive(value, name)
    climate = wind_climate(in_unit(mean_wind, "m/s"), in_unit(wind_speed, "m/s"))
    if not wind:
        raise InputError("must name the channel of the wind speed.", "wind")
    runs, units, warnings = read_runs(files, channels, partial(_count, exponents), skip=skip, wind=wind)
    speeds, durations, ranges = map(np.array, zip(*runs, strict=True))
    edges = wind_bins(speeds) if bins is None else in_unit(list(bins), "m/s")
    rows_by_bin, outside = members(speeds, edges)
    warnings += outside
    warnings += edge_warnings(speeds, edges)
    repeats = np.zeros(len(speeds))  # how often each run occurs in the life
    found = []
    for (low, high), rows in zip(pairwise(edges), rows_by_bin, strict=True):
        if not len(rows):
            span = f"the runs' wind goes from {speeds.min():.4g} to {speeds.max():.4g} m/s"
            raise InputError(f"no run lies in {low:g}-{high:g} m/s. Add runs or change the edges; {span}.", "bins")
        probability = float(climate.sf(low) - climate.sf(high))
        seconds = float(durations[rows].sum())
        repeats[rows] = probability * years * YEAR / seconds
        found.append(WindBin(float(low), float(high), probability, len(rows), seconds))
    warnings += _misfits(found, [speeds[rows] for rows in rows_by_bin])
    if (shortest := min(wind_bin.seconds for wind_bin in found)) < _SHORTEST:
        warnings.append(f"A bin has only {shortest:.0f} s of runs, which miss slow and rare cycles. Give longer runs.")
    for gap in wind_gaps(speeds[repeats > 0]):
        warnings += [text.replace("β may be too high", "the loads may be too low") for text in gap.warnings(climate)]
    return LifetimeLoads(
        loads={
            name: {m: equivalent_range(ranges[:, i, j], repeats, m, cycles) for j, m in enumerate(exponents)}
            for i, name in enumerate(units)
        },
        units=units,
        years=years,
        cycles=cycles,
        bins=tuple(found),
        warnings=(*warnings, *climate.warnings, *_coverage(found, climate)),
    )


def _count(slopes: Sequence[float], run: Run) -> _Counted:
    counted = map(count_cycles, run.loads.values())
    ranges = [[equivalent_range(ranges, counts, m, 1) for m in slopes] for ranges, _, counts in counted]
    return _Counted(run.speed, run.duration, np.array(ranges))


def _misfits(bins: Sequence[WindBin], speeds: Sequence[Array]) -> list[str]:
    """A warning about bins whose runs lie at one end, or so far apart that the climate should weigh them."""
    misfits = [
        f"{low:g}-{high:g}"
        for (low, high, *_), own in zip(bins, speeds, strict=True)
        if abs(own.mean() - (low + high) / 2) > _OFF_MIDDLE * (high - low) or np.ptp(own) > _WIDEST_SPREAD
    ]
    if not misfits:
        return []
    return [
        f"The runs in {', '.join(misfits)} m/s lie far from the middle of their bin, so they have the probability of "
        "other wind speeds. Give a bin around each simulated speed, or add runs."
    ]


def _coverage(bins: Sequence[WindBin], climate: RandomVariable) -> list[str]:
    covered = sum(wind_bin.probability for wind_bin in bins)
    stronger = float(climate.sf(bins[-1].high))
    if covered >= 0.7 and stronger <= 0.02:
        return []
    return [
        f"The bins hold {covered:.0%} of the year, and {stronger:.1%} of it has stronger wind. The time outside them "
        "is taken to do no damage, so the loads are too low. Add runs at those wind speeds."
    ]
