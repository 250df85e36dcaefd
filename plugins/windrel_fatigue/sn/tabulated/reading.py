"""What a table's headers say, held against what the study says."""

import math
from typing import NamedTuple

from windrel import Assumption, InputError, unit_factor
from windrel_fatigue.sn.tabulated import headers
from windrel_fatigue.sn.units import UNITS, SectionKind, base_of, on_a_section, section_factor

_SECTIONS = {"m³": "m^3", "mm³": "mm^3", "m²": "m^2", "mm²": "mm^2"}


class Title(NamedTuple):
    """The `name` and the stated `unit` of some numbers, and the `place` that a message names."""

    place: str
    name: str
    unit: str = ""

    @property
    def text(self) -> str:
        return f"{self.name} {self.unit}"


class Reading:
    """Refuses a header that contradicts the study, and gathers what a result must say of the others."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self.assumptions: list[Assumption] = []
        self.loads = ""

    def check_measure(self, title: Title, measure: str) -> None:
        if (said := headers.measure_in(title.text)) not in (None, measure):
            advice = f'Give measure = "{said}", or correct the header.'
            raise InputError(f"is {measure}, but {title.place} holds {said}s. {advice}", "measure")

    def check_unit(self, title: Title, unit: str, scale: float | None, section: SectionKind | None = None) -> float:
        """That the numbers, times any `scale`, can be in `unit`. The factor that loads on a `section` need, or 1."""
        _refuse_logarithm(title)
        units = list(headers.size_units(title.name, title.unit))
        factors = {section_factor(written, unit, section if scale is None else None) for written in units}
        if len(factors) == 1 and (factor := factors.pop()):
            self.assumptions.append(on_a_section(f"The load in {title.place}", units[0], unit))
            return factor
        for written in units:
            stated = next((name for name in UNITS if _is_same(written, name)), written)
            fact = f"{title.place} is in {stated}" + ("" if stated == written else f" ('{written}')")
            if unit == "K" and headers.fits(stated, "°C"):  # a difference of temperatures is the same in both
                continue
            if scale is not None:
                self._check_scale(fact, stated, unit, abs(scale))
            elif base_of(unit) == "MPa" and headers.fits(stated, "N", "Nm", "kg"):
                self._take_load(fact, stated, unit)
            elif stated == "%":  # `unit` has no %, so a curve in % may go by the same wrong name
                advice = "Give the `scale` that converts it, or scale = 1 if the curve and the cycles are both in %."
                self.warnings.append(f"{fact}, but is taken as {unit}. {advice}")
            elif not _is_same(stated, unit):
                advice = f"Name another column, or give the `scale` that turns {stated} into {unit}."
                advice = f'Give unit = "{stated}".' if stated in UNITS else advice
                raise InputError(f"is {unit}, but {fact}. {advice}", "unit")
        return 1.0

    def load_factor(self, title: Title, unit: str) -> float:
        """What turns a column of loads into `unit`."""
        stated = next(iter(headers.size_units(title.name, title.unit)), unit)
        try:
            factor = unit_factor(stated, unit)
        except InputError as error:
            raise InputError(f"{title.place}: {error.message} Name another column.") from None
        if factor != 1:
            effect = "Each value without a unit must be in the model's own."
            self._state("unit", f"{title.place} is turned from {stated} into {unit}.", effect)
        return factor

    def count_factor(self, title: Title) -> float:
        """What turns a column of lives into cycles."""
        counts = self._counts(title)
        if counts.is_rate:
            raise InputError(f"{title.place} is a rate, not a number of cycles. Name the column of the lives.")
        return counts.factor

    def yearly_factor(self, title: Title, years: float | None) -> float:
        """What turns counts into those of one year. The study says that they cover `years`, if it has that field."""
        counts = self._counts(title)
        if counts.years is None:
            return counts.factor / (years or 1)
        if not counts.years:
            raise InputError(f"{title.place} counts the cycles of no time. Correct the header.")
        if years is not None and math.isclose(years, counts.years, rel_tol=0.01):
            return counts.factor / years
        if years is not None and not counts.is_rate:
            advice = f"Give years = {counts.years:g}, the time that was counted, or correct the header."
            raise InputError(f"is {years:g}, but {title.place} counts {counts.years:g} years. {advice}", "years")
        if years not in (None, 1):
            self.warnings.append(
                f"{title.place} is a rate, so it is not divided by years = {years:g}. Give years = 1, or correct the "
                "header if it holds totals."
            )
        elif counts.years != 1:
            text = f"A year has {1 / counts.years:.6g} times the counts of {title.place}."
            self._state("cycles", text, "The damage is in proportion to it.")
        return counts.factor / counts.years

    def _counts(self, title: Title) -> headers.Counts:
        _refuse_logarithm(title)
        try:
            counts = headers.counts_in(title.name, title.unit)
        except InputError as error:
            raise InputError(f"{title.place}: {error.message}") from None
        if counts.factor != 1:
            text = f"The counts of {title.place} are multiplied by {counts.factor:g}."
            self._state("cycles", text, "The number of cycles is in proportion to it.")
        if headers.says_half_cycles(title.name):
            self.warnings.append(f"{title.place} seems to count half cycles, but each is taken as a whole. Halve them.")
        return counts

    def _check_scale(self, fact: str, stated: str, unit: str, scale: float) -> None:
        """A `scale` near 1 is a factor such as a stress concentration, and leaves a clash of units as it is."""
        if not headers.fits(stated, unit) or (scale == 1 and stated == "%"):
            return
        if abs(math.log(scale)) < abs(math.log(scale / unit_factor(stated, unit))):
            self.warnings.append(f"{fact}, and scale = {scale:g} does not turn that into {unit}. Check `unit`.")

    def _take_load(self, fact: str, stated: str, unit: str) -> None:
        """A force or a moment stands for the stress in a section of 1."""
        section = next((name for name, power in _SECTIONS.items() if _is_same(stated, f"{unit} {power}")), None)
        if section is None:
            advice = "Give the `scale` that turns it into one, or scale = 1 if the curve or the section allows for it."
            self.warnings.append(f"{fact}, which is no stress, but is taken as {unit}. {advice}")
        elif not self.loads:
            self.loads = f"{fact}, which is no stress, but is taken as {unit}"
            self._state("scale", f"{self.loads} where z is 1 {section}.", f"β holds only if z is in {section}.")

    def _state(self, name: str, text: str, effect: str) -> None:
        self.assumptions.append(Assumption(name=name, text=text, source="the table's header", effect=effect))


def _is_same(unit: str, other: str) -> bool:
    return headers.fits(unit, other) and math.isclose(unit_factor(unit, other), 1)


def _refuse_logarithm(title: Title) -> None:
    if headers.says_logarithm(title.name):
        raise InputError(f"{title.place} holds logarithms. Name a column of the numbers themselves.")
