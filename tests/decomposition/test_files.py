import gzip
import json

import pytest
from support.listed import assert_solved
from support.mips import cutting_stock
from support.public import INSTANCES, needs_public_files, published

import bpframe as bp
from bpframe.cli import main
from bpframe.decomposition.files.blocks import read_layout
from bpframe.decomposition.files.models import read_model
from bpframe.decomposition.plugin import MIP
from bpframe.pricers.mip.translation import from_scip

MODEL = """Minimize
 obj: -5 a - 4 b - 3 c - 6 d - 2 e - 4 f
Subject To
 one: 2 a + 3 b + c <= 4
 two: 4 d + e + 3 f <= 5
 link: a + b + c + d + e + f <= 3
 three: d + f <= 1
Binary
 a b c d e f
End
"""
BOTH = [[0], [1, 3]]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "m.lp").write_text(MODEL)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def layout_of(folder, suffix, text):
    (path := folder / f"blocks{suffix}").write_text(text)
    return read_layout(path, from_scip(read_model("m.lp")))


@pytest.mark.parametrize(
    ("suffix", "text", "groups"),
    [
        (".dec", "a remark\nPresolved 0 NBlocks 2 Block 2 two three \\ link\nBlock 1 one", BOTH),
        (".dec", "NBLOCKS 2 BLOCKCONS 0 one BLOCKCONSS 1 two MASTERCONS link", [[0], [1]]),
        (".dec", "NBLOCKS 1 BLOCK 1 one BLOCKVARS 1 a LINKINGVARS d STATICVARS e", [[0]]),
        (".dec", "NBLOCKS 2 BLOCKVARS 1 a b c BLOCKVAR 2 d e f", BOTH),
        (".dec", "INCOMPLETE 1 NBLOCKS 1 BLOCK 1 one MASTERCONSS link", BOTH),
        (".dec", "CONSDEFAULTMASTER 0 NBLOCKS 2 BLOCK 1 one BLOCK 2 two", BOTH),
        (".dec", "INCOMPLETE 1 NBLOCKS 0 MASTERCONSS link MASTERVARS e", [[0], [3]]),
        (".dec", "PRESOLVED 1 NBLOCKS 1 BLOCK 1 one", [[0]]),
        (".blk", "NBlocks 2 Block 1 a b c Block 2 d e f End rest", BOTH),
        (".blk", "NBlocks 2 Block 1 a b c d Block 2 d e f Masterconss three", [[0], [1]]),
        (".block", "0 0\n1 1\n1 3\n", BOTH),
        (".block", "0 1\n0\n1 2\n1 3\n", BOTH),
        (".block", "0 2\n0 2\n1 2\n1 3\n", [[0, 2], [1, 3]]),
    ],
)
def test_block_files(folder, suffix, text, groups):
    assert layout_of(folder, suffix, text).groups == groups
    assert_solved(bp.solve(MIP.read("m.lp", dec=f"blocks{suffix}"), method="lp"), -14)


@pytest.mark.parametrize(
    ("suffix", "text", "message"),
    [
        (".dec", "NBLOCKS 1\nBLOCK 1\nnowhere", "no constraint nowhere"),
        (".dec", "NBLOCKS 2\nBLOCK 1\none", "NBLOCKS is 2, but 1"),
        (".dec", "NBLOCKS 1\nBLOCK 1\none\nMASTERCONSS\none", "one is listed twice"),
        (".dec", "NBLOCKS\nmany", "line 1: NBLOCKS needs a whole number"),
        (".dec", "\\\\ a comment\none", "line 2: expected a keyword"),
        (".dec", "INCOMPLETE 2", "needs 0 or 1"),
        (".dec", "PRESOLVED 1 NBLOCKS 1 BLOCK 1 t_one", "presolved it. Write that model"),
        (".dec", "", "blocks.dec"),
        (".blk", "NBlocks 1 Block 1 z", "no variable z"),
        (".block", "0 4", "names row 4, but the model has rows 0 to 3"),
        (".block", "0 1\n1 1\n0 3", "row 1 is listed twice"),
        (".block", "0 5\n1 2 3", "expected a block and a row"),
    ],
)
def test_a_bad_block_file_is_named(folder, suffix, text, message):
    with pytest.raises(bp.InputError, match=message) as caught:
        layout_of(folder, suffix, text)
    assert f"blocks{suffix}" in str(caught.value)


