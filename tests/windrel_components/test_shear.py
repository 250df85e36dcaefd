"""Shear and torsion in a tube's yield and buckling."""

import json
import math

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import windrel
from windrel import Gumbel, Lognormal
from windrel_components import Series, TowerBuckling, TowerYield
from windrel_components.static.shell_buckling import combined, critical_shear_stress
from windrel_iec import Dlc61

pytestmark = pytest.mark.filterwarnings("ignore::windrel.ResultWarning")

BASE = {"X_R": 1, "diameter": 6, "thickness": 0.027, "fy": 355e6, "E": 210e9, "M": 0, "N": 0}
SHELL = TowerBuckling(length=30, quality="B", boundary="clamped")
W, A = math.pi * (6**4 - 5.946**4) / (32 * 6), math.pi * (6**2 - 5.946**2) / 4
CHI_X, CHI_HOOP, CHI_TAU = 0.72669, 0.045407, 0.44006  # WISDEM's, for this shell
states = st.sampled_from([TowerYield(), SHELL])
sizes = st.just(0.0) | st.floats(1e3, 1e8)
loads = st.fixed_dictionaries(dict.fromkeys(("M", "N", "section_shear", "section_torsion"), sizes))


def utilisation(state, x):
    return state.load(x) / state.resistance(x)


def interaction(meridional, hoop, shear):
    x, h, s = meridional / (355 * CHI_X), hoop / (355 * CHI_HOOP), shear * math.sqrt(3) / (355 * CHI_TAU)
    powers = x ** (1.25 + 0.75 * CHI_X) + h ** (1.25 + 0.75 * CHI_HOOP) + s ** (1.75 + 0.25 * CHI_TAU)
    return powers - (CHI_X * CHI_HOOP) ** 2 * x * h


def rounding_of_cx(diameter, t):
    """WISDEM rounds the corner of Cx within 1 of ω = r / (2 t). That moves Cx by up to a quarter of its slope."""
    r = (diameter - t) / 2
    return 0.4 / 6 * t / r / 4 if abs(30 / math.sqrt(r * t) - r / (2 * t)) < 1 else 0


def test_von_mises():
    x = BASE | {"M": -180e6 * W, "N": 20e6 * A, "section_shear": -15e6 * A, "section_torsion": 40e6 * W}
    assert TowerYield().margin(x) / W == pytest.approx(355e6 - math.sqrt(200**2 + 3 * 50**2) * 1e6)


def test_the_shear_strength_is_wisdems():
    assert critical_shear_stress(2.9865, 0.027, 30, 210e9) / 1e6 == pytest.approx(138.533, abs=5e-4)
    assert SHELL.shear_buckling_stress(BASE) * math.sqrt(3) / 355e6 == pytest.approx(CHI_TAU, abs=5e-6)


@pytest.mark.parametrize(("omega", "c_tau"), [(2, 2.5), (100, 1), (36_000, 2)])
@pytest.mark.parametrize(("quality", "alpha"), [("A", 0.75), ("B", 0.65), ("C", 0.5)])
def test_elastic_shear_buckling_of_short_medium_and_long_cylinders(omega, c_tau, quality, alpha):
    shell = TowerBuckling(length=omega * math.sqrt(1e-3), quality=quality)
    found = shell.shear_buckling_stress({"diameter": 2.001, "thickness": 1e-3, "E": 210e9, "fy": 2e9})
    assert found == pytest.approx(alpha * 0.75 * 210e9 * c_tau / 1000 / math.sqrt(omega))


@pytest.mark.parametrize(
    "given",
    [
        {"section_shear": 10e6 * A},
        {"section_torsion": -40e6 * W},
        {"section_shear": 5e6 * A, "section_torsion": 20e6 * W},
    ],
)
def test_the_factor_to_buckling(given):
    assert interaction(200, 5, 20) == pytest.approx(0.916123, abs=1e-5)  # WISDEM's, which proves this file's formula
    factor = optimize.brentq(lambda f: interaction(200 * f, 0, 20 * f) - 1, 1, 2)
    assert 1 / utilisation(SHELL, BASE | {"M": 200e6 * W} | given) == pytest.approx(factor, rel=1e-5)


