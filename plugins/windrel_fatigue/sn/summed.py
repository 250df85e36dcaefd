"""Sources of cycles that add up."""

import operator
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from windrel import Array, InputError, as_declared
from windrel_fatigue.sn.spectrum import Branch, Spectrum
from windrel_fatigue.sn.stress import StressRanges
from windrel_fatigue.sn.units import SectionKind, check_scale

Damage = Callable[[Spectrum], float]


@attrs.frozen(kw_only=True)
class StressSum(StressRanges):
    """All the cycles of its `parts`, such as those of operation and of starts and stops, with stresses times `scale`.

    The parts follow each other in time, so their damages add. Stresses that act at the same time must be added before
    they are counted.
    """

    parts: tuple[StressRanges, ...] = attrs.field(converter=as_declared)
    scale: float | None = attrs.field(default=None, validator=check_scale)

    def __attrs_post_init__(self) -> None:
        if not self.parts:
            raise InputError("must hold at least one source of stress ranges.", "parts")
        if len(units := {part.spectrum.unit for part in self.parts}) > 1:
            raise InputError(f"cannot be added, since they are in {' and '.join(sorted(units))}.", "parts")

    @cached_property
    def spectrum(self) -> "SummedSpectrum":
        return summed([self._scaled(part.spectrum) for part in self.parts])

    @cached_property
    def design_spectrum(self) -> Spectrum:
        if all(part.design_spectrum is part.spectrum for part in self.parts):
            return self.spectrum
        return summed([self._scaled(part.design_spectrum) for part in self.parts])

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(warning for part in self.parts for warning in part.warnings))

    def over(self, section: SectionKind | None) -> StressRanges:
        parts = tuple(part.over(section if self.scale is None else None) for part in self.parts)
        return self if all(map(operator.is_, parts, self.parts)) else attrs.evolve(self, parts=parts)

    def damage_warnings(self, damage: Damage) -> tuple[str, ...]:
        return tuple(
            f"In part {place} of the sum: {warning}"
            for place, part in enumerate(self.parts, 1)
            for warning in part.damage_warnings(self._of_part(damage))
        )

    def damage_details(self, damage: Damage) -> dict[str, Any]:
        damages = [damage(spectrum) for spectrum in self.spectrum.parts]
        details: dict[str, Any] = {}
        for place, (part, own) in enumerate(zip(self.parts, damages, strict=True), 1):
            values = {"damage_share": own / (sum(damages) or 1), **part.damage_details(self._of_part(damage))}
            details |= {f"part_{place}_{name}": value for name, value in values.items()}
        return details

    def _of_part(self, damage: Damage) -> Damage:
        return lambda spectrum: damage(self._scaled(spectrum))

    def _scaled(self, spectrum: Spectrum) -> Spectrum:
        return spectrum if self.scale is None else spectrum.scaled(self.scale)


@attrs.frozen(kw_only=True, eq=False)
class SummedSpectrum(Spectrum):
    """The cycles of all `parts`. Each finds its own damage, since one may be a density and another an equivalent."""

    parts: tuple[Spectrum, ...] = attrs.field(repr=False)

    @property
    def slopes(self) -> tuple[float, ...]:
        return tuple(dict.fromkeys(m for part in self.parts for m in part.slopes))

    def equivalent_range(self, m: float, cycles: float = 1e7) -> float:
        shares = [(part.equivalent_range(m, cycles) / self.largest) ** m for part in self.parts]
        return float(self.largest * sum(shares) ** (1 / m))

    def damage(self, branches: Sequence[Branch], scale: Any = 1.0, factor: Any = 1.0) -> Array:
        return np.asarray(sum(part.damage(branches, scale, factor) for part in self.parts))

    def binned(self) -> Spectrum:
        return summed([part.binned() for part in self.parts])

    def scaled(self, factor: float) -> Spectrum:
        return summed([part.scaled(factor) for part in self.parts])


def summed(parts: Sequence[Spectrum]) -> SummedSpectrum:
    means = [part.means for part in parts if part.means is not None]
    return SummedSpectrum(
        ranges=np.concatenate([part.ranges for part in parts]),
        cycles=np.concatenate([part.cycles for part in parts]),
        means=np.concatenate(means) if len(means) == len(parts) else None,
        unit=parts[0].unit,
        unscaled_loads=next((part.unscaled_loads for part in parts if part.unscaled_loads), ""),
        parts=tuple(parts),
    )
