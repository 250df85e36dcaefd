"""The report. matplotlib and Jinja2 are imported only when one is written."""

import os
from collections.abc import Sequence

from windrel.analyses.outcome import Outcome
from windrel.cache.inputs import input_files
from windrel.errors import InputError, shown, within
from windrel.output.files import whole_file
from windrel.parallel.context import Context
from windrel.reads import Reads, note_named, recording
from windrel.studies.study import Study


def page(study: Study, outcomes: Sequence[Outcome], seed: int, reads: Reads | None = None) -> str:
    """The outcomes of a study as one HTML page that needs nothing else. `reads` is the record of their run."""
    from windrel.report.sections import report

    return report(study, outcomes, seed, reads or Reads())


def write_report(file: str | os.PathLike[str], study: Study, context: Context | None = None) -> list[Outcome]:
    """Run a study, write its report whole or not at all, and return the outcomes."""
    if not isinstance(study, Study):
        raise InputError(f"must be Study.load(file) or Study(analyses=[...]), not {shown(study)}.", "study")
    context = context or Context(seed=study.seed)
    with recording() as reads:
        note_named(input_files(study))
        with within("file"), whole_file(file):
            pass  # a file that cannot be used is reported before anything runs
        outcomes = list(study.outcomes(context, whole=True))
        with whole_file(file) as draft:
            draft.write_text(page(study, outcomes, context.seed, reads), encoding="utf-8")
    return outcomes
