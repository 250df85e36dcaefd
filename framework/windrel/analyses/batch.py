"""Running many analyses: on all cores or a cluster, and resuming from kept answers."""

import logging
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from typing import Any, NamedTuple

import attrs

from windrel.analyses.analysis import Analysis
from windrel.analyses.answer import Answer
from windrel.analyses.kept_answers import Keeper, Ticket, Trace, state_of_files
from windrel.analyses.outcome import Outcome
from windrel.analyses.record import Record
from windrel.cache.inputs import reread
from windrel.cache.store import Store
from windrel.errors import AnalysisError, InputError, WindrelError, shown
from windrel.parallel.context import Context
from windrel.parallel.scheduling import run_in_workers, run_while_quick
from windrel.parallel.transport import ClusterError, UnsendableError
from windrel.plugin.registry import registry
from windrel.reads import recording

Job = Callable[[], Analysis]

_MOST_REMEMBERED = 64  # objects that were read again, which the variants of a sweep share
log = logging.getLogger("windrel")


@attrs.frozen(kw_only=True)
class _Brief(Analysis):
    """Gives the brief record of another analysis. Without one, it holds only its name and kind."""

    kind_name: str = ""
    whole: Analysis | None = None

    @property
    def registered_name(self) -> str:
        return self.kind_name

    def answer(self, context: Context) -> Answer:
        if self.whole is None:
            raise AnalysisError("This analysis only stands for another.")
        return Record.of(self.whole.evaluate(context), brief=True)


def label_of(analysis: Analysis) -> Analysis:
    """A stand-in that takes no memory."""
    return _Brief(name=analysis.name, kind_name=analysis.registered_name)


def failed(error: WindrelError, analysis: Analysis | None = None) -> Outcome:
    """An outcome that holds neither the analysis's data nor the error's traceback."""
    kind = next((kind for kind in (InputError, AnalysisError) if isinstance(error, kind)), WindrelError)
    return Outcome(analysis=_Brief() if analysis is None else label_of(analysis), error=kind(str(error)))


def built(job: Job) -> Analysis:
    """The job's analysis. Any fault is a WindrelError."""
    try:
        analysis = job()
    except WindrelError:
        raise
    except (Exception, SystemExit) as error:
        log.debug("Building an analysis raised an exception.", exc_info=True)
        raise InputError(f"{type(error).__name__}: {error}") from error
    if not isinstance(analysis, Analysis):
        raise InputError(f"{shown(analysis)} is not an analysis.")
    return analysis


class Done(NamedTuple):
    """An outcome, and what it read if it is to be kept. If it was not even `built`, the `plugins` that were there."""

    outcome: Outcome
    trace: Trace | None = None
    built: bool = True
    plugins: tuple[str, ...] = ()


@attrs.frozen(kw_only=True)
class Runner:
    """Runs jobs. When `keeping`, their files are read again, since they may have changed after they were loaded."""

    context: Context
    brief: bool
    keeping: bool
    _fresh: dict[int, Any] = attrs.field(factory=dict, init=False)

    def run(self, job: Job) -> Done:
        if not self.keeping:
            return self._run(job)[0]
        with recording(remember=True) as reads:
            done, analysis = self._run(job)
            files = state_of_files(analysis)
            reads.add_modules()
        return done._replace(trace=Trace(files, reads))

    def _run(self, job: Job) -> tuple[Done, Analysis | None]:
        if len(self._fresh) > _MOST_REMEMBERED:
            self._fresh.clear()
        try:
            analysis = built(lambda: reread(job(), self._fresh)) if self.keeping else built(job)
        except WindrelError as error:
            return Done(failed(error), built=False, plugins=tuple(registry().modules)), None
        outcome = Outcome.of(_Brief(whole=analysis) if self.brief else analysis, self.context)
        if self.brief and outcome.error:
            outcome = failed(outcome.error, analysis)
        elif self.brief:
            outcome = Outcome(analysis=label_of(analysis), answer=outcome.answer)
        return Done(outcome), analysis


