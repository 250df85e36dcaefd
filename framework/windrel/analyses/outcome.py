"""Running analyses so that one that fails costs the others nothing."""

import logging
from collections.abc import Sequence
from typing import Any

import attrs

from windrel.analyses.analysis import Analysis
from windrel.analyses.answer import Answer, stated_in, verdict_word
from windrel.errors import AnalysisError, InputError, WindrelError
from windrel.output.table import Table
from windrel.parallel.context import Context

log = logging.getLogger("windrel")


@attrs.frozen(kw_only=True)
class Outcome:
    """One analysis, with its answer or the error that left it without one."""

    analysis: Analysis
    answer: Answer | None = None
    error: WindrelError | None = None

    @classmethod
    def of(cls, analysis: Analysis, context: Context) -> "Outcome":
        """Run the analysis."""
        try:
            answer = analysis.evaluate(context)
            # An answer that cannot be shown fails here, and not half way through everyone's output.
            answer.data(), answer.summary(), answer.tables(), answer.beta_verdicts()
        except WindrelError as error:
            return cls(analysis=analysis, error=error)
        except (Exception, SystemExit) as error:  # a fault in a plugin
            log.debug("The analysis raised an exception.", exc_info=True)
            message = f"{type(error).__name__}: {error}. Set WINDREL_DEBUG=1 to see where."
            return cls(analysis=analysis, error=AnalysisError(message))
        return cls(analysis=analysis, answer=answer)

    @property
    def kind(self) -> str:
        return self.analysis.registered_name

    @property
    def status(self) -> int:
        """The exit status that this outcome calls for."""
        if self.answer is None:
            return 2 if isinstance(self.error, InputError) else 3
        if not self.answer.conclusive:
            return 3
        return int(self.answer.passed is not None and not self.answer.passed)

    @property
    def verdict(self) -> str:
        """The status in a word, with (!) where there is a warning."""
        word = verdict_word(self.answer)
        word = {"met": "met", "no target": "-"}.get(word, word.upper())
        return f"{word} (!)" if self.answer and self.answer.warnings else word

    def data(self) -> dict[str, Any]:
        """This outcome's object in the JSON output."""
        head = {"analysis": self.kind, "name": self.analysis.name}
        if self.answer is None:
            return {**head, "passed": None, "error": str(self.error), "warnings": [str(self.error)], "assumptions": []}
        assumptions = [
            attrs.asdict(one, filter=lambda field, _: field.repr is not False) for one in stated_in(self.answer)
        ]
        common = {"passed": self.answer.passed, "warnings": self.answer.warnings, "assumptions": assumptions}
        return {**head, **common, **self.answer.data(), **head}


def summary_table(found: Sequence[Outcome], title: str = "") -> Table:
    """One row for each outcome. A column that no row fills is left out."""
    summaries = [outcome.answer.summary() if outcome.answer else {} for outcome in found]
    titles = dict.fromkeys(key for summary in summaries for key in summary)
    columns = [key for key in titles if any(summary.get(key) is not None for summary in summaries)]
    rows = [
        [outcome.analysis.name, *map(summary.get, columns), outcome.verdict]
        for outcome, summary in zip(found, summaries, strict=True)
    ]
    return Table(title=title, columns=["name", *columns, "verdict"], rows=rows)
