"""Results as CSV."""

import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

import windrel
from windrel.analyses.spreadsheet import write_results

# β = (mean of R − 30) / 5
CHECK = """[[check]]
limit_state = "R - S"
solver = "form"
variables.R = { type = "normal", mean = 20, std = 4 }
variables.S = { type = "normal", mean = 30, std = 3 }
"""


def read(file):
    with file.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def test_each_result_is_a_row_with_numbers_as_numbers(run_cli, write_study, tmp_path):
    study = write_study(f'{CHECK}name = "=1+1, 塔"\n{CHECK}sweep.R.mean = [40, 45]\n')
    assert run_cli("run", study, "--csv", tmp_path / "r.csv").status == 0
    rows = read(tmp_path / "r.csv")
    assert [float(row["beta"]) for row in rows] == pytest.approx([-2, 2, 3])
    assert float(rows[0]["alpha.R"]) == pytest.approx(-0.8)
    assert rows[0]["name"] == "'=1+1, 塔"
    assert [row["values.R.mean"] for row in rows] == ["", "40", "45"]


@given(st.text("=+-@ \t\r\n\"',a塔", min_size=1))
def test_text_comes_back_whole_and_is_no_formula(tmp_path_factory, text):
    class Named(windrel.Analysis):
        answer = None

    file = tmp_path_factory.getbasetemp() / "text.csv"
    write_results(file, [windrel.Outcome(analysis=Named(name=text), error=windrel.AnalysisError(text))])
    (row,) = read(file)
    for cell in (row["name"], row["error"], row["warnings"]):
        assert cell in (text, f"'{text}")
        assert not cell.lstrip().startswith(tuple("=+-@"))


def test_a_run_that_cannot_write_every_file_leaves_all_as_they_were(run_cli, write_study, tmp_path):
    study, file = write_study(CHECK), tmp_path / "r.csv"
    file.write_text("earlier")
    ran = run_cli("run", study, "--csv", file, "--report", tmp_path / "missing" / "r.html")
    assert (ran.status, file.read_text()) == (2, "earlier")
    assert "cannot be written" in ran.stderr
    assert run_cli("run", study, "--csv", study).status == 2
    assert study.read_text().endswith(CHECK)
    assert set(tmp_path.iterdir()) == {study, file}
