"""Requests, several loads, shifts, limits and open routes in every kind of file."""

import datetime
import json
import math

import numpy as np
import pytest
from support.files import choices, saved
from support.fleets import tangled

from bpframe import InputError, solve
from bpframe.cli import main
from bpframe.problems import vrp

#: One tour of this triangle costs 120, and two cost 140.
PLACES = {"name": [*"DAB"], "x": [0, 30, 0], "y": [0, 0, 40], "demand": [0, 1, 1]}
BARE = {name: PLACES[name] for name in ("name", "x", "y")}
VAN = {"name": ["van"], "capacity": [9], "count": [2]}
STOPS = {"name": [*"HABCE"], "x": [0, 1, 2, 3, 4], "y": [0] * 5}
ROLES = ["depot", "delivery", "pickup", "pickup", "delivery"]
LILIM = "2 10 1\n0 0 0 0 0 99 0 0 0\n1 3 0 -4 0 50 1 2 0\n2 3 4 4 0 9 2 0 1\n"
ROPKE = "1 1 99 10 99\n0 0 0 0 0 0 99\n1 3 4 2 4 0 9\n2 3 0 1 -4 0 50\n3 0 0 0 0 0 99\n"


@pytest.mark.parametrize(
    ("column", "objective"),
    [
        *(({name: [100]}, 140) for name in ["max_distance", "Range (km)", "Max km", "maxDuration"]),
        *(({name: [100]}, 140) for name in ["shift_end", "Shift length", "max route time"]),
        ({"max_distance": [None]}, 120),
        ({"shift": ["20-120"]}, 140),
        *(({name: [100]}, 140) for name in ["shift (min)", "Working hours"]),
        ({"start_time": [20], "end_time": [120]}, 140),
        ({"Available from": [20], "Available until": [140]}, 120),
        *(({name: ["no"]}, 70) for name in ["returns", "Return to depot", "round_trip"]),
        ({"open_route": [True]}, 70),
        ({"open_route": [0]}, 120),
    ],
)
def test_the_rules_of_a_fleet(column, objective):
    assert solve(vrp.read(PLACES, fleet=VAN | column)).objective == objective


@pytest.mark.parametrize(
    "column",
    [
        *({name: [7]} for name in ["max_service_time", "Max distance between stops", "shift"]),
        *({name: [7]} for name in ["max driving time", "min_distance", "start", "break_start"]),
        *({name: [7]} for name in ["latest_start", "distance", "max_wait", "duration"]),
        {"service due": ["2025-03-03 08:00"]},
        *({name: [7]} for name in ["hours", "max_speed"]),
        {"range": ["100-200"]},
        {"shift": ["early"]},
        {"start_date": ["2025-03-03"]},
    ],
)
def test_what_only_resembles_a_rule_is_asked_about(column):
    assert choices(vrp.read, PLACES, fleet=VAN | column)[-1].startswith("--ignore")


@pytest.mark.parametrize(
    ("due", "shift", "minutes"),
    [
        ("18:00", "8:00-9:30", [480, 570]),
        ("2025-03-03 18:00", "8am to 5pm", [480, 1020]),
        ("2025-03-03 18:00", "2025-03-04 08:00-09:30", [1920, 2010]),
        (None, "08:00-16:00", [480, 960]),
    ],
)
def test_shifts_share_the_clock_of_the_windows(due, shift, minutes):
    fleet = VAN | {"shift": [shift], "max_hours": [1.5]}
    instance = vrp.read(PLACES | {"due": [due] * 3}, fleet=fleet, speed="1/min")
    assert [*instance.shift_starts, *instance.shift_ends, *instance.max_durations] == [*minutes, 90]
    assert instance.clock is not None


@pytest.mark.parametrize(
    ("places", "fleet", "cause"),
    [
        ({"due": [600] * 3}, {"shift_end": ["9:30"]}, "by the clock, or as numbers"),
        ({"due (h)": [9] * 3}, {"shift_end": ["9:30"]}, "write all alike"),
        ({"due": ["2025-03-03 9:00"] * 2 + ["2025-03-04 9:00"]}, {"end": ["9:30"]}, "need dates"),
        ({"due": ["2025-03-03T09:00Z"] * 3}, {"end": ["2025-03-03T09:00+02:00"]}, "time zone"),
        ({}, {"shift": ["22:00-6:00"]}, "past midnight"),
        ({}, {"max_km": [9], "max_hours": [8]}, "no travel times"),
    ],
)
def test_times_that_do_not_go_together(places, fleet, cause):
    with pytest.raises(InputError, match=cause):
        vrp.read(PLACES | places, fleet=VAN | fleet)


