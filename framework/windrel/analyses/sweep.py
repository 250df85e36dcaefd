"""The answer of an analysis that sweeps some of its values."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import attrs

from windrel.analyses.analysis import Analysis
from windrel.analyses.answer import Answer, stated_in
from windrel.analyses.batch import run_all
from windrel.analyses.outcome import Outcome, summary_table
from windrel.analyses.verdict import Verdict
from windrel.assumption import Assumption
from windrel.output.figure import Axes, Figure
from windrel.output.table import Table
from windrel.parallel.context import Context


def _itself(analysis: Analysis) -> Analysis:
    return analysis


@attrs.frozen(kw_only=True)
class SweepAnswer(Answer):
    """One outcome for each combination of the swept values. It passes if all of them do."""

    values: tuple[Mapping[str, Any], ...]
    outcomes: tuple[Outcome, ...] = attrs.field(repr=False)

    @classmethod
    def of(cls, analysis: Analysis, context: Context) -> "SweepAnswer":
        values, variants = zip(*analysis.variants, strict=True)
        outcomes = tuple(run_all([partial(_itself, variant) for variant in variants], context))
        warned: dict[str, list[str]] = {}
        for outcome in outcomes:
            for warning in outcome.answer.warnings if outcome.answer else [f"No answer: {outcome.error}"]:
                warned.setdefault(warning, []).append(outcome.analysis.name)
        everywhere = len(outcomes)
        warnings = [text if len(at) == everywhere else f"{'; '.join(at)}: {text}" for text, at in warned.items()]
        conclusive = all(outcome.status < 2 for outcome in outcomes)
        verdicts = [o.answer.passed for o in outcomes if o.answer and o.answer.passed is not None]
        passed = all(verdicts) if verdicts and (conclusive or not all(verdicts)) else None
        assumed: dict[tuple[str, str], Assumption] = {}
        for outcome in outcomes:
            for one in stated_in(outcome.answer):
                assumed.setdefault(
                    (one.name, one.text), attrs.evolve(one, effect=f"{outcome.analysis.name}: {one.effect}")
                )
        return cls(
            values=values,
            outcomes=outcomes,
            passed=passed,
            conclusive=conclusive,
            warnings=warnings,
            assumptions=tuple(assumed.values()),
        )

    def beta_verdicts(self) -> list[Verdict]:
        return [verdict for outcome in self.outcomes if outcome.answer for verdict in outcome.answer.beta_verdicts()]

    def data(self) -> dict[str, Any]:
        return {"conclusive": self.conclusive, "sweep": self.rows()}

    def rows(self) -> list[dict[str, Any]]:
        return [{"values": values, **o.data()} for values, o in zip(self.values, self.outcomes, strict=True)]

    def summary(self) -> dict[str, Any]:
        return {"sweep": f"{len(self.values)} of {', '.join(self.values[0])}"}

    def tables(self) -> list[Table]:
        table = summary_table(self.outcomes)
        rows = [[*values.values(), *row[1:]] for values, row in zip(self.values, table.rows, strict=True)]
        return [Table(columns=[*self.values[0], *table.columns[1:]], rows=rows)]

    def figures(self) -> list[Figure]:
        """The first number in the table against the last swept value, with a line for each of the others."""
        table = self.tables()[0]
        swept = len(self.values[0])
        numeric = [i for i in range(swept, len(table.columns)) if any(isinstance(r[i], float) for r in table.rows)]

        def draw(ax: Axes) -> None:
            lines: dict[str, list[tuple[Any, float]]] = {}
            for row in (row for row in table.rows if isinstance(row[numeric[0]], float)):
                x = row[swept - 1] if isinstance(row[swept - 1], int | float) else str(row[swept - 1])
                lines.setdefault(", ".join(map(str, row[: swept - 1])), []).append((x, row[numeric[0]]))
            drawn = [ax.plot(*zip(*points, strict=True), "o-")[0] for points in lines.values()]
            ax.set(xlabel=table.columns[swept - 1], ylabel=table.columns[numeric[0]])
            if swept > 1:
                ax.legend(drawn, list(lines), title=", ".join(table.columns[: swept - 1]))

        return [Figure(name="sweep", title="Sweep", draw=draw)] if numeric else []
