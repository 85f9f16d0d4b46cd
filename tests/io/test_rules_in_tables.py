"""A column that states a rule is read, or stops the reading. One that states none does not."""

import pytest
from support.files import choices, remedy

from bpframe import InputError, solve
from bpframe.problems import cutting, location, strip, vrp

PLACES = {"name": [*"DAB"], "x": [0, 30, 0], "y": [0, 0, 40], "demand": [0, 1, 1]}
FLEET = {"name": ["van"], "capacity": [9], "count": [2], "fixed_cost": [0], "distance_cost": [1]}
PIECES = {"length": [40, 60], "qty": [2, 3]}


@pytest.mark.parametrize(
    "column",
    [
        *({name: [7]} for name in ["Max stops", "speed", "capacity2"]),
        *({name: [7]} for name in ["capacity_m3", "volume", "axle count"]),
        {"break_end": ["09:30"]},
        {"break": ["8:00-16:00"]},
        {"cooled": ["no"]},
        {"end_location": ["open"]},
        {"weight": [7]},
        {"status": ["inactive"]},
        {"end_depot": ["A"]},
    ],
)
def test_a_rule_of_a_fleet_is_refused_and_never_taken_for_another(column):
    (heading,) = column
    choice = choices(vrp.read, PLACES, fleet=FLEET | column)[-1]
    assert choice.startswith("--ignore")
    assert vrp.read(PLACES, fleet=FLEET | column, ignore=heading) == vrp.read(PLACES, fleet=FLEET)
    assert choice in choices(vrp.read, PLACES, fleet={"capacity": [9]} | column)


@pytest.mark.parametrize(
    ("column", "fleet"),
    [
        ({"skills": ["", "cold", "crane"]}, {"skills": ["cold; lift"]}),
        ({"weight": [0, 5, 5]}, {"weight": [7]}),
        ({"served by": ["", "van", ""]}, {}),
        ({"follows": ["", "B", ""]}, {}),
        ({"cold": [False, True, False]}, {}),
        ({"service_level": [0, 95, 99]}, {}),
        ({"amount_due": [0, 95, 99]}, {}),
        ({"deliver to": [0, 95, 99]}, {}),
        ({"open": [1, 1, 0]}, {}),
        ({"price": [0, 95, 99]}, {}),
    ],
)
def test_a_rule_of_places_is_refused(column, fleet):
    assert "--ignore" in choices(vrp.read, PLACES | column, fleet=FLEET | fleet)[-1]


def test_pickups_are_no_deliveries():
    with pytest.raises(InputError, match="'pickup' is no kind of stop"):
        vrp.read(PLACES | {"type": ["depot", "pickup", "customer"]}, capacity=9)


@pytest.mark.parametrize(
    "column",
    [
        {"phone": ["555-1234", "555-2345", "555-3456"]},
        {"zip": ["10001-2345"] * 3},
        {"address": ["1-3 High St", "5 Low Rd", "7"]},
        {"position": ["48.1, 51.5"] * 3},
        {"created_at": ["2025-03-03T08:00:00", "2025-03-04T09:10:00", ""]},
        {"order date": ["2025-03-01", "2025-03-02", "2025-03-03"]},
        {"date": ["2025-03-03"] * 3},
        {"active": ["yes"] * 3},
        {"city": ["D", "Bonn", "Bonn"]},
        {"notes": ["", "ring twice", "van"]},
    ],
)
def test_harmless_columns(column):
    fleet = FLEET | {"notes": ["ring twice"], "year": [2019]}
    assert vrp.read(PLACES | column, fleet=fleet) == vrp.read(PLACES, fleet=FLEET)


@pytest.mark.parametrize(
    "cells", [["yes", "No"], [True, False], [1, 0], ["x", ""], ["", "no"], ["WAHR", "FALSCH"]]
)
def test_rows_that_are_switched_off(cells, caplog):
    assert cutting.read(PIECES | {"Enabled": cells}, length=96).lengths.tolist() == [40]
    assert "switches off row 1" in caplog.text


def test_other_switches_are_asked_about():
    assert remedy(cutting.read, PIECES | {"Active": [1, 0]}, length=96) == "--column enabled=Active"
    panels = {"w": [1, 2], "h": [3, 4], "rotate": ["yes", "no"]}
    assert choices(strip.read, panels, strip_width=9)[-1] == "--ignore rotate"
    with pytest.raises(InputError, match="every row is switched off"):
        cutting.read(PIECES | {"enabled": ["no"] * 2}, length=96)


