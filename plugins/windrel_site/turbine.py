"""The life that one turbine has used."""

import math
from typing import Any, NamedTuple

import attrs
import numpy as np
import scipy

from windrel import Array
from windrel_site.conditions.exposure import Z_90
from windrel_site.reliability import Reliability
from windrel_site.usage import Usage


class SlopeLife(NamedTuple):
    """For one S-N slope. `life_used` is a share of the design life. Years left are negative once that is past 1."""

    m: float
    damage_ratio: float
    long_term_ratio: float
    load_ratio: float
    life_used: float
    years_left: float
    years_left_p90: float

    @classmethod
    def of(cls, usage: Usage, m: float, age: float, design_life: float) -> "SlopeLife":
        ratio, rate = usage.ratio(m), usage.long_term_ratio(m)
        unseen = max(age - usage.years, 0)
        used = usage.years * ratio + unseen * rate
        left = (design_life - used) / rate if rate else math.inf
        elasticity = abs(usage.elasticity(m))

        def excess(years: float) -> float:
            """Years that are not in the record scatter, and share the error of the long-term mean."""
            count = max(unseen + years, 0)
            return (
                years
                + Z_90 * elasticity * math.hypot(usage.scatter * math.sqrt(count), usage.long_term_error * count)
                - left
            )

        cautious = scipy.optimize.brentq(excess, -unseen, left) if -unseen < left < math.inf and elasticity else left
        return cls(m, ratio, rate, rate ** (1 / m), used / design_life, left, cautious)


@attrs.frozen(kw_only=True, eq=False)
class TurbineLife:
    """`slopes` has its life for each S-N slope, and `governing` is that with the fewest years left.

    From `first_month` since 1970, `coverage` has the share of each month with data, and `used` the years of the class
    that it took on the governing slope.
    """

    name: str
    age: float
    hours: dict[str, float]
    left_out: dict[str, int]
    mean_wind: float
    long_term_factor: float
    correlation: float | None
    slopes: dict[float, SlopeLife]
    reliability: Reliability | None
    first_month: int = attrs.field(repr=False)
    coverage: Array = attrs.field(repr=False)
    used: Array = attrs.field(repr=False)

    @classmethod
    def of(
        cls, name: str, usage: Usage, lives: list[SlopeLife], age: float, reliability: Reliability | None
    ) -> "TurbineLife":
        first_month, coverage, used = usage.monthly(_governing(lives).m)
        return cls(
            name=name,
            age=age,
            hours=usage.hours,
            left_out=dict(usage.tally.left_out),
            mean_wind=usage.mean_wind,
            long_term_factor=usage.compared[0],
            correlation=usage.compared[1],
            slopes={life.m: life for life in lives},
            reliability=reliability,
            first_month=first_month,
            coverage=coverage,
            used=used,
        )

    @property
    def governing(self) -> SlopeLife:
        return _governing(list(self.slopes.values()))

    @property
    def passed(self) -> bool | None:
        """Whether the planned extension meets the target, or without one the coming year."""
        found = self.reliability
        return None if found is None else (found.extension or found.verdict).passed

    def data(self) -> dict[str, Any]:
        names: tuple[str, ...] = ("age", "hours", "left_out", "mean_wind", "long_term_factor", "correlation")
        data = {**self.governing._asdict(), **{name: getattr(self, name) for name in names}}
        data["slopes"] = {f"{m:g}": life._asdict() for m, life in self.slopes.items()}
        data["record_start"] = str(np.datetime64(self.first_month, "M"))
        if found := self.reliability:
            names = ("crossing_year", "unmeasured_year", "years_gained", "cov_load", "annual_beta")
            data |= {"beta": found.verdict.beta, "target_beta": found.verdict.target, "passed": self.passed}
            data |= {name: getattr(found, name) for name in names}
            if found.extension:
                names = ("npv", "pays", "beta", "best_extension", "longest_extension", "best_allowed_extension")
                data["life_extension"] = {name: getattr(found.extension, name) for name in names}
        return data


def _governing(lives: list[SlopeLife]) -> SlopeLife:
    return min(lives, key=lambda life: life.years_left)
