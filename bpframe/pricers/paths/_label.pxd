# A label, and those of a vertex.

from libc.stdint cimport int32_t, int64_t, uint64_t

from bpframe.pricers.shared._buffer cimport Buffer


cdef struct Window:
    double use, lower, upper


cdef struct Arc:
    double cost
    Window main
    int32_t head, head_item, tail_item, number


# In memory it is followed by words: the bits of the vertices that it remembers, the cuts' counters,
# its state if there are pairs, and its tallies. After those comes the level of each resource.
cdef struct Label:
    double cost
    int32_t parent, arc


cdef struct Vertex:
    Buffer labels  # by falling cost
    Py_ssize_t count
    Py_ssize_t vertex  # only where these are the labels of a state
    double rest  # no way on costs less
    double bar  # an extension that costs as much is dominated
    double next_bar  # the same, from the next step on


cdef inline uint64_t* bits_of(const Label* label) noexcept nogil:
    return <uint64_t*>(label + 1)


cdef inline double* levels_of(const Label* label, Py_ssize_t words) noexcept nogil:
    return <double*>(label + 1) + words


cdef inline int64_t* state_of(const Label* label, Py_ssize_t state_word) noexcept nogil:
    return <int64_t*>(label + 1) + state_word


cdef inline Label* label_at(const char* labels, Py_ssize_t index, Py_ssize_t stride) noexcept nogil:
    return <Label*>(labels + index * stride)


cdef inline bint has_bit(const uint64_t* bits, Py_ssize_t bit) noexcept nogil:
    return bit >= 0 and (bits[bit >> 6] >> (bit & 63)) & 1


cdef inline Py_ssize_t step_at(
    double level, double origin, double scale, Py_ssize_t steps, bint backward
) noexcept nogil:
    """The step of a main level. Both sides cut the range alike, but count from their own end."""
    if steps == 1:
        return 0
    cdef double place = ((-level if backward else level) - origin) * scale
    cdef Py_ssize_t step = <Py_ssize_t>min(max(place, 0.0), steps - 1.0)
    return steps - 1 - step if backward else step
