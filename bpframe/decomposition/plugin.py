"""Decomposed MIPs on the command line."""

from __future__ import annotations

from fnmatch import fnmatchcase
from typing import Any

from bpframe.decomposition.decompose import decompose
from bpframe.decomposition.files.blocks import block_file_beside
from bpframe.decomposition.files.models import read_model
from bpframe.decomposition.files.sol import read_sol, write_sol
from bpframe.decomposition.model_problem import MipSolution
from bpframe.io.plugin import Flag, Plugin
from bpframe.model.errors import InputError
from bpframe.model.problem import Problem

#: A solution's text lists so many variables and counts the rest, to fit on a screen.
SHOWN_VALUES = 20


def read(
    path: str, dec: str | None = None, master: str | None = None, detect: bool = False
) -> Problem[MipSolution]:
    """Read a model in any of SCIP's formats, and decompose it."""
    if (dec is not None) + (master is not None) + detect > 1:
        raise InputError("give only one of --dec, --master and --detect")
    model = read_model(path)
    if master is not None:
        linking = [each for each in model.getConss() if fnmatchcase(each.name, master)]
        if not linking:
            raise InputError(f"no constraint's name matches --master {master}")
        return decompose(model, master=linking)
    return decompose(model, dec=None if detect else dec or block_file_beside(path))


def _write_sol(problem: Problem[MipSolution], solution: MipSolution, path: str) -> None:
    write_sol(path, solution, problem.evaluate(solution))


def _read_sol(problem: object, path: str) -> tuple[MipSolution, float | None]:
    values, objective = read_sol(path)
    return MipSolution(values), objective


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
    example="model.mps.gz",
    flags=[
        Flag(
            "--dec", metavar="FILE", help="a .dec, .blk or .block file; by default the model's own"
        ),
        Flag("--master", metavar="PATTERN", help="or the master's constraints, such as 'link_*'"),
        Flag("--detect", action="store_true", help="or find the blocks, whatever lies beside it"),
    ],
    to_json=_to_json,
    from_json=_from_json,
    to_table=_to_table,
    describe=_describe,
    solution_formats={".sol": (_write_sol, _read_sol)},
)
