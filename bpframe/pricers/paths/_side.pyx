"""Labelling in one direction, on buckets (Sadykov, Uchoa and Pessoa, 2021).

The range of the main resource is cut into steps, and each vertex has a bucket for each step, in
which extensions wait. Backward levels are negated, so less is better on both sides, and two labels
fit together where their levels sum to at most 0. A label remembers the vertices of its ng-route
(Baldacci, Mingozzi and Roberti, 2011), but not the one that it stands on.
"""

from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from bpframe.pricers.paths._bars cimport is_barred
from bpframe.pricers.paths._choice cimport Adjacency
from bpframe.pricers.paths._counters cimport charge
from bpframe.pricers.paths._extension cimport carry, find_wanted, is_dominated
from bpframe.pricers.paths._heap cimport Keyed, heapify, pop
from bpframe.pricers.paths._label cimport bits_of, has_bit, label_at, levels_of
from bpframe.pricers.paths._shelves cimport cheapest_partner
from bpframe.pricers.shared._buffer cimport grow, release

#: Whatever the limit on labels, those of one side and their copies take no more bytes.
cdef double MOST_BYTES = 2e9

cdef enum:
    # So many waiting extensions count as one label against the limit.
    EXTENSIONS_PER_LABEL = 16
    # A bucket with a cap looks at so many extensions for each label that it may keep.
    SHORTLIST = 4
    # With fewer steps the vertices are many, and bars for a second resource come too late.
    STEPS_FOR_BARS = 16


cdef void* grow_zeroed(Buffer* buffer, size_t size) except NULL nogil:
    cdef size_t before = buffer.size
    grow(buffer, size)
    memset(buffer.memory + before, 0, buffer.size - before)
    return buffer.memory


cdef inline bint is_above_bars(
    Side side, const Label* parent, Py_ssize_t arc, Py_ssize_t head, double cost
) noexcept nogil:
    """Whether the second resource or the `bars` rule out an extension."""
    cdef const Window* window = side.windows + arc * side.resources + 1
    cdef double level = max(levels_of(parent, side.words)[1] + window.use, window.lower)
    return level > window.upper or is_barred(side.bars, head, level, cost)


