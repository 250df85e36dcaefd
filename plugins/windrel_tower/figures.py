"""The drawing of a tower, and its curves against height."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from windrel import Axes, Figure
from windrel_tower.loads import TowerLoad
from windrel_tower.state import TowerState

_TALL = (4.6, 4.8)
_WIDENED = 3
# β above its target, or for a tower without one the utilisation. The reds fail, and differ from the blues in grey too.
_COLOURS = ("#8c1515", "#e4785f", "#e3eef6", "#a9cbe3", "#5f9ccb", "#2a5d9b")
_ABOVE_TARGET = (-0.5, 0, 0.25, 0.5, 1)
_UTILISATIONS = (1.2, 1, 0.9, 0.8, 0.6)


def figures_of(
    towers: Mapping[str, TowerState], loads: Sequence[TowerLoad], savings: Sequence[Mapping[str, Any]]
) -> list[Figure]:
    """The first of the `towers` is the one given."""
    given = next(iter(towers.values()))
    ultimate = [load for load in loads if not load.is_fatigue]
    drawings = {
        "tower": (f"Each can's {'least β' if given.modelled else 'utilisation'}", partial(_towers, towers)),
        "beta": ("β against height", given.modelled and partial(_curves, given, "betas")),
        "utilisation": ("Utilisation by partial factors", partial(_curves, given, "utilisations")),
        "walls": ("Walls", partial(_walls, towers)),
        "loads": ("Characteristic moments", ultimate and partial(_moments, given, ultimate)),
        "savings": ("Steel saved by halving each uncertainty", savings and partial(_savings, savings)),
    }
    return [
        Figure(name=name, title=title, draw=draw, size=_TALL, leads=True)
        for name, (title, draw) in drawings.items()
        if draw
    ]


def _towers(towers: Mapping[str, TowerState], ax: Axes) -> None:
    from matplotlib.patches import Patch

    given = next(iter(towers.values()))
    targets = {one.check.target for one in given.modelled if one.check.target is not None}
    edges = max(targets) + np.array(_ABOVE_TARGET) if targets else np.array(_UTILISATIONS)
    spacing = 1.5 * _WIDENED * max(max(can.bottom_diameter, can.top_diameter) for can in given.shape.cans)
    for place, state in enumerate(towers.values()):
        top = (place * spacing, state.shape.cans[-1].top)
        ax.annotate(f"{state.shape.mass / 1000:.0f} t", top, (0, 4), textcoords="offset points", ha="center")
        for can, found in zip(state.shape.cans, state.cans, strict=True):
            sides = np.array([-can.bottom_diameter, can.bottom_diameter, can.top_diameter, -can.top_diameter])
            colour = _COLOURS[int(np.digitize(found["beta" if targets else "utilisation"], edges))]
            heights = [can.bottom, can.bottom, can.top, can.top]
            ax.fill(place * spacing + _WIDENED * sides / 2, heights, facecolor=colour, edgecolor="0.25", linewidth=0.4)
    texts = [f"{edge:.3g}" for edge in edges]
    least, most = ("below", "above") if targets else ("above", "below")
    labels = [f"{least} {texts[0]}", *map("{} to {}".format, texts, texts[1:]), f"{most} {texts[-1]}"]
    keys = [Patch(facecolor=colour, edgecolor="0.25", linewidth=0.4) for colour in _COLOURS]
    ax.figure.legend(keys[::-1], labels[::-1], loc="outside right center", frameon=False)
    ax.set_xticks(spacing * np.arange(len(towers)), [name.removeprefix("by ") for name in towers])
    margin = spacing * (0.6 if len(towers) > 1 else 1.5)
    ax.set(ylabel="height [m]", xlim=(-margin, spacing * (len(towers) - 1) + margin), xlabel="widths not to scale")
    ax.grid(visible=False, axis="x")


def _curves(state: TowerState, quantity: str, ax: Axes) -> None:
    """A mode keeps its colour in every figure, and a case its line."""
    modes = list(dict.fromkeys(one.check.mode for one in state.checked))
    labels = list(dict.fromkeys(one.check.label for one in state.checked))
    is_beta = quantity == "betas"
    lines = {}
    for one in state.modelled if is_beta else state.checked:
        sections = one.check.sections
        places, where = np.unique(np.array([sections.can, sections.height]), axis=1, return_inverse=True)
        sign = 1 if is_beta else -1
        worst = np.full(places.shape[1], np.inf)
        np.minimum.at(worst, where.ravel(), sign * getattr(one, quantity))
        is_whole = len(set(sections.can)) == len(state.shape.cans)
        style = (("-", "--", ":", "-.") if is_whole else "osD^")[labels.index(one.check.label) % 4]
        colour = f"C{modes.index(one.check.mode)}"
        lines[f"{one.check.mode} in {one.check.label}"] = ax.plot(
            sign * worst, places[1], style, color=colour, linewidth=1.2
        )[0]
    for limit in {one.check.target or 0 for one in state.modelled} if is_beta else {1}:
        lines["target" if is_beta else "limit"] = ax.axvline(limit, color="k", linewidth=1)
    if is_beta:
        ax.set_xlim(right=min(ax.get_xlim()[1], max(state.beta or 0, 3) + 5))
    else:
        ax.set_xlim(left=0)
    ax.set(xlabel="annual β" if is_beta else "utilisation", ylabel="height [m]")
    ax.figure.legend(lines.values(), lines, loc="outside lower center", ncols=2, frameon=False)


def _walls(towers: Mapping[str, TowerState], ax: Axes) -> None:
    for (name, state), style in zip(towers.items(), ("0.5", "C0", "C3--"), strict=False):
        heights = [height for can in state.shape.cans for height in (can.bottom, can.top)]
        ax.plot(1000 * np.repeat(state.shape.walls, 2), heights, style, label=name)
    ax.set(xlabel="wall [mm]", ylabel="height [m]", xlim=(0, None))
    ax.legend()


def _moments(state: TowerState, loads: Sequence[TowerLoad], ax: Axes) -> None:
    bottom, top = state.shape.cans[0].bottom, state.shape.cans[-1].top
    lines = []
    for load in loads:
        stations = [height for height in load.station_heights if bottom <= height <= top]
        heights = np.unique([*np.linspace(bottom, top, 40), *stations])
        moments = load.moments_at(heights)
        lines += ax.plot(moments / 1e6, heights, "o-", markevery=np.isin(heights, stations).tolist(), markersize=4)
    ax.set(xlabel="moment [MNm]", ylabel="height [m]", xlim=(0, None))
    ax.legend(lines, [load.label for load in loads])


def _savings(savings: Sequence[Mapping[str, Any]], ax: Axes) -> None:
    bars = ax.barh(range(len(savings)), [row["saving"] / 1000 for row in savings], color=_COLOURS[4])
    ax.bar_label(bars, fmt="%.1f", padding=3)
    ax.set_yticks(range(len(savings)), [row["variable"] for row in savings])
    ax.set(xlabel="saving [t]", ylim=(len(savings) - 0.4, -0.6))
    ax.grid(visible=False, axis="y")
