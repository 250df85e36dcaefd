"""With R and S lognormal and alike, z · R − S has β = ln z / SIGMA. The IEC values are by quadrature."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from windrel import AnalysisError, InputError, Lognormal, Normal
from windrel_design import Check, Size

pytestmark = pytest.mark.filterwarnings("ignore::windrel.ResultWarning")

SIGMA = math.sqrt(2 * math.log(1.09))
NEEDED = math.exp(3.3 * SIGMA)
RANDOM = {"R": Lognormal(mean=1, cov=0.3), "S": Lognormal(mean=1, cov=0.3)}


def size(limit_state="z * R - S", start=None, **more):
    start = start or {"z": 3}
    fields = {"parameter": list(start), "target_beta": 3.3, "variables": RANDOM | start} | more
    return Size(limit_state=limit_state, **fields)


def custom(name, limit_state, target, **constants):
    variables = RANDOM | constants
    return {"type": "custom", "name": name, "limit_state": limit_state, "variables": variables, "target_beta": target}


@pytest.mark.parametrize(
    ("case", "gamma_f", "z", "own"), [("dlc1.1", 1.3746, 1.6495, 1.25), ("dlc6.1-typhoon", 1.4741, 1.7689, 1.35)]
)
def test_iec_cases(case, gamma_f, z, own):
    found = Size(case={"type": case, "gamma_f": own}).run()
    assert (found.factors["gamma_f"], found.design["z"]) == pytest.approx((gamma_f, z), abs=2e-4)
    assert found.partial_factor_design == pytest.approx({"z": 1.2 * own})
    assert found.saving == pytest.approx(1 - gamma_f / own, abs=2e-4)
    assert (found.passed, found.on_bound, found.warnings) == (True, False, ())


@settings(max_examples=12)
@given(st.floats(1, 5.5), st.floats(-9, 9), st.floats(-2, 2), st.sampled_from(["auto", "form"]))
def test_any_target_unit_and_start_give_a_design_that_passes_its_check(target, exponent, offset, solver):
    unit = 10**exponent
    variables = {"R": RANDOM["R"], "S": Lognormal(mean=unit, cov=0.3), "z": 4 * unit * math.exp(offset)}
    common = {"limit_state": "z * R - S", "target_beta": target, "solver": solver}
    found = Size(variables=variables, parameter="z", **common).run()
    assert found.design["z"] == pytest.approx(unit * math.exp(target * SIGMA), rel=1e-4)
    assert Check(variables=variables | found.design, **common).run().passed


def test_parameter_that_lowers_beta():
    assert size("R - z * S").run().design["z"] == pytest.approx(1 / NEEDED, rel=1e-4)


def test_parameter_of_either_sign():
    variables = {"z": 0, "R": Normal(mean=0, std=3), "S": Normal(mean=20, std=4)}
    found = size("R - S - z", variables=variables, bounds=(-100, 100), solver="form").run()
    assert found.design["z"] == pytest.approx(-20 - 3.3 * 5, abs=1e-3)


def test_unreachable_target():
    found = size(bounds=(1, 2)).run()
    assert (found.passed, found.on_bound, found.design, found.saving) == (False, True, {"z": 2}, None)
    assert found.beta == pytest.approx(math.log(2) / SIGMA, abs=1e-4)
    assert "cannot be reached within the bounds" in found.warnings[0]


def test_target_above_the_peak_of_beta():
    found = size("6 * z / (1 + z**2) * R - S", {"z": 0.3}, solver="form").run()
    assert (found.passed, found.on_bound) == (False, False)
    assert found.beta == pytest.approx(math.log(3) / SIGMA, abs=2e-3)


def test_target_met_on_a_bound():
    found = size(bounds=(5, 9)).run()
    assert (found.passed, found.on_bound, found.design, found.governing) == (True, True, {"z": 5}, ())
    assert "lower bound. The target is met with room to spare" in found.warnings[0]
    assert "without `bounds`" in size(start={"z": 500}, solver="form").run().warnings[0]


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_two_parameters(unit):
    """By Lagrange, b + h is least at h = 2b."""
    found = size("b * h**2 * R - S", {"b": 1, "h": 1}, cost=f"{unit} * (b + h)", solver="form").run()
    b = (NEEDED / 4) ** (1 / 3)
    assert found.design == pytest.approx({"b": b, "h": 2 * b}, rel=1e-3)
    assert found.cost == pytest.approx(3 * b * unit, rel=1e-4)


def test_one_of_two_parameters_on_a_bound():
    found = size("b * h**2 * R - S", {"b": 1, "h": 1}, cost="b * h", bounds={"h": (0.5, 3)}, solver="form").run()
    assert found.design == pytest.approx({"b": NEEDED / 9, "h": 3}, rel=1e-4)
    assert found.warnings == ("The design lies on a bound: h = 3 is on its upper bound.",)


def test_cheapest_design_may_be_safer_than_needed():
    found = size(cost="z + 100 / z", solver="form").run()
    assert (found.design["z"], found.governing) == (pytest.approx(10, rel=1e-3), ())


def test_cases_that_govern():
    cases = [
        custom("bending", "b * h**2 * R - S", 3.3, b=1, h=1),
        custom("bearing", "b * R - S", 1.5, b=1),
        custom("shear", "9 * b * h * R - S", 3.3, b=1, h=1),
    ]
    found = Size(cases=cases, parameter=["b", "h"], cost="b + h", solver="form").run()
    b = math.exp(1.5 * SIGMA)
    assert found.design == pytest.approx({"b": b, "h": math.sqrt(NEEDED / b)}, rel=1e-4)
    assert found.governing == ("bending", "bearing")
    assert all(case["beta"] > case["target_beta"] - 1e-9 for case in found.cases)


@pytest.mark.parametrize("on", ["worst-year", "average", "lifetime"])
def test_years(on):
    """Independent years are alike, and a lifetime's target is used as given."""
    found = size(years=20, annual=["R", "S"], target_on=on).run()
    annual = stats.norm.ppf(stats.norm.cdf(3.3) ** (1 / 20)) if on == "lifetime" else 3.3
    assert found.design["z"] == pytest.approx(math.exp(annual * SIGMA), rel=1e-4)


