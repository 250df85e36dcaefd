"""Where a table states its units. Tables are synthetic unless they are shared data."""

import datetime

import numpy as np
import pytest

import windrel
from windrel import InputError
from windrel_loads import Fitted
from windrel_loads.tables import read_table

X = np.random.default_rng(2).gumbel(100, 8, 12).round(1)
EXACT = {"distribution": "gumbel", "statistical_uncertainty": False}


@pytest.mark.parametrize(
    ("title", "unit"),
    [
        *((title, "kNm") for title in ("M / kNm", "M/kNm", "M (kNm) max", "M {kNm}", "M [kNm] (factored)")),
        *((title, "kNm") for title in ("M [kNm] (min)", "M (min) [kNm]", "M_kNm_max", "M (base) / kNm")),
        *((title, "") for title in ("D / t", "cycles / year", "k kN/mm", "Speed (N) avg", "M (base) max")),
        ("M kN-m", "kN-m"),
        ("M (base)", "base"),
    ],
)
def test_the_unit_in_a_name(tmp_path, title, unit):
    (tmp_path / "t.csv").write_text("\n".join([title, *map(str, X)]))
    assert read_table(tmp_path / "t.csv", columns=[title]).unit(title) == unit
    assert read_table({title: X}).unit(title) == unit


@pytest.mark.parametrize(
    ("names", "served"),
    [
        ("angle sensor_unit value", "value"),
        ("wsp nr unit mean max del_m4 neq", "mean max del_m4"),
        ("diameter Mx My units", "Mx My"),
        ("year base unit", "base"),
        ("load load_unit max", "load"),
    ],
)
def test_the_columns_that_a_column_of_units_serves(names, served):
    table = read_table({name: ["kNm", "kN-m"] * 6 if "unit" in name else X for name in names.split()})
    assert {name: table.unit(name) for name in table.columns if table.unit(name)} == dict.fromkeys(
        served.split(), "kNm"
    )
    assert not table.warnings


def test_a_column_of_turbines_is_none_of_units():
    assert read_table({"unit": ["1", "2", "T3"], "load": X[:3]}).unit("load") == ""


def test_rows_of_different_units_are_refused_unless_picked_or_scaled():
    fields = {"table": {"unit": ["kNm", "MNm"] * 6, "value": X}, "column": "value", **EXACT}
    with pytest.raises(InputError, match="are in kNm or MNm"):
        Fitted(**fields).in_unit("Nm")
    picked = Fitted(**fields, where={"unit": "MNm"})
    assert picked.in_unit("Nm").mean == pytest.approx(1e6 * picked.mean)
    assert Fitted(**fields, scale=1).in_unit("Nm").mean == pytest.approx(Fitted(values=X, **EXACT).mean)


@pytest.mark.filterwarnings("ignore::windrel.ResultWarning")
@pytest.mark.parametrize("scale", ["", ", scale = 1000"])
def test_a_farm_takes_the_unit_of_a_real_load_report(shared_data, write_study, scale):
    """The reference is the β of the same row with its moment scaled by hand."""
    table = shared_data / "towers/iea22/IEA-22-280-RWT-Monopile_DLB_directional_extreme_loads.xlsx"
    study = write_study(f"""
[[farm]]
table = '{table}'
where = {{ sensor_name = "Tower base bending moment", angle = 0 }}
[[farm.analyses]]
type = "check"
case = {{ type = "dlc6.1", factored = 1.35, characteristic_load = {{ from_column = "value"{scale} }} }}
limit_state = "tower-yield"
variables = {{ diameter = 10, thickness = 0.03, fy = 355e6 }}
""")
    (outcome,) = windrel.Study.load(study).outcomes()
    assert list(outcome.answer.to_frame()["beta"]) == pytest.approx([3.252], abs=0.005)


@pytest.mark.parametrize(
    ("name", "fields", "warned"), [("M", {}, True), ("M", {"scale": 1e3}, False), ("M [kNm]", {}, False)]
)
def test_a_unit_in_a_title_alone_is_warned_of(tmp_path, name, fields, warned):
    (tmp_path / "t.csv").write_text("\n".join(["# all moments in kNm", name, *map(str, X)]))
    fit = Fitted(table=tmp_path / "t.csv", column="M", **fields, **EXACT)
    assert any("speaks of kNm" in warning for warning in fit.warnings) == warned


@pytest.mark.parametrize(("label", "rows"), [("n", 12), ("N =", 12), ("number of years", 12), ("skewness", 13)])
def test_a_word_below_years_is_never_read_in_silence(tmp_path, label, rows):
    lines = ["year,M", *(f"{2000 + i},{x}" for i, x in enumerate(X)), f"{label},12"]
    (tmp_path / "t.csv").write_text("\n".join(lines))
    table = read_table(tmp_path / "t.csv")
    assert len(table) == rows
    assert "row 14" in table.warnings[0]


def test_timedeltas_are_seconds():
    pandas = pytest.importorskip("pandas")
    spans = [datetime.timedelta(minutes=10), datetime.timedelta(seconds=0.5)]
    for given in (pandas.DataFrame({"duration [min]": spans}), {"duration": spans}):
        table = read_table(given)
        assert (list(table.numbers("duration")), table.unit("duration")) == ([600, 0.5], "s")
