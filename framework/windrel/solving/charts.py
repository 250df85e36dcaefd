"""The figures of a result."""

import math
from typing import TYPE_CHECKING

import numpy as np

from windrel.output.figure import Axes

if TYPE_CHECKING:
    from windrel.solving.result import Result

_MOST_BARS = 12


def importance(result: "Result", ax: Axes) -> None:
    names = _leading(result)
    shares = result.importance
    for label, sign, colour in (("load", 1, "C1"), ("resistance", -1, "C0")):
        if rows := [row for row, name in enumerate(names) if math.copysign(1, result.alpha[name]) == sign]:
            ax.barh(rows, [100 * shares[names[row]] for row in rows], color=colour, label=label)
    _name_rows(ax, names, "share of the uncertainty [%]")


def elasticities(result: "Result", ax: Axes) -> None:
    slopes = result.elasticities
    rows = _leading(result) + sorted(slopes["constant"], key=lambda name: -abs(slopes["constant"][name]))[:4]
    means = {**slopes["mean"], **slopes["constant"]}
    for label, values, offset, colour in (("mean or constant", means, -0.2, "0.25"), ("std", slopes["std"], 0.2, "C9")):
        ax.barh(np.arange(len(rows)) + offset, [values.get(name, 0.0) for name in rows], 0.4, color=colour, label=label)
    ax.axvline(0, color="k", linewidth=0.5)
    _name_rows(ax, rows, "% change in β for a rise of 1 %")


def _leading(result: "Result") -> list[str]:
    return list(result.drivers[:_MOST_BARS])


def _name_rows(ax: Axes, names: list[str], label: str) -> None:
    ax.set_yticks(range(len(names)), names)
    ax.set(xlabel=label, ylim=(max(len(names), 4) - 0.5, -0.5))
    ax.legend()
