"""Distributions from data."""

from windrel_loads.statistics.characteristic import Characteristic, characteristic_value
from windrel_loads.statistics.estimation import DISTRIBUTIONS, METHODS, estimate
from windrel_loads.statistics.fitted import Fitted
from windrel_loads.statistics.model_uncertainty import ModelUncertainty

__all__ = [
    "DISTRIBUTIONS", "METHODS", "Characteristic", "Fitted", "ModelUncertainty", "characteristic_value", "estimate",
]  # fmt: skip
