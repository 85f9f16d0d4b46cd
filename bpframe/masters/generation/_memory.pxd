from cpython.mem cimport PyMem_Realloc


cdef inline void* resized(void* block, Py_ssize_t size) except NULL:
    """`realloc`, which raises where there is no memory."""
    block = PyMem_Realloc(block, size + 1)
    if block == NULL:
        raise MemoryError()
    return block
