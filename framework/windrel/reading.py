"""From the bytes of users' files to text and to hashes."""

import codecs
import hashlib
import time
from functools import lru_cache
from pathlib import Path

from windrel.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ESCAPED_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_SETTLED = 3.0  # seconds after which another change to a file is sure to get another time stamp


def decode_text(data: bytes, encoding: str | None = None) -> tuple[str, bool]:
    """The text, whichever way it was saved, and whether its code page had to be guessed.

    A byte order mark overrules `encoding`. With neither, it is UTF-16 if it has the zeros of that, and otherwise
    UTF-8. Bytes that are not UTF-8, such as a pasted degree sign, are then taken as Windows-1252.
    """
    if data.startswith(codecs.BOM_UTF8):
        encoding = None
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), encoding) or _unmarked(data)
    guessed = False
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            raise InputError(f"this is not {encoding} text, or it is damaged: {error}.") from None
        text = data.decode("utf-8", "surrogateescape").translate(_ESCAPED_BYTES)
        guessed = True
    except (LookupError, ValueError):
        raise InputError(f'there is no encoding called {encoding!r}. Try "cp1252" or "utf-8".') from None
    return text.lstrip("\ufeff").rstrip("\x1a"), guessed


def _unmarked(data: bytes) -> str | None:
    """UTF-16 without a byte order mark has a zero beside each Latin letter, always on the same side."""
    head = data[:400]
    even = head[0::2].count(0)
    odd = head[1::2].count(0)
    if abs(even - odd) <= len(head) / 4 and head[:2].count(0) != 1:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def sha256(file: Path) -> str:
    status = file.stat()
    if time.time() - max(status.st_mtime, status.st_ctime) < _SETTLED:
        return _sha256.__wrapped__(file)
    return _sha256(file.absolute(), status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@lru_cache(maxsize=2**14)
def _sha256(file: Path, *stamp: int) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
