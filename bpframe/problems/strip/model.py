"""Level strip packing as a master over levels, each led by its tallest rectangle.

    min  sum_jk h_j z_jk
    s.t. sum_jk x_ijk z_jk = 1         for each rectangle i   (dual u_i)
         sum_k z_jk <= 1               for each leader j      (dual v_j)
         sum_{j: h_j >= h} sum_k z_jk >= L(h)   for heights h

L(h) is a lower bound on the levels that the rectangles from height h up need. Level k of leader j
has the reduced cost h_j - sum_i u_i x_ijk less a constant of j: a penalized knapsack.
"""

from __future__ import annotations

import numpy as np

from bpframe.model.problem import Problem
from bpframe.problems.packing.items import Items
from bpframe.problems.packing.problem import PackingProblem
from bpframe.problems.strip.instance import StripInstance
from bpframe.problems.strip.solution import StripSolution


def build_problem(instance: StripInstance) -> Problem[StripSolution]:
    """The decomposition of an instance, with its default parts."""
    widths, heights = instance.integer_widths, instance.heights
    order = np.lexsort((-widths, -heights))
    items = Items(order, widths, heights, instance.integer_strip_width, open_end=False)
    return PackingProblem(instance, items, StripSolution)
