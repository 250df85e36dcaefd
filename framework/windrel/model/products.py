"""Products of powers: the form of margin that can be integrated exactly."""

import math
import operator
from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any

import attrs

from windrel.variables.formula import Call, Chain, Node


@attrs.frozen(kw_only=True)
class Product:
    """A coefficient times a product of powers of named inputs. Call it with their values."""

    coefficient: float = 1.0
    powers: Mapping[str, float] = attrs.field(factory=dict)

    def __call__(self, x: Mapping[str, Any]) -> Any:
        above = [x[name] if power == 1 else x[name] ** power for name, power in self.powers.items() if power != -1]
        below = [x[name] for name, power in self.powers.items() if power == -1]
        if self.coefficient != 1 or not above:
            above.append(self.coefficient)
        return reduce(operator.mul, above) / math.prod(below) if below else reduce(operator.mul, above)

    def __str__(self) -> str:
        signs: dict[float, str] = {1: " · {}", -1: " / {}"}
        factors = [signs.get(power, f" · {{}}^{power:g}").format(name) for name, power in self.powers.items()]
        return f"{self.coefficient:g}{''.join(factors)}".removeprefix("1 · ")


def product_of(node: Node) -> Product | None:
    """`node` as a product of powers, if it is one wherever its inputs are positive."""
    match node:
        case float():
            return Product(coefficient=node) if 0 < node < math.inf else None
        case str():
            return Product(powers={node: 1.0})
        case Call("sqrt", [base]):
            return multiply([(product_of(base), 0.5)])
        case Chain(base, [("^", float(power))]):
            return multiply([(product_of(base), power)])
        case Chain(first, rest) if rest[0][0] in ("*", "/"):
            return multiply([(product_of(part), 1.0 if sign == "*" else -1.0) for sign, part in [("*", first), *rest]])
    return None


def multiply(factors: Iterable[tuple[Product | None, float]]) -> Product | None:
    """The product of the factors, each to its exponent; None if one is no product, or a sign would be lost."""
    log_coefficient = 0.0
    powers: dict[str, float] = {}
    for factor, exponent in factors:
        # sqrt(x^2) and x * x / x hide the sign of x, so only a name that stands once, under one power, is taken.
        if factor is None or factor.coefficient <= 0 or powers.keys() & factor.powers.keys():
            return None
        if exponent % 1 and any(power != 1 for power in factor.powers.values()):
            return None
        if any(power % 1 and not (exponent * power) % 1 for power in factor.powers.values()):
            return None  # sqrt(x)^2 is not x where x is negative
        log_coefficient += exponent * math.log(factor.coefficient)
        powers |= {name: exponent * power for name, power in factor.powers.items()}
    return Product(coefficient=math.exp(log_coefficient), powers=powers) if abs(log_coefficient) < 700 else None
