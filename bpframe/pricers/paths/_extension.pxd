# The two steps that every kind of side takes for each label: extension and dominance.

from libc.stdint cimport int32_t, uint64_t

from bpframe.pricers.paths._counters cimport charge
from bpframe.pricers.paths._label cimport Arc, Label, Window, bits_of, has_bit, label_at, levels_of
from bpframe.pricers.paths._side cimport Side, step_of


cdef inline const uint64_t* reachable_from(
    Side side, Py_ssize_t vertex, double level
) noexcept nogil:
    """The items that can still be entered. The others are forgotten."""
    return side.reachable + vertex * side.reachable_stride + step_of(side, level) * side.item_words


cdef inline bint carry(Side side, const Label* parent, Py_ssize_t arc, Label* child) noexcept nogil:
    """Fill in all of a child but its parent and its state. False if the arc cannot be taken."""
    cdef const Arc* taken = side.arcs + arc
    cdef const Window* windows = side.windows + arc * side.resources
    cdef const double* before = levels_of(parent, side.words)
    cdef double* levels = levels_of(child, side.words)
    cdef uint64_t* bits = bits_of(child)
    cdef const uint64_t* reachable
    cdef Py_ssize_t index, words = side.item_words
    for index in range(side.tracked):
        levels[index] = max(before[index] + windows[index].use, windows[index].lower)
        if levels[index] > windows[index].upper:
            return False
    if side.tracked_tallies and not side.tallies.cross(
        before, levels, taken.number, side.backward, side.tracked_tallies > side.tallies.always
    ):
        return False
    child.cost, child.arc = parent.cost + taken.cost, <int32_t>arc
    if taken.head_item < 0:
        for index in range(words):
            bits[index] = 0
    elif has_bit(bits_of(parent), taken.head_item):
        return False
    else:
        reachable = reachable_from(side, taken.head, levels[0])
        for index in range(words):
            bits[index] = reachable[index] & (
                bits_of(parent)[index]
                | <uint64_t>(taken.tail_item >> 6 == index) << (taken.tail_item & 63)
            )
            if not side.greedy:
                bits[index] &= side.memory[taken.head_item * words + index]
    if side.counters.words:
        child.cost += side.counters.cross(
            bits_of(parent) + words, bits + words, taken.number, side.backward
        )
    return True


cdef inline void find_wanted(Side side, const Label* label, Py_ssize_t vertex) noexcept nogil:
    """Note the items that a label may still enter. No label that remembers one dominates it."""
    cdef const uint64_t* reachable = reachable_from(side, vertex, levels_of(label, side.words)[0])
    cdef Py_ssize_t word
    for word in range(side.item_words):
        side.wanted[word] = reachable[word] & ~bits_of(label)[word]


cdef inline bint is_dominated(
    Side side, const Label* label, double cost, const char* others, Py_ssize_t count,
    Py_ssize_t stride,
) noexcept nogil:
    """Whether one of some labels, which come by rising cost, is as good in every way.

    The label counts as costing `cost`, and its wanted items have been found.
    """
    cdef Py_ssize_t index = 0, word, words = side.words, charged = 0
    cdef Py_ssize_t first = -side.compared_tallies, last = side.compared
    cdef Py_ssize_t item_words = side.item_words, cut_words = side.counters.words
    cdef const uint64_t* bits = bits_of(label)
    cdef const uint64_t* wanted = side.wanted
    cdef const double* levels = levels_of(label, words)
    cdef const double* penalties = side.counters.penalties
    cdef const uint64_t* firsts = side.counters.firsts
    cdef const Label* other
    cdef uint64_t worse
    cdef double room = -1, paid = 0
    if side.greedy:
        return count and (<const Label*>others).cost <= cost
    while index < count and paid > room:
        other = label_at(others, index, stride)
        if other.cost > cost:
            break
        index += 1
        worse = 0
        for word in range(item_words):
            worse |= bits_of(other)[word] & wanted[word]
        if worse:
            continue
        for word in range(first, last):
            worse |= levels_of(other, words)[word] > levels[word]
        if worse:
            continue
        room, paid = cost - other.cost, 0
        charged += 1
        for word in range(cut_words):
            worse = bits_of(other)[item_words + word] & ~bits[item_words + word]
            paid = charge(penalties + 64 * word, worse, firsts[word], paid, room)
            if paid > room:
                break
    side.work += 3 * index + 12 * charged
    return paid <= room
