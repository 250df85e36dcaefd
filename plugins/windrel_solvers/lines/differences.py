"""Elasticities as differences of β between slightly changed models, all on the same random numbers."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from windrel import Array
from windrel_solvers.lines.space import Space

SMALL = np.array([[1e-3], [1e-4], [1e-5], [1e-6]])
"""Steps in standard deviations, where β is smooth. A row is tried where the one before changed β by much."""

LARGE = np.array([[0.15, -0.15], [0.015, -0.015]])
"""The same, where failures are counted."""

Elasticities = dict[str, dict[str, float]]


class _Change(NamedTuple):
    """A parameter, with the `shift` and the `stretch` of one step, and its own `size` in such steps."""

    group: str
    name: str
    shift: float
    stretch: float
    size: float


def differences(space: Space, v: Array, steps: Array, betas: Callable[[Sequence[Space]], Array]) -> Elasticities:
    """`v` is a typical point of failure, and `betas` gives the β of models. What no step resolves is NaN."""
    point = {name: float(value) for name, value in space.values(v, np.array(space.ages[-1])).items()}
    found: Elasticities = {"mean": {}, "std": {}, "constant": {}}
    left = list(_changes(space, point))
    for change in left:
        found[change.group][change.name] = change.size and math.nan
    left = [change for change in left if 0 < abs(change.size) < math.inf]
    for row in steps:
        if not left:
            break
        beta, *others = betas([space, *(_varied(space, one, step, point) for one in left for step in row)])
        for change, gains in zip(list(left), np.reshape(others, (len(left), -1)) - beta, strict=True):
            if max(abs(gains)) < 0.4:
                found[change.group][change.name] = float(sum(gains / row) / len(row) * change.size / beta)
                left.remove(change)
            elif steps is LARGE and change.group != "constant":  # it moves a narrow region off the samples
                left.remove(change)
    return found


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
    if "time" in space.joint.constants or problem.time_dependent:  # it means nothing if a formula picks some ages
        shift = 0.1 * space.joint.constants.get("time", 0.0)
        yield _Change("constant", "time", shift, 0.1, math.nan if is_picking else 10.0)


def _varied(space: Space, change: _Change, step: float, point: Mapping[str, float]) -> Space:
    if change.name == "time" and space.problem.time_dependent:  # all ages grow together
        return space.varied(space.joint, space.ages * (1 + step * change.stretch))
    return space.varied(space.joint.moved(change.name, step * change.shift, step * change.stretch, point), space.ages)
