"""The columns of the pool, and which of them the node at hand allows."""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, uint8_t, uint64_t
from libc.string cimport memcmp

import numpy as np

from bpframe.masters.generation._entries cimport bits, copy_sorted, mixed
from bpframe.masters.generation._limits cimport Limits

from bpframe.model._sparse import grown, spans
from bpframe.model.column import Column
from bpframe.model.column_table import ColumnTable
from bpframe.model.decisions import Decision

#: The verdicts of so many decisions are remembered, at a byte for each column.
CACHED_DECISIONS = 1000
#: Its arrays begin with room for so many columns and entries, which most small searches need.
FIRST_ROOM = 256

cdef enum:
    UNKNOWN, ALLOWED, BARRED

cdef Record sample
RECORD = np.asarray(<Record[:1]>&sample).dtype


cdef class Pool:
    """Columns without repeats, numbered in the order of arrival.

    A column that came in a bare `ColumnTable` has no object until one is asked for. A decision is
    only asked about the columns that are about to be used, and once about each.

    Attributes
    ----------
    epoch
        How often the columns have been given new numbers.
    tick
        How many LP solutions have been read. Each column knows the last one that used it.
    has_new_sizes
        Set by an entry that is smaller or larger than all before it in its row.
    """

    def __init__(self, double sign, Py_ssize_t row_count, Py_ssize_t block_count):
        self.sign, self.objects, self.numbers, self.cache = sign, [], {}, {}
        self.filters, self.verdicts = [], []
        self.records = np.zeros(FIRST_ROOM, RECORD)
        self.rows, self.values = np.zeros(FIRST_ROOM, np.int32), np.zeros(FIRST_ROOM)
        self.cheapest = np.full(block_count, INFINITY)
        self.least_sizes, self.most_sizes = np.full(row_count, INFINITY), np.zeros(row_count)

    def __len__(self):
        return self.count

    @property
    def table(self):
        """The `Record` of each column, as a structured array that is good until the next `add`."""
        return self.records.base[: self.count]

    def move_to(self, domain, row_room):
        """Take a node, and optionally the largest entry that a column may have in each row."""
        self.allowed, self.block_upper = domain.allowed.view(np.uint8), domain.block_upper
        self.filters, self.row_room, self.verdicts = [], row_room, []
        self.node += 1
        # By identity, since a user's decision need not be hashable; the least recent first.
        # Each has its verdicts, and counts of the columns that it has barred and been asked about.
        for decision in domain.filters:
            key = id(decision)
            known = self.cache[key] = self.cache.pop(key, None) or [decision, bytearray(), 1, 2]
            known[1].extend(bytes(self.records.shape[0] - len(known[1])))
            self.verdicts.append(known[1])
            self.filters.append(known)
        while len(self.cache) > max(CACHED_DECISIONS, len(self.filters)):
            del self.cache[next(iter(self.cache))]

    def add(self, columns, bint are_allowed=True, const int32_t[::1] tags=None):
        """Store the new ones among some columns, and return the number of each.

        Columns with `tags` come in a table, and differ where those do.
        """
        cdef const int32_t[::1] starts, rows, blocks
        cdef const double[::1] values, costs
        cdef Py_ssize_t index
        result = np.empty(len(columns), np.int32)
        cdef int32_t[::1] numbers = result
        if tags is not None and tags.shape[0] != numbers.shape[0]:
            raise ValueError("every column needs a tag")
        if tags is not None or (type(columns) is ColumnTable and columns.is_bare):
            starts, rows, values = columns.starts, columns.rows, columns.coefficients
            blocks, costs = columns.blocks, columns.costs
            for index in range(numbers.shape[0]):
                numbers[index] = self.insert(
                    None, costs[index], blocks[index], False, &rows[starts[index]],
                    &values[starts[index]], starts[index + 1] - starts[index],
                    -1 if tags is None else tags[index],
                )
        else:
            for index in range(numbers.shape[0]):
                column = columns[index]
                rows, values = column.rows, column.coefficients
                numbers[index] = self.insert(
                    column, column.cost, column.block, column.ray, &rows[0], &values[0],
                    min(rows.shape[0], values.shape[0]), -1,
                )
        for index in range(numbers.shape[0] if are_allowed else 0):
            self.allow(numbers[index])
        return result

    def columns(self, const int32_t[::1] numbers not None):
        """The columns of these numbers: a bare `ColumnTable` if none has an object, or a list."""
        cdef Py_ssize_t index, count = numbers.shape[0]
        self.check(numbers)
        for index in range(count):
            if self.objects[numbers[index]] is not None:
                return [self.column(numbers[index]) for index in range(count)]
        records = self.records.base.take(np.asarray(numbers))
        sizes = records["size"].copy()
        entries = spans(records["start"].astype(np.int32), sizes)
        rows, values = self.rows.base[entries], self.values.base[entries]
        blocks, costs = records["block"].copy(), self.sign * records["cost"]
        return ColumnTable._trusted(sizes, rows, values, blocks, costs)

    def set_allowed(self, const int32_t[::1] numbers not None, bint is_allowed):
        """Settle whether the node allows these columns."""
        cdef Py_ssize_t index
        self.check(numbers)
        for index in range(numbers.shape[0]):
            self.records[numbers[index]].judged_at = self.node
            self.records[numbers[index]].is_allowed = is_allowed

    def reduced_costs(
        self, Limits limits not None, const double[::1] duals not None, double cost_weight,
        bint with_members,
    ):
        """Without the priced constraints; infinite for a column that is known to be barred."""
        cdef Py_ssize_t number, entry
        cdef const Record* record
        cdef double total
        cdef const double[::1] prices = limits.block_prices(duals)
        result = np.empty(self.count)
        cdef double[::1] reduced_costs = result
        for number in range(self.count):
            record, total = &self.records[number], INFINITY
            if (with_members or not record.is_member) and (
                record.is_allowed or record.judged_at != self.node
            ):
                total = cost_weight * record.cost - (0.0 if record.is_ray else prices[record.block])
                for entry in range(record.start, record.start + record.size):
                    total -= self.values[entry] * duals[self.rows[entry]]
            reduced_costs[number] = total
        return result

    def best_allowed(self, const double[::1] scores not None, double limit, Py_ssize_t most):
        """The allowed columns of least score below a limit, the best first."""
        cdef Py_ssize_t index, count = 0, kept = 0, done = 0, batch
        found = np.empty(self.count, np.int32)
        cdef int32_t[::1] numbers = found
        for index in range(min(self.count, scores.shape[0])):
            if scores[index] < limit and self.fits(index):
                numbers[count] = <int32_t>index
                count += 1
        found = found[:count]
        numbers = found = found[np.asarray(scores)[found].argsort(kind="stable")]
        while kept < most and done < count:
            batch = min(max(most - kept, done // 2), count - done)
            self.judge(&numbers[done], batch)
            for index in range(done, done + batch):
                numbers[kept] = numbers[index]
                kept += self.records[numbers[index]].is_allowed
            done += batch
        return found[: min(kept, most)]

    def are_allowed(self, const int32_t[::1] numbers not None):
        """Which of these columns the node allows."""
        self.check(numbers)
        self.judge(&numbers[0], numbers.shape[0])
        return self.table["is_allowed"][np.asarray(numbers)].view(bool)

    def retain(self, keep):
        """Drop the columns that are not marked, and return the new number of each old one."""
        cdef const uint8_t[::1] stays = keep.view(np.uint8)
        cdef Py_ssize_t number, count = self.count
        cdef Record record
        if stays.shape[0] != count:
            raise ValueError("every column needs a mark")
        objects, self.objects, self.numbers = self.objects, [], {}
        self.count = self.entry_count = 0
        self.epoch += 1
        result = np.full(count, -1, np.int32)
        cdef int32_t[::1] numbers = result
        for number in range(count):
            if stays[number]:
                record = self.records[number]
                numbers[number] = self.insert(
                    objects[number], self.sign * record.cost, record.block, record.is_ray,
                    &self.rows[record.start], &self.values[record.start], record.size, record.tag,
                )
                record.start = self.records[numbers[number]].start
                record.twin = self.records[numbers[number]].twin
                self.records[numbers[number]] = record
        for _, verdicts, _, _ in self.cache.values():
            known = np.frombuffer(bytes(verdicts[:count]), np.uint8)
            verdicts[:] = known[keep[: len(known)]].tobytes().ljust(len(verdicts), b"\0")
        return result

    cdef int32_t insert(
        self, column, double cost, int32_t block, bint is_ray, const int32_t* rows,
        const double* values, Py_ssize_t size, int32_t tag,
    ) except -1:
        if not 0 <= block < self.cheapest.shape[0]:
            raise IndexError(f"a column names block {block} of {self.cheapest.shape[0]}")
        if self.count == self.records.shape[0]:
            self.records = grown(self.records.base, self.count)
            for verdicts in self.verdicts:
                verdicts.extend(bytes(self.records.shape[0] - len(verdicts)))
        cdef Py_ssize_t start = self.entry_count, entry
        if (end := start + size) >= self.rows.shape[0]:
            self.rows, self.values = grown(self.rows, end), grown(self.values, end)
        size = copy_sorted(rows, values, size, &self.rows[start], &self.values[start])
        rows, values = &self.rows[start], &self.values[start]
        if size and not 0 <= rows[0] <= rows[size - 1] < self.most_sizes.shape[0]:
            raise IndexError(f"a column names row {rows[size - 1]} of {self.most_sizes.shape[0]}")
        cost = self.sign * cost + 0.0
        cdef uint64_t digest = mixed(mixed(block, bits(cost)), size)
        for entry in range(size):
            digest = mixed(mixed(digest, rows[entry]), bits(values[entry]))
        key = digest >> 4
        cdef int32_t twin = self.numbers.get(key, -1), number = twin
        cdef Record* record
        while number >= 0:
            record = &self.records[number]
            if (
                record.cost == cost and record.block == block and record.is_ray == is_ray
                and record.size == size and record.tag == tag
                and not memcmp(&self.rows[record.start], rows, size * sizeof(int32_t))
                and not memcmp(&self.values[record.start], values, size * sizeof(double))
                and variables_of(self.objects[number]) == variables_of(column)
            ):
                return number
            number = record.twin
        number = self.numbers[key] = <int32_t>self.count
        self.records[number] = Record(
            cost, start, self.tick, -1, <int32_t>size, block, tag, twin, is_ray, False, False
        )
        self.objects.append(column)
        self.count += 1
        self.entry_count += size
        self.note_sizes(&self.records[number])
        return number

    cdef void note_sizes(self, const Record* record) noexcept:
        cdef Py_ssize_t entry, row
        cdef double size
        self.cheapest[record.block] = min(self.cheapest[record.block], record.cost)
        self.largest_cost = max(self.largest_cost, fabs(record.cost))
        for entry in range(record.start, record.start + record.size):
            row, size = self.rows[entry], fabs(self.values[entry])
            self.has_negative_entries |= self.values[entry] < 0
            if not self.least_sizes[row] <= size <= self.most_sizes[row]:
                self.least_sizes[row] = min(self.least_sizes[row], size)
                self.most_sizes[row] = max(self.most_sizes[row], size)
                self.has_new_sizes = True

    cdef column(self, Py_ssize_t number):
        cdef const Record* record = &self.records[number]
        cdef Py_ssize_t entry
        if self.objects[number] is None:
            entries = {
                self.rows[entry]: self.values[entry]
                for entry in range(record.start, record.start + record.size)
            }
            self.objects[number] = Column(self.sign * record.cost, entries, block=record.block)
        return self.objects[number]

    cdef bint fits(self, Py_ssize_t number) noexcept:
        """False if the node is known to bar a column, without asking any decision."""
        cdef Record* record = &self.records[number]
        cdef Py_ssize_t entry
        if record.judged_at == self.node:
            return record.is_allowed
        cdef bint fits = self.block_upper[record.block] > 0
        for entry in range(record.start, record.start + record.size):
            fits &= self.allowed[record.block, self.rows[entry]]
            fits &= self.row_room is None or self.values[entry] <= self.row_room[self.rows[entry]]
        for verdicts in self.verdicts:
            if not fits:
                break
            fits = (<char*><bytearray>verdicts)[number] != BARRED
        if not fits or not self.verdicts:
            record.judged_at, record.is_allowed = self.node, fits
        return fits

    cdef int judge(self, const int32_t* numbers, Py_ssize_t count) except -1:
        """Set `is_allowed` of these columns. Negative numbers are passed over."""
        cdef Py_ssize_t index, number
        cdef char* known
        cdef list unknown, pending = [
            numbers[index] for index in range(count)
            if numbers[index] >= 0 and self.fits(numbers[index])
            and self.records[numbers[index]].judged_at != self.node
        ]
        for number in pending:
            self.records[number].judged_at, self.records[number].is_allowed = self.node, True
        # The decisions that have barred the largest share are asked first.
        for each in sorted(self.filters, key=leniency) if pending else ():
            decision, known = each[0], <bytearray>each[1]
            unknown = [
                number for number in pending
                if known[number] == UNKNOWN and self.records[number].is_allowed
            ]
            if not unknown:
                continue
            if type(decision).verdicts is Decision.verdicts:
                verdicts = [decision.allows(self.column(number)) for number in unknown]
            else:
                table = ColumnTable.of(self.columns(np.array(unknown, np.int32)))
                verdicts = np.asarray(decision.verdicts(table)).tolist()
            for number, verdict in zip(unknown, verdicts, strict=True):
                self.records[number].is_allowed = bool(verdict)
                known[number] = ALLOWED if self.records[number].is_allowed else BARRED
            each[2] += len(unknown) - sum(map(bool, verdicts))
            each[3] += len(unknown)
        return 0

    cdef void allow(self, Py_ssize_t number) except *:
        self.records[number].judged_at, self.records[number].is_allowed = self.node, True
        for verdicts in self.verdicts:
            (<char*><bytearray>verdicts)[number] = ALLOWED

    cdef int check(self, const int32_t[::1] numbers) except -1:
        cdef Py_ssize_t index
        for index in range(numbers.shape[0]):
            if not 0 <= numbers[index] < self.count:
                raise IndexError(f"the pool has no column {numbers[index]}")
        return 0


def leniency(known):
    return known[3] / known[2]


cdef variables_of(column):
    return None if column is None else column.variables or None
