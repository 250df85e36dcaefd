"""Extreme loads from lists and from tables."""

import numpy as np

from windrel import Array, Assumption, InputError
from windrel_tower.loads.envelope import limits, unused_axes, unused_factors
from windrel_tower.loads.fields import LoadFields
from windrel_tower.loads.long_table import LongTable, check_factor, columns_in
from windrel_tower.loads.profiles import Row, UltimateProfile
from windrel_tower.loads.units import force_of

IN_STUDY = "the study"


def from_lists(load: LoadFields) -> UltimateProfile:
    heights = load.listed_heights()
    factor = listed_factor(load)
    force_unit = load.force_unit or force_of(load.unit)
    if load.unit and not force_unit and load.has_bare_numbers("shear"):
        raise InputError(f"is needed, since {load.unit} does not tell the unit of `shear`.", "force_unit")
    absent = np.full(len(heights), np.nan)
    moment = listed_moments(load, "moment")
    shear = absent if load.shear is None else load.listed_loads("shear", force_unit, "N")
    torsion = absent if load.torsion is None else load.listed_loads("torsion", load.unit, "Nm")
    loads = np.column_stack([moment, shear, torsion]) / factor
    rows = [[Row(m, v, t, IN_STUDY, factor)] for m, v, t in loads.tolist()]
    return UltimateProfile(heights=heights, rows=rows, assumptions=bare_numbers(load, "moment", "shear", "torsion"))


def listed_factor(load: LoadFields) -> float:
    if isinstance(load.factored, str):
        raise InputError(f"must be a number, not '{load.factored}', since there is no `table`.", "factored")
    return 1.0 if load.factored is None else check_factor(load.factored)


def listed_moments(load: LoadFields, field: str) -> Array:
    moments = load.listed_loads(field, load.unit, "Nm")
    if not moments.all():
        height = load.listed_heights()[moments.argmin()]
        raise InputError(f"is 0 at {height:g} m. Give the moment there: the rotor bends even the tower's top.", field)
    return moments


def bare_numbers(load: LoadFields, *fields: str) -> tuple[Assumption, ...]:
    """States the unit of lists that have none, and refuses a unit that no number takes."""
    bare = [field for field in fields if load.has_bare_numbers(field)]
    for name, is_used in (("unit", bool(bare)), ("force_unit", "shear" in bare)):
        if getattr(load, name) and not is_used:
            raise InputError("has no effect, since each value has its own. Leave it out.", name)
    unstated = [f"`{field}`" for field in bare if not (load.unit or (field == "shear" and load.force_unit))]
    if not unstated:
        return ()
    text = f"The numbers of {' and '.join(unstated)} are in SI units: Nm for a moment, and N for a force."
    effect = "If they are in kNm or kN, the loads are 1000 times too small."
    return (Assumption(name="unit", text=text, source="no unit is given", effect=effect),)


def from_table(load: LoadFields) -> UltimateProfile:
    moment = columns_in(load, "moment", most=2)
    shear = columns_in(load, "shear", most=2)
    torsion = columns_in(load, "torsion", most=1)
    table = LongTable(load, [*moment, *shear, *torsion])
    stations = []
    for height, rows in zip(table.heights, table.rows, strict=True):
        moments = table.magnitudes(rows, moment, "Nm")
        table.require_load(height, moments, "moment")
        loads = np.column_stack([moments, table.magnitudes(rows, shear, "N"), table.magnitudes(rows, torsion, "Nm")])
        station = []
        for row, (m, v, t) in zip(rows, loads.tolist(), strict=True):
            factor = table.factor(row)
            station.append(Row(m / factor, v / factor, t / factor, table.origin(row), factor))
        stations.append(station)
    axes = (*unused_axes(table, "moment", moment), *unused_axes(table, "shear", shear))
    warnings = (*table.data.warnings, *unused_factors(load, table), *axes)
    assumptions = tuple(limits(load, table, moment))
    return UltimateProfile(heights=table.heights, rows=stations, warnings=warnings, assumptions=assumptions)
