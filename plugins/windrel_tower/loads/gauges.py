"""The places on a tower at which OpenFAST runs give loads, and their channels."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from windrel import Array, Assumption, InputError, unit_factor, within
from windrel_loads import find_files, read_series
from windrel_tower.loads.elastodyn import read_heights
from windrel_tower.loads.fields import LoadFields

_WINDS = ("Wind1VelX", "WindVxi")


class Gauge(NamedTuple):
    """The channels at one height. Those of `shear` and `torsion` are left out if the runs do not have them."""

    height: float
    moment: tuple[str, str]
    shear: tuple[str, ...]
    torsion: tuple[str, ...]


class Outputs:
    """The `gauges` from the base to the yaw bearing, as the first of the `files` has them."""

    def __init__(self, load: LoadFields) -> None:
        self._elastodyn = load.needed(
            "elastodyn", "the runs' ElastoDyn input file, which has the heights of their loads"
        )
        with within("elastodyn"):
            self._heights = read_heights(self._elastodyn)
        with within("files"):
            self.files = find_files(load.files)
            self._series = read_series(self.files[0])
            channels = zip(self._series.names, self._series.units, strict=True)
            self._valid = {name.casefold() for name, unit in channels if unit.casefold() != "invalid"}
            self.warnings: list[str] = []
            by_height = {gauge.height: gauge for gauge in self._gauges()}
        self.gauges = [by_height[height] for height in sorted(by_height)]

    @property
    def heights(self) -> Array:
        return np.array([gauge.height for gauge in self.gauges])

    @property
    def assumption(self) -> Assumption:
        heights = ", ".join(f"{height:.5g}" for height in self.heights)
        return Assumption(
            name="elastodyn",
            text=f"The runs give the loads at {heights} m.",
            source=f"{self._elastodyn.name}, and the channels of {self.files[0].name}",
            effect="The runs do not state their heights, so another model's file would misplace the loads.",
        )

    def wind(self) -> str:
        for name in _WINDS:
            if self._has(name):
                return name
        raise InputError(f"is needed, since {self.files[0]} has no channel {' or '.join(_WINDS)}.", "wind")

    def factor(self, channel: str, unit: str) -> float:
        """What turns a channel into this unit."""
        try:
            return unit_factor(self._series.unit(channel), unit)
        except InputError as error:
            raise InputError(f"{self.files[0]}, '{channel}': {error.message}", "files") from None

    def _has(self, *names: str) -> bool:
        return all(name.casefold() in self._valid for name in names)

    def _gauge(self, height: float, pattern: str) -> Gauge:
        """The `pattern` has places for M or F, and for the axis."""
        shear = (pattern.format("F", "x"), pattern.format("F", "y"))
        torsion = (pattern.format("M", "z"),)
        moment = (pattern.format("M", "x"), pattern.format("M", "y"))
        return Gauge(height, moment, shear if self._has(*shear) else (), torsion if self._has(*torsion) else ())

    def _gauges(self) -> Iterator[Gauge]:
        file = self.files[0]
        turns = self._has("YawBrMxn", "YawBrMyn") and not self._has("YawBrMxp", "YawBrMyp")
        base = self._gauge(self._heights.base, "TwrBs{}{}t")
        top = self._gauge(self._heights.top, "YawBr{}{}n" if turns else "YawBr{}{}p")
        if missing := [name for name in (*base.moment, *top.moment) if not self._has(name)]:
            raise InputError(f"{file} has no {' or '.join(missing)}. Add them to ElastoDyn's OutList, and run again.")
        yield from (base, top)
        heights = dict(enumerate(self._heights.gauges, 1))
        for number in range(1, 10):
            gauge = self._gauge(heights.get(number, np.nan), f"TwHt{number}{{}}L{{}}t")
            found = [name for name in gauge.moment if self._has(name)]
            if found and number not in heights:
                count = f"NTwGages = {len(heights)}"
                raise InputError(f"{file} has {found[0]}, but {self._elastodyn} has {count}. Name the runs' own input.")
            if len(found) == 2:
                yield gauge
            elif found:
                self.warnings.append(
                    f"{file} has only {found[0]} of the two moments at {gauge.height:.5g} m, so that gauge is left "
                    "out. Add the other to ElastoDyn's OutList."
                )
