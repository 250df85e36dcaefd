"""Work on a real Dask cluster, against the same work on one core."""

import importlib
import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import attrs
import pytest

import windrel
from windrel import Context, InputError, Normal, WindrelError
from windrel.solving import evaluator
from windrel.testing import verify_cluster
from windrel_dask import Dask
from windrel_design import Check

pytestmark = pytest.mark.filterwarnings("ignore::windrel.ResultWarning")

EXAMPLES = Path(__file__).parents[2] / "examples"
VARIABLES = {"R": Normal(mean=20, std=3), "S": Normal(mean=10, std=4)}
CHECK = """
[[check]]
limit_state = "z - S"
variables = { z = 3, S = { type = "normal", mean = 0, std = 1 } }
"""
PLUGIN = """
import attrs, windrel

@attrs.frozen(kw_only=True)
class Slip(windrel.LimitState):
    inputs = ("S",)

    def margin(self, x):
        return 3 - x["S"]

@windrel.hookimpl
def windrel_limit_states():
    return {"acme-slip": Slip}
"""


@attrs.frozen(kw_only=True)
class Where(windrel.Answer):
    process: int


@attrs.frozen(kw_only=True)
class Nap(windrel.Analysis):
    seconds: float

    def answer(self, context):
        time.sleep(self.seconds)
        return Where(process=os.getpid())


def naps(count, seconds):
    return [lambda: Nap(seconds=seconds)] * count


@pytest.fixture
def executor(cluster):
    with Dask(address=cluster.address).connect() as executor:
        yield executor


def test_rows_sweeps_and_blocks_of_a_study_give_the_same_output(cluster, run_cli, tmp_path, monkeypatch):
    (tmp_path / "farm.csv").write_text((EXAMPLES / "farm.csv").read_text() + "T07,0,-1,x,126\n")
    (tmp_path / "maxima.csv").write_text("load\n" + "\n".join(str(1 + i * i % 17 / 20) for i in range(30)))
    sampled = CHECK + 'solver = { type = "monte-carlo", samples = 300_000 }\n'
    fitted = CHECK.replace(
        '"normal", mean = 0, std = 1', '"fitted", table = "maxima.csv", column = "load", distribution = "gumbel"'
    )
    study = (EXAMPLES / "farm.toml").read_text() + sampled + sampled + "sweep.z = [2, 3]\n"
    (tmp_path / "study.toml").write_text(study + fitted + "sweep.z = [2, 3]\n")
    monkeypatch.chdir(tmp_path)
    here = run_cli("run", "study.toml", "--json", "--workers", 1)
    assert here.status == 3, here.stderr
    assert [result.get("error") for result in json.loads(here.stdout)["results"]] == [None] * 4
    there = run_cli("run", "study.toml", "--json", "--dask", cluster.address)
    assert there.stdout.replace(f"{tmp_path}{os.sep}", "") == here.stdout.replace(f"{tmp_path}{os.sep}", "")


@pytest.mark.parametrize(("vectorized", "solver"), [(True, {"type": "monte-carlo", "samples": 9000}), (False, "form")])
def test_blocks_and_costly_calls_run_in_the_workers(cluster, executor, tmp_path, monkeypatch, vectorized, solver):
    monkeypatch.setattr(evaluator, "_cost_of", lambda code: evaluator._Cost(seconds=600, calls=1))
    state = windrel.Function(
        function=lambda R, S: (tmp_path / str(os.getpid())).touch() or R - S, vectorized=vectorized
    )
    here = windrel.solve(state, VARIABLES, solver=solver, workers=1)
    there = windrel.solve(state, VARIABLES, solver=solver, workers=1, executor=executor)
    assert (there.beta, there.calls, there.alpha) == (here.beta, here.calls, here.alpha)
    assert there.beta == pytest.approx(2, abs=0.1)
    assert {int(file.name) for file in tmp_path.iterdir()} & {worker.pid for worker in cluster.workers}


