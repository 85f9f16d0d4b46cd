"""Solutions in the .sol format of SCIP, GCG and MIPLIB: the objective, then names and values."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

from bpframe.io.text import FilePath, naming, read_text, write_text
from bpframe.model.errors import InputError

OBJECTIVE = re.compile(r"(?:objective value:|=obj=|# objective value =)\s*(\S+)", re.IGNORECASE)
#: SCIP writes each variable's cost after its value.
COST = re.compile(r"\s+\(obj:[^()]*\)$")


def write_sol(path: FilePath, values: Mapping[str, float], objective: float) -> None:
    """Write the values that are not zero, with all their digits."""
    lines = [f"{name} {value:.17g}" for name, value in values.items() if value]
    write_text(path, "\n".join([f"objective value: {objective:.17g}", *lines, ""]))


def read_sol(path: FilePath) -> tuple[dict[str, float], float | None]:
    """The values by name, and the objective if the file states it."""
    values, objective = {}, None
    with naming(path):
        for number, line in enumerate(map(str.strip, read_text(path).splitlines()), 1):
            if stated := OBJECTIVE.fullmatch(line):
                objective = _number(stated[1], number)
            elif line and not line.lower().startswith(("# ", "solution status:")):
                *name, value = COST.sub("", line).rsplit(maxsplit=1)
                if not name:
                    raise InputError(
                        f"line {number}: expected a name and a value, not {line!r:.40}"
                    )
                if name[0] in values:
                    raise InputError(f"line {number}: {name[0]} is listed twice")
                values[name[0]] = _number(value, number)
    return values, objective


def _number(word: str, line: int) -> float:
    try:
        if math.isfinite(value := float(word)):
            return value
    except ValueError:
        pass
    raise InputError(f"line {line}: expected a number, not {word!r:.40}")
