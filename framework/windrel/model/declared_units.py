"""Variables in the units that a limit state declares."""

from collections.abc import Iterator, Mapping, Set
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from windrel.errors import WindrelError, within
from windrel.model.limit_state import TIME, LimitState
from windrel.model.unit_evidence import unit_evidence
from windrel.units import Quantity, in_unit, unit_factor
from windrel.variables.converted import Converted, bare_sizes, data_of, stated_factor, with_data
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
    data: dict[str, RandomVariable] = {}  # one part stands for each variable that is to be converted
    for name in names:
        value = found[name]
        unit = declared[name].unit if name in declared else ""
        with within("variables", name):
            if isinstance(value, Quantity) or value._is_written:
                found[name] = in_unit(value, unit)
            elif unit and (parts := [part for part in data_of(value) if stated_factor(part, unit) != 1]):
                data[name] = parts[0]
    if data:
        written = {name for name in names if found[name] is not variables[name]}
        found |= _data_in_units(state, found, data, written)
    return variables if all(found[name] is variables[name] for name in names) else found


def unconverted_parents(state: LimitState, variables: Mapping[str, Any]) -> Iterator[str]:
    """Warnings of an input that has the size of data in another unit, which reaches it only through a formula."""
    declared = state.declared_inputs
    for name, child in variables.items():
        parents = getattr(child, "depends_on", ()) if name in declared else ()
        for parent in parents:
            if parent in declared or not (given := getattr(variables.get(parent), "stated_unit", "")):
                continue
            with suppress(WindrelError, LookupError), np.errstate(all="ignore"):
                values = {other: variables[other] for other in parents}
                x = {other: v.ppf(0.5) if isinstance(v, RandomVariable) else v for other, v in values.items()}
                ratio, unit = np.abs(child.given(x).ppf(0.5) / x[parent]), declared[name].unit
                if 0.1 < ratio < 10 and not 1 / 30 < ratio / unit_factor(given, unit) < 30:
                    yield (
                        f"{name} is taken in {unit}, but has the size of {parent}, whose data is in {given} and is not "
                        f"converted, as the model states no unit for it. Give {parent} a `scale`."
                    )


def _carries_unit(value: RandomVariable | float) -> bool:
    return type(value) is not float and (isinstance(value, Quantity) or getattr(value, "carries_unit", False))


def _data_in_units(
    state: LimitState, variables: Mapping[str, Any], data: Mapping[str, RandomVariable], written: Set[str]
) -> dict[str, RandomVariable]:
    units = {name: state.declared_inputs[name].unit for name in data}
    factors = {name: stated_factor(part, units[name]) or 1.0 for name, part in data.items()}
    judged = {**variables, **data}
    near_if_turned = _is_near_failure(state, judged, factors)
    near_if_left = _is_near_failure(state, judged, dict.fromkeys(data, 1.0))
    stated = {name: part.stated_unit for name, part in data.items() if factors[name] != 1}
    bare = {name: value for name, value in variables.items() if name not in written and not _carries_unit(value)}
    evidence = unit_evidence(state, bare | {name: data[name] for name in stated}, stated)
    is_left = not written and (evidence.suits_data or bool(near_if_turned is False and near_if_left))
    is_settled = bool(written) or near_if_left is False

    def turned(name: str, part: RandomVariable) -> RandomVariable:
        given, unit = part.stated_unit, units[name]
        if (factor := stated_factor(part, unit)) == 1:
            return part
        doubt = ""
        if factor is None:
            if near_if_turned is False:
                doubt = f"'{given}' is no unit that windrel knows, so the data is taken as {unit}. Give `scale`."
        elif not is_left:
            doubt = _doubt_beside(variables[name], part, factor, unit)
            doubt = doubt or evidence.doubt(given, unit, is_settled=is_settled)
        elif any(stated_factor(other, unit) != factor for other in data_of(variables[name])):
            doubt = f"The part in {given} is mixed as it is with data in another unit. Give each a `scale`."
        return Converted(variable=part, factor=1.0 if is_left else factor or 1.0, unit=unit, doubt=doubt)

    found = {}
    for name in data:
        with within("variables", name):
            found[name] = with_data(variables[name], partial(turned, name))
    return found


def _doubt_beside(whole: RandomVariable, part: RandomVariable, factor: float, unit: str) -> str:
    """A warning of a bare limit or part that has the size of the data before its conversion, and not after."""
    if part.depends_on or not (median := abs(float(part.ppf(0.5)))):
        return ""
    for size in bare_sizes(whole):
        if 0.1 < abs(size) / median < 10 and not 1 / 30 < abs(size) / (median * factor) < 30:
            return (
                f"The limit or part of {size:.4g} has no unit and is taken in {unit}, but has the size of the data in "
                f"{part.stated_unit}. Write it with its unit."
            )
    return ""


def _is_near_failure(state: LimitState, variables: Variables, factors: Mapping[str, float]) -> bool | None:
    """Whether the median design, with these factors on its data, is one that somebody could mean. None if unknown."""
    x: dict[str, Any] = {name: 1.0 for name, one in state.declared_inputs.items() if one.role == "model uncertainty"}
    x[TIME] = _AGE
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
