"""The ways to give a distribution of the form x = loc + scale · y(shape)."""

import math
from abc import abstractmethod
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeAlias

import attrs
import numpy as np
import scipy

from windrel.errors import InputError, shown, within
from windrel.units import ANY, as_quantity
from windrel.validators import Validator, number
from windrel.variables.random_variable import RandomVariable
from windrel.variables.standard_normal import Array


class Placement(NamedTuple):
    """Each is a number, an array when the variable is conditional, or None while it is unknown."""

    loc: Any = None
    scale: Any = None
    shape: Any = None


if TYPE_CHECKING:  # the function of a conditional variable gives arrays, which a study cannot
    Number: TypeAlias = float | Array
else:
    Number = float


def parameter(*, above: float = -math.inf, below: float = math.inf) -> Validator:
    """The validator of a number. An array comes from a conditional variable, and is NaN where it is out of bounds."""
    check = number(above=above, below=below)

    def validate(instance: object, field: "attrs.Attribute[Any]", value: Any) -> None:
        if value is field.default or (type(value) is float and above < value < below):
            return
        if value is None:
            raise InputError("must be a number, not None.", field.alias or field.name)
        if isinstance(value, str) and "unit" in field.metadata:
            with within(field.alias or field.name):
                value = as_quantity(value)
            object.__setattr__(instance, field.name, value)
        if isinstance(value, np.ndarray):
            object.__setattr__(instance, field.name, np.where((value > above) & (value < below), value, np.nan))
            return
        if field.alias in ("std", "cov") and value == 0:
            raise InputError("must be above 0, not 0. For a constant, write the number alone.", field.alias)
        check(instance, field, value)
        if not isinstance(value, int | float):  # NumPy's single precision would spread to all that follows
            object.__setattr__(instance, field.name, float(value))

    return validate


SIZED = MappingProxyType({"unit": ANY})
"""The metadata of a parameter that has the unit of its variable."""


def _unusable(positive: Any) -> bool:
    return isinstance(positive, float) and not 0 < positive < math.inf


