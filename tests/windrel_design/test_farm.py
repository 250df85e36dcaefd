"""Farms, against closed forms. With a standard normal load, β is the row's z."""

import copy
import csv
import json
from pathlib import Path

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import windrel
from windrel import InputError, Normal, Study
from windrel_design import Check, Farm
from windrel_loads import as_paths, find_files, read_series, source_files

pytestmark = pytest.mark.filterwarnings("ignore::windrel.ResultWarning")

EXAMPLES = Path(__file__).parents[2] / "examples"
LINEAR = {"limit_state": "z - S", "solver": "form"}
S = Normal(mean=0, std=1)


def check(column="z", target=3, **blank):
    variables = {"z": {"from_column": column, **blank}, "S": S}
    return {"type": "check", "name": column, **LINEAR, "variables": variables, "target_beta": target}


@pytest.fixture
def farm(tmp_path):
    def make(text, *analyses, **fields):
        (tmp_path / "rows.csv").write_text(text, encoding="utf-8")
        return Farm(table=tmp_path / "rows.csv", analyses=analyses or [check()], **{"id": "id"} | fields)

    return make


def scores(answer):
    return {row.id: row.score and round(row.score, 5) for row in answer.ranking}


def test_rows_are_ranked_by_their_least_beta_over_its_target(farm):
    found = farm("id,z,y\nA,4,25\nB,2.5,50\nC,5,40\n", check(), check("y", 2, scale=0.1)).run()
    assert list(scores(found).items()) == [("B", -0.5), ("A", 0.5), ("C", 2)]
    assert [(row.governing, row.verdict) for row in found.ranking[:2]] == [("z", "MISSED"), ("y", "met")]
    assert (found.passed, found.summary()["missed"], found.summary()["worst"]) == (False, 1, "B")
    ax = found.plot(Figure().subplots())
    assert [label.get_text() for label in ax.get_xticklabels()] == ["B", "A", "C"]
    assert ax.lines[1].get_ydata() == pytest.approx([3, 0.5, 2], abs=1e-5)


@settings(max_examples=8)
@given(st.lists(st.integers(-20, 60), min_size=1, max_size=5, unique=True))
def test_the_order_of_the_rows_does_not_matter(tmp_path_factory, tenths):
    (file := tmp_path_factory.mktemp("farm") / "rows.csv").write_text("id,z\n" + "".join(f"T{z},{z}\n" for z in tenths))
    found = Farm(table=file, id="id", analyses=[check(scale=0.1)]).run()
    assert [row.id for row in found.ranking] == [f"T{z}" for z in sorted(tenths)]


def test_the_example_is_its_checks_written_out():
    (farm,) = Study.load(EXAMPLES / "farm.toml").analyses
    case = {"type": "dlc1.3", "z": 0.56, "characteristic_resistance": 355e6, "characteristic_load": 125e6}
    alone = Check(case=case, years=25, age=8).run()
    assert next(row for row in farm.run().ranking if row.id == "T03").results["production"]["beta"] == alone.beta


def test_ranking_by_npv(farm):
    """So reliable a turbine earns its income: the NPV is that of two years' at 0 %, less the investment."""
    cost = {"type": "life-extension", "discount_rate": 0, "income": {"from_column": "income"}, "investment": 50}
    case = {"limit_state": "9 - S", "variables": {"S": S}, "annual": ["S"], "target_beta": 3}
    extension = {"type": "life_extension", **case, "age": 20, "extension": 2, "cost": cost | {"failure_cost": 1}}
    found = farm("id,income\nA,100\nB,10\nC,40\n", extension, rank_by="npv").run()
    assert list(scores(found).items()) == [("B", -30), ("C", 30), ("A", 150)]
    assert "No result has a number called 'nvp'" in farm("id,z\nA,4\n", rank_by="nvp").run().warnings[0]


