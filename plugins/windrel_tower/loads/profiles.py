"""Loads at stations as they were understood, and straight between them."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from windrel import Array, Assumption, Table
from windrel_fatigue import Spectrum, StressRanges

MEGA = 1e6
_SHOWN_SLOPE = 4.0
_SHOWN_CYCLES = 1e7


class Forces(NamedTuple):
    """Characteristic magnitudes at some heights: `moment` and `torsion` in Nm, and `shear` in N."""

    moment: Array
    shear: Array
    torsion: Array


class Row(NamedTuple):
    """Characteristic magnitudes that act together at a station, their `origin`, and the `factor` taken out of them.

    A component that the station does not give is NaN.
    """

    moment: float
    shear: float
    torsion: float
    origin: str
    factor: float = 1.0


@attrs.frozen(kw_only=True, eq=False)
class Profile:
    heights: Array
    warnings: tuple[str, ...] = ()
    assumptions: tuple[Assumption, ...] = ()


@attrs.frozen(kw_only=True, eq=False)
class UltimateProfile(Profile):
    """`rows` has, for each height, the rows among which the largest are chosen."""

    rows: Sequence[Sequence[Row]]

    @property
    def moments(self) -> Array:
        return np.array([row.moment for row in self._largest["moment"]])

    def forces_at(self, heights: Array) -> list[Forces]:
        return [
            Forces(*(self._between(rows, name, heights) for name in Forces._fields)) for rows in self._largest.values()
        ]

    def table(self, label: str) -> Table:
        cells = []
        for place, height in enumerate(self.heights.tolist()):
            for name, rows in self._largest.items():
                row = rows[place]
                loads = [None if np.isnan(load) else load / MEGA for load in row[:3]]
                cells.append([height, name, *loads, row.factor, row.origin])
        columns = ["height [m]", "largest", "moment [MNm]", "shear [MN]", "torsion [MNm]", "factor taken out", "from"]
        return Table(title=f"Characteristic loads of {label}", columns=columns, rows=cells)

    @cached_property
    def _largest(self) -> dict[str, list[Row]]:
        """Each station's row of the largest moment, and those of torsion and shear where they are other rows."""
        found: dict[str, list[Row]] = {}
        for name in ("moment", "torsion", "shear"):
            chosen = [_largest_row(rows, name) for rows in self.rows]
            if chosen not in found.values():
                found[name] = chosen
        return found

    def _between(self, rows: Sequence[Row], name: str, heights: Array) -> Array:
        values = np.array([getattr(row, name) for row in rows])
        known = ~np.isnan(values)
        if not known.any():
            return np.zeros(np.shape(heights))
        return np.asarray(np.interp(heights, self.heights[known], values[known]))


def _largest_row(rows: Sequence[Row], name: str) -> Row:
    """Of rows that are equal in this component, the one with the largest others."""
    loads = np.nan_to_num([row[:3] for row in rows])
    moment, shear, torsion = loads.T
    order = np.lexsort((shear, torsion, moment, loads[:, Forces._fields.index(name)]))
    return rows[int(order[-1])]


class Cycles(NamedTuple):
    """A station's cycles of the moment in MNm are its `source` times `size`. `factor` has been taken out."""

    source: StressRanges
    size: float
    origin: str
    factor: float = 1.0

    def equivalent_range(self, m: float, cycles: float = _SHOWN_CYCLES) -> float:
        return self.size * self.source.spectrum.equivalent_range(m, cycles)


@attrs.frozen(kw_only=True, eq=False)
class FatigueProfile(Profile):
    """A table shows the range that does the damage of `years` in `cycles`."""

    stations: Sequence[Cycles]
    cycles: float = _SHOWN_CYCLES
    years: float = 1.0

    @property
    def moments(self) -> Array:
        m = self._slope(_SHOWN_SLOPE)
        return np.array([MEGA * station.equivalent_range(m, self.cycles / self.years) for station in self.stations])

    def cycles_at(self, height: float, m: float) -> tuple[StressRanges, float]:
        ranges = [station.equivalent_range(self._slope(m)) for station in self.stations]
        nearest = int(np.abs(self.heights - height).argmin())
        station = self.stations[nearest]
        return station.source, float(station.size * np.interp(height, self.heights, ranges) / ranges[nearest])

    def table(self, label: str) -> Table:
        cells = [
            [height, moment / MEGA, station.factor, station.origin]
            for height, moment, station in zip(self.heights.tolist(), self.moments.tolist(), self.stations, strict=True)
        ]
        time = "a year" if self.years == 1 else f"{self.years:g} years"
        title = f"Fatigue loads of {label}, as {self.cycles:g} cycles in {time} with m = {self._slope(_SHOWN_SLOPE):g}"
        columns = ["height [m]", "equivalent range [MNm]", "factor taken out", "from"]
        return Table(title=title, columns=columns, rows=cells)

    def _slope(self, m: float) -> float:
        """An equivalent load has a size at its own slope only. Miner's rule refuses a curve that does not suit it."""
        return next((own for station in self.stations for own in station.source.spectrum.slopes), m)


def sharing_shapes(sources: Iterable[StressRanges], origins: Iterable[str]) -> list[Cycles]:
    """The stations, in which a source that is a multiple of an earlier one is replaced by that."""
    stations: list[Cycles] = []
    for source, origin in zip(sources, origins, strict=True):
        first = next((one.source for one in stations if _is_multiple(source, one.source)), source)
        size = 1.0 if first is source else source.spectrum.largest / first.spectrum.largest
        stations.append(Cycles(first, size, origin))
    return stations


def _is_multiple(source: StressRanges, other: StressRanges) -> bool:
    for own in (source, other):
        is_plain = type(own.spectrum) is Spectrum or (own.spectrum.slopes and len(own.spectrum.ranges) == 1)
        if not is_plain or own.design_spectrum is not own.spectrum:
            return False
    first, second = _shape(source.spectrum), _shape(other.spectrum)
    return len(first) == len(second) and np.allclose(first, second, rtol=1e-12, atol=0)


def _shape(spectrum: Spectrum) -> Array:
    sizes = [spectrum.ranges] if spectrum.means is None else [spectrum.ranges, spectrum.means]
    relative = np.concatenate(sizes) / spectrum.largest
    return np.concatenate([[len(sizes), spectrum.width], spectrum.slopes, relative, spectrum.cycles])
