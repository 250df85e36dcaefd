"""Wind and waves of one storm on a monopile."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import scipy

import windrel
from windrel import (
    Array,
    Assumption,
    Expression,
    Input,
    InputError,
    LimitState,
    LimitStateWrapper,
    Problem,
    RandomVariable,
    as_declared,
    number,
)

_GRAVITY = 9.81
_GENERIC = Expression(text="X_R * z * R - F", roles={"X_R": "model uncertainty", "z": "dimension", "R": "strength"})
_FACTORS = ("X_wind", "X_gust", "X_wave")


@attrs.frozen(kw_only=True)
class Storm(windrel.DesignCase):
    """The year's worst storm on a parked turbine on a monopile: X_R · z · R − F, with F the mudline moment (N m).

        F = X_wind · ½ · air_density · V² · drag_area · wind_arm · (1 + 2 · peak_factor · I · X_gust)
            + X_wave · (the largest moment of Morison's force over one linear wave of height H)

    V, the variable `wind_speed`, is the year's largest 10-minute mean (m/s), drawn anew each year. H is the same
    quantile of `wave_height`, the year's largest single wave (m). So both peak together, in one direction, which is
    cautious. If a variable holds V at one speed, H keeps its distribution, as the variable `wave_height`.
    `drag_area` is Σ drag coefficient · area (m²), `wind_arm` its height over the mudline (m), and
    `turbulence_intensity` is I. `wave_period` is in s, and `depth` and `pile_diameter` in m. The X are 1 unless given.
    `z` is a section modulus (m³) and `R` a strength (Pa); or a `limit_state` takes F as its load.

    One storm for both follows Tarp-Johansen 2005, as Jiang et al. 2017 report it; that paper's wind term is
    unconfirmed, and none of its numbers is used. The wave force is static and ends at the still water level, so
    X_wave must cover the crest, steep waves and dynamics. It warns of breaking, of diffraction, and where the wave
    is higher than 0.4 of the depth. There is no design equation and no default target.
    """

    wind_speed: RandomVariable = attrs.field(converter=as_declared, metadata={"unit": "m/s"})
    drag_area: float = attrs.field(validator=number(at_least=0), converter=as_declared, metadata={"unit": "m²"})
    wind_arm: float = attrs.field(validator=number(above=0), converter=as_declared, metadata={"unit": "m"})
    turbulence_intensity: float = attrs.field(validator=number(at_least=0, below=1))
    peak_factor: float = attrs.field(validator=number(at_least=0))
    wave_height: RandomVariable = attrs.field(converter=as_declared, metadata={"unit": "m"})
    wave_period: float = attrs.field(
        validator=number(at_least=1, at_most=100), converter=as_declared, metadata={"unit": "s"}
    )
    depth: float = attrs.field(validator=number(above=0), converter=as_declared, metadata={"unit": "m"})
    pile_diameter: float = attrs.field(validator=number(above=0), converter=as_declared, metadata={"unit": "m"})
    inertia_coefficient: float = attrs.field(validator=number(above=0))
    drag_coefficient: float = attrs.field(validator=number(at_least=0))
    air_density: float = attrs.field(
        default=1.225, validator=number(above=0), converter=as_declared, metadata={"unit": "kg/m³"}
    )
    water_density: float = attrs.field(
        default=1025.0, validator=number(above=0), converter=as_declared, metadata={"unit": "kg/m³"}
    )
    limit_state: LimitState | None = attrs.field(default=None, converter=as_declared)

    def __attrs_post_init__(self) -> None:
        # The problem is not built here: an analysis may yet add the limit state and its variables.
        self.convert_units()
        for name, variable in (("wind_speed", self._wind), ("wave_height", self._waves)):
            if isinstance(variable, RandomVariable) and variable.depends_on:
                raise InputError("cannot be conditional: the storm ties wind and waves together.", name)

    def variable_units(self) -> dict[str, str]:
        return {"wind_speed": "m/s", "wave_height": "m"}

    def model(self) -> Problem:
        component = self.limit_state or _GENERIC
        if component.load_input not in component.inputs:
            raise InputError(f"has no input {component.load_input} to take the storm's moment.", "limit_state")
        if component.load_input in self.variables:
            raise InputError("comes from the storm.", "variables", component.load_input)
        neutral = dict.fromkeys(_FACTORS if self.limit_state else (*_FACTORS, "X_R"), 1.0)
        variables = {**neutral, "wind_speed": self._wind, "wave_height": self._waves, **self.variables}
        if self._waves_follow_wind and "wave_height" not in component.declared_inputs.keys() & self.variables.keys():
            del variables["wave_height"]
        loaded = LimitStateWrapper(component=component, substitutions={component.load_input: _Moment(storm=self)})
        return Problem(limit_state=loaded, variables=variables)

    @cached_property
    def problem(self) -> Problem:
        return self.model()

    @property
    def parameter(self) -> str | None:
        return "z" if self.limit_state is None else self.limit_state.parameter

    def details(self) -> dict[str, Any]:
        speed, height = (v.isf(0.02) if isinstance(v, RandomVariable) else v for v in (self._wind, self._waves))
        return {
            "wind_moment_50_years": float(self.wind_moment(speed)),
            "wave_moment_50_years": float(self.wave_moment(np.maximum(height, 0))),
        }

    @property
    def warnings(self) -> tuple[str, ...]:
        warnings = [*getattr(self._waves, "warnings", ())]
        if self.pile_diameter > 0.2 * self.wavelength:
            warnings.append("The pile is wider than a fifth of the wavelength; Morison's equation ignores diffraction.")
        return tuple(warnings)

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        together = Assumption(
            name="wave_height",
            text="The year's largest wind and wave come together, from one direction.",
            source="Tarp-Johansen 2005, as Jiang et al. 2017 report it; the wind term is unconfirmed",
            effect="It is on the safe side.",
        )
        exact = [name for name in ("X_wind", "X_wave", "X_R") if self.problem.variables.get(name) == 1]
        exact = [name for name in exact if name not in self.variables and (name != "X_R" or not self.limit_state)]
        changes = {f"variables.{name}": windrel.Lognormal(mean=1, cov=0.1) for name in exact}
        stated = Assumption(name=", ".join(exact), text="The models have no uncertainty.", source="the default")
        return (
            (together, attrs.evolve(stated, alternative="a cov of 0.1 each", changes=changes)) if exact else (together,)
        )

    @property
    def _wind(self) -> RandomVariable | float:
        return self.variables.get("wind_speed", self.wind_speed)

    @property
    def _waves(self) -> RandomVariable | float:
        return self.variables.get("wave_height", self.wave_height)

    @property
    def _waves_follow_wind(self) -> bool:
        """A constant has no quantile to give or take."""
        return isinstance(self._wind, RandomVariable) and isinstance(self._waves, RandomVariable)

    @cached_property
    def wavelength(self) -> float:
        """In m, from ω² = g k tanh(k · depth)."""
        deep = (2 * math.pi / self.wave_period) ** 2 * self.depth / _GRAVITY
        kd: float = scipy.optimize.brentq(lambda kd: kd * math.tanh(kd) - deep, 0, deep + 1, xtol=1e-14)
        return 2 * math.pi * self.depth / kd

    def height_with(self, speed: Any) -> Any:
        """The height of the largest wave in the storm of this wind speed."""
        if not isinstance(self._waves, RandomVariable):
            return np.full(np.shape(speed), max(self._waves, 0))
        wind = self._wind if isinstance(self._wind, RandomVariable) else self.wind_speed
        with np.errstate(all="ignore"):
            score = np.clip(wind.to_normal(np.asarray(speed, float)), -37, 37)
            return np.maximum(self._waves.from_normal(score), 0)

    def wind_moment(self, speed: Any, gust: Any = 1.0) -> Any:
        """The wind's moment about the mudline, in N m."""
        mean = self.air_density / 2 * speed**2 * self.drag_area * self.wind_arm
        return mean * (1 + 2 * self.peak_factor * self.turbulence_intensity * gust)

    def wave_moment(self, height: Any) -> Any:
        """The largest of inertia · sin θ + drag · cos θ |cos θ| over the wave's phase θ, in N m."""
        k, omega = 2 * math.pi / self.wavelength, 2 * math.pi / self.wave_period
        kd, speed = k * self.depth, omega * height / 2
        cosech = 2 * math.exp(-kd) / -math.expm1(-2 * kd)
        first = (kd - math.tanh(kd / 2)) / k**2  # ∫ s cosh(ks) / sinh(kd) ds, from the mudline up
        second = ((kd * cosech) ** 2 + 2 * kd / math.tanh(kd) - 1) / (4 * k**2)  # the same with the ratio squared
        mass = self.water_density * self.inertia_coefficient * math.pi * self.pile_diameter**2 / 4
        inertia = mass * omega * speed * first
        drag = self.water_density / 2 * self.drag_coefficient * self.pile_diameter * speed**2 * second
        sine = inertia / np.maximum(np.maximum(2 * drag, inertia), 1e-300)
        return inertia * sine + drag * (1 - sine**2)


@attrs.frozen(kw_only=True)
class _Moment(LimitState):
    """the storm's moment at the mudline."""

    storm: Storm

    @property
    def inputs(self) -> tuple[str, ...]:
        waves = [] if self.storm._waves_follow_wind else [Input("wave_height", "m", "variable load", yearly=True)]
        factors = (Input(name, "1", "model uncertainty") for name in _FACTORS)
        return (Input("wind_speed", "m/s", "variable load", yearly=True), *waves, *factors)

    def margin(self, x: Mapping[str, Array]) -> Array:
        wind = self.storm.wind_moment(x["wind_speed"], np.abs(x["X_gust"]))
        waves = self.storm.wave_moment(self._height(x))
        return np.asarray(np.abs(x["X_wind"]) * wind + np.abs(x["X_wave"]) * waves)[()]

    def warnings(self, x: Mapping[str, float]) -> tuple[str, ...]:
        height = self._height(x)
        depth = self.storm.depth
        length = self.storm.wavelength
        if height > min(0.78 * depth, 0.142 * length * math.tanh(2 * math.pi * depth / length)):
            return ("The wave at the design point breaks, and its impact is not in the load.",)
        if height > 0.4 * depth:
            return ("The wave at the design point is over 0.4 of the depth: linear theory gives too little.",)
        return ()

    def _height(self, x: Mapping[str, Any]) -> Any:
        if self.storm._waves_follow_wind:
            return self.storm.height_with(x["wind_speed"])
        return np.maximum(x["wave_height"], 0)
