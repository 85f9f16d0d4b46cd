# Scratch memory that only grows, so that a warm kernel never allocates.

from libc.stdlib cimport free, realloc


cdef struct Buffer:
    char* memory
    size_t size


cdef inline void* grow(Buffer* buffer, size_t size) except NULL nogil:
    """At least `size` bytes, with the earlier contents kept."""
    cdef char* memory
    if size >= buffer.size:
        size += size // 4 + 64
        memory = <char*>realloc(buffer.memory, size)
        if memory == NULL:
            with gil:
                raise MemoryError()
        buffer.memory = memory
        buffer.size = size
    return buffer.memory


cdef inline void* reserve(Buffer* buffer, size_t size) except NULL nogil:
    """At least `size` bytes of any contents, aligned to a cache line."""
    return <void*>((<size_t>grow(buffer, size + 64) + 63) & ~<size_t>63)


cdef inline void release(Buffer* buffer) noexcept nogil:
    free(buffer.memory)
    buffer.memory = NULL
    buffer.size = 0
