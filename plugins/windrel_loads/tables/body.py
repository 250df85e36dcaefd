"""Telling the rows of data from the comments, summaries and notes among them."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

from windrel_loads.tables.cells import MISSING, Row, is_number, read_number
from windrel_loads.tables.header import Header, has_values, is_comment, is_ruler

_TOTAL = r"(?:grand |sub-? ?)?totals?|sum|summe|gesamt|i alt|totaal|totale"
_STATISTIC = (
    r"mean|average|avg|median|min(?:imum)?|max(?:imum)?|count|std?\.? ?(?:dev)?|standard deviation|cov|variance"
    r"|mittel(?:wert)?|moyenne|gennemsnit"
)
_SUMMARY = re.compile(
    rf"(?:overall |annual )?(?:{_TOTAL}|{_STATISTIC})(?: values?| (?:of|all|for) .*)?\.?(?: ?\(.*\))? ?(?:[:=].*)?"
    rf"|(?:{_TOTAL}) .+|.+ (?:{_TOTAL})",
    re.IGNORECASE,
)


def listed(lines: Sequence[int]) -> str:
    """Such as "rows 4, 9 and 2 more"."""
    more = f" and {len(lines) - 5} more" if len(lines) > 5 else ""
    return f"row{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:5]))}{more}"


def _is_summary(row: Row) -> bool:
    cells = row.cells
    label = cells[0] or row.filled[0]
    if label[0].isalpha() and _SUMMARY.fullmatch(label):
        return True
    return len(cells) > 2 and cells[1][:1].isalpha() and bool(re.fullmatch(_TOTAL, cells[1], re.IGNORECASE))


def _is_note(row: Row, above: Sequence[Row]) -> bool:
    """Whether a last row is a lone remark, rather than a record that lacks its values."""
    text = row.cells[0] or row.filled[0]
    if len(row.filled) > 1 or text.casefold() in MISSING or re.match(r"[-+−<>~]?[.,]?\d", text):
        return False
    apart = row.line > above[-1].line + 1
    if len(above[0].filled) == 1:
        return has_values(above[0].cells) and (apart or " " in text)
    return apart or has_values(above[0].cells[:1]) or ": " in text or len(text.split()) > 3


def _is_aggregate(last: Row, above: Sequence[Row], means: bool) -> bool:
    """Whether each number of the last row is the sum, or perhaps the mean, of four or more unequal ones above."""

    def value(cell: str) -> float:
        return read_number(cell, ".") or read_number(cell, ",") or 0.0

    def aggregates(i: int) -> bool:
        total = value(last.cells[i])
        if not means and abs(total) <= abs(sum(value(cell) for row in above[-3:] for cell in row.cells[i : i + 1])):
            return False
        values = [value(cell) for row in above for cell in row.cells[i : i + 1]]
        divisors = (1, len(values)) if means else (1,)
        return len(set(values)) > 1 and any(math.isclose(total, sum(values) / n, rel_tol=1e-4) for n in divisors)

    numeric = [i for i, cell in enumerate(last.cells) if is_number(cell)]
    return len(above) >= 4 and bool(numeric) and all(map(aggregates, numeric))


def data_rows(rows: Sequence[Row], header: Header) -> tuple[list[Row], list[str]]:
    """The rows of data, and a warning for each kind of row that is left out."""
    head = [row.filled for row in rows[header.position : header.start]]
    body = rows[header.start :]
    numbered = all(re.match(r"# ?\d", row.cells[0]) for row in body)  # #1, #2, ... are names
    labelled = [_is_summary(row) for row in body]
    # Where the rows are named "mean", "max" and so on from the start, these are the data.
    summaries = not (body and labelled[0] and 2 * sum(labelled) > len(body))
    kept: list[Row] = []
    left: dict[str, list[Row]] = {}
    for row, summary in zip(body, labelled, strict=True):
        first = row.cells[0][:1]
        if summary and summaries:
            left.setdefault("a summary", []).append(row)
        elif first.isdigit():
            kept.append(row)
        elif row.filled in head:
            left.setdefault("a repeated header", []).append(row)
        elif is_comment(row) and not numbered:
            left.setdefault("a comment", []).append(row)
        elif not is_ruler(row):
            kept.append(row)
    end = len(kept)
    while end > 1 and len(kept[end - 1].filled) == 1 and not has_values(kept[end - 1].filled):
        end -= 1
    kept, tail = kept[:end], kept[end:]
    if notes := {row.line: row for row in tail if _is_note(row, kept)}:
        left["a note"] = list(notes.values())
    kept += [row for row in tail if row.line not in notes]
    warnings = []
    if len(kept) > 1:
        last, before = kept[-1], kept[-2]
        apart = last.line - before.line > kept[1].line - kept[0].line or bool(before.cells[0] and not last.cells[0])
        if _is_aggregate(last, kept[:-1], means=apart):
            if apart:
                left.setdefault("a summary", []).append(kept.pop())
            else:
                warnings.append(f"row {last.line} is the sum of the rows above. It is read as data; delete it if not.")
    if header.width == 1 and kept:
        gaps = [b.line - 1 for a, b in pairwise([rows[header.start - 1], *body]) if b.line > a.line + 1]
        if 0 < len(gaps) < len(body) - 1:  # a gap after every row is only double spacing
            warnings.append(f"left out {listed(gaps)} as blank. In a single column, that may be a missing value.")
    for kind, found in left.items():
        warnings.append(f"left out {listed([row.line for row in found])} as {kind} ('{found[0].filled[0][:40]}').")
    if above := [row.line for row in rows[: header.position] if not is_comment(row) and _is_record(row, header)]:
        warnings.append(f"left out {listed(above)}, above the names in row {rows[header.position].line}.")
    warnings += [
        f"a quoted cell in row {row.line} takes in lines that look like rows. Check its quotation marks."
        for row in kept
        if "\n" in (text := "".join(row.cells)) and re.search(r"\n.*(?:\d[,;\t]|[,;\t]\d)", text)
    ][:5]
    return kept, warnings


def _is_record(row: Row, header: Header) -> bool:
    """Whether a row above the names could be data, unlike a setting such as "Height, 80"."""
    if len(row.filled) == 2 and not has_values(row.filled[:1]):
        return False
    return len(row.filled) >= header.width and any(map(is_number, row.filled))
