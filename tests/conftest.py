"""Fixtures for the tests of every package."""

import sys
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

import windrel
from windrel import cli
from windrel.plugin.registry import registry

settings.register_profile(
    "windrel", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("windrel")


class Ran(NamedTuple):
    status: int
    stdout: str
    stderr: str


@pytest.fixture(autouse=True)
def _nothing_read_before(monkeypatch):
    monkeypatch.setattr("windrel.reads._remembered", {})
    monkeypatch.setattr("windrel.reads._executed", set())


@pytest.fixture
def run_cli(capsys, monkeypatch):
    """Run the `windrel` command in this process: `status, stdout, stderr = run_cli("run", path, "--json")`."""

    def run(*args):
        monkeypatch.setattr(sys, "argv", ["windrel", *map(str, args)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return Ran(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def write_study(tmp_path):
    """Write `format = 1` and then the text, which so starts on line 2, and return the file."""

    def write(text):
        file = tmp_path / "study.toml"
        file.write_text(f"format = 1\n{text.lstrip()}", encoding="utf-8")
        return file

    return write


@pytest.fixture
def install_plugin(tmp_path, monkeypatch):
    """Install a plugin, with a real entry point, for one test.

    Give its source, or what each hook returns: `install_plugin("acme", windrel_solvers={"guess": Guess})`.
    """
    site, modules = tmp_path / "site", []

    def install(name, source=None, **hooks):
        info = site / f"{name}-1.0.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[windrel]\n{name} = {name}_plugin\n")
        modules.append(f"{name}_plugin")
        if source is None:
            functions = {hook: windrel.hookimpl(_returning(answer)) for hook, answer in hooks.items()}
            sys.modules[modules[-1]] = SimpleNamespace(**functions)
        else:
            (site / f"{modules[-1]}.py").write_text(source, encoding="utf-8")
        monkeypatch.syspath_prepend(site)
        registry.cache_clear()

    yield install
    for module in modules:
        sys.modules.pop(module, None)
    registry.cache_clear()


def _returning(answer):
    return lambda: answer


@pytest.fixture(scope="session")
def shared_data():
    """The folder of outside data files, which are not part of the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("needs the outside data files in ../shared/data, beside the checkout")
    return folder
