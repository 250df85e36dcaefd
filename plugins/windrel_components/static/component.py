"""The form that the static components share."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from windrel import Array, Input, LimitState

TINY = 1e-30

# The inputs that several components have.
X_R = Input("X_R", "1", "model uncertainty")
X_R_OF_BENDING = Input("X_R", "1", "model uncertainty", source="Nielsen, Toft and Violato 2023, table 1")
TUBE = Input("diameter", "m", "dimension"), Input("thickness", "m", "dimension")
MOMENT = Input("M", "Nm", "variable load", yearly=True, plausible=(1, 1e10))
WEIGHT = Input("N", "N", "permanent load", plausible=(1, 5e8))
MODULUS = Input("E", "Pa", "strength", source="the usual value for steel", plausible=(1e9, 1e12))

Values = Mapping[str, Any]
"""Each input, as an array or as one number."""

Range = tuple[str, float, float, float]
"""What is bounded, its value, and the lowest and highest value for which a model holds."""


@attrs.frozen(kw_only=True)
class Component(LimitState):
    """X_R · resistance − load, in SI units.

    A subclass writes `resistance` and `load`, neither of them negative, and may write `ranges`. Where X_R or an input
    named in `positive` is not above 0, there is no resistance. The methods see a tiny number in its place.
    """

    # Subclasses' kept calls go by this name and mark. Change the mark if the margin changes.
    __first_home__ = (
        "windrel_components.component",
        "0.1.0 2a63cb65a8b741bc30ad9f89f8fc49dc96079b9c28abd7b15cf32d7cd1df5b64",
    )

    positive: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def resistance(self, x: Values) -> Any:
        """The resistance before X_R."""

    def load(self, x: Values) -> Any:
        """The load effect, in the unit of the resistance."""
        return np.abs(x[self.load_input])

    def ranges(self, x: Values) -> Iterable[Range]:
        """The model's range of validity at one point."""
        return ()

    def margin(self, x: Mapping[str, Array]) -> Array:
        own, possible = self._floored(x), math.prod(x[name] > 0 for name in self.positive)
        return np.asarray(np.maximum(x["X_R"], 0) * possible * self.resistance(own) - self.load(own))

    def warnings(self, x: Mapping[str, float]) -> tuple[str, ...]:
        if impossible := [name for name in ("X_R", *self.positive) if x[name] <= 0]:
            return tuple(f"{name} is {x[name]:.3g}, which is impossible and counts as failure." for name in impossible)
        return tuple(
            f"{what} is {value:.3g}, outside the model's range: it should be "
            + (f"at least {low:g}." if value < low else f"at most {high:g}.")
            for what, value, low, high in self.ranges(x)
            if not low <= value <= high
        )

    def _floored(self, x: Values) -> Values:
        return {**x, **{name: np.maximum(x[name], TINY) for name in self.positive}}


def in_tension(x: Values) -> tuple[str, ...]:
    """A warning for a weight with the sign that OpenFAST and other codes give it."""
    if x["N"] >= 0:
        return ()
    return (f"N is negative, {x['N']:.4g}, and is taken as tension. A weight is compression: give it as positive.",)


def fade(value: Any, width: Any) -> Any:
    """1 above `width`, falling in a straight line to 0 at 0. It takes a resistance to 0 without a jump."""
    return np.clip(value / width, 0, 1)
