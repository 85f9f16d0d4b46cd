"""The public names of the `bpframe` package."""

from bpframe._version import __version__
from bpframe.branching.assignment import AssignmentBranching
from bpframe.branching.counts import BlockBranching, VariableBranching
from bpframe.branching.listed_pairs import ListedPairBranching
from bpframe.branching.patterns import PatternBranching
from bpframe.branching.ryan_foster import RyanFoster
from bpframe.branching.scored import Candidate, CandidateRule, PseudoCosts, StrongBranching
from bpframe.branching.sites import SiteBranching, SiteCountBranching
from bpframe.branching.subset import SubsetBranching
from bpframe.branching.ternary import TernaryBranching
from bpframe.branching.variables import SumBranching
from bpframe.column_generation import ColumnGeneration
from bpframe.decomposition.decompose import decompose
from bpframe.decomposition.model_problem import MipSolution
from bpframe.heuristics.diving import Diving
from bpframe.heuristics.restricted_mip import RestrictedMip
from bpframe.io.plugin import Flag, Plugin
from bpframe.masters.enumeration.cutting import CuttingMaster
from bpframe.masters.enumeration.rank_one import RankOneCut, RankOneCuts
from bpframe.masters.lagrangean import LagrangeanMaster
from bpframe.masters.lp import LpMaster
from bpframe.model.bound import BlockChoice, LagrangeanBound
from bpframe.model.clash import Clash
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.context import NodeContext
from bpframe.model.decisions import (
    Apart,
    Assign,
    BlockSum,
    BlockUses,
    Constraint,
    Decision,
    Forbid,
    RowPattern,
    Together,
    UseColumn,
    VariablePattern,
    VariableRange,
    VariableSum,
)
from bpframe.model.domain import Domain
from bpframe.model.errors import InputError, InvalidSolutionError, PluginError
from bpframe.model.instance import Instance
from bpframe.model.master import Master
from bpframe.model.parts import BranchingRule, Heuristic, Separator
from bpframe.model.plan import Plan
from bpframe.model.pricer import Pricer, pricer
from bpframe.model.problem import Problem
from bpframe.model.relaxation import Relaxation
from bpframe.model.request import Priced, PricingRequest
from bpframe.model.result import Progress, Result, Statistics, Status
from bpframe.model.run import Run
from bpframe.model.selection import Selection
from bpframe.model.side_rows import AssignmentSum
from bpframe.model.structure import Block, Row, Variable
from bpframe.pricers.knapsack.pricer import KnapsackPricer
from bpframe.pricers.mip.pricer import MipPricer
from bpframe.pricers.paths.graph import PathGraph
from bpframe.pricers.paths.pricer import PathPricer
from bpframe.pricers.paths.states._exploring import Step
from bpframe.solving import explain, solve

__all__ = [
    "Apart",
    "Assign",
    "AssignmentBranching",
    "AssignmentSum",
    "Block",
    "BlockBranching",
    "BlockChoice",
    "BlockSum",
    "BlockUses",
    "BranchingRule",
    "Candidate",
    "CandidateRule",
    "Clash",
    "Column",
    "ColumnGeneration",
    "ColumnTable",
    "Constraint",
    "CuttingMaster",
    "Decision",
    "Diving",
    "Domain",
    "Flag",
    "Forbid",
    "Heuristic",
    "InputError",
    "Instance",
    "InvalidSolutionError",
    "KnapsackPricer",
    "LagrangeanBound",
    "LagrangeanMaster",
    "ListedPairBranching",
    "LpMaster",
    "Master",
    "MipPricer",
    "MipSolution",
    "NodeContext",
    "PathGraph",
    "PathPricer",
    "PatternBranching",
    "Plan",
    "Plugin",
    "PluginError",
    "Priced",
    "Pricer",
    "PricingRequest",
    "Problem",
    "Progress",
    "PseudoCosts",
    "RankOneCut",
    "RankOneCuts",
    "Relaxation",
    "RestrictedMip",
    "Result",
    "Row",
    "RowPattern",
    "Run",
    "RyanFoster",
    "Selection",
    "Separator",
    "SiteBranching",
    "SiteCountBranching",
    "Statistics",
    "Status",
    "Step",
    "StrongBranching",
    "SubsetBranching",
    "SumBranching",
    "TernaryBranching",
    "Together",
    "UseColumn",
    "Variable",
    "VariableBranching",
    "VariablePattern",
    "VariableRange",
    "VariableSum",
    "__version__",
    "decompose",
    "explain",
    "pricer",
    "solve",
]