def test_other_tables_may_name_a_row_that_is_switched_off():
    places = PLACES | {"include": ["y", "n", "y"]}
    matrix = {"from": [*"DAB"], "D": [0, 3, 4], "A": [3, 0, 5], "B": [4, 5, 0]}
    listed = {"from": [*"DDAABB"], "to": [*"ABBDDA"], "km": [3, 4, 5] * 2}
    for distances in matrix, listed:
        assert solve(vrp.read(places, capacity=9, distances=distances)).objective == 8


@pytest.mark.parametrize("column", [{"is_depot": [0, 1, 1]}, {"Depot": ["", "x", "x"]}])
def test_depots_that_are_marked(column):
    instance = vrp.read(PLACES | {"demand": [1, 0, 0]} | column, capacity=9)
    assert (instance.place_names, solve(instance).objective) == (("A", "B", "D"), 60)


@pytest.mark.parametrize(
    ("column", "objective"),
    [
        *(({name: ["AB-123", "CD-456"]}, 195) for name in ["vehicle_id", "Plate", "id", "TruckID"]),
        ({"vehicle": ["Truck 1", "Truck 2"]}, 195),
        ({"name": ["V1", "V2"]}, 195),
        ({"name": ["van_a", "van_b"]}, 195),
        ({"vehicle": ["AB-123", "CD-456"]}, 195),
        ({"name": ["7.5t", "12t"]}, 150),
        ({"vehicle": [1, 2]}, 195),
        ({"driver": ["Ann", "Bob"]}, 195),
        ({"type": ["van", "van"]}, 195),
        ({"type": ["van", "lorry"], "registration": ["AB-123", "CD-456"]}, 195),
        ({"name": ["van", "lorry"]}, 150),
        ({"vehicle_type": ["T1", "T2"]}, 150),
        ({"vehicle_id": ["a", "b"], "num_available": [2, 2]}, 150),
    ],
)
def test_single_vehicles_and_kinds(column, objective):
    fleet = column | {"capacity": [1, 1], "fixed_cost": [5, 50]}
    assert solve(vrp.read(PLACES, fleet=fleet)).objective == objective


@pytest.mark.parametrize("column", [{"name": ["Sprinter 311", "Atego 815"]}, {"number": [1, 2]}])
def test_rows_that_could_be_vehicles_or_kinds(column):
    fleet = column | {"capacity": [1, 2]}
    with pytest.raises(InputError, match="For single vehicles give --column"):
        vrp.read(PLACES, fleet=fleet)
    instance = vrp.read(PLACES, fleet=fleet, columns={"vehicle_id": next(iter(column))})
    assert instance.counts.tolist() == [1, 1]


def test_a_limit_stops_even_if_no_field_is_missing():
    sites = {"x": [0], "y": [0], "capacity": [9], "fixed_cost": [1], "max_customers": [2]}
    assert choices(location.read, PLACES, sites=sites) == ["--ignore max_customers"]


@pytest.mark.parametrize("column", [{"must_open": [0, 1]}, {"status": ["closed", "open"]}])
def test_sites_that_are_fixed_by_a_column(column):
    sites = {"x": [3, 5], "y": [0, 7], "capacity": [9, 9], "fixed_cost": [1, 1]}
    assert choices(location.read, PLACES, sites=sites | column)[-1] == f"--ignore {min(column)}"


def test_customers_that_are_tied_to_depots_by_number():
    places = {"id": [1, 2, 3], "type": ["depot", "depot", ""], "depot_id": [None, None, 2]}
    places |= {"x": [0, 9, 1], "y": [0, 9, 1], "demand": [0, 0, 1], "ready": [0] * 3}
    assert choices(vrp.read, places, capacity=9) == ["--ignore depot_id"]


def test_a_column_of_units():
    pieces = {"length": [60, 4], "qty": [1, 1], "UoM": ["in", "ft"]}
    assert cutting.read(pieces, length=96).lengths.tolist() == [60, 48]
    places = PLACES | {"demand unit": ["", "kg", "t"]}
    assert vrp.read(places, capacity=9).demands.tolist() == [1, 1000]
    assert choices(vrp.read, PLACES | {"currency": ["", "EUR", "USD"]}, capacity=9)


def test_packing_mixes_no_materials():
    with pytest.raises(InputError, match="--ignore 'material'"):
        strip.read({"w": [1, 2], "h": [3, 4], "material": ["oak", "ash"]}, strip_width=9)


def test_rows_without_names_go_by_their_numbers():
    matrix = {"": [0, 1], "0": [0, 7], "1": [7, 0]}
    assert vrp.read({"demand": [0, 1]}, capacity=1, distances=matrix).distances[0, 1] == 7
    assert location.read({"demand": [1, 1]}, capacity=2, costs=matrix).costs[0, 1] == 7
