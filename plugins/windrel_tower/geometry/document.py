"""YAML as plain data.

A document stays a graph of nodes. No object is built from it, and no alias or merge is expanded, so reading and
writing take a time in proportion to the file. What is not replaced is written again as it was spelt.
"""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import attrs
import numpy as np

from windrel import Array, InputError

_DEEPEST = 60
_MOST_KEYS = 1000
_TAG = "tag:yaml.org,2002:"
_INCLUDE = "!include"
_PLAIN_TAGS = {None, "!", _INCLUDE} | {_TAG + name for name in ("map", "seq", "str", "int", "float", "bool", "null")}


@attrs.frozen(eq=False)
class Part:
    """A node of a document, and the keys that lead to it."""

    node: Any
    place: str = ""

    def error(self, message: str) -> InputError:
        """An error that names this part and its line."""
        return InputError(f"line {self.node.start_mark.line + 1}, {self.place or 'the document'} {message}")

    def entries(self) -> dict[str, "Part"]:
        """The keys of a mapping, with those that `<<` merges into it."""
        found: dict[str, Part] = {}
        waiting = [self.node]
        seen = set()
        count = 0
        while waiting:
            node = waiting.pop(0)
            if id(node) in seen:
                continue
            seen.add(id(node))
            own = set()
            for key, value in Part(node, self.place)._content("mapping", "a mapping of keys to values"):
                name = Part(key, f"a key of {self.place}").text()
                if name in own:
                    raise self.error(f"has the key '{name}' twice.")
                own.add(name)
                count += 1
                if key.tag == _TAG + "merge":
                    merged = value.value if value.id == "sequence" else [value]
                    count += len(merged)
                    waiting = merged + waiting
                else:
                    found.setdefault(name, Part(value, f"{self.place}.{name}".lstrip(".")))
                if count > _MOST_KEYS:
                    raise self.error(f"has more than {_MOST_KEYS} keys.")
        return found

    def get(self, key: str) -> "Part | None":
        """The value of a key, unless it is absent or empty."""
        part = self.entries().get(key)
        return None if part is None or part.node.tag == _TAG + "null" else part

    def __getitem__(self, key: str) -> "Part":
        if (part := self.get(key)) is None:
            raise self.error(f"has no '{key}'.")
        return part

    def items(self, most: int) -> list["Part"]:
        """The items of a list."""
        nodes = self._content("sequence", "a list")
        if len(nodes) > most:
            raise self.error(f"has {len(nodes)} items, and at most {most} are read.")
        return [Part(node, f"{self.place}[{position}]") for position, node in enumerate(nodes)]

    def text(self) -> str:
        """A single value as it is written."""
        return str(self._content("scalar", "a single value"))

    def number(self) -> float:
        """A finite number, also in the forms that YAML 1.1 takes for text, such as 2e11."""
        text = self.text()
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(f"must be a finite number, not {text[:40]!r}.")
        return value

    def numbers(self, most: int) -> Array:
        """A list of finite numbers."""
        return np.array([item.number() for item in self.items(most)])

    def changed(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """The entries with these changes, where None removes one. Aliases of this mapping keep the old ones."""
        entries = {**self.entries(), **changes}
        return {key: value for key, value in entries.items() if value is not None}

    def _content(self, kind: str, wanted: str) -> Any:
        if self.node.tag == _INCLUDE:
            raise self.error("is in another file, and !include is not followed. Put its content here.")
        if self.node.id != kind:
            raise self.error(f"must be {wanted}.")
        return self.node.value


@lru_cache(maxsize=2)
def parse(text: str) -> Part:
    """The one document in the text."""
    import yaml

    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    try:
        depth = 0
        for event in yaml.parse(text, loader):  # composing recurses, so the depth is checked first
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if depth > _DEEPEST:
                raise InputError(f"line {event.start_mark.line + 1} is nested more than {_DEEPEST} deep.")
            if (tag := getattr(event, "tag", None)) not in _PLAIN_TAGS:
                raise InputError(f"line {event.start_mark.line + 1} has the tag {tag!r:.80}. Only plain data is read.")
        root = yaml.compose(text, loader)
    except (yaml.YAMLError, UnicodeError) as error:
        reason = " ".join(str(error).replace('in "<unicode string>",', "in").split())
        raise InputError(f"this is not valid YAML: {reason}") from None
    if root is None or root.id != "mapping":
        raise InputError("there is no tower in it: a windIO file has `components`, and `tower` within that.")
    return Part(root)


def serialise(content: Mapping[str, Any]) -> str:
    """The text of mappings, lists, arrays, texts, numbers and parts of a document."""
    import yaml

    try:
        return str(yaml.serialize(_node(content), Dumper=yaml.SafeDumper, allow_unicode=True, width=120))
    except RecursionError:
        raise InputError("the source's aliases are nested too deeply to be written.") from None


def _node(value: Any) -> Any:
    import yaml

    if isinstance(value, Part):
        return value.node
    if isinstance(value, Mapping):
        return yaml.MappingNode(_TAG + "map", [(_node(key), _node(item)) for key, item in value.items()])
    if isinstance(value, list):
        return yaml.SequenceNode(_TAG + "seq", [_node(item) for item in value])
    if isinstance(value, np.ndarray):
        return yaml.SequenceNode(_TAG + "seq", [_node(item) for item in value.tolist()], flow_style=True)
    return yaml.representer.SafeRepresenter().represent_data(value)
