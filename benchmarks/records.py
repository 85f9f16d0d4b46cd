"""The measurements, kept in a folder as they are made."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

#: The solver that stands for bpframe with its defaults.
AUTO = "auto"


@dataclass
class Record:
    """One solver on one instance. `solver` is a method of bpframe, or a peer.

    `status` is bpframe's or `optimal`, `limit` or `infeasible` for a peer; or else `refused`,
    `crashed`, or `killed` for a run that went far past its limit.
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
    published: tuple[float, float] | None = None
    fault: str = ""
    commit: str = ""

    @property
    def is_proof(self) -> bool:
        """Whether an optimum was proven within the limit."""
        return self.status == "optimal" and self.seconds <= self.limit

    @property
    def counted(self) -> float:
        """The seconds to a proof, or the limit."""
        return self.seconds if self.is_proof else self.limit


class Records:
    """A log that only grows, and in which the last word on a run holds.

    Attributes
    ----------
    setting
        The `machine`, the common `limit`, and of each family the size of its `population` and the
        names in its `sample`.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._log, self._setting = folder / "records.jsonl", folder / "setting.json"
        self._latest: dict[tuple[str, str, str], Record] = {}
        self.setting: dict[str, Any] = {"machine": "", "limit": 0, "population": {}, "sample": {}}
        if self._setting.exists():
            self.setting = json.loads(self._setting.read_text())
        for line in self._log.read_text().splitlines() if self._log.exists() else ():
            with suppress(json.JSONDecodeError):  # A kill may have cut a line short.
                self._keep(Record(**json.loads(line)))

    def save_setting(self) -> None:
        """Write `setting` to the folder."""
        self.folder.mkdir(parents=True, exist_ok=True)
        self._setting.write_text(json.dumps(self.setting, indent=1))

    def add(self, record: Record) -> None:
        """Append a record to the log at once."""
        with self._log.open("a") as log:
            log.write("\n" + json.dumps(asdict(record)))
        self._keep(record)

    def _keep(self, record: Record) -> None:
        self._latest[record.family, record.instance, record.solver] = record

    def latest(self, family: str, instance: str, solver: str) -> Record | None:
        """The last such run, whatever its limit."""
        return self._latest.get((family, instance, solver))

    def comparable(self, family: str, instance: str, solver: str) -> Record | None:
        """The last such run, provided that it had the common limit."""
        record = self.latest(family, instance, solver)
        return record if record and record.limit == self.setting["limit"] else None

    def names(self, family: str) -> list[str]:
        """The instances that were chosen of a family."""
        return self.setting["sample"].get(family, [])

    def on(self, family: str, instance: str) -> list[Record]:
        """The last run of every solver on an instance."""
        return [each for key, each in self._latest.items() if key[:2] == (family, instance)]
