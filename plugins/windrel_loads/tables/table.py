"""A table that has been read, and its columns as numbers, texts or flags."""

import copy
import math
import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windrel import Array, InputError, is_unit, suggest, unit_factor
from windrel_loads.tables.cells import FLAGS, MISSING, Row, Stored, is_number, matching, read_number
from windrel_loads.tables.dates import seconds
from windrel_loads.tables.decimals import doubtful_mark, may_group, shown_marks
from windrel_loads.tables.header import Header
from windrel_loads.tables.text import GAPS, SPACES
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
        rows: Sequence[Row],
        preamble: Sequence[str],
        warnings: Sequence[str],
        delimiter: str | None,
        decimal: str | None,
        guessed_encoding: bool,
        sentinels: Sequence[float | str] = (),
    ) -> None:
        self.path = path
        self.columns = tuple(name for name in header.names if name)
        self.lines = tuple(row.line for row in rows)
        """The number of each row of data, as an editor or a spreadsheet shows it."""
        self.preamble = tuple(preamble)
        """The titles and comments above the names."""
        self._source, self._header, self._rows = source, header, [row.cells for row in rows]
        self._delimiter, self._decimal, self._guessed_encoding = delimiter, decimal, guessed_encoding
        self._warnings = dict.fromkeys(warnings)
        self._words = {word.strip().casefold() for word in sentinels if isinstance(word, str)}
        self._codes = {read_number(code, ".") if isinstance(code, str) else code for code in sentinels} - {None}
        self._decimals: dict[tuple[int, str], str | None] = {}

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return self._header.holds([name])

    def __repr__(self) -> str:
        return f"<DataTable {self._source}: {len(self)} rows of {', '.join(self.columns)}>"

    @property
    def warnings(self) -> tuple[str, ...]:
        """The rows that were left out, and what had to be assumed for the columns that were read so far."""
        return tuple(f"{self._source}: {warning}" for warning in self._warnings)

    def unit(self, name: str) -> str:
        """The unit in the column's name or in the row of units, or an empty string."""
        return self._header.units[self._index(name)]

    def factor(self, name: str, unit: str) -> float:
        """What turns the column into this unit. It is 1 if the column states none that is known."""
        stated = self.unit(name)
        try:
            return unit_factor(stated, unit) if is_unit(stated) and stated != "-" else 1.0
        except InputError as error:
            raise InputError(f"{self._source}, column '{name}': {error.message}") from None

    def numbers(self, name: str, *, missing: bool = False) -> Array:
        """A column of finite numbers. With `missing`, an empty cell or one such as "NaN" or "n/a" gives NaN."""
        column = self._index(name)
        known: dict[str, float] = {}
        values = np.empty(len(self))
        for row, cell in enumerate(self._checked(column)):
            if isinstance(cell, Stored):
                values[row] = self._number(row, column, missing)
                continue
            if cell not in known:
                known[cell] = self._number(row, column, missing)
            values[row] = known[cell]
        return values

    def sentinel_rows(self, name: str) -> NDArray[np.bool_]:
        """Which cells of a column hold one of the `sentinels`."""
        column = self._index(name)
        words = np.array([cell.casefold() in self._words for cell in self._checked(column)], bool)
        return words | np.array([self._lenient(row, column) in self._codes for row in range(len(self))], bool)

    def number(self, row: int, name: str, *, missing: bool = False) -> float:
        """One cell. `row` counts the rows of data from 0; a fault in any other row does not matter."""
        column = self._index(name)
        if row % len(self) in self._misshapen:
            raise self._shape_error(row)
        return self._number(row, column, missing)

    def text(self, row: int, name: str) -> str:
        """One cell as it is written; empty if the row's cells cannot be matched to the names."""
        cells, column = self._rows[row], self._index(name)
        return "" if column >= len(cells) or (column and row in self._misshapen) else str(cells[column])

    def texts(self, name: str) -> list[str]:
        """A column as it is written, without surrounding spaces."""
        column = self._index(name)
        cells = [str(cell) for cell in self._column(column)]
        if self._misshapen and column:  # a surplus or absent delimiter cannot move the first cell
            raise self._shape_error(min(self._misshapen))
        if self._guessed_encoding and (odd := next((cell for cell in cells if not cell.isascii()), None)):
            self._warnings[f"check the spelling of '{odd}'. {_ASK_ENCODING}"] = None
        return cells

    def flags(self, name: str) -> NDArray[np.bool_]:
        """True for 1, true, yes and RunOut; false for 0, false, no and Failure.

        An empty cell is false in a column that marks only the true rows.
        """
        column = self._index(name)
        cells = self._checked(column)
        meaning = {cell: FLAGS.get(re.sub(r"[-_\s]", "", cell.casefold())) for cell in set(cells)}
        meaning |= {cell: cell[0] == "1" for cell in meaning if re.fullmatch(r"[01]([.,]0{1,2})?", cell)}
        if False not in meaning.values():
            meaning[""] = False
        for row, cell in enumerate(cells):
            if meaning[cell] is None:
                fault = f"'{cell}' is not a flag" if cell else "the cell is empty"
                raise self._error(row, column, f"{fault}. Write 1 or 0, true or false, yes or no, RunOut or Failure.")
        return np.array([meaning[cell] for cell in cells], bool)

    def times(self, name: str) -> NDArray[np.datetime64]:
        """A column of time stamps. Day and month take the order that makes them all dates and runs most smoothly."""
        column = self._index(name)
        cells = self._checked(column)
        readings = [np.array(seconds(cells, day_first=way), np.int64) for way in (True, False)]
        whole = sorted((t for t in readings if len(t) == len(cells)), key=lambda t: np.abs(np.diff(t)).sum())
        if not whole:
            row = max(map(len, readings))
            raise self._error(row, column, f"'{cells[row]}' is not a time stamp such as 2024-03-31 14:10.")
        if len(whole) == 2 and (differ := whole[0] != whole[1]).any():
            row = int(differ.argmax())
            steps = np.abs(np.diff(whole))
            if not steps.size or steps[0].sum() == steps[1].sum() or np.median(steps[0]) >= 86400:
                raise self._error(row, column, f"'{cells[row]}' could be two dates. Write the year first.")
        return whole[0].astype("datetime64[s]")

    def _where(self, where: Mapping[str, Any]) -> "DataTable":
        keep = np.ones(len(self), bool)
        for name, given in where.items():
            column = self._index(name)
            cells = self._checked(column)
            numbers = {cell: self._lenient(row, column) for row, cell in enumerate(cells)}
            picked: set[str] = set()
            for wanted in as_values(given, "where", name):
                if not (found := fitting(wanted, numbers)):
                    message = f"no row of {self._source} has {wanted!r}. There are {shown_values(cells)}."
                    raise InputError(message, "where", name)
                picked |= found
            keep &= [cell in picked for cell in cells]
        if not keep.any():
            raise InputError(f"no row of {self._source} has all of these values.", "where")
        table = copy.copy(self)
        table._rows = [self._rows[row] for row in np.flatnonzero(keep)]
        table.lines = tuple(self.lines[row] for row in np.flatnonzero(keep))
        return table

    def _lenient(self, row: int, column: int) -> float:
        try:
            return self._written(row, column, True)
        except InputError:
            return math.nan

    def _index(self, name: str) -> int:
        found = matching(name, self._header.names, self._header.units)
        if len(found) == 1:
            return found[0]
        if found:
            twins = " and ".join(f"{i + 1} ('{self._header.names[i]}')" for i in found)
            raise InputError(f"{self._source}: '{name}' could be any of the columns {twins}.")
        advice = f" {_ASK_ENCODING}" if self._guessed_encoding and not name.isascii() else ""
        raise InputError(f"{self._source} has no column '{name}'. {suggest(name, self.columns)}{advice}")

    def _column(self, column: int) -> list[str]:
        return [cells[column] if column < len(cells) else "" for cells in self._rows]

    def _checked(self, column: int) -> list[str]:
        if self._misshapen:
            raise self._shape_error(min(self._misshapen))
        return self._column(column)

    @cached_property
    def _misshapen(self) -> set[int]:
        """The rows whose cells cannot be matched to the names."""
        names = self._header.names
        width, named = len(names), max((i + 1 for i, name in enumerate(names) if name), default=0)
        aligned = self._delimiter in (SPACES, GAPS)
        return {
            row
            for row, cells in enumerate(self._rows)
            if (aligned and len(cells) < width)
            or (len(cells) > width and any(cells[named:]) and not cells[named].startswith("#"))
        }

    def _shape_error(self, row: int) -> InputError:
        cells = self._rows[row]
        advice = (
            "Put a cell with a comma in quotation marks." if self._delimiter == "," else "Name or fill each column."
        )
        return InputError(
            f"{self._source}, row {self.lines[row]}: there are {len(cells)} cells ({' | '.join(cells)[:80]}) "
            f"under {len(self.columns)} names. {advice}"
        )

    def _error(self, row: int, column: int, fault: str) -> InputError:
        return InputError(f"{self._source}, row {self.lines[row]}, column '{self._header.names[column]}': {fault}")

    def _number(self, row: int, column: int, missing: bool) -> float:
        cell = "".join(self._rows[row][column : column + 1])
        if cell.casefold() not in self._words and (value := self._written(row, column, missing)) not in self._codes:
            return value
        if missing:
            return math.nan
        raise self._error(row, column, f"'{cell}' is one of the `sentinels`, but a value is needed here.")

    def _written(self, row: int, column: int, missing: bool) -> float:
        cells = self._rows[row]
        text = cell = cells[column] if column < len(cells) else ""
        if cell.endswith("%") and "%" in self._header.units[column] + self._header.names[column]:
            text = cell[:-1].rstrip()
        marks = self._decimal or ".,"
        if not self._decimal and (mark := doubtful_mark(text)):
            if (column, mark) not in self._decimals:
                self._decimals[column, mark] = self._decimal_mark(column, mark, text)
            marks = self._decimals[column, mark] or ""
            if not marks:
                readings = " or ".join(f"{read_number(text, way):g}" for way in ".,")
                raise self._error(row, column, f'\'{cell}\' could be {readings}. Give decimal = "." or decimal = ",".')
        for mark in marks:
            if (value := read_number(text, mark)) is not None:
                return value
        if missing and cell.casefold() in MISSING:
            return math.nan
        rule = f' with decimal = "{self._decimal}"' if is_number(cell) else ""
        raise self._error(row, column, f"'{cell[:80]}' is not a number{rule}." if cell else "the cell is empty.")

    @cached_property
    def _has_commas(self) -> bool:
        return any("," in cell and is_number(cell) for cells in self._rows for cell in cells)

    @cached_property
    def _table_marks(self) -> set[str]:
        """The decimal marks that the columns of numbers prove."""
        columns = (set(self._column(i)) - MISSING for i in range(len(self._header.names)))
        return {m for cells in columns if 2 * sum(map(is_number, cells)) > len(cells) for m in shown_marks(cells)}

    def _decimal_mark(self, column: int, mark: str, example: str) -> str | None:
        """The decimal mark for the cells of a column that are like "1.234" or "1,234", if anything settles it."""
        cells = self._column(column)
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
            self._warnings[f"'{example}' in column '{name}' is read as {value:g}. Give `decimal` to settle it."] = None
        return decimal
