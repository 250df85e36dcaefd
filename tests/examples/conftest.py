"""The folder in which a reader follows the manual: a copy of the examples, and synthetic input files."""

import csv
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from windrel.plugin.registry import registry


def write_table(file, **columns):
    with file.open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows([columns, *zip(*columns.values(), strict=True)])


def write_run(file, wind, random):
    """Ten minutes after one of start-up, as OpenFAST writes text."""
    time = np.arange(661.0)
    speed = wind + 0.12 * wind * random.normal(size=time.size)
    moment = 3000 * speed + 4000 * random.normal(size=time.size)
    header = "Synthetic data\nTime\tWind1VelX\tTwrBsMyt\n(s)\t(m/s)\t(kN-m)"
    np.savetxt(file, np.c_[time, speed, moment], "%.4f", "\t", header=header, comments="")


@pytest.fixture(scope="session")
def input_files(tmp_path_factory):
    """Every file that a page names without showing it."""
    folder, random = tmp_path_factory.mktemp("inputs"), np.random.default_rng(61400)
    shutil.copytree(Path(__file__).parents[2] / "examples", folder / "examples")
    wind = np.repeat(np.arange(4, 25, 2), 50)
    write_table(folder / "maxima.csv", wind=wind, moment=random.gumbel(60 + 2 * wind, 3))
    write_table(folder / "annual-maxima.csv", speed=random.gumbel(26, 2.5, 40))
    model = random.uniform(200, 600, 30)
    write_table(folder / "buckling-tests.csv", test=model * random.lognormal(0.05, 0.1, 30), model=model)
    speed = 20 * random.weibull(2, 5000)
    sigma = (1.5 + 0.1 * speed) * random.lognormal(0, 0.2, speed.size)
    write_table(folder / "mast.csv", **{"Average Speed": speed, "Standard Deviation": sigma})
    stamps = np.tile(np.datetime64("2024-01-01T00:00") + 10 * np.arange(2500), 2)
    operation = {"Time": stamps, "Wind": speed / 2.5, "Std": sigma / 2.5, "Power": np.where(speed > 8, 900, 0)}
    write_table(folder / "scada.csv", Turbine=np.repeat(["T1", "T2"], 2500), **operation)
    (folder / "section.txt").write_text("1.2\n")
    (folder / "dlc11").mkdir()
    for wind in (8, 12, 16):
        write_run(folder / "dlc11" / f"wind-{wind}.out", wind, random)
    write_run(folder / "run.out", 12, random)
    return folder


@pytest.fixture
def desk(input_files, tmp_path, monkeypatch):
    """Work in a fresh copy of the input files, and forget the plugins and modules that were loaded there."""
    folder = shutil.copytree(input_files, tmp_path.resolve() / "desk")
    environment = dict(os.environ)
    monkeypatch.chdir(folder)
    monkeypatch.syspath_prepend(folder)
    os.environ["MPLBACKEND"] = "agg"
    yield folder
    os.environ.clear()
    os.environ.update(environment)
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(folder)):
            del sys.modules[name]
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
    registry.cache_clear()