def test_limits_follow_the_units_of_the_tables():
    places = {"name": [*"DA"], "x (m)": [0, 3000], "y (m)": [0, 0], "service (min)": [0, 5]}
    instance = vrp.read(places, speed="30km/h", max_distance="7km", max_duration="1h")
    assert (instance.max_distances, instance.max_durations) == ([7000], [60])
    assert vrp.read(places, speed="30km/h", fleet={"range_km": [7]}).max_distances == [7000]
    with pytest.raises(InputError, match="need --speed"):
        vrp.read({"lat": [50, 51], "lon": [7, 7]}, max_duration=8)


@pytest.mark.parametrize(
    ("demands", "capacities", "names"),
    [
        (["weight", "volume"], ["max_weight", "max_volume"], ("weight", "volume")),
        (["demand (kg)", "demand (m3)"], ["capacity_kg", "capacity_m3"], ("weight", "volume")),
        (["Weight", "Pallets"], ["Payload", "Pallet capacity"], ("weight", "pallets")),
        (["demand", "volume"], ["capacity", "volume"], ("demand", "volume")),
        (["demand1", "demand2"], ["capacity_1", "capacity_2"], ("demand", "demand2")),
        (["demand_dry", "frozen"], ["capacity_dry", "frozen_capacity"], ("dry", "frozen")),
    ],
)
def test_several_loads(demands, capacities, names):
    places = BARE | dict(zip(demands, ([0, 1, 1], [0, 3, 3]), strict=True))
    fleet = dict(zip(capacities[::-1], ([5], [9]), strict=True))
    instance = vrp.read(places, fleet=fleet)
    assert (instance.load_names, instance.capacities.tolist()) == (names, [[9, 5]])
    result = solve(instance)
    assert (result.objective, instance.table(result.solution)[names[1]]) == (140, [3, 3])


def test_loads_by_flags():
    places = BARE | {"weight (kg)": [0, 1, 1], "volume": [0, 3, 3]}
    assert vrp.read(places, capacity="volume=5, weight=2t").capacities.tolist() == [[2000, 5]]
    with pytest.raises(InputError, match="--capacity names 'seats'"):
        vrp.read(places, capacity="volume=5,seats=2")
    assert choices(vrp.read, places, capacity=9)[-1] == "--ignore volume"
    columns = {"demand2": "ldm", "capacity2": "floor"}
    instance = vrp.read(PLACES | {"ldm": [0, 3, 3]}, fleet=VAN | {"floor": [5]}, columns=columns)
    assert instance.capacities.tolist() == [[9, 5]]


def test_demands_and_capacities_are_left_out_together():
    assert solve(vrp.read(BARE)).objective == 120
    with pytest.raises(InputError, match="no column 'demand'"):
        vrp.read(BARE, capacity=9)
    with pytest.raises(InputError, match="no column 'capacity'"):
        vrp.read(PLACES, fleet={"count": [2]})
    with pytest.raises(InputError, match="give --capacity or --fleet"):
        vrp.read(PLACES)
    assert choices(vrp.read, BARE | {"Menge": [0, 3, 3]})
    foreign = choices(vrp.read, BARE | {"Menge": [0, 3, 3]}, fleet={"Nutzlast": [5]})
    assert foreign == ["--column demand=Menge"]


@pytest.mark.parametrize("load", ["weight", "volume", "pallets"])
def test_one_load_by_its_name(load):
    instance = vrp.read(BARE | {load: [0, 3, 3]}, fleet={f"max {load}": [5]})
    assert (instance.demands.tolist(), instance.capacities.tolist()) == ([3, 3], [5])


