"""The abstract source of stress ranges, and the histogram."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from windrel import Array, Assumption, InputError, Pluggable, number
from windrel_fatigue.sn.spectrum import Spectrum
from windrel_fatigue.sn.units import UNITS, Measure, Unit, base_of, to_base
from windrel_loads import DataTable, FromTable


class StressRanges(Pluggable):
    """The cycles of a year in a section with z = 1. A subclass writes `spectrum`, as a cached property."""

    kind = "source of stress ranges"
    hook = "windrel_stress_ranges"

    @abstractmethod
    @cached_property
    def spectrum(self) -> Spectrum:
        """The cycles that are expected."""

    @property
    def design_spectrum(self) -> Spectrum:
        """The cycles that go with partial factors: those at the 90 % turbulence, where the source knows of any."""
        return self.spectrum

    @property
    def warnings(self) -> tuple[str, ...]:
        return ()

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        """The defaults and unconfirmed constants that it rests on."""
        return ()

    def damage_warnings(self, damage: Callable[[Spectrum], float]) -> tuple[str, ...]:
        """Warnings that depend on the S-N curve. `damage` gives a year's damage of any spectrum at the design point."""
        return ()

    def damage_details(self, damage: Callable[[Spectrum], float]) -> dict[str, Any]:
        """Named values to show with a result, given the same function."""
        return {}


Column = tuple[float, ...] | str
"""Numbers, or the name of the table's column that holds them."""


def as_column(spec: Any) -> Any:
    values = spec if spec is None or isinstance(spec, str) else tuple(np.ravel(spec).tolist())
    if isinstance(values, tuple) and np.array(values).dtype == object:
        raise InputError(f"a column must be a list of numbers or a name, not {spec!r:.80}.")
    return values


def read_columns(source: FromTable, *columns: Any) -> DataTable | None:
    """The table, if any of the columns is a name in it."""
    names = [column for column in columns if isinstance(column, str)]
    if source.table is not None and not names:
        raise InputError("is given, but no field names a column of it.", "table")
    return source.read(*names) if names else None


def numbers_of(column: Column, table: DataTable | None, unit: str | None = None) -> Array:
    """The column's numbers. A table that states another unit than `unit` is refused."""
    if table is None or not isinstance(column, str):
        return np.array(column, float)
    stated = next((known for known in UNITS if known.casefold() == table.unit(column).casefold()), unit)
    if unit and stated != unit:
        raise InputError(f"is {unit}, but the column '{column}' is in {stated}.", "unit")
    return table.numbers(column)


@attrs.frozen(kw_only=True, slots=False)
class Histogram(FromTable, StressRanges):
    """`cycles` of each `stress`, counted over so many `years`: lists, or the names of columns of a `table`.

    `stress` is a range or an amplitude, as `measure` says, in `unit`. `mean` is each cycle's mean in that unit, which
    a mean-stress correction needs.
    """

    stress: Column = attrs.field(converter=as_column)
    cycles: Column = attrs.field(converter=as_column)
    measure: Measure
    unit: Unit
    years: float = attrs.field(validator=number(above=0))
    mean: Column | None = attrs.field(default=None, converter=as_column)

    def __attrs_post_init__(self) -> None:
        self.spectrum  # noqa: B018 - reads, so that bad input is refused now

    @cached_property
    def spectrum(self) -> Spectrum:
        return Spectrum(
            ranges=numbers_of(self.stress, self._table, self.unit) * to_base(self.unit, self.measure),
            cycles=numbers_of(self.cycles, self._table) / self.years,
            means=None if self.mean is None else numbers_of(self.mean, self._table, self.unit) * to_base(self.unit),
            unit=base_of(self.unit),
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        return () if self._table is None else self._table.warnings

    @cached_property
    def _table(self) -> DataTable | None:
        return read_columns(self, self.stress, self.cycles, self.mean)
