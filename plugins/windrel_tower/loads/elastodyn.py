"""The heights of a tower's outputs, from the main input file of OpenFAST's ElastoDyn."""

import math
import re
from pathlib import Path
from typing import NamedTuple

from windrel import InputError, decode_text

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"
_MOST_GAUGES = 9


class OutputHeights(NamedTuple):
    """In m. `gauges` are in the order of their numbers, which need not be that of their heights."""

    base: float
    top: float
    gauges: tuple[float, ...]


def read_heights(path: Path) -> OutputHeights:
    """A gauge at node J lies at the middle of element J: TowerBsHt + (J − ½) (TowerHt − TowerBsHt) / TwrNodes."""
    try:
        lines = decode_text(path.read_bytes())[0].splitlines()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    top, base, nodes, count = (
        _values(path, lines, name)[0] for name in ("TowerHt", "TowerBsHt", "TwrNodes", "NTwGages")
    )
    if top <= base:
        raise InputError(f"{path}: TowerHt, {top:g} m, must lie above TowerBsHt, {base:g} m.")
    if count not in range(_MOST_GAUGES + 1):
        raise InputError(f"{path}: NTwGages must be a whole number from 0 to {_MOST_GAUGES}, not {count:g}.")
    gauges = _values(path, lines, "TwrGagNd")[: int(count)] if count else []
    if len(gauges) < count:
        raise InputError(f"{path}: NTwGages is {count:g}, but TwrGagNd lists {len(gauges)}.")
    for node in gauges:
        if not (node.is_integer() and 1 <= node <= nodes):
            raise InputError(f"{path}: TwrGagNd has {node:g}, which is none of the {nodes:g} TwrNodes.")
    return OutputHeights(base, top, tuple(base + (node - 0.5) * (top - base) / nodes for node in gauges))


def _values(path: Path, lines: list[str], name: str) -> list[float]:
    """The numbers in front of a name, on the first line that starts so."""
    for line in lines:
        words = line.replace(",", " ").lower().split()
        if name.lower() not in words:
            continue
        before = words[: words.index(name.lower())]
        if before and all(re.fullmatch(_NUMBER, word) for word in before):
            values = [float(word.replace("d", "e")) for word in before]
            if all(map(math.isfinite, values)):
                return values
    raise InputError(f"{path} gives no number for {name}. Name ElastoDyn's main input file, not that of its tower.")
