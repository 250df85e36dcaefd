"""The distribution of simulated responses about their mean: how well each one fits, and which to take.

Residuals from lines fitted to a few runs look more normal than they are. So a distribution is judged by drawing the
runs anew from it, fitting the lines again, and comparing those residuals with the real ones: a parametric bootstrap.
"""

import math
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import scipy

from windrel import Array, Gumbel, Lognormal, Normal, RandomVariable
from windrel_iec.response_lines import SpeedBin
from windrel_iec.skewed import Skewed

Distribution = Literal["normal", "gumbel", "lognormal", "skewed"]

_REJECTED = 0.002  # the p-value below which the runs contradict a distribution
_PLAUSIBLE = 0.05  # and that above which they give no reason to fit more parameters
_EVEN = 0.01  # and that above which the skewness needs no freer form over the wind speeds
_FAR = 4.0  # the normal score at which tails are compared
_REPLICAS = 200
_MANY_RUNS = 50
_NEGLIGIBLE = 0.01  # a difference in a pooled moment that no number of runs makes significant
_SHAPES = np.array([0.25, 0.5, 0.8, 1.2])


class Shape(NamedTuple):
    """A distribution with its shape at each wind speed, the p-value of its fit, and where it fits least."""

    distribution: Distribution
    shapes: Array
    p_value: float
    fault: str

    @property
    def rejected(self) -> bool:
        return self.p_value < _REJECTED


def law(distribution: Distribution, mean: Any, std: Any, shape: Any) -> RandomVariable:
    """The distribution with these moments. Only "skewed" takes the shape."""
    if distribution == "normal":
        return Normal(mean=mean, std=std)
    if distribution == "gumbel":
        return Gumbel(mean=mean, std=std)
    if distribution == "lognormal":  # it starts below 0 only where the line of the mean comes within one std of 0
        return Lognormal(mean=mean, std=std, loc=np.minimum(mean - std, 0.0))
    return Skewed(centre=mean, scatter=std, shape=shape)


def choose_shape(bins: Sequence[SpeedBin]) -> Shape:
    """Normal unless the runs reject it; then the better of Gumbel and lognormal if it is plausible; else skewed."""
    normal = fit_shape(bins, "normal")
    if not normal.rejected:
        return normal
    candidates = [fit_shape(bins, "gumbel")]
    if all(speed.load.min() > 0 for speed in bins):
        candidates.append(fit_shape(bins, "lognormal"))
    best = max(candidates, key=lambda shape: shape.p_value)
    if best.p_value > _PLAUSIBLE:
        return best
    skewed = fit_shape(bins, "skewed")
    return best if skewed.rejected and not best.rejected else skewed


def gumbel_left_open(bins: Sequence[SpeedBin], shape: Shape) -> bool:
    """Whether the runs would also allow the Gumbel distribution, and its far tail lies above that of this shape."""

    def far_tail(distribution: Distribution) -> float:
        loads = (
            law(distribution, speed.fit.mean, speed.fit.std, own).from_normal(np.full(len(speed.load), _FAR))
            for speed, own in zip(bins, shape.shapes, strict=True)
        )
        return float(sum(map(np.sum, loads)))

    return far_tail("gumbel") > far_tail(shape.distribution) and not fit_shape(bins, "gumbel").rejected


def fit_shape(bins: Sequence[SpeedBin], distribution: Distribution) -> Shape:
    """The distribution, fitted and tested."""
    observed = np.array([_moments(speed, speed.load) for speed in bins])
    if distribution != "skewed":
        return _tested(bins, observed, distribution, np.zeros(len(bins)))
    # One shape for all speeds, a straight line in the speed, or one for each: the first that leaves no difference.
    speeds = np.array([speed.lines.wind for speed in bins])
    forms = [np.ones((len(bins), 1)), np.column_stack([np.ones(len(bins)), speeds - speeds.mean()]), np.eye(len(bins))]
    expected = _expected_skews(bins)
    for form in forms:
        shapes = _matching_shapes(bins, observed[:, 0], expected, form)
        replicas = _replicas(bins, distribution, shapes)
        if _evenness(bins, observed, replicas) > _EVEN:
            break
    return _tested(bins, observed, distribution, shapes)


