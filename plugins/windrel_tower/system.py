"""The reliability of the whole tower, which fails if any can does in any mode and case.

Given the variables that all cans share, the years are independent and so are the welds. The ultimate cases and fatigue
share nothing, so their probabilities of survival multiply.
"""

from collections.abc import Sequence

import numpy as np
import scipy

from windrel import Array, Context, RandomVariable, Verdict, failure_probability, reliability_index
from windrel_solvers import Auto, Points, half_widths
from windrel_tower.checks.static import LOAD, StaticCheck, load_factor, margins
from windrel_tower.checks.welds import WeldCheck
from windrel_tower.geometry import Shape
from windrel_tower.state import Checked, TowerState

_RUNS = 8
_STREAM = 2**31 + 18
_NEGLIGIBLE = 1e-4  # of the governing section's probability
_WIDE = 2.0


def system_verdict(state: TowerState, years: int, context: Context) -> Verdict | None:
    """The β of the worst year, given survival until then. Cases without a stochastic model are left out."""
    if not state.modelled:
        return None
    failed = np.zeros((years + 1, _RUNS))
    for kind, failures in ((StaticCheck, _static_failures), (WeldCheck, _weld_failures)):
        if own := [one for one in state.modelled if isinstance(one.check, kind) and one.betas.min() < np.inf]:
            failed += (1 - failed) * failures(own, state.shape, years, context)
    with np.errstate(all="ignore"):
        annual = np.nan_to_num(np.diff(failed, axis=0) / (1 - failed[:-1]), nan=1.0)
    worst = annual[annual.mean(axis=1).argmax()]
    pf = worst.mean()
    error = half_widths((worst - pf)[None])[0]
    low, beta, high = reliability_index(np.clip([pf + error, pf, pf - error], 0, 1)).tolist()
    return Verdict(beta=beta, interval=(low, high))


def _normal_points(dimension: int, count: int, rng: np.random.Generator) -> Array:
    return np.asarray(scipy.special.ndtri(Points(dimension, rng).take(count)))


def _by_run(values: Array, weights: Array, parts: int = 1) -> Array:
    """Each run's mean of rows of values. They come run by run, for each of the `parts` of a mixture."""
    return np.asarray((values * weights).reshape(len(values), parts, _RUNS, -1).mean(axis=(1, 3)))


def _own_names(check: StaticCheck) -> list[str]:
    """The variables of which each can has its own."""
    problem = check.case.problem
    declared = problem.limit_state.declared_inputs
    strengths = [name for name in problem.joint.names if name in declared and declared[name].role == "strength"]
    return [name for name in strengths if not problem.joint.random[name].depends_on]


def _shared_names(check: StaticCheck) -> dict[str, str]:
    """The tower's name for each variable that is drawn once for all cans, by the case's."""
    names = [name for name in check.case.problem.joint.names if name not in (LOAD, *_own_names(check))]
    own = check.uncertainties()
    return {name: own.get(name, f"{check.label}.{name}") for name in names}


def _static_failures(checked: Sequence[Checked], shape: Shape, years: int, context: Context) -> Array:
    """The probability of failure by each age, from 0. A case's load is integrated exactly, up to the weakest can."""
    least = _NEGLIGIBLE * failure_probability(min(float(one.betas.min()) for one in checked))
    likely = [one for one in checked if failure_probability(float(one.betas.min())) >= least]
    checks = [(one.check, one) for one in likely if isinstance(one.check, StaticCheck)]
    names = sorted({name for check, _ in checks for name in _shared_names(check).values()})
    centres = np.array(
        [np.zeros(len(names)), *(_centre(check, one.row, shape, names, context) for check, one in checks)]
    )
    rng = context.rng(_STREAM)
    points = _normal_points(max(len(names), 1), 128, rng)[:, : len(names)]
    u = np.vstack([centre + points for centre in centres])
    weights = 1 / np.exp(u @ centres.T - (centres**2).sum(axis=1) / 2).mean(axis=1)
    own_names = sorted({name for check, _ in checks for name in _own_names(check)})
    scores = dict(zip(names, u.T, strict=True))
    scores |= {name: rng.standard_normal((len(shape.cans), len(u))) for name in own_names}
    by_case: dict[str, Array] = {}
    for check, one in checks:
        pf = _yearly_pf(check, np.flatnonzero(failure_probability(one.betas) >= least), shape, scores, len(u))
        by_case[check.label] = np.maximum(by_case.get(check.label, 0), pf)
    with np.errstate(divide="ignore"):
        log_safe = np.log1p(-np.array(list(by_case.values()))).sum(axis=0).clip(-700)
    return _by_run(-np.expm1(np.arange(years + 1)[:, None] * log_safe), weights, len(centres)).clip(max=1)


