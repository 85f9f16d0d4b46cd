import numpy as np
import pytest
from support.mips import lot_sizing, shuffled
from support.public import INSTANCES, needs_public_files

import bpframe as bp
from bpframe.decomposition._components import components
from bpframe.decomposition.detection.search import detect
from bpframe.decomposition.files.blocks import block_file_beside, read_layout
from bpframe.decomposition.files.models import read_model
from bpframe.model.scip import quiet_model
from bpframe.pricers.mip.translation import from_scip
from bpframe.problems import cutting, gap, location, mgap, openend, strip

#: An instance, and the family of rows of which each block has one.
OWN = {
    "gap": (lambda: gap.generate("C", 4, 14), "capacity"),
    "mgap": (lambda: mgap.generate("C", 4, 12, 3), "capacity"),
    "cpmp": (lambda: location.generate("beta", 12), "capacity"),
    "sscflp": (lambda: location.generate("yang", 14, 5), "capacity"),
    "cutting": (lambda: cutting.generate(6, most=3), "bar"),
    "strip": (lambda: strip.generate(14), "room"),
    "openend": (lambda: openend.generate(14), "room"),
}


def blocks_of(model, order=None):
    groups = detect(from_scip(model))[0].layout.groups
    return {frozenset(group if order is None else order[group].tolist()) for group in groups}


@pytest.mark.parametrize("kind", OWN)
def test_our_own_models_are_found_in_any_order_and_without_names(kind):
    instance, family = OWN[kind][0](), OWN[kind][1]
    model = instance.compact_model().scip
    names, blocks = [each.name for each in model.getConss()], blocks_of(model)
    leaders = [[at for at in block if names[at].startswith(family)] for block in blocks]
    assert [len(each) for each in leaders] == [1] * len(blocks)
    for seed in range(2):
        copy, order = shuffled(model, seed)
        assert blocks_of(copy, order) == blocks
    problem = bp.decompose(copy)
    assert problem.is_compiled
    assert bp.solve(problem).objective == pytest.approx(bp.solve(instance).objective)


def test_lot_sizing_falls_into_its_products():
    model, _ = lot_sizing(5, 6)
    products = {frozenset(range(12 * product, 12 * product + 12)) for product in range(5)}
    assert blocks_of(model) == blocks_of(*shuffled(model, 0)) == products


def test_small_twins_are_not_cut_off_many_blocks():
    """Without its balance, the first period would be the same small block in every product."""
    model, _ = lot_sizing(10, 12)
    for link in model.getConss()[1:240:24]:
        (switch,) = (each for each in model.getConsVars(link) if each.vtype() == "BINARY")
        model.chgCoefLinear(link, switch, -2000)
        model.setObjective(100 * switch, clear=False)
    assert len(blocks_of(model)) == 10


def test_a_model_without_blocks_goes_to_scip():
    model = quiet_model()
    x = [model.addVar(vtype="B", obj=-profit) for profit in (3, 4, 5)]
    model.addCons(2 * x[0] + 3 * x[1] + 4 * x[2] <= 6)
    result = bp.solve(bp.decompose(model))
    assert (result.objective, result.method, result.choice) == (-8, "mip", "no blocks found")
    assert bp.solve(bp.decompose(model), method="lp").objective == -8
    assert bp.solve(bp.decompose(quiet_model())).objective == 0


def test_the_kernel_refuses_entries_that_do_not_exist():
    for starts, variables in ([0, 3], [0, 1]), ([0, 2], [0, 2]), ([0], []):
        with pytest.raises(bp.InputError):
            components(np.array(starts), np.array(variables, np.int64), np.ones(1, bool), 2)


@needs_public_files
def test_public_block_files_are_read_and_mostly_found():
    files = {
        path for path in INSTANCES.glob("mip/*/*") if path.suffix in (".dec", ".blk", ".block")
    }
    for path in sorted(INSTANCES.glob("mip/*/*")):
        if path.suffix in (".lp", ".mps") and (beside := block_file_beside(str(path))):
            model = from_scip(read_model(str(path)))
            layout = read_layout(beside, model)
            files.remove(beside)
            assert layout.count > 1
            if path.stem != "noswot":
                assert sorted(detect(model)[0].layout.groups) == sorted(layout.groups), path
    assert not files
