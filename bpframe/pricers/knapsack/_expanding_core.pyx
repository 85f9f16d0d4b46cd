"""Expanding-core dynamic programming for knapsacks of large capacity.

Follows Pisinger (1997): undominated states grow outward from the break item. Long lists bring
in the cardinality bound and the pairing heuristic of Martello, Pisinger and Toth (1999).
"""

cimport cython
from libc.math cimport INFINITY, fabs, floor as round_down
from libc.stdlib cimport qsort

from bpframe.pricers.shared._buffer cimport grow, release, reserve
from bpframe.pricers.knapsack._cardinality cimport cardinality_bound

cdef enum:
    MAX_STATES = 6_000_000  # the two lists and the archive stay under about 600 MB
    MAX_ARCHIVE = 24_000_000
    # From so many states on, pairing with outside items and the cardinality bound repay their cost.
    LONG_LIST = 1000
    # Larger buffers are freed after a solve; smaller ones are kept, to spare the allocation.
    KEPT_BYTES = 8_000_000


cdef inline double efficiency(const Item* item) noexcept nogil:
    return item.profit / item.weight


cdef int by_falling_efficiency(const void* left, const void* right) noexcept nogil:
    cdef const Item* one = <const Item*>left
    cdef const Item* other = <const Item*>right
    if efficiency(one) != efficiency(other):
        return -1 if efficiency(one) > efficiency(other) else 1
    return (one.index > other.index) - (one.index < other.index)


cdef int64_t common_divisor(Py_ssize_t count, const Item* items) noexcept nogil:
    cdef int64_t divisor = 0, other
    cdef Py_ssize_t item
    for item in range(count):
        other = items[item].weight
        while other:
            divisor, other = other, divisor % other
        if divisor == 1:
            break
    return max(divisor, 1)


