"""A search state in which sites open and close."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

import numpy as np

from bpframe.heuristics.local_search._site_rules cimport SiteRules
from bpframe.heuristics.local_search._state cimport Option
from bpframe.heuristics.local_search._tabu cimport TabuSearch

cdef int64_t PINNED = 2**60


cdef class SiteState(TabuSearch):
    """Agents are sites with fixed costs, of which those that `rules` allow may be open.

    An open site serves its `own_items` entry, unless that is -1. `neighbours[item]` lists sites
    near the item. The search starts with the sites that `rules` chose last.
    """

    def __init__(
        self, costs, weights, capacities, width, seed, fixed_costs, own_items, neighbours,
        SiteRules rules not None
    ):
        super().__init__(costs, weights, capacities, width, seed)
        if not (
            len(fixed_costs) == len(own_items) == rules.site_count == self.agent_count
            and self.level_count == 1
            and np.all(own_items < self.item_count)
            and len(neighbours) == self.item_count
            and neighbours.size
            and np.all((neighbours >= 0) & (neighbours < self.agent_count))
        ):
            raise ValueError("the data of the sites do not agree with the costs")
        self.fixed_costs, self.own_items, self.neighbours = fixed_costs, own_items, neighbours
        self.rules, self.deepest, self.kick_ratio = rules, 16, 5
        self.site_values = np.zeros(self.agent_count)
        self.best_open = np.zeros(self.agent_count, np.uint8)

    def best_sites(self):
        """The open sites of the best solution."""
        return np.flatnonzero(self.best_open)

    def begin(self, prices, const double[::1] duals, agents, shares):
        """`reset` and `start`. The items' multipliers, unless None, help to choose sites."""
        is_open = np.array(self.rules.is_open, bool)
        self.reset(prices, is_open)
        self.site_values[:] = 0
        self.relaxed_cost = -INFINITY
        if duals is not None:
            if duals.shape[0] != self.item_count:
                raise ValueError("expected a multiplier for each item")
            with nogil:
                self.value_sites(duals)
        self.site_temperature = self.temperature
        own = np.asarray(self.own_items)
        sites = np.flatnonzero(is_open & (own >= 0))
        agents = np.full(self.item_count, -1, np.int64) if agents is None else np.array(agents)
        agents[own[sites]] = sites
        if self.start(agents, None, shares):
            for item in own[sites]:
                self.items[item].tabu_until = PINNED
        return self.is_complete

    cdef void value_sites(self, const double[::1] duals) noexcept nogil:
        """Set `relaxed_cost`, a Lagrangean bound for the open sites, and each site's term in it."""
        cdef Py_ssize_t site, item
        cdef double value
        self.relaxed_cost = 0
        for item in range(self.item_count):
            self.relaxed_cost += duals[item]
        for item in range(self.resource_count):
            self.relaxed_cost -= self.resources[item].price * self.limits[item]
        for site in range(self.agent_count):
            value = self.fixed_costs[site] - self.agents[site].price * self.capacities[site]
            for item in range(self.item_count):
                value += min(self.option(site, item, 0).reduced - duals[item], 0)
            self.site_values[site] = value
            if self.agents[site].is_open:
                self.relaxed_cost += value

    cdef double exact_cost(self) noexcept nogil:
        cdef Py_ssize_t slot
        cdef double total = TabuSearch.exact_cost(self)
        for slot in range(self.open_count):
            total += self.fixed_costs[self.open_agents[slot]]
        return total

    cdef void record(self) noexcept nogil:
        cdef double before = self.best_cost
        cdef Py_ssize_t site
        TabuSearch.record(self)
        if self.best_cost < before:
            for site in range(self.agent_count):
                self.best_open[site] = self.agents[site].is_open

    cdef void set_open(self, Py_ssize_t site, bint is_open) noexcept nogil:
        """Open or close a site and update the options, but move no item."""
        cdef Py_ssize_t slot = 0, item
        cdef double sign = 1 if is_open else -1
        self.agents[site].is_open = is_open
        self.cost += sign * self.fixed_costs[site]
        self.relaxed_cost += sign * self.site_values[site]
        if is_open:
            self.open_agents[self.open_count] = site
            self.open_count += 1
            for item in range(self.item_count):
                if self.offer(item, site):
                    self.add_suitor(site, item)
            self.work += 5 * self.item_count
            return
        while self.open_agents[slot] != site:
            slot += 1
        self.open_count -= 1
        self.open_agents[slot] = self.open_agents[self.open_count]
        for slot in range(self.agents[site].suitor_count):
            item = self.suitors[site, slot]
            self.is_suitor[site, item] = False
            self.list_options(item)
        self.agents[site].suitor_count = 0

    cdef void pin(self, Py_ssize_t site, int64_t until) noexcept nogil:
        if self.own_items[site] >= 0:
            self.items[self.own_items[site]].tabu_until = until

    cdef void evict(self, Py_ssize_t site) noexcept nogil:
        """Move the items of a closed site to where they cost least, overload included."""
        cdef Py_ssize_t item, slot, best
        cdef Option* option
        cdef int64_t excess
        cdef double least, cost
        while self.agents[site].member_count:
            item, best, least = self.members[site, 0], 0, INFINITY
            for slot in range(self.items[item].option_count):
                option = &self.options[item * self.width + slot]
                excess = self.agents[option.agent].excess
                cost = option.reduced + self.agents[option.agent].penalty * (
                    max(excess + option.weight, 0) - max(excess, 0)
                )
                if cost < least:
                    best, least = slot, cost
            # The rules leave every item an open site.
            self.move(item, self.options[item * self.width + best])

    cdef void toggle_rules(self) noexcept nogil:
        cdef Py_ssize_t slot
        for slot in range(self.toggle_count):
            self.rules.toggle(self.toggles[slot])

    cdef void follow_rules(self) noexcept nogil:
        """Bring the proposed sites to their state in the rules."""
        cdef Py_ssize_t slot, site
        for slot in range(self.toggle_count):
            site = self.toggles[slot]
            if not self.rules.is_open[site]:
                self.pin(site, 0)
                self.set_open(site, False)
        for slot in range(self.toggle_count):
            site = self.toggles[slot]
            if self.rules.is_open[site]:
                self.pin(site, PINNED)
                self.set_open(site, True)

    cdef void exchange(self) noexcept nogil:
        """Carry out the proposal, descend, and keep or undo the outcome."""
        cdef double before = self.penalised_cost()
        cdef double penalty = self.agents[self.open_agents[self.below(self.open_count)]].penalty
        cdef Py_ssize_t slot, site, ejection_limit = self.ejection_limit
        # A new site takes over the penalty, or exchanges would merely be a way to shed it.
        if self.agents[self.toggles[0]].is_open:
            penalty = self.agents[self.toggles[0]].penalty
        self.follow_rules()
        for slot in range(self.toggle_count):
            site = self.toggles[slot]
            if self.agents[site].is_open:
                self.agents[site].penalty = penalty
                self.enqueue(site)
                if self.own_items[site] >= 0:
                    self.place(self.own_items[site], site, 0)
        for slot in range(self.toggle_count):
            if not self.agents[self.toggles[slot]].is_open:
                self.evict(self.toggles[slot])
        self.ejection_limit = 1
        self.descend(self.work + 2e7)
        self.ejection_limit = ejection_limit
        self.record()
        if self.accepts(self.penalised_cost() - before, &self.site_temperature):
            self.commit()
            return
        self.toggle_rules()
        self.follow_rules()
        self.undo()