def kept_outcome(analysis: Analysis, context: Context, *, reuse: bool = True) -> Outcome:
    """The outcome of one analysis. With `context.keep`, its answer is stored, and with `reuse` read if it is there."""
    if context.keep is None:
        return Outcome.of(analysis, context)
    try:
        keeper = Keeper(Store(context.keep), context.seed, brief=False)
        ticket = keeper.ticket(analysis)
        if reuse and (kept := keeper.get(ticket)):
            return Outcome(analysis=analysis, answer=kept)
    except InputError as error:
        return Outcome(analysis=analysis, error=error)
    done = Runner(context=context, brief=False, keeping=True).run(lambda: analysis)
    keeper.put([(ticket, done.outcome.answer, done.trace)])
    return done.outcome if done.built else attrs.evolve(done.outcome, analysis=analysis)


def run_all(
    jobs: Sequence[Callable[[], Analysis]], context: Context, *, brief: bool = False
) -> Generator[Outcome, None, None]:
    """The outcome of the analysis that each job builds, in order. A job that raises an error is a failed outcome.

    With `context.keep`, each answer is stored when it arrives, and one that is there already is read. With `brief`,
    each answer is a small Record, so that thousands take little memory. If the workers fail, so do the jobs left.
    """
    keeper = Keeper(Store(context.keep), context.seed, brief=brief) if context.keep else None
    ready, tickets = _look_up(jobs, keeper, context, brief) if keeper else ({}, {})
    left = {i: job for i, job in enumerate(jobs) if i not in ready}
    runner = Runner(context=context.quiet(), brief=brief, keeping=keeper is not None)
    with closing(_computed(left, runner)) as arrivals:
        for i in range(len(jobs)):
            while i not in ready:
                context.progress(f"{i + len(ready)} of {len(jobs)}", (i + len(ready)) / len(jobs))
                arrived = next(arrivals)
                if keeper:
                    keeper.put((tickets[index], done.outcome.answer, done.trace) for index, done in arrived.items())
                ready |= {index: done.outcome for index, done in arrived.items()}
            yield ready.pop(i)


def _look_up(
    jobs: Sequence[Job], keeper: Keeper, context: Context, brief: bool
) -> tuple[dict[int, Outcome], dict[int, Ticket]]:
    """The outcomes that need no run, and the tickets of the others."""
    ready = {}
    tickets = {}
    for i, job in enumerate(jobs):
        context.progress("looking for kept answers", i / len(jobs))
        analysis = None
        try:
            with recording(remember=True):  # what it reads now, a cache may hold when it runs
                analysis = built(job)
                ticket = keeper.ticket(analysis)
            if kept := keeper.get(ticket):
                ready[i] = Outcome(analysis=label_of(analysis) if brief else analysis, answer=kept)
            else:
                tickets[i] = ticket
        except WindrelError as error:
            ready[i] = failed(error, analysis)
    return ready, tickets


def _computed(left: dict[int, Job], runner: Runner) -> Generator[dict[int, Done], None, None]:
    """The jobs' results as they arrive."""
    context = runner.context
    yield from run_while_quick(left, runner.run, lambda done: done.built, context)
    alone = Context(seed=context.seed, workers=1, keep=None if context.executor else context.keep)
    try:
        if left:
            with closing(run_in_workers(left, attrs.evolve(runner, context=alone).run, context)) as arrivals:
                for arrived in arrivals:
                    for i, done in arrived.items():
                        if not done.built and context.executor is not None:
                            _blame_worker(left[i], done)
                    for i in arrived:
                        del left[i]
                    yield arrived
    except UnsendableError as error:
        log.warning(f"The analyses cannot be sent to other processes ({error}), so they run here, one at a time.")
    except WindrelError as error:
        yield {i: Done(failed(error, None if runner.brief else _if_sound(job))) for i, job in left.items()}
        return
    for i, job in left.items():
        yield {i: runner.run(job)}


def _if_sound(job: Job) -> Analysis | None:
    with suppress(WindrelError):
        return built(job)
    return None


def _blame_worker(job: Job, done: Done) -> None:
    """Raise ClusterError if a job that a worker could not build is sound."""
    if _if_sound(job) is not None:
        lacking = ", ".join(f"'{name}'" for name in registry().modules if name not in done.plugins)
        advice = f"It lacks the plugin {lacking}: install it there." if lacking else "Workers need the same files."
        raise ClusterError(f"A worker cannot build an analysis that this machine can. {advice} ({done.outcome.error})")
