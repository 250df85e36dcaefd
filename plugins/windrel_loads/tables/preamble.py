"""Where to look for the names, if a logger has described its channels above them at length."""

import re
from collections.abc import Iterator, Sequence

from windrel_loads.tables.cells import split_unit
from windrel_loads.tables.header import SEARCHED

LONGEST = 20_000
"""The names must be among this many lines."""

_SETTING = re.compile(r'"?[^\W\d][^:\t;,]*:"?(?:[\t;, ]|$)')  # such as "Height: 80"
_BEFORE = 3  # lines above the names that may belong to them
_OTHERS = 20  # lines in a row that are no settings, such as titles
_TRIES = 5


def starts(lines: Sequence[str], columns: Sequence[str]) -> Iterator[int]:
    """The places from which to search, the likeliest first: below long settings, the top, and a column's name."""
    filled = [place for place, line in enumerate(lines) if line.strip()]
    last = 0
    settings = 0
    for count, place in enumerate(filled):
        if count > last + _OTHERS or count > 2 * (settings + _OTHERS):
            break
        if _SETTING.match(lines[place]):
            last = count
            settings += 1
    if SEARCHED / 2 < last < len(filled) - 2:
        yield filled[last] + 1
    yield 0
    if columns:
        hint = _letters(split_unit(columns[0])[0])
        later = (place for place in filled[SEARCHED // 2 :] if hint in _letters(lines[place]))
        yield from (place - _BEFORE for _, place in zip(range(_TRIES), later, strict=False))


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())
