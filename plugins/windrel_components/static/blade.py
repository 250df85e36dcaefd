"""Blades under extreme loads."""

from collections.abc import Iterable
from types import MappingProxyType
from typing import Any

import attrs
import numpy as np

from windrel import Input, Lognormal
from windrel_components.static.component import MOMENT, TUBE, WEIGHT, X_R, X_R_OF_BENDING, Component, Range, Values
from windrel_components.static.tube import core_radius, section_modulus


@attrs.frozen(kw_only=True)
class BladeRoot(Component):
    """Rupture in bending of a blade's root, taken as a circular tube of one laminate.

        margin = X_R · strength · W − √(M² + M_edge²) − |N| · W / A

    W and A follow from the outer `diameter` and the `thickness`, in m. `strength`, in Pa, is the lower of the
    laminate's tensile and compressive strength along the blade. M is the flapwise and M_edge the edgewise moment at
    the same instant, in Nm, and N the axial force in N. Bolts, inserts and buckling are not covered.

    Source: elastic beam theory, in the form of Nielsen, Toft and Violato 2023, eq. 1. X_R is its δ, lognormal
    (1, 0.05); it takes the strength of a laminate as lognormal with a cov of 0.10.
    """

    inputs = (
        X_R_OF_BENDING,
        *TUBE,
        Input("strength", "Pa", "strength", plausible=(1e7, 5e9)),
        MOMENT,
        MOMENT.renamed("M_edge"),
        WEIGHT,
    )
    positive = ("diameter", "thickness", "strength")
    defaults = MappingProxyType({"X_R": Lognormal(mean=1, cov=0.05), "M_edge": 0.0, "N": 0.0})
    load_input, strength_input, parameter = "M", "strength", "thickness"

    def resistance(self, x: Values) -> Any:
        return x["strength"] * section_modulus(x["diameter"], x["thickness"])

    def load(self, x: Values) -> Any:
        return np.hypot(x["M"], x["M_edge"]) + np.abs(x["N"]) * core_radius(x["diameter"], x["thickness"])

    def ranges(self, x: Values) -> Iterable[Range]:
        yield "strength in Pa", x["strength"], 1e7, 5e9
        yield "thickness / diameter", x["thickness"] / x["diameter"], 0, 0.49


@attrs.frozen(kw_only=True)
class TipClearance(Component):
    """A blade's tip strikes the tower.

        margin = X_R · stiffness · clearance − deflection

    `clearance` is the gap from the unloaded tip to the tower's wall, and `deflection` the tip's largest movement
    towards the tower as it passes, both in m. `stiffness` is the blade's own over that of the model which gave the
    deflection. The scaling is linear, so it suits a stiffness within about 30 % of the model's.

    Source: the deterministic check is WISDEM's. No published distribution of X_R or the stiffness was confirmed.
    """

    inputs = (
        X_R,
        Input("clearance", "m", "dimension"),
        Input("stiffness", "1", "strength"),
        Input("deflection", "m", "variable load", yearly=True),
    )
    positive = ("clearance", "stiffness")
    defaults = MappingProxyType({"stiffness": 1.0})
    load_input, strength_input, parameter = "deflection", "stiffness", "clearance"

    def resistance(self, x: Values) -> Any:
        return x["clearance"] * x["stiffness"]

    def load(self, x: Values) -> Any:
        return np.maximum(x["deflection"], 0)

    def ranges(self, x: Values) -> Iterable[Range]:
        yield "stiffness", x["stiffness"], 0.7, 1.3
        yield "clearance in m", x["clearance"], 0, 100
