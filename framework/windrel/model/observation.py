"""What was seen of a component: a proof load that it carried, or a measurement."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar

import attrs
import numpy as np
import scipy

from windrel.errors import AnalysisError, InputError, within
from windrel.model.limit_state import TIME, LimitState
from windrel.model.products import Product
from windrel.model.wrapper import LimitStateWrapper
from windrel.plugin.building import as_declared
from windrel.plugin.pluggable import Pluggable, attribute
from windrel.plugin.varying import parts_of
from windrel.units import Quantity, in_unit
from windrel.validators import number
from windrel.variables.standard_normal import Array


@attrs.frozen(kw_only=True)
class Observation(Pluggable):
    """Something that was seen at the age `year`, which the component therefore reached.

    A subclass names its `inputs`, as a limit state does, and writes `likelihood`.
    """

    kind = "observation"
    hook = "windrel_observations"

    measured: ClassVar[bool] = False
    """Whether the likelihood is a density scaled to a peak of 1, and so is small for any precise observation."""

    year: int = attrs.field(default=0, validator=number(at_least=0, whole=True))

    @attribute
    @abstractmethod
    def inputs(self) -> tuple[str, ...]:
        """The variables that it depends on. `time` is `year`."""

    @abstractmethod
    def likelihood(self, x: Mapping[str, Array]) -> Array:
        """The probability of seeing what was seen, at each point."""

    def log_likelihood(self, x: Mapping[str, Array]) -> Array:
        """The logarithm of `likelihood`. A subclass writes it too where that can be too small for a float."""
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(self._probability(x)))

    def mismatch(self, x: Mapping[str, Array], noise: Array) -> Array:
        """A margin that is ≤ 0 with the probability `likelihood`, given standard normal `noise` (Straub 2011)."""
        return np.asarray(noise - scipy.special.ndtri(self._probability(x)).clip(-40, 40))

    def _probability(self, x: Mapping[str, Array]) -> Array:
        likelihood = self.likelihood(x)
        if np.any((likelihood < 0) | (likelihood > 1 + 1e-9)):
            name = type(self).__name__
            raise AnalysisError(f"{name}.likelihood must lie between 0 and 1. Scale a density to a peak of 1.")
        return np.asarray(np.minimum(likelihood, 1))

    def at_year(self, x: Mapping[str, Array]) -> dict[str, Array]:
        """`x` at the time of the observation."""
        return {**x, TIME: np.full(len(next(iter(x.values()))), float(self.year))}


@attrs.frozen(kw_only=True)
class Survival(Observation):
    """The `margin`, an expression or a function, was seen to be positive: the component carried a proof load."""

    margin: LimitState = attrs.field(converter=as_declared)

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(self.margin.inputs)

    def likelihood(self, x: Mapping[str, Array]) -> Array:
        return np.asarray(self.margin.margin(x) > 0, float)

    def mismatch(self, x: Mapping[str, Array], noise: Array) -> Array:
        return -np.nan_to_num(self.margin.margin(x), nan=-np.inf)


@attrs.frozen(kw_only=True)
class Measurement(Observation):
    """The `quantity`, an expression or a function, was measured as `value`, with a normal error of `std`."""

    measured = True
    quantity: LimitState = attrs.field(converter=as_declared)
    value: float = attrs.field(validator=number(), converter=as_declared, metadata={"unit": "any"})
    std: float = attrs.field(validator=number(above=0), converter=as_declared, metadata={"unit": "any"})

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(self.quantity.inputs)

    def likelihood(self, x: Mapping[str, Array]) -> Array:
        return np.asarray(np.exp(self._log_likelihood(x)))

    def mismatch(self, x: Mapping[str, Array], noise: Array) -> Array:
        return np.asarray(noise - scipy.special.ndtri_exp(self._log_likelihood(x)).clip(max=40))

    def log_likelihood(self, x: Mapping[str, Array]) -> Array:
        is_own = type(self).likelihood is Measurement.likelihood
        return self._log_likelihood(x) if is_own else super().log_likelihood(x)

    def _log_likelihood(self, x: Mapping[str, Array]) -> Array:
        return np.nan_to_num(-(((self.quantity.margin(x) - self.value) / self.std) ** 2) / 2, nan=-1e300)


def renamed(seen: Observation, name_of: Callable[[str], str]) -> Observation:
    """The observation, with its expressions taking their variables under other names."""
    changes: dict[str, Any] = {}
    for field, state in parts_of(seen).items():
        names = [name for name in state.inputs if name_of(name) != name] if isinstance(state, LimitState) else []
        if names:
            substitutions = {name: Product(powers={name_of(name): 1}) for name in names}
            changes[field] = LimitStateWrapper(component=state, substitutions=substitutions)
    return attrs.evolve(seen, **changes) if changes else seen


def in_units_of(state: LimitState, observations: Iterable[Observation]) -> tuple[Observation, ...]:
    """A measurement of one input alone may carry a unit, if the limit state declares one for that input."""
    found: list[Observation] = []
    for position, seen in enumerate(observations):
        if isinstance(seen, Measurement) and any(isinstance(value, Quantity) for value in (seen.value, seen.std)):
            unit = getattr(state.declared_inputs.get(getattr(seen.quantity, "text", "").strip()), "unit", "")
            with within("observations", position):
                if not (isinstance(seen.value, Quantity) and isinstance(seen.std, Quantity)):
                    raise InputError("give `value` and `std` both with a unit, or neither.")
                found.append(attrs.evolve(seen, value=in_unit(seen.value, unit), std=in_unit(seen.std, unit)))
        else:
            found.append(seen)
    return tuple(found)
