import math

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from windrel import InputError
from windrel_fatigue import (
    BilinearCurve,
    DnvCurve,
    DnvPod,
    EurocodeCurve,
    Goodman,
    Histogram,
    LinearCurve,
    Miner,
    SnCurve,
)

MPA = {"measure": "range", "unit": "MPa"}
DETAILS = ["B1", "B2", "C", "C1", "C2", "D", "E", "F", "F1", "F3", "G", "W1", "W2", "W3"]


def test_eurocode_passes_through_its_category_knee_and_cutoff():
    life = EurocodeCurve(category=80).life(stress_range=[80, 0.7368 * 80, 0.40472 * 80, 0.404 * 80, 0], design=True)
    assert life == pytest.approx([2e6, 5e6, 1e8, math.inf, math.inf], rel=2e-4)
    assert EurocodeCurve(category=80, cutoff=False).life(stress_range=0.7368 * 8, design=True) == pytest.approx(
        5e11, rel=2e-4
    )


@pytest.mark.parametrize(
    ("detail", "strength"), {"B1": 106.97, "C": 73.10, "D": 52.63, "F": 41.52, "W3": 21.05}.items()
)
def test_dnv_fatigue_limits_in_air(detail, strength):
    life = DnvCurve(detail=detail, edition=2016).life(stress_range=strength, design=True)
    assert life == pytest.approx(1e7, rel=3e-3)


@pytest.mark.parametrize(
    ("details", "edition", "air", "protected"),
    [
        (DETAILS, 2016, 1e7, 1e6),
        (["T"], 2016, 1e7, 1.8e6),
        (DETAILS[:5], 2024, 5e6, 1e6),
        (DETAILS[5:], 2024, 1e7, 1e6),
    ],
)
def test_dnv_lines_meet_at_the_stated_knees(details, edition, air, protected):
    for detail in details:
        for environment, knee in (("air", air), ("cathodic-protection", protected)):
            curve = DnvCurve(detail=detail, edition=edition, environment=environment)
            assert curve.life(stress_range=curve.branches()[0].low, design=True) == pytest.approx(knee, rel=0.015)


def test_free_corrosion_is_a_third_of_the_life_in_air():
    for detail in DETAILS[2:]:
        air, sea = (DnvCurve(detail=detail, edition=2016, environment=e) for e in ("air", "free-corrosion"))
        assert air.life(stress_range=200) / sea.life(stress_range=200) == pytest.approx(3, rel=3e-3)


@given(st.floats(1, 400), st.floats(5, 150))
def test_thickness_raises_the_stress(size, thickness):
    for detail, reference, exponent in (("D", 25, 0.2), ("T", 16, 0.25)):
        thick = DnvCurve(detail=detail, edition=2016, thickness=thickness).life(stress_range=size)
        raised = size * max(thickness / reference, 1) ** exponent
        assert thick == pytest.approx(DnvCurve(detail=detail, edition=2016).life(stress_range=raised))


@given(st.floats(5, 150), st.floats(5, 150))
def test_the_size_factor_turns_a_curve_into_that_of_another_wall(own, wall):
    curve = DnvCurve(detail="F", edition=2016, thickness=own)
    other = DnvCurve(detail="F", edition=2016, thickness=wall)
    assert curve.size_factor(own) == 1
    assert curve.life(stress_range=60 * curve.size_factor(wall)) == pytest.approx(other.life(stress_range=60))


def test_the_size_factor_of_curves_without_a_thickness():
    linear = {"strength": 71, "level": "mean", **MPA}
    assert EurocodeCurve(category=71).size_factor([10, 25, 800]) == pytest.approx([1, 1, 2])
    assert LinearCurve(**linear, thickness_exponent=0.5).size_factor(100) == pytest.approx(2)
    assert LinearCurve(**linear).size_factor([10, 100]).tolist() == [1, 1]
    with pytest.raises(InputError, match="thickness_mm: must be above 0"):
        EurocodeCurve(category=71).size_factor([30, math.nan])


@pytest.mark.parametrize("edition", [2016, 2024])
@pytest.mark.parametrize(("detail", "log_a", "k"), [("C", 12.115, 0.15), ("C1", 11.972, 0.15), ("D", 11.687, 0.2)])
def test_the_thickness_exponents_of_free_corrosion(edition, detail, log_a, k):
    curve = DnvCurve(detail=detail, edition=edition, environment="free-corrosion", thickness=100)
    assert curve.life(stress_range=50, design=True) == pytest.approx(10**log_a / (50 * 4**k) ** 3)
    assert DnvCurve(detail="C", edition=edition).size_factor(100) == pytest.approx(4**0.05)


def test_confirmed_defaults_are_assumptions_without_a_warning():
    for owner in (DnvCurve(detail="C", edition=2024, thickness=60), DnvPod(method="eddy-current-good")):
        assert len(owner.assumptions) == 1
        assert not owner.warnings
    for owner in (DnvCurve(detail="T", edition=2016, std_log_n=0.2), DnvPod(method="ultrasonic")):
        assert owner.warnings == (owner.assumptions[0].warning,)
    assert not DnvPod(x0=1, b=1).assumptions


