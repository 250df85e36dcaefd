"""Markov matrices, cumulative spectra, equivalent loads and sums. All data is synthetic."""

import gzip

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import windrel
from windrel import InputError
from windrel_fatigue import (
    BilinearCurve,
    Dlc12,
    DnvCurve,
    EquivalentStress,
    EurocodeCurve,
    FittedCurve,
    Goodman,
    Histogram,
    LinearCurve,
    MarkovMatrix,
    Miner,
    StressSum,
    TurbulentStress,
)
from windrel_fatigue.testing import verify_stress_ranges

MPA = {"measure": "range", "unit": "MPa"}
YEAR = {**MPA, "years": 1}
LINE = LinearCurve(strength=80, m=4, level="design", std_log_n=0.2, **MPA)
SIZES, MEANS = [10, 30, 50], [-20, 0, 20]
COUNTS = np.array([[5e6, 9e6, 4e6], [2e5, 6e5, 1e5], [1e3, 4e3, 0]])
BODY = "10,5e6,9e6,4e6\n30,2e5,6e5,1e5\n50,1e3,4e3,0\n"
TURNED = "-20,5e6,2e5,1e3\n0,9e6,6e5,4e3\n20,4e6,1e5,0\n"
TESTS = {"stress": [50, 70, 100, 140, 200], "cycles": [9e6, 5e6, 9e5, 3e5, 4e4], **MPA}
BLOCKS = st.lists(st.tuples(st.floats(1, 300), st.floats(1, 1e7)), min_size=1, max_size=6)
quick = settings(max_examples=40, derandomize=True, deadline=None)


def damage(stress, curve=LINE, **fields):
    return Miner(curve=curve, stress=stress, **fields).design_damage(1.0)


def by_hand(sizes, cycles):
    return np.sum(np.array(cycles) * (np.array(sizes) / 80) ** 4) / 2e6


def matrix(tmp_path, text, **fields):
    (tmp_path / "matrix.csv").write_text(text, encoding="utf-8")
    return MarkovMatrix(table=tmp_path / "matrix.csv", **YEAR | fields)


def cells(stress):
    return sorted(zip(stress.spectrum.ranges, stress.spectrum.means, stress.spectrum.cycles, strict=True))


CELLS = sorted((s, m, COUNTS[i, j]) for i, s in enumerate(SIZES) for j, m in enumerate(MEANS) if COUNTS[i, j])


@pytest.mark.parametrize(
    "text",
    [
        f"range/mean,-20,0,20\n{BODY}",
        f"Mean [MPa] \\ Range [N/mm²],10,30,50\n{TURNED}",
        f",10,30,50\n{TURNED}",
        f"-20,0,20\n{BODY}",
        f"Tower base at 12 m/s, fy = 355 MPa, availability 95 %\nyears,1\n\n,mean,,\nrange,-20,0,20\n{BODY}",
        f"range/mean,-20,0,20\n{BODY}".replace(",", ";").replace("10;", "10,0;").replace(";0\n", ";\n"),
        f"range / mean,-20,0,20\n{BODY}".replace(",", "   "),
        "range/mean,-20,0,20,Total\n" + BODY.replace("\n", ",7\n") + "Total,1,2,3,4\n",
        "Cycles [10^3]\nrange/mean,-20,0,20\n10,5000,9000,4000\n30,200,600,100\n50,1,4,-\n",
    ],
)
def test_a_matrix_in_the_forms_in_which_it_is_saved(tmp_path, text):
    stress = matrix(tmp_path, text)
    assert cells(stress) == CELLS
    assert not stress.warnings
    verify_stress_ranges(stress)


def test_an_empty_cell_among_written_zeros_may_be_lost(tmp_path):
    assert "row 3: an empty cell" in matrix(tmp_path, f"range/mean,-20,0,20\n{BODY}".replace("6e5", "")).warnings[0]


def test_a_packed_matrix(tmp_path):
    (file := tmp_path / "matrix.csv.gz").write_bytes(gzip.compress(f"range/mean,-20,0,20\n{BODY}".encode()))
    assert cells(MarkovMatrix(table=file, **YEAR)) == CELLS


def test_a_matrix_from_lists_either_way_round():
    assert cells(MarkovMatrix(stress=SIZES, mean=MEANS, cycles=COUNTS, **YEAR)) == CELLS
    assert cells(MarkovMatrix(stress=SIZES, mean=MEANS, cycles=COUNTS.T, rows="mean", **YEAR)) == CELLS
    with pytest.raises(InputError, match="2 sizes and 3 means"):
        MarkovMatrix(stress=SIZES, mean=MEANS, cycles=COUNTS[:2], **YEAR)


