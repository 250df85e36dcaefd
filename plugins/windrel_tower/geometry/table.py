"""Reading a tower from a table of cans or of nodes."""

import re
from collections.abc import Collection, Mapping

import attrs
import numpy as np

from windrel import Array, Assumption, InputError, is_unit, suggest, unit_factor, within
from windrel_loads import DataTable, FromTable
from windrel_tower.geometry.outline import STEP, Outline
from windrel_tower.geometry.steel import PROPERTIES, grades, names_steel


def _at_end(*words: str) -> tuple[str, ...]:
    names = ("diameter", "outer diameter", "OD", "D")
    return tuple(name for word in words for base in names for name in (f"{word} {base}", f"{base} {word}"))


COLUMNS = {
    "thickness": ("thickness", "wall", "wall thickness", "t"),
    "bottom": ("bottom", "z bottom", "bottom height", "height bottom", "bottom elevation", "z bot", "from"),
    "top": ("top", "z top", "top height", "height top", "top elevation", "to"),
    "bottom_diameter": _at_end("bottom", "bot", "lower"),
    "top_diameter": _at_end("top", "upper"),
    "height": ("height", "z", "elevation"),
    "diameter": ("outer diameter", "OD", "diameter", "D"),
    "material": ("material", "grade", "steel", "steel grade"),
}
"""The usual names of the column that each field names."""

_STEEL_COLUMNS = {
    "E": ("E", "modulus"),
    "density": ("density", "rho"),
    "fy": ("fy", "yield strength"),
    "outfitting": ("outfitting", "outfitting factor"),
}
_LABELS = ("location", "label", "description")
_LINE_MASSES = ("mass density", "mass per length")
_TOWER_START = re.compile(r"tower (start|base|bottom)", re.IGNORECASE)
_FOUNDATION = re.compile(r"monopile|mud ?line|sea ?bed|transition piece", re.IGNORECASE)


def read_outline(
    source: FromTable, named: Mapping[str, str], units: Mapping[str, str], start: float | None, given: Collection[str]
) -> Outline:
    """The tower in a table. `named` are the columns that fields name, and `given` is what replaces its steel."""
    try:
        table = source.read(*{"thickness": "thickness", **named}.values())
    except InputError:  # the wall's column has another name, or the fault shows again
        table = source.read(*named.values())
    sheet = _Sheet(table=table, named=named, units=units)
    try:
        return sheet.outline(start, given)
    except InputError as error:
        if error.place or str(table.path) in error.message:
            raise
        raise InputError(f"{table.path}: {error.message}") from None


