"""Turbulence in the wakes of neighbouring turbines."""

from typing import Any

import attrs
import numpy as np

from windrel import Array, Assumption, InputError, as_declared, in_unit, number, within

BySpeed = float | tuple[tuple[float, float], ...]
"""A constant, or (wind speed, value) pairs to interpolate between."""

_PROBABILITY = 0.06


def check_by_speed(_: object, field: "attrs.Attribute[Any]", value: BySpeed | None) -> None:
    if not isinstance(value, tuple):
        number(above=0)(_, field, value)
    elif len(value) < 2 or any(len(pair) != 2 for pair in value) or not np.isfinite(value).all():
        raise InputError("must be a number, or two or more pairs of a wind speed and a value.", field.name)
    elif np.any(np.diff(np.array(value)[:, 0]) <= 0) or np.min(value) < 0:
        raise InputError("must have rising wind speeds and no negative value.", field.name)


def by_speed_in(table: BySpeed | None, unit: str, name: str) -> BySpeed | None:
    """The field `name` with its wind speeds in m/s and its values in `unit`."""
    if table is None or type(table) is float:
        return table
    with within(name):
        if isinstance(table, tuple):
            return tuple((in_unit(speed, "m/s"), in_unit(value, unit)) for speed, value in table)
        return float(in_unit(table, unit))


def at_speed(table: BySpeed, speed: Any) -> Any:
    """The value at these wind speeds. Beyond the table it stays at the nearest one."""
    return np.interp(speed, *np.array(table).T) if isinstance(table, tuple) else table


@attrs.frozen(kw_only=True)
class Wake:
    """Frandsen's model: σ_T² = σ² + V² / (1.5 + 0.8 d / √C_T)² behind a neighbour that is d rotor diameters away.

    The turbine stands in each neighbour's wake with `probability`. Damage is summed over those states and the free
    stream, which on a curve of slope m is that of σ_eff^m = (1 − N p) σ^m + p Σ σ_T^m. `thrust` is C_T, a number or
    pairs of wind speed and value; it is 7 m/s over V if left out.
    """

    spacings: tuple[float, ...] = attrs.field(converter=as_declared)
    thrust: BySpeed | None = attrs.field(
        default=None, converter=as_declared, validator=check_by_speed, metadata={"unit": "any"}
    )
    probability: float = attrs.field(
        default=_PROBABILITY, converter=as_declared, validator=number(above=0, at_most=1), metadata={"unit": "1"}
    )

    def __attrs_post_init__(self) -> None:
        object.__setattr__(self, "thrust", by_speed_in(self.thrust, "1", "thrust"))
        if not self.spacings or not all(spacing >= 1 for spacing in self.spacings):
            raise InputError("must give each neighbour's distance in rotor diameters, 1 or more.", "spacings")
        if len(self.spacings) * self.probability > 1:
            raise InputError(f"times the {len(self.spacings)} neighbours is more than 1.", "probability")

    def states(self, speed: Any, sigma: Any) -> tuple[Array, Array]:
        """σ in the free stream and behind neighbours, along a new last axis, and the probability of each."""
        thrust = np.sqrt(7 / speed if self.thrust is None else at_speed(self.thrust, speed))
        spacings, counts = np.unique(self.spacings, return_counts=True)
        added = [0 * speed, *(speed * thrust / (1.5 * thrust + 0.8 * spacing) for spacing in spacings)]
        shares = self.probability * counts
        return np.stack([np.hypot(sigma, more) for more in added], axis=-1), np.append(1 - shares.sum(), shares)

    def effective_turbulence(self, speed: Any, sigma: Any, m: float) -> Any:
        """σ_eff in m/s, for an ambient `sigma`."""
        sigmas, shares = self.states(speed, sigma)
        return (sigmas**m @ shares) ** (1 / m)

    @property
    def warnings(self) -> tuple[str, ...]:
        warnings = []
        if min(self.spacings) > 50:
            warnings.append(f"The nearest neighbour is {min(self.spacings):g} rotor diameters away. Is that in metres?")
        return tuple(warnings)

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        thrust = Assumption(
            name="thrust",
            text="The neighbours' thrust coefficient is 7 m/s over the wind speed.",
            source="the generic turbine of IEC 61400-1, as public implementations give it",
            effect="A higher thrust gives more turbulence in a wake, and more damage.",
        )
        probability = Assumption(
            name="probability",
            text=f"The turbine stands in each neighbour's wake for {_PROBABILITY:.0%} of the time.",
            source="Frandsen's model, for wind that comes evenly from all directions",
            effect="The damage that a wake adds is in proportion to it.",
        )
        defaults = ((thrust, self.thrust is None), (probability, self.probability == _PROBABILITY))
        return tuple(assumption for assumption, used in defaults if used)
