"""The wind conditions of IEC 61400-1. Speeds are in m/s at hub height, and lengths in m."""

from collections.abc import Mapping
from typing import Any, Literal

import attrs
import numpy as np

from windrel import Checked, DependentVariable, InputError, Lognormal, RandomVariable, Weibull, as_declared, number

_REFERENCE_SPEEDS = {"I": 50.0, "II": 42.5, "III": 37.5}
_TROPICAL_SPEED = 57.0
_INTENSITIES = {"A+": 0.18, "A": 0.16, "B": 0.14, "C": 0.12}


@attrs.frozen(kw_only=True)
class NormalTurbulence(DependentVariable):
    """The standard deviation of the wind speed in the normal turbulence model, given `wind_variable`.

    Edition 4: Weibull with shape 0.27 V + 1.4 and scale i_ref (0.75 V + 3.3).
    Edition 3: lognormal with mean i_ref (0.75 V + 3.8) and standard deviation 1.4 i_ref.
    """

    i_ref: float = attrs.field(validator=number(above=0, below=1))
    edition: Literal[3, 4] = 4
    wind_variable: str = "V"

    @property
    def depends_on(self) -> tuple[str, ...]:
        return (self.wind_variable,)

    def given(self, x: Mapping[str, Any]) -> RandomVariable:
        speed = x[self.wind_variable]
        if self.edition == 3:
            return Lognormal(mean=self.i_ref * (0.75 * speed + 3.8), std=1.4 * self.i_ref)
        return Weibull(shape=0.27 * speed + 1.4, scale=self.i_ref * (0.75 * speed + 3.3))


@attrs.frozen(kw_only=True)
class WindConditions(Checked):
    """A turbine class and turbulence category, with a site's own values in place of any of theirs.

    `v_ref` is the 50-year ten-minute wind speed, `mean_wind` the annual mean, `i_ref` the reference turbulence
    intensity and `shape` that of the Weibull wind speed, where 2 is Rayleigh. `tropical` takes a `v_ref` of 57 m/s for
    the extreme wind and leaves the mean as it is.
    """

    turbine_class: Literal["I", "II", "III"] = "I"
    turbulence_category: Literal["A+", "A", "B", "C"] = "A"
    edition: Literal[3, 4] = 4
    tropical: bool = False
    shape: float = attrs.field(default=2.0, validator=number(above=0))
    _v_ref: float | None = attrs.field(
        default=None, alias="v_ref", validator=number(above=0), converter=as_declared, metadata={"unit": "m/s"}
    )
    _mean_wind: float | None = attrs.field(
        default=None, alias="mean_wind", validator=number(above=0), converter=as_declared, metadata={"unit": "m/s"}
    )
    _i_ref: float | None = attrs.field(default=None, alias="i_ref", validator=number(above=0, below=1))

    @property
    def v_ref(self) -> float:
        return self._v_ref or (_TROPICAL_SPEED if self.tropical else _REFERENCE_SPEEDS[self.turbine_class])

    @property
    def mean_wind(self) -> float:
        return self._mean_wind or 0.2 * (self._v_ref or _REFERENCE_SPEEDS[self.turbine_class])

    @property
    def i_ref(self) -> float:
        return self._i_ref or _INTENSITIES[self.turbulence_category]

    @property
    def wind_speed(self) -> RandomVariable:
        """The ten-minute mean wind speed."""
        return Weibull(shape=self.shape, mean=self.mean_wind)

    @property
    def turbulence(self) -> RandomVariable:
        """Its standard deviation, given the wind speed V."""
        return NormalTurbulence(i_ref=self.i_ref, edition=self.edition)

    def normal_turbulence(self, wind: Any) -> Any:
        """σ₁ = i_ref (0.75 V + 5.6), which stands for the 90 % quantile."""
        return self.i_ref * (0.75 * wind + 5.6)

    def extreme_turbulence(self, wind: Any) -> Any:
        """σ₁ = 2 i_ref (0.072 (mean_wind / 2 + 3)(V / 2 − 4) + 10)."""
        return 2 * self.i_ref * (0.072 * (self.mean_wind / 2 + 3) * (wind / 2 - 4) + 10)

    def extreme_wind(self, return_period: int = 50, *, steady: bool = False, height_ratio: Any = 1.0) -> Any:
        """v_ref (z / z_hub)^0.11, times 0.8 for a return period of 1 year, and times 1.4 in the steady model.

        The turbulent model adds a standard deviation of 0.11 times the speed at the hub.
        """
        if return_period not in (1, 50):
            raise InputError(f"must be 1 or 50 years, not {return_period}.", "return_period")
        return self.v_ref * (0.8 if return_period == 1 else 1) * (1.4 if steady else 1) * np.power(height_ratio, 0.11)
