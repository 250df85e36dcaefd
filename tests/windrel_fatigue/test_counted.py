"""The worst direction, events, and the units of simulated stress. Runs are synthetic unless they are shared data."""

import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from windrel import InputError
from windrel_fatigue import Dlc12, EventStress, LinearCurve, SimulatedStress

WAVE = np.resize([-0.5, 0.5], 201)


def write(file, x, y=None, unit="MPa", wind=10):
    rows = np.column_stack([np.linspace(0, 3600, len(x)), np.full(len(x), wind), x, x if y is None else y])
    np.savetxt(file, rows, header=f"Time V X Y\n(s) (m/s) ({unit}) ({unit})", comments="")
    return file


def simulated(files, **fields):
    return SimulatedStress(files=files, **{"channel": "X", "wind": "V", "unit": "MPa", "mean_wind": 10} | fields)


def details(stress, m):
    curve = LinearCurve(strength=80, m=m, measure="range", unit="MPa", level="mean")
    return Dlc12(stress=stress, curve=curve, z=1).details()


@settings(max_examples=5)
@given(st.integers(0, 17))
def test_bending_in_a_plane_is_found_in_any_direction(tmp_path_factory, step):
    angle = math.radians(10 * step)
    folder = tmp_path_factory.mktemp("runs")
    turned = write(folder / "a.out", 40 * WAVE * math.cos(angle), 40 * WAVE * math.sin(angle))
    found = details(simulated(turned, channel=["X", "Y"]), 4)
    alone = details(simulated(write(folder / "b.out", 40 * WAVE)), 4)
    assert (found["direction"], found["design_damage"]) == (10 * step, pytest.approx(alone["design_damage"]))


def test_the_worst_direction_is_that_of_the_curve(tmp_path):
    """X has 100 cycles of 10 MPa and Y later one of 25: 100 · 10³ > 25³, but 100 · 10¹⁰ < 25¹⁰.

    The longest swing is from (10, 0) to (0, 25), at 112°. It and the way back to 0 are half cycles.
    """
    sin, cos = math.sin(math.radians(110)), -math.cos(math.radians(110))
    at_110 = 99.5 * (10 * cos) ** 10 + ((25 * sin + 10 * cos) ** 10 + (25 * sin) ** 10) / 2
    x = np.r_[np.resize([0, 10], 201), 0, 0]
    y = np.r_[np.zeros(201), 25, 0]
    stress = EventStress(files=write(tmp_path / "a.out", x, y), channel=("X", "Y"), unit="MPa", occurrences=1)
    assert [details(stress, m)["direction"] for m in (3, 10)] == [0, 110]
    spectrum = stress.spectrum
    for m, exact in ((3, 100 * 10**3), (10, at_110)):
        assert spectrum.equivalent_range(m, 1) ** m == pytest.approx(exact)
        assert spectrum.scaled(-2).equivalent_range(m, 1) ** m == pytest.approx(2**m * exact)
        assert spectrum.cycles @ spectrum.ranges**m >= exact * (1 - 1e-12)


def test_the_worst_direction_of_a_real_run(shared_data):
    reference = json.loads((shared_data / "towers/reference.json").read_text())["nrel5_series"]["files"]["Test1.outb"]
    by_angle = reference["base"]["DEL4_1Hz_by_angle"]
    fields = {"channel": ["TwrBsMxt", "TwrBsMyt"], "scale": 1e-3, "unit": "MPa", "occurrences": 1}
    stress = EventStress(files=shared_data / "openfast/Test1.outb", **fields)
    for angle in range(0, 180, 30):
        found = 1000 * stress.spectrum.directions[angle].equivalent_range(4, 600)
        assert found == pytest.approx(by_angle[str(angle)], rel=1e-4)
    assert 75 <= details(stress, 4)["direction"] <= 90
    assert 1 <= 1000 * stress.spectrum.equivalent_range(4, 600) / max(by_angle.values()) < 1 / math.cos(math.pi / 24)


def test_directions_have_their_low_frequency_cycles(tmp_path, monkeypatch):
    for module in ("runs", "counted"):
        monkeypatch.setattr(f"windrel_fatigue.sn.{module}.DIRECTIONS", (0, 90))
    for wind, mean in ((8, 20), (12, 90)):
        write(tmp_path / f"{wind}.out", 2 * WAVE, mean + WAVE, wind=wind)
    both = details(simulated(tmp_path / "*.out", channel=["X", "Y"]), 4)
    alone = details(simulated(tmp_path / "*.out", channel="Y"), 4)
    assert (both["direction"], both["design_damage"]) == (90, pytest.approx(alone["design_damage"], rel=1e-3))


