"""Everyday analyses on one core, beside the first release. Give the Python of an environment that has that release.

Each side runs in a process of its own, and they take turns. A turn builds one analysis, answers it and makes its JSON.
"""

import json
import os
import statistics
import subprocess
import sys
import time
import tomllib
from pathlib import Path

from common import machine

import windrel

STUDY = Path(__file__).parents[3] / "shared" / "studies" / "everyday.toml"


def analyses():
    document = tomllib.loads(STUDY.read_text(encoding="utf-8"))
    return [{"type": kind, **table} for kind, tables in document.items() if kind != "format" for table in tables]


def serve():
    """Answer each analysis whose number comes in, three times if it is quick, and give the median time."""
    for line in sys.stdin:
        times = []
        while len(times) < 3 and sum(times) < 1:
            table = analyses()[int(line)]
            start = time.process_time()
            data = windrel.Analysis.build(table).evaluate(windrel.Context(workers=1)).data()
            times.append(time.process_time() - start)
        low, high = data["beta_interval"]
        print(json.dumps([statistics.median(times), data["beta"], high - low]), flush=True)


def turn(server, number):
    print(number, file=server.stdin, flush=True)
    return json.loads(server.stdout.readline())


def compare(first_release):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": ""}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "env": environment}
    with (
        subprocess.Popen([first_release, __file__], **pipes) as old,
        subprocess.Popen([sys.executable, __file__], **pipes) as new,
    ):
        ratios = []
        for number, table in enumerate(analyses()):
            slower = turn(old, number)[0]  # this also warms both up
            turn(new, number)
            turns = [(turn(old, number), turn(new, number)) for _ in range(min(max(int(5 / slower), 3), 41))]
            ratios.append(statistics.median(before[0] / after[0] for before, after in turns))
            sides = [f"{s * 1e3:7.1f} ms, β {beta:.4f} in an interval of {width:.4f}" for s, beta, width in turns[-1]]
            print(f"{table['name']:32} {ratios[-1]:5.1f} times as fast: {' -> '.join(sides)}", flush=True)
    print(f"geometric mean {statistics.geometric_mean(ratios):.1f}")


if __name__ == "__main__":
    if sys.argv[1:]:
        print(machine())
        compare(sys.argv[1])
    else:
        serve()
