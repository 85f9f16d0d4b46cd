"""The files of vehicle routing, through the command line where that is how users meet them."""

import json

import numpy as np
import pytest
from support.files import DATA, saved

import bpframe as bp
from bpframe.cli import main
from bpframe.problems import vrp

TSPLIB = """NAME : tiny
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 1 1
3 0 7
4 2 2
DEMAND_SECTION
1 0
2 4
3 9
4 5
DEPOT_SECTION
1
-1
EOF
"""
SOLOMON = """tiny

VEHICLE
NUMBER     CAPACITY
  2         10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0      0      0      0     99      0
    1      1      1      4     20     30    2.5
    2      2      2      5      0      5      1
"""


def solved(capfd, *arguments):
    assert main(["solve", "vrp", *map(str, arguments), "--json"]) == 0
    return json.loads(capfd.readouterr().out)


@pytest.mark.parametrize(
    ("flags", "objective"),
    [([], 19), (["--rounding", "down"], 18), (["--rounding", "tenths"], 19.6)],
)
def test_tsplib_rounds_to_nearest_unless_told_otherwise(flags, objective, tmp_path, capfd):
    report = solved(capfd, saved(tmp_path, TSPLIB.replace("\n", "\r\n"), "tiny.vrp"), *flags)
    assert report["objective"] == pytest.approx(objective)
    assert list(report["solution"]) == ["routes"]
    assert sorted(map(sorted, report["solution"]["routes"])) == [[1, 3], [2]]


def test_vehicles_are_an_upper_limit(tmp_path, capfd):
    path = saved(tmp_path, TSPLIB, "tiny.vrp")
    assert solved(capfd, path, "--vehicles", 3)["objective"] == 19
    assert solved(capfd, path, "--vehicles", 1)["status"] == "infeasible"


def test_solomon_has_windows_and_unrounded_distances(tmp_path, capfd):
    report = solved(capfd, saved(tmp_path, SOLOMON))
    assert report["solution"] == {"routes": [[2, 1]]}
    assert report["objective"] == pytest.approx(4 * 2**0.5)


@pytest.mark.parametrize(
    ("format", "numbers"),
    [
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("FULL_MATRIX", "0 1 2 3 1 0 4 5 2 4 0 6 3 5 6 0"),
    ],
)
def test_explicit_distances(format, numbers, tmp_path):
    weights = f"EXPLICIT\nEDGE_WEIGHT_FORMAT: {format}\nEDGE_WEIGHT_SECTION\n{numbers}"
    distances = vrp.read(saved(tmp_path, TSPLIB.replace("EUC_2D", weights))).distances
    assert distances.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


@pytest.mark.parametrize(
    ("text", "old", "new", "cause"),
    [
        (TSPLIB, "3 9\n", "", "DEMAND_SECTION has 6 numbers"),
        (TSPLIB, "3 9", "3 many", "line 14: expected numbers"),
        (TSPLIB, "3 9", "2 9", "no line for node 3"),
        (TSPLIB, "3 9", "3 -9", "must not be negative"),
        (TSPLIB, "EUC_2D", "GEO", "EDGE_WEIGHT_TYPE must be one of"),
        (TSPLIB, "EOF", "BACKHAUL_SECTION", "BACKHAUL_SECTION is not supported"),
        (TSPLIB, "DIMENSION : 4", "DIMENSION : 4000000", "more than the limit"),
        (TSPLIB, "SECTION\n1\n", "SECTION\n2\n", "a depot has a demand"),
        (SOLOMON, "20     30", "30     20", "customer 1 has an empty time window"),
        (SOLOMON, "    2.5", "", "line 11: expected number, x"),
    ],
)
def test_a_bad_file_names_its_fault(text, old, new, cause, tmp_path):
    with pytest.raises(bp.InputError, match=cause):
        vrp.read(saved(tmp_path, text.replace(old, new)))


def test_tables_give_depots_fleets_and_one_way_distances():
    places = {
        "name": ["Ann", "North", "Bob", "South"],
        "type": ["customer", "depot", "customer", "depot"],
        "demand": [4, 0, 9, 0],
        "penalty": [None, None, 50, None],
    }
    fleet = {
        "name": ["van", "lorry"],
        "capacity": [5, 20],
        "fixed_cost": [1, 60],
        "depot": ["South", "North"],
    }
    pairs = [("South", "Ann", 2), ("Ann", "South", 3), ("North", "Bob", 1), ("Bob", "North", 1)]
    distances = dict(zip(("from", "to", "distance"), zip(*pairs, strict=True), strict=True))
    instance = vrp.read(places, fleet=fleet, distances=distances, as_written=True)
    result = bp.solve(instance)
    assert result.objective == 1 + 2 + 3 + 50
    table = instance.table(result.solution)
    assert (table["customer"], table["vehicle"]) == (["Ann", "Bob"], ["van", None])


@pytest.mark.parametrize("suffix", [".csv", ".json", ".sol"])
def test_each_kind_of_solution_file_passes_the_check(suffix, tmp_path, capfd):
    data = [DATA / "vrp_places.csv", "--fleet", DATA / "vrp_fleet.csv"]
    path, picture = tmp_path / f"routes{suffix}", ["--plot", tmp_path / "routes.png"]
    report = solved(capfd, *data, "--output", path, *picture * (suffix == ".sol"))
    instance = vrp.read(data[0], fleet=data[2])
    assert instance.evaluate(instance.read_solution(path)) == report["objective"]
    assert main(["check", "vrp", *map(str, [data[0], path, *data[1:]])]) == 0
    if suffix == ".sol":
        assert path.read_text().startswith("Route #1: ")
        assert picture[1].stat().st_size > 5000


@pytest.mark.parametrize(("suffix", "depots"), [(".vrp", 1), (".json", 2)])
def test_an_instance_reads_back(suffix, depots, tmp_path):
    instance = vrp.generate(7, depots=depots, windows=True, asymmetric=True, optional=True)
    instance = instance.replace(
        distances=np.where(instance.distances > 90, np.inf, instance.distances)
    )
    instance.write(tmp_path / f"instance{suffix}")
    assert vrp.read(tmp_path / f"instance{suffix}") == instance
