"""A table with rows for each station: which rows those are, and their numbers in SI units."""

import math
import re
from collections.abc import Sequence

import numpy as np

from windrel import Array, InputError, is_unit, suggest, unit_factor, within
from windrel_loads import DataTable
from windrel_tower.loads.fields import LoadFields, check_heights
from windrel_tower.loads.units import fits, force_of

DIRECTION = r"\b(angle|direction|dir|sector|azimuth|theta)\b"
_UNIT = r"\bunits?\b"
_LEAST_FACTOR, _LARGEST_FACTOR = 0.5, 3.0


def columns_in(load: LoadFields, field: str, most: int | None = None) -> tuple[str, ...]:
    """The columns that a field names."""
    given = getattr(load, field)
    names = () if given is None else (given,) if isinstance(given, str) else given
    if given == () or not all(isinstance(name, str) for name in names):
        raise InputError("must name a column, since there is a `table`.", field)
    if len(set(names)) < len(names):
        raise InputError(f"names a column twice: {list(names)}.", field)
    if most is not None and len(names) > most:
        raise InputError(f"names {len(names)} columns, but can take {most} at most.", field)
    return tuple(names)


def check_factor(factor: float, place: str = "") -> float:
    if not _LEAST_FACTOR <= factor <= _LARGEST_FACTOR:
        limits = f"from {_LEAST_FACTOR:g} to {_LARGEST_FACTOR:g}"
        raise InputError(f"must be a load factor {limits}, such as 1.35, not {factor:g}{place}.", "factored")
    return factor


class LongTable:
    """The load's table, which must have the `columns`. `rows` lists those of each of the rising `heights`."""

    def __init__(self, load: LoadFields, columns: Sequence[str]) -> None:
        self._load = load
        self.place = self._place_column()
        self._unit_column = load.unit if load.unit and not is_unit(load.unit) else None
        named = [name for name in (load.factored, self._unit_column) if isinstance(name, str)]
        self.data: DataTable = load.read(self.place, *columns)
        for field, name in (("factored", load.factored), ("unit", self._unit_column)):
            if isinstance(name, str) and name not in self.data:
                kind = "a number" if field == "factored" else "a known unit"
                advice = suggest(name, self.data.columns)
                raise InputError(f"'{name}' is neither {kind} nor a column of {self.data.path}. {advice}", field)
        self.used = (self.place, *columns, *named)
        stations = self._by_height() if load.station is None else self._by_name(columns[0])
        self.heights = np.array(list(stations))
        self.rows = list(stations.values())
        self._unit_columns = [self._unit_column] if self._unit_column else self.columns_like(_UNIT)

    @property
    def all_rows(self) -> list[int]:
        return [row for rows in self.rows for row in rows]

    def columns_like(self, pattern: str) -> list[str]:
        """The columns whose name, in lower case and without a unit in brackets, has this pattern."""
        return [name for name in self.data.columns if re.search(pattern, plain_name(name))]

    def distinct(self, column: str) -> list[float]:
        """The numbers in a column at the stations, or none if it holds text."""
        try:
            values = {self.data.number(row, column, missing=True) for row in self.all_rows}
        except InputError:
            return []
        return sorted(value for value in values if not math.isnan(value))

    def origin(self, row: int) -> str:
        return f"{self.data.path.name}, row {self.data.lines[row]}"

    def factor(self, row: int) -> float:
        """The load factor that a row includes."""
        given = self._load.factored
        if isinstance(given, str):
            return check_factor(self.data.number(row, given), f" as in {self.origin(row)}")
        return 1.0 if given is None else check_factor(given)

    def magnitudes(self, rows: Sequence[int], columns: Sequence[str], si: str) -> Array:
        """Each row's resultant of these columns in "Nm" or "N", with its load factor. NaN without any columns."""
        if not columns:
            return np.full(len(rows), np.nan)
        values = [[self.data.number(row, name) * self.to_si(row, name, si) for name in columns] for row in rows]
        return np.asarray(np.linalg.norm(values, axis=1))

    def require_load(self, height: float, values: Array, field: str) -> None:
        if not values.any():
            advice = "Check `where`, or leave the station out."
            raise InputError(f"is 0 in every row at {height:g} m of {self.data.path}. {advice}", field)

    def to_si(self, row: int, column: str, si: str) -> float:
        """What turns a cell into "Nm" or "N". The study, the header and a column of units must agree."""
        field = "unit" if si == "Nm" else "force_unit"
        given = self._load.force_unit if si == "N" else None if self._unit_column else self._load.unit
        cells = [cell for name in self._unit_columns if (cell := self.data.text(row, name)) not in ("", "-")]
        header = self.data.header_unit(column)
        suited = [cell for cell in cells if fits(cell, si)]
        may_be_of_other_column = bool(suited) or si == "N" or fits(header, si)
        stated = [(given, f"`{field}`"), (header, f"the header of '{column}'")]
        stated += [(cell, self.origin(row)) for cell in (suited if may_be_of_other_column else cells)]
        factors = []
        for unit, place in stated:
            if unit and unit != "-":
                try:
                    factors.append((unit_factor(unit, si), f"{place} says {unit}"))
                except InputError as error:
                    raise InputError(f"{place} says {unit}, but {error.message}", field) from None
        if not factors and si == "N":
            implied = next(filter(None, map(force_of, [self._load.unit, *cells])), None)
            factors = [(unit_factor(implied, si), "")] if implied else []
        if not factors:
            raise InputError(
                f"is needed, since {self.origin(row)} states none for '{column}'. Give such as k{si}.", field
            )
        for factor, statement in factors[1:]:
            if not math.isclose(factor, factors[0][0]):
                raise InputError(f"{factors[0][1]}, but {statement}. Correct one of them.", field)
        return factors[0][0]

    def _place_column(self) -> str:
        load = self._load
        if load.station is not None and load.heights is None:
            return load.station
        if isinstance(load.heights, str) and load.station is None and load.stations is None:
            return load.heights
        raise InputError(
            "a `table` needs either `heights`, the name of its column of heights, or `station`, the column that "
            "names each place, with the height of each in `stations`."
        )

    def _by_height(self) -> dict[float, list[int]]:
        with within("heights"):
            stated = self.data.header_unit(self.place)
            heights = self.data.numbers(self.place) * unit_factor("m" if stated in ("", "-") else stated, "m")
            check_heights(np.unique(heights))
        return {height: np.flatnonzero(heights == height).tolist() for height in np.unique(heights).tolist()}

    def _by_name(self, load_column: str) -> dict[float, list[int]]:
        cells = self.data.texts(self.place)
        for row, cell in enumerate(cells):
            if not cell and self.data.text(row, load_column):
                raise InputError(
                    f"{self.origin(row)} has a load but names no place. Fill in '{self.place}'.", "station"
                )
        stations: dict[float, list[int]] = {}
        for name, height in self._load.named_heights().items():
            rows = [row for row, cell in enumerate(cells) if cell.casefold() == name.strip().casefold()]
            if not rows:
                picked = " that `where` picks" if self._load.where else ""
                advice = suggest(name, dict.fromkeys(cells))
                raise InputError(f"no row of {self.data.path}{picked} is of '{name}'. {advice}", "stations")
            if rows in stations.values():
                raise InputError(f"has '{name}' twice.", "stations")
            stations[height] = rows
        return stations


def plain_name(column: str) -> str:
    return re.sub(r"[\W_]+", " ", re.split(r"[\[(]", column)[0].casefold()).strip()
