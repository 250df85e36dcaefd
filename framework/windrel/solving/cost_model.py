"""The abstract cost model."""

import math
from abc import abstractmethod
from collections.abc import Mapping

from windrel.errors import AnalysisError, shown
from windrel.plugin.pluggable import Pluggable
from windrel.solving.lifetime import Lifetime


class CostModel(Pluggable):
    """Values a design, given the distribution of its time to failure."""

    kind = "cost model"
    hook = "windrel_cost_models"

    @abstractmethod
    def parts(self, design: float, lifetime: Lifetime) -> Mapping[str, float]:
        """The expected present values by name: income is positive and a cost negative.

        `design` is the value of the design parameter.
        """

    def check(self, years: int | None) -> None:
        """Raise InputError, with the reason, if this model cannot value a life of so many years, or of none given."""

    def value(self, design: float, lifetime: Lifetime) -> float:
        """The expected net present value, which the best design maximises."""
        parts = self.parts(design, lifetime)
        if not isinstance(parts, Mapping) or not parts or math.isnan(total := float(sum(parts.values()))):
            raise AnalysisError(f"{type(self).__name__}.parts must map names to numbers, but gave {shown(parts)}.")
        return total
