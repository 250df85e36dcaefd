"""A reliability index held against its target."""

import math
from typing import Any, Self

import attrs

from windrel.solving.lifetime import Criterion, Lifetime
from windrel.solving.result import Result, shown_beta

_ROUNDING = 1e-9
_AS_GOOD_AS_EXACT = 1e-3  # the width of an interval of β


def _pair(ends: Any) -> tuple[float, float] | None:
    return None if ends is None else (ends[0], ends[1])


@attrs.frozen(kw_only=True)
class Verdict:
    """The β that is held against `target`, with its 95 % interval. `on` says which β of a life that is.

    Where no failure was seen, `beta` is infinite and the interval's lower end is all that is known. `method`,
    `time_model` and `calls` say how it was found.
    """

    beta: float = attrs.field(converter=float)
    interval: tuple[float, float] | None = attrs.field(default=None, converter=_pair)
    target: float | None = None
    on: Criterion = "worst-year"
    method: str = ""
    time_model: str = ""
    calls: int = 0

    @classmethod
    def of(cls, found: Result | Lifetime, target: float | None = None, on: Criterion = "worst-year") -> Self:
        """The verdict on a result, or on one β of a lifetime."""
        if isinstance(found, Result):
            interval = found.beta_interval
            return cls(beta=found.beta, interval=interval, target=target, method=found.method, calls=found.calls)
        how: dict[str, Any] = {"method": found.result.method, "time_model": found.method, "calls": found.calls}
        return cls(beta=found.beta_on(on), interval=found.beta_interval_on(on), target=target, on=on, **how)

    @property
    def passed(self) -> bool | None:
        """Whether the target is met; None without one, or where no failure was seen and the bound falls short."""
        if self.target is None:
            return None
        if self.beta == math.inf:
            return True if self.interval and self.interval[0] >= self.target else None
        return bool(self.beta >= self.target - _ROUNDING)

    @property
    def conclusive(self) -> bool:
        return self.target is None or self.passed is not None

    @property
    def close_call(self) -> bool:
        """Whether the target lies within the sampling error of β."""
        if self.target is None or self.interval is None:
            return False
        low, high = self.interval
        return bool(low < self.target < high and high - low > _AS_GOOD_AS_EXACT)

    @property
    def margin(self) -> float:
        """β less the target; β itself without one."""
        return self.beta - (self.target or 0.0)

    @property
    def warnings(self) -> tuple[str, ...]:
        if not self.close_call:
            return ()
        return (f"The target {self.target:.3g} is within the interval of β: more samples could change the verdict.",)

    def facts(self) -> dict[str, Any]:
        """The "beta", its "interval" and "pf" as they are shown. Where no failure was seen, they are bounds."""
        return shown_beta(self.beta, self.interval)