@pytest.mark.parametrize(
    ("stated", "fields", "largest"),
    [("kPa", {}, 0.04), ("N/mm^2", {}, 40), ("kPa", {"scale": 1}, 40), ("kN-m", {"unit": "kPa"}, 0.04), ("-", {}, 40)],
)
def test_the_unit_of_the_files(tmp_path, stated, fields, largest):
    file = write(tmp_path / "a.out", 40 * WAVE, unit=stated)
    assert simulated(file, **fields).spectrum.largest == pytest.approx(largest)


def test_what_is_no_stress(tmp_path):
    file = write(tmp_path / "a.out", WAVE, unit="kN-m")
    assert simulated(file).spectrum.unscaled_loads == "'X' in kN-m is taken as MPa"
    with pytest.raises(InputError, match="the two of bending"):
        simulated(file, channel=["X", "Y", "V"])


def test_default_bins_are_those_around_the_runs(tmp_path):
    for wind in (5, 7, 9):
        write(tmp_path / f"{wind}.out", wind * WAVE, wind=wind)
    stress = simulated(tmp_path / "*.out", low_frequency=False)
    chances = -np.diff(np.exp(-math.pi / 4 * (np.array([4, 6, 8, 10]) / 10) ** 2))
    assert stress.spectrum.equivalent_range(4, 8766 * 100) ** 4 == pytest.approx(chances @ np.array([5, 7, 9]) ** 4)


@pytest.fixture
def events(tmp_path):
    write(tmp_path / "start1.out", [0, 30])
    write(tmp_path / "start2.out", [0, 40])
    write(tmp_path / "stop.out", [50, 10, 20, 0])
    return {"files": [tmp_path / "start*.out", tmp_path / "stop.out"], "channel": "X", "unit": "MPa"}


@pytest.mark.parametrize(("occurrences", "each"), [(7, [7, 7, 7]), ([5, 2], [5, 5, 2]), ([1, 0, 3], [1, 0, 3])])
def test_events_count_with_their_occurrences(events, occurrences, each):
    stress = EventStress(**events, occurrences=occurrences)
    expected = np.dot(each, [30**3 / 2, 40**3 / 2, 50**3 / 2 + 10**3])
    assert stress.spectrum.equivalent_range(3, 1) ** 3 == pytest.approx(expected)
    assert not stress.warnings
    assert bool(stress.assumptions) == (np.size(occurrences) < 3)


@pytest.mark.parametrize(("occurrences", "message"), [([1] * 4, "has 4 numbers"), (-1, "at least 0"), (0, "no cycle")])
def test_occurrences_that_are_refused(events, occurrences, message):
    with pytest.raises(InputError, match=message):
        EventStress(**events, occurrences=occurrences)


def test_a_file_with_two_numbers_is_refused(events, tmp_path):
    with pytest.raises(InputError, match="twice"):
        EventStress(**events | {"files": [tmp_path / "*.out", tmp_path / "stop.out"]}, occurrences=[1, 2])


def on_a_tube(stress):
    curve = LinearCurve(strength=80, m=4, measure="range", unit="MPa", level="design")
    case = Dlc12(stress=stress, curve=curve, section="tube", variables={"diameter": 6, "thickness": 0.02}, gamma_m=1)
    return case.details()["design_damage"]


@pytest.mark.parametrize("unit", ["MPa", "kPa"])
@pytest.mark.parametrize(("stated", "size"), [("kN-m", 4e4), ("MN-m", 40), ("Nmm", 4e10)])
def test_a_moment_on_a_section_is_converted(tmp_path, stated, size, unit):
    """100 cycles of 40 MNm, 1000 times a year."""
    exact = 20 * 1e5 / 2e6 * (40 / (math.pi * (6**4 - 5.96**4) / (32 * 6)) / 80) ** 4
    file = write(tmp_path / "a.out", size * WAVE, unit=stated)
    events = {"type": "events", "files": [file], "channel": "X", "unit": unit, "occurrences": 1000}
    counted = {"unit": unit, "measure": "range", "years": 1}
    table = {f"range [{stated}]": [size], "n": [1e5]}
    histogram = {"type": "histogram", "table": table, "stress": "range", "cycles": "n", **counted}
    (tmp_path / "m.csv").write_text(f"range/mean [{stated}],-1,1\n{size / 2},0,0\n{size},50000,50000\n")
    markov = {"type": "markov", "table": tmp_path / "m.csv", **counted}
    for stress in (events, histogram, markov):
        assert on_a_tube(stress) == pytest.approx(exact)
    assert on_a_tube({"type": "sum", "parts": [events, histogram]}) == pytest.approx(2 * exact)
    scale = 20 / size * (1000 if unit == "kPa" else 1)
    assert on_a_tube(events | {"scale": scale}) == pytest.approx(exact / 16)
    assert on_a_tube({"type": "sum", "parts": [events], "scale": scale}) == pytest.approx(exact / 16)


def test_a_force_on_a_tube_is_refused(tmp_path):
    with pytest.raises(InputError, match="a tube needs a moment"):
        on_a_tube(simulated(write(tmp_path / "a.out", WAVE, unit="kN")))
