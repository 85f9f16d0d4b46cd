import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.files import LAYOUTS, PACKAGES, saved
from support.public import INSTANCES, needs_public_files

from bpframe.model.errors import InputError
from bpframe.problems import gap, location, mgap, openend, strip

COSTS = [[21, 22, 23, 24, 25], [31, 32, 33, 34, 35]]
FACILITIES = {
    "costs": COSTS,
    "demands": [1, 2, 3, 4, 5],
    "capacities": [10, 12],
    "fixed_costs": [100, 200],
}
MEDIANS = {"costs": [[0, 5, 1], [5, 0, 3], [1, 3, 0]], "demands": [4, 5, 6], "max_sites": 2}
RECTANGLES = {"widths": [6, 6, 4], "heights": [8, 8, 11], "strip_width": 10}
EXPECTED = {
    "gap-orlib.txt": {"costs": [[1, 2, 3], [4, 5, 6]], "capacities": [4, 6]},
    "mgap-orlib.txt": {"costs": [[[1, 2], [3, 4]], [[5, 6], [7, 8]]], "capacities": [5, 6]},
    "cpmp-orlib.txt": MEDIANS | {"capacities": [10] * 3},
    "cpmp-matrix.txt": MEDIANS | {"capacities": [10, 11, 12]},
    "cpmp-coordinates.txt": {"demands": [4, 5, 6], "site_points": [[0, 0], [3, 4], [1.5, -2]]},
    "cpmp-graph.txt": {"costs": [[0, 4, 6], [4, 0, 2], [6, 2, 0]], "capacities": [4] * 3},
    "sscflp-holmberg.txt": FACILITIES,
    "sscflp-orlib.txt": FACILITIES,
    "sscflp-diaz.txt": FACILITIES,
    "sscflp-plc.plc": FACILITIES | {"costs": [[21, 22, 6, 24, 25], COSTS[1]]},
    "strip-whd.txt": RECTANGLES,
    "strip-2bp.txt": RECTANGLES,
    "openend-priority.txt": {"weights": [6, 5, 4], "capacity": 10, "order": [1, 0, 2]},
}
FORMS = [
    str.encode,
    lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    lambda text: text.replace("\n", "\r").replace(" ", "\t").encode("utf-16"),
    lambda text: ("# remark\n\n" + text).encode("utf-16-be"),
    lambda text: text.encode() + b"\0\0\0 39. 336.\n",
    lambda text: text.encode() + b"\x1a",
]


@pytest.mark.parametrize("name", EXPECTED)
def test_each_layout_in_each_form_with_and_without_its_name(name, tmp_path):
    problem, format = name.partition(".")[0].split("-")
    for form in FORMS:
        path = saved(tmp_path, form((LAYOUTS / name).read_text()), name)
        instance = PACKAGES[problem].read(path, format, 1)
        assert instance == PACKAGES[problem].read(path, None, 1)
        for key, expected in EXPECTED[name].items():
            assert np.asarray(getattr(instance, key)).tolist() == expected


