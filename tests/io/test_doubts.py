"""What cannot be meant is converted where that is certain, and otherwise stops the reading."""

import logging
import shlex

import numpy as np
import pytest
from support.files import choices, remedy, renamed, saved

from bpframe import InputError
from bpframe.io.spelling import readings
from bpframe.problems import gap, location, openend, strip, vrp

CUSTOMERS = {"name": ["Ash", "Birch", "Cedar", "Elm"], "demand": [40, 25, 30, 35]}
CUSTOMERS |= {"x": [0, 10, 4, 12], "y": [0, 2, 9, 11]}
SITES = {"name": ["North", "South"], "capacity": [100, 160], "fixed_cost": [5000, 3000]}
SITES |= {"x": [5, 6], "y": [10, 0]}
CLEAN = location.read(CUSTOMERS, sites=SITES)
TOWNS = {"name": [*"ABC"], "demand": [4, 5, 6]}


def test_it_says_what_was_read(caplog):
    with caplog.at_level(logging.INFO, "bpframe"):
        location.read(renamed(CUSTOMERS, "demand", "Qty") | {"note": [*"aabb"]}, sites=SITES)
    assert "demand from 'Qty', x from 'x', y from 'y'; left out: 'note'" in caplog.text
    assert "2 rows of sites" in caplog.text


@pytest.mark.parametrize(
    "heading",
    [
        "Opening costs",
        "FixedCostEUR",
        "Annual fixed cost",
        "fixed_cost_usd",
        "Fixed operating costs",
    ],
)
def test_longer_headings(heading):
    assert location.read(CUSTOMERS, sites=renamed(SITES, "fixed_cost", heading)) == CLEAN


@pytest.mark.parametrize("heading", ["Rent", "fixed cots", "Transport cost", "Variable fixed cost"])
def test_a_column_that_could_be_a_missing_field(heading):
    sites = renamed(SITES, "fixed_cost", heading)
    flags = shlex.join(["--column", f"fixed_cost={heading}"])
    if heading == "fixed cots":
        assert remedy(location.read, CUSTOMERS, sites=sites) == flags
    else:
        assert choices(location.read, CUSTOMERS, sites=sites)[0] == flags
    assert location.read(CUSTOMERS, sites=sites, columns={"fixed_cost": heading}) == CLEAN
    for choice in {"ignore": heading}, {"as_written": True}:
        assert location.read(CUSTOMERS, sites=sites, **choice) == CLEAN.replace(fixed_costs=None)


@pytest.mark.parametrize(
    "extra",
    [
        {"note": [*"xyz"]},
        {"zip code": [1, 5, 9]},
        {"ref": ["007", "012", "3"]},
        {"kg": [1.5, 2, 3]},
        {"": [0, 1, 2]},
        {"size": [4, 10, 18]},
        {"Units": ["mm"] * 3},
        {"load (kg)": [4, 9, 2]},
    ],
)
def test_a_column_that_cannot_be_the_copies_is_harmless(extra):
    assert len(strip.read({"w": [1, 2, 3], "h": [4, 5, 6]} | extra, strip_width=9).widths) == 3


def test_any_column_is_harmless_where_no_field_is_missing():
    assert (
        location.read(CUSTOMERS | {"visits": [3, 1, 4, 1]}, sites=SITES | {"staff": [7, 9]})
        == CLEAN
    )


@pytest.mark.parametrize(
    "choice", [{"columns": ["demand=Q"]}, {"columns": ["need=x"]}, {"ignore": ["Q"]}]
)
def test_a_choice_that_meets_nothing_is_refused(choice):
    with pytest.raises(InputError, match=r"--(column|ignore) \w+"):
        location.read(CUSTOMERS, sites=SITES, **choice)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[("EUR 5000", 5000), ("5 000 CHF", 5000), ("R$ 12", 12), ("12 zł", 12), ("5.- Fr.", 5)],
        *[(" $-   ", 0), ("-   €", 0), ("($1,250.50)", -1250.5), ("$(5)", -5), ("-$5", -5)],
        *[("40 kg", 40), ('12 3/4"', 12.75)],
        *((cell, None) for cell in ["3/4", "5%", "about 5", "5k", "1-2", "(5", "5-", "M8"]),
    ],
)
def test_spellings_of_numbers(cell, value):
    assert readings(cell.strip()).get(".") == value


