"""Compiled pricers, each also a plain function on arrays."""

from typing import TYPE_CHECKING

from bpframe.model.lazy_names import load_name

if TYPE_CHECKING:
    from bpframe.pricers.knapsack.functions import knapsack_forcing_costs, solve_knapsack
    from bpframe.pricers.knapsack.pricer import KnapsackPricer
    from bpframe.pricers.leaders.functions import solve_ooekp, solve_pkp
    from bpframe.pricers.leaders.generator import generate_pkp
    from bpframe.pricers.leaders.pricer import OoekpPricer, PkpPricer
    from bpframe.pricers.mckp.functions import mckp_forcing_costs, solve_mckp
    from bpframe.pricers.mckp.pricer import MckpPricer
    from bpframe.pricers.paths.decisions import ArcCut, ArcSum
    from bpframe.pricers.paths.functions import PathResult, shortest_paths
    from bpframe.pricers.paths.graph import PathGraph
    from bpframe.pricers.paths.network import Path
    from bpframe.pricers.paths.pricer import PathPricer
    from bpframe.pricers.paths.states._exploring import Step
    from bpframe.pricers.shared.results import ForcingCosts, KnapsackResult, LeaderResult
else:

    def __getattr__(name: str) -> object:
        return load_name(globals(), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__all__ = [
    "ArcCut",
    "ArcSum",
    "ForcingCosts",
    "KnapsackPricer",
    "KnapsackResult",
    "LeaderResult",
    "MckpPricer",
    "OoekpPricer",
    "Path",
    "PathGraph",
    "PathPricer",
    "PathResult",
    "PkpPricer",
    "Step",
    "generate_pkp",
    "knapsack_forcing_costs",
    "mckp_forcing_costs",
    "shortest_paths",
    "solve_knapsack",
    "solve_mckp",
    "solve_ooekp",
    "solve_pkp",
]