@attrs.frozen(kw_only=True)
class _Sheet:
    table: DataTable
    named: Mapping[str, str]
    units: Mapping[str, str]

    def outline(self, start: float | None, given: Collection[str]) -> Outline:
        has_cans = "height" not in self.named and bool(self._column("bottom") or self._column("top"))
        bottoms = self._lengths("bottom" if has_cans else "height", slice(0, None))
        first, assumptions = self._first_row(bottoms, start)
        rows = slice(first, None)
        strength = self._nominal_strength(rows)
        outline = self._cans(rows) if has_cans else self._nodes(rows)
        stated = {name: self._steel(name, rows) for name in PROPERTIES if name not in given}
        steel = {name: value for name, value in stated.items() if value is not None}
        mass_per_volume = None if has_cans else self._mass_per_volume(rows)
        warnings = self._foundation(bottoms) if start is None and not first else []
        return attrs.evolve(
            outline,
            steel=steel,
            material="the table",
            nominal_strength=strength,
            mass_per_volume=mass_per_volume,
            warnings=(*self.table.warnings, *warnings),
            assumptions=assumptions,
        )

    def _find(self, names: tuple[str, ...]) -> str | None:
        return next((name for name in names if name in self.table), None)

    def _column(self, field: str) -> str | None:
        return self.named.get(field) or self._find(COLUMNS[field])

    def _lengths(self, field: str, rows: slice, *, missing: bool = False) -> Array:
        column = self._column(field)
        if column is None:
            usual = ", ".join(COLUMNS[field][:4])
            choice = suggest("", self.table.columns)
            raise InputError(
                f"is needed, as {self.table.path} has no column named {usual} or the like. {choice}", field
            )
        stated = self.table.unit(column)
        if re.search("inner|inside|mid|mean", stated, re.IGNORECASE) and "diameter" in field:
            raise InputError(f"the column '{column}' says '{stated}', but the outer diameter is needed.")
        factor = self.table.factor(column, "m")
        if field in self.units:
            with within("units", field):
                wanted = unit_factor(self.units[field], "m")
                if is_unit(stated) and stated != "-" and wanted != factor:
                    raise InputError(f"is {self.units[field]}, but the column '{column}' states {stated}.")
            factor = wanted
        values = self.table.numbers(column, missing=missing)[rows]
        return values if factor == 1 else np.round(values * factor, 15)

    def _cans(self, rows: slice) -> Outline:
        diameters = ("bottom_diameter", "top_diameter")
        if self._column("diameter") and not any(map(self._column, diameters)):
            diameters = ("diameter", "diameter")
        fields = ("bottom", "top", *diameters, "thickness")
        return Outline.of_cans(np.column_stack([self._lengths(field, rows) for field in fields]))

    def _nodes(self, rows: slice) -> Outline:
        """An empty wall in the first or the last row shows that the others are the walls of cans."""
        walls = self._lengths("thickness", rows, missing=True)
        empty = np.flatnonzero(np.isnan(walls)).tolist()
        walls = np.delete(walls, empty) if empty in ([0], [len(walls) - 1]) else self._lengths("thickness", rows)
        return Outline.of_nodes(self._lengths("height", rows), self._lengths("diameter", rows), walls)

    def _labels(self) -> list[str]:
        column = self._find(_LABELS)
        return self.table.texts(column) if column else []

    def _first_row(self, heights: Array, start: float | None) -> tuple[int, tuple[Assumption, ...]]:
        if start is not None:
            rows = np.flatnonzero(np.abs(heights - start) <= STEP)
            if not rows.size:
                nearest = heights[np.abs(heights - start).argmin()]
                raise InputError(f"no row starts at {start:g} m. The nearest is at {nearest:g} m.", "start")
            first = int(rows[0])
        else:
            first = next((row for row, label in enumerate(self._labels()) if _TOWER_START.fullmatch(label)), 0)
        if (heights[:first] > heights[first]).any():
            raise InputError("the heights are in the wrong order. List them from the bottom up.")
        if start is not None or not first:
            return first, ()
        assumption = Assumption(
            name="start",
            text=f"The tower starts at {heights[first]:g} m, and the {first} rows below that are left out.",
            source=f"The label '{self._labels()[first]}' in the table",
            effect="What stands below it is not checked, and is not in the mass or the frequency.",
        )
        return first, (assumption,)

    def _foundation(self, heights: Array) -> list[str]:
        label = next((label for label in self._labels() if _FOUNDATION.search(label)), None)
        if label is None and heights[0] > -5:
            return []
        sign = f"has a row '{label}'" if label else f"starts at {heights[0]:g} m"
        return [
            f"{self.table.path} {sign}, so it may hold a foundation, which is then taken as part of the tower. "
            "Give `start`, the height of the tower's base."
        ]

    def _nominal_strength(self, rows: slice) -> float | None:
        """That of the cans' grade, which must be one steel."""
        column = self._column("material")
        if column is None:
            return None
        names = self.table.texts(column)[rows]
        for line, name in zip(self.table.lines[rows], names, strict=True):
            if name and not (names_steel(name) or name.isdigit()):
                raise InputError(
                    f"row {line} is of '{name}', which is not known as a steel. Only a tower of one steel is "
                    "modelled. If it is one, put 'steel' in its name."
                )
        strengths = grades(f"S{name}" if name.isdigit() else name for name in names)
        if len(strengths) > 1:
            listed = " and ".join(f"'{name}'" for name in dict.fromkeys(names) if name)
            raise InputError(f"the cans are of {listed}. Only a tower of one steel is modelled.")
        return min(strengths, default=None)

    def _steel(self, name: str, rows: slice) -> float | None:
        column = self._find(_STEEL_COLUMNS[name])
        if column is None:
            return None
        values = self.table.numbers(column)[rows] * self.table.factor(column, PROPERTIES[name].unit or "1")
        if np.ptp(values):
            raise InputError(
                f"the column '{column}' goes from {values.min():g} to {values.max():g}, but a tower has one steel. "
                f"Give `{name}` for all cans."
            )
        return float(values[0])

    def _mass_per_volume(self, rows: slice) -> float | None:
        """Density · outfitting, if the table gives a mass per length."""
        column = self._find(_LINE_MASSES)
        if column is None or self.table.unit(column) not in ("kg/m", "t/m"):
            return None
        walls = self._lengths("thickness", rows, missing=True)
        areas = np.pi * (self._lengths("diameter", rows) - walls) * walls
        masses = self.table.numbers(column, missing=True)[rows] * self.table.factor(column, "kg/m")
        known = (areas > 0) & (masses > 0)
        return float(np.median(masses[known] / areas[known])) if known.any() else None
