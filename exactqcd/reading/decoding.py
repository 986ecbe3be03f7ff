"""From a user's file to its text, or to its NumPy arrays."""

import codecs
import gzip
import io
import math
import os
import re
import sys
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import numpy as np

from exactqcd.errors import InputError, TooLargeError

MAX_BYTES = 64 * 2**20
MAX_ARRAY_BYTES = 128 * 2**20
_BLOCK = 2**20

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
_GZIP, _ZIP, _NPY = b"\x1f\x8b", b"PK\x03\x04", b"\x93NUMPY"
_PACKED = {
    b"\xfd7zXZ": "compressed with xz",
    **{b"BZh%d1AY" % level: "compressed with bzip2" for level in range(1, 10)},
    b"\x5d\x00\x00": "compressed with lzma",
    b"LZIP\x01": "compressed with lzip",
    b"\x04\x22\x4d\x18": "compressed with lz4",
    b"\x1f\x9d": "packed with compress",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!\x1a": "a rar archive",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    _GZIP: "compressed with gzip",
    _ZIP: "a zip archive",
}
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an xls spreadsheet; save the table as CSV",
    b"\x89HDF": "an HDF5 file; write the table as CSV or .npz, or pass its arrays to verify in Python",
    b"MATLAB ": "a MATLAB file; write the table as CSV",
    b"PAR1": "a Parquet file; write the table as CSV",
    b"%PDF": "a PDF file; write the table as text",
    _GZIP: "compressed twice; unpack it first",
    **{bytes([0x80, protocol]): "a pickle, which is never opened; write the table as CSV" for protocol in range(2, 6)},
}
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    SyntaxError,
    zlib.error,
    zipfile.BadZipFile,
    tokenize.TokenError,
)


class UserFile:
    """A path, an open file, or standard input for ``-``, unpacked if it is compressed with gzip. It is read once."""

    def __init__(self, source: Any) -> None:
        self._opened = None
        if source == "-":
            self.name, source = "standard input", getattr(sys.stdin, "buffer", sys.stdin)
            if source is None:
                raise InputError("standard input is closed; name a file")
        else:
            self.name = str(getattr(source, "name", "the file")) if hasattr(source, "read") else os.fspath(source)
        try:
            if not hasattr(source, "read"):
                source = self._opened = open(source, "rb")  # noqa: SIM115
        except (OSError, ValueError) as error:
            raise InputError(f"cannot read {self.name}: {getattr(error, 'strerror', None) or error}") from None
        self._file, self._start = source, b""
        self._start, self._is_packed = self._next(_BLOCK), False
        if self._start.startswith(_GZIP):
            self._file, self._is_packed = gzip.GzipFile(fileobj=_Rewound(self._start, source)), True
            self._start = self._next(_BLOCK)

    def close(self) -> None:
        if self._opened:
            self._opened.close()

    def _next(self, size: int) -> bytes:
        try:
            block = self._file.read(size)
        except _DAMAGE as error:
            cause = getattr(error, "strerror", None) or error
            is_packed = isinstance(self._file, gzip.GzipFile)
            raise InputError(
                f"{self.name} is damaged or cut off: {cause}" if is_packed else f"cannot read {self.name}: {cause}"
            ) from None
        return block.encode("utf-8", "replace") if isinstance(block, str) else bytes(block)

    @property
    def beginning(self) -> str:
        """As text, to tell which code wrote it."""
        text = self._start[: 2**17].decode(_wide_encoding(self._start) or "utf-8", "replace")
        return _INVISIBLE.sub("", text.replace(self._line_end, "\n"))

    @property
    def _line_end(self) -> str:
        """A carriage return ends a line only where nothing else does, since progress bars print it too."""
        return "\n" if b"\n" in self._start else "\r"

    def blocks(self) -> Iterator[str]:
        """The text of a log of any length."""
        _check_is_text(self._start, self.name)
        decoder = codecs.getincrementaldecoder(_wide_encoding(self._start) or "utf-8")("replace")
        block, lines, unfinished, line_end = self._start, 1, "", self._line_end
        while block or unfinished:
            text = unfinished + decoder.decode(block).replace(line_end, "\n")
            # A colour's code must not be split between two blocks.
            cut = text.rfind("\n") + 1 if block and "\n" in text else len(text)
            text, unfinished = text[:cut], text[cut:]
            if "\0" in text:
                line = lines + text.count("\n", 0, text.index("\0"))
                raise InputError(f"line {line} holds zero bytes, so the file is damaged or is not text")
            yield text if text.isascii() and "\x1b" not in text else _INVISIBLE.sub("", text)
            block, lines = self._next(_BLOCK), lines + text.count("\n")

    def content(self) -> Any:
        """Text, an array, or a dict of arrays."""
        is_numpy = self._start.startswith((_NPY, _ZIP))
        limit = MAX_ARRAY_BYTES if is_numpy else MAX_BYTES
        content = self._start + self._next(max(limit + 1 - len(self._start), 0))
        _check_size(len(content), f"{self.name}, once unpacked," if self._is_packed else self.name, limit)
        if not is_numpy:
            return _INVISIBLE.sub("", _decode(content, self.name)).rstrip("\x1a")  # DOS ends a file with Ctrl-Z
        try:
            return _array(content, self.name) if content.startswith(_NPY) else _archive(content, self.name)
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(f"{self.name} is damaged or cut off: {error}") from None


