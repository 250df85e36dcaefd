"""The fields that say where a tower's loads come from."""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

import attrs
import numpy as np

from windrel import Array, InputError, RandomVariable, as_declared, in_unit, number, unit_factor, within
from windrel_fatigue import CycleColumns, StressRanges, WindRecord
from windrel_loads import FromTable, as_paths
from windrel_tower.loads.spectra import as_spectra

Values = str | tuple[float | str, ...]
"""A number for each height, which may carry its unit, or the names of a table's columns."""


def _measured(unit: str, **bounds: Any) -> Any:
    return attrs.field(default=None, converter=as_declared, validator=number(**bounds), metadata={"unit": unit})


@attrs.frozen(kw_only=True, slots=False)
class LoadFields(FromTable):
    """Those of `TowerLoad` that the readers use."""

    heights: Values | None = attrs.field(default=None, converter=as_declared)
    station: str | None = None
    stations: Mapping[str, float] | None = attrs.field(
        default=None, converter=as_declared, hash=False, metadata={"unit": "any"}
    )
    unit: str | None = None
    force_unit: str | None = None
    factored: str | float | None = attrs.field(default=None, converter=as_declared)

    moment: Values | None = attrs.field(default=None, converter=as_declared)
    shear: Values | None = attrs.field(default=None, converter=as_declared)
    torsion: Values | None = attrs.field(default=None, converter=as_declared)

    equivalent_moment: Values | None = attrs.field(default=None, converter=as_declared)
    m: float | None = attrs.field(default=None, validator=number(at_least=0.5, at_most=60))
    cycles: str | float | None = attrs.field(default=None, converter=as_declared, metadata={"unit": "1"})
    years: float | None = _measured("year", above=0)
    measure: Literal["range", "amplitude"] | None = None
    moment_range: str | None = None
    cumulative: bool | None = None
    spectra: tuple[Any, ...] | None = attrs.field(default=None, converter=as_spectra)

    files: tuple[Path, ...] = attrs.field(default=(), converter=as_paths)
    elastodyn: Path | None = attrs.field(default=None, converter=as_declared)
    skip: float | None = _measured("s", at_least=0)
    wind: str | None = None
    mean_wind: float | None = _measured("m/s", above=0)
    wind_speed: RandomVariable | None = attrs.field(default=None, converter=as_declared, metadata={"unit": "m/s"})
    bins: tuple[float, ...] = attrs.field(default=(), converter=as_declared, metadata={"unit": "m/s"})
    low_frequency: bool | None = None
    correlation_hours: float | None = _measured("h", above=0)
    wind_record: WindRecord | None = attrs.field(default=None, converter=as_declared)

    @property
    def sources(self) -> tuple[StressRanges, ...]:
        """The `spectra`, which have been built."""
        return self.spectra or ()

    def needed(self, field: str, meaning: str) -> Any:
        if (value := getattr(self, field)) is None:
            raise InputError(f"is needed: {meaning}.", field)
        return value

    def listed_heights(self) -> Array:
        self.needed("heights", "a list with the height of each station, from the bottom up")
        heights = self._list("heights", "m")
        with within("heights"):
            check_heights(heights)
        return heights

    def named_heights(self) -> dict[str, float]:
        """The `stations`, from the bottom up."""
        given = self.needed("stations", f'the height of each place in the column "{self.station}", as {{ base = 0 }}')
        with within("stations"):
            heights = {name: float(in_unit(height, "m")) for name, height in given.items()}
            check_heights(np.sort(list(heights.values())))
        return dict(sorted(heights.items(), key=lambda item: item[1]))

    def listed_loads(self, field: str, unit: str | None, si: str) -> Array:
        """The magnitudes of a list, in the unit `si`. Bare numbers are in `unit`."""
        with within("unit" if si == "Nm" else "force_unit"):
            factor = unit_factor(unit or si, si)
        values = factor * np.abs(self._list(field, unit or si))
        if len(values) != (count := len(self.listed_heights())):
            raise InputError(f"has {len(values)} values, but there are {count} `heights`. Give one for each.", field)
        return np.asarray(values)

    def has_bare_numbers(self, field: str) -> bool:
        return any(not isinstance(value, str) and value != 0 for value in getattr(self, field) or ())

    def _list(self, field: str, unit: str) -> Array:
        if isinstance(given := getattr(self, field), str):
            raise InputError(f"is '{given}', but there is no `table` with such a column. Give a list.", field)
        values = CycleColumns(self, field).loads(field, unit)
        if not np.isfinite(values).all():
            raise InputError("must hold finite numbers.", field)
        return values


def check_heights(heights: Array) -> None:
    if len(heights) < 2:
        raise InputError(f"loads are needed at two or more heights, not at {len(heights)}. Give the base and the top.")
    for low, high in pairwise(heights):
        if high == low:
            raise InputError(f"has {low:g} m twice. Give each height once.")
        if high < low:
            raise InputError(f"must rise from the bottom up, but {high:g} m follows {low:g} m.")
