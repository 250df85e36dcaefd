"""What each uncertainty and each assumption costs in steel."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import attrs

from windrel import Array, Context, DesignCase, RandomVariable, alternatives_of, assumptions_of
from windrel_tower.checks.base import TowerCheck
from windrel_tower.geometry import Shape
from windrel_tower.sizing import Sizer

Key = tuple[str, str]
_MORE = 1.1


class Savings(NamedTuple):
    """Rows in kg. `halved` has one for each variable, the largest saving first.

    `changed` has what another value adds to the walls: by an assumption's name and text, or by "loads" and a label.
    """

    halved: tuple[dict[str, Any], ...]
    changed: dict[Key, dict[str, Any]]


@attrs.frozen(kw_only=True)
class _Halved(RandomVariable):
    """For a distribution that cannot be given other moments."""

    base: RandomVariable

    def from_normal(self, u: Array) -> Array:
        return (self.base.from_normal(u) + self.base.mean) / 2

    def to_normal(self, x: Array) -> Array:
        return self.base.to_normal(2 * x - self.base.mean)


def savings_of(
    sizer: Sizer, by_reliability: Shape, by_factors: Shape, checks: Sequence[TowerCheck], context: Context
) -> Savings:
    """Each change is sized anew, from the walls that were found without it."""

    def added(others: Sequence[TowerCheck]) -> float:
        return sizer.by_reliability(by_reliability, others, context).mass - by_reliability.mass

    checks = [check for check in checks if check.sized]
    binding = {name for check in checks if sizer.binds(check, by_reliability, context) for name in _names(check)}
    names = list(dict.fromkeys(name for check in checks for name in _names(check)))
    changes = dict(_changes(checks))
    halved: list[dict[str, Any]] = []
    for done, name in enumerate(names):
        context.progress(f"halving {name}", done / (len(names) + len(changes)))
        saving = 0 - added([_with_half(check, name) for check in checks]) if name in binding else 0.0
        halved.append({"variable": name, "saving": saving})
    changed = {}
    for done, (key, (text, others)) in enumerate(changes.items(), len(names)):
        context.progress(text, done / (len(names) + len(changes)))
        on_factors = sizer.by_factors(by_factors, others).mass - by_factors.mass
        changed[key] = {"change": text, "by_reliability": added(others), "by_factors": on_factors}
    return Savings(tuple(sorted(halved, key=lambda row: -row["saving"])), changed)


def _names(check: TowerCheck) -> Iterable[str]:
    return check.uncertainties().values()


def _changes(checks: Sequence[TowerCheck]) -> Iterator[tuple[Key, tuple[str, list[TowerCheck]]]]:
    """Each change in words, and the checks with it."""
    for label in dict.fromkeys(check.label for check in checks):
        others = [check.with_loads(_MORE) if check.label == label else check for check in checks]
        yield ("loads", label), (f"a tenth more on the loads of {label}", others)
    stated = {(one.name, one.text): one for check in checks for one in assumptions_of(check.example)}
    for key, one in stated.items():
        others = [check.changed(partial(_alternative, key)) for check in checks]
        if any(other is not check for other, check in zip(others, checks, strict=True)):
            labels = dict.fromkeys(
                check.label for other, check in zip(others, checks, strict=True) if other is not check
            )
            yield key, (f"{one.alternative or 'a tenth more on gamma_m'} in {', '.join(labels)}", others)


def _alternative(key: Key, case: DesignCase) -> DesignCase:
    """Partial factors leave β alone, and so have no alternative of their own."""
    if "gamma_m" in key[0] and any(key == (one.name, one.text) and not one.alternative for one in assumptions_of(case)):
        more: dict[str, Any] = {"gamma_m": _MORE * case.details()["gamma_m"]}
        return attrs.evolve(case, **more)
    return alternatives_of(case).get(key, case)


def _with_half(check: TowerCheck, name: str) -> TowerCheck:
    own = [own for own, known in check.uncertainties().items() if known == name]
    return check.changed(partial(_halve, own[0])) if own else check


def _halve(name: str, case: DesignCase) -> DesignCase:
    """The standard deviation is halved, and the mean stays."""
    variable = case.problem.joint.random[name]
    return case.with_variables({name: variable.with_moments(variable.mean, variable.std / 2) or _Halved(base=variable)})
