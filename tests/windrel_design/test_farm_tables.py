"""A farm's table: rows that are left out, and columns with units. All data is synthetic."""

import attrs
import openpyxl
import pytest

import windrel
from windrel import InputError
from windrel_design import Farm

pytestmark = pytest.mark.filterwarnings("ignore::windrel.ResultWarning")


@attrs.frozen(kw_only=True)
class Bar(windrel.LimitState):
    """area · strength − force."""

    area: float = attrs.field(converter=windrel.as_declared, metadata={"unit": "m2"})
    inputs = (windrel.Input("strength", unit="Pa"), windrel.Input("force", unit="N"))

    def margin(self, x):
        return self.area * x["strength"] - x["force"]


@pytest.fixture
def farm(tmp_path):
    def make(text, variables=None, limit_state="z - S", **fields):
        (tmp_path / "rows.csv").write_text(text, encoding="utf-8")
        variables = variables or {"z": {"from_column": "z"}, "S": windrel.Normal(mean=0, std=1)}
        check = {"type": "check", "limit_state": limit_state, "variables": variables, "solver": "form"}
        return Farm(**{"table": tmp_path / "rows.csv"} | fields, analyses=[check | {"target_beta": 3}], id="id")

    return make


def betas(answer):
    return {row.id: row.score and round(row.score + 3, 4) for row in answer.ranking}


def test_a_numbered_turbine_among_named_ones_is_checked(farm):
    answer = farm("id,z\nT1,4\nT2,5\n#3,2\n").run()
    assert (betas(answer), answer.passed) == ({"T1": 4, "T2": 5, "#3": 2}, False)


@pytest.mark.parametrize("row", ["# T3,2", "!T3,2", "Max,2", "Total East,2", "\nT3", "#T3,#REF!"])
def test_a_farm_does_not_pass_while_a_turbine_may_be_left_out(farm, row):
    answer = farm(f"id,z\nT1,4\nT2,5\n{row}\n").run()
    assert (answer.passed, answer.conclusive) == (None, False)
    assert "was left out but may be a turbine" in answer.warnings[-1]
    assert farm(f"id,z\nT1,4\nT2,2.5\n{row}\n").run().passed is False


@pytest.mark.parametrize("row", ["# as built", "Total,9", "Farm total,9", "Max,5", "Mean,4.5", "\nSource: drawings"])
def test_summaries_and_remarks_do_not_hold_a_farm_back(farm, row):
    assert farm(f"id,z\nT1,4\nT2,5\n{row}\n").run().passed is True


def test_error_cells_and_sentinels_fail_their_rows_even_if_they_are_most(farm, tmp_path):
    book = openpyxl.Workbook()
    for row in (["id", "z"], ["T1", 4], ["#REF!", "#REF!"], ["T3", "#DIV/0!"], ["T4", "MM"], ["T5", "MM"]):
        book.active.append(row)
    book.save(tmp_path / "rows.xlsx")
    answer = farm("", table=tmp_path / "rows.xlsx", sentinels=["MM"]).run()
    assert (answer.conclusive, answer.summary()["no answer"]) == (False, 4)
    assert sum("Repair its formula" in text for text in answer.warnings) == 2
    assert sum("`sentinels`" in text for text in answer.warnings) == 2


def test_a_farm_takes_arrays_and_where(farm):
    table = {"id": ["A", "B", "C"], "z": [4, 2, 5], "site": ["north", "south", "north"]}
    assert betas(farm("", table=table, where={"site": "north"}).run()) == {"A": 4, "C": 5}


def bar(farm, header, cell, strength=2e6, **blank):
    """With 1000 kN on 1 m², β = (2 − 1) / 0.25 = 4."""
    variables = {"force": {"from_column": "F", **blank}, "strength": windrel.Normal(mean=strength, cov=0.125)}
    return farm(f"id,{header}\nA,{cell}\n", variables, Bar(area=1))


@pytest.mark.parametrize(("header", "cell"), [("F [kN]", 1000), ("F (MN)", 1), ("F [N]", 1e6), ("F (min)", 1e6)])
def test_a_column_is_turned_into_the_unit_of_its_input(farm, header, cell):
    assert betas(bar(farm, header, cell).run()) == {"A": 4}


def test_an_explicit_scale_is_all_that_is_applied(farm):
    assert betas(bar(farm, "F [kN]", 1000, scale=1000).run()) == {"A": 4}
    assert betas(bar(farm, "F [kN]", 1e6, scale=1).run()) == {"A": 4}


def test_a_farm_wholly_in_kn_keeps_its_answer_and_says_so(farm):
    answer = bar(farm, "F [kN]", 1000, strength=2000).run()
    assert betas(answer) == {"A": 4}
    assert "'F' is not turned into N" in answer.assumptions[0].text


def test_an_expression_takes_a_column_as_it_is(farm):
    assert betas(farm("id,z [kN]\nA,4\n").run()) == {"A": 4}


def test_a_wrong_dimension_is_refused(farm):
    with pytest.raises(InputError, match=r"column 'F' does not fit: kNm \(a moment\) cannot be turned into N"):
        bar(farm, "F [kNm]", 1000)


@pytest.mark.parametrize(
    ("text", "std", "strength"),
    [
        ("F [kN],s [N]\nA,1000,250000", {"from_column": "s"}, 2e6),
        ("F [kN]\nA,1000", "250 kN", 2e6),
        ("F [N]\nA,1e6", 250e3, 2e6),
        ("F [kN]\nA,1000", 250, 2000),
    ],
)
def test_the_parameters_of_a_distribution(farm, text, std, strength):
    variables = {"force": {"type": "normal", "mean": {"from_column": "F"}, "std": std}, "strength": strength}
    assert betas(farm(f"id,{text}\n", variables, Bar(area=1)).run()) == {"A": 4}


@pytest.mark.parametrize(
    "force", [{"mean": {"from_column": "F"}, "std": 250}, {"mean": 1e6, "std": {"from_column": "F"}}]
)
def test_a_bare_parameter_beside_a_converted_one_is_refused(farm, force):
    with pytest.raises(InputError, match="Give it its unit too"):
        farm("id,F [kN]\nA,1000\n", {"force": {"type": "normal", **force}, "strength": 2e6}, Bar(area=1))


def test_a_tower_in_the_units_of_its_drawing_is_that_in_si():
    cells = {name: {"from_column": name} for name in ("M", "L", "t")}
    check = {
        "type": "check",
        "solver": "form",
        "case": {"type": "dlc6.1", "characteristic_load": cells["M"]},
        "limit_state": {"type": "tower-buckling", "quality": "B", "length": cells["L"]},
        "variables": {
            "diameter": 6,
            "thickness": cells["t"],
            "N": 6.8e6,
            "fy": windrel.Lognormal(mean=385e6, cov=0.05),
        },
    }
    tables = {"M [MNm]": [110], "L [cm]": [3000], "t [mm]": [32]}, {"M": [110e6], "L": [30], "t": [0.032]}
    drawn, in_si = (Farm(table=table, analyses=[check]).run() for table in tables)
    assert drawn.ranking[0].score == pytest.approx(in_si.ranking[0].score, abs=1e-9)
    assert sum("is turned from" in assumption.text for assumption in drawn.assumptions) == 3