def test_the_mean_lies_two_standard_deviations_above_the_design_curve():
    curve = DnvCurve(detail="D", edition=2016, std_log_n=0.25)
    log_k = curve.variables()["log_K"]
    assert (log_k.mean, log_k.std) == pytest.approx((12.664, 0.25))
    assert curve.life(stress_range=10) == pytest.approx(10 ** (15.606 + 0.5 - 5))
    stated_mean = BilinearCurve(strength=71, level="mean", **MPA)
    assert stated_mean.life(stress_range=71) == pytest.approx(2e6)
    assert stated_mean.life(stress_range=71, design=True) == pytest.approx(2e6 / 10**0.4)


def test_unconfirmed_constants_are_said_to_be_so_until_given():
    curve = EurocodeCurve(category=71, thickness=50)
    (scatter,) = curve.assumptions
    assert curve.warnings == (scatter.warning,)
    assert "unconfirmed" in scatter.warning
    given = attrs.evolve(curve, **scatter.changes)
    assert (given.warnings, given.assumptions) == ((), ())
    assert "metres" in EurocodeCurve(category=71, thickness=0.05, std_log_n=0.2).warnings[0]


@given(st.floats(1, 500), st.sampled_from([("Pa", 1e6), ("kPa", 1e3), ("GPa", 1e-3), ("ksi", 0.14503774)]))
def test_damage_is_the_same_in_any_unit_and_measure(size, other):
    unit, factor = other
    curve = BilinearCurve(strength=35.5 * factor, measure="amplitude", unit=unit, level="mean")
    cycles = Histogram(stress=[size / 2 * factor], cycles=[30], years=3, measure="amplitude", unit=unit)
    knee = 71 * 0.4 ** (1 / 3)
    damage = Miner(curve=curve, stress=cycles).damage({"log_K": math.log10(2e6 * 71**3)})
    assert damage == pytest.approx(10 / 5e6 * (size / knee) ** (3 if size > knee else 5), rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ({"type": "dnv-rp-c203", "detail": "D"}, "needs `edition`"),
        ({"type": "dnv-rp-c203", "detail": "T", "edition": 2024}, "not known here"),
        ({"type": "linear", "strength": 71}, "`measure`, `unit`, `level`"),
        ({"type": "linear", "strength": 71, "level": "mean", "thickness": 40, **MPA}, "thickness_exponent"),
        ({"type": "bilinear", "strength": 71, "level": "mean", "knee_cycles": 1e6, **MPA}, "knee_cycles"),
        ({"type": "bilinear", "strength": 71, "level": "mean", "cutoff_cycles": 3e6, **MPA}, "cutoff_cycles"),
    ],
)
def test_bad_curves(spec, message):
    with pytest.raises(InputError, match=message):
        SnCurve.build(spec)


def test_goodman_by_hand():
    reversed_tests = Goodman(tensile_strength=0.8, compressive_strength=0.5, unit="GPa", ratio=-1)
    assert reversed_tests.equivalent_range(100, np.array([0, 200, -250])) == pytest.approx([100, 400 / 3, 200])
    assert Goodman(tensile_strength=800, unit="MPa", ratio=-1).equivalent_range(100, -250) == 100
    # From 0 to 320 MPa is a range of 320 / (1 - 160 / 800) = 400 MPa about 0.
    assert Goodman(tensile_strength=800, unit="MPa", ratio=0).equivalent_range(400, 0) == pytest.approx(320)


@given(st.floats(1, 300), st.sampled_from([-2.5, -1, 0.1, 0.5, 10]))
def test_goodman_leaves_a_cycle_at_the_tested_ratio_alone(size, ratio):
    top = size / (1 - ratio)
    correction = Goodman(tensile_strength=800, compressive_strength=500, unit="MPa", ratio=ratio)
    assert correction.equivalent_range(size, top - size / 2) == pytest.approx(size)


def test_the_section_and_the_load_factor_scale_the_mean_too():
    curve = LinearCurve(strength=200, m=10, level="mean", **MPA)
    cycles = Histogram(stress=[100, 60], mean=[200, -150], cycles=[1e3, 1e5], years=1, **MPA)
    correction = {"tensile_strength": 800, "compressive_strength": 500, "unit": "MPa", "ratio": -1}
    miner, load = Miner(curve=curve, stress=cycles, mean_stress=correction), np.linspace(0.2, 2.5, 30)
    s = load / 1.25
    expected = (1e3 * (100 * s / (1 - s / 4) / 200) ** 10 + 1e5 * (60 * s / (1 - 0.3 * s) / 200) ** 10) / 2e6 / 10
    x = {"X_load": load, "z": 1.25, "log_K": math.log10(2e6 * 200**10) + 1}
    assert miner.damage(x) == pytest.approx(expected, rel=2e-3, abs=0)
    assert not miner.warnings({"X_load": 2.0})
    assert "static strength" in miner.warnings({"X_load": 3.0})[0]
    with pytest.raises(InputError, match="mean_stress: needs each cycle's mean"):
        Miner(curve=curve, stress="turbulent", mean_stress=correction)


def test_strain_does_not_go_with_a_curve_of_stress():
    strains = Histogram(stress=[900], cycles=[1], years=1, measure="range", unit="microstrain")
    with pytest.raises(InputError, match="curve is in MPa, but the cycles are in strain"):
        Miner(curve=EurocodeCurve(category=71), stress=strains)
