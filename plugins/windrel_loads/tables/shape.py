"""Rows whose cells cannot be matched to the names, as when a thousands separator parts a number in two."""

import re
from collections.abc import Sequence

import numpy as np

from windrel_loads.tables.cells import listed
from windrel_loads.tables.grid import Grid, Rows
from windrel_loads.tables.header import Header
from windrel_loads.tables.text import GAPS, SPACES

_HEAD = re.compile(r"[-+]?[1-9]\d{0,2}")
_GROUP = re.compile(r"\d{3}(?:\.\d+)?")
_REMARK = re.compile(r"(?:notes?|comments?|remarks?|description|info|bemerkung(?:en)?|kommentar)?", re.IGNORECASE)
_PADDED = re.compile(r"dir|^wd|deg|°|bearing|heading|doy|day|(?<![a-z])id\b|seed|run", re.IGNORECASE)  # as in 090


def misshapen(grid: Grid, header: Header, delimiter: str | None) -> tuple[dict[int, str], list[str]]:
    """What is wrong with each such row, and warnings about those that only may be."""
    faults = _miscounted(grid, header, delimiter)
    warnings = []
    parted, is_sure = _spilt(grid, header.names) if delimiter == "," else ({}, False)
    advice = "seems to be one number that its thousands separator has parted. Delete the comma, or quote the number."
    if is_sure:
        faults = {row: f"'{number}' {advice}" for row, number in parted.items()} | faults
    elif rows := sorted(parted.keys() - faults.keys()):
        place = listed([grid.lines[row] for row in rows])
        warnings.append(f"{place}: '{parted[rows[0]]}' is read as two cells, but {advice}")
    if delimiter is not None and isinstance(grid, Rows):
        warnings += [
            f"a quoted cell in row {row.line} takes in lines that look like rows. Check its quotation marks."
            for row in grid
            if "\n" in (text := "".join(row.cells)) and re.search(r"\n.*(?:\d[,;\t]|[,;\t]\d)", text)
        ][:5]
    return faults, warnings


def _miscounted(grid: Grid, header: Header, delimiter: str | None) -> dict[int, str]:
    width = len(header.names)
    named = max((i + 1 for i, name in enumerate(header.names) if name), default=0)
    rows = np.flatnonzero(grid.lengths < width).tolist() if delimiter in (SPACES, GAPS) else []
    long_rows = np.flatnonzero(grid.lengths > width).tolist()
    if long_rows and (isinstance(grid, Rows) or any(any(grid.column(i)) for i in range(named, grid.lengths.max()))):
        rows += [row for row in long_rows if any(extra := grid[row].cells[named:]) and not extra[0].startswith("#")]
    advice = "Put a cell with a comma in quotation marks." if delimiter == "," else "Name or fill each column."
    shown = {row: f"{grid.lengths[row]} cells ({' | '.join(grid[row].cells)[:80]})" for row in rows}
    return {row: f"there are {cells} under {header.width} names. {advice}" for row, cells in shown.items()}


def _spilt(grid: Grid, names: Sequence[str]) -> tuple[dict[int, str], bool]:
    """The rows of comma-separated text in which a number seems parted, with that number, and whether it is sure.

    Its last three digits are then under a name such as "note", or the rows that have such a number, and only those,
    are longer than the others. It is sure if a group such as 000 cannot be a number of its own.
    """
    found: dict[int, str] = {}
    for column in range(1, len(names)):
        if _REMARK.fullmatch(names[column]) and any(map(_GROUP.fullmatch, cells := grid.column(column))):
            pairs = enumerate(zip(grid.column(column - 1), cells, strict=True))
            parted = {row: f"{a},{b}" for row, (a, b) in pairs if _HEAD.fullmatch(a) and _GROUP.fullmatch(b)}
            if len(parted) == sum(bool(_GROUP.fullmatch(cell) or cell.isdigit()) for cell in cells):
                found |= parted
    found = _in_long_rows(grid, names) | found
    return found, any(",0" in number for number in found.values())


def _in_long_rows(grid: Grid, names: Sequence[str]) -> dict[int, str]:
    found = {}
    long_rows = np.flatnonzero(grid.lengths > grid.lengths.min())
    if len(long_rows) > 20 * (len(grid) - len(long_rows)):  # as when the last row was cut off
        return {}
    for row in long_rows.tolist():
        cells = grid[row].cells
        numbers = [
            f"{a},{b}"
            for a, b, name in zip(cells, cells[1:], [*names[1:], *[""] * len(cells)], strict=False)
            if _HEAD.fullmatch(a) and _GROUP.fullmatch(b) and not _PADDED.search(name)
        ]
        if not numbers:
            return {}
        found[row] = next((number for number in numbers if ",0" in number), numbers[-1])
    return found