@pytest.mark.parametrize("costs", [["5.000 €", "3.000 €"], ["5.000", "300"]])
def test_a_point_that_may_part_thousands(costs):
    sites = SITES | {"fixed_cost": costs, "x": ["5.5", "6"]}
    assert remedy(location.read, CUSTOMERS, sites=sites) == "--decimal comma"
    instance = location.read(CUSTOMERS, sites=sites, decimal="comma")
    assert (instance.fixed_costs[0], instance.site_points[0, 0]) == (5000, 5.5)


def test_units_are_converted_where_that_is_certain():
    customers = renamed(CUSTOMERS, "demand", "demand (t)")
    for sites in (
        renamed(SITES, "capacity", "Capacity in kg", [100_000, 160_000]),
        renamed(SITES, "capacity", "capacity [1000 t]", [0.1, 0.16]),
        SITES | {"capacity": ["100 t", "160000 kg"]},
    ):
        assert location.read(customers, sites=sites) == CLEAN


@pytest.mark.parametrize(
    ("demand", "capacity"),
    [("t", "pallets"), ("kg/day", "kg per week"), ("tons", "kg"), ("", "thousands")],
)
def test_units_that_do_not_convert(demand, capacity):
    customers = renamed(CUSTOMERS, "demand", f"demand ({demand})")
    sites = renamed(SITES, "capacity", f"capacity ({capacity})")
    assert remedy(location.read, customers, sites=sites) == "--as-written"
    assert location.read(customers, sites=sites, as_written=True) == CLEAN


def test_a_row_of_units_and_a_footnote(tmp_path):
    text = "name,width,height,strip width\n,cm,cm,m\na,40,2,1\nb,70,3,1\n\nSource: the warehouse"
    assert strip.read(saved(tmp_path, text, "a.csv")).strip_width == 100


def test_thirds_are_kept_as_they_are():
    instance = openend.read(
        {"weight": ["40.666666666666667", "100.33333333333333", "5"]}, capacity=9
    )
    assert instance.weights.tolist() == [122 / 3, 301 / 3, 5]


def parcels(*rows):
    rows = [("Ash", 40), ("Birch", 70), ("Elm", 55), *rows]
    return {"name": [name for name, _ in rows], "weight": [weight for _, weight in rows]}


def test_rows_of_totals():
    def weights(*rows, **options):
        return openend.read(parcels(*rows), capacity=99, **options).weights.tolist()[3:]

    assert (
        weights(("Total weight", 165))
        == weights(("", 165))
        == weights(("Total", 165), ("Average", 55))
        == []
    )
    assert weights(("Subtotal", 165), ("Fir", 5), ("Oak", 6), ("Subtotal", 11), ("SUM", 176)) == [
        5,
        6,
    ]
    assert weights(("Total Fitness", 12)) == [12]
    for row in ("Yhteensä", 165), ("Total", 170):
        assert shlex.split(remedy(weights, row)) == ["--ignore", row[0]]
        assert (weights(row, ignore=row[0]), weights(row, as_written=True)) == ([], [row[1]])
    graded = parcels(("Fir", 55)) | {"quality": ["good", "poor", "good", "average"]}
    assert len(openend.read(graded, capacity=99).weights) == 4
    series = {"name": [f"box {n}" for n in range(4)], "weight": [1, 2, 3, 6]}
    assert len(openend.read(series, capacity=9).weights) == 4
    assert len(location.read(CUSTOMERS | {"demand": [1, 2, 3, 6]}, sites=SITES).demands) == 4