def test_files_give_the_same_output(cluster, run_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for run in range(3):
        rows = "".join(f"{t}\t{(t * t + run) % 7}\n" for t in range(50))
        Path(f"run{run}.out").write_text(f"Time\tLoad\n(s)\t(kN)\n{rows}")
    here = run_cli("loads", "*.out", "--json")
    assert len(json.loads(here.stdout)["files"]) == 3
    assert run_cli("loads", "*.out", "--json", "--dask", cluster.address) == here
    Path("run1.out").write_text("")
    status, stdout, stderr = run_cli("loads", "*.out", "--json", "--dask", cluster.address)
    assert (status, len(json.loads(stdout)["files"])) == (2, 2)
    assert "run1.out: on a worker" in stderr


def test_every_thread_of_the_cluster_gets_work(executor, tmp_path):
    def meet(number):
        (tmp_path / str(number)).touch()
        deadline = time.monotonic() + 20
        while len(list(tmp_path.iterdir())) < 4 and time.monotonic() < deadline:
            time.sleep(0.01)
        return len(list(tmp_path.iterdir()))

    assert executor.workers == 4
    assert min(Context(workers=1, executor=executor).map(meet, range(8))) >= 4


@pytest.mark.parametrize("analysis", ["farm", "sweep"])
def test_a_worker_without_a_needed_plugin(cluster, install_plugin, write_study, run_cli, analysis):
    install_plugin("acme", PLUGIN)
    slip = CHECK.replace('"z - S"', '{ type = "acme-slip" }')
    farm = f'[[farm]]\ntable = "{(EXAMPLES / "farm.csv").as_posix()}"\n'
    needs = farm + slip.replace("[[check]]", '[[farm.analyses]]\ntype = "check"')
    study = write_study((needs if analysis == "farm" else f"{slip}sweep.z = [1, 2]\n") + f"{CHECK}sweep.z = [2]\n")
    status, stdout, _ = run_cli("run", study, "--json", "--dask", cluster.address)
    needy, other = json.loads(stdout)["results"]
    assert status == 3
    assert ("lacks the plugin 'acme'" if analysis == "farm" else "lacks 'acme_plugin'") in needy["warnings"][0]
    assert other["sweep"][0]["beta"] == pytest.approx(2, abs=0.02)


def test_a_worker_with_another_version(executor, install_plugin):
    install_plugin("older", "RELEASE = 2\n")
    with pytest.raises(WindrelError, match="A worker has another version of older_plugin"):
        windrel.solve("R - S", VARIABLES, solver="monte-carlo", executor=executor)


def test_a_killed_worker_costs_nothing(cluster, executor, tmp_path):
    victim, survivor = (worker.pid for worker in cluster.workers)

    def job(z):
        if os.getpid() == victim:  # it holds its tasks until it is killed
            (tmp_path / "busy").touch()
            time.sleep(600)
        return Check(limit_state="z + R - S", variables=VARIABLES | {"z": z}, solver="form")

    def kill(*_):
        deadline = time.monotonic() + 30
        while executor._unfinished and not (tmp_path / "busy").exists() and time.monotonic() < deadline:
            time.sleep(0.01)
        if (tmp_path / "busy").exists():
            cluster.workers[0].kill()

    jobs = [lambda z=z: job(z) for z in range(20)]
    found = list(windrel.run_all(jobs, Context(executor=executor, progress=kill), brief=True))
    assert cluster.workers[0].wait(10)
    assert [outcome.answer.beta for outcome in found] == pytest.approx([(10 + z) / 5 for z in range(20)], abs=1e-6)
    assert executor.submit(os.getpid).result() == survivor
    cluster.workers[:1] = cluster.add_workers(1)


def test_a_scheduler_that_stops_leaves_the_finished_results(cluster):
    with Dask(address=cluster.address).connect() as executor:
        context = Context(executor=executor)
        list(
            windrel.run_all(naps(8, 0.05), context)
        )  # a worker's first task imports windrel, which may outlast the rest
        outcomes = windrel.run_all(naps(1, 0) + naps(30, 0.3), context)
        assert next(outcomes).answer.process != os.getpid()
        cluster.scheduler.kill()  # so this is the last test that uses the cluster
        last = list(outcomes)[-1]
        assert f"scheduler at {cluster.address} has stopped" in str(last.error)
        assert last.status == 3
        with pytest.raises(WindrelError, match="has stopped"):
            list(context.map(abs, [1]))


def test_no_workers_then_one_without_windrel_then_none_again(bare_cluster):
    dask = Dask(address=bare_cluster.address, timeout=1)
    with pytest.raises(InputError, match="has no workers"), dask.connect():
        pass
    (worker,) = bare_cluster.add_workers(1, without=["windrel"])
    with dask.connect() as executor:
        with pytest.raises(WindrelError, match="a worker lacks 'windrel"):
            list(Context(executor=executor).map(abs, [1]))
        worker.kill()
        with pytest.raises(WindrelError, match="has had no workers for 1 s"):
            list(Context(executor=executor).map(abs, [1]))


def test_an_absent_scheduler():
    pytest.importorskip("distributed")
    with socket.create_server(("127.0.0.1", 0)) as closed:
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
    with pytest.raises(InputError, match=f"no Dask scheduler answers at {address}"):
        Dask(address=address, timeout=0.4).connect().__enter__()


@pytest.mark.parametrize(("address", "message"), [("", "address: must be"), ("x", 'pip install ".[dask]"')])
def test_no_address_or_no_extra(run_cli, write_study, monkeypatch, address, message):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, stderr = run_cli("run", write_study(CHECK), "--dask", address)
    assert status == 2
    assert message in stderr


def test_it_keeps_the_contract(bare_cluster):
    bare_cluster.add_workers(1)
    verify_cluster(Dask(address=bare_cluster.address))


def test_a_killed_scheduler_gives_one_message(bare_cluster, tmp_path):
    bare_cluster.add_workers(1)
    slow = CHECK + 'solver = { type = "monte-carlo", samples = 1000000000 }\n'
    (tmp_path / "study.toml").write_text("format = 1\n" + "".join(f'{slow}name = "{name}"\n' for name in "abc"))
    arguments = [sys.executable, "-m", "windrel", "run", "study.toml", "--json", "--dask", bare_cluster.address]
    with subprocess.Popen(arguments, cwd=tmp_path, stdout=-1, stderr=-1, text=True) as run:
        with importlib.import_module("distributed").Client(bare_cluster.address, set_as_default=False) as client:
            while not any(client.processing().values()) and run.poll() is None:
                time.sleep(0.05)
        bare_cluster.scheduler.kill()
        stdout, stderr = run.communicate(timeout=120)
    assert (run.returncode, len(json.loads(stdout)["results"])) == (3, 3)
    assert len(stderr.splitlines()) == 1, stderr
    assert "has stopped" in stderr
