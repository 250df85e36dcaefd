"""With R and S lognormal and alike, k · R − S has β = ln k / SIGMA, so least squares are linear in the logarithms."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from windrel import AnalysisError, InputError, Lognormal, Normal
from windrel_design import Calibrate, Check

pytestmark = pytest.mark.filterwarnings("ignore::windrel.ResultWarning")

SIGMA = math.sqrt(2 * math.log(1.09))
RANDOM = {"R": Lognormal(mean=1, cov=0.3), "S": Lognormal(mean=1, cov=0.3)}


def custom(strength, **constants):
    return {"type": "custom", "limit_state": f"{strength} * R - S", "variables": RANDOM | constants}


def test_one_load_factor_for_six_iec_cases():
    names = ("dlc1.3", "dlc6.1", "dlc6.1-typhoon")
    cases = [{"type": name, "material": m, "gamma_f": 1.35} for name in names for m in ("steel", "frp")]
    found = Calibrate(cases=cases, factors=["gamma_f"], target_beta=3.3).run()
    assert found.factors == pytest.approx({"gamma_f": 1.3604}, abs=3e-4)  # by quadrature
    table_3 = [3.22, 3.34, 3.29, 3.42, 3.10, 3.22]  # Nielsen et al. 2023
    assert [case["beta_before"] for case in found.cases] == pytest.approx(table_3, abs=0.015)
    assert all(case["beta"] > case["beta_before"] for case in found.cases)
    assert found.distance < found.distance_before


@settings(max_examples=6)
@given(st.lists(st.floats(0, 5), min_size=2, max_size=2), st.sampled_from([1e-6, 1e6]))
def test_weights(weights, scale):
    weights, logs = scale * np.array([1, *weights]), np.log([1, 1.5, 2.5])
    cases = [custom(f"{k} * g", g=2) for k in (1, 1.5, 2.5)]
    found = Calibrate(cases=cases, factors="g", weights=weights, target_beta=3.3, solver="form").run()
    mean = np.average(logs, weights=weights)
    assert found.factors["g"] == pytest.approx(math.exp(3.3 * SIGMA - mean), rel=1e-4)
    assert [case["beta"] for case in found.cases] == pytest.approx(3.3 + (logs - mean) / SIGMA, abs=1e-3)
    assert found.distance == pytest.approx(np.average((logs - mean) ** 2, weights=weights) ** 0.5 / SIGMA, abs=1e-3)


def test_two_factors_and_each_cases_own_target():
    cases = [custom("a", a=2), custom("b", b=2), custom("a * b", a=2, b=2)]
    targets = np.array([2, 3, 4])
    cases = [case | {"target_beta": float(target)} for case, target in zip(cases, targets, strict=True)]
    found = Calibrate(cases=cases, factors=["a", "b"], solver="form").run()
    exact = np.exp(np.linalg.lstsq([[1, 0], [0, 1], [1, 1]], targets * SIGMA)[0])
    assert (list(found.factors.values()), found.warnings) == (pytest.approx(exact, rel=1e-4), ())


def test_factors_that_act_only_together_move_alike():
    found = Calibrate(case="dlc1.1", factors=["gamma_f", "gamma_m"]).run()
    ratio = math.sqrt(1.3746 / 1.25)
    assert found.factors == pytest.approx({"gamma_f": 1.25 * ratio, "gamma_m": 1.2 * ratio}, abs=3e-4)
    assert "only a combination" in found.warnings[0]


def test_factor_on_a_bound():
    found = Calibrate(case="dlc1.1", factors="gamma_f", bounds=(1, 1.3)).run()
    assert (found.factors, found.on_bound) == ({"gamma_f": 1.3}, True)
    assert "upper bound" in found.warnings[0]


def test_implied_factors():
    """At the design point, R = μ − α β σ and S = μ + α β σ, with α = 0.6 and 0.8."""
    variables = {"R": Normal(mean=30, std=3), "S": Normal(characteristic=20, quantile=0.98, std=4), "c": 1}
    found = Calibrate(limit_state="c + R - S", variables=variables, factors="c", target_beta=4, solver="form").run()
    exact = {"R": 30 / (30 - 0.6 * 4 * 3), "S": (20 - 2.053749 * 4 + 0.8 * 4 * 4) / 20}
    assert found.cases[0]["implied_factors"] == pytest.approx(exact, rel=1e-3)


def test_dlc23_over_its_years():
    load, steel = Normal(mean=75_000, std=5535), Lognormal(mean=386e3, cov=0.05)
    case, life = {"type": "dlc2.3", "rate": 10, "load": load, "resistance": steel}, {"years": 5, "target_on": "average"}
    found = Calibrate(case=case, factors="gamma_f", **life).run()
    assert Check(case=case | found.factors, **life).run().lifetime.average_beta == pytest.approx(3.3, abs=1e-3)


def test_factor_without_effect():
    with pytest.raises(AnalysisError, match="gamma_f changes no case"):
        Calibrate(case={"type": "dlc6.1", "z": 1.6}, factors="gamma_f").run()


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        *(({"weights": weights}, "must be 2 numbers") for weights in ([1], [1, -1], [0, 0])),
        *(({"weights": [1, weight]}, r"weights\[1\]: must be a") for weight in (math.nan, "2")),
        ({"factors": []}, "at least one"),
        ({"factors": "gamma_x"}, "no case has a factor"),
        ({"factors": "component_class"}, "Choose from: 1, 2, 3"),
        ({"variables": {"Q": 1}}, "no case has such a variable"),
    ],
)
def test_bad_input(fields, message):
    with pytest.raises(InputError, match=message):
        Calibrate(**{"cases": ["dlc1.1", "dlc6.1"], "factors": "gamma_f"} | fields)
