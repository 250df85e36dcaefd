"""Fatigue of shafts, gears and bearings under a year's revolutions at each level of load."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, Literal

import attrs
import numpy as np

from windrel import Array, Assumption, Input, InputError, Weibull, as_declared, number
from windrel_components.fatigue.component import ComponentFatigue, not_metres, positive, power_law
from windrel_fatigue import CycleColumns, Goodman, Histogram, Miner, SnCurve
from windrel_loads import FromTable

_GEAR = Input("d", "m", "dimension"), Input("b", "m", "dimension")
_LIFE = Input("Delta", "L10", "strength")  # a life in rating lives, where other components have a Miner's sum
_LIFE_EXPONENTS = {"ball": 3.0, "roller": 10 / 3}
_LIFE_OVER_L10 = Weibull(loc=0.05, scale=0.95 / (-math.log(0.9)) ** (2 / 3), shape=1.5)


Levels = tuple[float | str, ...] | str
"""A value for each level of load, which may carry its unit, or the name of the table's column that holds them."""

_UNITS = {"moment": "Nm", "torque": "Nm", "load": "N"}


def _as_levels(values: Any) -> Levels:
    return values if isinstance(values, str) else tuple(np.ravel(values).tolist())


def _check_levels(_: object, field: "attrs.Attribute[Any]", levels: Levels) -> None:
    for level in levels:
        if not isinstance(level, str):
            number(at_least=0)(_, field, level)


@attrs.frozen(kw_only=True)
class _Rotating(FromTable, ComponentFatigue):
    revolutions: Levels = attrs.field(converter=_as_levels, validator=_check_levels)

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        return (*super().assumptions, *self._columns.assumptions)

    def warnings(self, x: Mapping[str, float]) -> tuple[str, ...]:
        return (*self._columns.warnings, *super().warnings(x))

    @cached_property
    def _columns(self) -> CycleColumns:
        return CycleColumns(self, "revolutions", *(name for name in _UNITS if hasattr(self, name)))

    @cached_property
    def _turns(self) -> Array:
        return self._columns.yearly("revolutions")

    def _load(self, name: str) -> Array:
        if len(levels := self._columns.loads(name, _UNITS[name])) != len(self._turns):
            raise InputError(f"has {len(levels)} levels, but `revolutions` has {len(self._turns)}.", name)
        if levels.min(initial=0) < 0:
            raise InputError(f"must be at least 0, not {levels.min():g}.", name)
        return levels

    def _cycles(self, ranges: Any, *, each_turn: float = 1.0, means: Any = None) -> Histogram:
        cycles = each_turn * self._turns
        return Histogram(stress=ranges, cycles=cycles, mean=means, years=1, measure="range", unit="Pa")


@attrs.frozen(kw_only=True)
class ShaftFatigue(_Rotating):
    """Rotating bending of a round shaft: Delta − time · Σ revolutionsᵢ / N(rangeᵢ, meanᵢ).

        range = 2 · K_f · X_load · moment / W,  W = π (d⁴ − bore⁴) / (32 d)
        mean = √3 / 2 · K_f · X_load · torque / W

    Each of a year's `revolutions` at a level of `moment` (N m) is one fully reversed cycle. A steady `torque` (N m) at
    each level is the von Mises mean stress of the `mean_stress` correction; give both or neither. `d` and `bore` are
    in m, and `K_f` is the fatigue notch factor. The `curve` must hold the effects of size and surface.

    From elastic beam theory. It counts no cycles of torque, and warns where the stress exceeds the static strength of
    `mean_stress` or leaves the curve's tested ranges.
    """

    curve: SnCurve = attrs.field(converter=as_declared)
    moment: Levels = attrs.field(converter=_as_levels, validator=_check_levels)
    torque: Levels = attrs.field(default=(), converter=_as_levels, validator=_check_levels)
    mean_stress: Goodman | None = attrs.field(default=None, converter=as_declared)

    own_inputs = (Input("d", "m", "dimension"), Input("bore", "m", "dimension"), Input("K_f", "1", "other"))
    own_defaults: ClassVar[Mapping[str, Any]] = {"bore": 0.0}
    parameter = "d"

    @cached_property
    def miner(self) -> Miner:
        if bool(self.torque) != (self.mean_stress is not None):
            raise InputError("a steady `torque` acts only through `mean_stress`. Give both or neither.")
        means = math.sqrt(3) / 2 * self._load("torque") if self.torque else None
        stress = self._cycles(2 * self._load("moment"), means=means)
        return Miner(curve=self.curve, stress=stress, mean_stress=self.mean_stress)

    def stress_factor(self, x: Mapping[str, Any]) -> Any:
        d = positive(x["d"])
        return x["X_load"] * x["K_f"] / positive(math.pi * (d**4 - x["bore"] ** 4) / (32 * d))

    def warnings(self, x: Mapping[str, float]) -> tuple[str, ...]:
        warnings = (*super().warnings(x), *not_metres(x, d=10))
        return (*warnings, f"K_f is {x['K_f']:.3g}, but a notch factor is at least 1.") if x["K_f"] < 1 else warnings


