"""Expressions of channels and of columns."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from windrel import InputError
from windrel_loads import FromRuns, TimeSeries, equivalent_load, projected, read_series

CHANNELS = {
    "Mx": ("kN-m", 3), "My": ("kN-m", 4), "Big": ("MN-m", 0.004), "Fz": ("kN", 2), "Arm": ("m", 5), "Yaw": ("deg", 60),
    "Tower Mx": ("Nm", 3000), "Mx-My": ("-", 7), "Gone": ("INVALID", 0),
}  # fmt: skip


def series(channels=CHANNELS):
    units, values = zip(*channels.values(), strict=True)
    return TimeSeries(time=[0, 1], values=[values, values], names=channels, units=units)


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        ("hypot(Mx, my)", 5, "kN-m"),
        ("sqrt(Mx^2 + My²)", 5, "kN-m"),
        ("hypot(Mx, Big)", 5, "kN-m"),
        ("hypot(Big, 'Tower Mx')", 0.005, "MN-m"),
        ("-1.5 * My", -6, "kN-m"),
        ("max(My - 1, 0)", 3, "kN-m"),
        ("My * cos(radians(Yaw))", 2, "kN-m"),
        ("My + Fz * Arm", 14, "kN-m"),
        ("My + 90 * Fz", 184, "kN-m"),
        ("1000 * My", 4000, ""),
        ("Fz / 0.5 + My / 2", 6, ""),
        ("Mx / My", 0.75, ""),
        ("Mx-My", 7, "-"),
        ("Mx - My", -1, "kN-m"),
    ],
)
def test_the_value_and_the_unit(text, value, unit):
    assert series().channel(text) == pytest.approx([value, value])
    assert series().unit(text) == unit


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Fz + My", "joins kN with kN-m"),
        ("My * cos(Yaw)", "radians"),
        ("Mx + 1000 * Big", "convert them again"),
        ("hypot(Mx, Myy)", "no channel called 'Myy'"),
        ("hypot(Mx My)", "operator is missing"),
        ("hypot(Mx, Gone)", "INVALID"),
        ("Tower Mz", "no channel called 'Tower Mz'"),
    ],
)
def test_what_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        series().channel(text)


def test_numbered_channels():
    twice = TimeSeries(time=[0, 1], values=[[3, 4], [6, 8]], names=["M", "M"], units=["Nm", "Nm"])
    assert twice.channel("hypot(M#1, M#2)") == pytest.approx([5, 10])


@settings(max_examples=20)
@given(st.floats(-1e6, 1e6), st.floats(-1e6, 1e6), st.sampled_from([("Nm", 1e3), ("MNm", 1e-3), ("kNm", 1)]))
def test_the_resultant_depends_on_no_unit_and_no_axes(x, y, other):
    found = series({"X": ("kN-m", x), "Y": (other[0], y * other[1])}).channel("hypot(X, Y)")
    assert found == pytest.approx(np.hypot(projected(x, y, 25), projected(x, y, 115)))


@pytest.mark.parametrize("file", ["Test1.outb", "Test2.outb"])
@pytest.mark.parametrize(("place", "x", "y"), [("base", "TwrBsMxt", "TwrBsMyt"), ("top", "YawBrMxp", "YawBrMyp")])
def test_against_the_reference_for_towers(shared_data, file, place, x, y):
    expected = json.loads((shared_data / "towers/reference.json").read_text())["nrel5_series"]["files"][file][place]
    path = shared_data / "openfast" / file
    runs = FromRuns(files=path, maximum=f"hypot({x}, {y})").read_runs()
    assert (runs.largest[0], runs.unit) == (pytest.approx(expected["max_resultant"], rel=1e-6), "kN-m")
    run = read_series(path)
    for angle, load in expected["DEL4_1Hz_by_angle"].items():
        signal = projected(run.channel(x), run.channel(y), float(angle))
        assert equivalent_load(signal, 4, run.duration) == pytest.approx(load, rel=1e-4)


def test_a_table_takes_only_expressions_that_keep_extremes(tmp_path):
    table = tmp_path / "runs.csv"
    table.write_text("A [kNm],B [MNm],A - B\n3,0.004,1\n6,0.005,2\n")
    runs = FromRuns(table=table, maximum="1.5 * max(A, B)").read_runs()
    assert (list(runs.largest), runs.unit) == (pytest.approx([6, 9]), "kNm")
    assert list(FromRuns(table=table, maximum="A - B").read_runs().largest) == [1, 2]
    for text in ("hypot(A, B)", "A + B", "min(A, B)", "1 / A"):
        with pytest.raises(InputError, match="do not occur at one time"):
            FromRuns(table=table, maximum=text).read_runs()
