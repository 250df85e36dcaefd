"""Many analyses in workers, and kept answers. Each β is (10 + z) / 5, or as the test says."""

import json
import multiprocessing
import os
import signal
import sqlite3
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from functools import cached_property, partial
from pathlib import Path

import attrs
import pytest

import windrel
from windrel import Context, InputError, Normal, Record
from windrel.analyses.batch import kept_outcome, run_all
from windrel.parallel import scheduling
from windrel.plugin import installation
from windrel_design import Check

VARIABLES = {"R": Normal(mean=20, std=3), "S": Normal(mean=10, std=4)}


def check(z, **fields):
    return Check(**{"limit_state": "z + R - S", "variables": VARIABLES | {"z": z}, "solver": "form"} | fields)


@attrs.frozen(kw_only=True)
class Value(windrel.Answer):
    value: float


@attrs.frozen(kw_only=True)
class Reading(windrel.Analysis):
    """It reads its file on creation. While it runs, it may write `edit` there, as a user might."""

    file: Path
    scale: float = attrs.field(default=0.5, converter=lambda half: 2 * half)
    edit: str | None = None

    def __attrs_post_init__(self):
        assert self.number > 0

    @cached_property
    def number(self):
        return float(self.file.read_text())

    def answer(self, context):
        if self.edit:
            self.file.write_text(self.edit)
        return Value(value=self.scale * self.number)


@pytest.fixture(params=["processes", "thread executor", "process executor"])
def spread(request, monkeypatch):
    """A context that sends jobs away as soon as it may."""
    monkeypatch.setattr(scheduling, "_WORTH_PROCESSES", 0)
    if request.param == "processes":
        yield Context(workers=2)
    elif request.param == "thread executor":
        with ThreadPoolExecutor(2) as executor:
            yield Context(executor=executor)
    else:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
            yield Context(executor=executor)


def test_local_classes_lambdas_and_faults_in_workers(spread, caplog):
    shift = [0]

    @attrs.frozen(kw_only=True)
    class Local(windrel.LimitState):
        inputs = ("z", "R", "S")

        def margin(self, x):
            return x["z"] + shift[0] + x["R"] - x["S"]

    home = os.getpid(), threading.get_ident()
    unsafe = windrel.Function(
        function=lambda z, R, S: z + R - S if (os.getpid(), threading.get_ident()) == home else R, thread_safe=False
    )
    jobs = [partial(check, z, limit_state=Local()) for z in range(4)]
    jobs += [lambda: check(4, limit_state=lambda z, R, S: z + R - S), partial(check, 5, limit_state=unsafe)]
    jobs += [lambda: check("six"), lambda: 1 / 0, lambda: None, partial(check, 9)]
    found = list(run_all(jobs, spread))
    assert [o.answer.beta for o in found if o.answer] == pytest.approx([2, 2.2, 2.4, 2.6, 2.8, 3, 3.8], abs=1e-6)
    assert [o.status for o in found[6:9]] == [2, 2, 2]
    assert "ZeroDivisionError" in str(found[7].error)
    assert type(found[3].answer.result.problem.limit_state) is Local
    assert not caplog.records
    shift[0] = 5  # the class that came back has not replaced the script's own
    assert check(0, limit_state=Local()).run().beta == pytest.approx(3, abs=1e-6)


def test_what_cannot_be_sent_runs_here(monkeypatch, caplog):
    monkeypatch.setattr(scheduling, "_WORTH_PROCESSES", 0)
    lock = threading.Lock()
    found = run_all([lambda z=z: lock and check(z) for z in range(4)], Context(workers=2), brief=True)
    assert [outcome.answer.beta for outcome in found] == pytest.approx([2, 2.2, 2.4, 2.6], abs=1e-6)
    assert "cannot be sent to other processes" in caplog.text


def test_an_executor_that_is_shut_down_or_is_none():
    (executor := ThreadPoolExecutor(1)).shutdown()
    (outcome,) = run_all([partial(check, 0, name="first")], Context(executor=executor))
    assert (outcome.analysis.name, outcome.status) == ("first", 3)
    assert "after shutdown" in str(outcome.error)
    with pytest.raises(InputError, match=r"executor: must be a concurrent\.futures\.Executor"):
        Context(executor="dask")


def kept(analysis, folder, **settings):
    """The answer, and whether it was read from the folder."""
    answer = kept_outcome(analysis, Context(keep=folder / "kept", workers=1, **settings)).answer
    return answer, isinstance(answer, Record)


def test_only_the_same_analysis_with_the_same_seed_is_reused(tmp_path):
    first, again = kept(check(0), tmp_path), kept(check(0), tmp_path)
    assert (first[1], again[1], again[0].beta) == (False, True, first[0].beta)
    assert not kept(check(0), tmp_path, seed=1)[1]
    assert not kept(check(1e-12), tmp_path)[1]


