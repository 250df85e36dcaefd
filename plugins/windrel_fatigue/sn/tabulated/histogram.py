"""Cycles that were counted at each size, or at each size and above."""

from functools import cached_property

import attrs
import numpy as np

from windrel import Array, Assumption, InputError, as_declared, number
from windrel_fatigue.sn.spectrum import Spectrum
from windrel_fatigue.sn.stress import StressRanges
from windrel_fatigue.sn.tabulated.columns import Column, StressColumns, as_column
from windrel_fatigue.sn.units import Measure, SectionKind, Unit, base_of, check_scale
from windrel_loads import FromTable


@attrs.frozen(kw_only=True, slots=False)
class Histogram(FromTable, StressRanges):
    """`cycles` of each `stress`, counted over so many `years`: lists, or the names of columns of a `table`.

    `stress` times any `scale` is a range or an amplitude, as `measure` says, in `unit`. `mean` is each cycle's mean,
    scaled alike, which a mean-stress correction needs. If `cumulative`, each count is of that size and all larger ones.
    """

    stress: Column = attrs.field(converter=as_column)
    cycles: Column = attrs.field(converter=as_column)
    measure: Measure
    unit: Unit
    years: float = attrs.field(converter=as_declared, validator=number(above=0), metadata={"unit": "year"})
    mean: Column | None = attrs.field(default=None, converter=as_column)
    scale: float | None = attrs.field(default=None, validator=check_scale)
    cumulative: bool | None = None
    section: SectionKind | None = attrs.field(default=None, repr=False)

    def __attrs_post_init__(self) -> None:
        self.spectrum  # noqa: B018 - reads, so that bad input is refused now

    def over(self, section: SectionKind | None) -> StressRanges:
        return self if section == self.section else attrs.evolve(self, section=section)

    @cached_property
    def spectrum(self) -> Spectrum:
        columns = self._columns
        given = Spectrum(
            ranges=columns.ranges("stress", self.unit, self.measure, self.scale, self.section),
            cycles=columns.yearly("cycles", self.years),
            means=None if self.mean is None else columns.means("mean", self.unit, self.scale, self.section),
            unit=base_of(self.unit),
            unscaled_loads=columns.unscaled_loads,
        )
        return attrs.evolve(given, cycles=self._steps(given)) if self.cumulative else given

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        ranges = self.spectrum.ranges
        warnings = self._columns.warnings
        if self.cumulative is None and (sign := self._columns.sign_of_running_total("cycles", ranges)):
            advice = "Name the column of single counts, or give `cumulative` as true or false."
            return (*warnings, f"{sign}, but each count is taken for its own size alone. {advice}")
        return warnings

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        is_stepped = self.cumulative and np.ptp(self.spectrum.ranges) > 0
        return (*self._columns.assumptions, *([self._staircase()] if is_stepped else []))

    @cached_property
    def _columns(self) -> StressColumns:
        return StressColumns(self, "stress", "cycles", "mean")

    def _steps(self, totals: Spectrum) -> Array:
        """The cycles of each size alone."""
        order = np.lexsort((totals.cycles, -totals.ranges))
        steps = np.empty(len(order))
        steps[order] = np.diff(totals.cycles[order], prepend=0)
        if steps.min() < 0:
            place = self._columns.place("cycles", int(steps.argmin()))
            raise InputError(
                f"is true, but {place} has fewer cycles than a larger size has. Each count must be of its size and "
                "all larger ones. Correct it, or leave out `cumulative`.",
                "cumulative",
            )
        return steps

    def _staircase(self) -> Assumption:
        spectrum = self.spectrum
        levels = np.unique(spectrum.ranges)
        above = levels[np.minimum(np.searchsorted(levels, spectrum.ranges) + 1, len(levels) - 1)]
        lists = {"stress": (spectrum.ranges + above) / 2, "cycles": spectrum.cycles, "mean": spectrum.means}
        plain = {"table": None, "cumulative": False, "years": 1.0, "measure": "range", "scale": None}
        return Assumption(
            name="cumulative",
            text="The cumulative spectrum is a staircase: no cycle lies between its levels, or above the highest.",
            source="exact for blocks, and non-conservative for points of a smooth curve",
            changes={**lists, **plain, "unit": spectrum.unit},
            alternative="the cycles halfway up to the next level",
        )
