"""Steel towers and monopiles."""

import math
from collections.abc import Iterable
from types import MappingProxyType
from typing import Any, Literal

import attrs
import numpy as np

from windrel import Assumption, Input, Lognormal, as_declared, number
from windrel_components.static import shell_buckling
from windrel_components.static.component import (
    MODULUS,
    MOMENT,
    TINY,
    TUBE,
    WEIGHT,
    X_R,
    X_R_OF_BENDING,
    Component,
    Range,
    Values,
    in_tension,
)
from windrel_components.static.tube import core_radius, radius_and_wall, second_moment, section_modulus

STEEL_MODULUS = 210e9
_FY = Input("fy", "Pa", "strength", plausible=(1e7, 5e9))
# A system shares inputs by name, and a bolt or a weld beside the tower may well have its own "shear".
_SHEAR = Input("section_shear", "N", "variable load", yearly=True)
_TORSION = Input("section_torsion", "Nm", "variable load", yearly=True)
_MAY_BUCKLE = "So thin a wall may buckle before it yields: check tower-buckling."
_QUALITY = {"A": 40, "B": 25, "C": 16}
_BOUNDARY = {"clamped": 6, "clamped-pinned": 3, "pinned": 1, "BC1-BC1": 6, "BC1-BC2": 3, "BC2-BC2": 1}
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


def _shear_moment(x: Values) -> Any:
    """τ · W, or None without shear and torsion."""
    shear, torsion = x.get(_SHEAR), x.get(_TORSION)
    if shear is None:
        return None if torsion is None else np.abs(torsion) / 2
    from_shear = 2 * np.abs(shear) * core_radius(x["diameter"], x["thickness"])
    return from_shear if torsion is None else from_shear + np.abs(torsion) / 2


@attrs.frozen(kw_only=True)
class TowerYield(Component):
    """First yield of a steel tube under a moment and an axial force, with shear and torsion if they are given.

        margin = X_R · fy · W − |M| − |N| · W / A,   W = π (D⁴ − d⁴) / (32 D),   A = π (D² − d²) / 4

    D is the outer `diameter` and d = D − 2 `thickness`, in m; fy is in Pa, M in Nm and N in N. It is elastic beam
    theory, without openings. Above D / thickness = 90 · 235 MPa / fy the wall may buckle first, so check
    `tower-buckling` too; that limit, class 3 of EN 1993-1-1, is unconfirmed.

    With `section_shear` in N and `section_torsion` in Nm, the load is that of von Mises. The largest σ and the
    largest τ are taken at one point, which is cautious:

        load = W √(σ² + 3 τ²),   σ = |M| / W + |N| / A,   τ = |torsion| / (2 W) + 2 |shear| / A

    Source: Abhinav et al. 2024, eq. 13, with the axial force added. X_R is its δ, lognormal (1, 0.05).
    """

    inputs = (X_R_OF_BENDING, *TUBE, _FY, MOMENT, WEIGHT)
    optional_inputs = (_SHEAR, _TORSION)
    positive = ("diameter", "thickness", "fy")
    defaults = MappingProxyType({"X_R": Lognormal(mean=1, cov=0.05), "N": 0.0})
    load_input, strength_input, parameter = "M", "fy", "thickness"
    closed_form = True

    def resistance(self, x: Values) -> Any:
        return x["fy"] * section_modulus(x["diameter"], x["thickness"])

    def load(self, x: Values) -> Any:
        normal = np.abs(x["M"]) + np.abs(x["N"]) * core_radius(x["diameter"], x["thickness"])
        shear = _shear_moment(x)
        return normal if shear is None else np.hypot(normal, math.sqrt(3) * shear)

    def ranges(self, x: Values) -> Iterable[Range]:
        yield "fy in Pa", x["fy"], 1e8, 2e9
        yield "thickness / diameter", x["thickness"] / x["diameter"], 0, 0.49

    def warnings(self, x: Values) -> tuple[str, ...]:
        if x["diameter"] * x["fy"] > 90 * 235e6 * x["thickness"] > 0:
            return (*super().warnings(x), _MAY_BUCKLE)
        return super().warnings(x)