@attrs.frozen(kw_only=True)
class _Gear(_Rotating):
    curve: SnCurve = attrs.field(converter=as_declared)
    torque: Levels = attrs.field(converter=_as_levels, validator=_check_levels)
    meshes: float = attrs.field(default=1.0, validator=number(above=0))

    parameter = "b"

    def warnings(self, x: Mapping[str, float]) -> tuple[str, ...]:
        warnings = [*super().warnings(x), *not_metres(x, d=10, b=3)]
        if x["K"] < 1:
            warnings.append(f"K is {x['K']:.3g}, but the load factors of ISO 6336 are at least 1.")
        if x["b"] > 2 * x["d"]:
            warnings.append("The face is wider than two diameters. Check that K covers the uneven load across it.")
        return tuple(warnings)


@attrs.frozen(kw_only=True)
class GearRootFatigue(_Gear):
    """Bending fatigue at a tooth's root: Delta − time · Σ meshes · revolutionsᵢ / N(stressᵢ) (ISO 6336-3).

        stress = Y · K · X_load · 2 · torque / (d · b · module)

    The gear makes a year's `revolutions` at each level of `torque` (N m, through one mesh). A tooth is loaded `meshes`
    times a turn, each time from 0 to that stress, which is so the range on the `curve`. The reference diameter `d`, the
    face width `b` and the normal `module` are in m. Y = Y_F Y_S Y_beta Y_B Y_DT, and K = K_A K_V K_Fbeta K_Falpha.

    The stress agrees with the python-gearbox package; the standard's text was not seen. Valid for teeth loaded on one
    flank: a planet's or an idler's need a curve for reversed bending. Y and K do not follow the load or the width.
    """

    own_inputs = (*_GEAR, Input("module", "m", "dimension"), Input("Y", "1", "other"), Input("K", "1", "other"))

    @cached_property
    def miner(self) -> Miner:
        return Miner(curve=self.curve, stress=self._cycles(2 * self._load("torque"), each_turn=self.meshes))

    def stress_factor(self, x: Mapping[str, Any]) -> Any:
        return x["X_load"] * x["Y"] * x["K"] / (positive(x["d"]) * positive(x["b"]) * positive(x["module"]))

    def warnings(self, x: Mapping[str, float]) -> tuple[str, ...]:
        return (*super().warnings(x), *not_metres(x, module=0.2))


