"""What the sources that count a channel of simulation files have in common."""

from abc import abstractmethod
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs

from windrel import Assumption, InputError, NotGiven, as_declared, is_unit, number, unit_factor
from windrel_fatigue.sn.directions import DIRECTIONS, IN_STEPS, WorstDirection
from windrel_fatigue.sn.runs import Cycles
from windrel_fatigue.sn.spectrum import Spectrum
from windrel_fatigue.sn.stress import StressRanges
from windrel_fatigue.sn.units import SectionKind, Unit, base_of, on_a_section, section_factor, to_base
from windrel_loads import as_paths, source_files


@attrs.frozen(kw_only=True)
class CountedStress(StressRanges):
    """The fields that turn a `channel` of `files` into a stress. Two channels are bending about two axes."""

    files: tuple[Path, ...] = attrs.field(converter=as_paths)
    channel: str | tuple[str, ...] = attrs.field(converter=as_declared)
    unit: Unit
    scale: float = attrs.field(default=NotGiven(1), validator=number())
    skip: float = attrs.field(default=0.0, converter=as_declared, validator=number(at_least=0), metadata={"unit": "s"})
    section: SectionKind | None = attrs.field(default=None, repr=False)

    @channel.validator
    def _one_or_two(self, _: object, channel: str | tuple[str, ...]) -> None:
        if not isinstance(channel, str) and (len(channel) != 2 or channel[0] == channel[1]):
            raise InputError(f"must be one channel, or the two of bending, not {list(channel)}.", "channel")

    def over(self, section: SectionKind | None) -> StressRanges:
        return self if section == self.section else attrs.evolve(self, section=section)

    def input_files(self) -> list[Path]:
        return source_files(self.files)

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        found = [] if isinstance(self.channel, str) else [IN_STEPS]
        if loads := self.spectrum.unscaled_loads:
            effect = "z must turn it into that stress. Give `scale` to say how."
            found.append(Assumption(name="scale", text=f"Where z is 1, {loads}.", source="no scale", effect=effect))
        if isinstance(self.scale, NotGiven) and section_factor(self._stated, self.unit, self.section):
            found.append(on_a_section(f"'{self._channels[0]}'", self._stated, self.unit))
        return tuple(found)

    @property
    @abstractmethod
    def _stated(self) -> str:
        """The unit that the files state."""

    def damage_details(self, damage: Callable[[Spectrum], float]) -> dict[str, Any]:
        return {"direction": self.spectrum.worst(damage)} if isinstance(self.spectrum, WorstDirection) else {}

    @property
    def _channels(self) -> tuple[str, ...]:
        return (self.channel,) if isinstance(self.channel, str) else self.channel

    def _as_stress(self, by_direction: Iterable[Cycles]) -> Spectrum:
        """The spectrum of a year's cycles, which are in the unit that the files state."""
        stated = self._stated
        own = self._factor(stated)
        factor = (1.0 if own is None else own) * to_base(self.unit)
        unscaled = f"'{self._channels[0]}' in {stated} is taken as {self.unit}" if own is None else ""

        def spectrum(cycles: Cycles) -> Spectrum:
            ranges = abs(factor) * cycles.ranges
            means = factor * cycles.means if isinstance(self.channel, str) else None
            return Spectrum(ranges=ranges, cycles=cycles.counts, means=means, unit=base_of(self.unit)).binned()

        if isinstance(self.channel, str):
            return attrs.evolve(spectrum(*by_direction), unscaled_loads=unscaled)
        pairs = zip(DIRECTIONS, by_direction, strict=True)
        if not (spectra := {angle: spectrum(cycles) for angle, cycles in pairs if cycles.ranges.any()}):
            raise InputError("both are flat, so there is no fatigue.", "channel")
        return attrs.evolve(WorstDirection.of(spectra), unscaled_loads=unscaled)

    def _factor(self, stated: str) -> float | None:
        """None where the files' unit says that the numbers are no such stress."""
        if not isinstance(self.scale, NotGiven) or stated == "-" or not is_unit(stated):
            return self.scale
        with suppress(InputError):
            return unit_factor(stated, self.unit)
        if factor := section_factor(stated, self.unit, self.section):
            return factor
        # A moment or force is that stress where z is a modulus or an area of 1, and °C has the ranges of K.
        for same in (f"{stated}/m3", f"{stated}/m2", f"{stated}/mm3", f"{stated}/mm2", f"{stated} K/°C"):
            with suppress(InputError):
                if unit_factor(same, self.unit) == 1:
                    return 1.0
        return None
