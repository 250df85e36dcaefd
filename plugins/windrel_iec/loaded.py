"""A component's limit state under a load case's load model and model uncertainties."""

from collections.abc import Mapping
from typing import Any

import attrs

from windrel import InputError, LimitStateWrapper, Product
from windrel_iec import first_release

RESISTANCE_FACTOR = "X_R"


@attrs.frozen(kw_only=True)
class Loaded(LimitStateWrapper):
    """`component`, with its load input set to the product of `loading`, and its resistance scaled by `resisting`.

    The scale goes on the component's X_R if it has one, and otherwise divides the load.
    """

    loading: tuple[str, ...]
    resisting: tuple[str, ...]
    substitutions: Mapping[str, Product] = attrs.field(init=False)

    def __attrs_post_init__(self) -> None:
        load = self.component.load_input
        if load not in self.component.inputs:
            raise InputError(f"must take the case's load as its input {load}, which it does not have.", "limit_state")
        for name in (*self.component.inputs, *self.component.optional_inputs):
            if name != load and name in (*self.loading, *self.resisting):
                message = f"has an input {name}, but the case applies its own. Rename or drop it."
                raise InputError(message, "limit_state")
        powers = dict.fromkeys(self.loading, 1.0)
        if RESISTANCE_FACTOR in self.component.inputs:
            scale = Product(powers=dict.fromkeys((RESISTANCE_FACTOR, *self.resisting), 1.0))
            substitutions = {RESISTANCE_FACTOR: scale, load: Product(powers=powers)}
        else:
            substitutions = {load: Product(powers=powers | dict.fromkeys(self.resisting, -1.0))}
        object.__setattr__(self, "substitutions", substitutions)

    def under(self, x: Mapping[str, Any], load: Any, scale: Any) -> dict[str, Any]:
        """The component's inputs under this load, with its resistance times `scale`."""
        if RESISTANCE_FACTOR in self.substitutions:
            return {**x, self.component.load_input: load, RESISTANCE_FACTOR: x[RESISTANCE_FACTOR] * scale}
        return {**x, self.component.load_input: load / scale}

    def _as_first_released(self) -> tuple[type, dict[str, Any]]:
        return first_release.Loaded, {"component": self.component, "loading": self.loading, "resisting": self.resisting}
