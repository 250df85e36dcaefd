"""Values that come from a table's column or are given directly."""

import re
from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

import windrel
from windrel import Array, InputError
from windrel_loads.tables import DataTable, FromTable

_NAMED = 10  # rows in a warning
_WITH_UNIT = re.compile(r"\s*[-+−]?[\d.]+(?:[eE][-+]?\d+)?\s*(.*?)\s*")


def as_source(given: Any) -> Any:
    """The converter of a field that holds a column's name or the values themselves."""
    return tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else given


def labelled(name: str, unit: str) -> str:
    """The label of an axis."""
    return f"{name} ({unit})" if unit and not name.rstrip(")]").endswith(unit) else name


class Columns(NamedTuple):
    """Arrays of one length, the units that the numbers among them state, and their rows in the table, if any."""

    values: list[Array]
    units: list[str]
    lines: NDArray[np.int_] | None
    warnings: tuple[str, ...]

    def row(self, position: int | np.integer) -> str:
        """The end of a message about one value."""
        return "" if self.lines is None else f", in row {self.lines[position]}"


@attrs.frozen(kw_only=True, slots=False)
class FromColumns(FromTable):
    """Something with fields that each hold the name of a column in `table`, or else a list."""

    def _gather(self, numbers: tuple[str, ...], flags: tuple[str, ...] = ()) -> Columns:
        """The values of these fields, less the rows in which a number is missing. Flags not given are false."""
        given = {field: getattr(self, field) for field in (*numbers, *flags) if getattr(self, field) is not None}
        named = {field: name for field, name in given.items() if isinstance(name, str)}
        if named and self.table is None:
            raise InputError("names a column, so `table` is needed too.", next(iter(named)))
        if self.table is not None and not named:
            raise InputError("is not used, as no field names a column of it.", "table")
        for field in ("where", "sentinels"):
            if getattr(self, field) and not named:
                raise InputError("is used only with a `table`.", field)
        table = self.read(*named.values()) if named else None
        found: dict[str, Array] = {}
        units: dict[str, str] = {}
        for field, source in given.items():
            with windrel.within(field):
                if table is not None and field in named:
                    found[field] = table.flags(source) if field in flags else table.numbers(source, missing=True)
                    units[field] = table.unit(source)
                else:
                    source, units[field] = _in_one_unit(source)
                    found[field] = _listed(source, flags=field in flags)
                if len(found[field]) != len(found[numbers[0]]):
                    raise InputError(f"has {len(found[field])} entries, but `{numbers[0]}` {len(found[numbers[0]])}.")
        unset = np.zeros(len(found[numbers[0]]), bool)
        kept = ~np.isnan([found[field] for field in numbers]).any(axis=0)
        values = [found.get(field, unset)[kept] for field in (*numbers, *flags)]
        stated = [units[field] for field in numbers]
        if table is None:
            return Columns(values, stated, None, ())
        if not kept.any():
            raise InputError(f"no row of {table.path} has a value.", numbers[0])
        gaps = [text for field in numbers if field in named for text in _gaps(table, named[field], found[field])]
        is_unscaled = isinstance(getattr(self, "scale", None), windrel.NotGiven) and numbers[0] in named
        titles = table.unit_warnings(named[numbers[0]]) if is_unscaled else ()
        return Columns(values, stated, np.asarray(table.lines)[kept], (*table.warnings, *gaps, *titles))


def _gaps(table: DataTable, name: str, values: Array) -> list[str]:
    """A warning of the rows that have no value, unless one of the `sentinels` says so."""
    if not (missing := np.isnan(values)).any():
        return []
    lines = np.asarray(table.lines)[missing & ~table.sentinel_rows(name)]
    if not lines.size:
        return []
    rows = f"row{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:_NAMED]))}"
    more = f" and {len(lines) - _NAMED} more" if len(lines) > _NAMED else ""
    return [
        f"{table.path}: '{name}' has no value in {rows}{more}, so {len(lines)} of {len(values)} rows are left out. "
        "That biases the result if the missing values were extreme ones. Fill them in, or mark them by `sentinels`."
    ]


def _in_one_unit(source: Any) -> tuple[Any, str]:
    """Values such as "32 mm" as numbers in the unit of the first, and that unit."""
    units = [_unit_of(value) for value in source] if isinstance(source, tuple) else []
    if not any(units):
        return source, ""
    if not all(units):
        raise InputError("has no unit, where other values have one. Give it its unit too.", units.index(""))
    return windrel.in_unit(source, units[0]), units[0]


def _unit_of(value: Any) -> str:
    match = _WITH_UNIT.fullmatch(value) if isinstance(value, str) else None
    return match[1] if match and windrel.is_unit(match[1]) else str(getattr(value, "unit", ""))


def _listed(source: Any, *, flags: bool) -> Array:
    if not isinstance(source, tuple) or not source:
        raise InputError("must be a list with at least one entry.")
    for position, value in enumerate(source):
        if not isinstance(value, int | float | np.integer | np.floating | np.bool_) or not np.isfinite(value):
            raise InputError(f"must be a finite number, not {value!r}.", position)
        if flags and value not in (0, 1):
            raise InputError(f"must be true or false, not {value!r}.", position)
    return np.array(source, bool if flags else float)


def _as_given(scale: float) -> float | None:
    return None if isinstance(scale, windrel.NotGiven) else scale


def scale_field() -> Any:
    return attrs.field(default=windrel.NotGiven(1), validator=windrel.number(above=0), eq=_as_given)


@attrs.frozen(kw_only=True, slots=False)
class FromSample(FromColumns):
    """Something made from one sample: a `column` of `table`, or `values`, times `scale`."""

    column: str | None = None
    values: tuple[float, ...] | None = attrs.field(
        default=None, converter=as_source, repr=False, metadata={"unit": "any"}
    )
    scale: float = scale_field()

    @cached_property
    def _source(self) -> str:
        """The name of the field that gives the sample."""
        if (self.column is None) == (self.values is None):
            raise InputError("give `table` and `column`, or else `values`.")
        if isinstance(self.values, str):
            raise InputError("must be a list of numbers. A column's name goes in `column`.", "values")
        return "values" if self.column is None else "column"

    @cached_property
    def _data(self) -> Columns:
        return self._gather((self._source,))

    @property
    def _unit(self) -> str:
        """What the data states as its unit, unless `scale` was given."""
        return self._data.units[0] if isinstance(self.scale, windrel.NotGiven) else ""

    @property
    def _label(self) -> str:
        name = labelled(self.column or "value", self._data.units[0])
        return name if self.scale == 1 else f"{name} · {self.scale:g}"
