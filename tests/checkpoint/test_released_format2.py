"""Released checkpoints of format 2 still resume: one for every problem, master and decision."""

import pytest
from support.format2_cases import FOLDER, build
from support.listed import assert_solved

import bpframe as bp

#: By case and method: the bound and the objective at which it was stopped, and the optimum.
#: The comments name the decisions in its open nodes.
EXPECTED = {
    "colours-conflicts.auto": (6, 7, 6),  # Apart, Together
    "cutting-pieces.auto": (30, 31, 30),  # GluePieces, SeparatePieces
    "cutting-stocks.auto": (1276, 1303, 1276),  # RowPattern
    "gap-ascent.lagrangean": (248, 263, 252),  # Assign, Forbid
    "gap-ascent.lp": (249, 252, 252),  # Assign, Forbid
    "gap-decimal.lagrangean": (62, 65.75, 63),  # Assign, Forbid
    "gap-long.auto": (3178, 3190, 3178),  # Assign, Forbid
    "location-beams.auto": (11215, 11220, 11219),  # Assign, BlockUses, Forbid
    "location-listed.auto": (446, 454, 446),  # ListedPair
    "location-loads.auto": (7920, 7990, 7989),  # BlockUses
    "location-medians.auto": (279, 282, 282),  # BlockUses
    "location-medians.lagrangean": (279, 282, 282),  # BlockUses
    "location-medians.lp": (280, 282, 282),  # BlockUses
    "mgap-ascent.lagrangean": (144, 145, 145),  # Assign, Forbid
    "mgap-ascent.lp": (144, 145, 145),  # Assign, Forbid
    "mgap-levels.auto": (2476, 2499, 2476),  # Assign, Forbid
    "mip-assignment.lp": (801, 803, 803),  # Assign, Forbid
    "mip-general.auto": (427, 434, 430),  # Assign, Forbid
    "mip-knapsacks.lp": (365, 367, 367),  # Assign, Forbid
    "openend-ascent.lagrangean": (11, 12, 11),  # Assign, BlockUses, Forbid, PrefixCount
    "openend-bins.auto": (28, 29, 29),  # PrefixCount
    "priced-by-scip.auto": (35, 40, 40),  # Apart, Together
    "rolls.auto": (1096, 1111, 1096),  # RowPattern
    "strip-ascent.lagrangean": (249, 250, 250),  # PrefixCount
    "strip-ascent.lp": (248, 250, 250),  # PrefixCount
    "strip-levels.auto": (578, 584, 584),  # PrefixCount
    "teams.auto": (87, 93, 93),  # Apart, Together
    "tours-paths.auto": (624, 627, 627),  # BlockSum, LimitedCut, NoCycles
    "tours-paths.lp": (615, 627, 627),  # BlockSum, LimitedCut, NoCycles
    "vrp-listed.auto": (1321, 1328, 1328),  # ArcCut, BlockSum, ListMark, OpenArcs
    "vrp-windows.lp": (1179, 1185, 1185),  # ArcCut, BlockSum, ListMark, OpenArcs
}


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.checkpoint")), ids=lambda path: path.stem)
def test_it_resumes_where_it_was_stopped_and_finds_the_optimum(path):
    (name, method), (bound, objective, optimum) = path.stem.split("."), EXPECTED[path.stem]
    given, reports = build(name), []
    # An instance and its problem are recognised by separate digests.
    problem = given.problem() if isinstance(given, bp.Instance) else build(name)
    stopped = bp.solve(problem, method=method, resume=path, node_limit=0, callback=reports.append)
    assert (stopped.bound, stopped.objective) == (bound, objective)
    assert reports[-1].open_nodes >= 2
    assert_solved(bp.solve(given, method=method, resume=path), optimum)


def test_none_is_missing():
    assert {path.stem for path in FOLDER.glob("*.checkpoint")} == EXPECTED.keys()