@pytest.mark.parametrize("name", ["iea15", "iea22"])
def test_every_can_of_a_reference_tower_agrees_with_wisdem(shared_data, name):
    tower = json.loads((shared_data / "towers" / "reference.json").read_text())[name]
    factor = 1.35 * 1.1
    fy = tower["inputs"]["fy"]
    cans = tower["at_can_bottoms"]["cans"]
    assert len(cans) >= 10
    for can in cans:
        tolerance = 1e-6 + rounding_of_cx(can["D_bottom"], can["t"])
        x = {"diameter": can["D_bottom"], "thickness": can["t"], "fy": fy, "E": tower["inputs"]["E"]}
        x |= {"M": factor * can["M"], "N": factor * can["N"]}
        assert utilisation(SHELL, x) == pytest.approx(can["meridional_utilisation"], rel=tolerance)
        assert SHELL.shear_buckling_stress(x) == pytest.approx(can["tau_Rk"], rel=1e-6)
        x |= {"section_shear": factor * can["V"], "section_torsion": factor * can["T"]}
        assert utilisation(TowerYield(), x) == pytest.approx(can["von_mises_utilisation"], rel=1e-6)
        assert utilisation(SHELL, x | {"M": 0, "N": 0}) == pytest.approx(can["shear_utilisation"], rel=1e-6)
        ratios = np.array([can["meridional_utilisation"], can["shear_utilisation"]])
        powers = [1.25 + 0.75 * can["sigma_x_Rk"] / fy, 1.75 + 0.25 * can["tau_Rk"] * math.sqrt(3) / fy]
        assert np.sum(ratios**powers) == pytest.approx(can["interaction"], rel=1e-6)
        assert np.sum((ratios / utilisation(SHELL, x)) ** powers) == pytest.approx(1, rel=tolerance)


def test_the_interaction_is_solved_to_rounding_error():
    shear, chi_x, chi_tau = np.ix_(np.geomspace(1e-6, 1e6, 241), np.linspace(0, 1, 5), np.linspace(0, 1, 5))
    u = combined(1.0, shear, chi_x, chi_tau)
    assert np.abs((1 / u) ** (1.25 + 0.75 * chi_x) + (shear / u) ** (1.75 + 0.25 * chi_tau) - 1).max() < 1e-13


@given(states, loads, st.floats(0.01, 100))
def test_the_load_is_homogeneous(state, given, factor):
    scaled = {name: factor * value for name, value in given.items()}
    assert state.load(BASE | scaled) == pytest.approx(factor * state.load(BASE | given), rel=1e-12)


@given(states, loads, st.sampled_from(["M", "N", "section_shear", "section_torsion"]))
def test_the_load_rises_with_each_part(state, given, name):
    assert state.load(BASE | given | {name: given[name] + 1e6}) > state.load(BASE | given)


@given(states, sizes, st.floats(-1e8, 1e8).map(round))
def test_no_shear_is_the_same_as_a_shear_of_zero(state, moment, force):
    x = BASE | {"M": moment, "N": force}
    assert (
        state.margin(x | {"section_shear": 0, "section_torsion": 0})
        == state.margin(x)
        == state.margin(x | {"V": 25, "T": 1e9})
    )


def test_a_stocky_shell_follows_von_mises_and_tension_counts_as_zero():
    stocky = TowerBuckling(length=3, quality="C")
    x = BASE | {"thickness": 0.3, "M": 1e9, "section_torsion": 1e9}
    assert stocky.margin(x) == pytest.approx(TowerYield().margin(x))
    assert SHELL.margin(BASE | {"N": -1e7, "section_shear": 1e6}) == SHELL.margin(BASE | {"section_shear": 1e6})


@pytest.mark.parametrize("state", [TowerYield(), SHELL])
def test_shapes_broadcast_and_impossible_values_fail(state):
    x = BASE | {"section_shear": np.array([[0], [1e6], [2e6]]), "thickness": np.array([0.02, 0.03]), "M": 1e8}
    assert state.margin(x)[2, 0] == pytest.approx(
        state.margin(x | {"section_shear": 2e6, "thickness": 0.02}), rel=1e-12
    )
    for name in state.positive:
        assert np.all(state.margin(x | {name: -1.0}) <= -1e8)


def test_another_part_s_shear_is_not_the_tower_s():
    assert TowerYield().load(BASE | {"M": 1e8, "shear": 1e7}) == 1e8


def test_a_case_factors_them_as_other_loads_and_says_when_it_does_not():
    variables = {"diameter": 6, "thickness": 0.027, "fy": 355e6, "section_shear": "1 MN", "section_torsion": 2e7}
    case = Dlc61(characteristic_load=1e8, limit_state="tower-yield", variables=variables)
    assert any("no partial factor on section_shear, section_torsion" in one.text for one in case.assumptions)
    stress = math.sqrt((1e8 / W) ** 2 + 3 * (2e6 / A + 1e7 / W) ** 2)
    factored = attrs.evolve(case, other_loads=["section_shear", "section_torsion"])
    assert factored.utilisation() == pytest.approx(1.35 * 1.2 * stress / 355e6)


@pytest.mark.parametrize("state", [SHELL, Series(parts=[TowerYield(), SHELL])])
@pytest.mark.parametrize("solver", ["form", "auto"])
def test_the_reliability_under_torsion_alone(state, solver):
    torsion = Lognormal(mean=6e7, cov=0.25)
    exact = torsion.to_normal(2 * W * CHI_TAU * 355e6 / math.sqrt(3))
    assert windrel.solve(state, BASE | {"section_torsion": torsion}, solver=solver).beta == pytest.approx(
        exact, abs=0.01
    )


def test_they_are_drawn_yearly():
    problem = windrel.Problem(limit_state=SHELL, variables=BASE | {"section_shear": Gumbel(mean=1e6, cov=0.2)})
    assert problem.annual == ("section_shear",)
