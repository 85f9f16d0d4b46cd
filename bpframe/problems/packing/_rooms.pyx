"""A dynamic program over the items, from the first to the last, for bins with an open end.

Each item either leads a new bin, or goes into the room that an earlier one has left. Every item to
come may go into any of those, so a state is just their sizes, with the number of bins so far.
States that a bound rules out are dropped. A pass that has to drop no other state is exact.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t

import numpy as np

from bpframe.model._deadline cimport Deadline
from bpframe.problems.packing._states cimport States, open_end_score

cdef enum:
    MOST_ROOMS = 30  # a state with more is dropped
    # A state's origin is its parent times `CHOICES`, plus the slot of a room or one of these two.
    LEADS = MOST_ROOMS
    NEEDS_NO_ROOM = MOST_ROOMS + 1
    CHOICES = MOST_ROOMS + 2


@cython.final
cdef class RoomBeam:
    """Passes over one set of items, of which those heavier than the capacity can only lead.

    The items from position p on need `floors[p]` further bins, less `profits[p - 1, r // unit]`
    for each room r that is open to them. With k further bins, those rooms must add up to
    `needs[p, k]`.

    Attributes
    ----------
    is_exact
        Whether the last pass missed nothing within its cutoff.
    work
        The effort so far, in rough nanoseconds.
    """

    cdef readonly bint is_exact
    cdef readonly double work
    cdef const int64_t[::1] weights, lightest
    cdef const uint8_t[::1] may_lead
    cdef const int64_t[:, ::1] needs
    cdef const double[::1] floors
    cdef const double[:, ::1] profits
    cdef int64_t capacity, unit
    cdef Py_ssize_t room_bits, rooms_per_word, words
    cdef Deadline deadline
    cdef States states
    cdef list layers  # of the last pass: the origins of the states of each position
    cdef double cutoff
    # The state in hand: its rooms from the largest down, and what they are worth.
    cdef Py_ssize_t position, parent, size, bins
    cdef int64_t rooms[MOST_ROOMS + 1]
    cdef int64_t total
    cdef double profit
    cdef uint64_t key[MOST_ROOMS]

    def __init__(
        self, weights, may_lead, int64_t capacity, needs, floors, profits, int64_t unit,
        Deadline deadline not None,
    ):
        cdef Py_ssize_t count = len(weights)
        if not count or unit < 1 or min(capacity, weights.min()) < 0:
            raise ValueError("there must be items and a unit, and no size may be negative")
        shapes = len(may_lead), np.shape(needs), len(floors), np.shape(profits)
        if shapes != (count, (count + 1, count + 1), count + 1, (count, capacity // unit + 1)):
            raise ValueError("every position needs its bounds")
        self.weights, self.capacity, self.unit = weights, capacity, unit
        self.needs, self.floors, self.profits, self.deadline = needs, floors, profits, deadline
        self.may_lead = may_lead.view(np.uint8)
        later = np.append(np.where(weights > 0, weights, capacity + 1)[1:], capacity + 1)
        self.lightest = np.minimum.accumulate(later[::-1])[::-1].copy()
        self.room_bits, self.layers = max(int(capacity).bit_length(), 1), []
        self.rooms_per_word = 64 // self.room_bits
        self.words = (MOST_ROOMS - 1) // self.rooms_per_word + 1

    def search(self, double cutoff, Py_ssize_t width, double effort):
        """The leader of each item in the best packing found within the cutoff, or None.

        It keeps the `width` most promising states at each position.
        """
        cdef const uint64_t[:, ::1] keys = np.zeros((1, self.words), np.uint64)
        cdef const double[::1] costs = np.zeros(1)
        cdef Py_ssize_t count = self.weights.shape[0]
        cdef double end = self.work + effort
        self.cutoff, self.is_exact = min(cutoff, count + 0.5), False
        self.states = States(self.words, width)
        self.layers = []
        for self.position in range(count):
            for self.parent in range(costs.shape[0]):
                if self.work > end or self.parent % 1024 == 0 and self.deadline.poll():
                    return None
                self.expand(&keys[self.parent, 0], <Py_ssize_t>costs[self.parent])
            keys, costs, origins = self.states.take()
            self.work += 5000
            if not costs.shape[0]:
                break
            self.layers.append(origins)
        self.is_exact = not self.states.has_dropped
        return self.furthest() if costs.shape[0] else None

    def furthest(self):
        """The leader of each item on a way that the last pass followed furthest, or -1 for none."""
        cdef Py_ssize_t position, state = 0
        choices, rooms, leaders = [], [], np.full(self.weights.shape[0], -1, np.int64)
        leaders[: len(self.layers)] = 0
        for origins in reversed(self.layers):
            state, choice = divmod(int(origins[state]), CHOICES)
            choices.append(choice)
        for position, choice in enumerate(reversed(choices)):
            if choice == LEADS:
                leaders[position] = position
                rooms.append((self.capacity, position))
            elif choice != NEEDS_NO_ROOM:
                room, leaders[position] = rooms[choice]
                rooms[choice] = room - self.weights[position], leaders[position]
            rooms.sort(reverse=True)
        return leaders

    cdef int expand(self, const uint64_t* key, Py_ssize_t bins) except -1:
        """Let the item at `position` lead, and put it into each room that it fits."""
        cdef Py_ssize_t slot
        cdef int64_t room, weight = self.weights[self.position]
        self.load(key)
        if self.may_lead[self.position]:
            self.offer(bins + 1, LEADS, 0, self.capacity)
        if not weight:
            return self.offer(bins, NEEDS_NO_ROOM, 0, 0) if bins else 0
        for slot in range(self.size - 1, -1, -1):
            room = self.rooms[slot]
            if room >= weight and room != self.rooms[slot + 1]:
                self.offer(bins, slot, room, room - weight)
                # Whatever else would fill this room could take the item's place in another.
                if room == weight:
                    break
        return 0

    cdef void load(self, const uint64_t* key) noexcept:
        """Take a state in hand."""
        cdef uint64_t rest, mask = (<uint64_t>1 << self.room_bits) - 1
        cdef Py_ssize_t word
        cdef int64_t room
        self.size, self.total, self.profit = 0, 0, 0.0
        for word in range(self.words):
            rest = key[word]
            while rest:
                room, rest = <int64_t>(rest & mask), rest >> self.room_bits
                self.rooms[self.size], self.size = room, self.size + 1
                self.total += self.usable(room)
                self.profit += self.worth(room)
        self.rooms[self.size] = 0
        self.work += 30 + 15 * self.size

    cdef inline int64_t usable(self, int64_t room) noexcept:
        """The room, or 0 if no later item needs it and fits it."""
        return room if room >= self.lightest[self.position] else 0

    cdef inline double worth(self, int64_t room) noexcept:
        if not self.usable(room):
            return 0.0
        return self.profits[self.position, room if self.unit == 1 else room // self.unit]

    cdef int offer(self, Py_ssize_t bins, Py_ssize_t choice, int64_t old, int64_t new) except -1:
        """Keep the state in hand, with one room changed from `old` to `new`, if bounds allow."""
        cdef double bound = bins + self.floors[self.position + 1]
        bound -= self.profit - self.worth(old) + self.worth(new)
        if bins > self.cutoff or bound > self.cutoff:
            return 0
        cdef int64_t need = self.needs[self.position + 1, <Py_ssize_t>self.cutoff - bins]
        cdef int64_t spare = self.total - self.usable(old) + self.usable(new) - need
        if spare < 0:
            return 0
        cdef Py_ssize_t size = self.write_key(choice if old else -1, new)
        self.work += 80 + 5 * size
        if size > MOST_ROOMS:
            self.states.has_dropped = True
            return 0
        cdef double score = open_end_score(bound, spare, self.capacity, self.key, self.words)
        return self.states.add(self.key, bins, score, self.parent * CHOICES + choice)

    cdef Py_ssize_t write_key(self, Py_ssize_t skipped, int64_t new) noexcept:
        """Pack the usable rooms but one, and a new one, in falling order. Returns their number."""
        cdef Py_ssize_t word, slot = 0, size = 0, lane = 0
        cdef int64_t room
        for word in range(self.words):
            self.key[word] = 0
        word = 0
        while True:
            slot += slot == skipped
            if new > self.rooms[slot]:
                room, new = new, 0
            else:
                room, slot = self.rooms[slot], slot + 1
            if not self.usable(room):
                return size
            if size == MOST_ROOMS:
                return size + 1
            self.key[word] |= <uint64_t>room << (lane * self.room_bits)
            size, lane = size + 1, lane + 1
            if lane == self.rooms_per_word:
                word, lane = word + 1, 0
