"""The loads and strengths of an ultimate case, in the units of its component."""

from collections.abc import Iterator
from typing import Any

from windrel import DesignCase, InputError, LimitState, in_declared_units, in_unit, within

_LOADS = ("load", "response", "characteristic_load")
_STRENGTHS = ("resistance", "characteristic_resistance")
_TYPICAL_WIND = {"V": 15.0, "sigma": 2.0}  # for an event's response


def _given(case: DesignCase) -> Iterator[tuple[tuple[str, ...], Any]]:
    """The place and the value of all that may carry a unit."""
    yield from ((("variables", name), value) for name, value in case.variables.items())
    yield from (
        ((field,), value) for field in (*_LOADS, *_STRENGTHS) if (value := getattr(case, field, None)) is not None
    )


def refuse_written_units(case: DesignCase) -> None:
    """The generic margin states no units."""
    for place, value in _given(case):
        with within(*place):
            in_unit(value, "")


def has_written_units(case: DesignCase) -> bool:
    try:
        refuse_written_units(case)
    except InputError:
        return True
    return False


def converted(case: DesignCase, state: LimitState) -> dict[str, Any]:
    """The fields of the case that change. Its first load and strength are judged together with its variables."""
    given = dict(_given(case))
    inputs = dict.fromkeys(("F", *_LOADS), state.load_input) | dict.fromkeys(_STRENGTHS, state.strength_input)
    declared = state.declared_inputs
    places: dict[str, tuple[str, ...]] = {}
    found = {}
    for place, value in given.items():
        name = inputs.get(place[-1], place[-1]) if len(place) == 1 or place[1] == "F" else place[1]
        if name in declared and name not in places:
            places[name] = place
        elif name in declared or len(place) == 1:
            with within(*place):
                found[place] = in_unit(value, declared[name].unit if name in declared else "")
    try:
        together = in_declared_units(state, _TYPICAL_WIND | {name: given[place] for name, place in places.items()})
    except InputError as error:
        raise InputError(error.message, *places[str(error.place[1])], *error.place[2:]) from None
    found |= {place: together[name] for name, place in places.items()}
    changed = {place: value for place, value in found.items() if value is not given[place]}
    variables = {place[1]: value for place, value in changed.items() if len(place) == 2}
    fields = {place[0]: value for place, value in changed.items() if len(place) == 1}
    return fields | ({"variables": {**case.variables, **variables}} if variables else {})