def test_a_workbook_of_stops_and_vehicles(tmp_path):
    xlsxwriter, at = pytest.importorskip("xlsxwriter"), datetime.time
    sheets = {
        "Stops": [
            ["Stop", "Type", "Order No", "x", "y", "Weight (kg)", "Volume (m3)", "Window end"],
            ["Yard", "Depot", None, 0, 0, 0, 0, at(20)],
            ["Shop", "Drop-off", "A-1", 0, 40, 500, 2, at(14)],
            ["Mill", "Pick-up", "A-1", 30, 0, 500, 2, at(12)],
        ],
        "Fleet": [
            ["Vehicle ID", "Max weight (t)", "Max volume", "Shift", "Max Duration", "Returns"],
            ["V1", 1, 5, "7:00-15:00", at(8), "Yes"],
            ["V2", 1, 5, "9:00-17:00", at(7, 30), "No"],
        ],
    }
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"default_date_format": "hh:mm"}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    instance = vrp.read(tmp_path / "a.xlsx", speed="1/min")
    assert instance.max_durations.tolist() == [480, 450]
    table = instance.table(solve(instance).solution)
    assert (table["vehicle"], table["weight"]) == (["V2", "V2"], [500, -500])
    assert [each[:5] for each in table["start"]] == ["09:30", "10:20"]


@pytest.mark.parametrize(
    "columns",
    [
        {"type": ROLES, "order_id": ["", "a", "a", "b", "b"], "demand": [0, 4, 4, 5, 5]},
        {"Stop type": ROLES, "Shipment": ["", 7, 7, 8, 8], "demand": [0, None, 4, 5, None]},
        {"action": ["", *"DPPD"], "request": ["", 7, 7, 8, 8], "demand": [0, -4, 4, 5, -5]},
        {"pair_id": ["", 7, 7, 8, 8], "demand": [0, -4, 4, 5, -5]},
        {"deliver_to": ["", "", "A", "E", ""], "demand": [0, 0, 4, 5, 0]},
        {"type": ROLES, "Pickup from": ["", "B", "", "", "C"], "demand": [0, 4, 4, 5, 5]},
        {"name": range(5), "pickup": [0, 2, 0, 0, 3], "delivery": [0, 0, 1, 4, 0]}
        | {"demand": [0, -4, 4, 5, -5]},
    ],
)
def test_requests_in_a_table(columns):
    instance = vrp.read(STOPS | columns, capacity=9)
    assert instance.requests.tolist() == [[2, 1], [3, 4]]
    assert np.abs(instance.demands)[1:3].tolist() == [4, 5]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"type": ROLES}, "no column 'request'"),
        ({"type": ROLES, "order": ["", *"acbb"]}, "'a' has a delivery without its pickup"),
        ({"type": ROLES, "order": ["", "", "", *"bb"]}, "this delivery has no pickup"),
        ({"type": ROLES, "order": ["", *"aaaa"]}, "more than one pickup"),
        ({"request": ["", *"aabb"]}, "nothing tells"),
        ({"request": ["", *"aabz"], "demand": [0, -1, 1, 1, -1]}, "'z' has a delivery without"),
        ({"deliver_to": ["", "", "A", "A", ""]}, "in another request"),
        ({"deliver_to": ["", "", "H", "", ""]}, "is a depot"),
        ({"deliver_to": ["", "", "A", "Z", ""]}, "'Z' is not a known name"),
        ({"type": ROLES, "deliver_to": ["", "B", "", "E", ""]}, "contradicts"),
        ({"deliver_to": ["", "B", "", "", ""], "demand": [0, 2, 3, 1, 1]}, "picks up 2"),
        # These are amounts, as in PyVRP.
        ({"name": range(5), "pickup": [0, 2, 1, 0, 3], "delivery": [0, 2, 1, 4, 0]}, "left out"),
    ],
)
def test_bad_requests_in_a_table(columns, cause):
    with pytest.raises(InputError, match=cause):
        vrp.read(STOPS | {"demand": [0, 1, 1, 1, 1]} | columns, capacity=9)


