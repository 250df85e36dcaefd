"""Extreme and fatigue loads from lists and tables. All loads are synthetic, except those of the IEA 22 MW."""

import pickle

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import windrel
from windrel import InputError
from windrel.plugin.building import relative_to, structure
from windrel_fatigue import Dlc12, Histogram
from windrel_tower.loads import TowerLoad

LISTS = {"heights": [0, 100], "moment": ["100 MNm", "10 MNm"]}
EQUIVALENT = {"heights": [0, 100], "equivalent_moment": ["40 MNm", "10 MNm"], "m": 4, "cycles": 1e7, "years": 20}
CURVE = {"type": "linear", "strength": 80, "m": 4, "measure": "range", "unit": "MPa", "level": "mean"}
ENVELOPE = """z [m],load,side,case,Mx [kNm],My [kNm],Mz [kNm],Fx [kN],Fy [kN],safety factor
0,My,max,DLC1.3,30000,40000,1000,300,400,1.25
0,Mx,max,DLC6.2,45000,0,500,60,80,1.1
0,Mz,min,DLC1.3,3000,4000,-5000,30,40,1.25
0,Fx,max,DLC1.3,6000,8000,0,-600,800,1.25
80,My,max,DLC1.3,3000,-4000,250,150,200,1.25
80,Mx,max,DLC6.2,2200,0,110,33,44,1.1
80,Mz,min,DLC1.3,600,800,-2500,15,20,1.25
80,Fx,max,DLC1.3,300,400,0,300,400,1.25
"""
COMPONENTS = {"heights": "z", "moment": ["Mx", "My"], "shear": ["Fx", "Fy"], "torsion": "Mz"}
PLACES = {"station": "place", "stations": {"top": "80 m", "base": 0}}


def load(**fields):
    return TowerLoad(**{"case": "dlc1.3"} | fields)


def yearly_sum(tower_load, height, m):
    """Σ n Sᵐ of a year, with S in MNm."""
    source, factor = tower_load.cycles_at(height, m)
    return source.spectrum.cycles @ (factor * source.spectrum.ranges) ** m


def histogram(stress, cycles, **fields):
    return {"type": "histogram", "stress": stress, "cycles": cycles, "years": 1, "measure": "range"} | fields


@pytest.fixture
def csv(tmp_path):
    def write(text, name="loads.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def test_lists_are_straight_between_stations_and_held_beyond():
    found = load(heights=[0, 40, 100], moment=[135, 54, -27], shear=[2.7, 2.7, 1.35], unit="MNm", factored=1.35)
    (forces,) = found.forces_at(np.array([-1, 20, 70, 101]))
    assert forces.moment == pytest.approx([100e6, 70e6, 30e6, 20e6])
    assert forces.shear == pytest.approx([2e6, 2e6, 1.5e6, 1e6])
    assert forces.torsion.tolist() == [0] * 4
    assert (found.span, found.station_heights, found.is_fatigue) == ((0, 100), (0, 40, 100), False)
    assert found.warnings == found.assumptions == ()


@given(st.lists(st.floats(1, 900), min_size=2, max_size=6), st.floats(1, 1.5), st.floats(0, 60))
def test_units_and_the_factor_do_not_change_the_loads(moments, factor, height):
    heights = [10.0 * i for i in range(len(moments))]
    forms = [
        {"heights": heights, "moment": [f"{m!r} MNm" for m in moments]},
        {"heights": [f"{1000 * z} mm" for z in heights], "moment": [1e6 * m for m in moments]},
        {"heights": heights, "moment": [1e3 * factor * m for m in moments], "unit": "kN-m", "factored": factor},
        {"table": {"z": heights[::-1], "M [MNm]": moments[::-1]}, "heights": "z", "moment": "M"},
    ]
    found = [load(**form).forces_at(np.array([height]))[0].moment[0] for form in forms]
    assert found == pytest.approx([1e6 * np.interp(height, heights, moments)] * 4, rel=1e-9)


def test_the_label_is_the_name_or_the_case():
    cases = ["dlc6.1", {"type": "dlc1.1"}, Dlc12()]
    assert [load(**LISTS, case=case).label for case in cases] == ["dlc6.1", "dlc1.1", "dlc1.2"]
    assert load(**LISTS, name="storm").label == "storm"


def test_bare_numbers_and_implausible_loads_are_pointed_out():
    small = load(heights=[0, 100], moment=[480, 150])
    assert [one.name for one in small.assumptions] == ["unit"]
    assert "Check its unit" in small.warnings[0]
    assert "same order" in load(heights=[0, 100], moment=["1 MNm", "9 MNm"]).warnings[0]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (LISTS | {"heights": [100, 0]}, "heights: must rise"),
        (LISTS | {"heights": [5, 5]}, "5 m twice"),
        (LISTS | {"heights": [0, 5, 9]}, "moment: has 2 values, but there are 3"),
        (LISTS | {"shear": ["1 MN"]}, "shear: has 1 values"),
        ({"heights": [0], "moment": [1e8]}, "two or more heights"),
        ({"moment": [1e8, 1e7]}, "heights: is needed"),
        ({"heights": [0, 9]}, "gives no loads"),
        (LISTS | {"moment": [1e8, 0]}, "is 0 at 100 m"),
        (LISTS | {"moment": [1e8, float("nan")]}, "finite"),
        (LISTS | {"moment": ["9 MNm", 5]}, "no unit"),
        (LISTS | {"moment": ["9 MN", "5 MN"]}, "a force"),
        (LISTS | {"moment": "My"}, "no `table`"),
        (LISTS | {"factored": 135}, "must be a load factor"),
        (LISTS | EQUIVALENT, "`moment` and `equivalent_moment`"),
        (LISTS | {"m": 4}, "m: has no effect"),
        (LISTS | {"unit": "kNm"}, "unit: has no effect"),
        (LISTS | {"where": {"case": "a"}}, "where: has no effect"),
        (EQUIVALENT | {"torsion": [1, 1]}, "torsion: has no effect"),
        (EQUIVALENT | {"years": None}, "years: is needed"),
        (EQUIVALENT | {"cycles": -1}, "cycles: must be"),
        ({"heights": [0, 9], "spectra": [histogram([9], [1])] * 2}, r"spectra\[0\].unit: must be the unit"),
        ({"heights": [0, 9], "spectra": [histogram([9], [1], unit="MNm")]}, "has 1 sources"),
        ({"heights": [0, 9], "unit": "kNm", "spectra": [histogram([9], [1], unit="MNm")] * 2}, "load's `unit` is kNm"),
    ],
)
def test_bad_lists_are_refused(fields, message):
    with pytest.raises(InputError, match=message):
        load(**fields)


