"""The likelihood of a sample, in coordinates that have no bounds and no units."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np
import scipy

from windrel import Array, InputError, RandomVariable
from windrel_loads.statistics.condensing import condense
from windrel_loads.statistics.estimation import FAMILIES, POSITIVE, SIGNED_SHAPE

_POSITIVE = ("std", "log_std", "scale", "shape")


@attrs.frozen(kw_only=True, eq=False)
class Likelihood:
    """Independent values `x`. Where `left` is set the true value is at most x, and where `right` is, above x.

    Each value counts as many times as `weights` says, or else once.

    The coordinates w lie along the last axis, one for each of `free`. That of a parameter with a prior is its normal
    score in the prior. The others are 0 at `origin`, and a flat density in them is the non-informative prior.
    """

    distribution: str
    x: Array
    left: Array
    right: Array
    origin: Array
    prior: Mapping[str, RandomVariable | float] = attrs.field(factory=dict)
    weights: Array | None = None

    def condensed(self) -> "Likelihood":
        """Nearly the same likelihood from few values, so that quadrature costs no more for a large sample."""
        logarithmic = self.distribution in POSITIVE
        y = np.log(self.x) if logarithmic else self.x
        parts = [condense(np.sort(y[chosen])) for chosen in (~(self.left | self.right), self.left, self.right)]
        kind = np.repeat([0, 1, 2], [len(values) for values, _ in parts])
        y, weights = np.concatenate(parts, axis=1)
        return attrs.evolve(self, x=np.exp(y) if logarithmic else y, left=kind == 1, right=kind == 2, weights=weights)

    @property
    def names(self) -> tuple[str, ...]:
        return FAMILIES[self.distribution][1]

    @property
    def free(self) -> tuple[str, ...]:
        """The parameters that are not known, the one that sets the scatter first."""
        return tuple(name for name in self.names[::-1] if not isinstance(self.prior.get(name), float))

    def parameters(self, w: Array) -> Array:
        """The distribution's own parameters at `w`, along the last axis; NaN where they are impossible."""
        steps = dict(zip(self.free, np.moveaxis(w, -1, 0), strict=True))
        found: dict[str, Any] = {}
        with np.errstate(all="ignore"):
            for name in self.names[::-1]:
                prior = self.prior.get(name)
                value: Any
                if isinstance(prior, RandomVariable):
                    value = prior.given(found).from_normal(steps[name])
                else:
                    value = self._moved(name, steps[name], found) if prior is None else prior
                found[name] = np.where(value > 0, value, np.nan) if self.is_positive(name) else value
        return np.stack(np.broadcast_arrays(*(found[name] for name in self.names)), axis=-1)

    def is_positive(self, name: str) -> bool:
        return name in _POSITIVE and not (name == "shape" and self.distribution in SIGNED_SHAPE)

    def _moved(self, name: str, w: Array, found: Mapping[str, Any]) -> Any:
        at = dict(zip(self.names, self.origin, strict=True))
        match self.distribution, name:
            case "weibull", "scale":
                return at[name] * np.exp(w / at["shape"])
            case "weibull3", "scale":  # data fix scale / shape and loc + scale far better than scale and loc
                return at[name] * np.exp(w) * found["shape"] / at["shape"]
            case "weibull3", "loc":
                return at[name] + at["scale"] * (1 + w / at["shape"]) - found["scale"]
            case "gev" | "generalised-pareto", "shape":
                return at[name] + w
        return at[name] * np.exp(w) if name in _POSITIVE else at[name] + self.origin[1] * w

    def coordinates(self, parameters: Array) -> Array:
        """The inverse of `parameters`, where there is no prior."""
        at = dict(zip(self.names, self.origin, strict=True))
        to = dict(zip(self.names, np.moveaxis(parameters, -1, 0), strict=True))
        w = {name: self._step(name, at[name], to[name]) for name in self.names}
        match self.distribution:
            case "weibull":
                w["scale"] = w["scale"] * at["shape"]
            case "weibull3":
                w["scale"] = w["scale"] - w["shape"]
                w["loc"] = ((to["loc"] + to["scale"] - at["loc"]) / at["scale"] - 1) * at["shape"]
        return np.stack([w[name] for name in self.free], axis=-1)

    def _step(self, name: str, start: Any, end: Any) -> Any:
        if self.is_positive(name):
            return np.log(end / start)
        return end - start if name == "shape" else (end - start) / self.origin[1]

    def log_density(self, w: Array) -> Array:
        """The log-likelihood at `w` plus the logarithm of the prior density; −inf where it is impossible."""
        parameters = np.moveaxis(self.parameters(w), -1, 0)[..., None]
        total = -(w[..., [name in self.prior for name in self.free]] ** 2).sum(axis=-1) / 2
        block = max(1, 200_000 // np.size(total))
        with np.errstate(all="ignore"):
            for side, chosen in ((0, ~(self.left | self.right)), (-1, self.left), (1, self.right)):
                x = self.x[chosen]
                weights = np.ones(len(x)) if self.weights is None else self.weights[chosen]
                for i in range(0, len(x), block):
                    terms = _log_terms(self.distribution, x[i : i + block], parameters, side)
                    total = total + np.einsum("...i,i", terms, weights[i : i + block])
        return np.where(np.isfinite(total), total, -np.inf)

    def linearised(self, coordinates: Callable[[Array], Array]) -> Array:
        """The covariance of the parameters, where `coordinates` maps standard normal scores to w, linearised at 0."""
        steps = 1e-3 * np.eye(len(self.free))
        slopes = (self.parameters(coordinates(steps)) - self.parameters(coordinates(-steps))) / 2e-3
        return np.asarray(slopes.T @ slopes)

    def mode(self, start: Array) -> Array:
        """The local maximum of `log_density` that is reached from `start`."""
        simplex = start + np.vstack([np.zeros(len(start)), 0.05 * np.eye(len(start))])
        options = {"initial_simplex": simplex, "xatol": 1e-7, "fatol": 1e-7, "maxfev": 3000, "maxiter": 3000}
        with np.errstate(invalid="ignore"):
            best = scipy.optimize.minimize(lambda w: -self.log_density(w), start, method="Nelder-Mead", options=options)
        if not best.success:
            raise self._no_peak()
        return np.asarray(best.x)

    def covariance(self, w: Array) -> Array:
        """−H⁻¹ at the maximum `w`, with the Hessian H from central differences."""
        steps, signs = np.full(len(w), 1e-4), np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
        for _ in range(2):  # the first pass finds how wide the peak is
            shift = np.diag(steps)
            corners = np.stack([w + a * shift[:, None] + b * shift[None, :] for a, b in signs], axis=-2)
            with np.errstate(invalid="ignore"):
                information = -self.log_density(corners) @ signs.prod(axis=1) / (4 * np.outer(steps, steps))
            if not (np.isfinite(information).all() and (information.diagonal() > 0).all()):
                raise self._no_peak()
            steps = 2e-3 / np.sqrt(information.diagonal())
        if np.linalg.eigvalsh(information)[0] <= 0:
            raise self._no_peak()
        return np.asarray(np.linalg.inv(information))

    def _no_peak(self) -> InputError:
        advice = "Try another distribution or method."
        return InputError(f"the {self.distribution} likelihood of these values has no smooth maximum. {advice}")


def _log_terms(distribution: str, x: Array, parameters: Array, side: int) -> Any:
    """ln f(x) for side 0, ln F(x) for side −1 and ln(1 − F(x)) for side 1."""
    if distribution in ("normal", "lognormal"):
        y, log_slope = (x, 0.0) if distribution == "normal" else (np.log(x), -np.log(x))
        u = (y - parameters[0]) / parameters[1]
        return (
            scipy.special.log_ndtr(-side * u)
            if side
            else log_slope - u**2 / 2 - np.log(parameters[1] * (2 * np.pi) ** 0.5)
        )
    own = dict(zip(FAMILIES[distribution][1], parameters, strict=True))
    y, of_maxima = (x - own.get("loc", 0.0)) / own["scale"], distribution in ("gumbel", "gev")
    # exp(−t) is F for the distributions of maxima and 1 − F for the others; the density is |dt/dx| exp(−t).
    if distribution == "gumbel":
        log_t = log_slope = -y
    elif distribution == "gev":
        log_t = np.where(own["shape"] == 0, -y, -np.log1p(np.maximum(own["shape"] * y, -1)) / own["shape"])
        log_slope = (1 + own["shape"]) * log_t
    elif distribution == "generalised-pareto":
        hazard = np.where(own["shape"] == 0, y, np.log1p(np.maximum(own["shape"] * y, -1)) / own["shape"])
        log_t, log_slope = np.log(hazard), -own["shape"] * hazard
    else:
        shape, log_y = own.get("shape", 1.0), np.log(np.maximum(y, 0))
        log_t, log_slope = shape * log_y, np.log(shape) + (shape - 1) * log_y
    t = np.exp(log_t)
    if side == 0:
        return log_slope - np.log(own["scale"]) - t
    return -t if (side < 0) == of_maxima else np.log(-np.expm1(-t))
