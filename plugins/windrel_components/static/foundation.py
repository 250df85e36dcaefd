"""A circular gravity base on level, uniform soil."""

import inspect
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any

import attrs
import numpy as np

from windrel import Array, Input
from windrel_components.static.component import MOMENT, TINY, WEIGHT, X_R, Component, Range, Values, fade, in_tension

_BASE = (
    X_R,
    Input("diameter", "m", "dimension"),
    MOMENT,
    WEIGHT,
    Input("base_weight", "Pa", "permanent load", plausible=(1e3, 5e5)),
)
_LEVER = Input("lever", "m", "dimension")
_SU = Input("su", "Pa", "strength", plausible=(3e3, 2.5e6))
_TAN_PHI = Input("tan_phi", "1", "strength")
_SURCHARGE = Input("surcharge", "Pa", "permanent load", plausible=(500, 4e5))
_NOTATION = """\
M is the moment about the underside of the base, in Nm. The vertical force is V = N + base_weight · π R², with N in N,
R half the `diameter` in m, and the weight of base and backfill, less buoyancy, in Pa. The horizontal force is
H = |M| / `lever`, with the lever in m. The effective area A′, of width b′ and length l′, is centred at e = |M| / V.
The base is circular and the soil level and uniform. Torsion, cyclic loads and the soil beside the base are left out."""


def _vertical(x: Values) -> Any:
    return np.maximum(x["N"] + x["base_weight"] * np.pi * x["diameter"] ** 2 / 4, 0)


def _horizontal(x: Values) -> Any:
    return np.abs(x["M"]) / x["lever"]


def _eccentricity(x: Values) -> Any:
    """e / R, which is 1 where the load has left the base or lifts it."""
    tipping = _vertical(x) * x["diameter"] / 2
    return np.where(tipping > 0, np.minimum(np.abs(x["M"]) / np.maximum(tipping, TINY), 1), 1.0)


def _footprint(x: Values) -> tuple[Any, Any]:
    """A′ and b′ / l′."""
    e = _eccentricity(x)
    return x["diameter"] ** 2 / 2 * np.maximum(np.arccos(e) - e * np.sqrt(1 - e**2), 0), np.sqrt((1 - e) / (1 + e))


def _friction_range(x: Values) -> Range:
    return "The friction angle in degrees", np.degrees(np.arctan(x["tan_phi"])), 20, 50


def _clay_range(x: Values) -> Range:
    return "su in Pa", x["su"], 1e3, 2e6


@attrs.frozen(kw_only=True)
class _GravityBase(Component):
    load_input, parameter = "M", "diameter"

    @property
    def defaults(self) -> Mapping[str, Any]:
        return MappingProxyType({name: 0.0 for name in ("base_weight", "surcharge") if name in self.inputs})

    def warnings(self, x: Values) -> tuple[str, ...]:
        return (*super().warnings(x), *in_tension(x))

    def __init_subclass__(cls) -> None:
        """The components here share their notation, and each one's description ends with it."""
        super().__init_subclass__()
        if cls.__module__ == __name__ and cls.__doc__ and _NOTATION not in cls.__doc__:
            cls.__doc__ = f"{inspect.cleandoc(cls.__doc__)}\n\n{_NOTATION}"


@attrs.frozen(kw_only=True)
class _Bearing(_GravityBase):
    def load(self, x: Values) -> Any:
        """V. Once the load has left the base, the margin goes on falling with the moment."""
        return np.maximum(_vertical(x), np.abs(x["M"]) / (x["diameter"] / 2))

    def ranges(self, x: Values) -> Iterable[Range]:
        yield "eccentricity / diameter", float(_eccentricity(x)) / 2, 0, 0.3


@attrs.frozen(kw_only=True)
class UndrainedBearing(_Bearing):
    """Bearing failure of a gravity base on clay.

        margin = X_R · A′ · (5.14 su (1 + s − i) + surcharge) − V
        i = 0.5 − 0.5 √(1 − H / (A′ su)),   s = 0.18 (1 − 2 i) b′ / l′

    It fails too where H exceeds X_R · A′ · su. `su`, the undrained shear strength, and `surcharge`, the soil's
    pressure beside the base at its level, are in Pa. Beyond e = 0.3 diameters a second rupture, which is not covered,
    may govern; that limit is unconfirmed.

    Source: API RP 2GEO without its depth factor, as the groundhog library documents it.
    """

    inputs = (*_BASE, _LEVER, _SU, _SURCHARGE)
    positive = ("diameter", "lever", "su")
    strength_input = "su"

    def resistance(self, x: Values) -> Any:
        area, aspect = _footprint(x)
        i = 0.5 - 0.5 * np.sqrt(np.maximum(1 - _horizontal(x) / np.maximum(area * x["su"], TINY), 0))
        return area * np.maximum(5.14 * x["su"] * (1 + 0.18 * (1 - 2 * i) * aspect - i) + x["surcharge"], 0)

    def margin(self, x: Mapping[str, Array]) -> Array:
        # The weight moves no boundary. It lets bearing, whose resistance is about 6 A′ su, lead a solver's search.
        sliding = 10 * UndrainedSliding().margin(x) / np.maximum(x["lever"], 1e-3)
        return np.asarray(np.minimum(super().margin(x), sliding))

    def ranges(self, x: Values) -> Iterable[Range]:
        return (*super().ranges(x), _clay_range(x))


