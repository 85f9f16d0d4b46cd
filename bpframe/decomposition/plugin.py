"""Decomposed MIPs on the command line."""

from __future__ import annotations

import os
import tempfile
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from bpframe.decomposition.model_problem import MipSolution
from bpframe.decomposition.problem import decompose
from bpframe.io.plugin import Flag, Plugin
from bpframe.model.errors import InputError
from bpframe.model.problem import Problem
from bpframe.model.scip import quiet_model

SHOWN_VALUES = 20


def read(path: str, dec: str | None = None, master: str | None = None) -> Problem[MipSolution]:
    """Read a model in any of SCIP's formats, and decompose it."""
    if dec is not None and master is not None:
        raise InputError("give --dec or --master, not both")
    model = _read_model(path)
    if master is not None:
        linking = [each for each in model.getConss() if fnmatchcase(each.name, master)]
        if not linking:
            raise InputError(f"no constraint's name matches --master {master}")
        return decompose(model, master=linking)
    if dec is None and not Path(path).with_suffix(".dec").is_file():
        raise InputError("say how to decompose it, with --dec FILE or --master PATTERN")
    return decompose(model, dec=dec or Path(path).with_suffix(".dec"))


def _read_model(path: str) -> Any:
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


def _nonzero(problem: object, solution: MipSolution) -> dict[str, float]:
    return {
        name: int(value) if value % 1 == 0 else value for name, value in solution.items() if value
    }


def _to_json(problem: object, solution: MipSolution) -> dict[str, object]:
    return {"values": _nonzero(problem, solution)}


def _from_json(problem: object, data: Any) -> MipSolution:
    values = data.get("values") if isinstance(data, dict) else None
    if not isinstance(values, dict) or not all(isinstance(v, int | float) for v in values.values()):
        raise InputError('a solution needs "values", a number for each name of a variable')
    return MipSolution(values)


def _to_table(problem: object, solution: MipSolution) -> dict[str, list[Any]]:
    return {"variable": list(solution), "value": list(solution.values())}


def _describe(problem: object, solution: MipSolution) -> str:
    lines = [f"{name} = {value:.12g}" for name, value in _nonzero(problem, solution).items()]
    if len(lines) > SHOWN_VALUES:
        lines[SHOWN_VALUES:] = [f"and {len(lines) - SHOWN_VALUES} more that are not zero"]
    return "\n".join(lines)


MIP = Plugin(
    read,
    summary="any MIP in an LP or MPS file; its blocks are found or given",
    example="model.lp --dec model.dec",
    flags=[
        Flag("--dec", metavar="FILE", help="the blocks; by default the .dec file beside the model"),
        Flag("--master", metavar="PATTERN", help="or the master's constraints, such as 'link_*'"),
    ],
    to_json=_to_json,
    from_json=_from_json,
    to_table=_to_table,
    describe=_describe,
)
