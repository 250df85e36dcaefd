"""The extreme load cases without faults, with the stochastic model of Nielsen, Toft and Violato 2023, table 1."""

from typing import ClassVar

import attrs

from windrel import Gumbel, InputError, Normal, number
from windrel_iec.quantities import Quantity
from windrel_iec.ultimate import UltimateCase, model_uncertainties

_GRAVITY_FACTOR = 1.1


@attrs.frozen(kw_only=True)
class _WindCase(UltimateCase):
    """`gravity_share`, the part of Fk that is due to gravity, lowers gamma_f to 1.1 + (gamma_f − 1.1)(1 − share)²."""

    normal_gamma_f: ClassVar[float] = 1.35
    load_cov: ClassVar[float]

    gravity_share: float = attrs.field(default=0.0, validator=number(at_least=0, at_most=1))

    def own_load(self) -> Quantity:
        return Gumbel(characteristic=self.characteristic_load or 1, quantile=0.98, cov=self.load_cov)

    def own_gamma_f(self) -> float:
        return _GRAVITY_FACTOR + (self.normal_gamma_f - _GRAVITY_FACTOR) * (1 - self.gravity_share) ** 2

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.gravity_share and self.gamma_f is not None:
            return (*super().warnings, "gravity_share has no effect, since gamma_f is given.")
        return super().warnings


@attrs.frozen(kw_only=True)
class Dlc11(_WindCase):
    """DLC 1.1, power production with an extrapolated load: F is Gumbel with a cov of 0.05, and gamma_f is 1.25."""

    normal_gamma_f = 1.25
    load_cov = 0.05


@attrs.frozen(kw_only=True)
class Dlc13(_WindCase):
    """DLC 1.3, power production in extreme turbulence: F is Gumbel with a cov of 0.05, and gamma_f is 1.35."""

    load_cov = 0.05


@attrs.frozen(kw_only=True)
class Dlc61(_WindCase):
    """DLC 6.1, parked in extreme wind: F is Gumbel with a cov of 0.23, and gamma_f is 1.35."""

    load_cov = 0.23


@attrs.frozen(kw_only=True)
class Dlc61Typhoon(_WindCase):
    """DLC 6.1 in a typhoon climate: F is Gumbel with twice `wind_cov`, the cov of the annual maximum wind speed.

    gamma_f is 1.35. `increase_gamma_f` applies the standard's optional factor, which rises in a straight line from
    1 at a `wind_cov` of 0.15 to 1.15 at 0.30.
    """

    wind_cov: float = attrs.field(default=0.25, validator=number(above=0, below=1))
    increase_gamma_f: bool = False

    def __attrs_post_init__(self) -> None:
        if self.increase_gamma_f and self.gamma_f is not None:
            raise InputError("give `gamma_f` or `increase_gamma_f`, not both.")
        super().__attrs_post_init__()

    def own_load(self) -> Quantity:
        return Gumbel(characteristic=self.characteristic_load or 1, quantile=0.98, cov=2 * self.wind_cov)

    def own_gamma_f(self) -> float:
        return super().own_gamma_f() * (1 + max(self.wind_cov - 0.15, 0) if self.increase_gamma_f else 1)

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.increase_gamma_f and self.wind_cov > 0.3:
            return (*super().warnings, "The typhoon factor is given up to a wind_cov of 0.30, and was extrapolated.")
        return super().warnings


@attrs.frozen(kw_only=True)
class Gravity(UltimateCase):
    """Gravity alone: the load is X_mat · F, F is normal with a cov of 0.05, Fk is its mean, and gamma_f is 1.1."""

    load_quantile = None

    def own_load(self) -> Quantity:
        return Normal(mean=self.characteristic_load or 1, cov=0.05)

    def own_gamma_f(self) -> float:
        return _GRAVITY_FACTOR

    def load_uncertainties(self) -> dict[str, Quantity]:
        return model_uncertainties(X_mat=0.05)
