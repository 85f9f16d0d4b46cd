"""Model files, which SCIP reads."""

from __future__ import annotations

import gzip
import os
import re
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bpframe.model.errors import InputError
from bpframe.model.scip import quiet_model

_SENSE_COMMENT = re.compile(rb"^\*\s*SENSE\s*:\s*MAX", re.IGNORECASE | re.MULTILINE)
_SENSE_BEFORE_NAME = re.compile(rb"\A(OBJSENSE\s+\w+[ \r]*\n)(NAME.*\n)")
#: The comments and the sense of an MPS file stand before its rows, and so within this many bytes.
_HEAD_BYTES = 2**16


def read_model(path: str) -> Any:
    """The PySCIPOpt model of a file in any of SCIP's formats, gzipped or not."""
    Path(path).open("rb").close()  # the system says best why a file cannot be read
    model = quiet_model()
    with tempfile.TemporaryFile() as messages, _with_sense(path) as readable:
        # SCIP writes its errors to the descriptor, and `redirectOutput` would outlast the model.
        saved = os.dup(2)
        os.dup2(messages.fileno(), 2)
        try:
            model.readProblem(readable)
        except Exception as error:  # PySCIPOpt raises plain ones
            messages.seek(0)
            cause = messages.readline().decode(errors="replace").rpartition("ERROR: ")[2].strip()
            raise InputError(f"SCIP cannot read it as a model: {cause or error}") from None
        finally:
            os.dup2(saved, 2)
            os.close(saved)
    if not model.getNVars():
        raise InputError("it holds no variables")
    return model


@contextmanager
def _with_sense(path: str) -> Iterator[str]:
    """A model file in which SCIP finds the sense that PuLP writes as a comment, or before NAME."""
    if not Path(path).is_file() or not path.lower().removesuffix(".gz").endswith(".mps"):
        yield path
        return
    with open(path, "rb") as file, tempfile.TemporaryDirectory() as folder:
        source = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
        try:
            head = source.read(_HEAD_BYTES)
            mended = _SENSE_BEFORE_NAME.sub(rb"\2\1", head)
            start = b"\n" + mended.partition(b"\nROWS")[0]
            if _SENSE_COMMENT.search(start) and b"\nOBJSEN" not in start:
                mended = mended.replace(b"\nROWS", b"\nOBJSENSE\n    MAX\nROWS", 1)
            if mended != head:
                path = os.path.join(folder, "model.mps")
                with open(path, "wb") as copy:
                    copy.write(mended)
                    shutil.copyfileobj(source, copy)
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise InputError(f"it cannot be unpacked: {error}") from None
        yield path
