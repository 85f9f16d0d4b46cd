"""The states of paths with pairs: a vertex, and the requests that are open on leaving it.

Both sides share them, so two halves of a path join only in one state. A state is made when a label
first reaches it. Its moves are the arcs after which the open requests fit the vehicle and can all
be finished in time, so they take the place of removing arcs and tightening windows beforehand
(Dumas, Desrosiers and Soumis, 1991).
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from bpframe.pricers.paths._counters cimport lowest_bit
from bpframe.pricers.paths._label cimport has_bit
from bpframe.pricers.shared._buffer cimport grow, release

cdef enum:
    PICKUP = 0
    DELIVERY = 1
    # Up to so many open requests are finished in every order, and more only one at a time.
    ORDERED_REQUESTS = 4


@cython.final
cdef class States:
    """A hash table. Its methods pass a set of requests to each other in `bits`.

    `windows`, `gaps` and `rooms` are by original vertex. The first two are of the main resource,
    and may be missed by `margin`.
    """

    def __init__(self, layout, originals, pairs, ends, windows, gaps, loads, rooms, double margin):
        self.requests, self.roles = layout.requests, layout.roles
        self.request_items, self.originals, self.pairs = layout.request_items, originals, pairs
        self.windows, self.loads, self.rooms, self.margin = windows, loads, rooms, margin
        self.goals[1], self.goals[0] = ends
        self.has_gaps = gaps is not None
        if self.has_gaps:
            self.gaps = gaps
        self.words = (self.pairs.shape[0] + 63) // 64
        self.stride = sizeof(State) + 8 * self.words
        self.bits = <uint64_t*>grow(&self.scratch, 8 * self.words + 4 * self.pairs.shape[0])
        self.pending = <int32_t*>(self.bits + self.words)
        self.clear()

    def __dealloc__(self):
        release(&self.records)
        release(&self.table)
        release(&self.moves)
        release(&self.scratch)

    cdef int clear(self) except -1 nogil:
        self.count = self.move_count = 0
        return self.rehash(1024)

    cdef int rehash(self, Py_ssize_t slots) except -1 nogil:
        cdef Py_ssize_t number
        cdef const State* state
        memset(grow(&self.table, 4 * slots), 255, 4 * slots)
        self.slots = slots
        for number in range(self.count):
            state = state_at(self, number)
            self.slot(state.vertex, open_bits(state))[0] = <int32_t>number
        return 0

    cdef inline int32_t* slot(self, Py_ssize_t vertex, const uint64_t* bits) noexcept nogil:
        """The place in the table that holds a state's number, or -1 if it is new."""
        cdef int32_t* table = <int32_t*>self.table.memory
        cdef uint64_t differs, key = <uint64_t>vertex * 0xD6E8FEB86659FD93ULL
        cdef Py_ssize_t word
        cdef const State* state
        for word in range(self.words):
            key ^= bits[word]
            key = (key ^ key >> 32) * 0x9E3779B97F4A7C15ULL
        key = (key ^ key >> 29) * 0xD6E8FEB86659FD93ULL >> 32
        while True:
            key &= self.slots - 1
            if table[key] < 0:
                return table + key
            state = state_at(self, table[key])
            differs = state.vertex != vertex
            for word in range(self.words):
                differs |= open_bits(state)[word] ^ bits[word]
            if not differs:
                return table + key
            key += 1

    cdef Py_ssize_t find(self, Py_ssize_t vertex) noexcept nogil:
        """The state of a vertex and `bits`, or -1."""
        return self.slot(vertex, self.bits)[0]

    cdef Py_ssize_t add(self, Py_ssize_t vertex) except -1 nogil:
        """The same, made if it is new."""
        cdef int32_t* slot = self.slot(vertex, self.bits)
        if slot[0] >= 0:
            return slot[0]
        grow(&self.records, (self.count + 1) * self.stride)
        cdef State* state = state_at(self, self.count)
        state.vertex, state.size = <int32_t>vertex, <int32_t>self.list_open()
        state.first_move[0] = state.first_move[1] = -1
        memcpy(open_bits(state), self.bits, 8 * self.words)
        slot[0] = <int32_t>self.count
        self.count += 1
        if 2 * self.count > self.slots:
            self.rehash(4 * self.slots)
        return self.count - 1

    cdef bint step(self, Py_ssize_t state, Py_ssize_t head, bint backward) noexcept nogil:
        """Set `bits` to what is open at a side's next vertex. False if the order forbids it."""
        cdef Py_ssize_t word, tail = state_at(self, state).vertex
        cdef Py_ssize_t left = self.requests[tail], entered = self.requests[head]
        cdef uint64_t anything = 0
        for word in range(self.words):
            self.bits[word] = open_bits(state_at(self, state))[word]
        if backward and left >= 0:
            flip(self.bits, left)
        if not backward and entered >= 0:
            flip(self.bits, entered)
        if entered >= 0:
            # A label does not yet remember the request at whose second end it stands.
            if left == entered and self.roles[head] != (PICKUP if backward else DELIVERY):
                return False
            return has_bit(self.bits, entered) == (self.roles[head] == PICKUP)
        if self.originals[head] == self.goals[backward]:
            for word in range(self.words):
                anything |= self.bits[word]
        return not anything

    cdef Py_ssize_t list_open(self) noexcept nogil:
        """Write the requests of `bits` to `pending`, and count them."""
        cdef Py_ssize_t word, count = 0
        cdef uint64_t rest
        for word in range(self.words):
            rest = self.bits[word]
            while rest:
                self.pending[count] = <int32_t>(64 * word + lowest_bit(rest))
                count += 1
                rest &= rest - 1
        return count

    cdef bint has_room(self, Py_ssize_t vertex) noexcept nogil:
        """Whether the requests of `bits` fit on leaving a vertex."""
        cdef Py_ssize_t load, index, count = self.list_open()
        cdef double total
        for load in range(self.loads.shape[1]):
            total = 0
            for index in range(count):
                total += self.loads[self.pending[index], load]
            if total > self.rooms[self.originals[vertex], load]:
                return False
        return True

    cdef double latest(self, Py_ssize_t vertex, bint backward) noexcept nogil:
        """A side's greatest main level at a vertex from which it can finish those of `bits`."""
        cdef Py_ssize_t index, count, own = self.requests[vertex] if backward else -1
        if own >= 0:
            flip(self.bits, own)
        count = self.list_open()
        if own >= 0:
            flip(self.bits, own)
        vertex = self.originals[vertex]
        for index in range(count):
            self.pending[index] = self.pairs[self.pending[index], PICKUP if backward else DELIVERY]
        cdef double level = self.latest_via(vertex, NULL, 0, backward)
        for index in range(count):
            level = min(level, self.latest_via(vertex, self.pending + index, 1, backward))
        if 1 < count <= ORDERED_REQUESTS:
            if level + self.margin >= self.windows[backward, vertex, 0]:
                level = self.latest_via(vertex, self.pending, count, backward)
        return level + self.margin

    cdef double latest_via(
        self, Py_ssize_t vertex, int32_t* ends, Py_ssize_t count, bint backward
    ) noexcept nogil:
        """The same for some original vertices that must be visited, in their best order."""
        cdef Py_ssize_t index, goal = self.goals[backward]
        cdef double level, best = -INFINITY
        self.work += 6
        if not count:
            best = self.windows[backward, goal, 1] - self.gap(vertex, goal, backward)
        for index in range(count):
            ends[0], ends[index] = ends[index], ends[0]
            level = self.latest_via(ends[0], ends + 1, count - 1, backward)
            if level + self.margin >= self.windows[backward, ends[0], 0]:
                best = max(best, level - self.gap(vertex, ends[0], backward))
            ends[0], ends[index] = ends[index], ends[0]
        return min(best, self.windows[backward, vertex, 1])

    cdef inline double gap(
        self, Py_ssize_t vertex, Py_ssize_t onward, bint backward
    ) noexcept nogil:
        if not self.has_gaps:
            return 0
        return self.gaps[onward, vertex] if backward else self.gaps[vertex, onward]

    cdef int find_moves(
        self, Py_ssize_t state, const Arc* arcs, const int32_t* starts, bint backward
    ) except -1 nogil:
        """Append the moves of a state on one side, given that side's arcs."""
        cdef Py_ssize_t index, vertex = state_at(self, state).vertex
        cdef Py_ssize_t degree = starts[vertex + 1] - starts[vertex]
        cdef Move* moves = <Move*>grow(&self.moves, (self.move_count + degree) * sizeof(Move))
        cdef const Arc* arc
        cdef double level, latest
        memcpy(self.bits, open_bits(state_at(self, state)), 8 * self.words)
        cdef double earliest = -INFINITY
        if self.originals[vertex] != self.goals[not backward]:
            earliest = -self.latest(vertex, not backward)
        state_at(self, state).first_move[backward] = <int32_t>self.move_count
        for index in range(starts[vertex], starts[vertex + 1]):
            arc = arcs + index
            level = max(earliest + arc.main.use, arc.main.lower)
            if level > arc.main.upper or not self.step(state, arc.head, backward):
                continue
            if self.has_room(arc.head):
                latest = min(arc.main.upper, self.latest(arc.head, backward))
                if level <= latest:
                    moves[self.move_count] = Move(latest, <int32_t>index)
                    self.move_count += 1
        state_at(self, state).last_move[backward] = <int32_t>self.move_count
        self.work += 12 * degree
        return 0
