"""The units and the missing values of the samples behind fitted variables. All data are synthetic."""

import json
import pickle

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import stats

import windrel
from windrel import InputError
from windrel_loads import Characteristic, Fitted, ModelUncertainty

X = np.random.default_rng(4).gumbel(100, 8, 30).round(2)
Y = (X * np.random.default_rng(5).lognormal(0, 0.1, 30)).round(2)
EXACT = {"distribution": "gumbel", "statistical_uncertainty": False}


def write(folder, header, *columns):
    rows = (",".join(map(str, row)) for row in zip(range(len(columns[0])), *columns, strict=True))
    (folder / "t.csv").write_text("\n".join([f"n,{header}", *rows]))
    return folder / "t.csv"


def test_a_column_states_its_unit_unless_a_scale_is_given(tmp_path):
    fields = {"table": write(tmp_path, "M [kNm]", X), "column": "M", **EXACT}
    fit = Fitted(**fields)
    assert fit.scale == 1
    assert fit.stated_unit == fit.details()["unit"] == "kNm"
    assert "in kNm" in fit.tables()[0].title
    assert fit.plot(Figure().subplots()).get_xlabel() == "M (kNm)"
    assert fit.in_unit("N m").ppf(0.98) == pytest.approx(1000 * stats.gumbel_r(*stats.gumbel_r.fit(X)).ppf(0.98))
    assert pickle.loads(pickle.dumps(fit)).stated_unit == attrs.evolve(fit, method="moments").stated_unit == "kNm"
    for scale in (1, 1.0, 1000):
        assert Fitted(**fields, scale=scale).stated_unit == ""
        assert Fitted(**fields, scale=scale) != fit
    yearly = windrel.RandomVariable.build({"type": "annual-maximum", "variable": fit, "rate": 3})
    assert yearly.stated_unit == "kNm"


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from([("kN", 1), ("N", 1e3), ("MN", 1e-3)]), min_size=30, max_size=30))
def test_each_value_may_have_its_own_unit(units):
    fit = Fitted(values=[f"{x * size} {unit}" for x, (unit, size) in zip(X, units, strict=True)], **EXACT)
    assert fit.in_unit("kN").ppf(0.5) == pytest.approx(stats.gumbel_r(*stats.gumbel_r.fit(X)).median())


def test_values_with_units_in_a_study(write_study, run_cli):
    study = write_study("""
[[characteristic]]
values = ["350 MPa", "0.37 GPa", "360 N/mm²"]
distribution = "normal"
""")
    _, stdout, stderr = run_cli("run", study, "--json")
    assert stdout, stderr
    (result,) = json.loads(stdout)["results"]
    assert result["unit"] == "MPa"
    assert result["value"] == pytest.approx(360 - 10 * stats.t(2).isf(0.05) * (4 / 3) ** 0.5)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"values": ["1 kN", 2, "3 kN"]}, "has no unit, where other"),
        ({"values": ["1 kN", "2 m", "3 kN"]}, "cannot be turned"),
        ({"values": [1, 2, 99], "sentinels": [99]}, "only with a `table`"),
    ],
)
def test_bad_values(fields, message):
    with pytest.raises(InputError, match=message):
        Fitted(**fields, **EXACT)


def test_a_characteristic_value_has_the_unit_or_the_scale(tmp_path):
    fields = {"table": write(tmp_path, "f [MPa]", X), "column": "f", "distribution": "normal"}
    plain, scaled = Characteristic(**fields).run(), Characteristic(**fields, scale=1e6).run()
    assert (plain.summary()["unit"], scaled.unit) == ("MPa", "")
    assert scaled.value == pytest.approx(1e6 * (X.mean() - X.std(ddof=1) * stats.t(29).isf(0.05) * (31 / 30) ** 0.5))


def test_predictions_are_turned_into_the_unit_of_the_tests(tmp_path):
    def factor(header):
        return ModelUncertainty(table=write(tmp_path, header, Y, 1000 * X), tested="a", predicted="b")

    logs = np.log(Y / X)
    assert factor("a [MN],b [kN]").bias == pytest.approx(np.exp(logs.mean() + logs.var(ddof=1) / 2))
    assert factor("a [MN],b [kN]").stated_unit == ""
    assert any("different units" in warning for warning in factor("a [MN],b").warnings)
    with pytest.raises(InputError, match=r"predicted: .*cannot be turned"):
        factor("a [MN],b [kNm]")


def test_missing_values_are_left_out_and_only_undeclared_ones_are_warned_of(tmp_path):
    fields = {"column": "v", "sentinels": [99, "MM"], **EXACT}
    fit = Fitted(table=write(tmp_path, "v", ["", 99, "n/a", "MM", *X]), **fields)
    assert list(fit.parameters.values()) == pytest.approx(stats.gumbel_r.fit(X))
    assert "t.csv: 'v' has no value in rows 2, 4," in fit.warnings[0]
    assert Fitted(table=write(tmp_path, "v", [99, "MM", *X]), **fields).warnings == ()
    with pytest.raises(InputError, match="is -3, in row 4"):
        Fitted(table=write(tmp_path, "v", [5, "", -3, *X]), column="v", distribution="weibull")


def test_a_missing_value_takes_its_partner_and_its_flag_along(tmp_path):
    pairs = ModelUncertainty(table=write(tmp_path, "a,b", ["", 7, *Y], [5, "", *X]), tested="a", predicted="b")
    assert pairs.details()["least_squares_bias"] == pytest.approx(X @ Y / (X @ X))
    table = write(tmp_path, "v,c", ["", *X], [1, *(X > 110).astype(int)])
    fit = Fitted(table=table, column="v", right_censored="c", **EXACT)
    expected = stats.gumbel_r.fit(stats.CensoredData.right_censored(X, X > 110))
    assert list(fit.parameters.values()) == pytest.approx(expected, rel=1e-4)
