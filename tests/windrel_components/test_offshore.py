import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

import windrel
from windrel_components import Fragility
from windrel_components.offshore.mooring import MooringLine
from windrel_components.offshore.storm import Storm
from windrel_design import Check, Size

CHAIN = MooringLine(grade="R4")
AT_CHAIN = {"d": 0.1, "corrosion": 4e-4, "time": 25, "R": 1, "X_R": 1, "F": 0}
SITE = dict(
    wind_speed=windrel.Gumbel(loc=34, scale=3),
    wave_height=windrel.Gumbel(loc=8, scale=0.8),
    **{
        "drag_area": 500,
        "wind_arm": 100,
        "turbulence_intensity": 0.1,
        "peak_factor": 3,
        "wave_period": 12,
        "depth": 40,
        "pile_diameter": 7,
    },
    **{"inertia_coefficient": 2, "drag_coefficient": 1},
)


def margin(state, x):
    return state.margin({name: np.array([value], float) for name, value in x.items()})[0]


def morison(height, depth=40, pile_diameter=7, wave_period=12):
    """The largest moment, by summing the force over the depth at each phase."""
    omega = 2 * math.pi / wave_period
    k = optimize.brentq(lambda k: 9.81 * k * math.tanh(k * depth) - omega**2, 1e-6, 10)
    s, phase = np.linspace(0, depth, 401), np.linspace(0, math.pi, 2001)[:, None]
    amplitude = omega * height / 2 * np.cosh(k * s) / math.sinh(k * depth)
    u, du = amplitude * np.cos(phase), omega * amplitude * np.sin(phase)
    force = 1025 * (2 * math.pi * pile_diameter**2 / 4 * du + pile_diameter / 2 * u * abs(u))
    return integrate.simpson(force * s, x=s).max()


def storm_moment(pf):
    reduced = -math.log(-math.log1p(-pf))
    return 0.6125 * (34 + 3 * reduced) ** 2 * 5e4 * 1.6 + morison(8 + 0.8 * reduced)


def test_a_chain_corroded_to_90_mm_has_that_catalogue_strength():
    assert margin(CHAIN, AT_CHAIN) == pytest.approx(8167e3, abs=500)


@given(d=st.floats(-1, 1), more=st.floats(0, 1))
def test_a_thicker_chain_is_never_weaker(d, more):
    assert margin(CHAIN, AT_CHAIN | {"d": d + more}) >= margin(CHAIN, AT_CHAIN | {"d": d}) - 1e-6


@pytest.mark.parametrize("change", [{"d": -0.1}, {"corrosion": 1}, {"R": -1, "X_R": -1}, {"R": 0, "F": -5}])
def test_an_impossible_chain_fails(change):
    assert margin(CHAIN, AT_CHAIN | change) <= 0


@pytest.mark.parametrize(
    ("change", "text"), [({"d": 100}, "0.2 m"), ({"corrosion": 0.4}, "quarter"), ({"R": 8e6}, "near 1")]
)
def test_the_chain_warns_only_outside_its_range(change, text):
    assert CHAIN.warnings(AT_CHAIN) == ()
    assert text in " ".join(CHAIN.warnings(AT_CHAIN | change))


def test_a_chain_is_sized_for_its_last_year():
    variables = {"d": 0.11, "corrosion": 1e-3, "R": 1, "F": windrel.Gumbel(loc=8167e3 - 7 * 5e5, scale=5e5)}
    target = stats.norm.isf(stats.gumbel_r.sf(7))
    given = {"limit_state": CHAIN, "annual": ["F"], "years": 5, "target_beta": target, "solver": "form"}
    assert Size(variables=variables, **given).run().design["d"] == pytest.approx(0.095, rel=1e-3)


def test_a_chain_takes_a_load_case():
    case = {"type": "dlc6.1", "characteristic_load": 8167e3 / 1.35 / 1.2}
    found = Check(case=case, limit_state=CHAIN, variables={"corrosion": 0, "R": 1, "time": 0}).subject
    assert found.problem.variables["d"] == pytest.approx(0.09, rel=1e-3)


@pytest.mark.parametrize("site", [{}, {"pile_diameter": 0.5}, {"depth": 15, "pile_diameter": 2}, {"wave_period": 5}])
def test_the_wave_moment_is_that_of_morisons_force(site):
    assert Storm(**SITE | site).wave_moment(10.0) == pytest.approx(morison(10, **site), rel=1e-5)


