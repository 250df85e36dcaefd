import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import windrel
from windrel_components.fatigue.drivetrain import BearingLife, GearContactFatigue, GearRootFatigue, ShaftFatigue
from windrel_design import Check, Size


def curve(strength):
    return {
        "type": "linear",
        "strength": strength,
        "measure": "range",
        "unit": "MPa",
        "level": "mean",
        "m": 6,
        "std_log_n": 0,
    }


SHAFT = {"curve": curve(400), "revolutions": [1e6], "moment": [1e6]}
GEAR = {"revolutions": [1e6], "torque": [1e5], "meshes": 3}
BEARING = BearingLife(elements="roller", revolutions=[4e6, 1e6], load=[1e6, 2e6])
COMMON = {"Delta": 1, "time": 1, "X_load": 1}
PARTS = {
    "shaft": (ShaftFatigue(**SHAFT), {"d": 0.6, "bore": 0.3, "K_f": 2}),
    "root": (GearRootFatigue(curve=curve(600), **GEAR), {"d": 0.5, "b": 0.2, "module": 0.02, "Y": 3, "K": 1.2}),
    "flank": (
        GearContactFatigue(curve=curve(2000), ratio=4, **GEAR),
        {"d": 0.5, "b": 0.2, "E": 2.06e11, "nu": 0.3, "Z": 2.4946, "K": 1},
    ),
    "bearing": (BEARING, {"C": 8e6, "a_iso": 1}),
}
each_part = pytest.mark.parametrize("part", PARTS)


def damage(state, x):
    return 1 - state.margin({name: np.array([value], float) for name, value in (COMMON | x).items()})[0]


def test_shaft_by_hand():
    # I = π (0.3⁴ - 0.15⁴) / 4 = 5.96412e-3 m⁴, so the amplitude is 2 · 1e6 · 0.3 / I = 100.602 MPa.
    assert damage(*PARTS["shaft"]) == pytest.approx(0.5 * (201.204 / 400) ** 6, rel=1e-4)


def test_a_steady_torque_is_a_von_mises_mean_stress():
    state = ShaftFatigue(**SHAFT, torque=[2e6], mean_stress={"tensile_strength": 800, "unit": "MPa", "ratio": -1})
    shear = 2 * 2e6 * 0.3 / (2 * 5.96412e-3) / 1e6
    expected = 0.5 * (201.204 / (1 - math.sqrt(3) * shear / 800) / 400) ** 6
    assert damage(state, PARTS["shaft"][1]) == pytest.approx(expected, rel=1e-3)  # the correction is tabulated


def test_gear_root_by_hand():
    # 400 kN over 200 mm · 20 mm is 100 MPa, times 3.6.
    assert damage(*PARTS["root"]) == pytest.approx(1.5 * (360 / 600) ** 6)


@pytest.mark.parametrize("ratio", [4, -4])
def test_gear_contact_is_hertz_pressure_between_two_cylinders(ratio):
    angle = math.radians(20)
    curvature = 1 / (0.25 * math.sin(angle)) + 1 / (ratio * 0.25 * math.sin(angle))
    line_load, modulus = 4e5 / math.cos(angle) / 0.2, 2.06e11 / (2 * (1 - 0.3**2))
    pressure = math.sqrt(line_load * modulus * curvature / math.pi) / 1e6
    state = GearContactFatigue(curve=curve(2000), ratio=ratio, **GEAR)
    assert damage(state, PARTS["flank"][1]) == pytest.approx(1.5 * (pressure / 2000) ** 6, rel=2e-4)


@pytest.mark.parametrize(
    ("reliability", "a1", "digits"), [(0.9, 1, 6), (0.95, 0.64, 2), (0.99, 0.25, 2), (0.999, 0.093, 3)]
)
def test_bearing_life_has_the_published_reliability_factors(reliability, a1, digits):
    assert round(BEARING.defaults["Delta"].ppf(1 - reliability), digits) == a1


@pytest.mark.parametrize(("elements", "million_turns"), [("ball", 512), ("roller", 1024)])
def test_a_tenth_of_the_bearings_fail_by_the_rating_life(elements, million_turns):
    state = BearingLife(elements=elements, revolutions=[1e7], load=[1e5])
    result = windrel.solve(state, {"C": 8e5, "a_iso": 2, "time": 2 * million_turns / 10}, solver="form")
    assert result.pf == pytest.approx(0.1, rel=1e-3)