def test_an_envelope_keeps_the_components_of_a_row_together(csv):
    found = load(table=csv(ENVELOPE), **COMPONENTS, factored="safety factor", where={"case": "DLC1.3"})
    by_moment, by_torsion, by_shear = (np.array(forces) / 1e3 for forces in found.forces_at(np.array([0, 80])))
    assert by_moment == pytest.approx(np.array([[40000, 4000], [400, 200], [800, 200]]))
    assert by_torsion == pytest.approx(np.array([[4000, 800], [40, 20], [4000, 2000]]))
    assert by_shear == pytest.approx(np.array([[8000, 400], [800, 400], [0, 0]]))
    assert found.warnings == found.assumptions == ()
    assert found.tables()[0].rows[0] == [0, "moment", 40, 0.4, 0.8, 1.25, "loads.csv, row 2"]


def test_the_factor_is_taken_out_of_each_row_before_the_largest_is_chosen(csv):
    found = load(table=csv(ENVELOPE), **COMPONENTS, factored="safety factor")
    assert found.forces_at(np.array([0]))[0].moment == pytest.approx([45e6 / 1.1])
    assert "from 1.1 to 1.25" in found.assumptions[0].text


def test_a_case_picked_from_an_envelope_is_a_lower_bound(csv):
    fields = {"heights": "z", "moment": ["Mx", "My"], "factored": 1, "where": {"case": "DLC6.2"}}
    (bound,) = load(table=csv(ENVELOPE), **fields).assumptions
    assert "11.1 % at 0 m, 127 % at 80 m" in bound.effect
    every_case = "z,side,case,Mx [MNm],My [MNm]\n0,max,DLC1.3,9,0\n0,max,DLC6.2,8,0\n9,max,DLC1.3,3,0\n9,max,DLC6.2,2,0"
    assert load(table=csv(every_case), **fields).assumptions == ()


def test_unused_factors_and_components_give_warnings(csv):
    factors, axis = load(table=csv(ENVELOPE), heights="z", moment="My").warnings
    assert 'factored = "safety factor"' in factors
    assert "also has 'Mx" in axis


@pytest.mark.parametrize("unit", [None, "u", "kN-m"])
def test_a_column_of_units_counts(csv, unit):
    name = "u" if unit == "u" else "sensor_unit"
    table = csv(f"place,{name},M,V\nbase,kNm,9000,70\nblade,m,n/a,1\nTop,kNm,-2000,50\n")
    (forces,) = load(table=table, **PLACES, moment="M", shear="V", unit=unit).forces_at(np.array([40]))
    assert (*forces.moment, *forces.shear) == pytest.approx((5.5e6, 6e4))