@attrs.frozen(kw_only=True)
class DrainedBearing(_Bearing):
    """Bearing failure of a gravity base on sand, without cohesion.

        margin = X_R · A′ · (0.5 unit_weight b′ Nγ sγ iγ + surcharge Nq sq iq) − V
        Nq = exp(π tan φ) tan²(45° + φ / 2),   iq = (1 − 0.5 H / V)⁵,   sq = 1 + iq sin φ b′ / l′
        Nγ = 1.5 (Nq − 1) tan φ,               iγ = (1 − 0.7 H / V)⁵,   sγ = 1 − 0.4 iγ b′ / l′

    `tan_phi` is tan φ, for φ from 20° to 50°. The soil's `unit_weight`, in N/m³, and its pressure beside the base,
    `surcharge` in Pa, are effective ones. Beyond e = 0.3 diameters a second rupture, which is not covered, may govern;
    that limit is unconfirmed.

    Source: API RP 2GEO without its depth factor, as the groundhog library documents it.
    """

    inputs = (*_BASE, _LEVER, _TAN_PHI, Input("unit_weight", "N/m³", "strength", plausible=(1e3, 1e5)), _SURCHARGE)
    positive = ("diameter", "lever", "tan_phi", "unit_weight")
    strength_input = "tan_phi"

    def resistance(self, x: Values) -> Any:
        area, aspect = _footprint(x)
        tan_phi = np.minimum(x["tan_phi"], 10)  # keeps Nq finite
        phi, slope = np.arctan(tan_phi), _horizontal(x) / np.maximum(_vertical(x), TINY)
        n_q = np.exp(np.pi * tan_phi) * np.tan(np.pi / 4 + phi / 2) ** 2
        i_q, i_gamma = np.maximum(1 - 0.5 * slope, 0) ** 5, np.maximum(1 - 0.7 * slope, 0) ** 5
        n_gamma, s_gamma, s_q = 1.5 * (n_q - 1) * tan_phi, 1 - 0.4 * i_gamma * aspect, 1 + i_q * np.sin(phi) * aspect
        below = 0.5 * x["unit_weight"] * np.sqrt(area * aspect) * n_gamma * s_gamma * i_gamma
        beside = x["surcharge"] * n_q * s_q * i_q
        return area * np.maximum(below + beside, 0) * fade(tan_phi, 0.05) * fade(x["unit_weight"], 100)

    def ranges(self, x: Values) -> Iterable[Range]:
        return (*super().ranges(x), _friction_range(x), ("unit_weight in N/m³", x["unit_weight"], 3e3, 25e3))


@attrs.frozen(kw_only=True)
class UndrainedSliding(_GravityBase):
    """A gravity base slides on clay.

        margin = X_R · su · A′ · lever − |M|

    `su` is the undrained shear strength at the underside, in Pa.

    Source: API RP 2GEO, as the groundhog library documents it. That takes the whole area; A′ is the cautious choice
    for a base that lifts at one side.
    """

    inputs = (*_BASE, _LEVER, _SU)
    positive = ("diameter", "lever", "su")
    strength_input = "su"

    def resistance(self, x: Values) -> Any:
        return x["su"] * _footprint(x)[0] * x["lever"]

    def ranges(self, x: Values) -> Iterable[Range]:
        yield _clay_range(x)


@attrs.frozen(kw_only=True)
class DrainedSliding(_GravityBase):
    """A gravity base slides on sand, or tips before it can.

        margin = X_R · V · min(tan_phi · lever, R) − |M|

    `tan_phi` is the friction at the underside, for angles from 20° to 50°. It is below the soil's own under a smooth
    base.

    Source: API RP 2GEO, as the groundhog library documents it.
    """

    inputs = (*_BASE, _LEVER, _TAN_PHI)
    positive = ("diameter", "lever", "tan_phi")
    strength_input = "tan_phi"

    def resistance(self, x: Values) -> Any:
        return _vertical(x) * np.minimum(x["tan_phi"] * x["lever"], x["diameter"] / 2)

    def ranges(self, x: Values) -> Iterable[Range]:
        yield _friction_range(x)

    def warnings(self, x: Values) -> tuple[str, ...]:
        if x["tan_phi"] * x["lever"] > x["diameter"] / 2:
            return (*super().warnings(x), "The base tips before it slides, so this result is for overturning.")
        return super().warnings(x)


@attrs.frozen(kw_only=True)
class Overturning(_GravityBase):
    """A gravity base tips about its edge.

        margin = X_R · V · R − |M|

    It holds on rock. Soil gives way before the load reaches the edge, so check bearing too.

    Source: the equilibrium of a rigid body.
    """

    inputs = _BASE
    positive = ("diameter",)

    def resistance(self, x: Values) -> Any:
        return _vertical(x) * x["diameter"] / 2

    def ranges(self, x: Values) -> Iterable[Range]:
        yield "diameter in m", x["diameter"], 0, 200