def test_a_file_that_is_edited_after_loading_or_during_the_run(tmp_path):
    (file := tmp_path / "number.txt").write_text("1")
    loaded = Reading(file=file)
    file.write_text("2")
    assert kept(loaded, tmp_path)[0].value == 2
    answer, reused = kept(Reading(file=file), tmp_path)
    assert (answer.value, reused) == (2, True)

    assert kept(Reading(file=file, edit="3"), tmp_path)[0].value == 3
    file.write_text("2")
    assert not kept(Reading(file=file, edit="3"), tmp_path)[1]


def test_a_sweep_whose_file_is_edited_after_loading(tmp_path):
    (file := tmp_path / "number.txt").write_text("1")
    loaded = Reading(file=file, sweep={"name": ["a", "b"]})
    before = [outcome.answer.value for outcome in loaded.run().outcomes]
    file.write_text("5")
    for analysis in (loaded, Reading(file=file, sweep={"name": ["a", "b"]})):
        found = [outcome.answer for outcome in analysis.run(keep=tmp_path / "kept").outcomes]
        assert [answer.value for answer in found] == [5 * value for value in before]
    assert all(isinstance(answer, Record) for answer in found)


def test_changed_plugin_code_is_a_change(tmp_path, install_plugin, monkeypatch):
    """The analysis does not name the plugin, as it does not name a default solver."""
    install_plugin("acme", "FACTOR = 1\n")
    source = tmp_path / "site" / "acme_plugin.py"

    def reused_by_a_new_process(started):
        restart(monkeypatch, started)
        installation._survey.cache_clear()
        return kept(check(0), tmp_path)[1]

    assert [reused_by_a_new_process(time.time()) for _ in range(2)] == [False, True]
    source.write_text("FACTOR = 2\n")
    assert [reused_by_a_new_process(0) for _ in range(2)] == [False, False]  # it may still run the old code
    assert [reused_by_a_new_process(time.time()) for _ in range(2)] == [False, True]


GATE = """
import os, time, attrs, windrel, windrel_design

@attrs.frozen(kw_only=True)
class Gated(windrel_design.Check):
    def answer(self, context):
        with open("ran.txt", "a") as log:
            print(self.variables["z"], file=log)
        if self.variables["z"] == 4 and os.getpid() != TESTS:
            time.sleep(600)
        return super().answer(context)

@windrel.hookimpl
def windrel_analyses():
    return {"gated": Gated}
"""
STUDY = """
[[check]]
case = "dlc6.1"
years = 25
[[farm]]
table = "rows.csv"
[[farm.analyses]]
type = "gated"
limit_state = "z - S"
variables = { z = { from_column = "z" }, S = { type = "normal", mean = 0, std = 1 } }
solver = "form"
"""


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_a_stopped_run_resumes_with_the_same_output(tmp_path, monkeypatch, install_plugin, write_study, run_cli, stop):
    install_plugin("gate", GATE.replace("TESTS", str(os.getpid())))
    restart(monkeypatch, time.time())
    monkeypatch.chdir(tmp_path)
    Path("rows.csv").write_text("z\n1\n2\n3\n4\n5\n")
    (log := Path("ran.txt")).touch()
    command = ["run", str(write_study(STUDY)), "--workers", "1", "--keep", "kept"]
    start = "import signal; signal.signal(2, signal.default_int_handler); from windrel.cli import main; main()"
    paths = os.pathsep.join(["site", os.environ.get("PYTHONPATH", "")])
    environment = os.environ | {"PYTHONPATH": paths}
    with subprocess.Popen([sys.executable, "-c", start, *command], env=environment, stdout=-1, text=True) as run:
        deadline = time.monotonic() + 60
        while "4" not in log.read_text() and run.poll() is None and time.monotonic() < deadline:
            time.sleep(0.02)
        run.send_signal(getattr(signal, stop))
        printed = run.communicate()[0]
    assert (run.returncode, "check 1" in printed) == ((130, True) if stop == "SIGINT" else (-9, False))
    log.write_text("")
    resumed = run_cli(*command, "--json")
    assert log.read_text().split() == ["4.0", "5.0"]
    assert resumed[2].startswith("Reused 4 of 6 answers")
    assert run_cli(*command[:-2], "--json")[:2] == resumed[:2] == run_cli(*command, "--json")[:2]
    assert run_cli(*command[:-2])[:2] == run_cli(*command)[:2]


def test_the_stored_form_is_as_documented(tmp_path):
    kept(check(0, target_beta=1), tmp_path)
    with closing(sqlite3.connect(tmp_path / "kept" / "windrel.sqlite")) as database:
        ((key, text),) = database.execute("SELECT * FROM kept").fetchall()
    value = json.loads(text)
    assert (key[:7], len(key)) == ("answer/", 71)
    assert list(value) == [
        "passed",
        "conclusive",
        "warnings",
        "data",
        "summary",
        "rows",
        "tables",
        "verdicts",
        "assumptions",
    ]
    assert (value["passed"], value["data"]["beta"]) == (True, pytest.approx(2, abs=1e-6))
    assert list(value["tables"][0]) == ["title", "columns", "rows"]


def restart(monkeypatch, started):
    for module in ("windrel.plugin.installation", "windrel.reads"):
        monkeypatch.setattr(f"{module}.STARTED", started)
