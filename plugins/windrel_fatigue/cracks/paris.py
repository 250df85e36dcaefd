"""Paris' law, da/dN = C (Y(a) ΔS √(πa))^m, as a limit state."""

import math
from collections.abc import Mapping
from functools import cache, cached_property
from typing import Any

import attrs
import numpy as np
import scipy

from windrel import Array, Input, InputError, LimitState, as_declared, in_unit, number, within

_SMALLEST = 1e-12  # as a share of the largest size
_NODES = 8001
_TINY = 1e-150


def check_geometry(_: object, field: "attrs.Attribute[Any]", factor: float | LimitState) -> None:
    """The validator of a `geometry_factor`: a number, or an expression or a function of the size `a`."""
    if not isinstance(factor, LimitState):
        number(above=0)(_, field, factor)
    elif tuple(factor.inputs) != ("a",):
        names = ", ".join(factor.inputs) or "nothing"
        raise InputError(f"must depend on the crack size `a` alone, not on {names}.", field.name)


@cache
def crack_inputs(length_unit: str | None) -> tuple[Input, ...]:
    """The sizes and the stress have the units of C, which are known only from its `length_unit`."""
    return (
        *(Input(name, length_unit or "", "strength") for name in ("initial_size", "critical_size")),
        Input("stress_range", "MPa" if length_unit else "", "variable load"),
        Input("model_factor", "1", "model uncertainty"),
        Input("z", role="dimension"),
        Input("ln_c", role="strength"),
        Input("cycles_per_year", "1/year", "other"),
        Input("time", "year", "other"),
    )


def in_unit_of_c(value: Any, unit: str | None, *place: str | int) -> Any:
    """A size or a stress in `unit`. Where the case states none, a value that carries one is refused."""
    try:
        with within(*place):
            return in_unit(value, unit or "")
    except InputError:
        if unit:
            raise
    message = 'carries a unit, but those of C are not stated. Give the case length_unit = "mm" or "m", as in `ln_c`.'
    raise InputError(message, *place)


@attrs.frozen(kw_only=True)
class Paris(LimitState):
    """The crack fails when ψ(a₀) − ψ(a_c) = C ΔS^m N, where ψ(a) = ∫ da / (Y √(πa))^m from a up to `largest`.

    The margin is ln ψ(a₀) − ln(ψ(a_c) + C ΔS^m N), with a constant added to ψ that keeps it smooth at age 0 and at
    the critical size. ΔS is `model_factor` · `stress_range` / `z`; one that is not positive grows no crack.
    """

    m: float = attrs.field(validator=number(above=0, at_most=20))
    geometry_factor: float | LimitState = attrs.field(converter=as_declared, validator=check_geometry)
    largest: float
    length_unit: str | None = None

    @property
    def inputs(self) -> tuple[Input, ...]:
        return crack_inputs(self.length_unit)

    def __attrs_post_init__(self) -> None:
        self._table  # noqa: B018 - computing it checks the geometry factor

    def margin(self, x: Mapping[str, Array]) -> Array:
        offset = self._offset
        beyond = np.maximum(x["initial_size"] / self.largest, 1)
        at_failure = self._integral(x["critical_size"]) + self._used(x) + offset
        return np.asarray(np.log((self._integral(x["initial_size"]) + offset) / at_failure / beyond))

    def size(self, x: Mapping[str, Array]) -> Array:
        """The size of the crack at `time`. It stops at the critical size."""
        left = np.maximum(self._integral(x["initial_size"]) - self._used(x), 0.0)
        plain = np.interp(left, self._table[1], self._table[0])
        size = self.largest * scipy.special.inv_boxcox(-plain, 1 - self.m / 2)
        return np.asarray(np.minimum(size, x["critical_size"]))

    def _used(self, x: Mapping[str, Array]) -> Array:
        """C ΔS^m N, in the unit of `_integral`."""
        stress = np.maximum(x["model_factor"], 0) * np.maximum(x["stress_range"], 0) / np.maximum(x["z"], _TINY)
        intensity = np.maximum(stress * math.sqrt(math.pi * self.largest), _TINY)
        rate = np.exp(np.minimum(x["ln_c"] + self.m * np.log(intensity), 300)) / self.largest
        return np.asarray(rate * np.maximum(x["cycles_per_year"], 0) * x["time"])

    def _integral(self, size: Array) -> Array:
        """∫ ds / (Y √s)^m from s = size / largest to 1."""
        if size.size > 1 and size.min() == size.max():
            size = size.ravel()[:1]
        plain = self._plain(np.clip(size / self.largest, _SMALLEST, 1))
        if isinstance(self.geometry_factor, LimitState):
            return np.asarray(np.interp(plain, *self._table))
        return np.asarray(plain / self.geometry_factor**self.m)

    @cached_property
    def _offset(self) -> float:
        return float(self._integral(np.array([self.largest / math.e]))[0])

    def _plain(self, share: Array) -> Array:
        """The integral where Y = 1, in closed form for any m."""
        power = 1 - self.m / 2
        return np.asarray(-np.expm1(power * np.log(share)) / power if power else -np.log(share))

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """The integral with Y = 1 against that with Y, which is a straight line if Y is constant."""
        if not isinstance(self.geometry_factor, LimitState):
            plain = self._plain(np.array([1, _SMALLEST]))
            return plain, plain / self.geometry_factor**self.m
        shares = np.geomspace(1, _SMALLEST, _NODES)
        plain, sizes = self._plain(shares), self.largest * np.sqrt(shares[1:] * shares[:-1])
        with np.errstate(all="ignore"):
            try:
                y = np.broadcast_to(self.geometry_factor.margin({"a": sizes}), sizes.shape).astype(float)
            except (TypeError, ValueError) as error:
                raise InputError(f"must take an array of sizes, but: {error}", "geometry_factor") from error
            if (bad := np.flatnonzero(~((y > 0) & np.isfinite(y)))).size:
                message = f"must be above 0 up to the critical size, but is {y[bad[0]]:.3g} at a = {sizes[bad[0]]:.3g}."
                raise InputError(message, "geometry_factor")
            return plain, np.concatenate([[0.0], np.cumsum(np.diff(plain) / y**self.m)])
