"""Reading multilevel generalized assignment in any format."""

from __future__ import annotations

from typing import Any

from bpframe.io.reader import Reader
from bpframe.io.sheet import Dialect, Source
from bpframe.io.table import Table
from bpframe.plugins.files import stored_arguments
from bpframe.problems.assignment.tables import TASK_HEADINGS, agent_arguments
from bpframe.problems.mgap.formats import LAYOUTS
from bpframe.problems.mgap.instance import MgapInstance


def read(
    path: Source,
    format: str | None = None,
    instance: int | None = None,
    *,
    agents: Source | None = None,
    maximize: bool = False,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> MgapInstance:
    """Read an instance of multilevel generalized assignment.

    Parameters
    ----------
    path
        A file, or a table in memory: a DataFrame or a dict of columns.
    format
        `orlib`, `csv` or `json`. By default the only one that fits.
    instance
        Which of several in the file, from 1.
    agents
        For a table: the table of agents and their capacities.
    maximize
        Take the costs as profits.
    encoding, delimiter, decimal
        How a table is written, where the file leaves that in doubt.
    """
    dialect = Dialect(encoding, delimiter, decimal)

    def from_table(table: Table) -> MgapInstance:
        arguments = agent_arguments(
            table, dialect, agents=agents, maximize=maximize, has_levels=True
        )
        return MgapInstance(**arguments)

    options = {"--agents": agents}
    reader = Reader(LAYOUTS, _from_document, TASK_HEADINGS, from_table, options)
    result = reader.read(path, format, instance, dialect)
    return result.replace(maximize=True) if maximize else result


def _from_document(document: dict[str, Any]) -> MgapInstance:
    return MgapInstance(**stored_arguments(MgapInstance, document))
