"""Mass, weight, frequency and stiffening, against closed forms and exhaustive search. All towers are synthetic."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq

from windrel import InputError
from windrel_tower.geometry import Can, Shape, TowerGeometry


def tower(heights, diameters, walls, **steel):
    return TowerGeometry(heights=heights, diameters=diameters, walls=walls, fy=355e6, **steel).shape


TAPERED = tower([10, 35, 70, 100], [6, 5.5, 4.5, 3.5], [0.0304, 0.022, 0.015], outfitting=1.1)


@pytest.mark.parametrize("top_mass", [0, 3e5, 1e7])
@pytest.mark.parametrize("stiffness", [None, 2e10, 1e8])
def test_frequency_of_a_uniform_beam_solves_its_characteristic_equation(top_mass, stiffness):
    length = 80
    bending = 210e9 * math.pi / 64 * (5**4 - 4.94**4)
    line_mass = 7850 * 1.07 * math.pi / 4 * (5**2 - 4.94**2)
    spring = 0 if stiffness is None else bending / (stiffness * length)
    ratio = top_mass / (line_mass * length)

    def determinant(x):
        """The four end conditions on u = a cos + b sin + c cosh + d sinh."""
        c, s, ch, sh = math.cos(x), math.sin(x), math.cosh(x), math.sinh(x)
        shear = np.array([s, -c, sh, ch]) + ratio * x * np.array([c, s, ch, sh])
        return np.linalg.det([[1, 0, 1, 0], [spring * x, 1, -spring * x, 1], [-c, -s, ch, sh], shear])

    expected = brentq(determinant, 0.01, 1.9) ** 2 / (2 * math.pi * length**2) * math.sqrt(bending / line_mass)
    shape = tower([15, 22, 95], [5, 5, 5], [0.03, 0.03], outfitting=1.07)
    assert shape.frequency(top_mass, stiffness) == pytest.approx(expected, rel=1e-5)


@given(st.floats(10, 100))
def test_weight_is_the_integral_of_the_rings_above(height):
    def line_mass(z):
        outer = np.interp(z, [10, 35, 70, 100], [6, 5.5, 4.5, 3.5])
        wall = 0.0304 if z < 35 else 0.022 if z < 70 else 0.015
        return 7850 * 1.1 * math.pi / 4 * (outer**2 - (outer - 2 * wall) ** 2)

    above = quad(line_mass, height, 100, points=[z for z in (35, 70) if z > height])[0]
    assert TAPERED.weight_at(np.array([height]), 2e5) == pytest.approx([9.81 * (2e5 + above)], rel=1e-9)


@given(st.floats(0, 1e6), st.floats(1e8, 1e12))
def test_mass_on_top_and_a_soft_base_lower_the_frequency(top_mass, stiffness):
    assert TAPERED.frequency(top_mass + 1e3, stiffness) < TAPERED.frequency(top_mass, stiffness)
    assert TAPERED.frequency(top_mass, stiffness) < TAPERED.frequency(top_mass)


@pytest.mark.parametrize(("top_mass", "stiffness"), [(3e5, None), (3e5, 5e10), (0, None)])
def test_stiffened_is_the_lightest_of_all_walls(top_mass, stiffness):
    walls = itertools.product(range(32, 84, 4), range(24, 64, 4), range(16, 36, 4))
    shapes = [TAPERED.with_walls(np.array(each) / 1000) for each in walls]
    frequencies = [shape.frequency(top_mass, stiffness) for shape in shapes]
    for wanted in frequencies[0] * np.linspace(0.99, 1.2, 12):
        lightest = min(shape.mass for shape, f in zip(shapes, frequencies, strict=True) if f >= wanted)
        assert TAPERED.stiffened(wanted, top_mass, stiffness, 0.004).mass == pytest.approx(lightest, rel=1e-12)


@settings(max_examples=15)
@given(st.floats(0.9, 1.5), st.sampled_from([0.0001, 0.001, 0.005]))
def test_stiffened_walls_are_whole_steps_and_none_can_lose_one(gain, step):
    shape = tower(np.linspace(0, 120, 13), np.linspace(8, 4, 13), np.linspace(0.0413, 0.02, 12))
    wanted = gain * shape.frequency(5e5)
    stiff = shape.stiffened(wanted, 5e5, None, step)
    assert stiff.frequency(5e5) >= wanted
    assert (stiff.walls >= shape.walls - 1e-12).all()
    assert stiff.walls / step == pytest.approx(np.round(stiff.walls / step), abs=1e-8)
    for thinner in stiff.walls - step * np.eye(12):
        assert (thinner < shape.walls - 1e-12).any() or shape.with_walls(thinner).frequency(5e5) < wanted


def test_a_frequency_beyond_the_foundation_is_refused():
    rigid = math.sqrt(1e9 / (3e5 * 90**2)) / (2 * math.pi)
    with pytest.raises(InputError, match="no walls reach"):
        TAPERED.stiffened(rigid, 3e5, 1e9, 0.001)


def test_a_can_takes_units_and_is_straight_between_its_ends():
    can = Can(bottom=10, top="30 m", bottom_diameter="6000 mm", top_diameter=5, thickness="32 mm")
    assert (can.thickness, can.diameter_at(15.0)) == (0.032, 5.75)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: TAPERED.with_walls([0.03]), "walls: must be 3"),
        (lambda: TAPERED.with_walls([30, 20, 10]), "wrong unit"),
        (lambda: TAPERED.with_walls([0.03, math.nan, 0.01]), "finite"),
        (lambda: TAPERED.frequency(-1), "top_mass"),
        (lambda: TAPERED.frequency(1e5, 0), "rotational_stiffness"),
        (lambda: TAPERED.stiffened(0.4, 1e5, None, 1), "step: is 1 m"),
        (lambda: Shape(cans=TAPERED.cans[::2], modulus=2e11, density=7850, fy=3e8, outfitting=1), "a gap"),
        (lambda: Shape(cans=TAPERED.cans, modulus=210, density=7850, fy=3e8, outfitting=1), "modulus: E is 210 Pa"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
