from libc.stdint cimport int32_t, uint8_t


cdef struct Record:
    double cost  # in minimising form
    Py_ssize_t start
    Py_ssize_t last_used
    Py_ssize_t judged_at  # the node for which `is_allowed` holds
    int32_t size, block
    int32_t tag  # what else tells it apart, or -1
    int32_t twin  # the last column before it with the same hash, or -1
    uint8_t is_ray, is_allowed, is_member


cdef class Pool:
    cdef Record[::1] records
    cdef int32_t[::1] rows
    cdef double[::1] values
    cdef Py_ssize_t count, node
    cdef readonly Py_ssize_t entry_count, epoch, tick
    cdef readonly bint has_negative_entries
    cdef public bint has_new_sizes
    cdef readonly double largest_cost
    cdef double sign
    cdef double[::1] cheapest, least_sizes, most_sizes
    cdef list objects, filters, verdicts
    cdef dict numbers, cache
    cdef const uint8_t[:, ::1] allowed
    cdef const double[::1] block_upper, row_room

    cdef int32_t insert(
        self, column, double cost, int32_t block, bint is_ray, const int32_t* rows,
        const double* values, Py_ssize_t size, int32_t tag,
    ) except -1
    cdef void note_sizes(self, const Record* record) noexcept
    cdef column(self, Py_ssize_t number)
    cdef bint fits(self, Py_ssize_t number) noexcept
    cdef int judge(self, const int32_t* numbers, Py_ssize_t count) except -1
    cdef void allow(self, Py_ssize_t number) except *
    cdef int check(self, const int32_t[::1] numbers) except -1
