"""Decisions on failure modes in series, where β bends sharply as one mode takes over from another."""

import attrs
import numpy as np
import pytest
from scipy import optimize, special, stats

import windrel
from windrel import Gumbel, Lognormal
from windrel_design import Optimise, Size

LOAD = Gumbel(mean=1, std=0.15)
VARIABLES = {"R1": Lognormal(mean=1, cov=0.05), "R2": Lognormal(mean=1, cov=0.25), "S": LOAD, "T": LOAD}
RENEWAL = {"type": "renewal", "safety_cost": 0.05, "failure_cost": 5, "discount_rate": 0.03}
STEEP = "min(z^4 * R1 - S, 1.5 * sqrt(z) * R2 - T)", lambda z: exact_beta(z**4, 1.5 * z**0.5)
CUBIC = "min(z * R1 - S, z^3 / 3 * R2 - T)", lambda z: exact_beta(z, z**3 / 3)


def exact_beta(a, b):
    """Of min(a R1 − S, b R2 − T), by quadrature over each resistance."""
    u, weights = special.roots_hermitenorm(60)
    scale, sigma = 0.15 * np.sqrt(6) / np.pi, np.sqrt(np.log1p([[0.05**2], [0.25**2]]))
    resistances = np.array([[a], [b]]) * np.exp(sigma * u - sigma**2 / 2)
    first, second = stats.gumbel_r.sf(resistances, 1 - np.euler_gamma * scale, scale) @ weights / weights.sum()
    return -special.ndtri(first + second - first * second)


def least_cost(price):
    def cost(a):
        return a + price * optimize.brentq(lambda b: exact_beta(a, b) - 3.3, 1, 50)

    return optimize.minimize_scalar(cost, bounds=(1.9, 4)).fun


@pytest.mark.parametrize(("price", "a", "b"), [(3, 1, 1), (3, 10, 1), (3, 20, 20), (10, 1, 1), (10, 3, 3)])
def test_cheapest_design_of_two_modes(price, a, b):
    found = Size(
        limit_state="min(a * R1 - S, b * R2 - T)",
        variables=VARIABLES | {"a": a, "b": b},
        parameter=["a", "b"],
        cost=f"a + {price} * b",
        target_beta=3.3,
    ).run()
    assert found.cost == pytest.approx(least_cost(price), rel=1e-3)
    assert exact_beta(**found.design) == pytest.approx(3.3, abs=0.005)


@attrs.frozen(kw_only=True)
class TwoModes(windrel.Solver):
    """Exact for lognormal modes with β = 20 ln a and β = 4 ln b."""

    def solve(self, problem, context):
        beta = series_beta(np.log([problem.variables["a"], problem.variables["b"]]))
        return windrel.Result(problem=problem, beta=beta, converged=True, calls=1, method="closed form")


def series_beta(y):
    betas = y * [20, 4]
    if betas.min() < 0:
        return special.ndtri_exp(special.log_ndtr(betas).sum())
    first, second = special.log_ndtr(-betas)
    return -special.ndtri_exp(np.logaddexp(first, second + special.log_ndtr(betas[0])))


@pytest.mark.parametrize("seed", range(8))
def test_least_cost_does_not_depend_on_the_start(seed):
    a, b, price = np.exp(np.random.default_rng(seed).uniform(-2.5, 2.5, 3)).tolist()
    safe = {"type": "ineq", "fun": lambda y: series_beta(y) - 3.3}
    least = optimize.minimize(lambda y: np.exp(y) @ [1, price], [0.2, 1], constraints=safe, tol=1e-10).fun
    found = Size(
        limit_state="min(a * R1 - S, b * R2 - T)",
        variables=VARIABLES | {"a": a, "b": b},
        parameter=["a", "b"],
        cost=f"a + {price} * b",
        target_beta=3.3,
        solver=TwoModes(),
    ).run()
    assert found.cost == pytest.approx(least, rel=1e-3)


def test_size_from_a_hopeless_start():
    margin, beta = STEEP
    found = Size(limit_state=margin, variables=VARIABLES | {"z": 0.7}, parameter="z", target_beta=3.3).run()
    assert found.design["z"] == pytest.approx(optimize.brentq(lambda z: beta(z) - 3.3, 1, 20), rel=1e-3)


@pytest.mark.parametrize(("modes", "start"), [(STEEP, 0.6), (STEEP, 1), (CUBIC, 0.7), (CUBIC, 20)])
def test_optimum_from_a_far_start(modes, start):
    margin, beta = modes

    def loss(z):
        return (1 + 0.05 * z) * (1 + 0.02 / 0.03) + (6 + 0.05 * z) * special.ndtr(-beta(z)) / 0.03

    found = Optimise(limit_state=margin, variables=VARIABLES | {"z": start}, parameter="z", cost=RENEWAL).run()
    assert found.design["z"] == pytest.approx(optimize.minimize_scalar(loss, bounds=(1.5, 6)).x, rel=2e-3)