@attrs.frozen(kw_only=True)
class TowerBuckling(Component):
    """Buckling of an unstiffened steel cylinder under meridional stress and any shear, by EN 1993-1-6:2007.

        margin = X_R · χ · fy · W − |M| − N · W / A
        σcr = 0.605 E Cx t / r,   λ = √(fy / σcr),   α = 0.62 / (1 + 1.91 (√(r / t) / Q)^1.44),   λp = √(α / 0.4)
        χ = 1 up to λ = 0.2;   1 − 0.6 (λ − 0.2) / (λp − 0.2) up to λp;   α / λ² above

    t is the `thickness` and r the mid-surface radius, from the outer `diameter`, in m. W and A are the tube's. fy and
    E are in Pa, M in Nm, and N in N, positive in compression. Q is 40, 25 or 16 for the fabrication `quality` A, B or
    C. Cx follows from the `length` in m between flanges or rings, and for a long cylinder from its `boundary`.

    With `section_shear` in N and `section_torsion` in Nm, the load is u · χ · fy · W, where 1 / u is the factor on
    both stresses that buckles the shell. The largest σ and the largest τ are taken at one point, which is cautious:

        (σ / (u χ fy))^kx + (√3 τ / (u χτ fy))^kτ = 1,   kx = 1.25 + 0.75 χ,   kτ = 1.75 + 0.25 χτ
        σ = |M| / W + N / A, or 0 in tension,   τ = |torsion| / (2 W) + 2 |shear| / A
        τcr = 0.75 E Cτ (t / r) / √ω,   ω = length / √(r t),   λ = √(fy / (√3 τcr))

    Cτ is 1 but for a very short or long cylinder. χτ is as χ, with 0.4 for 0.2, and with α = 0.75, 0.65 or 0.5 by
    `quality`. Those of A and C are unconfirmed.

    It holds for r / t from 20 to 5000 (unconfirmed), without openings or hoop stress. The formulas agree with
    WISDEM's; the standard's text was not seen, and its later revision differs. X_R is lognormal (0.85, 0.13), the
    cautious reading of the bias in Sørensen's lecture on the probabilistic design of wind turbines.
    """

    length: float = attrs.field(validator=number(above=0), converter=as_declared, metadata={"unit": "m"})
    quality: Literal["A", "B", "C"]
    boundary: Literal["clamped", "clamped-pinned", "pinned", "BC1-BC1", "BC1-BC2", "BC2-BC2"] = "pinned"

    inputs = (X_R, *TUBE, _FY, MODULUS, MOMENT, WEIGHT)
    optional_inputs = (_SHEAR, _TORSION)
    positive = ("diameter", "thickness", "fy", "E")
    defaults = MappingProxyType({"X_R": Lognormal(mean=0.85, cov=0.13), "E": STEEL_MODULUS, "N": 0.0})
    load_input, strength_input, parameter = "M", "fy", "thickness"
    settles = (_MAY_BUCKLE,)
    closed_form = True

    def buckling_stress(self, x: Values) -> Any:
        """χ · fy in Pa, from `diameter`, `thickness`, `fy` and `E`."""
        r, t = radius_and_wall(x["diameter"], x["thickness"])
        omega = self.length / np.sqrt(r * t)
        long = np.clip(1 + 0.2 / _BOUNDARY[self.boundary] * (1 - 2 * omega * t / r), 0.6, 1)
        c_x = np.where(omega <= 1.7, 1.36 - 1.83 / omega + 2.07 / omega**2, long)
        slenderness = np.sqrt(x["fy"] / (0.605 * x["E"] * c_x * t / r))
        alpha = 0.62 / (1 + 1.91 * (np.sqrt(r / t) / _QUALITY[self.quality]) ** 1.44)
        return x["fy"] * shell_buckling.reduction(slenderness, alpha, 0.2)

    def shear_buckling_stress(self, x: Values) -> Any:
        """χτ · fy / √3 in Pa, from `diameter`, `thickness`, `fy` and `E`."""
        r, t = radius_and_wall(x["diameter"], x["thickness"])
        critical = shell_buckling.critical_shear_stress(r, t, self.length, x["E"])
        return x["fy"] / math.sqrt(3) * shell_buckling.shear_reduction(critical, x["fy"], self.quality)

    def resistance(self, x: Values) -> Any:
        return self.buckling_stress(x) * section_modulus(x["diameter"], x["thickness"])

    def load(self, x: Values) -> Any:
        meridional = np.maximum(np.abs(x["M"]) + x["N"] * core_radius(x["diameter"], x["thickness"]), 0)
        shear = _shear_moment(x)
        if shear is None:
            return meridional
        chi_x = self.buckling_stress(x) / x["fy"]
        chi_tau = self.shear_buckling_stress(x) * math.sqrt(3) / x["fy"]
        return shell_buckling.combined(meridional, shear * math.sqrt(3) * chi_x / chi_tau, chi_x, chi_tau)

    def ranges(self, x: Values) -> Iterable[Range]:
        yield "radius / thickness", (x["diameter"] / x["thickness"] - 1) / 2, 20, 5000
        yield "fy in Pa", x["fy"], 1e8, 2e9
        yield "E in Pa", x["E"], 1e11, 3e11

    def warnings(self, x: Values) -> tuple[str, ...]:
        return (*super().warnings(x), *in_tension(x))

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        if self.defaults.get("X_R") != TowerBuckling.defaults["X_R"]:
            return tuple(super().assumptions)
        bias = Assumption(
            name="X_R",
            text="Shells buckle at 0.85 of the code's stress, with a cov of 0.13. That is the cautious reading.",
            source="Sørensen's lecture, which does not say which way its bias goes",
            alternative="the other reading, a mean of 1 / 0.85",
            changes={"variables.X_R": Lognormal(mean=1 / 0.85, cov=0.13)},
        )
        return (bias, *(one for one in super().assumptions if one.name != "X_R"))


