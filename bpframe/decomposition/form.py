"""What is recognised in a layout, before a problem is built of it."""

from __future__ import annotations

from typing import NamedTuple

from bpframe.decomposition.compiled.knapsacks import Knapsacks
from bpframe.decomposition.compiled.recognition import as_knapsacks
from bpframe.decomposition.general.ordering import without_ordering
from bpframe.decomposition.layout import Layout, Ordering


class RecognisedLayout(NamedTuple):
    """A layout less the rows that order its twins, those orders, and its knapsacks if any."""

    layout: Layout
    orderings: list[Ordering]
    knapsacks: Knapsacks | None


def form_of(layout: Layout) -> RecognisedLayout:
    """Recognise what can be."""
    relaxed, orderings = without_ordering(layout)
    return RecognisedLayout(relaxed, orderings, as_knapsacks(relaxed))
