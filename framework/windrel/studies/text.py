"""A study file as text: decoding and parsing it, and pointing at its lines."""

import logging
import re
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from windrel.errors import InputError, shown
from windrel.reading import decode_text

MAX_BYTES = 10_000_000
MAX_DEPTH = 50
_KEY = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_DEEP_KEY = re.compile(rf"\.(?:{_KEY}\.){{{MAX_DEPTH}}}")
log = logging.getLogger("windrel")


def read(file: Path) -> str:
    """The text, whichever way an editor saved it."""
    try:
        with file.open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}. `windrel init` writes a study to start from.") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{file}: is larger than the limit of {MAX_BYTES // 10**6} MB. Put long lists in a table.")
    try:
        text, guessed = decode_text(data)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    if guessed:
        log.warning("%s is not UTF-8, and was read as Windows-1252. Save it as UTF-8 if names look wrong.", file)
    return re.sub(r"\r+\n?", "\n", text.rstrip("\x1a\0"))


def parse(text: str, file: Path) -> dict[str, Any]:
    """The TOML document."""
    if deep := _DEEP_KEY.search(text):  # the parser's memory grows with the square of a key's length
        line = text.count("\n", 0, deep.start()) + 1
        raise InputError(f"{file}, line {line}: is nested too deeply. The limit is {MAX_DEPTH} levels.")
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise InputError(_syntax_fault(error, file, text)) from None
    except RecursionError:
        raise InputError(f"{file}: its tables or lists are nested too deeply. The limit is {MAX_DEPTH}.") from None


def _syntax_fault(error: ValueError, file: Path, text: str) -> str:
    """The TOML parser's complaint, with the line and the slip that probably caused it."""
    position = re.search(r"\(at (?:line (\d+)|end of document)", str(error))
    if not position:
        fault = "a number has thousands of digits." if "digits" in str(error) else error
        return f"{file}: not valid TOML: {fault}"
    number = int(position[1] or text.rstrip().count("\n") + 1)
    line = text.split("\n")[number - 1].strip(" \t")
    slips = {
        r"^```": "Remove the ``` lines, which are not part of the study.",
        r"[“”‘’]": 'Use straight quotes (").',
        r"\xa0": "Replace the no-break space by a plain one.",
        r"=\s*-?\d+,\d": "Write decimals with a point.",
        r"=\s*-?\.\d|\d\.(?!\d)": "A decimal point needs a digit on both sides.",
        r"=\s*-?[\d.]+(e[-+]?\d+)? +[^\W\d]": 'A value with a unit needs quotes, as in "32 mm".',
        r"\d\s*%": "Write a percentage as a fraction.",
        r"=\s*(True|False)\b": "Write true and false in lower case.",
        r'"[^"]*\\': "In a path, write / for \\, or use single quotes.",
        r"=\s*(?!true|false)[^\W\d]": "Text needs quotes.",
        r"^[\w.]*[^\x00-\x7f][\w.]*\s*=": 'A name with letters outside ASCII needs quotes, as in variables."δ".',
        r"(^|[{,])\s*[\w.]+\s*:": "Write = in place of the colon.",
        r"\{[^}]*$": "A table in braces must stay on one line.",
    }
    advice = next((advice for slip, advice in slips.items() if re.search(slip, line[:1000])), "")
    if re.match(r"Cannot (overwrite|declare|mutate)|Duplicate", str(error)):
        advice = "It is given twice. Remove one, or put a [[...]] line above it to start the next analysis."
    return f"{file}, line {number}: not valid TOML: {error}, in {shown(line)}. {advice}".strip()


def header_ends(text: str, kind: str) -> list[int]:
    """Where each [[kind]] ends."""
    return [m.end() for m in re.finditer(rf"^[ \t]*\[\[\s*[\"']?{re.escape(kind)}[\"']?\s*\]\]", text, re.M)]


def line_of(text: str, place: Sequence[str | int]) -> int | None:
    """The line of a place, as nearly as a search can tell: the TOML parser keeps no positions."""
    match place:
        case (str(kind), int(index), *keys):
            headers = header_ends(text, kind)
            if index >= len(headers):
                return None
            start = headers[index]
            following = re.compile(r"^[ \t]*\[\[[^.\]]*\]\]", re.M).search(text, start)
            end = following.start() if following else len(text)
        case (str(kind),) if header := re.search(rf"^[ \t]*\[+\s*{re.escape(kind)}\s*[.\]]", text, re.M):
            keys, start, end = [], header.start(), len(text)
        case _:
            keys, start, end = list(place), 0, len(text)
    names = [re.escape(key) for key in keys if isinstance(key, str)]
    # A variable's own line is found by both its keys, since every variable's line starts with the first.
    for name in [rf"{names[0]}\.[\"']?{names[1]}", *names] if names[:1] == ["variables"] and names[1:] else names:
        if match := re.compile(rf"^[^#\n]*?(?<![\w-])(?={name}[\"']?\s*[=.\]])", re.M).search(text, start, end):
            start = text.rfind("\n", 0, match.end()) + 1
    return text.count("\n", 0, start) + 1
