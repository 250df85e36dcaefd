"""The `windrel` command."""

import json
import math
import os
import subprocess
import sys
from importlib import metadata

import attrs
import numpy as np
import pytest

import windrel

# β = 15 / 5
CHECK = """[[check]]
limit_state = "R - S"
variables.R = { type = "normal", mean = 45, std = 4 }
variables.S = { type = "normal", mean = 30, std = 3 }
"""
MET, MISSED = (f'{CHECK}solver = "form"\ntarget_beta = {target}\n' for target in (2.9, 3.1))
UNDECIDED = CHECK.replace("45", "90") + 'solver = { type = "monte-carlo", samples = 100 }\ntarget_beta = 3.3\n'


@attrs.frozen(kw_only=True)
class Odd(windrel.Answer):
    values: object = None

    def tables(self):
        return [windrel.Table(columns=["value"], rows=[[value] for value in self.values])]


@attrs.frozen(kw_only=True)
class Trial(windrel.Analysis):
    act: str

    def answer(self, context):
        print("chatter")
        match self.act:
            case "give up":
                raise windrel.AnalysisError("no convergence")
            case "refuse":
                raise windrel.InputError("too few rows")
            case "crash":
                raise KeyError("wind")
            case "exit":
                sys.exit(0)
            case "interrupt":
                raise KeyboardInterrupt
            case "unshowable":
                return Odd()
            case "numbers":
                return Odd(values=np.array([1.5, math.inf, -math.inf, math.nan]), passed=np.True_)


@pytest.fixture
def trial(install_plugin):
    install_plugin("acme", "print('loading')")
    install_plugin("trials", windrel_analyses={"trial": Trial})
    return lambda act: f'[[trial]]\nact = "{act}"\n'


def results(ran):
    document = json.loads(ran.stdout, parse_constant=pytest.fail)
    assert document["format"] == 1
    return document["results"]


@pytest.mark.parametrize(
    ("text", "status", "verdict"),
    [(CHECK, 0, "-"), (MET, 0, "met"), (MET + MISSED, 1, "MISSED"), (MISSED + UNDECIDED, 3, "UNDECIDED")],
    ids=["no target", "met", "missed", "undecided"],
)
def test_status_and_verdict(run_cli, write_study, text, status, verdict):
    ran = run_cli("run", write_study(text))
    assert (ran.status, ran.stderr) == (status, "")
    last_row = [line for line in ran.stdout.splitlines() if line.startswith("check ")][-1]
    assert last_row.removesuffix(" (!)").split()[-1] == verdict


def test_json_of_a_check(run_cli, write_study):
    met, undecided = results(run_cli("run", write_study(MET + UNDECIDED), "--json"))
    assert {"analysis": "check", "name": "check 1", "warnings": [], "passed": True}.items() <= met.items()
    assert (met["beta"], met["target_beta"]) == pytest.approx((3, 2.9), abs=1e-5)
    assert met["pf"] == pytest.approx(math.erfc(3 / math.sqrt(2)) / 2, rel=1e-4)
    assert met["alpha"] == pytest.approx({"R": -0.8, "S": 0.6}, abs=1e-5)
    assert met["design_point"] == pytest.approx({"R": 35.4, "S": 35.4}, abs=1e-3)
    assert (undecided["beta"], undecided["beta_interval"][1], undecided["passed"]) == (None, None, None)
    assert undecided["calls"] == 100


def test_json_stays_strict_whatever_a_plugin_returns_or_prints(run_cli, write_study, trial):
    ran = run_cli("run", write_study(trial("numbers")), "--json")
    [result] = results(ran)
    assert result["values"] == [1.5, None, None, None]
    assert result["passed"] is True
    assert ran.stderr.split() == ["loading", "chatter"]


@pytest.mark.parametrize(
    ("act", "status", "cause"),
    [
        ("give up", 3, "no convergence"),
        ("refuse", 2, "too few rows"),
        ("crash", 3, "KeyError: 'wind'"),
        ("exit", 3, "SystemExit"),
        ("return nothing", 3, "not a windrel.Answer"),
        ("unshowable", 3, "TypeError"),
    ],
)
def test_failed_analysis_does_not_cost_the_others(run_cli, write_study, trial, act, status, cause):
    file = write_study(MET + trial(act) + MISSED)
    ran = run_cli("run", file, "--json")
    assert ran.status == status
    assert [result["passed"] for result in results(ran)] == [True, None, False]
    assert cause in results(ran)[1]["error"]
    assert f'{file}, trial "trial 1": ' in ran.stderr
    assert "Traceback" not in ran.stderr
    assert {"met", "ANSWER", "MISSED"} <= set(run_cli("run", file).stdout.split())


