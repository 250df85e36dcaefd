"""Tables, and values as text or JSON. Users' text stays text: it never becomes markup or control codes."""

import math
import numbers
import re
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np


@attrs.frozen(kw_only=True)
class Table:
    """Something to show: each cell is text, a number, a truth value or None."""

    title: str = ""
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


def plain(text: str, keep: str = "") -> str:
    """`text` with its control characters, other than those in `keep`, spelt out."""
    unfit = r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]"
    return re.sub(unfit, lambda match: match[0] if match[0] in keep else repr(match[0])[1:-1], text)


def cell(value: Any) -> str:
    """A table's cell as text, with four significant digits for a number."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, numbers.Integral):
        return str(value)
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e3 <= abs(value) < 1e7 else f"{value:#.4g}" if value else "0"
    return plain(str(value))


def jsonable(value: Any) -> Any:
    """`value` in the types of strict JSON: an infinite or unknown number becomes None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