@pytest.mark.parametrize(("text", "format", "route"), [(LILIM, "lilim", 2), (ROPKE, "ropke", 1)])
def test_the_layouts_for_pickups(text, format, route, tmp_path, capfd):
    path, flags = saved(tmp_path, text), ["--fixed-cost", "100", "--json"]
    assert main(["solve", "vrp", str(path), "--format", format, *flags]) == 0
    report = json.loads(capfd.readouterr().out)
    assert (report["objective"], report["solution"]) == (112, {"routes": [[route, 3 - route]]})
    assert vrp.read(path) == vrp.read(path, format)


@pytest.mark.parametrize(
    ("text", "old", "new", "cause"),
    [
        (LILIM, "1 2 0\n", "1 0 0\n", "line 3: delivery 1 has no pickup"),
        (LILIM, "1 2 0\n", "1 7 0\n", "pickup 7, which is not in the file"),
        (LILIM, "2 0 1\n", "2 0 0\n", "does not name it in turn"),
        (LILIM, "-4", "-3", "customer 2 picks up 4, but its delivery, customer 1, takes 3"),
        (ROPKE, "1 1 99", "1 2 99", "6 in all, but there are 4"),
        (ROPKE, "3 0 0 0", "3 5 0 0", "line 5: expected the depot again"),
        (ROPKE, "2 3 0", "7 3 0", "line 4: expected place 2"),
    ],
)
def test_a_bad_layout(text, old, new, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        vrp.read(saved(tmp_path, text.replace(old, new)))


@pytest.mark.parametrize("seed", range(8))
def test_json_holds_every_rule_and_only_those_given(seed, tmp_path):
    instance = tangled(seed)
    instance.write(tmp_path / "a.json")
    assert vrp.read(tmp_path / "a.json") == instance
    # Earlier versions refuse keys that they do not know.
    keys = json.loads((tmp_path / "a.json").read_text()).keys()
    assert ("max_durations" in keys) == (instance.max_durations is not None)


@pytest.mark.parametrize(
    "rules",
    [
        {"requests": 3, "windows": True, "limits": True},
        {"loads": 2, "kinds": 2, "limits": True},
        {"loads": 3},
        {"open_routes": True, "depots": 2, "windows": True},
    ],
)
def test_tsplib_holds_the_same_problem_for_pyvrp(rules, tmp_path):
    instance, path = vrp.generate(6, stops=3, **rules), tmp_path / "a.vrp"
    if "open_routes" in rules:
        instance = instance.replace(shift_starts=5, shift_ends=500)
    instance.write(path)
    result = solve(again := vrp.read(path))
    assert result.objective == solve(instance).objective < math.inf
    pyvrp = pytest.importorskip("pyvrp")
    if not hasattr(pyvrp, "Shipment"):
        pytest.skip("this PyVRP has no requests")
    again.write_solution(result.solution, tmp_path / "a.sol")
    theirs = pyvrp.read_solution(tmp_path / "a.sol", data := pyvrp.read(path))
    assert theirs.is_feasible()
    assert theirs.distance() + theirs.fixed_vehicle_cost() == result.objective
    assert data.num_shipments == rules.get("requests", 0)


@pytest.mark.parametrize(
    ("rules", "cause"),
    [({"requests": 2}, "requests beside other customers"), ({"shifts": True}, "several shifts")],
)
def test_what_tsplib_cannot_hold(rules, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        vrp.generate(6, **rules).write(tmp_path / "a.vrp")


@pytest.mark.parametrize("suffix", [".csv", ".json", ".sol"])
def test_all_rules_on_the_command_line(suffix, tmp_path, capfd):
    data, routes, picture = (str(tmp_path / name) for name in ("a.json", f"b{suffix}", "c.png"))
    rules = "--customers 7 --requests 2 --loads 2 --shifts --limits --open-routes --windows"
    assert main(["generate", "vrp", *rules.split(), "--output", data]) == 0
    drawn = ["--plot", picture] * (suffix == ".sol")
    assert main(["solve", "vrp", data, "--output", routes, *drawn]) == 0
    assert {"demand2", "leaves", "duration"} <= {*capfd.readouterr().out.split()}
    assert main(["check", "vrp", data, routes]) == 0
    assert main(["check", "vrp", data, routes, "--max-duration", "9"]) == 1
    assert "above its limit of 9" in "".join(capfd.readouterr())
