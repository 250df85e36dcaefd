"""Finished work, kept on disk."""

import json
import os
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from windrel.errors import InputError

FILE = "windrel.sqlite"
FORMAT = 1  # every later release must read it: see docs/keeping-work.md
_APPLICATION = int.from_bytes(b"wrel")
_COLUMNS = "(key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID"
_SMALLEST_PAGE = 512
_PATIENCE = 60.0  # seconds to wait for another writer


class Store:
    """JSON values by key, in one SQLite file in `folder`. NaN and the infinities are kept too.

    It holds no connection, so threads and processes may share it, and it needs no closing. A key starts with its
    kind of work, as in "call/", and must hold a fingerprint of all that the value depends on.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.file = Path(folder).absolute() / FILE
        try:
            self.file.parent.mkdir(parents=True, exist_ok=True)
            size = self.file.stat().st_size if self.file.exists() else 0
        except OSError as error:
            raise InputError(f"{folder} cannot be used as a folder: {error.strerror}.", "keep") from None
        if 0 < size < _SMALLEST_PAGE:  # SQLite would take a single byte for an empty database
            raise self._refusal("is damaged or is not windrel's")
        with self._connected() as database:
            if _stamp(database) == (0, 0):
                _create(database)
            application, version = _stamp(database)
            if application != _APPLICATION:
                raise self._refusal("is damaged or is not windrel's")
            if version != FORMAT:
                raise self._refusal(f"has format {version}, but this windrel reads {FORMAT}", "Upgrade windrel")
            if database.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise self._refusal("is damaged")

    def get(self, key: str, default: Any = None) -> Any:
        """The value kept under the key, or else `default`."""
        with self._connected() as database:
            row = database.execute("SELECT value FROM kept WHERE key = ?", (key,)).fetchone()
        try:
            return default if row is None else json.loads(row[0])
        except ValueError:
            raise self._refusal("is damaged") from None

    def sealed(self, key: str) -> tuple[str | None, str | None]:
        """The texts of the value and of its seal, as they are stored. The first release wrote no seals."""
        with self._connected() as database:
            tables = database.execute("SELECT name FROM sqlite_master WHERE name IN ('kept', 'seals')").fetchall()
            rows = {
                name: database.execute(f"SELECT value FROM {name} WHERE key = ?", (key,)).fetchone()
                for (name,) in tables
            }
        value, seal = (row[0] if (row := rows.get(name)) else None for name in ("kept", "seals"))
        return value, seal

    def has(self, key: str) -> bool:
        with self._connected() as database:
            return database.execute("SELECT 1 FROM kept WHERE key = ?", (key,)).fetchone() is not None

    def put(self, key: str, value: Any) -> None:
        """Keep the value, in place of any other under the key. It is on disk when this returns."""
        self.update({key: value})

    def update(self, values: Mapping[str, Any], seals: Mapping[str, str] | None = None) -> None:
        """Keep several values and their seals, with one wait for the disk."""
        if rows := [(key, json.dumps(value)) for key, value in values.items()]:
            with self._connected() as database:
                database.execute("BEGIN IMMEDIATE")
                database.executemany("INSERT OR REPLACE INTO kept VALUES (?, ?)", rows)
                if seals:
                    database.execute(f"CREATE TABLE IF NOT EXISTS seals {_COLUMNS}")
                    database.executemany("INSERT OR REPLACE INTO seals VALUES (?, ?)", seals.items())
                database.execute("COMMIT")

    @contextmanager
    def _connected(self) -> Iterator[sqlite3.Connection]:
        # The default rollback journal is used, since a write-ahead log does not work on a network drive.
        try:
            with closing(sqlite3.connect(self.file, timeout=_PATIENCE, isolation_level=None)) as database:
                yield database
        except sqlite3.OperationalError as error:
            raise InputError(f"{self.file} cannot be used: {error}.", "keep") from None
        except sqlite3.DatabaseError as error:
            raise self._refusal(f"is damaged or is not windrel's ({error})") from None

    def _refusal(self, fault: str, remedy: str = "Move it away") -> InputError:
        return InputError(f"{self.file} {fault}. It was left as it is. {remedy}, or give another folder.", "keep")


def _stamp(database: sqlite3.Connection) -> tuple[int, int]:
    stamp: tuple[int, int] = database.execute("SELECT * FROM pragma_application_id, pragma_user_version").fetchone()
    return stamp


def _create(database: sqlite3.Connection) -> None:
    database.execute("BEGIN IMMEDIATE")
    tables = database.execute("SELECT 1 FROM sqlite_master").fetchall()
    if not tables:  # else another process was first, or it is foreign
        database.execute(f"CREATE TABLE kept {_COLUMNS}")
        database.execute(f"PRAGMA application_id = {_APPLICATION}")
        database.execute(f"PRAGMA user_version = {FORMAT}")
    database.execute("COMMIT")
