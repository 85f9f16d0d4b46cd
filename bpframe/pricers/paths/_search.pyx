"""Labelling from both ends: the best paths, and the arcs that paths below a threshold can use."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint64_t

import numpy as np

from bpframe.model._deadline cimport Deadline
from bpframe.pricers.paths._counters cimport Counters
from bpframe.pricers.paths._heap cimport Keyed, heapify, sift_down
from bpframe.pricers.paths._label cimport Arc, Label, label_at, levels_of
from bpframe.pricers.paths._shelves cimport cheapest_partner
from bpframe.pricers.paths._side cimport Bucket, Extension
from bpframe.pricers.paths._tallies cimport Tallies
from bpframe.pricers.paths.pairs._side cimport PairSide
from bpframe.pricers.shared._buffer cimport grow


cdef struct Joint:
    Extension forward, backward


cdef Py_ssize_t trace(Side side, Extension end, int32_t* arcs) noexcept nogil:
    """Count the arcs back to a side's root, and write their numbers unless `arcs` is NULL."""
    cdef Py_ssize_t count = 0
    cdef const Label* label
    while end.arc >= 0:
        if arcs != NULL:
            arcs[count if side.backward else -1 - count] = side.arcs[end.arc].number
        count += 1
        label = label_at(side.labels.memory, end.parent, side.stride)
        end = Extension(0, label.parent, label.arc)
    return count


