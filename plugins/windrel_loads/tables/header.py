"""Finding the row of names, the row of units and the delimiter."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from windrel import InputError
from windrel_loads.tables.cells import (
    COMMENT,
    MISSING,
    Row,
    bare_unit,
    has_values,
    is_number,
    is_unit,
    matching,
    split_unit,
)
from windrel_loads.tables.merged import groups_over
from windrel_loads.tables.stated_units import unit_of
from windrel_loads.tables.text import GAPS, NOTHING, SPACES, split

SEARCHED = 300
"""The names must be among this many rows that are not blank, from where the search starts."""

CAMPBELL = "TOA5"
"""Starts the line about the logger in Campbell Scientific's files."""

_DELIMITERS = ("\t", ";", "|", ",", SPACES, GAPS)


class Header(NamedTuple):
    position: int
    """Of the names among the rows."""
    start: int
    """The position of the first row after the names and units."""
    names: list[str]
    units: list[str]
    levels: tuple[list[str], ...] = ()
    """The lower and the upper part of each name, if the names take two rows."""

    @property
    def width(self) -> int:
        return sum(map(bool, self.names))

    def find(self, name: str) -> list[int]:
        """The columns that this name could mean."""
        return next(filter(None, (matching(name, names, self.units) for names in (self.names, *self.levels))), [])

    def holds(self, columns: Sequence[str]) -> bool:
        return all(map(self.find, columns))


def is_comment(row: Row) -> bool:
    return bool(COMMENT.match(row.cells[0]))


def is_ruler(row: Row) -> bool:
    return all(re.fullmatch(r"[-=_:+ ]{4,}|```\w*", cell) for cell in row.cells if cell)


def _are_units(cells: Sequence[str], names: Sequence[str], below: Sequence[Row]) -> bool:
    """Whether a row holds units, rather than data, or names such as "year" and "cycles" below a title."""
    filled = [cell for cell in cells if cell]
    if has_values([cell for cell in filled if cell != "1"]) or len(filled) > sum(map(bool, names)):
        return False
    if set(filled) == {"-"}:
        return len(names) > 1
    units = [c for i, c in enumerate(cells) if is_unit(c) and any(has_values(row.cells[i : i + 1]) for row in below)]
    mostly = 2 * (len(units) + filled.count("-")) > len(filled)
    return bool(units) and (mostly or any(not unit.isalpha() or unit[0] == "k" or "Pa" in unit for unit in units))


def _uncommented(row: Row, width: int, delimiter: str | None) -> list[str]:
    """The cells of a comment, which may part its names in another way than the data."""
    if not is_comment(row) or (row.cells[0] in ("#", "%") and len(row.cells) == width):
        return row.cells
    cells = [COMMENT.sub("", row.cells[0], count=1), *row.cells[1:]]
    if len(cells) == width and delimiter != SPACES:
        return cells
    line = " ".join(cells).strip()
    ways = (parts.cells for way in _DELIMITERS for parts in split([line.replace('"', "")], way))
    return next((parts for parts in ways if len(parts) == width), cells)


def _at(rows: Sequence[Row], position: int, delimiter: str | None) -> Header:
    """The header, if its names start in this row."""
    header = _in_one_row(rows, position, delimiter)
    if (
        header.start > position + 1
        or header.start == len(rows)
        or delimiter in (SPACES, GAPS)
        or is_comment(rows[position])
    ):
        return header
    groups = groups_over(rows[position], rows[position + 1], rows[position + 2 : position + 14])
    if groups is None:
        return header
    lower = rows[position + 1]
    parts = [" ".join(part.split()) for part, _ in zip_longest(lower.cells, groups, fillvalue="")]
    names = [f"{split_unit(a)[0]} {b}".strip() if b else a for a, b in zip(groups, parts, strict=True)]
    joined = _in_one_row([Row(lower.line, names), *rows[position + 2 : position + 14]], 0, delimiter)
    units = [unit or unit_of(group) for group, unit in zip(groups, joined.units, strict=False)]
    return Header(position, position + 1 + joined.start, joined.names, units, (parts, groups))


def _in_one_row(rows: Sequence[Row], position: int, delimiter: str | None) -> Header:
    start = position + 1
    below = [row for row in rows[start : start + 12] if not is_comment(row)]
    width = max((len(row.cells) for row in below[:3]), default=0)
    names = [" ".join(name.split()) for name in _uncommented(rows[position], width, delimiter)]
    units = [unit_of(name) for name in names]
    cells = _uncommented(rows[start], width, delimiter) if below else []
    is_campbell = names[0] == "TIMESTAMP" and cells[:1] == ["TS"]
    if is_campbell or (_are_units(cells, names, below) and (not is_comment(rows[start]) or len(cells) == len(names))):
        below_names = map(bare_unit, cells + [""] * len(units))
        units = [unit if unit and own in ("", "-") else own for own, unit in zip(below_names, units, strict=False)]
        start += 1
    if is_campbell and start < len(rows) and not rows[start].cells[0]:  # how each was processed: Avg, Smp and so on
        start += 1
    return Header(position, start, names, units)


