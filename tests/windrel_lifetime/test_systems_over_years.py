"""Systems whose parts share one variable U, against quadrature over it."""

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from windrel import Measurement, Normal
from windrel_design import Check

N = Normal(mean=0, std=1)
U = np.linspace(-9, 9, 3001)
YEARS = np.arange(11)[:, None]


def annual_betas(survival, weights=1.0):
    alive = survival @ (np.exp(-(U**2) / 2) * weights)
    return -ndtri(1 - alive[1:] / alive[:-1])


def elasticities(beta_of, values):
    def moved(name, factor):
        return np.log(beta_of(**values | {name: values[name] * factor}))

    return {name: (moved(name, 1.001) - moved(name, 1 / 1.001)) / (2 * np.log(1.001)) for name in values}


@pytest.mark.parametrize("measured", [False, True])
@pytest.mark.parametrize("age", [None, 3])
def test_wear_and_two_yearly_loads_in_series(age, measured):
    weights = np.exp(-(((U - 0.5) / 0.8) ** 2) / 2) if measured else 1.0

    def betas(a, b, c):
        wear = np.where(YEARS > 0, ndtr(c - 0.25 * YEARS - U), 1)
        return annual_betas(wear * (ndtr(a - U) * ndtr(b - 0.5 * U)) ** YEARS, weights)[age:]

    sizes = {"a": 4.2, "b": 3.6, "c": 5.8}
    answer = Check(
        limit_state={"type": "series", "parts": ["a - U - S", "b - 0.5 * U - T", "c - 0.25 * time - U - D"]},
        variables=dict.fromkeys("USTD", N) | sizes,
        annual=["S", "T"],
        years=10,
        age=age,
        observations=[Measurement(quantity="U", value=0.5, std=0.8)] if measured else [],
    ).run()
    assert answer.lifetime.method == "exact, for 3 parts"
    assert answer.lifetime.annual_beta[age:] == pytest.approx(betas(**sizes), abs=0.012)
    found = {name: answer.result.elasticities["constant"][name] for name in sizes}
    assert found == pytest.approx(elasticities(lambda **x: betas(**x).min(), sizes), abs=0.03)


@pytest.mark.parametrize(
    "limit_state", [{"type": "parallel", "parts": ["a - U - S", "b - U - T"]}, "max(a - U - S, b - U - T)"]
)
@pytest.mark.parametrize(("years", "age"), [(None, None), (10, None), (10, 4)])
def test_both_parts_of_a_parallel_pair_have_their_elasticity(limit_state, years, age):
    def beta(a, b):
        return annual_betas((1 - ndtr(U - a) * ndtr(U - b)) ** YEARS)[age or 0]

    sizes = {"a": 2.4, "b": 3.8}
    variables = dict.fromkeys("UST", N) | sizes
    answer = Check(limit_state=limit_state, variables=variables, annual=["S", "T"], years=years, age=age).run()
    assert answer.beta == pytest.approx(beta(**sizes), abs=0.015)
    assert answer.result.elasticities["constant"] == pytest.approx(elasticities(beta, sizes), abs=0.04)
