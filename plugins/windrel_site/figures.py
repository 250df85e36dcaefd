"""The farm's ranking and map, its damage over time, and its data's coverage."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from windrel import Array, Axes, Figure
from windrel_site.conditions.layout import Place
from windrel_site.turbine import TurbineLife

_MOST_NAMED = 30
_IN_COLOUR = 5


def figures_of(turbines: Sequence[TurbineLife], places: Mapping[str, Place], design_life: int) -> list[Figure]:
    """The `turbines` are ranked, the worst first."""
    drawings = {
        "ranking": ("Life used", partial(_ranking, turbines, design_life)),
        "layout": ("Life used, on the layout", places and partial(_layout, turbines, places)),
        "damage": ("Damage within the record", partial(_damage, turbines, design_life)),
        "coverage": ("Share of each month with data", partial(_coverage, turbines)),
        "beta": ("Annual β", turbines[0].reliability and partial(_betas, turbines)),
    }
    return [Figure(name=name, title=title, draw=draw, leads=True) for name, (title, draw) in drawings.items() if draw]


def _name_rows(ax: Axes, turbines: Sequence[TurbineLife]) -> None:
    if len(turbines) <= _MOST_NAMED:
        ax.set_yticks(range(1, len(turbines) + 1), [turbine.name for turbine in turbines])
    else:
        ax.set_ylabel("rank")
    ax.set_ylim(len(turbines) + 0.5, 0.5)
    ax.grid(visible=False, axis="y")


def _ranking(turbines: Sequence[TurbineLife], design_life: int, ax: Axes) -> None:
    ranks = range(1, len(turbines) + 1)
    ax.barh(ranks, [100 * turbine.governing.life_used for turbine in turbines], 0.6, label="at the site")
    ax.plot([100 * turbine.age / design_life for turbine in turbines], ranks, "k|", markersize=12, label="in the class")
    ax.set_xlabel("share of the design life [%]")
    ax.figure.legend(loc="outside lower center", ncols=2, frameon=False)
    _name_rows(ax, turbines)


def _layout(turbines: Sequence[TurbineLife], places: Mapping[str, Place], ax: Axes) -> None:
    used = {turbine.name: 100 * turbine.governing.life_used for turbine in turbines}
    points = np.array([place[:2] for place in places.values()])
    points -= points.min(axis=0)
    ax.plot(*points.T, "+", color="0.5", zorder=0)
    colours = [used.get(name, np.nan) for name in places]
    marks = ax.scatter(points[:, 0], points[:, 1], c=colours, s=110, cmap="YlOrRd", edgecolors="0.3")
    ax.figure.colorbar(marks, ax=ax, label="share of the design life [%]")
    for name, point in zip(places, points.tolist(), strict=True):
        if len(places) <= _MOST_NAMED:
            ax.annotate(name, point, (0, 8), textcoords="offset points", ha="center", fontsize=8)
    ax.update_datalim(points + 0.1 * np.ptp(points))  # room for the names
    ax.set_aspect("equal", adjustable="datalim")
    ax.set(xlabel="east [m]", ylabel="north [m]")


def _years(turbine: TurbineLife) -> Array:
    """The start of each month, and the end of the last."""
    return 1970 + (turbine.first_month + np.arange(len(turbine.used) + 1)) / 12


def _lines(ax: Axes, turbines: Sequence[TurbineLife], curves: Sequence[tuple[Array, Array]]) -> dict[str, Any]:
    """The worst few in colour, by name."""
    named: dict[str, Any] = {}
    for rank, (turbine, curve) in enumerate(zip(turbines, curves, strict=True)):
        (line,) = ax.plot(*curve, color=f"C{rank}" if rank < _IN_COLOUR else "0.75", zorder=2 + (rank < _IN_COLOUR))
        named.setdefault(turbine.name or "the turbine" if rank < _IN_COLOUR else "the others", line)
    return named


def _damage(turbines: Sequence[TurbineLife], design_life: int, ax: Axes) -> None:
    curves = [(_years(turbine), 100 * np.cumsum([0, *turbine.used]) / design_life) for turbine in turbines]
    lines = _lines(ax, turbines, curves)
    start, years = curves[0][0][0], sum(turbines[0].hours.values()) / 8766
    lines["design"] = ax.plot([start, start + years], [0, 100 * years / design_life], "k--")[0]
    ax.ticklabel_format(axis="x", useOffset=False)
    ax.locator_params(axis="x", nbins=5, integer=True)
    ax.set(xlabel="year", ylabel="share of the design life [%]", ylim=(0, None))
    ax.legend(lines.values(), lines)


def _coverage(turbines: Sequence[TurbineLife], ax: Axes) -> None:
    for rank, turbine in enumerate(turbines, 1):
        cells = ax.pcolormesh(
            _years(turbine), [rank - 0.4, rank + 0.4], 100 * turbine.coverage[None], vmin=0, vmax=100, cmap="viridis"
        )
    ax.figure.colorbar(cells, ax=ax, label="%")
    ax.ticklabel_format(axis="x", useOffset=False)
    ax.locator_params(axis="x", nbins=5, integer=True)
    ax.set_xlabel("year")
    _name_rows(ax, turbines)


def _betas(turbines: Sequence[TurbineLife], ax: Axes) -> None:
    found = [turbine.reliability for turbine in turbines if turbine.reliability]
    lines = _lines(ax, turbines, [(np.arange(1, len(one.annual_beta) + 1), np.array(one.annual_beta)) for one in found])
    lines["target"] = ax.axhline(found[0].verdict.target or 0, color="k", linestyle="--")
    lines["now"] = ax.axvline(turbines[0].age, color="0.4", linestyle=":")
    ax.set(xlabel="age [years]", ylabel="annual β")
    ax.set_ylim(top=min(ax.get_ylim()[1], max(found[0].verdict.beta + 1, 5)))
    ax.legend(lines.values(), lines, ncols=2)
