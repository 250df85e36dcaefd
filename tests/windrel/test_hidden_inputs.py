"""What a kept call rests on beside the files that it opens by their full names, and what it does not rest on."""

import importlib
import math
import os
import runpy
import shutil
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pytest

import windrel
from windrel import Normal

VARIABLES = {"R": Normal(mean=10, std=1), "S": Normal(mean=10, std=1)}


def exact(z):
    """The index of the margin z R - S."""
    return pytest.approx(10 * (z - 1) / math.hypot(z, 1), abs=1e-3)


@pytest.fixture
def solve(tmp_path, monkeypatch, capsys):
    """The index for a function that gives z, and whether all calls were reused. `solve.said` is the run's message."""

    def run(z):
        margin = windrel.Function(function=lambda R, S: z() * R - S, vectorized=False)
        found = windrel.solve(margin, VARIABLES, solver="form", keep=tmp_path / "kept", workers=1)
        run.said = capsys.readouterr().err
        return found.beta, f"Reused {found.calls} of {found.calls} calls" in run.said

    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    return run


def put(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(str(text))


def empty_scratch():
    with tempfile.TemporaryDirectory():
        return float(Path("model/z.txt").read_text())


def copied_scratch():
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree("model", Path(folder, "copy"))
        return float(next(Path(folder, "copy").iterdir()).read_text())


def linked_scratch():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "link").symlink_to(Path("model").absolute())
        return float(Path(folder, "link", "z.txt").read_text())


def fixed_scratch():
    Path("work/deep").mkdir(parents=True)
    shutil.rmtree("work")
    with closing(sqlite3.connect("work.db")) as database:
        database.execute("CREATE TABLE t (z)")
    Path("work.db").unlink()
    return float(Path("model/z.txt").read_text())


@pytest.mark.parametrize("z", [empty_scratch, copied_scratch, linked_scratch, fixed_scratch])
def test_what_a_call_created_is_no_input(solve, z):
    put("model/z.txt", 2)
    assert [solve(z), solve(z)] == [(exact(2), False), (exact(2), True)]
    assert solve.said.count("\n") == 1
    put("model/z.txt", 1.5)
    assert solve(z) == (exact(1.5), False)


def test_a_run_says_why_calls_were_not_kept(solve):
    def z():
        with Path("log.txt").open("r+") as stream:
            stream.write(f"{len(stream.readlines())}\n")
        return 2

    put("log.txt", "")
    solve(z)
    assert f"were not kept, since {Path('log.txt').absolute()} changed after it was read." in solve.said


def test_a_run_says_why_an_answer_was_not_kept(run_cli, tmp_path):
    study = tmp_path / "study.toml"
    never_fails = 'solver = "form"\nlimit_state = "1 + X * X"\nvariables.X = { type = "normal", mean = 0, std = 1 }'
    put(study, f"format = 1\n[[check]]\n{never_fails}")
    assert "1 of the answers was not kept, since an error" in run_cli("run", study, "--keep", tmp_path / "kept").stderr


def by_relative_name():
    return float(Path("model/z.txt").read_text())


def by_resolved_name():
    return float(Path("model/z.txt").resolve().read_text())


def by_moving():
    os.chdir("model")
    try:
        return float(Path("z.txt").read_text())
    finally:
        os.chdir("..")


@pytest.mark.parametrize("z", [by_relative_name, by_resolved_name, by_moving])
def test_a_relative_name_counts_by_the_file_that_it_names_now(solve, z):
    put("a/model/z.txt", 2)
    put("b/model/z.txt", 1.5)
    os.chdir("a")
    assert [solve(z), solve(z)] == [(exact(2), False), (exact(2), True)]
    os.chdir("../b")
    assert [solve(z), solve(z)] == [(exact(1.5), False), (exact(1.5), True)]


HELPERS = {
    "argv in a function": "import sys\ndef z(): return float(sys.argv[1])",
    "argv at import": "import sys\nZ = float(sys.argv[1])\ndef z(): return Z",
    "environment in a function": "import os\ndef z(): return float(os.environ['ACME_Z'])",
    "environment at import": "from os import getenv\nZ = float(getenv('ACME_Z'))\ndef z(): return Z",
}


def by_import():
    return importlib.import_module("acme_z").z()


def by_computed_import():
    return importlib.import_module("ACME_Z".lower()).z()


def by_running():
    return runpy.run_path("acme_z.py")["z"]()


@pytest.mark.parametrize("helper", HELPERS)
@pytest.mark.parametrize("z", [by_import, by_computed_import, by_running])
def test_a_helper_that_is_loaded_by_name_shows_what_it_uses(solve, monkeypatch, z, helper):
    def solved(value):
        monkeypatch.setattr(sys, "argv", ["script.py", value])
        monkeypatch.setenv("ACME_Z", value)
        try:
            return solve(z)
        finally:
            sys.modules.pop("acme_z", None)

    put("acme_z.py", HELPERS[helper])
    assert [solved("2"), solved("2"), solved("1.5")] == [(exact(2), False), (exact(2), True), (exact(1.5), False)]


FLAG = "model/corroded.flag"
is_there = os.path.isfile


@pytest.mark.parametrize(
    "z",
    [
        lambda: 1.5 if os.path.exists("model/corroded.flag") else 2,  # noqa: PTH110
        lambda: 1.5 if Path("model", "corroded.flag").exists() else 2,
        lambda: 1.5 if Path(FLAG).is_file() else 2,
        lambda: 1.5 if is_there(FLAG) else 2,
    ],
)
def test_a_file_that_is_only_tested_for_counts(solve, z):
    Path("model").mkdir()
    assert [solve(z), solve(z)] == [(exact(2), False), (exact(2), True)]
    put(FLAG, "")
    assert solve(z) == (exact(1.5), False)
    Path(FLAG).unlink()
    assert solve(z)[0] == exact(2)


def test_a_test_for_a_computed_name_gives_a_warning(solve, caplog):
    for _ in range(2):
        solve(lambda: 1.5 if Path("FLAG".lower()).exists() else 2)
    assert "may rest on whether a file exists" in caplog.text


def test_a_call_that_tests_for_its_own_output_is_reused(solve, caplog):
    def z():
        if not Path("work").exists():
            Path("work").mkdir()
        if Path("work/out.txt").exists():
            Path("work/out.txt").unlink()
        Path("work/out.txt").write_text("2")
        return float(Path("work/out.txt").read_text())

    solve(z)
    shutil.rmtree("work")
    assert (solve(z), caplog.text) == ((exact(2), True), "")


@pytest.mark.parametrize(
    "z",
    [
        lambda: float(Path(os.path.expandvars("$ACME_MODEL/z.txt")).read_text()),
        lambda: float(Path(os.path.expandvars("${ACME_MODEL}/z.txt")).read_text()),
        lambda: float(Path("~/z.txt").expanduser().read_text()),
        lambda: float((Path.home() / "z.txt").read_text()),
    ],
)
def test_a_name_that_is_expanded_follows_the_environment(solve, monkeypatch, z):
    for value in (2, 1.5):
        put(f"{value}/z.txt", value)
        for name in ("ACME_MODEL", "HOME", "USERPROFILE"):
            monkeypatch.setenv(name, str(Path(str(value)).absolute()))
        assert [solve(z), solve(z)] == [(exact(value), False), (exact(value), True)]
