"""The report's overview, and its section for each analysis."""

import inspect
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import attrs

from windrel.analyses.answer import assumption_tables, verdict_word
from windrel.analyses.notes import shown_warnings
from windrel.analyses.outcome import Outcome
from windrel.analyses.verdict import Verdict
from windrel.output.html import Drawer, render
from windrel.output.table import Table
from windrel.reads import Reads
from windrel.report import model, provenance
from windrel.report.targets import Mark, against_target, marks_of
from windrel.studies.study import Study

_MARKS_IN_A_FIGURE = 25


def report(study: Study, outcomes: Sequence[Outcome], seed: int, reads: Reads) -> str:
    numbered = list(enumerate(outcomes, 1))
    top = Drawer("top")
    marks: list[Mark] = []
    for number, outcome in numbered:
        label = f"{number}. {_name(outcome)}"
        marks += top.attempt(f"The β of analysis {number}", partial(marks_of, outcome.answer, label))
    figures = []
    for start in range(0, len(marks), _MARKS_IN_A_FIGURE):
        part = marks[start : start + _MARKS_IN_A_FIGURE]
        drawer = Drawer(f"top{start}", top.faults)
        figures += drawer.figures([against_target(part)].copy, size=(8.6, 1.2 + 0.27 * len(part)))
    warnings = shown_warnings(outcomes)
    sections = [_section(number, outcome, warnings[number - 1]) for number, outcome in numbered]
    return render(
        "report.html",
        title=study.title or Path(study.file).name or "Reliability report",
        study=study,
        file=Path(study.file).name,
        seed=seed,
        tally=Counter(section["verdict"] for section in sections),
        sections=sections,
        figures=figures,
        hashes=top.attempt("The input files", lambda: [provenance.hashes(study, reads)]),
        versions=provenance.versions(),
        faults=top.faults,
    )


def _name(outcome: Outcome) -> str:
    return outcome.analysis.name or outcome.kind


def _section(number: int, outcome: Outcome, warnings: Sequence[str]) -> dict[str, Any]:
    analysis = outcome.analysis
    answer = outcome.answer
    drawer = Drawer(str(number))
    method = drawer.attempt("The settings", lambda: model.settings(analysis))
    method += drawer.attempt("The method", lambda: _method(answer.beta_verdicts()) if answer else [])
    tables = drawer.attempt("The tables", answer.tables) if answer else []
    given = drawer.attempt("The figures", answer.figures) if answer else []
    figures = drawer.figures(given.copy)
    leading = {figure.title for figure in given if getattr(figure, "leads", False)}
    return {
        "number": number,
        "name": _name(outcome),
        "kind": outcome.kind,
        "about": inspect.cleandoc(type(analysis).__doc__ or "").split("\n\n")[0],
        "verdict": verdict_word(answer),
        "error": outcome.error,
        "summary": answer.summary() if answer else {},
        "warnings": warnings,
        "assumptions": [attrs.evolve(table, title="") for table in assumption_tables(answer)],
        "tables": tables,
        "leading": [drawn for drawn in figures if drawn[0] in leading],
        "figures": [drawn for drawn in figures if drawn[0] not in leading],
        "method": Table(columns=["", ""], rows=method),
        "swept": bool(analysis.sweep),
        "models": drawer.attempt("The model", lambda: model.models(analysis)),
        "faults": drawer.faults,
    }


def _method(verdicts: Sequence[Verdict]) -> Iterator[list[Any]]:
    """How β was found and how well it is known."""
    for title, field in (("method", "method"), ("time model", "time_model")):
        if methods := list(dict.fromkeys(filter(None, (getattr(verdict, field) for verdict in verdicts)))):
            more = f" | and {len(methods) - 3} more" if len(methods) > 3 else ""
            yield [title, " | ".join(methods[:3]) + more]
    if calls := sum(verdict.calls for verdict in verdicts):
        yield ["calls of the limit state", calls]
    intervals = [verdict.interval for verdict in verdicts if verdict.interval]
    if any(verdict.method and not verdict.interval for verdict in verdicts):
        yield ["error of β", "not known: the method is an approximation that cannot bound its error"]
    elif intervals:
        widest = max(high - low for low, high in intervals)
        told = f"at most {widest:.2g} wide" if len(intervals) > 1 else "{:.3f} to {:.3f}".format(*intervals[0])
        yield ["interval of β", f"{told} (95 % if sampled, else the numerical error)"]
