"""A component's limit state under a load case's load model and model uncertainties."""

from collections.abc import Mapping
from typing import Any

import attrs

from windrel import Input, InputError, LimitStateWrapper, Product
from windrel_iec import first_release

RESISTANCE_FACTOR = "X_R"


@attrs.frozen(kw_only=True)
class Loaded(LimitStateWrapper):
    """`component`, with its load input set to the product of `loading`, and its resistance scaled by `resisting`.

    The scale goes on the component's X_R if it has one, and otherwise divides the load. `loading` ends with the load
    itself, and `other_loads` are multiplied by the rest of it. Without `loading`, the component has a load of its own.
    `uncertainty` is the default of X_R, or else of the first of `resisting`.
    """

    loading: tuple[str, ...]
    resisting: tuple[str, ...]
    other_loads: tuple[str, ...] = ()
    uncertainty: Mapping[str, Any] = attrs.field(factory=dict)
    substitutions: Mapping[str, Product] = attrs.field(init=False)

    closed_form = True

    def __attrs_post_init__(self) -> None:
        declared = self.component.declared_inputs
        load = self.component.load_input
        for name in declared:
            if name != load and name in (*self.loading, *self.resisting):
                message = f"has an input {name}, but the case applies its own. Rename or drop it."
                raise InputError(message, "limit_state")
        factors: dict[str, float] = {Input(name, "1", "model uncertainty"): 1.0 for name in self.loading[:-1]}
        scale = [Input(name, "1", "model uncertainty") for name in self.resisting]
        powers: dict[str, dict[str, float]] = {name: {declared[name]: 1.0, **factors} for name in self.other_loads}
        if self.loading:
            powers[load] = {**factors, Input(self.loading[-1], declared[load].unit, "variable load", yearly=True): 1.0}
        elif load in self.component.inputs:
            powers[load] = {declared[load]: 1.0}
        if RESISTANCE_FACTOR in self.component.inputs:
            powers[RESISTANCE_FACTOR] = dict.fromkeys([Input(RESISTANCE_FACTOR, "1", "model uncertainty"), *scale], 1.0)
        else:
            powers = {name: own | dict.fromkeys(scale, -1.0) for name, own in powers.items()}
        object.__setattr__(self, "substitutions", {name: Product(powers=own) for name, own in powers.items()})

    @property
    def defaults(self) -> Mapping[str, Any]:
        own = self.component.defaults
        offered = {**self.uncertainty, **own} if RESISTANCE_FACTOR in self.uncertainty else {**own, **self.uncertainty}
        return {name: value for name, value in offered.items() if name in self.inputs and name not in self.loading}

    def _as_first_released(self) -> tuple[type, dict[str, Any]]:
        fields = {"component": self.component, "loading": self.loading, "resisting": self.resisting}
        return first_release.Loaded, fields | ({"other_loads": self.other_loads} if self.other_loads else {})
