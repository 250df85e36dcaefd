"""Ten years of synthetic ten-minute records: windrel's reader against pandas.read_csv on the same file.

    python tests/benchmarks/records.py [ROUNDS]

windrel gives checked time stamps and three columns of numbers; pandas gives all columns, and leaves the stamps as text.
pandas runs in another process, so that this one shows that windrel does without it. It ends with status 1 if either
the reader or WindClimate, which also examines and fits the record, takes more than 3 times as long as pandas.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from common import machine, race

from windrel_loads import WindClimate, read_table

ROWS = 526_000
GOAL = 3


def write_record(path):
    rng = np.random.default_rng(1)
    speed = 9 * rng.weibull(2, ROWS)
    std = (0.09 * speed + 0.5) * rng.lognormal(0, 0.2, ROWS)
    stamps = np.char.replace((np.datetime64("2010-01-01T00:00:00") + 600 * np.arange(ROWS)).astype(str), "T", " ")
    others = [rng.uniform(0, 360, ROWS), rng.normal(8, 6, ROWS), rng.normal(1010, 9, ROWS)]
    columns = [stamps, speed.round(2), std.round(3), (speed + 2.5 * std).round(2), *np.round(others, 1)]
    lines = map(",".join, zip(*(column.astype(str).tolist() for column in columns), strict=True))
    path.write_text("\n".join(["time,speed,std,gust,direction,temperature,pressure", *lines, ""]))


def by_pandas(path):
    import pandas

    return float(pandas.read_csv(path)["speed"].to_numpy().sum())


def by_windrel(path):
    table = read_table(path, columns=["time", "speed", "std", "direction"])
    table.times("time"), table.numbers("std"), table.numbers("direction")
    return float(table.numbers("speed").sum())


def main(rounds=5):
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1) as peer:
        path = Path(folder, "mast.csv")
        write_record(path)
        runners = {
            "pandas.read_csv": lambda: peer.submit(by_pandas, path).result(),
            "read_table": partial(by_windrel, path),
            "WindClimate": partial(WindClimate, table=path, wind="speed", wind_std="std", time="time"),
        }
        found = race(runners, rounds)
    assert found["read_table"][1] == found["pandas.read_csv"][1]
    assert "pandas" not in sys.modules
    print(machine("pandas"))
    ratios = {name: seconds / found["pandas.read_csv"][0] for name, (seconds, _) in found.items()}
    for name, ratio in ratios.items():
        print(f"{name:16} {found[name][0]:6.2f} s {ratio:6.2f} times pandas")
    return int(max(ratios.values()) > GOAL)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