class _Rewound(io.RawIOBase):
    """A file whose `start` has been read already."""

    def __init__(self, start: bytes, file: Any) -> None:
        self._start, self._file = io.BytesIO(start), file

    def read(self, size: int = -1) -> bytes:
        return self._start.read(size) or bytes(self._file.read(size))


def is_file(source: Any) -> bool:
    return isinstance(source, str | os.PathLike | UserFile) or hasattr(source, "read")


def read_file(source: Any) -> tuple[str, Any]:
    """The name and the content of a `UserFile`, or of what makes one."""
    with closing(source if isinstance(source, UserFile) else UserFile(source)) as file:
        return file.name, file.content()


def _check_size(size: int, name: str, limit: int | None = None) -> None:
    if size > (limit := limit or MAX_ARRAY_BYTES):
        advice = "split it" if limit == MAX_ARRAY_BYTES else "split it, or read it as a log with --code"
        raise TooLargeError(f"{name} is past the limit of {limit >> 20} MiB; {advice}")


def _array(content: bytes, name: str) -> Any:
    file, npy = io.BytesIO(content), np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError(f"{name} holds pickled objects, which are never opened; save arrays of numbers")
    # NumPy would allocate whatever the header claims.
    _check_size(math.prod(max(extent, 1) for extent in shape) * max(dtype.itemsize, 1), name)
    return np.load(io.BytesIO(content), allow_pickle=False)


def _archive(content: bytes, name: str) -> dict[str, Any]:
    if b"[Content_Types].xml" in content or b"opendocument.spreadsheet" in content[:200]:
        raise InputError(f"{name} is an xlsx or ods spreadsheet; save the table as CSV")
    if b".npy" not in content:
        raise InputError(f"{name} is a zip archive or an xlsx spreadsheet; unpack it, or save the table as CSV")
    arrays = {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        _check_size(sum(member.file_size for member in archive.infolist()), f"{name}, once unpacked,")
        for member in archive.infolist():
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError(f"{name} is not compressed as NumPy does it; unpack it first")
            with archive.open(member) as file:
                arrays[member.filename.removesuffix(".npy")] = _array(file.read(member.file_size), name)
    return arrays


def _check_is_text(content: bytes, name: str) -> None:
    for start, what in _NOT_TEXT.items():
        if content.startswith(start):
            raise InputError(f"{name} is {what}")
    check_not_packed(content, name)


def check_not_packed(content: bytes, name: str) -> None:
    is_tar = content[257:262] == b"ustar" and b"\0" in content[:257]
    kinds = (what for start, what in _PACKED.items() if content.startswith(start))
    if what := next(kinds, "a tar archive" if is_tar else None):
        raise InputError(f"{name} is {what}; unpack it first")


def _wide_encoding(content: bytes) -> str | None:
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    if encoding is None and content[:200].count(0) > len(content[:200]) // 4:
        return "utf-16-le" if content[1:200:2].count(0) > content[0:200:2].count(0) else "utf-16-be"
    return encoding


def _decode(content: bytes, name: str) -> str:
    _check_is_text(content, name)
    encoding = _wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{name} is not valid {encoding.upper()} at byte {error.start}; is it cut off?") from None
        # Digits are the same in every code page; only symbols such as β, μ and ± tell the pages apart.
        page = max(_CODE_PAGES, key=lambda page: len(_SYMBOL.findall(content[:65536].decode(page, "replace"))))
        text = content.decode(page, "replace")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{name} holds zero bytes in line {line}, so it is damaged or not a text table")
    return text
