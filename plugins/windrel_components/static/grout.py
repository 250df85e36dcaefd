"""Grouted connections."""

from collections.abc import Iterable
from types import MappingProxyType
from typing import Any

import attrs
import numpy as np

from windrel import Input
from windrel_components.static.component import MODULUS, TINY, X_R, Component, Range, Values, fade
from windrel_components.static.tower import STEEL_MODULUS

_SHAPE = ("diameter", "thickness", "sleeve_diameter", "sleeve_thickness", "length", "key_height", "key_spacing")


def _gap(x: Values) -> Any:
    return (x["sleeve_diameter"] - x["diameter"]) / 2 - x["sleeve_thickness"]


@attrs.frozen(kw_only=True)
class GroutedConnection(Component):
    """A tube, grouted into a sleeve with shear keys, slips under the axial force N. Bending is not covered.

        margin = X_R · π D · length · f − |N|
        f = min((0.8 m / D + 140 (h / s)^0.8) k^0.6 fc^0.3, (0.75 − 1.4 h / s) √fc),   with f and fc in MPa
        k = 1 / (D / t + Ds / ts) + (E_grout / E) tg / (Ds − 2 ts)

    D and t are the inner tube's outer `diameter` and `thickness`, Ds and ts the sleeve's, and tg the grout's
    thickness. h is the `key_height`, s the `key_spacing`, and `length` the number of effective keys times s. `fc` is
    the strength of 75 mm cubes. Give lengths in m, N in N, and `fc` and the moduli in Pa.

    Source: a public implementation that cites clauses C.1.4.2 to C.1.4.5, apparently of DNV-ST-0126, with a material
    factor of 2. f is a characteristic value, for which no distribution of X_R was found. Unconfirmed: the standard,
    and the range: D / t from 20 to 60, Ds / ts from 30 to 140, h / s up to 0.1, and length / D from 1 to 10.
    """

    inputs = (
        X_R,
        *(Input(name, "m", "dimension") for name in _SHAPE),
        Input("fc", "Pa", "strength", plausible=(5e6, 5e8)),
        Input("E_grout", "Pa", "strength", plausible=(1e9, 2e11)),
        MODULUS,
        Input("N", "N", "variable load", yearly=True),
    )
    positive = (*_SHAPE, "fc", "E_grout", "E")
    defaults = MappingProxyType({"E": STEEL_MODULUS})
    load_input, strength_input, parameter = "N", "fc", "length"
    material_factor = 2.0

    def resistance(self, x: Values) -> Any:
        diameter, keys, fc, gap = x["diameter"], x["key_height"] / x["key_spacing"], x["fc"] / 1e6, _gap(x)
        steel = 1 / (diameter / x["thickness"] + x["sleeve_diameter"] / x["sleeve_thickness"])
        k = steel + x["E_grout"] / x["E"] * np.maximum(gap, 0) / np.maximum(diameter + 2 * gap, TINY)
        interface = (0.8 / diameter + 140 * keys**0.8) * k**0.6 * fc**0.3
        matrix = np.maximum(0.75 - 1.4 * keys, 0) * np.sqrt(fc)
        fits = fade(gap, diameter / 1000) * fade(diameter - 2 * x["thickness"], diameter / 100)
        return np.pi * diameter * x["length"] * 1e6 * np.minimum(interface, matrix) * fits

    def ranges(self, x: Values) -> Iterable[Range]:
        yield "diameter / thickness", x["diameter"] / x["thickness"], 20, 60
        yield "sleeve_diameter / sleeve_thickness", x["sleeve_diameter"] / x["sleeve_thickness"], 30, 140
        yield "key_height / key_spacing", x["key_height"] / x["key_spacing"], 0, 0.1
        yield "length / diameter", x["length"] / x["diameter"], 1, 10
        yield "The grout's thickness / diameter", _gap(x) / x["diameter"], 0.001, 1
        yield "fc in Pa", x["fc"], 1e7, 3e8
        yield "E_grout in Pa", x["E_grout"], 1e9, 1e11
