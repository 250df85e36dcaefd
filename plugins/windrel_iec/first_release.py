"""`Loaded` as it was first released. It is never called, and must not be edited.

The keys of costly calls under a load case hold this class's name, or in an editable install its code.
"""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs

from windrel import Array, InputError, LimitState

RESISTANCE_FACTOR = "X_R"


@attrs.frozen(kw_only=True)
class Loaded(LimitState):
    __first_home__ = "windrel_iec.loaded", "0.1.0 2c67130f84d88dcd98591f47b8d656e042c25ccba6ff69a8d9d70bfbdfb3eae1"

    component: LimitState
    loading: tuple[str, ...]
    resisting: tuple[str, ...]

    def __attrs_post_init__(self) -> None:
        if self.component.load_input not in self.component.inputs:
            message = f"must take the case's load as its input {self.component.load_input}, which it does not have."
            raise InputError(message, "limit_state")
        for name in (*self.component.inputs, *self.component.optional_inputs):
            if name != self.component.load_input and name in (*self.loading, *self.resisting):
                raise InputError(
                    f"has an input {name}, but the case applies its own. Rename or drop it.", "limit_state"
                )

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        own = [name for name in self.component.inputs if name != self.component.load_input]
        return tuple(dict.fromkeys((*own, *self.resisting, *self.loading)))

    @property
    def optional_inputs(self) -> tuple[str, ...]:
        return self.component.optional_inputs

    @property
    def vectorized(self) -> bool:
        return self.component.vectorized

    @property
    def thread_safe(self) -> bool:
        return self.component.thread_safe

    @property
    def redundant(self) -> bool:
        return self.component.redundant

    @property
    def equation(self) -> str:
        load, scale = " · ".join(self.loading), " · ".join(self.resisting)
        how = f"X_R is multiplied by {scale}" if self._has_factor else f"divided by {scale}"
        return f"{self.component.equation}\n\nHere {self.component.load_input} = {load}, and {how}."

    def margin(self, x: Mapping[str, Array]) -> Array:
        return self.component.margin(self._own(x))

    def modes(self, x: Mapping[str, Array]) -> Mapping[str, Array]:
        return self.component.modes(self._own(x))

    def warnings(self, x: Mapping[str, float]) -> tuple[str, ...]:
        return self.component.warnings(self._own(x))

    @property
    def _has_factor(self) -> bool:
        return RESISTANCE_FACTOR in self.component.inputs

    def _own(self, x: Mapping[str, Any]) -> dict[str, Any]:
        return self.under(x, math.prod(x[name] for name in self.loading), math.prod(x[name] for name in self.resisting))

    def under(self, x: Mapping[str, Any], load: Any, scale: Any) -> dict[str, Any]:
        """The component's inputs under this load, with its resistance times `scale`."""
        if self._has_factor:
            return {**x, self.component.load_input: load, RESISTANCE_FACTOR: x[RESISTANCE_FACTOR] * scale}
        return {**x, self.component.load_input: load / scale}
