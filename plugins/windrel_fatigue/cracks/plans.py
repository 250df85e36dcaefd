"""The expected cost of a plan of inspections, and the searches among plans. Years are counted from today."""

import itertools
from collections.abc import Callable, Iterable, Iterator

import attrs
import numpy as np

from windrel import Array, number
from windrel_fatigue.cracks.lives import Lives, Years

_PROOF = 5000  # the most plans that are tried to show that fewer inspections will not do
_ALL = 10  # with so few years to choose from, every plan is tried


@attrs.frozen(kw_only=True)
class InspectionCosts:
    """The cost of one inspection, one repair and the failure, in any one unit, and the continuous discount rate."""

    inspection_cost: float = attrs.field(validator=number(at_least=0))
    repair_cost: float = attrs.field(validator=number(at_least=0))
    failure_cost: float = attrs.field(validator=number(at_least=0))
    discount_rate: float = attrs.field(validator=number(at_least=0, below=1))


class Accounts:
    """Present values. A crack that is found is repaired, and one of the `new` lives starts; failure ends the plan."""

    def __init__(self, costs: InspectionCosts, current: Lives, new: Lives, span: int) -> None:
        self._costs, self._current, self._new, self._span = costs, current, new, span
        self._discount = np.exp(-costs.discount_rate * np.arange(span + 1.0))
        self._known: dict[tuple[Lives, int, Years], Array] = {}

    def parts(self, years: Years) -> Array:
        """The expected costs of inspection, repair and failure."""
        return self._from(self._current, 0, years)

    def total(self, years: Years) -> float:
        return float(self.parts(years).sum())

    def _from(self, lives: Lives, start: int, years: Years) -> Array:
        if (known := self._known.get((lives, start, years))) is not None:
            return known
        ages, parts, costs = tuple(year - start for year in years), np.zeros(3), self._costs
        for i, (year, age) in enumerate(zip(years, ages, strict=True)):
            reached = lives.endings(ages[:i])[age:].sum()
            found = reached - lives.endings(ages[: i + 1])[age:].sum()
            parts[0] += costs.inspection_cost * reached * self._discount[year]
            parts[1] += costs.repair_cost * found * self._discount[year]
            parts += found * self._from(self._new, year, years[i + 1 :])
        parts[2] += costs.failure_cost * lives.endings(ages)[: self._span - start] @ self._discount[start + 1 :]
        self._known[lives, start, years] = parts
        return parts


def fewest(lives: Lives, allowed: Years, limit: float) -> tuple[Years | None, bool]:
    """The fewest inspections that keep the annual probability within `limit`, and whether fewer were all ruled out.

    Each goes in the last free year before the first that exceeds the limit. Shorter plans are then tried in turn.
    """

    def free(plan: Years) -> list[int] | None:
        """The years in which another inspection could help; None if none is needed."""
        over = np.flatnonzero(lives.annual_pf(plan) > limit)
        return [year for year in allowed if year <= over[0] and year not in plan] if over.size else None

    best: Years = ()
    while (years := free(best)) is not None:
        if not years:
            return None, True
        best = tuple(sorted((*best, years[-1])))
    waiting: list[Years] = [()]
    for _ in range(_PROOF):
        if not waiting:
            return best, True
        if (years := free(plan := waiting.pop())) is None:
            best = min(best, plan, key=len)
        elif len(plan) + 1 < len(best):
            waiting += [(*plan, year) for year in years if year > max(plan, default=-1)]
    return best, not waiting


def starts(allowed: Years) -> list[Years]:
    """Every plan if there are few; or else those of up to two inspections, and the evenly spaced ones."""
    most = len(allowed) if exhaustive(allowed) else 2
    short = (plan for count in range(most + 1) for plan in itertools.combinations(allowed, count))
    even = (allowed[first::step] for step in range(1, len(allowed)) for first in range(step + 1))
    return list(dict.fromkeys((*short, *even)))


def exhaustive(allowed: Years) -> bool:
    return len(allowed) <= _ALL


def descend(plans: Iterable[Years], allowed: Years, cost: Callable[[Years], float]) -> Years:
    """The best of `plans`, changed step by step for as long as that lowers its `cost`."""
    best = min(plans, key=cost)
    while (better := min([best, *_neighbours(best, allowed)], key=cost)) != best:
        best = better
    return best


def _neighbours(plan: Years, allowed: Years) -> Iterator[Years]:
    """One inspection more, one fewer, a run or two near ones moved by a year, or all spaced evenly."""
    changed: list[Iterable[int]] = [{*plan} ^ {year} for year in allowed]
    for start, end in itertools.combinations(range(len(plan) + 1), 2):
        if end - start <= 2 or start == 0 or end == len(plan):
            changed += [(*plan[:start], *(year + by for year in plan[start:end]), *plan[end:]) for by in (-1, 1)]
    for i, j in itertools.combinations(range(len(plan)), 2):
        if j - i <= 3:
            rest = {*plan} - {plan[i], plan[j]}
            changed += [{*rest, plan[i] + one, plan[j] + other} for one in (-1, 1) for other in (-1, 1)]
    if len(plan) > 1:
        for more in (-1, 0, 1):
            changed.append(np.linspace(plan[0], plan[-1], len(plan) + more).round().astype(int).tolist())
    return (tuple(sorted(set(years).intersection(allowed))) for years in changed)
