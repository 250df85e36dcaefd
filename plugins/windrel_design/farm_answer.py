"""The ranked rows of a farm."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from windrel import Answer, Assumption, Axes, Figure, Outcome, Table, Verdict

_MOST_SHOWN = 40
_MOST_NAMED = 5


@attrs.frozen(kw_only=True)
class Row:
    """One row's results and their `scores`, by the analyses' names. It is ranked by the least, that of `governing`."""

    id: str
    line: int
    scores: Mapping[str, float]
    status: int
    verdict: str
    results: Mapping[str, Mapping[str, Any]]
    beta_verdicts: tuple[Verdict, ...]
    assumptions: tuple[Assumption, ...]

    @classmethod
    def of(cls, name: str, line: int, outcomes: Mapping[str, Outcome], rank_by: str | None) -> "Row":
        results = {label: outcome.data() for label, outcome in outcomes.items()}
        verdicts = {label: outcome.answer.beta_verdicts() for label, outcome in outcomes.items() if outcome.answer}
        if rank_by is None:
            scores = {label: min(verdict.margin for verdict in found) for label, found in verdicts.items() if found}
        else:
            scores = {label: value for label, found in results.items() if (value := _value(found, rank_by)) is not None}
        worst = max(outcomes.values(), key=lambda o: (o.status, bool(o.answer and o.answer.warnings), o.verdict != "-"))
        return cls(
            id=name,
            line=line,
            scores=scores,
            status=worst.status,
            verdict=worst.verdict,
            results=results,
            beta_verdicts=tuple(verdict for found in verdicts.values() for verdict in found),
            assumptions=tuple(
                one for outcome in outcomes.values() if outcome.answer for one in outcome.answer.assumptions
            ),
        )

    @property
    def governing(self) -> str | None:
        return min(self.scores, key=self.scores.__getitem__, default=None)

    @property
    def score(self) -> float | None:
        return min(self.scores.values(), default=None)


def _value(found: Mapping[str, Any], key: str) -> float | None:
    value: Any = found
    for part in key.split("."):
        value = value.get(part) if isinstance(value, Mapping) else None
    return float(value) if isinstance(value, int | float) else None


@attrs.frozen(kw_only=True)
class FarmAnswer(Answer):
    """`ranking` holds the rows, worst first, after any that have no answer."""

    ranking: tuple[Row, ...] = attrs.field(repr=False)
    rank_by: str | None

    @classmethod
    def of(cls, rows: Sequence[Row], rank_by: str | None, warnings: Sequence[str]) -> "FarmAnswer":
        notes: dict[str, list[str]] = {}
        for row in rows:
            for label, found in row.results.items():
                for warning in found["warnings"]:
                    text = f"{label}: no answer: {warning}" if "error" in found else f"{label}: {warning}"
                    notes.setdefault(text, []).append(f"{row.id} (line {row.line})")
        named = [f"{_listed(names)}, {warning}" for warning, names in notes.items()]
        if len(named) > _MOST_SHOWN:
            more = len(named) - _MOST_SHOWN
            named[_MOST_SHOWN:] = [f"{more} more warnings are with their rows in the JSON and the CSV."]
        if repeated := [name for name, count in Counter(row.id for row in rows).items() if count > 1]:
            named.append(f"More than one row is named {_listed(repeated)}.")
        if all(row.score is None for row in rows):
            key = rank_by or "beta"
            named.append(f"No result has a number called '{key}', so the rows are not ranked. Set `rank_by`.")
        verdicts = [found["passed"] for row in rows for found in row.results.values() if found["passed"] is not None]
        conclusive = all(row.status < 2 for row in rows)
        ranking = sorted(rows, key=lambda row: (row.status < 2, math.inf if row.score is None else row.score))
        assumed: dict[tuple[str, str], Assumption] = {}
        for row in ranking:  # each has its effect in the worst row that makes it
            for one in row.assumptions:
                assumed.setdefault((one.name, one.source), attrs.evolve(one, effect=f"{row.id}: {one.effect}"))
        return cls(
            ranking=tuple(ranking),
            assumptions=tuple(assumed.values()),
            rank_by=rank_by,
            passed=all(verdicts) if verdicts and (conclusive or not all(verdicts)) else None,
            conclusive=conclusive,
            warnings=(*warnings, *named),
        )

    def without_lines(self, table: Path, lines: Sequence[int]) -> "FarmAnswer":
        """The answer if these lines of the table were left out, although they may be rows like the others."""
        if not lines:
            return self
        warning = (
            f"{table}: line {_listed(list(map(str, lines)))} was left out but may be a turbine, so the farm cannot "
            "pass. Give it a plain name among the other rows, or delete it. `where` picks rows on purpose."
        )
        passed = False if self.passed is False else None
        return attrs.evolve(self, passed=passed, conclusive=False, warnings=(*self.warnings, warning))

    def data(self) -> dict[str, Any]:
        keys = ("id", "line", "score", "governing", "results")
        rows = [{"rank": rank, **{key: getattr(row, key) for key in keys}} for rank, row in enumerate(self.ranking, 1)]
        return {**super().data(), "rows": rows}

    def beta_verdicts(self) -> list[Verdict]:
        return [verdict for row in self.ranking for verdict in row.beta_verdicts]

    def summary(self) -> dict[str, Any]:
        counts = Counter(row.status for row in self.ranking)
        worst = next((row for row in self.ranking if row.status < 2), None)
        found = {"rows": len(self.ranking), "missed": counts[1], "no answer": counts[2] + counts[3]}
        return {**found, "worst": worst and worst.id, self._scored: worst and worst.score}

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"rank": rank, "id": row.id, "line": row.line, "part": label, **found}
            for rank, row in enumerate(self.ranking, 1)
            for label, found in row.results.items()
        ]

    def tables(self) -> list[Table]:
        labels = list(self.ranking[0].results)
        key = self.rank_by or "beta"
        shown = [(label, key) for label in labels]
        if key != "npv":  # a verdict says only that it is safe enough, and not that it pays
            shown += [(label, "npv") for label in labels if any("npv" in row.results[label] for row in self.ranking)]
        rows = []
        for rank, row in enumerate(self.ranking[:_MOST_SHOWN], 1):
            values = [_value(row.results[label], name) for label, name in shown]
            rows.append([rank, row.id, *values, row.score, row.governing, row.verdict])
        title = f"The worst {len(rows)} of {len(self.ranking)} rows; the JSON and the CSV have all"
        columns = ["rank", "id", *(f"{label} {name}" for label, name in shown), self._scored, "governing", "verdict"]
        return [Table(title=title if len(rows) < len(self.ranking) else "", columns=columns, rows=rows)]

    def figures(self) -> list[Figure]:
        def draw(ax: Axes) -> None:
            ranks = range(1, len(self.ranking) + 1)
            labels = list(self.ranking[0].results)
            scores = [[row.scores.get(label, math.nan) for row in self.ranking] for label in labels]
            marker = "o" if len(ranks) <= _MOST_SHOWN else "."
            lines = [ax.plot(ranks, series, marker)[0] for series in scores]
            if self.rank_by is None:
                ax.axhline(0, color="k", linestyle="--")
            if len(ranks) <= _MOST_SHOWN:
                ax.set_xticks(ranks, [row.id for row in self.ranking], rotation=90)
            ax.set(xlabel="rank", ylabel=self._scored)
            ax.legend(lines, labels)

        return [Figure(name="ranking", title="Ranking", draw=draw)]

    @property
    def _scored(self) -> str:
        return f"least {self.rank_by}" if self.rank_by else "beta - target"


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return f"{', '.join(names[:_MOST_NAMED])}{more}"
