"""The one place where files become text, and text becomes files."""

from __future__ import annotations

import codecs
import logging
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bpframe.io.limits import MOST_BYTES
from bpframe.model.errors import InputError

FilePath = str | os.PathLike[str]

_logger = logging.getLogger("bpframe")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Bytes that Windows-1252 lacks, a run of another script, or UTF-8 beside a stray byte.
_NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{3}|[\xc2-\xc5][\x80-\xbf]")
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive, but text is expected",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook: save it as plain .xlsx or CSV",
    b"\x1f\x8b": "compressed: unpack it first",
}


class FileError(InputError):
    """An input error that already names its file."""


@contextmanager
def naming(path: object) -> Iterator[None]:
    """Put the file's name before any input or system error raised inside."""
    try:
        yield
    except FileError:
        raise
    except InputError as error:
        raise FileError(f"{path}: {error}") from None
    except OSError as error:
        raise FileError(f"{path}: {error.strerror or error}") from None


def read_bytes(path: FilePath) -> bytes:
    """A file's content, which must be within the limit."""
    with naming(path), open(os.fspath(path), "rb") as file:
        is_too_large = os.fstat(file.fileno()).st_size > MOST_BYTES
        data = bytearray()
        while not is_too_large and (chunk := file.read(2**20)):
            data += chunk
            is_too_large = len(data) > MOST_BYTES
        if is_too_large:
            raise InputError(f"the file is larger than the limit of {MOST_BYTES:,} bytes")
        return bytes(data)


def read_text(path: FilePath, encoding: str | None = None) -> str:
    """A file's text with plain line ends, less its byte-order mark and any padding at its end."""
    with naming(path):
        return decode(read_bytes(path), encoding, path)


def decode(data: bytes, encoding: str | None, path: FilePath) -> str:
    """What `read_text` makes of a file's content."""
    for signature, cause in _NOT_TEXT.items():
        if data.startswith(signature):
            raise InputError(f"the file is {cause}")
    text = _decode(data, encoding, path).lstrip("\ufeff").rstrip("\0\x1a \r\n")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError("the file is empty")
    return text


def _decode(data: bytes, encoding: str | None, path: FilePath) -> str:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data)
    try:
        return data.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"--encoding {encoding} is not a known text encoding") from None
    except UnicodeError as error:
        if known:
            raise InputError(f"the file is not valid {known}: {error}") from None
    if doubt := _NOT_WESTERN.search(data):
        line = data.count(b"\n", 0, doubt.start()) + 1
        raise InputError(
            f"line {line}: the text is neither clean UTF-8 nor Windows-1252: "
            "save it as UTF-8, or name its code page with --encoding"
        )
    _logger.warning("%s: read as Windows-1252; if names look wrong, give --encoding", path)
    return data.decode("cp1252")


def _unmarked_utf16(data: bytes) -> str | None:
    """Latin text in UTF-16 has a zero in every other byte."""
    even, odd = data[0:200:2], data[1:200:2]
    for name, low, high in ("utf-16-le", even, odd), ("utf-16-be", odd, even):
        if 2 * high.count(0) > len(high) and 10 * low.count(0) < len(low):
            return name
    return None


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """A temporary file with the same suffix, which takes the place of `path` once complete."""
    with naming(path):
        if Path(path).exists() and not Path(path).is_file():
            yield Path(path)  # a pipe or a device must not be replaced
            return
        target = Path(os.path.realpath(path))
        temporary = target.with_name(f".{secrets.token_hex(8)}{Path(path).suffix.lower()}")
        try:
            temporary.touch()
            yield temporary
            with temporary.open("rb+") as file:
                os.fsync(file.fileno())
            if target.exists():
                temporary.chmod(target.stat().st_mode)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def write_text(path: FilePath, text: str, encoding: str = "utf-8") -> None:
    """Write a whole file, or leave the old one as it was."""
    with replacing(path) as temporary:
        temporary.write_bytes(text.encode(encoding, errors="backslashreplace"))
