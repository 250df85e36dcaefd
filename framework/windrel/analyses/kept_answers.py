"""Kept answers, and the keys that keep them from going stale."""

import logging
from collections.abc import Iterable
from typing import NamedTuple

from windrel.analyses.answer import Answer
from windrel.analyses.record import Record
from windrel.cache.fingerprint import fingerprint
from windrel.cache.inputs import input_files
from windrel.cache.store import Store
from windrel.errors import InputError
from windrel.plugin.installation import installed_code
from windrel.reading import sha256


class Ticket(NamedTuple):
    """Where an analysis's answer is kept, and the state of the input files that this stands for."""

    key: str
    files: str | None


def state_of_files(analysis: object) -> str | None:
    """A hash of the files that the analysis reads, as they are now; None if they cannot be read."""
    try:
        return fingerprint([(str(file.absolute()), sha256(file)) for file in input_files(analysis)])
    except (InputError, OSError):
        return None


class Keeper:
    """The answers in a store, for one run with one seed."""

    def __init__(self, store: Store, seed: int, *, brief: bool) -> None:
        self._store = store
        self._settings = seed, brief, installed_code()
        self._classes: dict[type, str] = {}

    def ticket(self, analysis: object) -> Ticket:
        files = state_of_files(analysis)
        return Ticket(f"answer/{fingerprint((analysis, files, self._settings), self._classes)}", files)

    def has(self, ticket: Ticket) -> bool:
        return self._store.has(ticket.key)

    def get(self, ticket: Ticket) -> Record:
        return Record.from_json(self._store.get(ticket.key))

    def put(self, found: Iterable[tuple[Ticket, Answer | None, str | None]]) -> None:
        """Keep each conclusive answer, unless the state of its files after the run is not the ticket's."""
        records = {}
        for ticket, answer, files in found:
            if answer is not None and answer.conclusive and files is not None and files == ticket.files:
                records[ticket.key] = (answer if isinstance(answer, Record) else Record.of(answer)).content
        try:
            self._store.update(records)
        except InputError as error:  # a full disk must not cost the answers too
            logging.getLogger("windrel").warning(f"An answer was not kept. {error}")
