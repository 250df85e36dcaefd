"""Where each of many parallel lines enters the failure region, at each age."""

import copy
from collections.abc import Callable, Sequence

import numpy as np

from windrel import Array
from windrel_solvers.lines.space import Space, UnsuitedError

REACH = 8.5
RESOLVED = 1e-4  # a row with less than this share of the highest probability is checked only to that share


class Lines:
    """The lines v + c · direction, which fail from some c on. Results have one row an age and one column a line.

    `v` has one row for all ages, or one for each.
    """

    def __init__(self, space: Space, direction: Array, v: Array, times: Array) -> None:
        self.space = space
        self.direction = direction
        self.v = v
        self.times = times
        self.shape = (max(len(v), len(times)), v.shape[1])
        axis = int(np.abs(direction).argmax())
        self._sign = direction[axis]
        self._name = space.joint.names[axis] if abs(self._sign) == 1 and space.is_alone(axis) else None
        self._x = space.values(v, times) if self._name else {}

    def thresholds(self, start: Array) -> Array:
        """They are found in one step where the margin is linear, as it is in most loads. A call checks each one."""
        start = np.resize(start, (self.shape[0], 1))
        places = self._place(np.array([start, start - 1, 0 * start - REACH, 0 * start + REACH]))
        near, far, (low, *_), (high, *_) = places
        at_near, at_far = self._margin(places[:2])
        slope = at_near - at_far
        root = at_near / slope
        root *= far - near
        root += near
        if not (slope.max() < 0 and slope.min() > -np.inf):
            is_sloping = (slope < 0) & (slope > -np.inf)
            slope = np.where(is_sloping, slope, np.nan)
            root = np.where(is_sloping, root, np.where(at_near > 0, high, low))
        root.clip(np.minimum(low, high), np.maximum(low, high), out=root)
        at_root = self._margin(root)
        found = self._score(root)
        cells = np.flatnonzero(~(np.abs(at_root) <= -1e-9 * slope))
        if not len(cells):
            return found
        places = root.flat[cells]
        is_safe = at_root.flat[cells] > 0
        is_beyond = places == np.where(is_safe, high, low)
        first = np.where((places == high) | (places == low), start[cells // self.shape[1], 0], found.flat[cells])
        found.flat[cells] = np.where(is_safe, np.inf, -np.inf)
        if len(cells := cells[~is_beyond]):
            found.flat[cells] = _search(
                self._margin_of, cells, first[~is_beyond].clip(-REACH, REACH), slope.flat[cells]
            )
        return found

    def thresholds_with(self, others: Sequence["Lines"], start: Array) -> list[Array]:
        """The thresholds of the same lines in other models. Those that place them alike are solved in one array."""
        name = self._name
        alike = [one for one in others if name and one.space.joint.random[name] is self.space.joint.random[name]]
        found = {}
        if alike:
            rows = self.shape[0]
            stack = copy.copy(self)
            stack.shape = (rows * len(alike), self.shape[1])
            stack.times = np.concatenate([one.times for one in alike])
            stack._x = {key: np.array([one._x[key] for one in alike]) for key in self._x}
            stack._x = {key: x.repeat(rows // x.shape[1], axis=1).reshape(stack.shape) for key, x in stack._x.items()}
            found = dict(zip(alike, np.split(stack.thresholds(start), len(alike)), strict=True))
        return [found[one] if one in found else one.thresholds(start) for one in others]

    def check(self, thresholds: Array, weights: Array, masses: Array, uniform: Array) -> None:
        """Test, at every age and at a random point of each line, that failure is what lies beyond the threshold."""
        c = 14 * uniform - 7
        wrong = (c >= thresholds) != (self._margin(self._place(c[None])) <= 0)
        odds = weights * np.exp(-(c**2) / 2) * 14 / np.sqrt(2 * np.pi)
        if wrong.any() and np.any(wrong @ odds > 1e-3 * np.maximum(masses, RESOLVED * masses.max())):
            raise UnsuitedError

    def _place(self, c: Array) -> Array:
        """The position along a line: the variable's value, where there is one variable."""
        return self.space.joint.random[self._name].from_normal(self._sign * c) if self._name else c

    def _score(self, place: Array) -> Array:
        return self._sign * self.space.joint.random[self._name].to_normal(place) if self._name else place.copy()

    def _margin(self, place: Array) -> Array:
        margins = self._defined(self._x, self.v, place, self.times)
        return (
            margins if margins.shape[-2:] == self.shape else np.broadcast_to(margins, (*place.shape[:-2], *self.shape))
        )

    def _margin_of(self, cells: Array, c: Array) -> Array:
        rows, columns = np.divmod(cells, self.shape[1])

        def chosen(values: Array) -> Array:
            return np.asarray(values[0][columns] if len(values) == 1 else values[rows, columns])

        x = {name: chosen(values) for name, values in self._x.items()}
        times = self.times[rows % len(self.times), 0]
        return self._defined(x, self.v if self._name else chosen(self.v), self._place(c), times)

    def _defined(self, x: dict[str, Array], v: Array, place: Array, times: Array) -> Array:
        if self._name:
            margins = self.space.g.grid(x | {self._name: place}, times)
        else:
            margins = self.space.margin(v + place[..., None] * self.direction, times)
        if np.isnan(margins.max()):
            raise UnsuitedError
        return margins


def _search(margin: Callable[[Array, Array], Array], cells: Array, c: Array, slope: Array) -> Array:
    """Where each line fails, by the secant method within a bracket. `c` and `slope` are guesses."""
    found = np.empty(len(c))
    left = np.arange(len(c))
    f = margin(cells, c)
    low = np.full(len(c), -REACH - 1)
    high = np.full(len(c), REACH + 1)
    steady = np.zeros(len(c), bool)  # two secants agree; beside a cliff or a pole, a short step proves nothing
    for step in range(90):
        low = np.where(f > 0, c, low)
        high = np.where(f > 0, high, c)
        ahead = c - f / slope
        useful = (slope < 0) & (slope > -np.inf) & (ahead >= low) & (ahead <= high) & (step < 10 or step % 2 == 0)
        beyond = (low >= REACH) | (high <= -REACH)
        done = beyond | (high - low < 2e-7) | (useful & (np.abs(ahead - c) < 1e-5) & steady)
        found[left[done]] = np.where(beyond, np.copysign(np.inf, c), np.where(useful, ahead, c))[done]
        if done.all():
            return found
        fallback = np.where(high > REACH, REACH, np.where(low < -REACH, -REACH, (low + high) / 2))
        ahead = np.where(np.abs(ahead - c) < 1e-7, c + np.where(f > 0, 1e-7, -1e-7), ahead)
        ahead = np.where(useful, ahead, fallback).clip(-REACH, REACH)
        left, c, f, slope, low, high, ahead = (part[~done] for part in (left, c, f, slope, low, high, ahead))
        after = margin(cells[left], ahead)
        secant = (after - f) / (ahead - c)
        steady = np.abs(secant - slope) < -secant / 2
        c, f, slope = ahead, after, secant
    raise UnsuitedError
