"""What each uncertainty and each assumption costs in steel."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import attrs

from windrel import Array, Context, DesignCase, RandomVariable, alternatives_of
from windrel_tower.checks.base import TowerCheck
from windrel_tower.geometry import Shape
from windrel_tower.sizing import Sizer

Key = tuple[str, str]


class Savings(NamedTuple):
    """In kg. `halved` has a row for each variable, the largest saving first.

    `assumed` has what each assumption's alternative adds by reliability and by factors, by its name and text.
    """

    halved: tuple[dict[str, Any], ...]
    assumed: dict[Key, tuple[float, float]]


@attrs.frozen(kw_only=True)
class _Halved(RandomVariable):
    """For a distribution that cannot be given other moments."""

    base: RandomVariable

    def from_normal(self, u: Array) -> Array:
        return (self.base.from_normal(u) + self.base.mean) / 2


def savings_of(sizer: Sizer, by_reliability: Shape, by_factors: Shape, checks: Sequence[TowerCheck], context: Context) -> Savings:
    """Each change is sized anew, from the walls that were found without it."""

    def added(changed: Sequence[TowerCheck]) -> float:
        return sizer.by_reliability(by_reliability, changed, context).mass - by_reliability.mass

    modelled = [check for check in checks if check.sized and check.target is not None]
    names = list(dict.fromkeys(name for check in modelled for name in check.uncertainties().values()))
    keys = list(dict.fromkeys(key for check in checks if check.sized for key in alternatives_of(check.example)))
    halved = []
    for done, name in enumerate(names):
        context.progress(f"halving {name}", done / (len(names) + len(keys)))
        halved.append({"variable": name, "saving": 0 - added([_with_half(check, name) for check in checks])})
    assumed = {}
    for done, key in enumerate(keys, len(names)):
        context.progress(f"trying another {key[0]}", done / (len(names) + len(keys)))
        changed = [check.changed(_alternative(key)) for check in checks]
        assumed[key] = added(changed), sizer.by_factors(by_factors, changed).mass - by_factors.mass
    return Savings(tuple(sorted(halved, key=lambda row: -row["saving"])), assumed)


def _alternative(key: Key) -> Callable[[DesignCase], DesignCase]:
    return lambda case: alternatives_of(case).get(key, case)


def _with_half(check: TowerCheck, name: str) -> TowerCheck:
    own = [own for own, known in check.uncertainties().items() if known == name]
    return check.changed(partial(_halve, own[0])) if own else check


def _halve(name: str, case: DesignCase) -> DesignCase:
    """The standard deviation is halved, and the mean stays."""
    variable = case.problem.joint.random[name]
    return case.with_variables({name: variable.with_moments(variable.mean, variable.std / 2) or _Halved(base=variable)})
