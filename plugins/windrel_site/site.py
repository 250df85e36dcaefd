"""The fields that describe a site, for the analysis and for the source of stress alike."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import attrs

from windrel import Context, InputError, as_declared, number, within
from windrel_iec import WindConditions
from windrel_site.conditions.exposure import Exposure, Load, by_turbulence
from windrel_site.conditions.layout import Layout
from windrel_site.conditions.own_loads import OwnLoads
from windrel_site.conditions.reference import Reference
from windrel_site.records.record import OperatingRecord
from windrel_site.records.tally import tallies_of
from windrel_site.usage import Usage


class DefaultRange(tuple[float, float]):
    """Tells the default from the same range given, also in another process."""


WIND_RANGE = DefaultRange((4.0, 25.0))


class Survey(NamedTuple):
    """The turbines by name, which is "" for a record of one without a name; warnings; and those with no valid row."""

    usages: Mapping[str, Usage]
    warnings: list[str]
    empty: tuple[str, ...] = ()


@attrs.frozen(kw_only=True, slots=False)
class Site:
    """One `record` or several, the wind conditions of the `design`, and the `wind_range` of normal operation.

    The load follows σ unless there are `loads`. Without a measured σ, it is the normal turbulence model's with the
    site's `i_ref`. A `layout` adds wakes to that, and to a measured σ that is `ambient`, as a mast's is. A `reference`
    corrects the record to the long term.
    """

    record: OperatingRecord | tuple[OperatingRecord, ...] = attrs.field(converter=as_declared)
    design: WindConditions = attrs.field(converter=as_declared)
    wind_range: tuple[float, float] = attrs.field(default=WIND_RANGE, converter=as_declared, metadata={"unit": "m/s"})
    loads: OwnLoads | None = attrs.field(default=None, converter=as_declared)
    i_ref: float | None = attrs.field(default=None, validator=number(above=0, below=1))
    layout: Layout | None = attrs.field(default=None, converter=as_declared)
    ambient: bool = False
    reference: Reference | None = attrs.field(default=None, converter=as_declared)

    def __attrs_post_init__(self) -> None:
        if not 0 <= self.wind_range[0] < self.wind_range[1] <= 50:
            raise InputError(f"must be a lower and a higher wind speed, not {list(self.wind_range)}.", "wind_range")
        if not self.records:
            raise InputError("must hold at least one record.", "record")
        if self.i_ref and all(record.wind_std for record in self.records):
            raise InputError("has no effect, since the record has a measured `wind_std`. Leave it out.", "i_ref")

    @property
    def records(self) -> tuple[OperatingRecord, ...]:
        return self.record if isinstance(self.record, tuple) else (self.record,)

    def survey(self, slopes: Sequence[float], context: Context) -> Survey:
        models: Mapping[float, Load] = dict.fromkeys(slopes, by_turbulence)
        warnings = [text for part in (self.layout, self.reference) if part for text in part.warnings]
        if self.loads:
            with within("loads"):
                surfaces, said = self.loads.surfaces(slopes, self.design)
            models = surfaces
            warnings += said
            speeds = surfaces[slopes[0]].speeds
            if speeds[0] > self.wind_range[0] + 2 or speeds[-1] < self.wind_range[1] - 2:
                covered = f"The loads go only from {speeds[0]:.3g} to {speeds[-1]:.3g} m/s, short of `wind_range`."
                warnings.append(f"{covered} Beyond that, only σ changes them.")
        exposure = Exposure(
            design=self.design,
            wind_range=self.wind_range,
            models=models,
            i_ref=self.i_ref or self.design.i_ref,
            layout=self.layout,
            ambient=self.ambient,
        )
        tallies = tallies_of(self.records, exposure, context)
        usages = {
            name: Usage(tally=tallies[name], exposure=exposure, reference=self.reference) for name in sorted(tallies)
        }
        empty = [name for name, usage in usages.items() if not usage.valid]
        for name in empty:
            reasons = ", ".join(f"{reason}: {count}" for reason, count in usages.pop(name).tally.left_out.items())
            if not usages:
                raise InputError(f"has no valid row ({reasons}).", "record")
            warnings.append(f"{name} has no valid row ({reasons}), and so no answer.")
        return Survey(usages, warnings, tuple(empty))
