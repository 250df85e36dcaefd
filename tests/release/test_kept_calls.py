"""Costly calls that the first release kept are read, and not made again."""

import io
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

HERE = Path(__file__).parent
FIRST_RELEASE = "1c8b443"


def run(*arguments, path=()):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, path))}
    command = [sys.executable, HERE / "costly_calls.py", *arguments]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout.splitlines()


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="a key holds bytecode, and these are Python 3.11's")
def test_a_folder_written_by_the_first_release(tmp_path):
    shutil.copytree(HERE / "kept-calls", tmp_path / "kept")
    assert run(tmp_path / "kept", "points") == ["[2.  0.5]"] * 3
    assert run(tmp_path / "empty", "points").count("called") == 6


def unpack(revision, folder):
    command = ["git", "archive", revision, "framework", "plugins"]
    archive = subprocess.run(command, cwd=HERE.parents[1], capture_output=True) if shutil.which("git") else None
    if archive is None or archive.returncode:
        pytest.skip("needs the first release from the git history")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder)


@pytest.mark.parametrize("place", ["clone", "site-packages"])
def test_calls_under_a_case_and_with_observations(tmp_path, place):
    """The first release itself writes them. Its plugins count by their code in a clone, and else by their version."""
    old, new = tmp_path / "old" / place, tmp_path / "new" / place
    unpack(FIRST_RELEASE, old)
    (info := old / "framework" / "windrel-0.1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: windrel\nVersion: 0.1.0\n")
    (info / "top_level.txt").write_text("windrel_iec\nwindrel_components\n")
    points = "".join(f"{name} = {name}\n" for name in ("windrel_iec", "windrel_solvers"))
    (info / "entry_points.txt").write_text(f"[windrel]\nwindrel = windrel.standard\n{points}")
    for part in ("framework", "plugins"):
        shutil.copytree(HERE.parents[1] / part, new / part, ignore=shutil.ignore_patterns("*.egg-info"))
    first, resumed = (run(tmp_path / "kept", path=[old / "framework", old / "plugins"]) for _ in range(2))
    after = run(tmp_path / "kept", path=[new / "framework", new / "plugins"])
    assert first.count("called") > 5 * resumed.count("called")
    assert after == resumed
