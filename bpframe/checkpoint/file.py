"""The checkpoint file: a header line, then a compressed JSON document and the bytes of its arrays.

The header is `bpframe-checkpoint VERSION SHA256`, the digest being that of all that follows it.
"""

from __future__ import annotations

import hashlib
import json
import os
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from bpframe.model.errors import InputError

MAGIC = b"bpframe-checkpoint"
#: The version that is written. Every earlier one is read.
VERSION = 3
#: Only so many bytes are read for the first line, so that a foreign file is refused at once.
LONGEST_HEADER = 200


def write_file(path: Path, document: Any, arrays: bytes | bytearray) -> None:
    """Replace the file in one step, so that it is whole whenever the process dies."""
    text = json.dumps(document, allow_nan=False, separators=(",", ":")).encode()
    # Duals fill most of a large file and hardly compress, so only the text is worth the time.
    packed = zlib.compress(text, 1)
    parts = [b"%d\n" % len(packed), packed, arrays]
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    draft = path.with_name(f"{path.name}.{os.getpid()}.partial")
    try:
        with draft.open("wb") as stream:
            stream.write(b"%s %d %s\n" % (MAGIC, VERSION, digest.hexdigest().encode()))
            stream.writelines(parts)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def is_checkpoint(path: Path) -> bool:
    """Whether a file begins like a checkpoint."""
    with path.open("rb") as stream:
        return stream.read(len(MAGIC)) == MAGIC


def read_file(path: Path) -> tuple[int, Any, bytes]:
    """The format's version, the document and the bytes of its arrays."""
    try:
        with path.open("rb") as stream:
            header = stream.readline(LONGEST_HEADER).split()
            if header[:1] != [MAGIC]:
                raise InputError(f"{path}: not a bpframe checkpoint")
            body = stream.read()
    except OSError as error:
        raise InputError(f"{path}: cannot read the checkpoint: {error.strerror}") from None
    version = int(header[1]) if len(header) > 1 and header[1].isdigit() else VERSION
    if not 1 <= version <= VERSION:
        raise InputError(
            f"{path}: the checkpoint has format version {version}, "
            f"and this bpframe reads versions 1 to {VERSION}"
        )
    if header[1:] != [b"%d" % version, hashlib.sha256(body).hexdigest().encode()]:
        raise InputError(f"{path}: the checkpoint is damaged: its checksum does not match")
    try:
        length, _, body = body.partition(b"\n")
        return version, json.loads(zlib.decompress(body[: int(length)])), body[int(length) :]
    except (ValueError, RecursionError, zlib.error) as error:
        raise InputError(f"{path}: the checkpoint is damaged: {error}") from None
