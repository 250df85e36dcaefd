"""What the sources that count a channel of simulation files have in common."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs

from windrel import Assumption, InputError, as_declared, is_unit, number, unit_factor
from windrel_fatigue.sn.directions import DIRECTIONS, IN_STEPS, WorstDirection
from windrel_fatigue.sn.runs import Cycles
from windrel_fatigue.sn.spectrum import Spectrum
from windrel_fatigue.sn.stress import StressRanges
from windrel_fatigue.sn.units import Unit, base_of, to_base
from windrel_loads import as_paths, source_files


class _NotGiven(float):
    """A default that equals its number. Only its type shows that the user did not give it."""

    __slots__ = ()


@attrs.frozen(kw_only=True)
class CountedStress(StressRanges):
    """The fields that turn a `channel` of `files` into a stress. Two channels are bending about two axes."""

    files: tuple[Path, ...] = attrs.field(converter=as_paths)
    channel: str | tuple[str, ...] = attrs.field(converter=as_declared)
    unit: Unit
    scale: float = attrs.field(default=_NotGiven(1), validator=number())
    skip: float = attrs.field(default=0.0, converter=as_declared, validator=number(at_least=0), metadata={"unit": "s"})

    @channel.validator
    def _one_or_two(self, _: object, channel: str | tuple[str, ...]) -> None:
        if not isinstance(channel, str) and (len(channel) != 2 or channel[0] == channel[1]):
            raise InputError(f"must be one channel, or the two of bending, not {list(channel)}.", "channel")

    def input_files(self) -> list[Path]:
        return source_files(self.files)

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        return () if isinstance(self.channel, str) else (IN_STEPS,)

    def damage_details(self, damage: Callable[[Spectrum], float]) -> dict[str, Any]:
        return {"direction": self.spectrum.worst(damage)} if isinstance(self.spectrum, WorstDirection) else {}

    @property
    def _channels(self) -> tuple[str, ...]:
        return (self.channel,) if isinstance(self.channel, str) else self.channel

    def _as_stress(self, by_direction: Iterable[Cycles], stated: str) -> Spectrum:
        """The spectrum of a year's cycles, which are in the unit that the files have `stated`."""
        factor = self._factor(stated) * to_base(self.unit)

        def spectrum(cycles: Cycles) -> Spectrum:
            ranges = abs(factor) * cycles.ranges
            means = factor * cycles.means if isinstance(self.channel, str) else None
            return Spectrum(ranges=ranges, cycles=cycles.counts, means=means, unit=base_of(self.unit)).binned()

        if isinstance(self.channel, str):
            return spectrum(*by_direction)
        pairs = zip(DIRECTIONS, by_direction, strict=True)
        if not (spectra := {angle: spectrum(cycles) for angle, cycles in pairs if cycles.ranges.any()}):
            raise InputError("both are flat, so there is no fatigue.", "channel")
        return WorstDirection.of(spectra)

    def _factor(self, stated: str) -> float:
        if not isinstance(self.scale, _NotGiven) or stated == "-" or not is_unit(stated):
            return self.scale
        with suppress(InputError):
            return unit_factor(stated, self.unit)
        # A moment or force is that stress where z is a modulus or an area of 1, and °C has the ranges of K.
        for same in (f"{stated}/m3", f"{stated}/m2", f"{stated}/mm3", f"{stated}/mm2", f"{stated} K/°C"):
            with suppress(InputError):
                if unit_factor(same, self.unit) == 1:
                    return 1.0
        raise InputError(
            f"is {self.unit}, but the files give '{self._channels[0]}' in {stated}. Give `scale`: the {self.unit} that "
            f"1 {stated} causes where z = 1. With scale = 1 the numbers are taken as they are.",
            "unit",
        )
