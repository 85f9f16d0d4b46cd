"""Model files, which SCIP reads."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path
from typing import Any

from bpframe.model.errors import InputError
from bpframe.model.scip import quiet_model


def read_model(path: str) -> Any:
    """The PySCIPOpt model of a file in any of SCIP's formats, gzipped or not."""
    Path(path).open("rb").close()  # the system says best why a file cannot be read
    model = quiet_model()
    with tempfile.TemporaryFile() as messages:
        # SCIP writes its errors to the descriptor, and `redirectOutput` would outlast the model.
        saved = os.dup(2)
        os.dup2(messages.fileno(), 2)
        try:
            model.readProblem(path)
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
