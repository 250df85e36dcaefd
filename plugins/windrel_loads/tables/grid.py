"""Cells that can be taken by row or by column, however they are held."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from windrel import Array
from windrel_loads.tables.cells import Row


def encoded(cells: Sequence[str]) -> NDArray[np.bytes_]:
    """Cells as an array of bytes. Long ones are cut."""
    return np.array([cell[:100].encode(errors="replace") for cell in cells])


class Grid(ABC):
    """`lines` has each row's number in its file, and `lengths` its number of cells."""

    def __init__(self, lines: Sequence[int], lengths: NDArray[np.intp]) -> None:
        self.lines = lines
        self.lengths = lengths

    def __len__(self) -> int:
        return len(self.lines)

    def __iter__(self) -> Iterator[Row]:
        return (self[row] for row in range(len(self)))

    @abstractmethod
    def __getitem__(self, row: int) -> Row: ...

    @abstractmethod
    def column(self, column: int) -> list[str]:
        """It is empty in a row that is too short."""

    def distinct(self, column: int) -> tuple[list[str], NDArray[np.intp]]:
        """Cells, and for each row the place of its own among them. Equal cells may share a place."""
        places: dict[tuple[type, str], int] = {}  # a workbook's number and a text can be written alike
        codes = [places.setdefault((type(cell), cell), len(places)) for cell in self.column(column)]
        return [cell for _, cell in places], np.array(codes, np.intp)

    def encoded(self, column: int) -> NDArray[np.bytes_]:
        return encoded(self.column(column))

    def stored(self, column: int) -> Array | None:
        """The column, if it is held as numbers."""
        return None

    def long_numbers(self, column: int) -> Array | None:
        """If that is quicker than `distinct`, the cells such as -12.345678, and NaN for those of any other form."""
        return None

    def words(self, column: int) -> set[str]:
        """The cells of a column that do not start with a digit."""
        return {cell for cell in self.distinct(column)[0] if not cell[:1].isdigit()}


class Rows(Grid):
    def __init__(self, rows: Sequence[Row]) -> None:
        super().__init__([row.line for row in rows], np.array([len(row.cells) for row in rows], np.intp))
        self._rows = rows

    def __getitem__(self, row: int) -> Row:
        return self._rows[row]

    def column(self, column: int) -> list[str]:
        return [cells[column] if column < len(cells) else "" for _, cells in self._rows]
