"""The `windrel run` command."""

import contextlib
import logging
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated

import attrs
import typer

from windrel.analyses.outcome import Outcome
from windrel.analyses.spreadsheet import write_results
from windrel.cache.store import Store
from windrel.cli import overview
from windrel.errors import InputError, within
from windrel.output.files import whole_file
from windrel.output.table import plain
from windrel.output.terminal import print_json, progress_bar
from windrel.parallel.cluster import Cluster
from windrel.parallel.context import Context
from windrel.parallel.transport import ClusterError
from windrel.reads import recording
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
    with recording() as reads, contextlib.redirect_stdout(sys.stderr):  # what a plugin prints is not a result
        loaded = Study.load(study)
        context = Context(seed=loaded.seed if seed is None else seed, workers=workers, keep=keep)
        # A folder or a file that cannot be used is reported before anything runs.
        if context.keep:
            Store(context.keep)
        _check_outputs({"--report": report, "--csv": csv})
        _run(loaded, context, dask, outcomes, whole=report is not None)
        is_finished = len(outcomes) == len(loaded.analyses)

        def write_page(draft: Path) -> None:
            html = page(loaded, outcomes, context.seed, reads)
            draft.write_text(html, encoding="utf-8", errors="backslashreplace")

        writers: list[tuple[Path | None, Callable[[Path], None]]] = [
            (csv, partial(write_results, outcomes=outcomes)),
            (report, write_page),
        ]
        faults = [fault for file, write in writers if file and is_finished and (fault := _written(file, write))]
    if as_json:
        print_json({"format": FORMAT, "seed": context.seed, "results": [outcome.data() for outcome in outcomes]})
    else:
        overview.show(outcomes, loaded.title, context.seed)
    if not is_finished:
        resume = "Run it again to resume." if keep else "With --keep FOLDER, a run can be resumed."
        unwritten = " No file was written." if report or csv else ""
        say(f"Interrupted after {len(outcomes)} of {len(loaded.analyses)} analyses.{unwritten} {resume}")
        return 130
    for message, _ in faults:
        say(message)
    statuses = [*(outcome.status for outcome in outcomes), *(status for _, status in faults)]
    return max(statuses, key=[0, 1, 3, 2, 130].index)


def say(message: str) -> None:
    print(plain(message), file=sys.stderr)


def _run(study: Study, context: Context, dask: str | None, outcomes: list[Outcome], *, whole: bool) -> None:
    """Add to `outcomes` until the study ends or is interrupted."""
    cluster = None if dask is None else Cluster.build({"type": "dask", "address": dask})
    connection = cluster.connect() if cluster else contextlib.nullcontext()
    with connection as executor, contextlib.suppress(KeyboardInterrupt), progress_bar() as progress:
        for outcome in study.outcomes(attrs.evolve(context, progress=progress, executor=executor), whole=whole):
            is_said = isinstance(outcome.error, ClusterError) and str(outcome.error) in (str(o.error) for o in outcomes)
            outcomes.append(outcome)
            if outcome.error and not is_said:
                say(f'{study.file}, {outcome.kind} "{outcome.analysis.name}": {outcome.error}')


def _check_outputs(outputs: dict[str, Path | None]) -> None:
    taken = []
    for flag, file in outputs.items():
        if file is not None:
            if file.resolve() in taken:
                raise InputError(f"{file} is an input or another output, and was left as it is.", flag)
            taken.append(file.resolve())
            with within(flag), whole_file(file):
                pass


def _written(file: Path, write: Callable[[Path], None]) -> tuple[str, int] | None:
    """What went wrong and its exit status, if anything did. It costs neither another file nor the results."""
    try:
        with whole_file(file) as draft:
            write(draft)
    except KeyboardInterrupt:
        return f"Interrupted, so {file} was not written.", 130
    except InputError as error:
        return f"error: {error}", 2
    except Exception as error:
        logging.getLogger("windrel").debug("Writing a file raised an exception.", exc_info=True)
        return f"error: {file} was not written: {type(error).__name__}: {error}. Set WINDREL_DEBUG=1 to see where.", 3
    return None
