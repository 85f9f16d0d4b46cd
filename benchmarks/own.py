"""What is no built-in assignment, location or packing problem: users' models, MIPs and routes."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import Any

import bpframe as bp
from benchmarks.families import Family, of
from benchmarks.scip_pricer import solve_with_scip
from bpframe.compact import CompactModel
from bpframe.decomposition.files.models import read_model
from bpframe.problems import strip, vrp
from examples import bin_packing


class Bins:
    """A bin packing file: a count, the capacity and a weight for each item."""

    def __init__(self, path: Path) -> None:
        self.weights, self.capacity = bin_packing.read(path)

    def on_knapsack_pricer(self) -> bp.Problem[Any]:
        """The README's model of cutting stock."""
        widths, demands = zip(*Counter(self.weights).items(), strict=True)
        pricer = bp.KnapsackPricer(widths, self.capacity, setup_costs=1, copies=demands)
        return bp.Problem([bp.Row.at_least(demand) for demand in demands], pricer, cost_step=1)

    def on_python_pricer(self) -> bp.Problem[Any]:
        """The model of `examples/bin_packing.py`."""
        return bin_packing.bin_packing(self.weights, self.capacity)

    def compact_model(self) -> CompactModel[Any]:
        """Each bin is named after one of its items, which spares a MIP solver their symmetry."""
        heights = [1] * len(self.weights)
        return strip.StripInstance(self.weights, heights, self.capacity).compact_model()

    def under_scip(self, limit: float) -> Any:
        """The same Python pricer under PySCIPOpt's own interface; the solved model."""

        def best_bin(groups: Any, duals: Any, apart: Any) -> Any:
            return bin_packing.best_bin(groups, self.weights, duals, self.capacity, apart)

        return solve_with_scip(len(self.weights), best_bin, limit)


def _model(path: Path) -> Any:
    return read_model(str(path))


def routes(path: Path) -> vrp.VrpInstance:
    """A file of CVRPLIB, with the number of vehicles in its name, as the published optima have."""
    return vrp.read(path, vehicles=int(path.stem.partition("-k")[2]))


SMALL_BINS = of("bpp/bpplib", ".*Falkenauer_(t60|u120)_.*", read=Bins)

FAMILIES = {
    "bins": Family("Own problem: bin packing on `KnapsackPricer`", SMALL_BINS),
    "bins-python": Family("Own problem: bin packing on a pricer in Python", SMALL_BINS),
    "bins-u120": Family(
        "Own problem: the same Python pricer on both sides",
        of("bpp/bpplib", ".*Falkenauer_u120_.*", read=Bins),
    ),
    "mips": Family("MIPs without block files", of("mip", r".*\.(lp|mps)(\.gz)?", read=_model)),
    "cvrp": Family("Routing, under 50 places", of("cvrp", r"[ABEP]-n[1-4]\d-.*", read=routes)),
    "hard28": Family("Cutting stock, Hard28", of("bpp/bpplib/hard28", read=Bins)),
    "scholl": Family("Cutting stock, Scholl 3", of("bpp/bpplib/scholl_3", read=Bins)),
    "waescher": Family("Cutting stock, Wäscher", of("bpp/bpplib/waescher", read=Bins)),
    "ai-ani": Family("Cutting stock, AI and ANI 201", of("bpp/ai_ani", "201_.*", read=Bins)),
}
