from libc.stdint cimport int32_t, uint8_t


cdef class DenseMatrix:
    cdef readonly Py_ssize_t row_count
    cdef Py_ssize_t column_count
    cdef double[:, ::1] sides, columns
    cdef int32_t[::1] starts, rows
    cdef double[::1] values

    cdef keep(self, const uint8_t[::1] rows, const uint8_t[::1] columns)
    cdef reserve(self, Py_ssize_t rows, Py_ssize_t columns, Py_ssize_t entries)
