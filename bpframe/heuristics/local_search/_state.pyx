"""An assignment that may overload its agents, and each item's list of promising places."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport calloc, free

import numpy as np

from bpframe.model.arrays import sparse_zeros


cdef class AssignmentState:
    """Items placed at agents and levels, with a log that can take moves back.

    An infinite entry of `costs[agent, item, level]` forbids that place. Each item lists the
    `width` places of least reduced cost among the open agents, whose *suitor* it then is. `work`
    counts effort in rough nanoseconds.

    Shared resources are priced and penalised like the agents' capacities. `charged` holds the costs
    with their prices.
    """

    def __init__(self, costs, weights, capacities, Py_ssize_t width, uint64_t seed):
        if self.items != NULL:
            raise RuntimeError("a search cannot be initialised twice")
        self.costs, self.weights, self.capacities = costs, weights, capacities
        self.charged = costs
        if weights.shape != costs.shape or len(capacities) != len(costs) or width < 1:
            raise ValueError("costs, weights and capacities must agree in shape")
        self.agent_count, self.item_count, self.level_count = costs.shape
        self.width, self.random_state = width, seed
        shape = self.agent_count, self.item_count
        self.members, self.suitors = sparse_zeros(shape, np.int32), sparse_zeros(shape, np.int32)
        self.is_suitor = np.zeros(shape, np.uint8)
        self.log = np.empty(self.item_count, np.int32)
        self.queue = np.empty(self.agent_count, np.int32)
        self.open_agents = np.empty(self.agent_count, np.int32)
        self.items = <Item*>calloc(self.item_count + 1, sizeof(Item))
        self.agents = <Agent*>calloc(self.agent_count + 1, sizeof(Agent))
        self.options = <Option*>calloc(self.item_count * width + 1, sizeof(Option))
        if self.items == NULL or self.agents == NULL or self.options == NULL:
            raise MemoryError
        self.clear()

    def __dealloc__(self):
        free(self.items)
        free(self.agents)
        free(self.options)
        free(self.resources)

    def share_resources(self, uses, limits):
        """Limit the totals of `uses[agent, item, resource]`, once and before any start."""
        if self.resources != NULL or uses.shape != (self.agent_count, self.item_count, len(limits)):
            raise ValueError("expected a use for each agent, item and resource, once")
        self.uses, self.limits = uses, limits
        self.resources = <Resource*>calloc(len(limits) + 1, sizeof(Resource))
        if self.resources == NULL:
            raise MemoryError
        self.resource_count = len(limits)
        self.clear()

    def price_resources(self, prices):
        """Set their prices, before a `reset`, and return the costs with them."""
        cdef Py_ssize_t index
        for index in range(self.resource_count):
            self.resources[index].price = prices[index]
        self.charged = charged = self.costs + (np.asarray(self.uses) @ prices)[..., None]
        return charged

    def reset(self, const double[::1] prices not None, is_open):
        """Take every item out, and list its options at these prices among these agents."""
        cdef Py_ssize_t agent, item, slot
        if prices.shape[0] != self.agent_count or len(is_open) != self.agent_count:
            raise ValueError(f"expected a price and a flag for each of {self.agent_count} agents")
        self.clear()
        self.open_count = 0
        for agent in range(self.agent_count):
            for slot in range(self.agents[agent].suitor_count):
                self.is_suitor[agent, self.suitors[agent, slot]] = False
            self.agents[agent].suitor_count = 0
            self.agents[agent].price = prices[agent]
            self.agents[agent].is_open = is_open[agent]
            if self.agents[agent].is_open:
                self.open_agents[self.open_count] = agent
                self.open_count += 1
        with nogil:
            for item in range(self.item_count):
                self.list_options(item)

    cdef Option option(
        self, Py_ssize_t agent, Py_ssize_t item, Py_ssize_t level
    ) noexcept nogil:
        cdef Option result
        result.agent, result.level = agent, level
        result.cost = self.costs[agent, item, level]
        result.weight = self.weights[agent, item, level]
        result.reduced = self.charged[agent, item, level] + self.agents[agent].price * result.weight
        return result

    cdef bint offer(self, Py_ssize_t item, Py_ssize_t agent) noexcept nogil:
        """Sort the agent's levels into the item's options; False if none is good enough."""
        cdef bint is_listed = False
        cdef Option* options = self.options + item * self.width
        cdef Option candidate
        cdef Py_ssize_t level, slot
        for level in range(self.level_count):
            candidate = self.option(agent, item, level)
            slot = self.items[item].option_count
            if not candidate.reduced < INFINITY:
                continue
            if slot < self.width:
                self.items[item].option_count += 1
            elif candidate.reduced < options[slot - 1].reduced:
                slot -= 1
            else:
                continue
            while slot > 0 and options[slot - 1].reduced > candidate.reduced:
                options[slot] = options[slot - 1]
                slot -= 1
            options[slot], is_listed = candidate, True
        return is_listed

    cdef void add_suitor(self, Py_ssize_t agent, Py_ssize_t item) noexcept nogil:
        if not self.is_suitor[agent, item]:
            self.is_suitor[agent, item] = True
            self.suitors[agent, self.agents[agent].suitor_count] = item
            self.agents[agent].suitor_count += 1

    cdef void list_options(self, Py_ssize_t item) noexcept nogil:
        """List the item's options anew."""
        cdef Py_ssize_t slot
        self.items[item].option_count = 0
        for slot in range(self.open_count):
            self.offer(item, self.open_agents[slot])
        for slot in range(self.items[item].option_count):
            self.add_suitor(self.options[item * self.width + slot].agent, item)
        self.work += 50 + 8 * self.open_count * self.level_count

    cdef void clear(self) noexcept nogil:
        """Take every item out."""
        cdef Py_ssize_t index
        self.commit()
        for index in range(self.agent_count):
            self.agents[index].excess = -self.capacities[index]
            self.agents[index].member_count = 0
            self.agents[index].is_queued = False
        for index in range(self.item_count):
            self.items[index].place.agent = -1
            self.items[index].tabu_until = 0
        self.cost = self.overload_cost = 0
        self.queue_size = self.overloaded = 0
        for index in range(self.resource_count):
            self.resources[index].excess = -self.limits[index]
        self.rate_resources()

    cdef void add_load(self, Py_ssize_t index, int64_t weight) noexcept nogil:
        cdef Agent* agent = &self.agents[index]
        cdef int64_t before = max(agent.excess, 0)
        agent.excess += weight
        cdef int64_t after = max(agent.excess, 0)
        self.overloaded += (after > 0) - (before > 0)
        self.overload_cost += (agent.price + agent.penalty) * (after - before)
        if self.overloaded == 0:
            self.overload_cost = 0
        self.enqueue(index)

    cdef void draw_on(self, Py_ssize_t agent, Py_ssize_t item, double times) noexcept nogil:
        """Add what an item uses at an agent to the shared resources."""
        cdef Py_ssize_t index
        for index in range(self.resource_count):
            self.resources[index].excess += times * self.uses[agent, item, index]

    cdef void rate_resources(self) noexcept nogil:
        """Count those that are overdrawn, and what that costs."""
        cdef Py_ssize_t index
        cdef Resource* resource
        self.overdrawn, self.overdraft_cost = 0, 0
        for index in range(self.resource_count):
            resource = &self.resources[index]
            self.overdrawn += resource.excess > 0
            self.overdraft_cost += (resource.price + resource.penalty) * max(resource.excess, 0)

    cdef void enqueue(self, Py_ssize_t agent) noexcept nogil:
        """Mark an agent as worth another look."""
        if not self.agents[agent].is_queued:
            self.agents[agent].is_queued = True
            self.queue[self.queue_size] = agent
            self.queue_size += 1

    cdef void move(self, Py_ssize_t index, Option target) noexcept nogil:
        """Put an item in a place, whether or not it had one."""
        cdef Item* item = &self.items[index]
        cdef Py_ssize_t source = item.place.agent, last
        if source >= 0:
            if not item.is_logged:
                item.is_logged, item.earlier_place = True, item.place
                self.log[self.log_size] = index
                self.log_size += 1
            self.agents[source].member_count -= 1
            last = self.members[source, self.agents[source].member_count]
            self.members[source, item.position] = last
            self.items[last].position = item.position
            self.cost -= item.place.cost
            self.add_load(source, -item.place.weight)
        item.place, item.position = target, self.agents[target.agent].member_count
        self.members[target.agent, item.position] = index
        self.agents[target.agent].member_count += 1
        self.cost += target.cost
        self.add_load(target.agent, target.weight)
        if self.resource_count:
            if source >= 0:
                self.draw_on(source, index, -1)
            self.draw_on(target.agent, index, 1)
            self.rate_resources()
        self.work += 30

    cdef void commit(self) noexcept nogil:
        """Keep the moves since the last `commit` or `undo`."""
        while self.log_size:
            self.log_size -= 1
            self.items[self.log[self.log_size]].is_logged = False

    cdef void undo(self) noexcept nogil:
        """Take back the moves since the last `commit` or `undo`."""
        cdef Py_ssize_t slot
        for slot in range(self.log_size):
            self.move(self.log[slot], self.items[self.log[slot]].earlier_place)
        self.commit()
        while self.queue_size:
            self.queue_size -= 1
            self.agents[self.queue[self.queue_size]].is_queued = False

    cdef double uniform(self) noexcept nogil:
        """A random number in [0, 1), by the SplitMix64 generator."""
        self.random_state += 0x9E3779B97F4A7C15ULL
        cdef uint64_t bits = self.random_state
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
        return <int64_t>((bits ^ (bits >> 31)) >> 11) * (1.0 / 9007199254740992.0)

    cdef Py_ssize_t below(self, Py_ssize_t limit) noexcept nogil:
        """A random index below `limit`."""
        return <Py_ssize_t>(self.uniform() * limit)
