"""The files of vrplib, PyVRP, LKH, PuLP and Dip keep their meaning, and ours keep it there."""

import gzip
import json
import math
import types

import numpy as np
import pulp
import pytest
import pyvrp
import pyvrp.cli
import vrplib
from pyvrp.stop import MaxIterations
from support.files import saved

from bpframe import InputError, solve
from bpframe.cli import main
from bpframe.decomposition.plugin import read as read_mip
from bpframe.problems import vrp

LINE = {"NODE_COORD_SECTION": [[0, 0], [10, 0], [20, 0]], "DEMAND_SECTION": [0, 1, 1]}
pytestmark = pytest.mark.filterwarnings("ignore::pyvrp.exceptions.PenaltyBoundWarning")


def written(folder, sections=LINE, **entries):
    """A file as vrplib writes it."""
    size = len(sections["NODE_COORD_SECTION"])
    head = {"NAME": "a", "TYPE": "CVRP", "DIMENSION": size, "EDGE_WEIGHT_TYPE": "EUC_2D"}
    vrplib.write_instance(folder / "a.vrp", head | entries | sections)
    return folder / "a.vrp"


def exchange_solutions(path, instance, capfd):
    """Each tool reads the other's solution, and finds it feasible at the same cost."""
    ours, theirs = path.with_name("ours.sol"), path.with_name("theirs.sol")
    result, data = solve(instance), pyvrp.read(path, "round")
    instance.write_solution(result.solution, ours)
    solution = pyvrp.read_solution(ours, data)
    assert solution.is_feasible()
    assert pyvrp.CostEvaluator([0], 0, 0).cost(solution) == result.objective
    assert vrplib.read_solution(ours)["cost"] == result.objective
    found = pyvrp.solve(data, MaxIterations(300), seed=1, display=False)
    assert found.cost() >= result.objective
    if not found.is_feasible():
        found = types.SimpleNamespace(best=solution, cost=lambda: result.objective)
    pyvrp.cli.write_solution(theirs, data, found)
    capfd.readouterr()
    assert main(["check", "vrp", str(path), str(theirs), "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["objective"] == found.cost()


@pytest.mark.parametrize("seed", range(12))
def test_pyvrp_reads_what_we_write(seed, tmp_path, capfd):
    options = {"depots": 1 + seed % 2, "kinds": 1 + seed % 3, "optional": seed % 4 > 1}
    instance = vrp.generate(7, stops=3, windows=seed > 3, asymmetric=True, seed=seed, **options)
    distances, due = instance.distances.copy(), instance.due_times.copy()
    distances[-1, -2] = due[0] = math.inf
    instance = instance.replace(
        distances=distances,
        due_times=due,
        distance_costs=np.ceil(instance.distance_costs),
        service_times=instance.service_times + (np.arange(len(due)) == 0),
    )
    instance.write(tmp_path / "a.vrp")
    assert solve(vrp.read(tmp_path / "a.vrp")).objective == solve(instance).objective
    exchange_solutions(tmp_path / "a.vrp", instance, capfd)


@pytest.mark.parametrize("seed", range(6))
def test_we_read_what_vrplib_writes(seed, tmp_path, capfd):
    random = np.random.default_rng(seed)
    sections = {
        "NODE_COORD_SECTION": random.integers(0, 50, (9, 2)),
        "DEMAND_SECTION": [0, 0, *random.integers(1, 6, 7)],
        "PRIZE_SECTION": [0, 0, *random.choice([0, 5, 60], 7)],
        "TIME_WINDOW_SECTION": [[0, 999]] * 2 + [[n, n + 90] for n in random.integers(0, 99, 7)],
        "CAPACITY_SECTION": [8, 12, 8, 12, 8],
        "VEHICLES_FIXED_COST_SECTION": [3, 20, 3, 20, 3],
        "VEHICLES_UNIT_DISTANCE_COST_SECTION": [1, 2, 1, 2, 1],
        "VEHICLES_DEPOT_SECTION": [2, 1, 2, 1, 1],
        "DEPOT_SECTION": [1, 2],
    }
    path = written(tmp_path, sections, TYPE="HFVRPTW", VEHICLES=5, SERVICE_TIME=4)
    assert vrp.read(path).counts.tolist() == [2, 2, 1]
    exchange_solutions(path, vrp.read(path), capfd)


@pytest.mark.parametrize(
    "kind", ["VRPSPD", "CCVRP", "SDVRP", "VRPB", "PDPTWL", "SOP", "GTSP", "CVRP with backhauls"]
)
def test_a_type_that_is_not_solved(kind, tmp_path):
    with pytest.raises(InputError, match=f"TYPE {kind} is not solved"):
        vrp.read(written(tmp_path, TYPE=kind))


def test_tours(tmp_path):
    square = {"NODE_COORD_SECTION": [[0, 0], [30, 0], [30, 40], [0, 40]]}
    assert solve(vrp.read(written(tmp_path, square, TYPE="TSP (a remark)"))).objective == 140
    windows = {"TIME_WINDOW_SECTION": [[0, 999], [0, 90], [0, 50], [0, 999]]}
    assert solve(vrp.read(written(tmp_path, square | windows, TYPE="TSPTW"))).objective == 180
    path = written(tmp_path, square, TYPE="TSP", VEHICLES=2, DISTANCE=120)
    with pytest.raises(InputError, match="--vehicles 2"):
        vrp.read(path)
    assert solve(vrp.read(path, vehicles=2)).objective == 180


def test_prizes(tmp_path):
    def penalties(*prizes):
        return vrp.read(
            written(tmp_path, LINE | {"PRIZE_SECTION": [0, *prizes]})
        ).penalties.tolist()

    assert penalties(5, 0) == penalties(5, math.inf) == [5, math.inf]
    assert penalties(0, math.inf) == [0, math.inf]  # as earlier versions wrote it


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"penalties": [0, 5]}, "a penalty of 0"),
        ({"travel_times": np.ones((3, 3))}, "travel times"),
        ({"capacities": [1, 2], "vehicles": 1}, "a limit on all vehicles"),
    ],
)
def test_what_tsplib_cannot_hold(changes, cause, tmp_path):
    data = {"distances": 1 - np.eye(3), "demands": [1, 1], "capacities": 2}
    with pytest.raises(InputError, match=f"{cause}.*json"):
        vrp.VrpInstance(**data | changes).write(tmp_path / "a.vrp")


