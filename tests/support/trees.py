"""Small problems whose trees are large enough to be shared out and cut short."""

import os
from functools import cache

import numpy as np

import bpframe as bp
from bpframe.problems import gap


def hard_gap(seed, agents=4, tasks=24, *, maximize=False):
    """Costs fall as weights rise, which leaves a gap at the root."""
    # The stream of the legacy generator is frozen, and a stored checkpoint depends on it.
    random = np.random.RandomState(seed)
    weights = random.randint(1, 101, (agents, tasks))
    costs = 111 - weights + random.randint(-10, 11, weights.shape)
    capacities = (0.8 * weights.sum(axis=1) / agents).astype(int)
    return gap.GapInstance(-costs if maximize else costs, weights, capacities, maximize=maximize)


def bare_problem(instance):
    """Without heuristics and lists, only the tree can find the optimum."""
    problem = instance.problem()
    problem.heuristics, problem.branching = [], problem.branching[-1:]
    return problem


@cache
def gap_optimum(instance):
    """By an unbroken search in one process, which other tests hold against MIP solvers."""
    result = bp.solve(instance)
    assert result.status == "optimal"
    return result.objective


def problem_that(action):
    """`hard_gap(1)`, which calls `action` wherever a worker branches."""
    home = os.getpid()

    class Rule(bp.AssignmentBranching):
        def branch(self, node):
            if os.getpid() != home:
                action()
            return super().branch(node)

    problem = bare_problem(hard_gap(1))
    problem.branching = Rule()
    return problem
