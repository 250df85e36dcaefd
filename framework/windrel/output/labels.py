"""Keeping matplotlib from reading anything into a label."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import matplotlib
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.legend import Legend

_UNLABELLED = re.compile(r"_(nolegend_|(child|container)\d+)")
_NUMBERS = (ticker.LogFormatter, ticker.LogitFormatter, ticker.ScalarFormatter)


def draw_literally(ax: Axes, draw: Callable[[Axes], object], title: str) -> None:
    """Draw so that `$` starts no mathematics, and a leading underscore hides nothing from a legend."""
    others = set(ax.figure.axes) - {ax}
    with matplotlib.rc_context({"text.parse_math": False, "text.usetex": False}):
        vars(ax)["legend"] = partial(_legend, ax)
        try:
            draw(ax)
        finally:
            del vars(ax)["legend"]
        ax.set_title(title)
        for axes in set(ax.figure.axes) - others:  # with twins and colour bars
            for text in (axes.title, axes.xaxis.label, axes.yaxis.label):
                text.set_parse_math(False)
            for axis in (axes.xaxis, axes.yaxis):
                for minor, formatter in enumerate((axis.get_major_formatter(), axis.get_minor_formatter())):
                    for text in axis.get_ticklabels(minor=bool(minor)):
                        text.set_parse_math(isinstance(formatter, _NUMBERS))  # powers of ten are mathematics


def _legend(ax: Axes, *args: Any, **options: Any) -> Legend:
    artists: list[Any] = [*ax.get_children(), *ax.containers]
    for artist in artists:
        if not _UNLABELLED.fullmatch(label := str(artist.get_label())) and label.startswith("_"):
            artist.set_label(f"\N{ZERO WIDTH SPACE}{label}")
    if len(args) == 2:
        args = (args[0], [re.sub("^_", "\N{ZERO WIDTH SPACE}_", str(label)) for label in args[1]])
    legend: Legend = type(ax).legend(ax, *args, **options)
    return legend
