"""Random variables made from others."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import attrs
import numpy as np
import scipy

from windrel.errors import InputError, shown, within
from windrel.output.figure import Figure
from windrel.output.table import Table
from windrel.plugin.building import as_declared
from windrel.units import Quantity, in_unit
from windrel.variables.branches import Margin
from windrel.variables.family import SIZED, parameter
from windrel.variables.random_variable import RandomVariable
from windrel.variables.standard_normal import Array, normal_score


@attrs.frozen(kw_only=True)
class Wrapper(RandomVariable):
    """A variable made from one other, whose conditions, parameters, details and warnings it passes on."""

    variable: RandomVariable = attrs.field(converter=as_declared)

    keeps_unit: ClassVar[bool] = False
    """Whether its values have the unit of `variable`, so that the unit of any data is passed on."""

    @property
    def stated_unit(self) -> str:
        return str(self.variable.stated_unit) if self.keeps_unit and not self._bare_limits else ""

    @property
    def _alike(self) -> tuple[RandomVariable, ...]:
        return (self.variable,) if self.keeps_unit else ()

    def _with_alike(self, parts: tuple[RandomVariable, ...]) -> RandomVariable:
        return attrs.evolve(self, variable=parts[0])

    @property
    def depends_on(self) -> tuple[str, ...]:
        return self.variable.depends_on

    def given(self, x: Mapping[str, Any]) -> RandomVariable:
        return self._with_alike((self.variable.given(x),)) if self.depends_on else self

    def expand(self, name: str) -> Mapping[str, RandomVariable]:
        parts = self.variable.expand(name)
        return {**parts, name: self if parts[name] is self.variable else self._with_alike((parts[name],))}

    def outside(self, x: Mapping[str, float]) -> tuple[str, ...]:
        return self.variable.outside(x)

    def branch_conditions(self) -> tuple[tuple[Margin, ...], ...]:
        return self.variable.branch_conditions()

    def details(self) -> dict[str, Any]:
        return self.variable.details()

    def tables(self) -> list[Table]:
        return self.variable.tables()

    def figures(self) -> list[Figure]:
        return self.variable.figures()

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.variable.warnings


@attrs.frozen(kw_only=True)
class Moved(Wrapper):
    """`variable`, stretched `about` a value and then shifted."""

    about: float
    shift: float
    stretch: float

    def from_normal(self, u: Array) -> Array:
        return (self.variable.from_normal(u) - self.about) * self.stretch + self.about + self.shift

    def to_normal(self, x: Array) -> Array:
        return self.variable.to_normal((x - self.about - self.shift) / self.stretch + self.about)


def _between(low: Array, high: Array) -> Array:
    """Φ(high) − Φ(low), taken in the nearer tail."""
    mass = np.where(
        low > 0,
        scipy.special.ndtr(-low) - scipy.special.ndtr(-high),
        scipy.special.ndtr(high) - scipy.special.ndtr(low),
    )
    return np.asarray(np.maximum(mass, 0.0))


@attrs.frozen(kw_only=True)
class Truncated(Wrapper):
    """`variable`, given that it lies between `lower` and `upper`. Moments given to it hold before truncation.

    A limit without a unit is in the model's, whatever unit the variable's data states.
    """

    keeps_unit = True

    lower: float | None = attrs.field(default=None, validator=parameter(), metadata=SIZED)
    upper: float | None = attrs.field(default=None, validator=parameter(), metadata=SIZED)

    def __attrs_post_init__(self) -> None:
        if self.lower is None and self.upper is None:
            raise InputError("give `lower`, `upper` or both.")
        if np.ndim(ordered := self._limits[0] < self._limits[1]) == 0 and not ordered:
            raise InputError(f"must be above lower = {shown(self.lower)}, not {shown(self.upper)}.", "upper")
        awaits_unit = self.variable.carries_unit and not self.stated_unit
        if not self.depends_on and not awaits_unit:
            self._mass  # noqa: B018 - refuses limits that leave nothing

    def _with_alike(self, parts: tuple[RandomVariable, ...]) -> RandomVariable:
        """The new variable may state no unit, so the limits go with it as numbers in that of the data."""
        lower, upper = (in_unit(end, self.stated_unit) if self.stated_unit else end for end in (self.lower, self.upper))
        return attrs.evolve(self, variable=parts[0], lower=lower, upper=upper)

    @property
    def _bare_limits(self) -> tuple[float, ...]:
        limits = (limit for limit in (self.lower, self.upper) if limit is not None and not isinstance(limit, Quantity))
        return tuple(float(np.max(limit)) for limit in limits if np.any(limit))

    @cached_property
    def _limits(self) -> tuple[float, float]:
        limits = {"lower": self.lower, "upper": self.upper}
        for name in limits if self.stated_unit else ():
            with within(name):
                limits[name] = in_unit(limits[name], self.stated_unit)
        lower, upper = limits.values()
        return -math.inf if lower is None else lower, math.inf if upper is None else upper

    @cached_property
    def _scores(self) -> tuple[Array, Array]:
        lower, upper = (np.asarray(limit, float) for limit in self._limits)
        low, high = (self.variable.to_normal(limit) if not np.isinf(limit).all() else limit for limit in (lower, upper))
        return low, high

    @cached_property
    def _mass(self) -> Array:
        """The probability between the limits; NaN where a conditional variable leaves none."""
        mass = _between(*self._scores)
        if mass.ndim == 0 and not mass > 1e-280:
            message = "the variable never lies between {:g} and {:g}.".format(*self._limits)
            if unit := getattr(self.variable, "unit", ""):
                message += f" A limit without a unit is in the model's, {unit}. Write it with its unit."
            raise InputError(message)
        return np.where(mass > 1e-280, mass, np.nan)

    def from_normal(self, u: Array) -> Array:
        low, high = self._scores
        p = scipy.special.ndtr(u)
        q = scipy.special.ndtr(-u)
        below = q * scipy.special.ndtr(low) + p * scipy.special.ndtr(high)
        above = q * scipy.special.ndtr(-low) + p * scipy.special.ndtr(-high)
        score = np.where(np.isnan(self._mass), np.nan, normal_score(below, above))
        return np.asarray(np.clip(self.variable.from_normal(score), *self._limits))

    def to_normal(self, x: Array) -> Array:
        low, high = self._scores
        u = self.variable.to_normal(x)
        return normal_score(_between(low, u) / self._mass, _between(u, high) / self._mass)

    def pdf(self, x: Any) -> Any:
        x = np.asarray(x, float)
        lower, upper = self._limits
        return np.where((x < lower) | (x > upper), 0.0, self.variable.pdf(x) / self._mass)[()]


@attrs.frozen(kw_only=True)
class Maximum(Wrapper):
    """The largest of `n` independent draws of `variable`: F(x)ⁿ. `n` need not be whole."""

    n: float = attrs.field(validator=parameter(above=0))

    keeps_unit = True

    def from_normal(self, u: Array) -> Array:
        return self.variable.from_normal(scipy.special.ndtri_exp(scipy.special.log_ndtr(u) / self.n))

    def to_normal(self, x: Array) -> Array:
        return np.asarray(scipy.special.ndtri_exp(self.n * scipy.special.log_ndtr(self.variable.to_normal(x))))

    def pdf(self, x: Any) -> Any:
        density = self.variable.pdf(x)
        log_cdf = scipy.special.log_ndtr(self.variable.to_normal(np.asarray(x, float)))
        with np.errstate(all="ignore"):
            power = np.where(self.n == 1, 1.0, np.exp((self.n - 1) * log_cdf))
            return np.where(density == 0, 0.0, self.n * power * density)[()]


@attrs.frozen(kw_only=True)
class Mixture(RandomVariable):
    """One of `variables`, chosen with the probabilities `weights`: F(x) = Σ wᵢ Fᵢ(x)."""

    variables: tuple[RandomVariable, ...] = attrs.field(converter=as_declared)
    weights: tuple[float, ...] = attrs.field(converter=as_declared)

    def __attrs_post_init__(self) -> None:
        if len(self.weights) != len(self.variables):
            raise InputError(f"{len(self.weights)} weights do not fit {len(self.variables)} variables.", "weights")
        if abs(sum(self.weights) - 1) > 2e-3 or min(self.weights) < 0:
            raise InputError(f"must be probabilities that add up to 1, not {shown(list(self.weights))}.", "weights")
        if any(part.depends_on or (not part.carries_unit and np.ndim(part.ppf(0.5))) for part in self.variables):
            raise InputError("the parts of a mixture cannot be conditional.", "variables")

    @property
    def stated_unit(self) -> str:
        units = {part.stated_unit for part in self.variables}
        return units.pop() if len(units) == 1 else ""

    @property
    def _alike(self) -> tuple[RandomVariable, ...]:
        return self.variables

    def _with_alike(self, parts: tuple[RandomVariable, ...]) -> RandomVariable:
        return attrs.evolve(self, variables=parts)

    @cached_property
    def _shares(self) -> Array:
        return np.asarray(np.array(self.weights) / sum(self.weights))

    @property
    def _parts(self) -> list[tuple[float, RandomVariable]]:
        return [(float(share), part) for share, part in zip(self._shares, self.variables, strict=True) if share]

    def to_normal(self, x: Array) -> Array:
        u = np.stack([part.to_normal(x) for part in self.variables], axis=-1)
        return normal_score(scipy.special.ndtr(u) @ self._shares, scipy.special.ndtr(-u) @ self._shares)

    def from_normal(self, u: Array) -> Array:
        from scipy.optimize.elementwise import find_root

        quantiles = np.array([part.from_normal(u) for part in self.variables])
        low, high = quantiles.min(axis=0), quantiles.max(axis=0)  # the mixture's quantile lies between its parts'
        with np.errstate(all="ignore"):
            root = find_root(lambda x, u: np.clip(self.to_normal(x), -40, 40) - u, (low, high), args=(u,))
        return np.asarray(np.where(root.success, root.x, np.where(self.to_normal(low) >= u, low, high)))

    def pdf(self, x: Any) -> Any:
        return sum(share * part.pdf(x) for share, part in self._parts)

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        counts = rng.multinomial(size, self._shares)
        return rng.permutation(np.concatenate([v.sample(rng, n) for v, n in zip(self.variables, counts, strict=True)]))

    @property
    def mean(self) -> float:
        return sum(share * part.mean for share, part in self._parts)

    @property
    def std(self) -> float:
        if not math.isfinite(mean := self.mean):
            return math.inf
        return math.sqrt(sum(share * (part.std**2 + (part.mean - mean) ** 2) for share, part in self._parts))

    @property
    def warnings(self) -> tuple[str, ...]:
        found = [warning for part in self.variables for warning in (*part.warnings, *part._unexpanded)]
        if len(units := sorted({part.stated_unit for part in self.variables} - {""})) > 1:
            found.append(f"The parts' data is in {' and '.join(units)}, and is mixed as it is. Give each a `scale`.")
        return tuple(found)