@cython.final
cdef class ExpandingCore:
    """A reusable workspace whose memory is capped, whatever the capacity."""

    def __dealloc__(self):
        release(&self.current)
        release(&self.following)
        release(&self.archive)
        release(&self.scratch)

    cdef int solve(
        self, Py_ssize_t count, Item* items, int64_t capacity, double floor, double tolerance,
        Deadline deadline, uint8_t* taken,
    ) except -1 nogil:
        cdef Py_ssize_t item, step, split = 0
        cdef int64_t weight = 0
        cdef double profit = 0.0
        cdef int exact = 1
        self.spare = <double*>reserve(
            &self.scratch, (count + 8) * (2 * sizeof(double) + sizeof(Py_ssize_t))
        )
        self.stepped = <Py_ssize_t*>(self.spare + 2 * (count + 8))
        self.count, self.items, self.tolerance = count, items, tolerance
        self.capacity = capacity - capacity % common_divisor(count, items)
        self.work = 100 * count
        qsort(items, count, sizeof(Item), by_falling_efficiency)
        while split < count and weight + items[split].weight <= capacity:
            weight += items[split].weight
            profit += items[split].profit
            split += 1
        # Bounds often equal a whole number, which rounding must not push them below.
        self.granularity = max(0.0, 0.99 - 100.0 * tolerance)
        for item in range(count):
            taken[item] = item < split
            if items[item].profit != round_down(items[item].profit):
                self.granularity = 0.0

        self.left, self.right, self.steps, self.archive_size = split - 1, split, 0, 0
        self.record(max(profit, floor), Trail(0, -1), -1)
        if split < count:
            exact = self.search(profit, weight, deadline)

        cdef Trail trail = self.best_trail
        for step in range(self.best_steps - 1, -1, -1):
            taken[self.stepped[step]] ^= (trail.flips >> (step & 31)) & 1
            if step and step & 31 == 0:
                trail = (<Trail*>self.archive.memory)[trail.earlier]
        if self.best_partner >= 0:
            taken[self.best_partner] ^= 1
        if self.current.size + self.archive.size > KEPT_BYTES:
            release(&self.current)
            release(&self.following)
            release(&self.archive)
        return exact

    cdef void record(self, double profit, Trail trail, Py_ssize_t partner) noexcept nogil:
        """Note a better solution: a state's trail, and perhaps one item outside the core."""
        self.best_trail, self.best_steps, self.best_partner = trail, self.steps, partner
        if self.granularity:
            self.target = round_down(profit) + self.granularity
        else:
            self.target = profit + self.tolerance

    cdef int search(self, double profit, int64_t weight, Deadline deadline) except -1 nogil:
        """Expand the core around the break solution, which has this profit and weight."""
        cdef Py_ssize_t item, split = self.right, next_pairing = LONG_LIST
        cdef double rate = efficiency(self.items + split)
        cdef double relaxed = profit + rate * (self.capacity - weight), next_poll = 1e5
        cdef bint adding = False
        self.bound = relaxed
        (<State*>grow(&self.current, sizeof(State)))[0] = State(profit, weight, Trail(0, -1))
        self.state_count = 1
        while self.state_count and self.bound >= self.target:
            if self.left < 0 and self.right == self.count:
                break
            if self.state_count > MAX_STATES or self.archive_size > MAX_ARCHIVE:
                return 0
            if self.work > next_poll and deadline is not None:
                next_poll = self.work + 1e5
                if deadline.poll():
                    return 0
            adding = self.left < 0 or (self.right < self.count and not adding)
            item = self.right if adding else self.left
            self.right += adding
            self.left -= not adding
            if relaxed - fabs(
                self.items[item].profit - rate * self.items[item].weight
            ) < self.target:
                continue
            self.branch(item, 1 if adding else -1)
            if self.state_count >= next_pairing:
                self.pair_with_outside_items()
                if next_pairing == LONG_LIST:
                    self.bound_by_cardinality(split)
                next_pairing = self.state_count + self.state_count // 4
        return 1

    cdef int branch(self, Py_ssize_t item, int sign) except -1 nogil:
        """Merge the states with their copies that add (sign 1) or drop (-1) the item."""
        if self.steps and self.steps & 31 == 0:
            self.archive_trails()
        cdef uint32_t flip = <uint32_t>1 << (self.steps & 31)
        self.stepped[self.steps] = item
        self.steps += 1
        cdef Py_ssize_t count = self.state_count, kept = 0, moved = 0, size = 0
        cdef const State* states = <State*>self.current.memory
        cdef State* merged = <State*>grow(
            &self.following, min(2 * count, MAX_STATES + 1) * sizeof(State)
        )
        cdef int64_t weight = sign * self.items[item].weight, room
        cdef double profit = sign * self.items[item].profit, highest = -INFINITY
        cdef double gain = efficiency(self.items + self.right) if self.right < self.count else 0.0
        cdef double loss = efficiency(self.items + self.left) if self.left >= 0 else INFINITY
        cdef double bound, best_bound = -INFINITY
        cdef State state
        while kept < count or moved < count:
            if moved == count or (
                kept < count and states[kept].weight <= states[moved].weight + weight
            ):
                state = states[kept]
                kept += 1
            else:
                state = states[moved]
                moved += 1
                state.weight += weight
                state.profit += profit
                state.trail.flips |= flip
            if state.profit <= highest:
                continue
            highest = state.profit
            room = self.capacity - state.weight
            if room >= 0 and state.profit >= self.target:
                self.record(state.profit, state.trail, -1)
            bound = state.profit + room * (gain if room >= 0 else loss)
            if bound >= self.target:
                best_bound = max(best_bound, bound)
                size -= size > 0 and merged[size - 1].weight == state.weight
                merged[size] = state
                size += 1
                if size > MAX_STATES:
                    best_bound = INFINITY
                    break
        self.bound = min(self.bound, best_bound)
        self.current, self.following = self.following, self.current
        self.state_count = size
        self.work += 20 + 8 * count
        return 0

    cdef int archive_trails(self) except -1 nogil:
        cdef State* states = <State*>self.current.memory
        cdef Trail* archive = <Trail*>grow(
            &self.archive, (self.archive_size + self.state_count) * sizeof(Trail)
        )
        cdef Py_ssize_t state
        for state in range(self.state_count):
            archive[self.archive_size] = states[state].trail
            states[state].trail = Trail(0, <int32_t>self.archive_size)
            self.archive_size += 1
        return 0

    cdef void pair_with_outside_items(self) noexcept nogil:
        """Reverse each item outside the core in the best state that allows it."""
        cdef const State* states = <State*>self.current.memory
        cdef Py_ssize_t item, low, high, middle
        cdef int sign
        cdef double profit
        for item in range(self.count):
            if self.left < item < self.right:
                continue
            sign = 1 if item >= self.right else -1
            low, high = 0, self.state_count
            while low < high:
                middle = (low + high) // 2
                if states[middle].weight + sign * self.items[item].weight <= self.capacity:
                    low = middle + 1
                else:
                    high = middle
            if low:
                profit = states[low - 1].profit + sign * self.items[item].profit
                if profit >= self.target:
                    self.record(profit, states[low - 1].trail, item)
        self.work += 60 * self.count

    cdef void bound_by_cardinality(self, Py_ssize_t split) noexcept nogil:
        """Count all items, then only the heavy ones, since tiny fillers blur the count.

        The last attempt counts from where the line that the fee before suggests gives no profit.
        """
        cdef const Item* critical = self.items + split
        cdef Fees fees = Fees(0, 0.0, 0.0)
        cdef int attempt
        cdef double bound
        for attempt in range(3):
            if attempt == 1:
                fees.least_weight = critical.weight // 2
            elif attempt == 2:
                fees.least_weight = 1 + <int64_t>(
                    critical.weight * fees.more / (fees.more - critical.profit)
                )
            bound = cardinality_bound(
                self.count, self.items, split, self.capacity, self.spare, &fees
            )
            self.work += 800 * self.count
            if bound < self.bound or attempt == 0:
                self.bound, self.fees = min(bound, self.bound), fees
            if self.bound < self.target:
                break
