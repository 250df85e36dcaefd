"""What an analysis finds."""

import math
import numbers
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from windrel.analyses.verdict import Verdict
from windrel.assumption import Assumption
from windrel.errors import texts
from windrel.output.frames import frame
from windrel.output.presentable import Presentable
from windrel.output.table import Table
from windrel.plugin.varying import flattened


@attrs.frozen(kw_only=True)
class Answer(Presentable):
    """What an analysis found. A subclass adds fields, which then appear in the table and the JSON.

    `passed` is None where there is no target. `conclusive` is False where there is a target but the answer cannot
    tell whether it is met. `assumptions` are the defaults and unconfirmed constants that it rests on.
    """

    passed: bool | None = None
    conclusive: bool = True
    warnings: tuple[str, ...] = attrs.field(default=(), converter=texts)
    assumptions: tuple[Assumption, ...] = ()

    def data(self) -> dict[str, Any]:
        """The JSON object: numbers, text, arrays, and lists and mappings of them."""
        return attrs.asdict(self, filter=lambda field, _: field.repr is not False)

    def summary(self) -> dict[str, Any]:
        """This answer's row in the overview, by column title. The name and the verdict are added to it."""
        common = attrs.fields_dict(Answer)
        return {key: v for key, v in self.data().items() if key not in common and isinstance(v, int | float | str)}

    def rows(self) -> list[dict[str, Any]]:
        """Its rows in a CSV file, if it is made of many results. Otherwise `data` is its one row."""
        return []

    def to_frame(self) -> Any:
        """A pandas.DataFrame of its `rows`, or of its `data` as one row. A column is a path into the JSON."""
        return frame([flat_row(row) for row in self.rows() or [self.data()]])

    def brief_data(self) -> dict[str, Any]:
        """`data` without its lists, for one of thousands of answers: single values, intervals, and groups of values."""
        data = self.data()
        found = {key: value for key, value in data.items() if _is_single(value) or key.endswith("interval")}
        for key, group in data.items():
            if isinstance(group, Mapping):
                found[key] = {name: value for name, value in group.items() if _is_single(value)}
        return found

    def beta_verdicts(self) -> list[Verdict]:
        """Each β that it stands on, for a report's figure and a farm's ranking.

        By default they are read from `beta`, `beta_interval`, `target_beta`, `method` and `calls` in `rows` or `data`.
        """
        rows = self.rows() or [{"beta": self.summary().get("beta"), **self.data()}]
        return [
            Verdict(
                beta=row["beta"],
                interval=_numbers(row.get("beta_interval"), (2,)),
                target=_numbers(row.get("target_beta"), ()),
                method=str(row.get("method") or ""),
                calls=int(_numbers(row.get("calls"), ()) or 0),
            )
            for row in rows
            if isinstance(row.get("beta"), numbers.Real) and not math.isnan(row["beta"])
        ]

    def _repr_html_(self) -> str | None:
        from windrel.output.html import fragment

        return fragment(
            lambda: [*self.tables(), *assumption_tables(self)],
            self.figures,
            said_once(self),
            verdict_word(self),
            self.summary(),
        )


def flat_row(row: Mapping[str, Any]) -> dict[str, Any]:
    """Single values, intervals and lists of text, under dotted paths. Longer lists are left to the JSON."""
    cells: dict[str, Any] = {}
    for key, value in flattened(row):
        if _is_single(value):
            cells[key] = value
            continue
        items: Any = (
            [one.get("text") if isinstance(one, dict) else one for one in value] if key == "assumptions" else value
        )
        if all(isinstance(item, str) for item in items):
            cells[key] = " | ".join(items)
        elif key.endswith("interval"):
            cells |= {f"{key}.{end}": limit for end, limit in zip(("low", "high"), items, strict=False)}
    return cells


def verdict_word(answer: Answer | None) -> str:
    if answer is None:
        return "no answer"
    if not answer.conclusive:
        return "undecided"
    if answer.passed is None:
        return "no target"
    return "met" if answer.passed else "missed"


def _numbers(value: Any, shape: tuple[int, ...]) -> Any:
    """`value` as plain numbers if it has this shape, and else None: an answer may use the key for something else."""
    with suppress(ValueError):
        if (array := np.asarray(value)).dtype.kind in "fiu" and array.shape == shape:
            return array.tolist()
    return None


def _is_single(value: Any) -> bool:
    return not isinstance(value, Mapping | list | tuple) and not (isinstance(value, np.ndarray) and value.ndim)


def assumption_tables(answer: Answer | None) -> list[Table]:
    rows = [[one.name, one.text, one.source, one.effect] for one in stated_in(answer)]
    return [Table(title="Assumptions", columns=["set by", "assumed", "source", "effect"], rows=rows)] if rows else []


def stated_in(answer: Answer | None) -> list[Assumption]:
    """Its assumptions. A plugin's answer may have an older field of that name for something else."""
    found = answer.assumptions if answer and isinstance(answer.assumptions, tuple | list) else ()
    return [one for one in found if isinstance(one, Assumption)]


def said_once(answer: Answer, settled: Collection[str] = ()) -> list[str]:
    """The warnings to show: not those that are `settled` or that an assumption says, and each once for all parts."""
    said = tuple(one.warning for one in stated_in(answer) if one.warning)
    labels: dict[str, list[str]] = {}
    for warning in answer.warnings:
        label, _, text = warning.partition(": ")
        is_labelled = len(label) < len(text) and warning.count(". ") == text.count(". ")
        if warning not in settled and not warning.endswith(said):
            labels.setdefault(text if is_labelled else warning, []).append(label if is_labelled else "")
    return [f"{', '.join(parts)}: {text}" if all(parts) else text for text, parts in labels.items()]