def test_bad_rows_are_named_and_the_others_finish(farm):
    found = farm("id,z\nA,4\nB,\nC,soon\nD,5\nE,1,2\n").run()
    assert list(scores(found).items()) == [("B", None), ("C", None), ("E", None), ("A", 1), ("D", 2)]
    assert [warning.split(",")[0] for warning in found.warnings] == ["B (line 3)", "C (line 4)", "E (line 6)"]
    assert "'soon'" in found.warnings[1]
    assert (found.passed, found.conclusive) == (None, False)


def test_a_good_row_finishes_after_any_number_of_bad_ones(farm):
    found = farm("id,z\n" + "".join(f"T{i},n/a\n" for i in range(30)) + "good,4\n").run()
    assert (scores(found)["good"], found.summary()["no answer"]) == (1, 30)


@pytest.mark.parametrize(
    ("analysis", "message"),
    [
        (check("zz"), "no column 'zz'"),
        (check(times=2), "perhaps with a `scale`"),
        (check(scale="big"), "cannot be scaled"),
        (check() | {"sweep": {"z": [1]}}, "cannot sweep"),
        (lambda row: row["zz"], "no column 'zz'"),
        (lambda row: 3, "must return an Analysis"),
    ],
)
def test_a_fault_of_the_analysis_is_refused_at_once(farm, analysis, message):
    with pytest.raises(InputError, match=message):
        farm("id,z\nA,4\n", analysis)


def test_text_stays_text(tmp_path, write_study, run_cli):
    (tmp_path / "rows.csv").write_text("id,case,tag\n007,dlc6.1,01\n=1+1,dlc1.1,1e3\n1.50,dlc6.1,true\n")
    analysis = 'type = "check"\ncase = { from_column = "case" }\nname = { from_column = "tag", text = true }'
    study = write_study(f'[[farm]]\ntable = "rows.csv"\nid = "id"\n[[farm.analyses]]\n{analysis}')
    rows = json.loads(run_cli("run", study, "--json", "--csv", tmp_path / "out.csv").stdout)["results"][0]["rows"]
    results = [(row["id"], *row["results"].values()) for row in rows]
    assert [(name, found["name"]) for name, found in results] == [("=1+1", "1e3"), ("007", "01"), ("1.50", "true")]
    assert [found["beta"] for _, found in results] == pytest.approx([2.87, 3.29, 3.29], abs=0.015)  # Nielsen 2023
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as stream:
        assert [row["id"] for row in csv.DictReader(stream)] == ["'=1+1", "007", "1.50"]


def test_a_function_of_the_row(farm):
    def make(row):
        z = row.get("z") / row["n"] + row.get("absent", 0)
        return Check(**LINEAR, variables={"z": z, "S": S}, name=row["id"] + row.text("n"), years=row["n"])

    found = farm("id,z,n\n01,8,2\n02,8,0\n03,x,1\n04,3,1\n", make).run()
    assert list(scores(found)) == ["02", "03", "04", "01"]
    assert [row.results["012"].get("beta") for row in found.ranking[2:]] == pytest.approx([3, 4], abs=0.02)
    assert "ZeroDivisionError" in found.ranking[0].results["012"]["error"]
    assert "'x'" in found.ranking[1].results["012"]["error"]


def test_a_changed_cell_runs_only_its_row_again(farm, tmp_path):
    log = str(tmp_path / "log")

    class Logged(Check):
        def answer(self, context):
            with Path(log).open("a") as stream:
                print(self.variables["z"], file=stream)
            return super().answer(context)

    def make(row):
        return Logged(**LINEAR, variables={"z": row["z"], "S": S})

    farm("id,z\nA,4\nB,5\n", make).run(keep=tmp_path / "kept")
    assert scores(farm("id,z\nB,5\nA,4.5\n", make).run(keep=tmp_path / "kept")) == {"A": 4.5, "B": 5}
    assert Path(log).read_text().split() == ["4.0", "5.0", "4.5"]


@attrs.frozen(kw_only=True)
class Peak(windrel.Answer):
    beta: float


