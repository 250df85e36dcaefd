"""Units on values, and what the headers of tables say. The data is synthetic, except that from `shared_data`."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import windrel
from windrel import InputError
from windrel_fatigue import (
    CrackGrowth,
    Dlc12,
    DnvCurve,
    EurocodeCurve,
    FittedCurve,
    Histogram,
    LinearCurve,
    PlanInspections,
    TurbulentStress,
)

MPA = {"measure": "range", "unit": "MPa"}


def histogram(tmp_path, stress="range", cycles="n", rows="10,8\n20,2\n", **fields):
    (tmp_path / "cycles.csv").write_text(f'"{stress}","{cycles}"\n{rows}', encoding="utf-8")
    return Histogram(table=tmp_path / "cycles.csv", stress=stress, cycles=cycles, **MPA | {"years": 1} | fields)


@pytest.mark.parametrize(
    ("factor", "titles"),
    [
        (1e6, ["n [millions]", "n (10^6)", "n [×10⁶ cycles]", "n [1e6]", "n [M]", "n [Mio.]", "n [x 10^-6]", "n (E6)"]),
        (1e6, ["million cycles", "cycles_in_millions", "Mcycles", "cycles x 1e6", "n [10^6/year]", "n [million/yr]"]),
        (1e3, ["n [k]", "n (thousands)", "n/1000", "n [1000s]", "1000 cycles"]),
        (8766, ["n [1/h]", "cycles per hour", "cycles/h"]),
        (6 * 8766, ["cycles per 10 min"]),
        (8766 * 3600, ["n [Hz]"]),
        (1, ["Cycles (N)", "n [-]", "n [#]", "n [cycles]", "n [1/a]", "cycles at 12 m/s", "n (8m/s)", "n (E1)"]),
        (1, ["n (stopped at 2 million)", "n max 1e7", "cycles (rainflow)", "non-cumulative cycles"]),
    ],
)
def test_counts_are_what_their_header_says(tmp_path, factor, titles):
    for title in titles:
        stress = histogram(tmp_path, cycles=title)
        assert stress.spectrum.cycles == pytest.approx([8 * factor, 2 * factor]), title
        assert not stress.warnings, title


@pytest.mark.parametrize("title", ["n [1/year]", "cycles per year", "annual cycles", "cycles/yr", "cycles p.a."])
def test_a_rate_is_not_divided_by_years(tmp_path, title):
    stress = histogram(tmp_path, cycles=title, years=20)
    assert list(stress.spectrum.cycles) == [8, 2]
    assert "Give years = 1" in stress.warnings[0]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"cycles": "n [h]"}, "no number of cycles"),
        ({"cycles": "n [%]"}, "no number of cycles"),
        ({"cycles": "n [10E6]"}, "two powers"),
        ({"cycles": "log N"}, "logarithms"),
        ({"cycles": "cycles in 25 years", "years": 20}, "years = 25"),
        ({"stress": "range [N/mm2]", "unit": "Pa"}, 'N/mm2.*unit = "MPa"'),
        ({"stress": "range_ksi"}, "is in ksi"),
        ({"stress": "range [kN/cm²]"}, "`scale`"),
        ({"stress": "range [m/s]"}, "is in m/s"),
        ({"stress": "range [µm/m]"}, "microstrain"),
        ({"stress": "Stress amplitude [MPa]"}, "holds amplitudes"),
        ({"stress": "half range"}, "holds amplitudes"),
        ({"stress": "S_a"}, "holds amplitudes"),
        ({"stress": "Δσ", "measure": "amplitude"}, "holds ranges"),
        ({"rows": "10,8\n20,-999\n"}, "row 3"),
        ({"rows": "10,8\n20,9\n", "cumulative": True}, "row 2"),
    ],
)
def test_a_header_that_contradicts_the_study_is_refused(tmp_path, fields, message):
    with pytest.raises(InputError, match=message) as caught:
        histogram(tmp_path, **fields)
    assert "cycles.csv" in str(caught.value)


@pytest.mark.parametrize(
    "fields",
    [
        *({"stress": title} for title in ("S [N/mm²]", "S [Nmm-2]", "Stress (S)", "range (y)", "double amplitude")),
        {"stress": "range [°C]", "unit": "K"},
        {"stress": "range [kNm]", "scale": 1},
        *({"cycles": title, "years": 20} for title in ("cycles (20 years)", "cycles in 20 years", "cycles_20y")),
        {"cycles": "n [1/h]", "years": "1 h"},
    ],
)
def test_a_sound_header_changes_nothing(tmp_path, fields):
    stress = histogram(tmp_path, **fields)
    assert list(stress.spectrum.ranges) == [10, 20]
    assert stress.spectrum.cycles * stress.years == pytest.approx([8, 2])
    assert not stress.warnings


def test_a_dash_in_a_row_of_units_leaves_the_unit_in_the_name(tmp_path):
    (file := tmp_path / "cycles.csv").write_text("range,n [10^6]\nMPa,-\n10,8\n20,2\n")
    for name in ("n", "n [10^6]"):
        assert list(Histogram(table=file, stress="range", cycles=name, years=1, **MPA).spectrum.cycles) == [8e6, 2e6]


def test_moments_need_a_scale_or_a_section(tmp_path):
    assert "no stress" in histogram(tmp_path, "range [kNm]").warnings[0]
    assert list(histogram(tmp_path, "range [kNm]", scale=0.5).spectrum.ranges) == [5, 10]
    assert "does not turn that into MPa" in histogram(tmp_path, "range [kPa]", scale=1.2).warnings[0]
    assert not histogram(tmp_path, "range [kPa]", scale=1.2e-3).warnings
    miner = Dlc12(stress=histogram(tmp_path, "range [MNm]"), z=1).miner
    assert "no section" in miner.warnings({"z": 1, "log_K": 12})[0]
    assert not miner.warnings({"z": 0.8, "log_K": 12})
    assert "m³" in miner.stress.assumptions[0].effect


def test_counts_that_look_cumulative(tmp_path):
    assert "cumulative" in histogram(tmp_path, cycles="exceedances").warnings[0]
    assert not histogram(tmp_path, cycles="exceedances", cumulative=False).warnings
    assert "only rise" in histogram(tmp_path, rows="1,5\n2,8\n3,9\n4,10\n5,10\n6,11\n").warnings[0]
    (file := tmp_path / "both.csv").write_text("S,kind,n,H\n10,a,100,111\n20,b,10,11\n30,c,1,1\n")
    assert "running total of 'n'" in Histogram(table=file, stress="S", cycles="H", years=1, **MPA).warnings[0]
    assert not Histogram(table=file, stress="S", cycles="n", years=1, **MPA).warnings


def test_the_columns_of_tests_mean_what_they_say(tmp_path):
    (file := tmp_path / "tests.csv").write_text("range [kN],life [10^3]\n5,9000\n7,5000\n10,900\n14,300\n20,40\n")
    curve = FittedCurve(table=file, stress="range", cycles="life", scale=10, **MPA)
    line = stats.linregress(np.log10([50, 70, 100, 140, 200]), np.log10([9e6, 5e6, 9e5, 3e5, 4e4]))
    assert curve.branches()[0][:2] == pytest.approx((-line.slope, line.intercept))
    assert any("no stress" in text for text in FittedCurve(table=file, stress="range", cycles="life", **MPA).warnings)
    with pytest.raises(InputError, match="holds ranges"):
        FittedCurve(table=file, stress="range", cycles="life", measure="amplitude", unit="MPa")


def test_a_real_fit_without_the_zone_of_runouts(shared_data):
    file = shared_data / "sn" / "fatigue-data-fractures.csv"
    stress, cycles, comment = np.loadtxt(file, str, delimiter=",", skiprows=1).T
    stress, cycles = stress.astype(float), cycles.astype(float)
    kept = stress > stress[comment == "RunOut"].max()
    line = stats.linregress(np.log10(stress[kept]), np.log10(cycles[kept]))
    columns = {"table": file, "stress": "Stress S", "cycles": "Cycles N", "runout_zone": False, **MPA}
    curve = FittedCurve(**columns, runout="Comment")
    found = curve.details()
    assert (found["sn_slope"], found["sn_mean_log_k"]) == pytest.approx((-line.slope, line.intercept))
    assert found["sn_slope_error"] == pytest.approx(line.stderr)
    assert (found["sn_left_out"], found["sn_runouts"]) == ((~kept).sum(), 0)
    assert curve.tested_ranges[0] == stress[kept].min()
    with pytest.raises(InputError, match="`runout` must say"):
        FittedCurve(**columns)


def test_a_zone_of_runouts_that_leaves_too_few_tests():
    with pytest.raises(InputError, match="leaves out 3 tests, and then the fit needs"):
        FittedCurve(stress=[5, 6, 7, 8, 9], cycles=[9, 8, 9, 4, 3], runout=[0, 0, 1, 0, 0], runout_zone=False, **MPA)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.floats(20, 200), st.sampled_from([("N/mm²", 1), ("kPa", 1e3), ("GPa", 1e-3), ("bar", 10)]))
def test_a_stress_is_the_same_in_any_unit(size, unit):
    written = f"{size * unit[1]!r} {unit[0]}"
    line = LinearCurve(strength=written, reference_cycles="2 million", level="design", measure="range", unit="ksi")
    for curve in (line, EurocodeCurve(category=written)):
        assert curve.life(stress_range=size, design=True) == pytest.approx(2e6)
    spectrum = Histogram(stress=[written, 0], cycles=[6, 1], years="6 months", **MPA).spectrum
    assert spectrum.equivalent_range(3, cycles=12) == pytest.approx(size)


def test_fields_take_their_own_units():
    assert DnvCurve(detail="D", edition=2016, thickness="0.04 m").thickness == 40
    wind = {"type": "weibull", "shape": 2, "scale": "36 km/h"}
    influence = [["0 m/s", 1], ["90 km/h", "2000 kPa s/m"]]
    written = TurbulentStress(wind_speed=wind, wind_range=["18 km/h", "25 m/s"], influence=influence, i_ref="12 %")
    bare = TurbulentStress(wind_speed=wind | {"scale": 10}, influence=[[0, 1], [25, 2]], i_ref=0.12)
    assert written.spectrum.equivalent_range(4) == pytest.approx(bare.spectrum.equivalent_range(4))
    with pytest.raises(InputError, match=r"thickness.*a stress"):
        EurocodeCurve(category=71, thickness="30 MPa")
    with pytest.raises(InputError, match="40 with no unit"):
        Histogram(stress=["30 kPa", 40], cycles=[1, 1], years=1, **MPA)


CRACK = {"cycles_per_year": 1e6, "ln_c": {"type": "normal", "mean": -29.5, "std": 0.5}, "m": 3}


def crack(initial, critical, stress, size, std, x0, **fields):
    inspections = [{"year": 2, "size": size, "std": std, "detectable_size": {"type": "dnv-pod", "x0": x0, "b": 1}}]
    sizes = {"initial_size": {"type": "exponential", "mean": initial}, "variables": {"critical_size": critical}}
    return CrackGrowth(**CRACK, **sizes, critical_size=9, stress_range=stress, inspections=inspections, **fields)


def test_crack_sizes_take_the_unit_of_c():
    written = ("500 µm", "0.03 m", "0.06 GPa", "0.2 cm", "0.5 mm", "0.0004 m")
    case, bare = crack(*written, length_unit="mm"), crack(0.5, 30, 60, 2, 0.5, 0.4)
    assert (case.problem.variables, case.inspections) == (bare.problem.variables, bare.inspections)
    assert case.law.largest == 30
    with pytest.raises(InputError, match="length_unit"):
        crack(*written)
    with pytest.raises(InputError, match=r"detectable_size.*length_unit"):
        PlanInspections(case=bare, years=9, target_beta=3, detectable_size="2 mm")


def test_a_named_detection_curve_follows_the_unit_of_c():
    made = {"year": 2, "found": False, "detectable_size": {"type": "dnv-pod", "method": "eddy-current-good"}}
    case = CrackGrowth(
        **CRACK, initial_size=1e-3, critical_size=0.03, stress_range=60, inspections=[made], length_unit="m"
    )
    again = case.with_variables({"z": 2})
    assert again.inspections[0].detectable_size.ppf(0.5) == pytest.approx(0.4e-3)
    assert windrel.in_unit(again.inspections[0].detectable_size, "m").ppf(0.5) == pytest.approx(0.4e-3)
