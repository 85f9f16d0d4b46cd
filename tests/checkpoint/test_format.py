import enum
import json
import math
import os
import subprocess
import sys
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.trees import hard_gap

import bpframe as bp
from bpframe.bounds import PrefixCount
from bpframe.checkpoint.classes import LoadedClasses
from bpframe.checkpoint.file import read_file, write_file
from bpframe.checkpoint.fingerprint import fingerprints
from bpframe.checkpoint.values import Decoder, Encoder
from bpframe.pricers.paths.decisions import PathsWithPrefix

INSTANCE = hard_gap(1)


class Side(enum.Enum):
    LEFT = 1


class Arc(NamedTuple):
    tail: int
    head: int


@dataclass(frozen=True, slots=True)
class Route:
    arcs: tuple
    side: Side


def round_trip(value):
    encoder = Encoder()
    data, table = json.loads(json.dumps([encoder.encode(value), encoder.table], allow_nan=False))
    return Decoder(table, bytes(encoder.arrays), LoadedClasses([])).decode(data)


ATOMS = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text()
KEYS = st.recursive(ATOMS | st.binary(), lambda inner: st.tuples(inner) | st.frozensets(inner))


@given(
    st.recursive(KEYS, lambda inner: st.lists(inner) | st.dictionaries(ATOMS, inner), max_leaves=8)
)
def test_plain_values_come_back(value):
    assert round_trip(value) == value


def test_records_columns_and_arrays_come_back():
    route = Route((Arc(0, 1),), Side.LEFT)
    column = bp.Column(2.5, {3: 2}, block=1, variables={Arc(0, 1): 1}, payload=route)
    values = [bp.UseColumn(column), bp.BlockUses(np.int64(1), 0, math.inf), Fraction(1, 3)]
    values += [range(2, 9, 3), bp.Selection([column, column], [0.5])]
    assert round_trip(values) == values
    assert round_trip(column).payload.arcs[0].head == 1
    assert round_trip(column).payload == route
    for array in np.eye(3, 5, dtype=bool).T, np.zeros((0, 2)), np.arange(6, dtype=np.int32)[::2]:
        np.testing.assert_array_equal(round_trip(array), array, strict=True)


def test_a_selection_keeps_its_counts_and_rays():
    column, ray = bp.Column(1, [0], payload="a"), bp.Column(2, [1], ray=True)
    selection = round_trip(bp.Selection({column: 10**12}, [0.5], rays=[(ray, 1.5)]))
    assert (selection.counts, selection.rays) == ({column: 10**12}, ((ray, 1.5),))
    assert selection.rays[0][0].ray
    assert round_trip(bp.Selection([column] * 2)).columns == (column, column)


@dataclass(frozen=True, slots=True)
class Grown:
    first: int
    second: int = 2
    third: list = field(default_factory=list)


def record(module, name, state):
    return Decoder([["record", module, name, state]], b"", LoadedClasses([])).decode([0])


def test_a_class_may_gain_fields_with_defaults():
    assert record(__name__, "Grown", {"first": 1}) == Grown(1, 2, [])
    with pytest.raises(bp.InputError, match="gained the field first"):
        record(__name__, "Grown", {})


def test_only_classes_of_bpframe_are_sought_in_its_other_modules():
    assert record("bpframe.elsewhere", "Apart", {"first": 1, "second": 2}) == bp.Apart(1, 2)
    with pytest.raises(bp.InputError, match="needs the class"):
        record("elsewhere", "Apart", {"first": 1, "second": 2})


def test_a_renamed_class_is_found_by_its_released_name_and_its_namesake_is_left_alone():
    state = {"arcs": [0], "lower": 1, "upper": 2}
    table = [["tuple", 3, 5], ["record", "bpframe.pricers.paths.decisions", "PrefixCount", state]]
    found = Decoder(table, b"", LoadedClasses([])).decode([1])
    assert found == PathsWithPrefix((3, 5), 1, 2)
    assert LoadedClasses([]).find("bpframe.bounds.prefix", "PrefixCount") is PrefixCount


def test_what_is_not_data_is_refused():
    with pytest.raises(bp.InputError, match="cannot hold a function"):
        Encoder().encode(bp.Column(1, [0], payload=round_trip))


@pytest.mark.parametrize(("module", "name"), [("this", "Zen"), ("pathlib", "Path")])
def test_a_class_that_is_no_loaded_record_is_neither_imported_nor_built(module, name):
    with pytest.raises(bp.InputError, match="needs the class"):
        Decoder([["record", module, name, {}]], b"", LoadedClasses([]))
    assert "this" not in sys.modules


@pytest.fixture
def saved(tmp_path):
    bp.solve(INSTANCE, node_limit=3, checkpoint=tmp_path / "search")
    return tmp_path / "search"


