"""Study files: reading, checking and running them."""

import logging
import math
import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs

from windrel.analyses.analysis import MAX_VARIANTS, Analysis
from windrel.analyses.batch import kept_outcome
from windrel.analyses.outcome import Outcome
from windrel.cache.inputs import input_files
from windrel.cache.seals import tell_reuse
from windrel.errors import InputError, shown, suggest, within
from windrel.parallel.context import DEFAULT_SEED, Context
from windrel.plugin.building import as_declared, fields_of, relative_to, structure
from windrel.plugin.registry import registry
from windrel.plugin.varying import flattened
from windrel.reads import Reads, note_named, recording
from windrel.studies.definitions import with_definitions
from windrel.studies.text import MAX_DEPTH, header_ends, line_of, parse, read
from windrel.validators import require_number
from windrel.variables.joint import MAX_VARIABLES

FORMAT = 1
MAX_ANALYSES = 100_000
_SETTINGS = ("seed", "title")
log = logging.getLogger("windrel")


@attrs.frozen(kw_only=True)
class Study:
    """The analyses of a study file, in the file's order, all checked and none run."""

    analyses: tuple[Analysis, ...] = attrs.field(converter=as_declared)
    seed: int = DEFAULT_SEED
    title: str = ""
    text: str = attrs.field(default="", repr=False)
    file: str = ""
    opened: tuple[str, ...] = attrs.field(default=(), repr=False, eq=False, init=False)
    """The files that were read as it was loaded."""

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Study":
        """Read a study. Bad input is an InputError that gives the file, the line and the place."""
        file = Path(path)
        text = read(file)
        document = parse(text, file)
        try:
            _check_format(document.pop("format", None))
            _check_shape(document)
            document = with_definitions(document)
            _check_count(document)
            settings = {key: document.pop(key) for key in _SETTINGS if key in document}
            with relative_to(file.parent), recording(remember=True) as reads:
                fields = {**settings, "analyses": _analyses(document, text), "text": text, "file": str(file)}
                study: Study = structure(fields, cls)
                note_named(input_files(study.analyses))
            object.__setattr__(study, "opened", tuple(reads.files))
            Context(seed=study.seed)
        except InputError as error:
            raise InputError(_located(error, file, text, document)) from error.__cause__
        for name, count in Counter(analysis.name for analysis in study.analyses).items():
            if count > 1:
                log.warning('%s: %d analyses are named "%s". Rename them to tell the results apart.', file, count, name)
        return study

    def input_files(self) -> list[Path]:
        """The files that were read as it was loaded, and the study file itself."""
        return [Path(file) for file in (self.file, *self.opened) if file]

    def outcomes(self, context: Context | None = None, *, whole: bool = False) -> Iterator[Outcome]:
        """Run the analyses one by one. One that fails does not stop the rest.

        An answer that `context.keep` holds comes back as a Record, unless `whole` asks for the objects and figures.
        The rows of a sweep or a farm are resumed either way.
        """
        context = context or Context(seed=self.seed)
        tally: Counter[tuple[str, str]] = Counter()
        try:
            for outcome, reads in self._outcomes(context, whole):
                tally += reads.tally
                yield outcome
        finally:
            if context.keep:
                tell_reuse(tally, context.keep)

    def _outcomes(self, context: Context, whole: bool) -> Iterator[tuple[Outcome, Reads]]:
        for done, analysis in enumerate(self.analyses):

            def progress(label: str, fraction: float, done: int = done, name: str = analysis.name) -> None:
                context.progress(f"{name}: {label}" if label else name, (done + fraction) / len(self.analyses))

            progress("", 0)
            with recording() as reads:
                outcome = kept_outcome(analysis, attrs.evolve(context, progress=progress), reuse=not whole)
            yield outcome, reads


def _check_format(version: object) -> None:
    if version is None:
        raise InputError(f"must stand above the first [[...]]. Start the file with: format = {FORMAT}", "format")
    if version != FORMAT or isinstance(version, bool):
        raise InputError(f"this windrel reads format = {FORMAT}, not {shown(version)}.", "format")


