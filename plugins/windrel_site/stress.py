"""An operating record as a source of stress ranges, for a detail that was designed to the class."""

from functools import cached_property

import attrs

from windrel import Assumption, Context, InputError, number, suggest
from windrel_fatigue import Spectrum, StressRanges, weibull_ranges
from windrel_site.notes import assumptions_of, listed, warnings_of
from windrel_site.site import Site, Survey
from windrel_site.usage import Usage


@attrs.frozen(kw_only=True, eq=False)
class KnownStress(StressRanges):
    """Weibull ranges that follow the load: at the site in the long term, or in the class."""

    expected: Spectrum = attrs.field(repr=False)
    designed: Spectrum = attrs.field(repr=False)
    of_class: "KnownStress | None" = attrs.field(default=None, repr=False)

    @classmethod
    def of(cls, usage: Usage, m: float) -> "KnownStress":
        """The stress is 1 MPa for each m/s of the class's σ at 15 m/s, so that it is that of `turbulent` by default."""
        exposure = usage.exposure
        size = exposure.design.normal_turbulence(15.0)
        states = (exposure.class_states(m, design=False), exposure.class_states(m, design=True), usage.states(m))
        if not states[2][1].any():
            raise InputError("has no production within `wind_range`, so there is no fatigue.", "record")
        in_class, designed, at_site = (weibull_ranges(size * loads, shares) for loads, shares in states)
        return cls(expected=at_site, designed=designed, of_class=cls(expected=in_class, designed=designed))

    @cached_property
    def spectrum(self) -> Spectrum:
        return self.expected

    @property
    def design_spectrum(self) -> Spectrum:
        return self.designed

    @property
    def as_designed(self) -> StressRanges:
        return self.of_class or self


@attrs.frozen(kw_only=True, slots=False)
class RecordStress(Site, StressRanges):
    """The long-term stress ranges of one `turbine` of an operating record, in a detail that was designed to the class.

    The case sizes its section for the class's wind, by partial factors or by `design_beta`. The ranges are those of
    `turbulent`, period by period. `m` is the slope of any `loads` and of the correction to the long term.
    """

    turbine: str | None = None
    m: float = attrs.field(default=4.0, validator=number(at_least=1, at_most=30))

    @cached_property
    def spectrum(self) -> Spectrum:
        return self._known.spectrum

    @property
    def design_spectrum(self) -> Spectrum:
        return self._known.design_spectrum

    @property
    def as_designed(self) -> StressRanges:
        return self._known.as_designed

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(warnings_of(self, self._survey))

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        return tuple(assumptions_of(self, self._survey))

    @cached_property
    def _survey(self) -> Survey:
        usages, warnings, _ = self.survey([self.m], Context(workers=1))
        if self.turbine is None and len(usages) > 1:
            raise InputError(f"is needed, since the record has {listed(list(usages))}.", "turbine")
        name = next(iter(usages)) if self.turbine is None else self.turbine
        if name not in usages:
            raise InputError(f"the record has no turbine called '{name}'. {suggest(name, usages)}", "turbine")
        return Survey({name: usages[name]}, warnings)

    @cached_property
    def _known(self) -> KnownStress:
        (usage,) = self._survey.usages.values()
        return KnownStress.of(usage, self.m)
