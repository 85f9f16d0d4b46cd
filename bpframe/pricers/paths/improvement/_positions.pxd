from libc.stdint cimport int32_t

from bpframe.pricers.paths.improvement._paths cimport Paths


cdef struct Position:
    int32_t path, after
    double loss


cdef double opening_loss(Paths paths, int32_t row, int32_t block) except? -1 nogil
cdef int find_position(Paths paths, int32_t row, int32_t number, Position* best) except -1 nogil
