"""One load case of a tower, and the choice of its reader."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from windrel import Array, Assumption, InputError, Table, number
from windrel_fatigue import StressRanges
from windrel_loads import FromTable, source_files
from windrel_tower.loads import counted, equivalent, runs, ultimate
from windrel_tower.loads.fields import LoadFields
from windrel_tower.loads.profiles import MEGA, FatigueProfile, Forces, UltimateProfile

_PLAUSIBLE = (1e4, 1e11)  # Nm


class _Reader(NamedTuple):
    """How loads of some `kind` are read, and the `fields` that then have an effect."""

    kind: str
    read: Callable[[LoadFields], UltimateProfile | FatigueProfile]
    fields: tuple[str, ...]


_LISTS = ("heights", "unit")
_TABLE = (*attrs.fields_dict(FromTable), *_LISTS, "station", "stations")
_FORCES = ("moment", "shear", "torsion", "force_unit", "factored")
_EQUIVALENT = ("equivalent_moment", "m", "cycles", "years", "measure", "factored")
_COUNTED = ("moment_range", "cycles", "years", "measure", "cumulative")
_RUNS = ("files", "elastodyn", "skip")
_CLIMATE = ("wind", "mean_wind", "wind_speed", "bins", "low_frequency", "correlation_hours", "wind_record")

_LISTED = {
    "moment": _Reader("extreme loads in lists", ultimate.from_lists, (*_LISTS, *_FORCES)),
    "equivalent_moment": _Reader("equivalent moments in lists", equivalent.from_lists, (*_LISTS, *_EQUIVALENT)),
    "moment_range": _Reader("a table of spectra", counted.from_table, (*_TABLE, *_COUNTED)),
    "spectra": _Reader("`spectra`", counted.from_sources, (*_LISTS, "spectra")),
    "files": _Reader("extreme loads from runs", runs.extremes, _RUNS),
}
_TABULATED = _LISTED | {
    "moment": _Reader("extreme loads from a table", ultimate.from_table, (*_TABLE, *_FORCES)),
    "equivalent_moment": _Reader("equivalent moments from a table", equivalent.from_table, (*_TABLE, *_EQUIVALENT)),
}
_FATIGUE_RUNS = _Reader("fatigue loads from runs", runs.cycles, (*_RUNS, *_CLIMATE))


@attrs.frozen(kw_only=True, slots=False)
class TowerLoad(LoadFields):
    """The loads of one `case` at two or more heights, straight between them and constant beyond.

    Extreme loads are `moment`, `shear` and `torsion`. Fatigue loads are an `equivalent_moment` with `m`, `cycles` and
    `years`, or `spectra`, or a table's `moment_range` and `cycles`. They are lists for the `heights`, or columns of a
    `table` whose column `station` names the `stations`. `factored` is the load factor that they include.

    OpenFAST `files` with their `elastodyn` input give extreme loads, or fatigue loads with `mean_wind` or `wind_speed`.
    `gamma_f` is for the case, and is not in the loads.
    """

    case: Any = attrs.field(hash=False)
    name: str = ""
    gamma_f: float | None = attrs.field(default=None, validator=number(above=0))

    def __attrs_post_init__(self) -> None:
        _ = self._profile  # so that bad input is refused now

    @property
    def label(self) -> str:
        """The `name`, or else that of the case."""
        case = self.case.get("type", "") if isinstance(self.case, Mapping) else self.case
        return self.name or str(getattr(case, "registered_name", case))

    @property
    def is_fatigue(self) -> bool:
        return isinstance(self._profile, FatigueProfile)

    @property
    def station_heights(self) -> tuple[float, ...]:
        """In m, rising."""
        return tuple(self._profile.heights.tolist())

    @property
    def span(self) -> tuple[float, float]:
        return self.station_heights[0], self.station_heights[-1]

    def moments_at(self, heights: Array) -> Array:
        """The largest moments, or of fatigue loads the equivalent ranges that `tables` shows, in Nm."""
        return np.asarray(np.interp(heights, self._profile.heights, self._profile.moments))

    def forces_at(self, heights: Array) -> list[Forces]:
        """The largest moments with their concurrent forces, then any other rows that may govern."""
        if not isinstance(self._profile, UltimateProfile):
            raise InputError(f"{self.label} has fatigue loads, and no extreme ones.")
        return self._profile.forces_at(np.asarray(heights, float))

    def cycles_at(self, height: float, m: float) -> tuple[StressRanges, float]:
        """A source and a factor on its ranges, which give a year's cycles of the moment in MNm, declared as MPa.

        The source is the nearest station's. The factor makes the equivalent range straight between stations, for the
        slope `m`, or for their own if the loads are equivalent ones.
        """
        if not isinstance(self._profile, FatigueProfile):
            raise InputError(f"{self.label} has extreme loads, and no cycles.")
        return self._profile.cycles_at(height, m)

    def tables(self) -> list[Table]:
        """The loads at the stations, as they were understood."""
        return [self._profile.table(self.label)]

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self._profile.warnings, *self._implausible())))

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        return tuple(dict.fromkeys(self._profile.assumptions))

    def input_files(self) -> list[Path]:
        return source_files(self.files) if self.files else []

    @cached_property
    def _profile(self) -> UltimateProfile | FatigueProfile:
        given = [field.name for field in attrs.fields(LoadFields) if _is_given(getattr(self, field.name))]
        reader = self._reader(given)
        for field in given:
            if field not in reader.fields:
                raise InputError(f"has no effect on {reader.kind}. Leave it out.", field)
        if self.force_unit and self.shear is None:
            raise InputError("has no effect without `shear`. Leave it out.", "force_unit")
        return reader.read(self)

    def _reader(self, given: list[str]) -> _Reader:
        chosen = [field for field in _LISTED if field in given]
        if not chosen:
            raise InputError(f"gives no loads. Give one of {', '.join(f'`{field}`' for field in _LISTED)}.")
        if len(chosen) > 1:
            both = " and ".join(f"`{field}`" for field in chosen)
            raise InputError(
                f"has {both}, but takes extreme or fatigue loads from one source. Give each its own entry."
            )
        if chosen == ["files"] and set(given) & set(_CLIMATE):
            return _FATIGUE_RUNS
        return (_LISTED if self.table is None else _TABULATED)[chosen[0]]

    def _implausible(self) -> Iterator[str]:
        moments = self._profile.moments
        low, high = self.span
        if moments[-1] > moments[0]:
            yield (
                f"The moment of {self.label} is larger at {high:g} m, {moments[-1] / MEGA:.4g} MNm, than at {low:g} m, "
                f"{moments[0] / MEGA:.4g} MNm. Check that the loads and the heights are in the same order."
            )
        if isinstance(self._profile, UltimateProfile):
            shear = max(forces.shear.max() for forces in self.forces_at(self._profile.heights))
            if 0 < shear * (high - low) < 0.01 * moments.max():
                yield f"The largest shear of {self.label} is {shear:.4g} N, too small for its moment. Check its unit."
        if not _PLAUSIBLE[0] < moments.max() < _PLAUSIBLE[1]:
            yield f"The largest moment of {self.label} is {moments.max():.4g} Nm, unlike a tower's. Check its unit."


def _is_given(value: object) -> bool:
    return value is not None and not (isinstance(value, tuple) and not value)
