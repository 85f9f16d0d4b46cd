"""The measurements, kept in a folder as they are made."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from benchmarks.families import Family

#: The solver that stands for bpframe with its defaults.
OURS = "bpframe"


class Outcome(NamedTuple):
    """How a solve ended."""

    status: str
    objective: float | None = None
    bound: float | None = None
    maximize: bool = False


Solve = Callable[[], Outcome]


@dataclass(frozen=True)
class Record:
    """One solver on one instance. `solver` is bpframe, a variant of it, or a peer.

    `status` is bpframe's, or `optimal`, `limit` or `infeasible` for a peer; or else `crashed`, or
    `killed` for a run that went far past its limit.
    """

    family: str
    instance: str
    solver: str
    limit: float
    status: str = "crashed"
    seconds: float = 0.0
    objective: float | None = None
    bound: float | None = None
    maximize: bool = False
    fault: str = ""
    version: str = ""
    machine: str = ""

    @property
    def is_proof(self) -> bool:
        """Whether an optimum was proven within the limit."""
        return self.status == "optimal" and self.seconds <= self.limit

    @property
    def counted(self) -> float:
        """The seconds to a proof, or the limit."""
        return self.seconds if self.is_proof else self.limit

    @property
    def interval(self) -> tuple[float, float]:
        """Where the run says that the optimum lies."""
        lower, upper = (
            (self.objective, self.bound) if self.maximize else (self.bound, self.objective)
        )
        return -math.inf if lower is None else lower, math.inf if upper is None else upper


class Records:
    """A log that only grows, so that several processes can add to it. The last word on a run holds.

    Only runs with the present limits are found: the `common` one or a family's own, and none above
    the `cap`.
    """

    def __init__(self, folder: Path, common: float, cap: float = math.inf) -> None:
        self.common, self._cap, self._log = min(common, cap), cap, folder / "records.jsonl"
        self._latest: dict[tuple[str, str, str, float], Record] = {}
        for line in self._log.read_text().splitlines() if self._log.exists() else ():
            with suppress(json.JSONDecodeError, TypeError):  # Cut short, or of an older layout.
                self._keep(Record(**json.loads(line)))

    def add(self, record: Record) -> None:
        """Append a record to the log at once."""
        self._log.parent.mkdir(parents=True, exist_ok=True)
        with self._log.open("a") as log:
            log.write("\n" + json.dumps(asdict(record)))
        self._keep(record)

    def _keep(self, record: Record) -> None:
        self._latest[record.family, record.instance, record.solver, record.limit] = record

    def limit(self, family: Family, solver: str = OURS) -> float:
        """The seconds that a solver gets on a family."""
        own = family.peers_limit if solver in family.peers else None
        return min(own or family.limit or self.common, self._cap)

    def runs(self, family: Family, solver: str = OURS) -> dict[str, Record]:
        """What a solver has done on a family, by instance."""
        limit = self.limit(family, solver)
        found = (self._latest.get((family.key, e.name, solver, limit)) for e in family.entries)
        return {record.instance: record for record in found if record}

    def on(self, family: Family) -> dict[str, dict[str, Record]]:
        """The runs of each solver that has any, bpframe first."""
        solvers = OURS, *family.variants, *family.peers
        return {solver: runs for solver in solvers if (runs := self.runs(family, solver))}
