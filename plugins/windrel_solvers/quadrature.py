"""Exact integration where failure is one product of independent factors exceeding another."""

import math
from functools import reduce

import attrs
import numpy as np
import scipy

import windrel
from windrel import AnalysisError, Array, Context, Evaluator, InputError, Lognormal, Problem, Result, Solver
from windrel_solvers.design_points.first_order import design_points
from windrel_solvers.design_points.search import Search

_REACH = 12.0  # each factor is followed to u = ±12
_MAX_CELLS = 40_000
_TOLERANCE = 2e-4  # in β


@attrs.frozen(kw_only=True, eq=False)
class Integral:
    """β, its numerical error, and what it is made of: pf = Σ weights · Φ(−given), a sum over all but one variable."""

    beta: float
    error: float
    weights: Array
    given: Array


class _Factors:
    """Failure as offset + Σ powerᵢ ln Xᵢ ≤ 0."""

    def __init__(self, problem: Problem) -> None:
        joint, products = problem.joint, problem.products
        if products is None:
            raise InputError("quadrature needs a margin that is one product minus another, such as z * R - X * S.")
        if not joint.independent or problem.observations:
            raise InputError("quadrature needs independent variables, and no observations.")
        resistance, load = products
        self.offset = math.log(resistance.coefficient / load.coefficient)
        self.powers: dict[str, float] = {}
        self.variables = joint.random
        self.signed = set[str]()  # those that stand once and to the first power, so that a negative value does no harm
        for name in {**resistance.powers, **load.powers}:
            sides = resistance.powers.get(name, 0), load.powers.get(name, 0)
            if name in joint.random:
                self.powers[name] = sides[0] - sides[1]
                self.signed |= {name} if sides in ((1, 0), (0, 1)) else set()
            elif joint.constants[name] > 0:
                self.offset += (sides[0] - sides[1]) * math.log(joint.constants[name])
            else:
                raise InputError(f"quadrature needs positive constants, and {name} is {joint.constants[name]:g}.")
        self.log_normal = {name: p for name in self.powers if (p := _log_moments(self.variables[name]))}
        others = [name for name in self.powers if name not in self.log_normal]
        self.zero = {name: float(self.variables[name].to_normal(np.zeros(()))) for name in others}
        if not any(self.powers.values()) or any(u > (6 if n in self.signed else -1.2) for n, u in self.zero.items()):
            raise InputError("quadrature needs random factors that are positive.")
        self.spread = {name: abs(power) * self._log_std(name) for name, power in self.powers.items()}

    def _log_std(self, name: str) -> float:
        if name in self.log_normal:
            return self.log_normal[name][1]
        low, high = self.variables[name].from_normal(np.array([0.0, 2.0]) + max(-1, self.zero[name] + 0.5))
        return math.log(high / low) / 2

    def pivot(self) -> str:
        """The variable to integrate in closed form: the one that may be negative, or else the widest awkward one."""
        used = [name for name, power in self.powers.items() if power]
        return max(
            used, key=lambda name: (max(self.zero.get(name, -math.inf), -7), name in self.zero, self.spread[name])
        )

    def integrate(self, pivot: str, width: float) -> tuple[float, Array, Array]:
        """β, weights and conditional β, with the other factors' logarithms convolved on cells of this width."""
        rest = {name: power for name, power in self.powers.items() if name != pivot and power}
        merged = [
            (power * self.log_normal[n][0], power * self.log_normal[n][1])
            for n, power in rest.items()
            if n in self.log_normal
        ]
        start, masses = self.offset + sum(mean for mean, _ in merged), [np.ones(1)]
        if merged:
            std = math.hypot(*(std for _, std in merged))
            half = _cell_count(_REACH * std / width)
            start -= half * width
            masses.append(_masses((np.arange(-half, half + 2) - 0.5) * width / std))
        for name, power in rest.items():
            if name not in self.log_normal:
                first, cells = self._cells(name, power, width)
                start += first
                masses.append(cells)
        weights = reduce(np.convolve, masses)
        power = self.powers[pivot]
        with np.errstate(over="ignore"):
            critical = np.exp(np.clip(-(start + width * np.arange(len(weights))) / power, -700, 700))
        given = -math.copysign(1, power) * self.variables[pivot].to_normal(critical)
        fails, survives = weights @ scipy.special.ndtr(-given), weights @ scipy.special.ndtr(given)
        return float(-scipy.special.ndtri(fails) if fails < survives else scipy.special.ndtri(survives)), weights, given

    def _cells(self, name: str, power: float, width: float) -> tuple[float, Array]:
        """The first cell's centre and the cells' masses of power · ln X. One cell is centred on the median."""
        variable, step = self.variables[name], width / abs(power)
        if self.zero[name] > -1.2:
            raise AnalysisError(f"Quadrature cannot take {name}, which is often not positive. Use the solver `auto`.")
        low, median, high = np.log(variable.from_normal(np.array([self._lowest(name), 0.0, _REACH])))
        below, above = _cell_count((median - low) / step), _cell_count((high - median) / step)
        cells = _masses(variable.to_normal(np.exp(median + (np.arange(-below, above + 2) - 0.5) * step)))
        return (power * median - below * width, cells) if power > 0 else (power * median - above * width, cells[::-1])

    def _lowest(self, name: str) -> float:
        return max(-_REACH, self.zero[name] + 0.01)

    def left_out(self, pivot: str) -> float:
        """The probability that the cells do not hold: far tails, and negative values of a factor."""
        names = [name for name in self.zero if name != pivot or name not in self.signed]
        tails = 2 * len(self.powers) * scipy.special.ndtr(-_REACH)
        return float(tails + sum(scipy.special.ndtr(self._lowest(name)) for name in names))