def _centre(check: StaticCheck, row: int, shape: Shape, names: Sequence[str], context: Context) -> Array:
    """The shared variables at the design point of the governing section."""
    result = Auto().run(check.alone(shape, row).subject.problem, context)
    centre = np.zeros(len(names))
    if result.design_points and result.beta > 0:
        point = dict(zip(result.problem.joint.names, result.design_points[0].u, strict=True))
        for own, name in _shared_names(check).items():
            centre[names.index(name)] = point[own]
    return centre


def _yearly_pf(check: StaticCheck, rows: Array, shape: Shape, scores: dict[str, Array], count: int) -> Array:
    """At each point, the probability that a year's load breaks any of these sections."""
    problem = check.case.problem
    joint = problem.joint
    shared = _shared_names(check)
    x = joint.from_normal(
        np.array([scores[shared[name]] if name in shared else np.zeros(count) for name in joint.names]).T
    )
    load = joint.random[LOAD].given(x)
    x |= {name: joint.random[name].from_normal(scores[name][check.sections.can[rows]]) for name in _own_names(check)}
    x |= {name: values[rows, None] for name, values in check.constants(shape, shape.walls).items()}
    thresholds = load_factor(lambda level: margins(problem.limit_state, x | {LOAD: level}), (len(rows), count))
    return np.asarray(np.minimum(load.sf(thresholds.min(axis=0)) * (problem.rate or 1), 1))


def _weld_failures(checked: Sequence[Checked], shape: Shape, years: int, context: Context) -> Array:
    """The probability of failure by each age, from 0. A can's own Delta and log_K are integrated by quadrature."""
    check = checked[0].check
    assert isinstance(check, WeldCheck)
    problem = check.cases[0].problem
    joint = problem.joint
    delta = problem.variables["Delta"]
    nodes = (
        np.linspace(-6, 6, 21 if isinstance(delta, RandomVariable) else 481) if "log_K" in joint.names else np.zeros(1)
    )
    shares = np.exp(-(nodes**2) / 2) / np.exp(-(nodes**2) / 2).sum()
    shared = [i for i, name in enumerate(joint.names) if name not in ("Delta", "log_K")]
    points = (
        _WIDE
        * _normal_points(max(len(shared), 1), 32 if len(shared) < 2 else 128, context.rng(_STREAM, 1))[:, : len(shared)]
    )
    weights = np.exp(-(points**2).sum(axis=1) * (1 - _WIDE**-2) / 2) * _WIDE ** len(shared)
    u = np.zeros((len(points), len(nodes), len(joint.names)))
    u[:, :, shared] = points[:, None]
    u[:, :, [name == "log_K" for name in joint.names]] = nodes[:, None]
    x = joint.from_normal(u.reshape(-1, len(joint.names)))
    damages = np.zeros((len(shape.cans), u[..., 0].size))
    for can, place, z in zip(check.sections.can, check.places, check.z(shape.walls), strict=True):
        damages[can] = np.maximum(damages[can], check.cases[place].miner.damage(x | {"z": z}))
    log_safe = np.zeros((years + 1, len(points)))
    with np.errstate(divide="ignore"):
        for damage in damages:
            sums = np.arange(years + 1)[:, None] * damage
            below = delta.cdf(sums) if isinstance(delta, RandomVariable) else (sums >= delta).astype(float)
            since_new = (below - below[0]) / (1 - below[0])
            log_safe += np.log1p(-(since_new.reshape(years + 1, len(points), -1) @ shares).clip(max=1))
    return _by_run(-np.expm1(log_safe), weights).clip(max=1)
