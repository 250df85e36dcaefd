"""Elasticities as differences of β between slightly changed models, all on the same random numbers."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from windrel import Array
from windrel_solvers.lines.integration import half_widths
from windrel_solvers.lines.space import Space

SMALL = np.array([[1e-3], [1e-4], [1e-5], [1e-6]])
"""Steps in standard deviations, where β is smooth. A row is tried where the one before changed β by much."""

LARGE = np.array([[0.15, -0.15], [0.015, -0.015]])
"""The same, where failures are counted."""

_PRECISE = 0.02
_ROUGH = 0.08

Elasticities = dict[str, dict[str, float]]


class _Change(NamedTuple):
    """A parameter, with the `shift` and the `stretch` of one step, and its own `size` in such steps."""

    group: str
    name: str
    shift: float
    stretch: float
    size: float


class Differences:
    """The best estimate so far of each elasticity, with its 95 % half-width."""

    def __init__(self) -> None:
        self._best: dict[tuple[str, str], tuple[float, float]] = {}

    @property
    def is_precise(self) -> bool:
        return bool(self._best) and all(map(self._is_within, self._best))

    def elasticities(self) -> Elasticities:
        """What is known only roughly is NaN."""
        found: Elasticities = {"mean": {}, "std": {}, "constant": {}}
        for (group, name), (value, _) in self._best.items():
            found[group][name] = value if self._is_within((group, name), _ROUGH) else math.nan
        return found

    def improve(self, space: Space, v: Array, steps: Array, betas: Callable[[Sequence[Space]], Array]) -> None:
        """`v` is a typical point of failure. `betas` gives a row for each model, with the β of each run."""
        x = space.values(np.array([v, 0 * v]), np.array(space.ages[-1]))
        row = int(any(np.isnan(values[0]) for values in x.values()))  # a conditional variable may be undefined at v
        point = {name: float(values[row]) for name, values in x.items()}
        changes = list(_changes(space, point))
        for change in changes:
            is_defined = 0 < abs(change.size) < math.inf
            self._best.setdefault(change[:2], (change.size and math.nan, math.inf if is_defined else 0.0))
        left = [change for change in changes if not self._is_within(change[:2])]
        for row in steps:
            if not left:
                break
            base, *others = betas([space, *(_varied(space, one, step, point) for one in left for step in row)])
            gains = np.reshape(others, (len(left), len(row), -1)) - base
            by_run = (gains / row[:, None]).mean(axis=1) * [[change.size / base.mean()] for change in left]
            values = by_run.mean(axis=1)
            errors = half_widths(by_run - values[:, None])
            is_small = np.abs(gains.mean(axis=2)).max(axis=1) < 0.4
            for change, value, error, small in zip(list(left), values, errors, is_small, strict=True):
                if small and error < self._best[change[:2]][1]:
                    self._best[change[:2]] = float(value), float(error)
                if small or (steps is LARGE and change.group != "constant"):  # it moves a narrow region off the samples
                    left.remove(change)

    def _is_within(self, key: tuple[str, str], tolerance: float = _PRECISE) -> bool:
        value, error = self._best[key]
        return error == 0 or error <= tolerance * (1 + abs(value))


def _changes(space: Space, point: Mapping[str, float]) -> Iterator[_Change]:
    problem = space.problem
    for name, variable in space.joint.random.items():
        variable = variable.given(point)
        std = variable.std if 0 < variable.std < math.inf else math.nan
        yield _Change("mean", name, std, 0.0, variable.mean / std)
        yield _Change("std", name, 0.0, 0.3, math.nan if math.isnan(std) else 1 / 0.3)
    is_picking = any(branch.conditions for branch in problem.failure_branches())
    for name, value in space.joint.constants.items():
        if name != "time":
            yield _Change("constant", name, 0.1 * value, 0.0, 10.0 * (value != 0))
    if "time" in space.joint.constants or _ages(space):  # it means nothing if a formula picks some ages
        shift = 0.1 * space.joint.constants.get("time", 0.0)
        yield _Change("constant", "time", shift, 0.1, math.nan if is_picking else 10.0)


def _ages(space: Space) -> bool:
    return space.problem.time_dependent or bool(space.rivals and space.rivals.time_dependent)


def _varied(space: Space, change: _Change, step: float, point: Mapping[str, float]) -> Space:
    if change.name == "time" and _ages(space):  # all ages grow together
        return space.varied(space.joint, space.ages, 1 + step * change.stretch)
    return space.varied(space.joint.moved(change.name, step * change.shift, step * change.stretch, point), space.ages)
