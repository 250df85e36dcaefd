"""Reading a table whose rows and columns are both labelled by numbers."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from windrel import Array, InputError
from windrel_loads.tables import FromTable, text, workbook
from windrel_loads.tables.cells import Row, Stored, is_number, read_number
from windrel_loads.tables.decimals import doubtful_mark, shown_marks
from windrel_loads.tables.files import GZIP, bytes_of, unpacked

_TOTAL = re.compile(r"(?:grand )?totals?|sum|summe|gesamt|all|Σ", re.IGNORECASE)
_BLANK = ("", "-", "–")


class Matrix(NamedTuple):
    """`values` has a row for each of `down` and a column for each of `across`. `lines` are the file's rows."""

    source: str
    titles: tuple[str, ...]
    corner: str
    down: Array
    across: Array
    values: Array
    lines: tuple[int, ...]
    warnings: tuple[str, ...]


def read_matrix(source: FromTable) -> Matrix:
    """The matrix in a text file or a workbook. An empty cell is 0, and totals are left out."""
    if not isinstance(path := source.table, Path):
        raise InputError("must be a CSV file or a workbook. Give a matrix that is in memory as lists.", "table")
    if source.where or source.sentinels:
        raise InputError("a matrix is read whole, so it takes no `where` or `sentinels`.")
    data = bytes_of(path)
    try:
        name, rows, start = _find(data, path, source)
    except InputError as error:
        raise InputError(f"{path}: {error.message}") from None
    head, *body = rows[start:]
    width = max(place for place, cell in enumerate(head.cells) if cell and not _TOTAL.fullmatch(cell)) + 1
    left = [row for row in body if _is_remark(row)]
    body = [row for row in body if row not in left]
    for row in body:
        if len(row.cells) < width or any(row.cells[max(len(head.filled) + (not head.cells[0]), width) :]):
            advice = "Fill each column, and put a number with a comma in quotation marks."
            raise InputError(
                f"{name}, row {row.line}: {len(row.cells) - 1} cells are under {width - 1} labels. {advice}"
            )
    grid = [Row(row.line, row.cells[:width]) for row in (head, *body)]
    numbers = _numbers(grid, source.decimal, name)
    for labels, place in ((numbers[0, 1:], f"row {head.line}"), (numbers[1:, 0], "the first column")):
        if not (np.all(np.diff(labels) > 0) or np.all(np.diff(labels) < 0)):
            raise InputError(f"{name}: {place} must hold the labels of the matrix, in rising or falling order.")
    warnings = [f"{name}: left out row {row.line} ('{row.filled[0][:40]}')." for row in left if not _is_total(row)]
    blank = [row.line for row in grid[1:] if "" in row.cells]
    if blank and any("0" in row.cells[1:] for row in grid[1:]):
        warnings.append(f"{name}, row {blank[0]}: an empty cell is taken as 0, though others say 0. Fill it in.")
    return Matrix(
        source=name,
        titles=tuple(" ".join(row.filled) for row in rows[:start]),
        corner=head.cells[0],
        down=numbers[1:, 0],
        across=numbers[0, 1:],
        values=numbers[1:, 1:],
        lines=tuple(row.line for row in body),
        warnings=tuple(warnings),
    )


def _is_total(row: Row) -> bool:
    return bool(_TOTAL.fullmatch(row.cells[0]))


def _is_remark(row: Row) -> bool:
    return _is_total(row) or (bool(row.cells[0]) and not any(map(is_number, row.cells)))


def _find(data: bytes, path: Path, source: FromTable) -> tuple[str, list[Row], int]:
    """The name for messages, the rows, and the position of the labels among them."""
    if data.startswith(GZIP):
        data = unpacked(data)
    if data.startswith(workbook.SIGNATURES):
        sheets = workbook.sheets(data, source.sheet)
        found = [(f"{path}, sheet '{name}'", *one) for name, rows in sheets.items() if (one := _labelled(rows))]
        if len(found) > 1:
            raise InputError(f"several sheets could be meant. Give `sheet`, one of: {', '.join(sheets)}.")
    elif source.sheet is not None:
        raise InputError("this is a text file, which has no sheets. Leave out `sheet`.")
    else:
        lines = text.lines_of(text.decoded(data, source.encoding)[0])
        found = [(str(path), *one) for rows in _splittings(lines) if (one := _labelled(rows))]
    if not found:
        raise InputError(
            "there is no row of numbers that labels the columns, above rows that each start with their own label. "
            'A table with named columns is a "histogram".'
        )
    return found[0]


def _splittings(lines: Sequence[str]) -> Iterator[list[Row]]:
    """By the delimiter that most lines have. A comma may be a decimal mark, so it comes after the others."""
    lines = ["" if line.lstrip('"').lower().startswith("sep=") else line for line in lines]
    numeric = [line for line in lines if re.match(r"\W*\d", line)]
    for delimiter in ("\t", ";", "|", ",", text.SPACES):
        if 2 * sum(delimiter in line for line in numeric) > len(numeric):
            yield list(text.split(lines, delimiter))


def _labelled(rows: list[Row]) -> tuple[list[Row], int] | None:
    """The rows from the matrix's first column on, and the position of the first that holds numbers above numbers."""
    margin = min(
        (next(i for i, cell in enumerate(row.cells) if cell) for row in rows if len(row.filled) > 1), default=0
    )
    rows = [Row(row.line, row.cells[margin:] if not any(row.cells[:margin]) else row.cells) for row in rows]
    for start, (row, below) in enumerate(pairwise(rows)):
        if not is_number(below.cells[0]) or len(below.cells) < 2:
            continue
        cells = row.cells
        if is_number(cells[0]) and len(below.cells) == len(cells) + 1:  # no cell was written for the corner
            cells = ["", *cells]
        elif (words := len(cells) - len(below.cells) + 1) > 1 and not any(map(is_number, cells[:words])):
            cells = [" ".join(cells[:words]), *cells[words:]]  # spaces part the corner's words, as they part cells
        labels = [cell for cell in cells[1:] if cell and not _TOTAL.fullmatch(cell)]
        if 2 * sum(map(is_number, labels)) <= len(labels) or (is_number(cells[0]) and cells[0].strip("0.e+")):
            return None
        return [*rows[:start], Row(row.line, cells), *rows[start + 1 :]], start
    return None


def _numbers(grid: Sequence[Row], decimal: str | None, name: str) -> Array:
    marks = {decimal} if decimal else shown_marks({cell for row in grid for cell in row.cells})
    if len(marks) > 1:
        raise InputError(f'{name} has both points and commas as decimal marks. Give decimal = "." or decimal = ",".')
    numbers = np.zeros((len(grid), len(grid[0].cells)))
    for i, row in enumerate(grid):
        for j, cell in enumerate(row.cells):
            if not (i or j) or (i and j and cell in _BLANK):
                continue
            place = f"{name}, row {row.line}, column {j + 1}"
            if not marks and not isinstance(cell, Stored) and doubtful_mark(cell):
                raise InputError(f'{place}: \'{cell}\' could be two numbers. Give decimal = "." or decimal = ",".')
            if (value := read_number(cell, next(iter(marks), "."))) is None:
                raise InputError(f"{place}: '{cell[:80]}' is not a number. Write each label and count as one number.")
            numbers[i, j] = value
    return numbers
