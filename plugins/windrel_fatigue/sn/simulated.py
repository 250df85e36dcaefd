"""Stress ranges counted in simulation files."""

from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

from windrel import Array, InputError, RandomVariable, as_declared, number, within
from windrel_fatigue.sn.spectrum import Spectrum
from windrel_fatigue.sn.stress import StressRanges
from windrel_fatigue.sn.turbulent import turbulence_given, turbulence_states
from windrel_fatigue.sn.units import Unit, base_of, to_base
from windrel_fatigue.sn.wake import Wake
from windrel_loads import as_paths, count_cycles, find_files, members, read_series, source_files, wind_climate

_YEAR = 365.25 * 86400


class _Run(NamedTuple):
    """The mean and standard deviation of the wind, the seconds, and the cycles in the channel's own unit."""

    speed: float
    sigma: float
    duration: float
    ranges: Array
    means: Array
    counts: Array
    file: Path
    warnings: tuple[str, ...]


@attrs.frozen(kw_only=True)
class SimulatedStress(StressRanges):
    """The rainflow cycles of a `channel` in simulation `files`, less their first `skip` seconds, over a site's year.

    The channel times `scale` is a stress in `unit` where z = 1. Runs go into `bins`, given by their edges, by the mean
    of the channel `wind`. A bin has its probability under `wind_speed`, or under a Rayleigh with `mean_wind`.

    Without `turbulence` the runs count as they are. With it, a run's ranges are scaled by the site's σ over its own,
    as in eq. 24 of Nielsen and Sørensen 2020. That suits loads that turbulence drives, and allows a `wake`.
    """

    files: tuple[Path, ...] = attrs.field(converter=as_paths)
    channel: str
    unit: Unit
    wind: str
    bins: tuple[float, ...] = attrs.field(converter=as_declared)
    scale: float = attrs.field(default=1.0, validator=number())
    skip: float = attrs.field(default=0.0, validator=number(at_least=0))
    mean_wind: float | None = attrs.field(default=None, validator=number(above=0))
    wind_speed: RandomVariable | None = attrs.field(default=None, converter=as_declared)
    turbulence: RandomVariable | None = attrs.field(default=None, converter=as_declared)
    wake: Wake | None = attrs.field(default=None, converter=as_declared)

    def __attrs_post_init__(self) -> None:
        if self.wake is not None and self.turbulence is None:
            raise InputError("needs the site's ambient `turbulence`, to which it adds.", "wake")
        self.spectrum  # noqa: B018 - reads, so that bad input is refused now

    def input_files(self) -> list[Path]:
        return source_files(self.files)

    @cached_property
    def spectrum(self) -> Spectrum:
        return self._spectrum(design=False)

    @cached_property
    def design_spectrum(self) -> Spectrum:
        return self.spectrum if self.turbulence is None else self._spectrum(design=True)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        rows, warnings = self._members
        warnings = [*warnings, *(warning for run in self._runs for warning in run.warnings)]
        parts = (self.wind_speed, self.turbulence, self.wake)
        warnings += [warning for part in parts if part for warning in part.warnings]
        if (covered := self._chances.sum()) < 0.7 or self._climate.sf(self.bins[-1]) > 0.02:
            warnings.append(
                f"The bins hold {covered:.0%} of the year, and {self._climate.sf(self.bins[-1]):.1%} of it has "
                "stronger wind. The time outside them is taken to do no damage."
            )
        if (shortest := min(sum(self._runs[row].duration for row in one) for one in rows)) < 3500:
            warnings.append(f"A bin has only {shortest:.0f} s of simulation. Allow for the sampling error in X_load.")
        return tuple(dict.fromkeys(warnings))

    @property
    def _climate(self) -> RandomVariable:
        return wind_climate(self.mean_wind, self.wind_speed)

    @property
    def _chances(self) -> Array:
        return np.diff(np.asarray(self._climate.cdf(self.bins), float))

    @cached_property
    def _runs(self) -> list[_Run]:
        runs, units = [], set()
        with within("files"):
            for file in find_files(self.files):
                series = read_series(file).after(self.skip)
                wind, load = series.channel(self.wind), series.channel(self.channel)
                if not (np.isfinite(wind).all() and np.isfinite(load).all()):
                    raise InputError(f"{file}: a channel holds NaN or infinity, so the run has probably diverged.")
                runs.append(_Run(wind.mean(), wind.std(), series.duration, *count_cycles(load), file, series.warnings))
                units.add(series.unit(self.channel))
            if len({"".join(filter(str.isalnum, unit)) for unit in units}) > 1:
                raise InputError(f"give '{self.channel}' in different units: {', '.join(sorted(units))}.")
        return runs

    @cached_property
    def _members(self) -> tuple[list[Array], list[str]]:
        speeds = np.array([run.speed for run in self._runs])
        rows, warnings = members(speeds, self.bins)
        for (low, high), one in zip(pairwise(self.bins), rows, strict=True):
            if not len(one):
                span = f"the runs' wind goes from {speeds.min():.4g} to {speeds.max():.4g} m/s"
                raise InputError(f"no run lies in {low:g}-{high:g} m/s. Add runs or change the edges; {span}.", "bins")
        return rows, warnings

    def _stretches(self, run: _Run, *, design: bool) -> tuple[Array, Array]:
        """Factors on the run's ranges, and their probabilities."""
        if self.turbulence is None:
            return np.ones(1), np.ones(1)
        if not run.sigma > 0.01 * run.speed > 0:
            raise InputError(f"{run.file} has steady wind, so its ranges cannot be scaled to it.", "turbulence")
        speed = np.array([run.speed])
        sigma, shares = turbulence_states(turbulence_given(self.turbulence, speed), speed, self.wake, design=design)
        return sigma[0][shares > 1e-9] / run.sigma, shares[shares > 1e-9]

    def _spectrum(self, *, design: bool) -> Spectrum:
        parts, factor = [], self.scale * to_base(self.unit)
        for chance, rows in zip(self._chances, self._members[0], strict=True):
            runs = [self._runs[row] for row in rows]
            repeats = chance * _YEAR / sum(run.duration for run in runs)
            for run in runs:
                for stretch, share in zip(*self._stretches(run, design=design), strict=True):
                    parts.append([abs(factor) * stretch * run.ranges, repeats * share * run.counts, factor * run.means])
        ranges, cycles, means = np.concatenate(parts, axis=1)
        return Spectrum(ranges=ranges, cycles=cycles, means=means, unit=base_of(self.unit)).binned()
