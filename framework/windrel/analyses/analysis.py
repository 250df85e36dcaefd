"""The abstract analysis."""

import itertools
import math
import os
import warnings
from abc import abstractmethod
from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol, Self, TypeVar, cast

import attrs

from windrel.analyses.answer import Answer
from windrel.cache.inputs import input_files, reread
from windrel.cache.seals import telling_reuse
from windrel.errors import AnalysisError, InputError, ResultWarning, shown, within
from windrel.model.design_case import DesignCase
from windrel.model.problem import Problem
from windrel.parallel.context import DEFAULT_SEED, Context
from windrel.plugin.pluggable import Pluggable
from windrel.plugin.varying import as_sweep, changed
from windrel.variables.joint import JointModel

MAX_VARIANTS = 10_000
A = TypeVar("A", bound=Answer, covariant=True)


class _Answering(Protocol[A]):
    """Tells a type checker that `run` returns what the subclass's `answer` does."""

    def answer(self, context: Context) -> A: ...


@attrs.frozen(kw_only=True)
class Analysis(Pluggable):
    """One question in a study. A subclass checks its fields on creation and writes `answer`; a script calls `run`."""

    kind = "analysis"
    hook = "windrel_analyses"
    _built_once = ("variants",)  # as the study is loaded, when swept paths are taken from its folder

    name: str = attrs.field(default="", converter=str)
    sweep: Mapping[str, Any] = attrs.field(factory=dict, converter=as_sweep)
    """Lists of values under paths such as "case.gamma_f". The analysis is then run for each combination."""

    @abstractmethod
    def answer(self, context: Context) -> Answer:
        """The answer, or AnalysisError where there is no trustworthy one."""

    def models(self) -> Mapping[str, "DesignCase | Problem | JointModel | Analysis"]:
        """Whose equations and variables a report shows, by heading. An analysis of one case need not say."""
        return {}

    def varied(self, changes: Mapping[str, Any]) -> Self:
        """This analysis with other values at some dotted paths of field names."""
        variant: Self = changed(self, {tuple(path.split(".")): value for path, value in changes.items()})
        return variant

    @cached_property
    def variants(self) -> list[tuple[dict[str, Any], "Analysis"]]:
        """Each combination of the swept values, with its analysis."""
        if not self.sweep:
            return []
        if (count := math.prod(map(len, self.sweep.values()))) > MAX_VARIANTS:
            raise InputError(f"makes {count} combinations; the limit is {MAX_VARIANTS}.", "sweep")
        found: list[tuple[dict[str, Any], Analysis]] = []
        for values in itertools.product(*self.sweep.values()):
            changes = dict(zip(self.sweep, values, strict=True))
            name = ", ".join(f"{path} = {value}" for path, value in changes.items())
            wholes = {path: value for path, value in changes.items() if "." not in path}
            base = self
            if 0 < len(wholes) < len(changes):  # a path such as F.cov leads into the swept case, not the given one
                with suppress(InputError):  # the other changes may be what makes it valid
                    base = self.varied(wholes)
            with within("sweep"):
                found.append((changes, base.varied({"name": name, "sweep": {}, **changes})))
        return found

    def input_files(self) -> list[Path]:
        """The files that it reads beyond those that its fields name: by default, those of its sweep."""
        return input_files([variant for _, variant in self.variants])

    def evaluate(self, context: Context) -> Answer:
        """`answer`, or with a `sweep` the answers for all its values."""
        from windrel.analyses.sweep import SweepAnswer  # which is built on this module

        answer = SweepAnswer.of(self, context) if self.sweep else self.answer(context)
        if not isinstance(answer, Answer):
            raise AnalysisError(f"{type(self).__name__}.answer returned {shown(answer)}, not a windrel.Answer.")
        return answer

    def run(
        self: _Answering[A],
        *,
        seed: int = DEFAULT_SEED,
        workers: int | None = None,
        keep: str | os.PathLike[str] | None = None,
        executor: Executor | None = None,
    ) -> A:
        """The answer, which with a `sweep` is a SweepAnswer. Each warning is also issued as a ResultWarning.

        `keep` is a folder for costly calls and for the answers of a sweep's or a farm's rows.
        An `executor`, such as a cluster's, does the work in place of local processes.
        """
        context = Context(seed=seed, workers=workers, keep=keep, executor=executor)
        analysis = cast(Analysis, self)
        with telling_reuse(context.keep):
            answer = (analysis if keep is None else reread(analysis, {})).evaluate(context)
        for warning in answer.warnings:
            warnings.warn(warning, ResultWarning, stacklevel=2)
        return cast(A, answer)
