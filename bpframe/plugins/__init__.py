"""What a problem is built from, be it built in or a user's."""

from typing import TYPE_CHECKING

from bpframe.model.lazy_names import load_name

# At once, or the module of the same name could take its place.
from bpframe.plugins.distances import distances

if TYPE_CHECKING:
    from bpframe.heuristics.local_search._annealing import Annealing, Moves
    from bpframe.heuristics.local_search.assignment import AssignmentHeuristic
    from bpframe.heuristics.local_search.places import Places
    from bpframe.heuristics.recombination import Recombination
    from bpframe.io.cost_table import Side, read_costs
    from bpframe.io.field import Field
    from bpframe.io.layouts import Layout
    from bpframe.io.loads import match_loads
    from bpframe.io.points import POINT_FIELDS, read_points
    from bpframe.io.sheet import Source
    from bpframe.io.table import Table
    from bpframe.io.tables import Tables
    from bpframe.io.times import Clock
    from bpframe.io.windows import WINDOW_FIELDS, read_windows
    from bpframe.model import numerics
    from bpframe.model.budget import Budget
    from bpframe.model.built import BuiltProblem
    from bpframe.model.scaling import cost_step, scale_weights
    from bpframe.plots.canvas import add_boxes, add_legend, caption, colour
    from bpframe.plugins.arrangement import Roles
    from bpframe.plugins.data import Data
    from bpframe.plugins.instance import Columns, DataInstance
    from bpframe.plugins.random import seeded
    from bpframe.plugins.reader import Reader, TextFormat
    from bpframe.plugins.travel import read_travel
else:

    def __getattr__(name: str) -> object:
        return load_name(globals(), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = [
    "POINT_FIELDS",
    "WINDOW_FIELDS",
    "Annealing",
    "AssignmentHeuristic",
    "Budget",
    "BuiltProblem",
    "Clock",
    "Columns",
    "Data",
    "DataInstance",
    "Field",
    "Layout",
    "Moves",
    "Places",
    "Reader",
    "Recombination",
    "Roles",
    "Side",
    "Source",
    "Table",
    "Tables",
    "TextFormat",
    "add_boxes",
    "add_legend",
    "caption",
    "colour",
    "cost_step",
    "distances",
    "match_loads",
    "numerics",
    "read_costs",
    "read_points",
    "read_travel",
    "read_windows",
    "scale_weights",
    "seeded",
]
