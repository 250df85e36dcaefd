"""Fields that hold a list of numbers, or name a column of a table."""

import re
from contextlib import suppress
from typing import Any

import numpy as np

from windrel import Array, Assumption, InputError, in_unit, within
from windrel_fatigue.sn.tabulated.headers import says_cumulative
from windrel_fatigue.sn.tabulated.reading import Reading, Title
from windrel_fatigue.sn.units import SectionKind, to_base
from windrel_loads import FromTable

Column = tuple[float | str, ...] | str
"""Numbers, which may carry their units, or the name of the table's column that holds them."""


def as_column(spec: Any) -> Any:
    values = spec if spec is None or isinstance(spec, str) else tuple(np.ravel(spec).tolist())
    if isinstance(values, tuple) and np.array(values).dtype == object:
        raise InputError(f"a column must be a list of numbers or a name, not {spec!r:.80}.")
    return values


def listed(values: Any, unit: str) -> Array:
    """A list in `unit`. Either all of its values carry their own, or none."""
    if not any(isinstance(value, str) for value in values):
        return np.array(values, float)
    converted = in_unit(list(values), unit)
    bare = [value for value, new in zip(values, converted, strict=True) if new is value]
    for value in bare:
        try:
            is_zero = float(value) == 0
        except ValueError:
            raise InputError(f"must hold numbers, not '{value}'. A column's name takes no brackets.") from None
        if not is_zero and len(bare) < len(values):
            raise InputError(f"holds {value} with no unit, where other values have one. Give it its unit too.")
    return np.array(converted, float)


class CycleColumns:
    """The numbers of an object's `fields`, each a list or the name of a column of its `table`.

    What a column's header says is used or refused. `warnings` and `assumptions` cover the columns read so far.
    """

    def __init__(self, source: FromTable, *fields: str) -> None:
        self._given = {field: getattr(source, field) for field in fields}
        names = [column for column in self._given.values() if isinstance(column, str)]
        if source.table is not None and not names:
            raise InputError("is given, but no field names a column of it.", "table")
        self._table = source.read(*names) if names else None
        self._reading = Reading()

    @property
    def warnings(self) -> tuple[str, ...]:
        own = () if self._table is None else self._table.warnings
        return tuple(dict.fromkeys((*own, *self._reading.warnings)))

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        return tuple(dict.fromkeys(self._reading.assumptions))

    def loads(self, field: str, unit: str) -> Array:
        """Forces or moments of 0 or more, converted into `unit`."""
        title = self._title(field)
        with within(field):
            factor = 1.0 if title is None else self._reading.load_factor(title, unit)
        return factor * self._numbers(field, unit)

    def yearly(self, field: str, years: float | None = None) -> Array:
        """The counts of one year. They cover `years`, or else one year, unless the header says otherwise."""
        title = self._title(field)
        if title is None:
            return self._numbers(field, "1") / (years or 1)
        return self._reading.yearly_factor(title, years) * self._numbers(field, "1")

    def _title(self, field: str) -> Title | None:
        name = self._given[field]
        if self._table is None or not isinstance(name, str):
            return None
        unit = self._table.unit(name)
        if unit == "-":  # a dash in a row of units does not undo the unit in a name
            stem = re.escape(re.split(r" ?[\[(]", name)[0])
            pattern = re.compile(rf"{stem} ?[\[(](.+)[\])]", re.I)
            titles = [name] if name in self._table.columns else self._table.columns
            unit = next((found[1] for title in titles if (found := pattern.fullmatch(title))), unit)
        is_value = re.search(rf"\d[ _]?{re.escape(unit)}$", name)  # as in "cycles at 12 m/s"
        return Title(f"the column '{name}' of {self._table.path}", name, "" if is_value else unit)

    def _numbers(self, field: str, unit: str, *, signed: bool = False) -> Array:
        column = self._given[field]
        if self._table is None or not isinstance(column, str):
            with within(field):
                return listed(column, unit)
        values = self._table.numbers(column)
        if not signed and values.min() < 0:
            place = f"{self._table.path}, row {self._table.lines[values.argmin()]}, column '{column}'"
            raise InputError(f"{place}: {values.min():g} cannot be negative. Correct it, or leave the row out.")
        return values


class StressColumns(CycleColumns):
    """Also the sizes of cycles, whose unit the study states, and the results of tests."""

    @property
    def unscaled_loads(self) -> str:
        return self._reading.loads

    def ranges(
        self, field: str, unit: str, measure: str, scale: float | None, section: SectionKind | None = None
    ) -> Array:
        """As ranges in the base unit."""
        factor = 1.0
        if title := self._title(field):
            self._reading.check_measure(title, measure)
            factor = self._reading.check_unit(title, unit, scale, section)
        return self._numbers(field, unit) * (abs(scale or factor) * to_base(unit, measure))

    def means(self, field: str, unit: str, scale: float | None, section: SectionKind | None = None) -> Array:
        """In the base unit."""
        title = self._title(field)
        factor = self._reading.check_unit(title, unit, scale, section) if title else 1.0
        return self._numbers(field, unit, signed=True) * ((scale or factor) * to_base(unit))

    def lives(self, field: str) -> Array:
        title = self._title(field)
        return (1.0 if title is None else self._reading.count_factor(title)) * self._numbers(field, "1")

    def flags(self, field: str) -> Array:
        column = self._given[field]
        return np.array(self._table.flags(column) if self._table is not None and isinstance(column, str) else column)

    def place(self, field: str, row: int, item: str = "entry") -> str:
        """Where a value is, for a message."""
        if self._table is None or not isinstance(self._given[field], str):
            return f"{item} {row + 1}"
        return f"row {self._table.lines[row]} of {self._table.path}"

    def sign_of_running_total(self, field: str, ranges: Array) -> str:
        """What shows that a column is cumulative, or "". Counts that only fall with the range show nothing."""
        title = self._title(field)
        if title is None or self._table is None:
            return ""
        order = np.argsort(ranges, kind="stable")
        counts = self._table.numbers(title.name)[order]
        steps = np.diff(counts)
        if not steps.any() or steps.min() < 0 < steps.max():
            return ""
        if says_cumulative(title.text):
            return f"The header of {title.place} says that it is cumulative"
        single = np.diff(counts, prepend=0) if steps.max() > 0 else -np.diff(counts, append=0)
        for name in self._table.columns:
            with suppress(InputError):  # a column of text
                if np.allclose(self._table.numbers(name)[order], single, rtol=1e-3, atol=0) and len(counts) > 2:
                    return f"The counts in {title.place} are the running total of '{name}'"
        if steps.min() >= 0 and len(counts) > 5:
            return f"The counts in {title.place} only rise with the range, as a running total does"
        return ""
