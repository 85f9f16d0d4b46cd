"""The labels of one side, arranged so that those of the other side find their partners."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from bpframe.pricers.paths._counters cimport charge
from bpframe.pricers.paths._label cimport bits_of, label_at, levels_of, state_of
from bpframe.pricers.shared._buffer cimport grow, release


@cython.final
cdef class Shelves:
    """Copies of labels, on a shelf for each vertex and step, by rising cost."""

    def __dealloc__(self):
        release(&self.labels)
        release(&self.space)

    cdef int fill(
        self, const Vertex* vertices, Py_ssize_t vertex_count, Py_ssize_t label_count
    ) except -1 nogil:
        cdef Py_ssize_t size = vertex_count * self.steps, stride = self.stride
        cdef Py_ssize_t vertex, index, shelf
        cdef char* labels = <char*>grow(&self.labels, label_count * stride)
        cdef const Label* label
        cdef double least
        self.least = <double*>grow(&self.space, 16 * size + 16)
        cdef Py_ssize_t* starts = <Py_ssize_t*>(self.least + size)
        memset(starts, 0, (size + 2) * sizeof(Py_ssize_t))
        self.starts, self.count = starts, label_count
        for vertex in range(vertex_count):
            for index in range(vertices[vertex].count):
                label = label_at(vertices[vertex].labels.memory, index, stride)
                starts[shelf_of(self, vertex, levels_of(label, self.words)[0]) + 2] += 1
        for shelf in range(size):
            starts[shelf + 2] += starts[shelf + 1]
        for vertex in range(vertex_count):
            for index in range(vertices[vertex].count - 1, -1, -1):
                label = label_at(vertices[vertex].labels.memory, index, stride)
                shelf = shelf_of(self, vertex, levels_of(label, self.words)[0])
                memcpy(labels + starts[shelf + 1] * stride, label, stride)
                starts[shelf + 1] += 1
            least = INFINITY
            for shelf in range(vertex * self.steps, (vertex + 1) * self.steps):
                if starts[shelf] < starts[shelf + 1]:
                    least = min(least, label_at(labels, starts[shelf], stride).cost)
                self.least[shelf] = least
        self.work += 30 * label_count + 5 * size
        return 0

    cdef int fill_by_state(
        self, const Vertex* groups, Py_ssize_t state_count, Py_ssize_t vertex_count,
        Py_ssize_t label_count,
    ) except -1 nogil:
        """The same with a shelf for each state. `least` is still by vertex and step."""
        cdef Py_ssize_t size = vertex_count * self.steps, stride = self.stride
        cdef Py_ssize_t state, index, shelf
        cdef char* labels = <char*>grow(&self.labels, label_count * stride)
        cdef const Label* label
        self.least = <double*>grow(&self.space, 8 * (size + state_count + 1))
        self.starts = <Py_ssize_t*>(self.least + size)
        self.starts[0], self.count, self.state_count = 0, 0, state_count
        for shelf in range(size):
            self.least[shelf] = INFINITY
        for state in range(state_count):
            for index in range(groups[state].count - 1, -1, -1):
                label = label_at(groups[state].labels.memory, index, stride)
                shelf = shelf_of(self, groups[state].vertex, levels_of(label, self.words)[0])
                self.least[shelf] = min(self.least[shelf], label.cost)
                memcpy(labels + self.count * stride, label, stride)
                self.count += 1
            self.starts[state + 1] = self.count
        for shelf in range(size):
            if shelf % self.steps:
                self.least[shelf] = min(self.least[shelf], self.least[shelf - 1])
        self.work += 30 * label_count + 5 * (size + state_count)
        return 0

    cdef const Label* partner(
        self, const Label* label, Py_ssize_t vertex, double* total, bint any_will_do
    ) noexcept nogil:
        """The label that best completes one of the other side, or NULL.

        Only a path that costs less than `total` counts, and `total` is lowered to its cost.
        """
        cdef Py_ssize_t shelf
        cdef const Label* found
        cdef const Label* best = NULL
        self.work += 5
        if self.state_count:
            shelf = state_of(label, self.item_words + self.counters.words)[0]
            return self.scan(label, shelf, total, any_will_do) if shelf < self.state_count else NULL
        for shelf in range(
            shelf_of(self, vertex, -levels_of(label, self.words)[0]), vertex * self.steps - 1, -1
        ):
            if not label.cost + self.least[shelf] < total[0]:
                break
            found = self.scan(label, shelf, total, any_will_do)
            if found != NULL:
                best = found
                if any_will_do:
                    break
        return best

    cdef inline const Label* scan(
        self, const Label* label, Py_ssize_t shelf, double* total, bint any_will_do
    ) noexcept nogil:
        """The same on one shelf."""
        cdef Py_ssize_t index, word, words = self.words, item_words = self.item_words, seen = 1
        cdef const uint64_t* bits = bits_of(label)
        cdef const double* levels = levels_of(label, words)
        cdef const double* others
        cdef const Label* other
        cdef const Label* best = NULL
        cdef uint64_t clash
        cdef double room, paid
        for index in range(self.starts[shelf], self.starts[shelf + 1]):
            other = label_at(self.labels.memory, index, self.stride)
            if not label.cost + other.cost < total[0]:
                break
            seen += 1
            clash, others = 0, levels_of(other, words)
            for word in range(item_words):
                clash |= bits_of(other)[word] & bits[word]
            for word in range(-self.tracked_tallies, self.tracked):
                clash |= others[word] > -levels[word]
            if clash:
                continue
            room, paid = total[0] - (label.cost + other.cost), 0
            if self.tracked_tallies:
                paid = self.tallies.weight * self.tallies.final_cost(
                    levels if self.backward else others, others if self.backward else levels
                )
            for word in range(self.counters.words):
                paid = charge(
                    self.counters.penalties + 64 * word,
                    bits_of(other)[item_words + word] & bits[item_words + word],
                    self.counters.firsts[word], paid, room,
                )
            if paid < room:
                best, total[0] = other, label.cost + other.cost + paid
                if any_will_do:
                    break
        self.work += 6 * seen
        return best
