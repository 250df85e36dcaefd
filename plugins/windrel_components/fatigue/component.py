"""Miner's rule in a component's own dimensions, for laminates and solder joints."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar, Literal

import attrs
import numpy as np

from windrel import Array, Input, InputError, LimitState, RandomVariable, as_declared, number
from windrel_fatigue import Goodman, LinearCurve, Miner, SnCurve, StressRanges

_MINUTES_A_YEAR = 365.25 * 1440


def positive(value: Any) -> Any:
    """A dimension or a strength to divide by. As it falls to 0 the damage grows to certain failure, and stays so."""
    return np.maximum(value, 1e-20)


def power_law(*, size: float, cycles: float, m: float, unit: Literal["Pa", "K"]) -> LinearCurve:
    """N = cycles · (size / range)^m, without scatter."""
    return LinearCurve(
        strength=size, reference_cycles=cycles, m=m, measure="range", unit=unit, level="mean", std_log_n=0
    )


def not_metres(x: Mapping[str, float], **largest: float) -> tuple[str, ...]:
    """A warning for each length that is too large to be in metres."""
    return tuple(f"{name} is {x[name]:.4g}. It must be in metres." for name, top in largest.items() if x[name] > top)


class ComponentFatigue(LimitState):
    """Delta − time · Σ nᵢ / N(stress_factor · Sᵢ), over a year's cycles.

    A subclass names its `own_inputs`, and writes `miner`, as a cached property, and `stress_factor`. The other inputs
    are `Delta`, the damage at failure, `X_load`, a factor on the load, and those of the S-N curve.
    """

    own_inputs: ClassVar[tuple[str, ...]] = ()
    own_defaults: ClassVar[Mapping[str, Any]] = {}

    def __attrs_post_init__(self) -> None:
        self.miner  # noqa: B018 - building it checks the fields

    @abstractmethod
    @cached_property
    def miner(self) -> Miner:
        """The curve, and the cycles where `stress_factor` is 1."""

    @abstractmethod
    def stress_factor(self, x: Mapping[str, Any]) -> Any:
        """The factor on every cycle at these values of the inputs."""

    @property
    def inputs(self) -> tuple[str, ...]:
        declared = self.miner.declared_inputs
        scatter = [declared[name] for name in self._scatter]
        return (declared["Delta"], declared["time"], declared["X_load"], *self.own_inputs, *scatter)

    @property
    def defaults(self) -> Mapping[str, Any]:
        return {"X_load": 1.0, **self._scatter, **self.own_defaults}

    def margin(self, x: Mapping[str, Array]) -> Array:
        return self.miner.margin(self._scaled(x))

    def warnings(self, x: Mapping[str, float]) -> tuple[str, ...]:
        return self.miner.warnings(self._scaled(x))

    @cached_property
    def _curve_variables(self) -> dict[str, RandomVariable | float]:
        return self.miner.curve.variables()

    @property
    def _scatter(self) -> dict[str, RandomVariable]:
        return {name: v for name, v in self._curve_variables.items() if isinstance(v, RandomVariable)}

    def _scaled(self, x: Mapping[str, Any]) -> dict[str, Any]:
        own = {name: x[name] for name in ("Delta", "time", *self._scatter)}
        return {**self._curve_variables, **own, "X_load": np.abs(self.stress_factor(x))}


@attrs.frozen(kw_only=True)
class LaminateFatigue(ComponentFatigue):
    """Fatigue of a laminate along its fibres: Delta − time · Σ nᵢ / N(k · Sᵢ, k · meanᵢ).

        k = X_load · reference_thickness / (X_R · t)

    `stress` holds the ranges and means, as stresses or strains, in a laminate of `reference_thickness` (m). `t` is the
    thickness (m), and `X_R` scales the static and the fatigue strength alike. N is the `curve`, after the linear
    constant-life diagram `mean_stress` (Goodman).

    Valid for a thin skin or spar cap that carries a given force, below its static strength and within the tested
    ranges; it warns outside those, and where t is not within a factor of 2 of the reference. Miner's rule ignores the
    order of cycles and the loss of strength, so `Delta` must come from spectrum tests of the material.
    """

    curve: SnCurve = attrs.field(converter=as_declared)
    stress: StressRanges = attrs.field(converter=as_declared)
    mean_stress: Goodman = attrs.field(converter=as_declared)
    reference_thickness: float = attrs.field(converter=as_declared, validator=number(above=0), metadata={"unit": "m"})

    own_inputs = (Input("t", "m", "dimension"), Input("X_R", "1", "model uncertainty"))
    own_defaults: ClassVar[Mapping[str, Any]] = {"X_R": 1.0}
    parameter = "t"

    @cached_property
    def miner(self) -> Miner:
        return Miner(curve=self.curve, stress=self.stress, mean_stress=self.mean_stress)

    def stress_factor(self, x: Mapping[str, Any]) -> Any:
        return x["X_load"] * self.reference_thickness / (positive(x["X_R"]) * positive(x["t"]))

    def warnings(self, x: Mapping[str, float]) -> tuple[str, ...]:
        warnings = super().warnings(x)
        if not 0.5 <= (ratio := x["t"] / self.reference_thickness) <= 2:
            warnings += (f"t is {ratio:.3g} times reference_thickness. Compute the stresses anew for that laminate.",)
        return warnings


@attrs.frozen(kw_only=True)
class SolderFatigue(ComponentFatigue):
    """Thermal fatigue of a leadless tin-lead solder joint: Delta − time · Σ nᵢ / Nᵢ (Engelmaier 1983; IPC-SM-785).

        N = ½ · (strain / (2 · ductility))^(1/c)
        strain = X_load · L · mismatch · ΔT / h
        c = −0.442 − 0.0006 · mean_temperature + 0.0174 · ln(1 + 360 / dwell)

    `temperature` holds the cycles ΔT in K. `mean_temperature` is in °C, and `dwell`, the time at each extreme, in
    minutes; one value of each serves all cycles. `L` is the distance from the neutral point (m), `h` the joint's height
    (m), and `mismatch` the difference in thermal expansion (1/K). `X_load` is Engelmaier's empirical factor F, and
    `ductility` is 0.325 by default. N is a median, so give `Delta` a median of 1 and the scatter of your tests.

    The equations agree with several public programs; the sources' own text was not seen. It warns outside −20 to 150 °C
    and below 1000 cycles to failure, limits that are unconfirmed. Lead-free solder needs other constants.
    """

    temperature: StressRanges = attrs.field(converter=as_declared)
    mean_temperature: float = attrs.field(
        converter=as_declared, validator=number(at_least=-100, at_most=183), metadata={"unit": "°C"}
    )
    dwell: float = attrs.field(converter=as_declared, validator=number(at_least=0.001), metadata={"unit": "min"})

    own_inputs = (
        Input("L", "m", "dimension"),
        Input("h", "m", "dimension"),
        Input("mismatch", "1/K", "other"),
        Input("ductility", "1", "strength"),
    )
    own_defaults: ClassVar[Mapping[str, Any]] = {"ductility": 0.325}
    parameter = "h"

    @cached_property
    def miner(self) -> Miner:
        if (unit := self.temperature.spectrum.unit) != "K":
            raise InputError(f"must be in K, not in {unit}.", "temperature")
        return Miner(curve=power_law(size=1, cycles=0.5, m=self._slope, unit="K"), stress=self.temperature)

    def stress_factor(self, x: Mapping[str, Any]) -> Any:
        return x["X_load"] * x["L"] * x["mismatch"] / (positive(x["h"]) * 2 * positive(x["ductility"]))

    def warnings(self, x: Mapping[str, float]) -> tuple[str, ...]:
        warnings, cycles = [*super().warnings(x), *not_metres(x, L=0.5, h=0.01)], self.temperature.spectrum
        low, high = (self.mean_temperature + side * cycles.largest / 2 for side in (-1, 1))
        if low < -20 or high > 150:
            warnings.append(f"The largest cycle runs from {low:.0f} to {high:.0f} °C; the model is for −20 to 150 °C.")
        if abs(self.stress_factor(x)) * cycles.largest > 2000 ** (-1 / self._slope):
            warnings.append("The joint lasts fewer than 1000 of its largest cycles, too severe a strain for the model.")
        if 2 * self.dwell * cycles.cycles.sum() > _MINUTES_A_YEAR:
            warnings.append("A year's cycles, with two dwells each, take more than a year. `dwell` is in minutes.")
        return tuple(warnings)

    @property
    def _slope(self) -> float:
        return -1 / (-0.442 - 6e-4 * self.mean_temperature + 0.0174 * math.log1p(360 / self.dwell))
