"""The report. matplotlib and Jinja2 are imported only when one is written."""

import os
from collections.abc import Sequence
from pathlib import Path

from windrel.analyses.outcome import Outcome
from windrel.cache.inputs import input_files
from windrel.errors import InputError, shown
from windrel.output.files import whole_file
from windrel.parallel.context import Context
from windrel.studies.study import Study


def page(study: Study, outcomes: Sequence[Outcome], seed: int) -> str:
    """The outcomes of a study as one HTML page that needs nothing else."""
    from windrel.report.sections import report

    return report(study, outcomes, seed)


def write_report(file: str | os.PathLike[str], study: Study, context: Context | None = None) -> list[Outcome]:
    """Run a study, write its report whole or not at all, and return the outcomes."""
    if not isinstance(study, Study):
        raise InputError(f"must be Study.load(file) or Study(analyses=[...]), not {shown(study)}.", "study")
    if Path(file).resolve() in (path.resolve() for path in (Path(study.file), *input_files(study.analyses))):
        raise InputError(f"{file} is an input of the study, and was left as it is.", "file")
    context = context or Context(seed=study.seed)
    with whole_file(file) as draft:
        outcomes = list(study.outcomes(context, whole=True))
        draft.write_text(page(study, outcomes, context.seed), encoding="utf-8")
    return outcomes
