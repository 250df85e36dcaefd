import importlib
import json
import math
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import windrel
from windrel import AnalysisError, Context, Evaluator, Function, Normal, Problem
from windrel.solving import evaluator
from windrel_design import Check

N = Normal(mean=0, std=1)


def margins(function, values, workers=2, keep=None, **switches):
    g = evaluate(function, workers, keep, **switches)
    return g.margin({"x": np.array(values, float)}).tolist()


def evaluate(function, workers=2, keep=None, **switches):
    state = Function(function=function, vectorized=False, **switches)
    return Evaluator(Problem(limit_state=state, variables={"x": N}), Context(workers=workers, keep=keep))


@pytest.fixture
def slow(monkeypatch):
    """Every limit state is known to be slow."""
    monkeypatch.setattr(evaluator, "_cost_of", lambda code: evaluator._Cost(seconds=600, calls=1))


class Log:
    """The calls of every process, in a file that is no input."""

    def __init__(self, folder):
        self.name = str(folder / "calls.log")
        Path(self.name).touch()

    def add(self, x):
        with Path(self.name).open("a") as stream:
            stream.write(f"{x}\n")

    def read(self):
        return [float(x) for x in Path(self.name).read_text().split()]

    def take(self):
        calls = self.read()
        Path(self.name).write_text("")
        return sorted(calls)

    def wait_for(self, count):
        deadline = time.monotonic() + 60
        while len(self.read()) < count:
            assert time.monotonic() < deadline
            time.sleep(0.01)


@pytest.fixture
def log(tmp_path):
    return Log(tmp_path)


def test_only_the_first_slow_call_of_a_run_is_made_alone(monkeypatch):
    monkeypatch.setattr(evaluator, "_SLOW_RUN", 0.2)
    main = os.getpid()

    def at_home(x):
        time.sleep(0.25 * (os.getpid() == main))
        return float(os.getpid() == main)

    assert margins(at_home, range(4)) == [1, 0, 0, 0]
    assert margins(at_home, range(4)) == [0, 0, 0, 0]


def test_quick_calls_stay_in_this_process():
    assert set(margins(lambda x: os.getpid(), range(200))) == {os.getpid()}


def test_a_limit_state_that_is_not_thread_safe_stays_in_this_process(slow):
    assert set(margins(lambda x: os.getpid(), range(4), thread_safe=False)) == {os.getpid()}


class Unloadable:
    def __reduce__(self):
        return int, ("no number",)


@pytest.mark.parametrize("thing", [threading.Lock(), Unloadable()])
def test_a_function_that_cannot_be_sent_runs_here_with_a_warning(slow, thing):
    state = Function(function=lambda x: 3 - x if thing else 0, vectorized=False)
    with pytest.warns(windrel.ResultWarning, match="cannot be sent to other processes"):
        assert windrel.solve(state, {"x": N}, solver="form", workers=2).beta == pytest.approx(3)


def test_workers_see_what_the_script_changed_in_its_modules(slow, tmp_path, monkeypatch):
    (tmp_path / "own_tower.py").write_text(
        "import functools\nHEIGHT = 0\n"
        "class Tower:\n  @functools.cached_property\n  def height(self): return HEIGHT\n"
        "def margin(x): return Tower().height - x"
    )
    monkeypatch.syspath_prepend(tmp_path)
    tower = importlib.import_module("own_tower")
    for tower.HEIGHT in (90, 120):
        g = evaluate(tower.margin)
        assert list(g.margin({"x": np.arange(3.0)})) == [tower.HEIGHT - x for x in range(3)]
        assert not g.warnings
    del sys.modules["own_tower"]


def test_the_workers_change_no_number(slow):
    state = Function(function=lambda x, y: 3 - x - math.sin(y) / 30, vectorized=False)
    one, two = (windrel.solve(state, {"x": N, "y": N}, solver="form", workers=workers) for workers in (1, 2))
    assert (one.beta, one.calls, one.alpha) == (two.beta, two.calls, two.alpha)


@pytest.mark.parametrize("workers", [1, 2])
def test_kept_margins_come_back_exactly(slow, tmp_path, log, workers):
    values = [math.nan, math.inf, -math.inf, 0.0, -0.0, 0.1, math.nextafter(0.1, 1)]
    for calls in (len(values), 0):
        assert repr(margins(lambda x: log.add(x) or x, values, workers, tmp_path)) == repr(values)
        assert len(log.take()) == calls


def test_a_changed_input_is_computed_anew(tmp_path):
    file = tmp_path / "strength.txt"
    for strength, factor in [(3, 1), (4, 1), (4, 2)]:
        file.write_text(str(strength))
        found = margins(lambda x, factor=factor: factor * float(file.read_text()) - x, [1], keep=tmp_path)
        assert found == [factor * strength - 1]