@pytest.mark.parametrize("part", ["shaft", "root", "flank"])
def test_size_finds_the_closed_form_design(part):
    state, x = PARTS[part]
    x = x | ({"bore": 0} if part == "shaft" else {})
    power = {"shaft": 18, "root": 6, "flank": 3}[part]  # of the dimension, in the damage
    life = stats.lognorm(0.3, scale=math.exp(-0.045))
    yearly = optimize.brentq(lambda d: 1 - life.sf(5 * d) / life.sf(4 * d) - stats.norm.sf(3.3), 1e-3, 0.2)
    expected = x[state.parameter] * (damage(state, x) / yearly) ** (1 / power)
    variables = x | {"Delta": windrel.Lognormal(mean=1, cov=math.sqrt(math.expm1(0.09)))}
    found = Size(limit_state=state, variables=variables, years=5, target_beta=3.3).evaluate(windrel.Context())
    assert found.design == {state.parameter: pytest.approx(expected, rel=1e-3)}


def test_a_bearing_is_checked_and_sized_over_its_years():
    def beta(rating):
        yearly = 4 * (1e6 / rating) ** (10 / 3) + (2e6 / rating) ** (10 / 3)
        survival = [0.9 ** (((age * yearly - 0.05) / 0.95) ** 1.5) for age in (19, 20)]
        return stats.norm.isf(1 - survival[1] / survival[0])

    given = {"limit_state": BEARING, "variables": {"C": 8e6}, "years": 20, "target_beta": 3.1}
    assert Check(**given).run().beta == pytest.approx(beta(8e6), abs=0.005)
    assert beta(Size(**given).run().design["C"]) == pytest.approx(3.1, abs=0.005)


@each_part
@given(factor=st.floats(1.01, 3))
def test_more_material_does_less_damage_and_more_load_more(part, factor):
    state, x = PARTS[part]
    larger = x | {state.parameter: factor * x[state.parameter]}
    assert damage(state, larger) < damage(state, x) < damage(state, x | {"X_load": factor})


@each_part
@pytest.mark.parametrize("value", [0, -1])
def test_impossible_dimensions_fail(part, value):
    state, x = PARTS[part]
    for name in {"d", "b", "module", "C", "a_iso"} & set(x):
        assert 1 < damage(state, x | {name: value}) < math.inf


def test_a_bore_wider_than_the_shaft_fails():
    assert 1 < damage(PARTS["shaft"][0], {"d": 0.6, "bore": 0.7, "K_f": 2}) < math.inf


@pytest.mark.parametrize(
    ("part", "change", "text"),
    [
        ("shaft", {"d": 600}, "in metres"),
        ("shaft", {"K_f": 0.5}, "at least 1"),
        ("root", {"module": 20}, "in metres"),
        ("root", {"K": 0.8}, "at least 1"),
        ("flank", {"E": 206000}, "in Pa"),
        ("flank", {"b": 1.2}, "two diameters"),
        ("bearing", {"C": 3e6}, "C / 2"),
        ("bearing", {"a_iso": 60}, "to 50"),
        ("bearing", {"Delta": 0.06}, "99.95"),
    ],
)
def test_warns_only_outside_its_range(part, change, text):
    state, x = PARTS[part]
    assert state.warnings(COMMON | x) == ()
    assert text in " ".join(state.warnings(COMMON | x | change))


@pytest.mark.parametrize(
    ("cls", "fields", "text"),
    [
        (ShaftFatigue, SHAFT | {"moment": [1, 2]}, "has 2 levels"),
        (ShaftFatigue, SHAFT | {"moment": [-1]}, "moment.*at least 0"),
        (ShaftFatigue, SHAFT | {"torque": [1]}, "both or neither"),
        (GearContactFatigue, GEAR | {"curve": curve(1), "ratio": 0.5}, "at least 1"),
    ],
)
def test_bad_fields_are_named(cls, fields, text):
    with pytest.raises(windrel.InputError, match=text):
        cls(**fields)