@pytest.mark.parametrize(
    ("text", "fields", "message"),
    [
        ("place,M\nbase,9\ntop,2", {}, "unit: is needed"),
        ("place,M [kNm]\nbase,9\ntop,2", {"unit": "MNm"}, "`unit` says MNm, but the header"),
        ("place,unit,M\nbase,kNm,9\ntop,MNm,2", {"unit": "kNm"}, "row 3 says MNm"),
        ("place,unit,M\nbase,kNm,9\ntop,kN,2", {}, "row 3 says kN,"),
        ("place,M\nbase,9\ntop,2", {"unit": "kNn"}, "neither a known unit nor a column"),
        ("place,M [MNm]\nbase,9\ntip,2", {}, "no row of .* is of 'top'"),
        ("place,M [MNm]\nbase,9\ntop,0\ntop,0", {}, "0 in every row at 80 m"),
        ("place,M [MNm]\nbase,9\n,12\ntop,2", {}, "row 3 has a load but names no place"),
        ("place,M [MNm]\nbase,9\ntop,2", {"stations": {"base": 0, "top": 0}}, "0 m twice"),
        ("place,M [MNm]\nbase,9\ntop,2", {"stations": {"base": 0, "top": "8 kN"}}, "stations: cannot be"),
        ("place,M [MNm]\nbase,9\ntop,2", {"heights": [0, 80]}, "needs either"),
        ("place,M [MNm]\nbase,9\ntop,2", {"moment": [9, 2]}, "must name a column"),
        ("place,M [MNm],f\nbase,9,0\ntop,2,1", {"factored": "f"}, "not 0 as in loads.csv, row 2"),
    ],
)
def test_bad_tables_are_refused(csv, text, fields, message):
    with pytest.raises(InputError, match=message):
        load(table=csv(text), **PLACES | {"moment": "M"} | fields)


def test_equivalent_moments_share_one_source():
    found = load(**EQUIVALENT)
    assert found.is_fatigue
    assert yearly_sum(found, 50, 4) == pytest.approx(1e7 / 20 * 25**4)
    assert found.cycles_at(0, 4)[0] is found.cycles_at(100, 4)[0]
    assert found.cycles_at(30, 3)[1] == found.cycles_at(30, 4)[1]
    assert yearly_sum(load(**EQUIVALENT, measure="amplitude"), 50, 4) == pytest.approx(1e7 / 20 * 50**4)


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("place,Wöhler exponent,D\nbase,3,9\nbase,4,8\ntop,4,2", "D", "mix the slopes 3, 4"),
        ("place,m,D\nbase,3,9\ntop,3,2", "D", "m: is 4, but the column 'm'"),
        ("place,N_eq,D\nbase,2e6,9\ntop,2e6,2", "D", "cycles: is 1e.07, but"),
        ("place,DEL m=3,DEL m=4\nbase,9,8\ntop,3,2", "DEL m=3", "is for 3"),
        ("place,amplitude\nbase,9\ntop,2", "amplitude", 'measure = "amplitude"'),
    ],
)
def test_equivalent_moments_on_other_terms_are_refused(csv, text, column, message):
    with pytest.raises(InputError, match=message):
        load(table=csv(text), **PLACES, equivalent_moment=column, unit="MNm", m=4, cycles=1e7, years=20)


def test_slopes_under_another_name_give_a_warning(csv):
    table = csv("place,k,D\nbase,3,9\nbase,4,8\ntop,3,3\ntop,4,2")
    found = load(table=table, **PLACES, equivalent_moment="D", unit="MNm", m=4, cycles=1e7, years=20)
    assert "If they are slopes" in found.warnings[0]


@given(st.floats(0, 100), st.sampled_from([3.0, 4.0, 5.0]))
def test_the_equivalent_range_of_spectra_is_straight_between_stations(height, m):
    spectra = [histogram([2e4, 6e4], [1e6, 1e3]), histogram(["5 MNm"], [3e6])]
    found = load(heights=[0, 100], spectra=spectra, unit="kNm")
    base, top = (1e6 * 20**m + 1e3 * 60**m) ** (1 / m), 3e6 ** (1 / m) * 5
    assert yearly_sum(found, height, m) ** (1 / m) == pytest.approx(base + (top - base) * height / 100)
    assert len(found.cycles_at(height, m)[0].spectrum.ranges) == (2 if height <= 50 else 1)