def test_debug_shows_where_a_plugin_failed(run_cli, write_study, trial, monkeypatch):
    monkeypatch.setenv("WINDREL_DEBUG", "1")
    assert 'raise KeyError("wind")' in run_cli("run", write_study(trial("crash"))).stderr


def test_whole_study_is_checked_before_anything_runs(run_cli, write_study, trial):
    status, stdout, stderr = run_cli("run", write_study(trial("numbers") + CHECK + "years = 0"))
    assert (status, stdout) == (2, "")
    assert "chatter" not in stderr


def test_interrupt_keeps_the_finished_results(run_cli, write_study, trial):
    ran = run_cli("run", write_study(MET + trial("interrupt") + MET), "--json")
    assert (ran.status, len(results(ran))) == (130, 1)
    assert "after 1 of 3" in ran.stderr


def test_only_the_seed_changes_the_numbers(run_cli, write_study):
    file = write_study("seed = 5\n" + CHECK.replace("45", "35") + 'solver = { type = "monte-carlo", samples = 2e5 }')
    options = [("--workers", 1), ("--workers", 2, "--seed", 5), ("--seed", 6)]
    one, two, other = (results(run_cli("run", file, "--json", *option))[0] for option in options)
    assert one == two
    assert (one["seed"], other["seed"]) == (5, 6)
    assert one["beta"] != other["beta"]


@pytest.mark.parametrize("option", [("--workers", 0), ("--seed", -1), ("--seed", "x"), ("--jsno",)])
def test_bad_option(run_cli, write_study, option):
    status, stdout, stderr = run_cli("run", write_study(MET), *option)
    assert (status, stdout) == (2, "")
    assert option[0].lstrip("-") in stderr


@pytest.mark.parametrize("extra", ["", "years = 0"], ids=["in results", "in an error"])
def test_users_text_stays_text(run_cli, write_study, extra):
    name = r'"[/b] [red]δ :smile: {0} %s \u001b[2J\n"'
    _, stdout, stderr = run_cli("run", write_study(f"title = {name}\n{MET}name = {name}\n{extra}"))
    assert (stdout + stderr).count(r"[/b] [red]δ :smile: {0} %s \x1b[2J\n") == (1 if extra else 3)
    assert "\x1b" not in stdout + stderr


def test_list(run_cli):
    assert ["form", "windrel_solvers"] in [line.split()[:2] for line in run_cli("list").stdout.splitlines()]
    status, _, stderr = run_cli("list", "lognormel")
    assert status == 2
    assert "Did you mean 'lognormal'?" in stderr


def test_list_gives_fields_and_defaults(run_cli, trial):
    [entry] = json.loads(run_cli("list", "trial", "--json").stdout)["installed"]
    assert (entry["kind"], entry["plugin"]) == ("analysis", "trials")
    assert entry["fields"] == [
        {"name": "name", "type": "str", "required": False, "default": ""},
        {"name": "sweep", "type": "Mapping[str, Any]", "required": False, "default": {}},
        {"name": "act", "type": "str", "required": True, "default": None},
    ]
    assert ["act", "str", "(required)"] in [line.split() for line in run_cli("list", "trial").stdout.splitlines()]


def test_init_writes_a_study_that_runs_and_overwrites_nothing(run_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_cli("init").status == 0
    ran = run_cli("run", "study.toml", "--json")
    assert ran.status == 0
    assert [(result["passed"], result["warnings"]) for result in results(ran)] == [(True, [])] * 3
    (tmp_path / "study.toml").write_text("mine")
    assert run_cli("init").status == 2
    assert (tmp_path / "study.toml").read_text() == "mine"
    assert "cannot be written" in run_cli("init", "no/folder.toml").stderr


def test_version(run_cli):
    assert run_cli("--version") == (0, f"windrel {metadata.version('windrel')}\n", "")


def test_real_process_with_an_ascii_console_and_no_heavy_imports(write_study):
    file = write_study(MISSED + 'name = "Tårn"')
    command = [sys.executable, "-X", "importtime", "-m", "windrel", "run", file]
    ran = subprocess.run(command, env={**os.environ, "PYTHONIOENCODING": "ascii"}, capture_output=True, text=True)
    assert ran.returncode == 1
    assert r"T\xe5rn" in ran.stdout
    imported = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert imported & {"numpy", "pystra", "matplotlib", "pandas"} == {"numpy"}


@pytest.mark.parametrize("arguments", [["run"], ["gust", "gust.wnd"]])
def test_a_missing_argument_is_named(run_cli, arguments):
    status, _, stderr = run_cli(*arguments)
    assert status == 2
    assert "Missing" in stderr
