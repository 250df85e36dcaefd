"""The design equation of a component under a load case. In a system, each part has the one that it has alone."""

import itertools
import math
from collections.abc import Callable, Mapping
from functools import cache, cached_property
from typing import Any

import attrs
import numpy as np
import scipy

from windrel import Array, InputError, LimitState
from windrel_iec.loaded import RESISTANCE_FACTOR

_WIDEST = 40  # a dimension is sought within e⁻⁴⁰ to e⁴⁰, and a load as far from the design load
_LEVEL = "load level"


@attrs.frozen(kw_only=True)
class DesignPart(LimitState):
    """The margin of `component` by partial factors, with its design `loads` times the input "load level".

    Its other inputs have their `values`, but for the design parameter, which may be an input too. X_R is 1 / gamma_m;
    without an X_R, gamma_m multiplies the loads. Each of `weights` takes whichever of `weight_factors` is worse.
    `extra_factors` divide the strengths that they name.
    """

    component: LimitState
    values: Mapping[str, float]
    loads: Mapping[str, float]
    gamma_m: float
    weights: tuple[str, ...]
    weight_factors: tuple[float, ...]
    extra_factors: Mapping[str, float]

    @property
    def inputs(self) -> tuple[str, ...]:
        return (_LEVEL, *(name for name in self.component.inputs if name not in self.values and name not in self.loads))

    @property
    def vectorized(self) -> bool:
        return bool(self.component.vectorized)

    def margin(self, x: Mapping[str, Array]) -> Array:
        own: dict[str, Any] = {**x, **self.values, **{name: x[_LEVEL] * load for name, load in self.loads.items()}}
        own |= {name: own[name] / factor for name, factor in self.extra_factors.items() if name in own}
        if RESISTANCE_FACTOR in self.component.inputs:
            own[RESISTANCE_FACTOR] = 1 / self.gamma_m
        else:
            own |= {name: own[name] * self.gamma_m for name in {*self.loads, self.component.load_input} & own.keys()}
        shape = np.shape(x[_LEVEL])
        margins = []
        for factors in itertools.product(self.weight_factors, repeat=len(self.weights)):
            factored = own | {name: own[name] * factor for name, factor in zip(self.weights, factors, strict=True)}
            margin = self.component.margin({name: np.full(shape, v)[()] for name, v in factored.items()})
            margins.append(np.broadcast_to(margin, shape) if shape else np.ravel(margin)[0])
        return np.asarray(np.min(margins, axis=0))


@attrs.frozen(kw_only=True)
class ComponentDesign:
    """`state`, made of DesignParts, has a margin of 0 at the load level 1 and the age 0.

    `given` is the value of the design `parameter`, if the user gave one. `loaded` is false without a design load.
    """

    state: LimitState
    parameter: str | None
    given: float | None
    loaded: bool

    @cached_property
    def dimension(self) -> dict[str, float]:
        """The design parameter: as given, or by the design equation."""
        name = self.parameter
        if name is None or name not in self.state.inputs:
            return {} if name is None or self.given is None else {name: self.given}
        grid = np.arange(-_WIDEST, _WIDEST, 0.02 if self.state.vectorized else 0.5)
        root = _dimension_root(lambda logs: margins_of(self.state, {name: np.exp(logs)}), grid) if self.loaded else None
        if root is None:
            raise InputError(f"no {name} just meets the design equation. Check the units, or give variables.{name}.")
        return {name: math.exp(root)}

    @cached_property
    def utilisation(self) -> float | None:
        """The design load over the load that just meets the design equation."""
        if not self.loaded:
            return None
        if self.state.vectorized and (level := self._level_if_linear()):
            return 1 / level

        @cache
        def margin(level: float) -> float:
            found = float(margins_of(self.state, self.dimension, level)[0])
            return -1.0 if math.isnan(found) else min(max(found, -1e300), 1e300)

        safe = margin(1.0) > 0
        for near, far in itertools.pairwise(np.exp(np.arange(0, _WIDEST, 0.5) * (1 if safe else -1)).tolist()):
            if (margin(far) > 0) != safe:
                return float(1 / scipy.optimize.brentq(margin, near, far, xtol=1e-13 * near))
        return 0.0 if safe else math.inf

    def _level_if_linear(self) -> float | None:
        """Most margins are straight in the load. A second call confirms the root, and that no nearer one shows."""
        at_one, above = margins_of(self.state, self.dimension, np.array([1, 1.25])).tolist()
        if not (above < at_one and 0 < (level := 1 + 0.25 * at_one / (at_one - above)) < math.inf):
            return None
        levels = np.append(np.linspace(1, level, 8)[:-1], [level * (1 - 1e-12), level * (1 + 1e-12)])
        *between, below, beyond = (margins_of(self.state, self.dimension, levels) > 0).tolist()
        return level if below and not beyond and len(set(between)) == 1 else None


def margins_of(state: LimitState, dimension: Mapping[str, float | Array], level: float | Array = 1.0) -> Array:
    """The margins of a DesignPart, or of a system of them."""
    given = {**dimension, _LEVEL: level}
    x = dict(zip(given, np.broadcast_arrays(*map(np.atleast_1d, given.values())), strict=True))
    size = len(x[_LEVEL])
    with np.errstate(all="ignore"):
        if state.vectorized:
            return state.margin(x)
        margins = np.full(size, math.nan)
        for i in range(size):
            try:
                margins[i] = state.margin({name: column[i] for name, column in x.items()})
            except (ArithmeticError, ValueError):
                if size == 1:  # only in a scan is it to be expected that some values make no sense
                    raise
        return margins


def _dimension_root(margins: Callable[[Array], Array], grid: Array) -> float | None:
    """The first point at which failure turns to safety; or the first the other way, where smaller is safer.

    A formula may change its sign where a dimension makes no sense, so a pole or the edge of NaN is no root.
    """

    def margin(at: float) -> float:
        return float(margins(np.array([at]))[0])

    found = margins(grid)
    safe, finite = found > 0, np.isfinite(found)
    changes = np.flatnonzero((safe[1:] != safe[:-1]) & finite[1:] & finite[:-1])
    for i in sorted(changes, key=lambda i: bool(safe[i])):
        root: float = scipy.optimize.brentq(lambda at: np.nan_to_num(margin(at), nan=-1), *grid[i : i + 2], xtol=1e-13)
        if abs(margin(root)) <= np.abs(found[i : i + 2]).max():
            return root
    return None
