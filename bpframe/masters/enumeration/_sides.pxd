from bpframe.masters.enumeration._masks cimport Node


cdef class ListedSides:
    cdef readonly Py_ssize_t count, column_count
    cdef Py_ssize_t block_count
    cdef double[:, ::1] table
    cdef double[::1] lower, upper, errors, spreads, gradient, direction
    cdef double scale
    cdef bint is_met

    cdef double charge(self, Node* node, const double* multipliers) noexcept nogil
    cdef void differentiate(
        self, const Node* node, const Py_ssize_t* chosen, const double* multipliers
    ) noexcept nogil
    cdef void turn(self, double deflection, double* length, double* steepness) noexcept nogil
    cdef void move(self, double* multipliers, double stride) noexcept nogil
