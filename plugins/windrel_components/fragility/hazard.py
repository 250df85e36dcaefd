"""Hazard curves, and the failures that they cause on a fragility curve."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np
import scipy

from windrel import Array, InputError, RandomVariable, as_random, within

_STEPS = 8001
_REACH = 40.0  # in ln intensity, past the levels


@attrs.frozen(kw_only=True)
class RateCurve:
    """Exceedances a year, straight in log-log axes between the points and past them. It is known within `span`."""

    log_levels: tuple[float, ...]
    log_rates: tuple[float, ...]
    span: tuple[float, float] = (0.0, math.inf)

    def sf(self, x: Array) -> Array:
        line = scipy.interpolate.make_interp_spline(self.log_levels, self.log_rates, k=1)
        return np.asarray(np.exp(np.minimum(line(np.log(x)), 600)))


def as_hazard(spec: Any) -> RandomVariable | RateCurve | None:
    """A variable, pairs of intensity and rate, or the `k0` and `k` of a power law."""
    if spec is None or isinstance(spec, RateCurve):
        return spec
    with within("hazard"):
        if isinstance(spec, Mapping) and "type" not in spec:
            if set(spec) != {"k0", "k"}:
                raise InputError("needs the `type` of a variable, or just `k0` and `k` for the rate k0 · x^-k.")
            for key, value in spec.items():
                if not isinstance(value, int | float) or not 0 < value < math.inf:
                    raise InputError(f"must be above 0, not {value!r}.", key)
            return RateCurve(log_levels=(0, 1), log_rates=(math.log(spec["k0"]), math.log(spec["k0"]) - spec["k"]))
        if isinstance(spec, list | tuple | np.ndarray):
            return _table(spec)
        if (variable := as_random(spec)).depends_on:
            raise InputError("cannot be conditional.")
        return variable


def _table(rows: Any) -> RateCurve:
    try:
        levels, rates = table = np.array(rows, float).T
    except (TypeError, ValueError):
        raise InputError("must be pairs of numbers, as in [[intensity, exceedances a year], ...].") from None
    if table.ndim != 2 or len(levels) < 2 or not np.all(np.isfinite(table) & (table > 0)):
        raise InputError("needs two or more pairs [intensity, exceedances a year], all finite and above 0.")
    if np.any(np.diff(levels) <= 0) or np.any(np.diff(rates) >= 0):
        raise InputError("must have rising intensities and falling rates of exceedance, not return periods.")
    return RateCurve(log_levels=tuple(np.log(levels)), log_rates=tuple(np.log(rates)), span=(levels[0], levels[-1]))


def failures(
    hazard: RandomVariable | RateCurve, logs: Array, score: Callable[[Array], Array], slope: float
) -> tuple[Array, Array]:
    """Intensities, and each one's part of ∫ Φ(score(ln x)) |d hazard.sf(x)|.

    Past the ends of `logs` the score goes straight on, or at `slope` where it does not rise there.
    """
    scores = score(logs)
    low, high = (end if end > 0 else slope for end in (np.diff(scores) / np.diff(logs))[[0, -1]])
    below, above = np.clip([(scores[0] + 20) / low, (9 - scores[-1]) / high], 1e-6, _REACH)
    pieces = ((logs[0] - below, logs[0]), (logs[0], logs[-1]), (logs[-1], logs[-1] + above))
    edges = np.unique([np.linspace(start, stop, _STEPS) for start, stop in pieces])
    middles = np.append((edges[1:] + edges[:-1]) / 2, edges[-1])
    inside = middles.clip(logs[0], logs[-1])
    pf = scipy.special.ndtr(score(inside) + (middles - inside) * np.where(middles < inside, low, high))
    with np.errstate(all="ignore"):
        exceeded = hazard.sf(np.exp(edges))
    return np.exp(middles), pf * -np.diff(exceeded, append=0)
