# A binary heap with the least key on top. Ties go to the lower item, so results repeat.

cdef struct Keyed:
    double key
    Py_ssize_t item


cdef inline bint precedes(Keyed first, Keyed second) noexcept nogil:
    return (first.key < second.key) | ((first.key == second.key) & (first.item < second.item))


cdef inline void sift_down(Keyed* heap, Py_ssize_t size, Py_ssize_t at) noexcept nogil:
    cdef Keyed moving = heap[at]
    cdef Py_ssize_t child = 2 * at + 1
    while child < size:
        if child + 1 < size:
            child += precedes(heap[child + 1], heap[child])
        if not precedes(heap[child], moving):
            break
        heap[at] = heap[child]
        at, child = child, 2 * child + 1
    heap[at] = moving


cdef inline void heapify(Keyed* heap, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t at
    for at in range(size // 2 - 1, -1, -1):
        sift_down(heap, size, at)


cdef inline Py_ssize_t pop(Keyed* heap, Py_ssize_t size) noexcept nogil:
    """Remove the top of a heap of `size` entries, and return its item."""
    cdef Py_ssize_t item = heap[0].item
    heap[0] = heap[size - 1]
    sift_down(heap, size - 1, 0)
    return item
