"""From the bytes of a text file to rows of cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import chain

from windrel import InputError, decode_text
from windrel_loads.tables.cells import COMMENT, Row
from windrel_loads.tables.limits import MAX_LINE

SPACES, GAPS, NOTHING = " ", "  ", ""
"""Delimiters of aligned text (any white space; two spaces or more), and that of a single column."""

_WORD = re.compile(r'"([^"]*)"|(\S+(?: (?:\[[^\]]*\]|\([^)]*\)))?)')
_UNITS_ONLY = re.compile(r"(?:\s*(?:\[[^\[\]]*\]|\([^()]*\)))+\s*")


def decoded(data: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text, with a line feed between its lines, and whether its code page had to be guessed."""
    text, guessed = decode_text(data, encoding)
    text = text.replace("\ufeff", "").replace("\u200b", "")
    if "\0" in text:
        raise InputError("this is a binary or damaged file, not a table. Save it as CSV or xlsx.")
    if "\r" in text:
        from_windows = text.replace("\r\n", "\n")
        text = re.sub(r"\r{0,3}\n|\r", "\n", text) if "\r" in from_windows else from_windows
    return text, guessed


def lines_of(text: str, most: int | None = None) -> list[str]:
    if most and (head := re.match(rf"(?:.*+\n){{{most}}}", text)):  # so that the rest is not copied
        text = head[0]
    lines = text.split("\n")[:most]
    if len(longest := max(lines, key=len)) > MAX_LINE:
        raise InputError(f"row {lines.index(longest) + 1} has {len(longest)} characters; the limit is {MAX_LINE}.")
    return lines


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        if _UNITS_ONLY.fullmatch(line):
            return re.findall(r"[\[(].*?[\])]", line)
        return [quoted or word for quoted, word in _WORD.findall(line)]
    if delimiter == GAPS:
        return re.split(r"\s{2,}|\t", line.strip())
    return line.split(delimiter) if delimiter else [line]


def split(lines: Sequence[str], delimiter: str) -> Iterator[Row]:
    """The rows that are not blank. A quoted cell may run over several lines."""
    remaining, number = iter(lines), 0
    for line in remaining:
        first = number = number + 1
        if '"' not in line or delimiter in (SPACES, GAPS):
            cells = _cells(line, delimiter)
        else:
            # A comment's quote never reaches the next line. A record that takes in the last NUL was never closed.
            comment = COMMENT.match(line) and not line.startswith(f"#{delimiter}")
            source = [line] if comment else (f"{part}\n" for part in chain([line], remaining, ["\0"]))
            reader = csv.reader(source, delimiter=delimiter or "\x1f", skipinitialspace=True)
            try:
                cells = next(reader)
            except csv.Error:
                cells = ["\0"]
            if "\0" in cells[-1]:
                raise InputError(f"row {first} opens a quotation mark that is never closed.")
            number += reader.line_num - 1
            cells = [cell[2:-1] if re.fullmatch(r'="[^"]*"', cell) else cell for cell in cells]
        cells = [cell.strip() for cell in cells]
        if any(cells):
            yield Row(first, cells)
