"""The search that every decision uses.

Reliability indices are nearly straight lines in the logarithms of design parameters. So the search fits quadratics
to them over a window in which they change by about 0.25, lets the decision be made on those, and moves the window
there. The window is far wider than a sampling solver's noise, so the decision is smooth whichever solver is used.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from windrel import AnalysisError, Array, InputError

_SPAN = 0.25
_REACH = 3.0  # how many windows away a quadratic is followed
_DEFAULT_RANGE = 100.0


class Reading(NamedTuple):
    """Reliability indices at one design, and why they cannot be trusted if they cannot."""

    betas: Array
    fault: str = ""


Read = Callable[[list[dict[str, float]]], Iterable[Reading]]
"""The reading of each design in a window."""


class Space:
    """Named parameters with bounds. The search's coordinates are their logarithms, where they are positive."""

    def __init__(self, start: Mapping[str, float], bounds: Mapping[str, Sequence[float]]) -> None:
        self.names = tuple(start)
        self.bounded = frozenset(bounds)
        limits = []
        for name in bounds:
            if name not in start:
                raise InputError(f"'{name}' is not one of {', '.join(start)}.", "bounds")
        for name, value in start.items():
            if name not in bounds and value <= 0:
                raise InputError(f"are needed for {name}, which starts at {value:g}.", "bounds")
            low, high = bounds.get(name, (value / _DEFAULT_RANGE, value * _DEFAULT_RANGE))
            if not low < high < math.inf:
                raise InputError(f"must be a lower and a higher finite value, not {[low, high]}.", "bounds")
            limits.append((low, min(max(value, low), high), high))
        self._limits = np.array(limits).T
        self._positive = self._limits[0] > 0
        self._unit = np.where(self._positive, 1.0, (self._limits[2] - self._limits[0]) / 4)
        self.low, self.start, self.high = (self.coordinates(row) for row in self._limits)

    def coordinates(self, values: Array) -> Array:
        return np.where(self._positive, np.log(np.where(self._positive, values, 1.0)), values / self._unit)

    def values(self, y: Array) -> dict[str, float]:
        values = np.where(self._positive, np.exp(np.where(self._positive, y, 0.0)), y * self._unit)
        values = np.select([y <= self.low + 1e-9, y >= self.high - 1e-9], self._limits[::2], values)
        return dict(zip(self.names, values.tolist(), strict=True))

    def on_bounds(self, y: Array) -> list[str]:
        """In words, the parameters that lie on a bound."""
        sides = {"lower": y <= self.low + 1e-6, "upper": y >= self.high - 1e-6}
        values = self.values(y)
        return [
            f"{n} = {values[n]:.4g} is on its {side} bound"
            + ("" if n in self.bounded else f" (a factor of {_DEFAULT_RANGE:g} from its start, without `bounds`)")
            for side, on in sides.items()
            for n in np.array(self.names)[on]
        ]


class Model(NamedTuple):
    """Quadratics in (y − centre) / width. `low` and `high` bound the region in which to believe them."""

    centre: Array
    width: Array
    coefficients: Array
    low: Array
    high: Array

    def __call__(self, y: Array) -> Array:
        return np.asarray(_terms((y - self.centre) / self.width) @ self.coefficients)

    @property
    def slopes(self) -> Array:
        """The change in each index over one width of each parameter."""
        return self.coefficients[1 : 1 + len(self.centre)]

    def through(self, y: Array, betas: Array) -> "Model":
        """The model, shifted to give these indices at `y`."""
        shifted = self.coefficients[0] + betas - self(y)
        return self._replace(coefficients=np.vstack([shifted, self.coefficients[1:]]))


_pairs = cache(np.triu_indices)


def _terms(s: Array) -> Array:
    first, second = _pairs(s.shape[-1])
    return np.concatenate([np.ones((*s.shape[:-1], 1)), s, s[..., first] * s[..., second]], axis=-1)


def _stencil(size: int) -> Array:
    axes = np.eye(size)
    corners = [sign * (a + b) / 2 for a, b in itertools.combinations(axes, 2) for sign in (1, -1)]
    return np.array([np.zeros(size), *axes, *-axes, *corners])


def search(read: Read, space: Space, decide: Callable[[Model], Array]) -> tuple[Array, Model]:
    """The point that `decide` picks on a model made around that same point, and the model."""
    stencil, y, fault = _stencil(len(space.names)), space.start, ""
    widest = (space.high - space.low) / 2
    width, trusted, reach, resting = np.minimum(0.07, widest), y, _REACH, 0
    for step in range(60):
        centre = np.clip(y, space.low + width, space.high - width)
        readings = _read_all(read, [space.values(centre + width * offset) for offset in stencil])
        if readings[-1].fault and step == 0:
            y = trusted = _usable_start(read, space)
            continue
        if readings[-1].fault:  # go back towards where the solver could cope, with a smaller window
            fault, stuck = readings[-1].fault, np.all(np.abs(y - trusted) < 0.1 * width)
            y, width, reach = (y + trusted) / 2, width / 2 if stuck else width, 1.0
            if width.max() < 1e-3:
                break
            continue
        coefficients = np.linalg.lstsq(_terms(stencil), np.array([reading.betas for reading in readings]))[0]
        low, high = np.maximum(y - reach * width, space.low), np.minimum(y + reach * width, space.high)
        model = Model(centre, width, coefficients, low, high)
        best, span = np.clip(decide(model), low, high), np.abs(model.slopes).max(axis=1)
        wanted = np.minimum(width * np.clip(_SPAN / np.maximum(span, 1e-9), 0.1, 3), np.minimum(widest, 0.7))
        resting = resting + 1 if np.all(np.abs(best - y) <= 0.3 * width) else 0
        # Beside a kink the window may never find its width, though the point has long been found.
        if resting > 6 or (resting and np.all(np.abs(np.log(wanted / width)) < 0.7)):
            return best, model
        if (best - y) @ (y - trusted) < 0:  # it has turned back
            reach = max(reach / 2, 0.5)
        trusted, y, width = y, best, wanted
    where = ", ".join(f"{name} = {value:.4g}" for name, value in space.values(y).items())
    raise AnalysisError(f"The search did not settle, and ended near {where}. {fault}".strip())


def _read_all(read: Read, designs: list[dict[str, float]]) -> list[Reading]:
    """The readings, as far as the first that is at fault."""
    readings = []
    try:
        for reading in read(designs):
            readings.append(reading)
            if reading.fault:
                break
    except (AnalysisError, InputError) as error:
        readings.append(Reading(np.empty(0), f"{error} Give `bounds`, or another solver."))
    return readings


def _usable_start(read: Read, space: Space) -> Array:
    """The start, or the nearest point along the diagonal at which the solver has an answer."""
    steps = [0.0, *(sign * size for size in (0.15, 0.35, 0.7, 1.1, 1.6, 2.3, 3.2, math.inf) for sign in (-1, 1))]
    faults = []
    for point in dict.fromkeys(tuple(np.clip(space.start + step, space.low, space.high)) for step in steps):
        faults.append(_read_all(read, [space.values(np.array(point))])[0].fault)
        if not faults[-1]:
            return np.array(point)
    raise AnalysisError(f"No design within the bounds has a converged reliability. At the start: {faults[0]}")