@attrs.frozen(kw_only=True, repr=False)
class Family(RandomVariable):
    """A distribution given by its own parameters, by moments, or by a characteristic value and its quantile.

    The fields keep what was given. The properties `mean`, `std`, `cov` and `parameters` are always filled in.
    """

    _mean: Number | None = attrs.field(default=None, alias="mean", validator=parameter(), metadata=SIZED)
    _std: Number | None = attrs.field(default=None, alias="std", validator=parameter(above=0), metadata=SIZED)
    _cov: Number | None = attrs.field(default=None, alias="cov", validator=parameter(above=0))
    characteristic: Number | None = attrs.field(default=None, validator=parameter(), metadata=SIZED)
    quantile: float | None = attrs.field(default=None, validator=parameter(above=0, below=1))

    _ways: ClassVar[str]
    _starts_at_zero: ClassVar[bool] = False
    _has_shape: ClassVar[bool] = False
    _shape_is_positive: ClassVar[bool] = True
    _slips = ()  # its two transformations are tested, and it is built too often to test each one

    def __attrs_post_init__(self) -> None:
        with np.errstate(all="ignore"):
            loc, scale, shape = self._placement
        infinite = isinstance(loc, float) and math.isinf(loc)
        if infinite or _unusable(scale) or (self._shape_is_positive and _unusable(shape)):
            raise InputError(f"{self!r} is beyond the range of floating-point numbers.")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self._given().items())})"

    @abstractmethod
    def _standard(self, u: Array, shape: Any) -> Any:
        """y(u)."""

    @abstractmethod
    def _score(self, y: Array, shape: Any) -> Any:
        """u(y)."""

    @abstractmethod
    def _density(self, y: Array, shape: Any) -> Any:
        """The density of y; asked only for y ≥ 0 if it starts at zero."""

    @abstractmethod
    def _moments(self, shape: Any) -> tuple[Any, Any]:
        """The mean and standard deviation of y."""

    def _own(self) -> Placement:
        """What the distribution's own parameters say."""
        return Placement()

    def _shape_for(self, cov: Any) -> Any:
        """The shape at which y has this coefficient of variation."""
        raise self._misgiven()

    @property
    @abstractmethod
    def parameters(self) -> dict[str, float]:
        """The distribution's own parameters, however it was given."""

    def from_normal(self, u: Array) -> Array:
        loc, scale, shape = self._placement
        x = scale * self._standard(u, shape)
        return np.asarray(x if isinstance(loc, float) and not loc else x + loc)

    def to_normal(self, x: Array) -> Array:
        loc, scale, shape = self._placement
        with np.errstate(all="ignore"):
            y = (x - loc) / scale
            return np.asarray(self._score(np.maximum(y, 0) if self._starts_at_zero else y, shape))

    def pdf(self, x: Any) -> Any:
        loc, scale, shape = self._placement
        with np.errstate(all="ignore"):
            y = (np.asarray(x, float) - loc) / scale
            outside = np.isinf(y) | (self._starts_at_zero & (y < 0))
            return np.where(outside, 0.0, self._density(y, shape) / scale)[()]

    @property
    def mean(self) -> float:
        loc, scale, shape = self._placement
        return float(loc + scale * self._moments(shape)[0] if self._mean is None else self._mean)

    @property
    def std(self) -> float:
        _, scale, shape = self._placement
        return float(scale * self._moments(shape)[1] if self._std is None else self._std)

    def with_moments(self, mean: float, std: float) -> RandomVariable | None:
        if not (self._has_shape and self._shape_is_positive):
            return None
        fields: dict[str, Any] = {"mean": mean, "std": std, "loc": self._placement.loc}
        return type(self)(**fields)

    @property
    def warnings(self) -> tuple[str, ...]:
        if isinstance(self._cov, int | float) and self._cov > 2:
            percent = f"{100 * self._cov:g} %. For {self._cov:g} %, write {self._cov / 100:g}"
            return (f"cov = {self._cov:g} means {percent}.",)
        return ()

    def _given(self) -> dict[str, Any]:
        values = {field.alias: getattr(self, field.name) for field in attrs.fields(type(self))}
        return {name: value for name, value in values.items() if value is not None}

    def _misgiven(self) -> InputError:
        given = ", ".join(self._given()) or "nothing"
        return InputError(f"{type(self).__name__} cannot be made from {given}. Give {self._ways}.")

    @cached_property
    def _placement(self) -> Placement:
        own = self._own()
        if (self.characteristic is None) != (self.quantile is None):
            raise InputError("`characteristic` and `quantile` go together: give both or neither.")
        if self._std is not None and self._cov is not None:
            raise InputError("give `std` or `cov`, not both.")
        if (own.scale is not None) + (self._mean is not None) + (self.characteristic is not None) != 1:
            raise self._misgiven()
        if self._mean is not None:
            return self._with_mean(self._mean)
        if self.characteristic is not None:
            return self._with_characteristic()
        loc = 0.0 if own.loc is None and self._starts_at_zero else own.loc
        if loc is None or (self._has_shape and own.shape is None) or not (self._std is None and self._cov is None):
            raise self._misgiven()
        return own._replace(loc=loc)

    def _with_mean(self, mean: Any) -> Placement:
        loc, _, shape = self._own()
        std: Any = self._std if self._cov is None else self._cov * abs(mean)
        shape_known = shape is not None or not self._has_shape
        if not isinstance(std, np.ndarray) and std == 0:
            raise InputError("a mean of 0 has no coefficient of variation. Give `std`.", "cov")
        if shape_known and std is not None and loc is None:
            unit_mean, unit_std = self._moments(shape)
            if np.ndim(unit_std) == 0 and not np.isfinite(unit_std):
                raise InputError(f"this shape has no finite standard deviation. Give {self._ways}.")
            return Placement(mean - std / unit_std * unit_mean, std / unit_std, shape)
        if not self._starts_at_zero or shape_known == (std is not None):
            raise self._misgiven()
        loc = 0.0 if loc is None else loc
        if isinstance(excess := mean - loc, np.ndarray):
            excess = np.where(excess > 0, excess, np.nan)
        elif not excess > 0:
            field = "mean" if self._mean is not None else "characteristic"
            message = f"must be above {loc:g}, where a {type(self).__name__} variable starts, not {shown(mean)}."
            raise InputError(f"{message} For a negative quantity, put the sign in the limit state.", field)
        shape = shape if shape_known else self._shape_for(std / excess)
        return Placement(loc, excess / self._moments(shape)[0], shape)

    def _with_characteristic(self) -> Placement:
        value: Any = self.characteristic
        u = np.asarray(scipy.special.ndtri(self.quantile))

        def reached(mean: Any) -> Any:
            loc, scale, shape = self._with_mean(mean)
            return loc + scale * self._standard(u, shape)

        own = self._own()
        start = 0.0 if own.loc is None else own.loc
        self._with_mean(value)  # refuses what no mean could mend
        if self._std is None and np.all(start == 0):  # the quantile is proportional to the mean
            ratio = reached(value) / value
            if np.ndim(ratio) == 0 and ratio <= 0:
                raise InputError(f"with a cov of {self._cov:g}, this quantile and the mean differ in sign. Give `std`.")
            return self._with_mean(value / ratio)
        shape_follows = self._has_shape and own.shape is None
        if self._std is not None and not shape_follows:  # the quantile moves with the mean
            return self._with_mean(2 * value - reached(value))
        if self._std is None and self._cov is None:  # the quantile's excess over loc is proportional to the mean's
            return self._with_mean(start + (value - start) ** 2 / (reached(value) - start))
        if np.ndim(reached(value)):
            raise InputError("a conditional variable with a characteristic value takes `cov`, and no `loc`.")
        means = start + (value - start) * np.geomspace(1e-3, 1e3, 121)
        crossings = np.flatnonzero(np.diff(reached(means) > value))
        if not crossings.size:
            raise InputError(f"no mean puts the {self.quantile:g} quantile at {value:g} with this scatter.")
        low, high = means[crossings[-1] :][:2]
        mean = scipy.optimize.brentq(lambda mean: reached(mean) - value, low, high, xtol=1e-14 * (high - low))
        return self._with_mean(mean)
