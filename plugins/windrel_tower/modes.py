"""The ways in which a tower can fail under an ultimate load."""

from collections.abc import Mapping
from typing import Any

import attrs

from windrel import Checked, InputError, LimitState, RandomVariable, as_declared, as_variables

SHEAR, TORSION = "section_shear", "section_torsion"
GEOMETRY = {"diameter": "m", "thickness": "m", "height": "m", "N": "N", "E": "Pa"}
"""The inputs that the tower gives a mode at each section, beside the loads, with their units."""


@attrs.frozen(kw_only=True)
class TowerMode(Checked):
    """A `limit_state` that is checked at both ends of every can, or at some `heights`, under each ultimate load.

    Its load input gets the moment. It may take `section_shear`, `section_torsion`, `diameter`, `thickness`, `height`,
    the weight `N`, `E` and `fy` from the tower. Its other inputs are its `variables` or its defaults.
    With `sized = false`, it does not set the walls.
    """

    name: str
    limit_state: LimitState = attrs.field(converter=as_declared)
    variables: Mapping[str, RandomVariable | float] = attrs.field(
        factory=dict, converter=as_variables, metadata={"unit": "any"}
    )
    heights: tuple[float, ...] = attrs.field(default=(), converter=as_declared, metadata={"unit": "m"})
    sized: bool = True

    def __attrs_post_init__(self) -> None:
        state = self.limit_state
        if state.load_input not in state.inputs:
            raise InputError(f"must take the moment as its load_input, {state.load_input}.", "limit_state")
        if not state.vectorized:
            raise InputError("must take arrays, since all sections are checked at once.", "limit_state")
        if "time" in state.declared_inputs and "time" not in self.variables:
            raise InputError("depends on time. Give the age to check as the constant `time`.", "limit_state")
        for name in self.variables.keys() & {*GEOMETRY, state.load_input, SHEAR, TORSION}:
            raise InputError("comes from the tower.", "variables", name)


def flange_mode(spec: Mapping[str, Any]) -> TowerMode:
    """A table with a `height` or `heights`, any `variables`, and the fields of `l-flange`."""
    if ("height" in spec) == ("heights" in spec):
        raise InputError("must be a table with a `height`, or with `heights`, and the fields of l-flange.")
    fields = dict(spec)
    heights = [fields.pop("height")] if "height" in fields else fields.pop("heights")
    variables = fields.pop("variables", {})
    state = LimitState.build({"type": "l-flange", **fields})
    return TowerMode(name="flange", limit_state=state, variables=variables, heights=heights, sized=False)