def _moments(speed: SpeedBin, load: Array) -> Array:
    """The skew and the tail weight of each row's standardised residuals, along the last axis.

    They are the quadratic and the cubic Hermite term of a normal probability plot, which scatter less than the third
    and fourth moments do.
    """
    fit = speed.regress(load)
    residuals = np.sort((load - fit.mean) / fit.std, axis=-1)
    count = len(speed.load)
    if count > _MANY_RUNS:  # one stray run must not pass for skewness: it has a test of its own
        residuals[..., [0, -1]] = residuals[..., [1, -2]]
    u = scipy.special.ndtri((np.arange(count) + 0.625) / (count + 0.25))
    terms = np.column_stack([u**2 - np.mean(u**2), u**3 - u * np.mean(u**4) / np.mean(u**2)])
    return np.asarray(residuals @ terms / count)


def _replicas(bins: Sequence[SpeedBin], distribution: Distribution, shapes: Array) -> Array:
    """The moments of runs drawn from the distribution, by wind speed, replica and moment. The seed is fixed."""
    rng = np.random.default_rng(0)
    moments = []
    for speed, shape in zip(bins, shapes, strict=True):
        u = rng.standard_normal((_REPLICAS, len(speed.load)))
        loads = law(distribution, speed.fit.mean, speed.fit.std, shape).from_normal(u)
        moments.append(_moments(speed, loads))
    return np.array(moments)


def _expected_skews(bins: Sequence[SpeedBin]) -> list[Any]:
    """For each wind speed, the mean skew of the residuals as a function of the shape. It is odd."""
    skews = np.array([_replicas(bins, "skewed", np.full(len(bins), s))[..., 0].mean(axis=1) for s in _SHAPES]).T
    shapes = np.concatenate([-_SHAPES[::-1], _SHAPES])
    return [scipy.interpolate.PchipInterpolator(shapes, np.concatenate([-row[::-1], row])) for row in skews]


def _matching_shapes(bins: Sequence[SpeedBin], skews: Array, expected: list[Any], form: Array) -> Array:
    """The combination of the columns of `form` whose expected skews are nearest to the observed ones."""
    weights = np.sqrt([len(speed.load) for speed in bins])

    def shapes(coefficients: Array) -> Array:
        return np.asarray(_SHAPES[-1] * np.tanh(form @ coefficients))

    def misfit(coefficients: Array) -> Array:
        found = [curve(shape) for curve, shape in zip(expected, shapes(coefficients), strict=True)]
        return np.asarray(weights * (found - skews))

    return shapes(scipy.optimize.least_squares(misfit, np.zeros(form.shape[1])).x)


def _tested(bins: Sequence[SpeedBin], observed: Array, distribution: Distribution, shapes: Array) -> Shape:
    """Four tests, joined by Bonferroni's rule."""
    replicas = _replicas(bins, distribution, shapes)
    weights = 1 / replicas.var(axis=1)
    differences = observed - replicas.mean(axis=1)
    errors = np.sqrt((1 + 1 / _REPLICAS) / weights.sum(axis=0) + _NEGLIGIBLE**2)
    skew, tails = np.average(differences, axis=0, weights=weights) / errors
    scores = [
        law(distribution, speed.fit.mean, speed.fit.std, shape).to_normal(speed.load).max()
        for speed, shape in zip(bins, shapes, strict=True)
    ]
    highest = bins[int(np.argmax(scores))].lines.wind
    runs = sum(len(speed.load) for speed in bins)
    tests = {
        f"they are more skewed towards {'high' if skew > 0 else 'low'} loads": _two_sided(skew),
        f"their tails are {'heavier' if tails > 0 else 'lighter'}": _two_sided(tails),
        "their skewness differs from it at some wind speeds": _evenness(bins, observed, replicas),
        f"a run at {highest:.3g} m/s lies far above it": runs * scipy.special.ndtr(-max(scores)),
    }
    fault = min(tests, key=tests.__getitem__)
    return Shape(distribution, shapes, min(len(tests) * float(tests[fault]), 1.0), fault)


def _evenness(bins: Sequence[SpeedBin], observed: Array, replicas: Array) -> float:
    """The p-value of the skew's misfit being the same at all wind speeds, against a trend or any other difference."""
    if len(bins) == 1:
        return 1.0
    skews = replicas[..., 0]
    weights = 1 / (skews.var(axis=1) + _NEGLIGIBLE**2)
    differences = observed[:, 0] - skews.mean(axis=1)
    differences -= np.average(differences, weights=weights)
    speeds = np.array([speed.lines.wind for speed in bins])
    speeds -= np.average(speeds, weights=weights)
    trend = (weights * speeds) @ differences / math.sqrt(weights @ speeds**2)
    return 2 * min(_two_sided(trend), float(scipy.special.chdtrc(len(bins) - 1, weights @ differences**2)))


def _two_sided(score: float) -> float:
    return float(2 * scipy.special.ndtr(-abs(score)))
