"""Labelling in one direction with pairs. A label competes with those of its state.

Given `detours`, it also competes with those that have fewer requests open (Ropke and Cordeau,
2009), on both sides (Gschwind, Irnich, Rothenbächer and Tilk, 2018). A detour exceeds what leaving
a vertex out can cost, so that rule only drops a label for the sake of a strictly cheaper path. The
halves of a best path thus survive and meet in one state, but those of other paths may not: fixing
and listing do without detours.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libc.string cimport memcpy, memmove, memset

from bpframe.pricers.paths._extension cimport carry, find_wanted, is_dominated
from bpframe.pricers.paths._heap cimport Keyed, heapify, pop
from bpframe.pricers.paths._label cimport Arc, bits_of, has_bit, label_at, levels_of, state_of
from bpframe.pricers.paths._shelves cimport Shelves, cheapest_partner
from bpframe.pricers.paths._side cimport Bucket, Extension, enqueue, step_of
from bpframe.pricers.paths.pairs._states cimport Move, flip, open_bits, state_at
from bpframe.pricers.shared._buffer cimport grow, release

cdef enum:
    # Against the limit on labels, a state counts as one, and so do so many moves.
    MOVES_PER_LABEL = 16
    # With more open requests, a label is only compared with those that lack a single one.
    FEW_REQUESTS = 4


@cython.final
cdef class PairSide(Side):
    """Keeps a group of labels for each state, where a `Side` has one for each vertex."""

    def __dealloc__(self):
        self.release_groups()
        release(&self.group_space)

    cdef void release_groups(self) noexcept nogil:
        cdef Py_ssize_t index
        for index in range(self.group_count):
            release(&(<Vertex*>self.group_space.memory)[index].labels)
        self.group_count = 0

    cdef int load(self, layout, const double[::1] costs) except -1:
        cdef States states = layout.pairs.states
        if states is not self.states:
            self.release_groups()
        self.states, self.has_state = states, True
        Side.load(self, layout, costs)
        if 2 * (states.count + states.move_count // MOVES_PER_LABEL) > self.limit:
            states.clear()
        return 0

    cdef int begin(self) except -1 nogil:
        cdef Py_ssize_t index
        for index in range(self.group_count):
            (<Vertex*>self.group_space.memory)[index].count = 0
        cdef Label* label = self.make_root()
        memset(self.states.bits, 0, 8 * self.states.words)
        state_of(label, self.state_word)[0] = self.states.add(self.root)
        self.work += 2 * self.group_count
        return self.keep_last(self.root)

    cdef Vertex* group(self, Py_ssize_t state) except NULL nogil:
        if state >= self.group_count:
            grow(&self.group_space, (state + 1) * sizeof(Vertex))
            memset(
                <Vertex*>self.group_space.memory + self.group_count, 0,
                (state + 1 - self.group_count) * sizeof(Vertex),
            )
            self.group_count = state + 1
        return <Vertex*>self.group_space.memory + state

    cdef bint extend(self, const Label* parent, Py_ssize_t arc, Label* child) noexcept nogil:
        """For a join, so it fails in a state that no label has reached."""
        cdef Py_ssize_t head = self.arcs[arc].head
        if not self.states.step(state_of(parent, self.state_word)[0], head, self.backward):
            return False
        cdef Py_ssize_t state = self.states.find(head)
        state_of(child, self.state_word)[0] = state
        return state >= 0 and carry(self, parent, arc, child)

    cdef inline bint is_beaten_in(
        self, const Label* label, Py_ssize_t state, double cost
    ) noexcept nogil:
        if not 0 <= state < self.group_count:
            return False
        cdef const Vertex* group = <Vertex*>self.group_space.memory + state
        return group.count and is_dominated(
            self, label, cost, group.labels.memory + (group.count - 1) * self.stride, group.count,
            -self.stride,
        )

    cdef bint is_beaten(self, const Label* label, Py_ssize_t vertex) noexcept nogil:
        """Whether a label is dominated in its own state, or in one with fewer open requests."""
        cdef Py_ssize_t state = state_of(label, self.state_word)[0]
        find_wanted(self, label, vertex)
        if self.is_beaten_in(label, state, label.cost):
            return True
        if not self.has_detours:
            return False
        memcpy(self.states.bits, open_bits(state_at(self.states, state)), 8 * self.states.words)
        cdef Py_ssize_t count = self.states.list_open()
        return self.is_beaten_without(
            label, vertex, count, count if count <= FEW_REQUESTS else 1, label.cost
        )

    cdef bint is_beaten_without(
        self, const Label* label, Py_ssize_t vertex, Py_ssize_t first, Py_ssize_t most, double cost
    ) noexcept nogil:
        """Try the states that lack up to `most` of the `first` pending requests."""
        cdef Py_ssize_t index, request, item
        cdef bint is_beaten, was_wanted
        cdef double rest
        for index in range(first):
            request = self.states.pending[index]
            rest = cost - self.detours[request]
            if rest == -INFINITY or request == self.states.requests[vertex]:
                continue
            # The other label may have served the request, which this one cannot begin again.
            item = self.states.request_items[request]
            was_wanted = has_bit(self.wanted, item)
            if was_wanted:
                flip(self.wanted, item)
            flip(self.states.bits, request)
            self.work += 25
            is_beaten = self.is_beaten_in(label, self.states.find(vertex), rest) or (
                most > 1 and self.is_beaten_without(label, vertex, index, most - 1, rest)
            )
            if is_beaten:
                return True
            flip(self.states.bits, request)
            if was_wanted:
                flip(self.wanted, item)
        return False

    cdef int settle(self, Py_ssize_t vertex, Bucket* bucket, Shelves opposite) except -1 nogil:
        cdef Py_ssize_t index, count = bucket.count, stride = self.stride
        cdef Extension* waiting = <Extension*>bucket.waiting.memory
        cdef Keyed* heap = <Keyed*>grow(&self.heap, count * sizeof(Keyed))
        cdef Extension extension
        cdef const Label* parent
        cdef Label* label
        cdef double total
        for index in range(count):
            heap[index] = Keyed(waiting[index].cost, index)
        heapify(heap, count)
        self.waiting_count -= count
        bucket.count = 0
        self.work += 100
        for index in range(count, 0, -1):
            if bucket.kept >= self.keep:
                self.truncated = True
                break
            if index % 256 == 0 and self.is_exhausted():
                break
            extension = waiting[pop(heap, index)]
            grow(&self.labels, (self.label_count + 1) * stride)
            parent = label_at(self.labels.memory, extension.parent, stride)
            label = label_at(self.labels.memory, self.label_count, stride)
            self.work += 90 + 15 * self.counters.words
            if not carry(self, parent, extension.arc, label):
                continue
            total = self.threshold
            if opposite is not None and total <= (
                label.cost + cheapest_partner(opposite, vertex, levels_of(label, self.words)[0])
            ):
                continue
            self.states.step(state_of(parent, self.state_word)[0], vertex, self.backward)
            state_of(label, self.state_word)[0] = self.states.add(vertex)
            if self.is_beaten(label, vertex):
                continue
            if opposite is None or opposite.partner(label, vertex, &total, True) != NULL:
                label.parent = extension.parent
                self.label_count += 1
                bucket.kept += 1
                self.keep_last(vertex)
        self.work += self.states.work
        self.states.work = 0
        self.is_exhausted()
        return 0

    cdef bint is_exhausted(self) except -1 nogil:
        self.stopped |= self.states.count + self.states.move_count // MOVES_PER_LABEL > self.limit
        return Side.is_exhausted(self)

    cdef int keep_last(self, Py_ssize_t vertex) except -1 nogil:
        """Put the newest label into its group, and its extensions into their buckets."""
        cdef Py_ssize_t stride = self.stride, number = self.label_count - 1, index
        cdef const Label* label = label_at(self.labels.memory, number, stride)
        cdef Py_ssize_t state = state_of(label, self.state_word)[0]
        cdef Vertex* group = self.group(state)
        cdef char* labels = <char*>grow(&group.labels, (group.count + 1) * stride)
        cdef Py_ssize_t place = group.count
        while place and label_at(labels, place - 1, stride).cost <= label.cost:
            place -= 1
        memmove(
            labels + (place + 1) * stride, labels + place * stride, (group.count - place) * stride
        )
        memcpy(labels + place * stride, label, stride)
        group.count += 1
        if state_at(self.states, state).first_move[self.backward] < 0:
            self.states.find_moves(state, self.arcs, self.starts, self.backward)
        cdef const Move* moves = <Move*>self.states.moves.memory
        cdef Py_ssize_t first = state_at(self.states, state).first_move[self.backward]
        cdef Py_ssize_t last = state_at(self.states, state).last_move[self.backward]
        cdef double level, cost, start = levels_of(label, self.words)[0]
        cdef const Arc* arc
        for index in range(first, last):
            arc = self.arcs + moves[index].arc
            level, cost = max(start + arc.main.use, arc.main.lower), label.cost + arc.cost
            if level > moves[index].latest or has_bit(bits_of(label), arc.head_item):
                continue
            if cost + self.vertices[arc.head].rest < self.threshold:
                enqueue(
                    self.buckets + step_of(self, level) * self.vertex_count + arc.head,
                    Extension(cost, <int32_t>number, moves[index].arc),
                )
                self.waiting_count += 1
        self.work += 60 + 5 * (group.count - place) + 10 * (last - first)
        return 0

    cdef int shelve(self) except -1 nogil:
        cdef Py_ssize_t state
        cdef Vertex* groups = <Vertex*>self.group_space.memory
        for state in range(self.group_count):
            if groups[state].count:
                groups[state].vertex = state_at(self.states, state).vertex
        return self.shelves.fill_by_state(
            groups, self.group_count, self.vertex_count, self.label_count
        )
