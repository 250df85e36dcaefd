"""The record of what a run reads: no stale result, and no lost file."""

import functools
import json
import os
import random
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import attrs
import pytest

import windrel
from windrel import InputError, Normal
from windrel.plugin import installation
from windrel_design import Check

PLUGIN = """
import functools, glob, attrs, windrel, acme_helper

@functools.cache
def allowance():
    with open("allowance.txt") as stream:
        return float(stream.read())

@attrs.frozen(kw_only=True)
class Acme(windrel.LimitState):
    inputs = ("X",)

    def margin(self, x):
        return acme_helper.capacity() + allowance() - 0.1 * len(glob.glob("cracks/*.txt")) - x["X"]

@windrel.hookimpl
def windrel_limit_states():
    return {"acme": Acme}
"""
STUDY = """format = 1
[[check]]
solver = "form"
limit_state = "50 - V"
variables.V = { type = "fitted", table = "a.csv", column = "v", distribution = "gumbel", method = "moments", statistical_uncertainty = false }
sweep.V.table = ["a.csv", "b.csv"]

[[check]]
solver = "form"
limit_state = "acme"
variables.X = { type = "normal", mean = 0, std = 1 }

[[farm]]
table = "farm.csv"
[[farm.analyses]]
type = "check"
solver = "form"
limit_state = { type = "acme" }
[farm.analyses.variables.X]
type = "fitted"
table = { from_column = "file" }
column = "v"
distribution = "normal"
scale = { from_column = "scale" }
statistical_uncertainty = false
"""  # noqa: E501
SMALL = 'format = 1\n[[check]]\nlimit_state = "4 - X"\nvariables.X = { type = "normal", mean = 0, std = 1 }\n'
X = {"X": Normal(mean=0, std=1)}


def speeds(level):
    return "v\n" + "".join(f"{level + (7 * i) % 11 * 0.6}\n" for i in range(30))