@pytest.mark.parametrize(("kind", "length"), [("EUC", 3.6), ("FLOOR", 3.6), ("CEIL", 3.7)])
def test_a_scale_and_comments(kind, length, tmp_path):
    sections = {"NODE_COORD_SECTION": [[0, 0], [2, 3]], "DEMAND_SECTION": [0, 1]}
    path = written(tmp_path, sections, EDGE_WEIGHT_TYPE=f"{kind}_2D", SCALE=10)
    path.write_text("# made by: us\n" + path.read_text().replace("DEMAND", "# loads\nDEMAND"))
    assert vrp.read(path).distances[0, 1] == length


def test_a_matrix_beside_coordinates(tmp_path):
    sections = LINE | {"EDGE_WEIGHT_SECTION": 1 - np.eye(3)}
    path = written(tmp_path, sections)
    with pytest.raises(InputError, match="EDGE_WEIGHT_TYPE is EUC_2D"):
        vrp.read(path)
    path.write_text(path.read_text().replace("EDGE_WEIGHT_TYPE: EUC_2D", ""))
    assert solve(vrp.read(path)).objective == 3


@pytest.mark.parametrize(
    ("cost", "status", "words"),
    [
        ("Cost 8", 0, "valid: objective 8"),
        ("Cost: 1", 1, "but the file states 1\n"),
        ("Cost 7.21", 1, "it would match with --rounding none\n"),
        ("Cost: 72", 1, "--rounding tenths, if the file's cost is 10 times as large"),
        ("Cost 6", 1, "--rounding down"),
    ],
)
def test_a_stated_cost_is_held_to_account(cost, status, words, tmp_path, capfd):
    path = written(tmp_path, {"NODE_COORD_SECTION": [[0, 0], [2, 3]], "DEMAND_SECTION": [0, 1]})
    solution = saved(tmp_path, f"Route #1: 1\n{cost}\n", "a.sol")
    assert main(["check", "vrp", str(path), str(solution)]) == status
    assert words in capfd.readouterr().out


def test_solutions_of_earlier_versions_and_of_pyvrp_for_two_depots(tmp_path):
    instance = vrp.VrpInstance(1 - np.eye(4), [1, 1], 1, homes=[0, 1], counts=[2, 1])

    def read(text):
        return instance.read_solution(saved(tmp_path, text, "a.sol"))

    assert read("Route #1: 2\nRoute #2: 1\nCost 4") == vrp.VrpSolution([[2], [1]])
    mixed = vrp.VrpSolution([[2], [1]], [0, 1])
    assert read("Route #1: 2\nRoute #2: 1\nKinds 0 1\nCost 4") == mixed
    assert read("Route #1: 3\nRoute #2:\nRoute #3: 2\nCost: 4") == mixed
    with pytest.raises(InputError, match="holds the depot 1"):
        read("Route #1: 3 1 2\nCost: 4")


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("with_objsense", [False, True])
@pytest.mark.parametrize(("sense", "objective"), [(pulp.LpMaximize, 12), (pulp.LpMinimize, 2)])
def test_the_sense_of_pulps_mps(sense, objective, with_objsense, tmp_path):
    model = pulp.LpProblem("plan", sense)
    x, y = (pulp.LpVariable(name, 0, 4, "Integer") for name in "xy")
    model += 3 * x + 2 * y
    model += x + y <= 4
    model += x + y >= 1
    model.writeMPS(tmp_path / "a.mps", with_objsense=with_objsense)
    packed = saved(tmp_path, gzip.compress((tmp_path / "a.mps").read_bytes()), "b.mps.gz")
    for path in tmp_path / "a.mps", packed:
        assert solve(read_mip(str(path))).objective == objective


@pytest.mark.parametrize("blocks", ["0 ra\n1 rb\n", "0 1\nra\n1 1\nrb\n", "0 1\n1 2\n"])
def test_dips_blocks_by_name(blocks, tmp_path):
    rows = " link: a + b >= 3\n ra: a <= 2\n rb: b <= 2\n"
    text = f"Minimize\n obj: 2 a + 3 b\nSubject To\n{rows}General\n a b\nEnd\n"
    path = str(saved(tmp_path, text, "a.lp"))
    problem = read_mip(path, dec=saved(tmp_path, blocks, "a.block"))
    assert (len(problem.blocks), solve(problem).objective) == (2, 7)
    with pytest.raises(InputError, match="no constraint rc"):
        read_mip(path, dec=saved(tmp_path, "0 ra\n1 rc\n", "a.block"))
