"""The search that every decision uses.

Reliability indices are nearly straight lines in the logarithms of design parameters. So the search fits quadratics
to them over a window in which they change by about 0.25, lets the decision be made on those, and moves the window
there. The window is far wider than a sampling solver's noise, so the decision is smooth whichever solver is used.
Where an index bends, as it does where another failure mode takes over, the window narrows until a quadratic holds.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from windrel import AnalysisError, Array, InputError

_SPAN = 0.25
_BEND = 0.01  # how far an index may leave its tangent within a window, beyond its noise
_FAR = 5.0  # an index larger than this is followed more coarsely, in proportion
_SURPRISE = 1.0  # a step is taken back if an index falls this much further than was foreseen
_NARROWEST = 1e-4
_REACH = 3.0  # how many windows away a quadratic is followed
_DEFAULT_RANGE = 100.0


class Reading(NamedTuple):
    """Reliability indices at one design, and why they cannot be trusted if they cannot.

    A `hopeless` design fails more often than not, and its indices say little about where the sound designs lie.
    """

    betas: Array
    fault: str = ""
    noise: float = 0.0
    hopeless: bool = False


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

    @property
    def bends(self) -> Array:
        """How far each index leaves its tangent over one width of each parameter."""
        first, second = _pairs(len(self.centre))
        return np.asarray(self.coefficients[1 + len(self.centre) :][first == second])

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
    widest = np.minimum((space.high - space.low) / 2, 0.7)
    width, trusted, reach, resting = np.minimum(0.07, widest), y, np.full(len(y), _REACH), 0
    model: Model | None = None
    for step in range(150):
        centre = np.clip(y, space.low + width, space.high - width)
        readings = _read_all(read, [space.values(centre + width * offset) for offset in stencil])
        if step == 0 and (readings[-1].fault or readings[0].hopeless):
            y = trusted = _usable_start(read, space)
            continue
        if readings[-1].fault:  # go back towards where the solver could cope, with a smaller window
            fault, stuck = readings[-1].fault, np.all(np.abs(y - trusted) < 0.1 * width)
            y, width, reach = (y + trusted) / 2, width / 2 if stuck else width, np.minimum(reach, 1.0)
            if width.max() < 1e-3:
                break
            continue
        if model and np.any(np.abs(y - trusted) > width) and _is_surprise(model(centre), readings[0].betas):
            y = (y + trusted) / 2
            continue
        coefficients = np.linalg.lstsq(_terms(stencil), np.array([reading.betas for reading in readings]))[0]
        low, high = np.maximum(y - reach * width, space.low), np.minimum(y + reach * width, space.high)
        fitted = Model(centre, width, coefficients, low, high)
        steep, bent = _excess(fitted, readings[0].noise)
        wanted = np.minimum(np.maximum(width / np.maximum(steep, bent).clip(1 / 3, 10), _NARROWEST), widest)
        if np.any((bent > 2) & (wanted < width)):  # nothing is decided on quadratics that fit so badly
            width = np.minimum(width, wanted)
            continue
        model = fitted
        best = np.clip(decide(model), low, high)
        move, turned = np.abs(best - y) / width, (best - y) * (y - trusted) < 0
        held = move > 0.99 * reach
        resting = resting + 1 if move.max() <= 0.3 and not np.any(held & ~turned) else 0
        holds = bent.max() < 1.3 and np.all(np.abs(np.log(wanted / width)) < 0.7)
        # Beside a kink the window may never find its width, though the point has long been found.
        if resting > 6 or (resting and holds and not held.any()):
            return best, model
        reach = np.clip(reach * np.select([turned & (move > 0.3), held & ~turned], [0.5, 2.0], 1.0), 0.25, _REACH)
        trusted, y, width = y, best, wanted
    where = ", ".join(f"{name} = {value:.4g}" for name, value in space.values(y).items())
    raise AnalysisError(f"The search did not settle, and ended near {where}. {fault}".strip())


def _coarseness(betas: Array) -> Array:
    return np.maximum(np.abs(betas) / _FAR, 1.0)


def _is_surprise(foreseen: Array, found: Array) -> bool:
    return bool(np.any(foreseen - found > _SURPRISE * _coarseness(found)))


def _excess(model: Model, noise: float) -> tuple[Array, Array]:
    """How many times too wide the window is in each parameter: for the indices' slopes, and for their bends."""
    coarseness = _coarseness(model(model.centre))
    steep = np.abs(model.slopes) / _SPAN / coarseness
    bent = np.sqrt(np.abs(model.bends) / (_BEND + noise / 2)) / coarseness
    # A bend can grow far faster than a quadratic's, so the window widens with caution.
    return steep.max(axis=1), np.maximum(bent, np.sqrt(bent)).max(axis=1)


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
    """The nearest point along the diagonal that is not hopeless, or else the safest at which there is an answer."""
    steps = [0.0, *(sign * size for size in (0.15, 0.35, 0.7, 1.1, 1.6, 2.3, 3.2, math.inf) for sign in (1, -1))]
    found = {}
    for point in dict.fromkeys(tuple(np.clip(space.start + step, space.low, space.high)) for step in steps):
        found[point] = reading = _read_all(read, [space.values(np.array(point))])[0]
        if not (reading.fault or reading.hopeless):
            return np.array(point)
    if answered := [point for point, reading in found.items() if not reading.fault]:
        return np.array(max(answered, key=lambda point: found[point].betas.min()))
    fault = found[tuple(space.start)].fault
    raise AnalysisError(f"No design within the bounds has a converged reliability. At the start: {fault}")
