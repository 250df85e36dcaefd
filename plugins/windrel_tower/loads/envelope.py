"""What a table of extreme loads shows of its own limits."""

import math
import re
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from windrel import Assumption, InputError
from windrel_tower.loads.fields import LoadFields
from windrel_tower.loads.long_table import DIRECTION, LongTable, plain_name

_FACTOR = r"^((partial |load |safety )+factors?|factor|p?[sl]f|psf f|(gamma|γ) ?f?)$"
_CASE = r"\b(dlc|case|loadcase|lc|group)\b"
_OTHER_AXIS = {"x": "y", "y": "x"}
_EXTREME = re.compile(r"(?<![a-z])(max|min)", re.IGNORECASE)


def unused_factors(load: LoadFields, table: LongTable) -> Iterator[str]:
    """Warnings of a column of load factors that `factored` neither names nor agrees with."""
    if isinstance(load.factored, str):
        return
    for column in table.columns_like(_FACTOR):
        factors = table.distinct(column)
        if load.factored is None:
            is_doubtful = any(factor != 1 for factor in factors)
        else:
            is_doubtful = load.factored != 1 and any(factor != load.factored for factor in factors)
        if is_doubtful:
            yield (
                f"The column '{column}' of {table.data.path} seems to hold load factors, "
                f"{', '.join(f'{factor:g}' for factor in factors[:6])}, but {load.factored or 1:g} is taken out. "
                f'Give factored = "{column}" if the loads include them, or factored = 1 if they do not.'
            )


def unused_axes(table: LongTable, field: str, columns: Sequence[str]) -> Iterator[str]:
    """A warning if one component of a resultant is named, and the table has the other too."""
    if len(columns) != 1:
        return
    name = plain_name(columns[0])
    twins = {name[:i] + _OTHER_AXIS[axis] + name[i + 1 :] for i, axis in enumerate(name) if axis in _OTHER_AXIS}
    for column in table.data.columns:
        if plain_name(column) in twins:
            yield (
                f"`{field}` is '{columns[0]}' alone, but {table.data.path} also has '{column}'. If that is its other "
                f'component, the load is too low: give {field} = ["{columns[0]}", "{column}"].'
            )


def limits(load: LoadFields, table: LongTable, moment: Sequence[str]) -> Iterator[Assumption]:
    if load.factored is None:
        yield Assumption(
            name="factored",
            text=f"The loads in {table.data.path.name} include no load factor.",
            source="`factored` is not given",
            effect="Design loads mostly include one, such as 1.35. It then counts twice, which is conservative.",
        )
    if len(factors := sorted({table.factor(row) for row in table.all_rows})) > 1:
        yield Assumption(
            name="where",
            text=f"Rows with load factors from {factors[0]:g} to {factors[-1]:g} are of one case.",
            source=f"the column '{load.factored}'",
            effect="All get that case's model and factor, which may be below their own. Pick each case by `where`.",
        )
    yield from _lower_bound(load, table, moment)
    if len(moment) == 1:
        yield from _between_directions(load, table)


def _lower_bound(load: LoadFields, table: LongTable, moment: Sequence[str]) -> Iterator[Assumption]:
    whole = _with_all_cases(load, table, moment)
    if whole is None or not _has_one_row_for_each_extreme(whole):
        return
    others = dict(zip(whole.heights.tolist(), whole.rows, strict=True))
    excess = {}
    for height, rows in zip(table.heights.tolist(), table.rows, strict=True):
        try:
            ratio = whole.magnitudes(others[height], moment, "Nm").max() / table.magnitudes(rows, moment, "Nm").max()
        except InputError:  # a fault in another case's row is not this load's
            continue
        if ratio > 1:
            excess[height] = f"{100 * (ratio - 1):.3g} % at {height:g} m"
    if excess:
        yield Assumption(
            name="where",
            text=f"The moments picked from {table.data.path.name} are only a lower bound of the case's.",
            source="the table holds only the governing case of each direction or extreme",
            effect=f"Non-conservative: the case's own may be larger by up to {', '.join(excess.values())}.",
        )


def _with_all_cases(load: LoadFields, table: LongTable, moment: Sequence[str]) -> LongTable | None:
    """The table as it is if `where` picks no case, or None if it picks none anyway."""
    where = dict(load.where or {})
    kept = {name: value for name, value in where.items() if not _names_cases(name, table)}
    if kept == where:
        return None
    fields = {field.name: getattr(load, field.name) for field in attrs.fields(LoadFields)}
    fields["where"] = kept
    try:
        return LongTable(LoadFields(**fields), moment)
    except InputError:
        return None


def _names_cases(column: str, table: LongTable) -> bool:
    return bool(re.search(_CASE, plain_name(column))) or "dlc" in table.data.text(table.rows[0][0], column).casefold()


def _has_one_row_for_each_extreme(table: LongTable) -> bool:
    """Whether labels such as an angle, or "Mx" and "max", tell a station's rows apart without their case."""
    labels = []
    has_extremes = False
    for column in table.data.columns:
        if column in table.used or _names_cases(column, table):
            continue
        cells = [[table.data.text(row, column) for row in rows] for rows in table.rows]
        if re.search(DIRECTION, plain_name(column)) or all(map(_EXTREME.search, cells[0])):
            has_extremes = True
            labels.append(column)
        elif all(own == cells[0] for own in cells) and not table.distinct(column):
            labels.append(column)
    keys = [{tuple(table.data.text(row, column) for column in labels) for row in rows} for rows in table.rows]
    return has_extremes and all(len(own) == len(rows) for own, rows in zip(keys, table.rows, strict=True))


def _between_directions(load: LoadFields, table: LongTable) -> Iterator[Assumption]:
    for column in table.columns_like(DIRECTION):
        angles = table.distinct(column)
        step = float(np.diff(angles).min()) if len(angles) > 1 else 0.0
        if 5 <= step <= 90 and column not in (load.where or {}):
            excess = 1 / math.cos(math.radians(step / 2)) - 1
            yield Assumption(
                name="moment",
                text=f"The largest moment in directions {step:g}° apart is the resultant.",
                source=f"the column '{column}'",
                effect=f"If they are projections, a resultant between two directions is up to {excess:.1%} larger.",
            )
