"""The parts of generalized assignment without levels."""

from bpframe.heuristics.local_search.assignment import AssignmentHeuristic
from bpframe.pricers.knapsack.pricer import KnapsackPricer
from bpframe.problems.assignment.data import AssignmentData
from bpframe.problems.assignment.model import AgentProblem
from bpframe.problems.gap.solution import GapSolution
from bpframe.problems.gap.teams import TeamHeuristic


def build_problem(instance: AssignmentData[GapSolution]) -> AgentProblem[GapSolution]:
    """The decomposition of an instance, with its default parts."""
    core = instance.core
    weights, capacities = core.integer_weights, core.integer_capacities
    usable = core.allowed & (weights <= capacities[:, None])
    pricer = KnapsackPricer(weights, capacities, costs=core.costs)
    search = AssignmentHeuristic(instance.places(), instance.solution)
    return AgentProblem(instance, pricer, usable, core.weights, [search, TeamHeuristic(instance)])
