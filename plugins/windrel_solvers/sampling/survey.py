"""Looking a problem over, and building a sampling density that covers all that was found."""

import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np
import scipy

from windrel import Array, Context, DesignPoint, Evaluator, Problem
from windrel_solvers.design_points.search import Plane, Search
from windrel_solvers.sampling.branches import guides
from windrel_solvers.sampling.density import Component, Density, fit
from windrel_solvers.sampling.event import Chains, Event, descend_levels
from windrel_solvers.sampling.importance import WeightedSum, around, guarded
from windrel_solvers.sampling.regions import SCALES, find_regions, scout

COMMON = 0.05  # an event more likely than this needs no importance sampling
_EFFICIENT = 25.0  # the relative variance of one sample below which a density is left as it is
STREAM = 2**31  # keeps the survey's random numbers apart from those of Monte Carlo's tasks


@attrs.define
class Survey:
    """What is known of a problem before the estimate is sampled.

    `density` is None where crude sampling is the thing to do: the event is common, or no point of it was found.
    `subset_points` are points of the event from subset simulation, whose rough estimate is `log_probability`.
    """

    event: Event
    planes: list[Plane] = attrs.field(factory=list)
    density: Density | None = None
    adapted: bool = False
    is_common: bool = False
    subset_points: Array = attrs.field(factory=lambda: np.empty((0, 0)))
    log_probability: float = 0.0
    scales: Array = attrs.field(factory=lambda: np.ones(1))

    def overlooked(self, log_probability: float, limit: float) -> float:
        """The share of the subset_points whose weight is over `limit` times the event's probability."""
        if self.density is None or not len(self.subset_points):
            return 0.0
        return float(np.mean(self.density.log_weights(self.subset_points) > log_probability + math.log(limit)))


