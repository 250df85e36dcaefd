"""A table of a study that is built later, perhaps many times."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

import attrs

from windrel.plugin.building import current_folder, relative_to
from windrel.plugin.pluggable import Pluggable

P = TypeVar("P", bound=Pluggable)


@attrs.frozen
class Template:
    """A table with blanks: inner tables that have the key `marker`. Its paths stay relative to its study."""

    table: Mapping[str, Any]
    marker: str
    folder: str = attrs.field(factory=lambda: str(current_folder()))  # a Path would stand for all the files in it

    def blanks(self) -> Iterator[Mapping[str, Any]]:
        found: list[Mapping[str, Any]] = []
        self._filled(self.table, found.append)
        return iter(found)

    def build(self, kind: type[P], fill: Callable[[Mapping[str, Any]], Any]) -> P:
        """The object, with `fill(blank)` in place of each blank."""
        with relative_to(Path(self.folder)):
            return kind.build(self._filled(self.table, fill))

    def _filled(self, value: Any, fill: Callable[[Mapping[str, Any]], Any]) -> Any:
        if isinstance(value, Mapping):
            return fill(value) if self.marker in value else {key: self._filled(v, fill) for key, v in value.items()}
        return [self._filled(item, fill) for item in value] if isinstance(value, list) else value
