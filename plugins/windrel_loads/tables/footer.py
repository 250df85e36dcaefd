"""What people write below their data: notes, sums, and results such as a 50-year value."""

import math
import re

from windrel_loads.tables.cells import MISSING, Row, has_values, is_error, is_number, read_number
from windrel_loads.tables.grid import Grid

_LONGEST = 20  # rows of results
_RESULT = re.compile(
    r"\d[- ]?(?:y(?:ea)?rs?|y|jahre?s?|jährig\w*|ans|år)\b|return|characteristic|quantile|percentile|fractile"
    r"|extrapolat|design|\bfit|^[UVHP]s?_?(?:ref|50|90|95|98|99|100)$",
    re.IGNORECASE,
)
_COUNT = re.compile(
    r"(?:n|no\.?|(?:n|no\.?|number)[ _]of[ _].+|n[ _]?(?:obs|years)|years|samples?(?: size)?) ?[:=]?", re.I
)


def loose_value(cell: str) -> float:
    return read_number(cell, ".") or read_number(cell, ",") or 0.0


def notes(grid: Grid) -> list[Row]:
    """The last rows that are lone remarks, rather than records that lack their values."""
    end = len(grid)
    while end > 1 and len(grid[end - 1].filled) == 1 and not has_values(grid[end - 1].filled):
        end -= 1
    return [grid[row] for row in range(end, len(grid)) if _is_note(grid[row], grid[0], grid[end - 1])]


def _is_note(row: Row, first: Row, last: Row) -> bool:
    text = row.filled[0]
    if text.casefold() in MISSING or is_error(text) or re.match(r"[-+−<>~]?[.,]?\d", text):
        return False
    apart = row.line > last.line + 1
    if len(first.filled) == 1:
        return has_values(first.cells) and (apart or " " in text)
    return apart or has_values(first.cells[:1]) or ": " in text or len(text.split()) > 3


def is_apart(grid: Grid, row: int) -> bool:
    """Whether a blank row comes before this one, as it does not before the second."""
    return grid.lines[row] - grid.lines[row - 1] > grid.lines[1] - grid.lines[0]


def is_aggregate(grid: Grid, means: bool) -> bool:
    """Whether each number of the last row is the sum, or perhaps the mean, of four or more unequal ones above."""
    totals = {i: loose_value(cell) for i, cell in enumerate(grid[-1].cells) if is_number(cell)}

    def is_small(i: int) -> bool:
        return abs(totals[i]) <= abs(sum(loose_value(c) for row in (-4, -3, -2) for c in grid[row].cells[i : i + 1]))

    def aggregates(i: int) -> bool:
        cells = zip(grid.column(i)[:-1], grid.lengths, strict=False)
        values = [loose_value(cell) for cell, length in cells if i < length]
        divisors = (1, len(values)) if means else (1,)
        return len(set(values)) > 1 and any(math.isclose(totals[i], sum(values) / n, rel_tol=1e-4) for n in divisors)

    return len(grid) > 4 and bool(totals) and (means or not any(map(is_small, totals))) and all(map(aggregates, totals))


def results(grid: Grid) -> tuple[list[Row], list[Row]]:
    """The last rows that are results and no data, and those that only may be.

    It is sure only below years, dates or other numbers: among names, "50-year" may be that of a load case.
    """
    start = max(len(grid) - _LONGEST, 3)
    if start >= len(grid):
        return [], []
    above = [grid[row] for row in (0, start - 2, start - 1)]
    numbered = all(has_values(row.cells[:1]) for row in above)
    yearly = all(re.fullmatch(r"(?:19|20)\d\d", row.cells[0]) for row in above)
    fewest = min(len(row.filled) for row in above)
    end = len(grid)
    while end > start and not (_is_numbered(grid[end - 1]) and numbered):
        end -= 1
    gaps = [row for row in range(end, len(grid)) if is_apart(grid, row)]
    is_one_block = len(gaps) == 1 and len(grid) - gaps[0] <= 3
    sure, possible = [], []
    for place in range(end, len(grid)):
        row = grid[place]
        apart = bool(gaps) and place >= gaps[0]
        is_named = any(_RESULT.search(cell) for cell in row.cells[: 1 if row.cells[0] else None])
        is_short = len(row.filled) < fewest
        if not numbered:
            if apart and is_one_block and (is_named or is_short):
                possible.append(row)
        elif is_named or _COUNT.fullmatch(row.cells[0]) or (apart and is_short and row.cells[0]):
            sure.append(row)
        elif apart or ((is_short or yearly) and row.cells[0]):
            possible.append(row)
    return sure, possible


def _is_numbered(row: Row) -> bool:
    """Whether its first cell is a number or stands for one, as do "1981*", "> 100" and "#REF!"."""
    label = row.cells[0]
    is_word = re.search(r"[^\W\d_]{2}|^[^\W\d_]|\dy$", label) and label.casefold() not in MISSING
    return bool(label) and (not is_word or has_values([label]) or is_error(label) or label[0] in "<>≤≥")