@attrs.frozen(kw_only=True)
class GearContactFatigue(_Gear):
    """Pitting of a tooth's flank: Delta − time · Σ meshes · revolutionsᵢ / N(stressᵢ) (ISO 6336-2).

        stress = Z · Z_E · √(K · X_load · 2 · torque / (d² · b) · (ratio + 1) / ratio),  Z_E² = E / (2π (1 − nu²))

    `revolutions`, `torque` (N m, through one mesh) and the reference diameter `d` (m) are the pinion's. `ratio` is the
    wheel's teeth over the pinion's, negative for an internal wheel. A flank is loaded `meshes` times a turn of the
    pinion, from 0 to that stress, which is so the range on the `curve`. `b` is the face width (m), and `E` (Pa) and
    `nu` hold for both gears. Z = Z_B Z_H Z_epsilon Z_beta, and K = K_A K_V K_Hbeta K_Halpha.

    The stress agrees with the python-gearbox package, and Z_E is Hertz's; the standard's text was not seen. Valid for
    elastic, lubricated contact, not for micropitting or scuffing. Z and K do not follow the load or the width.
    """

    ratio: float = attrs.field(validator=number())

    own_inputs = (*_GEAR, Input("E", "Pa", "other"), *(Input(name, "1", "other") for name in ("nu", "Z", "K")))

    @cached_property
    def miner(self) -> Miner:
        if -1 <= self.ratio < 1:
            raise InputError(f"must be at least 1, or below -1 for an internal wheel, not {self.ratio:g}.", "ratio")
        ranges = np.sqrt(2 * self._load("torque") * (self.ratio + 1) / self.ratio)
        return Miner(curve=self.curve, stress=self._cycles(ranges, each_turn=self.meshes))

    def stress_factor(self, x: Mapping[str, Any]) -> Any:
        elasticity = x["E"] / (2 * math.pi * positive(1 - x["nu"] ** 2))
        return x["Z"] * np.sqrt(np.abs(elasticity * x["K"] * x["X_load"]) / positive(x["b"])) / positive(x["d"])

    def warnings(self, x: Mapping[str, float]) -> tuple[str, ...]:
        return (*super().warnings(x), *([f"E is {x['E']:.4g}. It must be in Pa."] if x["E"] < 1e8 else []))


@attrs.frozen(kw_only=True)
class BearingLife(_Rotating):
    """Rolling contact fatigue of a bearing: Delta − time · Σ revolutionsᵢ / Lᵢ (ISO 281:2007).

        L = a_iso · 10⁶ · (C / (X_load · load))^p,  p = 3 for "ball" and 10/3 for "roller" `elements`

    The bearing makes a year's `revolutions` at each equivalent dynamic `load` (N). `C` is the dynamic load rating (N),
    and `a_iso` the factor for lubrication and contamination, one for all levels and 1 by default. `Delta`, the life
    over L, is by default the Weibull variable with quantiles a₁ = 0.05 + 0.95 (ln R / ln 0.9)^(2/3) at reliability R.

    That formula is unconfirmed, but gives the published a₁ of 0.64, 0.25 and 0.093 at 95, 99 and 99.9 %. It warns below
    90 % and above 99.95 %, for loads above C / 2 and for a_iso above 50; the last three limits are unconfirmed. Not for
    oscillating bearings, white etching cracks or skidding.
    """

    load: Levels = attrs.field(converter=_as_levels, validator=_check_levels)
    elements: Literal["ball", "roller"]

    own_inputs = (Input("C", "N", "strength"), Input("a_iso", "1", "other"))
    own_defaults: ClassVar[Mapping[str, Any]] = {"Delta": _LIFE_OVER_L10, "a_iso": 1.0}
    parameter = "C"

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(_LIFE if name == _LIFE else name for name in super().inputs)

    @cached_property
    def miner(self) -> Miner:
        curve = power_law(size=1, cycles=1e6, m=_LIFE_EXPONENTS[self.elements], unit="Pa")  # takes load / C
        return Miner(curve=curve, stress=self._cycles(self._load("load")))

    def stress_factor(self, x: Mapping[str, Any]) -> Any:
        return x["X_load"] / (positive(x["C"]) * positive(x["a_iso"]) ** (1 / _LIFE_EXPONENTS[self.elements]))

    def warnings(self, x: Mapping[str, float]) -> tuple[str, ...]:
        warnings = list(self._columns.warnings)
        if x["X_load"] * self._largest > x["C"] / 2:
            warnings.append("The largest load exceeds C / 2, where the rating life does not hold. Both are in N.")
        if self._largest < x["C"] / 1000:
            warnings.append("The largest load is below C / 1000. Check their units: a number alone is in N.")
        if x["a_iso"] > 50:
            warnings.append(f"a_iso is {x['a_iso']:.3g}, but ISO 281 limits it to 50.")
        if not _LIFE_OVER_L10.ppf(5e-4) <= x["Delta"] <= 1 + 1e-9:
            warnings += ["The life's distribution is used outside reliabilities of 90 to 99.95 %, where it is known."]
        return tuple(warnings)

    @cached_property
    def _largest(self) -> float:
        return float(self._load("load").max())
