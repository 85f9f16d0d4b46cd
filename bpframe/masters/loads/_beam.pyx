"""Places items in knapsacks one after another, merging the ways that leave the same rooms."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int16_t, int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy, memset

import numpy as np

from bpframe.model._deadline cimport Deadline

cdef enum:
    # A beam is cut to its width by a histogram of so many buckets, which spares it a sort.
    BUCKETS = 1024
    # A step back packs the option taken into these low bits, and the earlier state above them.
    OPTION_BITS = 8

#: Rooms are stored in 16 bits, and a step back in 32.
MOST_ROOM, MOST_KNAPSACKS, MOST_WIDTH = 2**15 - 1, 1 << OPTION_BITS, 1 << (31 - OPTION_BITS)


cdef struct State:
    double merit
    uint64_t key  # linear in the rooms
    int32_t spare  # all rooms, less the weight of the items to come
    uint32_t origin  # the state before, and the option taken


cdef struct Option:
    Py_ssize_t knapsack
    Py_ssize_t reach  # the most room that the later items can use
    double cost
    const double* before  # by room, the least cost of this item and the later ones
    const double* after


cdef inline double least_sum(
    const double* one, const double* other, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t index
    cdef double least = INFINITY
    for index in range(count):
        least = min(least, one[index] + other[index])
    return least


@cython.final
cdef class LoadBeam:
    """A state is the room left in each knapsack, and its merit bounds all its completions.

    The merit is Lagrangean: what is placed, plus each knapsack's best choice among the items to
    come. Where a layer has too many states the worst are dropped, and their merit limits the proof.

    Parameters
    ----------
    costs
        `[item, knapsack]`, less the item's multiplier; infinite where forbidden.

    Attributes
    ----------
    dropped
        The least merit of a state that the last search dropped for lack of width.
    work
        The effort so far, in rough nanoseconds.
    """

    cdef readonly double dropped, work
    cdef Py_ssize_t item_count, knapsack_count, count, width, mask
    cdef const int64_t[::1] weights
    cdef Py_ssize_t[::1] starts
    cdef object memory
    cdef Option* options
    cdef uint64_t[::1] keys
    cdef State first
    cdef int16_t[::1] first_rooms
    # The layer being filled.
    cdef double limit
    cdef State* states
    cdef int16_t* rooms
    cdef int32_t* slots

    def __init__(self, const double[:, ::1] costs, const int64_t[::1] weights, capacities):
        allowed = np.isfinite(costs)
        self.item_count, self.knapsack_count = allowed.shape
        if (len(weights), len(capacities)) != allowed.shape or not allowed.size:
            raise ValueError("expected a weight for each item and a capacity for each knapsack")
        rooms = np.minimum(capacities, np.asarray(weights) @ allowed)
        if min(rooms.min(), np.min(weights)) < 0 or max(rooms.max(), np.max(weights)) > MOST_ROOM:
            raise ValueError(f"weights and capacities must be from 0 to {MOST_ROOM}")
        if self.knapsack_count > MOST_KNAPSACKS:
            raise ValueError(f"at most {MOST_KNAPSACKS} knapsacks are possible")
        self.weights, self.first_rooms = weights, rooms.astype(np.int16)
        self.starts = np.append(0, allowed.sum(axis=1).cumsum()).astype(np.intp)
        self.keys = np.random.default_rng(0).integers(2**64, size=len(rooms), dtype=np.uint64)
        self.first = State(0, 0, max(rooms.sum() - np.sum(weights), -1), 0)
        cdef int64_t[::1] options = np.empty((allowed.sum() + 1) * sizeof(Option) // 8, np.int64)
        cdef double[::1] tables = np.empty((allowed.sum(axis=0) + 1) @ (rooms + 1))
        self.memory, self.options = (options, tables), <Option*>&options[0]
        self._tabulate(costs, &tables[0], np.array(self.starts))
        self.work = 1e5 + 2 * len(tables)

    cdef void _tabulate(self, const double[:, ::1] costs, double* row, Py_ssize_t[::1] ends):
        """Solve each knapsack backwards. None may waste more room than all have to spare."""
        cdef Py_ssize_t knapsack, item, room, size, weight, reach
        cdef double cost
        cdef double* after
        for knapsack in range(self.knapsack_count):
            size, reach = self.first_rooms[knapsack] + 1, 0
            for room in range(size):
                row[room] = 0 if room <= self.first.spare else INFINITY
            for item in range(self.item_count - 1, -1, -1):
                cost, weight = costs[item, knapsack], self.weights[item]
                if not -INFINITY < cost < INFINITY:
                    continue
                after, row = row, row + size
                memcpy(row, after, size * sizeof(double))
                for room in range(weight, size):
                    row[room] = min(after[room], after[room - weight] + cost)
                self.options[ends[item]] = Option(knapsack, reach, cost, row, after)
                ends[item] += 1
                reach += weight
            self.first.merit += row[size - 1]
            row += size

    def balance(self, double most):
        """What to add to each item's multiplier, and then the regrets of `[item, knapsack]`.

        Item by item, the multiplier goes midway between what the two keenest knapsacks would
        pay, which never lowers the bound. No knapsack's bid counts for more than `most`.
        """
        cdef Py_ssize_t item, room, weight, size, index
        cdef const Option* option
        cdef double[:, ::1] filled = np.full(
            (self.knapsack_count, np.max(self.first_rooms) + 1), INFINITY
        )
        cdef double[::1] shifts = np.zeros(self.item_count)
        cdef double[:, ::1] regrets = np.full((self.item_count, self.knapsack_count), INFINITY)
        cdef double* row  # by room left, the least cost of the items so far
        cdef double taking, leaving, least, second, bid, cost
        for index in range(self.knapsack_count):
            filled[index, self.first_rooms[index]] = 0
        for item in range(self.item_count):
            least, second, weight = most, most, self.weights[item]
            for index in range(self.starts[item], self.starts[item + 1]):
                option = self.options + index
                row, size = &filled[option.knapsack, 0], self.first_rooms[option.knapsack] + 1
                taking = option.cost + least_sum(row + weight, option.after, size - weight)
                leaving = least_sum(row, option.after, size)
                bid = min(max(taking - leaving, -most), most) if taking < INFINITY else most
                regrets[item, option.knapsack] = bid
                least, second = min(least, bid), min(second, max(least, bid))
                self.work += 2 * size
            shifts[item] = (least + second) / 2
            for index in range(self.starts[item], self.starts[item + 1]):
                option = self.options + index
                row, cost = &filled[option.knapsack, 0], option.cost - shifts[item]
                regrets[item, option.knapsack] -= least
                for room in range(self.first_rooms[option.knapsack] + 1 - weight):
                    row[room] = min(row[room], row[room + weight] + cost)
        return shifts.base, regrets.base

    def search(self, double cutoff, Py_ssize_t width, Deadline deadline not None):
        """Each item's knapsack in the best placement found within a finite cutoff, or None."""
        if not 0 < width <= MOST_WIDTH or not cutoff < INFINITY:
            raise ValueError(f"expected a finite cutoff, and a width from 1 to {MOST_WIDTH}")
        cdef Py_ssize_t item, index, count, size = self.knapsack_count, most = 2 * width
        cdef int64_t[:, ::1] states = np.empty((2, most * sizeof(State) // 8), np.int64)
        cdef int16_t[:, ::1] rooms = np.empty((2, most * size), np.int16)
        cdef int32_t[::1] slots = np.empty(8 * most, np.int32)
        cdef uint32_t[::1] origins
        self.width, self.slots, self.dropped = width, &slots[0], INFINITY
        if not self.first.merit <= cutoff:
            return None
        self.count, trail = 1, []
        (<State*>&states[0, 0])[0] = self.first
        rooms[0, :size] = self.first_rooms
        for item in range(self.item_count):
            if deadline.poll():
                self.dropped = self.first.merit
                return None
            self.states, self.rooms = <State*>&states[~item & 1, 0], &rooms[~item & 1, 0]
            count, self.count, self.limit = self.count, 0, cutoff
            with nogil:
                self._place(item, <State*>&states[item & 1, 0], &rooms[item & 1, 0], count)
            if self.count == 0:
                return None
            origins = np.empty(self.count, np.uint32)
            for index in range(self.count):
                origins[index] = self.states[index].origin
            trail.append(origins)
        # No room is of use after the last item, so one state is left.
        places, index = np.empty(self.item_count, np.int64), 0
        for item in range(self.item_count - 1, -1, -1):
            index, option = divmod(trail[item][index], 1 << OPTION_BITS)
            places[item] = self.options[self.starts[item] + option].knapsack
        return places

    cdef void _place(
        self, Py_ssize_t item, const State* states, int16_t* all_rooms, Py_ssize_t count
    ) noexcept nogil:
        """Fill the layer from the one before, whose rooms are spoilt."""
        cdef const Option* options = self.options + self.starts[item]
        cdef const Option* option
        cdef Py_ssize_t index, slot, room, left, needy, needy_count
        cdef Py_ssize_t option_count = self.starts[item + 1] - self.starts[item]
        cdef Py_ssize_t weight = self.weights[item]
        cdef int16_t had[1 << OPTION_BITS]
        cdef int16_t* rooms
        cdef State without, child
        self._clear_slots(min(count * option_count, 2 * self.width))
        for index in range(count):
            # First no knapsack takes the item. One that cannot do without it is needy.
            without, rooms = states[index], all_rooms + index * self.knapsack_count
            needy = needy_count = 0
            for slot in range(option_count):
                option = options + slot
                room = had[slot] = rooms[option.knapsack]
                left = rooms[option.knapsack] = <int16_t>min(room, option.reach)
                without.merit -= option.before[room]
                without.spare -= room - left
                without.key -= self.keys[option.knapsack] * (room - left)
                if option.after[left] < INFINITY:
                    without.merit += option.after[left]
                else:
                    needy, needy_count = slot, needy_count + 1
            if needy_count > 1:
                continue
            for slot in range(needy, needy + 1 if needy_count else option_count):
                option = options + slot
                room, left = had[slot] - weight, rooms[option.knapsack]
                if room < 0:
                    continue
                child.merit = without.merit + option.cost + option.after[room]
                child.merit -= 0 if needy_count else option.after[left]
                child.spare = without.spare + weight + room - left
                if child.merit <= self.limit and child.spare >= 0:
                    child.key = without.key + self.keys[option.knapsack] * (room - left)
                    child.origin = index << OPTION_BITS | slot
                    self._add(child, rooms, option.knapsack, room)
        self.work += 2000 + count * (10 + 6 * option_count)
        if self.count > self.width:
            self._narrow()

    cdef void _clear_slots(self, Py_ssize_t count) noexcept nogil:
        self.mask = 1
        while self.mask < 2 * count:
            self.mask = 2 * self.mask + 1
        memset(self.slots, -1, (self.mask + 1) * sizeof(int32_t))

    cdef void _add(
        self, State state, const int16_t* source, Py_ssize_t knapsack, Py_ssize_t room
    ) noexcept nogil:
        """Enter a state whose rooms are `source` but for one, unless its twin is as good."""
        cdef Py_ssize_t size = self.knapsack_count, slot = (state.key >> 32) & self.mask, twin
        cdef int16_t* rooms = self.rooms + self.count * size
        memcpy(rooms, source, 2 * size)
        rooms[knapsack] = <int16_t>room
        self.work += 30 + size // 2
        while self.slots[slot] >= 0:
            twin = self.slots[slot]
            if self.states[twin].key == state.key and not memcmp(
                self.rooms + twin * size, rooms, 2 * size
            ):
                if state.merit < self.states[twin].merit:
                    self.states[twin] = state
                return
            slot = (slot + 1) & self.mask
        self.slots[slot], self.states[self.count] = <int32_t>self.count, state
        self.count += 1
        if self.count < 2 * self.width:
            return
        self._narrow()
        self._clear_slots(2 * self.width)
        for twin in range(self.count):
            slot = (self.states[twin].key >> 32) & self.mask
            while self.slots[slot] >= 0:
                slot = (slot + 1) & self.mask
            self.slots[slot] = <int32_t>twin

    cdef void _narrow(self) noexcept nogil:
        """Keep about the best `width` states, and refuse any that is worse from now on."""
        cdef Py_ssize_t index, bucket, last = 0, kept = 0, left = self.width
        cdef Py_ssize_t size = self.knapsack_count
        cdef int32_t counts[BUCKETS]
        cdef double merit, low = INFINITY, high = -INFINITY, scale
        for index in range(self.count):
            low, high = min(low, self.states[index].merit), max(high, self.states[index].merit)
        scale = (BUCKETS - 1) / (high - low) if high > low else 0
        scale = scale if scale < INFINITY else 0
        memset(counts, 0, sizeof(counts))
        for index in range(self.count):
            counts[<Py_ssize_t>((self.states[index].merit - low) * scale)] += 1
        while counts[last] <= left:
            left -= counts[last]
            last += 1
        for index in range(self.count):
            merit = self.states[index].merit
            bucket = <Py_ssize_t>((merit - low) * scale)
            left -= bucket == last
            if bucket > last or (bucket == last and left < 0):
                self.limit = min(self.limit, merit)
                continue
            if kept < index:
                self.states[kept] = self.states[index]
                memcpy(self.rooms + kept * size, self.rooms + index * size, 2 * size)
            kept += 1
        self.work += 12 * self.count
        self.count, self.dropped = kept, min(self.dropped, self.limit)
