"""Stress ranges counted in simulation files."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from windrel import Array, Assumption, InputError, RandomVariable, as_declared, number, within
from windrel_fatigue.sn.binning import Bins, sort_runs
from windrel_fatigue.sn.counted import CountedStress
from windrel_fatigue.sn.joining import Bin, joined_cycles, separate_cycles
from windrel_fatigue.sn.runs import CountedFiles, Run, count_files
from windrel_fatigue.sn.spectrum import Spectrum
from windrel_fatigue.sn.turbulent import turbulence_given, turbulence_states
from windrel_fatigue.sn.wake import Wake
from windrel_fatigue.sn.wind_record import HOUR, STEPS, WindRecord, synthetic_scores
from windrel_loads import RunFiles, wind_bins, wind_climate

_CORRELATION_HOURS = 20.0
_LARGE_SHARE = 0.1


@attrs.frozen(kw_only=True)
class SimulatedStress(CountedStress):
    """The rainflow cycles of a `channel` in simulation `files`, less their first `skip` seconds, over a site's year.

    The channel times `scale` is a stress in `unit` where z = 1; without `scale`, the unit of the files is converted.
    It may be an expression of channels. Two channels are bending about two axes, and the worst direction counts.

    Runs go into `bins`, given by their edges, by the mean of the channel `wind`; left out, there is one for each
    simulated wind speed. A bin has its probability under `wind_speed`, or under a Rayleigh with `mean_wind`. If the
    runs lie off the middles of the bins, the inner edges move to halfway between the runs.

    Without `turbulence` the runs count as they are. With it, a run's ranges are scaled by the site's σ over its own,
    as in eq. 24 of Nielsen and Sørensen 2020. That suits loads that turbulence drives, and allows a `wake`.

    With `low_frequency`, which is the default for two or more bins, the cycles between runs and between wind speeds
    count too, with a stress of 0 outside the bins. The runs are joined in the order of a `wind_record`, or of synthetic
    hourly winds whose normal scores have the correlation exp(−lag / `correlation_hours`), by default 20 hours.
    """

    wind: str
    bins: tuple[float, ...] = attrs.field(default=(), converter=as_declared, metadata={"unit": "m/s"})
    mean_wind: float | None = attrs.field(
        default=None, converter=as_declared, validator=number(above=0), metadata={"unit": "m/s"}
    )
    wind_speed: RandomVariable | None = attrs.field(default=None, converter=as_declared, metadata={"unit": "m/s"})
    turbulence: RandomVariable | None = attrs.field(default=None, converter=as_declared)
    wake: Wake | None = attrs.field(default=None, converter=as_declared)
    low_frequency: bool | None = None
    wind_record: WindRecord | None = attrs.field(default=None, converter=as_declared)
    correlation_hours: float | None = attrs.field(
        default=None, converter=as_declared, validator=number(at_least=1, at_most=200), metadata={"unit": "h"}
    )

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

    @cached_property
    def spectrum(self) -> Spectrum:
        return self._spectrum(design=False) if self._joins else self._separate

    @cached_property
    def design_spectrum(self) -> Spectrum:
        return self.spectrum if self.turbulence is None else self._spectrum(design=True)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        warnings = [*self._bins.warnings, *self._counted.warnings]
        parts = (self.wind_speed, self.turbulence, self.wake, self.wind_record)
        warnings += [warning for part in parts if part for warning in part.warnings]
        if (covered := self._chances.sum()) < 0.7 or self._climate.sf(self._edges[-1]) > 0.02:
            warnings.append(
                f"The bins hold {covered:.0%} of the year, and {self._climate.sf(self._edges[-1]):.1%} of it has "
                "stronger wind. The time outside them is taken to do no damage."
            )
        if (shortest := min(sum(run.duration for run in runs) for runs in self._bins.runs)) < 3500:
            warnings.append(f"A bin has only {shortest:.0f} s of simulation. Allow for the sampling error in X_load.")
        return tuple(dict.fromkeys(warnings))

    def damage_details(self, damage: Callable[[Spectrum], float]) -> dict[str, Any]:
        share = {"low_frequency_share": self._share_beyond(self._separate, damage)} if self._joins else {}
        return super().damage_details(damage) | share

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
        if not self.bins:
            text = f"The bins have the edges {', '.join(f'{edge:.3g}' for edge in self._bins.edges)} m/s."
            effect = "The time outside them does no damage."
            found.append(Assumption(name="bins", text=text, source="the simulated wind speeds", effect=effect))
        elif self._bins.moved:
            edges = ", ".join(f"{edge:.3g}" for edge in self._bins.edges)
            found.append(
                Assumption(
                    name="bins",
                    text=f"The runs lie off the middles of the given bins, so the edges are taken as {edges} m/s.",
                    source="halfway between the runs' mean wind speeds",
                    effect="Each run has the probability of the wind speeds nearest to it.",
                )
            )
        return (*found, *super().assumptions)

    @property
    def _stated(self) -> str:
        return self._counted.unit

    @property
    def _joins(self) -> bool:
        if self.low_frequency is None:
            return len(self._edges) > 2 or bool(self.wind_record or self.correlation_hours)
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
            files = RunFiles(files=self.files, loads=self._channels, wind=self.wind, skip=self.skip)
            return count_files(files, self._time_step)

    @cached_property
    def _edges(self) -> tuple[float, ...]:
        return self.bins or wind_bins(np.array([directions[0].speed for directions in self._counted.runs]))

    @cached_property
    def _bins(self) -> Bins:
        return sort_runs([directions[0] for directions in self._counted.runs], self._edges, self._climate)

    @cached_property
    def _separate(self) -> Spectrum:
        """The spectrum without low-frequency cycles."""
        return self._unjoined(self._weighted(design=False))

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
            return self._unjoined(bins)
        if self.wind_record is None:
            return self._joined(bins, synthetic_scores(self.correlation_hours or _CORRELATION_HOURS))
        return self._joined(bins, self.wind_record.speeds)

    def _in_each_direction(self, bins: list[Bin]) -> Iterator[list[Bin]]:
        by_file = {directions[0].file: directions for directions in self._counted.runs}
        for direction in range(len(self._counted.runs[0])):
            yield [one._replace(runs=[by_file[run.file][direction] for run in one.runs]) for one in bins]

    def _unjoined(self, bins: list[Bin]) -> Spectrum:
        return self._as_stress(map(separate_cycles, self._in_each_direction(bins)))

    def _joined(self, bins: list[Bin], winds: Array) -> Spectrum:
        below = float(self._climate.cdf(self._edges[0]))
        cycles = (joined_cycles(own, below, winds, self._time_step) for own in self._in_each_direction(bins))
        return self._as_stress(cycles)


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
