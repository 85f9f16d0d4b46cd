import numpy as np
import pytest
from support.files import DATA, saved

from bpframe.model.errors import InputError
from bpframe.problems import gap, location, mgap, openend, strip

CLEAN = "name,x,y,demand\nZoë,0,0,1500\nKöln,3,-4,2.5\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "decomposed accents": CLEAN.replace("ë", "e\u0308"),
    "decimal commas": SEMICOLONS,
    "thousands by points": SEMICOLONS.replace("1500", "1.500"),
    "thousands by spaces": SEMICOLONS.replace("1500", "1\u202f500,00"),
    "thousands by commas": CLEAN.replace("1500", '"1,500"'),
    "quoted decimal commas": CLEAN.replace("2.5", '"2,5"'),
    "other spellings": CLEAN.replace("1500", "1.5E+03").replace("-4", "\u2212\uff14"),
    "separator line": "sep=;\n" + SEMICOLONS,
    "title": 'Demand, by "name\nDemand\n,,,\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "header case": CLEAN.replace("name,x,y,demand", ' Name , X,Y ,"DEMAND\n(kg)"'),
    "extra columns": ',demand,note,y,x,id,name,\n0,1500,"a, b",0,0,7,Zoë,\n1,2.5,,-4,3,8,Köln\n',
    "spaces": CLEAN.replace(",", "   "),
    "padded cells": CLEAN.replace(",", " , "),
    "repeated header": CLEAN.replace("Köln", "name,x,y,demand\n# remark\nKöln"),
}


def read_customers(folder, content, **options):
    return location.read(saved(folder, content, "customers.csv"), capacity=2000, **options)


@pytest.mark.parametrize("form", FORMS)
def test_a_table_as_people_save_it(form, tmp_path):
    instance = read_customers(tmp_path, FORMS[form])
    assert instance.customer_names == ("Zoë", "Köln")
    assert instance.demands.tolist() == [1500, 2.5]
    assert instance.costs.tolist() == [[0, 5], [5, 0]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("2.5", "NaN"), "line 3, column 'demand': 'NaN' is not a number"),
        (CLEAN.replace("2.5", "10²"), "is not a number"),
        (CLEAN.replace("2.5", "-1"), "line 3, column 'demand': '-1' must not be negative"),
        (CLEAN.replace("2.5", "1e99"), "line 3, .* beyond the limit"),
        (CLEAN.replace("2.5", ""), "line 3, column 'demand': the cell is empty"),
        (CLEAN.replace("2.5", "2,5"), "line 3: more cells than the header's 4"),
        (CLEAN.replace("Köln", "Zoë"), "line 3: duplicate name 'Zoë', as on line 2"),
        (CLEAN.replace("Köln", '"Köln'), "line 3: a quote is never closed"),
        (CLEAN.replace("demand", "need"), "no column 'demand'; the header has 'name', 'x'"),
        (CLEAN.replace("demand", "demand,Demand"), "could be the demand column"),
        (CLEAN.replace("x,y", "lat,y"), "need the columns x and y"),
        (CLEAN.replace("x,y", "lat,lon").replace(",3,", ",93,"), "line 3, .* beyond 90 degrees"),
        (SEMICOLONS.replace("1500", "1.5"), "line 3, .* decimal mark"),
        (CLEAN.replace("Zoë", "Zo\0"), "line 2: a NUL byte"),
        (CLEAN.encode() + b"\xeb,1,1,1", "line 2: .* --encoding"),
        ("name,x,y,demand\n", "no rows"),
    ],
)
def test_a_bad_table_names_the_place(content, message, tmp_path):
    with pytest.raises(InputError, match=f"customers.csv: .*{message}"):
        read_customers(tmp_path, content)


@pytest.mark.parametrize("text", ["x;y;demand\n0;0;1.234", 'x,y,demand\n0,0,"1,234"'])
def test_doubtful_decimals_ask_for_the_flag(text, tmp_path):
    with pytest.raises(InputError, match=r"line 2, .* --decimal"):
        read_customers(tmp_path, text)
    demands = {read_customers(tmp_path, text, decimal=mark).demands[0] for mark in ".,"}
    assert demands == {1.234, 1234}


@pytest.mark.parametrize(("name", "encoding"), [("Москва", "cp1251"), ("北京", "gbk")])
def test_other_code_pages_ask_for_the_flag(name, encoding, tmp_path):
    content = f"name,x,y,demand\n{name},0,0,1".encode(encoding)
    with pytest.raises(InputError, match="--encoding"):
        read_customers(tmp_path, content)
    assert read_customers(tmp_path, content, encoding=encoding).customer_names == (name,)


