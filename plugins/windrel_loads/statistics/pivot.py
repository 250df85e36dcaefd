"""The uncertainty of parameters that were estimated by moments or from the tail."""

import math

import attrs
import numpy as np
import scipy

from windrel import Array, Gamma
from windrel_loads.statistics.estimation import estimate_parameters, variable
from windrel_loads.statistics.goodness import resample_size
from windrel_loads.statistics.likelihood import Likelihood

_DRAWS = 400_000  # values in all resamples together
_GAMMA_SHAPES = np.geomspace(0.5, 1e4, 200)


@attrs.frozen(kw_only=True, eq=False)
class Pivot:
    """Maps standard normal scores to the coordinates of parameters from which the estimate could have come.

    An estimate of a location m and a scale s is m + s M and s S, where the law of the errors M and S does not depend
    on m and s. So the truth is ŝ / S and m̂ − ŝ M / S. Here ln S is log-gamma, and M is normal about a line in S. For
    a normal sample that is exact, and gives Student's t. The error of a shape is normal, and shifts the other two.

    Where these laws are approximate, `widening` multiplies the scores, to keep the result on the safe side.
    """

    shape: tuple[float, float] | None
    scale_line: Array
    gamma: float
    location_line: Array | None
    sign: int
    widening: float

    def __call__(self, z: Array) -> Array:
        scores = list(np.moveaxis(self.widening * z, -1, 0))
        shape = self.shape[0] - self.shape[1] * scores.pop(0) if self.shape else 0.0
        log_gamma = np.log(Gamma(shape=self.gamma, scale=1).from_normal(-self.sign * scores.pop(0)))
        residual = (log_gamma - scipy.special.digamma(self.gamma)) / math.sqrt(scipy.special.polygamma(1, self.gamma))
        start, by_shape, scatter = self.scale_line
        log_scale = start + by_shape * shape + scatter * residual
        found = [-shape] if self.shape else []
        found.append(-self.sign * log_scale)
        if self.location_line is not None:
            start, by_shape, by_scale, scatter = self.location_line
            scale = np.exp(log_scale)
            found.append((scatter * scores.pop(0) - start - by_shape * shape) / scale - by_scale)
        return np.stack(found, axis=-1)


def pivot(sample: Likelihood, method: str, tail: float) -> Pivot:
    """The law of the errors that `method` makes in samples from the distribution at `sample.origin`."""
    errors = list(_errors(sample, method, tail).T)
    has_shape = _has_shape(sample)
    shape = errors.pop(0) if has_shape else np.zeros_like(errors[0])
    sign = -1 if sample.distribution == "weibull" else 1  # its shape is the inverse of the scale of ln x
    log_scale = sign * errors.pop(0)
    scale_line, residuals = _regression(log_scale, shape)
    skews = scipy.special.polygamma(2, _GAMMA_SHAPES) / scipy.special.polygamma(1, _GAMMA_SHAPES) ** 1.5
    return Pivot(
        shape=(shape.mean(), shape.std()) if has_shape else None,
        scale_line=scale_line,
        gamma=float(np.interp(scipy.stats.skew(residuals), skews, _GAMMA_SHAPES)),
        location_line=_regression(errors[0], shape, np.exp(log_scale))[0] if errors else None,
        sign=sign,
        widening=_widening(sample),
    )


def _has_shape(sample: Likelihood) -> bool:
    """Whether it has a shape that is not the inverse of a scale."""
    return len(sample.free) == 3 or sample.distribution == "generalised-pareto"


def _widening(sample: Likelihood) -> float:
    """Empirical: chosen so that the true failure frequency over repeated samples is about that claimed, or lower."""
    n = len(sample.x)
    if _has_shape(sample):
        return 1 + 1 / math.sqrt(n)
    return 1 + 0.5 / n if sample.distribution in ("gumbel", "weibull") else 1.0


def _errors(sample: Likelihood, method: str, tail: float) -> Array:
    """The coordinates of resamples that are fitted again, one row each. A smaller size stands for a large one."""
    n = len(sample.x)
    size = resample_size(n, method, tail)
    u = np.random.default_rng(0).standard_normal((max(2000, _DRAWS // max(size, 20)), size))
    drawn = variable(sample.distribution, sample.origin).from_normal(u)
    refits = estimate_parameters(drawn, sample.distribution, method, tail=tail)[:, 0]
    w = sample.coordinates(refits[np.isfinite(refits).all(axis=1)])
    bias = w.mean(axis=0)
    return np.asarray(bias * size / n + (w - bias) * math.sqrt(size / n))


def _regression(y: Array, *columns: Array) -> tuple[Array, Array]:
    """The intercept, the slopes and the standard deviation of the residuals; and the residuals."""
    design = np.column_stack([np.ones_like(y), *columns])
    line = np.linalg.lstsq(design, y)[0]
    residuals = y - design @ line
    return np.append(line, residuals.std()), residuals
