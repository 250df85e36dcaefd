"""Which of a farm's columns are converted from the units in their names."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import attrs
import numpy as np

import windrel
from windrel import Analysis, Assumption, CaseAnalysis, InputError, RandomVariable, Template
from windrel_design.farm_cells import MARKER, Cells
from windrel_loads import DataTable

Place = tuple[str | int, ...]

_PROBE = "1 K9"  # fits no field, so the refusal names the unit that is wanted
_WANTED = re.compile(r"K9 cannot be turned into (.+?)(?: \(an? [a-z ]+\))?\.$")
_MIXED = "where other parameters have one"
_NEAR = np.geomspace(1 / 30, 30, 9)  # no design is farther from failure than this, in any one input
_AGE = 20.0
_JUDGED = 5  # rows


class _Column(NamedTuple):
    """A blank whose column states a unit, for a field or an input that wants one."""

    place: Place
    name: str
    given: str
    wanted: str
    factor: float


def with_units(
    template: Template, table: DataTable, rows: Sequence[Cells]
) -> tuple[Template, tuple[Assumption, ...], tuple[str, ...]]:
    """The template with a `unit` in each blank that is to be converted, and the assumptions and warnings that follow.

    As with data that is fitted, columns are left as they are where the model's other values suit their units.
    """
    rows = [row for row in rows if row.fills(template)][:_JUDGED]
    found: list[_Column] = []
    titles: list[str] = []
    for place, blank in _blanks(template.table) if rows else ():
        given = table.unit(blank[MARKER])
        if set(blank) == {MARKER} and all(map(windrel.is_unit, given.split(" or "))) and given != "-":
            wanted = _wanted(_scaled(template, found), place, rows[0])
            if wanted and (factor := _factor(blank[MARKER], given, wanted)):
                found.append(_Column(place, blank[MARKER], given, wanted, factor))
        elif set(blank) == {MARKER} and (warnings := table.unit_warnings(blank[MARKER])):
            titles += warnings if _has_force(_wanted(_scaled(template, found), place, rows[0])) else ()
    differing = [column for column in found if column.factor != 1]
    left, doubts = _left(template, differing, rows) if differing else ([], ())
    turned = [column for column in differing if column not in left]
    owners = {column.place[:-1] for column in turned}  # a distribution's parameters have units all together
    written = [column for column in found if column.place[:-1] in owners and column not in left]
    changes = {column.place: {MARKER: column.name, "unit": column.given} for column in written}
    return _changed(template, changes), (*map(_turned, turned), *map(_not_turned, left)), (*titles, *doubts)


def _blanks(value: Any, place: Place = ()) -> Iterator[tuple[Place, Mapping[str, Any]]]:
    if isinstance(value, Mapping) and MARKER in value:
        yield place, value
    elif isinstance(value, Mapping | list):
        for key, part in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _blanks(part, (*place, key))


def _changed(template: Template, changes: Mapping[Place, Any]) -> Template:
    def changed(value: Any, place: Place) -> Any:
        if place in changes:
            return changes[place]
        if isinstance(value, Mapping):
            return {key: changed(part, (*place, key)) for key, part in value.items()}
        return [changed(part, (*place, i)) for i, part in enumerate(value)] if isinstance(value, list) else value

    return attrs.evolve(template, table=changed(template.table, ())) if changes else template


def _scaled(template: Template, columns: Sequence[_Column]) -> Template:
    return _changed(template, {column.place: {MARKER: column.name, "scale": column.factor} for column in columns})


def _wanted(template: Template, place: Place, row: Cells) -> str:
    """The unit that the model states for this place, or "". Only its refusal of another can tell."""
    for _ in range(2):
        try:
            _changed(template, {place: _PROBE}).build(Analysis, row.fill)
        except InputError as error:
            if match := _WANTED.search(error.message):
                return match[1].replace("a pure number", "1")
            if _MIXED in error.message:  # another parameter of the distribution is looked at first
                place = (*place[:-1], error.place[-1])
                continue
        break
    return ""


def _factor(name: str, given: str, wanted: str) -> float | None:
    if " or " in given:
        raise InputError(f"the rows of the column '{name}' are in {given}. Pick those of one unit with `where`.")
    try:
        return windrel.unit_factor(given, wanted)
    except InputError as error:
        if given.casefold() == "min":  # as in "load (min)"
            return None
        raise InputError(f"the column '{name}' does not fit: {error.message} Check it, or give `scale`.") from None


def _left(template: Template, columns: list[_Column], rows: Sequence[Cells]) -> tuple[list[_Column], tuple[str, ...]]:
    """The columns whose units the other values suit, which are the forces or all, and a warning if that is unsure."""
    doubts: tuple[str, ...] = ()
    converted = _scaled(template, columns)
    for left in ([column for column in columns if _has_force(column.wanted)], columns):
        other = _scaled(template, [column for column in columns if column not in left])
        verdicts = [_nearness(converted, other, row) for row in rows if left]
        if any(near for _, near in verdicts) and not any(near for near, _ in verdicts):
            return left, ()
        if left and all(_has_force(column.wanted) for column in left):
            evidence = _evidence(converted, other, left, rows[0])
            if evidence and evidence.suits_data:
                return left, ()
            is_settled = not any(near for _, near in verdicts)
            if evidence and (doubt := evidence.doubt(left[0].given, left[0].wanted, is_settled=is_settled)):
                doubts = (doubt,)
    return [], doubts


def _evidence(
    converted: Template, other: Template, columns: Sequence[_Column], row: Cells
) -> windrel.UnitEvidence | None:
    """What the sizes of the values that no column changes say of their units, or None."""
    turned, left = _median_design(converted, row), _median_design(other, row)
    if turned is None or left is None or _has_written_force(other.table):
        return None
    state = left.problem.limit_state
    data = {
        name: column.given
        for name, one in state.declared_inputs.items()
        for column in columns
        if one.unit == column.wanted and turned.medians.get(name) != left.medians.get(name)
    }
    return windrel.unit_evidence(state, left.problem.variables, data)


def _has_written_force(value: Any) -> bool:
    if isinstance(value, Mapping | list):
        return any(map(_has_written_force, value.values() if isinstance(value, Mapping) else value))
    return isinstance(value, str) and value[:1].isdigit() and _has_force(value.lstrip("0123456789.e+- "))


def _has_force(unit: str) -> bool:
    for force in ("N", "Nm", "Pa", "N/m"):
        with suppress(InputError):
            return bool(windrel.unit_factor(unit, force))
    return False


def _nearness(one: Template, other: Template, row: Cells) -> list[bool]:
    """For each, whether its median design is one that somebody could mean, in the inputs in which the two differ."""
    designs = [_median_design(template, row) for template in (one, other)]
    first, second = (design.medians if design else {} for design in designs)
    differing = [name for name in first if name in second and first[name] != second[name]]
    return [design is not None and design.is_near_failure(differing or design.random) for design in designs]


class _Design(NamedTuple):
    problem: windrel.Problem
    medians: dict[str, float]
    random: list[str]

    def is_near_failure(self, names: Sequence[str]) -> bool:
        for name in names:
            points = {other: np.full(len(_NEAR), value) for other, value in self.medians.items()}
            with suppress(windrel.WindrelError, ArithmeticError, LookupError, TypeError, ValueError):
                with np.errstate(all="ignore"):
                    safe = self.problem.limit_state.margin(points | {name: points[name] * _NEAR}) > 0
                if safe.any() and not safe.all():
                    return True
        return False


def _median_design(template: Template, row: Cells) -> _Design | None:
    try:
        analysis = template.build(Analysis, row.fill)
    except InputError:
        return None
    if not isinstance(analysis, CaseAnalysis) or not (problem := analysis.subject.problem).limit_state.vectorized:
        return None
    random = problem.joint.names
    medians = problem.joint.from_normal(np.zeros((1, len(random))))
    constants = {name: value for name, value in problem.variables.items() if not isinstance(value, RandomVariable)}
    values = {"time": _AGE} | constants | {name: float(np.ravel(medians[name])[0]) for name in random}
    return _Design(problem, values, list(random))


def _turned(column: _Column) -> Assumption:
    return Assumption(
        name=f"unit of {column.name}",
        text=f"The column '{column.name}' is turned from {column.given} into {column.wanted}.",
        source="the unit that the table states",
        effect="Each value without a unit must be in the model's own. An explicit `scale` turns this off.",
    )


def _not_turned(column: _Column) -> Assumption:
    return Assumption(
        name=f"unit of {column.name}",
        text=f"The column '{column.name}' is not turned into {column.wanted}, since the model's other values suit "
        f"{column.given}.",
        source="the unit that the table states",
        effect="β holds only if they all do, the defaults too.",
    )
