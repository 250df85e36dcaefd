import math

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import windrel
from windrel import Gumbel, Input, InputError, Lognormal
from windrel.testing import verify_limit_state
from windrel_components import LFlange, Series, TowerYield
from windrel_design import Check
from windrel_iec import Dlc61

FLANGE = LFlange(
    bolts=120,
    bolt_area="1473 mm²",
    bolt_to_edge="90 mm",
    bolt_to_shell="75 mm",
    flange_thickness="100 mm",
    hole_diameter="52 mm",
    washer_diameter="92 mm",
    fillet_radius="10 mm",
)
BASE = {"X_R": 1, "diameter": 5, "thickness": 0.03, "fy": 355e6, "fub": 1000e6, "M": 0, "N": 0}
DESIGN = BASE | {"fy": 355e6 / 1.1, "fub": 1000e6 / 1.25}
SHELL = {"diameter": 5, "thickness": 0.03, "fy": Lognormal(characteristic=355e6, quantile=0.05, cov=0.05)}
flanges = st.builds(
    lambda a, b, t: attrs.evolve(FLANGE, bolt_to_edge=a * b, bolt_to_shell=b, flange_thickness=t),
    st.floats(0.6, 2.25),
    st.floats(0.085, 0.15),
    st.floats(0.02, 0.2),
)


def test_the_worked_example():
    """pyflange 0.14.0 gives these within 0.02 %."""
    strengths = FLANGE.segment_strengths(DESIGN)
    assert [strengths[mode] / 1e3 for mode in "ABCDE"] == pytest.approx(
        [1060.6, 621.8, 901.7, 1121.1, 2691.8], abs=0.05
    )
    assert FLANGE.margin(DESIGN) / 1e6 == pytest.approx(92.71, abs=0.005)
    assert FLANGE.governing_mode(DESIGN) == "B"
    assert not FLANGE.warnings(DESIGN)


@given(flanges, st.floats(0.01, 0.06))
def test_each_mode_is_the_root_of_its_equation(flange, s):
    a, b, t = flange.bolt_to_edge, flange.bolt_to_shell, flange.flange_thickness
    if round(a / b, 9) > 1.25:
        a *= 1 - (1 - min(t / (a + b), 1) ** ((round(a / b, 9) - 1.25) ** 0.32 + 0.45)) ** 5
    c, fy, bolt = math.pi * (5 - s) / 120, 355e6, 0.9 * 1000e6 * 1473e-6
    full, at_hole = fy * c * t**2 / 4, fy * (c - 0.052) * t**2 / 4

    def root(lever, moment):
        def in_shell(z):
            return z * lever - moment - fy * c * s**2 / 4 * max(1 - (z / (fy * c * s)) ** 2, 0)

        def in_flange(z):
            return z * (lever - s / 2 - 0.008) - moment - full * math.sqrt(max(1 - 3 * (z / (fy * c * t)) ** 2, 0))

        return min(optimize.brentq(in_shell, 0, 1e12), optimize.brentq(in_flange, 0, 1e12))

    expected = [root(a + b, bolt * a), root(b, at_hole), root(b, at_hole + bolt * 0.018), root(b - 0.036, full)]
    found = flange.segment_strengths(BASE | {"thickness": s})
    assert [found[mode] for mode in "BCDE"] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("fields", "values", "mode"),
    [
        ({}, {"fub": 50e6}, "A"),
        ({"flange_thickness": 0.04, "method": "petersen"}, {}, "C"),
        ({"flange_thickness": 0.06}, {}, "D"),
        ({"flange_thickness": 0.025}, {}, "E"),
        ({}, {"thickness": 0.01}, "shell"),
    ],
)
def test_the_governing_mode_sets_the_resistance(fields, values, mode):
    flange, x = attrs.evolve(FLANGE, **fields), BASE | values
    assert flange.governing_mode(x) == mode
    assert flange.margin(x) == pytest.approx(flange.segment_strengths(x)[mode] * 120 * (5 - x["thickness"]) / 4)


def test_shapes_broadcast():
    x = BASE | {"fub": np.array([[50e6], [1000e6]]), "thickness": np.array([0.03, 0.01])}
    assert FLANGE.governing_mode(x).tolist() == [["A", "B"], ["B", "shell"]]
    assert FLANGE.margin(x)[1, 0] == FLANGE.margin(BASE)


def test_compression_relieves_the_bolt():
    assert FLANGE.load(BASE | {"M": -8e7, "N": 4e6}) == pytest.approx(8e7 - 4e6 * 4.97 / 4)
    assert FLANGE.load(BASE | {"M": 1e6, "N": 4e6}) == 0


@given(flanges, st.floats(1.01, 2), st.sampled_from(["fy", "fub"]))
def test_strength_is_monotone_and_homogeneous_and_petersen_is_cautious(flange, more, name):
    resistance = flange.margin(BASE)
    assert flange.margin(BASE | {name: BASE[name] * more}) >= resistance * (1 - 1e-12)
    assert flange.margin(BASE | {"fy": 355e6 * more, "fub": 1000e6 * more}) == pytest.approx(more * resistance)
    assert attrs.evolve(flange, method="petersen").margin(BASE) <= resistance


