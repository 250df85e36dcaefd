"""Sizing a whole tower on one core, beside the first release's sizing of two sections.

Give the Python of an environment that has that release. The two sides take turns, as in everyday.py.
"""

import os
import statistics
import subprocess
import sys
import time
from pathlib import Path

from common import machine
from everyday import STUDY, analyses, turn

import windrel
from windrel_tower.geometry.document import parse

TOWER = STUDY.with_name("towers") / "iea22-size.toml"


def size_tower():
    """The seconds that it takes to read the study and its windIO file, answer it and make its JSON."""
    parse.cache_clear()
    start = time.process_time()
    (tower,) = windrel.Study.load(TOWER).analyses
    tower.evaluate(windrel.Context(workers=1)).data()
    return time.process_time() - start


def compare(first_release):
    numbers = [number for number, table in enumerate(analyses()) if table["type"] == "size"]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": ""}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "env": environment}
    with subprocess.Popen([first_release, Path(__file__).with_name("everyday.py")], **pipes) as old:
        turns = [(sum(turn(old, number)[0] for number in numbers), size_tower()) for _ in range(8)][1:]
    before, after = map(statistics.median, zip(*turns, strict=True))
    print(f"two sections in the first release {before:.2f} s, the tower {after:.2f} s: {after / before:.2f} times")


if __name__ == "__main__":
    print(machine())
    compare(sys.argv[1])