def test_exchanged_latitude_and_longitude():
    customers = {
        "lat": [48.1, 48.8, 50.1, 49.0, 49.5],
        "lon": [11.5, 9.2, 8.7, 10, 9],
        "demand": [1] * 5,
    }
    sites = {"lat": [8.3, 10.9], "lon": [50.0, 48.4], "capacity": [9, 9]}
    flags = shlex.split(choices(location.read, customers, sites=sites)[0])
    instance = location.read(customers, sites=sites, columns=flags[1::2])
    assert instance.site_points.tolist() == [[8.3, 50], [10.9, 48.4]]
    assert instance.customer_points[0].tolist() == [11.5, 48.1]
    customers["lat"][2], customers["lon"][2] = 8.7, 50.1
    with pytest.raises(InputError, match=r"row 2: .* exchanged"):
        location.read(customers, capacity=9)


@pytest.mark.parametrize(
    "costs",
    [
        "site,A,B,C\nA,,7,9\nB,7,,4\nC,9,4,",
        ",A,B,C\nA,-,7,9\nB,7,-,4\nC,9,4,-",
        ",A,B,C,Total\nA,0,7,9,16\nB,,0,4,4\nC,,,0,0\nTotal,0,7,13,20",
        "Origin,Destination,Miles\nA,B,7\nA,C,9\nc,b,4",
    ],
)
def test_what_tables_of_distances_leave_unsaid(costs, tmp_path):
    instance = location.read(TOWNS, costs=saved(tmp_path, costs), capacity=12)
    assert instance.allowed.all()
    assert instance.costs.tolist() == [[0, 7, 9], [7, 0, 4], [9, 4, 0]]


def test_bans_in_a_table_of_distances(tmp_path):
    def allowed(costs, **options):
        return location.read(TOWNS, costs=saved(tmp_path, costs), capacity=12, **options).allowed

    assert not allowed("site,A,B,C\nA,inf,7,9\nB,7,inf,4\nC,9,4,inf").diagonal().any()
    assert not allowed("site,A,B,C\nA,,7,9\nB,7,,4\nC,9,4,", as_written=True).diagonal().any()
    with pytest.raises(InputError, match="dash for 'A' and 'C' could be zero or a ban"):
        allowed("site,A,B,C\nA,0,7,-\nB,7,0,4\nC,9,4,0")


def test_ids_beside_names_that_repeat_and_names_that_nearly_match():
    customers = {"name": ["Springfield"] * 2, "id": ["007", "008"], "demand": [1, 1]}
    sites = {"name": ["Zürich"], "site code": ["Z1"], "capacity": [9]}
    for site in "Z1", "zurich":
        costs = {"from": [8, 7], "to": [site] * 2, "km": [3, 4]}
        assert location.read(customers, sites=sites, costs=costs).costs.tolist() == [[4, 3]]
    with pytest.raises(InputError, match="'Zürick' is not a known name; is it 'Zürich'"):
        location.read(customers, sites=sites, costs={"site": ["Zürick"], "to": [7], "cost": [1]})


def test_one_slip_of_case_among_many_is_mended():
    table = {"task": [*"abcd"], "agent": ["ADA", "Ada", "Ada", "Ada"], "capacity": [9] * 4}
    assert gap.read(table | {"cost": [1] * 4, "weight": [1] * 4}).agent_names == ("Ada",)


def test_spaces_in_headings_are_no_delimiters(tmp_path):
    sites = {"name": ["Depot A", "Depot B"], "capacity": [20, 20]}
    costs = saved(tmp_path, "customer , Depot A , Depot B\nA,1,2\nB,3,4\nC,5,6")
    assert location.read(TOWNS, sites=sites, costs=costs).costs.tolist() == [[1, 3, 5], [2, 4, 6]]


