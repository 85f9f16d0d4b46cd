import csv
import json

import pytest
from support.files import PACKAGES, STORED, saved, stored

from bpframe.io.text import replacing
from bpframe.model.errors import InputError
from bpframe.problems import gap, location

OBJECTIVES = {"gap": 12.5, "mgap": 7, "location": 45, "strip": 19, "openend": 1}


@pytest.mark.parametrize("kind", OBJECTIVES)
def test_version_1_is_still_read_and_everything_reads_back(kind, tmp_path):
    instance, solution = stored(kind)
    assert instance.evaluate(solution) == OBJECTIVES[kind]
    instance.write(tmp_path / "instance.json")
    assert PACKAGES[kind].read(tmp_path / "instance.json") == instance
    for name in "solution.json", "solution.csv":
        instance.write_solution(solution, tmp_path / name)
        assert instance.read_solution(tmp_path / name) == solution


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "needs a newer bpframe"),
        ({"problem": "strip"}, "should be 'gap'"),
        ({"format": "bpframe-solution"}, "should be 'bpframe-instance'"),
        ({"maximise": True}, "has the key 'maximise'"),
        ({"costs": [[1, None, 3], [4, 5, 6]]}, r"costs\[0, 1\] is nan"),
    ],
)
def test_foreign_documents_are_refused(change, message, tmp_path):
    document = json.loads((STORED / "gap.json").read_bytes()) | change
    with pytest.raises(InputError, match=message):
        gap.read(saved(tmp_path, json.dumps(document)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"a": 1\n"b": 2}', "line 2, column 1"),
        ('{"a": 1, "a": 2}', "twice"),
        ('{"a":' * 10**5, "deeply"),
    ],
    ids=["syntax", "repeat", "depth"],
)
def test_broken_json(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        gap.read(saved(tmp_path, text))


def test_names_stay_text_and_empty_sites_stay_open(tmp_path):
    names = ["=1+1", "+a", "-b", "@c", "'=d", "'e", 'f,"g"\nh', "#1"]
    instance = location.generate("delta", 8).replace(
        site_names=names, customer_names=names, capacities=999, min_sites=0
    )
    solution = location.LocationSolution([0] * 8, [0, 4, 6])
    instance.write_solution(solution, tmp_path / "solution.csv")
    with (tmp_path / "solution.csv").open(newline="") as file:
        assert not any(cell.startswith((*"=+-@",)) for row in csv.reader(file) for cell in row)
    assert instance.read_solution(tmp_path / "solution.csv") == solution


def test_a_solution_table_needs_each_item_once(tmp_path):
    instance, _ = stored("gap")
    for rows, message in ("a,Ada\nb,Ada", "no row for task 'c'"), ("a,Ada\na,Ada", "duplicate"):
        with pytest.raises(InputError, match=message):
            instance.read_solution(saved(tmp_path, f"task,agent\n{rows}"))


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def write_half():
        with replacing(path) as temporary:
            temporary.write_text("half")
            raise OSError(28, "No space left on device")

    path = saved(tmp_path, "old")
    with pytest.raises(InputError, match=r"file\.txt: No space"):
        write_half()
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]
