"""Descent by ejection chains, of which shifts and swaps are the shortest."""

from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport calloc, free

from bpframe.heuristics.local_search._state cimport (
    Agent, AssignmentState, Item, Option, misfit, shared_misfit
)


cdef class ChainSearch(AssignmentState):
    """Moves an item to an agent, ejects another from there, moves that one, and so on.

    After Yagiura, Ibaraki and Glover (2004). The objective is written as reduced costs plus each
    agent's `misfit`, so that a chain can be dropped as soon as it stops gaining. An item is left
    alone while `iteration` is below its `tabu_until`. The chains from one item grow best first,
    `ejection_limit` of them at most, and only the best chain that ejects an item is kept.
    """

    def __init__(self, costs, weights, capacities, width, seed):
        super().__init__(costs, weights, capacities, width, seed)
        self.labels = <Label*>calloc(self.item_count + 1, sizeof(Label))
        if self.labels == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.labels)

    cdef void push(self, Link link) noexcept nogil:
        cdef Py_ssize_t slot = self.heap_size
        link.rank = link.change + self.options[link.item * self.width].reduced
        while slot and self.links[self.heap[(slot - 1) // 2]].rank > link.rank:
            self.heap[slot] = self.heap[(slot - 1) // 2]
            slot = (slot - 1) // 2
        self.heap[slot], self.links[self.link_count] = self.link_count, link
        self.labels[link.item] = Label(link.change, self.search)
        self.heap_size += 1
        self.link_count += 1

    cdef Py_ssize_t pop(self) noexcept nogil:
        """The end of the chain that has gained most."""
        cdef Py_ssize_t top = self.heap[0], slot = 0, child = 1
        self.heap_size -= 1
        cdef int32_t last = self.heap[self.heap_size]
        while child < self.heap_size:
            if child + 1 < self.heap_size:
                child += (
                    self.links[self.heap[child + 1]].rank < self.links[self.heap[child]].rank
                )
            if self.links[self.heap[child]].rank >= self.links[last].rank:
                break
            self.heap[slot] = self.heap[child]
            slot, child = child, 2 * child + 1
        self.heap[slot] = last
        return top

    cdef void simulate(self, Py_ssize_t index, int64_t sign) noexcept nogil:
        """Shift the loads as the chain would, and lock its items; a sign of -1 reverts that."""
        cdef Link* link
        cdef Item* item
        while index >= 0:
            link = &self.links[index]
            item = &self.items[link.item]
            item.tabu_until += sign * (self.iteration + 1)
            self.agents[item.place.agent].excess -= sign * item.place.weight
            if link.entry != NULL:
                self.agents[link.entry.agent].excess += sign * link.entry.weight
            if self.resource_count:
                self.draw_on(item.place.agent, link.item, -sign)
                if link.entry != NULL:
                    self.draw_on(link.entry.agent, self.links[link.parent].item, sign)
            index = link.parent
            self.work += 4

    cdef double shared_misfits(self, Py_ssize_t agent, Py_ssize_t item) noexcept nogil:
        """Those of the shared resources, once the item is at the agent, unless that is -1."""
        cdef Py_ssize_t index
        cdef double total = 0
        for index in range(self.resource_count):
            total += shared_misfit(
                &self.resources[index],
                self.resources[index].excess + (self.uses[agent, item, index] if agent >= 0 else 0),
            )
        return total

    cdef Option* extend(self, Py_ssize_t index, bint may_eject) noexcept nogil:
        """Return a place that ends the simulated chain with a gain, or push its extensions."""
        cdef Link link = self.links[index]
        cdef Item* loose = &self.items[link.item]
        cdef Item* other
        cdef Option* option
        cdef Py_ssize_t origin = self.items[self.links[0].item].place.agent
        cdef Agent* agent = &self.agents[origin]
        # Every other search lets the first agent eject again, to trade two items for one.
        cdef Py_ssize_t exempt = origin if self.search % 2 else -1
        cdef Py_ssize_t slot, position, member
        cdef int64_t excess
        cdef double placed, after
        # The last item of the chain may yet fill the gap that the first one left.
        cdef double allowance = misfit(agent, agent.excess) + self.shared_before - self.tolerance
        cdef double enough = self.shared_before - self.tolerance
        self.work += 30 + 6 * loose.option_count
        for slot in range(loose.option_count):
            option = &self.options[link.item * self.width + slot]
            if option.agent == loose.place.agent and option.level == loose.place.level:
                continue
            agent = &self.agents[option.agent]
            excess = agent.excess + option.weight
            placed = link.change + option.reduced - misfit(agent, agent.excess)
            after = placed + misfit(agent, excess)
            if after < enough and after + self.shared_misfits(option.agent, link.item) < enough:
                return option
            if placed >= allowance or not may_eject:
                continue
            self.work += 10 + 3 * agent.member_count
            for position in range(agent.member_count):
                member = self.members[option.agent, position]
                other = &self.items[member]
                after = placed + misfit(agent, excess - other.place.weight)
                if after >= allowance and option.agent != exempt:
                    continue
                if other.tabu_until > self.iteration:
                    continue
                after -= other.place.reduced
                if self.link_count < MOST_LINKS and (
                    self.labels[member].search != self.search or after < self.labels[member].change
                ):
                    self.push(Link(after, 0, option, member, index))
                    self.work += 20
        return NULL

    cdef bint improve_from(self, Py_ssize_t item) noexcept nogil:
        """Carry out an improving chain that starts with this item, if one is found."""
        if self.items[item].tabu_until > self.iteration:
            return False
        cdef Option place = self.items[item].place
        cdef Agent* agent = &self.agents[place.agent]
        cdef double change = misfit(agent, agent.excess - place.weight) - place.reduced
        cdef Py_ssize_t index = 0, extended = 0
        cdef Option* target = NULL
        self.search += 1
        self.shared_before = self.shared_misfits(-1, item)
        self.link_count = self.heap_size = 0
        self.push(Link(change - misfit(agent, agent.excess), 0, NULL, item, -1))
        while self.heap_size and target == NULL:
            index = self.pop()
            if self.links[index].change <= self.labels[self.links[index].item].change:
                self.simulate(index, 1)
                target = self.extend(index, extended < self.ejection_limit)
                self.simulate(index, -1)
                extended += 1
        if target == NULL:
            return False
        while index >= 0:
            self.move(self.links[index].item, target[0])
            target, index = self.links[index].entry, self.links[index].parent
        return True

    cdef bint attract(self, Py_ssize_t index) noexcept nogil:
        """Try the chains of the items that would gain from the agent's idle capacity."""
        cdef Agent* agent = &self.agents[index]
        cdef Py_ssize_t slot, level, item
        cdef Option option
        cdef double before = misfit(agent, agent.excess) - self.tolerance
        self.work += 5 * agent.suitor_count * self.level_count
        for slot in range(agent.suitor_count):
            item = self.suitors[index, slot]
            for level in range(self.level_count):
                option.weight = self.weights[index, item, level]
                option.reduced = self.charged[index, item, level] + agent.price * option.weight
                option.reduced += misfit(agent, agent.excess + option.weight)
                if option.reduced - self.items[item].place.reduced < before:
                    if self.items[item].place.agent != index and self.improve_from(item):
                        return True
                    break
        return False

    cdef void descend(self, double work_limit) noexcept nogil:
        """Improve around the queued agents until none is left, or `work` reaches the limit."""
        cdef Py_ssize_t index, slot, count, first
        while self.queue_size and self.work < work_limit:
            slot = self.below(self.queue_size)
            index = self.queue[slot]
            self.queue_size -= 1
            self.queue[slot] = self.queue[self.queue_size]
            self.agents[index].is_queued = False
            if not self.agents[index].is_open:
                continue
            if self.agents[index].excess < 0 and self.attract(index):
                self.enqueue(index)
                continue
            count = self.agents[index].member_count
            first = self.below(count)
            for slot in range(first, first + count):
                if self.improve_from(self.members[index, slot if slot < count else slot - count]):
                    break