def test_a_call_under_way_is_kept_when_an_earlier_one_raises(slow, tmp_path, log):
    def margin(x):
        log.add(x)
        time.sleep(0.5 * (x == 1))
        return 1 / float(x)

    with pytest.raises(AnalysisError, match=r"ZeroDivisionError.* at x = 0"):
        margins(margin, [0, 1], keep=tmp_path)
    assert log.take() == [0, 1]
    assert margins(margin, [1, 2], keep=tmp_path) == [1, 0.5]
    assert log.take() == [2]


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_calls_that_overtook_a_slow_one_survive_ctrl_c(slow, tmp_path, log, request):
    main = os.getpid()
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a run in the background ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))

    def margin(x):
        log.add(x)
        if x == 9:
            os.kill(main, signal.SIGINT)
        time.sleep(600 * (x in (0, 9)))
        return x

    with pytest.raises(KeyboardInterrupt):
        margins(margin, range(10), keep=tmp_path)
    log.take()
    assert margins(margin, range(1, 9), keep=tmp_path) == list(range(1, 9))
    assert log.take() == []


def test_a_crash_is_an_analysis_error(slow):
    main = os.getpid()
    with pytest.raises(AnalysisError, match="worker process died"):
        margins(lambda x: os.getpid() == main or os._exit(1), [0, 1])


def test_a_vectorised_limit_state_touches_no_store(tmp_path):
    assert windrel.solve("3 - x", {"x": N}, solver="form", keep=tmp_path / "kept").beta == pytest.approx(3)
    assert not (tmp_path / "kept").exists()


def test_an_analysis_keeps_its_calls(tmp_path, log):
    state = Function(function=lambda x: log.add(x) or 3 - x, vectorized=False)
    check = Check(limit_state=state, variables={"x": N}, solver={"type": "monte-carlo", "samples": 20})
    with pytest.warns(windrel.ResultWarning):
        made = [(check.run(workers=1, keep=tmp_path), len(log.take()))[1] for _ in range(2)]
    assert made == [20, 0]


PLUGIN = """
import attrs, windrel

@attrs.frozen(kw_only=True)
class Costly(windrel.LimitState):
    log: str
    inputs, vectorized = ("x",), False

    def margin(self, x):
        with open(self.log, "a") as stream:
            print(x["x"], file=stream)
        return -x["x"]

@windrel.hookimpl
def windrel_limit_states():
    return {"costly": Costly}
"""


def test_the_command_keeps_its_calls(install_plugin, write_study, run_cli, tmp_path, log):
    install_plugin("acme", PLUGIN)
    study = write_study(
        f"[[check]]\nlimit_state = {{ type = 'costly', log = '{log.name}' }}\n"
        "solver = { type = 'monte-carlo', samples = 20 }\nvariables.x = { type = 'normal', mean = 0, std = 1 }"
    )
    first = run_cli("run", study, "--json", "--keep", tmp_path / "kept")
    assert len(log.take()) >= json.loads(first.stdout)["results"][0]["calls"] == 20
    assert run_cli("run", study, "--json", "--keep", tmp_path / "kept")[:2] == first[:2]
    assert log.take() == []


SCRIPT = """
import os, time, windrel

def margin(x):
    with open("calls.log", "a") as log:
        print(x, file=log)
    if os.path.exists("COSTLY".lower()):  # a computed name is no input, so the test may remove the file
        time.sleep(0.25 if os.path.getsize("calls.log") < 200 else 600)
    return 0.5 - x

state = windrel.Function(function=lambda x: margin(x), vectorized=False)
solver = {"type": "monte-carlo", "samples": 40}
result = windrel.solve(state, {"x": windrel.Normal(mean=0, std=1)}, solver=solver, workers=2, keep="kept")
print(result.beta, result.calls)
"""


@pytest.mark.filterwarnings("ignore::windrel.ResultWarning")
@pytest.mark.skipif(os.name != "posix", reason="kills a process group")
def test_a_killed_script_with_no_main_guard_resumes(tmp_path, log):
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "costly").touch()
    with subprocess.Popen([sys.executable, "script.py"], cwd=tmp_path, start_new_session=True) as script:
        try:
            log.wait_for(6)
        finally:
            os.killpg(script.pid, signal.SIGKILL)
    before = log.take()
    (tmp_path / "costly").unlink()
    resumed = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=60)
    after = log.take()
    whole = windrel.solve(
        Function(function=lambda x: 0.5 - x, vectorized=False),
        {"x": N},
        solver={"type": "monte-carlo", "samples": 40},
        workers=1,
    )
    assert resumed.stdout.split() == [str(whole.beta), "40"], resumed.stderr
    assert len({*before, *after}) == 40
    assert len({*before} & {*after}) <= 2  # the calls that were under way
