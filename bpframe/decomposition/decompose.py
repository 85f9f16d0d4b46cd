"""`decompose`: from a model and what the user says of its blocks to a problem."""

from __future__ import annotations

import gc
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from bpframe.decomposition.compiled.problem import KnapsackProblem
from bpframe.decomposition.compiled.recognition import as_knapsacks
from bpframe.decomposition.detection.search import PROMISING, Proposal, detect
from bpframe.decomposition.files.blocks import read_layout
from bpframe.decomposition.files.models import read_model
from bpframe.decomposition.files.names import Names
from bpframe.decomposition.form import form_of
from bpframe.decomposition.general.problem import DecomposedProblem
from bpframe.decomposition.layout import MASTER, Layout
from bpframe.decomposition.model_problem import MipSolution, ModelProblem, Source
from bpframe.io.text import naming
from bpframe.model import sizes
from bpframe.model.errors import InputError
from bpframe.model.problem import Problem
from bpframe.pricers.mip.linear_model import LinearModel
from bpframe.pricers.mip.translation import check_model, from_scip


@contextmanager
def _without_collection() -> Iterator[None]:
    """A large model makes millions of objects and no garbage, which is slow to search for."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collection()
def decompose(
    model: Any,
    *,
    blocks: Iterable[Iterable[Any]] | None = None,
    master: Iterable[Any] | None = None,
    dec: str | os.PathLike[str] | None = None,
) -> Problem[MipSolution]:
    """The Dantzig-Wolfe decomposition of a linear PySCIPOpt model, ready for `solve`.

    Give one of `blocks`, `master` and `dec`, or none to have the blocks detected. Identical blocks
    are merged, and knapsacks and paths get compiled pricers. The model is left as it is, and its
    settings and limits are not used.

    Parameters
    ----------
    model
        The model, or the path of an LP or MPS file.
    blocks
        The constraints of each block, or their names. All others form the master.
    master
        The master's constraints, or their names. The others fall into connected blocks.
    dec
        A block file: GCG's .dec or .blk, or Dip's .block.
    """
    if sum(each is not None for each in (blocks, master, dec)) > 1:
        raise InputError("decompose takes at most one of blocks, master and dec")
    if isinstance(model, str | os.PathLike):
        with naming(model):
            model = read_model(os.fspath(model))
    check_model(model, "decompose")
    linear = from_scip(model)
    if dec is not None:
        return problem_of(read_layout(dec, linear))
    if blocks is None and master is None:
        return _detected(linear)
    pointers = [constraint.ptr() for constraint in model.getConss(transformed=False)]
    names = Names("constraint", [row.name for row in linear.rows], pointers)
    if blocks is not None:
        return problem_of(Layout.of_groups(linear, [names.take(each) for each in blocks]))
    is_master = np.isin(np.arange(len(pointers)), names.take(master))
    return problem_of(Layout.of_master(linear, is_master))


def problem_of(layout: Layout, found: Proposal | None = None) -> ModelProblem:
    """The fastest form of a decomposition that the user gave, or that was found."""
    relaxed, orderings, knapsacks = (found and found.form) or form_of(layout)
    is_promising = found is None or found.score >= PROMISING
    source = Source(layout, orderings, found is None, is_promising, _plain_forms)
    return KnapsackProblem(source, knapsacks) if knapsacks else DecomposedProblem(source, relaxed)


def _plain_forms(layout: Layout) -> Iterator[ModelProblem]:
    if rows := layout.model.stated_rows:
        layout = replace(layout, model=replace(layout.model, rows=rows))
    source = Source(layout, is_plain=True)
    if knapsacks := as_knapsacks(layout):
        yield KnapsackProblem(source, knapsacks)
    yield DecomposedProblem(source, layout)


def _detected(model: LinearModel) -> ModelProblem:
    whole = Proposal(Layout(model, np.full(len(model.rows), MASTER)), 0.0, "all rows")
    best = [*detect(model), whole][0]
    problem = problem_of(best.layout, best)
    is_too_large = len(problem.blocks) * len(problem.rows) > sizes.MOST_PAIRS
    return problem_of(whole.layout, whole) if is_too_large else problem
