"""How many nodes a task gets, and for how long."""

from __future__ import annotations

#: With many workers slices grow, so that the coordinator gets one answer in this time at most.
SECONDS_PER_ANSWER = 0.005
#: The most nodes in one task, since no other worker can take them until it comes back.
MOST_NODES = 256
#: Nodes for this share of a task stay behind, for a worker that falls idle next.
SPARE_SHARE = 0.25
#: For so many tasks after one that added cuts, workers stay in their subtrees.
CUT_MEMORY = 20


class Portions:
    """Long slices while there are nodes for everyone, and short ones that spread them if not."""

    def __init__(self) -> None:
        self._size = 8.0
        self._nodes_are_slow = False
        self._tasks_since_cuts = CUT_MEMORY

    @property
    def moving_is_costly(self) -> bool:
        """Whether masters build up cuts, and lists of columns, that only serve one subtree."""
        return self._tasks_since_cuts < CUT_MEMORY

    def note_cuts(self, count: int) -> None:
        """Take note of how many cuts a task added."""
        self._tasks_since_cuts = 0 if count else self._tasks_since_cuts + 1

    def size(self, open_count: int, waiting_count: int) -> int:
        """Enough nodes to fill a slice, if that leaves some for all who wait and a few to spare.

        The first nodes of a depth-first search have tiny subtrees, so it takes many.
        """
        return max(1, min(int(self._size), int(open_count / (waiting_count + SPARE_SHARE))))

    def seconds(self, open_count: int, worker_count: int, lengths: tuple[float, float]) -> float:
        """The length of a slice, given how many nodes stay behind."""
        shortest, longest = lengths
        longest = max(longest, SECONDS_PER_ANSWER * worker_count)
        return max(shortest, longest * min(1.0, 2 * open_count / worker_count))

    def may_queue(self, open_count: int, worker_count: int) -> bool:
        """Whether nodes can wait behind a busy worker without being missed by another."""
        is_plenty = open_count > 8 * worker_count
        return is_plenty and not (self._nodes_are_slow or self.moving_is_costly)

    def learn(self, allowed: float, spent: float, *, finished: bool) -> None:
        """Adapt to the seconds that a task was allowed and spent, and whether it left nodes."""
        self._nodes_are_slow = spent > 2 * allowed + 0.1
        if not finished:
            self._size = max(1.0, 0.95 * self._size)
        elif spent < allowed / 2:
            self._size = min(MOST_NODES, 2 * self._size)
