"""What a result keeps, so that a solve of a changed problem can start from it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bpframe.model.arrays import Floats
from bpframe.model.column import Column
from bpframe.model.selection import Selection


@dataclass(frozen=True, eq=False)
class Memory:
    """Only hints: nothing in it is taken on trust. Columns go by the old problem's numbers.

    Attributes
    ----------
    rows, blocks, variables
        The old problem's names, each of which may be None.
    solution
        The best solution.
    row_limits
        The lower sides of the rows, and the upper ones.
    duals
        Those of the rows at the root, in minimising form.
    columns
        Good columns, if the pricer was one that can test them.
    marks
        What the old pricer needs to say of its payloads.
    work
        The effort of the old solve.
    parts
        Of an instance that was solved in parts, the memory of each by its name.
    """

    rows: Sequence[str | None] = ()
    blocks: Sequence[str | None] = ()
    variables: Sequence[str | None] = ()
    solution: Selection | None = None
    row_limits: Floats | None = None
    duals: Floats | None = None
    columns: Sequence[Column] = ()
    marks: Any = None
    work: float = 0.0
    parts: Mapping[str, Memory] = field(default_factory=dict)
