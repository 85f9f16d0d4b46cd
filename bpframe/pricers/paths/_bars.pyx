"""Where two resources are compared, the costs from which on an extension is surely dominated.

They do for each vertex and each bin of the second resource what `Vertex.bar` does with one. Most
extensions are dropped by that one comparison, before a label is made of them.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from bpframe.pricers.shared._buffer cimport grow, release


@cython.final
cdef class Bars:
    """Those that are `present` come from the labels of earlier steps and of lower bins."""

    def __dealloc__(self):
        release(&self.space)

    cdef int begin(self, Py_ssize_t vertex_count, double origin, double end) except -1 nogil:
        """Start a pass in which the second resource lies mostly between `origin` and `end`."""
        cdef Py_ssize_t index
        self.size, self.origin, self.scale = BINS * vertex_count, origin, BINS / (end - origin)
        self.present = <double*>grow(&self.space, 2 * self.size * sizeof(double))
        self.coming = self.present + self.size
        for index in range(2 * self.size):
            self.present[index] = INFINITY
        return 0

    cdef void lower(self, Py_ssize_t vertex, double level, double cost) noexcept nogil:
        """Note a label that dominates, from this cost on, all that are higher in both resources."""
        cdef Py_ssize_t index
        for index in range(bin_of(self, vertex, level) + 1, (vertex + 1) * BINS):
            if self.coming[index] <= cost:
                break
            self.coming[index] = cost

    cdef void advance(self) noexcept nogil:
        """End a step."""
        memcpy(self.present, self.coming, self.size * sizeof(double))
