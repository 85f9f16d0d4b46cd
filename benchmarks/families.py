"""What the benchmark measures: the families of instances in each section of its page."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import bpframe
from benchmarks.instances import generated, public
from benchmarks.instances.public import ROOT, Entry, built_in, evenly_spaced, files, routes
from benchmarks.models import changes, own, replanning
from bpframe.decomposition.files.models import read_model

#: So many instances stand behind each ratio.
SAMPLE = 10
MIP_SOLVERS = "HiGHS", "SCIP"


def problem_of(data: Any) -> Any:
    """What `bpframe.solve` takes: a built-in instance itself, or else the model of the data."""
    if isinstance(data, bpframe.Instance):
        return data
    return data() if callable(data) else data.problem()


@dataclass(frozen=True)
class Family:
    """Instances that are reported together.

    Attributes
    ----------
    count
        How many of the population are taken; by default all.
    limit, peers_limit
        In seconds. By default bpframe has the common limit, and the peers have bpframe's.
    build
        Makes what `bpframe.solve` takes from what was read, on bpframe's time.
    variants
        Further runs of bpframe by name. Each gives its options, from the data and the limit.
    literature
        What has been published on these instances, or on others from the same generator.
    """

    key: str
    title: str
    population: Callable[[], list[Entry]]
    peers: tuple[str, ...] = ()
    count: int | None = None
    limit: float | None = None
    peers_limit: float | None = None
    build: Callable[[Any], Any] = problem_of
    variants: Mapping[str, Callable[[Any, float], dict[str, Any]]] = field(default_factory=dict)
    literature: str = ""

    @cached_property
    def entries(self) -> list[Entry]:
        """The instances that are solved."""
        return evenly_spaced(self.population(), self.count)


def _of(folder: str, read: Any, pattern: str = ".*", prefix: str = "", **options: Any) -> Any:
    """`files`, later. `read` may be the name of a built-in problem, whose reader gets `options`."""
    reader = partial(built_in, read, **options) if isinstance(read, str) else read
    return partial(files, folder, reader, pattern, prefix)


def _seeds(generate: Callable[[int], Any], *limits: int) -> Any:
    return partial(generated.seeded, generate, range(*limits))


def _multilevel(kinds: str) -> Any:
    return partial(generated.multilevel, kinds)


def _budgets() -> list[Entry]:
    """The published values are those of the unchanged problem."""
    return [Entry(each.name, each.load) for each in files("gap/yagiura", own.Budget, YAGIURA)]


def _model(path: Any) -> Any:
    return read_model(str(path))


def _examples() -> list[Entry]:
    paths = sorted(ROOT.glob("examples/*.py"))
    return [Entry(path.stem, partial(own.Script.read, path)) for path in paths]


def _lead() -> list[Entry]:
    return [Entry("README", partial(own.Script.read, ROOT / "README.md"))]


def _on_lp(*_: Any) -> dict[str, Any]:
    return {"method": "lp"}


def _cutting(key: str, name: str, folder: str, pattern: str, seconds: str) -> Family:
    family = Family(key, f"Cutting stock, {name}", _of(folder, own.Bins, pattern))
    return replace(family, literature=f"{seconds} (da Silva and Schouery)")


YAGIURA, HUNDRED_ITEMS = "[cde]..[124]00", r"CLASS/cl_\d\d_100_.*"
HOLMBERG = _of("sscflp/holmberg", "location", prefix="Holmberg ", format="holmberg")
DIAZ = _of("sscflp/diaz", "location", prefix="Díaz ", format="diaz")
YANG = _of("sscflp/yang", "location", prefix="Yang ", format="holmberg")
BY_CESELLI, BY_YANG = "(Ceselli, 2005)", "(Yang, Chu and Chen, 2012)"
_sample = partial(Family, count=SAMPLE)

# One family to a line reads as the table that this is.
# fmt: off
SECTIONS = {
    "headline": [
        _sample("shifts", "Own rules: nurse rosters", _of("shifts", own.Ward.read),
                ("CP-SAT", "HiGHS")),
        _sample("machines", "Own rules: machine scheduling", _of("machines", own.Machines.read),
                ("CP-SAT", "HiGHS")),
        _sample("budget", "Own rules: assignment with penalties and a budget", _budgets,
                ("HiGHS",)),
        _sample("python-pricer", "Own pricer in Python: bin packing",
                _of("bpp/bpplib", own.Bins, ".*_u120_.*"), ("PySCIPOpt",),
                build=own.Bins.on_python_pricer),
        _sample("gap", "Generalized assignment (GAP)", _of("gap/yagiura", "gap", YAGIURA),
                MIP_SOLVERS),
        _sample("mgap", "Multilevel assignment (MGAP)", _multilevel("CDE"), MIP_SOLVERS),
        _sample("location", "Facility location", lambda: HOLMBERG() + DIAZ() + YANG(), MIP_SOLVERS),
        _sample("p-median", "Capacitated p-median", _of("cpmp/ceselli", "location"), MIP_SOLVERS),
        _sample("strip", "Level strip packing", _of("strip/whd", "strip", HUNDRED_ITEMS),
                MIP_SOLVERS),
        _sample("openend", "Open-end bin packing",
                _of("openend", "openend", f"{HUNDRED_ITEMS}|R100/.*"), MIP_SOLVERS),
        _sample("cutting", "Cutting stock", _of("bpp/bpplib", own.Bins, "falkenauer.*"),
                MIP_SOLVERS),
        _sample("mips", "MIPs without block files", _of("mip", _model, r".*\.(lp|mps)(\.gz)?"),
                ("SCIP",), build=bpframe.decompose),
        _sample("small-routing", "Routing, under 50 places",
                _of("cvrp", routes, r"[ABEP]-n[1-4]\d-.*"), ("VRPSolverEasy",)),
    ],
    "scripts": [
        Family("lead", "The README's first example", _lead, ("CP-SAT", "HiGHS"), limit=60),
        Family("examples", "The examples", _examples),
    ],
    "own": [
        Family("unrelated", "Own rules: unrelated machines", _seeds(own.UnrelatedMachines, 1, 11)),
        Family("classes", "Own rules: bins with classes", _of("classes", own.classes)),
        Family("vectors", "Own rules: bins with several capacities", _of("vectors", own.Vectors)),
        Family("orienteering", "Own rules: team orienteering", _of("orienteering", own.prizes),
               limit=20),
        Family("crews", "Own rules: crew scheduling", _of("crew", own.duties)),
    ],
    "sets": [
        Family("mgap-c", "MGAP, class C", _multilevel("C"),
               literature=f"65 of 65; the sizes' means are 1.2 to 87 s {BY_CESELLI}"),
        Family("mgap-d", "MGAP, class D", _multilevel("D"), variants={"lp": _on_lp},
               literature=f"16 of 65 within two hours {BY_CESELLI}"),
        Family("mgap-e", "MGAP, class E", _multilevel("E"),
               literature=f"85 of 85; the sizes' means are 11 to 1,037 s {BY_CESELLI}, and 1.2 to "
               "73 s where nothing is forbidden (Vasilyev, Boccia and Hanafi)"),
        Family("holmberg", "Location, Holmberg", HOLMBERG,
               literature=f"71 of 71; mean 8.3 s {BY_YANG}"),
        Family("diaz", "Location, Díaz", DIAZ, literature=f"57 of 57; each within 300 s {BY_YANG}"),
        Family("yang", "Location, Yang", YANG, literature=f"20 of 20; 20 s to 12 hours {BY_YANG}"),
        Family("fixed-costs", "Location, heavy fixed costs",
               _seeds(generated.heavy_fixed_costs, 20)),
        Family("strip-class", "Strip packing, CLASS", _of("strip/whd/CLASS", "strip"),
               literature=f"437 of 500 within an hour {BY_CESELLI}"),
        Family("openend-r100", "Open-end packing, R100", _of("openend/R100", "openend")),
        Family("openend-seeds", "Open-end packing, 200 random items",
               _seeds(generated.random_open_end, 4000, 5001), limit=20),
        _cutting("hard28", "Hard28", "bpp/bpplib/hard28", ".*", "28 of 28; mean 7 s"),
        _cutting("scholl", "Scholl 3", "bpp/bpplib/scholl_3", ".*", "About 0.05 s each"),
        _cutting("waescher", "Wäscher", "bpp/bpplib/waescher", ".*", "Mean 0.3 s, longest 1.0 s"),
        _cutting("ai-ani", "AI and ANI 201", "bpp/ai_ani", "201_.*", "About 0.4 s each"),
    ],
    "routing": [
        Family("cvrp", "Routing, sets A, B, E, M and P", _of("cvrp", routes), limit=20),
        Family("solomon", "Time windows, Solomon", _of("vrptw", "vrp", rounding="tenths"),
               limit=20),
        Family("fleet", "Mixed fleets, Golden and Taillard", _of("fleet", public.mixed_fleet),
               limit=20),
        Family("ropke", "Pickups, Ropke and Cordeau", _of("pickups/ropke", "vrp"), limit=60),
        Family("lilim", "Pickups, Li and Lim", _of("pickups/lilim", "vrp"), limit=30),
        Family("homberger", "Time windows, Homberger", _of("homberger", "vrp"), limit=120),
        Family("cvrp-x", "Routing, set X", _of("cvrp_x", "vrp"), ("PyVRP",), limit=120,
               peers_limit=10),
    ],
    "changed": [
        Family("changes", "Changed models", changes.entries),
        Family("replanning", "Planning again", replanning.entries,
               variants={"warm": replanning.warm}),
    ],
    "large": [
        Family("large-location", "Location, 20,000 customers", _seeds(generated.large_location, 5)),
        Family("large-routing", "Routing, 1,000 customers", generated.large_routing, ("PyVRP",)),
        Family("large-gap", "GAP, 40 agents", _of("gap/yagiura", "gap", "d40400"), limit=60),
    ],
}
# fmt: on
FAMILIES = {family.key: family for section in SECTIONS.values() for family in section}