def _log_moments(variable: windrel.RandomVariable) -> tuple[float, float] | None:
    if type(variable) is Lognormal and (own := variable.parameters)["loc"] == 0:
        return own["log_mean"], own["log_std"]
    return None


def _cell_count(cells: float) -> int:
    if not cells < _MAX_CELLS / 2:
        raise AnalysisError("Quadrature cannot resolve factors that differ so much in scatter. Use the solver `auto`.")
    return math.ceil(cells)


def _masses(scores: Array) -> Array:
    """The probabilities between rising normal scores, each taken in its nearer tail."""
    tails = scipy.special.ndtr(-np.abs(scores))
    steps = np.abs(np.diff(tails))
    return np.asarray(np.where((scores[:-1] < 0) & (scores[1:] > 0), 1 - tails[:-1] - tails[1:], steps))


def integrate(problem: Problem, pivot: str | None = None) -> Integral:
    """The integral, with `pivot` as the variable that is left out of the sum. The cells are halved until β settles.

    It raises InputError for a problem of another form, and AnalysisError where it cannot reach its accuracy.
    """
    factors = _Factors(problem)
    pivot = pivot or factors.pivot()
    if not factors.powers.get(pivot):
        raise InputError(f"{pivot} is not a factor of the margin.")
    width = math.hypot(*factors.spread.values()) / 50
    beta = factors.integrate(pivot, width)[0]
    for _ in range(12):
        coarse, width = beta, width / 2
        beta, weights, given = factors.integrate(pivot, width)
        if not factors.left_out(pivot) < 1e-4 * scipy.special.ndtr(-abs(beta)):
            break
        if abs(beta - coarse) < _TOLERANCE:
            return Integral(beta=beta, error=abs(beta - coarse) + 5e-5, weights=weights, given=given)
    raise AnalysisError(
        "Quadrature cannot give this probability: it is next to 0 or 1, or a factor is too often negative. "
        "Use the solver `auto`."
    )


@attrs.frozen(kw_only=True)
class Quadrature(Solver):
    """Exact integration for a product of independent resistance factors against a product of load factors.

    The factors' logarithms are convolved numerically. α and the design point are those of FORM.
    """

    def check(self, problem: Problem) -> None:
        _Factors(problem)

    def solve(self, problem: Problem, context: Context) -> Result:
        integral, g = integrate(problem), Evaluator(problem, context)
        search = Search(g)
        try:
            planes = [search.first()]
        except AnalysisError:
            planes = []
        return Result(
            problem=problem,
            beta=integral.beta,
            beta_interval=(integral.beta - integral.error, integral.beta + integral.error),
            calls=g.calls,
            method="quadrature, since the margin is one product minus another",
            design_points=design_points(problem, planes),
            warnings=g.warnings,
        )
