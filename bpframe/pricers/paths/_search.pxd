cimport cython

from bpframe.pricers.paths._side cimport Side


@cython.final
cdef class Search:
    cdef Side forward, backward
    cdef dict sides
    cdef object memory
    cdef bint is_one_way
    cdef readonly double threshold

    cdef int meet(self) except -1 nogil
    cdef int complete(self, Side side, Side opposite) except -1 nogil
    cdef int find_earliest(self, Side side, Side opposite, double* earliest) except -1 nogil
