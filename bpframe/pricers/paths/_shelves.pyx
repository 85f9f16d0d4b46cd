"""The labels of one side, arranged so that those of the other side find their partners."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from bpframe.pricers.paths._counters cimport charge
from bpframe.pricers.paths._label cimport bits_of, label_at, levels_of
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
        self.starts = starts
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

    cdef const Label* partner(
        self, const Label* label, Py_ssize_t vertex, double* total, bint any_will_do
    ) noexcept nogil:
        """The label that best completes one of the other side, or NULL.

        Only a path that costs less than `total` counts, and `total` is lowered to its cost.
        """
        cdef Py_ssize_t index, word, words = self.words, item_words = self.item_words, seen = 0
        cdef Py_ssize_t first = vertex * self.steps, shelf
        cdef const uint64_t* bits = bits_of(label)
        cdef const double* levels = levels_of(label, words)
        cdef const Label* other
        cdef const Label* best = NULL
        cdef uint64_t clash
        cdef double room, paid
        for shelf in range(shelf_of(self, vertex, -levels[0]), first - 1, -1):
            if not label.cost + self.least[shelf] < total[0]:
                break
            seen += 1
            for index in range(self.starts[shelf], self.starts[shelf + 1]):
                other = label_at(self.labels.memory, index, self.stride)
                if not label.cost + other.cost < total[0]:
                    break
                seen += 1
                clash = 0
                for word in range(item_words):
                    clash |= bits_of(other)[word] & bits[word]
                for word in range(self.tracked):
                    clash |= levels_of(other, words)[word] > -levels[word]
                if clash:
                    continue
                room, paid = total[0] - (label.cost + other.cost), 0
                for word in range(words - item_words):
                    paid = charge(
                        self.counters.penalties + 64 * word,
                        bits_of(other)[item_words + word] & bits[item_words + word],
                        self.counters.firsts[word], paid, room,
                    )
                if paid < room:
                    best, total[0] = other, label.cost + other.cost + paid
                    if any_will_do:
                        self.work += 6 * seen
                        return best
        self.work += 6 * seen + 5
        return best
