"""The standard distributions."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import scipy

from windrel.errors import InputError, shown
from windrel.variables.family import SIZED, Family, Number, Placement, parameter
from windrel.variables.standard_normal import Array, normal_score, standard_normal

_MOMENTS = "mean with cov or std; or characteristic and quantile with cov or std"


@attrs.frozen(kw_only=True, repr=False)
class Normal(Family):
    """The normal distribution."""

    _ways = _MOMENTS

    def _standard(self, u: Array, shape: Any) -> Any:
        return u

    def _score(self, y: Array, shape: Any) -> Any:
        return y

    def _moments(self, shape: Any) -> tuple[Any, Any]:
        return 0.0, 1.0

    def _density(self, y: Array, shape: Any) -> Any:
        return np.exp(-(y**2) / 2) / math.sqrt(2 * math.pi)

    @property
    def parameters(self) -> dict[str, float]:
        return {"mean": self.mean, "std": self.std}


@attrs.frozen(kw_only=True, repr=False)
class Lognormal(Family):
    """The lognormal distribution: ln(x − loc) is normal with mean `log_mean` and standard deviation `log_std`."""

    _log_mean: Number | None = attrs.field(default=None, alias="log_mean", validator=parameter(above=-700, below=700))
    _log_std: Number | None = attrs.field(default=None, alias="log_std", validator=parameter(above=0))
    _loc: Number | None = attrs.field(default=None, alias="loc", validator=parameter(), metadata=SIZED)

    _ways = f"log_mean and log_std; {_MOMENTS}"
    _starts_at_zero = True
    _has_shape = True

    def _own(self) -> Placement:
        if self._log_std is not None and not (self._std is None and self._cov is None):
            raise self._misgiven()
        return Placement(self._loc, None if self._log_mean is None else np.exp(self._log_mean), self._log_std)

    def _standard(self, u: Array, shape: Any) -> Any:
        return np.exp(shape * u)

    def _score(self, y: Array, shape: Any) -> Any:
        return np.log(y) / shape

    def _density(self, y: Array, shape: Any) -> Any:
        return np.where(y == 0, 0.0, np.exp(-(self._score(y, shape) ** 2) / 2) / (y * shape * math.sqrt(2 * math.pi)))

    def _moments(self, shape: Any) -> tuple[Any, Any]:
        mean = np.exp(shape**2 / 2)
        return mean, mean * np.sqrt(np.expm1(shape**2))

    def _shape_for(self, cov: Any) -> Any:
        return np.sqrt(np.log1p(cov**2))

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        loc, scale, shape = self._placement
        if not 0.01 < shape < 5:  # outside, single precision is too coarse or too narrow
            return super().sample(rng, size)
        y = standard_normal(rng, size)
        y *= np.float32(shape)
        x: Array = np.multiply(np.exp(y, out=y), scale, dtype=float)
        return x + loc if loc else x

    @property
    def parameters(self) -> dict[str, float]:
        loc, scale, shape = self._placement
        return {"log_mean": math.log(scale), "log_std": float(shape), "loc": float(loc)}


class LognormalStack:
    """The plain lognormal variables of a problem, transformed in one step. For a few points that is far quicker."""

    def __init__(self, variables: Mapping[str, object]) -> None:
        found = {name: v._placement for name, v in variables.items() if type(v) is Lognormal}
        self.names = list(found)
        self.columns = np.array([i for i, name in enumerate(variables) if name in found], int)
        numbers = np.array([number for placement in found.values() for number in placement], float)
        self.loc, self.scale, self.shape = numbers.reshape(-1, 3).T[..., None]

    def __call__(self, z: Array) -> dict[str, Array]:
        x = z.T.take(self.columns, axis=0) * self.shape
        np.exp(x, out=x)
        x *= self.scale
        x += self.loc
        return dict(zip(self.names, x, strict=False))


@attrs.frozen(kw_only=True, repr=False)
class _Scaled(Family):
    _loc: Number | None = attrs.field(default=None, alias="loc", validator=parameter(), metadata=SIZED)
    _scale: Number | None = attrs.field(default=None, alias="scale", validator=parameter(above=0), metadata=SIZED)

    def _own(self) -> Placement:
        return Placement(self._loc, self._scale)

    @property
    def parameters(self) -> dict[str, float]:
        return {name: float(value) for name, value in self._placement._asdict().items() if value is not None}


@attrs.frozen(kw_only=True, repr=False)
class _Shaped(_Scaled):
    _shape: Number | None = attrs.field(default=None, alias="shape", validator=parameter(above=0))

    _ways = f"shape and scale; shape and mean; {_MOMENTS}"
    _starts_at_zero = True
    _has_shape = True

    def _own(self) -> Placement:
        return Placement(self._loc, self._scale, self._shape)


@attrs.frozen(kw_only=True, repr=False)
class Gumbel(_Scaled):
    """The Gumbel distribution for maxima: F(x) = exp(−exp(−(x − loc) / scale))."""

    _ways = f"loc and scale; {_MOMENTS}"

    def _standard(self, u: Array, shape: Any) -> Any:
        return -np.log(-scipy.special.log_ndtr(u))

    def _score(self, y: Array, shape: Any) -> Any:
        return scipy.special.ndtri_exp(-np.exp(-y))

    def _density(self, y: Array, shape: Any) -> Any:
        return np.exp(-y - np.exp(-y))

    def _moments(self, shape: Any) -> tuple[Any, Any]:
        return np.euler_gamma, math.pi / math.sqrt(6)

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        loc, scale, _ = self._placement
        return np.asarray(loc - scale * np.log(rng.standard_exponential(size)))


def _log_moment_ratio(a: Any) -> Any:
    """ln(Γ(1 + 2a) / Γ(1 + a)²), which is ln(1 + cov²) at a Weibull shape of 1 / a. The series avoids cancellation."""
    series = a**2 * (math.pi**2 / 6 - 2 * scipy.special.zeta(3) * a + 3.5 * scipy.special.zeta(4) * a**2)
    return np.where(np.abs(a) < 1e-4, series, scipy.special.gammaln(1 + 2 * a) - 2 * scipy.special.gammaln(1 + a))


@attrs.frozen(kw_only=True, repr=False)
class Weibull(_Shaped):
    """The Weibull distribution: F(x) = 1 − exp(−((x − loc) / scale)^shape). `loc` is 0 unless given."""

    def _standard(self, u: Array, shape: Any) -> Any:
        return (-scipy.special.log_ndtr(-u)) ** (1 / shape)

    def _score(self, y: Array, shape: Any) -> Any:
        return -scipy.special.ndtri_exp(-(y**shape))

    def _density(self, y: Array, shape: Any) -> Any:
        return shape * np.exp(scipy.special.xlogy(shape - 1, y) - y**shape)

    def _moments(self, shape: Any) -> tuple[Any, Any]:
        mean = scipy.special.gamma(1 + 1 / shape)
        return mean, mean * np.sqrt(np.expm1(_log_moment_ratio(1 / shape)))

    def _shape_for(self, cov: Any) -> Any:
        wanted = np.log1p(cov**2)
        a = np.sqrt(6 * wanted) / math.pi
        for _ in range(8):  # Newton's method on logarithms, where the relation is nearly a straight line
            ratio = _log_moment_ratio(a)
            slope = 2 * a * (scipy.special.digamma(1 + 2 * a) - scipy.special.digamma(1 + a)) / ratio
            a = a * (wanted / ratio) ** (1 / slope)
        return 1 / a

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        loc, scale, shape = self._placement
        return np.asarray(loc + scale * rng.standard_exponential(size) ** (1 / shape))


@attrs.frozen(kw_only=True, repr=False)
class Rayleigh(_Scaled):
    """The Rayleigh distribution: F(x) = 1 − exp(−((x − loc) / scale)² / 2). A cov or std sets `loc`."""

    _ways = "scale; mean; or characteristic and quantile"
    _starts_at_zero = True

    def _standard(self, u: Array, shape: Any) -> Any:
        return np.sqrt(-2 * scipy.special.log_ndtr(-u))

    def _score(self, y: Array, shape: Any) -> Any:
        return -scipy.special.ndtri_exp(-(y**2) / 2)

    def _density(self, y: Array, shape: Any) -> Any:
        return y * np.exp(-(y**2) / 2)

    def _moments(self, shape: Any) -> tuple[Any, Any]:
        return math.sqrt(math.pi / 2), math.sqrt(2 - math.pi / 2)


@attrs.frozen(kw_only=True, repr=False)
class Exponential(_Scaled):
    """The exponential distribution: F(x) = 1 − exp(−(x − loc) / scale), scale = 1 / rate. A cov or std sets `loc`."""

    _rate: Number | None = attrs.field(default=None, alias="rate", validator=parameter(above=0))

    _ways = "scale; rate; mean; or characteristic and quantile"
    _starts_at_zero = True

    def _own(self) -> Placement:
        if self._rate is not None and self._scale is not None:
            raise self._misgiven()
        return Placement(self._loc, self._scale if self._rate is None else 1 / self._rate)

    def _standard(self, u: Array, shape: Any) -> Any:
        return -scipy.special.log_ndtr(-u)

    def _score(self, y: Array, shape: Any) -> Any:
        return -scipy.special.ndtri_exp(-y)

    def _density(self, y: Array, shape: Any) -> Any:
        return np.exp(-y)

    def _moments(self, shape: Any) -> tuple[Any, Any]:
        return 1.0, 1.0

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        loc, scale, _ = self._placement
        return np.asarray(loc + scale * rng.standard_exponential(size))


@attrs.frozen(kw_only=True, repr=False)
class Gamma(_Shaped):
    """The gamma distribution, with a density proportional to y^(shape − 1) exp(−y), y = (x − loc) / scale."""

    def _standard(self, u: Array, shape: Any) -> Any:
        u, shape = np.broadcast_arrays(u, shape)
        tail = scipy.special.ndtr(-np.abs(u))
        upper = u > 0
        y = np.empty(u.shape)
        y[upper] = scipy.special.gammainccinv(shape[upper], tail[upper])
        y[~upper] = scipy.special.gammaincinv(shape[~upper], tail[~upper])
        return y

    def _score(self, y: Array, shape: Any) -> Any:
        return normal_score(scipy.special.gammainc(shape, y), scipy.special.gammaincc(shape, y))

    def _density(self, y: Array, shape: Any) -> Any:
        return np.exp(scipy.special.xlogy(shape - 1, y) - y - scipy.special.gammaln(shape))

    def _moments(self, shape: Any) -> tuple[Any, Any]:
        return shape, np.sqrt(shape)

    def _shape_for(self, cov: Any) -> Any:
        return cov**-2.0

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        loc, scale, shape = self._placement
        return np.asarray(loc + scale * rng.standard_gamma(shape, size))


@attrs.frozen(kw_only=True, repr=False)
class Uniform(Family):
    """The uniform distribution from `lower` to `upper`."""

    _lower: Number | None = attrs.field(default=None, alias="lower", validator=parameter(), metadata=SIZED)
    _upper: Number | None = attrs.field(default=None, alias="upper", validator=parameter(), metadata=SIZED)

    _ways = f"lower and upper; {_MOMENTS}"

    def _own(self) -> Placement:
        if self._lower is None and self._upper is None:
            return Placement()
        if self._lower is None or self._upper is None:
            raise self._misgiven()
        width = np.where(self._upper > self._lower, self._upper - self._lower, np.nan)[()]
        if np.ndim(width) == 0 and np.isnan(width):
            raise InputError(f"must be above lower = {shown(self._lower)}, not {shown(self._upper)}.", "upper")
        return Placement(self._lower, width)

    def _standard(self, u: Array, shape: Any) -> Any:
        return scipy.special.ndtr(u)

    def _score(self, y: Array, shape: Any) -> Any:
        return scipy.special.ndtri(np.clip(y, 0, 1))

    def _density(self, y: Array, shape: Any) -> Any:
        return np.heaviside(y, 1) * np.heaviside(1 - y, 1)

    def _moments(self, shape: Any) -> tuple[Any, Any]:
        return 0.5, math.sqrt(1 / 12)

    def from_normal(self, u: Array) -> Array:
        lower, width, _ = self._placement
        tail = width * scipy.special.ndtr(-np.abs(u))
        return np.asarray(np.where(u > 0, (lower + width) - tail, lower + tail))

    def to_normal(self, x: Array) -> Array:
        lower, width, _ = self._placement
        return normal_score(np.maximum(x - lower, 0) / width, np.maximum(lower + width - x, 0) / width)

    @property
    def parameters(self) -> dict[str, float]:
        lower, width, _ = self._placement
        return {"lower": float(lower), "upper": float(lower + width)}


@attrs.frozen(kw_only=True, repr=False)
class GEV(_Shaped):
    """The generalised extreme value distribution: F(x) = exp(−(1 + shape (x − loc) / scale)^(−1 / shape)).

    A positive shape gives a heavy upper tail and a negative one an upper bound; scipy's `c` has the other sign.
    """

    _shape: Number | None = attrs.field(default=None, alias="shape", validator=parameter())

    _ways = f"shape, and with it: loc and scale; {_MOMENTS}"
    _starts_at_zero = False
    _shape_is_positive = False

    def _standard(self, u: Array, shape: Any) -> Any:
        return -scipy.special.boxcox(-scipy.special.log_ndtr(u), -shape)

    def _score(self, y: Array, shape: Any) -> Any:
        outside = np.where(shape > 0, np.inf, 0.0)
        return scipy.special.ndtri_exp(-np.where(shape * y <= -1, outside, scipy.special.inv_boxcox(-y, -shape)))

    def _density(self, y: Array, shape: Any) -> Any:
        t = scipy.special.inv_boxcox(-y, -shape)  # −ln F
        return np.where((shape * y <= -1) | np.isinf(t), 0.0, np.exp(scipy.special.xlogy(1 + shape, t) - t))

    def _moments(self, shape: Any) -> tuple[Any, Any]:
        near_gumbel = np.abs(shape) < 1e-8
        xi = np.where(near_gumbel | (shape >= 1), 0.25, shape)
        a = -np.where(xi < 0.5, xi, 0.25)
        ratio = _log_moment_ratio(a)
        mean = np.where(near_gumbel, np.euler_gamma, np.expm1(scipy.special.gammaln(1 - xi)) / xi)
        general = scipy.special.gamma(1 + a) * np.sqrt(np.expm1(ratio)) / np.abs(a)
        std = np.where(near_gumbel, math.pi / math.sqrt(6), general)
        return np.where(shape >= 1, np.inf, mean)[()], np.where(shape >= 0.5, np.inf, std)[()]


@attrs.frozen(kw_only=True, repr=False)
class GeneralisedPareto(_Shaped):
    """The generalised Pareto distribution: F(x) = 1 − (1 + shape (x − loc) / scale)^(−1 / shape), from `loc` on.

    It is that of peaks over a high threshold `loc`. A positive shape gives a heavy upper tail, a negative one an upper
    bound, and 0 the exponential distribution.
    """

    _shape: Number | None = attrs.field(default=None, alias="shape", validator=parameter())

    _ways = f"shape, and with it: scale; mean; {_MOMENTS}"
    _shape_is_positive = False

    def _standard(self, u: Array, shape: Any) -> Any:
        hazard = -scipy.special.log_ndtr(-u)
        with np.errstate(all="ignore"):
            return np.where(shape == 0, hazard, np.expm1(shape * hazard) / shape)

    def _hazard(self, y: Array, shape: Any) -> Any:
        """−ln(1 − F)."""
        return np.where(shape == 0, y, np.log1p(np.maximum(shape * y, -1)) / shape)

    def _score(self, y: Array, shape: Any) -> Any:
        return -scipy.special.ndtri_exp(-self._hazard(y, shape))

    def _density(self, y: Array, shape: Any) -> Any:
        return np.where(shape * y <= -1, 0.0, np.exp(-(1 + shape) * self._hazard(y, shape)))

    def _moments(self, shape: Any) -> tuple[Any, Any]:
        with np.errstate(all="ignore"):
            mean = 1 / np.maximum(1 - shape, 0.0)
            return mean, mean / np.sqrt(np.maximum(1 - 2 * shape, 0.0))