def test_any_damage_is_refused(saved):
    data = saved.read_bytes()
    for place in [*range(0, 90, 3), *range(90, len(data), len(data) // 20)]:
        for damaged in data[:place], data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]:
            saved.write_bytes(damaged)
            with pytest.raises(bp.InputError, match=r"search: .*checkpoint"):
                bp.solve(INSTANCE, resume=saved)


def test_wrong_contents_under_a_right_checksum_are_refused(saved):
    _, document, arrays = read_file(saved)
    for changed, rest in (document, arrays[:9]), (document | {"table": []}, arrays), ([], b""):
        write_file(saved, changed, rest)
        with pytest.raises(bp.InputError, match="damaged"):
            bp.solve(INSTANCE, resume=saved)


def test_a_later_version_is_named(saved):
    saved.write_bytes(saved.read_bytes().replace(b" 3 ", b" 4 ", 1))
    with pytest.raises(bp.InputError, match="format version 4"):
        bp.solve(INSTANCE, resume=saved)


@pytest.mark.parametrize("name", ["costs", "weights", "capacities"])
def test_another_instance_is_refused(saved, name):
    changed = getattr(INSTANCE, name).copy()
    changed.flat[-1] += 1
    other = INSTANCE.replace(**{name: changed})
    for target in other, other.problem():
        with pytest.raises(bp.InputError, match="another instance"):
            bp.solve(target, resume=saved)


def test_bad_paths_are_refused_before_the_search(tmp_path):
    notes = tmp_path / "notes"
    notes.write_text("precious")
    for options, message in [
        ({"checkpoint": notes}, "not overwritten"),
        ({"checkpoint": tmp_path / "absent" / "search"}, "cannot write"),
        ({"checkpoint": tmp_path}, "cannot write"),
        ({"resume": tmp_path / "absent"}, "cannot read"),
        ({"resume": 3}, "must be the path"),
    ]:
        with pytest.raises(bp.InputError, match=message):
            bp.solve(INSTANCE, **options)
    assert notes.read_text() == "precious"


def test_a_failed_write_keeps_the_old_file_and_the_result(saved, monkeypatch, caplog):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    def fill(progress):
        if progress.nodes:
            monkeypatch.setattr(os, "fsync", full_disk)

    result = bp.solve(INSTANCE, resume=saved, checkpoint=saved, callback=fill)
    assert result.status == "optimal"
    assert "No space left" in caplog.text
    assert list(saved.parent.iterdir()) == [saved]
    assert bp.solve(INSTANCE, resume=saved).objective == result.objective


def digest(pricer, **attributes):
    problem = bp.Problem([bp.Row.equal(1)], pricer)
    vars(problem).update(attributes)
    return fingerprints(problem, problem)


class Holder(bp.Pricer):
    def __init__(self, data):
        self._data = data


def with_global(value):
    names = {"__name__": "__main__", "DATA": value}
    exec("def helper(): return [DATA for _ in 'a']\ndef price(request): return helper()", names)
    return names["price"]


@pytest.mark.parametrize(
    "build",
    [
        with_global,
        lambda value: lambda request: value,
        lambda value: lambda request, data=value: data,
        lambda value: partial(max, value),
        lambda value: Holder({"weights": np.array([1, value])}),
        lambda value: Holder(nx.Graph([(0, 1, {"weight": value})])),
        lambda value: Holder(value).price,
    ],
)
def test_the_fingerprint_follows_a_pricers_data(build):
    assert digest(build(5)) == digest(build(5)) != digest(build(6))


@pytest.mark.parametrize("version", [1, 2])
def test_a_new_attribute_counts_only_away_from_its_default(version, monkeypatch):
    def digest_with(**attributes):
        problem = bp.Problem([bp.Row.equal(1)], bp.KnapsackPricer([1], 1), bp.Block())
        vars(problem.blocks[0]).update(attributes)
        return fingerprints(problem, problem, version)

    before = digest_with()
    monkeypatch.setattr(bp.Block, "novelty", False, raising=False)
    assert before == digest_with(novelty=False) != digest_with(novelty=True)


def test_a_given_fingerprint_replaces_the_data():
    assert digest(Holder(1), fingerprint="a") == digest(Holder(2), fingerprint="a")
    assert digest(Holder(1), fingerprint="a") != digest(Holder(1), fingerprint="b")


def test_the_fingerprint_is_the_same_in_every_process():
    code = (
        "import bpframe as bp; from bpframe.checkpoint.fingerprint import fingerprints\n"
        "names = {'north', 'south', 'east', 'west'}\n"
        "problem = bp.Problem([bp.Row.equal(1)], lambda request: names)\n"
        "print(fingerprints(problem, problem))"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": s}
        )
        for s in "12"
    )
    assert first == second


def test_a_path_is_the_same_column_after_a_checkpoint():
    """Or else a ban on it would lapse, and a ranking would count its solution twice."""
    graph = bp.PathGraph.from_states(0, lambda at: [bp.Step(None if at else 1, 2, at)])
    column = bp.PathPricer(graph).column([0, 1, None])
    trimmed = column.with_entries({0: 1})
    assert round_trip(column) == column != round_trip(trimmed) == trimmed
