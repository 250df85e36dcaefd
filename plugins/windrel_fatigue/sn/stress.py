"""The abstract source of stress ranges."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any

from windrel import Assumption, Pluggable
from windrel_fatigue.sn.spectrum import Spectrum
from windrel_fatigue.sn.units import SectionKind


class StressRanges(Pluggable):
    """The cycles of a year in a section with z = 1. A subclass writes `spectrum`, as a cached property."""

    kind = "source of stress ranges"
    hook = "windrel_stress_ranges"

    @abstractmethod
    @cached_property
    def spectrum(self) -> Spectrum:
        """The cycles that are expected."""

    @property
    def design_spectrum(self) -> Spectrum:
        """The cycles that go with partial factors: those at the 90 % turbulence, where the source knows of any."""
        return self.spectrum

    @property
    def as_designed(self) -> "StressRanges":
        """The source that a `design_beta` sizes the section for, if the cycles are not those that it was made for."""
        return self

    @property
    def warnings(self) -> tuple[str, ...]:
        return ()

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        """The defaults and unconfirmed constants that it rests on."""
        return ()

    def over(self, section: SectionKind | None) -> "StressRanges":
        """The source for a z in SI units, so that moments or forces of a stated unit are converted."""
        return self

    def damage_warnings(self, damage: Callable[[Spectrum], float]) -> tuple[str, ...]:
        """Warnings that depend on the S-N curve. `damage` gives a year's damage of any spectrum at the design point."""
        return ()

    def damage_details(self, damage: Callable[[Spectrum], float]) -> dict[str, Any]:
        """Named values to show with a result, given the same function."""
        return {}
