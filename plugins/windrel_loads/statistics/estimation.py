"""Point estimates of a distribution's parameters, for one sample or for many at once."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

import windrel
from windrel import Array, InputError, RandomVariable

FAMILIES: dict[str, tuple[Callable[..., RandomVariable], tuple[str, ...]]] = {
    "normal": (windrel.Normal, ("mean", "std")),
    "lognormal": (windrel.Lognormal, ("log_mean", "log_std")),
    "gumbel": (windrel.Gumbel, ("loc", "scale")),
    "weibull": (windrel.Weibull, ("scale", "shape")),
    "weibull3": (windrel.Weibull, ("loc", "scale", "shape")),
    "gev": (windrel.GEV, ("loc", "scale", "shape")),
    "exponential": (windrel.Exponential, ("scale",)),
    "generalised-pareto": (windrel.GeneralisedPareto, ("scale", "shape")),
}
"""Each distribution's class, and the names of the parameters that are estimated."""

DISTRIBUTIONS = tuple(FAMILIES)
METHODS = ("mle", "moments", "tail")
POSITIVE = ("lognormal", "weibull", "exponential", "generalised-pareto")
"""The distributions that start at zero."""

SIGNED_SHAPE = ("gev", "generalised-pareto")
"""The distributions whose shape ξ can have either sign."""

Parameters = tuple[Array, ...]


def estimate(samples: Any, distribution: str, method: str, *, tail: float = 0.2) -> RandomVariable:
    """The distribution fitted to a sample of shape (n,), or to each row of one of shape (batch, n).

    A batch gives one variable whose parameters have shape (batch, 1), and are NaN where the fit fails. A single
    sample that cannot be fitted is an InputError. The methods:

    - "mle": maximum likelihood; with three parameters, the highest local maximum.
    - "moments": the mean and the n − 1 variance; with three parameters, L-moments.
    - "tail": least squares on probability paper through the largest `tail` share of the values, at i / (n + 1).
    """
    return variable(distribution, estimate_parameters(samples, distribution, method, tail=tail))


def variable(distribution: str, parameters: Array) -> RandomVariable:
    """The variable with these parameters, which lie along the last axis in the order of FAMILIES."""
    family, names = FAMILIES[distribution]
    values = parameters.tolist() if parameters.ndim == 1 else np.moveaxis(parameters, -1, 0)
    return family(**dict(zip(names, values, strict=True)))


def estimate_parameters(samples: Any, distribution: str, method: str, *, tail: float = 0.2) -> Array:
    """As `estimate`, but the parameters alone: of shape (k,) for one sample and (batch, 1, k) for many."""
    for field, value, known in (("distribution", distribution, DISTRIBUTIONS), ("method", method, METHODS)):
        if value not in known:
            raise InputError(f"cannot be {value!r}. {windrel.suggest(str(value), known)}", field)
    if not 0 < tail <= 1:
        raise InputError(f"must be above 0 and at most 1, not {tail}.", "tail")
    given = np.asarray(samples, float)
    if given.ndim not in (1, 2):
        raise InputError(f"must have the shape (n,) or (batch, n), not {given.shape}.", "samples")
    x, fewest = np.sort(np.atleast_2d(given)), max(2, len(FAMILIES[distribution][1]))
    if x.shape[1] < fewest:
        raise InputError(f"a {distribution} fit needs at least {fewest} values, not {x.shape[1]}.")
    used = tail_count(x.shape[1], tail) if method == "tail" else x.shape[1]
    if used < fewest:
        raise InputError(f"leaves {used} of {x.shape[1]} values, and a {distribution} fit needs {fewest}.", "tail")
    faults = {
        "every value must be a finite number.": ~np.isfinite(x).all(axis=1),
        f"the {used} values to be fitted are all the same, so they show no scatter.": x[:, -used] == x[:, -1],
        f"a {distribution} fit needs values above 0.": (distribution in POSITIVE) & (x[:, -used] <= 0),
    }
    with np.errstate(all="ignore"):
        fitted = _tail(x, distribution, used) if method == "tail" else _WHOLE[method](x, distribution)
    found = np.stack(fitted, axis=-1)
    none = f"no {distribution} distribution fits these values by '{method}'. Try another distribution or method."
    faults[none] = ~np.isfinite(found).all(axis=(1, 2))
    for message, failed in faults.items():
        if given.ndim == 1 and failed[0]:
            raise InputError(message)
        found[failed] = np.nan
    return found if given.ndim == 2 else np.asarray(found[0, 0])


