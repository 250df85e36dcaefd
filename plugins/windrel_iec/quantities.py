"""Characteristic values and multiples of a variable or a constant."""

import math

from windrel import InputError, RandomVariable, Scaled

Quantity = RandomVariable | float


def characteristic(quantity: Quantity, quantile: float | None, field: str) -> float:
    """`value_of`, which must exist and be positive."""
    if is_conditional(quantity):
        reason = "cannot be conditional." if field == "z" else f"is conditional, so give `characteristic_{field}` too."
        raise InputError(reason, field)
    if not 0 < (value := value_of(quantity, quantile)) < math.inf:
        raise InputError(f"must have a positive characteristic value, not {value:g}. Give its magnitude.", field)
    return value


def is_conditional(quantity: Quantity) -> bool:
    return isinstance(quantity, RandomVariable) and bool(quantity.depends_on)


def value_of(quantity: Quantity, quantile: float | None) -> float:
    """The quantile, or for None the mean."""
    if not isinstance(quantity, RandomVariable):
        return quantity
    return quantity.mean if quantile is None else float(quantity.ppf(quantile))


def scaled(quantity: Quantity, factor: float) -> Quantity:
    """The quantity times a positive factor."""
    if math.isclose(factor, 1):
        return quantity
    return Scaled(variable=quantity, factor=factor) if isinstance(quantity, RandomVariable) else factor * quantity
