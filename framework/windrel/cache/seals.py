"""Kept values with seals. A seal holds the state of what was read to make a value, and a checksum of both."""

import hashlib
import json
import logging
import os
import sys
import uuid
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from windrel.cache.implicit import implicit_inputs, is_implicit, value_of
from windrel.cache.store import Store
from windrel.reading import sha256
from windrel.reads import Reads, note, recording, stamp_of

_MOST_REASONS = 5
_THIS_PROCESS = uuid.uuid4().hex
_UNSEALED = "files that version 0.1 did not record"
log = logging.getLogger("windrel")


class Sealed:
    """The values of one `kind` of work in a store. `words` are the names and texts in the user's code behind them."""

    def __init__(self, store: Store, kind: str, words: Collection[str]) -> None:
        self._store = store
        self._kind = kind
        self._words = words

    def get(self, key: str) -> Any:
        """The value, or None if it is absent, stale or damaged. What it rests on is noted as read."""
        text, seal = self._store.sealed(key)
        if text is None:
            return None
        try:
            value = json.loads(text)
            known = self._unsealed(value) if seal is None else json.loads(seal)
            if seal is not None and known.pop("checksum") != _checksum(key, text, known):
                raise ValueError(key)
        except (ValueError, TypeError, AttributeError, LookupError):
            note(Reads(tally=Counter([(self._kind, "damaged")])))
            return None
        inputs = known["inputs"].items()
        if any(state not in (now := _state(name), f"{_THIS_PROCESS} {now}") for name, state in inputs):
            return None
        relative = {name: str(Path(name).resolve()) for name, _ in inputs if name.startswith(os.curdir)}
        absolute = [name for name, _ in inputs if Path(name).is_absolute()]
        files = {file: stamp_of(file) for file in (*absolute, *relative.values())}
        fates = ["reused", *(f"unseen {what}" for what in known["unseen"])]
        tally = Counter((self._kind, fate) for fate in fates)
        note(Reads(files=files, relative=relative, unseen=set(known["unseen"]), tally=tally))
        return value

    def put(self, entries: Mapping[str, tuple[Any, Reads]]) -> None:
        """Keep each value, unless a file changed after it was read for it."""
        values = {}
        seals = {}
        for key, (value, reads) in entries.items():
            if (known := self._inputs(reads)) is not None:
                values[key] = value
                seals[key] = json.dumps(known | {"checksum": _checksum(key, json.dumps(value), known)})
        self._store.update(values, seals)

    def count(self, computed: int) -> None:
        note(Reads(tally=Counter({(self._kind, "computed"): computed})))

    def explain(self, fate: str) -> None:
        """Have the run say why one piece of work is of no use to later runs."""
        note(Reads(tally=Counter([(self._kind, f"lost {fate}")])))

    def _unsealed(self, value: Any) -> dict[str, Any]:
        """Only a call of the first release has no seal."""
        if not isinstance(value, float | int):
            raise TypeError(value)
        return {"inputs": {}, "unseen": [_UNSEALED]}

    def _inputs(self, reads: Reads) -> dict[str, Any] | None:
        stamps = reads.earlier | reads.files
        inputs = {file: _state(file) for file in stamps}
        changed = [file for file, stamp in stamps.items() if stamp != stamp_of(file)]
        if spoiled := [file for file in changed if file in reads.files]:
            self.explain(f"not kept, since {spoiled[0]} changed after it was read")
            return None
        if changed:
            self.explain(f"kept for this process only, since {changed[0]} changed after the process started")
        for file in changed:
            inputs[file] = f"{_THIS_PROCESS} {inputs[file]}"  # which may still hold what was there before
        inputs |= {name: inputs[file] for name, file in reads.relative.items() if file in stamps}
        names, unseen = implicit_inputs(self._words, reads)
        inputs |= {name: _state(name) for name in names}
        return {"inputs": inputs, "unseen": sorted(unseen | reads.unseen)}


def _checksum(key: str, text: str, known: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps([key, text, known], sort_keys=True).encode()).hexdigest()


def _state(name: str) -> str:
    """That of an implicit input, of a folder's names or of a file."""
    try:
        if is_implicit(name):
            found = value_of(name)
        elif Path(name).is_dir():
            found = sorted(path.name for path in Path(name).iterdir())
        else:
            return sha256(Path(name))
    except (OSError, ValueError):
        found = None
    return "absent" if found is None else hashlib.sha256(ascii(found).encode()).hexdigest()


@contextmanager
def telling_reuse(keep: object) -> Iterator[None]:
    """With a folder to `keep`, say at the end how much the block took from it."""
    if keep is None:
        yield
        return
    with recording() as reads:
        try:
            yield
        finally:
            tell_reuse(reads.tally, keep)


def tell_reuse(tally: Counter[tuple[str, str]], keep: object) -> None:
    totals = {kind: tally[kind, "reused"] + tally[kind, "computed"] for kind in ("answers", "calls")}
    shares = [f"{tally[kind, 'reused']} of {total} {kind}" for kind, total in totals.items() if total]
    print(f"Reused {' and '.join(shares) or 'nothing'} from {keep}.", file=sys.stderr)
    lost = [(kind, fate, count) for (kind, fate), count in tally.items() if fate.startswith("lost ")]
    for kind, fate, count in lost[:_MOST_REASONS]:
        print(f"{count} of the {kind} {'was' if count == 1 else 'were'} {fate.removeprefix('lost ')}.", file=sys.stderr)
    if rest := sum(count for _, _, count in lost[_MOST_REASONS:]):
        print(f"{rest} more will not be reused either, for reasons of these kinds.", file=sys.stderr)
    for (kind, fate), count in tally.items():
        if fate == "damaged":
            log.warning(f"{count} of the {kind} in {keep} were damaged, and were computed again.")
        elif fate.startswith("unseen "):
            log.warning(
                f"{count} of the reused {kind} may rest on {fate.removeprefix('unseen ')}, where a change is not "
                "always seen. After such a change, use a new folder."
            )
