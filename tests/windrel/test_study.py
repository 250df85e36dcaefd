"""Reading study files, and what a user is told about a bad one."""

import json
import math
from pathlib import Path

import attrs
import pytest

import windrel

HEAD = '[[check]]\nname = "Tower"\n'  # lines 2 and 3
MODEL = """limit_state = "strength - load"
variables.strength = { type = "normal", mean = 50, std = 4 }
variables.load = { type = "normal", mean = 30, std = 3 }
"""  # lines 4 to 6; β = 20 / 5
TOWER = HEAD + MODEL
SKEWED = TOWER.replace('"normal"', '"lognormal"').replace("std = 4", "cov = 2").replace("std = 3", "cov = 2")
SECTIONS = (
    HEAD + 'limit_state = "a - b"\n[check.variables.a]\ntype = "normal"\nmean = 1\nstd = 1\n[check.variables.b]\n'
)
NESTED = "variables.x = " + '{ type = "maximum", n = 2, variable = ' * 150 + "1" + " }" * 150

REFUSED = {
    "unknown case": (HEAD + 'case = "dlc13"', 4, 'check "Tower": case:', "'dlc13'", "Did you mean 'dlc1.3'?"),
    "unknown field": (TOWER.replace("std = 3", "sd = 3"), 6, "variables.load.sd:", "as 3", "Did you mean 'std'?"),
    "per cent": (TOWER.replace("std = 3", 'cov = "5%"'), 6, "variables.load.cov:", "'5%'", "0.05 for 5 %"),
    "negative lognormal": (SKEWED.replace("30", "-30"), 6, "variables.load.mean:", "-30", "above 0"),
    "code for a margin": (TOWER.replace("strength - load", "open('x').read()"), 4, "limit_state:", "open('x')"),
    "undefined variable": (TOWER.replace("- load", "- load - ice"), 4, "limit_state:", "'ice'", "variables.ice"),
    # Two lognormal variables with a cov of 2 reach (1/5 − 1) / 4 at the least.
    "correlation": (SKEWED + 'correlation = [["strength", "load", -0.6]]', 7, "correlation[0]:", "-0.6", "-0.200"),
    "flat correlation": (TOWER + 'correlation = ["strength", "load", 0.5]', 7, "[['strength', 'load', 0.5]]"),
    "second analysis": (TOWER + "[[check]]\n" + MODEL.replace("std = 3", "std = -3"), 10, "check 2:", "-3"),
    "sub-tables": (SECTIONS + 'type = "normal"\nmean = 1\nstd = -1', 12, "variables.b.std:", "-1"),
    "no type": (TOWER + "variables.x = { mean = 1 }", 7, "variables.x:", "`type`", "lognormal"),
    "short name": (TOWER + "target = 3.3", 7, "target:", "'target_beta'"),
    "field of the case": (HEAD + 'case = "dlc6.1"\nmaterial = "frp"', 5, "case = { type = ..., material = ... }"),
    "no model": (HEAD, 2, "`case`", "`limit_state`"),
    "date": (TOWER + "years = 2050-01-01", 7, "years:", "not 2050-01-01"),
    "huge number": (TOWER + f"years = {10**400}", 7, "years:", "finite"),
    "deep tables": (TOWER + NESTED, 7, "nested too deeply"),
    "unknown analysis": (TOWER.replace("check", "checks"), 2, "Did you mean 'check'?"),
    "single brackets": ("[check]\n" + MODEL, 2, "[[check]]"),
    "stray table": (TOWER + "[variables]\nx = 1", 7, "[check.variables]"),
    "late seed": (TOWER + "seed = 1", 7, "Move it above"),
    "unknown setting": ("sead = 1\n" + TOWER, 2, "Did you mean 'seed'?"),
    "negative seed": ("seed = -1\n" + TOWER, 2, "seed:", "-1"),
    "decimal comma": (TOWER + "target_beta = 3,3", 7, "3,3", "with a point"),
    "percentage": (TOWER.replace("std = 3", "cov = 10%"), 6, "10%", "fraction"),
    "no quotes": (TOWER + "solver = form", 7, "needs quotes"),
    "curly quotes": (TOWER + "solver = “form”", 7, "straight quotes"),
    "colon": (TOWER + "years: 25", 7, "in place of the colon"),
    "Greek name": (TOWER + "variables.δ = 1", 7, 'variables."δ"'),
    "given twice": (TOWER + "variables.load = 1", 7, "given twice"),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_bad_input_gets_one_message_with_file_line_and_fix(run_cli, write_study, fault):
    text, line, *words = REFUSED[fault]
    file = write_study(text)
    status, stdout, stderr = run_cli("run", file)
    assert (status, stdout) == (2, "")
    [message] = stderr.splitlines()
    assert message.startswith((f"error: {file}, line {line},", f"error: {file}, line {line}:"))
    assert [word for word in words if word not in message] == []


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "windrel init"),
        (b"", "format = 1"),
        (b"format = 2", "not 2"),
        (b"format = 1", "holds no analysis"),
        (b"x = " + b"[" * 2000, "nested too deeply"),
        (b"PK\x03\x04\x14\x00\xff\xfe", "not valid TOML"),
    ],
    ids=["missing", "empty", "newer", "idle", "deep", "workbook"],
)
def test_file_that_is_no_study(tmp_path, content, words):
    file = tmp_path / "other.toml"
    if content is not None:
        file.write_bytes(content)
    with pytest.raises(windrel.InputError, match=rf"other\.toml.*{words}"):
        windrel.Study.load(file)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_study_reads_the_same_however_it_was_saved(tmp_path, caplog, encoding, newline):
    file = tmp_path / "study.toml"
    file.write_text("format = 1\n" + TOWER.replace("Tower", "Tårn"), encoding=encoding, newline=newline)
    [outcome] = windrel.Study.load(file).outcomes()
    assert outcome.analysis.name == "Tårn"
    assert outcome.answer.beta == pytest.approx(4, abs=0.01)
    assert ("Windows-1252" in caplog.text) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("text", "beta", "warning"),
    [
        (TOWER.replace("std = 3", "cov = 10"), 20 / math.hypot(4, 300), "cov"),
        (TOWER + "variables.ice = 2", 4, "ice is defined but"),
    ],
    ids=["percentage for a fraction", "unused variable"],
)
def test_slip_runs_with_a_warning(run_cli, write_study, text, beta, warning):
    file = write_study(text + '\nsolver = "form"')
    [result] = json.loads(run_cli("run", file, "--json").stdout)["results"]
    assert result["beta"] == pytest.approx(beta, abs=1e-5)
    assert warning in result["warnings"][0]
    assert f"Warning: {result['warnings'][0]}" in run_cli("run", file).stdout


