"""The warnings of a study's outcomes as the terminal and the report show them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from windrel.analyses.answer import said_once
from windrel.analyses.case_analysis import CaseAnalysis
from windrel.analyses.outcome import Outcome
from windrel.analyses.sweep import SweepAnswer
from windrel.model.design_case import DesignCase
from windrel.model.limit_state import LimitState
from windrel.model.products import Product
from windrel.model.wrapper import LimitStateWrapper


class _Section(NamedTuple):
    """A limit state that an analysis has checked, with the labels of its case and part, and its dimensions."""

    case: str
    part: str
    settles: tuple[str, ...]
    dimensions: Mapping[str, Any]

    def is_same(self, other: "_Section") -> bool:
        common = self.dimensions.keys() & other.dimensions.keys()
        return bool(common) and all(self.dimensions[name] == other.dimensions[name] for name in common)


def shown_warnings(outcomes: Sequence[Outcome]) -> list[list[str]]:
    """For each outcome, its warnings less those that ask for a check which the study makes of the same section."""
    sections = [list(_sections_of(outcome)) for outcome in outcomes]
    checks = [section for own in sections for section in own if section.settles]
    shown = []
    for outcome, own in zip(outcomes, sections, strict=True):
        warnings = outcome.answer.warnings if outcome.answer else ()
        settled = [warning for warning in warnings if _is_settled(warning, own, checks)]
        shown.append(said_once(outcome.answer, settled) if outcome.answer else [])
    return shown


def _is_settled(warning: str, own: Sequence[_Section], checks: Sequence[_Section]) -> bool:
    """Whether each section that the warning may be about has the check that it asks for."""
    for text in {text for check in checks for text in check.settles if warning.endswith(text)}:
        labels = "." + warning.removesuffix(text).replace(": ", ".")
        meant = [section for section in own if labels.endswith(f".{section.part}")]
        meant = [section for section in meant if labels.endswith(f".{section.case}.{section.part}")] or meant
        if meant and all(any(text in check.settles and check.is_same(one) for check in checks) for one in meant):
            return True
    return False


def _sections_of(outcome: Outcome) -> Iterator[_Section]:
    """Those of each combination of a sweep, and at the design that an analysis has found."""
    if isinstance(outcome.answer, SweepAnswer):
        for one in outcome.answer.outcomes:
            yield from _sections_of(one)
    elif outcome.answer and isinstance(outcome.analysis, CaseAnalysis):
        design = getattr(outcome.answer, "design", None)
        for heading, case in (outcome.analysis.models() or {"": outcome.analysis.subject}).items():
            if isinstance(case, DesignCase):
                variables: dict[str, Any] = dict(case.problem.variables)
                for name, value in design.items() if isinstance(design, Mapping) else ():
                    variables |= dict.fromkeys(case.problem.named(name), value)
                yield from _sections_in(case.problem.limit_state, variables, heading.partition(", ")[0], "")


def _sections_in(state: LimitState, variables: Mapping[str, Any], case: str, part: str) -> Iterator[_Section]:
    """`part` is the labels that lead to `state`, each followed by a dot."""
    declared = state.declared_inputs
    own = {name: variables[name] for name in declared if name in variables}
    leaves: dict[str, LimitState] = {}
    state.map_parts(leaves.setdefault)
    if "" not in leaves:
        for label, leaf in leaves.items():
            labelled = {name.removeprefix(f"{label}."): v for name, v in own.items() if name.startswith(f"{label}.")}
            yield from _sections_in(leaf, own | labelled, case, f"{part}{label}.")
    elif isinstance(state, LimitStateWrapper):
        given = {name: _given_by(formula, own) for name, formula in state.substitutions.items()}
        yield from _sections_in(state.component, own | given, case, part)
    else:
        dimensions = {name: value for name, value in own.items() if declared[name].role == "dimension"}
        yield _Section(case, part, tuple(state.settles), dimensions)


def _given_by(formula: Product | LimitState, variables: Mapping[str, Any]) -> Any:
    """The variable that a formula passes on, or else the formula with those that it takes."""
    names = list(formula.powers if isinstance(formula, Product) else formula.inputs)
    values = [variables.get(name) for name in names]
    return values[0] if names and formula == Product(powers={names[0]: 1}) else (formula, values)
