"""What every decision owes to the search: any start, noise, and no use of unconverged results."""

import math

import attrs
import numpy as np
import pytest

import windrel
from windrel import AnalysisError, Lognormal
from windrel_design import Calibrate, Optimise, Size

pytestmark = pytest.mark.filterwarnings("ignore::windrel.ResultWarning")

SIGMA = math.sqrt(2 * math.log(1.09))  # β = ln z / SIGMA
RENEWAL = {"type": "renewal", "safety_cost": 0.03, "failure_cost": 2.5, "discount_rate": 0.03}
SAMPLING = {"type": "monte-carlo", "samples": 200_000}
# Each is asked for the β at which this renewal model has its optimum.
BETA = 3.543
KINDS = {
    Size: {"parameter": "z", "target_beta": BETA},
    Calibrate: {"factors": "z", "target_beta": BETA},
    Optimise: {"parameter": "z", "cost": RENEWAL},
}


def decide(kind, start=3, seed=1, **fields):
    """The true β of the design that is decided on, and the answer."""
    variables = {"z": start, "R": Lognormal(mean=1, cov=0.3), "S": Lognormal(mean=1, cov=0.3)}
    found = kind(limit_state="z * R - S", variables=variables, **KINDS[kind] | fields).run(seed=seed)
    return math.log((found.factors if kind is Calibrate else found.design)["z"]) / SIGMA, found


@attrs.frozen(kw_only=True)
class Fickle(windrel.Solver):
    """Exact within a range of β, and beyond it wrong and unconverged."""

    low: float
    high: float

    def solve(self, problem, context):
        beta = math.log(problem.variables["z"]) / SIGMA
        good = self.low < beta < self.high
        doubts = () if good else ("Out of calls.",)
        return windrel.Result(
            problem=problem, beta=beta if good else BETA, converged=good, calls=1, method="fickle", warnings=doubts
        )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("start", [0.05, 1, 300])
def test_start_far_too_weak_or_too_strong(kind, start):
    assert decide(kind, start, solver="form")[0] == pytest.approx(BETA, abs=1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_sampling_is_repeatable_and_follows_the_seed(kind):
    solver = {"type": "monte-carlo", "samples": 500_000}
    first, again, other = (decide(kind, 4, seed, solver=solver)[0] for seed in (1, 1, 2))
    assert first == again != other
    assert (first, other) == pytest.approx((BETA, BETA), abs=0.08)  # three standard errors


def test_sampled_design_is_smooth_in_the_target():
    """The targets are a third of one failing sample apart, so the sample's own β would give steps."""
    targets = 3.3 + 0.001 * np.arange(5)
    found = [decide(Size, 3.9, solver=SAMPLING, target_beta=target)[0] for target in targets]
    assert np.diff(found) == pytest.approx(0.001, rel=0.3)


def test_sampled_size_from_where_no_failure_is_seen_passes_its_own_sample():
    answers = [decide(Size, 30, seed, solver=SAMPLING, target_beta=3.0) for seed in range(4)]
    for beta, found in answers:
        assert beta == pytest.approx(3.0, abs=0.06)
        assert found.beta_interval[0] < 3.0 < found.beta_interval[1]
        assert found.beta >= 3


@pytest.mark.parametrize("kind", KINDS)
def test_unconverged_results_are_stepped_around(kind):
    beta, found = decide(kind, 30, solver=Fickle(low=2, high=3.7))
    assert beta == pytest.approx(BETA, abs=1e-3)
    assert any("before the calibration" in doubt for doubt in found.warnings) == (kind is Calibrate)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("high", [-99, 3])
def test_no_decision_where_the_solver_does_not_converge(kind, high):
    with pytest.raises(AnalysisError, match="Out of calls"):
        decide(kind, solver=Fickle(low=-99, high=high))
