"""Tables that could end in a wrong optimum, or be refused without need."""

import shlex

import pytest
import xlsxwriter
from support.files import choices, remedy, renamed

from bpframe import InputError, solve
from bpframe.io.spelling import readings
from bpframe.problems import cutting, gap, location, openend, strip

CUSTOMERS = {"name": [*"ABCD"], "demand": [4, 5, 6, 3], "x": [0, 10, 20, 30], "y": [0] * 4}
SITES = {"name": [*"PQR"], "capacity": [10, 10, 20], "x": [0, 30, 10], "y": [0] * 3}
COSTS = {"site": [*"PQR"], "A": [0, 3, 1], "B": [1, 2, 0], "C": [2, 1, 1], "D": [3, 0, 2]}
RENTS = [100, 120, 400]
PIECES = {"length": [2000], "quantity": [3]}


def saved_book(folder, merged=None, **sheets):
    with xlsxwriter.Workbook(folder / "plan.xlsx") as book:
        for title, table in sheets.items():
            sheet = book.add_worksheet(title)
            if title in (merged or {}):
                sheet.merge_range(merged[title], "")
            for column, (heading, values) in enumerate(table.items()):
                sheet.write_column(0, column, [heading, *values])
    return folder / "plan.xlsx"


@pytest.mark.parametrize("form", ["{}\u5143", "Rs. {}", "{} lei", "{}k"])
def test_numbers_with_a_word_are_not_dropped(form):
    sites = SITES | {"Kiraya": list(map(form.format, RENTS))}
    assert choices(location.read, CUSTOMERS, sites=sites)[0] == "--column fixed_cost=Kiraya"


@pytest.mark.parametrize(
    ("cell", "value"),
    [("3x", 3), ("3 Stk", 3), ("Rs. 100", 100), ("8.5\xb0W", -8.5), ("50\xb0", 50)],
)
def test_spellings(cell, value):
    assert readings(cell)["."] == value


def test_a_rate_is_no_fixed_cost():
    for heading in "cost per unit", "cost (EUR/t)":
        with pytest.raises(InputError, match="--ignore 'cost"):
            location.read(CUSTOMERS, sites=SITES | {heading: [1, 3, 2]})


@pytest.mark.parametrize("heading", ["Demand 2023", "revenue", "floor area", "cost centre"])
def test_harmless_columns(heading):
    assert not location.read(CUSTOMERS | {heading: [7, 2, 9, 4]}, capacity=9).fixed_costs.any()


def test_a_price_is_no_priority():
    items = {"weight": [9, 9, 8]}
    assert openend.read(items | {"value": [3, 1, 7]}, capacity=9) == openend.read(items, capacity=9)


@pytest.mark.parametrize("unit", ["Tonnen", "\u0442"])
def test_foreign_units(unit):
    customers = renamed(CUSTOMERS, "demand", "demand (kg)")
    instance = location.read(customers, sites=renamed(SITES, "capacity", f"capacity ({unit})"))
    assert instance.capacities.tolist() == [10_000, 10_000, 20_000]


def test_a_week_is_no_year():
    customers = renamed(CUSTOMERS, "demand", "weekly demand")
    assert location.read(customers, sites=SITES).demands.tolist() == [4, 5, 6, 3]
    sites = renamed(SITES, "capacity", "annual capacity")
    assert remedy(location.read, customers, sites=sites) == "--as-written"


def test_a_freight_per_tonne_for_kilograms():
    instance = location.read(
        {"name": ["A"], "demand (kg)": [500]},
        sites={"name": ["P"], "capacity": [900], "fixed cost (EUR/year)": [7]},
        costs={"site": ["P"], "customer": ["A"], "cost (EUR/t)": [30]},
        per_unit=True,
    )
    assert solve(instance).objective == 22


def test_degrees_are_no_plane():
    towns = {"demand": [1, 1], "X (longitude)": [8, 8], "Y (latitude)": [50, 51]}
    columns = shlex.split(remedy(location.read, towns, capacity=2))[1::2]
    assert location.read(towns, capacity=2, columns=columns).costs[0, 1] == pytest.approx(111.195)


def test_savings_are_not_minimised():
    tasks = {"task": ["a"], "agent": ["u"], "cost savings": [5], "weight": [1], "capacity": [1]}
    assert remedy(gap.read, tasks) == "--maximize"


def test_a_total_that_counts_the_copies():
    items = {"name": ["bolt", "nut", "pin", "Alles"], "weight": [9, 8, 2, 40], "qty": [2, 2, 3, 7]}
    assert remedy(openend.read, items, capacity=10) == "--ignore Alles"


@pytest.mark.parametrize("name", ["Somme", "Mean Street"])
def test_positions_that_add_up_make_no_total(name):
    customers = CUSTOMERS | {"name": [*"ABC", name]}
    assert location.read(customers, sites=SITES).customer_names == (*"ABC", name)


def test_a_number_beside_names_that_repeat():
    parts = {"Teil-Nr": [17, 11], "name": ["door", "door"], "w": [1, 2], "h": [3, 4]}
    assert strip.read(parts, strip_width=5).item_names == ("17", "11")


def test_a_sheet_of_costs_is_not_passed_over(tmp_path):
    path = saved_book(tmp_path, Stores=CUSTOMERS, Depots=SITES | {"cost": RENTS}, Freight=COSTS)
    assert remedy(location.read, path) == "--costs Freight"
    assert solve(location.read(path, costs="Freight")).objective == 222
    assert solve(location.read(path, ignore="Freight")).objective == 240


def test_the_sheet_of_a_flag_is_no_rival(tmp_path):
    path = saved_book(tmp_path, Lager=SITES, Kunden=CUSTOMERS)
    assert location.read(path, sites="Lager") == location.read(CUSTOMERS, sites=SITES)


def test_two_tables_on_one_sheet(tmp_path):
    path = tmp_path / "plan.xlsx"
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Data")
        for top, left, table in (0, 0, CUSTOMERS), (3, 5, SITES):
            for column, (heading, values) in enumerate(table.items(), left):
                sheet.write_column(top, column, [heading, *values])
    expected = location.read(CUSTOMERS, sites=SITES)
    assert location.read(path, sheet="Data!A1:D5", sites="data!F4:I99") == expected
    assert location.read(f"{path}:Data!A1:D5", sites=f"{path}:Data!F4:I7") == expected
    with pytest.raises(InputError, match="empty"):
        location.read(path, sheet="Data!X1:Z5")


def test_merged_numbers(tmp_path):
    tasks = {"task": [101, None], "agent": [*"uv"], "cost": [3, 2], "weight": [1, 1]}
    path = saved_book(tmp_path, {"Tasks": "A2:A3"}, Tasks=tasks | {"capacity": [1, 1]})
    assert gap.read(path).costs.tolist() == [[3], [2]]
    path = saved_book(tmp_path, {"Costs": "B2:C2"}, Stores=CUSTOMERS, Sites=SITES, Costs=COSTS)
    with pytest.raises(InputError, match="column 'B': '0' is merged"):
        location.read(path)


def test_a_kerf_in_a_table():
    stock = {"length": [6000], "supply": [9], "kerf": [3]}
    assert solve(cutting.read(PIECES, stock=stock)).objective == 2
    assert solve(cutting.read(PIECES, stock=stock, kerf=0)).objective == 1
    assert cutting.read(PIECES | {"Trim": [20]}, length=6000).trim == 20