def test_spectra_of_one_shape_share_their_source():
    built = Histogram(stress=[5, 15], cycles=[1e6, 1e3], years=1, measure="range", unit="MPa")
    found = load(heights=[0, 100], spectra=[histogram([2e4, 6e4], [1e6, 1e3], unit="kNm"), built])
    assert found.cycles_at(0, 4)[0] is found.cycles_at(100, 4)[0]
    assert yearly_sum(found, 100, 4) == pytest.approx(1e6 * 5**4 + 1e3 * 15**4)


def test_a_study_names_matrices_beside_it_and_copies_keep_their_loads(csv, tmp_path):
    matrix = csv("range/mean [kNm],-1000,5000\n10000,4000,2000\n30000,100,0\n", "base.csv")
    markov = {"type": "markov", "table": "base.csv", "years": 2, "measure": "range"}
    top = {"type": "sum", "parts": [histogram([3000], [500]), histogram([4000], [20])]}
    fields = {"case": "dlc1.2", "heights": [0, 80], "unit": "kNm", "spectra": [markov, top]}
    with relative_to(tmp_path):
        found = structure(fields, TowerLoad)
        with pytest.raises(InputError, match="header says kNm"):
            structure(fields | {"unit": "MNm"}, TowerLoad)
    for copy in (found, attrs.evolve(found, name="copy"), pickle.loads(pickle.dumps(found))):
        assert yearly_sum(copy, 0, 3) == pytest.approx(3000 * 10**3 + 50 * 30**3)
        assert yearly_sum(copy, 80, 3) == pytest.approx(500 * 3**3 + 20 * 4**3)
    assert windrel.input_files(found) == [matrix]
    assert found.warnings == ()
    miner = Dlc12(curve=CURVE, stress=found.cycles_at(0, 4)[0], z=1).miner
    assert miner.warnings({"z": 1.0, "log_K": 13.0}) == ()


def test_a_long_table_of_cumulative_spectra(csv):
    table = csv("place,range [kNm],cycles\nbase,30000,10\nbase,10000,110\ntop,4000,20\ntop,1000,520\n")
    found = load(table=table, **PLACES, moment_range="range", cycles="cycles", years=10, cumulative=True)
    assert yearly_sum(found, 0, 3) == pytest.approx(30**3 + 10 * 10**3)
    assert yearly_sum(found, 80, 3) == pytest.approx(2 * 4**3 + 50)
    assert found.warnings == ()
    assert [(one.name, bool(one.effect), one.changes) for one in found.assumptions] == [
        ("cumulative", True, {}),
        ("heights", True, {}),
    ]


IEA22 = {"Tower base bending moment": 15, "Yaw bearing bending moment": 164.386}


def iea22(shared_data, kind, **fields):
    path = shared_data / f"towers/iea22/IEA-22-280-RWT-Monopile_DLB_directional_{kind}_loads.xlsx"
    frame = pytest.importorskip("pandas").read_excel(path, engine="calamine")
    return load(table=path, station="sensor_name", stations=IEA22, unit="kNm", **fields), frame


@pytest.mark.parametrize(("group", "is_bound"), [("DLC13", False), ("DLC61", True)])
def test_the_iea22_extremes_agree_with_pandas(shared_data, group, is_bound):
    found, frame = iea22(shared_data, "extreme", moment="value", factored=1.35, where={"group": f"{group}*"})
    largest = frame[frame.group.str.startswith(group)].groupby("sensor_name").value.max()[list(IEA22)]
    (forces,) = found.forces_at(np.array(found.span))
    assert forces.moment == pytest.approx(largest.to_numpy() * 1e3 / 1.35, rel=1e-12)
    assert found.warnings == ()
    assert any("lower bound" in one.text for one in found.assumptions) == is_bound


def test_the_iea22_equivalent_loads_agree_with_pandas(shared_data):
    fields = {"equivalent_moment": "value", "m": 4, "cycles": 1e7, "years": 25}
    found, frame = iea22(shared_data, "equivalent", where={"m": 4}, **fields)
    largest = frame[frame.m == 4].groupby("sensor_name").value.max()[list(IEA22)].to_numpy() / 1e3
    assert [yearly_sum(found, z, 4) for z in found.span] == pytest.approx(1e7 / 25 * largest**4, rel=1e-12)
    assert [row[1] for row in found.tables()[0].rows] == pytest.approx(largest)
    assert found.warnings == ()
    with pytest.raises(InputError, match="mix the slopes 3, 4, 6"):
        attrs.evolve(found, where=None)
