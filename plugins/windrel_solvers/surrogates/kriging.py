"""Active-learning Kriging."""

import math
from importlib import util

import attrs
import numpy as np
import scipy

from windrel import Array, Context, InputError, Problem, Result, reliability_index
from windrel_solvers.sampling.density import Component, Density
from windrel_solvers.sampling.estimate import Z95
from windrel_solvers.sampling.event import Event, descend_levels
from windrel_solvers.surrogates.experiment import Experiment
from windrel_solvers.surrogates.gaussian_process import Process
from windrel_solvers.surrogates.surrogate import Cheap, Margin, SurrogateSolver, edge, solve_band

_STEP = 4  # calls between two fits


@attrs.frozen(kw_only=True)
class Kriging(SurrogateSolver):
    """A Gaussian process of the margin, refined where its sign is in doubt and matters, for a costly limit state.

    It stops when both edges of the process's 95 % band give β to ± `precision` and far probes have found no other
    failure region, or at `max_calls`. It needs scikit-learn.
    """

    def fewest_calls(self, dimension: int) -> int:
        return 10 * dimension + 50

    def check(self, problem: Problem) -> None:
        if util.find_spec("sklearn") is None:
            raise InputError('Kriging needs scikit-learn. Install it with `pip install ".[surrogates]"`.', "solver")
        super().check(problem)

    def solve(self, problem: Problem, context: Context) -> Result:
        experiment, process = Experiment(problem, context, self.max_calls, "Kriging"), Process(problem.dimension)
        experiment.start(2 * problem.dimension + 11)
        beta = _learn(experiment, process, self.precision / 2)
        probed = experiment.left >= experiment.probes
        if len(surprises := experiment.probe(process.mean, beta)):
            _close_in(experiment, surprises[:_STEP], math.copysign(1, beta))
            _learn(experiment, process, self.precision / 2)
        solution = solve_band(experiment, process.mean, process.band)
        if self.precision < solution.estimate.half_width < math.inf and experiment.left:
            _learn(experiment, process, self.precision / 4)
            solution = solve_band(experiment, process.mean, process.band)
        warnings = []
        if solution.estimate.half_width > self.precision:
            cause = "The surrogate gives β" if experiment.left else "The calls ran out with β known"
            warnings.append(
                f"{cause} only to ±{solution.estimate.half_width:.2g}, not the ±{self.precision:g} asked for. "
                "Allow more calls; if the margin has jumps, sharp corners or noise, use `auto`."
            )
        elif not probed or not experiment.left:
            warnings.append("The calls ran out before the search for other failure regions was done. Allow more.")
        return self.result(experiment, solution, f"Kriging fitted to {len(experiment.u)} calls, then sampled", warnings)


def _learn(experiment: Experiment, process: Process, precision: float) -> float:
    """Add calls until the band is narrow three times running, or none are left. It returns a rough β."""
    settled = 0
    while True:
        process.fit(experiment.u, experiment.margins, tune=settled == 1)
        side = _rare_side(experiment, process.mean)
        u, weights = _population(experiment, edge(process.band, -side), side)
        if not len(u):
            return side * math.inf
        mean, width = process.band(u)
        probabilities = [float(weights[side * mean <= k * width].sum()) for k in (1, 0, -1)]
        near, beta, far = (reliability_index(min(p, 0.999)) for p in probabilities)
        settled = settled + 1 if max(beta - near, far - beta) < precision or near > 9 else 0
        if settled == 3 or not experiment.left:
            return float(side * beta)
        experiment.add(_most_telling(process, u, weights, experiment.rng))


def _rare_side(experiment: Experiment, surrogate: Margin) -> float:
    """1 if failure is rarer than survival, and otherwise −1."""
    return 1.0 if np.mean(surrogate(experiment.rng.standard_normal((200, experiment.dimension))) > 0) >= 0.5 else -1.0


def _population(experiment: Experiment, surrogate: Margin, side: float) -> tuple[Array, Array]:
    """Points of the surrogate's rare side, with weights that add up to roughly its probability.

    Subset simulation follows the slope, and widely scattered points find regions to which no slope leads.
    """
    event, rng = Event(Cheap(experiment.g.problem, surrogate), side), experiment.rng
    log_probability, chained = descend_levels(event, rng, 300, 15_000)
    wide = Density([Component(1.0, np.zeros(experiment.dimension), scale) for scale in (1.0, 1.5, 2.0, 3.0)])
    scattered = wide.sample(rng, 1500)
    scattered = scattered[event(scattered) <= 0]
    weights = np.full(len(chained), math.exp(log_probability) / max(len(chained), 1))
    return np.vstack([chained, scattered]), np.concatenate([weights, np.exp(wide.log_weights(scattered)) / 1500]) / 2


def _most_telling(process: Process, u: Array, weights: Array, rng: np.random.Generator) -> Array:
    """The points whose calls would remove most of the probability that is on the wrong side of the surface."""
    mean, width = process.band(u)
    warning = weights * scipy.special.ndtr(-Z95 * np.abs(mean) / width) + 1e-300
    rows, counts = np.unique(rng.choice(len(u), 300, p=warning / warning.sum()), return_counts=True)
    covariance, stake = process.covariance(u[rows]), counts.astype(float)
    chosen: list[int] = []
    for _ in range(min(_STEP, len(rows))):
        variance = np.maximum(np.diag(covariance), 1e-12)
        explained = np.minimum(covariance**2 / np.outer(variance, variance), 1)
        gain = explained @ stake
        gain[chosen] = -1
        chosen.append(best := int(gain.argmax()))
        stake *= np.sqrt(1 - explained[best])
        covariance = covariance - np.outer(covariance[best], covariance[best]) / variance[best]
    return np.asarray(u[rows[chosen]])


def _close_in(experiment: Experiment, far: Array, side: float) -> None:
    """Bisect from points of an unforeseen region towards the medians, which shows the process where it begins."""
    near = 0 * far
    for _ in range(3):
        if experiment.left >= len(far):
            middle = (near + far) / 2
            over = ((experiment.add(middle) > 0) != (side > 0))[:, None]
            near, far = np.where(over, near, middle), np.where(over, middle, far)