def survey(g: Evaluator, rng: np.random.Generator, max_calls: int) -> Survey:
    """A look at the whole problem, and at each branch that samples would miss. It spends about `max_calls` at most."""
    rare = guides(g, rng)
    found = _survey(g, rng, max_calls // (2 if rare else 1))
    if found.event.side < 0 or found.is_common:
        return found
    densities = [found.density] if found.density else []
    for guide in rare:
        branch = _survey(guide, rng, max_calls // (2 * len(rare)))
        g.calls += guide.calls
        if branch.density or branch.is_common:
            own = branch.density if branch.event.side > 0 else None
            densities.append(guide.in_problem(own or guarded(Density([Component(1.0, 0 * guide.mean)]))))
    if len(densities) > (found.density is not None):
        logs = []
        for density in densities:
            pilot = WeightedSum(found.event, density, rng)
            pilot.draw(max(20, min(4096, max_calls // (8 * len(densities)))))
            logs.append(max(pilot.log_probability, -700))
        shares = scipy.special.softmax(logs) + 0.1 / len(logs)
        found.density = Density([c for one, share in zip(densities, shares, strict=True) for c in one.part(share)])
        found.adapted = True
    return found


def _survey(g: Evaluator, rng: np.random.Generator, max_calls: int) -> Survey:
    """Three independent looks: wide samples, design points and subset simulation."""
    plain = rng.standard_normal((g.problem.dimension, max(20, min(512, max_calls // 10)))).T
    failed = ~(g(plain) > 0)
    found = Survey(event := Event(g, 1.0 if failed.mean() < 0.5 else -1.0))
    scouts = np.vstack([plain[failed == (event.side > 0)], scout(event, rng, min(4096, max_calls // 8))])
    found.scales = np.append(np.ones(len(plain)), np.resize(SCALES, min(4096, max_calls // 8)))
    found.is_common = min(failed.mean(), 1 - failed.mean()) > COMMON
    if max_calls < 8 * event.dimension:
        return found
    search = Search(g, iterations=40)
    search.max_calls = 0.6 * max_calls
    found.planes, strays = find_regions(search, event, scouts, rng)
    if found.is_common:
        return found
    if (size := min(600, (max_calls - g.calls) // 12)) >= 50:
        found.log_probability, found.subset_points = descend_levels(event, rng, size, max_calls)
    if found.planes:
        found.density = guarded(around(found.planes))
        pilot = WeightedSum(event, found.density, rng)
        pilot.draw(max(20, min(1024, (max_calls - g.calls) // 2)))
        efficient = pilot.relative_variance < _EFFICIENT and found.overlooked(pilot.log_probability, 200) < 0.02
        if efficient and not len(strays):
            return found
    elif not len(strays) and not len(found.subset_points) and g.calls < max_calls:
        strays = scout(event, rng, min(2**16, 2**22 // event.dimension, (max_calls - g.calls) // 2))[:64]
    _adapt(found, strays, rng, max_calls)
    return found


def _adapt(found: Survey, strays: Array, rng: np.random.Generator, max_calls: int) -> None:
    """Fit a mixture to points of the event from Markov chains, then refit it to its own weighted samples."""
    event, g = found.event, found.event.g
    if (size := min(max(3000, 60 * event.dimension), 2**23 // event.dimension, (max_calls - g.calls) // 30)) > 600:
        found.log_probability, found.subset_points = descend_levels(event, rng, size, max_calls)
    starts = np.vstack([strays, *(plane.u + 0.05 * event.side * plane.direction for plane in found.planes)])
    wandered = _wander(event, starts, rng, (max_calls - g.calls) // 3)
    pools = [pool for pool in (found.subset_points, wandered) if len(pool)]
    if not pools:
        return
    # Each pool gets its own components, so a region that only one of them reached is still covered.
    first = Density([c for pool in pools for c in fit(pool, np.ones(len(pool)), rng, repeats=4).part(1)])
    base = Density([*first.part(0.4), *_unit(first, 0.3), *(around(found.planes).part(0.3) if found.planes else [])])
    found.density, found.adapted = guarded(base), True
    for size in (4096, 8192, 16384, 32768, 32768):
        size = min(size * math.ceil(event.dimension / 25), 2**23 // event.dimension, (max_calls - g.calls) // 2)
        pilot = WeightedSum(event, found.density, rng)
        u, logs = pilot.draw(max(size, 1))
        if len(u) < 20:
            break
        cap = np.sort(logs)[-math.isqrt(len(u)) // 2]  # so that a few heavy samples do not decide the fit
        best = fit(u[:: 1 + len(u) // 12000], np.exp(np.minimum(logs, cap) - cap)[:: 1 + len(u) // 12000], rng)
        found.density = guarded(Density([*best.part(0.55), *_unit(best, 0.2), *base.part(0.25)]))
        if pilot.relative_variance < _EFFICIENT:
            break


def _unit(density: Density, share: float) -> list[Component]:
    """Standard normal components at the same means. They bound the weights where a fitted one is too narrow."""
    return [Component(c.weight, c.mean) for c in density.part(share)]


def _wander(event: Event, starts: Array, rng: np.random.Generator, calls: int) -> Array:
    """Typical points of the regions around `starts`. No chain is dropped, so no region is."""
    count = min(512, calls // 120)
    if not len(starts) or count < 1:
        return starts[:0]
    u = starts[np.arange(count) % len(starts)]
    values, chains, kept = event(u), Chains(event, rng), []
    for step in range(120):
        u, values = chains.move(u, values, 0.0)
        if step >= 80 and step % 8 == 7:
            kept.append(u[values <= 0])
    return np.vstack(kept)


def failure_samples(
    problem: Problem, context: Context, points: Sequence[DesignPoint] = ()
) -> Iterator[tuple[Array, Array]]:
    """Endless batches of failure points in standard normal space, with weights that make them a fair sample.

    A batch may be empty. The weights of all batches are in one arbitrary unit. Design `points` that are known to
    be all that matter save the search for them.
    """
    g, rng = Evaluator(problem, context), context.rng(STREAM, 1)
    if points:
        found = Survey(Event(g), density=guarded(around([Plane(p.beta, p.direction, 1.0) for p in points])))
    else:
        found = survey(g, rng, 10**6 if g.vectorized else 10**4)
    crude = Density([Component(1.0, np.zeros(problem.dimension))])
    sums = WeightedSum(Event(g), found.density if found.density and found.event.side > 0 else crude, rng)
    unit = None
    while True:
        u, logs = sums.draw(max(1024, 2**18 // max(problem.dimension, 16)) if g.vectorized else 1024)
        if unit is None and len(u):
            unit = sums.log_probability
        yield u, np.exp(logs - (unit or 0.0))