@attrs.frozen(kw_only=True)
class Largest(windrel.Analysis):
    """The largest value in some simulation files, which it finds as the built-in models do."""

    files: tuple[Path, ...] = attrs.field(converter=as_paths)

    def input_files(self):
        return source_files(self.files)

    def answer(self, context):
        return Peak(beta=max(float(read_series(file).values.max()) for file in find_files(self.files)))


HAWC2 = "  2 1 2.0 ASCII\n" + f"{1:>6}      {'Load':<31}kN\n"
BLADED = "ACCESS S\nDIMENS 1 2\nVARIAB 'Load'\nVARUNIT F\nAXISLAB 'Time'\nAXIUNIT T\nMIN 0\nSTEP 1\n"
OPENFAST = "Time\tLoad\n(s)\t(kN)\n0\t0\n1\t{}\n"


@pytest.mark.parametrize(
    ("pattern", "files", "change"),
    [
        ("*.out", {"a.out": OPENFAST.format(1)}, {"b.out": OPENFAST.format(2)}),
        ("a.sel", {"a.sel": HAWC2, "a.dat": "0\n1\n"}, {"a.dat": "0\n2\n"}),
        ("a.$PJ", {"a.$PJ": "", "a.%41": BLADED, "a.$41": "0\n1\n"}, {"a.$41": "0\n2\n"}),
    ],
)
def test_a_changed_simulation_file_is_a_change(farm, tmp_path, capsys, pattern, files, change):
    """The function names each row's folder by a number, and only the first row's files change."""

    def write(row, texts):
        (tmp_path / row).mkdir(exist_ok=True)
        for name, text in texts.items():
            (tmp_path / row / name).write_text(text)

    write("1", files)
    write("2", files)
    folder = str(tmp_path)
    study = Study(analyses=(farm("n\n1\n2\n", lambda row: Largest(files=f"{folder}/{row['n']:g}/{pattern}"), id=None),))

    def run():
        (outcome,) = study.outcomes(windrel.Context(keep=tmp_path / "kept"))
        return [row["score"] for row in outcome.data()["rows"]], capsys.readouterr().err.partition(" answers")[0]

    assert [run(), run()] == [([1, 1], "Reused 0 of 2"), ([1, 1], "Reused 2 of 2")]
    write("1", change)
    assert run() == ([1, 2], "Reused 1 of 2")


def test_a_table_that_is_edited_after_the_study_was_loaded(farm, tmp_path):
    loaded, context = farm("id,z\nA,4\n"), windrel.Context(keep=tmp_path / "kept")
    for analysis in (loaded, farm("id,z\nA,5\n")):
        (outcome,) = Study(analyses=(analysis,)).outcomes(context)
        assert np.isclose(outcome.data()["rows"][0]["score"], 2)


def test_the_table_shows_which_extensions_do_not_pay(tmp_path):
    """Nothing fails and nothing is discounted, so the value is two incomes less the investment."""
    (table := tmp_path / "farm.csv").write_text("turbine,income\nA,100\nB,10\n")
    cost = {"type": "life-extension", "discount_rate": 0, "failure_cost": 0, "investment": 50}
    analysis = LINEAR | {"type": "life_extension", "name": "on", "age": 2, "extension": 2, "years": 4}
    analysis |= {"variables": {"z": 6, "S": Normal(mean=0, std=1)}, "annual": ["S"]}
    analysis |= {"cost": cost | {"income": {"from_column": "income"}}}
    (shown,) = Farm(table=table, id="turbine", analyses=[analysis]).run(workers=1).tables()
    values = {row[1]: row[shown.columns.index("on npv")] for row in shown.rows}
    assert values == pytest.approx({"A": 150, "B": -30})


def test_a_copy_of_a_farm_keeps_its_fields(farm):
    original = farm("id,z\nA,4\nB,5\n")
    assert scores(copy.deepcopy(original).run()) == {"A": 4 - 3, "B": 5 - 3}  # β less its target