def test_average_year_of_the_2023_paper():
    """By its table 3, gamma_f = 1.25 gives DLC 1.1 an average β of 3.41."""
    fields = {"years": 25, "time_model": "correlated-bernoulli", "target_on": "average", "target_beta": 3.41}
    assert Size(case="dlc1.1", **fields).run().factors["gamma_f"] == pytest.approx(1.25, abs=0.005)


def test_dlc23():
    load, steel = Normal(mean=75_000, std=5535), Lognormal(mean=386e3, cov=0.05)
    case = {"type": "dlc2.3", "rate": 10, "load": load, "resistance": steel}
    root = optimize.brentq(lambda z: Check(case=case | {"z": z}).run().beta - 3.3, 0.3, 0.6, xtol=1e-6)
    found = Size(case=case).run()
    assert found.design["z"] == pytest.approx(root, rel=1e-4)
    assert Check(case=case | found.design).run().passed


def test_design_that_misses_is_never_called_met():
    """The strength stays just short of what is needed over a stretch that the fitted curve does not see."""

    def margin(z, R, S):
        return np.where((z > 3.93) & (z < 4), 3.93, z) * R - S

    with pytest.raises(AnalysisError, match="not smooth"):
        size(margin, {"z": 3.9}, solver="form").run()


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"parameter": "R"}, "not a constant"),
        ({"parameter": ()}, "name the constant"),
        ({"target_beta": None}, "no target"),
        ({"bounds": (2, 1)}, "a lower and a higher"),
        ({"bounds": (1, 2, 3)}, "a list of 2 values"),
        ({"bounds": (1, math.inf)}, "finite"),
        ({"bounds": {"y": (1, 2)}}, "'y' is not one of z"),
        ({"start": {"z": 0}}, "needed for z"),
        ({"cost": "z * S"}, "'S' is not a constant"),
        ({"limit_state": "a * z * R - S", "start": {"a": 1, "z": 1}}, "need a `cost`"),
        ({"cases": ["dlc1.1"], "case": "dlc6.1"}, "only one of them"),
    ],
)
def test_bad_input(fields, message):
    with pytest.raises(InputError, match=message):
        size(**fields)


def test_parameter_without_effect():
    with pytest.raises(AnalysisError, match="does not depend on z"):
        size("4 * R - S + 0 * z", solver="form").run()


def test_a_limit_state_goes_under_each_of_the_cases():
    """A tube's wall must give the section modulus that the cases' own margin needs."""
    steel = Lognormal(characteristic=355e6, quantile=0.05, cov=0.05)
    cases = [{"type": "dlc1.1", "characteristic_load": 1e8}, {"type": "dlc6.1", "characteristic_load": 1.2e8}]
    modulus = Size(cases=[case | {"resistance": steel} for case in cases], solver="form").run().design["z"]
    tube = Size(cases=cases, limit_state="tower-yield", variables={"diameter": 6, "fy": steel}, solver="form")
    for diameter, analysis in ((6, tube), (5, tube.varied({"diameter": 5}))):
        wall = (diameter - (diameter**4 - 32 * diameter * modulus / math.pi) ** 0.25) / 2
        answer = analysis.run()
        assert answer.design["thickness"] == pytest.approx(wall, rel=1e-3)
        assert answer.governing == ("dlc6.1",)
