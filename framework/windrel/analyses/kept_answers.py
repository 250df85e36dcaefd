"""Kept answers, and the keys that keep them from going stale."""

import logging
from collections.abc import Iterable
from typing import NamedTuple

import attrs

from windrel.analyses.answer import Answer
from windrel.analyses.record import Record
from windrel.cache.fingerprint import fingerprint
from windrel.cache.inputs import input_files
from windrel.cache.seals import Sealed
from windrel.cache.store import Store
from windrel.errors import InputError
from windrel.plugin.installation import installed_code
from windrel.reading import sha256
from windrel.reads import Reads, note_named


class Ticket(NamedTuple):
    """Where an analysis's answer is kept, and the state of the input files that this stands for."""

    key: str
    files: str | None


def state_of_files(analysis: object) -> str | None:
    """A hash of the files that the analysis names, as they are now; None if they cannot be read."""
    try:
        files = input_files(analysis)
        note_named(files)
        return fingerprint([(str(file.absolute()), sha256(file)) for file in files])
    except (InputError, OSError):
        return None


class Trace(NamedTuple):
    """The state of an analysis's named files after its run, and all that the run read."""

    files: str | None
    reads: Reads


class Keeper:
    """The answers in a store, for one run with one seed."""

    def __init__(self, store: Store, seed: int, *, brief: bool) -> None:
        self._words: set[str] = set()
        self._sealed = Sealed(store, "answers", self._words)
        self._settings = seed, brief, installed_code()
        self._classes: dict[type, str] = {}

    def ticket(self, analysis: object) -> Ticket:
        files = state_of_files(analysis)
        return Ticket(f"answer/{fingerprint((analysis, files, self._settings), self._classes, self._words)}", files)

    def get(self, ticket: Ticket) -> Record | None:
        content = self._sealed.get(ticket.key)
        return None if content is None else Record.from_json(content)

    def put(self, found: Iterable[tuple[Ticket, Answer | None, Trace | None]]) -> None:
        """Keep each conclusive answer whose files have not changed meanwhile.

        One that is made of kept answers, as a farm's is, is put together from them each time.
        """
        records = {}
        for ticket, answer, trace in found:
            if trace is None or any(kind == "answers" for kind, _ in trace.reads.tally):
                continue
            self._sealed.count(1)
            if answer is None or not answer.conclusive:
                self._sealed.explain("not kept, since an error or an undecided answer is always computed again")
            elif trace.files is None or trace.files != ticket.files:
                self._sealed.explain("not kept, since a file that a field names changed or could not be read")
            else:
                reads = trace.reads
                others = {file: stamp for file, stamp in reads.files.items() if file not in reads.named}
                record = answer if isinstance(answer, Record) else Record.of(answer)
                records[ticket.key] = record.content, attrs.evolve(reads, files=others)
        try:
            self._sealed.put(records)
        except InputError as error:  # a full disk must not cost the answers too
            logging.getLogger("windrel").warning(f"An answer was not kept. {error}")
