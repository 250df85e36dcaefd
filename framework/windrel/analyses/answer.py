"""What an analysis finds."""

import math
import numbers
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from windrel.analyses.verdict import Verdict
from windrel.errors import texts
from windrel.output.presentable import Presentable


@attrs.frozen(kw_only=True)
class Answer(Presentable):
    """What an analysis found. A subclass adds fields, which then appear in the table and the JSON.

    `passed` is None where there is no target. `conclusive` is False where there is a target but the answer cannot
    tell whether it is met.
    """

    passed: bool | None = None
    conclusive: bool = True
    warnings: tuple[str, ...] = attrs.field(default=(), converter=texts)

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

    def brief_data(self) -> dict[str, Any]:
        """`data` without its lists, for one of thousands of answers: single values, groups of them, and intervals."""
        found = {}
        for key, value in self.data().items():
            if isinstance(value, Mapping):
                found[key] = {name: item for name, item in value.items() if _is_single(item)}
            elif _is_single(value) or key.endswith("interval"):
                found[key] = value
        return found

    def beta_verdicts(self) -> list[Verdict]:
        """Each β that it stands on, for a report's figure and a farm's ranking.

        By default they are read from `beta`, `beta_interval`, `target_beta`, `method` and `calls` in `rows` or `data`.
        """
        rows = self.rows() or [{"beta": self.summary().get("beta"), **self.data()}]
        return [
            Verdict(
                beta=row["beta"],
                interval=row.get("beta_interval"),
                target=row.get("target_beta"),
                method=str(row.get("method") or ""),
                calls=int(row.get("calls") or 0),
            )
            for row in rows
            if isinstance(row.get("beta"), numbers.Real) and not math.isnan(row["beta"])
        ]

    def _repr_html_(self) -> str | None:
        from windrel.output.html import fragment

        return fragment(self.tables, self.figures, self.warnings, verdict_word(self), self.summary())


def verdict_word(answer: Answer | None) -> str:
    if answer is None:
        return "no answer"
    if not answer.conclusive:
        return "undecided"
    if answer.passed is None:
        return "no target"
    return "met" if answer.passed else "missed"


def _is_single(value: Any) -> bool:
    return not isinstance(value, Mapping | list | tuple) and not (isinstance(value, np.ndarray) and value.ndim)