def _by_shape(rows: Sequence[Row], delimiter: str | None) -> Header | None:
    """The widest row of text above the first values. Settings such as "Height, 80" may come before it."""
    plain = [i for i, row in enumerate(rows) if not is_comment(row) and not is_ruler(row)]
    valued = {i for i in plain if has_values(rows[i].cells)}
    if not valued:
        return _at(rows, max(plain, key=lambda i: len(rows[i].filled)), delimiter) if plain else None
    width = sorted(len(rows[i].filled) for i in valued)[len(valued) // 2]
    best, count = None, 0
    for i in plain:
        filled = rows[i].filled
        if i in valued:
            setting = not has_values(filled[:1]) and len(filled) <= 3 and (count <= 2 or len(filled) < count)
            if not setting or (best and count >= width and i >= best.start + 3):
                break
        elif len(filled) >= min(count, max(width, 2)) and i < max(valued):
            as_units = best and i < best.start and rows[i].line == rows[i - 1].line + 1
            named = [cell == "#" or (cell.casefold() not in MISSING and any(map(str.isalpha, cell))) for cell in filled]
            if not as_units and (any(named) if len(filled) > count else all(named)):
                best, count = _at(rows, i, delimiter), len(filled)
    first = min(valued)
    if count < width:
        comments = (_at(rows, i, delimiter) for i in range(max(first - 2, 0), first) if is_comment(rows[i]))
        return next((header for header in comments if header.start == first and len(header.names) >= width), best)
    return best


def find_header(rows: Sequence[Row], columns: Sequence[str], delimiter: str | None, skipped: int = 0) -> Header | None:
    """The row that has all of `columns`, or else the one that looks like names, below the `skipped` rows."""
    if rows and rows[0].cells[0] == CAMPBELL:
        skipped = max(skipped, 1)
    header = _best(rows[skipped : skipped + SEARCHED], columns, delimiter)
    return header and header._replace(position=header.position + skipped, start=header.start + skipped)


def _best(rows: Sequence[Row], columns: Sequence[str], delimiter: str | None) -> Header | None:
    shaped = _by_shape(rows, delimiter)
    if not columns:
        return shaped
    hint = re.sub(r"[\W_]", "", split_unit(columns[0])[0].casefold())
    near = {i for i, row in enumerate(rows) if hint in re.sub(r"[\W_]", "", "".join(row.cells).casefold())}
    near |= {i - 1 for i in near if i and not has_values(rows[i - 1].cells)}  # the upper of two rows of names
    headers = [header for i in sorted(near) if (header := _at(rows, i, delimiter)).holds(columns)]

    def merit(header: Header) -> tuple[bool, bool, int, int]:
        comment = is_comment(rows[header.position]) and header.names[0] != "#"
        place = header.position if comment else -header.position
        return not comment, not has_values(header.names), header.width, place

    best = max(headers, key=merit, default=shaped)
    # A title that happens to be the name of a column must not stand in for the wider row of names below it.
    if best and shaped and shaped.position > best.position and best.width == 1 < shaped.width:
        return shaped
    return best


def _one_column_of_decimal_commas(lines: Sequence[str], decimal: str | None) -> bool:
    """Whether "28,09" is one number, as it is under "speed" or "speed, m/s", or two, as under "year,count"."""
    lines = [line.strip() for line in lines if line.strip()]
    values = [i for i, line in enumerate(lines) if re.match(r"[-+]?\d", line)]
    if not values or not values[0] or not all(is_number(lines[i]) for i in values):
        return False
    title = lines[values[0] - 1]
    unit = split_unit(title)[1]
    return "," not in title or (", " in title and decimal == ",") or title.endswith(f", {unit}")


def find_delimiter(lines: Sequence[str], columns: Sequence[str], decimal: str | None) -> str:
    """The delimiter under which the names are found, and the most rows fit them."""
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE):
        return declared[1]
    head = [line for line in lines[: 4 * SEARCHED] if line.strip()][:SEARCHED]
    text = "\n".join(head)
    no_commas = _one_column_of_decimal_commas(head, decimal)

    def merit(delimiter: str) -> tuple[bool, int]:
        rows: list[Row] = []
        try:
            rows.extend(split(head, delimiter))
        except InputError:  # the sample may end inside a quoted cell
            rows.append(Row(0, ["0", "0"]))
        header = find_header(rows, columns, delimiter)
        if header is None:
            return False, -2
        if delimiter == NOTHING:
            return header.holds(columns), 1
        width = len(header.names)
        body = [row.cells for row in rows[header.start :] if not is_comment(row)] or [rows[-1].cells]
        parted = [cells for cells in body if len(cells) > 1]
        if width < 2 or not parted:
            return False, -1
        aligned = delimiter in (SPACES, GAPS)
        fitting = [cells for cells in parted if (len(cells) == width if aligned else not any(cells[width:]))]
        if 2 * len(fitting) >= len(body):
            return header.holds(columns), 4 if any(map(has_values, fitting)) else 3 - 3 * aligned
        return header.holds(columns), 2 if 2 * len(parted) > len(body) and not aligned else 0

    best, most = NOTHING, (False, -2)
    for delimiter in (*_DELIMITERS, NOTHING):
        if delimiter in text and not (delimiter == "," and no_commas) and (score := merit(delimiter)) > most:
            best, most = delimiter, score
            if most == (True, 4):
                break
    return best
