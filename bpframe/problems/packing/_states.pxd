cimport cython
from libc.stdint cimport int32_t, uint64_t


cdef inline uint64_t hashed(const uint64_t* key, Py_ssize_t words) noexcept:
    """32 bits that depend on the whole key."""
    cdef Py_ssize_t word
    cdef uint64_t mixed = 0
    for word in range(words):
        mixed = (mixed ^ key[word]) * 0x9E3779B97F4A7C15ULL
        mixed ^= mixed >> 32
    return mixed * 0x9E3779B97F4A7C15ULL >> 32


cdef inline double open_end_score(
    double bound, double spare, double capacity, const uint64_t* key, Py_ssize_t words
) noexcept:
    """The rank of a state of bins with an open end, which can leave the `spare` room unused.

    The bound lets items lead in part, so the room that whole leaders spare counts a little too.
    Noise breaks the many ties, or the children of a few parents would fill a stage.
    """
    cdef double spare_share = 0.06, noise = 0.01  # of a unit of weight
    cdef double scatter = hashed(key, words) / 4294967296.0
    return bound + (noise * scatter - spare_share * spare) / max(capacity, 1.0)


@cython.final
cdef class States:
    cdef bint has_dropped  # whether a state was ever lost to the width
    cdef Py_ssize_t words, width, count
    cdef double threshold  # the score from which states are dropped
    cdef uint64_t[:, ::1] keys
    cdef double[::1] costs, scores
    cdef int32_t[::1] parents, slots, table

    cdef int add(self, const uint64_t* key, double cost, double score, Py_ssize_t parent) except -1
    cdef tuple take(self)
    cdef Py_ssize_t find(self, const uint64_t* key) noexcept
    cdef int narrow(self) except -1