def tail_count(n: int, tail: float) -> int:
    """How many of n values lie in the upper `tail` share."""
    return math.ceil(tail * n - 1e-9)


def _mean(x: Array) -> Array:
    return np.asarray(x.mean(axis=-1, keepdims=True))


def _std(x: Array, ddof: int = 0) -> Array:
    return np.asarray(x.std(axis=-1, keepdims=True, ddof=ddof))


def _mle(x: Array, distribution: str) -> Parameters:
    match distribution:
        case "normal":
            return _mean(x), _std(x)
        case "lognormal":
            return _mle(np.log(x), "normal")
        case "gumbel":
            return _gumbel_mle(x)
        case "weibull":  # −ln x is Gumbel
            loc, scale = _gumbel_mle(-np.log(x))
            return np.exp(-loc), 1 / scale
        case "weibull3":
            return _mirrored(*_gev_mle(-x))
        case "gev":
            return _gev_mle(x)
        case "generalised-pareto":
            return _pareto_mle(x)
    return (_mean(x),)


def _gumbel_mle(x: Array) -> Parameters:
    """Newton's method on s = mean(z) − Σ z exp(−z / s) / Σ exp(−z / s)."""
    least, unit = x.min(axis=-1, keepdims=True), _std(x)
    z = (x - least) / unit
    mean = _mean(z)
    s = np.minimum(math.sqrt(6) / math.pi, mean)
    for _ in range(50):
        weight = np.exp(z * (-1 / s))
        total = _mean(weight)
        weight *= z
        first, second = _mean(weight) / total, _mean(weight * z) / total
        step = (s - mean + first) / (1 + (second - first**2) / s**2)
        if not (abs(step) > 1e-11 * s).any():
            break
        s = np.maximum(s - step, s / 2)
    s = np.where(abs(step) < 1e-9 * s, s, np.nan)
    return least - unit * s * np.log(total), unit * s


def _gev_mle(x: Array) -> Parameters:
    """If z is GEV, ln(1 + c z) / c is Gumbel for some c, so the likelihood is searched along c alone."""
    least = x.min(axis=-1, keepdims=True)
    unit = x.max(axis=-1, keepdims=True) - least
    z = (x - least) / unit

    def profile(t: Array) -> tuple[Array, Parameters]:
        c = np.expm1(t)  # any t keeps all of 0 ≤ z ≤ 1 within the support
        y = np.log1p(c * z) / c
        m, s = _gumbel_mle(y)
        cost = np.log(s) + (_mean(y) - m) / s + c * _mean(y)
        return cost, (least + unit * np.expm1(c * m) / c, unit * s * np.exp(c * m), c * s)

    grid = np.sinh(np.linspace(-3.1, 3.2, 18))
    return profile(least_cost(lambda t: profile(t)[0], grid, len(x), inside=True))[1]


def _pareto_mle(x: Array) -> Parameters:
    """If z is generalised Pareto, ln(1 + c z) / c is exponential for some c, as in `_gev_mle`."""
    unit = x.max(axis=-1, keepdims=True)
    z = x / unit

    def profile(t: Array) -> tuple[Array, Parameters]:
        c = np.expm1(t)
        scale = _mean(np.log1p(c * z) / c)
        return np.log(scale) + c * scale, (unit * scale, c * scale)

    grid = np.sinh(np.linspace(-3.1, 3.2, 36))
    return profile(least_cost(lambda t: profile(t)[0], grid, len(x), inside=True))[1]


def _mirrored(loc: Array, scale: Array, shape: Array) -> Parameters:
    """The Weibull distribution of x where −x is GEV with an upper bound."""
    shape = np.where(shape < 0, shape, np.nan)
    return scale / shape - loc, -scale / shape, -1 / shape


def _moments(x: Array, distribution: str) -> Parameters:
    mean, std = _mean(x), _std(x, 1)
    match distribution:
        case "normal":
            return mean, std
        case "lognormal":
            variance = np.log1p((std / mean) ** 2)
            return np.log(mean) - variance / 2, np.sqrt(variance)
        case "gumbel":
            scale = std * math.sqrt(6) / math.pi
            return mean - np.euler_gamma * scale, scale
        case "weibull":
            fit = windrel.Weibull(mean=mean, std=std)
            scale = fit.ppf(-math.expm1(-1))
            return scale, 1 / np.log(fit.isf(math.exp(-math.e)) / scale)
        case "weibull3":
            return _mirrored(*_gev_l_moments(-x[:, ::-1]))
        case "gev":
            return _gev_l_moments(x)
        case "generalised-pareto":
            shape = (1 - (mean / std) ** 2) / 2
            return mean * (1 - shape), shape
    return (mean,)


