"""The second-order reliability method."""

import math
from typing import Literal

import attrs
import numpy as np
import scipy

from windrel import AnalysisError, Array, Context, Problem, Result
from windrel_solvers.design_points.first_order import (
    TOLERATED_ERROR,
    design_points,
    mean_beta,
    other_planes,
    surface_offsets,
    thin,
    union_beta,
)
from windrel_solvers.design_points.form import SearchingSolver
from windrel_solvers.design_points.search import Plane, Search

_ADVICE = "SORM does not suit this problem: use the solver `auto`."


@attrs.frozen(kw_only=True)
class Sorm(SearchingSolver):
    """The second-order reliability method: pf = Φ(−β) Π (1 + c κᵢ)^(−1/2) at each design point.

    κᵢ are the principal curvatures, positive where the surface bends away from the origin. c is β by the `formula`
    "breitung", and φ(β) / Φ(−β) by "hohenbichler-rackwitz". With n variables the curvatures take about n² calls. It
    warns if probes show that the surface is not the paraboloid that it assumes.
    """

    frugal = True
    formula: Literal["breitung", "hohenbichler-rackwitz"] = "hohenbichler-rackwitz"

    def solve(self, problem: Problem, context: Context) -> Result:
        search = self.search(problem, context)
        plane = search.first()
        others, explained = other_planes(search, plane)
        planes = sorted([plane, *others], key=lambda p: abs(p.beta))
        planes = [p for p in planes if p.beta**2 - planes[0].beta ** 2 < 14]
        bent = [(p, self._bending(search, p)) for p in planes]
        beta = union_beta([p._replace(beta=self._beta(p, bending, search.side)) for p, bending in bent])
        probed = [p._replace(beta=_probed(search, p, bending)) for p, bending in bent]
        error = union_beta(probed) - beta
        warnings = [] if explained else [f"There are more failure regions than design points found. {_ADVICE}"]
        if not abs(error) < TOLERATED_ERROR:
            warnings += [f"The surface is not as SORM assumes, which moves β to roughly {beta + error:.2f}. {_ADVICE}"]
        return Result(
            problem=problem,
            beta=beta,
            calls=search.g.calls,
            method=f"SORM ({self.formula}); probes of the surface would add about {error:+z.2f} to β",
            design_points=design_points(problem, planes),
            warnings=(*search.g.warnings, *warnings, *thin(search, planes[0])),
        )

    def _bending(self, search: Search, plane: Plane) -> Array:
        """The K with which the surface lies at β + vᵀ K v / 2 along α, for a step v across α."""
        size, h = len(plane.direction), max(0.02, 3 * self.step)
        axes = np.linalg.qr(np.column_stack([plane.direction, np.eye(size)]))[0][:, 1:]
        second = np.empty((size - 1, size - 1))  # second differences along each sum of two axes
        centre = search.g(plane.u[None])[0]
        for i in range(size - 1):
            steps = h * (axes.T[: i + 1] + axes.T[i])
            ahead, behind = search.g(plane.u + np.vstack([steps, -steps])).reshape(2, -1)
            second[i, : i + 1] = second[: i + 1, i] = (ahead + behind - 2 * centre) / (h**2 * plane.slope)
        if not np.isfinite(second).all():
            raise AnalysisError(f"The margin is undefined next to the design point. {_ADVICE}")
        diagonal = np.diag(second) / 4
        return np.asarray(axes @ ((second - diagonal - diagonal[:, None]) / 2) @ axes.T)

    def _beta(self, plane: Plane, bending: Array, side: float) -> float:
        radius = abs(plane.beta)
        log_tail = scipy.special.log_ndtr(-radius)
        c = radius if self.formula == "breitung" else math.exp(-(radius**2) / 2 - log_tail) / math.sqrt(2 * math.pi)
        factors = 1 + c * side * np.linalg.eigvalsh(bending)
        if factors.min() < 0.02 or (log_p := log_tail - np.log(factors).sum() / 2) >= 0:
            raise AnalysisError(f"The surface bends towards the origin too sharply for the formula. {_ADVICE}")
        return -side * float(scipy.special.ndtri_exp(log_p))


def _probed(search: Search, plane: Plane, bending: Array) -> float:
    """The β of the paraboloid without the formula, corrected by how far the surface is from the paraboloid."""
    across, offsets = surface_offsets(search, plane)
    paraboloid = np.clip(np.einsum("ij,jk,ik->i", across, bending, across) / 2, -2, 2)
    shape = mean_beta(plane.beta + offsets, search.side) - mean_beta(plane.beta + paraboloid, search.side)
    # The paraboloid's own probability, from lines drawn where they matter. It takes no calls.
    curvatures, radius = search.side * np.linalg.eigvalsh(bending), abs(plane.beta)
    variances = 1 / np.maximum(1 + (radius + 0.3) * curvatures, 0.02)
    squares = np.random.default_rng(0).standard_normal((4096, len(curvatures))) ** 2
    logs = scipy.special.log_ndtr(-radius - squares @ (variances * curvatures) / 2)
    logs += (squares @ (1 - variances) + np.log(variances).sum()) / 2
    log_pf = min(scipy.special.logsumexp(logs) - math.log(len(logs)), -1e-9)
    exact = -search.side * float(scipy.special.ndtri_exp(log_pf))
    return exact + shape
