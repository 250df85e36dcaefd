"""Measured wind: an examined record, and the climate and the extremes in it."""

from windrel_loads.wind.climate import MeasuredTurbulence, MeasuredWindSpeed, WindClimate
from windrel_loads.wind.extreme import MeasuredExtremeWind
from windrel_loads.wind.record import ExaminedWind, FromWindRecord

__all__ = [
    "ExaminedWind", "FromWindRecord", "MeasuredExtremeWind", "MeasuredTurbulence", "MeasuredWindSpeed", "WindClimate",
]  # fmt: skip
