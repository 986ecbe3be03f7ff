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
from typing import Any

import numpy as np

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
_GZIP, _ZIP, _NPY = b"\x1f\x8b", b"PK\x03\x04", b"\x93NUMPY"
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an xls spreadsheet; save the table as CSV",
    b"\x89HDF": "an HDF5 file; write the table as CSV or .npz, or pass its arrays to verify in Python",
    b"MATLAB ": "a MATLAB file; write the table as CSV",
    b"PAR1": "a Parquet file; write the table as CSV",
    b"%PDF": "a PDF file; write the table as text",
    b"\xfd7zXZ": "compressed with xz; unpack it first",
    b"BZh91AY": "compressed with bzip2; unpack it first",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it first",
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


def read_file(source: Any) -> tuple[str, Any]:
    """The name and the content of a path, of an open file, or of standard input for ``-``.

    The content is text, an array, or a dict of arrays.
    """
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
    _check_size(len(content), name)
    if isinstance(content, bytes):
        try:
            if content.startswith(_GZIP):
                content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
                _check_size(len(content), f"{name}, once unpacked,")
            if content.startswith((_NPY, _ZIP)):
                return name, _array(content, name) if content.startswith(_NPY) else _archive(content, name)
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(f"{name} is damaged or cut off: {error}") from None
        content = _decode(content, name)
    return name, _INVISIBLE.sub("", content).rstrip("\x1a")  # DOS ends a file with Ctrl-Z


def _check_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise TooLargeError(f"{name} is past the limit of {MAX_BYTES >> 20} MiB; split it")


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