def test_units_in_the_cells_of_a_matrix():
    sites = {"name": ["Depot G", "Depot M"], "capacity": [20, 20]}
    costs = {"customer": [*"ABC"], "Depot G": ["1 km", "500 m", "2 km"], "Depot M": ["250 m"] * 3}
    assert location.read(TOWNS, sites=sites, costs=costs).costs.tolist() == [
        [1, 0.5, 2],
        [0.25] * 3,
    ]


def test_a_plain_pair_of_axes_beats_one_with_longer_headings():
    places = {"lat": [48, 49], "lon": [9, 9], "x_utm": [1, 2], "y_utm": [3, 4], "demand": [1, 1]}
    assert location.read(places, capacity=9).geographic


def test_a_misspelt_agent_or_concentrator_is_no_new_one():
    table = {"task": [*"abcd"], "agent": ["Cleo", "Cleo", "Cloe", "Cleo"], "capacity": [9] * 4}
    with pytest.raises(InputError, match="'Cloe' stands only here, and is nearly 'Cleo'"):
        gap.read(table | {"cost": [1] * 4, "weight": [1] * 4})
    with pytest.raises(InputError, match="'Brich' is nearly the customer 'Birch'"):
        location.read(CUSTOMERS, sites=SITES | {"name": ["ash", "Brich"]}, concentrators=True)


def test_an_unknown_heading_gets_a_list_and_no_guess():
    parcels = {"weight": [4, 5, 6, 7], "Zork": [3, 1, 4, 2]}
    assert choices(openend.read, parcels, capacity=9) == [
        "--column copies=Zork",
        "--column priority=Zork",
        "--ignore Zork",
    ]
    stops = {"x": [0, 1], "y": [0, 1], "demand": [0, 3], "Zork": [0, 7], "due": [90, 50]}
    assert "--column ready=Zork" in choices(vrp.read, stops, capacity=9)
    assert choices(openend.read, {"height": [4, 5]}, capacity=9) == ["--column weight=height"]
    assert remedy(openend.read, {"wieght": [4, 5]}, capacity=9) == "--column weight=wieght"


def test_a_misspelt_task_is_no_task_of_its_own():
    tasks = ["paint", "paint", "drill", "drill", "sand", "sand", "polish", "polsh"]
    table = {
        "task": tasks,
        "agent": [*"XY"] * 4,
        "cost": [1] * 8,
        "weight": [1] * 8,
        "capacity": [9] * 8,
    }
    with pytest.raises(InputError, match="'polish' has just this row, which 'polsh' lacks"):
        gap.read(table)


@pytest.mark.parametrize("heading", ["Profit", "Revenue (EUR)"])
def test_a_gain_is_not_minimised(heading):
    tables = {"agents": {"agent": ["X"], "capacity": [9]}}
    tables["costs"] = {"agent": ["X"], "task": ["a"], heading: [5]}
    tasks = {"task": ["a"], "hours": [1]}
    assert remedy(gap.read, tasks, **tables) == "--maximize"
    assert np.array_equal(gap.read(tasks, maximize=True, **tables).costs, [[5]])


def test_a_cost_per_unit_is_not_taken_for_the_whole():
    costs = {"site": [*"AAA"], "customer": [*"ABC"], "cost_per_unit": [0, 2, 3]}
    assert remedy(location.read, TOWNS, costs=costs, capacity=20) == "--per-unit"
    assert location.read(TOWNS, costs=costs, capacity=20, per_unit=True).costs[0, 2] == 18


def test_costs_in_thousands_beside_plain_ones():
    sites = {"name": ["S"], "capacity": [20], "Fixed cost ($000)": [2]}
    costs = {"site": [*"SSS"], "customer": [*"ABC"], "cost (USD)": [500, 250, 0]}
    assert location.read(TOWNS, sites=sites, costs=costs).costs.tolist() == [[0.5, 0.25, 0]]