def _gev_l_moments(x: Array) -> Parameters:
    """From sorted values: λ₃ / λ₂ = 2 (3^ξ − 1) / (2^ξ − 1) − 3 and λ₂ = scale Γ(1 − ξ) (2^ξ − 1) / ξ."""
    mean, i, n = _mean(x), np.arange(x.shape[1]), x.shape[1]
    b1, b2 = _mean((x - mean) * i / (n - 1)), _mean((x - mean) * i * (i - 1) / ((n - 1) * (n - 2)))
    skew = 3 * (b2 - b1) / b1
    shape = np.zeros_like(mean)
    for halving in range(55):  # bisection between −16 and 16
        excess = 2 * scipy.special.boxcox(3, shape) / scipy.special.boxcox(2, shape) - 3 - skew
        shape -= 8 / 2**halving * np.sign(excess)
    shape = np.where(abs(skew) < 1 - 1e-4, shape, np.nan)
    scale = 2 * b1 / (scipy.special.gamma(1 - shape) * scipy.special.boxcox(2, shape))
    offset = np.where(abs(shape) < 1e-8, np.euler_gamma, np.expm1(scipy.special.gammaln(1 - shape)) / shape)
    return mean - scale * offset, scale, shape


_WHOLE = {"mle": _mle, "moments": _moments}


def _tail(x: Array, distribution: str, used: int) -> Parameters:
    p = (np.arange(1, x.shape[1] + 1) / (x.shape[1] + 1))[-used:]
    x, hazard = x[:, -used:], -np.log1p(-p)
    match distribution:
        case "normal":
            return _line(scipy.special.ndtri(p), x)[:2]
        case "lognormal":
            return _line(scipy.special.ndtri(p), np.log(x))[:2]
        case "gumbel":
            return _line(-np.log(-np.log(p)), x)[:2]
        case "weibull":
            intercept, slope, _ = _line(np.log(hazard), np.log(x))
            return np.exp(intercept), 1 / slope
        case "weibull3":
            power = least_cost(lambda a: _line(hazard**a, x)[2], np.geomspace(0.02, 4, 12), len(x))
            return *_line(hazard**power, x)[:2], 1 / power
        case "gev":
            y = -np.log(-np.log(p))
            shape = least_cost(lambda a: _line(y * scipy.special.exprel(a * y), x)[2], np.linspace(-1, 1, 12), len(x))
            return *_line(y * scipy.special.exprel(shape * y), x)[:2], shape
        case "generalised-pareto":

            def line(shape: Array) -> Parameters:
                return _proportional(hazard * scipy.special.exprel(shape * hazard), x)

            shape = least_cost(lambda a: line(a)[1], np.linspace(-1, 1, 12), len(x))
            return line(shape)[0], shape
    return _proportional(hazard, x)[:1]


def _proportional(y: Array, x: Array) -> Parameters:
    """The slope and mean squared residual of x on y, through the origin."""
    slope = _mean(x * y) / _mean(y**2)
    return slope, _mean((x - slope * y) ** 2)


def _line(y: Array, x: Array) -> Parameters:
    """The intercept, slope and mean squared residual of x on y."""
    dy, dx = y - _mean(y), x - _mean(x)
    slope = _mean(dy * dx) / _mean(dy**2)
    return _mean(x) - slope * _mean(y), slope, _mean((dx - slope * dy) ** 2)


def least_cost(cost: Callable[[Array], Array], grid: Array, rows: int, *, inside: bool = False) -> Array:
    """Where each row's cost is least: the best grid point, refined by golden section.

    With `inside`, only a local minimum away from the ends counts, and a row that has none gives NaN.
    """
    costs = np.hstack([cost(np.full((rows, 1), point)) for point in grid])
    eligible = np.isfinite(costs)
    if inside:
        eligible[:, [0, -1]] = False
        eligible[:, 1:-1] &= (costs[:, 1:-1] <= costs[:, :-2]) & (costs[:, 1:-1] <= costs[:, 2:])
    best = np.where(eligible, costs, np.inf).argmin(axis=1, keepdims=True)
    near, far = grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, len(grid) - 1)]
    golden = (3 - math.sqrt(5)) / 2
    point = near + golden * (far - near)
    least = cost(point)
    for _ in range(28):
        trial = point + golden * (far - point)
        value = cost(trial)
        better = value < least
        near, far = np.where(better, point, trial), np.where(better, far, near)
        point, least = np.where(better, trial, point), np.where(better, value, least)
    return np.where(eligible.any(axis=1, keepdims=True), point, np.nan)