@pytest.mark.parametrize(
    "costs",
    [
        "site,customer,cost\nS,a,1\nS,b,2\nT,a,3\nS,c,5\nT,c,6",
        "Costs\ncustomer,T,S\nb,,2\na,3,1\nc,6,5",
        ";a;b;c\nS;1,0;2;5\nT;3;inf;6",
        "s,t,note,CUSTOMER\n1,3,,A\n2,,,B\n5,6,,C",
    ],
)
def test_costs_as_a_list_or_a_matrix(costs, tmp_path):
    customers = {"name": [*"abc"], "demand": [1, 2, 10]}
    sites = {"name": [*"ST"], "capacity": [20, 20], "Fixed cost": [7, 8]}
    path = saved(tmp_path, costs, "costs.csv")
    instance = location.read(customers, sites=sites, costs=path, per_unit=True)
    assert np.where(instance.allowed, instance.costs, -1).tolist() == [[1, 4, 50], [3, -1, 60]]
    assert instance.fixed_costs.tolist() == [7, 8]


def test_a_square_matrix_must_say_what_its_rows_are(tmp_path):
    def costs(corner):
        path = saved(tmp_path, f"{corner},a,b\na,0,1\nb,2,0")
        return location.read({"name": [*"ab"], "demand": [1, 1]}, costs=path, capacity=2).costs

    assert costs("site").tolist() == costs("customer").T.tolist() == [[0, 1], [2, 0]]
    with pytest.raises(InputError, match="top left cell"):
        costs("")


def test_a_matrix_whose_names_are_numbers(tmp_path):
    path = saved(tmp_path, "customer,1,2\n1,2,3\n2,4,5\n3,1,2")
    customers, sites = {"id": [1, 2, 3], "demand": [1] * 3}, {"id": [1, 2], "capacity": [3, 3]}
    assert location.read(customers, sites=sites, costs=path).costs.tolist() == [
        [2, 4, 1],
        [3, 5, 2],
    ]


def test_regions():
    table = {"region": [*"wew"], "site": [0, 1, 2], "min_sites": [1, None, None], "max": [1, 0, 1]}
    points = {"x": [0, 1, 2], "y": [0] * 3, "demand": [1] * 3}
    regions = location.read(points, capacity=3, regions=table).regions
    assert regions == (location.Region([0, 2], 1, 1, "w"), location.Region([1], 0, 0, "e"))
    with pytest.raises(InputError, match=r"row 2, column 'max': .* differs"):
        location.read(points, capacity=3, regions=table | {"max": [1, 0, 2]})
    with pytest.raises(InputError, match="'W' is nearly 'w'"):
        location.read(points, capacity=3, regions=table | {"region": [*"weW"]})


def test_tasks_and_agents():
    choices = {"task": [*"aab"], "agent": [*"YXY"], "cost": [1, 2, 3], "weight": [4, 4, 6]}
    agents = {"agent": [*"XY"], "capacity": [7, 8]}
    instance = gap.read(choices, agents=agents)
    assert instance.costs.tolist() == [[2, 0], [1, 3]]
    assert instance.allowed.tolist() == [[True, False], [True, True]]
    assert gap.read(choices | {"capacity": [8, 7, None]}).capacities.tolist() == [8, 7]
    costs = {key: choices[key] for key in ("task", "agent", "cost")}
    apart = gap.read({"name": [*"ab"], "hours": [4, 6]}, agents=agents, costs=costs)
    assert apart.replace(weights=apart.weights * apart.allowed) == instance
    with pytest.raises(InputError, match="row 2: duplicate agent 'Y', task 'a', as on row 0"):
        gap.read(choices | {"task": [*"aaa"]}, agents=agents)
    with pytest.raises(InputError, match="--maximize"):
        gap.read(
            {key.replace("cost", "profit"): each for key, each in choices.items()}, agents=agents
        )


def test_the_samples_are_what_the_generator_gave():
    instance = mgap.read(DATA / "task_levels.csv", agents=DATA / "agents.csv")
    assert (instance.costs == mgap.generate("C", 4, 20, 2, seed=1).costs).all()
    assert instance.level_names == ("day", "night")


def test_items_with_copies(tmp_path):
    instance = strip.read(
        {"name": [*"abc"], "w": [1, 2, 3], "h": [4, 5, 6], "qty": [2, 0, 1]}, strip_width=5
    )
    assert (instance.item_names, instance.heights.tolist()) == (("a #1", "a #2", "c"), [4, 4, 6])
    assert openend.read(saved(tmp_path, "weight\n1,5\n2"), capacity=3).weights.tolist() == [1.5, 2]
    with pytest.raises(InputError, match="more than the limit"):
        openend.read({"weight": [1], "copies": [10**9]}, capacity=3)


def test_data_frames():
    pandas = pytest.importorskip("pandas")
    customers, sites = (pandas.read_csv(DATA / f"{name}.csv") for name in ("customers", "sites"))
    instance = location.read(DATA / "customers.csv", sites=DATA / "sites.csv")
    assert location.read(customers, sites=sites.set_index("name")) == instance
    built = location.from_coordinates(
        customers[["x", "y"]], customers.demand, sites.capacity, sites=sites[["x", "y"]]
    )
    assert (built.costs == instance.costs).all()
