"""The 0-1 knapsack problem with real profits.

Small problems go straight to a dense dynamic program. Larger ones are first reduced to a
core, the items whose reduced cost in the linear relaxation is within the gap. A core too wide
for the dense program goes to the expanding-core algorithm.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from bpframe.pricers.shared._buffer cimport release, reserve
from bpframe.pricers.shared._forcing cimport ROUNDING, check_total_weight
from bpframe.pricers.shared._relaxation cimport relax
from bpframe.pricers.shared._rows cimport add_item, choose_instruction_set, fill_row

choose_instruction_set()

cdef enum:
    DIRECT_CELLS = 3000  # below this many cells, reduction costs more than it saves
    # Nor does reduction pay for rows this short, however many items there are.
    DIRECT_WIDTH = 60
    # A larger table gives way to lists of states, which need no cell for each capacity.
    DENSE_CELLS = 4_000_000
    # Scales the first core: a small one is solved quickly, but must more often be widened.
    FIRST_CORE_SIZE = 7


cdef inline bint suits_dense_program(Py_ssize_t count, int64_t width) noexcept nogil:
    """Whether rows of `width` cells beat lists, which hold at most 2 ** count states."""
    return <double>count * width <= DENSE_CELLS and (count > 16 or width <= (64 << count))


cdef class KnapsackSolver:
    """A reusable workspace for 0-1 knapsack problems."""

    def __cinit__(self):
        self.expanding_core = ExpandingCore()
        self.tables = ForcingTables()
        self.make_room(0)

    def __dealloc__(self):
        release(&self.item_memory)
        release(&self.row_memory)
        release(&self.bit_memory)

    cdef int make_room(self, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t size = (count + 15) // 8 * 8
        self.real_profits = <double*>reserve(
            &self.item_memory, size * (3 * sizeof(double) + 2 * sizeof(Item) + 8 + 1)
        )
        self.real_weights = self.real_profits + size
        self.losses = self.real_weights + size
        self.items = <Item*>(self.losses + size)
        self.core = self.items + size
        self.places = <Py_ssize_t*>(self.core + size)
        self.taken = <uint8_t*>(self.places + size)
        self.room = count
        return 0

    cdef int solve(
        self, Py_ssize_t count, const double* profits, const int64_t* weights, int64_t capacity,
        uint8_t* chosen,
    ) except -1 nogil:
        return self.solve_above(count, profits, weights, capacity, -INFINITY, chosen)

    cdef int solve_above(
        self, Py_ssize_t count, const double* profits, const int64_t* weights, int64_t capacity,
        double floor, uint8_t* chosen,
    ) except -1 nogil:
        cdef Py_ssize_t item, size = 0
        cdef int64_t total = 0, width
        cdef double weightless = 0.0, value = 0.0
        cdef bint useful
        cdef int exact = 1
        if count > self.room:
            self.make_room(count)
        check_total_weight(count, weights, capacity)
        cdef Item* items = self.items
        for item in range(count):
            useful = (profits[item] > 0.0) & (weights[item] <= capacity)
            chosen[item] = useful
            if weights[item] == 0:
                weightless += max(profits[item], 0.0)
                continue
            items[size] = Item(profits[item], weights[item], item)
            total += weights[item] * useful
            size += useful
        self.work += 10 + 2 * count

        width = min(capacity, total - capacity)
        if width <= 0:
            for item in range(size):
                value += items[item].profit
            self.value = self.bound = value
        elif width <= DIRECT_WIDTH or <double>size * width <= DIRECT_CELLS:
            self.solve_densely(size, items, capacity, total)
            for item in range(size):
                chosen[items[item].index] = self.taken[item]
                value += items[item].profit * self.taken[item]
            self.value = self.bound = value
        else:
            exact = self.solve_by_cores(size, capacity, floor - weightless, chosen)
        self.value += weightless
        self.bound += weightless
        return exact

    cdef Relaxed split(self, Py_ssize_t count, int64_t capacity, uint8_t* chosen) noexcept nogil:
        """Choose the relaxation's whole items, and note the loss of reversing each choice."""
        cdef Py_ssize_t item
        cdef double* profits = self.real_profits
        cdef double* weights = self.real_weights
        cdef double* losses = self.losses
        cdef const Item* items = self.items
        cdef bint inside
        cdef double side, room = capacity
        for item in range(count):
            profits[item] = items[item].profit
            weights[item] = items[item].weight
        # Sums of huge weights are rounded: leave a margin, so that the base surely fits.
        cdef double margin = room * count * ROUNDING if room > 1e15 else 0.0
        cdef Relaxed relaxed = relax(count, profits, weights, room - margin)
        relaxed.bound += relaxed.rate * margin
        cdef double rate = relaxed.rate, fitting_rate = relaxed.fitting_rate
        for item in range(count):
            side = 1.0 if profits[item] > fitting_rate * weights[item] else -1.0
            losses[item] = (profits[item] - rate * weights[item]) * side
        for item in range(count):
            inside = profits[item] > fitting_rate * weights[item]
            chosen[items[item].index] = inside
            capacity -= items[item].weight * inside
        self.base_room = capacity
        self.work += relaxed.steps * (12 + count // 4) + 2 * count
        return relaxed

    cdef Core select_core(
        self, Py_ssize_t count, const Relaxed* relaxed, double reach
    ) noexcept nogil:
        """Copy the items that lose at most `reach` to `core`, and fix the others."""
        cdef Core part = Core(0, 0, self.base_room, relaxed.fitting_profit)
        cdef const double* losses = self.losses
        cdef Py_ssize_t* places = self.places
        cdef Py_ssize_t slot, item, size = 0
        cdef bint inside
        for item in range(count):
            places[size] = item
            size += losses[item] <= reach
        for slot in range(size):
            item = places[slot]
            inside = self.real_profits[item] > relaxed.fitting_rate * self.real_weights[item]
            self.core[slot] = self.items[item]
            part.total += self.items[item].weight
            part.room += self.items[item].weight * inside
            part.fixed_profit -= self.items[item].profit * inside
        part.size = size
        self.work += count + 3 * size
        return part

    cdef int solve_by_cores(
        self, Py_ssize_t count, int64_t capacity, double floor, uint8_t* chosen
    ) except -1 nogil:
        """Solve ever larger cores, until no item outside is within the gap."""
        cdef Relaxed relaxed = self.split(count, capacity, chosen)
        cdef const Item* core = self.core
        cdef const double* losses = self.losses
        cdef double tolerance = ROUNDING * relaxed.bound
        cdef double gap, value, reach = 0.0
        cdef Py_ssize_t item
        cdef Core part
        cdef int exact = 1

        self.value = relaxed.fitting_profit
        # If losses are spread evenly, a sample of them tells the reach of a small core.
        for item in range(0, count, 4):
            reach += fabs(losses[item])
        reach = max(reach * FIRST_CORE_SIZE * 8 / count / count, tolerance)
        while True:
            gap = relaxed.bound - max(self.value, floor)
            if gap <= tolerance:
                break
            if count <= 2 * FIRST_CORE_SIZE or not 0.0 < 2 * reach < gap:
                reach = gap
            part = self.select_core(count, &relaxed, reach)
            if suits_dense_program(part.size, min(part.room, part.total - part.room)):
                self.solve_densely(part.size, core, part.room, part.total)
            elif reach < gap:
                reach = gap
                continue
            else:
                exact = self.expanding_core.solve(
                    part.size, self.core, part.room, max(self.value, floor) - part.fixed_profit,
                    tolerance, self.deadline, self.taken,
                )
                self.work += self.expanding_core.work

            value = part.fixed_profit
            for item in range(part.size):
                value += core[item].profit * self.taken[item]
            if value > self.value:
                # Each core contains the earlier ones, so the items outside keep their places.
                self.value = value
                for item in range(part.size):
                    chosen[core[item].index] = self.taken[item]
            if not exact:
                self.bound = max(self.value, floor, part.fixed_profit + self.expanding_core.bound)
                return 0
            if relaxed.bound - max(self.value, floor) <= reach:
                break
            reach *= 4
        self.bound = max(self.value, min(floor, relaxed.bound))
        return 1

    cdef int solve_densely(
        self, Py_ssize_t count, const Item* items, int64_t capacity, int64_t total
    ) except -1 nogil:
        """Fill `taken` by packing the capacity or by removing the excess, whichever is less.

        Each row covers only the cells that the earlier items reach and from which the later
        items can still reach the last cell.
        """
        cdef uint8_t* taken = self.taken
        if total <= capacity:
            memset(taken, 1, count)
            return 0
        cdef bint removing = total - capacity < capacity
        cdef Py_ssize_t width = total - capacity if removing else capacity
        cdef Py_ssize_t stride = width // 8 + 1, margin = 8 * stride if removing else 8
        cdef double* row = <double*>reserve(
            &self.row_memory, (margin + 8 * stride) * sizeof(double)
        ) + margin
        cdef uint8_t* bits = <uint8_t*>reserve(&self.bit_memory, count * stride)
        cdef Py_ssize_t item, first, last, blocks = 0, filled = 0
        cdef int64_t weight, cell, before = 0
        cdef double sign = -1.0 if removing else 1.0
        cdef bint used

        if removing:
            fill_row(row - margin, margin + 1, 0.0)
            fill_row(row + 1, 8 * stride - 1, -INFINITY)
        else:
            fill_row(row - 8, 8, -INFINITY)
            fill_row(row, 8, 0.0)
        for item in range(count):
            weight = items[item].weight
            before += weight
            last = min(before, width) >> 3
            first = max(0, width - (total - before))
            if removing:
                weight = min(weight, width)
            else:
                first = max(first, weight)
                fill_row(row + 8 * filled + 8, 8 * (last - filled), row[8 * filled + 7])
                filled = last
            if weight <= width:
                first >>= 3
                add_item(
                    row, first, last, weight, sign * items[item].profit,
                    bits + item * stride + first,
                )
                blocks += last - first

        cell = width
        for item in range(count - 1, -1, -1):
            weight = items[item].weight
            cell = min(cell, before)
            before -= weight
            used = cell > 0 if removing else cell >= weight
            used &= bits[item * stride + (cell >> 3)] >> (cell & 7)
            taken[item] = used ^ removing
            cell = max(0, cell - weight * used)
        self.work += 20 + 12 * count + blocks + stride
        return 0

    cdef int forcing_bounds(
        self, Py_ssize_t count, const double* profits, const int64_t* weights, int64_t capacity,
        double* with_item, double* without_item,
    ) except -1 nogil:
        cdef int exact = self.tables.fill(
            count, NULL, NULL, profits, weights, capacity, with_item, without_item
        )
        self.work += self.tables.work
        self.bound = self.tables.bound
        return exact

    def solve_arrays(
        self, const double[::1] profits, const int64_t[::1] weights, int64_t capacity,
        uint8_t[::1] chosen, Deadline deadline,
    ):
        """Solve a checked problem. Returns the bound and whether it is attained."""
        cdef int exact
        if profits.shape[0] == 0:
            return 0.0, True
        self.deadline = deadline
        with nogil:
            exact = self.solve(profits.shape[0], &profits[0], &weights[0], capacity, &chosen[0])
        return self.bound, bool(exact)