def test_only_the_corner_or_a_field_can_turn_a_matrix_without_signs(tmp_path):
    text = ",10,40\n20,1,0\n30,0,0\n"
    with pytest.raises(InputError, match="which way round"):
        matrix(tmp_path, text)
    assert cells(matrix(tmp_path, text, rows="mean")) == [(10, 20, 1)]
    assert cells(told := matrix(tmp_path, f"range/mean{text}")) == [(20, 10, 1)]
    assert cells(attrs.evolve(told, **told.assumptions[0].changes)) == [(10, 20, 1)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"mean/range,-20,0,20\n{BODY}", "range cannot be -20"),
        (f"amplitude/mean,-20,0,20\n{BODY}", "holds amplitudes"),
        (f"range [kPa]/mean [kPa],-20,0,20\n{BODY}", "is in kPa"),
        (f"from/to,-20,0,20\n{BODY}", "from-to"),
        (f"Cycles in 25 years\nrange/mean,-20,0,20\n{BODY}", "years = 25"),
        (f"range/mean,-20,0,20\n{BODY}".replace("6e5", "#REF!"), "row 3, column 3"),
        (f"range/mean,-20,0,20\n{BODY}".replace("6e5", "600,000"), "row 3: 4 cells"),
        (f"range/mean,-20,0,20\n{BODY}".replace("6e5", "-999"), "row 3: a count"),
        (f"range/mean,-20,0,20\n{BODY}{BODY}", "rising or falling"),
        (f"range/mean,-20,0,n/a\n{BODY}", "row 1, column 4"),
        ("range;10;20\n5;1.234;1\n", "two numbers"),
        ("range,mean,cycles\n10,0,5\n", "histogram"),
        (BODY, "no row of numbers"),
    ],
)
def test_a_faulty_matrix_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message) as caught:
        matrix(tmp_path, text)
    assert "matrix.csv" in str(caught.value)


@pytest.mark.parametrize("scale", [2, -2])
def test_the_means_of_a_matrix_feed_goodman(tmp_path, scale):
    stress = matrix(tmp_path, f"range [MNm]/mean [MNm],-20,0,20\n{BODY}", scale=scale)
    expected = sum(by_hand(2 * s / (1 - max(scale * m, 0) / 400), n) for s, m, n in CELLS)
    goodman = Goodman(tensile_strength="0.4 GPa", unit="MPa", ratio=-1)
    assert damage(stress, mean_stress=goodman) == pytest.approx(expected, rel=1e-4)
    assert damage(StressSum(parts=[stress, stress]), mean_stress=goodman) == pytest.approx(2 * expected, rel=1e-4)
    assert not stress.warnings


@quick
@given(BLOCKS, st.randoms(use_true_random=False))
def test_a_running_total_in_any_order_gives_its_blocks_back(blocks, random):
    sizes, cycles = np.array(sorted(blocks, reverse=True)).T
    order = random.sample(range(len(sizes)), len(sizes))
    stress = Histogram(stress=sizes[order], cycles=np.cumsum(cycles)[order], cumulative=True, **YEAR)
    assert damage(stress) == pytest.approx(by_hand(sizes, cycles), rel=1e-6)


def test_a_cumulative_spectrum_states_its_staircase_and_must_not_fall():
    fields = {"stress": [30, 20, 10], "cumulative": True, "measure": "amplitude", "unit": "MPa", "years": 2}
    stress = Histogram(cycles=[2, 22, 222], **fields)
    (stated,) = stress.assumptions
    assert damage(attrs.evolve(stress, **stated.changes)) == pytest.approx(by_hand([60, 50, 30], [1, 10, 100]))
    with pytest.raises(InputError, match="entry 3 has fewer cycles"):
        Histogram(cycles=[2, 22, 20], **fields)


def equivalent(blocks, m):
    size = (sum(n * s**m for s, n in blocks) / 1e7) ** (1 / m)
    return EquivalentStress(stress=size, m=m, cycles=1e7, **YEAR)


