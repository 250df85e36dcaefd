"""Telling the rows of data from the comments, summaries and notes among them."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from windrel_loads.tables import footer
from windrel_loads.tables.cells import COMMENT, STATISTIC, Row, has_values, is_error, is_number, listed
from windrel_loads.tables.grid import Grid, Rows
from windrel_loads.tables.header import Header, is_comment, is_ruler

_TOTAL = r"(?:grand |sub-? ?)?totals?|sum|summe|gesamt|i alt|totaal|totale"
_ONLY_SUMMARY = (
    rf"(?:overall |annual )?(?:{_TOTAL}|{STATISTIC})(?: values?| (?:of|all|for) .*)?\.?(?: ?\(.*\))? ?(?:[:=].*)?"
)
_SUMMARY = re.compile(rf"{_ONLY_SUMMARY}|(?:{_TOTAL}) .+|.+ (?:{_TOTAL})", re.IGNORECASE)
_SUMMARY_ROW, _COMMENT_ROW, _NOTE, _RESULT = "a summary", "a comment", "a note", "a result below the data"


class Body(NamedTuple):
    grid: Grid
    warnings: list[str]
    left_out: list[int]
    """The lines that are not in `grid`, although they may be data."""


def data_rows(grid: Grid, header: Header, above: Sequence[Row]) -> Body:
    """The rows of data in `grid`, and a warning for each kind that is left out. `above` ends with the header."""
    head = above[header.position :]
    lines = grid.lines
    left: dict[str, list[Row]] = {}
    if not _is_all_data(grid, head):
        grid, left = _sorted_out([row for row in grid if row.filled], head)
    warnings = []

    def leave_out(kind: str, rows: list[Row]) -> Grid:
        if not rows:
            return grid
        left.setdefault(kind, []).extend(rows)
        gone = {row.line for row in rows}
        return Rows([row for row in grid if row.line not in gone])

    grid = leave_out(_NOTE, footer.notes(grid))
    sure, possible = footer.results(grid)
    grid = leave_out(_RESULT, sure)
    if len(grid) > 1:
        last = grid[-1]
        apart = footer.is_apart(grid, -1) or bool(grid[-2].cells[0] and not last.cells[0])
        if footer.is_aggregate(grid, means=apart):
            possible = [row for row in possible if row != last]
            if apart:
                grid = leave_out(_SUMMARY_ROW, [last])
            else:
                warnings.append(f"row {last.line} is the sum of the rows above. It is read as data; delete it if not.")
    if possible:
        warnings.append(
            f"read {listed([row.line for row in possible])} ('{possible[0].filled[0][:40]}') as data, though unlike "
            "the rows above. Delete any result or remark below the data."
        )
    if header.width == 1 and len(grid):
        filled = sorted({*grid.lines, *(row.line for rows in left.values() for row in rows)}) if not head else lines
        gaps = [b - 1 for a, b in pairwise([head[-1].line if head else 0, *filled]) if b > a + 1]
        if 0 < len(gaps) < len(lines) - 1:  # a gap after every row is only double spacing
            warnings.append(f"left out {listed(gaps)} as blank. In a single column, that may be a missing value.")
    for kind, found in left.items():
        warnings.append(f"left out {listed([row.line for row in found])} as {kind} ('{found[0].filled[0][:40]}').")
    if early := [row.line for row in above[: header.position] if not is_comment(row) and _is_record(row, header)]:
        warnings.append(f"left out {listed(early)}, above the names in row {head[0].line}.")
    doubtful = [row.line for kind, rows in left.items() for row in rows if len(grid) and _may_be_data(row, kind, grid)]
    return Body(grid, warnings, sorted([*early, *doubtful]))


def _is_all_data(grid: Grid, head: Sequence[Row]) -> bool:
    """Whether the first two columns prove that `_sorted_out` would keep every row."""
    names = {row.filled[0] for row in head}
    return not any(
        not label or label in names or _SUMMARY.fullmatch(label) or COMMENT.match(label) or is_ruler(Row(0, [label]))
        for label in grid.words(0)
    ) and not any(re.fullmatch(_TOTAL, word, re.IGNORECASE) for word in grid.words(1) if word[:1].isalpha())


def _is_summary(row: Row) -> bool:
    cells = row.cells
    label = cells[0] or row.filled[0]
    if label[0].isalpha() and _SUMMARY.fullmatch(label):
        return True
    return len(cells) > 2 and cells[1][:1].isalpha() and bool(re.fullmatch(_TOTAL, cells[1], re.IGNORECASE))


def _sorted_out(body: Sequence[Row], head: Sequence[Row]) -> tuple[Grid, dict[str, list[Row]]]:
    """The rows that their labels do not show to be something else, and the others by their kind."""
    repeated = [row.filled for row in head]
    numbered = all(re.match(r"# ?\d", row.cells[0]) for row in body)  # #1, #2, ... are names
    named = not any(has_values(row.cells[:1]) for row in body)  # and so is #3 among other names
    labelled = [_is_summary(row) for row in body]
    # Where the rows are named "mean", "max" and so on from the start, these are the data.
    summaries = not (body and labelled[0] and 2 * sum(labelled) > len(body))
    kept: list[Row] = []
    left: dict[str, list[Row]] = {}
    for row, summary in zip(body, labelled, strict=True):
        if summary and summaries:
            left.setdefault(_SUMMARY_ROW, []).append(row)
        elif row.cells[0][:1].isdigit():
            kept.append(row)
        elif row.filled in repeated:
            left.setdefault("a repeated header", []).append(row)
        elif numbered or (named and re.fullmatch(r"# ?\d+[A-Za-z]?", row.cells[0]) and len(row.filled) > 1):
            kept.append(row)
        elif is_comment(row):
            left.setdefault(_COMMENT_ROW, []).append(row)
        elif not is_ruler(row):
            kept.append(row)
    return Rows(kept), left


def _is_record(row: Row, header: Header) -> bool:
    """Whether a row above the names could be data, unlike a setting such as "Height, 80"."""
    if len(row.filled) == 2 and not has_values(row.filled[:1]):
        return False
    return len(row.filled) >= header.width and any(map(is_number, row.filled))


def _may_be_data(row: Row, kind: str, data: Grid) -> bool:
    """Whether a row that was left out is like those that were kept."""
    cells = [COMMENT.sub("", row.cells[0], count=1) if is_comment(row) else row.cells[0], *row.cells[1:]]
    samples = [data[0].cells, data[-1].cells]
    if kind == _SUMMARY_ROW:
        is_name = row.filled[0].casefold() in ("max", "min") or not re.fullmatch(_ONLY_SUMMARY, row.filled[0], re.I)
        return is_name and not all(_is_statistic(c, data.column(i)) for i, c in enumerate(cells) if is_number(c))
    layouts = {re.sub(r"\d+", "0", sample[0]) for sample in samples if re.search(r"\d", sample[0])}
    if re.sub(r"\d+", "0", cells[0]) in layouts:
        return True
    pairs = (pair for sample in samples for pair in zip(cells, sample, strict=False))
    return any((is_number(cell) or is_error(cell)) and is_number(other) for cell, other in pairs)


def _is_statistic(cell: str, column: Sequence[str]) -> bool:
    """Whether it is the column's sum, mean, least or largest value, to the digits that it has."""
    values = [footer.loose_value(other) for other in column if is_number(other)] or [math.nan]
    decimals = re.search(r"[.,](\d+)$", cell)
    rounding = 0.5 * 10.0 ** -len(decimals[1] if decimals else "")
    statistics = (sum(values), sum(values) / len(values), min(values), max(values))
    return any(math.isclose(footer.loose_value(cell), value, abs_tol=rounding) for value in statistics)
