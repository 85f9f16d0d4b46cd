"""Ordered open-end bin packing as a master over bins, each led by its last item.

    min  sum_jk z_jk
    s.t. sum_jk x_ijk z_jk = 1              for each item i     (dual u_i)
         sum_k z_jk <= 1                    for each leader j   (dual v_j)
         sum_{j >= i} sum_k z_jk >= L(i)    for items i

L(i) is a lower bound on the bins that the items from i on need. Bin k of leader j has the reduced
cost 1 - sum_i u_i x_ijk less a constant of j: an ordered open-end knapsack.
"""

from __future__ import annotations

import numpy as np

from bpframe.model.problem import Problem
from bpframe.problems.openend.instance import OpenEndInstance
from bpframe.problems.openend.solution import OpenEndSolution
from bpframe.problems.packing.items import Items
from bpframe.problems.packing.problem import PackingProblem


def build_problem(instance: OpenEndInstance) -> Problem[OpenEndSolution]:
    """The decomposition of an instance, with its default parts."""
    weights, room = instance.integer_weights, instance.integer_capacity - 1
    items = Items(instance.order[::-1], weights, np.ones(len(weights)), room, open_end=True)
    return PackingProblem(instance, items, OpenEndSolution)
