"""The `windrel run` command."""

import contextlib
import sys
from pathlib import Path
from typing import Annotated

import attrs
import typer

from windrel.analyses.outcome import Outcome
from windrel.analyses.spreadsheet import write_results
from windrel.cache.inputs import input_files
from windrel.cache.store import Store
from windrel.cli import overview
from windrel.errors import InputError
from windrel.output.files import whole_file
from windrel.output.table import plain
from windrel.output.terminal import print_json, progress_bar
from windrel.parallel.cluster import Cluster
from windrel.parallel.context import Context
from windrel.report import page
from windrel.studies.study import FORMAT, Study

JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")]


def run(
    study: Annotated[Path, typer.Argument(help="The study file.", show_default=False)],
    as_json: JsonFlag = False,
    report: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write a report of one page.")] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the results as CSV.")] = None,
    seed: Annotated[int | None, typer.Option(help="The random seed, in place of the study's.")] = None,
    workers: Annotated[int | None, typer.Option(help="How many cores to use; all by default.")] = None,
    dask: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask scheduler's cluster.")] = None,
    keep: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Keep finished work here, and resume.")] = None,
) -> int:
    """Run a study.

    Exit status: 0 every target is met, 1 a target is missed, 2 bad input, 3 an analysis has no trustworthy answer.
    """
    outcomes: list[Outcome] = []
    with contextlib.ExitStack() as stack:
        with contextlib.redirect_stdout(sys.stderr):  # what a plugin prints is not a result
            loaded = Study.load(study)
            context = Context(seed=loaded.seed if seed is None else seed, workers=workers, keep=keep)
            # A folder or a file that cannot be used is reported before anything runs.
            if context.keep:
                Store(context.keep)
            _refuse_to_overwrite(loaded, {"--report": report, "--csv": csv})
            report_draft, csv_draft = (file and stack.enter_context(whole_file(file)) for file in (report, csv))
            cluster = None if dask is None else Cluster.build({"type": "dask", "address": dask})
            connection = cluster.connect() if cluster else contextlib.nullcontext()
            with connection as executor, contextlib.suppress(KeyboardInterrupt), progress_bar() as progress:
                running = attrs.evolve(context, progress=progress, executor=executor)
                for outcome in loaded.outcomes(running, whole=report is not None):
                    outcomes.append(outcome)
                    if outcome.error:
                        say(f'{study}, {outcome.kind} "{outcome.analysis.name}": {outcome.error}')
        if as_json:
            print_json({"format": FORMAT, "seed": context.seed, "results": [outcome.data() for outcome in outcomes]})
        else:
            overview.show(outcomes, loaded.title, context.seed)
        if len(outcomes) < len(loaded.analyses):
            resume = "Run it again to resume." if keep else "With --keep FOLDER, a run can be resumed."
            unwritten = " No file was written." if report or csv else ""
            say(f"Interrupted after {len(outcomes)} of {len(loaded.analyses)} analyses.{unwritten} {resume}")
            return 130
        if csv_draft:
            write_results(csv_draft, outcomes)
        if report_draft:
            with contextlib.redirect_stdout(sys.stderr):
                html = page(loaded, outcomes, context.seed)
            report_draft.write_text(html, encoding="utf-8", errors="backslashreplace")
    return max((outcome.status for outcome in outcomes), key=[0, 1, 3, 2].index)


def say(message: str) -> None:
    print(plain(message), file=sys.stderr)


def _refuse_to_overwrite(study: Study, outputs: dict[str, Path | None]) -> None:
    given = {flag: file.resolve() for flag, file in outputs.items() if file}
    taken = [file.resolve() for file in (Path(study.file), *input_files(study.analyses))] if given else []
    for flag, file in given.items():
        if file in taken:
            raise InputError(f"{outputs[flag]} is an input or another output, and was left as it is.", flag)
        taken.append(file)
