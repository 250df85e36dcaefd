"""The numbers in the cells of one table."""

import math
import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from windrel import Array
from windrel_loads.tables.cells import MISSING, CellError, is_error, is_number, read_number
from windrel_loads.tables.decimals import doubtful_mark, may_group, shown_marks
from windrel_loads.tables.grid import Grid
from windrel_loads.tables.header import Header
from windrel_loads.tables.text import GAPS, SPACES

_SIMPLE = re.compile(r"-?[0-9]{1,30}(?:\.[0-9]{1,2}|\.[0-9]{4,})?")  # three decimals could be a group of thousands
_WITH_POINT = re.compile(r"-?[0-9]{1,30}(?:\.[0-9]+)?")  # where the point is known to be the decimal mark


class Numbers:
    """Settles each column's decimal mark from all the rows, and keeps the `warnings` about that."""

    def __init__(self, grid: Grid, header: Header, delimiter: str | None, decimal: str | None) -> None:
        self.warnings: dict[str, None] = {}
        self._grid = grid
        self._header = header
        self._delimiter = delimiter
        self._decimal = decimal
        self._decimals: dict[tuple[int, str], str | None] = {}
        self._distinct: dict[int, tuple[list[str], NDArray[np.intp]]] = {}

    def of_cells(self, cells: Sequence[str], column: int) -> Array:
        """The numbers in these cells of a column, and NaN for each that holds none."""

        def value(cell: str) -> float:
            has_point = (self._decimal or self._decimals.get((column, "."))) == "."
            if self._decimal != "," and (_WITH_POINT if has_point else _SIMPLE).fullmatch(cell):
                return float(cell)
            try:
                return self.of_cell(cell, column)
            except CellError:
                return math.nan

        return np.fromiter(map(value, cells), float, len(cells))

    def of_long_cells(self, column: int) -> Array | None:
        """A whole column, if nearly all its cells are plain numbers with many digits."""
        values = None if self._decimal == "," else self._grid.long_numbers(column)
        if values is None or 20 * len(others := np.flatnonzero(np.isnan(values))) > len(values):
            return None
        values[others] = self.of_cells([self._grid[row].cells[column] for row in others.tolist()], column)
        return values

    def of_cell(self, cell: str, column: int) -> float:
        text = cell
        if cell.endswith("%") and "%" in self._header.units[column] + self._header.names[column]:
            text = cell[:-1].rstrip()
        marks = self._decimal or ".,"
        if not self._decimal and (mark := doubtful_mark(text)):
            if (column, mark) not in self._decimals:
                self._decimals[column, mark] = self._decimal_mark(column, mark, text)
            marks = self._decimals[column, mark] or ""
            if not marks:
                readings = " or ".join(f"{read_number(text, way):g}" for way in ".,")
                raise CellError(f'\'{cell}\' could be {readings}. Give decimal = "." or decimal = ",".')
        for mark in marks:
            if (value := read_number(text, mark)) is not None:
                return value
        if is_error(cell):
            raise CellError(f"'{cell}' is not a number, but a spreadsheet's error. Repair its formula.")
        rule = f' with decimal = "{self._decimal}"' if is_number(cell) else ""
        raise CellError(f"'{cell[:80]}' is not a number{rule}." if cell else "the cell is empty.")

    def distinct(self, column: int) -> tuple[list[str], NDArray[np.intp]]:
        if column not in self._distinct:
            self._distinct[column] = self._grid.distinct(column)
        return self._distinct[column]

    @cached_property
    def _has_commas(self) -> bool:
        columns = range(self._grid.lengths.max())
        return any("," in cell and is_number(cell) for column in columns for cell in self.distinct(column)[0])

    @cached_property
    def _table_marks(self) -> set[str]:
        """The decimal marks that the columns of numbers prove."""
        columns = (set(self.distinct(i)[0]) - MISSING for i in range(len(self._header.names)))
        return {m for cells in columns if 2 * sum(map(is_number, cells)) > len(cells) for m in shown_marks(cells)}

    def _decimal_mark(self, column: int, mark: str, example: str) -> str | None:
        """The decimal mark for the cells of a column that are like "1.234" or "1,234", if anything settles it."""
        cells = self.distinct(column)[0]
        own = shown_marks(cells)
        if not own and mark == "." and self._delimiter in (",", SPACES, GAPS) and not self._has_commas:
            return "."
        shown = own or self._table_marks
        if len(shown) == 1:
            (decimal,) = shown
            if decimal != mark and not may_group(cells, decimal):
                return None
        elif not shown and mark == "." and self._delimiter != ";":
            decimal = "."
        else:
            return None
        if not own and (decimal != mark or not shown):
            name, value = self._header.names[column], read_number(example, decimal)
            self.warnings[f"'{example}' in column '{name}' is read as {value:g}. Give `decimal` to settle it."] = None
        return decimal