def _check_shape(value: object, *place: str | int) -> None:
    """Refuse nesting, integers and variables past their limits before anything is built from them."""
    if len(place) > MAX_DEPTH:
        raise InputError(f"is nested too deeply. The limit is {MAX_DEPTH} levels.", *place[:5])
    if isinstance(value, int) and not isinstance(value, bool):
        require_number(value, *place)  # the parser's integers have no bound
    if isinstance(value, dict) and place[-1:] == ("variables",) and len(value) > MAX_VARIABLES:
        raise InputError(f"{len(value)} are more than the limit of {MAX_VARIABLES}.", *place)
    if isinstance(value, dict | list):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            _check_shape(part, *place, key)


def _check_count(document: dict[str, Any]) -> None:
    count = 0
    for table in (table for tables in document.values() if isinstance(tables, list) for table in tables):
        sweep = table.get("sweep") if isinstance(table, dict) else None
        lists = [values for _, values in flattened(sweep)] if isinstance(sweep, dict) else []
        # A sweep that is too large by itself is refused at its own place.
        count += min(math.prod(len(values) for values in lists if isinstance(values, list)), MAX_VARIANTS)
    if count > MAX_ANALYSES:
        raise InputError(f"holds {count} analyses, counting those of its sweeps; the limit is {MAX_ANALYSES}.")


def _analyses(document: dict[str, Any], text: str) -> list[Analysis]:
    found = []
    for kind, tables in document.items():
        with within(kind):
            if kind not in Analysis.installed():
                _refuse_stray(kind, tables, list(document))
            cls = registry().find(Analysis, kind)
            if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
                raise InputError(f"write it as [[{kind}]], with double brackets.")
        positions = iter(header_ends(text, kind))
        for index, table in enumerate(tables):
            with within(kind, index):
                for key in _SETTINGS:
                    if key in table and key not in fields_of(cls):
                        raise InputError("is a setting of the whole study. Move it above the first [[...]].", key)
                _fill_in_swept(table)
                analysis = structure({"name": f"{kind} {index + 1}", **table}, cls, kind)
                analysis.variants  # noqa: B018 - building them checks them
            found.append((next(positions, 0), analysis))
    if not found:
        raise InputError("holds no analysis. Add one, such as [[check]]; `windrel init` writes an example.")
    return [analysis for _, analysis in sorted(found, key=lambda pair: pair[0])]


def _fill_in_swept(table: dict[str, Any]) -> None:
    """Give a swept field that is left out its first value, so that a required one need not be written twice."""
    for path, values in flattened(table["sweep"]) if isinstance(table.get("sweep"), dict) else ():
        *parents, last = path.split(".")
        owner: Any = table
        for key in parents:
            owner = owner.get(key) if isinstance(owner, dict) else None
        if parents and isinstance(owner, dict) and isinstance(values, list) and values:
            owner.setdefault(last, values[0])


def _refuse_stray(key: str, value: object, used: list[str]) -> None:
    """Refuse what stands at the top level but is not meant as an analysis."""
    for name, cls in sorted(Analysis.installed().items(), key=lambda pair: pair[0] not in used):
        if key in fields_of(cls):
            header = f", as [{name}.{key}]" if isinstance(value, dict) else ""
            raise InputError(f"belongs to an analysis. Write it below a line such as [[{name}]]{header}.")
    if not isinstance(value, list | dict):
        raise InputError(f"is no setting of a study (given as {shown(value)}). {suggest(key, _SETTINGS)}")


def _located(error: InputError, file: Path, text: str, document: dict[str, Any]) -> str:
    line = line_of(text, error.place) if error.place else None
    where = f"{file}, line {line}" if line else str(file)
    match error.place:
        case (str(kind), int(index), *keys) if isinstance(document.get(kind), list) and isinstance(
            document[kind][index], dict
        ):
            name = document[kind][index].get("name")
            label = f'"{name}"' if isinstance(name, str) else index + 1
            return f"{where}, {kind} {label}: {InputError(error.message, *keys)}"
    return f"{where}: {error}"
