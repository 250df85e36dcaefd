"""Systems of limit states."""

from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from windrel import Array, InputError, LimitState, as_declared, number


@attrs.frozen(kw_only=True)
class System(LimitState):
    """Parts that share every variable of the same name. `parts` is a list, or a table that names them."""

    parts: tuple[LimitState, ...] | Mapping[str, LimitState] = attrs.field(converter=as_declared)

    def __attrs_post_init__(self) -> None:
        if not 1 <= self.failures <= len(self._parts):
            raise InputError(f"has {len(self._parts)} parts, so {max(self.failures, 1)} cannot fail.", "parts")

    @property
    @abstractmethod
    def failures(self) -> int:
        """How many parts must fail for the system to fail."""

    @cached_property
    def _parts(self) -> Mapping[str, LimitState]:
        """Those of a list are named by their text or their type, with their place if that repeats."""
        if isinstance(self.parts, Mapping):
            return {str(name): part for name, part in self.parts.items()}
        named: dict[str, LimitState] = {}
        for place, part in enumerate(self.parts, 1):
            name = getattr(part, "text", part.registered_name)
            named[name if name not in named else f"{name} #{place}"] = part
        return named

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for part in self._parts.values() for name in part.inputs))

    @cached_property
    def optional_inputs(self) -> tuple[str, ...]:
        names = dict.fromkeys(name for part in self._parts.values() for name in part.optional_inputs)
        return tuple(name for name in names if name not in self.inputs)

    @cached_property
    def defaults(self) -> Mapping[str, Any]:
        """A default on which the parts disagree is none, so the user is asked for it."""
        each = [part.defaults for part in self._parts.values()]
        return {name: v for own in each for name, v in own.items() if all(other.get(name, v) == v for other in each)}

    @property
    def vectorized(self) -> bool:
        return all(part.vectorized for part in self._parts.values())

    @property
    def thread_safe(self) -> bool:
        return all(part.thread_safe for part in self._parts.values())

    @property
    def redundant(self) -> bool:
        return self.failures > 1 or any(part.redundant for part in self._parts.values())

    @property
    def load_input(self) -> str:
        return self._common("load_input") or "F"

    @property
    def strength_input(self) -> str | None:
        return self._common("strength_input")

    @property
    def parameter(self) -> str | None:
        return self._common("parameter")

    @property
    def equation(self) -> str:
        parts = "\n\n".join(f"{name}:\n{part.equation}" for name, part in self._parts.items())
        return f"It fails when at least {self.failures} of these {len(self._parts)} fail.\n\n{parts}"

    def modes(self, x: Mapping[str, Array]) -> Mapping[str, Array]:
        if self.vectorized or np.ndim(next(iter(x.values()))):
            return {name: part.margin(x) for name, part in self._parts.items()}
        arrays = {name: np.atleast_1d(value) for name, value in x.items()}  # one point, for parts of both sorts
        return {name: np.ravel(part.margin(arrays if part.vectorized else x))[0] for name, part in self._parts.items()}

    def margin(self, x: Mapping[str, Array]) -> Array:
        margins = np.array(list(self.modes(x).values()), float)
        if self.failures == 1:
            return np.asarray(margins.min(axis=0))
        undefined = np.isnan(margins)  # such a part counts as failed, and the system is undefined if that decides it
        if_safe = np.sort(np.where(undefined, np.inf, margins), axis=0)[self.failures - 1]
        if_failed = np.sort(np.where(undefined, -np.inf, margins), axis=0)[self.failures - 1]
        return np.where((if_safe > 0) != (if_failed > 0), np.nan, if_failed)

    def warnings(self, x: Mapping[str, float]) -> tuple[str, ...]:
        disputed = {name for part in self._parts.values() for name in part.defaults} - set(self.defaults)
        return (
            *(f"{name}: {warning}" for name, part in self._parts.items() for warning in part.warnings(x)),
            *(
                f"The parts share one {name}, though their defaults differ. In a system of cases each has its own."
                for name in sorted(disputed)
            ),
        )

    def _common(self, attribute: str) -> str | None:
        values = {getattr(part, attribute) for part in self._parts.values()}
        return values.pop() if len(values) == 1 else None


@attrs.frozen(kw_only=True)
class Series(System):
    """Fails when any of its `parts` fails. They are limit states, and share every variable of the same name."""

    failures = 1


@attrs.frozen(kw_only=True)
class Parallel(System):
    """Fails when all of its `parts` fail, with no shift of load between them. They share variables by name."""

    @property
    def failures(self) -> int:
        return len(self._parts)


@attrs.frozen(kw_only=True)
class KOutOfN(System):
    """Fails when `k` or more of its `parts` fail, with no shift of load between them. They share variables by name."""

    k: int = attrs.field(validator=number(at_least=1, whole=True))

    @property
    def failures(self) -> int:
        return self.k
