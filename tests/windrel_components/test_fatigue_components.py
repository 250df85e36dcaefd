import math

import numpy as np
import pytest

import windrel
from windrel_components.fatigue.component import LaminateFatigue, SolderFatigue
from windrel_design import Check, Size

LAMINATE = LaminateFatigue(
    reference_thickness=0.04,
    curve={
        "type": "linear",
        "strength": 200,
        "reference_cycles": 1e6,
        "measure": "amplitude",
        "unit": "MPa",
        "level": "mean",
        "m": 10,
    },
    mean_stress={"tensile_strength": 800, "compressive_strength": 500, "unit": "MPa", "ratio": -1},
    stress={
        "type": "histogram",
        "stress": [50, 80],
        "mean": [100, -120],
        "cycles": [1e7, 1e4],
        "years": 1,
        "measure": "amplitude",
        "unit": "MPa",
    },
)
AT_LAMINATE = {"Delta": 1, "time": 20, "X_load": 1.2, "X_R": 0.9, "t": 0.04, "log_K": 6 + 10 * math.log10(400)}
AT_SOLDER = {"Delta": 1, "time": 1, "X_load": 1, "L": 0.005, "h": 1e-4, "mismatch": 5e-6, "ductility": 0.325}


def solder(unit="K", size=40, **fields):
    cycles = {"type": "histogram", "stress": [size], "cycles": [365], "years": 1, "measure": "range", "unit": unit}
    return SolderFatigue(**{"temperature": cycles, "mean_temperature": 55, "dwell": 15} | fields)


def margin(state, x):
    return state.margin({name: np.array([value], float) for name, value in x.items()})[0]


def test_laminate_damage_follows_the_goodman_lines_on_both_sides():
    k = 1.2 / 0.9
    yearly = 1e7 / 1e6 * (50 * k / (1 - 100 * k / 800) / 200) ** 10
    yearly += 1e4 / 1e6 * (80 * k / (1 - 120 * k / 500) / 200) ** 10
    assert 1 - margin(LAMINATE, AT_LAMINATE) == pytest.approx(20 * yearly, rel=1e-3)  # the correction is tabulated


def test_solder_life_by_hand():
    # The strain is 0.01, c = -0.442 - 0.033 + 0.0174 ln 25 = -0.418992, and N = 0.5 · 65^(1 / 0.418992).
    assert 1 - margin(solder(), AT_SOLDER) == pytest.approx(365 / (0.5 * 65 ** (1 / 0.418992)), rel=1e-4)


def test_solder_annual_probability_is_the_weibull_hazard():
    variables = {"L": 0.002, "h": 1e-4, "mismatch": 5e-6, "Delta": windrel.Weibull(scale=1, shape=3)}
    yearly = 365 / (0.5 * (0.65 / 0.004) ** (1 / 0.418992))
    pf = -math.expm1(-(yearly**3) * (20**3 - 19**3))
    found = Check(limit_state=solder(), variables=variables, years=20).run()
    assert found.beta == pytest.approx(windrel.reliability_index(pf), abs=0.005)


@pytest.mark.parametrize(
    ("state", "variables"), [(LAMINATE, {"t": 0.035}), (solder(), {"L": 0.003, "h": 1e-4, "mismatch": 5e-6})]
)
def test_a_sized_design_checks_at_the_target(state, variables):
    variables = variables | {"Delta": windrel.Lognormal(mean=1, cov=0.3), "X_load": windrel.Lognormal(mean=1, cov=0.1)}
    design = Size(limit_state=state, variables=variables, years=5, target_beta=3.3).evaluate(windrel.Context()).design
    found = Check(limit_state=state, variables=variables | design, years=5).evaluate(windrel.Context())
    assert list(design) == [state.parameter]
    assert found.beta == pytest.approx(3.3, abs=0.01)


@pytest.mark.parametrize("value", [0, -1])
def test_impossible_samples_fail(value):
    assert all(-math.inf < margin(LAMINATE, AT_LAMINATE | {name: value}) < 0 for name in ("t", "X_R"))
    assert all(-math.inf < margin(solder(), AT_SOLDER | {name: value}) < 0 for name in ("h", "ductility"))


@pytest.mark.parametrize(
    ("state", "x", "text"),
    [
        (LAMINATE, AT_LAMINATE | {"t": 40}, "times reference_thickness"),
        (LAMINATE, AT_LAMINATE | {"X_load": 4}, "static strength"),
        (solder(mean_temperature=-10), AT_SOLDER, "from -30 to 10"),
        (solder(dwell=900), AT_SOLDER, "in minutes"),
        (solder(), AT_SOLDER | {"L": 0.02}, "fewer than 1000"),
        (solder(), AT_SOLDER | {"h": 0.1}, "in metres"),
    ],
)
def test_warns_only_outside_its_range(state, x, text):
    assert text in " ".join(state.warnings(x))
    assert LAMINATE.warnings(AT_LAMINATE) == solder().warnings(AT_SOLDER) == ()


def test_solder_needs_temperatures():
    with pytest.raises(windrel.InputError, match="must be in K"):
        solder(unit="MPa")
