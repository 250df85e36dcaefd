"""Whether the values that have no unit are in the model's units, or in those of the data beside them."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from windrel.errors import InputError
from windrel.model.limit_state import LimitState
from windrel.units import unit_factor
from windrel.variables.random_variable import RandomVariable, as_variables

_FORCES = {"N": 0, "Nm": 1, "N/m": -1, "Pa": -2, "N/m3": -3}  # and the power of the length in each
_ARM = (0.2, 200.0)  # a moment over a weight, in m


class UnitEvidence(NamedTuple):
    """The `bare` inputs with a force in their unit, and those that make sense only in the model's or the data's."""

    bare: tuple[str, ...] = ()
    for_model: tuple[str, ...] = ()
    for_data: tuple[str, ...] = ()

    @property
    def suits_data(self) -> bool:
        return bool(self.for_data) and not self.for_model

    def doubt(self, given: str, wanted: str, *, is_settled: bool) -> str:
        """The warning, if any, where the data is converted. `is_settled` says that something else speaks for that."""
        names = self.for_data or (() if self.for_model or is_settled else self.bare)
        if not names:
            return ""
        return (
            f"Data in {given} is turned into {wanted}, but {' and '.join(names)} may be meant in the data's units too, "
            "and the result is then wrong. Write each with its unit, or give the data scale = 1 to leave it as it is."
        )


def unit_evidence(state: LimitState, variables: Mapping[str, Any], data: Mapping[str, str]) -> UnitEvidence:
    """What the sizes of `variables` show. Those named in `data` are in the units given there, and the rest have none.

    No dimension enters, so it holds for a design whose size is still to be found.
    """
    declared, defaults = state.declared_inputs, as_variables(state.defaults)
    kinds = {name: kind for name in variables if name in declared and (kind := _force_in(declared[name].unit))}
    stated = next((data[name] for name in kinds if name in data), "")
    if not (kind := _force_in(stated)):
        return UnitEvidence()
    length = unit_factor(found[0], "m") if (found := re.search("mm|cm|ft|in", stated)) else 1.0
    force = unit_factor(stated, kind) / length ** _FORCES[kind]
    sizes = {name: size for name in kinds if variables[name] != defaults.get(name) and (size := _size(variables[name]))}
    as_data = {name: size * force * length ** _FORCES[kinds[name]] for name, size in sizes.items()}
    as_model = {
        name: size * unit_factor(data.get(name, declared[name].unit), kinds[name]) for name, size in sizes.items()
    }
    bare = tuple(name for name in sizes if name not in data)

    def fits(size: float, bounds: tuple[float, float]) -> bool:
        return bounds[0] <= size <= bounds[1]

    votes = {}
    for name in bare:
        if bounds := declared[name].plausible:
            unit = unit_factor(declared[name].unit, kinds[name])
            votes[name] = fits(as_model[name] / unit, bounds) - fits(as_data[name] / unit, bounds)
    moments = [name for name in sizes if kinds[name] == "Nm" and declared[name].role == "variable load"]
    weights = [name for name in sizes if kinds[name] == "N" and declared[name].role == "permanent load"]
    if moments and weights and not any(votes.values()):
        pair = moments[0], weights[0]
        model, other = (fits(reading[pair[0]] / reading[pair[1]], _ARM) for reading in (as_model, as_data))
        votes = {name: model - other for name in pair if name in bare}
    return UnitEvidence(bare, *(tuple(name for name in votes if votes[name] == side) for side in (1, -1)))


def _force_in(unit: str) -> str:
    """The SI unit of the same kind, if that holds a force."""
    for kind in _FORCES:
        with suppress(InputError):
            unit_factor(unit, kind)
            return kind
    return ""


def _size(value: Any) -> float:
    if isinstance(value, RandomVariable):
        return 0.0 if value.depends_on else abs(float(value.ppf(0.5)))
    return abs(float(value))
