"""What a problem is built from, be it built in or a user's."""

from bpframe.heuristics.budget import Budget
from bpframe.heuristics.local_search.assignment import AssignmentHeuristic
from bpframe.heuristics.local_search.places import Places
from bpframe.io.cost_table import Side, read_costs
from bpframe.io.field import Field
from bpframe.io.layouts import Layout
from bpframe.io.overview import aligned
from bpframe.io.solutions import write_table
from bpframe.io.table import Table
from bpframe.io.tables import Tables
from bpframe.io.text import read_text, write_text
from bpframe.model.scaling import cost_step, scale_weights
from bpframe.plots.canvas import add_boxes, add_legend, canvas, caption, colour
from bpframe.plugins.data import Data
from bpframe.plugins.instance import DataInstance
from bpframe.plugins.random import seeded
from bpframe.plugins.reader import Reader

__all__ = [
    "AssignmentHeuristic",
    "Budget",
    "Data",
    "DataInstance",
    "Field",
    "Layout",
    "Places",
    "Reader",
    "Side",
    "Table",
    "Tables",
    "add_boxes",
    "add_legend",
    "aligned",
    "canvas",
    "caption",
    "colour",
    "cost_step",
    "read_costs",
    "read_text",
    "scale_weights",
    "seeded",
    "write_table",
    "write_text",
]