def test_the_command_line_solves_and_checks_a_model(folder, capfd):
    cutting_stock([0.45, 0.36], [3, 4], 5).writeProblem("a.lp", verbose=False)
    (folder / "a.lp.gz").write_bytes(gzip.compress((folder / "a.lp").read_bytes()))
    (folder / "a.dec").write_text("NBLOCKS 5 " + " ".join(f"BLOCK {i} roll_{i}" for i in range(5)))
    for flags in [], ["--master", "demand_*"], ["--detect"], ["--method", "mip"]:
        assert main(["solve", "mip", "a.lp.gz", *flags, "--json", "-o", "a.json"]) == 0
        report = json.loads(capfd.readouterr().out)
        assert (report["status"], report["objective"]) == ("optimal", 4)
        assert report["method"] == ("mip" if "mip" in flags else "decomposition")
        assert sum(v for name, v in report["solution"]["values"].items() if "used" in name) == 4
    assert main(["check", "mip", "a.lp", "a.json", "--dec", "a.dec"]) == 0
    capfd.readouterr()
    (folder / "a.lp").write_text("Minimize\n x +\nSubject to\n c: <= <=")
    assert main(["solve", "mip", "a.lp"]) == 2
    assert len(capfd.readouterr().err.splitlines()) == 1


def test_sol_files_pass_between_scip_and_bpframe(folder):
    assert main(["solve", "mip", "m.lp", "-o", "ours.sol"]) == 0
    model = read_model("m.lp")
    solution = model.readSolFile("ours.sol")
    assert (model.checkSol(solution, original=True), model.getSolObjVal(solution)) == (True, -14)
    model.optimize()
    model.writeBestSol("theirs.sol")
    assert main(["check", "mip", "m.lp", "theirs.sol"]) == 0
    assert main(["solve", "mip", "m.lp", "--start", "theirs.sol"]) == 0
    for text, status in ("=obj= -5\na 1", 0), ("=obj= -6\na 1", 1), ("a one", 2), ("a", 2):
        (folder / "own.sol").write_text(text)
        assert main(["check", "mip", "m.lp", "own.sol"]) == status


def test_detect_prints_writes_and_draws(folder, capfd):
    assert main(["detect", "m.lp", "-o", "found.dec", "--plot", "found.png"]) == 0
    assert "4 rows, 6 variables, 14 nonzeros" in capfd.readouterr().out
    text = "PRESOLVED 0 NBLOCKS 2 BLOCK 1 one BLOCK 2 two three MASTERCONSS link"
    assert (folder / "found.dec").read_text().split() == text.split()
    assert (folder / "found.png").read_bytes().startswith(b"\x89PNG")
    assert main(["detect", "m.lp", "--json"]) == 0
    best = json.loads(capfd.readouterr().out)["decompositions"][0]
    assert (best["blocks"], best["master_rows"], sum(best["pricers"].values())) == (2, 1, 2)
    assert main(["detect", "m.lp", "--rank", "40"]) == 2
    (folder / "m.lp").write_text(MODEL.replace("three", "one"))
    assert main(["detect", "m.lp", "-o", "found.dec"]) == 2
    assert "2 are named 'one'" in capfd.readouterr().err


def test_decompose_reads_a_file_itself(folder):
    assert_solved(bp.solve(bp.decompose(folder / "m.lp")), -14)
    with pytest.raises(bp.InputError, match=r"missing\.lp"):
        bp.decompose("missing.lp")


@needs_public_files
@pytest.mark.parametrize("folder", ["bpp", "cs", "gap", "mkp"])
def test_public_models_reach_their_optima(folder):
    for row in published(f"mip/{folder}"):
        result = bp.solve(MIP.read(str(INSTANCES / row["file"]), detect=True))
        assert_solved(result, float(row["upper"]))
