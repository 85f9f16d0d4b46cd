import numpy as np
import pytest
from support.files import LAYOUTS, STORED, stored

from bpframe.cli import main
from bpframe.model.result import Result, Statistics, Status, TreeNode
from bpframe.plots import plot_bounds, plot_tree
from bpframe.problems import location, strip

pytest.importorskip("matplotlib")


@pytest.mark.parametrize("kind", ["gap", "mgap", "location", "strip", "openend"])
def test_every_item_is_drawn(kind):
    instance, solution = stored(kind)
    (axes,) = instance.plot(solution).axes
    assert len(axes.collections[0].get_paths()) == len(solution.assignment)
    assert f"{instance.evaluate(solution):g}" in axes.get_title()


def test_the_command_saves_all_three_pictures(tmp_path):
    names = {"--plot": "a.png", "--plot-bounds": "b.svg", "--plot-tree": "c.pdf"}
    flags = [each for flag, name in names.items() for each in (flag, str(tmp_path / name))]
    assert main(["solve", "gap", str(STORED / "gap.json"), *flags]) == 0
    starts = [(tmp_path / name).read_bytes()[:4] for name in names.values()]
    assert starts == [b"\x89PNG", b"<?xm", b"%PDF"]


def test_a_map_without_coordinates_keeps_the_distances(tmp_path):
    instance = location.from_coordinates([[0, 0], [3, 4], [6, 0]], [1] * 3, 3)
    instance = instance.replace(site_points=None, site_names=[r"$\bad{$", "b", "c"])
    figure = instance.plot(location.LocationSolution([0] * 3, [0]), tmp_path / "a.png")
    lines = figure.axes[0].collections[0].get_segments()
    assert [np.linalg.norm(end - start) for start, end in lines] == pytest.approx([0, 5, 6])


def test_without_any_geometry_loads_are_drawn():
    instance = location.read(LAYOUTS / "sscflp-holmberg.txt")
    figure = instance.plot(location.LocationSolution([0, 0, 0, 1, 1], [0, 1]))
    assert figure.axes[0].get_xlabel() == "load"


def test_passes_stand_side_by_side_with_parents_over_their_children():
    links = [(1, None, 0), (2, 1, 1), (3, 1, 1), (4, None, 0)]
    tree = [TreeNode(*link, None, "pruned") for link in links]
    figure = plot_tree(Result(Status.OPTIMAL, statistics=Statistics(tree=tree)))
    assert figure.axes[0].collections[1].get_offsets()[:, 0].tolist() == [1, 0.5, 1.5, 2.5]


def test_a_result_with_nothing_to_show():
    result = Result(Status.INFEASIBLE)
    assert plot_bounds(result).axes[0].get_title() == "Infeasible"
    assert plot_tree(result).axes[0].get_title() == "No tree was recorded"


def test_a_name_that_no_font_has_says_what_to_install(tmp_path, caplog, monkeypatch):
    instance = strip.StripInstance([9], [9], 9, item_names=["北 ж"])
    monkeypatch.setattr("bpframe.plots.fonts._installed_fonts", list)
    instance.plot(strip.StripSolution([0]), tmp_path / "a.png")
    assert "no installed font has 北, " in caplog.text
    assert "install Noto Sans CJK" in caplog.text


def test_another_font_stands_in_for_a_missing_letter(tmp_path, caplog):
    instance = strip.StripInstance([9], [9], 9, item_names=["\u210a"])  # in Matplotlib's STIX
    (text,) = instance.plot(strip.StripSolution([0]), tmp_path / "a.png").axes[0].texts
    assert (len(text.get_fontfamily()), caplog.text) == (2, "")
