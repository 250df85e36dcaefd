"""Names in two rows, of which the upper spans columns, as "speed" over "mean" and "max"."""

import re
from collections.abc import Sequence

from windrel_loads.tables.cells import STATISTIC, Row, has_values

_STATISTIC = re.compile(rf"(?:{STATISTIC}|sd|sigma|rms|gust|peak)\b.*", re.IGNORECASE)


def groups_over(upper: Row, lower: Row, below: Sequence[Row]) -> list[str] | None:
    """The upper name of each column, or None if these rows are not one header."""
    if lower.line != upper.line + 1 or not below or has_values(upper.cells):
        return None
    width = max(len(upper.cells), len(lower.cells))
    groups, parts = ([*row.cells, *[""] * (width - len(row.cells))] for row in (upper, lower))
    spanned: set[int] = set()
    for i in range(1, width):
        if groups[i - 1] and groups[i] in ("", groups[i - 1]) and parts[i - 1] and parts[i] not in ("", parts[i - 1]):
            groups[i] = groups[i - 1]
            spanned |= {i - 1, i}
    if not spanned or not any(has_values(row.cells) for row in below):
        return None
    if has_values(parts):  # such as heights; a row of data would have its first cell
        is_header = all(bool(part) == (i in spanned) for i, part in enumerate(parts)) and not parts[0]
        return groups if is_header and all(row.cells[0] for row in below) else None
    is_two_rows_high = any(group and not part for group, part in zip(groups, parts, strict=True))
    return groups if is_two_rows_high or all(_STATISTIC.fullmatch(parts[i]) for i in spanned) else None