def test_repeated_name_gets_a_warning(run_cli, write_study):
    status, _, stderr = run_cli("run", write_study(TOWER + TOWER))
    assert status == 0
    assert '2 analyses are named "Tower"' in stderr


@attrs.frozen(kw_only=True)
class Reading(windrel.Analysis):
    file: Path

    def __attrs_post_init__(self):
        self.file.stat()

    def answer(self, context):
        return windrel.Answer()


def test_analyses_keep_the_order_of_the_file_and_paths_start_at_it(install_plugin, write_study, tmp_path):
    install_plugin("acme", windrel_analyses={"read": Reading})
    file = write_study(TOWER + '[[read]]\nfile = "loads.csv"\n[[check]]\n' + MODEL)
    with pytest.raises(windrel.InputError, match=r"line 7, read 1: .*loads\.csv"):
        windrel.Study.load(file)
    (tmp_path / "loads.csv").touch()
    analyses = windrel.Study.load(file).analyses
    assert [analysis.name for analysis in analyses] == ["Tower", "read 1", "check 2"]
    assert analyses[1].file == tmp_path / "loads.csv"


def test_study_takes_only_analyses():
    with pytest.raises(windrel.InputError, match=r"analyses\[0\]: there is no analysis called 'dlc1.3'"):
        windrel.Study(analyses=["dlc1.3"])
