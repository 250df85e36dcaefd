"""Breakage of a mooring chain."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, Literal

import attrs
import numpy as np

from windrel import Array, Input, LimitState

_GRADES = {"ORQ": 21.1, "R3": 22.3, "R3S": 24.9, "R4": 27.4, "R4S": 30.4, "R5": 32.0}  # N/mm²
_PEAK = 2 * 44 / (3 * 0.08)  # mm; past this diameter the formula would fall


@attrs.frozen(kw_only=True)
class MooringLine(LimitState):
    """Breakage of a corroding chain: X_R · R · MBL(d − corrosion · time) − F (DNV-OS-E302).

        MBL = c · D² · (44 − 0.08 D) in N, with the diameter D in mm

    c is 21.1, 22.3, 24.9, 27.4, 30.4 and 32.0 for the `grade` ORQ, R3, R3S, R4, R4S and R5. `d` is the nominal diameter
    (m), and `corrosion` the loss of diameter (m a year). `R` is the strength of the line's weakest link over the
    minimum breaking load. `F` is the year's largest tension (N).

    The constants agree with MoorPy and other public programs. The standard's text was not seen.
    Valid for even corrosion, without pits, wear or fatigue. It warns for d outside 20 to 200 mm and past a loss of a
    quarter of d, which are this model's own limits.
    """

    grade: Literal["ORQ", "R3", "R3S", "R4", "R4S", "R5"]

    inputs = (
        Input("d", "m", "dimension"),
        Input("corrosion", "m/year", "other"),
        Input("time", "year", "other"),
        Input("R", "1", "strength"),
        Input("X_R", "1", "model uncertainty"),
        Input("F", "N", "variable load", yearly=True),
    )
    defaults = MappingProxyType({"X_R": 1.0})
    strength_input = "R"
    parameter = "d"

    def breaking_load(self, diameter: Any) -> Any:
        """The minimum breaking load in N at a diameter in m."""
        mm = np.clip(1e3 * diameter, 0, _PEAK)
        return _GRADES[self.grade] * mm**2 * (44 - 0.08 * mm)

    def margin(self, x: Mapping[str, Array]) -> Array:
        left = x["d"] - np.maximum(x["corrosion"], 0) * x["time"]
        strength = np.maximum(x["X_R"], 0) * np.maximum(x["R"], 0) * self.breaking_load(left)
        return np.asarray(strength - np.maximum(x["F"], 0))

    def warnings(self, x: Mapping[str, float]) -> tuple[str, ...]:
        warnings = []
        if not 0.02 <= x["d"] <= 0.2:
            warnings.append(f"d is {x['d']:.4g} m; the breaking load's formula is used for 0.02 to 0.2 m.")
        if x["corrosion"] * x["time"] > x["d"] / 4:
            warnings.append("Corrosion takes over a quarter of the diameter, too much to be even. It is in m a year.")
        if x["R"] > 2:
            warnings.append(f"R is {x['R']:.4g}. It must be the strength over the minimum breaking load, near 1.")
        return tuple(warnings)
