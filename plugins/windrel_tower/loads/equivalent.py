"""Damage-equivalent moments from lists and from tables."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from windrel import Array, Assumption, InputError
from windrel_fatigue import EquivalentStress
from windrel_tower.loads.envelope import unused_factors
from windrel_tower.loads.fields import LoadFields
from windrel_tower.loads.long_table import DIRECTION, LongTable, columns_in
from windrel_tower.loads.profiles import MEGA, Cycles, FatigueProfile
from windrel_tower.loads.ultimate import IN_STUDY, bare_numbers, listed_factor, listed_moments

_STATED = {
    "m": r"^(m|m value|exponent)$|\b(slope|w(o|ö|oe)hler)\b",
    "cycles": r"^(n ?(eq|ref)|((eq|equivalent|ref|reference) )?cycles)$",
    "years": r"^(years|(design )?life(time)?( years)?)$",
}
_SLOPE_IN_NAME = re.compile(r"(?:(?<![a-z])m|(?<![A-Za-z])(?i:del))[ _=]*(\d+(?:\.\d+)?)")
_TWO_AXES = Assumption(
    name="equivalent_moment",
    text="The larger of two columns is the equivalent moment of the worst direction.",
    source="the table gives no direction between them",
    effect="Non-conservative where both act in phase: a direction between them can reach their resultant.",
)


def from_lists(load: LoadFields) -> FatigueProfile:
    heights = load.listed_heights()
    factor = listed_factor(load)
    moments = listed_moments(load, "equivalent_moment") / factor
    stations = [(moment, IN_STUDY, factor) for moment in moments.tolist()]
    return _profile(load, heights, stations, assumptions=bare_numbers(load, "equivalent_moment"))


def from_table(load: LoadFields) -> FatigueProfile:
    columns = columns_in(load, "equivalent_moment")
    table = LongTable(load, columns)
    _check_stated(load, table, columns)
    stations = []
    for height, rows in zip(table.heights, table.rows, strict=True):
        factors = np.array([table.factor(row) for row in rows])
        moments = np.max([table.magnitudes(rows, [name], "Nm") for name in columns], axis=0) / factors
        table.require_load(height, moments, "equivalent_moment")
        worst = int(moments.argmax())
        stations.append((float(moments[worst]), table.origin(rows[worst]), float(factors[worst])))
    warnings = (*table.data.warnings, *unused_factors(load, table), *_unnamed_slopes(load, table))
    assumptions = (_TWO_AXES,) if len(columns) == 2 else ()
    return _profile(load, table.heights, stations, warnings=warnings, assumptions=assumptions)


def _terms(load: LoadFields) -> dict[str, float]:
    if isinstance(load.cycles, str):
        raise InputError(f"must be the number of equivalent cycles, not '{load.cycles}'.", "cycles")
    return {
        "m": load.needed("m", "the S-N slope for which the moments are equivalent"),
        "cycles": load.needed("cycles", "the number of equivalent cycles, such as 1e7"),
        "years": load.needed("years", "the time whose damage the equivalent cycles do"),
    }


def _profile(
    load: LoadFields, heights: Array, stations: Sequence[tuple[float, str, float]], **notes: Any
) -> FatigueProfile:
    """Each station has its moment in Nm, its origin, and the factor taken out. One source serves them all."""
    terms = _terms(load)
    largest = max(moment for moment, _, _ in stations)
    source = EquivalentStress(stress=largest / MEGA, measure=load.measure or "range", unit="MPa", scale=1.0, **terms)
    cycles = [Cycles(source, moment / largest, origin, factor) for moment, origin, factor in stations]
    return FatigueProfile(heights=heights, stations=cycles, cycles=terms["cycles"], years=terms["years"], **notes)


def _check_stated(load: LoadFields, table: LongTable, columns: Sequence[str]) -> None:
    """Refuses a table that states another slope, number of cycles, life or measure than the study."""
    path = table.data.path
    for field, given in _terms(load).items():
        for column in (name for name in table.columns_like(_STATED[field]) if name not in table.used):
            values = table.distinct(column)
            shown = ", ".join(f"{value:g}" for value in values)
            if len(values) > 1:
                kind = "slopes" if field == "m" else field
                advice = f'Pick one, as in where = {{ "{column}" = {given:g} }}.'
                raise InputError(f"the rows of {path} mix the {kind} {shown}. {advice}", "where")
            if values and not math.isclose(values[0], given, rel_tol=0.01):
                raise InputError(f"is {given:g}, but the column '{column}' of {path} says {shown}.", field)
    for column in columns:
        if (slope := _SLOPE_IN_NAME.search(column)) and float(slope[1]) != load.m and 3 <= float(slope[1]) <= 16:
            raise InputError(f"is {load.m:g}, but the column '{column}' of {path} is for {slope[1]}.", "m")
        other = "range" if load.measure == "amplitude" else "amplitude"
        if other in column.casefold():
            raise InputError(f"the column '{column}' of {path} holds {other}s. Give measure = \"{other}\".", "measure")


def _unnamed_slopes(load: LoadFields, table: LongTable) -> Iterator[str]:
    """Warnings of a column that is not called a slope, but repeats a few such numbers at each station."""
    for column in table.data.columns:
        if column in table.used or column in table.columns_like(DIRECTION):
            continue
        values = table.distinct(column)
        if load.m in values and 1 < len(values) <= len(table.rows[0]) and 3 <= values[0] <= values[-1] <= 30:
            yield (
                f"The column '{column}' of {table.data.path} holds {', '.join(f'{value:g}' for value in values)}, and "
                "the largest moment of all those rows is taken. If they are slopes, pick one by `where`. If they are "
                "wind speeds, give the moments of the whole life."
            )
