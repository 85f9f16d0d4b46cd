"""Regret construction, after Martello and Toth (1981)."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from bpframe.heuristics.local_search._state cimport AssignmentState, Option


cdef double rank_options(
    AssignmentState state, Py_ssize_t item, const double[:, ::1] shares, double share_value,
    Py_ssize_t* choice
) noexcept nogil:
    """Write the slot of the best option and the best two agents; return the item's regret.

    An item that fits nowhere chooses the least overload, and waits until the end.
    """
    cdef Py_ssize_t slot
    cdef Option* option
    cdef int64_t excess, least_excess = 0
    cdef double score, best = INFINITY, second = INFINITY
    choice[1] = choice[2] = -1
    state.work += 20 + 5 * state.items[item].option_count
    for slot in range(state.items[item].option_count):
        option = &state.options[item * state.width + slot]
        excess = state.agents[option.agent].excess + option.weight
        if excess > 0:
            if best == INFINITY and (least_excess == 0 or excess < least_excess):
                choice[0], least_excess = slot, excess
            continue
        score = option.reduced
        if share_value > 0:
            score -= share_value * shares[option.agent, item]
        if score < best:
            if option.agent != choice[1]:
                second, choice[2] = best, choice[1]
            best, choice[0], choice[1] = score, slot, option.agent
        elif score < second and option.agent != choice[1]:
            second, choice[2] = score, option.agent
    return second - best if best < INFINITY else -1


cdef bint place_by_regret(
    AssignmentState state, const double[:, ::1] shares, double share_value, double[::1] regrets,
    Py_ssize_t[:, ::1] choices
) noexcept nogil:
    """Place the loose items, first those that lose most at their second agent.

    A whole `shares[agent, item]` takes `share_value` off the reduced cost. Returns False, and
    places nothing, if an item has no option. The last two arguments are scratch space.
    """
    cdef Py_ssize_t item, chosen, agent = -1
    for item in range(state.item_count):
        if state.items[item].place.agent < 0:
            if state.items[item].option_count == 0:
                return False
            regrets[item] = rank_options(state, item, shares, share_value, &choices[item, 0])
        else:
            regrets[item] = -INFINITY
    while True:
        chosen = -1
        for item in range(state.item_count):
            if regrets[item] == -INFINITY:
                continue
            if agent >= 0 and (choices[item, 1] == agent or choices[item, 2] == agent):
                regrets[item] = rank_options(state, item, shares, share_value, &choices[item, 0])
            if chosen < 0 or regrets[item] > regrets[chosen]:
                chosen = item
        if chosen < 0:
            return True
        rank_options(state, chosen, shares, share_value, &choices[chosen, 0])
        state.move(chosen, state.options[chosen * state.width + choices[chosen, 0]])
        agent, regrets[chosen] = state.items[chosen].place.agent, -INFINITY
        state.work += 2 * state.item_count