# Each input of the study, as a function of a number.
INPUTS = {
    "a.csv": lambda k: speeds(25 + k),
    "b.csv": lambda k: speeds(26 + k),
    "row.csv": lambda k: speeds(10 + k),
    "farm.csv": lambda k: f"file,scale\nrow.csv,{0.1 + k / 50}\nb.csv,0.05\n",
    "allowance.txt": lambda k: f"{k / 3}",
    "acme_helper.py": lambda k: f"def capacity():\n    return {4 + k}\n",
    "acme.py": lambda k: PLUGIN.replace("0.1 *", f"{0.1 + k} *"),
    "study.toml": lambda k: STUDY.replace("50 - V", f"{50 + k} - V"),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def varied_study():
    Path("cracks").mkdir()
    Path("cracks/first.txt").touch()
    for name, text in INPUTS.items():
        Path(name).write_text(text(0))


def command(*arguments, **options):
    paths = os.pathsep.join(filter(None, [str(Path.cwd()), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": paths, "PYTHONDONTWRITEBYTECODE": "1"}
    options = {"capture_output": True} | options
    return subprocess.run([sys.executable, "-m", "windrel", *arguments], env=environment, text=True, **options)


def test_after_each_edit_a_kept_run_equals_a_fresh_one(varied_study):
    def results(*flags):
        ran = command("run", "study.toml", "--json", "--plugin", "acme.py", "--workers", "1", *flags)
        return json.loads(ran.stdout)["results"], ran.stderr

    rng = random.Random(17)
    before, said = results("--keep", "kept")
    assert "Reused 0 of 5 answers" in said
    assert results("--keep", "kept") == (before, said.replace("0 of 5", "5 of 5"))
    edits = [(name, text(round(rng.uniform(0.1, 0.9), 3))) for name, text in INPUTS.items()] + [("cracks/new.txt", "")]
    rng.shuffle(edits)
    for name, text in edits:
        Path(name).write_text(text)
        kept, said = results("--keep", "kept")
        assert kept == results()[0] != before, name
        assert ("Reused 4 of 5" in said) == (name in ("a.csv", "row.csv", "farm.csv")), said
        before = kept


@pytest.mark.parametrize(
    "name", ["b.csv", "row.csv", "allowance.txt", "acme_helper.py", "acme.py", "kept/windrel.sqlite"]
)
def test_no_output_replaces_an_input(varied_study, name):
    windrel.solve(windrel.Function(function=lambda X: 3 - X, vectorized=False), X, solver="form", keep="kept")
    before = Path(name).read_bytes()
    ran = command("run", "study.toml", "--plugin", "acme.py", "--keep", "kept", "--csv", name)
    assert (ran.returncode, Path(name).read_bytes()) == (2, before)
    assert f"{name} is an input" in ran.stderr
    assert not list(Path().rglob("*.tmp"))


def test_the_report_hashes_all_that_was_read(varied_study):
    command("run", "study.toml", "--plugin", "acme.py", "--report", "page.html")
    page = Path("page.html").read_text(encoding="utf-8")
    hashed = page[page.index("Input files") : page.index("Versions")]
    assert [name for name in INPUTS if f">{name}<" not in hashed] == ["study.toml"]
    assert hashed.count("<tr>") == len(INPUTS)


def test_a_gust_does_not_replace_a_study(run_cli):
    Path("study.toml").write_text(SMALL)
    assert run_cli("gust", "study.toml", "--wind", 11, "--diameter", 126, "--hub-height", 90).status == 2
    assert Path("study.toml").read_text() == SMALL


def test_an_output_that_is_locked_costs_nothing_else(run_cli, monkeypatch):
    def replace(draft, target, usual=Path.replace):
        if target.suffix == ".csv":
            raise PermissionError(13, "Access is denied", str(draft))
        return usual(draft, target)

    monkeypatch.setattr(Path, "replace", replace)
    Path("study.toml").write_text(SMALL)
    status, stdout, stderr = run_cli("run", "study.toml", "--json", "--csv", "out.csv", "--report", "page.html")
    assert (status, json.loads(stdout)["results"][0]["beta"]) == (2, pytest.approx(4, abs=0.01))
    assert "out.csv cannot be written: Access is denied. Close it" in stderr
    assert sorted(path.name for path in Path().iterdir()) == ["page.html", "study.toml"]


@pytest.mark.parametrize("arguments", [("run", "study.toml", "--csv", "out.csv"), ("list",)])
def test_a_closed_pipe_changes_neither_the_files_nor_the_status(arguments):
    Path("study.toml").write_text(SMALL)
    reader, writer = os.pipe()
    os.close(reader)
    ran = command(*arguments, capture_output=False, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (ran.returncode, ran.stderr, Path("out.csv").exists()) == (0, "", "out.csv" in arguments)


def by_text(X):
    return float(Path("capacity.txt").read_text()) - X


def by_arguments(X):
    return float(sys.argv[1]) - X


def by_environment(X):
    return float(os.environ["ACME_CAPACITY"]) - X


def by_name(X):
    import importlib

    return importlib.import_module("acme_" + "capacity").VALUE - X


def by_program(X):
    return float(subprocess.run([sys.executable, "-S", "capacity.py"], capture_output=True).stdout) - X


@pytest.mark.parametrize("function", [by_text, by_arguments, by_environment, by_name, by_program])
def test_a_kept_call_follows_what_its_function_reads(function, monkeypatch, capsys, caplog):
    def beta(capacity):
        files = {
            "capacity.txt": capacity,
            "acme_capacity.py": f"VALUE = {capacity}",
            "capacity.py": f"print({capacity})",
        }
        for name, text in files.items():
            Path(name).write_text(text)
        monkeypatch.setattr(sys, "argv", ["script.py", capacity])
        monkeypatch.setenv("ACME_CAPACITY", capacity)
        monkeypatch.delitem(sys.modules, "acme_capacity", raising=False)
        found = windrel.solve(
            windrel.Function(function=function, vectorized=False), X, solver="form", keep="kept", workers=1
        )
        return round(found.beta, 3), capsys.readouterr().err.split()[1] != "0"

    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    assert [beta("3"), beta("3"), beta("2.5")[0]] == [(3, False), (3, True), 2.5]
    assert ("where a change is not always seen" in caplog.text) == (function in (by_environment, by_program))
    sys.modules.pop("acme_capacity", None)


def test_a_scratch_file_is_no_input(capsys):
    def margin(X):
        Path("scratch.txt").write_text(repr(float(X)))
        return 3 - float(Path("scratch.txt").read_text())

    for _ in range(2):
        calls = windrel.solve(windrel.Function(function=margin, vectorized=False), X, solver="form", keep="kept").calls
    assert f"Reused {calls} of {calls} calls" in capsys.readouterr().err


@attrs.frozen(kw_only=True)
class Caching(windrel.LimitState):
    """It reads its file when it is made, before any run."""

    inputs = ("X",)

    def __attrs_post_init__(self):
        self.capacity  # noqa: B018

    @functools.cached_property
    def capacity(self):
        return float(Path("capacity.txt").read_text())

    def margin(self, x):
        return self.capacity - x["X"]


def test_a_file_that_was_read_before_the_run_counts():
    for capacity in (3, 2):
        Path("capacity.txt").write_text(str(capacity))
        study = windrel.Study(analyses=[Check(limit_state=Caching(), variables=X)])
        (outcome,) = study.outcomes(windrel.Context(keep="kept"))
        assert outcome.answer.beta == pytest.approx(capacity, abs=0.01)


@pytest.mark.parametrize("change", ["replace(value, '4.0', '9.0')", "'{'", "'null'"])
def test_a_damaged_value_is_noticed_and_computed_again(run_cli, change):
    Path("study.toml").write_text(SMALL.replace("limit_state", 'solver = "form"\ntarget_beta = 4.0\nlimit_state'))
    first = run_cli("run", "study.toml", "--json", "--keep", "kept")
    with closing(sqlite3.connect("kept/windrel.sqlite")) as database, database:
        database.execute(f"UPDATE kept SET value = {change}")
    second = run_cli("run", "study.toml", "--json", "--keep", "kept")
    assert second[:2] == first[:2]
    assert "1 of the answers in" in second.stderr
    assert "damaged" in second.stderr
    assert "Reused 1 of 1" in run_cli("run", "study.toml", "--keep", "kept").stderr


def test_line_ends_make_no_other_version(install_plugin):
    versions = []
    for name, end in (("unix", "\n"), ("windows", "\r\n")):
        install_plugin(name, f"A = 1{end}B = 2{end}")
        versions.append(installation.installed()[f"{name}_plugin"])
    assert versions[0] == versions[1]


def test_backslashes_in_a_path():
    Path("data").mkdir()
    Path("data/tower.csv").write_text(speeds(25))
    variable = "{ type = 'fitted', table = %s, column = 'v', distribution = 'gumbel' }"
    study = f'format = 1\n[[check]]\nlimit_state = "50 - V"\nvariables.V = {variable}\n'
    Path("study.toml").write_text(study % r"'data\tower.csv'")
    assert windrel.Study.load("study.toml").analyses[0].variables["V"].table == Path("data/tower.csv")
    Path("study.toml").write_text(study % r'"data\tower.csv"')
    with pytest.raises(InputError, match="as escapes in double quotes"):
        windrel.Study.load("study.toml")


def test_a_kept_answer_follows_the_working_folder(varied_study):
    def results(*flags, **options):
        home = Path.cwd()
        ran = command("run", home / "study.toml", "--json", "--plugin", home / "acme.py", *flags, **options)
        return json.loads(ran.stdout)["results"]

    Path("other").mkdir()
    Path("other/allowance.txt").write_text("-1")
    keep = "--keep", Path("kept").absolute()
    assert results(*keep) != results(*keep, cwd="other") == results(cwd="other")


@pytest.mark.parametrize("flag", ["--csv", "--report"])
@pytest.mark.parametrize("helper", ["raise ValueError('no licence')", "Z = (2", "import acme_not_installed"])
def test_no_output_replaces_a_helper_whose_import_fails(helper, flag):
    plugin = PLUGIN.replace(", acme_helper", "").replace(
        "return acme_helper", "import acme_helper\n        return acme_helper"
    )
    Path("acme.py").write_text(plugin)
    Path("acme_helper.py").write_text(helper)
    Path("study.toml").write_text(SMALL.replace("4 - X", "acme"))
    ran = command("run", "study.toml", "--plugin", "acme.py", flag, "acme_helper.py")
    assert (ran.returncode, Path("acme_helper.py").read_text()) == (2, helper)
    assert "acme_helper.py is Python code" in ran.stderr


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="It needs a device that is always full.")
@pytest.mark.parametrize("arguments", [("run", "study.toml", "--csv", "out.csv"), ("list", "--json"), ("--version",)])
def test_a_full_standard_output_is_named(arguments):
    Path("study.toml").write_text(SMALL)
    with Path("/dev/full").open("w") as full:
        ran = command(*arguments, capture_output=False, stdout=full, stderr=subprocess.PIPE)
    assert (ran.returncode, ran.stderr) == (2, "error: Standard output cannot be written: No space left on device.\n")
    assert Path("out.csv").exists() == ("out.csv" in arguments)