@attrs.frozen(kw_only=True)
class TowerDeflection(Component):
    """The top of a tapered tube, fixed at its base, moves more than is `allowed` under a level force F at the top.

        margin = X_R · allowed · k − |F|,   1 / k = ∫ (height − z)² / (E · I(z)) dz

    The outer `diameter` and the `thickness` are those at the base. They change linearly to `top_diameter_ratio` and
    `top_thickness_ratio` times as much. Lengths are in m, E in Pa and F in N.

    Source: Euler-Bernoulli beam theory, without shear, foundation tilt or the weight's second-order moment, each of
    which adds deflection. It suits a height of 10 diameters or more, and a deflection up to 5 % of the height.
    """

    height: float = attrs.field(validator=number(above=0), converter=as_declared, metadata={"unit": "m"})
    top_diameter_ratio: float = attrs.field(default=1.0, validator=number(at_least=0.2, at_most=2))
    top_thickness_ratio: float = attrs.field(default=1.0, validator=number(at_least=0.2, at_most=2))

    inputs = (
        X_R,
        *TUBE,
        MODULUS,
        Input("allowed", "m", "dimension"),
        Input("F", "N", "variable load", yearly=True),
    )
    positive = ("diameter", "thickness", "E", "allowed")
    defaults = MappingProxyType({"E": STEEL_MODULUS})
    strength_input, parameter = "E", "thickness"

    def resistance(self, x: Values) -> Any:
        flexibility = 0.0
        for up, weight in zip((_NODES + 1) / 2, _WEIGHTS / 2, strict=True):
            diameter = x["diameter"] * (1 + (self.top_diameter_ratio - 1) * up)
            thickness = x["thickness"] * (1 + (self.top_thickness_ratio - 1) * up)
            flexibility += weight * (1 - up) ** 2 / np.maximum(second_moment(diameter, thickness), TINY)
        return x["allowed"] * x["E"] / (self.height**3 * flexibility)

    def ranges(self, x: Values) -> Iterable[Range]:
        yield "height / diameter", self.height / x["diameter"], 10, math.inf
        yield "allowed / height", x["allowed"] / self.height, 0, 0.05
        yield "thickness / diameter", x["thickness"] / x["diameter"], 0, 0.49
        yield "E in Pa", x["E"], 1e9, 1e12
