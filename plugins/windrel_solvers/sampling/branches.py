"""Problems that lead a search into the branches of a formula which samples would seldom reach."""

from collections.abc import Mapping
from functools import reduce

import attrs
import numpy as np

from windrel import Array, Branch, LimitState, Problem

_RARE = 0.05


@attrs.frozen(kw_only=True, eq=False)
class _Guide(LimitState):
    """Fails where a branch applies and fails. Unlike the margin, it falls towards that place from all sides."""

    branch: Branch
    scales: tuple[float, ...]
    inputs: tuple[str, ...]

    def margin(self, x: Mapping[str, Array]) -> Array:
        parts = zip((self.branch.margin, *self.branch.conditions), self.scales, strict=True)
        return np.asarray(reduce(np.maximum, (part(x) / scale for part, scale in parts)) + 0 * x[self.inputs[0]])


def rare_branches(problem: Problem, rng: np.random.Generator) -> list[Problem]:
    """One problem for each branch whose conditions depend on the variables and seldom hold."""
    branches = [branch for branch in problem.limit_state.failure_branches() if branch.conditions]
    if not branches:
        return []
    found = []
    with np.errstate(all="ignore"):
        x = problem.joint.from_normal(rng.standard_normal((1024, problem.dimension)) * np.repeat([[1], [4]], 512, 0))
        for branch in branches:
            values = np.array([part(x) + np.zeros(1024) for part in (branch.margin, *branch.conditions)])
            scales = np.nan_to_num(values[:, :512], posinf=0, neginf=0).std(axis=1)
            is_fixed = np.ptp(values, axis=1) == 0
            is_impossible = np.any(is_fixed & (values[:, 0] > 0))
            if (values[1:, :512] <= 0).all(axis=0).mean() < _RARE and not is_impossible:
                scales = np.where(scales > 0, scales, 1e-3 * np.abs(values[:, 0]) + 1e-300)
                guide = _Guide(branch=branch, scales=tuple(scales), inputs=tuple(problem.variables))
                found.append(attrs.evolve(problem, limit_state=guide))
    return found
