"""Variables in the units that a limit state declares."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from windrel.errors import WindrelError, within
from windrel.model.limit_state import TIME, LimitState
from windrel.units import Quantity, in_unit
from windrel.variables.converted import Converted, stated_factor
from windrel.variables.random_variable import RandomVariable, as_variables

Variables = Mapping[str, RandomVariable | float]

_NEAR = np.geomspace(1 / 30, 30, 9)  # no design is farther from failure than this, in any one input
_DIMENSIONS = np.geomspace(1e-4, 1e4, 161)
_AGE = 20.0


def in_declared_units(state: LimitState, variables: Variables) -> Variables:
    """Each value that carries a unit, in that of its input. It is `variables` itself if nothing changes.

    Data is left as it is where the model's other values suit its unit, as when all forces are in kN.
    """
    names = [name for name, value in variables.items() if _carries_unit(value)]
    if not names:
        return variables
    declared = state.declared_inputs
    found: dict[str, Any] = dict(variables)
    factors: dict[str, float | None] = {}
    for name in names:
        value = found[name]
        unit = declared[name].unit if name in declared else ""
        with within("variables", name):
            if not getattr(value, "stated_unit", ""):
                found[name] = in_unit(value, unit)
            elif unit and (factor := stated_factor(value, unit)) != 1:
                factors[name] = factor
    if factors:
        has_written_units = any(found[name] is not variables[name] for name in names)
        found |= _data_in_units(state, found, factors, may_be_left=not has_written_units)
    return variables if all(found[name] is variables[name] for name in names) else found


def _carries_unit(value: RandomVariable | float) -> bool:
    return type(value) is not float and (isinstance(value, Quantity) or getattr(value, "carries_unit", False))


def _data_in_units(
    state: LimitState, variables: Mapping[str, Any], factors: Mapping[str, float | None], *, may_be_left: bool
) -> dict[str, Converted]:
    known = {name: factor or 1.0 for name, factor in factors.items()}
    is_absurd = _is_near_failure(state, variables, known) is False
    is_left = is_absurd and may_be_left and _is_near_failure(state, variables, dict.fromkeys(known, 1.0))
    found = {}
    for name, factor in factors.items():
        variable = variables[name]
        unit = state.declared_inputs[name].unit
        doubt = ""
        if factor is None and is_absurd:
            doubt = (
                f"'{variable.stated_unit}' is no unit that windrel knows, so the data is taken as {unit}. Give `scale`."
            )
        found[name] = Converted(variable=variable, factor=1.0 if is_left else known[name], unit=unit, doubt=doubt)
    return found


def _is_near_failure(state: LimitState, variables: Variables, factors: Mapping[str, float]) -> bool | None:
    """Whether the median design, with these factors on its data, is one that somebody could mean. None if unknown."""
    x: dict[str, Any] = {TIME: _AGE}
    given = {**as_variables(state.defaults), **variables}
    for name, value in sorted(given.items(), key=lambda pair: bool(getattr(pair[1], "depends_on", ()))):
        if not isinstance(value, RandomVariable):
            x[name] = value
        elif x.keys() >= set(value.depends_on):
            x[name] = value.given(x).ppf(0.5) * factors.get(name, 1)
    missing = [name for name in state.inputs if name not in x]
    if not state.vectorized or missing not in ([], [state.parameter]):
        return None
    trials = [{name: _DIMENSIONS} for name in missing] or [{name: x[name] * _NEAR} for name in factors if name in x]
    for trial in trials:
        point = x | trial
        try:
            with np.errstate(all="ignore"):
                safe = state.margin(dict(zip(point, np.broadcast_arrays(*point.values()), strict=True))) > 0
        except (WindrelError, ArithmeticError, LookupError, TypeError, ValueError):
            return None  # a solver will say what is wrong with it
        if safe.any() and not safe.all():
            return True
    return False