@cython.final
cdef class Search:
    """The two sides, whose memory is kept from one graph to the next."""

    def __init__(self):
        self.sides = {kind: (kind(), kind()) for kind in (Side, PairSide)}
        self.forward, self.backward = self.sides[Side]

    def load(
        self, layout, costs, Counters counters not None, Tallies tallies not None,
        const uint64_t[:, ::1] memory, double threshold, Py_ssize_t limit,
        Deadline deadline not None,
    ):
        """Take a `Layout` with at least one arc. Only paths below the threshold are of interest."""
        cdef Side side
        self.forward, self.backward = self.sides[Side if layout.pairs is None else PairSide]
        self.memory, self.threshold, self.backward.backward = memory, threshold, True
        for side in self.forward, self.backward:
            side.counters, side.tallies, side.deadline = counters, tallies, deadline
            side.threshold, side.limit = threshold, limit // 2
            side.memory = &memory[0, 0] if memory.shape[0] else NULL
            side.load(layout, costs[(layout.backward if side.backward else layout.forward).places])
        if layout.steps == 1:
            self.forward.limit *= 2

    def label(
        self, Py_ssize_t compared, bint is_timed, Py_ssize_t keep=0, bint greedy=False,
        detours=None, Py_ssize_t most_arcs=0, is_favoured=None, double budget=INFINITY,
    ):
        """Label up to the middle, and say whether that was finished.

        With `keep` labels to a bucket all resources are heeded, and otherwise only those compared,
        and the duration if `is_timed`. `detours` are those of the pickups and of the deliveries.
        With `most_arcs`, labels take only so many arcs from a vertex, beside the favoured ones.
        """
        cdef Side side
        for side in self.forward, self.backward:
            side.compared, side.tracked = compared, side.resources if keep else compared
            side.compared_tallies = side.tallies.count if is_timed else side.tallies.always
            side.tracked_tallies = side.tallies.count if keep else side.compared_tallies
            side.keep, side.greedy = keep or 2**31 - 1, greedy
            side.most_arcs, side.budget = most_arcs or 2**31 - 1, budget / 2
            if most_arcs:
                side.choice.is_favoured = is_favoured.view(np.uint8)
            if side.has_state:
                (<PairSide>side).has_detours = detours is not None
                if detours is not None:
                    (<PairSide>side).detours = detours[0 if side.backward else 1]
        # The few labels that two quick sides keep would seldom be in the same states.
        self.is_one_way = self.forward.steps == 1 or keep and self.forward.has_state
        with nogil:
            self.meet()
        return not self.stopped

    @property
    def stopped(self):
        """Whether the deadline or the limit on labels was reached."""
        return self.forward.stopped or self.backward.stopped

    @property
    def truncated(self):
        """Whether a label was dropped that was not dominated."""
        return self.forward.truncated or self.backward.truncated

    @property
    def work(self):
        """The effort since labelling began, in rough nanoseconds."""
        joining = self.forward.shelves.work + self.backward.shelves.work
        return self.forward.work + self.backward.work + joining

    @property
    def labels(self):
        """How many labels there are."""
        return self.forward.label_count + self.backward.label_count

    @property
    def plain_bound(self):
        """The cost of the best path without resources if the graph is acyclic, or else -inf."""
        return self.forward.vertices[self.forward.root].rest

    cdef int meet(self) except -1 nogil:
        """The side that has done less takes the next step (Tilk et al., 2017)."""
        self.forward.begin()
        self.backward.begin()
        while self.forward.next_step + self.backward.next_step < self.forward.steps:
            if self.is_one_way or self.forward.work <= self.backward.work:
                self.forward.advance(None)
            else:
                self.backward.advance(None)
            if self.forward.stopped or self.backward.stopped:
                break
        return self.backward.shelve()

    def best_paths(self, Py_ssize_t most):
        """The costs, starts and arcs of the best paths that the labels join to, by rising cost."""
        cdef Side forward = self.forward, backward = self.backward
        cdef Keyed* heap = <Keyed*>grow(&forward.heap, most * sizeof(Keyed))
        cdef double[:, ::1] space = np.empty((most, sizeof(Joint) // 8))
        cdef Joint* joints = <Joint*>&space[0, 0]
        cdef Label* label = <Label*>grow(&forward.candidates, forward.stride)
        cdef const Label* other
        cdef const Label* parent
        cdef const Bucket* bucket
        cdef Extension end
        cdef Py_ssize_t place, index, vertex, slot, count = 0
        cdef double total, least, threshold = self.threshold
        with nogil:
            for place in range(forward.steps * forward.vertex_count):
                bucket, vertex = forward.buckets + place, place % forward.vertex_count
                if not bucket.count:
                    continue
                least = backward.shelves.least[
                    (vertex + 1) * forward.steps - 1 - place // forward.vertex_count
                ]
                if not bucket.least + least < threshold:
                    continue
                forward.work += 3 * bucket.count
                for index in range(bucket.count):
                    if index % 1024 == 16 and forward.deadline.poll():
                        forward.stopped = True
                        break
                    end = (<Extension*>bucket.waiting.memory)[index]
                    if not end.cost + least < threshold:
                        continue
                    parent = label_at(forward.labels.memory, end.parent, forward.stride)
                    forward.work += 20 + 15 * forward.counters.words
                    if not forward.extend(parent, end.arc, label):
                        continue
                    total = threshold
                    other = backward.shelves.partner(label, vertex, &total, False)
                    if other == NULL:
                        continue
                    slot = count if count < most else heap[0].item
                    joints[slot] = Joint(end, Extension(0, other.parent, other.arc))
                    if count < most:
                        heap[count] = Keyed(-total, slot)
                        count += 1
                        if count == most:
                            heapify(heap, most)
                    else:
                        heap[0].key = -total
                        sift_down(heap, most, 0)
                    if count == most:
                        threshold = -heap[0].key
        cdef double[::1] costs = np.empty(count)
        for index in range(count):
            costs[heap[index].item] = -heap[index].key
        cdef Py_ssize_t[::1] order = np.argsort(costs, kind="stable")
        cdef int32_t[::1] starts = np.zeros(count + 1, np.int32)
        for index in range(count):
            starts[index + 1] = starts[index] + <int32_t>(
                trace(forward, joints[order[index]].forward, NULL)
                + trace(backward, joints[order[index]].backward, NULL)
            )
        cdef int32_t[::1] arcs = np.empty(starts[count] + 1, np.int32)
        for index in range(count):
            place = starts[index] + trace(forward, joints[order[index]].forward, NULL)
            trace(forward, joints[order[index]].forward, &arcs[place])
            trace(backward, joints[order[index]].backward, &arcs[place])
        return costs.base[order.base], starts.base, arcs.base[: starts[count]]

    def earliest_levels(self):
        """After exact labelling, each side's least main level after each of its arcs.

        Only paths below the threshold count, so it is infinite for an arc that none of them takes.
        None if the labelling was stopped.
        """
        cdef double[::1] ahead = np.full(len(self.forward.direction.heads), INFINITY)
        cdef double[::1] behind = np.full(ahead.shape[0], INFINITY)
        with nogil:
            self.forward.shelve()
            self.complete(self.forward, self.backward)
            self.complete(self.backward, self.forward)
            self.forward.shelve()
            self.backward.shelve()
            self.find_earliest(self.forward, self.backward, &ahead[0])
            self.find_earliest(self.backward, self.forward, &behind[0])
        return None if self.stopped else (ahead.base, behind.base)

    cdef int complete(self, Side side, Side opposite) except -1 nogil:
        """Label beyond the middle, where the shelved half of the other side bounds the rest."""
        # A threshold so high that it prunes little is not worth the labels.
        side.limit = min(side.limit, 10 * (side.label_count + opposite.label_count) + 50_000)
        while side.next_step < side.steps and not side.stopped and not opposite.stopped:
            side.advance(opposite.shelves)
        return 0

    cdef int find_earliest(self, Side side, Side opposite, double* earliest) except -1 nogil:
        cdef Label* label = <Label*>grow(&side.candidates, side.stride)
        cdef const Label* parent
        cdef const Arc* arc
        cdef Py_ssize_t vertex, index, number
        cdef double level, total, rest
        for index in range(side.shelves.count):
            if side.stopped or opposite.stopped or index % 64 == 0 and side.deadline.poll():
                side.stopped = True
                return 0
            parent = label_at(side.shelves.labels.memory, index, side.stride)
            vertex = side.root if parent.arc < 0 else side.arcs[parent.arc].head
            side.work += 5 * (side.starts[vertex + 1] - side.starts[vertex])
            for number in range(side.starts[vertex], side.starts[vertex + 1]):
                arc = side.arcs + number
                level = max(levels_of(parent, side.words)[0] + arc.main.use, arc.main.lower)
                if level >= earliest[number] or level > arc.main.upper:
                    continue
                total = self.threshold
                rest = cheapest_partner(opposite.shelves, arc.head, level)
                if not parent.cost + arc.cost + rest < total:
                    continue
                side.work += 20 + 15 * side.counters.words
                if side.extend(parent, number, label):
                    if opposite.shelves.partner(label, arc.head, &total, True) != NULL:
                        earliest[number] = level
        return 0