cdef class Side:
    """The labels that grow from the source, or from the sink.

    Of the `resources`, the first `tracked` must fit their windows and the first `compared` count
    in dominance, and likewise of the `tallies`. A bucket keeps at most `keep` labels. A `greedy`
    pass compares costs alone and remembers every vertex. A label takes about `most_arcs` arcs.
    `truncated` says that a label was lost to one of these, and `stopped` that the `limit` on
    labels, the `budget` of work or the deadline was reached.
    """

    def __cinit__(self):
        self.shelves, self.choice, self.bars = Shelves(), ArcChoice(), Bars()

    def __dealloc__(self):
        cdef size_t index
        for index in range(self.bucket_space.size // sizeof(Bucket)):
            release(&(<Bucket*>self.bucket_space.memory)[index].waiting)
        for index in range(self.vertex_space.size // sizeof(Vertex)):
            release(&(<Vertex*>self.vertex_space.memory)[index].labels)
        release(&self.arc_space)
        release(&self.bucket_space)
        release(&self.vertex_space)
        release(&self.wanted_space)
        release(&self.labels)
        release(&self.candidates)
        release(&self.heap)

    cdef int load(self, layout, const double[::1] costs) except -1:
        """Take a `Layout` with at least one arc, and the cost of each of this side's arcs."""
        direction = layout.backward if self.backward else layout.forward
        cdef const int32_t[::1] starts = direction.starts, order = direction.order
        cdef const int32_t[::1] heads = direction.heads, numbers = direction.numbers
        cdef const int32_t[::1] items = direction.items, left_items = direction.left_items
        cdef const double[:, :, ::1] windows = direction.windows
        cdef const uint64_t[:, :, ::1] reachable = direction.reachable
        cdef Py_ssize_t tail, arc
        self.direction, self.root, self.goal = direction, direction.root, direction.goal
        self.steps, self.origin, self.scale = layout.steps, layout.origin, layout.scale
        self.starts, self.order, self.windows = &starts[0], &order[0], <Window*>&windows[0, 0, 0]
        self.vertex_count, self.resources = order.shape[0], windows.shape[1]
        self.second_span[0], self.second_span[1] = direction.second_span
        self.item_words = reachable.shape[2]
        self.reachable = &reachable[0, 0, 0] if self.item_words else NULL
        self.reachable_stride = self.steps * self.item_words if reachable.shape[0] > 1 else 0
        self.state_word = self.item_words + self.counters.words
        self.words = self.state_word + self.has_state + self.tallies.count
        self.stride = sizeof(Label) + 8 * (self.words + self.resources)
        self.limit = <Py_ssize_t>min(<double>self.limit, MOST_BYTES / (3 * self.stride))
        self.arcs = <Arc*>grow(&self.arc_space, heads.shape[0] * sizeof(Arc))
        self.vertices = <Vertex*>grow_zeroed(&self.vertex_space, self.vertex_count * sizeof(Vertex))
        self.buckets = <Bucket*>grow_zeroed(
            &self.bucket_space, self.vertex_count * self.steps * sizeof(Bucket)
        )
        self.wanted = <uint64_t*>grow(&self.wanted_space, 8 * self.item_words)
        for tail in range(self.vertex_count):
            self.vertices[tail].rest = -INFINITY
            for arc in range(starts[tail], starts[tail + 1]):
                self.arcs[arc] = Arc(
                    costs[arc], self.windows[arc * self.resources], heads[arc],
                    items[heads[arc]], left_items[tail], numbers[arc],
                )
        if layout.is_acyclic:
            self.find_rests()
        cdef Shelves shelves = self.shelves
        shelves.counters, shelves.tallies = self.counters, self.tallies
        shelves.backward, shelves.steps = self.backward, self.steps
        shelves.origin, shelves.scale, shelves.stride = self.origin, self.scale, self.stride
        shelves.item_words, shelves.words = self.item_words, self.words
        return 0

    cdef void find_rests(self) noexcept nogil:
        """In an acyclic graph, bound the cost from each vertex on by ignoring the resources."""
        cdef Py_ssize_t position, vertex, arc
        cdef double rest
        for position in range(self.vertex_count - 1, -1, -1):
            vertex = self.order[position]
            rest = 0 if vertex == self.goal else INFINITY
            for arc in range(self.starts[vertex], self.starts[vertex + 1]):
                rest = min(rest, self.arcs[arc].cost + self.vertices[self.arcs[arc].head].rest)
            self.vertices[vertex].rest = rest

    cdef int begin(self) except -1 nogil:
        """Forget all labels but that of the root."""
        self.make_root()
        cdef Adjacency given = Adjacency(
            self.arcs, self.starts, self.vertex_count, self.root, self.goal, self.backward
        )
        self.truncated |= self.choice.choose(given, self.most_arcs)
        self.has_bars = (
            self.compared == 2 and not self.compared_tallies and not self.greedy
            and self.steps >= STEPS_FOR_BARS and self.second_span[0] < self.second_span[1]
        )
        if self.has_bars:
            self.bars.begin(self.vertex_count, self.second_span[0], self.second_span[1])
        return self.store(self.root, 0)

    cdef Label* make_root(self) except NULL nogil:
        cdef Py_ssize_t index
        cdef Label* label = <Label*>grow(&self.labels, self.stride)
        for index in range(self.vertex_count * self.steps):
            self.buckets[index].count = self.buckets[index].kept = 0
            self.buckets[index].least = INFINITY
        for index in range(self.vertex_count):
            self.vertices[index].count = 0
            self.vertices[index].bar = self.vertices[index].next_bar = INFINITY
        memset(label, 0, self.stride)
        label.parent = label.arc = -1
        for index in range(self.resources):
            levels_of(label, self.words)[index] = -INFINITY
        self.tallies.begin(levels_of(label, self.words), self.backward)
        self.label_count, self.waiting_count, self.next_step = 1, 0, 0
        self.truncated, self.stopped = self.greedy, False
        self.shelves.tracked, self.shelves.tracked_tallies = self.tracked, self.tracked_tallies
        self.shelves.work = 0
        self.work = 8.0 * self.vertex_count * self.steps + 20.0 * self.starts[self.vertex_count]
        return label

    cdef bint extend(self, const Label* parent, Py_ssize_t arc, Label* child) noexcept nogil:
        """Fill in all of a child but its parent's number. False if the arc cannot be taken."""
        return carry(self, parent, arc, child)

    cdef bint is_exhausted(self) except -1 nogil:
        """Stop at the limit on labels, the budget of work or the deadline."""
        if self.label_count + self.waiting_count // EXTENSIONS_PER_LABEL > self.limit:
            self.stopped = True
        elif self.work > self.budget or self.deadline.poll():
            self.stopped = True
        return self.stopped

    cdef int advance(self, Shelves opposite) except -1 nogil:
        """Settle the next step. Given shelved `opposite` labels, keep only what they complete."""
        cdef Bucket* buckets = self.buckets + self.next_step * self.vertex_count
        cdef Py_ssize_t position, vertex
        cdef bint is_busy = True
        self.next_step += 1
        while is_busy:
            is_busy = False
            for position in range(self.vertex_count):
                vertex = self.order[position]
                if buckets[vertex].count and vertex != self.goal:
                    is_busy = True
                    self.shortlist(buckets + vertex)
                    self.settle(vertex, buckets + vertex, opposite)
                    if self.stopped:
                        return 0
        for vertex in range(self.vertex_count):
            self.vertices[vertex].bar = self.vertices[vertex].next_bar
        if self.has_bars:
            self.bars.advance()
        return 0

    cdef int shortlist(self, Bucket* bucket) except -1 nogil:
        """Drop all but the cheapest of the extensions, by Hoare's selection."""
        cdef Extension* waiting = <Extension*>bucket.waiting.memory
        cdef int64_t room = SHORTLIST * (self.keep - bucket.kept)
        cdef Py_ssize_t low = 0, high = bucket.count - 1, left, right
        cdef double pivot
        if room >= bucket.count:
            return 0
        while room and low < high:
            left, right, pivot = low, high, waiting[room].cost
            while left <= right:
                while waiting[left].cost < pivot:
                    left += 1
                while waiting[right].cost > pivot:
                    right -= 1
                if left <= right:
                    waiting[left], waiting[right] = waiting[right], waiting[left]
                    left, right = left + 1, right - 1
            if right < room:
                low = left
            if room < left:
                high = right
        self.work += 10 * bucket.count
        self.waiting_count -= bucket.count - room
        bucket.count, self.truncated = <int32_t>room, True
        return 0

    cdef int settle(self, Py_ssize_t vertex, Bucket* bucket, Shelves opposite) except -1 nogil:
        """Turn the extensions in a bucket into labels, unless they are dominated."""
        cdef Py_ssize_t index, count = 0, stride = self.stride, first = self.label_count
        cdef Vertex* here = self.vertices + vertex
        cdef const char* cheapest = here.labels.memory + max(here.count - 1, 0) * stride
        cdef const Extension* waiting = <Extension*>bucket.waiting.memory
        cdef char* candidates = <char*>grow(&self.candidates, bucket.count * stride)
        cdef Keyed* heap = <Keyed*>grow(&self.heap, bucket.count * sizeof(Keyed))
        cdef bint is_capped = bucket.kept + bucket.count > self.keep
        cdef double total, due = self.work + 1e6
        cdef const Label* parent
        cdef Label* label
        for index in range(bucket.count):
            if waiting[index].cost >= here.bar:
                continue
            parent = label_at(self.labels.memory, waiting[index].parent, stride)
            if self.has_bars and is_above_bars(
                self, parent, waiting[index].arc, vertex, waiting[index].cost
            ):
                continue
            self.work += 25 + 15 * self.counters.words
            label = label_at(candidates, count, stride)
            if not carry(self, parent, waiting[index].arc, label):
                continue
            if opposite is not None and self.threshold <= (
                label.cost + cheapest_partner(opposite, vertex, levels_of(label, self.words)[0])
            ):
                continue
            find_wanted(self, label, vertex)
            if is_capped or not is_dominated(
                self, label, label.cost, cheapest, here.count, -stride
            ):
                label.parent = waiting[index].parent
                heap[count] = Keyed(label.cost, count)
                count += 1
            if self.work > due:
                due = self.work + 1e6
                if self.deadline.poll():
                    break
        self.work += 3 * bucket.count + 40 * count + 100
        self.waiting_count -= bucket.count
        bucket.count = 0
        heapify(heap, count)
        grow(&self.labels, (first + count) * stride)
        for index in range(count, 0, -1):
            if bucket.kept >= self.keep:
                self.truncated = True
                break
            if index % 256 == 0 and self.deadline.poll():
                break
            label = label_at(candidates, pop(heap, index), stride)
            find_wanted(self, label, vertex)
            if is_capped and is_dominated(self, label, label.cost, cheapest, here.count, -stride):
                continue
            if is_dominated(
                self, label, label.cost, self.labels.memory + first * stride,
                self.label_count - first, stride,
            ):
                continue
            total = self.threshold
            if opposite is None or opposite.partner(label, vertex, &total, True) != NULL:
                memcpy(self.labels.memory + self.label_count * stride, label, stride)
                self.label_count += 1
                bucket.kept += 1
        self.store(vertex, first)
        self.is_exhausted()
        return 0

    cdef int store(self, Py_ssize_t vertex, Py_ssize_t first) except -1 nogil:
        """Merge the labels from number `first` on, which rise in cost, into those of a vertex."""
        cdef Vertex* here = self.vertices + vertex
        cdef Py_ssize_t stride = self.stride, old = here.count - 1, number, place
        cdef const Label* label
        here.count += self.label_count - first
        cdef char* labels = <char*>grow(&here.labels, here.count * stride)
        place = here.count - 1
        for number in range(first, self.label_count):
            label = label_at(self.labels.memory, number, stride)
            while old >= 0 and label_at(labels, old, stride).cost <= label.cost:
                memcpy(labels + place * stride, labels + old * stride, stride)
                old, place = old - 1, place - 1
            memcpy(labels + place * stride, label, stride)
            place -= 1
            if label.cost < here.next_bar:
                self.lower_bars(label, vertex)
            self.spread(vertex, number)
        self.work += 5 * (here.count - place)
        return 0

    cdef void lower_bars(self, const Label* label, Py_ssize_t vertex) noexcept nogil:
        """Note the cost, if any, from which on a label dominates those of later steps."""
        cdef Vertex* here = self.vertices + vertex
        cdef Py_ssize_t word
        cdef double cost = label.cost
        if not self.greedy:
            if not self.has_bars and self.compared + self.compared_tallies > 1:
                return
            for word in range(self.item_words):
                if bits_of(label)[word]:
                    return
            for word in range(self.counters.words):
                cost = charge(
                    self.counters.penalties + 64 * word, bits_of(label)[self.item_words + word],
                    self.counters.firsts[word], cost, INFINITY,
                )
        if self.has_bars:
            self.bars.lower(vertex, levels_of(label, self.words)[1], cost)
        else:
            here.next_bar = min(here.next_bar, cost)

    cdef int spread(self, Py_ssize_t vertex, Py_ssize_t number) except -1 nogil:
        """Put a label's extensions into their buckets."""
        cdef const Label* label = label_at(self.labels.memory, number, self.stride)
        cdef double level, cost, start = levels_of(label, self.words)[0]
        cdef Py_ssize_t place, index
        cdef Py_ssize_t first = self.choice.starts[vertex], last = self.choice.starts[vertex + 1]
        cdef const int32_t* places = self.choice.places
        cdef const Arc* arc
        cdef Bucket* bucket
        cdef const Vertex* head
        for place in range(first, last):
            index = places[place]
            arc = self.arcs + index
            level, cost = max(start + arc.main.use, arc.main.lower), label.cost + arc.cost
            head = self.vertices + arc.head
            if (level > arc.main.upper) | (cost >= head.bar) | (
                not cost + head.rest < self.threshold
            ):
                continue
            if self.has_bars and is_above_bars(self, label, index, arc.head, cost):
                continue
            bucket = self.buckets + step_of(self, level) * self.vertex_count + arc.head
            if self.greedy and cost >= bucket.least and arc.head != self.goal:
                continue
            if has_bit(bits_of(label), arc.head_item):
                continue
            enqueue(bucket, Extension(cost, <int32_t>number, <int32_t>index))
            self.waiting_count += 1
        self.work += (6 + 4 * self.has_bars) * (last - first)
        return 0

    cdef int shelve(self) except -1 nogil:
        """Put the present labels on the `shelves`."""
        return self.shelves.fill(self.vertices, self.vertex_count, self.label_count)
