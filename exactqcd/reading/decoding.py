"""From a user's file to its text."""

import codecs
import os
import re
import sys
from typing import Any

from exactqcd.errors import InputError, TooLargeError

MAX_BYTES = 64 * 2**20

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("utf-8", "cp1252", "cp1253", "cp437", "cp932", "cp936")
_SYMBOL = re.compile(r"(?<![^\W\d])[βßμµΣσχ](?![^\W\d])|±|[−－](?=\d)")
# Joined files keep their byte-order marks, and a terminal's output its colours.
_INVISIBLE = re.compile(r"[\ufeff\u200b]|\x1b\[[0-9;]{0,20}m")
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or a zip archive; save the table as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet; save the table as CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"\x93NUMPY": "a NumPy array; write it with numpy.savetxt",
}


def read_text(source: Any) -> tuple[str, str]:
    """The name and the text of a path, of an open file, or of standard input for ``-``."""
    if source == "-":
        name, source = "standard input", getattr(sys.stdin, "buffer", sys.stdin)
        if source is None:
            raise InputError("standard input is closed; name a file")
    else:
        name = str(getattr(source, "name", "the file")) if hasattr(source, "read") else os.fspath(source)
    try:
        if hasattr(source, "read"):
            content = source.read(MAX_BYTES + 1)
        else:
            with open(source, "rb") as file:
                content = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {name}: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > MAX_BYTES:
        raise TooLargeError(f"{name} is past the limit of {MAX_BYTES >> 20} MiB; split it")
    text = content if isinstance(content, str) else _decode(content, name)
    return name, _INVISIBLE.sub("", text).rstrip("\x1a")  # DOS ends a file with Ctrl-Z


def _decode(content: bytes, name: str) -> str:
    for start, what in _NOT_TEXT.items():
        if content.startswith(start):
            raise InputError(f"{name} is {what}")
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    if encoding is None and content[:200].count(0) > len(content[:200]) // 4:
        encoding = "utf-16-le" if content[1:200:2].count(0) > content[0:200:2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{name} is not valid {encoding.upper()} at byte {error.start}; is it cut off?") from None
        # Digits are the same in every code page; only symbols such as β, μ and ± tell the pages apart.
        page = max(_CODE_PAGES, key=lambda page: len(_SYMBOL.findall(content[:65536].decode(page, "replace"))))
        text = content.decode(page, "replace")
    if "\0" in text:
        raise InputError(f"{name} holds zero bytes, so it is damaged or not a text table")
    return text
