"""A bounded knapsack in which patterns of items earn a bonus or a penalty."""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t, uint8_t

import numpy as np

from bpframe.model._deadline cimport Deadline
from bpframe.pricers.knapsack._constrained cimport ConstrainedKnapsack
from bpframe.pricers.knapsack._solver cimport KnapsackSolver

from bpframe.model.errors import InputError

# Deeper branches are bounded but not searched, so that the stack cannot overflow.
cdef int DEEPEST = 2000


cdef class PatternedKnapsack:
    """Branch and bound over the ranges of the items, with an exact knapsack at each node.

    A pattern is met when each of its items reaches its threshold. A node's bound grants every
    bonus that is still possible and charges every penalty that is certain. Where its best
    packing earns less than that, the node is split on the pattern that makes the most difference.
    """

    cdef KnapsackSolver solver
    cdef ConstrainedKnapsack constrained  # None without conflicts and further capacities
    cdef object conflicts, further_weights, further_capacities
    cdef Deadline deadline
    cdef Py_ssize_t count, pattern_count
    # The parts and the profit of the least amounts, in the last search under constraints.
    cdef Py_ssize_t part_count
    cdef double base
    cdef const int64_t[::1] weights, starts, members, thresholds
    cdef const double[::1] profits, bonuses
    cdef int64_t capacity
    cdef int64_t[::1] lower, upper, packing, best, part_weights, part_items, part_steps
    cdef double[::1] part_profits
    cdef uint8_t[::1] chosen
    cdef double best_value, open_bound, packed_bound, enough
    cdef bint found
    cdef readonly double work

    def __init__(self):
        self.solver = KnapsackSolver()

    def solve(
        self, profits, weights, lower, upper, int64_t capacity, patterns, Deadline deadline,
        Py_ssize_t most=1, double floor=-INFINITY, conflicts=(), resources=None,
    ):
        """Return a bound on the best value, and up to `most` packings, the best first.

        `patterns` holds pairs of a bonus, which may be minus infinity, and a list of items with
        their thresholds. Each packing but the first is worth more than `floor`, and is made of
        what those before it left over. Weights may be negative.

        `conflicts` holds pairs of items that are not both packed, and `resources` a matrix of
        further weights with their capacities. Items in either have no negative weight or amount.
        If several packings are wanted, a long search under these only looks above `floor`, and may
        end at a first one that is clearly there.
        """
        self._load(profits, weights, lower, upper, patterns)
        self._load_constraints(conflicts, resources)
        self.enough = floor if most > 1 and not self.pattern_count else INFINITY
        self.capacity, self.deadline, self.solver.deadline = capacity, deadline, deadline
        self.solver.work = self.work = 0
        cdef Py_ssize_t item
        cdef bint shrunk = True
        self.part_count = 0
        self._search_above(-INFINITY)
        bound, packings = max(self.best_value, self.open_bound), []
        if self.constrained is not None and not self.pattern_count:
            return bound, self._constrained_packings(most, floor) if self.found else []
        while self.found and shrunk:
            packings.append(np.array(self.best[:self.count]))
            if len(packings) >= most or self.best_value <= floor:
                break
            shrunk = False
            for item in range(self.count):
                if self.weights[item] >= 0 and self.best[item] > self.lower[item]:
                    self.upper[item] -= self.best[item] - self.lower[item]
                    shrunk = True
            self._search_above(floor)
        self.work += self.solver.work
        return bound, packings

    cdef _constrained_packings(self, Py_ssize_t most, double floor):
        """The best packing, and others from what it leaves, by the search that is set up."""
        cdef Py_ssize_t item
        cdef bint goes_on = self.part_count > 0 and self.best_value > floor
        packings, self.constrained.work = [self._filled(np.array(self.best[:self.count]))], 0
        while goes_on and len(packings) < most:
            goes_on = self.constrained.pack_rest(floor - self.base, &self.chosen[0])
            if goes_on:
                for item in range(self.count):
                    self.packing[item] = self._lightest(item)
                self._take_chosen(self.part_count)
                packings.append(self._filled(np.array(self.packing[:self.count])))
        self.work += self.constrained.work + 10_000 * len(packings)
        return packings

    cdef _load(self, profits, weights, lower, upper, patterns):
        self.profits = np.ascontiguousarray(profits, float)
        self.weights = np.ascontiguousarray(weights, np.int64)
        self.lower, self.upper = np.array(lower, np.int64), np.array(upper, np.int64)
        self.count, self.pattern_count = self.profits.shape[0], len(patterns)
        entries = [entry for _, pattern in patterns for entry in pattern]
        self.members, self.thresholds = np.array(entries, np.int64).reshape(-1, 2).T.copy()
        self.starts = np.cumsum([0] + [len(pattern) for _, pattern in patterns], dtype=np.int64)
        self.bonuses = np.array([bonus for bonus, _ in patterns], float)
        if not (
            self.count == self.weights.shape[0] == self.lower.shape[0] == self.upper.shape[0]
            and all([0 <= item < self.count for item, _ in entries])
        ):
            raise InputError(f"the arrays or patterns do not fit a knapsack of {self.count} items")
        cdef Py_ssize_t index, parts = 1
        cdef double size = 0
        cdef int64_t span
        for index in range(self.count):
            size += (1 + fabs(<double>self.weights[index])) * (
                fabs(<double>self.lower[index]) + fabs(<double>self.upper[index])
            )
            if size >= 2.0**62:
                raise InputError("the weights times the copies must sum to less than 2**62")
            span = self.upper[index] - self.lower[index]
            while span > 0:
                parts, span = parts + 1, span >> 1
        self.packing, self.best = np.zeros((2, self.count + 1), np.int64)
        self.part_weights, self.part_items, self.part_steps = np.zeros((3, parts), np.int64)
        self.part_profits, self.chosen = np.zeros(parts), np.zeros(parts, np.uint8)

    cdef _load_constraints(self, conflicts, resources):
        self.constrained = None
        if resources is None or not len(resources[1]):
            if not len(conflicts):
                return
            resources = np.zeros((0, self.count)), ()
        self.conflicts = pairs = np.ascontiguousarray(conflicts, np.int64).reshape(-1, 2)
        weights, capacities = [np.asarray(each, np.int64) for each in resources]
        if weights.shape != (*capacities.shape, self.count) or weights.ndim != 2 or not (
            0 <= pairs.min(initial=0) and pairs.max(initial=-1) < self.count
        ):
            raise InputError(f"the conflicts or resources do not fit {self.count} items")
        lower, upper = np.asarray(self.lower), np.asarray(self.upper)
        is_signed = (np.asarray(self.weights) < 0) | (lower < 0)
        if (weights < 0).any() or is_signed[pairs].any() or weights[:, is_signed].any():
            raise InputError("items with conflicts or further weights must have nothing negative")
        if ((weights * np.maximum(lower, upper).astype(float)).sum(axis=1) >= 2.0**62).any():
            raise InputError("the weights times the copies must sum to less than 2**62")
        upper[pairs[pairs[:, 0] == pairs[:, 1], 0]] = 0
        self.further_weights, self.further_capacities = weights, capacities
        self.constrained = ConstrainedKnapsack()

    cdef _search_above(self, double floor):
        self.best_value, self.open_bound, self.found = floor, -INFINITY, False
        with nogil:
            self._search(0)

    cdef bint _meets(self, const int64_t* amounts, Py_ssize_t pattern) noexcept nogil:
        cdef Py_ssize_t entry
        for entry in range(self.starts[pattern], self.starts[pattern + 1]):
            if amounts[self.members[entry]] < self.thresholds[entry]:
                return False
        return True

    cdef double _hoped_bonus(self, Py_ssize_t pattern) noexcept nogil:
        cdef double bonus = self.bonuses[pattern]
        if self.count == 0:
            return bonus
        return bonus if self._meets(&self.upper[0] if bonus > 0 else &self.lower[0], pattern) else 0

    cdef int _search(self, int depth) except -1 nogil:
        cdef Py_ssize_t pattern, item, worst = -1
        cdef double hoped = 0, value = 0, earned, shortfall = 0, bound
        for pattern in range(self.pattern_count):
            hoped += self._hoped_bonus(pattern)
        if hoped == -INFINITY:
            return 0
        cdef int is_exact = self._pack(self.best_value - hoped)
        bound = self.packed_bound + hoped
        if bound <= self.best_value:
            return 0
        for item in range(self.count):
            value += self.profits[item] * self.packing[item]
        for pattern in range(self.pattern_count):
            earned = self.bonuses[pattern] if self._meets(&self.packing[0], pattern) else 0
            value += earned
            if self._hoped_bonus(pattern) - earned > shortfall:
                worst, shortfall = pattern, self._hoped_bonus(pattern) - earned
        if value > self.best_value:
            self.best_value, self.found = value, True
            self.best[:] = self.packing
        if worst < 0 or not is_exact or depth > DEEPEST or self.deadline.poll():
            self.open_bound = max(self.open_bound, bound)
            return 0
        return self._split(self.starts[worst], self.starts[worst + 1], depth + 1)

    cdef int _split(self, Py_ssize_t entry, Py_ssize_t end, int depth) except -1 nogil:
        """Search where this entry of a pattern fails, then go on where it holds."""
        if entry == end:
            return self._search(depth)
        cdef Py_ssize_t item = self.members[entry]
        cdef int64_t least = self.lower[item], most = self.upper[item]
        cdef int64_t threshold = self.thresholds[entry]
        if least < threshold:
            self.upper[item] = min(most, threshold - 1)
            self._search(depth)
            self.upper[item] = most
        if most >= threshold:
            self.lower[item] = max(least, threshold)
            self._split(entry + 1, end, depth + 1)
            self.lower[item] = least
        return 0

    cdef inline int64_t _lightest(self, Py_ssize_t item) noexcept nogil:
        """The amount from which every packing starts."""
        return self.upper[item] if self.weights[item] < 0 else self.lower[item]

    cdef int _pack(self, double floor) except -1 nogil:
        """Solve the knapsack without the patterns, and say whether that was exact."""
        cdef Py_ssize_t item, parts = 0
        cdef int64_t room = self.capacity
        cdef double base = 0
        cdef int is_exact = 1
        self.work += 50 + 8 * self.count + 10 * self.pattern_count
        for item in range(self.count):
            self.packing[item] = self._lightest(item)
            room -= self.weights[item] * self.packing[item]
            base += self.profits[item] * self.packing[item]
            if self.lower[item] > self.upper[item]:
                self.packed_bound = -INFINITY
                return 1
        if room < 0:
            self.packed_bound = -INFINITY
            return 1
        if self.constrained is not None:
            with gil:
                return self._pack_constrained(base, room, floor)
        for item in range(self.count):
            parts = self._add_parts(parts, item, self.upper[item] - self.lower[item], room)
        self.packed_bound = base
        if parts:
            is_exact = self.solver.solve_above(
                parts, &self.part_profits[0], &self.part_weights[0], room, floor - base,
                &self.chosen[0],
            )
            self.packed_bound += self.solver.bound
        self._take_chosen(parts)
        return is_exact

    cdef Py_ssize_t _add_parts(
        self, Py_ssize_t parts, Py_ssize_t item, int64_t left, int64_t room
    ) noexcept nogil:
        """Parts of 1, 2, 4 and so on copies can make up any amount."""
        cdef int64_t direction = -1 if self.weights[item] < 0 else 1, step = 1
        cdef int64_t weight = direction * self.weights[item]
        left = min(left, room // weight) if weight else left
        while left > 0 and direction * self.profits[item] > 0:
            step = min(step, left)
            self.part_items[parts], self.part_steps[parts] = item, direction * step
            self.part_weights[parts] = step * weight
            self.part_profits[parts] = direction * step * self.profits[item]
            parts, left, step = parts + 1, left - step, 2 * step
        return parts

    cdef void _take_chosen(self, Py_ssize_t parts) noexcept nogil:
        cdef Py_ssize_t part
        for part in range(parts):
            self.packing[self.part_items[part]] += self.chosen[part] * self.part_steps[part]

    cdef int _pack_constrained(self, double base, int64_t room, double floor) except -1:
        """The rest of `_pack`, under the conflicts and further capacities."""
        cdef Py_ssize_t item, parts = 0
        cdef int is_exact = 1
        lower, weights, pairs = np.asarray(self.lower), self.further_weights, self.conflicts
        rooms, is_barred = self.further_capacities - weights @ lower, self._barred(lower)
        if (rooms < 0).any() or (is_barred & (lower > 0)).any():
            self.packed_bound = -INFINITY
            return 1
        fitting = np.where(weights > 0, rooms[:, None] // np.maximum(weights, 1), 2**62)
        spans = np.minimum(np.asarray(self.upper) - lower, fitting.min(axis=0, initial=2**62))
        cdef const int64_t[::1] left = spans * ~is_barred
        for item in range(self.count):
            parts = self._add_parts(parts, item, left[item], room)
        self.packed_bound, self.base, self.part_count = base, base, parts
        if parts:
            items, steps = np.asarray(self.part_items[:parts]), np.asarray(self.part_steps[:parts])
            self.constrained.deadline, self.constrained.work = self.deadline, 0
            self.constrained.enough = self.enough - base
            is_exact = self.constrained.solve_above(
                np.asarray(self.part_profits[:parts]),
                np.vstack([self.part_weights[:parts], weights[:, items] * steps]),
                np.append(room, rooms), items, pairs, floor - base, &self.chosen[0],
            )
            self.packed_bound += self.constrained.bound
            self.work += self.constrained.work
        self._take_chosen(parts)
        return is_exact

    cdef _barred(self, amounts):
        """Which items are in conflict with one of which there is some amount."""
        cdef const int64_t[:, ::1] pairs = self.conflicts
        cdef const int64_t[::1] packed = amounts
        cdef uint8_t[::1] is_barred = np.zeros(self.count + 1, np.uint8)
        cdef Py_ssize_t pair
        for pair in range(pairs.shape[0]):
            is_barred[pairs[pair, 0]] |= packed[pairs[pair, 1]] > 0
            is_barred[pairs[pair, 1]] |= packed[pairs[pair, 0]] > 0
        return np.asarray(is_barred)[:self.count] > 0

    cdef _filled(self, packing):
        """Add items of no profit while they fit, since a fuller column covers more rows."""
        cdef int64_t[::1] amounts = packing, rooms = np.array(self.further_capacities)
        cdef const int64_t[:, :] weights = self.further_weights
        cdef const uint8_t[::1] is_barred = self._barred(packing).view(np.uint8)
        cdef Py_ssize_t item, resource, resources = rooms.shape[0]
        cdef int64_t room = self.capacity
        cdef bint fits
        for item in range(self.count):
            room -= self.weights[item] * amounts[item]
            for resource in range(resources if amounts[item] else 0):
                rooms[resource] -= weights[resource, item] * amounts[item]
        for item in range(self.count):
            fits = self.profits[item] == 0 == amounts[item] == self.lower[item] < self.upper[item]
            fits &= self.weights[item] <= room and not is_barred[item]
            for resource in range(resources if fits else 0):
                fits &= weights[resource, item] <= rooms[resource]
            if fits:
                amounts[item], room = 1, room - self.weights[item]
                for resource in range(resources):
                    rooms[resource] -= weights[resource, item]
                is_barred = self._barred(packing).view(np.uint8)
        return packing
