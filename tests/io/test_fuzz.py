"""Damaged files end in an instance or in the input error. BPFRAME_FUZZ_ROUNDS makes it longer."""

import os
import random
import re
import warnings
from functools import partial

import pytest
from support.files import DATA, LAYOUTS, PACKAGES, STORED, saved, stored

from bpframe import solve
from bpframe.model.errors import InputError
from bpframe.problems import cutting, gap, location, mgap, openend, strip, vrp

ROUNDS = int(os.environ.get("BPFRAME_FUZZ_ROUNDS", "100"))
SCRAPS = [
    *b"0 1 2 -1 0.5 1e308 -1e308 1e-320 1e999 nan inf 99999999999999999999 1,234 1.234".split(),
    *b'null true "a" [] {} [[1]] [null] , ; " # x capacity name \xff \xef\xbb\xbf \0 \x1a'.split(),
    *b"- (1) $- Total 1/2 kg (t) k\xe2\x82\xac 5.000 0.33333333333333337".split(),
    *b"8:45 99:99 0-45 9pm 2025-02-30 0001-01-01T00:00+23:59 9999-12-31 PT1H 3'6 yes km/h".split(),
    *(b"", b" ", b"\n", b"\t", b"9" * 400),
]
TABLES = {
    "customers": ("name,x,y,demand,capacity\na,0,0,1,5\nb,1,2,3,5", location.read),
    "sites": (
        "name,lat,lon,capacity,fixed\nS,1,2,3,4\nT,5,6,7,8",
        lambda path: location.read(
            {"lat": [0], "lon": [0], "demand": [2]}, sites=path, per_unit=True
        ),
    ),
    "matrix": (
        "site,a,b\na,0,1\nb,2,0",
        lambda path: location.read({"id": [*"ab"], "demand": [1, 0]}, costs=path, capacity=2),
    ),
    "pairs": (
        "agent,task,cost\nAda,a,1\nBen,a,2",
        lambda path: gap.read({"id": ["a"], "weight": [1]}, costs=path, agents=DATA / "agents.csv"),
    ),
    "regions": (
        "region,site,min,max\nw,0,0,1\nw,1,0,1",
        lambda path: location.read(LAYOUTS / "cpmp-matrix.txt", regions=path),
    ),
    "tasks": ("task,agent,cost,weight,capacity\na,X,1,2,3\nb,X,4,5,3", gap.read),
    "levels": ("task,agent,level,cost,weight,capacity\na,X,0,1,2,3\na,X,1,4,5,3", mgap.read),
    "rectangles": ("name,width,height,copies,strip width\na,1,2,3,9\nb,4,5,6,9", strip.read),
    "pieces": (
        "name,length (mm),qty,stock length\na,1,2,9\nb,4,5,9\nc,2,1,9\nd,3,1,9",
        cutting.read,
    ),
    "stock": (
        "name,length (m),cost,supply\na,1,$2,3\nb,4,$5,",
        lambda path: cutting.read({"length (cm)": [50]}, stock=path),
    ),
    "materials": (
        "length,material,width,enabled\n3' 6\",oak,1,yes\n2',ash,2,yes\n1',ash,2,no",
        lambda path: cutting.read(path, length="8 ft"),
    ),
    "bars": (
        "length (m),price/m,material,supply\n1,2,oak,3\n4,5,ash,",
        lambda path: cutting.read({"length (cm)": [50], "material": ["oak"]}, stock=path),
    ),
    "windows": (
        "x,y,demand,window,service\n0,0,0,8:00-18:00,\n1,2,3,9am - 5pm,0:10",
        partial(vrp.read, capacity=9, speed="1/min"),
    ),
    "stamps": (
        "x,y,demand,ready,due\n0,0,0,2025-03-03 8:00,\n1,2,3,,2025-03-04 9:00",
        partial(vrp.read, capacity=9, speed="1/min"),
    ),
    "fleet": (
        "vehicle,capacity (t),cost_per_km\nvan 1,1,2\nvan 2,3,4",
        lambda path: vrp.read({"x (m)": [0, 1], "y": [0, 1], "demand (kg)": [0, 5]}, fleet=path),
    ),
    "roads": (
        "from,to,km,duration\n0,1,2,0:30\n1,0,3,1h 5m",
        lambda path: vrp.read({"demand": [0, 1], "due": ["", "9:00"]}, capacity=1, distances=path),
    ),
    "items": ("name,weight,priority,capacity\na,1,2,3\nb,4,5,3", openend.read),
}


def damaged(content, source):
    pieces = re.split(rb"([\s,;:\[\]{}]+)", content)
    for _ in range(source.choice([1, 1, 2, 4])):
        start = source.randrange(len(pieces))
        length = source.choice([0, 1, 1, 1, 1, 2, 7])
        pieces[start : start + length] = [source.choice(source.choice([SCRAPS, SCRAPS, pieces]))]
    return b"".join(pieces)


def fuzz(content, use, folder, name):
    use(saved(folder, content, name))
    source, refusals = random.Random(name), 0
    for _ in range(ROUNDS):
        with warnings.catch_warnings(action="error"):
            try:
                use(saved(folder, damaged(content, source), name))
            except InputError:
                refusals += 1
    return refusals


def read_and_use(read, path):
    instance = read(path)
    instance.infeasibility_reason()
    assert instance.replace() == instance


@pytest.mark.parametrize(
    "path",
    sorted({*LAYOUTS.iterdir(), *STORED.iterdir()} - {*STORED.glob("*-solution.json")}),
    ids=lambda path: path.name,
)
def test_instance_files(path, tmp_path):
    read = partial(PACKAGES[path.stem.split("-")[0]].read, instance=1)
    assert fuzz(path.read_bytes(), partial(read_and_use, read), tmp_path, path.name)


@pytest.mark.parametrize("name", TABLES)
def test_tables(name, tmp_path):
    text, read = TABLES[name]
    assert fuzz(text.encode(), partial(read_and_use, read), tmp_path, f"{name}.csv")


def test_routing_files(tmp_path):
    instance = vrp.generate(3, depots=2, kinds=2, windows=True, optional=True)
    instance.write(tmp_path / "a.vrp")
    text = b"SCALE : 10\n" + (tmp_path / "a.vrp").read_bytes()
    assert fuzz(text, partial(read_and_use, vrp.read), tmp_path, "a.vrp")
    instance.write_solution(solve(instance).solution, tmp_path / "a.sol")

    def check(path):
        instance.describe(instance.read_solution(path))

    assert fuzz((tmp_path / "a.sol").read_bytes(), check, tmp_path, "a.sol")


@pytest.mark.parametrize("suffix", [".csv", ".json"])
@pytest.mark.parametrize("kind", ["gap", "mgap", "location", "strip", "openend"])
def test_solution_files(kind, suffix, tmp_path):
    instance, solution = stored(kind)
    path = tmp_path / (kind + suffix)
    instance.write_solution(solution, path)

    def check(path):
        instance.describe(instance.read_solution(path))

    assert fuzz(path.read_bytes(), check, tmp_path, path.name)