@quick
@given(BLOCKS)
def test_an_equivalent_load_is_exact_on_its_line_and_safe_on_a_knee(blocks):
    sizes, cycles = np.array(blocks).T
    assert damage(equivalent(blocks, 4)) == pytest.approx(by_hand(sizes, cycles))
    for curve in (EurocodeCurve(category=71), DnvCurve(detail="D", edition=2016, thickness=40)):
        exact = np.sum(cycles / curve.life(stress_range=sizes, design=True))
        assert all(damage(equivalent(blocks, m), curve) >= exact * (1 - 1e-9) for m in (3, 5))


def test_the_safe_reading_is_the_extended_branch_and_is_stated():
    stress = EquivalentStress(stress="10 N/mm²", m=3, cycles="10 million", years="24 months", **MPA)
    miner = Miner(curve=EurocodeCurve(category=71, std_log_n=0.2), stress=stress)
    assert miner.design_damage(1) == pytest.approx(5e6 / 2e6 * (10 / 71) ** 3)
    assert "extended past any knee" in miner.warnings({"log_K": 12})[0]
    assert not Miner(curve=attrs.evolve(LINE, m=3), stress=stress).warnings({"log_K": 12})


@pytest.mark.parametrize("is_summed", [False, True])
@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"curve": attrs.evolve(LINE, m=3)}, "curve has m = 3"),
        ({"curve": EurocodeCurve(category=71)}, "curve has m = 3 and 5"),
        ({"curve": BilinearCurve(strength=80, m=4, m2=3, level="mean", **MPA)}, "shorter lives"),
        ({"curve": FittedCurve(**TESTS)}, "slope is uncertain"),
        ({"curve": LINE, "mean_stress": Goodman(tensile_strength=400, unit="MPa", ratio=-1)}, "has lost"),
    ],
)
def test_an_equivalent_load_refuses_what_it_cannot_bound(fields, message, is_summed):
    stress = equivalent([(30, 1e7)], 4)
    if is_summed:
        stress = StressSum(parts=[Histogram(stress=[9], cycles=[9], mean=[0], **YEAR), StressSum(parts=[stress])])
    with pytest.raises(InputError, match=message):
        Dlc12(stress=stress, z=1, **fields)
    with pytest.raises(InputError, match="own slope"):
        stress.spectrum.equivalent_range(3)
    assert damage(stress, FittedCurve(**TESTS, m=4)) > 0


def test_a_component_refuses_an_equivalent_load_of_another_slope():
    cycles = {"type": "equivalent", "stress": 20, "m": 3, "cycles": 365, "years": 1, "measure": "range", "unit": "K"}
    with pytest.raises(InputError, match="own slope"):
        windrel.LimitState.build({"type": "solder-fatigue", "temperature": cycles, "mean_temperature": 50, "dwell": 9})


@quick
@given(BLOCKS, st.floats(0.3, 3))
def test_damages_add_in_a_sum(blocks, scale):
    sizes, cycles = np.array(blocks).T
    curve = EurocodeCurve(category=71)
    wind = TurbulentStress(influence=3 * scale)
    parts = [TurbulentStress(influence=3), Histogram(stress=sizes, cycles=cycles, **YEAR), equivalent([(20, 1e7)], 3)]
    total = StressSum(parts=parts, scale=scale)
    counted = np.sum(cycles / curve.life(stress_range=scale * sizes, design=True))
    assert damage(total, curve) == pytest.approx(damage(wind, curve) + counted + 5 * (20 * scale / 71) ** 3)
    verify_stress_ranges(total)


@pytest.mark.filterwarnings("ignore::windrel.ResultWarning")
def test_a_sum_passes_on_what_its_parts_say(tmp_path):
    table = matrix(tmp_path, f"range/mean,-20,0,20\n{BODY}Checked in May\n")
    steps = Histogram(stress=[60, 40], cycles=[1e3, 1e5], cumulative=True, **YEAR)
    case = Dlc12(z=2, curve=LINE, stress={"type": "sum", "parts": [table, steps]})
    answer = windrel.Analysis.build({"type": "check", "case": case, "years": 20}).run()
    assert any("left out row 5" in warning for warning in answer.warnings)
    assert next(stated for stated in answer.assumptions if stated.name == "cumulative").beta < answer.beta
    assert windrel.input_files(case) == [table.table]
    own = by_hand([60, 40], [1e3, 99e3])
    assert case.details()["part_2_damage_share"] == pytest.approx(own / (own + by_hand(SIZES, COUNTS.sum(axis=1))))
    with pytest.raises(InputError, match="K and MPa"):
        StressSum(parts=[steps, attrs.evolve(steps, unit="K")])
