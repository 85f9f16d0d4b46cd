"""What the benchmark measures: its parts, and the rows of each."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import bpframe
from benchmarks import families, own
from benchmarks.own import Bins

FAMILIES = families.FAMILIES | own.FAMILIES
MIP_SOLVERS = "HiGHS", "SCIP"


@dataclass(frozen=True)
class Row:
    """A family, of which `count` instances are taken, or all.

    Attributes
    ----------
    build
        Makes what `bpframe.solve` takes from what was read, on bpframe's time.
    twin
        A row with the same instances, whose peers' runs serve for this one too.
    literature
        What has been published on these instances, or on others from the same generator.
    """

    key: str
    count: int | None = None
    peers: tuple[str, ...] = ()
    build: Callable[[Any], Any] | None = None
    twin: str = ""
    literature: str = ""

    @property
    def title(self) -> str:
        """That of the family."""
        return FAMILIES[self.key].title


def _cutting(key: str, seconds: str) -> Row:
    return Row(key, build=Bins.on_knapsack_pricer, literature=f"{seconds} (da Silva and Schouery)")


CESELLI, YANG = "(Ceselli, 2005)", "(Yang, Chu and Chen, 2012)"

PARTS = {
    "sample": [
        Row("gap", 5, MIP_SOLVERS),
        Row("mgap", 6, MIP_SOLVERS),
        Row("sscflp", 4, MIP_SOLVERS),
        Row("cpmp", 4, MIP_SOLVERS),
        Row("strip-100", 10, MIP_SOLVERS),
        Row("openend-100", 4, MIP_SOLVERS),
    ],
    "own": [
        Row("bins", 2, MIP_SOLVERS, Bins.on_knapsack_pricer),
        Row("bins-python", 2, MIP_SOLVERS, Bins.on_python_pricer, twin="bins"),
        Row("bins-u120", 5, ("PySCIPOpt",), Bins.on_python_pricer),
        Row("mips", 6, ("SCIP",), bpframe.decompose),
        Row("cvrp", 5, ("VRPSolverEasy",)),
    ],
    "sets": [
        Row("mgap-c", literature=f"65 of 65; the sizes' means are 1.2 to 87 s {CESELLI}"),
        Row("mgap-d", literature=f"16 of 65 within two hours {CESELLI}"),
        Row(
            "mgap-e",
            literature=f"85 of 85; the sizes' means are 11 to 1,037 s {CESELLI}, and 1.2 to 73 s "
            "where nothing is forbidden (Vasilyev, Boccia and Hanafi)",
        ),
        Row("holmberg", literature=f"71 of 71; mean 8.3 s {YANG}"),
        Row("diaz", literature=f"57 of 57; each within 300 s {YANG}"),
        Row("yang", literature=f"20 of 20; 20 s to 12 hours {YANG}"),
        Row("fixed-costs"),
        Row("strip", literature=f"437 of 500 within an hour {CESELLI}"),
        Row("openend-r100"),
        Row("openend-200"),
        _cutting("hard28", "28 of 28; mean 7 s"),
        _cutting("scholl", "About 0.05 s each"),
        _cutting("waescher", "Mean 0.3 s, longest 1.0 s"),
        _cutting("ai-ani", "About 0.4 s each"),
    ],
    # The other methods are tried on the sample and the sets, and on these.
    "methods": [Row("mgap-wide")],
    "long": [Row("cpmp-long"), Row("gap-long")],
}
#: The rows on which `auto` is held against the other methods.
METHOD_ROWS = PARTS["sample"] + PARTS["sets"] + PARTS["methods"]
#: The rows that have the common limit.
TABLE_ROWS = [row for part, rows in PARTS.items() if part != "long" for row in rows]
