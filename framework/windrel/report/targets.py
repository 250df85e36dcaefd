"""β against its target, for every answer that has both."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from windrel.analyses.answer import Answer
from windrel.analyses.verdict import Verdict
from windrel.output.figure import Axes, Figure

_LOOKS = {True: ("o", "#1a6e3c", "met"), False: ("X", "#b3261e", "missed"), None: ("D", "0.4", "no verdict")}


class Mark(NamedTuple):
    label: str
    verdict: Verdict
    passed: bool | None


def marks_of(answer: Answer | None, label: str) -> list[Mark]:
    """The one β of the answer that fares worst against its target, if it has any."""
    verdicts = [verdict for verdict in answer.beta_verdicts() if verdict.target is not None] if answer else []
    if answer is None or not verdicts:
        return []
    worst = min(verdicts, key=lambda verdict: verdict.margin)
    if len(verdicts) > 1:
        label += f" (worst of {len(verdicts)})"
    if worst.on != "worst-year":
        label += f" ({worst.on} β)"
    return [Mark(label, worst, bool(answer.passed) if answer.conclusive and answer.passed is not None else None)]


def against_target(marks: Sequence[Mark]) -> Figure:
    def draw(ax: Axes) -> None:
        for row, (_, verdict, passed) in enumerate(marks):
            beta = verdict.beta
            target = verdict.target or 0.0
            marker, colour, word = _LOOKS[passed]
            low, high = verdict.interval or (math.nan, math.nan)
            text = f"{beta:.2f}"
            if beta == math.inf and math.isfinite(low):
                beta = low
                text = verdict.facts()["beta"]
                marker, word = ">", "lower bound"
            elif high - low > 0.01:
                ax.plot([low, high], [row, row], color=colour, linewidth=5, alpha=0.3, label="interval")
            ax.plot(target, row, "k|", markersize=15, markeredgewidth=1.5, label="target")
            ax.plot([target, beta], [row, row], color=colour, linewidth=1)
            ax.plot(beta, row, marker, color=colour, label=word)
            ax.text(1.01, row, f"{text} / {target:.2f}", va="center", color=colour, transform=ax.get_yaxis_transform())
        ax.set_yticks(range(len(marks)), [mark.label for mark in marks])
        left, right = ax.get_xlim()
        ax.set(xlabel="β", xlim=(left - 0.1, right + 0.1), ylim=(len(marks) - 0.5, -0.5))
        keys = {label: handle for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)}
        ax.figure.legend(keys.values(), keys, loc="outside lower center", ncols=len(keys), frameon=False)

    return Figure(name="targets", title="β against target", draw=draw)
