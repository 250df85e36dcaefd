"""Things that a study names once under [definitions], and uses as { use = "name" }."""

from typing import Any

from windrel.errors import InputError, shown, suggest, within
from windrel.studies.text import MAX_DEPTH

MAX_VALUES = 2_000_000  # that definitions may add to a study; a few lines that use each other can ask for billions


def with_definitions(document: dict[str, Any]) -> dict[str, Any]:
    """The document without its [definitions], and with a copy of one in place of each use."""
    if "definitions" not in document:
        return document
    if not isinstance(document["definitions"], dict):
        raise InputError("write it as [definitions], with single brackets.", "definitions")
    expander = _Expander(document["definitions"])
    expanded: dict[str, Any] = expander.expand(document, (), 0)
    del expanded["definitions"]
    return expanded


class _Expander:
    def __init__(self, definitions: dict[str, Any]) -> None:
        self.definitions = definitions
        self.added = 0

    def expand(self, value: Any, using: tuple[str, ...], depth: int) -> Any:
        """`using` holds the definitions that are being expanded."""
        self.added += bool(using)
        if self.added > MAX_VALUES or depth > MAX_DEPTH:
            raise InputError(f"the definitions expand to more than {MAX_VALUES} values, or {MAX_DEPTH} levels.")
        if not isinstance(value, dict | list):
            return value
        name = value.get("use") if isinstance(value, dict) else None
        parts: dict[Any, Any] = {}
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            with within(*(() if using else (key,))):
                parts[key] = self.expand(part, using, depth + 1)
        if isinstance(value, list):
            return list(parts.values())
        if not isinstance(name, str) or depth == 0:
            return parts
        del parts["use"]
        if name not in self.definitions:
            raise InputError(f"there is no definition called '{name}'. {suggest(name, self.definitions)}")
        if name in using:
            raise InputError(f"definitions use each other in a circle: {' → '.join((*using, name))}.")
        defined = self.expand(self.definitions[name], (*using, name), depth + 1)
        if parts and not isinstance(defined, dict):
            raise InputError(f"'{name}' is {shown(defined)}, which has no fields to replace.")
        return _replaced(defined, parts) if parts else defined


def _replaced(defined: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """An inner table replaces only the fields that it has, unless it has a `type` of its own."""
    found = defined | changes
    for key, change in changes.items():
        if isinstance(change, dict) and isinstance(defined.get(key), dict) and "type" not in change:
            found[key] = _replaced(defined[key], change)
    return found
