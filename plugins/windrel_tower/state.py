"""A tower with given walls, checked in every mode and case."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np

from windrel import Analysis, Array, Context, Verdict
from windrel_tower.checks.base import TowerCheck
from windrel_tower.geometry import Shape


class Checked(NamedTuple):
    """The values of one check at each of its sections. Without a target, β is infinite."""

    check: TowerCheck
    betas: Array
    widths: Array
    utilisations: Array

    @classmethod
    def of(cls, check: TowerCheck, shape: Shape, context: Context) -> "Checked":
        utilisations = check.utilisations(shape, shape.walls)
        if check.target is None:
            return cls(check, np.full(len(utilisations), np.inf), 0 * utilisations, utilisations)
        betas, widths = check.betas(shape, shape.walls, context)
        return cls(check, betas, widths, utilisations)

    @property
    def row(self) -> int:
        """That of the section which governs."""
        return int(self.utilisations.argmax() if self.check.target is None else self.betas.argmin())

    @property
    def can(self) -> int:
        """The number of the can which governs."""
        return int(self.check.sections.can[self.row]) + 1

    def data(self) -> dict[str, Any]:
        check = self.check
        return {
            "mode": check.mode,
            "case": check.label,
            "can": self.can,
            "height": float(check.sections.height[self.row]),
            "beta": None if check.target is None else self.verdict.beta,
            "beta_interval": None if check.target is None else self.verdict.interval,
            "target_beta": check.target,
            "utilisation": float(self.utilisations.max()),
            "passed": self.passed,
        }

    @property
    def verdict(self) -> Verdict:
        beta, width = self.betas[self.row], self.widths[self.row]
        method = "each section along sampled lines"
        return Verdict(beta=beta, interval=(beta - width, beta + width), target=self.check.target, method=method)

    @property
    def passed(self) -> bool:
        if self.check.target is None:
            return bool(self.utilisations.max() <= 1)
        return bool(self.betas.min() >= self.check.target)


@attrs.frozen(kw_only=True, eq=False)
class TowerState:
    shape: Shape
    checked: tuple[Checked, ...]

    @classmethod
    def of(cls, shape: Shape, checks: Sequence[TowerCheck], context: Context) -> "TowerState":
        return cls(shape=shape, checked=tuple(Checked.of(check, shape, context) for check in checks))

    @property
    def modelled(self) -> list[Checked]:
        return [one for one in self.checked if one.check.target is not None]

    @property
    def beta(self) -> float | None:
        return min((float(one.betas.min()) for one in self.modelled), default=None)

    @property
    def utilisation(self) -> float:
        return max(float(one.utilisations.max()) for one in self.checked)

    @property
    def passed(self) -> bool:
        return all(one.passed for one in self.checked)

    @property
    def governing(self) -> Checked:
        """The check that is nearest to its target. One by factors alone governs if it fails and no other does."""
        failed = [one for one in self.checked if not one.passed]
        modelled = [one for one in failed or self.checked if one.check.target is not None]
        if modelled:
            return min(modelled, key=lambda one: one.verdict.margin)
        return max(failed or self.checked, key=lambda one: one.utilisations.max())

    def governing_models(self) -> dict[str, Analysis]:
        """The governing can, in the worst case of each mode that has a β there."""
        can = self.governing.can
        worst: dict[str, tuple[float, str, Analysis]] = {}
        for one in self.modelled:
            if len(rows := np.flatnonzero(one.check.sections.can == can - 1)):
                row = int(rows[one.betas[rows].argmin()])
                margin = one.betas[row] - (one.check.target or 0)
                if margin <= worst.get(one.check.mode, (math.inf,))[0]:
                    named = "" if one.check.label == one.check.example.registered_name else f" in {one.check.label}"
                    title = f"Can {can} at {one.check.sections.height[row]:g} m, {one.check.mode}{named}"
                    worst[one.check.mode] = margin, title, one.check.alone(self.shape, row)
        return {title: alone for _, title, alone in sorted(worst.values(), key=lambda found: found[0])}

    @cached_property
    def cans(self) -> list[dict[str, Any]]:
        count = len(self.shape.cans)
        betas = [one.check.sections.least_by_can(one.betas, count) for one in self.checked]
        used = [-one.check.sections.least_by_can(-one.utilisations, count) for one in self.checked]
        rows = []
        for i, (can, mass) in enumerate(zip(self.shape.cans, self.shape.masses.tolist(), strict=True)):
            own = [(one.check, float(b[i]), float(u[i])) for one, b, u in zip(self.checked, betas, used, strict=True)]
            own = [(check, beta, utilisation) for check, beta, utilisation in own if utilisation > -math.inf]
            rows.append({"can": i + 1, **attrs.asdict(can), "mass": mass, **_of_can(own)})
        return rows


def _of_can(found: list[tuple[TowerCheck, float, float]]) -> dict[str, Any]:
    """From each check's β and utilisation in one can."""
    betas: dict[str, float] = {}
    utilisations: dict[str, float] = {}
    for check, beta, utilisation in found:
        utilisations[check.mode] = max(utilisations.get(check.mode, 0), utilisation)
        if check.target is not None:
            betas[check.mode] = min(betas.get(check.mode, math.inf), beta)
    by_factors = max(found, key=lambda one: one[2])[0]
    margins = {check.name: beta - check.target for check, beta, _ in found if check.target is not None}
    margins |= {
        check.name: -1e-9 * utilisation for check, _, utilisation in found if check.target is None and utilisation > 1
    }
    return {
        "beta": min(betas.values(), default=None),
        "betas": betas,
        "utilisation": max(utilisations.values()),
        "utilisations": utilisations,
        "passed": min(margins.values(), default=0) >= 0,
        "governing": min(margins, key=margins.__getitem__, default=by_factors.name),
        "governing_by_factors": by_factors.name,
    }
