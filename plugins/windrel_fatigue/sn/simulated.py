"""Stress ranges counted in simulation files."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from windrel import Array, Assumption, InputError, RandomVariable, as_declared, number, within
from windrel_fatigue.sn.binning import Bins, sort_runs
from windrel_fatigue.sn.joining import Bin, joined_cycles, separate_cycles
from windrel_fatigue.sn.runs import CountedFiles, Cycles, Run, count_files
from windrel_fatigue.sn.spectrum import Spectrum
from windrel_fatigue.sn.stress import StressRanges
from windrel_fatigue.sn.turbulent import turbulence_given, turbulence_states
from windrel_fatigue.sn.units import Unit, base_of, to_base
from windrel_fatigue.sn.wake import Wake
from windrel_fatigue.sn.wind_record import HOUR, STEPS, WindRecord, synthetic_scores
from windrel_loads import as_paths, source_files, wind_climate

_CORRELATION_HOURS = 20.0
_LARGE_SHARE = 0.1


@attrs.frozen(kw_only=True)
class SimulatedStress(StressRanges):
    """The rainflow cycles of a `channel` in simulation `files`, less their first `skip` seconds, over a site's year.

    The channel times `scale` is a stress in `unit` where z = 1. Runs go into `bins`, given by their edges, by the mean
    of the channel `wind`. A bin has its probability under `wind_speed`, or under a Rayleigh with `mean_wind`. If the
    runs lie off the middles of the bins, the inner edges move to halfway between the runs.

    Without `turbulence` the runs count as they are. With it, a run's ranges are scaled by the site's σ over its own,
    as in eq. 24 of Nielsen and Sørensen 2020. That suits loads that turbulence drives, and allows a `wake`.

    With `low_frequency`, which is the default for two or more bins, the cycles between runs and between wind speeds
    count too, with a stress of 0 outside the bins. The runs are joined in the order of a `wind_record`, or of synthetic
    hourly winds whose normal scores have the correlation exp(−lag / `correlation_hours`), by default 20 hours.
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
    low_frequency: bool | None = None
    wind_record: WindRecord | None = attrs.field(default=None, converter=as_declared)
    correlation_hours: float | None = attrs.field(default=None, validator=number(at_least=1, at_most=200))

    def __attrs_post_init__(self) -> None:
        if self.wake is not None and self.turbulence is None:
            raise InputError("needs the site's ambient `turbulence`, to which it adds.", "wake")
        if self.wind_record is not None and self.correlation_hours is not None:
            raise InputError("give `wind_record` or `correlation_hours`, not both.")
        if self.low_frequency is False and (self.wind_record or self.correlation_hours):
            raise InputError(
                "is false, so `wind_record` and `correlation_hours` would have no effect.", "low_frequency"
            )
        self._separate  # noqa: B018 - reads, so that bad input is refused now

    def input_files(self) -> list[Path]:
        return source_files(self.files)

    @cached_property
    def spectrum(self) -> Spectrum:
        return self._spectrum(design=False) if self._joins else self._separate

    @cached_property
    def design_spectrum(self) -> Spectrum:
        return self.spectrum if self.turbulence is None else self._spectrum(design=True)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        warnings = [*self._bins.warnings, *(warning for run in self._counted.runs for warning in run.warnings)]
        parts = (self.wind_speed, self.turbulence, self.wake, self.wind_record)
        warnings += [warning for part in parts if part for warning in part.warnings]
        if (covered := self._chances.sum()) < 0.7 or self._climate.sf(self.bins[-1]) > 0.02:
            warnings.append(
                f"The bins hold {covered:.0%} of the year, and {self._climate.sf(self.bins[-1]):.1%} of it has "
                "stronger wind. The time outside them is taken to do no damage."
            )
        if (shortest := min(sum(run.duration for run in runs) for runs in self._bins.runs)) < 3500:
            warnings.append(f"A bin has only {shortest:.0f} s of simulation. Allow for the sampling error in X_load.")
        return tuple(dict.fromkeys(warnings))

    def damage_details(self, damage: Callable[[Spectrum], float]) -> dict[str, Any]:
        return {"low_frequency_share": self._share_beyond(self._separate, damage)} if self._joins else {}

    def damage_warnings(self, damage: Callable[[Spectrum], float]) -> tuple[str, ...]:
        if not self._default_winds or self._share_beyond(self._separate, damage) <= _LARGE_SHARE:
            return ()
        if (share := self._share_beyond(self._in_steady_winds, damage)) <= _LARGE_SHARE:
            return ()
        return (
            f"{share:.0%} of the damage comes from low-frequency cycles between wind speeds, which rest on synthetic "
            f"winds with a correlation time of {_CORRELATION_HOURS:g} hours and a stress of 0 outside the bins. Give "
            "the site's `wind_record` or `correlation_hours`.",
        )

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        found = [_DEFAULT_WINDS] if self._default_winds else []
        if self.low_frequency is False:
            found.append(_NO_LOW_FREQUENCY)
        elif not self._joins:
            found.append(attrs.evolve(_NO_LOW_FREQUENCY, source="one bin cannot show how the mean follows the wind"))
        elif self._chances.sum() < 1:
            found.append(_ZERO_OUTSIDE)
        if self._joins and self.wind_record is not None:
            found.append(_RANKS_ONLY)
        if self._bins.moved:
            edges = ", ".join(f"{edge:.3g}" for edge in self._bins.edges)
            found.append(
                Assumption(
                    name="bins",
                    text=f"The runs lie off the middles of the given bins, so the edges are taken as {edges} m/s.",
                    source="halfway between the runs' mean wind speeds",
                    effect="Each run has the probability of the wind speeds nearest to it.",
                )
            )
        return tuple(found)

    @property
    def _joins(self) -> bool:
        if self.low_frequency is None:
            return len(self.bins) > 2 or bool(self.wind_record or self.correlation_hours)
        return self.low_frequency

    @property
    def _default_winds(self) -> bool:
        return self._joins and self.wind_record is None and self.correlation_hours is None

    @property
    def _time_step(self) -> float:
        return HOUR if self.wind_record is None else self.wind_record.step

    @property
    def _climate(self) -> RandomVariable:
        return wind_climate(self.mean_wind, self.wind_speed)

    @property
    def _chances(self) -> Array:
        return np.diff(np.asarray(self._climate.cdf(self._bins.edges), float))

    @cached_property
    def _counted(self) -> CountedFiles:
        with within("files"):
            return count_files(
                self.files, wind=self.wind, channel=self.channel, skip=self.skip, time_step=self._time_step
            )

    @cached_property
    def _bins(self) -> Bins:
        return sort_runs(self._counted.runs, self.bins, self._climate)

    @cached_property
    def _separate(self) -> Spectrum:
        """The spectrum without low-frequency cycles."""
        return self._as_stress(separate_cycles(self._weighted(design=False)))

    @cached_property
    def _in_steady_winds(self) -> Spectrum:
        """The spectrum with the cycles between a bin's runs, but hardly any between bins: the wind only rises."""
        return self._joined(self._weighted(design=False), np.arange(float(STEPS)))

    def _share_beyond(self, part: Spectrum, damage: Callable[[Spectrum], float]) -> float:
        total = damage(self.spectrum)
        return max(1 - float(damage(part) / total), 0.0) if total > 0 else 0.0

    def _stretches(self, run: Run, *, design: bool) -> tuple[Array, Array]:
        """Factors on the run's ranges, and their probabilities, which are the same for all runs."""
        if self.turbulence is None:
            return np.ones(1), np.ones(1)
        if not run.sigma > 0.01 * run.speed > 0:
            raise InputError(f"{run.file} has steady wind, so its ranges cannot be scaled to it.", "turbulence")
        speed = np.array([run.speed])
        sigma, shares = turbulence_states(turbulence_given(self.turbulence, speed), speed, self.wake, design=design)
        return sigma[0][shares > 1e-9] / run.sigma, shares[shares > 1e-9]

    def _weighted(self, *, design: bool) -> list[Bin]:
        bins = []
        for chance, runs in zip(self._chances, self._bins.runs, strict=True):
            stretches, shares = zip(*(self._stretches(run, design=design) for run in runs), strict=True)
            bins.append(Bin(chance, runs, shares[0], stretches))
        return bins

    def _spectrum(self, *, design: bool) -> Spectrum:
        bins = self._weighted(design=design)
        if not self._joins:
            return self._as_stress(separate_cycles(bins))
        if self.wind_record is None:
            return self._joined(bins, synthetic_scores(self.correlation_hours or _CORRELATION_HOURS))
        return self._joined(bins, self.wind_record.speeds)

    def _joined(self, bins: list[Bin], winds: Array) -> Spectrum:
        return self._as_stress(joined_cycles(bins, float(self._climate.cdf(self.bins[0])), winds, self._time_step))

    def _as_stress(self, cycles: Cycles) -> Spectrum:
        factor = self.scale * to_base(self.unit)
        return Spectrum(
            ranges=abs(factor) * cycles.ranges,
            cycles=cycles.counts,
            means=factor * cycles.means,
            unit=base_of(self.unit),
        ).binned()


_DEFAULT_WINDS = Assumption(
    name="correlation_hours",
    text=f"Low-frequency cycles follow synthetic hourly winds with a correlation time of {_CORRELATION_HOURS:g} hours.",
    source="windrel's default, not measured at this site",
    changes={"correlation_hours": _CORRELATION_HOURS / 2},
    alternative=f"a correlation time of {_CORRELATION_HOURS / 2:g} hours",
)
_NO_LOW_FREQUENCY = Assumption(
    name="low_frequency",
    text="The low-frequency cycles between runs and between wind speeds do no damage.",
    source="low_frequency = false",
    changes={"low_frequency": True},
    alternative="those cycles counted",
)
_ZERO_OUTSIDE = Assumption(
    name="bins",
    text="The stress is 0 while the wind is outside the bins.",
    source="no run covers those wind speeds",
    effect="Each stop is a cycle to 0. That overstates the damage of a stress that stays, as from weight or preload.",
)
_RANKS_ONLY = Assumption(
    name="wind_record",
    text="Each speed of the wind record stands for the same quantile of the site's wind climate.",
    source="the bins take their probabilities from that climate",
    effect="The record sets how often the wind changes. Its mean, unit and height have no effect.",
)
