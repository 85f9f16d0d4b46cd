"""Reading and generating generalized assignment, and its command line."""

from functools import partial

from bpframe.io.layouts import Builders, Layout
from bpframe.io.numbers import Cursor
from bpframe.io.plugin import Flag
from bpframe.plugins.reader import Reader
from bpframe.problems.assignment.generator import GENERATOR_FLAGS, assignment_data
from bpframe.problems.assignment.tables import AGENTS_FLAG, from_numbers, from_tables
from bpframe.problems.gap.instance import GapInstance


def _single(cursor: Cursor) -> Builders[GapInstance]:
    return from_numbers(GapInstance, cursor, "agents", "tasks")


def _several(cursor: Cursor) -> Builders[GapInstance]:
    return [_single(cursor)[0] for _ in range(cursor.header("instances")[0])]


def generate(
    kind: str = "C", agents: int = 5, tasks: int = 50, *, forbidden: float = 0.0, seed: int = 0
) -> GapInstance:
    """An instance of class C, D or E: that of `mgap.generate` with a single level."""
    costs, weights, capacities, allowed = assignment_data(kind, agents, tasks, 1, forbidden, seed)
    return GapInstance(costs[..., 0], weights[..., 0], capacities, allowed=allowed[..., 0])


read = Reader(
    GapInstance,
    [Layout("orlib", _single), Layout("orlib", _several)],
    partial(from_tables, GapInstance),
    [AGENTS_FLAG, Flag("--costs", metavar="TABLE", help="the costs, if FILE has a row a task")],
)
GAP = read.plugin(
    example="tasks.csv --agents agents.csv", generate=generate, generator_flags=GENERATOR_FLAGS
)
