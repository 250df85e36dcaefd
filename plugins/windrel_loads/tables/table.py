"""A table that has been read, and its columns as numbers, texts or flags."""

import copy
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windrel import Array, InputError, is_unit, suggest, unit_factor
from windrel_loads.tables import dates
from windrel_loads.tables.body import Body
from windrel_loads.tables.cells import FLAGS, MISSING, CellError, bare_unit, is_error, listed, read_number
from windrel_loads.tables.fill import fill_values
from windrel_loads.tables.grid import encoded
from windrel_loads.tables.header import Header
from windrel_loads.tables.shape import misshapen
from windrel_loads.tables.stated_units import distinct_units, unit_column, unit_in_title
from windrel_loads.tables.values import Numbers
from windrel_loads.tables.where import as_values, fitting, shown_values

_ASK_ENCODING = 'The file is not Unicode and was read as Windows-1252; if that is wrong, give `encoding`, as "cp1250".'


class DataTable:
    """What `read_table` returns. Names match in any case and spacing, with or without their unit."""

    def __init__(
        self,
        *,
        path: Path,
        source: str,
        header: Header,
        body: Body,
        preamble: Sequence[str] = (),
        delimiter: str | None = None,
        decimal: str | None = None,
        guessed_encoding: bool = False,
        sentinels: Sequence[float | str] = (),
    ) -> None:
        self.path = path
        """The file, or only a label if the table is in memory."""
        self.columns = tuple(name for name in header.names if name)
        self.preamble = tuple(preamble)
        """The titles and comments above the names."""
        self.left_out = tuple(body.left_out)
        """The numbers of the rows that were left out, as comments or the like, although they look like data."""
        self._source = source
        self._header = header
        self._grid = body.grid
        self._rows = np.arange(len(body.grid))  # those that `where` picked
        self._numbers = Numbers(body.grid, header, delimiter, decimal)
        self._guessed_encoding = guessed_encoding
        self._misshapen, doubts = misshapen(body.grid, header, delimiter)
        self._warnings = dict.fromkeys([*body.warnings, *doubts])
        codes = {word: read_number(word, ".") if isinstance(word, str) else word for word in sentinels}
        self._codes = [code for code in codes.values() if code is not None]
        self._words = {str(word).strip().casefold() for word, code in codes.items() if code is None}
        self._read: dict[int, tuple[Array, NDArray[np.bool_]]] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, name: str) -> bool:
        return self._header.holds([name])

    def __repr__(self) -> str:
        return f"<DataTable {self._source}: {len(self)} rows of {', '.join(self.columns)}>"

    @cached_property
    def lines(self) -> tuple[int, ...]:
        """The number of each row of data, as an editor or a spreadsheet shows it."""
        lines = self._grid.lines
        return tuple(lines if len(lines) == len(self) else (lines[row] for row in self._rows.tolist()))

    @property
    def warnings(self) -> tuple[str, ...]:
        """The rows that were left out, and what is doubtful in the columns that were read so far."""
        return tuple(f"{self._source}: {warning}" for warning in self._warnings | self._numbers.warnings)

    def unit(self, name: str) -> str:
        """The unit in the column's name, the row of units or a column of units, or an empty string.

        Rows that differ give a text such as "kN or kNm", which no model converts, and a warning.
        """
        column, names = self._index(name), self._header.names
        own = self._header.units[column]
        if own or (place := unit_column(names, column, lambda other: self._numbers.distinct(other)[0])) is None:
            return own
        units = distinct_units(bare_unit(cell) for cell in self._distinct(place)[0] if cell.casefold() not in MISSING)
        if len(units) > 1:
            advice = "Pick the rows of one unit with `where`."
            self._warnings[f"'{names[place]}' gives the rows different units: {', '.join(units)}. {advice}"] = None
        return " or ".join(units)

    def header_unit(self, name: str) -> str:
        """That in the column's name or in the row of units, for a reader that takes a column of units row by row."""
        return self._header.units[self._index(name)]

    def unit_warnings(self, name: str) -> tuple[str, ...]:
        """For a column of loads that is taken without a scale: that only a title states a unit, which is not used."""
        if self.unit(name) or not (unit := unit_in_title(name, self.preamble)):
            return ()
        return (
            f"{self._source}: a line above the names speaks of {unit}, but the column '{name}' states no unit and is "
            f"taken as it is. Head it '{name} [{unit}]', or give `scale`.",
        )

    def factor(self, name: str, unit: str) -> float:
        """What turns the column into this unit. It is 1 if the column states none that is known."""
        stated = self.unit(name)
        try:
            return unit_factor(stated, unit) if is_unit(stated) and stated != "-" else 1.0
        except InputError as error:
            raise InputError(f"{self._source}, column '{name}': {error.message}") from None

    def numbers(self, name: str, *, missing: bool = False) -> Array:
        """A column of finite numbers. With `missing`, a sentinel, an empty cell or one such as "n/a" gives NaN."""
        column = self._index(name)
        self._check_shape()
        values, is_sentinel = self._values(column)
        rows = np.flatnonzero(np.isnan(values) & ~(is_sentinel & missing))
        if rows.size:
            cells, codes = self._distinct(column)
            kinds, firsts = np.unique(codes[rows], return_index=True)
            for row in np.sort(rows[firsts]).tolist():
                self.number(row, name, missing=missing)  # raises for a cell that is not merely missing
            if errors := [kind for kind in kinds if is_error(cells[kind]) and cells[kind].casefold() not in MISSING]:
                faulty = np.flatnonzero(np.isin(codes, errors)).tolist()
                self._warn(faulty, column, f"'{cells[codes[faulty[0]]]}' is taken as missing. Repair its formula.")
        return values.copy()

    def sentinel_rows(self, name: str) -> NDArray[np.bool_]:
        """Which cells of a column hold one of the `sentinels`."""
        self._check_shape()
        return self._values(self._index(name))[1].copy()

    def number(self, row: int, name: str, *, missing: bool = False) -> float:
        """One cell. `row` counts the rows of data from 0; a fault in any other row does not matter."""
        column = self._index(name)
        self._check_shape(row)
        values, is_sentinel = self._values(column)
        if not math.isnan(values[row]):
            return float(values[row])
        cell = self._cell(row, column)
        if missing and (is_sentinel[row] or cell.casefold() in MISSING or is_error(cell)):
            return math.nan
        with self._naming(column, row):
            if is_sentinel[row]:
                raise CellError(f"'{cell}' is one of the `sentinels`, but a value is needed here.")
            return self._numbers.of_cell(cell, column)

    def text(self, row: int, name: str) -> str:
        """One cell as it is written; empty if the row's cells cannot be matched to the names."""
        column = self._index(name)
        cell = "" if column and self._rows[row] in self._misshapen else str(self._cell(row, column))
        self._check_spelling([cell], column)
        return cell

    def texts(self, name: str) -> list[str]:
        """A column as it is written, without surrounding spaces."""
        column = self._index(name)
        if column:  # a surplus or absent delimiter cannot move the first cell
            self._check_shape()
        cells = list(map(str, self._cells(column)))
        self._check_spelling(cells, column)
        return cells

    def flags(self, name: str) -> NDArray[np.bool_]:
        """True for 1, true, yes and RunOut; false for 0, false, no and Failure.

        An empty cell is false in a column that marks only the true rows.
        """
        column = self._index(name)
        self._check_shape()
        cells = self._cells(column)
        meaning = {cell: FLAGS.get(re.sub(r"[-_\s]", "", cell.casefold())) for cell in set(cells)}
        meaning |= {cell: cell[0] == "1" for cell in meaning if re.fullmatch(r"[01]([.,]0{1,2})?", cell)}
        if False not in meaning.values():
            meaning[""] = False
        with self._naming(column):
            for row, cell in enumerate(cells):
                if meaning[cell] is None:
                    fault = f"'{cell}' is not a flag" if cell else "the cell is empty"
                    raise CellError(f"{fault}. Write 1 or 0, true or false, yes or no, RunOut or Failure.", row)
        return np.array([meaning[cell] for cell in cells], bool)

    def times(self, name: str) -> NDArray[np.datetime64]:
        """A column of time stamps, in UTC if they have offsets. A column of dates is joined to that of the clock."""
        column = self._index(name)
        self._check_shape()
        firsts = [(title, self._cell(0, i)) for i, title in enumerate(self._header.names)]
        clocks = [i for i, (title, cell) in enumerate(firsts) if dates.is_clock(title, cell)]
        days = [i for i, (_, cell) in enumerate(firsts) if dates.is_date(cell)]
        if clocks and days and column in (*clocks, *days):
            day, clock = (min(found, key=lambda i: (abs(i - column), -i)) for found in (days, clocks))
            if all(map(dates.is_date, self._distinct(day)[0])) or column == clock:
                with self._naming(column):
                    return dates.read_times(encoded(dates.with_clock(self._cells(day), self._cells(clock))))
        stamps = self._grid.encoded(column)
        with self._naming(column):
            return dates.read_times(stamps if len(stamps) == len(self) else stamps[self._rows])

    def _where(self, where: Mapping[str, Any]) -> "DataTable":
        keep = np.ones(len(self), bool)
        unknown: dict[int, NDArray[np.bool_]] = {}
        for name, given in where.items():
            cells, column = self.texts(name), self._index(name)
            distinct = self._distinct(column)[0]
            numbers = dict(zip(distinct, self._numbers.of_cells(distinct, column).tolist(), strict=True))
            picked: set[str] = set()
            for wanted in as_values(given, "where", name) or [None]:
                if wanted is None or not (found := fitting(wanted, numbers)):
                    value = "a value of an empty list" if wanted is None else repr(wanted)
                    raise InputError(
                        f"no row of {self._source} has {value}. There are {shown_values(cells)}.", "where", name
                    )
                picked |= found
            blank = {cell for cell in numbers if not cell or is_error(cell)} - picked
            unknown[column] = np.array([cell in blank for cell in cells])
            keep &= np.array([cell in picked for cell in cells]) | unknown[column]
        table = copy.copy(self)
        is_unknown = np.any(list(unknown.values()), axis=0)
        if not (keep & ~is_unknown).any():
            raise InputError(f"no row of {self._source} has all of these values together.", "where")
        for column, rows in unknown.items():
            if (keep & rows).any():
                advice = "is empty or an error, so `where` leaves the row out. Fill it in."
                self._warn(np.flatnonzero(keep & rows).tolist(), column, f"the cell {advice}")
        table.left_out = tuple(sorted([*self.left_out, *(self.lines[i] for i in np.flatnonzero(keep & is_unknown))]))
        table._rows = np.flatnonzero(keep & ~is_unknown)
        table._read = {}
        vars(table).pop("lines", None)
        return table

    def _index(self, name: str) -> int:
        found = self._header.find(name)
        if len(found) == 1:
            return found[0]
        if found:
            twins = " and ".join(f"{i + 1} ('{self._header.names[i]}')" for i in found)
            raise InputError(f"{self._source}: '{name}' could be any of the columns {twins}. Name one of them alone.")
        advice = f" {_ASK_ENCODING}" if self._guessed_encoding and not name.isascii() else ""
        raise InputError(f"{self._source} has no column '{name}'. {suggest(name, self.columns)}{advice}")

    def _cell(self, row: int, column: int) -> str:
        cells = self._grid[int(self._rows[row])].cells
        return cells[column] if column < len(cells) else ""

    def _cells(self, column: int) -> list[str]:
        cells = self._grid.column(column)
        return cells if len(cells) == len(self) else [cells[row] for row in self._rows.tolist()]

    def _distinct(self, column: int) -> tuple[list[str], NDArray[np.intp]]:
        cells, codes = self._numbers.distinct(column)
        if len(codes) == len(self):
            return cells, codes
        used, codes = np.unique(codes[self._rows], return_inverse=True)
        return [cells[code] for code in used.tolist()], codes

    def _values(self, column: int) -> tuple[Array, NDArray[np.bool_]]:
        """A column's numbers, with NaN where there is none or a sentinel, and which cells are sentinels."""
        if column not in self._read:
            stored = self._grid.stored(column)
            if stored is None and not self._words and len(self) == len(self._grid):
                stored = self._numbers.of_long_cells(column)
            if stored is not None:
                values = stored[self._rows]
                is_sentinel = np.isin(values, self._codes)
            else:
                cells, codes = self._distinct(column)
                numbers = self._numbers.of_cells(cells, column)
                marked = np.isin(numbers, self._codes)
                if self._words:
                    marked |= [cell.casefold() in self._words for cell in cells]
                values, is_sentinel = numbers[codes], marked[codes]
            values[is_sentinel] = math.nan
            self._read[column] = values, is_sentinel
            for code in fill_values(values):
                advice = f"If it marks a missing value, add it to `sentinels`, as in sentinels = [{code:.15g}]."
                rows = np.flatnonzero(values == code).tolist()
                self._warn(rows, column, f"{code:.15g} is far from all other values, like a fill value. {advice}")
        return self._read[column]

    def _check_shape(self, row: int | None = None) -> None:
        if self._misshapen:
            for place in (self._rows if row is None else self._rows[[row]]).tolist():
                if place in self._misshapen:
                    raise InputError(f"{self._source}, row {self._grid.lines[place]}: {self._misshapen[place]}")

    def _check_spelling(self, cells: Sequence[str], column: int) -> None:
        if self._guessed_encoding and not all(map(str.isascii, cells)):
            first = next(cell for cell in self._cells(column) if not cell.isascii())
            self._warnings[f"check the spelling of '{first}'. {_ASK_ENCODING}"] = None

    def _warn(self, rows: Sequence[int], column: int, doubt: str) -> None:
        place = listed([self.lines[row] for row in rows])
        self._warnings[f"{place}, column '{self._header.names[column]}': {doubt}"] = None

    @contextmanager
    def _naming(self, column: int, row: int = 0) -> Iterator[None]:
        """Give the fault of a cell its place."""
        try:
            yield
        except CellError as error:
            line = self.lines[row if error.row is None else error.row]
            raise InputError(f"{self._source}, row {line}, column '{self._header.names[column]}': {error}") from None
