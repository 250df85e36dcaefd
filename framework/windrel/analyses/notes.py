"""The warnings of a study's outcomes as the terminal and the report show them."""

from collections.abc import Sequence
from typing import Any

from windrel.analyses.answer import said_once
from windrel.analyses.case_analysis import CaseAnalysis
from windrel.analyses.outcome import Outcome
from windrel.model.limit_state import LimitState
from windrel.plugin.varying import objects_in


def shown_warnings(outcomes: Sequence[Outcome]) -> list[list[str]]:
    """For each outcome, its warnings less those that ask for a check which the study makes of the same section."""
    checks = [(_dimensions(outcome), settled) for outcome in outcomes if (settled := _settled(outcome))]
    shown = []
    for outcome in outcomes:
        own = _dimensions(outcome) if checks else {}
        settled = _settled(outcome)
        for other, texts in checks:
            common = own.keys() & other.keys()
            if common and all(own[name] == other[name] for name in common):
                settled += texts
        shown.append(said_once(outcome.answer, settled) if outcome.answer else [])
    return shown


def _settled(outcome: Outcome) -> list[str]:
    states = [part for part in objects_in(outcome.analysis) if isinstance(part, LimitState)] if outcome.answer else []
    return [text for state in states for text in state.settles]


def _dimensions(outcome: Outcome) -> dict[str, Any]:
    """Those that the user gave."""
    if not isinstance(outcome.analysis, CaseAnalysis):
        return {}
    case = outcome.analysis.subject
    declared = case.problem.limit_state.declared_inputs
    return {name: v for name, v in case.variables.items() if name in declared and declared[name].role == "dimension"}
