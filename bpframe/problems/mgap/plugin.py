"""Reading and generating multilevel generalized assignment, and its command line."""

from functools import partial

from bpframe.io.layouts import Layout
from bpframe.io.plugin import Flag
from bpframe.plugins.reader import Reader
from bpframe.problems.assignment.generator import GENERATOR_FLAGS, assignment_data
from bpframe.problems.assignment.tables import AGENTS_FLAG, from_numbers, from_tables
from bpframe.problems.mgap.instance import MgapInstance


def generate(
    kind: str = "C",
    agents: int = 5,
    tasks: int = 50,
    levels: int = 3,
    *,
    forbidden: float = 0.0,
    seed: int = 0,
) -> MgapInstance:
    """An instance of a class of Ceselli (2005, section 5.4.1).

    An agent's capacity is 0.8 times the sum of its allowed weights, over agents times levels.

    Parameters
    ----------
    kind
        C has unrelated costs and weights. In D cost falls linearly with weight. In E weights are
        exponential and costs near their inverse.
    forbidden
        The share of choices that is forbidden, 1 - p in the thesis. Each task keeps at least one.
    """
    *arrays, allowed = assignment_data(kind, agents, tasks, levels, forbidden, seed)
    return MgapInstance(*arrays, allowed=allowed)


read = Reader(
    MgapInstance,
    [Layout("orlib", lambda at: from_numbers(MgapInstance, at, "agents", "tasks", "levels"))],
    partial(from_tables, MgapInstance),
    [AGENTS_FLAG],
)
MGAP = read.plugin(
    example="tasks.csv --agents agents.csv",
    generate=generate,
    generator_flags=[*GENERATOR_FLAGS, Flag("--levels", type=int, metavar="N", help="default 3")],
)