@pytest.mark.parametrize("name", EXPECTED)
def test_a_number_too_few_or_too_many(name, tmp_path):
    problem, format = name.partition(".")[0].split("-")
    text = (LAYOUTS / name).read_text()
    for changed in text.rsplit(maxsplit=1)[0], text + "7\n":
        with pytest.raises(InputError, match=r"file.txt: line \d+: .*(too few|stray)"):
            PACKAGES[problem].read(saved(tmp_path, changed), format, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1000000000 5\n1 2", "line 1: the number of .* within the limit"),
        ("9000000 9000000\n1 2", "too few numbers"),
        ("1 2\n1 2\n3 -4\n5", "line 3: the weights must not be negative, but found '-4'"),
        ("1 2\n1 nan\n3 4\n5", "line 2: the costs must be finite numbers, but found 'nan'"),
        ("1 2\n1 1_0\n3 4\n5", "line 2: the costs must be finite"),
        ("1 2\n1 2,5\n3 4\n5", "found '2,5'"),
        ("1.5 2\n1 2\n3 4\n5", "whole number"),
        (" \n", "empty"),
        ("PK\x03\x04", "no readable .xlsx or .ods workbook"),
    ],
)
def test_bad_files_name_the_place(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        gap.read(saved(tmp_path, text))


def test_several_instances_need_a_choice():
    path = LAYOUTS / "gap-orlib.txt"
    assert gap.read(path, instance=2).costs.tolist() == [[7, 8], [9, -1.5]]
    for instance in None, 0, 3:
        with pytest.raises(InputError, match="--instance"):
            gap.read(path, instance=instance)


def test_a_capacity_left_open(tmp_path):
    path = saved(tmp_path, "2 1\ncapacity 5\ncapacity 6\n3\n7 8\n")
    assert location.read(path, "orlib", capacity=9).capacities.tolist() == [9, 9]
    with pytest.raises(InputError, match="give --capacity"):
        location.read(path, "orlib")


@given(st.integers(1, 6), st.integers(1, 12), st.integers(0, 13), st.booleans(), st.booleans())
def test_holmberg_and_orlib_are_never_confused(tmp_path, sites, customers, width, orlib, by_record):
    truth = location.generate("yang", customers, sites).replace(
        site_points=None, customer_points=None
    )
    records = [truth.demands, *truth.costs]
    if orlib:
        records = list(np.column_stack([truth.demands, truth.costs.T]))
    if not by_record:
        records = [np.concatenate(records)]
    lines = [[sites, customers], *zip(truth.capacities, truth.fixed_costs, strict=True)]
    for record in records:
        lines += np.split(record, range(width, len(record), width)) if width else [record]
    path = saved(tmp_path, "\n".join(" ".join(map(str, line)) for line in lines))
    assert location.read(path, "orlib" if orlib else "holmberg") == truth
    assert read_or_asks(location, path) in (truth, None)


def read_or_asks(package, path, **options):
    try:
        return package.read(path, **options)
    except InputError as error:
        if "choose with --format" not in str(error):
            raise
        return None


@pytest.mark.parametrize(
    ("package", "instance"),
    [
        (gap, gap.generate("E")),
        (mgap, mgap.generate("D")),
        (location, location.generate("beta")),
        (location, location.generate("yang")),
        (strip, strip.generate()),
        (openend, openend.generate()),
    ],
)
def test_written_numbers_read_back(package, instance, tmp_path):
    instance.write(tmp_path / "file.txt")
    if package is location:
        instance = instance.replace(site_points=None, customer_points=None)
    assert package.read(tmp_path / "file.txt") == instance


def test_a_forbidden_pair_is_written_as_too_heavy(tmp_path):
    instance = gap.generate(forbidden=0.3)
    instance.write(tmp_path / "file.txt")
    copy = gap.read(tmp_path / "file.txt")
    assert ((copy.weights <= copy.capacities[:, None]) == instance.allowed).all()


@needs_public_files
@pytest.mark.parametrize(
    ("package", "format", "pattern"),
    [
        (gap, "orlib", "gap/*/*"),
        (location, "orlib", "cpmp/orlib/*"),
        (location, "matrix", "cpmp/ceselli/*"),
        (location, "coordinates", "cpmp/[sp][j3]*/*"),
        (location, "graph", "cpmp/pmed/pmed?.txt"),
        (location, "holmberg", "sscflp/[hy]*/*"),
        (location, "holmberg", "sscflp/orlib_ss/*"),
        (location, "diaz", "sscflp/diaz/*"),
        (location, "orlib", "sscflp/orlib_cap/*"),
        (location, "plc", "sscflp/tb1/*"),
        (strip, "whd", "strip/whd/*/*"),
        (strip, "2bp", "strip/class_2bp/*"),
        (openend, "2bp", "strip/class_2bp/*"),
        (openend, "priority", "openend/*/*"),
    ],
)
def test_public_files_read_alike_without_a_format_or_ask_for_it(package, format, pattern):
    paths = list(INSTANCES.glob(pattern))
    assert paths
    for path in paths:
        options = {"instance": 1} | ({"capacity": 8000} if path.stem == "capa" else {})
        assert read_or_asks(package, path, **options) in (
            package.read(path, format, **options),
            None,
        )


@needs_public_files
def test_public_copies_in_two_layouts_agree():
    one = location.read(INSTANCES / "sscflp/orlib_ss/cap101", "holmberg")
    assert one == location.read(INSTANCES / "sscflp/orlib_cap/cap101.txt")
    medians = location.read(INSTANCES / "cpmp/orlib/pmedcap1.txt", instance=1)
    assert (medians.costs == location.read(INSTANCES / "cpmp/ceselli/p550-1.txt").costs).all()
