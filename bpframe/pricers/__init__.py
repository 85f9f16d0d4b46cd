"""Compiled pricers, each also a plain function on arrays."""

from bpframe.pricers.knapsack.functions import knapsack_forcing_costs, solve_knapsack
from bpframe.pricers.knapsack.pricer import KnapsackPricer
from bpframe.pricers.leaders.functions import solve_ooekp, solve_pkp
from bpframe.pricers.leaders.generator import generate_pkp
from bpframe.pricers.leaders.pricer import OoekpPricer, PkpPricer
from bpframe.pricers.mckp.functions import mckp_forcing_costs, solve_mckp
from bpframe.pricers.mckp.pricer import MckpPricer
from bpframe.pricers.shared.results import ForcingCosts, KnapsackResult, LeaderResult

__all__ = [
    "ForcingCosts",
    "KnapsackPricer",
    "KnapsackResult",
    "LeaderResult",
    "MckpPricer",
    "OoekpPricer",
    "PkpPricer",
    "generate_pkp",
    "knapsack_forcing_costs",
    "mckp_forcing_costs",
    "solve_knapsack",
    "solve_mckp",
    "solve_ooekp",
    "solve_pkp",
]