def test_impossible_values_fail_without_a_jump():
    for name in ("X_R", *FLANGE.positive):
        below, at, above = (FLANGE.margin(BASE | {"M": 1e6, name: value}) for value in (-1, 0, 1e-12))
        assert below == at == -1e6
        assert above == pytest.approx(-1e6, rel=1e-3)
    assert FLANGE.margin(BASE | {"M": 1e6, "thickness": 4}) == -1e6


@pytest.mark.parametrize("state", [FLANGE, Series(parts=[TowerYield(), FLANGE])])
@pytest.mark.parametrize(
    "bolts", [{}, {"fub": "1000 MPa"}, {"fub": Lognormal(log_mean=math.log(1e9) + 0.1644854, log_std=0.1)}]
)
def test_the_design_equation_divides_the_bolt_by_1_25_and_the_steel_by_1_1(state, bolts):
    case = Dlc61(characteristic_load=92.71e6 / 1.35, limit_state=state, variables=SHELL | bolts)
    assert case.utilisation() == pytest.approx(1, abs=6e-5)


def test_a_case_keeps_the_bolts_characteristic_strength_and_another_gamma_m_scales_both():
    case = Dlc61(characteristic_load=92.71e6 / 1.35, limit_state=FLANGE, variables=SHELL, gamma_m=1.21)
    assert case.utilisation() == pytest.approx(1.1, abs=7e-5)
    assert case.characteristic_values()["fub"] == pytest.approx(1000e6)


@pytest.mark.parametrize(("role", "factor"), [("dimension", 1.1), ("strength", 0)])
def test_only_a_strength_has_an_extra_factor(role, factor):
    with pytest.raises(InputError, match="extra_factor"):
        Input("x", "Pa", role, extra_factor=factor)


def test_beta_where_bolt_and_steel_compete_agrees_with_plain_sampling():
    flange = attrs.evolve(FLANGE, flange_thickness=0.0665)
    fy, fub, moment = Lognormal(mean=355e6, cov=0.15), Lognormal(mean=1e9, cov=0.15), Gumbel(mean=6e7, cov=0.1)
    rng = np.random.default_rng(0)
    x = BASE | {"fy": fy.sample(rng, 200_000), "fub": fub.sample(rng, 200_000)}
    assert {"B", "D"} <= set(flange.governing_mode(x))
    expected = -stats.norm.ppf(np.mean(moment.sf(flange.resistance(x))))
    assert windrel.solve(flange, BASE | {"fy": fy, "fub": fub, "M": moment}).beta == pytest.approx(expected, abs=0.02)
    verify_limit_state(flange, SHELL | {"M": moment})


@pytest.mark.parametrize("fields", [{"grade": "8.8"}, {"grade": 8.8}, {"bolt_strength": "800 MPa"}])
def test_the_bolts_are_given_by_grade_or_strength(fields):
    built = windrel.LimitState.build({"type": "l-flange", **attrs.asdict(FLANGE, filter=lambda _, v: v), **fields})
    assert built.defaults["fub"].ppf(0.05) == pytest.approx(800e6)
    assert not any("no `grade`" in one.text for one in built.assumptions)


def test_a_result_states_its_defaults_and_gives_no_warning():
    found = Check(case=Dlc61(characteristic_load=6e7, limit_state=FLANGE, variables=SHELL)).run()
    stated = {one.name: one for one in found.assumptions}
    assert stated["fub"].beta < found.beta - 0.3
    assert "unconfirmed" in stated["X_R"].source
    assert "fatigue" in stated["l-flange"].effect
    assert not found.warnings


@pytest.mark.parametrize(
    ("fields", "values", "text"),
    [
        ({"bolt_to_edge": 0.18}, {}, "bolt_to_edge / bolt_to_shell is 2.4"),
        ({"bolt_to_edge": 0.15, "flange_thickness": 0.05}, {}, "at least 0.31"),
        ({"bolts": 200}, {}, "spacing"),
        ({}, {"thickness": 0.05}, "room from bolt to fillet"),
        ({"bolt_area": 1473e-9}, {}, "bolt_area"),
        ({}, {"fub": 1000}, "fub in Pa"),
        ({}, {"N": -1e6}, "tension"),
    ],
)
def test_warnings(fields, values, text):
    (warning,) = attrs.evolve(FLANGE, **fields).warnings(BASE | values)
    assert text in warning


@pytest.mark.parametrize(
    ("fields", "text"),
    [
        ({"flange_thickness": 100}, 'write "100 mm"'),
        ({"bolt_area": 1473}, "bolt_area"),
        ({"washer_diameter": 0.05}, "washer_diameter"),
        ({"bolt_to_edge": 0.02}, "cuts the edge"),
        ({"bolt_to_shell": 0.04}, "no room"),
        ({"bolts": 120.5}, "bolts"),
        ({"grade": "11.9"}, "grade"),
        ({"grade": "8.8", "bolt_strength": 8e8}, "one of them"),
        ({"method": "other"}, "method"),
    ],
)
def test_bad_input(fields, text):
    with pytest.raises(InputError, match=text):
        attrs.evolve(FLANGE, **fields)