def test_wind_and_waves_share_one_return_period_in_every_year():
    found = Check(case=Storm(**SITE), variables={"z": 1, "R": storm_moment(1e-3)}, years=3, solver="form").run()
    assert found.beta == pytest.approx(stats.norm.isf(1e-3), abs=0.005)
    assert not found.warnings


def test_a_component_is_sized_in_the_storm():
    class Tube(windrel.LimitState):
        inputs, load_input, parameter, defaults = ("t", "fy", "M"), "M", "t", {"fy": 3e8}

        def margin(self, x):
            return x["fy"] * math.pi * 3.5**2 * x["t"] - x["M"]

    found = Size(case=Storm(**SITE), limit_state=Tube(), variables={"t": 0.05}, target_beta=3.3, solver="form").run()
    assert found.design["t"] == pytest.approx(storm_moment(stats.norm.sf(3.3)) / 3e8 / math.pi / 3.5**2, rel=1e-3)


def test_a_storm_can_go_to_another_process():
    state = pickle.loads(pickle.dumps(Storm(**SITE, variables={"z": 1, "R": 0}).problem)).limit_state
    x = {"z": 1, "R": 0, "X_R": 1, "X_wind": 2, "X_gust": 0.5, "X_wave": 3, "wind_speed": 34}
    assert -margin(state, x) == pytest.approx(2 * 0.6125 * 34**2 * 5e4 * 1.3 + 3 * morison(8), rel=1e-5)


@pytest.mark.parametrize(
    ("site", "text"), [({"depth": 12}, "breaks"), ({"depth": 25}, "linear theory"), ({"wave_period": 4}, "diffraction")]
)
def test_the_storm_warns_outside_its_range(site, text):
    found = Check(case=Storm(**SITE | site), variables={"z": 1, "R": 2.5e8}).evaluate(windrel.Context())
    assert text in " ".join(found.warnings)


@pytest.mark.parametrize(
    ("given", "text"),
    [
        ({"variables": {"z": 1, "R": 1, "F": 1}}, "comes from the storm"),
        ({"variables": {"z": 1}}, "'R' is not among"),
        ({"limit_state": "R - S", "variables": {"R": 1, "S": 1}}, "no input F"),
    ],
)
def test_the_storm_names_bad_input(given, text):
    with pytest.raises(windrel.InputError, match=text):
        Check(case=Storm(**SITE), **given)


def test_a_constant_wind_leaves_the_waves_their_own_distribution():
    height = 8 - 0.8 * math.log(-math.log1p(-1e-3))
    variables = {"z": 1, "R": 0.6125 * 30**2 * 5e4 * 1.6 + morison(height)}
    check = Check(case=Storm(**SITE), variables=variables, years=3, solver="form")
    for held in (check.varied({"wind_speed": 30}), check.varied({"variables.wind_speed": 30})):
        found = held.run()
        assert (found.beta, found.warnings) == (pytest.approx(stats.norm.isf(1e-3), abs=0.005), ())
        assert held.subject.problem.annual == ("wave_height",)


@pytest.mark.parametrize(("waves", "height"), [(windrel.Gumbel(loc=9, scale=0.5), 9 + 0.5 * 6.907255), (11, 11)])
def test_a_variable_replaces_the_waves(waves, height):
    resistance = 0.6125 * (34 + 3 * 6.907255) ** 2 * 5e4 * 1.6 + morison(height)  # both at a probability of 0.001
    found = Check(case=Storm(**SITE), variables={"z": 1, "R": resistance, "wave_height": waves}, solver="form").run()
    assert (found.beta, found.warnings) == (pytest.approx(stats.norm.isf(1e-3), abs=0.005), ())


@pytest.mark.parametrize("given", [{}, {"wind_speed": 30}])
def test_a_fragility_curve_takes_each_wind_with_its_waves(given):
    variables = {"z": 1, "R": windrel.Lognormal(log_mean=math.log(storm_moment(1e-3)), log_std=0.2), **given}
    curve = Fragility(
        case=Storm(**SITE), variables=variables, intensity="wind_speed", levels=[40, 34 + 3 * 6.907255, 60]
    )
    assert curve.run().points[1]["beta"] == pytest.approx(0, abs=0.02)
