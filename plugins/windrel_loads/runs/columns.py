"""The columns of a table with one row a run."""

import math
import re
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import scipy

from windrel import Array, InputError
from windrel_loads.runs.examination import listed, short_runs
from windrel_loads.simulation.expression import ChannelExpression, is_expression, parse
from windrel_loads.tables import DataTable, FromTable

_CHANCE = 1e-3


def read_with(source: FromTable, columns: Sequence[str], loads: Sequence[str]) -> DataTable:
    """The table with these columns and loads. A load may be an expression, unless a column has that name."""
    try:
        return source.read(*columns, *loads)
    except InputError as error:
        try:
            return source.read(*columns, *(name for load in loads for name in parse(load)[1].values()))
        except InputError:
            raise error from None


def extreme_column(table: DataTable, name: str, side: str) -> tuple[Array, str]:
    """The values and the unit of a column, or of an expression that is right for each run's "max" or "min"."""
    if not is_expression(name, table.__contains__):
        return table.numbers(name), table.unit(name)
    if not _keeps_extremes(parse(name)[0].tree, side):
        raise InputError(
            f"'{name}' cannot be formed from a table of runs, since the extremes of its columns do not occur at one "
            f"time. Give the simulation `files`, or a column of the expression's own extremes. A table allows "
            f"{side}(...) of columns, abs, and factors."
        )
    expression = ChannelExpression(name, table.unit)
    return expression(table.numbers), expression.unit


def _keeps_extremes(node: Any, side: str) -> bool:
    if isinstance(node, str | float):
        return True
    if hasattr(node, "arguments"):
        return node.name in (side, "abs") and all(_keeps_extremes(part, side) for part in node.arguments)
    steps = [("*", node.first), *node.rest]
    varying = [(operator, part) for operator, part in steps if not isinstance(part, float)]
    is_linear = all(operator in "+-*/" for operator, _ in steps) and len(varying) == 1 and varying[0][0] != "/"
    return is_linear and _keeps_extremes(varying[0][1], side)


def examine_rows(table: DataTable, wind: Array, durations: Array, *others: Array) -> tuple[Array, list[str]]:
    """The rows to use, and warnings about repeated and aborted runs. `others` are the other columns that were read."""
    rows = np.arange(len(table))
    warnings = []
    originals = _originals(table, np.column_stack([wind, *others, durations]))
    if (repeats := rows[originals != rows]).size:
        pairs = listed([f"row {table.lines[i]} repeats row {table.lines[originals[i]]}" for i in repeats], 3)
        warnings.append(
            f"{table.path}: {len(repeats)} of {len(rows)} rows hold a run that is given twice, and it counts once: "
            f"{pairs}. Delete those rows, and give each run its own seed."
        )
    rows = rows[originals == rows]
    if (durations > 0).all():
        is_short, usual = short_runs(durations[rows])
        if short := listed([f"row {table.lines[i]} lasts {durations[i]:g} s" for i in rows[is_short]]):
            warnings.append(
                f"{table.path}: {short}, where other runs last {usual:g} s. Such a short run was probably aborted, but "
                "it counts as it is. Rerun it, or delete the row."
            )
    return rows, warnings


def _originals(table: DataTable, values: Array) -> Array:
    """For each row, the first that holds its run. Rounded numbers also agree by chance, and then each is its own."""
    values = np.nan_to_num(values)
    rows = np.arange(len(values))
    originals = _firsts(map(tuple, values.tolist()))
    if not (repeats := np.sum(originals != rows)):
        return rows
    expected = _chance_repeats(values)
    if repeats > 3 * expected and scipy.special.pdtrc(repeats - 1, expected) < _CHANCE:
        return originals
    # A column that tells all different rows apart by name, such as the run's file, settles it.
    names = [name for name in table.columns if name in table and table.columns.count(name) == 1]
    cells = [[table.text(row, name) for row in range(len(table))] for name in names]
    whole = _firsts(zip(*cells, strict=True))
    named = (column for column in cells if re.search("[a-df-z]", column[0], re.IGNORECASE))
    return whole if any(np.array_equal(_firsts(column), whole) for column in named) else rows


def _firsts(keys: Iterable[Hashable]) -> Array:
    seen: dict[Hashable, int] = {}
    return np.array([seen.setdefault(key, row) for row, key in enumerate(keys)])


def _chance_repeats(values: Array) -> float:
    """The pairs of rows that agree by chance, if at each wind speed the columns are normal, independent and rounded."""
    expected = 0.0
    speeds = values[:, 0].round()
    for speed in np.unique(speeds):
        group = values[speeds == speed]
        chances = [_chance_to_agree(column) for column in group.T]
        expected += math.comb(len(group), 2) * math.prod(chances)
    return expected


def _chance_to_agree(column: Array) -> float:
    if not np.ptp(column):
        return 1.0
    steps = 10.0 ** (np.floor(np.log10(np.abs(column).max())) - np.arange(12))
    step = next((step for step in steps if np.allclose(column / step, np.round(column / step), 1e-14, 1e-6)), steps[-1])
    _, counts = np.unique(column, return_counts=True)
    if 4 * len(counts) <= len(column):  # a few levels, such as nominal wind speeds
        return float(np.sum((counts / len(column)) ** 2))
    return min(float(step / (2 * math.sqrt(math.pi) * column.std())), 1.0)
