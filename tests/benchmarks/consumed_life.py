"""Consumed life of farms with ten years of synthetic ten-minute records a turbine: time and memory against their size.

    python tests/benchmarks/consumed_life.py [TURBINES ...]

Each run is a fresh process, on local cores and on a Dask cluster of as many. Memory is the largest sum over its
processes. The turbines' files are links to one file, so the disk is no part of the time.
"""

import json
import os
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from common import machine
from distributed import LocalCluster

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
ROWS = 525_960
STUDY = """
format = 1
[[consumed_life]]
design = { turbine_class = "II", turbulence_category = "A" }
record = { files = "T*.csv", turbine_in_path = "T[0-9]+", time = "time", wind = "wind", wind_std = "std", power = "kW" }
age = 15
case = { type = "dlc1.2", design_beta = 3.3 }
"""


def write_record(path):
    rng = np.random.default_rng(1)
    wind = 8 * rng.weibull(2, ROWS)
    std = (0.1 * wind + 0.5) * rng.lognormal(0, 0.2, ROWS)
    stamps = np.datetime64("2010-01-01T00:00") + 10 * np.arange(ROWS)
    columns = [stamps, wind.round(2), std.round(3), np.where(wind > 3, np.minimum(wind**3, 2000), -3).round(1)]
    lines = map(",".join, zip(*(column.astype(str).tolist() for column in columns), strict=True))
    path.write_text("\n".join(["time,wind,std,kW", *lines, ""]))


def run(folder, flags, others=()):
    """The seconds, the most memory in MB, and the answer."""
    start, most = time.perf_counter(), 0
    with (folder / "out.json").open("w") as out:
        process = psutil.Popen(
            [sys.executable, "-m", "windrel", "run", folder / "farm.toml", "--json", *flags], stdout=out
        )
        while process.poll() is None:
            with suppress(psutil.Error):
                most = max(
                    most, sum(one.memory_info().rss for one in (*others, process, *process.children(recursive=True)))
                )
            time.sleep(0.1)
    return time.perf_counter() - start, most / 1e6, json.loads((folder / "out.json").read_text())["results"][0]


def main(counts):
    print(machine())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_record(folder / "T0.csv")
        (folder / "farm.toml").write_text(STUDY)
        for count in sorted(counts):
            for i in range(1, count):
                with suppress(FileExistsError):
                    os.link(folder / "T0.csv", folder / f"T{i}.csv")
            found = {"local": run(folder, [])}
            with LocalCluster(n_workers=os.cpu_count(), threads_per_worker=1, **LOOPBACK) as cluster:
                found["Dask"] = run(folder, ["--dask", cluster.scheduler_address], psutil.Process().children())
            for where, (seconds, memory, answer) in found.items():
                assert len(answer["turbines"]) == count
                print(
                    f"{count:3} turbines, {where:5} {seconds:6.1f} s {seconds / count:5.2f} s each {memory:6.0f} MB",
                    flush=True,
                )


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]] or [10, 25, 50])
